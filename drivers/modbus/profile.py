"""The Modbus profile model: the table, address and type of each point and command."""

import struct
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from drivers.errors import Problem
from drivers.modbus.addresses import RegisterTable, with_wire_addresses
from drivers.profile import PULSE_PREFIX, Choice, Command, Encoding, Point, Profile, StrictModel

MAX_REGISTERS = 125
JOURNAL_ENTRY = struct.Struct(">HHHHHI")
JOURNAL_ENTRY_REGISTERS = JOURNAL_ENTRY.size // 2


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


class ByteOrder(Choice):
    """The order of a value's bytes on the wire; A is the most significant."""

    ABCD = "ABCD"
    CDAB = "CDAB"
    BADC = "BADC"
    DCBA = "DCBA"


LAYOUTS = {
    DataType.BOOL: struct.Struct(">H"),
    DataType.UINT16: struct.Struct(">H"),
    DataType.INT16: struct.Struct(">h"),
    DataType.UINT32: struct.Struct(">I"),
    DataType.INT32: struct.Struct(">i"),
    DataType.UINT64: struct.Struct(">Q"),
    DataType.INT64: struct.Struct(">q"),
    DataType.FLOAT32: struct.Struct(">f"),
    DataType.FLOAT64: struct.Struct(">d"),
}
FLOATS = (DataType.FLOAT32, DataType.FLOAT64)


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

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if (self.type is DataType.TEXT) != (self.registers is not None):
            raise Problem('type = "text" and registers (its length) go together')
        self.check_location()
        whole_number = not self.table.holds_bits and self.type not in (*FLOATS, DataType.TEXT)
        top = (self.bit or 0) + self.bits - 1
        is_field = self.bit is not None or (self.bits > 1 and not self.table.holds_bits)
        if is_field and not (whole_number and top < 16 * self.width):
            raise Problem("there is no bit {bit} in this type; bits count from 0", bit=top)
        is_plain = whole_number and self.type is DataType.UINT16 and not (is_field or self.map)
        if self.other_bits and not is_plain:
            raise Problem("other_bits is for a uint16 register with no bit, bits or map")
        if self.map and self.type in (*FLOATS, DataType.TEXT):
            raise Problem("map is only for whole numbers")
        return self

    @cached_property
    def width(self) -> int:
        if self.table.holds_bits:
            return self.bits
        return self.registers or LAYOUTS[self.type].size // 2

    @property
    def field_mask(self) -> int:
        """The bits of its register that a bit field takes; 0 if it is none."""
        is_field = self.bit is not None or self.bits > 1
        return ((1 << self.bits) - 1) << (self.bit or 0) if is_field else 0

    @cached_property
    def encoding(self) -> Encoding:
        own = self.type in (*FLOATS, DataType.TEXT, DataType.UINT64)
        return Encoding(self.type.value) if own else Encoding.INTEGER


class ModbusCommand(Command, Location):
    read_back: bool = True  # whether a pulsed output can be read
    multiple: bool = False  # function 16 for a single register too

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        is_writable = self.table in (RegisterTable.HOLDING, RegisterTable.COIL)
        if not is_writable or self.type is DataType.TEXT:
            raise Problem('a command writes a number to table "holding" or "coil"')
        self.check_location()
        for value in (self.value, self.min, self.max, *self.choices.values()):
            if value is not None and not self._fits(value):
                raise Problem("{value:g} does not fit this table, type and scale", value=value)
        return self

    def _fits(self, value: float) -> bool:
        raw = (value - self.offset) / self.scale
        try:
            LAYOUTS[self.type].pack(self.raw(value))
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
