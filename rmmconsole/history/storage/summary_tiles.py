"""Cells of several widths, stored in tiles, so that a query costs what its pixels cost."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import StoredPoint
from rmmconsole.history.storage.codec import compress, decompress
from rmmconsole.history.storage.min_max_cells import GAP, MinMaxCells, merged

CELLS_MS = (30_000, 120_000, 600_000, 3_600_000, 21_600_000)  # each divides the next
CELLS_PER_TILE = 1440
_HAS_VALUES = 1
_NO_GAPS = np.zeros(CELLS_PER_TILE, np.uint8)
_EXACT = 2.0**52  # up to here, a double holds whole numbers and their differences


class SummaryTile(NamedTuple):
    point_id: int
    cell_ms: int
    start_ms: int
    whole: bool
    flags: bytes
    lows: bytes
    highs: bytes

    @classmethod
    def of(cls, point_id: int, cell_ms: int, start_ms: int, cells: MinMaxCells) -> "SummaryTile":
        places, known = (cells.starts_ms - start_ms) // cell_ms, ~np.isnan(cells.lows)
        flags = np.zeros(CELLS_PER_TILE, np.int64)
        flags[places] = cells.flags | known * _HAS_VALUES
        ends = (
            np.stack([cells.lows[known], cells.highs[known]]) if known.any() else np.zeros((2, 1))
        )
        whole = bool((np.abs(ends) < _EXACT).all() and (ends == np.rint(ends)).all())
        lows, highs = ends.astype(np.int64) if whole else ends.view(np.int64)
        blocks = (compress(column) for column in (flags, lows, highs - lows))
        return cls(point_id, cell_ms, start_ms, whole, *blocks)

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
    for cell_ms in CELLS_MS:
        cells, tile_ms = cells.widened(cell_ms), cell_ms * CELLS_PER_TILE
        for start_ms in np.unique(cells.starts_ms // tile_ms * tile_ms).tolist():
            new = cells.between(start_ms, start_ms + tile_ms)
            stored = dict(read_tiles(db, point.id, cell_ms, start_ms, start_ms + 1))
            if not stored:
                yield SummaryTile.of(point.id, cell_ms, start_ms, new)
            # A damaged tile stays so, which sends readers to the finer ones beneath it.
            elif old := stored[start_ms]:
                yield SummaryTile.of(
                    point.id, cell_ms, start_ms, merged([old, new], cell_ms, point.turn)
                )
