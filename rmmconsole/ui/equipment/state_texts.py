"""Words an equipment's state for the indications of clause 8.2 and for the mimic."""

from dataclasses import dataclass
from datetime import tzinfo

from drivers.errors import LineFault
from rmmconsole.interfaces.source import DeviceView, LinkState, Snapshot
from rmmconsole.messages.events import changeover_text
from rmmconsole.messages.points import parameter_name, transmitter_name, value_text
from rmmconsole.messages.states import duration_text, fault_text, moment_text
from rmmconsole.navaid.alarms.assessment import flagged_causes
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.point_names import BYPASS_POINTS
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.ui.theme import Tone


@dataclass(frozen=True)
class StateText:
    text: str
    tone: Tone = Tone.PLAIN


def unknown() -> StateText:
    return StateText(tr("Unknown"), Tone.UNKNOWN)


def _either(flag: bool | None, on: StateText, off: StateText) -> StateText:
    return unknown() if flag is None else on if flag else off


def _any_of(readings: Readings, points: list[str]) -> bool | None:
    flags = [readings.flag(point) for point in points]
    return True if any(flags) else None if None in flags or not flags else False


def _under(readings: Readings, prefix: str) -> list[str]:
    return [point for point in readings if point.startswith(prefix)]


def value_of(point: str, device: Device, readings: Readings) -> str:
    """Empty if the point has no value."""
    if point not in readings or readings[point].value is None:
        return ""
    return value_text(readings[point].value, device.profile.points[point])


def causes_text(readings: Readings, prefix: str, device: Device) -> str:
    causes = flagged_causes(readings, prefix)
    return ", ".join(parameter_name(cause, device.kind) for cause in causes)


def identity(device: Device, readings: Readings) -> str:
    channel = device.installation.channel
    ident = value_of("ident", device, readings) or device.ident
    parts = [ident, value_of("frequency", device, readings)]
    parts += [str(channel or ""), tr("Experimental driver") if device.profile.experimental else ""]
    return "  ·  ".join(filter(None, parts))


def headline(device: Device, view: DeviceView) -> StateText:
    readings = view.readings
    if view.line is LinkState.CONNECTING:
        return StateText(tr("Connecting…"), Tone.UNKNOWN)
    if view.line is LinkState.UNRECORDED:
        return StateText(tr("Not recorded"), Tone.UNKNOWN)
    if view.fault is LineFault.NO_SERVICE:
        return StateText(tr("Unknown: {why}", why=fault_text(view.fault)), Tone.ALARM)
    if view.fault:
        return StateText(tr("Link lost: {why}", why=fault_text(view.fault)), Tone.ALARM)
    if on_air := readings.transmitter():
        return StateText(tr("{name} on air", name=transmitter_name(on_air, device.kind)))
    if on_air is None:
        return unknown() if "on_air" in readings else StateText(tr("Link up"))
    if wait_s := readings.number("restart_in"):
        return StateText(
            tr("Shut down; restarts in {time}", time=duration_text(wait_s)), Tone.ALARM
        )
    points = (p for p in ("transferring", "locked_out", "switched_off") if readings.flag(p))
    why = next((parameter_name(point, device.kind) for point in points), tr("Off the air"))
    return StateText(why, Tone.ALARM)


def last_changeover(device: Device, snapshot: Snapshot, zone: tzinfo | None) -> StateText:
    event = snapshot.changeovers.get(device.name)
    if event is None:
        return StateText(tr("No changeover on record"), Tone.UNKNOWN)
    tones = {"within": Tone.PLAIN, "too-slow": Tone.ALARM}
    text = f"{moment_text(event.happened_ms, zone)}  {changeover_text(event, device)}"
    return StateText(text, tones.get(event.details["timing"], Tone.WARNING))


def _verdict(device: Device, readings: Readings) -> StateText:
    rules = device.rules
    alarm, normal = readings.flag("alarm"), readings.flag("normal")
    worst = max(rules.judge_alarm_points(readings).values(), default=Verdict.NORMAL)
    if alarm or normal is False or readings.flag("shutdown") or worst is Verdict.ALARM:
        return StateText(tr("Alarm"), Tone.ALARM)
    if any(map(readings.flag, rules.monitor_alarms)):
        return StateText(tr("Out of limit"), Tone.WARNING)
    if worst:
        return StateText(tr("Warning"), Tone.WARNING)
    evidence = ("alarm", "normal", *rules.monitor_alarms, *rules.alarm_points)
    if any(readings[point].value is None for point in evidence if point in readings):
        return unknown()
    radiating = readings.transmitter() or "on_air" not in readings
    return StateText(tr("Normal"), Tone.GOOD) if radiating else StateText(tr("No alarm"))


def _standby(readings: Readings) -> StateText:
    on_air, hot = readings.transmitter(), readings.flag("hot_standby")
    spare = 3 - (on_air or readings.transmitter("main") or 0)
    if readings.flag(f"tx{spare}.fault"):
        return StateText(tr("Faulty"), Tone.WARNING)
    running = StateText(tr("Hot, not running") if on_air == 0 else tr("Hot, dummy load"))
    return _either(hot, running, StateText(tr("Cold")))


def _main(device: Device, readings: Readings) -> StateText:
    main, on_air = readings.transmitter("main"), readings.transmitter()
    if not main:
        return unknown()
    displaced = on_air and on_air != main
    return StateText(transmitter_name(main, device.kind), Tone.WARNING if displaced else Tone.PLAIN)


