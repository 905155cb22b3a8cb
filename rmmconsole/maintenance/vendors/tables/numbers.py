"""Reads a table's cells as numbers. A cell that was not measured is NaN."""

import math
import re
import unicodedata

from rmmconsole.maintenance.vendors.tables.mapping import DecimalSign
from rmmconsole.support.table_stream import Cell, text_of

# What loggers and registers hold in place of a reading.
PLACEHOLDERS = (
    *(-999, -999.9, -999.99, -9999, -9999.9, -99999, 99999, 999999, -32768, 32767, -3276.8),
    *(3276.7, 65535, 6553.5, 655.35, 429496.7295, 4294967295, 9.9e37, 9.91e37),
)
_UNMEASURED = re.compile(
    r"[-–—_.,?*#/\\ ]*|#.*[!?]|#?n/?a|n\.a\.|[-+]?(?:nan|inf|infinity)|null|none|nil|err(?:or)?"
    r"|no data|no value|missing|invalid|unknown|bad|stale|无|无数据|无效|未测"
)
_SWITCHES = {
    **dict.fromkeys(("true", "on", "yes", "是", "开"), 1.0),
    **dict.fromkeys(("false", "off", "no", "否", "关"), 0.0),
}
_WITH_UNIT = re.compile(r"([-+]?[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:e[-+]?\d+)?) ?(\D{0,8})", re.I)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = {DecimalSign.POINT: (".", ","), DecimalSign.COMMA: (",", ".")}
_PLAIN = {sign: re.compile(rf" *-?\d{{1,18}}(?:[{own}]\d+)?") for sign, (own, _) in _SIGNS.items()}
_FULL = {
    sign: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{own}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for sign, (own, other) in _SIGNS.items()
}
_MOST_REMEMBERED = 500


class AmbiguousNumber(ValueError):
    """Such as 1,234 in a file whose other numbers have a decimal point."""


def is_unmeasured(text: str) -> bool:
    return bool(_UNMEASURED.fullmatch(text.lower()))


def is_switch(text: str) -> bool:
    return text.lower() in _SWITCHES


def split_number(text: str) -> tuple[str, str] | None:
    """The digits, and the unit after them."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").lstrip("'")
    found = _WITH_UNIT.fullmatch(plain)
    return (found[1], found[2]) if found else None


def signs_of(cell: Cell) -> set[DecimalSign]:
    """The decimal signs with which the cell is a number. Empty if it makes no difference."""
    parts = split_number(text_of(cell)) if isinstance(cell, str) else None
    if not parts or not {".", ","} & set(parts[0]):
        return set()
    return {sign for sign in DecimalSign if _FULL[sign].fullmatch(parts[0])}


def same_unit(one: str, other: str) -> bool:
    def plain(unit: str) -> str:
        unit = unicodedata.normalize("NFKC", unit).replace("μ", "u").replace(" ", "")
        unit = re.sub(r"(?i)deg(?:rees?)?", "°", unit)
        return unit if re.match(r"[mM][A-Z]", unit) else unit.lower()  # mW is not MW

    return plain(one) == plain(other)


class NumberReader(dict[Cell, float]):
    """`reader[cell]` is the number in a cell of one column, or raises ValueError."""

    def __init__(self, sign: DecimalSign, is_stated: bool, unit: str, has_switches: bool) -> None:
        self._sign, self._is_stated, self._unit = sign, is_stated, unit
        self._has_switches = has_switches
        self._is_plain = _PLAIN[sign].fullmatch

    def __missing__(self, cell: Cell) -> float:
        if not isinstance(cell, str):
            return cell
        number = float(cell.replace(",", ".")) if self._is_plain(cell) else self._read(cell)
        if len(self) < _MOST_REMEMBERED:
            self[cell] = number
        return number

    def _read(self, cell: str) -> float:
        if is_unmeasured(text := text_of(cell)):
            return math.nan
        if self._has_switches and is_switch(text):
            return _SWITCHES[text.lower()]
        digits, unit = split_number(text) or ("?", "")
        if not _FULL[self._sign].fullmatch(digits) or (unit and not same_unit(unit, self._unit)):
            raise ValueError(text)
        own, other = _SIGNS[self._sign]
        if other in digits and _EITHER_WAY.fullmatch(digits) and not self._is_stated:
            raise AmbiguousNumber(text)
        number = float(re.sub(f"[{other}' ]", "", digits).replace(own, "."))
        if not abs(number) < 1e100:
            raise ValueError(text)
        return number
