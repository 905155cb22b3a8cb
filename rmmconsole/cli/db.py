"""Commands that look after a log."""

import json
import sys
from pathlib import Path

import click

from rmmconsole.cli.common import PATH, json_option, printable, progress_bar
from rmmconsole.clock import iso_utc, system_clock
from rmmconsole.i18n import tr

_log_argument = click.argument("path", metavar="DB", type=PATH)


@click.group()
def db() -> None:
    """Check, back up or list a log."""


@db.command()
@_log_argument
@json_option
def check(path: Path, as_json: bool) -> None:
    """Read and decode the whole log. Exit 1 if part of it is damaged."""
    from rmmconsole.history import care
    from rmmconsole.words.history import damage_text

    with progress_bar() as progress:
        found = care.check(path, progress)
    if as_json:
        damage = [
            {"part": d.part, "device": d.device, "point": d.point, "detail": d.detail}
            | {"time": None if d.utc_ms is None else iso_utc(d.utc_ms)}
            for d in found.damage
        ]
        sizes = {"samples": found.samples, "events": found.events, "bytes": found.size_bytes}
        click.echo(json.dumps(sizes | {"damage": damage}))
    else:
        click.echo(
            tr(
                "{path}: {samples:,} samples and {events:,} events in {megabytes:.1f} MB.",
                path=path,
                samples=found.samples,
                events=found.events,
                megabytes=found.size_bytes / 1e6,
            )
        )
        for each in found.damage:
            what = " ".join(filter(None, (each.device, each.point, each.detail)))
            click.echo(printable(damage_text(each.part, what, each.utc_ms)))
        click.echo(tr("The rest can be read.") if found.damage else tr("No damage was found."))
    sys.exit(1 if found.damage else 0)


@db.command()
@_log_argument
@click.argument("target", metavar="FILE", type=PATH)
def backup(path: Path, target: Path) -> None:
    """Copy a log into one new file, also while it is being recorded to."""
    from rmmconsole.history.backup import back_up

    with progress_bar() as progress:
        back_up(path, target, progress)
    click.echo(tr("{path} is saved.", path=target), err=True)


@db.command()
@_log_argument
@json_option
def sessions(path: Path, as_json: bool) -> None:
    """List the recorded sessions, with start, end and alarm count."""
    from rmmconsole.history.schema import open_for_reading
    from rmmconsole.history.sessions import read_sessions
    from rmmconsole.words.history import session_note

    with open_for_reading(path) as log:
        found = sorted(read_sessions(log), key=lambda session: session.start_ms)
    for session in found:
        start, end = iso_utc(session.start_ms), iso_utc(session.end_ms)
        if as_json:
            facts = {"alarms": session.alarms, "origin": session.origin, "closed": session.closed}
            click.echo(json.dumps({"start": start, "end": end} | facts))
        else:
            alarms = tr("Alarms: {count}", count=session.alarms)
            note = session_note(
                session.origin, session.closed, system_clock().utc_ms - session.end_ms
            )
            click.echo(f"{start}  {end}  {alarms}  {note}".rstrip())


COMMANDS = (db,)
