"""A station once its file and profiles have been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from pathlib import Path

from drivers.link import LinkSettings
from drivers.profile import Kind, Poll, Profile
from rmmconsole.navaid.alarms.assessment import DeviceRules
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.point_names import TICKING_POINTS, PointName, is_status_point, split_point
from rmmconsole.navaid.standards import Installation
from rmmconsole.station.recipient import Recipient

_SCHEDULING_SLACK_S = 0.2


@dataclass(frozen=True)
class Device:
    name: str
    link: str
    unit: int
    profile: Profile
    periods_s: Mapping[Poll, float]
    timeout_s: float
    label: str = ""
    installation: Installation = field(default_factory=Installation)
    ident: str = ""  # the assigned one
    former_names: tuple[str, ...] = ()  # whose history is this device's

    @property
    def title(self) -> str:
        return self.label or (self.name.upper() if self.name in tuple(Kind) else self.name)

    @cached_property
    def kind(self) -> EquipmentKind:
        return describe(self.profile.kind)

    @property
    def is_navaid(self) -> bool:
        return self.kind.is_navaid

    @property
    def first_poll(self) -> Poll:
        """The poll by which the line is judged: the status, if the device has one."""
        return next(iter(self.profile.polls))

    @cached_property
    def rules(self) -> DeviceRules:
        return DeviceRules(self.profile, self.installation, self.ident)

    def name_parts(self, point: str) -> PointName:
        """An older log may name a point that the profile no longer has."""
        return self.rules.names.get(point) or split_point(point)

    def is_parameter(self, point: str) -> bool:
        """Whether it is a measurement or a setting, rather than status."""
        is_status = self.is_navaid and (is_status_point(point) or point in self.rules.spellings)
        return point not in TICKING_POINTS and not is_status

    def lifetime_s(self, poll: Poll) -> float:
        """How long a reading stays good: through one lost poll, and no longer.

        A long time-out is no reason to keep a lamp green, so only a second of it counts.
        """
        period_s, wait_s = self.periods_s[poll], min(self.timeout_s, 1.0)
        return period_s + max(period_s, wait_s) + wait_s + _SCHEDULING_SLACK_S


@dataclass(frozen=True)
class Retention:
    """How long the log keeps its data. None means for ever."""

    readings_days: int | None = None
    events_days: int | None = None


@dataclass(frozen=True)
class BackupPlan:
    folder: Path
    every_hours: float = 24
    keep: int = 7


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


DEFAULT_FEED = Address("127.0.0.1", 8750)
GATEWAY_PORT = 8751


@dataclass(frozen=True)
class Broker:
    """An MQTT broker. The password is not here, so that nothing can log or show it."""

    address: Address
    tls: bool = False
    prefix: str = "rmmconsole"  # of every topic
    user: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None  # None trusts what the system trusts
    certificate_file: Path | None = None  # ours, with its key

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.address}/{self.prefix}"


@dataclass(frozen=True)
class ControlListener:
    """Where consoles on other computers may attach."""

    address: Address
    certificate_file: Path  # with its key
    token_file: Path


@dataclass(frozen=True)
class Station:
    name: str
    links: Mapping[str, LinkSettings]
    devices: Mapping[str, Device]
    log: Path
    timezone: tzinfo | None = None  # None is the computer's own
    simulated: bool = False
    retention: Retention = Retention()
    feed: Address | None = None  # where the status feed listens
    broker: Broker | None = None
    file: Path | None = None
    accounts: Path | None = None
    idle_s: float = 600  # then a login, or a hold on equipment, lapses
    gateway: ControlListener | None = None
    backup: BackupPlan | None = None
    notify: tuple[Recipient, ...] = ()
    # In a console that is attached to another's engine:
    served_by: str = ""
    is_log_here: bool = True

    def present_name(self, device: str) -> str:
        """The name of a device that may have been renamed."""
        return next((d.name for d in self.devices.values() if device in d.former_names), device)

    def title_of(self, device: str) -> str:
        return self.devices[device].title if device in self.devices else device
