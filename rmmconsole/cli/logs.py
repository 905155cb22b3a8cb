"""Commands that read a log: events, export and incident."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from rmmconsole.cli.common import PATH, check_choice, event_line, json_option, progress_bar
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.history.query.samples import Selection

F = TypeVar("F", bound=Callable[..., None])
_TIME_HELP = "ISO 8601; UTC if it names no zone."


def _selecting(command: F) -> F:
    for decorate in (
        click.option("--to", "end", metavar="TIME", help="Before this time."),
        click.option("--from", "start", metavar="TIME", help=_TIME_HELP),
        click.option("--device", "devices", multiple=True, help="Only this device. Repeatable."),
        click.argument("path", metavar="DB", type=PATH),
    ):
        command = decorate(command)
    return command


def utc_ms_of(typed: str) -> int:
    try:
        moment = datetime.fromisoformat(typed.strip().upper())
        return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)
    except ValueError as error:
        raise InputError(
            tr("{given} is not a time. Write it like 2026-01-31T14:30+08:00.", given=repr(typed))
        ) from error


def _selection(devices: tuple[str, ...], start: str | None, end: str | None) -> "Selection":
    from rmmconsole.history.query.samples import Selection

    selection = Selection(devices=devices)
    if start is not None:
        selection = replace(selection, start_ms=utc_ms_of(start))
    if end is not None:
        selection = replace(selection, end_ms=utc_ms_of(end))
    if selection.start_ms >= selection.end_ms:
        raise InputError(tr("--from must be earlier than --to."))
    return selection


@click.command()
@_selecting
@json_option
def events(
    path: Path, devices: tuple[str, ...], start: str | None, end: str | None, as_json: bool
) -> None:
    """Print the events in a log. With --json, one object a line."""
    from rmmconsole.history.query.samples import read_events
    from rmmconsole.history.storage.catalogue import read_devices
    from rmmconsole.history.storage.schema import open_for_reading

    with open_for_reading(path) as db:
        known = read_devices(db)
        if known:
            check_choice(devices, known, path)
        for event in read_events(db, _selection(devices, start, end)):
            head = {"time": iso_utc(event.utc_ms), "device": event.device, "type": event.type}
            if as_json:
                click.echo(json.dumps({**head, **event.details}))
            else:
                click.echo(event_line(event, known.get(event.device)))


@click.command()
@_selecting
@click.option("--point", "points", multiple=True, help="Only this point. Repeatable.")
@click.option("--long", is_flag=True, help="One row a sample, rather than a column a point.")
@click.option("-o", "--output", type=PATH, help="A .csv, .xlsx or .sqlite file to write.")
def export(
    path: Path,
    devices: tuple[str, ...],
    start: str | None,
    end: str | None,
    points: tuple[str, ...],
    long: bool,
    output: Path | None,
) -> None:
    """Print the readings in a log as CSV, or save them. Exit 1 if part of the log is damaged."""
    from rmmconsole.history.export.reading_rows import export_readings, readings_table
    from rmmconsole.history.export.table_writers import write_csv
    from rmmconsole.history.storage.catalogue import read_points
    from rmmconsole.history.storage.schema import open_for_reading
    from rmmconsole.messages.history import saved_rows_text

    selection = replace(_selection(devices, start, end), points=points)
    with _reporting_damage(path) as damaged:
        with open_for_reading(path) as db:
            known = read_points(db).values()
            check_choice(devices, dict.fromkeys(point.device for point in known), path)
            check_choice(points, dict.fromkeys(point.name for point in known), path)
            if output is None:
                write_csv(readings_table(db, selection, long, damaged), sys.stdout)
                return
        with progress_bar() as progress:
            rows = export_readings(path, output, selection, long, progress, damaged)
        click.echo(saved_rows_text(output, rows), err=True)


@click.command()
@click.argument("path", metavar="DB", type=PATH)
@click.argument("target", metavar="FILE", type=PATH)
@click.option("--from", "start", metavar="TIME", required=True, help=_TIME_HELP)
@click.option("--to", "end", metavar="TIME", required=True, help="Up to this time.")
def incident(path: Path, target: Path, start: str, end: str) -> None:
    """Cut a span out of a log, as a small log that replays on its own."""
    from rmmconsole.history.export.incident import save_incident

    span = _selection((), start, end)
    with _reporting_damage(path) as damaged:
        with progress_bar() as progress:
            save_incident(path, target, (span.start_ms, span.end_ms), progress, damaged)
        click.echo(tr("{path} is saved.", path=target), err=True)


@contextmanager
def _reporting_damage(path: Path) -> Iterator[Callable[[str, int], None]]:
    damage: dict[tuple[str, int], None] = {}
    yield lambda device, utc_ms: damage.setdefault((device, utc_ms))
    for device, start_ms in damage:
        message = tr(
            "{path}: a block of {device} from {time} is damaged; its values are left out.",
            path=path,
            device=device,
            time=iso_utc(start_ms),
        )
        click.echo(message, err=True)
    sys.exit(1 if damage else 0)


COMMANDS = (events, export, incident)
