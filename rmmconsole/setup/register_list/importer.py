"""Converts a vendor's register list to a profile. What the list leaves open is asked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import tomlkit

from drivers.errors import Problem
from drivers.profile import MAX_POINTS
from rmmconsole.navaid.kinds import describe
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.columns import doubtful_columns, find_header, propose_columns
from rmmconsole.setup.register_list.context import ListContext
from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.questions import BY_ACCESS, QUESTIONS, QuestionTopic
from rmmconsole.setup.register_list.row_cells import RowCells
from rmmconsole.setup.register_list.rows import RegisterEntry, entries_of, unanswered
from rmmconsole.support.errors import InputError, sentence
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import LeftOut, RowCount, TableRow

_LINES_LISTED = 8


def split_rows(rows: Sequence[TableRow]) -> tuple[TableRow | None, list[TableRow], list[LeftOut]]:
    """The header, the body, and the titles and headings of sections."""
    header, body, left_out = find_header(rows), [], []
    for row in rows:
        if header and row.cells == header.cells:
            continue
        if header and row.line < header.line:
            left_out.append(LeftOut(row, tr("it stands above the header")))
        elif sum(map(bool, row.cells)) == 1:
            left_out.append(LeftOut(row, tr("it has only one cell")))
        else:
            body.append(row)
    return header, body, left_out


@dataclass(frozen=True)
class RegisterListImport:
    header: TableRow | None
    body: Sequence[TableRow]
    columns: Mapping[ColumnMeaning, int]
    answers: Mapping[QuestionTopic, str] = field(default_factory=dict)
    only: str = ""  # only rows that have this text somewhere
    titles: Sequence[LeftOut] = ()
    type_words: Mapping[str, str] = field(default_factory=dict)  # for words that are no known type
    dismissed: frozenset[int] = frozenset()  # columns whose role the user has taken away

    @classmethod
    def proposed(cls, rows: Sequence[TableRow]) -> "RegisterListImport":
        header, body, titles = split_rows(rows)
        return cls(header, body, propose_columns(header, body), titles=titles)

    def with_column(self, meaning: ColumnMeaning, column: int | None) -> "RegisterListImport":
        """A column has one meaning, and a meaning one column."""
        others = {r: c for r, c in self.columns.items() if r is not meaning and c != column}
        columns = others | ({} if column is None else {meaning: column})
        return replace(self, columns=columns, dismissed=self.dismissed | {*self.columns.values()})

    def _title(self, column: int) -> str:
        return (self.header and self.header.cell(column)) or str(column + 1)

    @property
    def unused(self) -> list[str]:
        """The columns that hold something and have no meaning, by heading or number."""
        filled = {column for row in self.body for column, cell in enumerate(row.cells) if cell}
        free = sorted(filled - set(self.columns.values()))
        return [self._title(column) for column in free]

    @property
    def rows(self) -> RowCount:
        """Every row that did not become a point is left out, with its reason."""
        taken = {entry.row.line for entry in self.entries}
        without = tr("it does not have the text “{text}”", text=self.only)
        elsewhere = tr("it is of another unit")
        left_out = [
            *self.titles,
            *(LeftOut(e.row, e.why) for e in self.entries if not e.keys),
        ]
        left_out.sort(key=lambda each: each.row.line)
        left_out += (
            LeftOut(row, elsewhere if self._has_text(row) else without)
            for row in self.body
            if row.line not in taken
        )
        return RowCount(sum(bool(entry.keys) for entry in self.entries), left_out)

    def summary(self) -> str:
        good = sum(bool(entry.keys) for entry in self.entries)
        bad = sum(bool(entry.problem) for entry in self.entries)
        return tr(
            "Points: {good}. Reserved rows: {reserved}. Rows that cannot be read: {bad}.",
            good=good,
            reserved=sum(not (e.keys or e.problem or e.reason) for e in self.entries),
            bad=bad,
        )

    def remarks(self) -> list[str]:
        """What was assumed of rows that became points."""
        lines: dict[str, list[str]] = {}
        for row, entry in zip(self._rows, self.entries, strict=True):
            for text in row.assumed if entry.keys else ():
                lines.setdefault(text, []).append(str(row.row.line))
        return [
            tr(
                "{remark} (lines {lines}).",
                remark=text,
                lines=", ".join(each[:_LINES_LISTED] + ["…"] * (len(each) > _LINES_LISTED)),
            )
            for text, each in lines.items()
        ]

    def _has_text(self, row: TableRow) -> bool:
        return not self.only or cells.plain(self.only) in cells.plain(" ".join(row.cells))

    def _device_of(self, row: TableRow) -> str:
        return row.cell(self.columns.get(ColumnMeaning.DEVICE))

    @cached_property
    def _devices(self) -> list[str]:
        found = (self._device_of(row) for row in self.body if self._has_text(row))
        return [device for device in dict.fromkeys(found) if device]

    def _section_tables(self) -> dict[int, str]:
        """By line, where the list has sections such as "Coils" and "Input registers"."""
        names = {
            title.row.line: re.sub(r"^[\W\d]+|[(（:].*", "", title.row.text)
            for title in self.titles
        }
        tables = {line: table for line, name in names.items() if (table := cells.table_named(name))}
        return {line: table.value for line, table in tables.items() if len({*tables.values()}) > 1}

    @cached_property
    def _rows(self) -> list[RowCells]:
        device = self.answers.get(QuestionTopic.DEVICE) or next(iter(self._devices), "")
        body = [row for row in self.body if self._device_of(row) in ("", device)]
        context = ListContext(self.header, body, self.columns, self.answers, self.type_words)
        rows, above, sections = [], "", self._section_tables()
        for row in body:
            if self._has_text(row):
                section = max((line for line in sections if line < row.line), default=0)
                rows.append(RowCells(row, context, sections.get(section, ""), above))
            scale = context.text(row, ColumnMeaning.SCALE)
            is_none = scale in ("0", "1") or cells.plain(scale) in context.sources
            above = "" if is_none else above if cells.is_blank(scale) else scale
        return rows

    @cached_property
    def entries(self) -> list[RegisterEntry]:
        return entries_of(self._rows, self._rows[0].context) if self._rows else []

    @cached_property
    def _examples(self) -> dict[QuestionTopic, str]:
        """The questions that this list raises, each with the first cell that does so."""
        rows = self._rows if self.entries else []
        asked = {topic: text for row in reversed(rows) for topic, text in row.asked.items()}
        doubtful = set(doubtful_columns(self.header, self.body, self.columns)) - self.dismissed
        if doubtful:
            asked[QuestionTopic.UNUSED] = ", ".join(map(self._title, sorted(doubtful)))
        if len(self._devices) > 1:
            asked[QuestionTopic.DEVICE] = ""
        return asked

    @property
    def topics(self) -> list[QuestionTopic]:
        """The questions that this list raises, answered or not."""
        return [topic for topic in QuestionTopic if topic in self._examples]

    @property
    def open_topics(self) -> list[QuestionTopic]:
        return unanswered(self.topics, self.answers)

    def question(self, topic: QuestionTopic) -> str:
        return tr(QUESTIONS[topic][0], example=self._examples.get(topic, ""))

    def choices(self, topic: QuestionTopic) -> list[str]:
        """Empty where the answer is a number."""
        words = self._devices if topic is QuestionTopic.DEVICE else QUESTIONS[topic][1]
        return [str(w) for w in words if w != BY_ACCESS or ColumnMeaning.ACCESS in self.columns]

    @property
    def unknown_types(self) -> list[str]:
        rows = self._rows if self.entries else []
        return list(dict.fromkeys(row.unknown_type for row in rows if row.unknown_type))


def profile_text(source: str, entries: Sequence[RegisterEntry]) -> str:
    """Rows that could not be read are kept as comments."""
    good = [entry for entry in entries if entry.keys]
    if not 1 <= len(good) <= MAX_POINTS:
        raise InputError(
            sentence(Problem("a profile needs from 1 to {most} points", most=MAX_POINTS))
        )
    lines = [
        f'kind = "{describe(None).name}"',
        f"description = {tomlkit.string(source).as_string()}",
    ]
    for entry in entries:
        if entry.keys:
            lines += ["", f"[points.{tomlkit.key(entry.name).as_string()}]"]
            lines += [f"{key} = {_toml(value)}" for key, value in entry.keys.items()]
        elif entry.problem:
            remark = f"{entry.row.line}: {' | '.join(entry.row.cells)}: {entry.problem}"
            lines += ["", "# " + "".join(filter(str.isprintable, remark))]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(text)}" for key, text in value.items()) + " }"
    if isinstance(value, str):
        value = "".join(filter(str.isprintable, value))
    return str(tomlkit.item(value).as_string())
