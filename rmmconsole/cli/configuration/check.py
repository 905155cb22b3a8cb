"""`rmmconsole check` checks a station's files and line load."""

import json
import sys
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import attach_when_current
from rmmconsole.cli.shared.options import json_option, station_argument
from rmmconsole.cli.shared.output import print_line
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.setup.connection_test.advice import Diagnosis
    from rmmconsole.station.model import Station


@click.command()
@station_argument
@click.option("--connect", is_flag=True, help="Also test the connection to each device.")
@json_option
def check(station_file: Path, connect: bool, as_json: bool) -> None:
    """Check a station's files, and whether its lines can carry the polls. Exit 1 if not."""
    from rmmconsole.navaid.limits import Verdict
    from rmmconsole.setup.connection_test.advice import DiagnosisCode
    from rmmconsole.setup.pending_undo_notes import left_undone
    from rmmconsole.setup.station_review import Remark, line_load, review
    from rmmconsole.station.station_file import load_station

    station = load_station(station_file)
    remarks = review(station)
    remarks += [Remark(Verdict.WARNING, left.device, left.text) for left in left_undone(station)]
    for name, found in _diagnoses(station).items() if connect else ():
        level = Verdict.NORMAL if found.finding is DiagnosisCode.OK else Verdict.WARNING
        remarks.append(Remark(level if found.is_connected else Verdict.ALARM, name, found.text()))
    ok = all(remark.level < Verdict.ALARM for remark in remarks)
    levels = ("ok", "warning", "error")
    if as_json:
        listed = [{"level": levels[r.level], "subject": r.subject, "text": r.text} for r in remarks]
        loads = {link: line_load(station, link) for link in station.links}
        click.echo(json.dumps({"ok": ok, "line_load": loads, "remarks": listed}))
    else:
        click.echo(tr("The station file and its profiles are valid."))
        for remark in remarks:
            print_line(f"{levels[remark.level]:8} {remark.subject}: {remark.text}")
    sys.exit(0 if ok else 1)


def _diagnoses(station: "Station") -> "dict[str, Diagnosis]":
    """Goes through the service if one is running."""
    from rmmconsole.setup.connection_test.line_access import LineAccess
    from rmmconsole.setup.connection_test.service_line_access import ServiceLineAccess

    client = attach_when_current(station, station.devices)
    with closing(client) if client else nullcontext():
        lines = ServiceLineAccess(client) if client else LineAccess()
        return {name: lines.diagnose(station, name).result() for name in station.devices}
