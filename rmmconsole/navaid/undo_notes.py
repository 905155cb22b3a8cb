"""Interprets a pending undo note: a relay that was not seen released, or a test's change."""

from drivers.profile import PULSE_PREFIX, Profile
from rmmconsole.navaid.alarms.assessment import stuck_pulse
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import Readings


def not_restored(command: str, value: float) -> Condition:
    return Condition(AlarmCode.NOT_RESTORED, Verdict.ALARM, command, details={"restore": value})


def is_orphan(note: Event, profile: Profile | None) -> bool:
    """`profile` is None if the station has no device of the note's name."""
    if profile is None or note.type is EventType.TEST_CHANGE:
        return profile is None
    command = profile.commands.get(note.details["command"])
    return not (command and command.pulse_s)


def condition_of(note: Event, profile: Profile | None) -> Condition:
    command = note.details["command"]
    if is_orphan(note, profile):
        return Condition(AlarmCode.LEFT_UNDONE, Verdict.ALARM, f"{note.device}: {command}")
    if note.type is EventType.RELAY:
        return stuck_pulse(command)
    return not_restored(command, note.details["value"])


def is_seen_undone(note: Event, readings: Readings) -> bool:
    if note.type is EventType.RELAY:
        return readings.flag(PULSE_PREFIX + note.details["command"]) is False
    return bool(readings.number(note.details["point"]) == note.details["original"])
