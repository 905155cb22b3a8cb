"""Texts for commands, their consequences and their outcomes."""

from collections.abc import Mapping
from typing import Any

from rmmconsole.messages.points import own_label, parameter_name, transmitter_name, with_unit
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.command_rules import (
    GENERATOR_COMMANDS,
    INTERROGATOR_COMMANDS,
    TEST_OFF,
    Reason,
    Result,
    standard_command,
    value_range,
)
from rmmconsole.navaid.point_limits import rule_for
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import phrase, tr

_NAMES = {
    "on": phrase("Switch on"),
    "off": phrase("Switch off"),
    "changeover": phrase("Change over"),
    "reset": phrase("Reset alarms"),
    "select-main": phrase("Select main"),
    "standby": phrase("Standby mode"),
    "bypass": phrase("Bypass monitors"),
    "bypass-1": phrase("Bypass monitor 1"),
    "bypass-2": phrase("Bypass monitor 2"),
    "watch-standby": phrase("Monitor 2 on the standby"),
    "voting": phrase("Monitor voting"),
    "alarm-delay": phrase("Alarm delay"),
    "stop-rotation": phrase("Stop rotation"),
    TEST_OFF: phrase("Test signal off"),
    "test-monitor": phrase("Monitor on the test generator"),
    "test-interrogator": phrase("Test interrogator on"),
    "test-level": phrase("Interrogation level"),
    "test-offset": phrase("Interrogation frequency offset"),
    "test-code": phrase("Interrogation spacing offset"),
    "test-load": phrase("Interrogation load"),
    "test-gap": phrase("Time to a second interrogation"),
}
_CHOICES = {
    "on": phrase("on"),
    "off": phrase("off"),
    "hot": phrase("hot"),
    "cold": phrase("cold"),
    "and": phrase("both must agree"),
    "or": phrase("either acts"),
}
_REASONS = {
    Reason.LOCAL: phrase("Equipment is in local control"),
    Reason.OUT_OF_RANGE: phrase("The value is not one that this command takes"),
    Reason.OFF_AIR: phrase("Equipment is off the air"),
    Reason.STANDBY_FAULTY: phrase("The standby is not available"),
    Reason.RESET_FIRST: phrase("Equipment stays off until its alarms are reset"),
    Reason.TRANSFERRING: phrase("A changeover is under way"),
    Reason.NO_SUPPLY: phrase("There is no mains, and the battery is exhausted"),
    Reason.REJECTED: phrase("The equipment turned it down"),
    Reason.TEST_IS_OFF: phrase("The test signal is off"),
    Reason.LINK_DOWN: phrase("There is no link to the equipment"),
    Reason.BUSY: phrase("Another command is still under way"),
    Reason.STATE_CHANGED: phrase("What is on air changed while you were confirming"),
    Reason.NOT_LOGGED: phrase("It could not be written to the log"),
    Reason.TOO_LATE: phrase("The line was not free in time"),
    Reason.NO_ANSWER: phrase("No acknowledgement came, and the status does not show it"),
    Reason.NOT_SHOWN: phrase("It was acknowledged, but the status does not show it"),
    Reason.INTERRUPTED: phrase("The console stopped while it was under way"),
    Reason.ON_AIR: phrase("It is on air already"),
    Reason.NO_CHANGE: phrase("The contacts showed this already, so they cannot confirm it"),
    Reason.ONLY_OPENED: phrase("Contacts opened and none closed, as a cut cable would show too"),
    Reason.RESTARTED: phrase("The controller may have restarted, which would show the same"),
    Reason.OWN_CHANGEOVER: phrase("The equipment may have changed over by itself, on a fault"),
    Reason.RELAY_CLOSED: phrase("A relay of the I/O module is still closed"),
    Reason.WRONG_EQUIPMENT: phrase("The equipment's ident or frequency is not the station file's"),
    Reason.NOT_RESTORED: phrase("An earlier test's changes have not been restored"),
    Reason.NOT_LOGGED_IN: phrase("Log in first"),
    Reason.FORBIDDEN: phrase("Your role does not allow it"),
    Reason.HELD: phrase("Somebody else has control of the equipment"),
    Reason.REPEATED: phrase("The same request had come before"),
    Reason.ARRIVED_LATE: phrase("The request arrived too late"),
    Reason.NO_SERVICE: phrase("There is no link to the service"),
    Reason.SERVICE_LOST: phrase("The link to the service was lost while it was under way"),
    Reason.GONE: phrase("There is no such account, alarm or command"),
    Reason.WRONG_PASSWORD: phrase("The name or the password is wrong"),
    Reason.LOCKED: phrase("The account is locked for 5 min, after 5 wrong passwords"),
    Reason.WEAK_PASSWORD: phrase("A password has 8 to 200 characters"),
    Reason.BAD_NAME: phrase("A name has 1 to 40 characters"),
    Reason.NAME_TAKEN: phrase("There is an account of that name already"),
    Reason.NO_ADMINISTRATOR: phrase("There must be an administrator"),
    Reason.NOT_SAVED: phrase("The station file was not saved"),
    Reason.ACCOUNTS_FILE: phrase("The accounts file cannot be used"),
}
_CONSEQUENCES = {
    "off": phrase("{title} will stop radiating."),
    "on": phrase("{title} will start radiating."),
    "changeover": phrase("{title} will be off the air for a moment. {other} will take over."),
    "reset": phrase("The stored alarms and transmitter faults of {title} will be cleared."),
    "select-main": phrase("{main} will be the main of {title}; the other will be the standby."),
    "alarm-delay": phrase("{title} will act on an alarm once it has lasted {value:g} s."),
    TEST_OFF: phrase("Any test of {title} will end, and both monitors will be in service."),
    **dict.fromkeys(
        ("test-monitor", *GENERATOR_COMMANDS),
        phrase("One monitor alone will guard the signal that {title} radiates."),
    ),
    **dict.fromkeys(
        ("test-interrogator", *INTERROGATOR_COMMANDS),
        phrase("{title} will answer test interrogations on the air."),
    ),
}
_BYPASS = (
    phrase("The monitoring of {title} will act on alarms again."),
    phrase(
        "A bypassed monitor causes no changeover or shutdown: {title} may radiate a bad signal."
    ),
)
# For the values 0 and 1
_EFFECTS = {
    "standby": (
        phrase("The standby of {title} will be switched off. A changeover will take longer."),
        phrase("The standby of {title} will run into the dummy load."),
    ),
    "bypass": _BYPASS,
    "bypass-1": _BYPASS,
    "bypass-2": _BYPASS,
    "watch-standby": (
        phrase("Both monitors of {title} will watch the signal on air."),
        phrase("Monitor 1 alone will guard the signal that {title} radiates."),
    ),
    "voting": (
        phrase("{title} will act only on an alarm that both monitors see."),
        phrase("{title} will act on an alarm that either monitor sees."),
    ),
    "stop-rotation": (
        phrase("{title} will radiate bearing information again."),
        phrase(
            "{title} will give aircraft no bearing. Unless the monitors are bypassed, it will "
            "change over and then shut down."
        ),
    ),
}


