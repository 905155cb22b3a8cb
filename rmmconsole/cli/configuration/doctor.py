"""`rmmconsole doctor` checks a station and its computer, and saves a zip for support."""

import json
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, json_option, station_argument
from rmmconsole.cli.shared.output import printable
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.doctor.run_checks import RunningService
    from rmmconsole.station.model import Station


@click.command()
@station_argument
@click.option("--zip", "target", type=PATH, help="Save a zip for support, with no secrets in it.")
@json_option
def doctor(station_file: Path, target: Path | None, as_json: bool) -> None:
    """Check files, ports, rights, disk space, clock and sound. Exit 1 on an error."""
    from rmmconsole.doctor.report_lines import Area, Health, ReportLine
    from rmmconsole.doctor.run_checks import RunningService, as_data, as_lines, run_checks
    from rmmconsole.doctor.support_zip import save_zip
    from rmmconsole.station.station_file import load_station
    from rmmconsole.support.redaction import redact

    if target and target.suffix.lower() != ".zip":
        raise InputError(tr("{path}: the name must end in .zip.", path=target))
    station, service, report = None, RunningService(), []
    try:
        station = load_station(station_file)
    except InputError as error:
        if not station_file.is_file():
            raise
        report.append(ReportLine(Area.FILES, str(station_file), Health.ERROR, str(error), True))
    try:
        station, service = _ask_service(station) if station else (None, service)
    except InputError as error:
        report.append(ReportLine(Area.FILES, str(station_file), Health.ERROR, str(error)))
        service = RunningService(is_running=True)
    report += run_checks(station_file, station, service)
    shown = [replace(line, subject=redact(line.subject), text=redact(line.text)) for line in report]
    if as_json:
        click.echo(json.dumps(as_data(shown)))
    else:
        click.echo("\n".join(map(printable, as_lines(shown))))
    if target:
        save_zip(target, station_file, station, report)
        click.echo(tr("Saved for support: {path}", path=target), err=True)
    sys.exit(2 if station is None else 0 if as_data(report)["ok"] else 1)


def _ask_service(station: "Station") -> "tuple[Station, RunningService]":
    """Also gives the station with the log that the running one really uses."""
    from rmmconsole.doctor.run_checks import RunningService
    from rmmconsole.history.storage.log_lock import is_recording
    from rmmconsole.remote.control.discovery import attach

    client = attach(station)
    if client is None:
        return station, RunningService(is_recording(station.log))
    with closing(client):
        snapshot = client.settled()
        same = [name for name in station.devices if client.runs(station, [name])]
        views = {name: snapshot.devices[name] for name in same}
        return replace(station, log=client.station.log), RunningService(True, snapshot, views)
