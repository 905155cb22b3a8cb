"""Commands that need no station: simulate and channel."""

import json
import time
from contextlib import closing
from pathlib import Path

import click

from drivers.errors import Problem
from rmmconsole.cli.common import (
    PATH,
    StopRequest,
    alarm_delay_option,
    json_option,
    scenario_option,
    seconds_option,
    serial_option,
)
from rmmconsole.navaid.channels import parse_channel
from rmmconsole.support.errors import refusal_of
from rmmconsole.support.i18n import tr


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


@click.command()
@click.argument("typed", metavar="CHANNEL")
@json_option
def channel(typed: str, as_json: bool) -> None:
    """Look up a DME channel (110X) or a VHF frequency in MHz (116.3)."""
    try:
        found = parse_channel(typed)
    except Problem as problem:
        raise refusal_of(problem) from problem
    if as_json:
        keys = ("vhf_mhz", "interrogation_mhz", "reply_mhz")
        facts = {key: getattr(found, key) for key in keys}
        click.echo(json.dumps({"channel": str(found), **facts, "ils": found.is_ils}))
        return
    service = "ILS" if found.is_ils else "VOR"
    paired = tr("not paired") if found.vhf_mhz is None else f"{service} {found.vhf_mhz:.2f} MHz"
    click.echo(
        tr(
            "{channel}: {paired}; interrogation {interrogation} MHz, {asked} µs apart; "
            "reply {reply} MHz, {answered} µs apart, after {delay} µs",
            channel=found,
            paired=paired,
            interrogation=found.interrogation_mhz,
            asked=found.interrogation_spacing_us,
            reply=found.reply_mhz,
            answered=found.reply_spacing_us,
            delay=found.delay_us,
        )
    )


COMMANDS = (simulate, channel)
