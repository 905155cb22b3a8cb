"""`rmmconsole restore` puts back what an interrupted guided test changed."""

import sys
from pathlib import Path

import click

from rmmconsole.cli.shared.connect import connected, do_or_exit
from rmmconsole.cli.shared.guided_run import confirm_or_exit, load_for_device
from rmmconsole.cli.shared.options import (
    check_choice,
    db_option,
    device_argument,
    station_argument,
    yes_option,
)
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.passwords import user_option
from rmmconsole.cli.shared.sending import send
from rmmconsole.support.i18n import tr


@click.command()
@station_argument
@device_argument
@click.option("--keep", is_flag=True, help="Send nothing: the changes are to stay as they are.")
@yes_option
@user_option
@db_option
def restore(
    station_file: Path, device_name: str, keep: bool, yes: bool, user: str | None, db: Path | None
) -> None:
    """Put back what an interrupted guided test changed. Exit as for `command`."""
    from rmmconsole.interfaces.control import KeepChanges, Request
    from rmmconsole.messages.events import alarm_text
    from rmmconsole.navaid.alarms.alarm_list import unrestored

    station, code = load_for_device(station_file, db, device_name), 0
    with connected(station, db, (device_name,), user) as (source, control):
        snapshot = source.snapshot()
        left = unrestored(snapshot.alarms, device_name)
        if not left:
            print_line(tr("There is nothing to restore."))
            return
        confirm_or_exit(yes, *(alarm_text(alarm, station.devices[device_name]) for alarm in left))
        if keep:
            do_or_exit(control, KeepChanges(device_name))
            return
        on_air = snapshot.devices[device_name].readings.transmitter()
        for alarm in left:
            check_choice(
                [alarm.subject], station.devices[device_name].profile.commands, station_file
            )
            seen = on_air if alarm is left[0] else None
            request = Request(device_name, alarm.subject, alarm.details["restore"], seen)
            if code := send(source, control, request).report():
                break
    sys.exit(code)
