"""With no command: opens the last station, or else the welcome page."""

from pathlib import Path

import click

from rmmconsole.cli.gui.demo import demo
from rmmconsole.cli.gui.replay import replay
from rmmconsole.cli.shared.station_window import open_station, open_stations, require_display
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.cli.siting.site import open_site
from rmmconsole.support.errors import InputError
from rmmconsole.support.preferences import Preferences


def open_last_station() -> None:
    """Shows the welcome page if there is no last station, or if it does not open."""
    require_display()
    from rmmconsole.ui.app import run_welcome
    from rmmconsole.ui.welcome import LogChoice

    last, problem = Preferences.load().last_station, ""
    stop = StopRequest()
    while not stop.is_due:
        try:
            if last:
                open_stations(open_station(Path(last), stop, None), stop)
            elif isinstance(choice := run_welcome(problem, lambda: stop.is_due), Path):
                open_stations(choice, stop)
            elif isinstance(choice, LogChoice):
                click.get_current_context().invoke(replay, path=choice.path)
            elif choice == "site":
                click.get_current_context().invoke(open_site)
            elif choice:
                click.get_current_context().invoke(demo)
            return
        except InputError as error:
            last, problem = None, str(error)
