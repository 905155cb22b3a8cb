"""Confirms and runs a guided test from the terminal."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import connected, load_with_log
from rmmconsole.cli.shared.guided_output import NOT_STARTED, GuidedOutput
from rmmconsole.cli.shared.options import check_choice
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.streams import can_ask

if TYPE_CHECKING:
    from rmmconsole.station.model import Device, Station


def load_for_device(station_file: Path, db: Path | None, device: str | None = None) -> "Station":
    station = load_with_log(station_file, db)
    check_choice([device] if device is not None else [], station.devices, station_file)
    return station


def confirm_or_exit(yes: bool, *lines: str) -> None:
    for line in lines:
        print_line(line, err=True)
    if not yes and not can_ask():
        raise InputError(tr("Nothing was sent. Add --yes, or run this in a terminal."))
    if not yes and not click.confirm(tr("Go on?"), default=False, err=True):
        sys.exit(NOT_STARTED)


def run_guided_test(
    path: Path, device: "Device", test: str, yes: bool, user: str | None, output: GuidedOutput
) -> None:
    from rmmconsole.interfaces.control import StartTest
    from rmmconsole.maintenance.battery.messages import time_left_text
    from rmmconsole.maintenance.guided import messages
    from rmmconsole.maintenance.guided.catalogue import blocking_cause, not_offered, procedures
    from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
    from rmmconsole.maintenance.guided.results import HaltCause, HaltReason, ProcedureName
    from rmmconsole.maintenance.guided.run import GuidedRun
    from rmmconsole.messages.events import alarm_text
    from rmmconsole.navaid.alarms.alarm_list import unrestored

    def refuse(why: HaltCause | None) -> None:
        if why:
            print_line(tr("Not started: {why}.", why=messages.halt_text(why, device)), err=True)
            sys.exit(NOT_STARTED)

    check_choice([test], procedures(device), f"{path} ({device.name})")
    procedure = procedures(device)[ProcedureName(test)]
    refuse(not_offered(procedure, device))
    confirm_or_exit(
        yes, messages.effect_text(procedure, device), messages.method_text(procedure.name)
    )
    # From here on, a request to stop cancels the test and waits until all is restored.
    stop = StopRequest()
    station = output.station
    with connected(station, station.log, (device.name,), user, recording=True) as (source, control):
        run = GuidedRun(procedure, EquipmentControl(source, control, device.name))
        if changes := unrestored(source.snapshot().alarms, device.name):
            for alarm in changes:
                print_line(alarm_text(alarm, device), err=True)
            text = tr(
                "Run `rmmconsole restore {path} {device}` first.", path=path, device=device.name
            )
            print_line(text, err=True)
            sys.exit(NOT_STARTED)
        refuse(blocking_cause(procedure, device, run.equipment.view()))
        if reason := control.do(StartTest(device.name)).result().reason:
            refuse(HaltCause(HaltReason.NOT_ALLOWED, reason=reason))
        if stop.is_due:
            sys.exit(NOT_STARTED)
        run.start()
        try:
            printed_s, printed = 0.0, ""
            while not run.wait(0.1) and not stop.is_due:
                is_battery = procedure.name is ProcedureName.BATTERY
                text = messages.progress_text(run)
                waiting = (
                    is_battery and run.equipment.curve[1:] and time.monotonic() < printed_s + 60
                )
                if text != printed and not waiting and (is_battery or sys.stderr.isatty()):
                    printed_s, printed = time.monotonic(), text
                    left = time_left_text(source, source.snapshot(), device.name)
                    print_line(f"{text}  {left}".rstrip(), err=True)
        finally:
            run.cancel()
            while not run.wait(0.1):
                pass
        if (
            procedure.name is ProcedureName.BATTERY
            and run.equipment.view().readings.flag("on_battery") is not False
        ):
            print_line(tr("Switch the mains on again now."), err=True)
    output.finish(run.result, run.save_problem)
