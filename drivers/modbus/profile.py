"""The Modbus profile model: the table, address and type of each point and command."""

import struct
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from drivers.errors import Problem
from drivers.modbus.addresses import RegisterTable, with_wire_addresses
from drivers.modbus.data_types import (
    BYTES,
    FLOATS,
    LAYOUTS,
    NOT_IMPLEMENTED,
    ByteOrder,
    DataType,
    packed,
)
from drivers.profile import PULSE_PREFIX, Command, Encoding, Point, Profile, StrictModel

MAX_REGISTERS = 125
JOURNAL_ENTRY = struct.Struct(">HHHHHI")
JOURNAL_ENTRY_REGISTERS = JOURNAL_ENTRY.size // 2


class Location(StrictModel):
    table: RegisterTable
    address: int = Field(ge=0, le=65535)
    type: DataType = DataType.UINT16
    order: ByteOrder = ByteOrder.ABCD

    @cached_property
    def width(self) -> int:
        """In registers, or 1 for a bit."""
        return LAYOUTS[self.type].size // 2

    def check_location(self) -> None:
        if self.table.holds_bits and self.type not in (DataType.BOOL, DataType.UINT16):
            raise Problem("a coil or discrete input is one bit; leave out type")
        if self.address + self.width > 65536:
            raise Problem("the value runs past address 65535")


class ModbusPoint(Point, Location):
    bit: int | None = Field(default=None, ge=0)
    bits: int = Field(default=1, ge=1, le=64)
    other_bits: bool = False  # those of its register that no other point reads
    registers: int | None = Field(default=None, ge=1, le=MAX_REGISTERS)
    scale_from: str | None = None  # the point that gives a power of ten

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if (self.type is DataType.TEXT) != (self.registers is not None):
            raise Problem('type = "text" and registers (its length) go together')
        self.check_location()
        whole_number = not self.table.holds_bits and self.type not in (*FLOATS, DataType.TEXT)
        top = (self.bit or 0) + self.field_bits - 1
        is_field = self.bit is not None or (self.bits > 1 and not self.table.holds_bits)
        if is_field and not (whole_number and top < 16 * self.width):
            raise Problem("there is no bit {bit} in this type; bits count from 0", bit=top)
        is_plain = whole_number and self.type is DataType.UINT16 and not (is_field or self.map)
        if self.other_bits and not is_plain:
            raise Problem("other_bits is for a uint16 register with no bit, bits or map")
        if self.map and self.type in (*FLOATS, DataType.TEXT):
            raise Problem("map is only for whole numbers")
        if self.type in BYTES and self.field_bits > 8:
            raise Problem("there is no bit {bit} in this type; bits count from 0", bit=top)
        if self.scale_from is not None and (self.map or not whole_number):
            raise Problem("scale_from is only for a whole number in registers, with no map")
        return self

    @cached_property
    def width(self) -> int:
        if self.table.holds_bits:
            return self.bits
        return self.registers or LAYOUTS[self.type].size // 2

    @property
    def field_bits(self) -> int:
        return 8 if self.type in BYTES and self.bits == 1 else self.bits

    @property
    def field_mask(self) -> int:
        """The bits of its register that a bit field takes; 0 if it is none."""
        is_field = self.bit is not None or self.field_bits > 1
        return ((1 << self.field_bits) - 1) << (self.bit or 0) if is_field else 0

    @property
    def marks(self) -> tuple[float, ...]:
        """The raw values that mean "no value"."""
        if self.scale_from and not self.invalid and self.type in NOT_IMPLEMENTED:
            return (NOT_IMPLEMENTED[self.type],)
        return self.invalid

    @cached_property
    def encoding(self) -> Encoding:
        if self.scale_from:
            return Encoding.FLOAT64
        if self.type is DataType.FLOAT16:
            return Encoding.FLOAT32
        own = self.type in (*FLOATS, DataType.TEXT, DataType.UINT64)
        return Encoding(self.type.value) if own else Encoding.INTEGER


