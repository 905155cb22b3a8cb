"""`rmmconsole logbook` writes and reads the station's logbook."""

from pathlib import Path

import click

from rmmconsole.cli.shared.logged_station import station_at
from rmmconsole.cli.shared.options import (
    NUMBER,
    TIME_HELP,
    Reports,
    check_choice,
    db_or_station_argument,
    one_of,
)
from rmmconsole.cli.shared.output import iso_or_none
from rmmconsole.cli.shared.periods import now_ms, period_options, span_of, time_of
from rmmconsole.cli.shared.reporting import output_options, print_result
from rmmconsole.maintenance.records.choices import EntryCategory
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user


@click.group()
def logbook() -> None:
    """Write and read the station's logbook."""


@logbook.command("add")
@db_or_station_argument
@click.argument("text")
@click.option("--category", type=one_of(EntryCategory))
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
@db_or_station_argument
@period_options
@click.option("--search", "words", default="", metavar="WORDS", help="Only entries with these.")
@output_options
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
    from rmmconsole.maintenance.simulated_equipment import marked_from_log

    station = station_at(path)
    entries = read_entries(station.log)
    span = span_of(station, (period, start, end), span_of_all(entries, now_ms()))
    entries = matching((entry for entry in entries if entry.overlaps(*span)), words, station)
    data = [
        {
            "number": e.id,
            "time": iso_or_none(e.utc_ms),
            "until": iso_or_none(e.until_ms),
            "device": e.device,
        }
        | {
            "category": e.category,
            "text": e.text,
            "user": e.user,
            "written": iso_or_none(e.written_ms),
        }
        | {"corrects": e.corrects, "corrected_by": e.corrected_by}
        for e in entries
    ]
    report = marked_from_log(logbook_report(entries, station, span, words), station, *span)
    print_result(report, data, as_json, reports)
