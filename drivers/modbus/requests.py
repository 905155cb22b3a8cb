"""Builds Modbus requests, each with the form that its reply must have."""

import struct
from dataclasses import dataclass, replace
from functools import lru_cache

from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import (
    ReadCoilsRequest,
    ReadDiscreteInputsRequest,
    WriteMultipleCoilsRequest,
    WriteSingleCoilRequest,
)
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from drivers.modbus.addresses import RegisterTable
from drivers.modbus.codec import encode
from drivers.modbus.profile import ModbusCommand

EXCEPTION_FLAG = 0x80
PDUS = DecodePDU(is_server=False)

_READS: dict[RegisterTable, type[ModbusPDU]] = {
    RegisterTable.COIL: ReadCoilsRequest,
    RegisterTable.DISCRETE: ReadDiscreteInputsRequest,
    RegisterTable.HOLDING: ReadHoldingRegistersRequest,
    RegisterTable.INPUT: ReadInputRegistersRequest,
}


@dataclass(frozen=True, slots=True)
class ModbusRequest:
    unit: int
    pdu: bytes
    reply_head: bytes  # function and byte count of a read; the whole acknowledgement of a write
    reply_size: int
    is_write: bool = False
    is_probe: bool = False  # sent only to resynchronise the line

    def accepts(self, pdu: bytes) -> bool:
        if len(pdu) == 2 and pdu[0] == self.pdu[0] | EXCEPTION_FLAG:
            return True
        return len(pdu) == self.reply_size and pdu.startswith(self.reply_head)


def _bytes_of(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + PDUS.encode(message)


@lru_cache(maxsize=8192)
def read_request(unit: int, table: RegisterTable, address: int, count: int) -> ModbusRequest:
    pdu = _bytes_of(_READS[table](address=address, count=count))
    size = (count + 7) // 8 if table.holds_bits else 2 * count
    return ModbusRequest(unit, pdu, bytes([pdu[0], size]), 2 + size)


def probe_request(request: ModbusRequest, answered: ModbusRequest | None = None) -> ModbusRequest:
    """A harmless read whose reply has another length than this read's.

    If it can, it lies within a read that has been `answered`, since a refusal would prove little.
    """
    function, address, count = struct.unpack(">BHH", request.pdu)
    table = next(table for table, kind in _READS.items() if kind.function_code == function)
    # Two registers, because some meters answer only for whole 32-bit values.
    small = 8 if table.holds_bits else 2
    other = small if count > small else 2 * small
    if answered and int.from_bytes(answered.pdu[3:]) >= other:
        address = int.from_bytes(answered.pdu[1:3])
    probe = read_request(request.unit, table, min(address, 65536 - other), other)
    return replace(probe, is_probe=True)


def write_request(unit: int, command: ModbusCommand, value: float) -> ModbusRequest:
    raw = command.raw(value)
    words = [word for (word,) in struct.iter_unpack(">H", encode(command, raw))]
    message: ModbusPDU
    if command.table is RegisterTable.COIL:
        kind = WriteMultipleCoilsRequest if command.multiple else WriteSingleCoilRequest
        message = kind(address=command.address, bits=[bool(raw)])
    elif command.multiple or len(words) > 1:
        message = WriteMultipleRegistersRequest(address=command.address, registers=words)
    else:
        message = WriteSingleRegisterRequest(address=command.address, registers=words)
    pdu = _bytes_of(message)
    return ModbusRequest(unit, pdu, pdu[:5], 5, is_write=True)
