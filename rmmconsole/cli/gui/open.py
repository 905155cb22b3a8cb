"""`rmmconsole open` opens the console on a station file."""

from pathlib import Path

import click

from rmmconsole.cli.shared.options import db_option, seconds_option, station_argument
from rmmconsole.cli.shared.station_window import open_station, open_stations
from rmmconsole.cli.shared.stop_request import StopRequest


@click.command("open")
@station_argument
@db_option
@seconds_option
def open_(station_file: Path, db: Path | None, seconds: float | None) -> None:
    """Open the console on a station file. Its service is started if none runs."""
    stop = StopRequest(seconds)
    open_stations(open_station(station_file, stop, db), stop, {station_file: db})
