"""The protocol-independent part of a profile: points, commands and their validation."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import StrEnum
from functools import cache, cached_property
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from drivers.errors import Problem
from drivers.pulses import MAX_PULSE_S

Raw = int | float | str
"""A point as the wire gave it, before scale and offset."""
Values = dict[str, Raw | None]
"""Points by name; None where the device has no valid value."""

MAX_POINTS = 5000
PULSE_PREFIX = "pulse."  # of the point that reads a pulsed output back


class StrictModel(BaseModel):
    """A table in a user's TOML file."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        hide_input_in_errors=True,  # it may be a secret
    )

    @field_validator("*", mode="before")
    @classmethod
    def _reject_bool_as_number(cls, value: object, info: ValidationInfo) -> object:
        """pydantic would take `unit = true` for unit 1. A coil's `value` may well be true."""
        name = info.field_name or ""
        if (
            isinstance(value, bool)
            and name != "value"
            and cls.model_fields[name].annotation not in (bool, bool | None)
        ):
            raise Problem("this key does not take true or false")
        return value


class Choice(StrEnum):
    """A word that people type, so letter case and stray spaces do not matter."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        typed = str(value).strip().casefold()
        return next((member for member in cls if member.value.casefold() == typed), None)


class Kind(Choice):
    DVOR = "dvor"
    CVOR = "cvor"
    DME = "dme"
    AUXILIARY = "auxiliary"

    @property
    def radiates(self) -> bool:
        """Whether it is a navaid."""
        return self is not Kind.AUXILIARY


class Poll(Choice):
    STATUS = "status"
    MEASUREMENT = "measurement"


class Significance(Choice):
    """What it means when a point is set."""

    ALARM = "alarm"
    WARNING = "warning"
    INFORMATION = "information"


class Encoding(StrEnum):
    INTEGER = "integer"
    UINT64 = "uint64"
    FLOAT32 = "float32"
    FLOAT64 = "float64"
    TEXT = "text"


def decimals_of(*numbers: float) -> int:
    """The decimal places that it takes to write all these numbers."""
    exponents = (Decimal(repr(number)).normalize().as_tuple().exponent for number in numbers)
    return max(0, *(-int(exponent) for exponent in exponents))


@cache
def converter(encoding: Encoding, scale: float, offset: float) -> Callable[[Any], Raw]:
    """From a raw reading to its value, without floating-point rounding noise."""
    decimals = decimals_of(scale, offset)
    if encoding is Encoding.FLOAT32:
        return lambda raw: float(f"{raw * scale + offset:.7g}")
    if encoding is Encoding.TEXT or (scale, offset) == (1, 0):
        return lambda raw: raw
    if encoding is Encoding.FLOAT64:
        return lambda raw: raw * scale + offset
    if decimals == 0:
        return lambda raw: raw * int(scale) + int(offset)
    divisor = 10**decimals
    factor, shift = round(Decimal(repr(scale)) * divisor), round(Decimal(repr(offset)) * divisor)
    return lambda raw: (raw * factor + shift) / divisor


class Labelled(StrictModel):
    label: str = ""
    label_zh: str = ""
    note: str = ""


class Scaled(Labelled):
    unit: str = ""
    scale: float = Field(default=1, ge=-1e12, le=1e12)
    offset: float = Field(default=0, ge=-1e12, le=1e12)

    @model_validator(mode="after")
    def _scale_is_usable(self) -> Self:
        if self.scale == 0:
            raise Problem("scale is 0, which would hide every value; leave it out for 1")
        return self

    @cached_property
    def decimals(self) -> int:
        return decimals_of(self.scale, self.offset)


class Point(Scaled):
    poll: Poll = Poll.MEASUREMENT
    alarm_low: float | None = None
    warn_low: float | None = None
    warn_high: float | None = None
    alarm_high: float | None = None
    hysteresis: float | None = Field(default=None, ge=0)
    expect: int | str | None = None  # the raw value by which this kind of device is known
    digits: int | None = Field(default=None, ge=0, le=9)
    enum: dict[int, str] = Field(default_factory=dict)
    enum_zh: dict[int, str] = Field(default_factory=dict)
    map: dict[int, int] = Field(default_factory=dict)
    invalid: tuple[int | float, ...] = ()
    optional: bool = False  # having no valid value is no warning
    severity: Significance | None = None
    when: tuple[float | str, ...] = ()  # the values at which it is set

    @model_validator(mode="after")
    def _when_can_happen(self) -> Self:
        if self.when and self.severity not in (Significance.ALARM, Significance.WARNING):
            raise Problem('when needs severity = "alarm" or "warning"')
        if any(isinstance(value, str) != (self.encoding is Encoding.TEXT) for value in self.when):
            raise Problem("when lists numbers for a numeric point, and texts for a text")
        return self

    @model_validator(mode="after")
    def _limits_rise(self) -> Self:
        limits = (self.alarm_low, self.warn_low, self.warn_high, self.alarm_high)
        given = [limit for limit in limits if limit is not None]
        if given != sorted(given):
            raise Problem(
                "limits must rise in the order alarm_low, warn_low, warn_high, alarm_high"
            )
        return self

    @cached_property
    def encoding(self) -> Encoding:
        return Encoding.INTEGER

    def converter(self) -> Callable[[Any], Raw]:
        return converter(self.encoding, self.scale, self.offset)

    @property
    def has_limits(self) -> bool:
        return {self.alarm_low, self.warn_low, self.warn_high, self.alarm_high} != {None}

    @property
    def value_when_open(self) -> Raw | None:
        """What it reads if it is wired to contacts and all of them are open."""
        raw = self.map.get(0) if self.map else 0
        return None if raw is None else self.converter()(raw)


class ReadBack(StrictModel):
    """What a point shows once a command has worked. By default, the value that was sent."""

    point: str
    one_of: tuple[float, ...] = ()
    changes: bool = False

    def holds(self, sent: float, before: Raw | None, now: Raw | None) -> bool:
        if now is None or isinstance(now, str):
            return False
        if self.changes and (before is None or now == before):
            return False
        if self.one_of:
            return now in self.one_of
        return self.changes or math.isclose(now, sent, rel_tol=1e-6, abs_tol=1e-9)


def _as_list(value: object) -> object:
    return [value] if isinstance(value, Mapping) else value


class Command(Scaled):
    """Writes a fixed `value`, one of `choices`, or a number from `min` to `max`."""

    value: float | None = None
    choices: dict[str, float] = Field(default_factory=dict)
    min: float | None = None
    max: float | None = None
    confirm: Annotated[tuple[ReadBack, ...], BeforeValidator(_as_list)] = ()
    confirm_s: float = Field(default=3, gt=0, le=120)
    pulse_s: float | None = Field(default=None, ge=0.05, le=MAX_PULSE_S)

    @model_validator(mode="after")
    def _takes_one_form(self) -> Self:
        ranged = self.min is not None and self.max is not None and self.min <= self.max
        half_ranged = not ranged and (self.min is not None or self.max is not None)
        if self.pulse_s is not None and (not self.value or self.offset):
            raise Problem("a pulse needs a fixed value other than 0, and no offset")
        if half_ranged or (self.value is not None) + bool(self.choices) + ranged != 1:
            raise Problem("give exactly one of: value; choices; min and max (min not above max)")
        return self

    @property
    def step(self) -> float:
        """The smallest change that the wire can carry; 0 where it carries fractions."""
        return abs(self.scale)

    def accepts(self, value: float) -> bool:
        if self.min is None or self.max is None:
            return value == self.value or value in self.choices.values()
        if not self.min <= value <= self.max:
            return False
        steps = (value - self.offset) / self.step if self.step else 0
        return math.isclose(steps, round(steps), abs_tol=1e-6)


class Profile(StrictModel):
    protocol: str = "modbus"
    kind: Kind = Kind.AUXILIARY
    experimental: bool = False
    period_s: float = Field(default=1, ge=0.05, le=3600)
    description: str = ""
    description_zh: str = ""
    checked_against: str = ""
    heartbeat_timeout_s: float = Field(default=2, gt=0, le=600)
    dry_contacts: bool | None = None  # None: inferred from the commands
    points: Mapping[str, Point]
    commands: Mapping[str, Command] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not 1 <= len(self.points) <= MAX_POINTS:
            raise Problem("a profile needs from 1 to {most} points", most=MAX_POINTS)
        for name, command in self.commands.items():
            for confirm in command.confirm:
                if confirm.point not in self.points:
                    raise Problem(
                        "command {command} is confirmed by {point}, which is not under [points]",
                        command=name,
                        point=confirm.point,
                    )
        return self

    def is_other_device(self, raws: Mapping[str, Raw | None]) -> bool:
        return any(name in raws and raws[name] != raw for name, raw in self._expected.items())

    def is_through_contacts(self, command: str) -> bool:
        """Whether an I/O module takes the command, and not the equipment itself."""
        return (
            bool(self.commands[command].pulse_s) if self.dry_contacts is None else self.dry_contacts
        )

    def is_output(self, point: str) -> bool:
        """Whether the point only reads back what a command wrote."""
        return point.startswith(PULSE_PREFIX)

    @cached_property
    def _expected(self) -> dict[str, Raw]:
        return {name: p.expect for name, p in self.points.items() if p.expect is not None}

    @classmethod
    def preprocess_file(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Applies a file's own settings, before it is merged with the files that it extends."""
        return data

    @property
    def journal_length(self) -> int:
        """How many entries the device's journal keeps; 0 if it has none."""
        return 0

    @cached_property
    def polls(self) -> dict[Poll, tuple[str, ...]]:
        """The point names of each poll that has any, status first."""
        groups = {
            poll: tuple(name for name, point in self.points.items() if point.poll is poll)
            for poll in Poll
        }
        return {poll: names for poll, names in groups.items() if names}
