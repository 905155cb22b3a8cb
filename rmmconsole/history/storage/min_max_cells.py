"""Least and greatest values in equal slices of time: what a plot needs, and loses no spike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rmmconsole.history.storage.codec import Column

Numbers = NDArray[np.float64]
Flags = NDArray[np.uint8]

# No line may be drawn into a cell, or out of it. A gap inside it sets both.
GAP_BEFORE, GAP_AFTER = 2, 4
GAP = GAP_BEFORE | GAP_AFTER


@dataclass(frozen=True)
class MinMaxCells:
    """In order of time. A cell that has only a gap holds NaN."""

    starts_ms: Column
    lows: Numbers
    highs: Numbers
    flags: Flags

    @classmethod
    def of(
        cls, times_ms: Column, numbers: Numbers, lifetime_ms: float, turn: float
    ) -> "MinMaxCells":
        """One for each sample."""
        flags = np.zeros(len(numbers), np.uint8)
        late = np.flatnonzero(np.diff(times_ms) > lifetime_ms)
        flags[late] = GAP_AFTER
        flags[late + 1] |= GAP_BEFORE
        if len(missing := np.flatnonzero(np.isnan(numbers))):
            flags[missing] = GAP
        return cls(times_ms, numbers, numbers, flags).gathered(turn)

    def part(self, cells: slice | NDArray[np.bool_] | Column) -> "MinMaxCells":
        return MinMaxCells(
            self.starts_ms[cells], self.lows[cells], self.highs[cells], self.flags[cells]
        )

    def between(self, start_ms: int, end_ms: int) -> "MinMaxCells":
        return self.part(slice(*np.searchsorted(self.starts_ms, [start_ms, end_ms])))

    def scaled(self, scale: float, offset: float) -> "MinMaxCells":
        with np.errstate(over="ignore"):
            ends = (self.lows * scale + offset, self.highs * scale + offset)
        lows, highs = ends if scale > 0 else ends[::-1]
        return MinMaxCells(self.starts_ms, lows, highs, self.flags)

    def gathered(self, turn: float) -> "MinMaxCells":
        """Bearings on both sides of north, moved by whole turns so that they lie together."""
        if not turn or np.isnan(self.lows).all():
            return self
        middles = (self.lows + self.highs) / 2
        shifts = np.round((centre_of(middles, turn) - middles) / turn) * turn
        return MinMaxCells(self.starts_ms, self.lows + shifts, self.highs + shifts, self.flags)

    def widened(self, cell_ms: int) -> "MinMaxCells":
        if not len(self.starts_ms):
            return self
        firsts = firsts_of(self.starts_ms, cell_ms)
        if len(firsts) == len(self.starts_ms):
            return MinMaxCells(
                self.starts_ms // cell_ms * cell_ms, self.lows, self.highs, self.flags
            )
        return MinMaxCells(
            self.starts_ms[firsts] // cell_ms * cell_ms,
            np.fmin.reduceat(self.lows, firsts),
            np.fmax.reduceat(self.highs, firsts),
            np.bitwise_or.reduceat(self.flags, firsts),
        )


NO_CELLS = MinMaxCells(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, np.uint8))


def firsts_of(times_ms: Column, cell_ms: int) -> Column:
    """The index of the first time in each cell that has any."""
    first, last = times_ms[[0, -1]] // cell_ms
    if 4 * (last - first) < len(times_ms):
        edges = np.searchsorted(times_ms, np.arange(first, last + 1) * cell_ms)
        return edges.compress(np.append(edges[1:] != edges[:-1], True))
    numbers = times_ms // cell_ms
    return np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))


def centre_of(angles: Numbers, turn: float, weights: Numbers | None = None) -> float:
    """The circular mean, from 0 up to a turn."""
    radians, weight = angles * (2 * np.pi / turn), 1 if weights is None else weights
    mean = np.arctan2(np.nansum(weight * np.sin(radians)), np.nansum(weight * np.cos(radians)))
    return float(mean * turn / (2 * np.pi) % turn)


def one_after_another(parts: Sequence[MinMaxCells]) -> MinMaxCells:
    return MinMaxCells(
        np.concatenate([part.starts_ms for part in (NO_CELLS, *parts)]),
        np.concatenate([part.lows for part in (NO_CELLS, *parts)]),
        np.concatenate([part.highs for part in (NO_CELLS, *parts)]),
        np.concatenate([part.flags for part in (NO_CELLS, *parts)]),
    )


def merged(parts: Sequence[MinMaxCells], cell_ms: int, turn: float) -> MinMaxCells:
    whole = one_after_another(parts)
    if (np.diff(whole.starts_ms) < 0).any():
        whole = whole.part(np.argsort(whole.starts_ms, kind="stable"))
    return whole.gathered(turn).widened(cell_ms)
