"""Texts for alarms and events."""

from collections.abc import Mapping
from typing import Any

from rmmconsole.messages.access import audit_text
from rmmconsole.messages.call_out import delivery_text, failure_reason
from rmmconsole.messages.commands import command_name, outcome_text, request_text
from rmmconsole.messages.counts import events_text, polls_text
from rmmconsole.messages.points import (
    monitor_name,
    own_label,
    parameter_name,
    point_name,
    transmitter_name,
    value_text,
    with_unit,
)
from rmmconsole.messages.states import duration_text, fault_text
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.changeover_timing import Timing
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.limits import Verdict
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import phrase, plural_phrase, tr

_REPORTED_LATE_MS = 2000

_ALARMS = {
    AlarmCode.MONITOR_ALARM: phrase("{subject} alarm on {transmitter}"),
    AlarmCode.MONITOR_FAILED: phrase("{monitor} has failed its self-test"),
    AlarmCode.EQUIPMENT_ALARM: phrase("The equipment reports an alarm"),
    AlarmCode.POINT_ALARM: phrase("The equipment reports: {subject}{reading}"),
    AlarmCode.STORED_ALARM: phrase("A stored alarm has not been reset: {subject}"),
    AlarmCode.TRANSFER_STUCK: phrase("A changeover has begun and does not end"),
    AlarmCode.CONTRADICTION: phrase("The status contradicts itself: “{subject}” against “{other}”"),
    AlarmCode.WRONG_IDENT: phrase("The equipment's ident is “{reported}”, not “{expected}”"),
    AlarmCode.OFF_AIR: phrase("Off the air"),
    AlarmCode.LOCKED_OUT: phrase("No restart is left: off until reset"),
    AlarmCode.CHANGEOVER: phrase("Changed over to {transmitter}: {outage}"),
    AlarmCode.SLOW_CHANGEOVER: phrase("Slow changeover: {outage}"),
    AlarmCode.DEGRADED: phrase("Staying on air, degraded, with a secondary alarm"),
    AlarmCode.STANDBY_ON_AIR: phrase("The standby is on air ({transmitter})"),
    AlarmCode.STANDBY_ALARM: phrase("{subject} alarm on the standby, on the dummy load"),
    AlarmCode.TRANSMITTER_FAULT: phrase("{transmitter} was switched off by an alarm"),
    AlarmCode.ANTENNA: phrase("A sideband antenna has failed"),
    AlarmCode.ON_BATTERY: phrase("Mains has failed: running on battery"),
    AlarmCode.BATTERY_LOW: phrase("The battery is nearly exhausted"),
    AlarmCode.SWITCHED_OFF: phrase("Switched off"),
    AlarmCode.LOCAL: phrase("Equipment is in local control"),
    AlarmCode.BYPASS: phrase("Monitor bypass is on"),
    AlarmCode.ROTATION_STOPPED: phrase("Sideband rotation is stopped"),
    AlarmCode.TEST_GENERATOR: phrase("{monitor} is on the test generator, and guards nothing"),
    AlarmCode.TEST_INTERROGATOR: phrase("The test interrogator is on"),
    AlarmCode.CONTROLLER_RESTARTED: phrase("The equipment's controller has restarted"),
    AlarmCode.OUT_OF_TOLERANCE: phrase("{subject} is out of tolerance{value}"),
    AlarmCode.BEYOND_LIMIT: phrase("{subject} is beyond its alarm limit{value}"),
    AlarmCode.UNREPORTED: phrase(
        "{subject} is beyond its limit{value}, yet the equipment calls it normal"
    ),
    AlarmCode.MONITORS_DISAGREE: phrase("The monitors disagree: {subject}"),
    AlarmCode.NO_READING: phrase("Some readings are missing{missing}"),
    AlarmCode.EVENTS_MISSED: phrase("More happened than the equipment's journal could keep"),
    AlarmCode.COMMAND_UNKNOWN: phrase("The outcome of a command is unknown: {command}"),
    AlarmCode.PULSE_STUCK: phrase(
        "The relay for “{command}” was not released. Open it at the I/O module"
    ),
    AlarmCode.NOT_RESTORED: phrase(
        "A test did not put back what it changed. To restore it: {request}"
    ),
    AlarmCode.LEFT_UNDONE: phrase(
        "A relay or a test's change was not put back ({subject}), and the station file no longer "
        "has that name. Check the equipment, then acknowledge this alarm"
    ),
    AlarmCode.NO_NOMINAL: phrase("{subject} is not judged: set its nominal value in Setup"),
    AlarmCode.WRONG_FREQUENCY: phrase(
        "The equipment's frequency{value} is not that of its channel"
    ),
    AlarmCode.LINK_LOST: phrase("Link lost{fault}"),
    AlarmCode.STORAGE: phrase("Storage fault: the log is not being written{detail}"),
    AlarmCode.BROKER: phrase("The MQTT broker cannot be used{detail}"),
    AlarmCode.CALL_OUT: phrase("The call-out to {entry} is failing{why}"),
    AlarmCode.BACKUP_FAILED: phrase("The scheduled backup has failed{detail}"),
    AlarmCode.SETTINGS: phrase("The changed settings are not in force{detail}"),
    AlarmCode.STALLED: phrase("The console has stopped polling. If this lasts, restart it"),
    AlarmCode.SERVICE_LOST: phrase("No link to the service: nothing here is current"),
}
_TIMINGS = {
    Timing.WITHIN: phrase("off air {outage}, within 1 s"),
    Timing.TOO_SLOW: phrase("off air {outage}, TOO SLOW for the 1 s limit"),
    Timing.CANNOT_TELL: phrase("off air {outage}, cannot tell against the 1 s limit"),
}
_EVENTS = {
    EventType.STARTED: phrase("The console started"),
    EventType.STOPPED: phrase("The console stopped"),
    EventType.LINK_RESTORED: phrase("Link restored"),
    EventType.CARRIED_OVER: phrase("The alarm list was carried over from the last run"),
    EventType.RESTART: phrase("The equipment restarted"),
    EventType.RESET: phrase("The equipment's alarms were reset"),
    EventType.CONTROLLER_RESTARTED: phrase("The equipment's controller has restarted"),
    EventType.EVENTS_MISSED: plural_phrase(
        "{count} of the equipment's events was missed",
        "{count} of the equipment's events were missed",
    ),
    EventType.SILENCED: phrase("Buzzer silenced by {user}"),
}
_ABOUT_ALARMS = {
    EventType.ALARM_CLEARED: phrase("Cleared: {alarm}"),
    EventType.FIRST_CAUSE: phrase("First cause: {alarm}"),
    EventType.ACKNOWLEDGED: phrase("Acknowledged by {user}: {alarm}"),
    EventType.UNSHELVED: phrase("No longer shelved: {alarm}"),
}


