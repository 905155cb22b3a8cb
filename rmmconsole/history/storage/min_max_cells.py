"""Least and greatest values in equal slices of time, and the tiles that store them. A plot drawn
from them loses no spike."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import StoredPoint
from rmmconsole.history.storage.codec import Column, compress, decompress, store_short_runs

Numbers = NDArray[np.float64]
Flags = NDArray[np.uint8]

# No line may be drawn into a cell, or out of it. A gap inside it sets both.
GAP_BEFORE, GAP_AFTER = 2, 4
GAP = GAP_BEFORE | GAP_AFTER

CELLS_MS = (30_000, 120_000, 600_000, 3_600_000, 21_600_000)  # each divides the next
CELLS_PER_TILE = 1440
_HAS_VALUES = 1
_NO_GAPS = np.zeros(CELLS_PER_TILE, np.uint8)
_SHORT_TILE = 240  # values; so few gain little from compression
_EXACT = 2.0**52  # up to here, a double holds whole numbers and their differences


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
        """One cell for each sample."""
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


def concatenated(parts: Sequence[MinMaxCells]) -> MinMaxCells:
    return MinMaxCells(
        np.concatenate([part.starts_ms for part in (NO_CELLS, *parts)]),
        np.concatenate([part.lows for part in (NO_CELLS, *parts)]),
        np.concatenate([part.highs for part in (NO_CELLS, *parts)]),
        np.concatenate([part.flags for part in (NO_CELLS, *parts)]),
    )


def merged(parts: Sequence[MinMaxCells], cell_ms: int, turn: float) -> MinMaxCells:
    whole = concatenated(parts)
    if (np.diff(whole.starts_ms) < 0).any():
        whole = whole.part(np.argsort(whole.starts_ms, kind="stable"))
    return whole.gathered(turn).widened(cell_ms)


@lru_cache(maxsize=256)
def _flags_block(places: bytes, flags: bytes) -> bytes:
    """The points of one scan mostly have the same flags."""
    every = np.zeros(CELLS_PER_TILE, np.int64)
    every[np.frombuffer(places, np.uint16)] = np.frombuffer(flags, np.uint8)
    return compress(every)


class SummaryTile(NamedTuple):
    point_id: int
    cell_ms: int
    start_ms: int
    whole: bool
    flags: bytes
    lows: bytes
    highs: bytes

    def cells(self) -> MinMaxCells:
        """Raises ValueError if it is damaged."""
        every = decompress(self.flags, CELLS_PER_TILE)
        if self.whole and (every == _HAS_VALUES).all():  # as nearly all are, and twice as quick
            lows = decompress(self.lows, CELLS_PER_TILE)
            highs = lows + decompress(self.highs, CELLS_PER_TILE)
            starts_ms = np.arange(
                self.start_ms, self.start_ms + CELLS_PER_TILE * self.cell_ms, self.cell_ms
            )
            return MinMaxCells(starts_ms, lows.astype(float), highs.astype(float), _NO_GAPS)
        places = np.flatnonzero(every)
        flags = every[places].astype(np.uint8)
        known = (flags & _HAS_VALUES).astype(np.bool_)
        count = int(np.count_nonzero(known))
        ends = np.full((2, len(places)), np.nan)
        if count:
            lows = decompress(self.lows, count)
            for row, words in enumerate((lows, lows + decompress(self.highs, count))):
                values = words if self.whole else words.view(np.float64)
                ends[row, slice(None) if count == len(places) else known] = values
        gaps = flags & np.uint8(GAP)
        return MinMaxCells(self.start_ms + places * self.cell_ms, ends[0], ends[1], gaps)


def tiles_of(point_id: int, cell_ms: int, cells: MinMaxCells) -> Iterator[SummaryTile]:
    """Works on all tiles at once, because a table with few rows an hour has very many."""
    if not len(cells.starts_ms):
        return
    tile_ms, known = cell_ms * CELLS_PER_TILE, ~np.isnan(cells.lows)
    firsts = firsts_of(cells.starts_ms, tile_ms)
    places = (cells.starts_ms % tile_ms // cell_ms).astype(np.uint16).tobytes()
    flags = (cells.flags | known * _HAS_VALUES).astype(np.uint8).tobytes()
    kept = known.copy()
    kept[firsts] |= ~np.logical_or.reduceat(known, firsts)  # a tile of gaps holds one zero
    ends = np.where(known, [cells.lows, cells.highs], 0).compress(kept, axis=1)
    sizes = np.add.reduceat(kept, firsts, dtype=np.int64)
    begins = np.cumsum(sizes) - sizes
    fits = ((np.abs(ends) < _EXACT) & (ends == np.rint(ends))).all(axis=0)
    wholes = np.logical_and.reduceat(fits, begins)
    is_whole = np.repeat(wholes, sizes)
    words = np.where(is_whole, np.where(is_whole, ends, 0).astype(np.int64), ends.view(np.int64))
    words[1] -= words[0]
    short = store_short_runs(words, sizes, _SHORT_TILE)
    starts_ms = (cells.starts_ms[firsts] // tile_ms * tile_ms).tolist()
    spans = pairwise([*firsts.tolist(), len(known)])
    for n, ((first, end), whole) in enumerate(zip(spans, wholes.tolist(), strict=True)):
        marks = _flags_block(places[2 * first : 2 * end], flags[first:end])
        lows, highs = short.get(n) or map(compress, words[:, begins[n] : begins[n] + sizes[n]])
        yield SummaryTile(point_id, cell_ms, starts_ms[n], whole, marks, lows, highs)


def write_tiles(db: Database, tiles: list[SummaryTile]) -> None:
    db.conn.executemany("INSERT OR REPLACE INTO tiles VALUES (?, ?, ?, ?, ?, ?, ?)", tiles)


def read_tiles(
    db: Database, point_id: int, cell_ms: int, start_ms: int, end_ms: int
) -> Iterator[tuple[int, MinMaxCells | None]]:
    """The start of each tile that touches the span, and its cells, or None if it is damaged."""
    starts = db.conn.execute(
        "SELECT rowid, start_ms FROM tiles"
        " WHERE point_id = ? AND cell_ms = ? AND start_ms > ? AND start_ms < ? ORDER BY start_ms",
        (point_id, cell_ms, start_ms - cell_ms * CELLS_PER_TILE, end_ms),
    ).fetchall()
    for row, tile_ms in starts:
        try:
            found = db.conn.execute("SELECT * FROM tiles WHERE rowid = ?", [row]).fetchone()
            yield tile_ms, SummaryTile(*found).cells()
        except (ValueError, sqlite3.DatabaseError):
            yield tile_ms, None


def tiles_with(db: Database, point: StoredPoint, cells: MinMaxCells) -> Iterator[SummaryTile]:
    """The point's tiles as they are once these samples are in them."""
    for cell_ms in CELLS_MS if len(cells.starts_ms) else ():
        cells, tile_ms = cells.widened(cell_ms), cell_ms * CELLS_PER_TILE
        first_ms, last_ms = cells.starts_ms[[0, -1]].tolist()
        is_new = np.ones(len(cells.starts_ms), np.bool_)
        for start_ms, old in read_tiles(db, point.id, cell_ms, first_ms, last_ms + 1):
            own = slice(*np.searchsorted(cells.starts_ms, [start_ms, start_ms + tile_ms]))
            is_new[own] = False
            # A damaged tile stays so, which sends readers to the finer ones beneath it.
            if old and own.start < own.stop:
                both = merged([old, cells.part(own)], cell_ms, point.turn)
                yield from tiles_of(point.id, cell_ms, both)
        yield from tiles_of(point.id, cell_ms, cells.part(is_new))
