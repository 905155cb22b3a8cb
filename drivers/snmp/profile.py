"""A profile of OIDs, and how an agent's value becomes a reading. There is no I/O here."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import cached_property
from typing import Self

from pydantic import Field, field_validator, model_validator

from drivers.errors import Problem
from drivers.profile import Choice, Encoding, Point, Profile, Raw, Significance

Oid = tuple[int, ...]

_DECIMAL = re.compile(r"[+-]?(\d{1,19}(\.\d*)?|\.\d+)", re.ASCII)
_LONGEST_TEXT = 255


def parse_oid(text: object) -> Oid:
    """Also as snmpwalk prints it, with a dot or `iso` in front."""
    typed = unicodedata.normalize("NFKC", text).strip() if isinstance(text, str) else ""
    typed = re.sub(r"^iso\b", "1", typed.removeprefix("."))
    if re.fullmatch(r"[012](\.\d{1,10}){1,127}", typed, re.ASCII):
        oid = tuple(map(int, typed.split(".")))
        if max(oid) < 2**32 and oid[1] < 40:
            return oid
    raise Problem(
        '{text} is not an OID; write its numbers, as in "1.3.6.1.2.1.1.3.0"', text=repr(text)[:80]
    )


def oid_text(oid: Oid) -> str:
    return ".".join(map(str, oid))


def is_under(oid: Oid, root: Oid) -> bool:
    return len(oid) > len(root) and oid[: len(root)] == root


class ValueType(Choice):
    INTEGER = "integer"
    NUMBER = "number"
    TEXT = "text"


_ENCODINGS = {
    ValueType.INTEGER: Encoding.INTEGER,
    ValueType.NUMBER: Encoding.FLOAT64,
    ValueType.TEXT: Encoding.TEXT,
}


def type_of(value: Raw) -> ValueType:
    """The type that a profile would give a point with this value."""
    if isinstance(value, int):
        return ValueType.INTEGER
    is_number = isinstance(value, float) or _DECIMAL.fullmatch(value)
    return ValueType.NUMBER if is_number else ValueType.TEXT


class SnmpPoint(Point):
    oid: str
    first_row: bool = False  # `oid` is a table's column
    type: ValueType = ValueType.INTEGER
    required: bool = False

    @field_validator("oid", mode="before")
    @classmethod
    def _oid_is_well_formed(cls, text: object) -> str:
        return oid_text(parse_oid(text))

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        has_arithmetic = (self.scale, self.offset) != (1, 0) or self.has_limits
        if self.type is ValueType.TEXT and (has_arithmetic or self.map or self.invalid):
            raise Problem('a text takes no scale, limits, map or invalid; write type = "number"')
        return self

    @cached_property
    def numbers(self) -> Oid:
        return parse_oid(self.oid)

    @cached_property
    def encoding(self) -> Encoding:
        return _ENCODINGS[self.type]

    def raw(self, value: Raw | None) -> Raw | None:
        """None unless the agent's value is of this point's type, and valid."""
        if value is None:
            return None
        if self.type is ValueType.TEXT:
            return str(value)[:_LONGEST_TEXT]
        if isinstance(value, str):
            if not _DECIMAL.fullmatch(value):
                return None
            value = float(value) if "." in value else int(value)
        if not math.isfinite(value) or value in self.invalid:
            return None
        if self.map:
            return self.map.get(int(value)) if value == int(value) else None
        if self.type is ValueType.NUMBER:
            return float(value)
        return int(value) if value == int(value) and abs(value) < 2**63 else None


class SnmpProfile(Profile):
    points: Mapping[str, SnmpPoint]
    max_oids: int = Field(default=10, ge=1, le=100)

    @model_validator(mode="before")
    @classmethod
    def _has_no_commands(cls, data: object) -> object:
        if isinstance(data, Mapping) and data.get("commands"):
            raise Problem("SNMP is only read, so its profiles have no commands").at("commands")
        return data

    def may_lack(self, name: str) -> bool:
        """Whether the lamp can be green on an agent that does not have this point."""
        point = self.points[name]
        is_fault_bit = point.severity in (Significance.ALARM, Significance.WARNING)
        return not (point.required or is_fault_bit or self.kind.radiates)
