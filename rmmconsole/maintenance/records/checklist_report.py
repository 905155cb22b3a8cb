"""Formats checklists, flight inspections and due dates as tables and reports."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.maintenance.records.checklists import ChecklistLine, ChecklistResult, ChecklistSheet
from rmmconsole.maintenance.records.choices import FlightRating
from rmmconsole.maintenance.records.due_dates import DueDate, DueStatus, Schedule
from rmmconsole.maintenance.records.flight_inspections import FlightInspection
from rmmconsole.maintenance.records.messages import (
    CHECKLISTS,
    PURPOSES,
    RATINGS,
    equipment_text,
    minute_text,
    station_report,
    zoned_minute_text,
)
from rmmconsole.messages.points import NO_VALUE, alarm_limit_text, tolerance_text, with_unit
from rmmconsole.messages.states import zone_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.document import (
    Block,
    Cell,
    Facts,
    Heading,
    Mark,
    MarkedCell,
    Paragraph,
    Report,
    ReportTable,
)
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import either, ngettext, pgettext, phrase, tr

_OUTCOMES = {
    ChecklistResult.OPEN: (phrase("Not done"), Mark.UNKNOWN),
    ChecklistResult.GOOD: (phrase("In order"), Mark.PASS),
    ChecklistResult.NOTED: (phrase("Noted"), None),
    ChecklistResult.UNJUDGED: (phrase("Limit not known"), Mark.UNKNOWN),
    ChecklistResult.BAD: (phrase("Not in order"), Mark.FAIL),
    ChecklistResult.SKIPPED: (phrase("Left out"), Mark.WARNING),
}
_RATING_MARKS = dict(zip(FlightRating, (Mark.PASS, Mark.WARNING, Mark.FAIL), strict=True))
_SHEETS_LISTED = 40


def outcome_cell(outcome: ChecklistResult) -> Cell:
    text, mark = _OUTCOMES[outcome]
    return MarkedCell(tr(text), mark) if mark else tr(text)


def limit_text(line: ChecklistLine) -> str:
    text = line.limits and (tolerance_text(line.limits) or alarm_limit_text(line.limits))
    return with_unit(text, line.unit or "") if text else line.unit or ""


def _value_text(line: ChecklistLine) -> str:
    if line.is_read:
        return either(*line.shown)
    if line.value is not None:
        typed = with_unit(f"{line.value:.10g}", line.unit or "")
        return tr("{value} (by hand)", value=typed) if line.point else typed
    return tr("No reading") if line.point else ""


def sheet_table(lines: Sequence[ChecklistLine], station: Station) -> ReportTable:
    allowed = pgettext("range of values", "Allowed")
    columns = [tr("No."), tr("Equipment"), tr("Item to check"), allowed, tr("Found")]
    rows: list[list[Cell]] = [
        [
            number,
            equipment_text(line.device, station),
            either(*line.label),
            limit_text(line) if line.limits else "",
            _value_text(line),
            outcome_cell(line.outcome),
            line.remark,
        ]
        for number, line in enumerate(lines, 1)
    ]
    return ReportTable([*columns, tr("Outcome"), tr("Remark")], rows)


def summary_of(sheet: ChecklistSheet) -> MarkedCell:
    troubles = {
        ChecklistResult.BAD: phrase("{count} not in order"),
        ChecklistResult.OPEN: phrase("{count} not done"),
        ChecklistResult.SKIPPED: phrase("{count} left out"),
        ChecklistResult.UNJUDGED: phrase(
            "{count} with no known limit (give the nominal value in Setup)"
        ),
    }
    parts = [tr(text, count=n) for each, text in troubles.items() if (n := sheet.counts[each])]
    if sheet.is_passed_unjudged:
        text = tr("Signed as all in order. By today's rules it is not: a value had no known limit")
        return MarkedCell(text, Mark.WARNING)
    if sheet.grade is Grade.PASS:
        return MarkedCell(tr("All in order"), Mark.PASS)
    text = ", ".join(parts) or tr("Values were noted, and none was judged")
    return MarkedCell(text, Mark.FAIL if sheet.grade is Grade.FAIL else Mark.WARNING)


def signed_text(sheet: ChecklistSheet, station: Station) -> str:
    time = zoned_minute_text(sheet.utc_ms, station.timezone)
    if not sheet.id:
        return tr("Not signed. The readings are those of {time}.", time=time)
    return tr(
        "No. {number}, signed by {user} at {time}", number=sheet.id, user=sheet.user, time=time
    )


def sheet_report(sheet: ChecklistSheet, station: Station) -> Report:
    summary = summary_of(sheet)
    blocks: list[Block] = [
        Paragraph(signed_text(sheet, station)),
        Paragraph(summary.text, summary.mark),
        sheet_table(sheet.lines, station),
    ]
    station = replace(station, simulated=station.simulated or sheet.simulated)
    return station_report(tr(CHECKLISTS[sheet.every]), station, blocks)


def due_name(due: DueDate, station: Station) -> str:
    if isinstance(due.what, Recurrence):
        return tr(CHECKLISTS[due.what])
    return tr("{device} flight inspection", device=station.title_of(due.what))


def status_cell(due: DueDate, today: date) -> MarkedCell:
    if due.status is DueStatus.FAILED:
        return MarkedCell(tr(RATINGS[FlightRating.UNUSABLE]), Mark.FAIL)
    if due.by is None:
        return MarkedCell(tr("None on record"), Mark.UNKNOWN)
    left = (due.by - today).days
    if due.status is DueStatus.DONE:
        return MarkedCell(tr("Up to date"), Mark.PASS)
    if due.status is DueStatus.OVERDUE:
        return MarkedCell(tr("{days} d overdue", days=-left), Mark.FAIL)
    return MarkedCell(tr("Due in {days} d", days=left) if left else tr("Due today"), Mark.WARNING)


def dues_table(schedule: Schedule, station: Station) -> ReportTable:
    rows: list[list[Cell]] = [
        [
            due_name(due, station),
            due.last or NO_VALUE,
            due.by or NO_VALUE,
            status_cell(due, schedule.today),
        ]
        for due in schedule.dues
    ]
    return ReportTable([tr("Task"), tr("Last done"), tr("Due by"), tr("Status")], rows)


def sheets_table(sheets: Sequence[ChecklistSheet], station: Station, utc_ms: int) -> ReportTable:
    rows: list[list[Cell]] = [
        [
            sheet.id,
            tr(CHECKLISTS[sheet.every]),
            minute_text(sheet.utc_ms, station.timezone),
            sheet.user,
            summary_of(sheet),
        ]
        for sheet in sheets
    ]
    time = tr("Time ({zone})", zone=zone_text(utc_ms, station.timezone))
    return ReportTable([tr("No."), tr("Task"), time, tr("Signed by"), tr("Outcome")], rows)


def flights_table(flights: Sequence[FlightInspection], station: Station) -> ReportTable:
    def rating(flight: FlightInspection) -> MarkedCell:
        if flight.withdrawn:
            return MarkedCell(tr("Withdrawn"), Mark.UNKNOWN)
        return MarkedCell(tr(RATINGS[flight.rating]), _RATING_MARKS[flight.rating])

    rows: list[list[Cell]] = [
        [
            flight.id,
            station.title_of(flight.device),
            flight.day,
            tr(PURPOSES[flight.purpose]),
            rating(flight),
            flight.user,
            flight.remark,
        ]
        for flight in flights
    ]
    columns = [tr("No."), tr("Equipment"), tr("Date"), tr("Kind of flight"), tr("Outcome")]
    return ReportTable([*columns, tr("Entered by"), tr("Remark")], rows)


def schedule_report(schedule: Schedule, station: Station, utc_ms: int) -> Report:
    intervals = [
        (station.title_of(device), ngettext("Every {count} day", "Every {count} days", days))
        for device, days in schedule.intervals_days.items()
    ]
    blocks: list[Block] = [
        Facts([(tr("As of"), zoned_minute_text(utc_ms, station.timezone))]),
        dues_table(schedule, station),
    ]
    if intervals:
        blocks += [Heading(tr("Flight inspections")), Facts(intervals)]
    if schedule.flights:
        blocks.append(flights_table(schedule.flights, station))
    if latest := schedule.sheets[::-1][:_SHEETS_LISTED]:
        blocks += [Heading(tr("Latest checklists")), sheets_table(latest, station, utc_ms)]
    return station_report(tr("Maintenance schedule"), station, blocks)
