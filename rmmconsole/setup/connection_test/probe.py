"""Reads raw registers and decodes them in any type and byte order. It never writes."""

from dataclasses import dataclass
from functools import partial

from drivers.errors import LineError
from drivers.link import LinkSettings
from drivers.modbus.addresses import RegisterTable
from drivers.modbus.codec import decoder
from drivers.modbus.data_types import LAYOUTS, ByteOrder, DataType
from drivers.modbus.device import ModbusLink
from drivers.modbus.polling import ReadRefused
from drivers.modbus.profile import ModbusPoint
from drivers.profile import Raw
from rmmconsole.messages.states import fault_text
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

TYPES = tuple(data_type for data_type in DataType if data_type is not DataType.BOOL)
_TEXT_REGISTERS = 8


@dataclass(frozen=True)
class ProbeResult:
    table: RegisterTable
    address: int
    count: int
    data: bytes

    def word(self, index: int) -> int:
        if self.table.holds_bits:
            return int.from_bytes(self.data, "little") >> index & 1
        return int.from_bytes(self.data[2 * index : 2 * index + 2])

    def value(self, index: int, data_type: DataType, order: ByteOrder) -> Raw | None:
        """As a profile with this address, type and order would read it."""
        left = self.count - index
        if self.table.holds_bits or (
            data_type is not DataType.TEXT and LAYOUTS[data_type].size > 2 * left
        ):
            return None
        registers = min(left, _TEXT_REGISTERS) if data_type is DataType.TEXT else None
        point = ModbusPoint(
            table=self.table, address=0, type=data_type, order=order, registers=registers
        )
        raw = decoder(point, index)(self.data)
        return None if raw is None else point.converter()(raw)


async def probe(
    lines: LineAccess,
    settings: LinkSettings,
    unit: int,
    table: RegisterTable,
    address: int,
    count: int,
) -> ProbeResult:
    count = min(count, 65536 - address)
    async with lines.borrow(settings) as line:
        assert isinstance(line.link, ModbusLink)
        try:
            data = await line.step(partial(line.link.read, unit, table, address, count))
        except ReadRefused as refused:
            problem = tr(
                "The device refused with exception {code}. Try fewer registers, the other "
                "table, or an address one lower.",
                code=refused.code,
            )
            raise InputError(problem) from refused
        except LineError as error:
            why = fault_text(error.fault)
            raise InputError(tr("{port}: {why}.", port=settings.port, why=why)) from error
    return ProbeResult(table, address, count, data)
