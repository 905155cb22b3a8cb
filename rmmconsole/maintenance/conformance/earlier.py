"""Values that tests on record have measured, for clauses that the monitors do not watch."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

from rmmconsole.errors import InputError
from rmmconsole.history.schema import DAY_MS
from rmmconsole.i18n import phrase
from rmmconsole.maintenance.conformance.evidence import Earlier, Evidence
from rmmconsole.maintenance.conformance.findings import Bounds
from rmmconsole.maintenance.groundcheck.record import read_ground_checks
from rmmconsole.maintenance.guided.results import Check, Finding, Grade, read_results
from rmmconsole.navaid.standards import BEARING_ACCURACY_DEG
from rmmconsole.words.states import time_text

VALID_DAYS = 366  # the longest round of maintenance
_GUIDED = {
    Check.SENSITIVITY: "sensitivity",
    Check.STRONG_SIGNAL: "strong_signal",
    Check.LOSS_OFF_CODE: "code_loss",
    Check.DEAD_TIME: "dead_time",
    Check.OUTAGE: "outage",
    Check.ENDURANCE: "endurance",
}


class _Measured(NamedTuple):
    utc_ms: int
    key: str
    transmitter: int
    margin: float
    value: float
    source: str


def with_earlier(evidence: Evidence, log: Path, zone: tzinfo | None) -> Evidence:
    """Each transmitter's latest from the year before the readings, and of the two the worse."""
    name, last_ms = evidence.device.name, evidence.utc_ms
    try:
        measured = sorted([*_ground(log, name), *_guided(log, name)])
    except InputError:  # a log that cannot be read must not stop a check of the equipment
        return evidence
    latest = {
        (each.key, each.transmitter): each
        for each in measured
        if last_ms - VALID_DAYS * DAY_MS <= each.utc_ms <= last_ms
    }
    earlier = {
        each.key: Earlier(each.value, each.source, time_text(each.utc_ms, zone, "%Y-%m-%d"))
        for each in sorted(latest.values(), key=lambda each: -each.margin)
    }
    return replace(evidence, earlier=earlier)


def _ground(log: Path, device: str) -> Iterator[_Measured]:
    for check in read_ground_checks(log):
        # With wide gaps, it says nothing of the azimuths in them.
        is_beyond = abs(check.curve.largest_deg) > BEARING_ACCURACY_DEG
        if check.device == device and (is_beyond or check.grounds.grade == "pass"):
            error_deg, source = check.curve.largest_deg, phrase("from the ground check of {date}")
            margin = BEARING_ACCURACY_DEG - abs(error_deg)
            yield _Measured(
                check.utc_ms or 0, "accuracy", check.transmitter, margin, error_deg, source
            )


def _guided(log: Path, device: str) -> Iterator[_Measured]:
    for result in read_results(log):
        for check, key in _GUIDED.items() if result.device == device else ():
            found = [each for each in result.findings if each.check is check]
            failed = [each for each in found if each.grade is Grade.FAIL]
            if not failed and any(each.grade is not Grade.PASS for each in found):
                continue
            if ends := [end for each in failed or found for end in _ends(each)]:
                side = 0 if check in (Check.OUTAGE, Check.ENDURANCE) else result.on_air or 0
                source = phrase("from the guided test of {date}")
                yield _Measured(result.ended_ms, key, side, *min(ends), source)


def _ends(finding: Finding) -> Iterator[tuple[float, float]]:
    """A test gives a span. Each end, after its margin."""
    bounds = Bounds(finding.low, finding.high)
    for end in (finding.least, finding.most):
        if end is not None and (margin := bounds.margin(end)) is not None:
            yield margin, end
