"""`rmmconsole battery` times a battery discharge, or estimates the time left."""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import connected
from rmmconsole.cli.shared.guided_output import NO_VERDICT, GuidedOutput
from rmmconsole.cli.shared.guided_run import confirm_or_exit, load_for_device, run_guided_test
from rmmconsole.cli.shared.options import (
    Reports,
    db_option,
    device_argument,
    json_option,
    station_argument,
    yes_option,
)
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.passwords import user_option
from rmmconsole.cli.shared.reporting import report_option
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.station.model import Station

_ESTIMATE_WITHIN_S = 600


@click.command()
@station_argument
@device_argument
@click.option("--left", is_flag=True, help="No test: estimate the time left on battery now.")
@click.option("--lasted", metavar="HOURS", help="Record a discharge that was timed by hand.")
@click.option("--gave-out", is_flag=True, help="With --lasted: the battery was spent by then.")
@yes_option
@user_option
@report_option
@json_option
@db_option
def battery(
    station_file: Path,
    device_name: str,
    left: bool,
    lasted: str | None,
    gave_out: bool,
    yes: bool,
    user: str | None,
    reports: Reports,
    as_json: bool,
    db: Path | None,
) -> None:
    """Time a battery discharge against the 4 h rule. You switch the mains off and on. Exit as for
    `guided`."""
    from rmmconsole.maintenance.guided.battery_discharge import parse_hours, typed_result
    from rmmconsole.maintenance.guided.results import save_result
    from rmmconsole.maintenance.simulated_equipment import was_simulated
    from rmmconsole.support.clock import system_clock

    station = load_for_device(station_file, db, device_name)
    device = station.devices[device_name]
    if (gave_out and lasted is None) or (left and lasted is not None):
        raise InputError(tr("--gave-out needs --lasted, and --left takes neither."))
    if left and reports:
        raise InputError(tr("--report needs a test to report on."))
    output = GuidedOutput(station, as_json, reports)
    if left:
        _estimate(station, device_name, as_json)
    elif lasted is None:
        run_guided_test(station_file, device, "battery", yes, user, output)
    else:
        now_ms, hours = system_clock().utc_ms, parse_hours(lasted)
        with connected(station, station.log, (), user) as (source, control):
            tester, simulated = control.user, source.snapshot().is_simulated
        simulated = simulated or was_simulated(station, now_ms, now_ms)
        result = typed_result(device, tester, now_ms, hours, gave_out, simulated)
        confirm_or_exit(yes, tr("A record cannot be changed or deleted."))
        result = replace(result, id=save_result(station.log, result, station.simulated))
        output.finish(result)


def _estimate(station: "Station", device: str, as_json: bool) -> None:
    from rmmconsole.maintenance.battery.messages import time_left_text
    from rmmconsole.maintenance.battery.time_left import CHARGE, VOLTAGE, time_left

    stop, waiting = StopRequest(_ESTIMATE_WITHIN_S), False
    with connected(station, station.log, (device,), recording=True) as (source, _):
        while True:
            snapshot = source.snapshot()
            readings, left = snapshot.devices[device].readings, time_left(source, snapshot, device)
            on_battery = readings.flag("on_battery")
            if left or stop.is_due or not on_battery or not {CHARGE, VOLTAGE} & set(readings):
                break
            if not waiting:  # it may take minutes
                waiting = True
                print_line(time_left_text(source, snapshot, device), err=True)
            time.sleep(0.5)
        text = time_left_text(source, snapshot, device)
    if as_json:
        click.echo(json.dumps({"on_battery": on_battery, "seconds": left and round(left.seconds)}))
    else:
        print_line(
            text
            or tr(
                "{side}: {name}",
                side=tr("Supply"),
                name=tr("Unknown") if on_battery is None else tr("Mains"),
            )
        )
    sys.exit(0 if left or on_battery is False else NO_VERDICT)
