"""Judges one survey of a site. Each edit writes to disk and returns a new study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.rules.judging import judge, judge_proposed
from rmmconsole.siting.rules.verdict import Judgement
from rmmconsole.siting.site import SENSORS, Site
from rmmconsole.siting.site_file import edited, load_site, site_in
from rmmconsole.siting.survey.dated_surveys import (
    Difference,
    compare,
    folder_of,
    survey_dates,
    survey_file,
    write_entries,
)
from rmmconsole.siting.survey.entries import UNUSED, BadCell, Entry, obstacle_of
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.siting.survey.obstacle_table import has_figures, read_table
from rmmconsole.siting.terrain.coverage import TerrainCoverage
from rmmconsole.siting.terrain.findings import Finding, findings
from rmmconsole.siting.terrain.screens import Terrain
from rmmconsole.siting.terrain.source import read_terrain
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import RowCount
from rmmconsole.support.text_reader import read_text, write_text
from rmmconsole.support.toml_reader import TomlDocument


def draft_file(site_file: Path) -> Path:
    """The survey that is being worked on. Every edit is written to it, so none can be lost."""
    return folder_of(site_file) / "draft.csv"


@dataclass(frozen=True)
class Study:
    path: Path
    site: Site
    day: date | None = None  # None is the draft, or a table from elsewhere
    entries: Sequence[Entry] = ()
    obstacles: Sequence[Obstacle] = ()
    judgements: Sequence[Judgement] = ()
    screening: Screening | None = None
    terrain: Terrain | None = None
    terrain_findings: Sequence[Finding] = ()
    terrain_coverage: TerrainCoverage | None = None
    days: Sequence[date] = ()
    has_draft: bool = False
    earlier: date | None = None
    differences: Sequence[Difference] = ()
    unused: Sequence[str] = ()
    unread: Sequence[str] = ()
    rows: RowCount = field(default_factory=RowCount)  # `read` is of the last table or edit
    table_name: str = ""  # of a table from elsewhere

    @classmethod
    def open(cls, path: Path, day: date | None = None) -> "Study":
        """Opens the survey of a day; by default the draft, or else the latest survey."""
        site, days = load_site(path), survey_dates(path)
        if day is None and not draft_file(path).exists():
            if not days:
                return cls(path, site)._judged((), ())
            day = days[-1]
        return cls(path, site, day)._with_table(survey_file(path, day) if day else draft_file(path))

    @classmethod
    def of_table(cls, path: Path, table_file: Path) -> "Study":
        return cls(path, load_site(path), table_name=table_file.name)._with_table(table_file)

    def _with_table(self, table_file: Path) -> "Study":
        is_saved = table_file.resolve().parent == folder_of(self.path).resolve()
        table = read_table(table_file, self.site, is_saved or not self.table_name)
        read = replace(self, unused=table.unused, unread=table.unread, rows=table.rows)
        return read._judged(table.entries, table.obstacles)

    @property
    def title(self) -> str:
        return self.site.name or self.path.stem

    def _judged(self, entries: Sequence[Entry], obstacles: Sequence[Obstacle]) -> "Study":
        site = self.site
        terrain = Terrain(site, read_terrain(self.path, site), obstacles) if site.terrain else None
        return replace(
            self,
            entries=entries,
            obstacles=obstacles,
            judgements=judge(site, obstacles, terrain),
            screening=Screening(site, obstacles, terrain) if site.type in SENSORS else None,
            terrain=terrain,
            terrain_findings=findings(terrain) if terrain else (),
            terrain_coverage=TerrainCoverage(terrain) if terrain else None,
            days=survey_dates(self.path),
            has_draft=draft_file(self.path).exists(),
            earlier=None,
            differences=(),
        )

    def judged_again(self) -> "Study":
        """Takes in terrain tiles that were added or changed."""
        return self._judged(self.entries, self.obstacles)

    @property
    def lines_with_unread_figures(self) -> list[int]:
        return [each.row.line for each in self.rows.left_out if has_figures(each.row)]

    def judge_proposed(self, entry: Entry, in_place_of: Entry | None = None) -> Judgement:
        """Judges a proposed obstacle among the surveyed ones."""
        pairs = zip(self.entries, self.obstacles, strict=True)
        others = [obstacle for its_entry, obstacle in pairs if its_entry is not in_place_of]
        is_partial = bool(self.unread or self.lines_with_unread_figures)
        proposed = obstacle_of(entry, self.site)
        return judge_proposed(self.site, proposed, others, is_partial, self.terrain)

    @property
    def previous_day(self) -> date | None:
        return max((day for day in self.days if self.day is None or day < self.day), default=None)

    def compared_with(self, earlier: date | None) -> "Study":
        if earlier is None:
            return replace(self, earlier=None, differences=())
        before = read_table(survey_file(self.path, earlier), self.site, is_saved=True).obstacles
        terrain = self.terrain and replace(self.terrain, obstacles=before)
        differences = compare(judge(self.site, before, terrain), self.judgements)
        return replace(self, earlier=earlier, differences=differences)

    def compared_with_previous(self) -> "Study":
        """Skips the comparison if the earlier survey cannot be read."""
        try:
            return self.compared_with(self.previous_day)
        except InputError:
            return self

    def replacing(self, old: Entry | None, new: Entry | None) -> "Study":
        """Adds, changes or removes one obstacle."""
        if old and new:
            new = {**{key: text for key, text in old.items() if key.startswith(UNUSED)}, **new}
        entries = [new if entry is old else entry for entry in self.entries]
        if old is None:
            entries.append(new)
        elif not any(entry is old for entry in self.entries):
            raise InputError(tr("That obstacle is no longer in the list. Nothing was changed."))
        return self.with_entries([entry for entry in entries if entry])

    def with_entries(self, entries: Sequence[Entry]) -> "Study":
        """Writes the entries to the draft. A saved survey is never edited in place."""
        if self.day and draft_file(self.path).exists():
            raise InputError(tr("There is a draft already. Save or discard that first."))
        obstacles = _obstacles_of(entries, self.site)
        write_entries(draft_file(self.path), entries, self.rows.left_out, self.unread)
        draft = replace(self, day=None, rows=RowCount(len(entries), self.rows.left_out))
        return draft._judged(entries, obstacles)

    def importing(self, table_file: Path, keep: bool) -> "Study":
        table = read_table(table_file, self.site)
        if not table.entries:
            raise InputError(tr("{path} has no rows.", path=table_file))
        kept = self if keep else Study(self.path, self.site, self.day)
        rows = RowCount(len(table.entries), [*table.left_out, *kept.rows.left_out])
        unused = list(dict.fromkeys((*kept.unused, *table.unused)))
        unread = list(dict.fromkeys((*kept.unread, *table.unread)))
        merged = replace(kept, rows=rows, unused=unused, unread=unread)
        return replace(merged.with_entries([*kept.entries, *table.entries]), rows=rows)

    def write_survey(self, day: date, overwrite: bool) -> Path:
        path = survey_file(self.path, day)
        if path.exists() and not overwrite:
            raise InputError(
                tr("There is a survey of {day} already. Give another date, or replace it.", day=day)
            )
        write_entries(path, self.entries, self.rows.left_out, self.unread)
        return path

    def saved(self, day: date, overwrite: bool) -> "Study":
        self.write_survey(day, overwrite)
        if self.day is None:
            draft_file(self.path).unlink(missing_ok=True)
        return Study.open(self.path, day)

    def discarded(self) -> "Study":
        draft_file(self.path).unlink(missing_ok=True)
        return Study.open(self.path)

    def with_settings(self, values: Mapping[str, object]) -> "Study":
        """Changes only these keys in the site file as it is on disk. None removes a key."""
        text = edited(read_text(self.path), values)
        site = site_in(TomlDocument.parse(self.path, text))
        obstacles = _obstacles_of(self.entries, site)
        write_text(self.path, text)
        return replace(self, site=site)._judged(self.entries, obstacles)

    def with_answer(self, clause: str, is_met: bool | None) -> "Study":
        answers = {**load_site(self.path).checklist, clause: is_met}
        kept = {key: answer for key, answer in answers.items() if answer is not None}
        return self.with_settings({"checklist": kept or None})

    @classmethod
    def create(cls, path: Path, values: Mapping[str, object]) -> "Study":
        text = edited("", values)
        site_in(TomlDocument.parse(path, text))
        if path.exists() or folder_of(path).exists():
            raise InputError(tr("{path} or its surveys exist already. Give a new name.", path=path))
        write_text(path, text)
        return cls.open(path)


def _obstacles_of(entries: Sequence[Entry], site: Site) -> list[Obstacle]:
    obstacles = []
    for entry in entries:
        try:
            obstacles.append(obstacle_of(entry, site, is_saved=True))
        except BadCell as bad:
            raise InputError(f"{entry.get('name', '')}: {bad}") from None
    return obstacles
