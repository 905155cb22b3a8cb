"""The samples of a WAV file, read from the disk a piece at a time.

SDR programs write what audio libraries refuse or cut short: millions of samples a second, RF64,
and a length that is zero, out of date or has overflowed. So the header is read here.
"""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "u1",
    (_PCM, 2): "<i2",
    (_PCM, 3): "<i4",
    (_PCM, 4): "<i4",
    (_FLOAT, 4): "<f4",
    (_FLOAT, 8): "<f8",
}
_MAX_CHUNKS = 100
_LARGEST_SAMPLE = 1e10  # some programs write floats on the scale of 16 or 32-bit integers


@dataclass(frozen=True)
class WavSamples:
    """Sliced like an array with a column for each channel. Full scale is 1."""

    path: Path
    rate_hz: int
    shape: tuple[int, int]
    first_byte: int
    tag: int
    width: int

    def __getitem__(self, frames: slice) -> NDArray[np.float32]:
        start, stop, _ = frames.indices(self.shape[0])
        frame_bytes = self.width * self.shape[1]
        count, offset = max(0, stop - start) * frame_bytes, self.first_byte + start * frame_bytes
        raw = np.fromfile(self.path, np.uint8, count, offset=offset)
        if len(raw) < count:
            raise OSError(0, "it became shorter while it was read")
        if self.width == 3:
            raw = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0)))
        stored = raw.view(_TYPES[self.tag, self.width]).reshape(-1, self.shape[1])
        if self.tag == _FLOAT:
            with np.errstate(invalid="ignore"):
                return np.where(abs(stored) < _LARGEST_SAMPLE, stored, 0).astype(np.float32)
        samples = stored.astype(np.float32)
        if self.width == 1:
            samples -= 128
        samples /= 2 ** (8 * stored.itemsize - 1)
        return samples


def open_wav(path: Path) -> WavSamples | None:
    """None unless it is a WAV file of plain integers or floats."""
    end = path.stat().st_size
    with path.open("rb") as file:
        head, form, long_size = file.read(12), b"", 0
        if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:] != b"WAVE":
            return None
        for _ in range(_MAX_CHUNKS):
            name, size = _chunk(file)
            start = file.tell()
            if name == b"data":
                break
            if name == b"fmt ":
                form = file.read(min(size, 40))
            elif name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            _skip(file, start, size)
        if name != b"data" or len(form) < 16:
            return None
        size = long_size if size == 0xFFFFFFFF else size
        if not size or not _only_chunks_follow(file, start, size, end):
            size = end - start
    tag, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", form)
    tag = int.from_bytes(form[24:26], "little") if tag == _EXTENSIBLE else tag
    width = (bits + 7) // 8
    if (tag, width) not in _TYPES or not channels:
        return None
    return WavSamples(path, rate_hz, (size // (width * channels), channels), start, tag, width)


def _chunk(file: BinaryIO) -> tuple[bytes, int]:
    head = file.read(8)
    return head[:4], int.from_bytes(head[4:], "little")


def _skip(file: BinaryIO, start: int, size: int) -> None:
    """A chunk of odd length should be padded with a zero, and is not always."""
    file.seek(start + size)
    if size % 2 and file.read(1) not in (b"\0", b""):
        file.seek(start + size)


def _only_chunks_follow(file: BinaryIO, start: int, size: int, end: int) -> bool:
    """If anything else follows the stated length, the length is wrong and the samples go on."""
    for _ in range(_MAX_CHUNKS):
        if start + size > end:
            return False
        _skip(file, start, size)
        if end - file.tell() < 8:
            return True
        name, size = _chunk(file)
        if not re.fullmatch(rb"[\w ]{4}", name):
            return False
        start = file.tell()
    return False
