"""Words the messages, as plain text. What matters most comes first, for a short screen."""

from collections.abc import Iterable

from rmmconsole.interfaces.source import Mode, Snapshot
from rmmconsole.messages.events import alarm_text, severity_text
from rmmconsole.messages.points import transmitter_name
from rmmconsole.messages.states import state_text, time_text, zone_text
from rmmconsole.navaid.alarms.alarm_list import Alarm, most_urgent
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.limits import Verdict
from rmmconsole.remote.notify.delivery import Message
from rmmconsole.remote.notify.rules import MOMENTARY, Case, News
from rmmconsole.station.model import Station
from rmmconsole.station.recipient import Recipient
from rmmconsole.support.i18n import in_language, language, tr

_MAX_TITLE, _MAX_LINE = 150, 250
_MAX_BYTES = 1900  # of title and body. WeCom takes 2,048


def news_message(station: Station, recipient: Recipient, snapshot: Snapshot, news: News) -> Message:
    with in_language(recipient.language or language()):
        raised, cleared = _by_importance(news.raised), _by_importance(news.cleared)
        off_air = [c for c in raised if c.alarm.code is AlarmCode.OFF_AIR and c.is_active]
        first = (off_air or raised or cleared)[0].alarm
        worst = max((case.alarm.severity for case in raised), default=None)
        heading = severity_text(worst) if worst else tr("Cleared")
        devices = dict.fromkeys(case.alarm.device for case in raised + cleared)
        changes = [_raised_line(station, case) for case in raised]
        changes += [_cleared_line(station, case) for case in cleared]
        states = [_state_line(station, snapshot, name) for name in devices if name]
        # Whatever has failed, the reader wants to know about the beacons.
        states += [
            _state_line(station, snapshot, name)
            for name, device in station.devices.items()
            if device.is_navaid and name not in devices and recipient.covers(name)
        ]
        told = {(case.alarm.device, case.alarm.key) for case in raised + news.standing}
        others = [
            alarm
            for alarm in most_urgent(snapshot.alarms)
            if alarm.active and alarm.device in devices and (alarm.device, alarm.key) not in told
        ]
        lines = [changes[0], *states[:4], *changes[1:], *states[4:]]
        lines += [_standing_line(station, case) for case in _by_importance(news.standing)]
        lines += [tr("Not cleared: {alarm}", alarm=_named(station, alarm)) for alarm in others]
        kind = "success" if not worst else "failure" if worst is Verdict.ALARM else "warning"
        return _message(station, snapshot, _pair(heading, _named(station, first)), lines, kind)


def summary_message(station: Station, recipient: Recipient, snapshot: Snapshot) -> Message:
    with in_language(recipient.language or language()):
        alarms = most_urgent(a for a in snapshot.alarms if a.active and recipient.covers(a.device))
        lines = [tr("Active alarms and warnings: {count}", count=len(alarms))]
        lines += [_state_line(station, snapshot, n) for n in station.devices if recipient.covers(n)]
        lines += [_pair(severity_text(a.severity), _named(station, a)) for a in alarms]
        return _message(station, snapshot, tr("Daily summary"), lines, "info")


def trial_message(station: Station, recipient: Recipient, utc_ms: int, simulated: bool) -> Message:
    with in_language(recipient.language or language()):
        snapshot = Snapshot(utc_ms, Mode.SIMULATED if simulated else Mode.LIVE, {}, (), (), {})
        lines = [tr("This is a test of the call-out. It says nothing about the equipment.")]
        return _message(station, snapshot, tr("Test message"), lines, "info")


def _by_importance(cases: Iterable[Case]) -> list[Case]:
    return sorted(cases, key=lambda c: (not c.alarm.first_cause, -c.alarm.severity, c.since_s))


def _pair(label: str, text: str) -> str:
    return tr("{side}: {name}", side=label, name=text)


def _named(station: Station, alarm: Alarm) -> str:
    text = alarm_text(alarm, station.devices.get(alarm.device))
    return _pair(station.title_of(alarm.device), text) if alarm.device else text


def _raised_line(station: Station, case: Case) -> str:
    alarm = case.alarm
    text = _named(station, alarm)
    if alarm.first_cause:
        text = tr("First cause: {alarm}", alarm=text)
    if case.gone_s is not None and alarm.code not in MOMENTARY:
        text += tr(" ({text})", text=tr("no longer present"))
    return f"{time_text(alarm.raised_ms, station.timezone, '%m-%d %H:%M:%S')} {text}"


def _standing_line(station: Station, case: Case) -> str:
    """A case can outlast its alarm, which the alarm list then shows as cleared."""
    text = _named(station, case.alarm)
    if case.is_active or case.is_inherited:
        return tr("Not cleared: {alarm}", alarm=text)
    if case.gone_s is None:
        return tr("Earlier cause, whose effects remain: {alarm}", alarm=text)
    return tr("Absent for now, and may come back: {alarm}", alarm=text)


def _cleared_line(station: Station, case: Case) -> str:
    text = _named(station, case.alarm)
    if case.returns:
        text += tr(" ({text})", text=tr("times it came back: {count}", count=case.returns))
    if case.is_inherited:
        return tr("Not seen since the console restarted: {alarm}", alarm=text)
    return tr("Cleared: {alarm}", alarm=text)


def _state_line(station: Station, snapshot: Snapshot, name: str) -> str:
    device, view = station.devices[name], snapshot.devices[name]
    text = state_text(view.state)
    if device.is_navaid:
        number = view.readings.transmitter()
        on_air = tr("what is on air is not known") if number is None else tr("nothing is on air")
        if number:
            on_air = tr("on air: {transmitter}", transmitter=transmitter_name(number, device.kind))
        text += tr(" ({text})", text=on_air)
    return _pair(device.title, text)


def _message(
    station: Station, snapshot: Snapshot, subject: str, lines: list[str], kind: str
) -> Message:
    mark = f"[{tr('SIMULATED')}] " if snapshot.mode is Mode.SIMULATED else ""
    name = mark + _one_line(station.name, 60)
    title = _one_line(f"{name} - {subject}", _MAX_TITLE)
    zone = zone_text(snapshot.utc_ms, station.timezone)
    body = [f"{name}, {time_text(snapshot.utc_ms, station.timezone, '%Y-%m-%d %H:%M:%S')} {zone}"]
    for number, line in enumerate(lines):
        body.append(_one_line(line, _MAX_LINE))
        if len("\n".join([title, *body]).encode()) > _MAX_BYTES:
            body[-1] = tr("Lines left out: {count}. See the console.", count=len(lines) - number)
            break
    return Message(title, "\n".join(body), kind)


def _one_line(text: str, most: int) -> str:
    """A device's text can start no line and no mail header of its own."""
    text = "".join(each if each.isprintable() else " " for each in text)
    return text if len(text) <= most else text[: most - 1] + "…"
