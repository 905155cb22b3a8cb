"""Commands that run guided tests: guided, battery and guided-records."""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.common import (
    StopRequest,
    check_choice,
    db_option,
    json_option,
    station_argument,
)
from rmmconsole.cli.guided_output import NO_VERDICT, NOT_STARTED, Output, say
from rmmconsole.cli.reach import insist, load_with_log, reached, user_option
from rmmconsole.cli.reporting import report_option
from rmmconsole.cli.sending import send
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr

if TYPE_CHECKING:
    from rmmconsole.station.model import Device, Station

_ESTIMATE_WITHIN_S = 600

_device_argument = click.argument("device_name", metavar="DEVICE")
_yes_option = click.option("--yes", is_flag=True, help="Do not ask for confirmation.")


def _load(station_file: Path, db: Path | None, device: str | None = None) -> "Station":
    station = load_with_log(station_file, db)
    check_choice([device] if device is not None else [], station.devices, station_file)
    return station


@click.command()
@station_argument
@_device_argument
@click.argument("test", required=False)
@_yes_option
@user_option
@report_option
@json_option
@db_option
def guided(
    station_file: Path,
    device_name: str,
    test: str | None,
    yes: bool,
    user: str | None,
    reports: tuple[Path, ...],
    as_json: bool,
    db: Path | None,
) -> None:
    """Run a guided test, or with no TEST list them. Exit 0 passed, 1 failed, 3 not started, 4 no
    verdict or not restored."""
    from rmmconsole.maintenance.guided import messages
    from rmmconsole.maintenance.guided.catalogue import not_offered, procedures

    station = _load(station_file, db, device_name)
    device = station.devices[device_name]
    if test is not None:
        _run(
            station_file, device, test.strip().lower(), yes, user, Output(station, as_json, reports)
        )
    if reports:
        raise InputError(tr("--report needs a test to report on."))
    rows = [(p, not_offered(p, device)) for p in procedures(device).values()]
    if as_json:
        listed = [
            {
                "test": p.name,
                "affects_air": p.affects_signal,
                "lacks": lack.subject.split(", ") if lack else [],
            }
            for p, lack in rows
        ]
        click.echo(json.dumps(listed))
        return
    for procedure, lack in rows:
        say(f"{procedure.name:14} {messages.title_text(procedure.name)}")
        note = messages.halt_text(lack, device) if lack else messages.effect_text(procedure, device)
        say(f"{'':14} {note}")
    if not rows:
        say(tr("There are none to choose from."))


@click.command()
@station_argument
@_device_argument
@click.option("--left", is_flag=True, help="No test: estimate the time left on battery now.")
@click.option("--lasted", metavar="HOURS", help="Record a discharge that was timed by hand.")
@click.option("--gave-out", is_flag=True, help="With --lasted: the battery was spent by then.")
@_yes_option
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
    reports: tuple[Path, ...],
    as_json: bool,
    db: Path | None,
) -> None:
    """Time a battery discharge against the 4 h rule. You switch the mains off and on. Exit as for
    `guided`."""
    from rmmconsole.maintenance.guided.battery_discharge import parse_hours, typed_result
    from rmmconsole.maintenance.guided.results import save_result
    from rmmconsole.support.clock import system_clock

    station = _load(station_file, db, device_name)
    device = station.devices[device_name]
    if (gave_out and lasted is None) or (left and lasted is not None):
        raise InputError(tr("--gave-out needs --lasted, and --left takes neither."))
    if left and reports:
        raise InputError(tr("--report needs a test to report on."))
    output = Output(station, as_json, reports)
    if left:
        _estimate(station, device_name, as_json)
    elif lasted is None:
        _run(station_file, device, "battery", yes, user, output)
    else:
        now_ms, hours = system_clock().utc_ms, parse_hours(lasted)
        with reached(station, station.log, (), user) as (_, control):
            tester = control.user
        result = typed_result(device, tester, now_ms, hours, gave_out, station.simulated)
        _confirm(yes, tr("A record cannot be changed or deleted."))
        result = replace(result, id=save_result(station.log, result, station.simulated))
        output.finish(result)


def _estimate(station: "Station", device: str, as_json: bool) -> None:
    from rmmconsole.maintenance.battery.messages import time_left_text
    from rmmconsole.maintenance.battery.time_left import CHARGE, VOLTAGE, time_left

    stop, waiting = StopRequest(_ESTIMATE_WITHIN_S), False
    with reached(station, station.log, (device,), recording=True) as (source, _):
        while True:
            snapshot = source.snapshot()
            readings, left = snapshot.devices[device].readings, time_left(source, snapshot, device)
            on_battery = readings.flag("on_battery")
            if left or stop.is_due or not on_battery or not {CHARGE, VOLTAGE} & set(readings):
                break
            if not waiting:  # it may take minutes
                waiting = True
                say(time_left_text(source, snapshot, device), err=True)
            time.sleep(0.5)
        text = time_left_text(source, snapshot, device)
    if as_json:
        click.echo(json.dumps({"on_battery": on_battery, "seconds": left and round(left.seconds)}))
    else:
        say(
            text
            or tr(
                "{side}: {name}",
                side=tr("Supply"),
                name=tr("Unknown") if on_battery is None else tr("Mains"),
            )
        )
    sys.exit(0 if left or on_battery is False else NO_VERDICT)


