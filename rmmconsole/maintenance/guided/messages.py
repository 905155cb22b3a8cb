"""Text for the guided tests, their findings, and the reasons that stop them."""

from collections.abc import Iterator
from dataclasses import asdict

from rmmconsole.interfaces.control import Request
from rmmconsole.maintenance.battery.messages import hours_text
from rmmconsole.maintenance.guided.catalogue import Procedure
from rmmconsole.maintenance.guided.results import (
    CheckedItem,
    GuidedResult,
    HaltCause,
    HaltReason,
    ItemResult,
    ProcedureName,
    grade_code,
)
from rmmconsole.maintenance.guided.run import GuidedRun
from rmmconsole.messages.commands import command_name, reason_text, request_text
from rmmconsole.messages.points import (
    NO_VALUE,
    monitor_name,
    parameter_name,
    transmitter_name,
    with_unit,
)
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.command_rules import TEST_OFF, Reason
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.standards import LEAST_BATTERY_H
from rmmconsole.station.model import Device, Station
from rmmconsole.support.i18n import pgettext, phrase, tr

# The title, and what the test does
_TESTS = {
    ProcedureName.CHANGEOVER: (
        phrase("Changeover timing"),
        phrase("Changes over to the standby and back, and holds each outage against 1 s."),
    ),
    ProcedureName.MONITORS: (
        phrase("Monitor integrity"),
        phrase(
            "Puts each monitor in turn on the test generator, and crosses each alarm limit "
            "outwards until it alarms, then inwards until it clears."
        ),
    ),
    ProcedureName.INTERROGATION: (
        phrase("All six interrogation tests"),
        phrase(
            "Sensitivity, bandwidth, rejection, decoder, efficiency and dead time of the "
            "transponder on air, in one record."
        ),
    ),
    ProcedureName.SENSITIVITY: (
        phrase("Receiver sensitivity"),
        phrase(
            "Finds the weakest interrogation that is answered 70 % of the time, and tries the "
            "strongest."
        ),
    ),
    ProcedureName.BANDWIDTH: (
        phrase("Bandwidth, ±200 kHz"),
        phrase(
            "Measures the sensitivity that is lost 100 and 200 kHz to either side of the channel."
        ),
    ),
    ProcedureName.REJECTION: (
        phrase("Adjacent channel rejection, ±900 kHz"),
        phrase(
            "The strongest interrogation, 900 kHz to either side of the channel, must go "
            "unanswered."
        ),
    ),
    ProcedureName.DECODER: (
        phrase("Decoder, ±1 and ±2 µs"),
        phrase(
            "Pulse pairs 1 µs off their spacing must be answered as well as ever, and those 2 µs "
            "off not at all."
        ),
    ),
    ProcedureName.EFFICIENCY: (
        phrase("Reply efficiency under load"),
        phrase(
            "Counts the replies to weak interrogations under the load of 100 aircraft, 2,700 pp/s."
        ),
    ),
    ProcedureName.DEAD_TIME: (
        phrase("Dead time"),
        phrase("Finds how soon after one interrogation a second is answered."),
    ),
    ProcedureName.BATTERY: (
        phrase("Battery discharge"),
        phrase(
            "You switch the mains off at the equipment, and the console times the battery. The "
            "test ends after 4 h, or when the equipment reports its battery low. Then you switch "
            "the mains on again."
        ),
    ),
}
_LOADED = phrase("{title} will be fully loaded for a few seconds, and aircraft may lose replies.")
_EFFECTS = {
    ProcedureName.CHANGEOVER: phrase(
        "{title} will be off the air twice, for about a second or less."
    ),
    ProcedureName.MONITORS: phrase(
        "One monitor alone will guard the signal that {title} radiates."
    ),
    ProcedureName.INTERROGATION: _LOADED,
    ProcedureName.EFFICIENCY: _LOADED,
    ProcedureName.BATTERY: phrase(
        "{title} will go off the air if the battery gives out, and will have little reserve until "
        "it has recharged."
    ),
}
_CHECKS = {
    CheckedItem.OUTAGE: phrase("Outage, changing over to {transmitter}"),
    CheckedItem.STANDBY_SIGNAL: phrase("{transmitter} on air without an alarm"),
    CheckedItem.ALARMS_HIGH: phrase("{monitor}, {parameter}: upper limit, alarms at"),
    CheckedItem.CLEARS_HIGH: phrase("{monitor}, {parameter}: upper limit, clears at"),
    CheckedItem.ALARMS_LOW: phrase("{monitor}, {parameter}: lower limit, alarms at"),
    CheckedItem.CLEARS_LOW: phrase("{monitor}, {parameter}: lower limit, clears at"),
    CheckedItem.SENSITIVITY: phrase("Receiver sensitivity"),
    CheckedItem.STRONG_SIGNAL: phrase("Replies at {at:g} dBW/m²"),
    CheckedItem.LOSS_OFF_FREQUENCY: phrase("Sensitivity lost at {at:+g} kHz"),
    CheckedItem.REPLIES_OFF_FREQUENCY: phrase("Replies at {at:+g} kHz"),
    CheckedItem.LOSS_OFF_CODE: phrase("Sensitivity lost at spacing {at:+g} µs"),
    CheckedItem.REPLIES_OFF_CODE: phrase("Replies at spacing {at:+g} µs"),
    CheckedItem.UNDER_LOAD: phrase("Replies under full load, spacing {at:+g} µs"),
    CheckedItem.DEAD_TIME: phrase("Dead time"),
    CheckedItem.ENDURANCE: phrase("Time on battery"),
}
_HALT_REASONS = {
    HaltReason.NOT_OFFERED: phrase("This equipment's profile lacks {subject}"),
    HaltReason.NOT_ALLOWED: "{reason}",
    HaltReason.NO_CONTROL: phrase("This window cannot send commands"),
    HaltReason.LINK_DOWN: phrase("There is no link to the equipment"),
    HaltReason.STATUS_UNKNOWN: phrase("Part of the equipment's status is unknown"),
    HaltReason.LOCAL: phrase("Equipment is in local control"),
    HaltReason.OFF_AIR: phrase("Equipment is off the air"),
    HaltReason.IN_ALARM: phrase("The equipment reports an alarm"),
    HaltReason.ON_BATTERY: phrase("The equipment is on battery"),
    HaltReason.TEST_IS_ON: phrase("A test signal is on already"),
    HaltReason.BYPASSED: phrase("Monitor bypass is on"),
    HaltReason.MONITOR_AWAY: phrase(
        "A monitor is watching the standby, so the other cannot be spared"
    ),
    HaltReason.STANDBY_FAULTY: phrase("The standby is not available"),
    HaltReason.STANDBY_ON_AIR: phrase("The standby is on air. Select it as main first"),
    HaltReason.CANCELLED: phrase("The test was cancelled"),
    HaltReason.REFUSED: phrase("“{command}” was refused. {reason}"),
    HaltReason.NOT_SHOWN: phrase("The equipment did not show the effect of “{command}”"),
    HaltReason.CHANGED_OVER: phrase("The equipment changed over meanwhile"),
    HaltReason.DISTURBED: phrase("The equipment or somebody else changed the test signal"),
    HaltReason.NO_REPLIES: phrase("Proper interrogations gave no count of replies to compare with"),
    HaltReason.MAINS_STAYED: phrase("The mains was not switched off within 30 min"),
    HaltReason.MAINS_BACK: phrase("The mains came back before 4 h had passed"),
    HaltReason.BATTERY_SPENT: phrase("The equipment reported its battery low"),
    HaltReason.ERROR: phrase("A fault in the console: {subject}"),
}
_GRADES = {
    Grade.PASS: phrase("PASSED"),
    Grade.FAIL: phrase("FAILED"),
    Grade.UNKNOWN: phrase("NO VERDICT"),
}
_MISSING_SHOWN = 4