def _kind(device: Device | None) -> EquipmentKind:
    return device.kind if device else describe(None)


def _name(point: str, device: Device | None) -> str:
    return point_name(point, device) if device else point


def _in_brackets(text: str) -> str:
    return tr(" ({text})", text=text) if text else ""


def severity_text(severity: Verdict) -> str:
    return tr("Alarm") if severity is Verdict.ALARM else tr("Warning")


def _outage_span(details: Mapping[str, Any]) -> str:
    least, most = details["outage_min_ms"], details["outage_max_ms"]
    return f"{most} ms" if least == most else f"{least}–{most} ms"


def outage_text(details: Mapping[str, Any]) -> str:
    return tr(_TIMINGS[Timing(details["timing"])], outage=_outage_span(details))


def changeover_mark_text(event: Event) -> str:
    details = event.details
    return f"{tr('Changeover')} {details['from']} → {details['to']}" + _in_brackets(
        _outage_span(details)
    )


def _reading_text(alarm: Alarm, device: Device | None) -> str:
    """The value of an alarm point. Empty for a plain bit that is set."""
    point = device and device.profile.points.get(alarm.subject)
    if not (point and "reading" in alarm.details):
        return ""
    text = value_text(alarm.details["reading"], point)
    return "" if text == "1" else text


def undo_text(name: str, value: float | None, device: Device | None) -> str:
    command = device and device.profile.commands.get(name)
    is_fixed = not command or command.value is not None
    return request_text({"command": name, "value": None if is_fixed else value}, device)


