"""Commands for maintenance records, statistics and drift."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.checklists import checklist, flight
from rmmconsole.cli.common import check_choice
from rmmconsole.cli.ledger import (
    NUMBER,
    TIME_HELP,
    in_a_period,
    iso,
    log_argument,
    navaid_in,
    now_ms,
    recorded_span,
    show,
    showing,
    span_of,
    station_at,
    time_of,
)
from rmmconsole.maintenance.records.codes import HORIZON_DAYS, MAX_HORIZON_DAYS, EntryCategory
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.availability.period import DeviceAvailability
    from rmmconsole.maintenance.drift.survey import ParameterForecast

Reports = tuple[Path, ...]


@click.group()
def logbook() -> None:
    """Write and read the station's logbook."""


@logbook.command("add")
@log_argument
@click.argument("text")
@click.option("--category", type=click.Choice([*map(str, EntryCategory)], case_sensitive=False))
@click.option("--device", help="The equipment, if not the whole station.")
@click.option("--at", "start", metavar="TIME", help=f"When it happened, if not now. {TIME_HELP}")
@click.option("--until", "end", metavar="TIME", help="The end of planned maintenance.")
@click.option("--corrects", type=NUMBER, metavar="NUMBER", help="The entry that it replaces.")
def add_to_logbook(
    path: Path,
    text: str,
    category: str | None,
    device: str | None,
    start: str | None,
    end: str | None,
    corrects: int | None,
) -> None:
    """Add an entry. A correction keeps whatever of the old entry is not given."""
    from rmmconsole.maintenance.records.logbook import LogbookEntry, add_entry, read_entries

    station, utc_ms = station_at(path), now_ms()
    check_choice(filter(None, [device]), station.devices, path)
    new = LogbookEntry(
        EntryCategory.PLANNED if end else EntryCategory.NOTE, "", utc_ms, "", "", utc_ms
    )
    old = next((entry for entry in read_entries(station.log) if entry.id == corrects), new)
    chosen = EntryCategory(category) if category else old.category
    entry = LogbookEntry(
        chosen,
        old.device if device is None else device,
        time_of(start) if start else old.utc_ms,
        text,
        system_user(),
        utc_ms,
        time_of(end) if end else old.until_ms if chosen is EntryCategory.PLANNED else None,
        corrects,
    )
    click.echo(tr("Entry {number} is in the logbook.", number=add_entry(station, entry)))


@logbook.command("list")
@log_argument
@in_a_period
@click.option("--search", "words", default="", metavar="WORDS", help="Only entries with these.")
@showing
def list_logbook(
    path: Path,
    period: str | None,
    start: str | None,
    end: str | None,
    words: str,
    as_json: bool,
    reports: Reports,
) -> None:
    """Print the logbook."""
    from rmmconsole.maintenance.records.logbook import read_entries, span_of_all
    from rmmconsole.maintenance.records.logbook_report import logbook_report, matching

    station = station_at(path)
    entries = read_entries(station.log)
    span = span_of(station, (period, start, end), span_of_all(entries, now_ms()))
    entries = matching((entry for entry in entries if entry.overlaps(*span)), words, station)
    data = [
        {"number": e.id, "time": iso(e.utc_ms), "until": iso(e.until_ms), "device": e.device}
        | {"category": e.category, "text": e.text, "user": e.user, "written": iso(e.written_ms)}
        | {"corrects": e.corrects, "corrected_by": e.corrected_by}
        for e in entries
    ]
    show(logbook_report(entries, station, span, words), data, as_json, reports)


@click.command()
@log_argument
@in_a_period
@click.option("--device", "devices", multiple=True, help="Only this equipment. Repeatable.")
@showing
def availability(
    path: Path,
    period: str | None,
    start: str | None,
    end: str | None,
    devices: tuple[str, ...],
    as_json: bool,
    reports: Reports,
) -> None:
    """Availability, outages, MTBF, MTBO and MTTR of a period, or else of the whole log."""
    from rmmconsole.maintenance.availability.period import read_availability
    from rmmconsole.maintenance.availability.report import availability_report, cautions

    station = station_at(path)
    if devices:
        chosen = {name: station.devices[navaid_in(station, name, path)] for name in devices}
        station = replace(station, devices=chosen)
    recorded = recorded_span(station)
    span = span_of(station, (period, start, end), recorded)
    found = read_availability(station, *span, max(now_ms(), recorded[1]))
    data = {
        each.device: _account_data(each)
        | {"cautions": cautions(replace(found, devices=(each,)), station)}
        for each in found.devices
    }
    show(availability_report(found, station), data, as_json, reports)


def _account_data(account: "DeviceAvailability") -> dict[str, object]:
    figures = account.figures
    data: dict[str, object] = {"from": iso(figures.start_ms), "to": iso(figures.end_ms)}
    data |= {f"{use}_h": hours for use, hours in figures.hours.items()}
    names = "availability", "outages", "failures", "mtbo_h", "mtbf_h", "mtbf_range_h", "meets_mtbf"
    data |= {name: getattr(figures, name) for name in (*names, "mttr_h")}
    grounds = figures.mtbf_grounds
    data |= {"verdict": grounds.grade, "grounds": asdict(grounds)}
    data |= {"hours_wanted": figures.hours_wanted, "possible_failures": figures.doubts}
    data |= {"monitor_actions": account.actions, "provoked_actions": account.provoked_actions}
    data |= {name: getattr(account, name) for name in ("unseen_outage_h", "least_availability")}
    for name, episodes in (("outage_list", account.outages), ("failure_list", account.failures)):
        data[name] = [
            {"start": iso(each.start_ms), "end": iso(each.end_ms), "timed": each.is_timed}
            | {
                "cause": each.cause
                and each.cause.details.get("cause", each.cause.details.get("code"))
            }
            for each in episodes
        ]
    return data


@click.command()
@log_argument
@click.option("--at", metavar="TIME", help="As of this time, not the log's end.")
@click.option(
    "--days",
    type=click.IntRange(1, MAX_HORIZON_DAYS),
    default=HORIZON_DAYS,
    show_default=True,
    help="How far to look ahead.",
)
@click.option("--all", "everything", is_flag=True, help="List the steady parameters too.")
@showing
def drift(
    path: Path, at: str | None, days: int, everything: bool, as_json: bool, reports: Reports
) -> None:
    """List the parameters that are heading for a limit."""
    from rmmconsole.maintenance.drift.report import drift_report, summary
    from rmmconsole.maintenance.drift.survey import survey

    station = station_at(path)
    found = survey(station, recorded_span(station)[1] if at is None else time_of(at), days)
    data = [_outlook_data(each) for each in found.parameters if everything or each.crossing]
    if as_json:  # an empty list may mean that nothing could be judged
        click.echo(summary(found).text, err=True)
    show(drift_report(found, station, everything), data, as_json, reports)


def _outlook_data(outlook: "ParameterForecast") -> dict[str, object]:
    trend, due = outlook.forecast and outlook.forecast.trend, outlook.crossing
    return {
        "device": outlook.device,
        "point": outlook.point,
        "transmitter": outlook.transmitter or None,
        "level": trend and trend.level,
        "per_day": trend and trend.slope,
        "limit": due and due.limit,
        "date": due and iso(due.likely_ms),
        "earliest": due and iso(due.earliest_ms),
        "latest": due and iso(due.latest_ms),
    }


COMMANDS = (logbook, checklist, flight, availability, drift)
