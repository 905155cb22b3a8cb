"""`rmmconsole signal` judges a recording of a VOR's signal."""

import json
import sys
from dataclasses import replace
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
from rmmconsole.cli.shared.reporting import print_blocks, report_option, save_reports
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.kinds import VORS, describe
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.signal.record import SignalCheck
    from rmmconsole.maintenance.signal.verdict import VorSetup
    from rmmconsole.station.model import Station

NO_SIGNAL = 1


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
        **rounded(figures),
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
    """From the options, or else from the station's settings or the last logged readings."""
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
@transmitter_option
@log_option
@device_option
@save_option
@report_option
@json_option
@strict_option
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
    reports: Reports,
    as_json: bool,
    strict: bool,
) -> None:
    """Judge a recording of a VOR, as audio or I/Q. Exit 1 if it holds no VOR signal."""
    from rmmconsole.maintenance.signal.analysis import analyse_file
    from rmmconsole.maintenance.signal.record import SignalCheck, save_signal_check
    from rmmconsole.maintenance.signal.report import signal_report
    from rmmconsole.maintenance.simulated_equipment import was_simulated

    carrier_hz = None if carrier is None else 1000 * carrier
    offset_deg = _offset_deg(offset, reference, carrier_hz)
    station, name = station_and_vor(db, device, save)
    found = analyse_file(path, carrier_hz)
    found = found and found.calibrated(offset_deg)
    if found is None:
        if as_json:
            click.echo(json.dumps(_signal_json(None)))
        print_line(f"{path}: {tr('no VOR signal')}", err=as_json)
        sys.exit(NO_SIGNAL)
    now_ms = system_clock().utc_ms
    check = SignalCheck(
        found,
        name,
        now_ms,
        system_user(),
        _setup(station, name, kind, voice),
        transmitter=transmitter or 0,
        simulated=was_simulated(station, now_ms, now_ms),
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
