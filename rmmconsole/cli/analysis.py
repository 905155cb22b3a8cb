"""Commands that analyse what was measured in the field: groundcheck and signal."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.common import PATH, check_choice, json_option, printable
from rmmconsole.cli.logs import utc_ms_of
from rmmconsole.cli.reporting import print_blocks, report_option, save_reports
from rmmconsole.navaid.grading import Grade, Grounds
from rmmconsole.navaid.kinds import VORS, describe
from rmmconsole.support.clock import iso_utc, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.groundcheck.error_curve import ErrorCurve
    from rmmconsole.maintenance.groundcheck.points_table import PointTable
    from rmmconsole.maintenance.signal.record import SignalCheck
    from rmmconsole.maintenance.signal.verdict import VorSetup
    from rmmconsole.station.model import Station

NO_SIGNAL = NO_PASS = 1
_strict_option = click.option("--strict", is_flag=True, help="Exit 1 unless the verdict is pass.")
_log_option = click.option("--db", type=PATH, help="The station's log.")
_device_option = click.option("--device", help="The VOR's name in the log, if it has several.")
_transmitter_option = click.option(
    "--transmitter", type=click.IntRange(1, 2), help="The one that was on air."
)
_save_option = click.option("--save", is_flag=True, help="Put the check on record in the log.")


def _station(db: Path | None, device: str | None, save: bool) -> tuple["Station", str]:
    """As the log describes it, and the name of its VOR."""
    from rmmconsole.history.storage.schema import open_for_reading
    from rmmconsole.history.storage.station_description import read_description
    from rmmconsole.maintenance.vor_devices import vors_of
    from rmmconsole.station.model import Station

    if db is None and save:
        raise InputError(tr("--save needs a log. Name it with --db."))
    if db is None or (save and not db.exists()):
        station = Station("", {}, {}, db or Path())
    else:
        with open_for_reading(db) as log:
            station = read_description(log).station(db)
    known = list(vors_of(station))
    if station.devices and (device or len(known) > 1):
        check_choice([device or ""], known, "--device")
    return station, device or (known[0] if db else "")


def _rounded(figures: dict[str, float | None]) -> dict[str, float | None]:
    return {name: None if v is None else round(v, 4) + 0.0 for name, v in figures.items()}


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
@_transmitter_option
@click.option("--at", metavar="TIME", help="When it was measured, if not now. UTC if no zone.")
@_log_option
@_device_option
@_save_option
@report_option
@json_option
@_strict_option
def groundcheck(
    path: Path,
    sheet: str | None,
    previous: Path | None,
    transmitter: int | None,
    at: str | None,
    db: Path | None,
    device: str | None,
    save: bool,
    reports: tuple[Path, ...],
    as_json: bool,
    strict: bool,
) -> None:
    """Fit a VOR's error curve to the columns azimuth and measured of a CSV or xlsx file."""
    from rmmconsole.maintenance.field_verdicts import verdict_json
    from rmmconsole.maintenance.groundcheck import record
    from rmmconsole.maintenance.groundcheck.report import Comparison, figures_of

    curve, table = _curve_in(path, sheet)
    station, name = _station(db, device, save)
    utc_ms = system_clock().utc_ms if at is None else utc_ms_of(at)
    if save and utc_ms > system_clock().utc_ms:  # conformance would not see it until then
        raise InputError(tr("--at {time} is in the future. Correct it, or give its zone.", time=at))
    check = record.GroundCheck(
        curve, name, transmitter or 0, utc_ms, system_user(), path.name, table.flaws
    )
    last = record.last_before(check, record.read_ground_checks(db) if db else ())
    if previous:
        earlier, its_table = _curve_in(previous, None)
        last = record.GroundCheck(earlier, file=previous.name)
        if its_table.left_out:
            click.echo(printable(f"{previous}: {its_table.summary}"), err=True)
    if save and not record.save_ground_check(station.log, check, None):
        click.echo(printable(f"{path}: {tr('in the log already')}"), err=True)
    compared = Comparison(check, last, station, table.summary)
    save_reports(reports, compared.report)
    if as_json:
        errors = zip(curve.bearings, curve.errors_deg, strict=True)
        whole = {
            **_rounded(figures_of(curve)),
            **verdict_json(check.grounds),
            "widest_gap": curve.widest_gap_deg,
            "rows_read": len(table.bearings),
            "rows_left_out": len(table.left_out),
            "lines_left_out": table.left_out,
            "unused": table.unused,
            "doubtful": curve.is_doubtful,
            "last_time": iso_utc(last.utc_ms) if last and last.utc_ms else None,
            "last": _rounded(figures_of(last.curve)) if last else None,
            "change": _rounded(compared.changes()) or None,
            "errors": [_rounded({"azimuth": each[0], "error": error}) for each, error in errors],
        }
        click.echo(json.dumps(whole))
    else:
        print_blocks([compared.facts(), compared.figures(), compared.verdict()])
    if strict and check.grounds.grade is not Grade.PASS:
        sys.exit(NO_PASS)


