"""`rmmconsole simulate` runs a simulated station."""

import time
from contextlib import closing
from pathlib import Path

import click

from rmmconsole.cli.shared.options import (
    PATH,
    alarm_delay_option,
    scenario_option,
    seconds_option,
    serial_option,
)
from rmmconsole.cli.shared.stop_request import StopRequest


@click.command()
@click.option("--dir", "folder", type=PATH, required=True, help="Where to write station.toml.")
@serial_option
@scenario_option
@alarm_delay_option
@click.option("--ups", is_flag=True, help="Add a Megatec UPS, on the DVOR's mains.")
@seconds_option
def simulate(
    folder: Path,
    serial: bool,
    scenario: Path | None,
    alarm_delay: float,
    ups: bool,
    seconds: float | None,
) -> None:
    """Run a simulated DVOR/DME on loopback ports. Prints `ready` once it answers."""
    from rmmconsole.demo.scenario_file import load_scenario
    from rmmconsole.demo.simulated_station import start_simulator

    steps = load_scenario(scenario) if scenario else None
    stop = StopRequest(seconds)
    simulator, _ = start_simulator(folder, serial=serial, alarm_delay_s=alarm_delay, ups=ups)
    with closing(simulator):
        if steps:
            simulator.play(steps)
        click.echo("ready")
        while not stop.is_due:
            time.sleep(0.1)
