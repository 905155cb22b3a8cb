"""A viewer's state of one station, with expired data removed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Protocol

from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.kinds import describe
from rmmconsole.remote.status.status_report import EquipmentStatus, Status, StatusReport

_RANKS = {status: rank for rank, status in enumerate(Status)}


class NoDataCause(Enum):
    """Why nothing is known of a whole station."""

    CONNECTING = auto()
    NO_ANSWER = auto()
    UNREADABLE = auto()
    STOPPED = auto()
    NO_BROKER = auto()
    NAME_CLASH = auto()
    FROZEN = auto()  # the viewer's own window


@dataclass(frozen=True)
class StationView:
    key: str  # its address or its topic
    name: str
    report: StatusReport | None = None  # nothing in it is older than the viewer allows
    loss: NoDataCause | None = NoDataCause.CONNECTING

    def lost(self, loss: NoDataCause) -> "StationView":
        return StationView(self.key, self.name, self.report and self.report.stopped(), loss)

    @classmethod
    def of(cls, key: str, report: StatusReport) -> "StationView":
        view = cls(key, report.station, report, None)
        return view if report.running else view.lost(NoDataCause.STOPPED)

    @property
    def is_simulated(self) -> bool:
        return bool(self.report and self.report.simulated)

    @cached_property
    def equipment(self) -> tuple[EquipmentStatus, ...]:
        """The navaids; or, at a station that has none, whatever it has."""
        devices = self.report.devices if self.report else ()
        return tuple(device for device in devices if describe(device.kind).is_navaid) or devices

    @cached_property
    def status(self) -> Status:
        """The worst navaid's. Trouble with anything else, such as the UPS or the log, degrades."""
        if not self.report:
            return Status.NO_DATA
        states = [equipment.state for equipment in self.equipment]
        names = {equipment.name for equipment in self.equipment}
        others = {device.state for device in self.report.devices if device.name not in names}
        # A broker or a call-out that fails takes nothing from the station, nor from the tower.
        harmless = (AlarmCode.BROKER, AlarmCode.CALL_OUT)
        own = [each for each in self.report.alarms if not each.device and each.code not in harmless]
        if others - {Status.NORMAL} or own:
            states.append(Status.DEGRADED)
        return max(states, key=_RANKS.__getitem__)

    @cached_property
    def is_in_alarm(self) -> bool:
        return any(equipment.is_in_alarm for equipment in self.equipment)

    @cached_property
    def is_on_battery(self) -> bool:
        return bool(self.report and any(device.on_battery for device in self.report.devices))

    @cached_property
    def worst_first(self) -> tuple[object, ...]:
        """A key to sort by, in the order of the console's own lamp."""
        status = self.status
        grave = (status is Status.OFF_AIR, self.is_in_alarm, status is Status.NO_DATA)
        concerns = (*grave, self.is_on_battery, _RANKS[status])
        return *(-concern for concern in concerns), self.name.casefold(), self.key


class Viewer(Protocol):
    """Reads stations over the network. Nothing reachable from here can send a command."""

    changed: Callable[[], None]  # called on any thread; the passing of time does not call it

    @property
    def problem(self) -> str | None:
        """What is wrong with the whole view, as a sentence."""

    def stations(self) -> Sequence[StationView]:
        """Never waits, and never holds an expired state as live."""

    def close(self) -> None: ...
