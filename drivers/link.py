"""The settings of a link, and the interfaces that every protocol driver implements."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol, Self
from urllib.parse import urlsplit

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers.equipment_journal import JournalEntry
from drivers.errors import Problem
from drivers.profile import Choice, Poll, Profile, Raw, Values
from drivers.snmp.credentials import SnmpCredentials
from drivers.traffic import Traffic

USB_PREFIX = "usb:"
SNMP_PORT = 161
_SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits", "gap_s", "echo")


class WireProtocol(Choice):
    MODBUS_TCP = "modbus-tcp"
    MODBUS_RTU = "modbus-rtu"
    MODBUS_ASCII = "modbus-ascii"
    TEXT = "text"
    MARU_DVOR = "maru-dvor"
    MARU_DME = "maru-dme"
    SNMP = "snmp"


class Parity(Choice):
    NONE = "none"
    EVEN = "even"
    ODD = "odd"


class TransactionIds(Choice):
    CHECK = "check"
    IGNORE = "ignore"


class LinkSettings(SnmpCredentials):
    protocol: WireProtocol
    port: str = Field(min_length=1)
    baud: int = Field(default=9600, ge=50, le=4_000_000)
    data_bits: int = Field(default=8, ge=7, le=8)
    parity: Parity = Parity.NONE
    stop_bits: int = Field(default=1, ge=1, le=2)
    timeout_s: float = Field(default=0.5, ge=0.02, le=30)
    gap_s: float = Field(default=0, ge=0, le=2)
    echo: bool = False
    transaction_ids: TransactionIds = TransactionIds.CHECK  # modbus-tcp only
    listen: bool = True  # maru-dvor only; false polls it

    @field_validator("port")
    @classmethod
    def _port_is_well_formed(cls, port: str, info: ValidationInfo) -> str:
        port = port.strip()
        if info.data.get("protocol") is WireProtocol.SNMP:
            _split_udp_address(port)
        elif "://" in port and "protocol" in info.data:
            _split_address(port)
        return port

    @model_validator(mode="after")
    def _suits_the_protocol(self) -> Self:
        if self.protocol is WireProtocol.MODBUS_TCP and self.address is None:
            raise Problem('modbus-tcp needs port = "tcp://host:port", not {port}', port=self.port)
        if self.protocol is WireProtocol.MODBUS_RTU and self.data_bits != 8:
            raise Problem("modbus-rtu needs 8 data bits")
        if not self.listen and self.protocol is not WireProtocol.MARU_DVOR:
            raise Problem("listen = false is only for maru-dvor")
        if self.port.lower().rstrip() in ("", USB_PREFIX):
            raise Problem("the port has no name")
        return self

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        is_snmp = self.protocol is WireProtocol.SNMP
        for key in _SERIAL_KEYS if is_snmp else SnmpCredentials.model_fields:
            if getattr(self, key) != LinkSettings.model_fields[key].default:
                raise Problem(
                    "this key has no effect with {protocol}; take it out", protocol=self.protocol
                ).at(key)
        if is_snmp:
            self.check_credentials()
        return self

    @property
    def address(self) -> tuple[str, int] | None:
        """Host and port, or None for a serial port."""
        if self.protocol is WireProtocol.SNMP:
            return _split_udp_address(self.port)
        return _split_address(self.port) if "://" in self.port else None

    @property
    def character_s(self) -> float:
        return (1 + self.data_bits + (self.parity is not Parity.NONE) + self.stop_bits) / self.baud


def _split_address(port: str) -> tuple[str, int]:
    try:
        parts = urlsplit(port)
        if parts.scheme == "tcp" and parts.hostname and parts.port and parts.path in ("", "/"):
            parts.hostname.encode("idna")
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise Problem("{port} is not an address; write tcp://host:port", port=port)


def _split_udp_address(port: str) -> tuple[str, int]:
    """The error does not quote the address, because people write the community into it."""
    try:
        parts = urlsplit(port)
        is_bare = port.removesuffix("/").lower() == f"udp://{parts.netloc}".lower()
        if is_bare and parts.hostname and parts.port != 0 and "@" not in parts.netloc:
            parts.hostname.encode("idna")
            return parts.hostname, parts.port or SNMP_PORT
    except ValueError:
        pass
    raise Problem('snmp needs port = "udp://host:161"')


class PollResult(dict[str, Raw | None]):
    """A poll's values, from a driver that can tell an absent point from a failed one."""

    lacking: frozenset[str] = frozenset()  # of all its polls: those whose absence is no warning


class Delivery(Enum):
    NOT_SENT = auto()
    ACKNOWLEDGED = auto()
    REJECTED = auto()  # the device said that it did not carry it out
    UNANSWERED = auto()  # it may or may not have been carried out


@dataclass(frozen=True, slots=True)
class SendReceipt:
    delivery: Delivery
    detail: str = ""


class DeviceDriver(Protocol):
    async def read(self, poll: Poll) -> Values:
        """Every point of the poll; None where the device has no valid value. Raises LineError."""

    async def read_journal(self, count: int) -> list[JournalEntry]:
        """The newest entries, oldest first. Raises LineError."""

    async def send(self, command: str, value: float) -> SendReceipt:
        """Writes at most once, and never opens the line in order to do so."""

    async def release(self, command: str) -> bool:
        """Ends a pulse, and gives whether that was acknowledged. This may be repeated."""


class Link(Protocol):
    """One port and the devices on it. The caller makes one call at a time."""

    traffic: Traffic

    def device(self, unit: int, profile: Profile, period_s: float = 1) -> DeviceDriver:
        """`period_s` is how often a device that is only listened to should be heard."""

    async def close(self) -> None: ...
