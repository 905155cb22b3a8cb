"""`rmmconsole replay` replays a log in the console's window."""

from functools import partial
from pathlib import Path

import click

from rmmconsole.cli.shared.options import db_argument, seconds_option
from rmmconsole.cli.shared.periods import utc_ms_of
from rmmconsole.cli.shared.station_window import require_display
from rmmconsole.cli.shared.stop_request import StopRequest


@click.command()
@db_argument
@click.option("--at", metavar="TIME", help="Where to begin. ISO 8601; UTC if it names no zone.")
@seconds_option
def replay(path: Path, at: str | None, seconds: float | None) -> None:
    """Replay a log in the console's window. It needs no equipment and no station file."""
    from rmmconsole.history.query.archive import Archive
    from rmmconsole.history.replay.player import Player

    player = Player(Archive(path), path, None if at is None else utc_ms_of(at))
    require_display()
    from rmmconsole.ui.app import run_console
    from rmmconsole.ui.main_window.window import MainWindow

    stop = StopRequest(seconds)
    run_console(partial(MainWindow, None, None, player=player), lambda: stop.is_due)