def command_name(name: str, device: Device | None) -> str:
    command = device.profile.commands.get(name) if device else None
    if command and (label := own_label(command)):
        return label
    if device and name.startswith("limit-"):
        return parameter_name(f"limit.{name.removeprefix('limit-')}", device.kind)
    if device and name in GENERATOR_COMMANDS:
        parameter = parameter_name(name.removeprefix("test-"), device.kind)
        return tr("{side}: {name}", side=tr("Test generator"), name=parameter)
    return tr(_NAMES[name]) if name in _NAMES else name


def choice_text(word: str, command: str) -> str:
    if command == "stop-rotation" and word in ("on", "off"):  # "on" would read as turning
        return tr("Stopped") if word == "on" else tr("Rotating")
    return tr(_CHOICES[word]) if word in _CHOICES else word


def request_text(details: Mapping[str, Any], device: Device | None) -> str:
    """From the details of a command event."""
    name = command_name(details["command"], device)

    def text(value: str | float) -> str:
        return choice_text(value, details["command"]) if isinstance(value, str) else f"{value:.10g}"

    if details.get("value") is None:
        return name
    name += f" {text(details['old'])}" if "old" in details else ""
    return f"{name} → {with_unit(text(details['value']), details.get('unit', ''))}"


def reason_text(reason: str) -> str:
    return tr(_REASONS[Reason(reason)])