class ModbusCommand(Command, Location):
    read_back: bool = True  # whether a pulsed output can be read
    multiple: bool = False  # function 16 for a single register, and 15 for a coil

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        is_writable = self.table in (RegisterTable.HOLDING, RegisterTable.COIL)
        if not is_writable or self.type is DataType.TEXT:
            raise Problem('a command writes a number to table "holding" or "coil"')
        if self.type in BYTES:
            raise Problem("a command writes whole registers, so it cannot have a type of 8 bits")
        self.check_location()
        for value in (self.value, self.min, self.max, *self.choices.values()):
            if value is not None and not self._fits(value):
                raise Problem("{value:g} does not fit this table, type and scale", value=value)
        return self

    def _fits(self, value: float) -> bool:
        raw = (value - self.offset) / self.scale
        try:
            packed(self.type, self.raw(value))
        except (struct.error, OverflowError):
            return False
        exact = self.type in FLOATS or abs(raw - round(raw)) < 1e-6
        return exact and (self.table is RegisterTable.HOLDING or raw in (0, 1))

    @property
    def step(self) -> float:
        return 0 if self.type in FLOATS else abs(self.scale)

    def raw(self, value: float) -> float:
        raw = (value - self.offset) / self.scale
        return raw if self.type in FLOATS else round(raw)


class JournalLocation(StrictModel):
    """Input registers that list the latest events, newest first."""

    address: int = Field(ge=0, le=65536 - MAX_REGISTERS)
    entries: int = Field(ge=1, le=MAX_REGISTERS // JOURNAL_ENTRY_REGISTERS)


class ModbusProfile(Profile):
    max_gap: int = Field(default=0, ge=0, le=MAX_REGISTERS)
    max_registers: int = Field(default=MAX_REGISTERS, ge=1, le=MAX_REGISTERS)
    journal: JournalLocation | None = None
    points: Mapping[str, ModbusPoint]
    commands: Mapping[str, ModbusCommand] = Field(default_factory=dict)

    @classmethod
    def preprocess_file(cls, data: dict[str, Any]) -> dict[str, Any]:
        return with_wire_addresses(data)

    @model_validator(mode="wrap")
    @classmethod
    def _pulses_are_watched(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Each pulsed output becomes a point, so that one left closed is seen."""
        profile = validate(data)
        outputs = {
            PULSE_PREFIX + name: ModbusPoint(table=c.table, address=c.address, type=c.type)
            for name, c in profile.commands.items()
            if c.pulse_s and c.read_back and PULSE_PREFIX + name not in profile.points
        }
        if outputs:
            return validate(dict(profile) | {"points": {**profile.points, **outputs}})
        return profile

    @model_validator(mode="after")
    def _journal_has_a_counter(self) -> Self:
        if self.journal and "event_count" not in self.points:
            raise Problem("[journal] needs the point event_count")
        return self

    @model_validator(mode="after")
    def _scales_can_be_read(self) -> Self:
        for name, point in self.points.items():
            if point.scale_from is None:
                continue
            source = self.points.get(point.scale_from)
            if not source or source.encoding is not Encoding.INTEGER or source.poll != point.poll:
                raise Problem(
                    "scale_from must name a point that is a whole number and has the same poll"
                ).at("points", name, "scale_from")
        return self

    def is_through_contacts(self, command: str) -> bool:
        """A coil counts as a relay if others are pulsed, or if a beacon gives only lamps."""
        if self.dry_contacts is None and self.commands[command].table is RegisterTable.COIL:
            lamps = [self.points[name] for name in ("on_air", "normal") if name in self.points]
            only_lamps = bool(lamps) and all(point.table.holds_bits for point in lamps)
            is_beacon = self.kind.radiates and "heartbeat" not in self.points
            if (is_beacon and only_lamps) or any(c.pulse_s for c in self.commands.values()):
                return True
        return super().is_through_contacts(command)

    def is_output(self, point: str) -> bool:
        place = self.points[point].table, self.points[point].address
        return any((command.table, command.address) == place for command in self.commands.values())

    @property
    def journal_length(self) -> int:
        return self.journal.entries if self.journal else 0
