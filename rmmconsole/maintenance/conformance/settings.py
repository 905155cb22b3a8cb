"""Checks the equipment's settings: tuning, ident, switches and the alarm delay."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from rmmconsole.maintenance.conformance.clause_rows import ClauseRow, grade_of, judged, plain
from rmmconsole.maintenance.conformance.evidence import Evidence
from rmmconsole.maintenance.conformance.measurements import rated_w, rows_of
from rmmconsole.maintenance.conformance.recorded_results import current_results
from rmmconsole.maintenance.guided.preconditions import in_alarm
from rmmconsole.maintenance.vendors.report import ReportRowCount, says_faulty
from rmmconsole.messages.points import monitor_name, parameter_name, side_name, transmitter_name
from rmmconsole.messages.states import state_text
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.kinds.clauses import ClauseItem
from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.point_names import BYPASS_POINTS
from rmmconsole.navaid.readings import NEVER_READ
from rmmconsole.support.i18n import phrase, tr

ALARM_DELAY = ClauseItem("alarm_delay", "s", points=("alarm_delay",))
_DELAY_RANGE_US = 15  # DME 6.4.2


@dataclass(frozen=True)
class _Switch:
    """Flags that must be off. If the equipment has none, there is a row only if `always`."""

    points: tuple[str, ...]
    subject: str
    always: bool = False


def _alarms(cause: str) -> tuple[str, ...]:
    return f"mon1.alarm.{cause}", f"mon2.alarm.{cause}"


_SWITCHES = {
    "fault": _Switch(("tx1.fault", "tx2.fault"), phrase("Faulty")),
    "shutdown": _Switch(("shutdown",), phrase("Shut down by its monitors")),
    "degraded": _Switch(("degraded",), phrase("Running degraded")),
    "ident-lost": _Switch(_alarms("ident-lost"), phrase("Ident lost")),
    "ident-continuous": _Switch(_alarms("ident-continuous"), phrase("Ident continuous")),
    "antenna-pair": _Switch(_alarms("antenna-pair"), phrase("Sideband antenna pair")),
    "monitor": _Switch(_alarms("monitor"), phrase("Monitor failure")),
    "bypass": _Switch(BYPASS_POINTS, phrase("Bypassed"), always=True),
    "rotation_stopped": _Switch(("rotation_stopped",), phrase("Rotation stopped")),
    "test.monitor": _Switch(("test.monitor",), phrase("Monitor on the test generator")),
    "test.interrogator": _Switch(("test.interrogator",), phrase("Test interrogator on")),
}
_TESTED = {
    "ident_heard": ("5.6.5", phrase("The ident in a recording"), ""),
    "monitors": ("7.1", phrase("The monitors alarm at their limits"), "test-monitor"),
    "standby": ("8.1 e", phrase("The standby goes on air without an alarm"), "changeover"),
}


def settings(evidence: Evidence) -> Iterator[ClauseRow]:
    yield _frequency(evidence)
    yield _ident(evidence)
    yield _rating(evidence)
    if evidence.kind.measures("delay"):
        yield _nominal_delay(evidence)
    yield _radiating(evidence)
    yield from rows_of(ALARM_DELAY, evidence)
    yield from _alarm(evidence)
    yield from _test_rows(evidence)
    if evidence.log_problem:
        subject, clause = tr("Tests on record"), evidence.kind.clauses.records
        yield ClauseRow("log", clause, subject, "", Grade.UNKNOWN, note=evidence.log_problem)
    for flag, number in evidence.kind.flag_clauses.items():
        yield from _switch(_SWITCHES[flag], evidence.kind.clause(number), evidence)
    if evidence.report:
        yield _units(evidence.report.abnormal, evidence)
    if evidence.report and evidence.report.rows:
        yield _report_rows(evidence.report.rows, evidence)


def _frequency(evidence: Evidence) -> ClauseRow:
    mhz, assigned = evidence.readings.number("frequency"), evidence.device.installation.channel
    clause, band = evidence.kind.clauses.frequency, evidence.kind.band_mhz
    row = judged("frequency", clause, tr("Frequency"), band, "MHz", mhz, "")
    if mhz is None:
        return row
    if evidence.tuned is None:
        return row.failed(tr("it is on no channel"))
    if assigned and assigned != evidence.tuned:
        note = tr("the station's channel is {channel}", channel=assigned)
        return row.failed(note)
    return replace(row, note=str(evidence.tuned))


def _ident(evidence: Evidence) -> ClauseRow:
    """The setting alone does not pass: the monitors must hear it."""
    readings, assigned = evidence.readings, evidence.device.ident
    lengths = evidence.kind.ident_letters
    ident = _letters("ident", evidence)
    wanted, grounds = assigned or ident, Grounds()
    if ident and not (ident.isascii() and ident.isalpha() and len(ident) in lengths):
        grounds += Grounds(broken=("",))
    elif ident and ident != wanted:
        grounds += Grounds(broken=(tr("the station's ident is {ident}", ident=wanted),))
    for side in (1, 2):
        other = _letters(f"tx{side}.ident", evidence)
        if wanted and other not in ("", wanted, ident):
            name = transmitter_name(side, evidence.kind)
            grounds += Grounds(broken=(tr("{name} is set to {ident}", name=name, ident=other),))
    if any(f"mon{side}.ident" in readings for side in (1, 2)):
        grounds += _heard(wanted, evidence)
    elif {readings.flag(point) for point in _alarms("ident-lost") if point in readings} == {False}:
        grounds += Grounds(met=("",))
    else:
        grounds += Grounds(missing=(tr("no monitor says that it hears the ident"),))
    if not ident:
        grounds += Grounds(missing=(tr("no data"),))
    limit = assigned or tr("{least} or {most} letters", least=lengths[0], most=lengths[-1])
    note = "; ".join(filter(None, (*grounds.broken, *grounds.missing, *grounds.met)))
    clause = evidence.kind.clauses.ident
    return ClauseRow("ident", clause, tr("Ident"), limit, grounds.grade, ident or None, note=note)


def _letters(point: str, evidence: Evidence) -> str:
    return str(evidence.readings.get(point, NEVER_READ).value or "").upper().strip(" -")


def _heard(wanted: str, evidence: Evidence) -> Grounds:
    """A monitor that is halfway through an ident shows a part of it, or a wrong letter."""
    sides = [side for side in (1, 2) if f"mon{side}.ident" in evidence.readings]
    heard = {side: _letters(f"mon{side}.ident", evidence) for side in sides}
    agreed, grounds = bool(wanted) and wanted in heard.values(), Grounds()
    for side, text in heard.items():
        monitor, is_part = monitor_name(side), len(text) == 1 or text in wanted
        said = tr("{monitor} hears {ident}", monitor=monitor, ident=text)
        if not text:
            grounds += Grounds(missing=(tr("{monitor} shows no ident", monitor=monitor),))
        elif agreed and is_part:
            grounds += Grounds(met=("" if text == wanted else said,))
        elif wanted and not agreed and not is_part:
            grounds += Grounds(broken=(said,))
        else:
            grounds += Grounds(missing=(said,))
    return grounds


def _rating(evidence: Evidence) -> ClauseRow:
    """The nominal power must be from half the rated power up to the rated power."""
    watts, rated = rated_w(evidence)
    clause = evidence.kind.clauses.rating
    subject = parameter_name("nominal.power", evidence.kind)
    return judged("nominal.power", clause, subject, Bounds(rated / 2, rated), "W", watts, "")


def _nominal_delay(evidence: Evidence) -> ClauseRow:
    channel, delay_us = evidence.site.channel, evidence.readings.number("nominal.delay")
    bounds = Bounds(channel.delay_us - _DELAY_RANGE_US, channel.delay_us) if channel else Bounds()
    subject = parameter_name("nominal.delay", evidence.kind)
    return judged("nominal.delay", "DME 6.4.1, 6.4.2", subject, bounds, "µs", delay_us, "")


def _radiating(evidence: Evidence) -> ClauseRow:
    side = evidence.readings.transmitter()
    value = None if side is None else plain(side) if side else tr("Off the air")
    limit, grade = tr("1 or 2"), grade_of(None if side is None else side > 0)
    return ClauseRow("on_air", evidence.kind.clause("4.5 d"), tr("On air"), limit, grade, value)


def _alarm(evidence: Evidence) -> Iterator[ClauseRow]:
    """Judges the equipment's alarm flags, and adds the console's lamp if that is worse."""
    clause, readings = evidence.kind.clause("7.1"), evidence.readings
    on = in_alarm(readings)
    yield _flag_row("alarm", clause, tr("The equipment reports an alarm"), on)
    if evidence.lamp is LampState.ALARM and not on:
        limit, value = state_text(LampState.NORMAL), state_text(evidence.lamp)
        note = tr("see the alarm list")
        yield ClauseRow(
            "lamp", clause, tr("State of the equipment"), limit, Grade.FAIL, value, note=note
        )


def _test_rows(evidence: Evidence) -> Iterator[ClauseRow]:
    """Rows that only a recorded test can pass. Equipment without the test has no such row."""
    for key, (clause, subject, command) in _TESTED.items():
        results = current_results(evidence.earlier.get(key, ()), evidence.utc_ms)
        row = ClauseRow(key, evidence.kind.clause(clause), tr(subject), "", Grade.UNKNOWN)
        for result in results:
            yield replace(row, grade=result.grade or Grade.UNKNOWN, note=result.note())
        if not results and command in evidence.device.profile.commands:
            yield replace(row, note=tr("run the guided test"))


def _units(abnormal: Mapping[str, str] | None, evidence: Evidence) -> ClauseRow:
    """A report's main status can be NORMAL above a list of units that says otherwise."""
    clause, subject = evidence.kind.clause("8.2 f"), tr("The report shows a unit at fault")
    if abnormal is None:
        note = tr("import the report into a new log")
        return replace(_flag_row("units", clause, subject, None), note=note)
    faulty = any(map(says_faulty, abnormal.values()))
    rows = evidence.report and evidence.report.rows
    is_unsure = abnormal or (rows and (rows.missing or rows.unknown))
    row = _flag_row("units", clause, subject, faulty or (None if is_unsure else False))
    return replace(row, note="; ".join(f"{name}: {word}" for name, word in abnormal.items()))


def _report_rows(rows: ReportRowCount, evidence: Evidence) -> ClauseRow:
    remarks = rows.remarks()
    counted = tr("rows: {read} read, {left_out} left out", read=rows.read, left_out=rows.left_out)
    grade, subject = Grade.UNKNOWN if remarks else Grade.PASS, tr("The report is whole")
    note = "; ".join([counted, *remarks])
    return ClauseRow("report", evidence.kind.clauses.report, subject, "", grade, note=note)


def _flag_row(key: str, clause: str, subject: str, on: bool | None) -> ClauseRow:
    value = None if on is None else tr("yes") if on else tr("no")
    grade = grade_of(None if on is None else not on)
    return ClauseRow(key, clause, subject, tr("no"), grade, value)


def _switch(switch: _Switch, clause: str, evidence: Evidence) -> Iterator[ClauseRow]:
    readings = evidence.readings
    points = [point for point in switch.points if point in readings]
    for point in points or switch.points[: switch.always]:
        on = readings.flag(point)
        subject = tr(switch.subject)
        if side := side_name(point, evidence.kind):
            subject = tr("{side}: {name}", side=side, name=subject)
        yield _flag_row(point, clause, subject, on)
