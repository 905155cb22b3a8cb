"""Commands for checklists and flight inspections."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.common import PATH, db_option, station_argument
from rmmconsole.cli.ledger import NUMBER, log_argument, navaid_in, now_ms, show, showing, station_at
from rmmconsole.cli.reach import load_with_log, look_once
from rmmconsole.maintenance.records.calendar import Recurrence, parse_period
from rmmconsole.maintenance.records.codes import MAX_INTERVAL_DAYS, FlightPurpose, FlightRating
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import either, ngettext, tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.records.checklists import ChecklistLine, ChecklistSheet
    from rmmconsole.station.model import Station

Reports = tuple[Path, ...]
_TICKS = {"ok": True, "good": True, "正常": True, "bad": False, "异常": False}


def _one_of(words: type[Recurrence | FlightPurpose | FlightRating]) -> click.Choice[str]:
    return click.Choice([word.value for word in words], case_sensitive=False)


@click.group()
def checklist() -> None:
    """Daily to yearly checklists, and what is due."""


@checklist.command()
@log_argument
@showing
def due(path: Path, as_json: bool, reports: Reports) -> None:
    """Print when each checklist and flight inspection is due, and the latest ones."""
    from rmmconsole.maintenance.records.checklist_report import schedule_report
    from rmmconsole.maintenance.records.due_dates import read_schedule

    station, utc_ms = station_at(path), now_ms()
    schedule = read_schedule(station, utc_ms)
    data = [
        (
            {"task": each.what}
            if isinstance(each.what, Recurrence)
            else {"task": "flight", "device": each.what}
        )
        | {"last": each.last, "due": each.by, "standing": each.status}
        for each in schedule.dues
    ]
    show(schedule_report(schedule, station, utc_ms), data, as_json, reports)


@checklist.command()
@station_argument
@click.argument("every", metavar="CHECKLIST", type=_one_of(Recurrence))
@click.option(
    "--set",
    "answers",
    type=(NUMBER, str),
    metavar="LINE ANSWER",
    multiple=True,
    help="ok, bad or a value, for a line that the equipment does not fill. Repeatable.",
)
@click.option(
    "--remark",
    "remarks",
    type=(NUMBER, str),
    metavar="LINE TEXT",
    multiple=True,
    help="Repeatable.",
)
@click.option("--sign", "signing", is_flag=True, help="Put it on record.")
@db_option
@showing
def fill(
    station_file: Path,
    every: str,
    answers: tuple[tuple[int, str], ...],
    remarks: tuple[tuple[int, str], ...],
    signing: bool,
    db: Path | None,
    as_json: bool,
    reports: Reports,
) -> None:
    """Fill in the daily, weekly, monthly, quarterly or yearly checklist from one poll."""
    from rmmconsole.maintenance.records.checklist_items import read_items
    from rmmconsole.maintenance.records.checklists import ChecklistSheet, lines_of, sign_sheet

    station = load_with_log(station_file, db)
    items, views = read_items(station.log), look_once(station)
    lines = dict(enumerate(lines_of(items, Recurrence(every), station, views), 1))
    for number, _ in (*answers, *remarks):
        if number not in lines:
            raise InputError(tr("This checklist has no line {number}.", number=number))
    for number, typed in answers:
        lines[number] = _answered(lines[number], number, typed)
    for number, text in remarks:
        lines[number] = replace(lines[number], remark=text)
    simulated = station.simulated or any(v.readings.flag("simulated") for v in views.values())
    sheet = ChecklistSheet.of(
        Recurrence(every), now_ms(), system_user(), list(lines.values()), simulated
    )
    _show(
        replace(sheet, id=sign_sheet(station, sheet)) if signing else sheet,
        station,
        as_json,
        reports,
    )


def _answered(line: "ChecklistLine", number: int, typed: str) -> "ChecklistLine":
    from rmmconsole.maintenance.records.checklists import ChecklistAnswer
    from rmmconsole.navaid.command_rules import parse_number

    if line.is_read:
        raise InputError(tr("Line {number} was read from the equipment, and stays.", number=number))
    answered = line.answered(
        ChecklistAnswer(parse_number(typed), _TICKS.get(typed.strip().lower()))
    )
    if answered == line:
        raise InputError(
            tr(
                "Line {number}: {given} will not do; expected: {expected}.",
                number=number,
                given=repr(typed),
                expected="ok, bad" if line.unit is None else tr("a number"),
            )
        )
    return answered


def _show(sheet: "ChecklistSheet", station: "Station", as_json: bool, reports: Reports) -> None:
    from rmmconsole.maintenance.records.checklist_report import sheet_report

    lines = [
        {"device": line.device, "item": either(*line.label), "point": line.point or None}
        | {"value": line.value, "unit": line.unit, "read": line.is_read}
        | {"outcome": line.outcome, "remark": line.remark}
        for line in sheet.lines
    ]
    data: dict[str, object]
    data = {"number": sheet.id or None, "complete": sheet.is_complete, "lines": lines}
    data["verdict"] = sheet.grade
    show(sheet_report(sheet, station), data, as_json, reports)


@checklist.command("show")
@log_argument
@click.argument("number", type=NUMBER)
@showing
def show_sheet(path: Path, number: int, as_json: bool, reports: Reports) -> None:
    """Print a checklist that was signed."""
    from rmmconsole.maintenance.records.checklists import read_sheet

    station = station_at(path)
    _show(read_sheet(station.log, number), station, as_json, reports)


@checklist.command()
@log_argument
@click.argument("file", type=PATH, required=False)
def items(path: Path, file: Path | None) -> None:
    """Use the items of a TOML file from now on. With no file, print those in use, to edit."""
    from rmmconsole.maintenance.records.checklist_items import import_items, items_text, read_items

    station = station_at(path)
    if file is None:
        click.echo(items_text(read_items(station.log)), nl=False)
    else:
        count = import_items(station, file, system_user(), now_ms())
        click.echo(
            ngettext(
                "The checklists now have {count} item.",
                "The checklists now have {count} items.",
                count,
            )
        )


@click.group()
def flight() -> None:
    """Record flight inspections. `checklist due` lists them."""


@flight.command("add")
@log_argument
@click.argument("device")
@click.argument("day", metavar="DATE")
@click.option(
    "--purpose",
    type=_one_of(FlightPurpose),
    default=FlightPurpose.PERIODIC.value,
    show_default=True,
)
@click.option("--result", "rating", type=_one_of(FlightRating), required=True)
@click.option("--remark", default="", help="Such as the report's number, or the restriction.")
def record_flight(
    path: Path, device: str, day: str, purpose: str, rating: str, remark: str
) -> None:
    """Put a flight inspection on record."""
    from rmmconsole.maintenance.records.flight_inspections import FlightInspection, add_flight

    station = station_at(path)
    length, date = parse_period(day)
    if length is not Recurrence.DAY:
        raise InputError(tr("{given} is not a day. Write it like 2026-01-31.", given=repr(day)))
    name = navaid_in(station, device, path)
    flown = FlightInspection(
        name, date, FlightPurpose(purpose), FlightRating(rating), remark, system_user()
    )
    number = add_flight(station, flown, now_ms())
    click.echo(tr("Flight inspection {number} is on record.", number=number))


@flight.command()
@log_argument
@click.argument("number", type=NUMBER)
def withdraw(path: Path, number: int) -> None:
    """Mark a flight inspection as entered by mistake."""
    from rmmconsole.maintenance.records.flight_inspections import withdraw_flight

    withdraw_flight(station_at(path), number, system_user(), now_ms())
    click.echo(tr("Withdrawn"))


@flight.command()
@log_argument
@click.argument("device")
@click.argument("days", type=click.IntRange(1, MAX_INTERVAL_DAYS))
def interval(path: Path, device: str, days: int) -> None:
    """Set the days between an equipment's periodic flight inspections."""
    from rmmconsole.maintenance.records.flight_inspections import set_interval

    station = station_at(path)
    set_interval(station, navaid_in(station, device, path), days, system_user(), now_ms())
    click.echo(ngettext("Every {count} day", "Every {count} days", days))
