"""Decodes register bytes into raw values, and encodes them."""

import math
import struct
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache

from drivers.equipment_journal import Cause, JournalEntry, JournalEventType
from drivers.modbus.data_types import (
    BYTES,
    FLOATS,
    LAYOUTS,
    TWOS_COMPLEMENT,
    UNSIGNED,
    ByteOrder,
    DataType,
    number_reader,
    packed,
)
from drivers.modbus.profile import JOURNAL_ENTRY, Location, ModbusPoint
from drivers.profile import Raw, Values


def reorder(data: bytes, order: ByteOrder) -> bytes:
    """Wire order to most-significant-first. Each order is its own inverse."""
    if order is ByteOrder.ABCD:
        return data
    words = array("H", data)
    if order in (ByteOrder.CDAB, ByteOrder.DCBA):
        words.reverse()
    if order in (ByteOrder.BADC, ByteOrder.DCBA):
        words.byteswap()
    return words.tobytes()


Decoder = Callable[[bytes], Raw | None]
BlockDecoder = Callable[[bytes], Values]

_INTEGERS = (*UNSIGNED, *TWOS_COMPLEMENT)
_struct = cache(struct.Struct)  # devices of one profile share it


def block_decoder(points: Mapping[str, ModbusPoint], address: int) -> BlockDecoder:
    """Reads the points of a reply that begins at an address. One `struct` call takes all the
    plain integers, and only the other points have a decoder each."""
    layout, end, others = ">", address, {}
    taken: Counter[int] = Counter()  # the bits that have a point, by address
    for point in points.values():
        taken[point.address] |= point.field_mask
    for name, point in points.items():
        if _is_plain(point) and point.address >= end:
            layout += f"{2 * (point.address - end)}x{LAYOUTS[point.type].format[1:]}"
            end = point.address + point.width
        else:
            layout += "0s"  # keeps its place in the order
            ignored_bits = taken[point.address] if point.other_bits else 0
            others[name] = decoder(point, point.address - address, ignored_bits)
    names, unpack = tuple(points), _struct(layout).unpack_from

    def decode(data: bytes) -> Values:
        raws = dict(zip(names, unpack(data), strict=True))
        for name, decode_one in others.items():
            raws[name] = decode_one(data)
        return raws

    return decode


def _is_plain(point: ModbusPoint) -> bool:
    is_integer = not point.table.holds_bits and point.type in _INTEGERS
    is_whole = not point.field_mask and point.order is ByteOrder.ABCD
    return is_integer and is_whole and not (point.marks or point.map or point.other_bits)


def decoder(point: ModbusPoint, start: int = 0, ignored_bits: int = 0) -> Decoder:
    """Reads the point at an offset into a reply's data, counted in registers or bits.

    Gives None for one of the device's "no value" marks. All that does not depend on the data is
    worked out here, because the decoder runs for every point of every poll.
    """
    decode = _bits(point, start) if point.table.holds_bits else _registers(point, 2 * start)
    if ignored_bits:
        return lambda data: None if (raw := decode(data)) is None else int(raw) & ~ignored_bits
    if meanings := point.map:
        return lambda data: meanings.get(decode(data))  # type: ignore[arg-type]
    return decode


def _bits(point: ModbusPoint, start: int) -> Decoder:
    mask = (1 << point.bits) - 1
    return lambda data: int.from_bytes(data, "little") >> start & mask


def _registers(point: ModbusPoint, start: int) -> Decoder:
    end, order, marks = start + 2 * point.width, point.order, point.marks
    if point.type is DataType.TEXT:
        return lambda data: _text(reorder(data[start:end], order))
    layout = LAYOUTS[point.type]
    is_float, is_bool = point.type in FLOATS, point.type is DataType.BOOL
    if is_float:  # -9999.2 is not the same number in a lower precision
        for mark in point.marks:
            with suppress(OverflowError):
                marks += layout.unpack(layout.pack(mark)) if isinstance(mark, float) else ()
    unpack, scale, shift = layout.unpack, point.scale, point.bit or 0
    mask, swapped = point.field_mask >> shift, order is not ByteOrder.ABCD
    if not (mask or is_float or is_bool or point.type in _INTEGERS):
        mask = (1 << 16 * point.width) - 1
    number_of = _field_reader(point, mask.bit_length() or 1)
    byte_marks = marks if point.type in BYTES else ()

    def decode(data: bytes) -> Raw | None:
        own = reorder(data[start:end], order) if swapped else data[start:end]
        raw: float = unpack(own)[0]
        # Manuals give a mark as a bit pattern (0x8000) as often as a number (-32768).
        if marks and (raw in marks or int.from_bytes(own) in marks):
            return None
        if is_float:
            return raw if math.isfinite(raw * scale) else None
        if mask:
            pattern = int(raw) >> shift & mask
            number = number_of(pattern)
            return None if pattern in byte_marks or number in byte_marks else number
        return int(raw != 0) if is_bool else raw

    return decode


def _field_reader(point: ModbusPoint, bits: int) -> Callable[[int], int | None]:
    """A field whose codes go up into its sign bit is a set of codes, and has no sign."""
    codes = (*(point.map or (*point.enum, *point.enum_zh, *point.when)), point.expect)
    has_high_code = any(isinstance(c, int | float) and 1 <= c / 2 ** (bits - 1) < 2 for c in codes)
    is_codes = point.type in TWOS_COMPLEMENT and point.type not in BYTES and has_high_code
    return number_reader(DataType.UINT16 if is_codes else point.type, bits)


def _text(data: bytes) -> str | None:
    text = data.split(b"\0")[0].decode("latin-1").strip()
    return text if text.isprintable() else None


def encode(location: Location, raw: Raw) -> bytes:
    if isinstance(raw, str):
        size = 2 * location.width
        return reorder(raw.encode("latin-1")[:size].ljust(size, b"\0"), location.order)
    return reorder(packed(location.type, raw), location.order)


def decode_journal(data: bytes) -> list[JournalEntry]:
    """Oldest first. Codes from a later revision of the map still count as entries."""
    types = {int(event_type): event_type for event_type in JournalEventType}
    causes = {int(cause): cause for cause in Cause}
    other, no_cause = JournalEventType.OTHER, Cause.NONE
    entries = [
        JournalEntry(number, types.get(code, other), side, causes.get(cause, no_cause), *times_ms)
        for number, code, side, cause, *times_ms in JOURNAL_ENTRY.iter_unpack(data)
        if code
    ]
    return entries[::-1]


def encode_journal(entries: Iterable[JournalEntry]) -> bytes:
    """Takes the entries oldest first."""
    return b"".join(
        JOURNAL_ENTRY.pack(e.number, e.event_type, e.transmitter, e.cause, e.outage_ms, e.age_ms)
        for e in reversed(list(entries))
    )
