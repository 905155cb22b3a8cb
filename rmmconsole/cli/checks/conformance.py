"""`rmmconsole conformance` checks a station against the standard."""

import json
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import load_with_log, poll_once
from rmmconsole.cli.shared.options import PATH, Reports, check_choice, db_option, json_option
from rmmconsole.cli.shared.output import printable
from rmmconsole.cli.shared.periods import utc_ms_of
from rmmconsole.cli.shared.reporting import print_blocks, report_option, save_reports
from rmmconsole.support.clock import iso_utc, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.conformance.check import ConformanceCheck
    from rmmconsole.maintenance.conformance.evidence import Evidence
    from rmmconsole.station.model import Station

FAILED, BAD_INPUT = 1, 2
_SQLITE = b"SQLite format 3\0"


@click.command()
@click.argument("path", metavar="STATION|DB", type=PATH)
@click.option("--device", "devices", multiple=True, help="Only this device. Repeatable.")
@click.option(
    "--at", metavar="TIME", help="Out of the log, at this time or the last before. UTC if no zone."
)
@click.option(
    "--value",
    "values",
    metavar="[DEVICE:]KEY=NUMBER",
    multiple=True,
    help="A value that was measured with other instruments. Repeatable.",
)
@click.option("--save", is_flag=True, help="Put the check on record in the log.")
@click.option("--saved", is_flag=True, help="Show the last check on record, and make no new one.")
@db_option
@report_option
@json_option
def conformance(
    path: Path,
    devices: tuple[str, ...],
    at: str | None,
    values: tuple[str, ...],
    save: bool,
    saved: bool,
    db: Path | None,
    reports: Reports,
    as_json: bool,
) -> None:
    """Hold a station, or a log's last readings, against MH/T 4006. Exit 1 if a clause fails."""
    from rmmconsole.maintenance.conformance.check import run_check, save_check
    from rmmconsole.maintenance.conformance.log_evidence import with_recorded
    from rmmconsole.maintenance.conformance.report import conformance_report
    from rmmconsole.navaid.check_grades import Grade
    from rmmconsole.reports.document import Paragraph, simulated_text

    at_ms = None if at is None else utc_ms_of(at)
    station = _station(path, db, from_log=at is not None)
    navaids = [name for name, device in station.devices.items() if device.is_navaid]
    check_choice(devices, navaids, path)
    names = list(dict.fromkeys(devices or navaids))
    if not names:
        raise InputError(tr("{path}: there is no VOR or DME to check.", path=path))
    if saved and (save or values):
        raise InputError(tr("A check on record cannot be changed. Leave out --saved."))
    if saved:
        checks = _saved(station, names, at_ms)
    else:
        evidence = _with_values(_evidence(station, names, at_ms), values)
        until_ms = system_clock().utc_ms if at_ms is None else at_ms
        evidence = [with_recorded(e, station.log, station.timezone, until_ms) for e in evidence]
        checks = list(map(run_check, evidence))
    for name in sorted(set(names) - {check.device for check in checks}):
        click.echo(
            printable(tr("{path} has nothing on {name} for that time.", path=path, name=name)),
            err=True,
        )
    if not checks:
        sys.exit(BAD_INPUT)
    if save:
        who, now_ms = system_user(), system_clock().utc_ms
        checks = [save_check(station.log, c, who, now_ms, station.simulated) for c in checks]
    save_reports(reports, lambda: conformance_report(checks, station))
    if as_json:
        click.echo(json.dumps({check.device: _as_json(check) for check in checks}))
    else:
        report = conformance_report(list(map(_with_keys, checks)), station)
        print_blocks([*[Paragraph(simulated_text())] * report.simulated, *report.blocks])
    sys.exit(FAILED if any(c.is_blank or c.count(Grade.FAIL) for c in checks) else 0)


def _station(path: Path, db: Path | None, from_log: bool) -> "Station":
    """A station that is read from a log has no links."""
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.history.storage.station_description import read_description

    try:
        with path.open("rb") as file:
            is_log = file.read(len(_SQLITE)) == _SQLITE
    except OSError:
        is_log = False  # loading it says why
    if not is_log:
        station = load_with_log(path, db)
        path = station.log
        if not from_log:
            return station
    with open_for_reading(path) as log:
        return read_description(log).station(path)


def _evidence(station: "Station", names: list[str], at_ms: int | None) -> list["Evidence"]:
    from rmmconsole.maintenance.conformance.evidence import (
        EvidenceSource,
        evidence_in,
        logged_evidence,
    )

    if not station.links:
        return list(filter(None, (logged_evidence(station.log, name, at_ms) for name in names)))
    wanted = {n: d for n, d in station.devices.items() if n in names or not d.is_navaid}
    views = poll_once(replace(station, devices=wanted))
    now_ms = system_clock().utc_ms
    return [evidence_in(station, views, name, now_ms, EvidenceSource.LIVE) for name in names]


def _saved(station: "Station", names: list[str], at_ms: int | None) -> list["ConformanceCheck"]:
    from rmmconsole.maintenance.conformance.changed_verdicts import judged_today
    from rmmconsole.maintenance.conformance.check import read_checks

    last = {c.device: c for c in read_checks(station.log) if at_ms is None or c.saved_ms <= at_ms}
    return [judged_today(last[name], station) for name in names if name in last]


def _with_values(evidence: list["Evidence"], values: tuple[str, ...]) -> list["Evidence"]:
    from rmmconsole.maintenance.conformance.check import typable, with_typed

    by_name = {each.device.name: each for each in evidence}
    for value in values if evidence else ():
        where, _, number = value.partition("=")
        name, _, key = (part.strip() for part in where.rpartition(":"))
        if not number.strip():
            raise InputError(tr("Write {given} like harmonic2=-42.", given=repr(value)))
        check_choice([name] if name else [], by_name, "--value")
        keys = {each: typable(by_name[each]) for each in ([name] if name else by_name)}
        key = key.lower()
        check_choice([key], {known: None for each in keys.values() for known in each}, "--value")
        first, *others = (each for each in keys if key in keys[each])
        if others:
            raise InputError(tr("Say whose it is: {example}.", example=f"{first}:{value}"))
        before, by_name[first] = by_name[first].typed, with_typed(by_name[first], key, number)
        if key in before and before != by_name[first].typed:
            raise InputError(tr("{key} is given twice, with two values. Give the worse.", key=key))
    return list(by_name.values())


def _with_keys(check: "ConformanceCheck") -> "ConformanceCheck":
    """Adds to each row that lacks a value the option that gives it."""
    rows_by_language = {
        language: tuple(
            replace(row, note=f"{row.note} --value {row.key}=…".strip())
            if row.typable and row.value is None
            else row
            for row in rows
        )
        for language, rows in check.rows_by_language.items()
    }
    return replace(check, rows_by_language=rows_by_language)


def _as_json(check: "ConformanceCheck") -> dict[str, object]:
    head = {"time": iso_utc(check.utc_ms), "basis": check.basis, "file": check.file or None}
    return {
        **head,
        "verdict": check.grounds.grade,
        "grounds": asdict(check.grounds),
        "rows": [row.as_data() for row in check.findings],
        "rows_today": [row.as_data() for row in check.findings_today],
    }
