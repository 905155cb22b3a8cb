"""Turns a station's status into the tiles of the tower and the wall."""

from dataclasses import dataclass

from drivers.profile import Profile
from rmmconsole.interfaces.source import LinkState
from rmmconsole.messages.events import alarm_text
from rmmconsole.messages.points import transmitter_name
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.limits import Verdict
from rmmconsole.remote.status.freshness import NoDataCause, StationView
from rmmconsole.remote.status.status_report import ActiveAlarm, EquipmentStatus, Status, word_of
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.theme import Tone

_STATUSES = {
    Status.NORMAL: (phrase("NORMAL"), Tone.GOOD),
    Status.MAINTENANCE: (phrase("MAINTENANCE"), Tone.WARNING),
    Status.DEGRADED: (phrase("DEGRADED"), Tone.WARNING),
    Status.NO_DATA: (phrase("NO DATA"), Tone.UNKNOWN),
    Status.OFF_AIR: (phrase("OFF AIR"), Tone.ALARM),
}
_LOSSES = {
    NoDataCause.CONNECTING: phrase("Connecting…"),
    NoDataCause.NO_ANSWER: phrase("The station does not answer"),
    NoDataCause.UNREADABLE: phrase("What answers is not a station's status"),
    NoDataCause.STOPPED: phrase("The station's service is stopped or cut off"),
    NoDataCause.NO_BROKER: phrase("The broker is lost"),
    NoDataCause.NAME_CLASH: phrase("Two stations have this name"),
    NoDataCause.FROZEN: phrase("This display has frozen"),
}
_CODES = {code.value: code for code in AlarmCode}

Alert = tuple[object, ...]


@dataclass(frozen=True)
class StatusTile:
    station: str
    simulated: bool
    title: str
    identity: str
    status: Status
    detail: str
    in_alarm: bool = False
    on_battery: bool = False
    alerts: frozenset[Alert] = frozenset()  # each sounds once, until it is silenced

    @property
    def word(self) -> str:
        return status_text(self.status)

    @property
    def tone(self) -> Tone:
        return Tone.ALARM if self.in_alarm else tone_of(self.status)

    @property
    def flags(self) -> list[tuple[str, Tone]]:
        flags = [(tr("ALARM"), Tone.ALARM)] if self.in_alarm else []
        return flags + ([(tr("ON BATTERY"), Tone.WARNING)] if self.on_battery else [])

    def text(self) -> str:
        parts = [tr("SIMULATED") if self.simulated else "", self.station, self.title, self.identity]
        parts += [self.word, self.detail, *(text for text, _ in self.flags)]
        return ", ".join(filter(None, parts))


def status_text(status: Status) -> str:
    return tr(_STATUSES[status][0])


def tone_of(status: Status) -> Tone:
    return _STATUSES[status][1]


def equipment_tiles(station: StationView) -> list[StatusTile]:
    """The tower's tiles. A station that has never answered still gets one."""
    if not station.equipment:
        return [station_tile(station)]
    return [
        StatusTile(
            station.name,
            station.is_simulated,
            equipment.title,
            _identity(equipment),
            equipment.state,
            tr(_LOSSES[station.loss]) if station.loss else _on_air(equipment),
            equipment.is_in_alarm,
            bool(equipment.on_battery),
            _alerts(station, equipment),
        )
        for equipment in station.equipment
    ]


def station_tile(station: StationView) -> StatusTile:
    """The wall's tile."""
    alerts = frozenset().union(*(_alerts(station, each) for each in station.equipment))
    if not station.equipment and station.loss is not NoDataCause.CONNECTING:
        alerts = frozenset({(station.key,)})
    return StatusTile(
        station.name,
        station.is_simulated,
        "",
        next(filter(None, map(_identity, station.equipment)), ""),
        station.status,
        tr(_LOSSES[station.loss]) if station.loss else _worst_alarm_text(station),
        station.is_in_alarm,
        station.is_on_battery,
        alerts,
    )


def _alerts(station: StationView, equipment: EquipmentStatus) -> frozenset[Alert]:
    """As on the console, a mere warning makes no sound."""
    is_connecting = equipment.link == word_of(LinkState.CONNECTING)
    starting = station.loss is NoDataCause.CONNECTING or is_connecting
    if starting or equipment.state is Status.NORMAL or equipment.lamp == word_of(LampState.WARNING):
        return frozenset()
    facts = [(equipment.state, equipment.on_air)]
    flags = {"alarm": equipment.is_in_alarm, "battery": equipment.on_battery}
    present = [*facts, *(name for name, flag in flags.items() if flag)]
    return frozenset((station.key, equipment.name, fact) for fact in present)


def _identity(equipment: EquipmentStatus) -> str:
    """A DME is known by its channel, and a VOR by its frequency."""
    frequency = f"{equipment.frequency_mhz:.2f} MHz" if equipment.frequency_mhz else ""
    if describe(equipment.kind).is_known_by_channel:
        frequency = f"{equipment.channel or ''}  {frequency.replace('.00', '')}".strip()
    return f"{equipment.ident or ''}  {frequency}".strip()


def _on_air(equipment: EquipmentStatus) -> str:
    if equipment.link == word_of(LinkState.CONNECTING):
        return tr("Connecting…")
    if equipment.state is Status.NO_DATA:
        return tr("No status from the equipment")
    if equipment.on_air:
        kind = describe(equipment.kind)
        return tr("{name} on air", name=transmitter_name(equipment.on_air, kind))
    return tr("Not radiating") if equipment.state is Status.OFF_AIR else ""


def _worst_alarm_text(station: StationView) -> str:
    """The worst equipment's worst alarm."""
    if station.report is None or station.status is Status.NORMAL:
        return "  ".join(equipment.title for equipment in station.equipment)
    worst = [each for each in station.equipment if each.state is station.status]
    if worst and station.status is Status.NO_DATA:
        return tr("{side}: {name}", side=worst[0].title, name=_on_air(worst[0]))
    names = [equipment.name for equipment in worst]
    alarm = min(station.report.alarms, key=lambda a: a.device not in names, default=None)
    if alarm is None:
        devices = station.report.devices
        return "  ".join(each.title for each in devices if each.state is not Status.NORMAL)
    owner = next((each for each in station.report.devices if each.name == alarm.device), None)
    text = _alarm_text(alarm, owner)
    return tr("{side}: {name}", side=owner.title, name=text) if owner else text


def _alarm_text(active: ActiveAlarm, owner: EquipmentStatus | None) -> str:
    if active.code not in _CODES:  # from a later release
        return active.code
    severity = Verdict.ALARM if active.severity == word_of(Verdict.ALARM) else Verdict.WARNING
    alarm = Alarm(0, active.device, _CODES[active.code], severity, 0, active.subject, active.side)
    # Of a device, the wording needs only its kind: a DME has transponders and peak power.
    kind = describe(owner.kind if owner else None).name
    profile = Profile.model_construct(kind=kind, points={})
    return alarm_text(alarm, Device(active.device, "", 0, profile, {}, 0))
