"""`rmmconsole incident` saves a span of a log as a log of its own."""

from pathlib import Path

import click

from rmmconsole.cli.shared.log_selection import reporting_damage, selection_of
from rmmconsole.cli.shared.options import PATH, TIME_HELP, db_argument
from rmmconsole.cli.shared.output import progress_bar
from rmmconsole.support.i18n import tr


@click.command()
@db_argument
@click.argument("target", metavar="FILE", type=PATH)
@click.option("--from", "start", metavar="TIME", required=True, help=TIME_HELP)
@click.option("--to", "end", metavar="TIME", required=True, help="Up to this time.")
def incident(path: Path, target: Path, start: str, end: str) -> None:
    """Cut a span out of a log, as a small log that replays on its own."""
    from rmmconsole.history.export.incident import save_incident

    span = selection_of((), start, end)
    with reporting_damage(path) as damaged:
        with progress_bar() as progress:
            save_incident(path, target, (span.start_ms, span.end_ms), progress, damaged)
        click.echo(tr("{path} is saved.", path=target), err=True)
