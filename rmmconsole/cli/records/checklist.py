"""`rmmconsole checklist` fills in and shows checklists, and lists what is due."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import load_with_log, poll_once
from rmmconsole.cli.shared.logged_station import station_at
from rmmconsole.cli.shared.options import (
    NUMBER,
    PATH,
    Reports,
    db_option,
    db_or_station_argument,
    one_of,
    station_argument,
)
from rmmconsole.cli.shared.periods import now_ms
from rmmconsole.cli.shared.reporting import output_options, print_result
from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import either, ngettext, tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.records.checklists import ChecklistLine, ChecklistSheet
    from rmmconsole.station.model import Station

_TICKS = {"ok": True, "good": True, "正常": True, "bad": False, "异常": False}


@click.group()
def checklist() -> None:
    """Daily to yearly checklists, and what is due."""


@checklist.command()
@db_or_station_argument
@output_options
def due(path: Path, as_json: bool, reports: Reports) -> None:
    """Print when each checklist and flight inspection is due, and the latest ones."""
    from rmmconsole.maintenance.records.checklist_report import schedule_report
    from rmmconsole.maintenance.records.due_dates import read_schedule
    from rmmconsole.maintenance.simulated_equipment import marked_from_log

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
    report = marked_from_log(schedule_report(schedule, station, utc_ms), station, utc_ms, utc_ms)
    print_result(report, data, as_json, reports)


@checklist.command()
@station_argument
@click.argument("every", metavar="CHECKLIST", type=one_of(Recurrence))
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
@output_options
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
    items, views = read_items(station.log), poll_once(station)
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
    print_result(sheet_report(sheet, station), data, as_json, reports)


@checklist.command("show")
@db_or_station_argument
@click.argument("number", type=NUMBER)
@output_options
def show_sheet(path: Path, number: int, as_json: bool, reports: Reports) -> None:
    """Print a checklist that was signed."""
    from rmmconsole.maintenance.records.checklists import read_sheet

    station = station_at(path)
    _show(read_sheet(station.log, number), station, as_json, reports)


@checklist.command()
@db_or_station_argument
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
