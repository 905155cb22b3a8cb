"""`rmmconsole db` checks, backs up, restores, salvages and lists a log."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, db_argument, json_option, yes_option
from rmmconsole.cli.shared.output import iso_or_none, print_line, progress_bar
from rmmconsole.messages import counts
from rmmconsole.support.clock import iso_utc, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.support.streams import can_ask

if TYPE_CHECKING:
    from collections.abc import Iterable

    from rmmconsole.history.repair.integrity_check import Damage


@click.group()
def db() -> None:
    """Check, back up, restore, salvage or list a log."""


def _as_data(damage: "Iterable[Damage]") -> list[dict[str, object]]:
    return [
        {"part": d.part, "device": d.device, "point": d.point, "detail": d.detail}
        | {"time": iso_or_none(d.utc_ms)}
        for d in damage
    ]


def _list_damage(damage: "Iterable[Damage]", err: bool) -> None:
    from rmmconsole.messages.history import damage_text

    for each in damage:
        what = " ".join(filter(None, (each.device, each.point, each.detail))) or "?"
        print_line(damage_text(each.part, what, each.utc_ms), err=err)


@db.command()
@db_argument
@json_option
def check(path: Path, as_json: bool) -> None:
    """Read and decode the whole log. Exit 1 if part of it is damaged."""
    from rmmconsole.history.repair import integrity_check

    with progress_bar() as progress:
        found = integrity_check.check(path, progress)
    if as_json:
        sizes = {"samples": found.samples, "events": found.events, "bytes": found.size_bytes}
        click.echo(json.dumps(sizes | {"damage": _as_data(found.damage)}))
    else:
        click.echo(
            tr(
                "{path}: {samples} and {events} in {megabytes:.1f} MB.",
                path=path,
                samples=counts.samples_text(found.samples),
                events=counts.events_text(found.events),
                megabytes=found.size_bytes / 1e6,
            )
        )
        _list_damage(found.damage, err=False)
        click.echo(tr("The rest can be read.") if found.damage else tr("No damage was found."))
    sys.exit(1 if found.damage else 0)


@db.command()
@db_argument
@click.argument("target", metavar="FILE", type=PATH)
def backup(path: Path, target: Path) -> None:
    """Copy a log into one new file, also while it is being recorded to, and check the copy.

    Exit 1 if it is saved with damaged parts."""
    from rmmconsole.history.repair.backup import back_up

    with progress_bar() as progress:
        found = back_up(path, target, progress)
    click.echo(tr("{path} is saved.", path=target), err=True)
    _list_damage(found.damage, err=True)
    sys.exit(1 if found.damage else 0)


@db.command()
@click.argument("backup_file", metavar="BACKUP", type=PATH)
@db_argument
@yes_option
def restore(backup_file: Path, path: Path, yes: bool) -> None:
    """Check a backup and put it in a log's place. The old log is set aside, not deleted.

    Exit 1 if it is restored with damaged parts."""
    from rmmconsole.history.repair.backup import restore as put_back
    from rmmconsole.messages.history import restore_question, restored_text

    if not yes and not can_ask():
        raise InputError(tr("Nothing was restored. Add --yes, or run this in a terminal."))
    if not yes and not click.confirm(restore_question(backup_file, path), err=True):
        raise InputError(tr("Nothing was restored."))
    with progress_bar() as progress:
        done = put_back(backup_file, path, progress)
    print_line(restored_text(path, done.findings.events, done.set_aside), err=True)
    _list_damage(done.findings.damage, err=True)
    sys.exit(1 if done.findings.damage else 0)


@db.command()
@db_argument
@click.argument("target", metavar="FILE", type=PATH)
@click.option("--simulated", is_flag=True, help="The log is a simulated one, if it no longer says.")
@json_option
def salvage(path: Path, target: Path, simulated: bool, as_json: bool) -> None:
    """Copy all that can be read of a damaged log into a new one. Exit 1 if anything is lost."""
    from rmmconsole.history.repair.salvage import salvage as copy_readable
    from rmmconsole.messages import history as words

    with progress_bar() as progress:
        done = copy_readable(path, target, progress, simulated)
    kept = {"samples": done.kept.samples, "events": done.kept.events, "records": done.kept.records}
    if as_json:
        missing = [
            {
                "table": g.table,
                "rows": g.count,
                "after": iso_or_none(g.after_ms),
                "before": iso_or_none(g.before_ms),
            }
            for g in done.gaps
        ]
        lost = {"missing": missing, "damage": _as_data(done.kept.lost_readings)}
        unread = {"lost_pages": done.lost_pages, "broken_rows": done.broken_rows}
        click.echo(json.dumps(kept | lost | unread | {"assumed_origin": done.assumed_origin}))
    else:
        text = tr(
            "{path} is saved, with {samples}, {events} and {records}.",
            path=target,
            samples=counts.samples_text(done.kept.samples),
            events=counts.events_text(done.kept.events),
            records=counts.records_text(done.kept.records),
        )
        print_line(text)
        for gap in done.gaps:
            click.echo(words.gap_text(gap.table, gap.count, gap.after_ms, gap.before_ms))
        _list_damage(done.kept.lost_readings, err=False)
        if done.assumed_origin:
            click.echo(words.assumed_origin_text(simulated))
        if done.lost_pages or done.broken_rows:
            click.echo(words.unreadable_text(done.lost_pages, done.broken_rows))
        if done.is_whole:
            click.echo(tr("Nothing was lost."))
    sys.exit(0 if done.is_whole else 1)


@db.command()
@db_argument
@json_option
def sessions(path: Path, as_json: bool) -> None:
    """List the recorded sessions, with start, end and alarm count."""
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.history.storage.sessions import read_sessions
    from rmmconsole.messages.history import session_note

    with open_for_reading(path) as log:
        found = sorted(read_sessions(log), key=lambda session: session.start_ms)
    for session in found:
        start, end = iso_utc(session.start_ms), iso_utc(session.end_ms)
        if as_json:
            facts = {"alarms": session.alarms, "origin": session.origin, "closed": session.closed}
            click.echo(json.dumps({"start": start, "end": end} | facts))
        else:
            alarms = ngettext("{count} alarm", "{count} alarms", session.alarms)
            note = session_note(
                session.origin, session.closed, system_clock().utc_ms - session.end_ms
            )
            click.echo(f"{start}  {end}  {alarms}  {note}".rstrip())
