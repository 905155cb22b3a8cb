"""Version 1 of the status JSON, and how it is made from a snapshot."""

from enum import Enum, StrEnum
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from rmmconsole.interfaces.source import DeviceView, LinkState, Mode, Snapshot
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.point_names import BYPASS_POINTS
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device, Station
from rmmconsole.support.clock import iso_utc

MAX_BYTES = 1_000_000  # a station of 1,000 devices takes a third of it
MAX_ALARMS = 20
_MAINTENANCE_POINTS = ("local", "rotation_stopped", *BYPASS_POINTS)
_IDENT_LETTERS = 8


class Status(StrEnum):
    """The five things that a controller is told, in rising order of concern."""

    NORMAL = "normal"
    MAINTENANCE = "maintenance"
    DEGRADED = "degraded"
    NO_DATA = "no-data"
    OFF_AIR = "off-air"


class _Part(BaseModel):
    """Ignores keys that a later release adds, and is otherwise strict."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


Duration = Annotated[int, Field(ge=0, le=2**53)]


class EquipmentStatus(_Part):
    name: str
    title: str
    kind: str
    state: Status
    lamp: str  # the console's own, which is finer
    link: str
    age_ms: Duration | None  # of the status that this rests on
    ident: str | None = None
    frequency_mhz: float | None = None
    channel: str | None = None
    on_air: int | None = None
    on_battery: bool | None = None

    @property
    def is_in_alarm(self) -> bool:
        return self.lamp == word_of(LampState.ALARM)

    def without_data(self) -> Self:
        """Keeps the equipment's identity, and clears its state."""
        gone = dict.fromkeys(("age_ms", "on_air", "on_battery"))
        unknown = {"state": Status.NO_DATA, "lamp": word_of(LampState.NO_DATA), "link": "unknown"}
        return self.model_copy(update=gone | unknown)


class ActiveAlarm(_Part):
    device: str
    code: str
    severity: str
    subject: str = ""
    side: int = 0
    acknowledged: bool = False


class StatusReport(_Part):
    version: Literal[1]
    station: str
    simulated: bool
    running: bool  # False once the engine has stalled or stopped
    time: str | None  # for people; no viewer goes by it
    devices: tuple[EquipmentStatus, ...] = Field(min_length=1)
    alarm_count: int = 0
    alarms: tuple[ActiveAlarm, ...] = ()  # the worst

    def stopped(self) -> Self:
        devices = tuple(equipment.without_data() for equipment in self.devices)
        gone = {"running": False, "time": None, "alarm_count": 0, "alarms": ()}
        return self.model_copy(update=gone | {"devices": devices})

    def summary(self) -> object:
        """Equal for two reports that a tower would show alike."""
        devices = [vars(equipment) | {"age_ms": None} for equipment in self.devices]
        return self.simulated, self.running, devices


class FeedResponse(StatusReport):
    """A report from the feed. With `echo` and `held_ms` a viewer dates it by its own clock."""

    revision: int
    echo: str
    held_ms: int = Field(ge=-60_000, le=60_000)


class MqttStatus(StatusReport):
    """A report on the broker. With `run` and `run_ms` a viewer sees one that was held up."""

    run: str
    run_ms: Duration
    publisher: str = ""  # the same in every run of one process


def word_of(member: Enum) -> str:
    return member.name.lower().replace("_", "-")


def status_of(view: DeviceView) -> Status:
    """The status for a tower. It is normal only if the console's lamp is."""
    readings = view.readings
    if view.state is LampState.NO_DATA or view.line is not LinkState.UP:
        return Status.NO_DATA
    if view.state is LampState.OFF_AIR:
        return Status.OFF_AIR
    if view.state is LampState.NORMAL:
        return Status.NORMAL
    if "on_air" in readings and readings.transmitter() is None:
        return Status.NO_DATA  # an alarm does not show that anything radiates
    # An alarm or the battery outranks maintenance on the console's lamp, and is told apart here.
    if view.state is LampState.MAINTENANCE or any(map(readings.flag, _MAINTENANCE_POINTS)):
        return Status.MAINTENANCE
    return Status.DEGRADED


def is_running(snapshot: Snapshot) -> bool:
    return not any(alarm.active and alarm.code is AlarmCode.STALLED for alarm in snapshot.alarms)


def report_of(
    station: Station, snapshot: Snapshot, former: StatusReport | None = None
) -> StatusReport:
    """Idents and frequencies that cannot be read just now are taken from `former`."""
    known = {equipment.name: equipment for equipment in former.devices} if former else {}
    active = sorted(
        (alarm for alarm in snapshot.alarms if alarm.active),
        key=lambda alarm: (-alarm.severity, not alarm.first_cause, -alarm.id),
    )
    return StatusReport(
        version=1,
        station=station.name,
        simulated=snapshot.mode is Mode.SIMULATED,
        running=is_running(snapshot),
        time=iso_utc(snapshot.utc_ms),
        devices=tuple(
            _equipment(station.devices[name], view, snapshot.utc_ms, known.get(name))
            for name, view in snapshot.devices.items()
        ),
        alarm_count=len(active),
        alarms=tuple(map(_alarm, active[:MAX_ALARMS])),
    )


def _equipment(
    device: Device, view: DeviceView, utc_ms: int, former: EquipmentStatus | None
) -> EquipmentStatus:
    readings, channel, kind = view.readings, device.installation.channel, device.kind
    read_ms = readings[device.profile.polls[device.first_poll][0]].utc_ms
    reported_mhz = readings.number("frequency") if device.is_navaid else None
    assigned_mhz = kind.frequency_mhz(channel) if channel else None
    return EquipmentStatus(
        name=device.name,
        title=device.title,
        kind=kind.name.value,
        state=status_of(view),
        lamp=word_of(view.state),
        link=word_of(view.line),
        age_ms=max(0, utc_ms - read_ms) if view.line is LinkState.UP else None,
        ident=_ident(readings) or (former.ident if former else device.ident) or None,
        frequency_mhz=reported_mhz or (former.frequency_mhz if former else assigned_mhz),
        channel=str(channel) if channel else None,
        on_air=readings.transmitter(),
        on_battery=readings.flag("on_battery"),
    )


def _ident(readings: Readings) -> str:
    value = readings["ident"].value if "ident" in readings else None
    return value.strip()[:_IDENT_LETTERS] if isinstance(value, str) else ""


def _alarm(alarm: Alarm) -> ActiveAlarm:
    return ActiveAlarm(
        device=alarm.device,
        code=alarm.code.value,
        severity=word_of(alarm.severity),
        subject=alarm.subject,
        side=alarm.side,
        acknowledged=alarm.acknowledged,
    )
