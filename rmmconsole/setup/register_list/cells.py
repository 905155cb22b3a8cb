"""Reads the single cells of a vendor's register list, in several languages."""

import json
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from drivers.errors import Problem
from drivers.modbus.addresses import RegisterTable

# A bare digit is a function code. In 3x and 4x it is a Modicon prefix: the other way round.
_TABLES = {
    RegisterTable.COIL: "1|0x(xxx)?|coils?(status)?|outputcoils?|digitaloutputs?"
    "|spulen?|bobin[ae]s?|线圈(状态)?",
    RegisterTable.DISCRETE: "2|1x(xxx)?|di|discretes?(inputs?)?|digitalinputs?|inputstatus"
    "|inputdiscretes?|离散量?输入",
    RegisterTable.HOLDING: "3|4x(xxx)?|hr|hold(ing)?|analogoutputs?|halte|保持",
    RegisterTable.INPUT: "4|3x(xxx)?|ir|(analog)?inputs?|eingangs|输入",
}
_AROUND_A_TABLE = re.compile(
    r"modbus|read|reg(ister)?s?|寄存器|读|(analog|digital|discrete)(in|out)put(?=hold|input|coil)"
)
_NOTHING = ("", "-", "--", "—", "–", "/", "none", "n/a", "na", "null", "无")
_RESERVED = ("reserved", "internal", "reserviert", "reserve", "reservado", "резерв", "保留", "预留")
_READ_ONLY = ("r", "ro", "read", "readonly", "false", "no", "只读")
_WRITABLE = ("rw", "w", "wr", "readwrite", "true", "yes", "读写", "可读写")
_COMMON_UNITS = re.compile(r"[km]?(v|a|w|va|var|hz)h?|%|°[cf]|dbm?|rpm|bar|kpa")
_BITS = r"\d{1,2}(?: ?[-~:–] ?\d{1,2})?"
_UNITS = {
    "degrees": "°",
    "degreescelsius": "°C",
    "degreescentigrade": "°C",
    "degc": "°C",
    "celsius": "°C",
    "volts": "V",
    "amps": "A",
    "seconds": "s",
}


@lru_cache(maxsize=4096)
def plain(cell: str, fold_case: bool = True) -> str:
    """Lower case, without full-width forms or the quotes with which a spreadsheet marks text."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    text = re.sub(r'^(?:\'|="(?=.*"$))|"$', "", text)
    return text.casefold() if fold_case else text


@lru_cache(maxsize=4096)
def compact(cell: str) -> str:
    """Only letters and digits, with no accents."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFD", plain(cell)))


def is_blank(cell: str) -> bool:
    return plain(cell) in _NOTHING


def is_reserved(cell: str) -> bool:
    return compact(cell).rstrip("0123456789") in _RESERVED


def has_hex_mark(cell: str) -> bool:
    return bool(re.fullmatch(r"(0x|\$)[0-9a-f]+|[0-9a-f]+h", plain(cell)))


def split_bit(cell: str) -> tuple[str, str]:
    """The address and the bits of 80.b4, 40001:3 or 40001 bit 4-7."""
    found = re.fullmatch(rf"(.+?)(?:[.,] ?b(?:it)?|:|[ _(]+bit) ?({_BITS})\)?", plain(cell))
    return (found[1], found[2]) if found else (plain(cell), "")


def ends_of(cell: str) -> list[str]:
    return re.split(r"(?<=\w)\s*(?:[-~–/]|\.\.+|…)\s*(?=\w)", plain(cell))


def address_in(cell: str, is_hex: bool) -> int:
    """The first number of a range such as 30001-30002."""
    text = ends_of(split_bit(cell)[0])[0]
    if has_hex_mark(text):
        return int(text.lstrip("$").rstrip("h"), 16)
    if is_hex and re.fullmatch(r"[0-9a-f]{1,4}", text):
        return int(text, 16)
    if re.fullmatch(r"[1-9]\d{0,2}[,. ']\d{3}", text):
        return int(re.sub(r"\D", "", text))
    if found := re.fullmatch(r"\+?(\d{1,6})([.,]0{1,2})?", text):
        return int(found[1])
    raise Problem("“{cell}” is not an address", cell=cell)


