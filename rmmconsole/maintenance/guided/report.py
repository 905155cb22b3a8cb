"""Formats a test's result as a report to print and sign."""

from collections.abc import Sequence

from rmmconsole.maintenance.guided import messages
from rmmconsole.maintenance.guided.results import GuidedResult, ItemResult, Sample
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.document import (
    Block,
    Cell,
    Facts,
    Mark,
    MarkedCell,
    Number,
    Paragraph,
    Report,
    ReportTable,
)
from rmmconsole.reports.plot import Plot, PlotCurve
from rmmconsole.station.model import Device, Station
from rmmconsole.support.i18n import tr

_MARKS = {Grade.PASS: Mark.PASS, Grade.FAIL: Mark.FAIL, Grade.UNKNOWN: Mark.WARNING}


def result_report(result: GuidedResult, station: Station) -> Report:
    device, title = station.devices.get(result.device), messages.title_text(result.test)
    zone = station.timezone
    facts = {
        tr("Equipment"): station.title_of(result.device),
        tr("Record number"): str(result.id or ""),
        tr("Test began"): "" if result.typed else moment_text(result.started_ms, zone),
        tr("Put on record"): moment_text(result.ended_ms, zone),
        tr("Tested by"): result.user,
        tr("State at the start"): messages.setting_text(result, device),
    }
    verdict = tr("{side}: {name}", side=title, name=messages.grade_text(result.grade))
    blocks: list[Block] = [
        Facts([(name, text) for name, text in facts.items() if text]),
        Paragraph(verdict, _MARKS[result.grade]),
    ]
    if remarks := " ".join(messages.remarks(result, device)):
        blocks.append(Paragraph(remarks, Mark.FAIL if result.unrestored else None))
    if result.findings:
        rows = [_row(finding, device) for finding in result.findings]
        blocks.append(ReportTable(messages.finding_heads(), rows))
    if result.curve:
        blocks.append(discharge_plot(result.curve))
    if not result.typed:
        blocks.append(Paragraph(messages.method_text(result.test), small=True))
    return Report(title, station.name, blocks, result.simulated, zone)


def discharge_plot(curve: Sequence[Sample]) -> Plot:
    """Plots the voltage, or the charge if there is no voltage."""
    name, points = f"{tr('Battery voltage')} (V)", [(60 * h, volts) for h, volts, _ in curve]
    if all(volts is None for _, volts in points):
        name, points = f"{tr('Battery charge')} (%)", [(60 * h, left) for h, _, left in curve]
    return Plot(name, tr("Minutes on battery"), [PlotCurve("", points)])


def _row(finding: ItemResult, device: Device | None) -> list[Cell]:
    name, found, allowed, clause, grade = messages.finding_cells(finding, device)
    value: Cell = found
    if finding.least is not None and finding.least == finding.most and finding.unit != "h":
        digits = len(f"{finding.least:g}".partition(".")[2])
        value = Number(finding.least, digits, finding.unit)  # so that a workbook holds a number
    outcome = MarkedCell(grade, _MARKS[finding.grade]) if messages.is_judged(finding) else grade
    return [name, value, allowed, clause, outcome]