def _confirm(yes: bool, *lines: str) -> None:
    for line in lines:
        say(line, err=True)
    if not yes and not sys.stdin.isatty():
        raise InputError(tr("Nothing was sent. Add --yes, or run this in a terminal."))
    if not yes and not click.confirm(tr("Go on?"), default=False, err=True):
        sys.exit(NOT_STARTED)


def _run(
    path: Path, device: "Device", test: str, yes: bool, user: str | None, output: Output
) -> None:
    from rmmconsole.interfaces.control import StartTest
    from rmmconsole.maintenance.battery.messages import time_left_text
    from rmmconsole.maintenance.guided import messages
    from rmmconsole.maintenance.guided.catalogue import (
        blocking_cause,
        not_offered,
        procedures,
    )
    from rmmconsole.maintenance.guided.equipment_control import EquipmentControl
    from rmmconsole.maintenance.guided.results import HaltCause, HaltReason, ProcedureName
    from rmmconsole.maintenance.guided.run import GuidedRun
    from rmmconsole.messages.events import alarm_text
    from rmmconsole.navaid.alarms.alarm_list import unrestored

    def refuse(why: HaltCause | None) -> None:
        if why:
            say(tr("Not started: {why}.", why=messages.halt_text(why, device)), err=True)
            sys.exit(NOT_STARTED)

    check_choice([test], procedures(device), f"{path} ({device.name})")
    procedure = procedures(device)[ProcedureName(test)]
    refuse(not_offered(procedure, device))
    _confirm(yes, messages.effect_text(procedure, device), messages.method_text(procedure.name))
    stop = (
        StopRequest()
    )  # from here on, a request to end cancels the test and waits for the restoring
    station = output.station
    with reached(station, station.log, (device.name,), user, recording=True) as (source, control):
        run = GuidedRun(procedure, EquipmentControl(source, control, device.name))
        if changes := unrestored(source.snapshot().alarms, device.name):
            for alarm in changes:
                say(alarm_text(alarm, device), err=True)
            text = phrase("Run `rmmconsole restore {path} {device}` first.")
            say(tr(text, path=path, device=device.name), err=True)
            sys.exit(NOT_STARTED)
        refuse(blocking_cause(procedure, device, run.equipment.view()))
        if reason := control.do(StartTest(device.name)).result().reason:
            refuse(HaltCause(HaltReason.NOT_ALLOWED, reason=reason))
        if stop.is_due:
            sys.exit(NOT_STARTED)
        run.start()
        try:
            said_s, said = 0.0, ""
            while not run.wait(0.1) and not stop.is_due:
                is_battery = procedure.name is ProcedureName.BATTERY
                text = messages.progress_text(run)
                waiting = is_battery and run.equipment.curve[1:] and time.monotonic() < said_s + 60
                if text != said and not waiting and (is_battery or sys.stderr.isatty()):
                    said_s, said = time.monotonic(), text
                    left = time_left_text(source, source.snapshot(), device.name)
                    say(f"{text}  {left}".rstrip(), err=True)
        finally:
            run.cancel()
            while not run.wait(0.1):
                pass
        if (
            procedure.name is ProcedureName.BATTERY
            and run.equipment.view().readings.flag("on_battery") is not False
        ):
            say(tr("Switch the mains on again now."), err=True)
    output.finish(run.result, run.save_problem)


@click.command()
@station_argument
@_device_argument
@click.option("--keep", is_flag=True, help="Send nothing: the changes are to stay as they are.")
@_yes_option
@user_option
@db_option
def restore(
    station_file: Path, device_name: str, keep: bool, yes: bool, user: str | None, db: Path | None
) -> None:
    """Put back what an interrupted guided test changed. Exit as for `command`."""
    from rmmconsole.interfaces.control import KeepChanges, Request
    from rmmconsole.messages.events import alarm_text
    from rmmconsole.navaid.alarms.alarm_list import unrestored

    station, code = _load(station_file, db, device_name), 0
    with reached(station, db, (device_name,), user) as (source, control):
        snapshot = source.snapshot()
        left = unrestored(snapshot.alarms, device_name)
        if not left:
            say(tr("There is nothing to restore."))
            return
        _confirm(yes, *(alarm_text(alarm, station.devices[device_name]) for alarm in left))
        if keep:
            insist(control, KeepChanges(device_name))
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


@click.command("guided-records")
@station_argument
@click.argument("number", type=int, required=False)
@report_option
@json_option
@db_option
def guided_records(
    station_file: Path,
    number: int | None,
    reports: tuple[Path, ...],
    as_json: bool,
    db: Path | None,
) -> None:
    """List the records of guided and battery tests, newest first, or show the one with NUMBER.
    A report is of that one, or else of the latest."""
    from rmmconsole.maintenance.guided.messages import heading_text
    from rmmconsole.maintenance.guided.results import read_results

    station = _load(station_file, db)
    results = [result for result in read_results(station.log) if number in (None, result.id)]
    if not results and (reports or number is not None):
        raise InputError(
            tr(
                "{path} has no such test record. Leave out the number and --report to list them.",
                path=station.log,
            )
        )
    output = Output(station, as_json, reports)
    if reports:
        output.save(results[0])
    elif as_json:
        click.echo(json.dumps([output.data(result) for result in results]))
    elif number is not None:
        output.show(results[0])
    else:
        for result in results:
            say(heading_text(result, station))


COMMANDS = (guided, restore, battery, guided_records)