def _signal_json(check: "SignalCheck | None") -> dict[str, object]:
    from rmmconsole.maintenance.field_verdicts import verdict_json
    from rmmconsole.maintenance.signal.verdict import HARMONICS

    if check is None:
        nothing = {"bearing": None, "fm_index": None, "ident": None, "message": "no VOR signal"}
        return {**nothing, **verdict_json(Grounds(missing=(tr("no VOR signal"),)))}
    found, findings = check.signal, check.findings
    figures = {
        "bearing": found.bearing_deg,
        "fm_index": found.fm_index,
        "uncertainty": found.doubt_deg,
        "offset": found.offset_deg,
        "am30_tone": found.am30_tone_hz,
        "fm30_tone": found.fm30_tone_hz,
        "subcarrier_tone": found.subcarrier_tone_hz,
        "ident_tone": found.ident_tone_hz,
        "am30_depth": found.am30_depth,
        "subcarrier_depth": found.subcarrier_depth,
        "ident_depth": found.ident_depth,
        "ident_period": found.ident_period_s,
        "seconds": found.seconds,
        "seconds_used": found.used_s,
        "carrier_offset": found.carrier_hz,
        **{
            row.key: None if row.value is None else found.purity[row.key].value
            for row in findings
            if row.key in ("subcarrier_am", *HARMONICS)
        },
    }
    columns = ("key", "clause", "subject", "limit", "value", "unit", "margin", "outcome", "note")
    return {
        **_rounded(figures),
        "ident": found.ident,
        "heard": found.heard,
        "continuous": found.continuous,
        "clipped": found.clipped,
        "ident_intervals": found.timing.intervals_s,
        "other_carriers": [round(hz) for hz in found.other_carriers_hz],
        **verdict_json(check.grounds),
        "rows": [{name: row.as_data()[name] for name in columns} for row in findings],
    }


def _setup(station: "Station", name: str, kind: str | None, voice: bool | None) -> "VorSetup":
    """As the options say, or else as it was set up or the equipment last reported it."""
    from rmmconsole.maintenance.conformance.evidence import logged_evidence
    from rmmconsole.maintenance.signal.verdict import setup_of

    last = logged_evidence(station.log, name) if name in station.devices else None
    known = setup_of(station.devices.get(name), last.readings if last else None)
    return replace(
        known,
        doppler=known.doppler if kind is None else describe(kind).doppler,
        voice=known.voice if voice is None else voice,
    )


def _offset_deg(
    offset: str | None, reference: tuple[Path, str] | None, carrier_hz: float | None
) -> float:
    from rmmconsole.maintenance.groundcheck.points_table import angle_in
    from rmmconsole.maintenance.signal.analysis import analyse_file

    if offset is not None and reference:
        raise InputError(tr("Give --offset or --reference, not both."))
    if not reference:
        return angle_in(offset or "0", "--offset")
    if (known := analyse_file(reference[0], carrier_hz)) is None:
        raise InputError(f"{reference[0]}: {tr('no VOR signal')}")
    return known.offset_for(angle_in(reference[1], "--reference"))


@click.command()
@click.argument("path", metavar="FILE.wav", type=PATH)
@click.option(
    "--offset", metavar="DEGREES", help="The receiver's calibration, added to the bearing."
)
@click.option(
    "--reference",
    type=(PATH, str),
    metavar="FILE.wav DEGREES",
    help="Take the offset from a recording made at a known bearing with the same receiver.",
)
@click.option(
    "--kind",
    type=click.Choice(sorted(kind.name.value for kind in VORS), case_sensitive=False),
    help="The kind of VOR, if no log says.",
)
@click.option("--voice/--no-voice", default=None, help="Whether it has a voice channel.")
@click.option(
    "--carrier",
    type=click.FloatRange(-1600, 1600),
    metavar="KHZ",
    help="Of several VORs in I/Q, the one so far from the centre. Default: the strongest.",
)
@_transmitter_option
@_log_option
@_device_option
@_save_option
@report_option
@json_option
@_strict_option
def signal(
    path: Path,
    offset: str | None,
    reference: tuple[Path, str] | None,
    kind: str | None,
    voice: bool | None,
    carrier: float | None,
    transmitter: int | None,
    db: Path | None,
    device: str | None,
    save: bool,
    reports: tuple[Path, ...],
    as_json: bool,
    strict: bool,
) -> None:
    """Judge a recording of a VOR, as audio or I/Q. Exit 1 if it holds no VOR signal."""
    from rmmconsole.maintenance.signal.analysis import analyse_file
    from rmmconsole.maintenance.signal.record import SignalCheck, save_signal_check
    from rmmconsole.maintenance.signal.report import signal_report

    carrier_hz = None if carrier is None else 1000 * carrier
    offset_deg = _offset_deg(offset, reference, carrier_hz)
    station, name = _station(db, device, save)
    found = analyse_file(path, carrier_hz)
    found = found and found.calibrated(offset_deg)
    if found is None:
        if as_json:
            click.echo(json.dumps(_signal_json(None)))
        click.echo(printable(f"{path}: {tr('no VOR signal')}"), err=as_json)
        sys.exit(NO_SIGNAL)
    check = SignalCheck(
        found,
        name,
        system_clock().utc_ms,
        system_user(),
        _setup(station, name, kind, voice),
        transmitter=transmitter or 0,
    )
    if save:
        save_signal_check(station.log, check, None)
    report = signal_report(check, station)
    save_reports(reports, lambda: report)
    if as_json:
        click.echo(json.dumps(_signal_json(check)))
    else:
        print_blocks(report.blocks)
    if strict and check.grounds.grade is not Grade.PASS:
        sys.exit(NO_PASS)


COMMANDS = (groundcheck, signal)