def span_in(cell: str, is_hex: bool) -> int | None:
    """How many addresses a range such as 30001-30002 holds. None if the cell is no range."""
    try:
        first, last = (address_in(end, is_hex) for end in ends_of(cell))
    except (Problem, ValueError):
        return None
    return last - first + 1 if last >= first and "/" not in cell else None


def table_named(cell: str) -> RegisterTable | None:
    word = _AROUND_A_TABLE.sub("", compact(cell))
    return next((table for table, words in _TABLES.items() if re.fullmatch(words, word)), None)


def table_in(cell: str) -> RegisterTable:
    """A name, or a function code; of several codes, the one that reads."""
    codes = re.findall(r"\b(?:0x|fc)?0*([1-4])h?\b", plain(cell))
    for word in (cell, *codes):
        if table := table_named(word):
            return table
    raise Problem("“{cell}” is neither a table nor a function that reads (1 to 4)", cell=cell)


def is_writable(cell: str) -> bool:
    if compact(cell) not in (*_READ_ONLY, *_WRITABLE):
        raise Problem("“{cell}” says neither R nor R/W", cell=cell)
    return compact(cell) in _WRITABLE


def count_in(cell: str) -> int:
    """A length, which may be followed by a word for what it counts."""
    return int(number_in(re.sub(r"(?<=\d) ?[^\W\d]+$", "", plain(cell))))


def integer_in(cell: str) -> int:
    text = plain(cell).replace(" ", "")
    return address_in(text, is_hex=True) if has_hex_mark(text) else int(number_in(text))


def number_in(cell: str, decimal_commas: bool = False) -> Decimal:
    text = plain(cell).replace(" ", "")
    grouping = "[.,]" if decimal_commas else ","
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}{grouping}\d{{3}}", text):
        raise Problem(
            "“{cell}” could be a thousand times more or less; leave out the separator", cell=cell
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,']\d{3}){2,}", text):
        text = re.sub(r"[.,']", "", text)
    if not re.fullmatch(r"[+-]?(\d{1,15}([.,]\d{0,20})?|[.,]\d{1,20})(e[+-]?\d{1,2})?", text):
        raise Problem("“{cell}” is not a number", cell=cell)
    return Decimal(text.replace(",", "."))


def meanings_in(cell: str) -> dict[int, str]:
    """From 0=Off;1=On, or with commas or spaces between. Empty if the cell is no such list."""
    if cell.startswith("{"):
        try:
            return {int(code): str(text) for code, text in json.loads(cell).items()}
        except (ValueError, RecursionError):
            return {}
    between = "[;；]" if re.search("[;；]", cell) else r"[,，、\s]"
    parts = re.split(rf"(?:^|{between})\s*(-?\d+)\s*[=＝:：]", cell)
    if parts[0]:
        return {}
    pairs = zip(parts[1::2], parts[2::2], strict=True)
    return {int(code): text.strip(" ;；,，") for code, text in pairs}


def bits_in(cell: str) -> tuple[int, int]:
    """The lowest bit and how many, from 3, bit3, 4-7 or 7:4."""
    found = re.fullmatch(r"(\d{1,2})(?:[-~:–](\d{1,2}))?", re.sub(r"bit|\s|\.0$", "", plain(cell)))
    if not found:
        raise Problem("“{cell}” is not a number", cell=cell)
    low, high = sorted((int(found[1]), int(found[2] or found[1])))
    return low, high - low + 1


def names_bits(cell: str) -> bool:
    return bool(re.fullmatch(rf"bit ?{_BITS}", plain(cell)))


def is_common_unit(cell: str) -> bool:
    return bool(_COMMON_UNITS.fullmatch(plain(cell).lstrip("0123456789., ")))


def unit_in(cell: str) -> str:
    is_no_unit = is_blank(cell) or meanings_in(cell) or names_bits(cell)
    return "" if is_no_unit else _UNITS.get(compact(cell), cell)


def unit_after(cell: str) -> str:
    """From a name such as "Voltage (V)"."""
    found = re.search(r"[(\[（][x×*\d., ]*([^()\[\]]+)[)\]）]$", cell)
    return found[1] if found and is_common_unit(found[1]) else ""
