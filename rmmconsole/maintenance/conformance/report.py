"""Formats a conformance check for the window, the terminal and print."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rmmconsole.maintenance.conformance.check import RULES, ConformanceCheck
from rmmconsole.maintenance.conformance.clause_rows import marked, table_of
from rmmconsole.maintenance.conformance.evidence import EvidenceSource
from rmmconsole.maintenance.records.messages import station_report
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.document import Block, Facts, Heading, Mark, Paragraph, Report
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import phrase, tr

_VERDICTS = {
    Grade.FAIL: (phrase("DOES NOT CONFORM"), Mark.FAIL),
    Grade.UNKNOWN: (phrase("NOT SHOWN IN FULL"), Mark.UNKNOWN),
    Grade.PASS: (phrase("CONFORMS"), Mark.PASS),
}
_ORDER = (Grade.FAIL, Grade.PASS, Grade.UNKNOWN)


def basis_text(check: ConformanceCheck, station: Station) -> str:
    when = moment_text(check.utc_ms, station.timezone)
    if check.basis is EvidenceSource.REPORT:
        return tr("The imported report {file}, saved {time}", file=check.file, time=when)
    if check.basis is EvidenceSource.LOG:
        return tr("Readings in the log at {time}", time=when)
    return tr("Readings taken from the equipment at {time}", time=when)


def summary(check: ConformanceCheck) -> Paragraph:
    """Green only if nothing is left open."""
    failed, passed, open_ = map(check.count, (Grade.FAIL, Grade.PASS, Grade.UNKNOWN))
    text = tr(
        "Fail: {failed} · Pass: {passed} · Not measured: {open}",
        failed=failed,
        passed=passed,
        open=open_,
    )
    if check.is_blank:
        text = f"{tr('The equipment gave no readings.')} {text}"
    word, mark = _VERDICTS[check.grounds.grade]
    return Paragraph(f"{tr(word)} · {text}", mark)


def today_text(check: ConformanceCheck) -> str:
    """Empty unless the check was saved under earlier rules."""
    if check.rules == RULES:
        return ""
    text = tr("This check was saved under earlier rules, and keeps its verdicts.")
    if not (rows := check.findings_today):
        return text
    named = [f"{row.clause} {row.subject} ({marked(row.grade).text})" for row in rows]
    return f"{text} {tr('Today these would be judged otherwise: {rows}.', rows='; '.join(named))}"


def conformance_report(checks: Sequence[ConformanceCheck], station: Station) -> Report:
    blocks = [block for check in checks for block in _blocks(check, station)]
    title = tr("Conformance with MH/T 4006.2 and 4006.3")
    simulated = any(check.simulated for check in checks)
    return replace(station_report(title, station, blocks, simulated), landscape=True)


def _blocks(check: ConformanceCheck, station: Station) -> Iterator[Block]:
    yield Heading(station.title_of(check.device))
    facts = [(tr("Based on"), basis_text(check, station))]
    if check.saved_ms:
        saved = moment_text(check.saved_ms, station.timezone)
        facts.append((tr("On record"), f"{check.user}, {saved}"))
    yield Facts(facts)
    yield summary(check)
    if text := today_text(check):
        yield Paragraph(text, Mark.WARNING)
    if check.count(Grade.UNKNOWN):
        text = tr(
            "Where a row is not measured, do as its note says. If it has no note, measure it "
            "with your own instruments and type the value."
        )
        yield Paragraph(text, small=True)
    yield table_of(sorted(check.findings, key=lambda row: _ORDER.index(row.grade)))
