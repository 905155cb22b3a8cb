"""Reads curves for plotting, at a cost that depends on the pixels and not on the span."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from sqlite_utils import Database

from drivers.profile import Encoding
from rmmconsole.history.query.unsealed_cache import UnsealedCache
from rmmconsole.history.storage.catalogue import Scan, StoredPoint
from rmmconsole.history.storage.codec import from_words
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.min_max_cells import (
    CELLS_MS,
    CELLS_PER_TILE,
    GAP_AFTER,
    GAP_BEFORE,
    MinMaxCells,
    Numbers,
    concatenated,
    firsts_of,
    merged,
    read_tiles,
)
from rmmconsole.history.storage.poll_arrays import Damaged, PollArrays, chunks_between, read_chunk


@dataclass(frozen=True)
class Curve:
    """A point by name. Readings from when it had another unit are not part of it."""

    device: str
    point: str
    unit: str


@dataclass(frozen=True)
class Envelope:
    """Cells that hold values. `GAP_AFTER` marks each one from which no line may go on."""

    cells: MinMaxCells
    cell_ms: int

    def line(self) -> tuple[Numbers, Numbers]:
        """Seconds and values of a line through every least and greatest. A gap is a NaN."""
        cells = self.cells
        # Beginning each cell at the end where the last one stopped halves the ink.
        rising = cells.starts_ms // self.cell_ms % 2 == 0
        values = np.stack(
            [
                np.where(rising, cells.lows, cells.highs),
                np.where(rising, cells.highs, cells.lows),
                np.full(len(rising), np.nan),
            ],
            axis=1,
        )
        kept = np.stack(
            [np.ones(len(rising), bool), cells.lows != cells.highs, cells.flags != 0], 1
        )
        times = np.repeat((cells.starts_ms + self.cell_ms // 2) / 1000, 3)
        return times[kept.ravel()], values[kept]


ScanCurves = tuple[Scan, dict[int, Curve]]  # a scan, and its wanted points by index


def curves_by_scan(scans: Mapping[int, Scan], curves: Collection[Curve]) -> list[ScanCurves]:
    wanted = {(curve.device, curve.point, curve.unit): curve for curve in curves}
    devices = {curve.device for curve in curves}
    by_scan = []
    for scan in scans.values():
        if scan.device in devices:
            found = {
                index: curve
                for index, point in enumerate(scan.points)
                if (curve := wanted.get((point.device, point.name, point.unit)))
                and point.encoding is not Encoding.TEXT
            }
            by_scan += [(scan, found)] if found else []
    return by_scan


def cell_width_ms(span_ms: int, bins: int) -> tuple[int, int]:
    """The width that gives at least `bins` cells, and the width of the stored cells to build them
    from. The second is 0 if they must be built from samples."""
    widest_ms = max(1, span_ms // bins)
    stored_ms = max((each for each in CELLS_MS if each <= widest_ms), default=0)
    return widest_ms - widest_ms % (stored_ms or 1), stored_ms


def read_envelopes(
    db: Database,
    scans: Mapping[int, Scan],
    curves: Sequence[Curve],
    span_ms: tuple[int, int],
    bins: int,
    damaged: Damaged,
    unsealed: UnsealedCache,
) -> list[Envelope]:
    cell_ms, stored_ms = cell_width_ms(span_ms[1] - span_ms[0], bins)
    by_scan = curves_by_scan(scans, curves)
    # On a fixed grid, so that panning does not make a curve shimmer.
    start_ms, end_ms = span_ms[0] // cell_ms * cell_ms, -(-span_ms[1] // cell_ms) * cell_ms
    parts: dict[Curve, list[MinMaxCells]] = {curve: [] for curve in curves}
    lifetimes_ms = dict.fromkeys(curves, 0)
    points: dict[StoredPoint, Curve] = {}
    for scan, wanted in by_scan:
        for index, curve in wanted.items():
            points[scan.points[index]] = curve
            lifetimes_ms[curve] = max(lifetimes_ms[curve], scan.lifetime_ms)
        indexes = list(wanted)
        runs = chain(
            () if stored_ms else _sealed(db, scan, indexes, start_ms, end_ms, damaged),
            [unsealed.read(db, scan, indexes, (start_ms, end_ms), damaged)],
        )
        for index, cells in zip(indexes, _cells(runs, scan, indexes, cell_ms), strict=True):
            point = scan.points[index]
            parts[wanted[index]].append(cells.scaled(point.scale, point.offset))
    for point, curve in points.items() if stored_ms else ():
        raw = list(_summarised(db, by_scan, point, stored_ms, start_ms, end_ms, damaged))
        parts[curve].insert(0, merged(raw, cell_ms, point.turn).scaled(point.scale, point.offset))
    turns = {curve: 360 * point.circular for point, curve in points.items()}
    return [
        envelope_of(
            merged(parts[curve], cell_ms, turns.get(curve, 0)), cell_ms, lifetimes_ms[curve]
        )
        for curve in curves
    ]


def envelope_of(cells: MinMaxCells, cell_ms: int, lifetime_ms: float) -> Envelope:
    flags, known = cells.flags, np.isfinite(cells.lows) & np.isfinite(cells.highs)
    broken = (flags & GAP_AFTER != 0) | ~known
    broken[:-1] |= (flags[1:] & GAP_BEFORE != 0) | ~known[1:]
    broken[:-1] |= np.diff(cells.starts_ms) >= lifetime_ms + cell_ms
    return Envelope(replace(cells, flags=broken * np.uint8(GAP_AFTER)).part(known), cell_ms)


def _sealed(
    db: Database, scan: Scan, indexes: list[int], start_ms: int, end_ms: int, damaged: Damaged
) -> Iterator[PollArrays]:
    for chunk in chunks_between(db, scan, start_ms, end_ms):
        yield read_chunk(db, scan, chunk, indexes, damaged).between(start_ms, end_ms)


def _cells(
    runs: Iterable[PollArrays], scan: Scan, indexes: list[int], cell_ms: int
) -> list[MinMaxCells]:
    """Cells of raw values, for each index. Each run is reduced before the next is read, because
    allocating memory for all the samples takes as long as decoding them."""
    rows: list[list[MinMaxCells]] = [[] for _ in indexes]
    last_ms = FOREVER_MS
    for polls in (run for run in runs if len(run.times_ms)):
        follows_gap = polls.times_ms[0] > last_ms + scan.lifetime_ms
        last_ms = int(polls.times_ms[-1])
        for row, cells in zip(rows, _cells_of_run(polls, scan, indexes, cell_ms), strict=True):
            if follows_gap:
                row[-1].flags[-1] |= GAP_AFTER
                cells.flags[0] |= GAP_BEFORE
            row.append(cells)
    return [concatenated(row) for row in rows]


def _cells_of_run(
    polls: PollArrays, scan: Scan, indexes: list[int], cell_ms: int
) -> Iterator[MinMaxCells]:
    """Rows with no bad reading share the work on their times."""
    times_ms, firsts = polls.times_ms, firsts_of(polls.times_ms, cell_ms)
    grid = MinMaxCells.of(times_ms, np.zeros(len(times_ms)), scan.lifetime_ms, 0).widened(cell_ms)
    for row, point in enumerate(scan.points[index] for index in indexes):
        if point.circular or polls.qualities[row].any():
            numbers = polls.numbers(row, point)
            yield MinMaxCells.of(times_ms, numbers, scan.lifetime_ms, point.turn).widened(cell_ms)
        else:
            raws = from_words(polls.words[row], point.encoding)
            lows, highs = np.fmin.reduceat(raws, firsts), np.fmax.reduceat(raws, firsts)
            yield MinMaxCells(grid.starts_ms, lows.astype(float), highs.astype(float), grid.flags)


def _summarised(
    db: Database,
    by_scan: list[ScanCurves],
    point: StoredPoint,
    stored_ms: int,
    start_ms: int,
    end_ms: int,
    damaged: Damaged,
) -> Iterator[MinMaxCells]:
    """Stored cells of raw values. A damaged tile is replaced by finer tiles, and the finest by the
    samples."""
    for tile_ms, cells in read_tiles(db, point.id, stored_ms, start_ms, end_ms):
        span = max(start_ms, tile_ms), min(end_ms, tile_ms + stored_ms * CELLS_PER_TILE)
        if cells:
            yield cells.between(*span)
        elif level := CELLS_MS.index(stored_ms):
            yield from _summarised(db, by_scan, point, CELLS_MS[level - 1], *span, damaged)
        else:
            for scan in (scan for scan, _ in by_scan if point in scan.points):
                indexes = [scan.points.index(point)]
                runs = _sealed(db, scan, indexes, *span, damaged)
                yield from _cells(runs, scan, indexes, stored_ms)
