"""Reads an obstacle table from CSV or xlsx, and lists what it did not read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.siting.site import North, Site
from rmmconsole.siting.survey.entries import RANGES, UNUSED, BadCell, Entry, obstacle_of
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.siting.survey.vocabulary import (
    ColumnHeading,
    heading_in,
    is_bare_elevation,
    is_ignorable,
    kinds,
    normalized,
    north_in,
    units_of,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import LeftOut, RowCount, TableRow, read_sheets

MAX_ROWS = 200_000
# In a saved survey, the first cell of a row that records what the import did not read.
LEFT_OUT, NOT_READ = "#left out", "#not read"
_TITLE_ROWS = 200
_NOTHING = frozenset(
    {"-", "--", "—", "——", "–", "/", "?", "n/a", "na", "null", "无", "不详", "未知"}
)
_TEXTS = ("name", "note")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([ ,.'’])\d{3})(?:\1\d{3})*(?:([.,])\d+)?")
_SAYS_DMS = re.compile("dms|度分秒", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+")
_FIGURE = re.compile(r"[+-]?\d[\d.,]*[a-z°′米]{0,2}", re.IGNORECASE)
_MEASURE = re.compile(r"[+-]?\d[\d.,°′″' ]*\D{0,4}")
_FEET = re.compile(r"\b(?:ft|feet)\b|英尺", re.IGNORECASE)
_REMARK = re.compile(r"#(?!\d)")  # "#3 crane" is a name


@dataclass(frozen=True)
class ObstacleTable:
    entries: list[Entry] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # headings and sheets that were passed over
    left_out: list[LeftOut] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # those of `unused` that hold figures

    @property
    def rows(self) -> RowCount:
        return RowCount(len(self.entries), self.left_out)

    def add_unused(self, name: str, has_figures: bool) -> None:
        if name not in self.unused:
            self.unused.append(name)
        if has_figures and name not in self.unread:
            self.unread.append(name)


def has_figures(row: TableRow) -> bool:
    """Whether it holds enough numbers to be an obstacle, or says that the numbers are in feet."""
    parts = re.split(r"[\s;,|，；、]+", " ".join(row.cells))
    return sum(bool(_FIGURE.fullmatch(part)) for part in parts) >= 3 or any(
        map(_FEET.search, parts)
    )


def read_table(path: Path, site: Site, is_saved: bool = False) -> ObstacleTable:
    """Every row of every sheet is read, or listed as left out. `is_saved` is for saved surveys."""
    table, found = ObstacleTable(), False
    for sheet, rows in read_sheets(path, MAX_ROWS, units=True).items():
        rows = _take_import_records(rows, table)
        start = next((n for n, row in enumerate(rows[:_TITLE_ROWS]) if _is_header(row)), None)
        if start is None:
            table.add_unused(sheet, any(_MEASURE.fullmatch(c) for row in rows for c in row.cells))
            table.left_out.extend(
                LeftOut(row, tr("its sheet has no header"), sheet) for row in rows
            )
        else:
            found = True
            _Sheet(path, sheet, rows[start], is_saved).read(
                rows[:start], rows[start + 1 :], site, table
            )
    if not found:
        raise InputError(
            tr(
                "{path} has no header with a distance, or with latitude and longitude. "
                "Begin it with: {header}",
                path=path,
                header="name,kind,azimuth_deg,distance_m,top_elevation_m,width_m,voltage_kv",
            )
        )
    return table


def _take_import_records(rows: Sequence[TableRow], table: ObstacleTable) -> list[TableRow]:
    """Adds a saved survey's records of its import to the table, and returns the other rows."""
    others = []
    for row in rows:
        if row.cells[0] == LEFT_OUT:
            sheet, *cells = map(_unescaped, row.cells[1:] or ("",))
            why = tr("it was left out when the table was imported")
            table.left_out.append(LeftOut(TableRow(row.line, tuple(cells)), why, sheet))
        elif row.cells[0] == NOT_READ:
            table.add_unused(_unescaped(" ".join(row.cells[1:])), has_figures=True)
        else:
            others.append(row)
    return others


def _unescaped(text: str) -> str:
    is_escaped = text.startswith(("'=", "'+", "'-", "'@", f"'{LEFT_OUT}", f"'{NOT_READ}"))
    return text[1:] if is_escaped else text


