"""The types of value that registers hold, and the byte orders."""

import struct
from collections.abc import Callable

from drivers.profile import Choice


class DataType(Choice):
    BOOL = "bool"
    UINT16 = "uint16"
    INT16 = "int16"
    UINT32 = "uint32"
    INT32 = "int32"
    UINT64 = "uint64"
    INT64 = "int64"
    FLOAT32 = "float32"
    FLOAT64 = "float64"
    TEXT = "text"
    UINT8 = "uint8"
    INT8 = "int8"
    FLOAT16 = "float16"
    BCD16 = "bcd16"
    BCD32 = "bcd32"
    SIGNMAG16 = "signmag16"
    SIGNMAG32 = "signmag32"


class ByteOrder(Choice):
    """The order of a value's bytes on the wire; A is the most significant."""

    ABCD = "ABCD"
    CDAB = "CDAB"
    BADC = "BADC"
    DCBA = "DCBA"


LAYOUTS = {
    DataType.BOOL: struct.Struct(">H"),
    DataType.UINT8: struct.Struct(">H"),
    DataType.INT8: struct.Struct(">h"),
    DataType.UINT16: struct.Struct(">H"),
    DataType.INT16: struct.Struct(">h"),
    DataType.UINT32: struct.Struct(">I"),
    DataType.INT32: struct.Struct(">i"),
    DataType.UINT64: struct.Struct(">Q"),
    DataType.INT64: struct.Struct(">q"),
    DataType.FLOAT16: struct.Struct(">e"),
    DataType.FLOAT32: struct.Struct(">f"),
    DataType.FLOAT64: struct.Struct(">d"),
    DataType.BCD16: struct.Struct(">H"),
    DataType.BCD32: struct.Struct(">I"),
    DataType.SIGNMAG16: struct.Struct(">H"),
    DataType.SIGNMAG32: struct.Struct(">I"),
}
FLOATS = (DataType.FLOAT16, DataType.FLOAT32, DataType.FLOAT64)
BYTES = (DataType.UINT8, DataType.INT8)
UNSIGNED = (DataType.UINT8, DataType.UINT16, DataType.UINT32, DataType.UINT64)
TWOS_COMPLEMENT = (DataType.INT8, DataType.INT16, DataType.INT32, DataType.INT64)
BCD = (DataType.BCD16, DataType.BCD32)
SIGN_AND_MAGNITUDE = (DataType.SIGNMAG16, DataType.SIGNMAG32)

# SunSpec's marks for "not implemented", as bit patterns.
NOT_IMPLEMENTED = {
    DataType.INT16: 0x8000,
    DataType.UINT16: 0xFFFF,
    DataType.INT32: 0x8000_0000,
    DataType.UINT32: 0xFFFF_FFFF,
    DataType.INT64: 0x8000_0000_0000_0000,
    DataType.UINT64: 0xFFFF_FFFF_FFFF_FFFF,
}


def number_reader(kind: DataType, bits: int) -> Callable[[int], int | None]:
    """From a pattern of so many bits to its number. A single bit is a flag, and has no sign."""
    sign = 1 << bits - 1
    if kind in BCD:
        return lambda pattern: int(digits) if (digits := f"{pattern:x}").isdecimal() else None
    if kind in SIGN_AND_MAGNITUDE and bits > 1:
        return lambda pattern: sign - pattern if pattern & sign else pattern
    if kind in TWOS_COMPLEMENT and bits > 1:
        return lambda pattern: (pattern ^ sign) - sign
    return lambda pattern: pattern


def packed(kind: DataType, number: float) -> bytes:
    """Most significant byte first. Raises struct.error or OverflowError if it does not fit."""
    layout = LAYOUTS[kind]
    if kind in BCD:
        number = int(str(number), 16)
    elif kind in SIGN_AND_MAGNITUDE:
        sign = 1 << 8 * layout.size - 1
        if abs(number) >= sign:
            raise OverflowError(number)
        number = sign - number if number < 0 else number
    return layout.pack(number)
