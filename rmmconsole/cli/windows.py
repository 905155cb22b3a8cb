"""Commands that open a window: demo, open, attach, replay, setup, and no command at all."""

import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import click

from rmmconsole.cli import visits
from rmmconsole.cli.common import (
    PATH,
    StopRequest,
    alarm_delay_option,
    db_option,
    scenario_option,
    seconds_option,
    serial_option,
    station_argument,
)
from rmmconsole.cli.logs import utc_ms_of
from rmmconsole.cli.site import open_site
from rmmconsole.cli.visits import StationWindow, need_display, visit_stations, watch
from rmmconsole.service.launch import ServiceProcess
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import data_folder, new_station_file
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.display import prepare_display


@click.command()
@serial_option
@scenario_option
@alarm_delay_option
@click.option("--tower", is_flag=True, help="Open the tower's repeater beside it.")
@db_option
@seconds_option
def demo(
    serial: bool,
    scenario: Path | None,
    alarm_delay: float,
    tower: bool,
    db: Path | None,
    seconds: float | None,
) -> None:
    """Open the console on a simulated DVOR/DME. With no display, show it in the terminal."""
    with ExitStack() as stack:
        process = stack.enter_context(closing(ServiceProcess()))
        from rmmconsole.demo.history_process import generating_past
        from rmmconsole.demo.scenario_file import load_scenario
        from rmmconsole.demo.simulated_station import start_simulator

        steps, stop = load_scenario(scenario) if scenario else None, StopRequest(seconds)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        simulator, path = start_simulator(folder, serial=serial, alarm_delay_s=alarm_delay)
        stack.enter_context(closing(simulator))
        log, window = db or _free_demo_log(), StationWindow(path, stop, simulator)

        def run(process: ServiceProcess) -> ServiceProcess:
            process.run(path, log, with_feed=tower, must_open=bool(db), starts_afresh=True)
            return process

        problem = prepare_display(import_qt=False)
        if steps:
            simulator.play(steps)
        if problem:
            from rmmconsole.cli.terminal import run_in_terminal
            from rmmconsole.service.service import Options, Service
            from rmmconsole.station.model import DEFAULT_FEED

            process.close()
            feed = replace(DEFAULT_FEED, port=0) if tower else None
            service = Service(path, Options(log, feed, must_open=bool(db), starts_afresh=True))
            click.echo(problem)
            click.echo(tr("The simulated station is shown here instead. Ctrl-C stops it."))
            run_in_terminal(service, stop, with_status=True)
            return
        run(process)
        prepare_display()
        click.echo(tr("Recording to {path}", path=log), err=True)
        if db is None:
            stack.enter_context(generating_past(path, log))
        window.show_served(process, lambda: run(ServiceProcess()))
    visit_stations(window.next_path, stop)


def _free_demo_log() -> Path:
    from rmmconsole.history.storage.log_lock import is_recording

    names = (f"demo-{number}.db" if number > 1 else "demo.db" for number in count(1))
    logs = (data_folder() / "simulated" / name for name in names)
    return next(log for log in logs if not is_recording(log))


@click.command("open")
@station_argument
@db_option
@seconds_option
def open_station(station_file: Path, db: Path | None, seconds: float | None) -> None:
    """Open the console on a station file. Its service is started if none runs."""
    stop = StopRequest(seconds)
    visit_stations(watch(station_file, stop, db), stop, {station_file: db})


@click.command()
@click.argument("address", metavar="HOST[:PORT]")
@click.option("--token-file", type=PATH, required=True, help="A copy of the station's token file.")
@click.option("--ca-file", type=PATH, help="The certificate to trust, if the system does not.")
@seconds_option
def attach(address: str, token_file: Path, ca_file: Path | None, seconds: float | None) -> None:
    """Open the console on a station that another computer runs, over TLS."""
    from rmmconsole.cli.reach import attach_remote

    need_display()
    stop, again = StopRequest(seconds), True
    while again:
        with closing(attach_remote(address, token_file, ca_file)) as client:
            again = StationWindow(None, stop).show(client)


@click.command()
@click.argument("path", metavar="DB", type=PATH)
@click.option("--at", metavar="TIME", help="Where to begin. ISO 8601; UTC if it names no zone.")
@seconds_option
def replay(path: Path, at: str | None, seconds: float | None) -> None:
    """Replay a log in the console's window. It needs no equipment and no station file."""
    from rmmconsole.history.query.archive import Archive
    from rmmconsole.history.replay.player import Player

    player = Player(Archive(path), path, None if at is None else utc_ms_of(at))
    need_display()
    from rmmconsole.ui.app import run_console
    from rmmconsole.ui.main_window.window import MainWindow

    stop = StopRequest(seconds)
    run_console(partial(MainWindow, None, None, player=player), lambda: stop.is_due)


@click.command("setup")
@click.argument("station_file", metavar="[STATION]", type=PATH, required=False)
def set_up(station_file: Path | None) -> None:
    """Set up a new station, or edit one, in a window. Nothing is polled or logged meanwhile."""
    need_display()
    stop = StopRequest()
    visit_stations(visits.set_up(station_file or new_station_file(), stop), stop)


def start() -> None:
    """The last station; or, if there is none or it will not open, the welcome page."""
    need_display()
    from rmmconsole.ui.app import run_welcome
    from rmmconsole.ui.welcome import LogChoice

    last, problem = Preferences.load().last_station, ""
    stop = StopRequest()
    while not stop.is_due:
        try:
            if last:
                visit_stations(watch(Path(last), stop, None), stop)
            elif isinstance(choice := run_welcome(problem, lambda: stop.is_due), Path):
                visit_stations(choice, stop)
            elif isinstance(choice, LogChoice):
                click.get_current_context().invoke(replay, path=choice.path)
            elif choice == "site":
                click.get_current_context().invoke(open_site)
            elif choice:
                click.get_current_context().invoke(demo)
            return
        except InputError as error:
            last, problem = None, str(error)


COMMANDS = (demo, open_station, attach, replay, set_up)
