"""Reads the single cells of a vendor's register list, in English or Chinese."""

import re
import unicodedata
from decimal import Decimal

from drivers.errors import Problem
from drivers.modbus.addresses import RegisterTable
from drivers.modbus.data_types import DataType

_TYPES = {
    DataType.UINT16: "uint16 u16 uint16t word ushort unsignedshort unsigned16 16bitunsigned int16u "
    "无符号16位 16位无符号 16位无符号整数 16位无符号整型 无符号16位整数 无符号短整型",
    DataType.INT16: "int16 s16 i16 sint16 int16t short signed16 16bitsigned "
    "有符号16位 16位有符号 16位有符号整数 16位有符号整型 有符号16位整数 短整型",
    DataType.UINT32: "uint32 u32 uint32t dword udint ulong unsignedlong unsigned32 "
    "32bitunsigned int32u 无符号32位 32位无符号 "
    "32位无符号整数 32位无符号整型 无符号32位整数 无符号长整型",
    DataType.INT32: "int32 s32 i32 sint32 int32t dint long signed32 32bitsigned "
    "有符号32位 32位有符号 32位有符号整数 32位有符号整型 有符号32位整数 长整型",
    DataType.UINT64: "uint64 u64 uint64t int64u 无符号64位 64位无符号",
    DataType.INT64: "int64 s64 i64 int64t 有符号64位 64位有符号",
    DataType.FLOAT32: "float32 float f32 real single ieee754 32bitfloat "
    "浮点 浮点数 浮点型 单精度 单精度浮点 单精度浮点数 32位浮点 32位浮点数",
    DataType.FLOAT64: "float64 double f64 lreal 双精度 双精度浮点 双精度浮点数",
    DataType.BOOL: "bool boolean bit 布尔 布尔型 位 开关量",
    DataType.TEXT: "text string str ascii 字符串 文本",
}
_TYPE_BY_WORD = {word: kind for kind, words in _TYPES.items() for word in words.split()}
# A bare digit is a function code. In 3x and 4x it is a Modicon prefix: the other way round.
_TABLES = {
    RegisterTable.COIL: "1 0x coil coils 线圈",
    RegisterTable.DISCRETE: "2 1x discrete discreteinput discreteinputs 离散输入 离散量输入",
    RegisterTable.HOLDING: "3 4x holding holdingregister holdingregisters hr 保持 保持寄存器",
    RegisterTable.INPUT: "4 3x input inputregister inputregisters ir 输入 输入寄存器",
}
_TABLE_BY_WORD = {word: table for table, words in _TABLES.items() for word in words.split()}
_NOTHING = ("", "-", "--", "—", "/", "none", "n/a", "na", "null", "无")
_RESERVED = ("reserved", "internal", "保留", "预留")
_UNITS = {
    "degrees": "°",
    "degreescelsius": "°C",
    "degreescentigrade": "°C",
    "degc": "°C",
    "seconds": "s",
}


def plain(cell: str) -> str:
    """Lower case, without full-width forms or the quotes with which a spreadsheet marks text."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    return re.sub(r'^(?:\'|="(?=.*"$))|"$', "", text).casefold()


def compact(cell: str) -> str:
    return re.sub(r"[\W_]+", "", plain(cell))


def is_blank(cell: str) -> bool:
    return plain(cell) in _NOTHING


def is_reserved(cell: str) -> bool:
    return compact(cell).rstrip("0123456789") in _RESERVED


def has_hex_mark(cell: str) -> bool:
    return bool(re.fullmatch(r"(0x|\$)[0-9a-f]+|[0-9a-f]+h", plain(cell)))


def address_in(cell: str, is_hex: bool) -> int:
    """The first number of a range such as 30001-30002."""
    text = re.split(r"\s*[-~–/]\s*(?=\w)", plain(cell))[0] if plain(cell)[:1] != "-" else ""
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
        first, last = (address_in(end, is_hex) for end in re.split(r"\s*[-~–]\s*", plain(cell)))
    except (Problem, ValueError):
        return None
    return last - first + 1 if last >= first else None


def type_in(cell: str) -> tuple[DataType, int | None]:
    """With a text's length in registers, if the cell gives it as in string[8]."""
    found = re.fullmatch(r"(.*?)[\[(](\d+)[\])]", plain(cell))
    if found and _TYPE_BY_WORD.get(compact(found[1])) is DataType.TEXT:
        return DataType.TEXT, int(found[2])
    if kind := _TYPE_BY_WORD.get(compact(cell)):
        return kind, None
    raise Problem(
        "“{cell}” is not one of the types here; write it like uint16, int32 or float32", cell=cell
    )


def table_in(cell: str) -> RegisterTable:
    """A name, or a function code; of several codes, the one that reads."""
    if compact(cell) in _TABLE_BY_WORD:
        return _TABLE_BY_WORD[compact(cell)]
    for code in re.findall(r"\b(?:0x|fc)?0*([1-4])h?\b", plain(cell)):
        return _TABLE_BY_WORD[code]
    raise Problem("“{cell}” is neither a table nor a function that reads (1 to 4)", cell=cell)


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


def unit_in(cell: str) -> str:
    return "" if is_blank(cell) or meanings_in(cell) else _UNITS.get(compact(cell), cell)
