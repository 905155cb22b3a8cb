"""Saves and reads ground checks. The log keeps the points and the verdict, not the fit."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.history.storage.records import Record
from rmmconsole.maintenance.groundcheck.error_curve import ErrorCurve, MeasuredBearing, fit_curve
from rmmconsole.maintenance.groundcheck.verdict import Flaw, TableFlaw, grounds_of
from rmmconsole.maintenance.storage import stored_records
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.standards import BEARING_ACCURACY_DEG
from rmmconsole.remote.control.record_client import add_record

RECORD_KIND = "ground-check"


@dataclass(frozen=True)
class GroundCheck:
    curve: ErrorCurve
    device: str = ""
    transmitter: int = 0  # 0 if it was not said
    utc_ms: int | None = None  # None for a file that is only compared with
    user: str = ""
    file: str = ""
    flaws: tuple[TableFlaw, ...] = ()
    signed: Grade | None = None  # the verdict that it was saved with; None until then
    simulated: bool = False  # the equipment said that it is a simulator

    @property
    def grounds(self) -> Grounds:
        """The grounds by today's rules."""
        return grounds_of(self.curve, self.flaws)


def key_of(check: GroundCheck) -> str:
    """The same points, on the same transmitter and day, are the same check."""
    # Logs hold keys that were made from exactly this text, so it must not change.
    points = ", ".join(
        f"Sighting(azimuth_deg={azimuth!r}, measured_deg={measured!r})"
        for azimuth, measured in check.curve.bearings
    )
    content = f"({points})" + "".join(sorted({kind for kind, _ in check.flaws}))
    digest = hashlib.sha256(content.encode()).hexdigest()[:16]
    day = (check.utc_ms or 0) // DAY_MS
    return f"{RECORD_KIND} {check.device} {check.transmitter} {day} {digest}"


def save_ground_check(log: Path, check: GroundCheck, simulated: bool | None) -> bool:
    """Returns False if the check is in the log already."""
    assert check.utc_ms is not None
    data = {
        "transmitter": check.transmitter,
        "file": check.file,
        "points": check.curve.bearings,
        "flaws": check.flaws,
        "verdict": check.grounds.grade,
        "simulated": check.simulated,
    }
    record = Record(RECORD_KIND, check.device, check.utc_ms, check.user, data, key_of(check))
    return add_record(log, record, simulated) is not None


def read_ground_checks(log: Path) -> list[GroundCheck]:
    """Oldest first."""
    return [_check_from(record) for record in stored_records(log, RECORD_KIND)]


def _check_from(record: Record) -> GroundCheck:
    data = record.data
    curve = fit_curve([MeasuredBearing(*point) for point in data["points"]])
    # A record with no verdict was signed when the largest error alone decided.
    by_largest = Grade.PASS if abs(curve.largest_deg) <= BEARING_ACCURACY_DEG else Grade.FAIL
    return GroundCheck(
        curve,
        record.device,
        data["transmitter"],
        record.utc_ms,
        record.user,
        data["file"],
        tuple(TableFlaw(Flaw(kind), place) for kind, place in data.get("flaws", ())),
        Grade(data.get("verdict", by_largest)),
        data.get("simulated", False),
    )


def last_before(check: GroundCheck, saved: Iterable[GroundCheck]) -> GroundCheck | None:
    """The previous check of the same equipment and transmitter, and never the check itself."""
    sides = (0, check.transmitter)  # 0, not said, matches either transmitter
    earlier = [
        other
        for other in saved
        if other.device == check.device and (not check.transmitter or other.transmitter in sides)
        if (other.utc_ms or 0) <= (check.utc_ms or 0) and key_of(other) != key_of(check)
    ]
    return earlier[-1] if earlier else None
