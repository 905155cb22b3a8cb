"""Readings as 64-bit integers, and columns of those as compressed blocks. Both are lossless."""

import struct
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from drivers.profile import Encoding
from rmmconsole.navaid.readings import Quality

Column = NDArray[np.int64]

_QUALITIES = (Quality.GOOD, Quality.STALE, Quality.INVALID)  # by their number in the log
GOOD, STALE, INVALID = range(3)

_HEADER = struct.Struct("<BBqq")  # method, bytes to a value, first value, base
_STORED = struct.Struct("<3sHH")
_PLAIN, _DIFFERENCES = 0, 1
_MOST_VALUES = 10_000_000  # far more than an hour holds; a damaged count must not fill the memory
_FLOATS = (Encoding.FLOAT32, Encoding.FLOAT64)


def quality_of(number: int) -> Quality:
    return _QUALITIES[min(number, INVALID)]


def to_word(raw: float, encoding: Encoding) -> int:
    if encoding in _FLOATS:
        return int(struct.unpack("<q", struct.pack("<d", raw))[0])
    return int(raw) - 2**64 if raw >= 2**63 else int(raw)


def from_words(words: Column, encoding: Encoding) -> NDArray[np.generic]:
    if encoding in _FLOATS:
        return words.view(np.float64)
    return words.view(np.uint64) if encoding is Encoding.UINT64 else words


def _packed(method: int, first: int, values: Column) -> bytes:
    base = values.min()
    offsets = (values - base).astype("<u8")
    width = (int(offsets.max()).bit_length() + 7) // 8
    planes = offsets.view(np.uint8).reshape(-1, 8)[:, :width].T
    # Noise has no repeats worth looking for. Runs alone pack it tighter, and several times faster.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    header = _HEADER.pack(method, width, first, base)
    return packer.compress(header + planes.tobytes()) + packer.flush()


@lru_cache(maxsize=256)
def _constant(value: int) -> bytes:
    return zlib.compress(_HEADER.pack(_PLAIN, 0, 0, value))


def compress(column: Column) -> bytes:
    """Noise packs best as it is; times and counters as differences. The smaller one wins."""
    if not (steps := np.diff(column)).any():
        return _constant(int(column[0]))
    return min(_packed(_PLAIN, 0, column), _packed(_DIFFERENCES, column[0], steps), key=len)


def _stored(width: int, base: int, planes: bytes) -> bytes:
    """A zlib stream that is stored and not deflated (RFC 1951, 3.2.4)."""
    data = _HEADER.pack(_PLAIN, width, 0, base) + planes
    head = _STORED.pack(b"\x78\x01\x01", len(data), len(data) ^ 0xFFFF)
    return head + data + zlib.adler32(data).to_bytes(4)


def _stored_rows(rows: Column) -> list[bytes]:
    bases, count = rows.min(axis=1), rows.shape[1]
    offsets = np.ascontiguousarray(rows - bases[:, None]).view("<u8")
    if not offsets.any():
        values, places = np.unique(bases, return_inverse=True)
        blocks = [_stored(0, value, b"") for value in values.tolist()]
        return list(map(blocks.__getitem__, places.tolist()))
    planes = offsets.view(np.uint8).reshape(len(rows), count, 8).transpose(0, 2, 1).tobytes()
    starts = range(0, len(planes), 8 * count)
    widths = [(most.bit_length() + 7) // 8 for most in offsets.max(axis=1).tolist()]
    return [
        _stored(width, base, planes[start : start + width * count])
        for start, base, width in zip(starts, bases.tolist(), widths, strict=True)
    ]


def store_short_runs(rows: Column, sizes: Column, most: int) -> dict[int, list[bytes]]:
    """Cuts the rows into runs of these sizes. Each run of at most `most` values gets a block for
    each row, not deflated: setting up a compressor would take ten times as long as the rest.
    A run that is alone gets none, as there is little time to save."""
    blocks: dict[int, list[bytes]] = {}
    firsts = np.cumsum(sizes) - sizes
    for size in set(sizes[sizes <= most].tolist()) if len(sizes) > 1 else ():
        runs = np.flatnonzero(sizes == size)
        stored = _stored_rows(rows[:, firsts[runs, None] + np.arange(size)].reshape(-1, size))
        blocks |= {run: stored[n :: len(runs)] for n, run in enumerate(runs.tolist())}
    return blocks


def decompress(block: bytes, count: int) -> Column:
    """Raises ValueError if the block is damaged."""
    try:
        data = zlib.decompress(block)
        method, width, first, base = _HEADER.unpack_from(data)
        count -= method == _DIFFERENCES
    except (zlib.error, struct.error, TypeError) as error:
        raise ValueError(str(error)) from error
    if not 0 <= count <= _MOST_VALUES:
        raise ValueError(f"{count} values")
    planes = np.frombuffer(data, np.uint8, offset=_HEADER.size).reshape(width, count)
    values: Column = planes[0].astype(np.int64) if width else np.zeros(count, np.int64)
    for place in range(1, width):
        values |= planes[place].astype(np.int64) << 8 * place
    values += base
    if method == _DIFFERENCES:
        return np.concatenate(([first], values)).cumsum()
    return values
