"""The hourly summaries of a point, for work that spans weeks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlite_utils import Database

from rmmconsole.history.query.curves import Curve
from rmmconsole.history.storage.min_max_cells import Numbers


@dataclass(frozen=True)
class HourlySummaries:
    """The hours that have good readings, in order of time."""

    starts_ms: NDArray[np.int64]
    lows: Numbers
    highs: Numbers
    means: Numbers

    def part(self, taken: NDArray[np.bool_]) -> "HourlySummaries":
        return HourlySummaries(
            self.starts_ms[taken], self.lows[taken], self.highs[taken], self.means[taken]
        )


def read_hours(db: Database, curve: Curve, start_ms: int, end_ms: int) -> HourlySummaries:
    """If a change of profile splits an hour, the part with more samples is used."""
    rows = db.conn.execute(
        "SELECT hour_ms, min, max, mean, max(count) FROM hourly WHERE point_id IN"
        " (SELECT id FROM points WHERE device = ? AND name = ? AND unit = ?)"
        " AND hour_ms >= ? AND hour_ms < ? GROUP BY hour_ms ORDER BY hour_ms",
        (curve.device, curve.point, curve.unit, start_ms, end_ms),
    ).fetchall()
    table = np.array(rows, np.float64).reshape(-1, 5)
    starts_ms, lows, highs, means, _ = table[(np.abs(table) < 1e100).all(axis=1)].T
    return HourlySummaries(starts_ms.astype(np.int64), lows, highs, means)
