"""Exact figures of a curve between two times. Gaps count for nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlite_utils import Database

from rmmconsole.history.query.curves import Curve, ScanCurves, curves_by_scan
from rmmconsole.history.storage.catalogue import Scan
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.min_max_cells import Numbers, centre_of
from rmmconsole.history.storage.poll_arrays import Damaged
from rmmconsole.history.storage.recent_polls import read_polls


@dataclass(frozen=True)
class Statistics:
    """A bearing's least and greatest lie around its mean, and so may pass 0 or 360."""

    at_start: float | None
    at_end: float | None
    samples: int
    least: float | None = None
    greatest: float | None = None
    mean: float | None = None


def read_statistics(
    db: Database,
    scans: Mapping[int, Scan],
    curves: Sequence[Curve],
    span_ms: tuple[int, int],
    damaged: Damaged,
) -> list[Statistics]:
    """Both ends are included."""
    by_scan = curves_by_scan(scans, curves)
    start_ms, end_ms = span_ms[0], span_ms[1] + 1
    first_hour_ms = min(end_ms, -(-start_ms // HOUR_MS) * HOUR_MS)
    last_hour_ms = max(first_hour_ms, end_ms // HOUR_MS * HOUR_MS)
    rows: dict[Curve, list[Numbers]] = {curve: [np.empty((0, 4))] for curve in curves}
    for scan, wanted in by_scan:
        indexes = list(wanted)
        runs = [
            *read_polls(db, scan, indexes, start_ms, first_hour_ms, damaged),
            *read_polls(db, scan, indexes, last_hour_ms, end_ms, damaged),
            *read_polls(db, scan, indexes, first_hour_ms, last_hour_ms, damaged, sealed=False),
        ]
        for polls in runs:
            for row, (index, curve) in enumerate(wanted.items()):
                point = scan.points[index]
                values = polls.numbers(row, point) * point.scale + point.offset
                values = values[np.isfinite(values)]
                rows[curve].append(np.stack([np.ones(len(values)), values, values, values], 1))
    points = {scan.points[i]: curve for scan, wanted in by_scan for i, curve in wanted.items()}
    for point, curve in points.items():
        hourly = db.conn.execute(
            "SELECT count, min, max, mean FROM hourly"
            " WHERE point_id = ? AND hour_ms >= ? AND hour_ms < ?",
            (point.id, first_hour_ms, last_hour_ms),
        ).fetchall()
        rows[curve].append(np.array(hourly, np.float64).reshape(-1, 4))
    circular = {curve for point, curve in points.items() if point.circular}
    first, last = (_values_at(db, by_scan, utc_ms, damaged) for utc_ms in span_ms)
    return [
        _summed(first.get(curve), last.get(curve), np.concatenate(rows[curve]), curve in circular)
        for curve in curves
    ]


def _summed(first: float | None, last: float | None, rows: Numbers, circular: bool) -> Statistics:
    if not len(rows):
        return Statistics(first, last, 0)
    counts, lows, highs, means = rows.T
    if circular:
        shifts = np.round((centre_of(means, 360, counts) - means) / 360) * 360
        lows, highs, means = lows + shifts, highs + shifts, means + shifts
    mean = float((means * (counts / counts.sum())).sum())
    return Statistics(first, last, int(counts.sum()), float(lows.min()), float(highs.max()), mean)


def _values_at(
    db: Database, by_scan: list[ScanCurves], utc_ms: int, damaged: Damaged
) -> dict[Curve, float | None]:
    """The readings that were in force then."""
    found: list[tuple[int, Curve, float | None]] = []
    for scan, wanted in by_scan:
        since_ms = utc_ms - scan.lifetime_ms
        for polls in read_polls(db, scan, list(wanted), since_ms, utc_ms + 1, damaged):
            for row, (index, curve) in enumerate(wanted.items()):
                point = scan.points[index]
                value = float(polls.numbers(row, point)[-1] * point.scale + point.offset)
                found.append((polls.times_ms[-1], curve, value if np.isfinite(value) else None))
    return {curve: value for _, curve, value in sorted(found, key=lambda each: each[0])}