def _monitors(readings: Readings) -> StateText:
    bypassed = _any_of(readings, [point for point in BYPASS_POINTS if point in readings])
    if bypassed is False and (on_test := readings.number("test.monitor")):
        return StateText(tr("No. {number:g} on test", number=on_test), Tone.WARNING)
    if bypassed is False and readings.flag("mon2.on_load"):
        return StateText(tr("No. 2 on standby"), Tone.WARNING)
    votes = {None: tr("In service"), True: tr("In service, OR"), False: tr("In service, AND")}
    return _either(
        bypassed,
        StateText(tr("Bypassed"), Tone.WARNING),
        StateText(votes[readings.flag("vote_or")]),
    )


def indications(device: Device, readings: Readings) -> dict[str, StateText]:
    """The state text of each indication that the profile offers, by caption."""
    flag, warning, memory = readings.flag, Tone.WARNING, _under(readings, "memory.")
    battery = StateText(tr("On battery"), warning)
    if flag("battery_low"):
        battery = StateText(tr("Battery low"), Tone.ALARM)
    power = _either(flag("on_battery"), battery, StateText(tr("Mains")))
    control = _either(flag("local"), StateText(tr("Local"), warning), StateText(tr("Remote")))
    stopped = StateText(tr("Stopped"), warning)
    rotation = _either(flag("rotation_stopped"), stopped, StateText(tr("Rotating")))
    causes = StateText(causes_text(readings, "memory", device), warning)
    stored = _either(_any_of(readings, memory), causes, StateText(tr("None")))
    rows = (
        (("alarm", "normal"), tr("Equipment says"), _verdict(device, readings)),
        (("main",), tr("Main"), _main(device, readings)),
        (("hot_standby",), tr("Idle transmitter"), _standby(readings)),
        (("local",), pgettext("local or remote", "Control"), control),
        (BYPASS_POINTS, tr("Monitors"), _monitors(readings)),
        (("rotation_stopped",), tr("Sideband rotation"), rotation),
        (("on_battery",), tr("Supply"), power),
        (memory, tr("Stored alarms"), stored),
    )
    return {caption: text for points, caption, text in rows if any(p in readings for p in points)}


def transmitter(number: int, readings: Readings) -> StateText:
    on_air, running = readings.transmitter(), readings.flag(f"tx{number}.on")
    if on_air is None:
        return unknown()
    if on_air == number and running is False:
        return StateText(tr("On air, yet off"), Tone.ALARM)
    if on_air == number:
        alarm = readings.flag("alarm") or readings.flag("normal") is False
        if alarm:
            return StateText(tr("On air, in alarm"), Tone.ALARM)
        return StateText(tr("On air"), Tone.GOOD)
    if readings.flag(f"tx{number}.fault"):
        return StateText(tr("Off, faulty"), Tone.ALARM)
    if running or (running is None and on_air and readings.flag("hot_standby")):
        return StateText(tr("On dummy load") if on_air else tr("Starting"))
    return StateText(tr("Not on air") if running is None else tr("Off"))


def monitor(number: int, device: Device, readings: Readings) -> tuple[StateText, str]:
    """Its state, and a line of detail."""
    prefix = f"mon{number}.alarm"
    flags = [point for point, (side, _) in device.rules.monitor_alarms.items() if side == number]
    alarm, causes = _any_of(readings, flags), causes_text(readings, prefix, device)
    bypassed = readings.flag(f"mon{number}.bypass") or readings.flag("bypass")
    if readings.flag(f"{prefix}.monitor"):
        return StateText(tr("Failed"), Tone.ALARM), tr("Bypassed") if bypassed else ""
    if readings.number("test.monitor") == number:
        return StateText(tr("On test"), Tone.WARNING), tr("Test generator")
    if bypassed:
        return StateText(tr("Bypassed"), Tone.ALARM if alarm else Tone.WARNING), causes
    if alarm and readings.flag("alarm") is False:  # the alarm delay is still running
        return StateText(tr("Out of limit"), Tone.WARNING), causes
    if alarm:
        return StateText(tr("Alarm"), Tone.ALARM), causes
    if alarm is None:
        return unknown() if flags else StateText(tr("Not reported"), Tone.UNKNOWN), ""
    if readings.transmitter() == 0:
        return StateText(tr("No signal")), ""
    detail = tr("Watching the standby") if readings.flag(f"mon{number}.on_load") else ""
    return StateText(tr("Normal"), Tone.GOOD), detail


def antenna(readings: Readings) -> tuple[StateText, str]:
    on_air, failed = readings.transmitter(), readings.number("antenna.failed")
    if not on_air:
        return unknown() if on_air is None else StateText(tr("Not radiating"), Tone.ALARM), ""
    if transmitter(on_air, readings).tone is Tone.ALARM:
        return StateText(tr("Radiating"), Tone.ALARM), ""
    if failed:
        return StateText(tr("Radiating"), Tone.WARNING), tr("{count:g} failed", count=failed)
    if readings.flag("rotation_stopped"):
        return StateText(tr("Radiating"), Tone.WARNING), tr("Rotation stopped")
    detail = tr("Keying ident") if readings.flag("ident_keying") else ""
    return StateText(tr("Radiating"), Tone.GOOD), detail


def supply(readings: Readings) -> tuple[StateText, StateText]:
    """Mains, and battery."""
    on_battery = readings.flag("on_battery")
    low, charging = readings.flag("battery_low"), (readings.number("battery.current") or 0) > 0
    draining = StateText(tr("Discharging"), Tone.WARNING)
    if low:
        draining = StateText(pgettext("battery", "Low"), Tone.ALARM)
    idle = StateText(tr("On charge") if charging else tr("Not in use"))
    failed = StateText(pgettext("mains", "Failed"), Tone.ALARM)
    present = StateText(pgettext("mains", "Present"), Tone.GOOD)
    return _either(on_battery, failed, present), _either(on_battery, draining, idle)