def alarm_text(alarm: Alarm, device: Device | None) -> str:
    details, kind, code = alarm.details, _kind(device), alarm.code
    if "reminder" in details:
        return tr(
            "Monitor bypass is still on after {time}", time=duration_text(60 * details["reminder"])
        )
    if code in (AlarmCode.CHANGEOVER, AlarmCode.SLOW_CHANGEOVER) and "timing" not in details:
        return tr("Changeover")
    template = _ALARMS[code]
    if code is AlarmCode.CALL_OUT:
        return tr(template, entry=alarm.subject, why=_in_brackets(failure_reason(details)))
    if code is AlarmCode.MONITOR_ALARM and alarm.severity is Verdict.WARNING:
        template = phrase("{subject} out of limit on {transmitter} (alarm delay running)")
    is_point = device is not None and alarm.subject in device.profile.points
    value = with_unit(f"{details['value']:.7g}", details["unit"]) if "value" in details else ""
    missing = _name(details["point"], device) if "points" in details else ""
    subject = _name(alarm.subject, device) if is_point else parameter_name(alarm.subject, kind)
    if code in (AlarmCode.MONITOR_ALARM, AlarmCode.STANDBY_ALARM):
        own = device and device.profile.points.get(details.get("point", ""))
        subject = (own and own_label(own)) or parameter_name(alarm.subject, kind) or tr("Monitor")
    return tr(
        template,
        subject=subject,
        other=_name(details.get("other", ""), device),
        reading=_in_brackets(_reading_text(alarm, device)),
        reported=details.get("reported", ""),
        expected=details.get("expected", ""),
        request=undo_text(alarm.subject, details.get("restore"), device),
        transmitter=transmitter_name(alarm.side, kind) if alarm.side else tr("the transmitter"),
        monitor=monitor_name(alarm.side) if alarm.side else tr("A monitor"),
        outage=outage_text(details) if "timing" in details else "",
        command=command_name(alarm.subject, device),
        value=_in_brackets(value),
        missing=_in_brackets(missing + (", …" if details.get("points", 0) > 1 else "")),
        fault=_in_brackets(fault_text(details["fault"]) if "fault" in details else ""),
        detail=_in_brackets(details.get("detail", "")),
    )


def changeover_text(event: Event, device: Device | None) -> str:
    details = event.details
    return tr(
        "Changeover {old} → {new} ({cause}): {outage}",
        old=details["from"],
        new=details["to"],
        cause=parameter_name(details["cause"], _kind(device)),
        outage=outage_text(details),
    )


def event_text(event: Event, device: Device | None) -> str:
    text = _event_text(event, device)
    age_ms = event.utc_ms - event.happened_ms
    if age_ms > _REPORTED_LATE_MS:
        text += _in_brackets(tr("{time} earlier", time=duration_text(age_ms / 1000)))
    return text


def _event_text(event: Event, device: Device | None) -> str:
    details = event.details
    match event.type:
        case EventType.ALARM:
            alarm = Alarm.from_event(event)
            return tr(
                "{side}: {name}", side=severity_text(alarm.severity), name=alarm_text(alarm, device)
            )
        case EventType.SHELVED:
            return tr(
                "Shelved by {user} for {time} ({note}): {alarm}",
                user=details["user"],
                time=duration_text((details["until_ms"] - event.utc_ms) / 1000),
                note=details["note"],
                alarm=alarm_text(Alarm.from_event(event), device),
            )
        case EventType.ACKNOWLEDGED if details.get("carried_over"):
            text = alarm_text(Alarm.from_event(event), device)
            return tr("Acknowledged before the restart: {alarm}", alarm=text)
        case kind if kind in _ABOUT_ALARMS:
            text = alarm_text(Alarm.from_event(event), device)
            return tr(_ABOUT_ALARMS[kind], alarm=text, user=details.get("user", ""))
        case EventType.CHANGEOVER:
            return changeover_text(event, device)
        case EventType.SHUTDOWN:
            return tr("Shut down") + _in_brackets(parameter_name(details["cause"], _kind(device)))
        case EventType.LINK_LOST:
            return tr("Link lost{fault}", fault=_in_brackets(fault_text(details["fault"])))
        case EventType.CLOCK_STEPPED:
            text = phrase("The computer's clock was put forward by {time}")
            if details["step_ms"] < 0:
                text = phrase("The computer's clock was put back by {time}")
            return tr(text, time=duration_text(abs(details["step_ms"]) / 1000))
        case EventType.STATE:
            change = f"{details['old']} → {details['new']}"
            return tr("{side}: {name}", side=_name(details["point"], device), name=change)
        case EventType.RELAY:
            text = phrase("The relay for “{command}” is open")
            if details["pending"]:
                text = phrase("The relay for “{command}” is about to close")
            return tr(text, command=command_name(details["command"], device))
        case EventType.TEST_CHANGE:
            text = phrase("No longer to be restored: {request}")
            if details["pending"]:
                text = phrase("To be restored after the test: {request}")
            return tr(text, request=undo_text(details["command"], details["value"], device))
        case EventType.RECORDS_LOST:
            polls, events = polls_text(details["polls"]), events_text(details["events"])
            return tr("Lost to a storage fault: {polls} and {events}", polls=polls, events=events)
        case EventType.CALL_OUT:
            return delivery_text(details)
        case EventType.COMMAND:
            request = request_text(details, device)
            return tr("Command by {user}: {request}", user=details["user"], request=request)
        case EventType.COMMAND_OUTCOME:
            outcome = outcome_text(details["outcome"], details["reason"], details["sent"])
            return tr("{side}: {name}", side=request_text(details, device), name=outcome)
    return audit_text(event) or tr(_EVENTS[event.type], **details)
