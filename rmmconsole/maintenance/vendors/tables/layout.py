"""Finds a table's headings, its time column and its columns of readings, from its first rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, takewhile

from rmmconsole.maintenance.vendors.tables.mapping import Question, TableMapping
from rmmconsole.maintenance.vendors.tables.numbers import is_switch, is_unmeasured, split_number
from rmmconsole.maintenance.vendors.tables.times import dates_in, is_clock, numeric_time
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_stream import Cell, TableStream, text_of

MAX_COLUMNS = 1000
_FIRST_ROWS = 300
_TIME_WORD = re.compile(r"time|date|stamp|epoch|^utc|^ts$|zeit|datum|时间|日期|时刻", re.I)
_STATUS_WORD = re.compile(r"(.*?)[ _.]*(?:status|quality|状态|质量)(?:[ ._]?\d+)?", re.I)
_NORMARC_HEADING = re.compile(r"MON[12] .*\(.*\)")
_UNIT_IN_HEADING = re.compile(r"(.+?) ?[(\[（]([^()\[\]\d][^()\[\]]{0,11}|)[)\]）]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%.*|°.?|℃|deg\w*|ppm|ppps|pp/s|dB.*|[kMmµμun]?(?:[VAWs]|Hz|VA)|[CF]", re.I
)

_TextRow = tuple[int, list[str]]


class NoTable(InputError):
    """The file holds no rows with times."""


@dataclass(frozen=True)
class TableColumn:
    index: int
    heading: str  # different for each column
    label: str
    unit: str
    example: str
    is_text: bool
    has_switches: bool  # it holds words such as on and off, and no numbers
    status: int | None = None  # the column that says whether this one was measured


@dataclass(frozen=True)
class TableLayout:
    sheet: str
    header: tuple[str, ...]  # as written; empty if there is none
    width: int
    first_line: int
    lines_before: int  # that are neither empty nor headings
    time_heading: str
    time_columns: tuple[int, ...]  # one, or a date and a time of day
    columns: tuple[TableColumn, ...]
    row_status: int | None
    is_normarc: bool
    other_sheets: tuple[str, ...] = ()

    def time_text(self, cells: Sequence[Cell]) -> str:
        parts = [text_of(cells[n]) if n < len(cells) else "" for n in self.time_columns]
        if len(parts) == 1:
            return parts[0]
        # A date with no time of day beside it is not midnight.
        return f"{_without_midnight(parts[0])} {parts[1] or '?'}" if any(parts) else ""


def _without_midnight(text: str) -> str:
    return re.sub(r"[T ]00?:00(?::00)?$", "", text)


def find_layout(stream: TableStream, mapping: TableMapping) -> TableLayout:
    sheets = stream.sheets
    if mapping.sheet and not stream.delimiter:
        if mapping.sheet not in sheets:
            raise unknown_name(mapping.sheet, sheets)
        sheets = [mapping.sheet]
    starts = {
        sheet: [
            (n, list(map(text_of, cells))) for n, cells in islice(stream.rows(sheet), _FIRST_ROWS)
        ]
        for sheet in sheets
    }
    found = {sheet: place for sheet, rows in starts.items() if (place := _first_timed(rows))}
    if not found:
        raise NoTable(tr("It has no column of dates and times beside columns of readings."))
    if len(found) > 1:
        text = tr("several sheets hold readings. Which is to be imported?")
        raise Question(text, "sheet", {sheet: sheet for sheet in found})
    ((sheet, place),) = found.items()
    others = tuple(each for each in stream.sheets if each != sheet)
    return replace(_layout(sheet, starts[sheet], *place, mapping), other_sheets=others)


def unknown_name(name: str, known: Sequence[str]) -> InputError:
    mend = suggestion(name, known)
    return InputError(tr("{given} is not known. {mend}", given=repr(name), mend=mend))


def _is_reading(text: str) -> bool:
    return bool(split_number(text)) or is_switch(text)


def _first_timed(rows: list[_TextRow]) -> tuple[int, int] | None:
    """The first row with a time and a reading, and the column of the time."""

    def search(is_time: Callable[[int, str], object]) -> tuple[int, int] | None:
        places = [
            (row, column)
            for row, (_, cells) in enumerate(rows)
            for column, cell in enumerate(cells)
            if is_time(column, cell) and any(map(_is_reading, cells[:column] + cells[column + 1 :]))
        ]
        if not places:
            return None
        counts = Counter(column for _, column in places)
        column = max(counts, key=lambda each: (counts[each], each in named))
        timed = [row for row, each in places if each == column]
        # A title may hold a date too, but a heading follows it.
        headed = [
            row
            for before, row in pairwise([-1, *timed[:10]])
            if any(_names_time(cells, column) for _, cells in rows[before + 1 : row][-3:])
        ]
        return (headed or timed)[0], column

    named = {n for _, cells in rows[:40] for n in range(len(cells)) if _names_time(cells, n)}
    return search(lambda _, cell: dates_in(cell)) or search(
        lambda column, cell: column in named and numeric_time(cell)
    )


def _names_time(cells: list[str], column: int) -> bool:
    return column < len(cells) and bool(_TIME_WORD.search(cells[column]))


def _header_rows(rows: list[_TextRow], first: int, column: int) -> range:
    """The headings, and any row of units or of further headings with them."""

    def is_words(row: int) -> bool:
        cells = rows[row][1]
        is_timed = any(dates_in(cell) for cell in cells)
        return not is_timed and sum(map(bool, cells)) > max(1, 2 * sum(map(_is_reading, cells)))

    above = [row for row in reversed(range(first)) if is_words(row)]
    wide = [row for row in above if 2 * len(rows[row][1]) > len(rows[first][1])]
    named = [row for row in wide if _names_time(rows[row][1], column)]
    if (top := next(iter(named or wide), None)) is None:
        return range(first, first)
    end = top + 1 + len(list(takewhile(is_words, range(top + 1, min(first, top + 3)))))
    groups = rows[top - 1][1] if top - 1 in above else []
    names = [name for name in rows[top][1] if name and not _STATUS_WORD.fullmatch(name)]
    is_grouped = groups and len(set(names)) < len(names) and not groups[column:][:1] > [""]
    return range(top - bool(is_grouped), end)


def _headings(header: list[list[str]], width: int) -> list[str]:
    headings = [""] * width
    for number, cells in enumerate(header):
        filled = [cell for cell in cells if cell]
        is_units = number > 0 and 2 * sum(bool(_UNIT.fullmatch(c)) for c in filled) >= len(filled)
        for n, cell in enumerate(cells[:width]):
            if is_units and cell.strip("()[]-"):
                unit = f" ({cell.strip('()[]')})"
                headings[n] = headings[n].removesuffix(unit) + unit
            elif cell and not is_units:
                group = next(filter(None, header[0][n::-1]), "") if number else ""
                headings[n] = f"{headings[n] or group} {cell}".strip()
    return [heading.strip() or f"column {n}" for n, heading in enumerate(headings, 1)]


def _layout(
    sheet: str, rows: list[_TextRow], first: int, time_column: int, mapping: TableMapping
) -> TableLayout:
    span = _header_rows(rows, first, time_column)
    header, body = [rows[n][1] for n in span], [cells for _, cells in rows[span.stop :]]
    width = max(map(len, header or [rows[first][1]]))
    if width > MAX_COLUMNS:
        raise InputError(tr("it has more than {most} columns. Take some out.", most=MAX_COLUMNS))
    written = _headings(header, width)
    headings = [f"{h} #{n + 1}" if written.count(h) > 1 else h for n, h in enumerate(written)]
    timed = [c for c in body if any(dates_in(t) or numeric_time(t) for t in c[time_column:][:1])]
    cells = [[c[n] for c in timed if n < len(c) and c[n]] for n in range(width)]
    times = _time_columns(headings, cells, time_column, mapping.time)
    is_normarc = any(
        _NORMARC_HEADING.fullmatch(h) and written[n + 1 : n + 2] == ["Status"]
        for n, h in enumerate(written)
    )
    statuses = _status_columns(written, cells)
    lone = [n for n, owner in statuses.items() if owner is None]
    paired = {owner: n for n, owner in statuses.items()}
    columns = tuple(
        replace(_column(n, headings[n], written[n], cells[n], is_normarc), status=paired.get(n))
        for n in range(width)
        if n not in times and statuses.get(n) is None
    )
    return TableLayout(
        sheet,
        tuple(header[0] if header else ()),
        width,
        rows[span.stop][0],
        span.start,
        headings[times[0]],
        times,
        columns,
        lone[0] if lone else None,
        is_normarc,
    )


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _time_columns(
    headings: list[str], cells: list[list[str]], found: int, chosen: str | None
) -> tuple[int, ...]:
    dated = [n for n, each in enumerate(cells) if n == found or _mostly(each, dates_in)]
    if chosen is not None:
        if chosen not in headings:
            raise unknown_name(chosen, headings)
        found = headings.index(chosen)
    elif len(dated) > 1:
        text = tr("several columns hold dates. Which is the time of the readings?")
        raise Question(text, "time", {headings[n]: headings[n] for n in dated})
    clocks = [n for n, each in enumerate(cells) if n != found and _mostly(each, is_clock)]
    if not clocks or any(":" in _without_midnight(cell) for cell in cells[found]):
        return (found,)
    return found, min(clocks, key=lambda n: (abs(n - found), -n))


def _status_columns(written: list[str], cells: list[list[str]]) -> dict[int, int | None]:
    """Each column of status words, with the column that it speaks of, or None for its whole row."""
    found = {
        n: match[1]
        for n, heading in enumerate(written)
        if n and (match := _STATUS_WORD.fullmatch(heading)) and not _mostly(cells[n], _is_reading)
    }
    bare = [n for n, name in found.items() if not name]
    return {
        n: None if bare == [n] and not _NORMARC_HEADING.fullmatch(written[n - 1]) else n - 1
        for n, name in found.items()
        if written[n - 1].startswith(name)
    }


def _column(
    index: int, heading: str, written: str, cells: list[str], is_normarc: bool
) -> TableColumn:
    found = _UNIT_IN_HEADING.fullmatch(written)
    label, unit = (found[1], found[2]) if found else (written, "")
    measured = [cell for cell in cells if not is_unmeasured(cell)]
    numbers = [parts for cell in measured if not dates_in(cell) and (parts := split_number(cell))]
    if is_normarc:
        unit = {"?A": "µA", "?": ""}.get(unit, unit)  # the terminal's µ is lost on saving
    elif not unit and _mostly([each for _, each in numbers], bool):
        unit = Counter(each for _, each in numbers if each).most_common(1)[0][0]
    has_switches = not numbers and _mostly(measured, is_switch)
    is_text = bool(measured) and not has_switches and not numbers
    return TableColumn(index, heading, label, unit, next(iter(measured), ""), is_text, has_switches)
