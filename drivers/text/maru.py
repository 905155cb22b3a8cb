"""Mopiens MARU 220 DVOR and MARU 310/320 DME: read-only and experimental.

The framing and the fields are from an operator's public reverse engineering
(ciko15/Monitoring-ARIFIN). Only the DVOR's five polls could be checked against real bytes. That
replies carry the same CRC as the polls is inferred.
"""

import re
from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from drivers.errors import Problem
from drivers.profile import Poll, Raw, Values
from drivers.text.checksums import Checksum
from drivers.text.dialect import FieldType, Splitter, TextPoint, TextProfile, TextQuery

_CRC = Checksum.CRC16_AUG_CCITT
_DVOR_FRAME = re.compile(rb"\x01\x02[^\x01\x03]*\x03[0-9A-Fa-f]{4}")
_DVOR_UNITS = ("LC", "N1", "N2", "G1", "G2")
_DVOR_PAUSE_S = 0.15
_DVOR_REPLY_BYTES = 200  # a guess: no reply has been captured
_DME_FRAME = re.compile(rb"\x01[^\x01-\x03]*\x02[^\x01-\x03]*\x03")
_DME_MEASUREMENT_BYTES = 122
_DME_TRANSPONDERS = {2: 1, 3: 2}  # by the header's unit
_DME_ACTIVE_AT, _DME_FIRST_IS_ACTIVE = 0x5B, 0x20


class MaruProfile(TextProfile):
    verify_checksum: bool = True


class DvorPoint(TextPoint):
    type: FieldType = FieldType.INTEGER
    module: str = Field(pattern="^(LC|N1|N2|G1|G2)$")
    key: str


def dvor_frame(body: bytes) -> bytes:
    return b"\x01\x02" + body + b"\x03" + _CRC.of(body)


class DvorProfile(MaruProfile):
    points: Mapping[str, DvorPoint]

    def splitter(self) -> Splitter:
        return Splitter(_DVOR_FRAME, b"\x03")

    def queries(self, unit: int, poll: Poll, listen: bool) -> list[TextQuery]:
        queries = []
        for module in () if listen else _DVOR_UNITS:
            if points := frozenset(p for p in self.polls[poll] if self.points[p].module == module):
                frame = dvor_frame(f"{module}|SQ|*".encode())
                queries.append(TextQuery(frame, points, _DVOR_REPLY_BYTES, _DVOR_PAUSE_S))
        return queries

    def values(self, frame: bytes, unit: int) -> Values | None:
        body = frame[2:-5]
        if self.verify_checksum and frame[-4:].upper() != _CRC.of(body):
            return None
        module, *fields = body.decode("latin-1").split("|")
        texts = dict(field.split("=", 1) for field in fields if "=" in field)
        return {
            name: point.parse(texts[point.key])
            for name, point in self.points.items()
            if point.module == module[:2] and point.key in texts
        }


class DmePoint(TextPoint):
    type: FieldType = FieldType.INTEGER
    at: int | None = Field(default=None, ge=0, lt=_DME_MEASUREMENT_BYTES)
    size: int = Field(default=2, ge=1, le=7)

    def raw_in(self, payload: bytes) -> Raw | None:
        data = payload[self.at :][: self.size]
        if self.type is FieldType.TEXT:
            return self.parse(data.rstrip(b"\0").decode("latin-1"))
        return self.checked(int.from_bytes(data))


class DmeProfile(MaruProfile):
    points: Mapping[str, DmePoint]

    @model_validator(mode="after")
    def _points_have_places(self) -> Self:
        for name, point in self.points.items():
            if point.at is None and name != "on_air":
                raise Problem("give at, the offset of its first byte").at("points", name)
        return self

    def splitter(self) -> Splitter:
        return Splitter(_DME_FRAME, b"\x03")

    def queries(self, unit: int, poll: Poll, listen: bool) -> list[TextQuery]:
        return []

    def values(self, frame: bytes, unit: int) -> Values | None:
        header_text, _, text = frame[1:-1].partition(b"\x02")
        text, check = text.strip()[:-4], text.strip()[-4:].upper()
        try:
            header, payload = (bytes.fromhex(part.decode()) for part in (header_text, text))
        except ValueError:
            return None
        # Whether the CRC covers the bytes or their hex digits is not known, so either will do.
        if self.verify_checksum and check not in (_CRC.of(payload), _CRC.of(text)):
            return None
        if header[:2] != b"\x01\x02" or int.from_bytes(header[6:8]) != _DME_MEASUREMENT_BYTES:
            return {}
        if len(payload) != _DME_MEASUREMENT_BYTES:
            return None
        active = 1 if payload[_DME_ACTIVE_AT] == _DME_FIRST_IS_ACTIVE else 2
        # Each transponder's frame has both monitors' view of it. The standby's is not on air.
        if _DME_TRANSPONDERS.get(header[2]) != active:
            return {}
        return {n: active if p.at is None else p.raw_in(payload) for n, p in self.points.items()}
