"""`rmmconsole command` sends one command to a device."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import REFUSED, connected
from rmmconsole.cli.shared.options import (
    check_choice,
    db_option,
    device_argument,
    station_argument,
    yes_option,
)
from rmmconsole.cli.shared.passwords import user_option
from rmmconsole.cli.shared.sending import ask_and_send
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.streams import can_ask

if TYPE_CHECKING:
    from rmmconsole.station.model import Device


# Unknown options pass, so that a negative VALUE reaches the range check.
@click.command(context_settings={"ignore_unknown_options": True})
@station_argument
@device_argument
@click.argument("name")
@click.argument("typed", metavar="[VALUE]", required=False)
@yes_option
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
    if not (yes or can_ask()):
        raise InputError(tr("Nothing was sent. Add --yes, or run this in a terminal."))
    try:
        with connected(station, db, (device_name,), user) as (source, control):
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