def _is_header(row: TableRow) -> bool:
    columns = {heading.column for cell in row.cells if (heading := heading_in(cell[:80]))}
    return len(columns) > 1 and ("distance_m" in columns or {"latitude", "longitude"} <= columns)


class _Sheet:
    def __init__(self, path: Path, name: str, header: TableRow, is_saved: bool) -> None:
        self._where = f"{path} [{name}]" if name else str(path)
        self._name, self._header, self._is_saved = name, header, is_saved
        self._places: dict[str, tuple[int, ColumnHeading]] = {}
        self._sexagesimal = {n for n, cell in enumerate(header.cells) if _SAYS_DMS.search(cell)}
        found = [(n, h) for n, cell in enumerate(header.cells) if (h := heading_in(cell[:80]))]
        norths = {heading.north for _, heading in found}
        # Table A.1 gives each azimuth from both norths; the true one is the one to take.
        self._north = next((north for north in North if north in norths), None)
        for place, heading in found:
            if heading.north not in (None, self._north):
                continue
            if heading.factor is None:
                raise self._error(header, place, tr("the unit is not known. Use m, km, ° or kV."))
            if heading.column in self._places and heading.column != "note":
                other = header.cells[self._places[heading.column][0]]
                why = tr("it says the same as {other}. Take one of them out.", other=other)
                raise self._error(header, place, why)
            self._places.setdefault(heading.column, (place, heading))

    def _error(self, row: TableRow, place: int, why: str) -> InputError:
        return InputError(
            tr(
                "{path}, line {line}, column {number} ({heading}): {why}",
                path=self._where,
                line=row.line,
                number=place + 1,
                heading=self._header.cell(place),
                why=why,
            )
        )

    def read(
        self, above: Sequence[TableRow], rows: Sequence[TableRow], site: Site, table: ObstacleTable
    ) -> None:
        def leave_out(row: TableRow, why: str) -> None:
            table.left_out.append(LeftOut(row, why, self._name))

        if rows and self._take_units(rows[0]):
            rows = rows[1:]
        # Sorting a sheet can move its header down among the obstacles.
        rows = [*filter(self._is_obstacle, above), *rows]
        for row in above:
            if not self._is_obstacle(row):
                leave_out(row, tr("it stands above the header"))
        self._refuse_a_bare_elevation(rows)
        marks, unused = set(self._decimal_marks(rows)), self._unused_columns(rows, site, table)
        for row in rows:
            if row.cells == self._header.cells:
                continue
            if len(row.cells) == 1 and _REMARK.match(row.cells[0]) and not has_figures(row):
                leave_out(row, tr("it is a remark"))
                continue
            if len(row.cells) > len(self._header.cells):
                why = tr("this cell has no heading. Put quotes round a cell that holds a comma.")
                raise self._error(row, len(row.cells) - 1, why)
            try:
                if entry := self._entry(row, marks, site):
                    table.obstacles.append(obstacle_of(entry, site, self._is_saved))
                    cells = {key: _unescaped(row.cell(n)) for key, n in unused.items()}
                    table.entries.append({**entry, **{k: v for k, v in cells.items() if v}})
                else:
                    leave_out(row, tr("no column that is used has a value"))
            except BadCell as bad:
                place = self._places.get(bad.column, (0,))[0]
                raise self._error(row, place, bad.why) from None

    def _unused_columns(
        self, rows: Sequence[TableRow], site: Site, table: ObstacleTable
    ) -> dict[str, int]:
        """Lists them in the table, and returns their places by the key that an entry keeps."""
        columns = {place: column for column, (place, _) in self._places.items()}
        places: dict[str, int] = {}
        for place, written in enumerate(self._header.cells):
            heading = written.removeprefix(UNUSED).rstrip("*") if UNUSED in written else written
            cells = [row.cell(place) for row in rows]
            if place in columns:
                if site.position is None and columns[place] in ("latitude", "longitude"):
                    table.add_unused(heading, has_figures=False)
            elif heading or any(cells):
                name = heading or tr("column {number}", number=place + 1)
                # A column with no heading that counts the rows is their numbering.
                counts = ([str(n + first) for n in range(len(rows))] for first in (0, 1))
                is_numbering = not heading and cells in counts
                is_known = is_numbering or is_ignorable(heading) or heading_in(heading[:80])
                table.add_unused(name, not is_known and any(map(_MEASURE.fullmatch, cells)))
                key = UNUSED + ("No." if is_numbering else name)
                while key in places:  # two columns of one heading
                    key += "*"
                places[key] = place
        return places

    def _is_obstacle(self, row: TableRow) -> bool:
        """Of a row above the header: it names a kind, or has numbers where the numbers belong."""
        cells = {column: row.cell(place) for column, (place, _) in self._places.items()}
        figures = [text[0].isdigit() for column, text in cells.items() if text and units_of(column)]
        has_kind = normalized(cells.get("kind", "")) in kinds()
        return (has_kind and any(figures)) or (len(figures) > 1 and all(figures))

    def _refuse_a_bare_elevation(self, rows: Sequence[TableRow]) -> None:
        """Beside a column of heights, "elevation" is as often the ground's as the top's."""
        if not {"top_elevation_m", "height_m"} <= self._places.keys():
            return
        top, height = (self._places[column][0] for column in ("top_elevation_m", "height_m"))
        if (
            "ground_elevation_m" not in self._places
            and is_bare_elevation(self._header.cell(top))
            and any(row.cell(height) for row in rows)
        ):
            why = tr(
                "beside a height, this may be the ground or the top. Call it ground_elevation_m "
                "or top_elevation_m."
            )
            raise self._error(self._header, top, why)

    def _take_units(self, row: TableRow) -> bool:
        """Whether this is a row of units under the header, as surveyors' forms have."""
        factors = {
            column: units_of(column).get(normalized(row.cell(place)))
            for column, (place, _) in self._places.items()
            if column not in _TEXTS and normalized(row.cell(place)) and units_of(column)
        }
        if not factors or None in factors.values():
            return False
        for column, factor in factors.items():
            place, heading = self._places[column]
            self._places[column] = (place, heading._replace(factor=factor))
        return True

    def _decimal_marks(self, rows: Sequence[TableRow]) -> Iterator[str]:
        """Those of the numbers that leave no doubt, which then say what 1,200 or 1.200 is."""
        places = [place for column, (place, _) in self._places.items() if column not in _TEXTS]
        for cell in {row.cell(place) for place in places for row in rows}:
            if (found := _DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell):
                yield found[1]

    def _entry(self, row: TableRow, marks: set[str], site: Site) -> Entry:
        entry = {}
        for column, (place, heading) in self._places.items():
            text = _unescaped(row.cell(place))
            if column not in _TEXTS and text.casefold() in _NOTHING:
                continue
            if place in self._sexagesimal and _DECIMAL.fullmatch(text.rstrip("°度")):
                # Surveyors write 30°34′17″ as 30.3417, which as degrees is 25 km away.
                why = tr("{given} can be read in two ways. Write it like 30 34 17.", given=text)
                raise BadCell(column, why)
            if column in RANGES and text:
                text = _ungrouped(text, marks, column)
                if heading.factor != 1 and (number := parse_number(text)) is not None:
                    text = f"{number * (heading.factor or 1):.12g}"
            if text:
                entry[column] = text
        if self._north and north_in(entry.get("north", self._north)) not in (self._north, None):
            raise BadCell("north", tr("the azimuth's heading names the other north. Mend one."))
        if entry:
            entry.setdefault("name", tr("Line {line}", line=row.line))
            if "azimuth_deg" in entry or "azimuth_from_deg" in entry:
                entry.setdefault("north", (self._north or site.north).value)
        return entry


def _ungrouped(text: str, marks: set[str], column: str) -> str:
    if not (found := _GROUPED.fullmatch(text)) or found[1] == found[2]:
        return text
    mark = found[1]
    if mark in ",." and not found[2] and text.count(mark) == 1:
        if marks == {mark} or (mark == "." and not marks):
            return text.replace(",", ".")
        if len(marks) != 1 or mark == ".":
            why = tr("{given} can be read in two ways. Write it like 1200 or 1.2.", given=text)
            raise BadCell(column, why)
    return text.replace(mark, "").replace(",", ".")