def title_text(name: ProcedureName) -> str:
    return tr(_TESTS[name][0])


def method_text(name: ProcedureName) -> str:
    return tr(_TESTS[name][1])


def effect_text(procedure: Procedure, device: Device) -> str:
    """How the test affects the signal, shown before it starts."""
    if procedure.name is ProcedureName.BATTERY:
        head = tr("May affect the signal on air.")
    elif procedure.affects_signal:
        head = tr("Affects the signal on air.")
    else:
        head = tr("Does not affect the signal on air.")
    light = phrase("{title} stays in service, and answers a few more interrogations.")
    effect = _EFFECTS.get(procedure.name, light)
    if not device.is_navaid:  # a UPS radiates nothing
        effect = phrase("All that {title} supplies will lose power if the battery gives out.")
    return f"{head} {tr(effect, title=device.title)}"


def grade_text(grade: Grade) -> str:
    return tr(_GRADES[grade])


def _first_few(names: list[str], separator: str) -> str:
    return separator.join(names[:_MISSING_SHOWN] + ["…"] * (len(names) > _MISSING_SHOWN))


def halt_text(cause: HaltCause, device: Device | None) -> str:
    subject = cause.subject
    if cause.why is HaltReason.NOT_OFFERED:
        subject = _first_few(subject.split(", "), ", ")
    known = cause.reason in tuple(Reason)
    return tr(
        _HALT_REASONS[cause.why],
        subject=subject,
        command=command_name(subject, device),
        reason=reason_text(cause.reason) if known else cause.reason,
    )


def step_text(request: Request, device: Device) -> str:
    command = device.profile.commands[request.command]
    value = request.value if command.value is None else None
    return request_text({"command": request.command, "value": value, "unit": command.unit}, device)


def _span_text(low: float | None, high: float | None, unit: str) -> str:
    def text(value: float) -> str:
        return hours_text(round(value * 3600, 1)) if unit == "h" else with_unit(f"{value:g}", unit)

    if low is None:
        return NO_VALUE if high is None else f"≤ {text(high)}"
    if high is None:
        return f"≥ {text(low)}"
    return text(low) if low == high else f"{low:g} … {text(high)}"


def finding_heads() -> list[str]:
    check, allowed = pgettext("item of a test", "Check"), pgettext("range of values", "Allowed")
    return [check, tr("Found"), allowed, tr("Clause"), tr("Outcome")]