def outcome_text(result: str, reason: str | None, sent: bool) -> str:
    if result == Result.CONFIRMED:
        return tr("Confirmed.")
    if result == Result.ACKNOWLEDGED:
        return tr("Sent: acknowledged, not read back.")
    why = reason_text(reason or Reason.REJECTED)
    if result == Result.UNKNOWN:
        return tr("Outcome unknown. {why}. Check the equipment before you try again.", why=why)
    return tr("Refused. {why}.", why=why) if sent else tr("Refused, not sent. {why}.", why=why)


def accepted_text(name: str, device: Device) -> str:
    """What may be typed for a command."""
    command = device.profile.commands[name]
    if span := value_range(name, command):
        step, text = command.step, with_unit(f"{span[0]:g}–{span[1]:g}", command.unit)
        return tr("{span} in steps of {step:g}", span=text, step=step) if step else text
    return ", ".join(command.choices)


def identity_warnings(device: Device, readings: Readings) -> list[str]:
    """Why the equipment that would get a command may not be the one that is meant."""
    warnings = []
    channel = device.installation.channel
    for condition in device.rules.mismatches(readings):
        text = phrase(
            "{title} reports the frequency {value:.7g} MHz, not that of channel {channel}."
        )
        if condition.code is AlarmCode.WRONG_IDENT:
            text = phrase("{title} reports the ident “{reported}”, not “{expected}”.")
        warnings.append(tr(text, title=device.title, channel=channel, **condition.details))
    if warnings:
        return [*warnings, tr("This may be the wrong equipment.")]
    expected = {"ident": device.ident, "frequency": channel}
    unread = [
        p for p, given in expected.items() if given and p in readings and readings[p].value is None
    ]
    if not (unread and device.is_navaid):
        return []
    names = ", ".join(parameter_name(point, device.kind) for point in unread)
    return [tr("Not read, so not checked: {names}.", names=names)]


def consequence_text(name: str, value: float, device: Device, readings: Readings) -> str:
    name = standard_command(name, device.profile.commands[name])
    if name.startswith("limit-"):
        return _limit_consequence(name.removeprefix("limit-"), value, device)
    text = _CONSEQUENCES.get(name, phrase("This is sent to {title} once."))
    if name in _EFFECTS:
        text = _EFFECTS[name][bool(value)]
    elif name == "reset" and readings.flag("shutdown"):
        text = phrase("The stored alarms will be cleared, and {title} will start radiating.")
    on_air = readings.transmitter()
    other = transmitter_name(3 - on_air, device.kind) if on_air else tr("The standby")
    main = transmitter_name(round(value), device.kind) if name == "select-main" else ""
    return tr(text, title=device.title, value=value, other=other, main=main)


def _limit_consequence(parameter: str, value: float, device: Device) -> str:
    text = tr("{title} will change over or shut down by the new limit.", title=device.title)
    rule = rule_for(device.kind, f"mon1.{parameter}", device.installation)
    standard = getattr(rule and rule.alarm, "amount", None)
    if rule and standard is not None and value > standard:
        text += "\n" + tr(
            "This is looser than the standard's {limit:g} ({clause}).",
            limit=standard,
            clause=rule.clause,
        )
    return text
