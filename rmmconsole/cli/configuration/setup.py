"""`rmmconsole setup` opens Setup in a window of its own."""

from pathlib import Path

import click

from rmmconsole.cli.shared.options import PATH
from rmmconsole.cli.shared.station_window import open_stations, require_display, run_setup
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.paths import new_station_file


@click.command("setup")
@click.argument("station_file", metavar="[STATION]", type=PATH, required=False)
def setup(station_file: Path | None) -> None:
    """Set up a new station, or edit one, in a window. Nothing is polled or logged meanwhile."""
    require_display()
    stop = StopRequest()
    open_stations(run_setup(station_file or new_station_file(), stop), stop)
