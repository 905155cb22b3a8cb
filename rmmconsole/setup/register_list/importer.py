"""Converts a vendor's register list to a profile. What the list leaves open is asked."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import tomlkit

from drivers.errors import Problem
from drivers.modbus.addresses import Addressing
from drivers.profile import MAX_POINTS
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.point_names import TICKING_POINTS, is_status_point
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.columns import ColumnMeaning, find_header, propose_columns
from rmmconsole.setup.register_list.rows import QuestionTopic, RegisterEntry, RowReader
from rmmconsole.support.errors import InputError, sentence
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import LeftOut, RowCount, TableRow

_SCALE_HEADINGS = {
    **dict.fromkeys(("multiplier", "resolution", "乘数", "分辨率"), "multiplier"),
    **dict.fromkeys(("divisor", "除数"), "divisor"),
}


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

    @classmethod
    def proposed(cls, rows: Sequence[TableRow]) -> "RegisterListImport":
        header, body, titles = split_rows(rows)
        return cls(header, body, propose_columns(header, body), titles=titles)

    def with_column(self, meaning: ColumnMeaning, column: int | None) -> "RegisterListImport":
        """A column has one meaning, and a meaning one column."""
        others = {r: c for r, c in self.columns.items() if r is not meaning and c != column}
        return replace(self, columns=others | ({} if column is None else {meaning: column}))

    @property
    def unused(self) -> list[str]:
        """The columns that hold something and have no meaning, by heading or number."""
        filled = {column for row in self.body for column, cell in enumerate(row.cells) if cell}
        free = sorted(filled - set(self.columns.values()))
        return [(self.header and self.header.cell(column)) or str(column + 1) for column in free]

    @property
    def rows(self) -> RowCount:
        """Every row that did not become a point is left out, with its reason."""
        taken = {entry.row.line for entry in self.entries}
        without = tr("it does not have the text “{text}”", text=self.only)
        left_out = [
            *self.titles,
            *(LeftOut(e.row, e.problem or tr("Reserved")) for e in self.entries if not e.keys),
        ]
        left_out.sort(key=lambda each: each.row.line)
        left_out += (LeftOut(row, without) for row in self.body if row.line not in taken)
        return RowCount(sum(bool(entry.keys) for entry in self.entries), left_out)

    def summary(self) -> str:
        good = sum(bool(entry.keys) for entry in self.entries)
        bad = sum(bool(entry.problem) for entry in self.entries)
        return tr(
            "Points: {good}. Reserved rows: {reserved}. Rows that cannot be read: {bad}.",
            good=good,
            reserved=len(self.entries) - good - bad,
            bad=bad,
        )

    def _column(self, meaning: ColumnMeaning) -> list[str]:
        return [row.cell(self.columns.get(meaning)) for row in self.body]

    def _heading(self, meaning: ColumnMeaning) -> str:
        return cells.plain(self.header.cell(self.columns.get(meaning))) if self.header else ""

    @cached_property
    def _stated(self) -> dict[QuestionTopic, str]:
        """The answers that the list itself gives."""
        stated = {}
        heading = self._heading(ColumnMeaning.ADDRESS)
        addresses = [cells.plain(cell) for cell in self._column(ColumnMeaning.ADDRESS)]
        bare = [address for address in addresses if re.fullmatch(r"[0-9a-f]{1,4}", address)]
        padded = any(re.match(r"0\d", address) for address in bare)
        lettered = sum(not address.isdecimal() for address in bare)
        if re.search("hex|十六|16进制", heading):
            stated[QuestionTopic.RADIX] = "hex"
        elif re.search("dec|十进制|10进制", heading) or not (padded or lettered):
            stated[QuestionTopic.RADIX] = "decimal"
        if any(re.fullmatch(r"(0x|\$)?0+h?", address) for address in addresses):
            stated[QuestionTopic.ADDRESSING] = Addressing.ZERO_BASED.value
        if meaning := _SCALE_HEADINGS.get(cells.compact(self._heading(ColumnMeaning.SCALE))):
            stated[QuestionTopic.SCALE] = meaning
        return stated

    @cached_property
    def _result(self) -> tuple[list[RegisterEntry], list[QuestionTopic]]:
        readers, above = [], ""
        numbers = self._column(ColumnMeaning.SCALE) + self._column(ColumnMeaning.OFFSET)
        commas = any("," in cell for cell in numbers)
        for row in self.body:
            if cells.plain(self.only) in cells.plain(" ".join(row.cells)):
                readers.append(
                    RowReader(row, self.columns, self._stated, self.answers, commas, above)
                )
            scale = row.cell(self.columns.get(ColumnMeaning.SCALE))
            above = "" if scale == "1" else scale or above
        entries = [self._reject_if_shifted(reader.entry()) for reader in readers]
        topics = [topic for topic in QuestionTopic if any(topic in r.asked for r in readers)]
        return _with_unique_names(_reject_duplicates(entries)), topics

    def _reject_if_shifted(self, entry: RegisterEntry) -> RegisterEntry:
        """An unquoted 2,5 is two cells, and pushes the row past its header."""
        width, row = len(self.header.cells) if self.header else 0, entry.row
        is_longer = 0 < width < len(row.cells) and max(self.columns.values(), default=0) < width
        scaling = (
            self.columns.get(meaning) for meaning in (ColumnMeaning.SCALE, ColumnMeaning.OFFSET)
        )
        is_split = any(
            row.cell(at).lstrip("-").isdecimal() and row.cell(at + 1).isdecimal()
            for at in scaling
            if at is not None
        )
        if entry.keys and is_longer and is_split:
            problem = tr("it has more cells than headings. Write 2.5, not 2,5.")
            return RegisterEntry(row, problem=problem)
        return entry

    @property
    def entries(self) -> list[RegisterEntry]:
        return self._result[0]

    @property
    def topics(self) -> list[QuestionTopic]:
        """The questions that this list raises, answered or not."""
        return self._result[1]

    @property
    def open_topics(self) -> list[QuestionTopic]:
        return [topic for topic in self.topics if topic not in self.answers]


def _reject_duplicates(entries: list[RegisterEntry]) -> list[RegisterEntry]:
    """Rows with the same address and bit are probably fields whose position was not read."""

    def place(entry: RegisterEntry) -> tuple[object, ...]:
        return tuple(entry.keys.get(key) for key in ("table", "address", "bit"))

    counts = Counter(place(entry) for entry in entries if entry.keys)
    problem = tr("another row has this address too. Is there a column of bits, or of units?")
    return [
        RegisterEntry(e.row, problem=problem) if e.keys and counts[place(e)] > 1 else e
        for e in entries
    ]


def _with_unique_names(entries: list[RegisterEntry]) -> list[RegisterEntry]:
    """Adds the address to a name that is missing, repeated, or has a meaning to the console."""
    counts, taken, named = Counter(entry.name for entry in entries), set[str](), []
    for entry in entries:
        name = entry.name
        is_taken = counts[name] > 1 or name in TICKING_POINTS or is_status_point(name)
        if entry.keys and (not name or is_taken):
            name = f"{name or entry.keys['table']}_{entry.keys['address']}"
        while entry.keys and name in taken:
            name += "_"
        taken.add(name)
        named.append(replace(entry, name=name))
    return named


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
