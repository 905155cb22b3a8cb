"""Finds the rows of a saved check that today's rules judge differently. The record is kept."""

from dataclasses import replace

from rmmconsole.maintenance.conformance.check import RULES, ConformanceCheck, run_check, typable
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow
from rmmconsole.maintenance.conformance.evidence import Evidence, logged_evidence
from rmmconsole.maintenance.conformance.log_evidence import with_recorded
from rmmconsole.maintenance.conformance.measurements import FROM_TYPED_PERIOD
from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import Language

_FLAGS = {"no": 0, "yes": 1, "1": 1, "2": 2}
_SAME_POLL_MS = 5000


def judged_today(check: ConformanceCheck, station: Station) -> ConformanceCheck:
    """Judges again from the log's readings of that time, or else from the check's own rows."""
    device = station.devices.get(check.device)
    if check.rules == RULES or device is None or not device.is_navaid:
        return check
    rows = check.rows_by_language[Language.ENGLISH]
    logged = logged_evidence(station.log, check.device, check.utc_ms)
    if logged and abs(logged.utc_ms - check.utc_ms) > _SAME_POLL_MS:
        logged = None
    evidence = logged or _evidence_in(check, station)
    known = typable(evidence)
    typed = {
        row.key: row.value
        for row in check.typed_rows
        if row.note != FROM_TYPED_PERIOD and row.key in known and isinstance(row.value, int | float)
    }
    evidence = with_recorded(
        replace(evidence, typed=typed), station.log, station.timezone, check.saved_ms
    )
    again = run_check(evidence)
    then, now = _by_key(rows), _by_key(again.findings)
    from_outside = {row.key for row in rows if row.typable and row.value is not None}
    today = {
        key: grade
        for key, grade in now.items()
        if grade is not then.get(key, Grade.UNKNOWN if grade is Grade.FAIL else grade)
        # The rows hold fewer values than the equipment gave, so less can be judged from them.
        if logged or grade is Grade.FAIL or key in from_outside
    }
    changed = {
        each: tuple({r.key: r for r in found if r.grade is today.get(r.key)}.values())
        for each, found in again.rows_by_language.items()
    }
    return replace(check, changed_rows_by_language=changed)


def _by_key(rows: tuple[ClauseRow, ...]) -> dict[str, Grade]:
    return {row.key: overall(each.grade for each in rows if each.key == row.key) for row in rows}


def _evidence_in(check: ConformanceCheck, station: Station) -> Evidence:
    device, readings = station.devices[check.device], Readings()
    for row in check.rows_by_language[Language.ENGLISH]:
        if row.key in device.profile.points and not row.typable and row.value is not None:
            value = _FLAGS.get(row.value, row.value) if isinstance(row.value, str) else row.value
            readings[row.key] = Reading(value, check.utc_ms, Quality.GOOD)
    return Evidence(device, check.utc_ms, check.basis, readings)
