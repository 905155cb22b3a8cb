"""`rmmconsole demo` opens the console on a simulated station."""

import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import click

from rmmconsole.cli.shared.options import (
    alarm_delay_option,
    db_option,
    scenario_option,
    seconds_option,
    serial_option,
)
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.service.launch import ServiceProcess
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import data_folder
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
        from rmmconsole.cli.shared.station_window import StationWindow, open_stations
        from rmmconsole.demo.history_process import generating_history
        from rmmconsole.demo.scenario_file import load_scenario
        from rmmconsole.demo.simulated_station import start_simulator

        steps, stop = load_scenario(scenario) if scenario else None, StopRequest(seconds)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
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
            from rmmconsole.cli.shared.terminal import run_in_terminal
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
            stack.enter_context(generating_history(path, log))
        window.show_served(process, lambda: run(ServiceProcess()))
    open_stations(window.next_path, stop)


def _free_demo_log() -> Path:
    from rmmconsole.history.storage.log_lock import is_recording

    names = (f"demo-{number}.db" if number > 1 else "demo.db" for number in count(1))
    logs = (data_folder() / "simulated" / name for name in names)
    return next(log for log in logs if not is_recording(log))
