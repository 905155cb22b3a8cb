"""`rmmconsole serve` runs a station unattended, and publishes its status."""

from pathlib import Path

import click

from rmmconsole.cli.shared.options import db_option, seconds_option, station_argument
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.errors import problems_as_input_errors


@click.command()
@station_argument
@click.option(
    "--feed", metavar="HOST:PORT", help="Where the status feed listens, if not as the file says."
)
@db_option
@seconds_option
def serve(station_file: Path, feed: str | None, db: Path | None, seconds: float | None) -> None:
    """Poll, alarm, log and publish the status with no window, until stopped."""
    from rmmconsole.cli.shared.terminal import run_in_terminal
    from rmmconsole.service.service import Options, Service
    from rmmconsole.station.addresses import parse_listen
    from rmmconsole.station.model import DEFAULT_FEED

    with problems_as_input_errors():
        address = None if feed is None else parse_listen(feed)
    start_diagnostics("service", station_file)
    stop = StopRequest(seconds)
    run_in_terminal(Service(station_file, Options(db, address, DEFAULT_FEED)), stop)
