"""`rmmconsole record` polls, alarms and logs with no window."""

from pathlib import Path

import click

from rmmconsole.cli.shared.options import db_option, seconds_option, station_argument
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.diagnostic_log import start_diagnostics


@click.command()
@station_argument
@db_option
@seconds_option
def record(station_file: Path, db: Path | None, seconds: float | None) -> None:
    """Poll, alarm and log with no window, until stopped."""
    from rmmconsole.cli.shared.terminal import run_in_terminal
    from rmmconsole.service.service import Options, Service

    start_diagnostics("service", station_file)
    options, stop = (
        Options(db, publishes=False, may_be_second=True, must_open=True),
        StopRequest(seconds),
    )
    run_in_terminal(Service(station_file, options), stop)
