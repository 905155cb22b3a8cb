"""`rmmconsole flight` records flight inspections."""

from pathlib import Path

import click

from rmmconsole.cli.shared.logged_station import navaid_in, station_at
from rmmconsole.cli.shared.options import NUMBER, db_or_station_argument, one_of
from rmmconsole.cli.shared.periods import now_ms
from rmmconsole.maintenance.records.calendar import Recurrence, parse_period
from rmmconsole.maintenance.records.choices import MAX_INTERVAL_DAYS, FlightPurpose, FlightRating
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.support.paths import system_user


@click.group()
def flight() -> None:
    """Record flight inspections. `checklist due` lists them."""


@flight.command("add")
@db_or_station_argument
@click.argument("device")
@click.argument("day", metavar="DATE")
@click.option(
    "--purpose",
    type=one_of(FlightPurpose),
    default=FlightPurpose.PERIODIC.value,
    show_default=True,
)
@click.option("--result", "rating", type=one_of(FlightRating), required=True)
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
@db_or_station_argument
@click.argument("number", type=NUMBER)
def withdraw(path: Path, number: int) -> None:
    """Mark a flight inspection as entered by mistake."""
    from rmmconsole.maintenance.records.flight_inspections import withdraw_flight

    withdraw_flight(station_at(path), number, system_user(), now_ms())
    click.echo(tr("Withdrawn"))


@flight.command()
@db_or_station_argument
@click.argument("device")
@click.argument("days", type=click.IntRange(1, MAX_INTERVAL_DAYS))
def interval(path: Path, device: str, days: int) -> None:
    """Set the days between an equipment's periodic flight inspections."""
    from rmmconsole.maintenance.records.flight_inspections import set_interval

    station = station_at(path)
    set_interval(station, navaid_in(station, device, path), days, system_user(), now_ms())
    click.echo(ngettext("Every {count} day", "Every {count} days", days))
