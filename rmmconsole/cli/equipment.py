"""Commands that talk to a station with no window: read, command and record."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.common import (
    StopRequest,
    check_choice,
    db_option,
    json_option,
    printable,
    seconds_option,
    station_argument,
)
from rmmconsole.cli.reach import (
    REFUSED,
    look_once,
    reached,
    user_option,
)
from rmmconsole.cli.sending import ask_and_send
from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.station.model import Device

NOTHING_READ = 1


@click.command()
@station_argument
@json_option
def read(station_file: Path, as_json: bool) -> None:
    """Poll every device once. Exit 1 if one of them gave nothing."""
    from rmmconsole.messages.points import value_text
    from rmmconsole.messages.states import fault_text, state_text
    from rmmconsole.navaid.alarms.lamp_state import lamp
    from rmmconsole.setup.left_undone import left_undone
    from rmmconsole.station.station_file import load_station

    station = load_station(station_file)
    views = dict(look_once(station))
    for name, condition, said in left_undone(station, views):
        click.echo(printable(f"{name}: {said}"), err=True)
        if view := views.get(name):
            state = lamp(station.devices[name].kind, view.readings, [condition])
            views[name] = replace(view, state=max(view.state, state))
    report: dict[str, dict[str, object]] = {}
    silent = False
    for name, view in views.items():
        device = station.devices[name]
        points = device.profile.points
        report[name] = {
            point: {"value": r.value, "unit": points[point].unit, "quality": r.quality}
            for point, r in view.readings.items()
        }
        if not as_json:
            click.echo(printable(f"{name}: {state_text(view.state)}"))
            for point, r in view.readings.items():
                text = r.quality if r.value is None else value_text(r.value, points[point])
                click.echo(printable(f"  {point:30} {text}"))
        if all(reading.value is None for reading in view.readings.values()):
            silent = True
            why = fault_text(view.fault) if view.fault else tr("no point has a valid value")
            click.echo(printable(f"{name} ({station.links[device.link].port}): {why}"), err=True)
    if as_json:
        click.echo(json.dumps(report))
    sys.exit(NOTHING_READ if silent else 0)


# Unknown options pass, so that a negative VALUE reaches the range check.
@click.command(context_settings={"ignore_unknown_options": True})
@station_argument
@click.argument("device_name", metavar="DEVICE")
@click.argument("name")
@click.argument("typed", metavar="[VALUE]", required=False)
@click.option("--yes", is_flag=True, help="Do not ask for confirmation.")
@user_option
@db_option
def command(
    station_file: Path,
    device_name: str,
    name: str,
    typed: str | None,
    yes: bool,
    user: str | None,
    db: Path | None,
) -> None:
    """Send one command, once. Exit 0 confirmed or acknowledged, 3 refused, 4 unknown."""
    from rmmconsole.interfaces.control import Request
    from rmmconsole.remote.control.discovery import ServiceNotAnswering
    from rmmconsole.station.station_file import load_station

    station = load_station(station_file)
    check_choice([device_name], station.devices, station_file)
    device = station.devices[device_name]
    check_choice([name], device.profile.commands, f"{station_file} ({device_name})")
    request = Request(device_name, name, _value_of(device, name, typed))
    if not (yes or sys.stdin.isatty()):
        raise InputError(tr("Nothing was sent. Add --yes, or run this in a terminal."))
    try:
        with reached(station, db, (device_name,), user) as (source, control):
            sent = ask_and_send(source, control, request, yes)
    except ServiceNotAnswering as error:
        click.echo(str(error), err=True)
        sys.exit(REFUSED)
    sys.exit(sent.report() if sent else REFUSED)


def _value_of(device: "Device", name: str, typed: str | None) -> float:
    from rmmconsole.messages.commands import accepted_text
    from rmmconsole.navaid.command_rules import parse_number

    spec = device.profile.commands[name]
    if spec.value is not None:
        if typed is not None:
            raise InputError(
                tr("{name} takes no value. Leave out {given}.", name=name, given=typed)
            )
        return spec.value
    choices = {word.lower(): value for word, value in spec.choices.items()}
    value = choices.get((typed or "").strip().lower(), parse_number(typed or ""))
    if value is None:
        raise InputError(
            tr("{name} needs a value: {accepted}.", name=name, accepted=accepted_text(name, device))
        )
    return value


@click.command()
@station_argument
@db_option
@seconds_option
def record(station_file: Path, db: Path | None, seconds: float | None) -> None:
    """Poll, alarm and log with no window, until stopped."""
    from rmmconsole.cli.terminal import run_in_terminal
    from rmmconsole.service.service import Options, Service

    start_diagnostics("service", station_file)
    options, stop = (
        Options(db, publishes=False, may_be_second=True, must_open=True),
        StopRequest(seconds),
    )
    run_in_terminal(Service(station_file, options), stop)


COMMANDS = (read, command, record)
