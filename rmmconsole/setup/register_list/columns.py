"""Proposes which column of a register list is which. The user sees this, and can change it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from drivers.errors import Problem
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.headings import (
    HEADINGS,
    ColumnMeaning,
    has_word,
    is_harmless,
    title_of,
)
from rmmconsole.setup.register_list.scale_cells import scale_in, scale_in_unit
from rmmconsole.setup.register_list.type_cells import NIBE_TYPES, order_in, type_in
from rmmconsole.support.table_reader import TableRow

_HEADER_WITHIN_ROWS = 20
_FOUND_IN_LONGER_HEADINGS = (
    ColumnMeaning.TABLE,
    ColumnMeaning.TYPE,
    ColumnMeaning.ADDRESS,
    ColumnMeaning.NAME,
    ColumnMeaning.UNIT,
)
_CHANGING_VALUES = (
    ColumnMeaning.SCALE,
    ColumnMeaning.FORMULA,
    ColumnMeaning.SIGN,
    ColumnMeaning.ORDER,
)
_ALL_HEADINGS = {word for words in HEADINGS.values() for word in words}

Fits = Callable[[str], bool]


def find_header(rows: Sequence[TableRow]) -> TableRow | None:
    def known(row: TableRow) -> int:
        return len({title_of(cell) for cell in row.cells} & _ALL_HEADINGS)

    best = max(rows[:_HEADER_WITHIN_ROWS], key=known)
    return best if known(best) >= 2 and not any(map(str.isdecimal, best.cells)) else None


def _parses_with(read: Callable[[str], object]) -> Fits:
    def parses(cell: str) -> bool:
        try:
            return read(cell) is not None
        except Problem:
            return False

    return parses


_is_address = _parses_with(lambda cell: cells.address_in(cell, is_hex=False))
_is_number = _parses_with(cells.number_in)
_is_type = _parses_with(lambda cell: type_in(cell, registers=1))
_is_table = _parses_with(cells.table_in)
_is_scale = _parses_with(scale_in)
_has_scaled_unit = _parses_with(scale_in_unit)


def _is_unit(cell: str) -> bool:
    return cells.is_common_unit(cell) or bool(cells.meanings_in(cell))


def _is_word(cell: str) -> bool:
    return bool(cell) and not _is_number(cell) and not cells.has_hex_mark(cell)


def _names_a_table(cell: str) -> bool:
    return _is_table(cell) and not re.search(r"\d", cell)


# A heading is believed only if its cells fit: "Size" may hold types, and "Register" names.
_FITS: dict[ColumnMeaning, Fits] = {
    ColumnMeaning.ADDRESS: _parses_with(lambda cell: cells.address_in(cell, is_hex=True)),
    ColumnMeaning.NAME: _is_word,
    ColumnMeaning.TYPE: lambda cell: not _names_a_table(cell),
    ColumnMeaning.TABLE: lambda cell: _is_table(cell) or cell[:1].isdecimal(),
    ColumnMeaning.LENGTH: _parses_with(cells.count_in),
    ColumnMeaning.DEVICE: str.isdecimal,
}


def _share(column: Sequence[str], fits: Fits) -> float:
    """Of the cells that hold something."""
    filled = {cell: count for cell, count in Counter(column).items() if not cells.is_blank(cell)}
    fitting = sum(count for cell, count in filled.items() if fits(cell))
    return fitting / sum(filled.values()) if filled else 1


def _by_heading(header: TableRow, table: Sequence[Sequence[str]]) -> dict[ColumnMeaning, int]:
    columns: dict[ColumnMeaning, int] = {}
    headings = header.cells[: len(table)]

    def take(meaning: ColumnMeaning, matches: Callable[[str, str], bool]) -> None:
        found = [
            column
            for word in HEADINGS[meaning]
            for column, heading in enumerate(headings)
            if matches(heading, word) and column not in columns.values() and any(table[column])
            if _share(table[column], _FITS.get(meaning, bool)) >= 0.5
        ]
        if meaning in (ColumnMeaning.NAME, ColumnMeaning.NOTE):  # not one that is nearly empty
            most = max((len(set(table[column])) for column in found), default=0)
            found = [column for column in found if 2 * len(set(table[column])) > most]
        if found and meaning not in columns:
            columns[meaning] = found[0]

    for meaning in HEADINGS:
        take(meaning, lambda heading, word: title_of(heading) == word)
    for meaning in _FOUND_IN_LONGER_HEADINGS:
        take(meaning, lambda heading, word: has_word(heading, word) and not is_harmless(heading))
    return columns


def _cells_by_column(body: Sequence[TableRow]) -> list[list[str]]:
    width = max((len(row.cells) for row in body), default=0)
    return [[row.cell(column) for row in body] for column in range(width)]


def propose_columns(header: TableRow | None, body: Sequence[TableRow]) -> dict[ColumnMeaning, int]:
    """By the headings; and where those leave the main columns open, by what the cells hold."""
    table = _cells_by_column(body)
    columns = _by_heading(header, table) if header else {}

    # "Offset" is as often the address. Then, unlike an offset of the value, it differs in each row.
    offsets = table[columns[ColumnMeaning.OFFSET]] if ColumnMeaning.OFFSET in columns else []
    if len(set(offsets)) == len(offsets) > 1 and all(_is_address(cell) for cell in offsets):
        del columns[ColumnMeaning.OFFSET]
    # "Type" may be the kind of quantity, with the stored type in another column.
    if (typed := columns.get(ColumnMeaning.TYPE)) is not None:
        others = (cells_ for at, cells_ in enumerate(table) if at not in columns.values())
        is_elsewhere = any(any(each) and _share(each, _is_type) >= 0.5 for each in others)
        if is_elsewhere and not any(_is_type(c) or c in NIBE_TYPES for c in table[typed]):
            del columns[ColumnMeaning.TYPE]

    def is_spare(column: int, meaning: ColumnMeaning) -> bool:
        """A column headed "No." may hold the addresses, unless it only counts the rows."""
        heading = header.cell(column) if header else ""
        if meaning is ColumnMeaning.ADDRESS and title_of(heading) in ("no", "nr", "index"):
            return _counts_rows(table[column])
        return is_harmless(heading)

    def pick(meaning: ColumnMeaning, fits: Fits, least: float, varied: bool = False) -> None:
        def score(column: int) -> float:
            counts = [count for cell, count in Counter(table[column]).items() if fits(cell)]
            return (len(counts) if varied else sum(counts)) / len(body)

        free = [
            column
            for column in range(len(table))
            if column not in columns.values() and not is_spare(column, meaning)
        ]
        if meaning not in columns and free and score(best := max(free, key=score)) >= least:
            columns[meaning] = best

    pick(ColumnMeaning.TYPE, _parses_with(type_in), 0.5)
    pick(ColumnMeaning.TABLE, _names_a_table, 0.8)
    pick(ColumnMeaning.ADDRESS, _is_address, 0.8, varied=True)
    pick(ColumnMeaning.SCALE, lambda cell: bool(re.fullmatch(r"FIX\d", cell)), 0.1)
    pick(ColumnMeaning.ORDER, lambda cell: _is_word(cell) and _parses_with(order_in)(cell), 0.5)
    pick(ColumnMeaning.SIGN, lambda cell: cells.compact(cell) in ("signed", "unsigned"), 0.5)
    pick(ColumnMeaning.UNIT, _is_unit, 0.25)
    pick(ColumnMeaning.NAME, _is_word, 0.3, varied=True)
    if header is None:
        pick(
            ColumnMeaning.SCALE, lambda c: _is_number(c) and cells.compact(c).strip("0") == "1", 0.8
        )
        pick(ColumnMeaning.GROUP, lambda c: bool(re.fullmatch(r"[a-z]\w*(\.\w+)+", c, re.I)), 0.8)
    return columns


def doubtful_columns(
    header: TableRow | None, body: Sequence[TableRow], columns: Mapping[ColumnMeaning, int]
) -> list[int]:
    """The columns with no role that hold numbers, formulas or byte orders."""
    table = _cells_by_column(body)
    addresses = [row.cell(columns.get(ColumnMeaning.ADDRESS)) for row in body]
    words = [word for meaning in _CHANGING_VALUES for word in HEADINGS[meaning]]
    words.append("swap")

    def is_doubtful(heading: str, column: Sequence[str]) -> bool:
        if is_harmless(heading) or all(cells.is_blank(cell) or cell == "0" for cell in column):
            return False
        if any(has_word(heading, word) for word in words):
            return True
        is_numbers = _share(column, _may_change_a_value) >= 0.3
        return is_numbers and not _counts_rows(column) and not _repeats(addresses, column)

    return [
        at
        for at, column in enumerate(table)
        if at not in columns.values() and is_doubtful(header.cell(at) if header else "", column)
    ]


def _may_change_a_value(cell: str) -> bool:
    is_formula = re.search(r"\w\([\d.]+\)|\d ?[*/^&]|[*/^&] ?\d|<<|>>", cell)
    is_storage = re.search(r"endian|swap|signed|[lm]s[bw]|abcd|cdab|badc|dcba", cells.plain(cell))
    is_short = len(cell) < 30 and not cell.startswith("/")
    return (
        _is_scale(cell)
        or _has_scaled_unit(cell)
        or cells.has_hex_mark(cell)
        or bool(is_short and (is_formula or is_storage))
    )


def _counts_rows(column: Sequence[str]) -> bool:
    return len(column) > 2 and list(column) == [str(n) for n in range(1, len(column) + 1)]


def _repeats(addresses: Sequence[str], column: Sequence[str]) -> bool:
    """Whether it is the address again, in another radix or counted from elsewhere."""
    pairs = [(a, b) for a, b in zip(addresses, column, strict=True) if a and b]
    for radixes in ((False, False), (False, True), (True, False)):
        try:
            numbers = [tuple(map(cells.address_in, pair, radixes)) for pair in pairs]
        except Problem:
            continue
        if len({a for a, _ in numbers}) > 1 and len({(a - b) % 10_000 for a, b in numbers}) == 1:
            return True
    return False
