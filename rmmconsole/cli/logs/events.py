"""`rmmconsole events` prints the events in a log."""

import json
from pathlib import Path

import click

from rmmconsole.cli.shared.log_selection import selection_of, selection_options
from rmmconsole.cli.shared.options import check_choice, json_option
from rmmconsole.cli.shared.output import event_line
from rmmconsole.support.clock import iso_utc


@click.command()
@selection_options
@json_option
def events(
    path: Path, devices: tuple[str, ...], start: str | None, end: str | None, as_json: bool
) -> None:
    """Print the events in a log. With --json, one object a line."""
    from rmmconsole.history.query.samples import read_events
    from rmmconsole.history.storage.catalogue import read_devices
    from rmmconsole.history.storage.database import open_for_reading

    with open_for_reading(path) as db:
        known = read_devices(db)
        if known:
            check_choice(devices, known, path)
        for event in read_events(db, selection_of(devices, start, end)):
            head = {"time": iso_utc(event.utc_ms), "device": event.device, "type": event.type}
            if as_json:
                click.echo(json.dumps({**head, **event.details}))
            else:
                click.echo(event_line(event, known.get(event.device)))
