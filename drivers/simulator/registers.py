"""Answers Modbus request PDUs from the simulated equipment, through its register map."""

import struct
from collections.abc import Mapping

from drivers.equipment_journal import RefusalCode
from drivers.modbus.addresses import RegisterTable
from drivers.modbus.codec import encode, encode_journal
from drivers.modbus.data_types import DataType
from drivers.modbus.profile import JOURNAL_ENTRY_REGISTERS, MAX_REGISTERS, ModbusProfile
from drivers.modbus.read_plan import Block, plan_reads
from drivers.modbus.requests import EXCEPTION_FLAG
from drivers.profile import Poll, Raw
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault

_WRONG_FUNCTION_OR_STATE, _BAD_ADDRESS, _BAD_VALUE = 1, 2, 3
_TABLES = {3: RegisterTable.HOLDING, 4: RegisterTable.INPUT}
_SIZE = 400  # registers in each table; those that the map leaves unused read as 0


class RegisterBank:
    def __init__(self, equipment: SimulatedEquipment, profile: ModbusProfile) -> None:
        self.equipment = equipment
        self.writes: list[tuple[str, float]] = []
        self._profile = profile
        self._blocks = {poll: plan_reads(profile, names) for poll, names in profile.polls.items()}
        self._commands = {command.address: name for name, command in profile.commands.items()}
        self._image = {table: bytearray(2 * _SIZE) for table in _TABLES.values()}
        for table in self._image:
            self._refresh(table, 0, _SIZE)

    def answer(self, pdu: bytes) -> bytes | None:
        """None where a fault keeps the reply from arriving."""
        if self.equipment.has(Fault.LINE):
            return None
        function = pdu[0]
        result: bytes | int
        if function not in (3, 4, 6, 16):
            result = _WRONG_FUNCTION_OR_STATE
        elif len(pdu) != (8 if function == 16 else 5):
            result = _BAD_VALUE  # commands are written one register at a time
        elif function in _TABLES:
            result = self._read(_TABLES[function], *struct.unpack(">HH", pdu[1:]))
        else:
            result = self._write(int.from_bytes(pdu[1:3]), pdu[-2:]) or pdu[1:5]
            if self.equipment.has(Fault.ACK_LOST):
                return None
        if isinstance(result, int):
            return bytes([function | EXCEPTION_FLAG, result])
        return bytes([function]) + result

    def _read(self, table: RegisterTable, address: int, count: int) -> bytes | int:
        if not 1 <= count <= MAX_REGISTERS:
            return _BAD_VALUE
        if address + count > _SIZE:
            return _BAD_ADDRESS
        if not self.equipment.has(Fault.FROZEN):
            self._refresh(table, address, count)
        return bytes([2 * count]) + self._image[table][2 * address : 2 * (address + count)]

    def _write(self, address: int, data: bytes) -> int:
        """An exception code, or 0."""
        if (name := self._commands.get(address)) is None:
            return _BAD_ADDRESS
        command = self._profile.commands[name]
        raw = int.from_bytes(data, signed=command.type is DataType.INT16)
        value = round(raw * command.scale, command.decimals)
        self.writes.append((name, value))
        if self.equipment.has(Fault.FROZEN):
            return 0
        refusal = self.equipment.command(name, value if command.accepts(value) else None)
        codes = {RefusalCode.NONE: 0, RefusalCode.OUT_OF_RANGE: _BAD_VALUE}
        return codes.get(refusal, _WRONG_FUNCTION_OR_STATE)

    def _refresh(self, table: RegisterTable, address: int, count: int) -> None:
        def wanted(start: int, length: int) -> bool:
            return start < address + count and address < start + length

        for poll, blocks in self._blocks.items():
            read = self.equipment.status if poll is Poll.STATUS else self.equipment.measurements
            for block in blocks:
                if block.table is table and wanted(block.address, block.count):
                    self._store(table, block.address, _pack(block, read()))
        journal = self._profile.journal
        if journal and table is RegisterTable.INPUT:
            registers = journal.entries * JOURNAL_ENTRY_REGISTERS
            if wanted(journal.address, registers):
                entries = self.equipment.control.journal()
                self._store(table, journal.address, encode_journal(entries))

    def _store(self, table: RegisterTable, address: int, data: bytes) -> None:
        self._image[table][2 * address : 2 * address + len(data)] = data


def _pack(block: Block, values: Mapping[str, Raw]) -> bytes:
    data = bytearray(2 * block.count)
    for name, point in block.points:
        start, value = 2 * (point.address - block.address), values.get(name)
        if point.other_bits:
            continue
        if point.bit is not None:
            if value:
                word = int.from_bytes(data[start : start + 2]) | int(value) << point.bit
                data[start : start + 2] = word.to_bytes(2)
            continue
        try:
            if value is None:
                raise LookupError(name)
            packed = encode(point, value if isinstance(value, str) else round(value / point.scale))
        except (LookupError, struct.error):
            packed = int(point.invalid[0]).to_bytes(2)
        data[start : start + len(packed)] = packed
    return bytes(data)
