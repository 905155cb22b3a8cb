"""The base classes of a text protocol: points, queries and frame splitting. There is no I/O."""

import math
import re
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from pydantic import model_validator

from drivers.errors import Problem
from drivers.profile import Choice, Encoding, Point, Poll, Profile, Raw, Values

MAX_FRAME_BYTES = 4096


class FieldType(Choice):
    NUMBER = "number"
    INTEGER = "integer"
    HEX = "hex"
    TEXT = "text"


_FORMS = {
    FieldType.NUMBER: re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII),
    FieldType.INTEGER: re.compile(r"[+-]?\d{1,18}", re.ASCII),
    FieldType.HEX: re.compile(r"[0-9A-Fa-f]{1,15}"),
}


class TextPoint(Point):
    type: FieldType = FieldType.NUMBER

    @cached_property
    def encoding(self) -> Encoding:
        encodings = {FieldType.NUMBER: Encoding.FLOAT64, FieldType.TEXT: Encoding.TEXT}
        return encodings.get(self.type, Encoding.INTEGER)

    def parse(self, text: str) -> Raw | None:
        text = text.strip()
        if self.type is FieldType.TEXT:
            return text if text.isprintable() else None
        if not _FORMS[self.type].fullmatch(text):
            return None
        base = 16 if self.type is FieldType.HEX else 10
        return self.checked(float(text) if self.type is FieldType.NUMBER else int(text, base))

    def checked(self, raw: float) -> Raw | None:
        if raw in self.invalid or not math.isfinite(raw * self.scale):
            return None
        if self.map:
            return self.map.get(int(raw)) if raw == int(raw) else None
        return raw


@dataclass(frozen=True)
class TextQuery:
    frame: bytes
    points: frozenset[str]  # those that its answer gives
    reply_bytes: int  # roughly, for the load on the line
    pause_s: float = 0.0  # from this query to the next


class Splitter:
    """Takes bytes in any split and gives whole frames. It never holds more than one frame."""

    def __init__(self, frame: re.Pattern[bytes], end: bytes) -> None:
        """`end` is a byte that every frame has near its end, which saves searching for nothing."""
        self._frame = frame
        self._end = end
        self.buffer = bytearray()
        self.noise_bytes = 0

    def feed(self, data: bytes) -> list[bytes]:
        self.buffer += data
        frames, used = [], 0
        for found in self._frame.finditer(bytes(self.buffer)) if self._end in self.buffer else ():
            whole = len(found[0]) < MAX_FRAME_BYTES
            frames += [found[0]] * whole
            self.noise_bytes += (found.start() if whole else found.end()) - used
            used = found.end()
        kept_from = max(used, len(self.buffer) - MAX_FRAME_BYTES)
        self.noise_bytes += kept_from - used
        del self.buffer[:kept_from]
        return frames


class TextProfile(Profile):
    @model_validator(mode="after")
    def _is_read_only(self) -> Self:
        if self.commands:
            raise Problem("text protocols are read-only; leave out [commands]")
        return self

    @abstractmethod
    def splitter(self) -> Splitter: ...

    @abstractmethod
    def queries(self, unit: int, poll: Poll, listen: bool) -> list[TextQuery]:
        """None at all where the device is only listened to."""

    @abstractmethod
    def values(self, frame: bytes, unit: int) -> Values | None:
        """The points that a frame gives, perhaps none. None if the frame is damaged."""
