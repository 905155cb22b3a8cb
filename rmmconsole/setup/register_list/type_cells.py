"""Reads the cells that say how a value is stored: its type, sign and byte order."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from drivers.errors import Problem
from drivers.modbus.data_types import ByteOrder, DataType
from rmmconsole.setup.register_list.cells import compact, plain

_TYPES = {
    DataType.UINT8: "byte usint uchar unsignedchar 字节",
    DataType.INT8: "sbyte signedbyte signedchar",
    DataType.UINT16: "word ushort unsignedshort count 无符号短整型",
    DataType.INT16: "short signedshort signedword sword sunssf 短整型 有符号短整型",
    DataType.UINT32: "dword udint ulong unsignedlong 无符号长整型",
    DataType.INT32: "dint long signedlong 长整型 有符号长整型",
    DataType.UINT64: "qword ulint",
    DataType.INT64: "lint",
    DataType.FLOAT16: "half",
    DataType.FLOAT32: "float real single ieee754 floatingpoint gleitkomma flottant "
    "flotante 浮点 浮点数 浮点型 单精度 单精度浮点 单精度浮点数",
    DataType.FLOAT64: "double lreal 双精度 双精度浮点 双精度浮点数",
    DataType.BCD16: "bcd 16bitbcd bcd码",
    DataType.BCD32: "32bitbcd",
    DataType.BOOL: "boolean bit 布尔 布尔型 位 开关量",
    DataType.TEXT: "string str ascii utf8 char 字符串 文本",
}
_TYPE_BY_WORD = {kind.value: kind for kind in DataType} | {
    word: kind for kind, words in _TYPES.items() for word in words.split()
}
# A sized type is a number of bits among words of these kinds, in any order.
_FAMILIES = {
    "uint": "u|uint|intu|unsigned|ui|enum|bitfield|bitmap|bitmask|flags|acc|word|无符号"
    "|ohnevorzeichen|vorzeichenlos|nonsigne|sinsigno|semsinal|senzasegno|беззнака",
    "int": "s|i|int|sint|ints|signed|integer|有符号|mitvorzeichen|signe|consigno|comsinal"
    "|consegno|сознаком",
    "float": "f|fp|float|real|floatingpoint|浮点[数型]?",
    "signmag": "sm",
}
_FILLERS = re.compile(r"bits?|бит|位|整[数型形]|t$(?<=\dt)")
_INTEGER = re.compile(r"int(eger)?|entier|entero")
_STRUCT_CODES = dict(
    zip(
        "HhIiLlQqefd",
        "uint16 int16 uint32 int32 uint32 int32 uint64 int64 float16 float32 float64".split(),  # noqa: SIM905
        strict=True,
    )
)
_ORDERS = {
    ByteOrder.ABCD: "abcd ab be big bigendian msblsb msbfirst highwordfirst 1234 大端 高位在前",
    ByteOrder.CDAB: "cdab sw wordswap wordswapped lowwordfirst lswfirst 3412 低字在前",
    ByteOrder.BADC: "badc ba sb byteswap byteswapped 2143",
    ByteOrder.DCBA: "dcba",
}
_ORDER_BY_WORD = {word: order for order, words in _ORDERS.items() for word in words.split()}
_SUFFIX = re.compile(r"(.+?)(abcd|cdab|badc|dcba|be|le|sw|sb)")
_SIGNED = {"y", "yes", "true", "1", "ja", "oui", "si", "да", "是", "有"}
_UNSIGNED = {"n", "no", "false", "0", "nein", "non", "нет", "否", "无"}
# NIBE's exports number their types under the heading "Size of variable".
NIBE_TYPES = dict(zip("123456", ("s8", "s16", "s32", "u8", "u16", "u32"), strict=True))


@dataclass(frozen=True)
class StoredType:
    kind: DataType
    registers: int | None = None  # of a text
    length: int | None = None  # of a text, in registers or in bytes
    bits: int | None = None  # of a field
    order: ByteOrder | None = None


@lru_cache(maxsize=4096)
def type_in(cell: str, registers: int | None = None) -> StoredType:
    """`registers` is the row's length, if known. It settles a word such as "unsigned"."""
    if (code := re.fullmatch(r"([<>!])(\w)", cell.strip())) and code[2] in _STRUCT_CODES:
        order = ByteOrder.DCBA if code[1] == "<" else ByteOrder.ABCD
        return StoredType(DataType(_STRUCT_CODES[code[2]]), order=order)
    word = re.sub("ieee(754)?", "", compact(cell)) or compact(cell)
    if found := _type_of(word, registers):
        return found
    if (text := re.fullmatch(r"(\D+)(\d+)", word)) and _TYPE_BY_WORD.get(text[1]) is DataType.TEXT:
        if text[1] != "char" and re.search(r"[\[(]", plain(cell)):
            return StoredType(DataType.TEXT, registers=int(text[2]))
        return StoredType(DataType.TEXT, length=int(text[2]))
    if (parts := _SUFFIX.fullmatch(word)) and (found := _type_of(parts[1], registers)):
        # Of a longer number, "little-endian" means CDAB to some makers and DCBA to others.
        is_swapped = found.kind is DataType.TEXT or found.kind.endswith(("8", "16"))
        little = ByteOrder.BADC if is_swapped else None
        return replace(found, order=_ORDER_BY_WORD.get(parts[2], little))
    raise Problem(
        "“{cell}” is not one of the types here; write it like uint16, int32 or float32", cell=cell
    )


def _type_of(word: str, registers: int | None) -> StoredType | None:
    if word in _TYPE_BY_WORD:
        return StoredType(_TYPE_BY_WORD[word])
    if (field := re.fullmatch(r"(\d+)bits?", word)) and 0 < (bits := int(field[1])) < 16:
        return StoredType(DataType.UINT16, bits=bits)
    sizes = re.findall(r"\d+", word)
    family = _family_of(word) or _family_of(re.sub(r"\d", "", _FILLERS.sub("", word)))
    family = family or _family_of(re.sub(r"\d", "", word))
    is_bare_int = not sizes and _INTEGER.fullmatch(word)  # as often unsigned as not
    if not family or len(sizes) > 1 or is_bare_int or not (sizes or registers):
        return None
    size = int(sizes[0]) if sizes else 16 * (registers or 0)
    if (family, size) == ("signmag", 8):
        return StoredType(DataType.SIGNMAG16, bits=8)
    kind = _TYPE_BY_WORD.get(f"{family}{size}")
    return StoredType(kind) if kind else None


def _family_of(word: str) -> str | None:
    spellings = (word, _INTEGER.sub("", word))
    return next(
        (f for each in spellings for f, words in _FAMILIES.items() if re.fullmatch(words, each)),
        None,
    )


def order_in(cell: str) -> ByteOrder:
    if order := _ORDER_BY_WORD.get(compact(cell)):
        return order
    raise Problem("“{cell}” is not a byte order such as ABCD or CDAB", cell=cell)


def is_signed(cell: str) -> bool:
    word = compact(cell)
    if word in _SIGNED or _family_of(word) == "int":
        return True
    if word in _UNSIGNED or _family_of(word) == "uint":
        return False
    raise Problem("“{cell}” says neither signed nor unsigned", cell=cell)
