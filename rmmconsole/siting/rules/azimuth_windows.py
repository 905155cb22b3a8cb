"""How much of a sliding window on the compass a set of arcs fills. Overlaps count once."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
BINS = 3600  # a skyline is kept for each tenth of a degree
ANGLE_ROUNDING = 1e-7  # thousands of widths are summed


def merged(starts_deg: Floats, widths_deg: Floats, gap_deg: float = 0) -> tuple[Floats, Floats]:
    """The starts and ends of the arcs, with those joined that are no more than the gap apart.

    Five laps are laid end to end, so that nothing has to wrap through north.
    """
    starts = starts_deg % 360
    order = np.argsort(starts)
    starts = np.concatenate([starts[order] + lap for lap in (-720, -360, 0, 360, 720)])
    ends = np.maximum.accumulate(starts + np.tile(widths_deg[order], 5))
    is_first = np.r_[True, starts[1:] > ends[:-1] + gap_deg][: len(starts)]
    return starts[is_first], ends[np.roll(is_first, -1)]


def arcs_of(is_in: Mask) -> tuple[Floats, Floats]:
    """The starts and widths of the runs of these bins. A run through north is one arc."""
    if is_in.all():
        return np.zeros(1), np.full(1, 360.0)
    firsts = np.flatnonzero(is_in & ~np.roll(is_in, 1))
    ends = np.flatnonzero(~is_in & np.roll(is_in, 1))
    ends = np.roll(ends, -1) if is_in[-1] else ends
    return firsts * 360 / BINS, (ends - firsts) % BINS * 360 / BINS


class Arcs:
    def __init__(self, starts_deg: Floats, widths_deg: Floats) -> None:
        starts, ends = merged(starts_deg, widths_deg)
        totals = np.r_[0, np.cumsum(ends - starts)]
        self._edges: Floats = np.r_[-1440, np.column_stack((starts, ends)).ravel()]
        self._totals: Floats = np.r_[0, np.column_stack((totals[:-1], totals[1:])).ravel()]

    def filled(self, from_deg: Floats, to_deg: Floats) -> Floats:
        before, after = (np.interp(at, self._edges, self._totals) for at in (from_deg, to_deg))
        return np.asarray(after - before)

    def _corners(self, window_deg: float) -> Floats:
        """The fill is linear between the places where either end of the window meets an edge."""
        corners = np.sort(np.r_[self._edges, self._edges - window_deg, 0])
        return np.asarray(corners[(corners >= -window_deg) & (corners <= 720)])

    def fullest(self, window_deg: float) -> tuple[float, float]:
        """Where the fullest window starts, and its fill."""
        corners = self._corners(window_deg)
        fills = self.filled(corners, corners + window_deg)
        return float(corners[fills.argmax()] % 360), float(fills.max())

    def fullest_touching(self, starts_deg: Floats, widths_deg: Floats, window_deg: float) -> Floats:
        """For each of these arcs, the fill of the fullest window that touches it."""
        first, last = starts_deg % 360 - window_deg, starts_deg % 360 + widths_deg
        most = np.maximum(
            self.filled(first, first + window_deg), self.filled(last, last + window_deg)
        )
        corners = self._corners(window_deg)
        low, high = np.searchsorted(corners, first), np.searchsorted(corners, last)
        # Any run of corners is covered by two runs whose length is a power of two.
        peaks, length = self.filled(corners, corners + window_deg), 1
        while (high - low >= length).any():
            now = (high - low >= length) & (high - low < 2 * length)
            most[now] = np.maximum.reduce([most[now], peaks[low[now]], peaks[high[now] - length]])
            peaks, length = np.maximum(peaks[:-length], peaks[length:]), 2 * length
        return np.asarray(most)