def finding_cells(finding: ItemResult, device: Device | None) -> list[str]:
    kind = device.kind if device else describe(None)
    name = tr(
        _CHECKS[finding.check],
        transmitter=transmitter_name(finding.side, kind),
        monitor=monitor_name(finding.side),
        parameter=parameter_name(finding.parameter, kind),
        at=finding.at,
    )
    return [
        name,
        _span_text(finding.least, finding.most, finding.unit),
        _span_text(finding.low, finding.high, finding.unit),
        finding.clause,
        grade_text(finding.grade) if is_judged(finding) else tr("Noted"),
    ]


def is_judged(finding: ItemResult) -> bool:
    """Whether it was saved with a limit. Earlier versions gave every finding one."""
    return finding.has_limit or finding.high is not None


def grounds_of(result: GuidedResult, device: Device | None) -> Grounds:
    """The grounds of the verdict by today's rules."""

    def named(grade: Grade) -> tuple[str, ...]:
        found = (f for f in result.findings if f.has_limit and f.grade_today is grade)
        return tuple(": ".join(finding_cells(finding, device)[:2]) for finding in found)

    missing = [*_undecided(result, device), *_unfinished(result, device)]
    return Grounds(named(Grade.PASS), named(Grade.FAIL), tuple(missing))


def result_data(result: GuidedResult, device: Device | None) -> dict[str, object]:
    """The result for JSON output."""
    grounds = asdict(grounds_of(result, device))
    return result.as_data() | {"verdict_today": grade_code(result.grade_today), "grounds": grounds}


def _undecided(result: GuidedResult, device: Device | None) -> Iterator[str]:
    unsure = [f for f in result.findings if f.has_limit and f.grade_today is Grade.UNKNOWN]
    if names := _first_few([finding_cells(f, device)[0] for f in unsure + result.unmeasured], "; "):
        yield tr("Still to be shown, by this test or with other instruments: {names}", names=names)


def _unfinished(result: GuidedResult, device: Device | None) -> list[str]:
    lines = [unrestored_text(command, device) for command in result.unrestored]
    if result.stopped:
        lines.append(tr("Ended early: {why}", why=halt_text(result.stopped, device)))
    return lines


def unrestored_text(command: str, device: Device | None) -> str:
    if command == TEST_OFF:
        return tr("A test could not switch its test signal off. Switch it off by hand")
    return tr(
        "A test could not restore “{command}”. Restore it by hand",
        command=command_name(command, device),
    )


def remarks(result: GuidedResult, device: Device | None) -> list[str]:
    """What a reader must know beside the findings, the worst first."""
    lines = _unfinished(result, device)
    if result.grade is not result.grade_today:
        today = grade_text(result.grade_today)
        lines.append(tr("This is the verdict on record. Today's rules give: {today}", today=today))
    if result.grade_today is Grade.UNKNOWN:
        lines += _undecided(result, device)
    checks = {finding.check for finding in result.findings}
    if CheckedItem.OUTAGE in checks and CheckedItem.STANDBY_SIGNAL not in checks:
        lines.append(tr("Only the outages were timed; the standby's signal was not judged"))
    if CheckedItem.DEAD_TIME in checks:
        lines.append(
            tr(
                "DME 6.7 asks that the dead time can be set from 50 to 100 µs, which is not "
                "tested. Holding the value in force to that range is the console's own rule"
            )
        )
    if result.typed:
        lines.append(tr("Entered by hand; the console did not measure it"))
    elif result.test is not ProcedureName.BATTERY and not result.unrestored:
        lines.append(tr("All that the test changed has been put back"))
    return [tr("{text}.", text=line) for line in lines]


def setting_text(result: GuidedResult, device: Device | None) -> str:
    """The equipment's state when the test began."""
    kind = device.kind if device else describe(None)
    parts = []
    if result.on_air:
        parts.append(tr("{name} on air", name=transmitter_name(result.on_air, kind)))
    if result.hot_standby is not None:
        mode = tr("hot") if result.hot_standby else tr("cold")
        parts.append(tr("{side}: {name}", side=tr("Standby mode"), name=mode))
    return "  ·  ".join(parts)


def progress_text(run: GuidedRun) -> str:
    equipment = run.equipment
    if run.procedure.name is ProcedureName.BATTERY:
        if not equipment.curve:
            return tr(
                "Now switch the mains off at {title}. The timing starts by itself.",
                title=equipment.device.title,
            )
        elapsed = hours_text(equipment.progress * LEAST_BATTERY_H * 3600)
        return tr("On battery for {time}, of 4 h", time=elapsed)
    if equipment.restoring or equipment.cancelled:
        return tr("Putting back what the test changed…")
    return step_text(equipment.request, equipment.device) if equipment.request else ""


def heading_text(result: GuidedResult, station: Station) -> str:
    parts = [f"#{result.id}" if result.id else "", moment_text(result.started_ms, station.timezone)]
    parts += [station.title_of(result.device), title_text(result.test), grade_text(result.grade)]
    return "  ".join(filter(None, [*parts, tr("SIMULATED") if result.simulated else ""]))
