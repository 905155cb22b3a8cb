"""`rmmconsole groundcheck` fits a VOR's error curve to a ground check."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.field_checks import (
    NO_PASS,
    device_option,
    log_option,
    rounded,
    save_option,
    station_and_vor,
    strict_option,
    transmitter_option,
)
from rmmconsole.cli.shared.options import PATH, Reports, json_option
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.periods import utc_ms_of
from rmmconsole.cli.shared.reporting import print_blocks, report_option, save_reports
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.support.clock import iso_utc, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.groundcheck.error_curve import ErrorCurve
    from rmmconsole.maintenance.groundcheck.points_table import PointTable


def _curve_in(path: Path, sheet: str | None) -> tuple["ErrorCurve", "PointTable"]:
    from rmmconsole.maintenance.groundcheck.error_curve import fit_curve
    from rmmconsole.maintenance.groundcheck.points_table import read_points

    table = read_points(path, sheet)
    try:
        return fit_curve(table.bearings), table
    except InputError as error:
        raise InputError(f"{path}: {error} {table.summary}") from error


@click.command()
@click.argument("path", metavar="FILE", type=PATH)
@click.option("--sheet", help="The sheet of an xlsx file, if several hold a check.")
@click.option(
    "--previous", type=PATH, help="Compare with this file, not with the log's last check."
)
@transmitter_option
@click.option("--at", metavar="TIME", help="When it was measured, if not now. UTC if no zone.")
@log_option
@device_option
@save_option
@report_option
@json_option
@strict_option
def groundcheck(
    path: Path,
    sheet: str | None,
    previous: Path | None,
    transmitter: int | None,
    at: str | None,
    db: Path | None,
    device: str | None,
    save: bool,
    reports: Reports,
    as_json: bool,
    strict: bool,
) -> None:
    """Fit a VOR's error curve to the columns azimuth and measured of a CSV or xlsx file."""
    from rmmconsole.maintenance.field_verdicts import verdict_json
    from rmmconsole.maintenance.groundcheck import record
    from rmmconsole.maintenance.groundcheck.report import Comparison, figures_of
    from rmmconsole.maintenance.simulated_equipment import was_simulated

    curve, table = _curve_in(path, sheet)
    station, name = station_and_vor(db, device, save)
    utc_ms = system_clock().utc_ms if at is None else utc_ms_of(at)
    if save and utc_ms > system_clock().utc_ms:  # conformance would not see it until then
        raise InputError(tr("--at {time} is in the future. Correct it, or give its zone.", time=at))
    check = record.GroundCheck(
        curve,
        name,
        transmitter or 0,
        utc_ms,
        system_user(),
        path.name,
        table.flaws,
        simulated=was_simulated(station, utc_ms, utc_ms),
    )
    last = record.last_before(check, record.read_ground_checks(db) if db else ())
    if previous:
        earlier, its_table = _curve_in(previous, None)
        last = record.GroundCheck(earlier, file=previous.name)
        if its_table.left_out:
            print_line(f"{previous}: {its_table.summary}", err=True)
    if save and not record.save_ground_check(station.log, check, None):
        print_line(f"{path}: {tr('in the log already')}", err=True)
    compared = Comparison(check, last, station, table.summary)
    save_reports(reports, compared.report)
    if as_json:
        errors = zip(curve.bearings, curve.errors_deg, strict=True)
        whole = {
            **rounded(figures_of(curve)),
            **verdict_json(check.grounds),
            "widest_gap": curve.widest_gap_deg,
            "rows_read": len(table.bearings),
            "rows_left_out": len(table.left_out),
            "lines_left_out": table.left_out,
            "unused": table.unused,
            "doubtful": curve.is_doubtful,
            "last_time": iso_utc(last.utc_ms) if last and last.utc_ms else None,
            "last": rounded(figures_of(last.curve)) if last else None,
            "change": rounded(compared.changes()) or None,
            "errors": [rounded({"azimuth": each[0], "error": error}) for each, error in errors],
        }
        click.echo(json.dumps(whole))
    else:
        print_blocks([compared.facts(), compared.figures(), compared.verdict()])
    if strict and check.grounds.grade is not Grade.PASS:
        sys.exit(NO_PASS)
