"""Maps each wire protocol to its profile model and its link. New protocols are added here."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from drivers.link import Link, LinkSettings, WireProtocol
from drivers.modbus import device as modbus
from drivers.modbus.profile import ModbusProfile
from drivers.profile import Poll, Profile
from drivers.snmp.link import SnmpLink
from drivers.snmp.profile import SnmpProfile
from drivers.text import link as text
from drivers.text.line import LineProfile
from drivers.text.maru import DmeProfile, DvorProfile


@dataclass(frozen=True)
class ProtocolFamily:
    name: str  # the `protocol` of its profiles
    profile: type[Profile]
    link: Callable[[LinkSettings], Link] = text.TextLink
    wire_time_s: Callable[[LinkSettings, Profile, Poll], float] = text.wire_time_s
    units: range = range(256)
    needs_unit: bool = False


_MODBUS = ProtocolFamily(
    "modbus", ModbusProfile, modbus.ModbusLink, modbus.wire_time_s, needs_unit=True
)
# Unit 0 is a broadcast on a serial line: every device would carry out the command.
# Units above 247 are reserved, but some devices are shipped with one.
_MODBUS_SERIAL = replace(_MODBUS, units=range(1, 256))

FAMILIES = {
    WireProtocol.MODBUS_TCP: _MODBUS,
    WireProtocol.MODBUS_RTU: _MODBUS_SERIAL,
    WireProtocol.MODBUS_ASCII: _MODBUS_SERIAL,
    WireProtocol.TEXT: ProtocolFamily("text", LineProfile),
    WireProtocol.MARU_DVOR: ProtocolFamily("maru-dvor", DvorProfile),
    WireProtocol.MARU_DME: ProtocolFamily("maru-dme", DmeProfile),
    WireProtocol.SNMP: ProtocolFamily("snmp", SnmpProfile, SnmpLink, units=range(0)),
}
