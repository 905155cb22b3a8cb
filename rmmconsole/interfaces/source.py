"""The read-only view of a station that windows use. Nothing here can send a command."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Protocol

from drivers.errors import LineFault
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.limits import Limits, Verdict, abnormal
from rmmconsole.navaid.point_names import BYPASS_POINTS
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Station

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The engine expires readings itself. This long after it should have, it is taken to be hanging.
OVERDUE_S = 0.4


class Mode(Enum):
    LIVE = auto()
    SIMULATED = auto()
    REPLAY = auto()


class LinkState(Enum):
    CONNECTING = auto()
    UP = auto()
    LOST = auto()
    UNRECORDED = auto()  # in a replay, where no console was watching


@dataclass(frozen=True)
class DeviceStatus:
    """The console's assessment of a device. It is logged, so that a replay shows what was shown
    at the time, even if a later release would assess the readings differently."""

    state: LampState = LampState.NO_DATA
    on_air: int | None = None
    bypass: bool | None = None
    battery: bool | None = None
    line: LinkState = LinkState.CONNECTING
    fault: LineFault | None = None
    abnormal: Mapping[str, Verdict] = field(default_factory=dict)


@dataclass(frozen=True)
class DeviceView:
    readings: Readings
    line: LinkState = LinkState.CONNECTING
    fault: LineFault | None = None
    state: LampState = LampState.NO_DATA
    limits: Mapping[str, Limits] = field(default_factory=dict)
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)  # the console's, by point
    revision: int = 0  # changes when there is something new to draw

    @property
    def status(self) -> DeviceStatus:
        flag = self.readings.flag
        bypassed = {flag(point) for point in BYPASS_POINTS}
        return DeviceStatus(
            self.state,
            self.readings.transmitter(),
            max(bypassed - {None}, default=None, key=bool),
            flag("on_battery"),
            self.line,
            self.fault,
            abnormal(self.verdicts),
        )

    def without_data(self, fault: LineFault) -> "DeviceView":
        return replace(
            self,
            readings=self.readings.stale(),
            line=LinkState.LOST,
            fault=fault,
            state=LampState.NO_DATA,
            verdicts={},
            revision=-1,
        )


@dataclass(frozen=True)
class Snapshot:
    utc_ms: int
    mode: Mode
    devices: Mapping[str, DeviceView]
    alarms: tuple[Alarm, ...]
    events: tuple[Event, ...]  # the latest, oldest first
    changeovers: Mapping[str, Event]  # each device's last
    holders: Mapping[str, str] = field(default_factory=dict)  # who has control of each device

    @property
    def is_simulated(self) -> bool:
        """Also in a replay of equipment that said that it is a simulator."""
        said = any(view.readings.flag("simulated") for view in self.devices.values())
        return said or self.mode is Mode.SIMULATED


def events_after(last: Event | None, events: tuple[Event, ...]) -> tuple[Event, ...]:
    """The events that follow `last`, which is the newest event of an earlier snapshot."""
    start = len(events)
    while start and events[start - 1] is not last:
        start -= 1
    return events[start:]


class Source(Protocol):
    @property
    def station(self) -> Station: ...

    def snapshot(self) -> Snapshot:
        """The state now. It never waits, and never holds an expired reading as good."""

    def series(
        self, device: str, point: str, start_ms: int
    ) -> "tuple[NDArray[np.float64], NDArray[np.float64]]":
        """UTC seconds and values from a time on. A gap is a NaN."""

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        """`changed` is called, on any thread, when there is something new. It must not wait.
        Gives the function that ends the subscription."""


class Subscribers:
    def __init__(self) -> None:
        self._all: dict[object, Callable[[], None]] = {}

    def add(self, changed: Callable[[], None]) -> Callable[[], None]:
        key = object()
        self._all[key] = changed

        def remove() -> None:
            self._all.pop(key, None)

        return remove

    def notify(self) -> None:
        for changed in list(self._all.values()):
            changed()
