"""Holds a table's rows on disk, in order of time, and seals them into pieces for a log."""

import math
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from drivers.profile import Encoding
from rmmconsole.history.storage.catalogue import Scan
from rmmconsole.history.storage.codec import GOOD, INVALID, STALE, Column
from rmmconsole.history.storage.database import HOUR_MS, scratch_log
from rmmconsole.history.storage.min_max_cells import Numbers, SummaryTile, write_tiles
from rmmconsole.history.storage.poll_arrays import PollArrays
from rmmconsole.history.storage.sealing import SealedChunk, write_chunks
from rmmconsole.history.storage.table_imports import ROWS_AT_ONCE, ImportPiece

_VALUES_AT_ONCE = 250_000
_BLOCKS_AT_ONCE = 100_000
_PIECE_BYTES = 400_000
_MOST_DECIMALS = 9
_STEPS = "SELECT time_ms - lag(time_ms) OVER (ORDER BY time_ms) AS step FROM staged"


class StagedRows:
    def __init__(self, width: int) -> None:
        self._width = width
        self._db = scratch_log()
        self._execute = self._db.conn.execute
        self._execute("CREATE TABLE staged (time_ms INTEGER PRIMARY KEY, line, row)")
        self._execute("CREATE TABLE gaps (before_ms, after_ms)")
        self._execute("BEGIN")

    def close(self) -> None:
        self._db.close()

    def add(self, utc_ms: int, line: int, values: Sequence[float]) -> bool:
        """False, with nothing changed, if there is a row of that time."""
        row = (utc_ms, line, array("d", values).tobytes())
        return bool(self._execute("INSERT OR IGNORE INTO staged VALUES (?, ?, ?)", row).rowcount)

    def get(self, utc_ms: int) -> tuple[int, list[float]] | None:
        row = self._execute("SELECT line, row FROM staged WHERE time_ms = ?", [utc_ms]).fetchone()
        return (row[0], array("d", row[1]).tolist()) if row else None

    def remove(self, utc_ms: int) -> None:
        self._execute("DELETE FROM staged WHERE time_ms = ?", [utc_ms])

    def add_gap(self, one_ms: int, other_ms: int) -> None:
        self._execute("INSERT INTO gaps VALUES (?, ?)", sorted((one_ms, other_ms)))

    def mark_gaps(self, lifetime_ms: int) -> int:
        """Adds a stale row to each gap that is too short to show by itself. Gives their number."""
        return self._execute(
            "INSERT OR IGNORE INTO staged SELECT before_ms + 1, 0, NULL FROM gaps"
            " WHERE after_ms - before_ms BETWEEN 2 AND ?"
            " AND before_ms IN (SELECT time_ms FROM staged)"
            " AND after_ms IN (SELECT time_ms FROM staged)",
            [lifetime_ms],
        ).rowcount

    def extent(self) -> tuple[int, int, int]:
        """The number of rows, and the first and last times."""
        query = "SELECT count(*), min(time_ms), max(time_ms) FROM staged"
        count, first_ms, last_ms = self._execute(query).fetchone()
        return count, first_ms or 0, last_ms or 0

    def usual_step_ms(self) -> int | None:
        """The median time from one row to the next."""
        query = f"SELECT step FROM ({_STEPS}) WHERE step ORDER BY step LIMIT 1 OFFSET ?"
        row = self._execute(query, [(self.extent()[0] - 2) // 2]).fetchone()
        return int(row[0]) if row else None

    def survey(self) -> tuple[list[int | None], int]:
        """For each column, the decimals with which all its values are whole numbers, if any. And
        how many values were measured."""
        fits, measured = np.ones((_MOST_DECIMALS + 1, self._width), np.bool_), 0
        for _, values, _ in self._batches():
            missing = np.isnan(values)
            measured += int(np.count_nonzero(~missing))
            for decimals, row in enumerate(fits):
                whole = np.rint(values * 10**decimals)
                is_exact = (whole / 10**decimals == values) & (np.abs(whole) < 2.0**50)
                row &= (is_exact | missing).all(axis=0)
        return [int(column.argmax()) if column.any() else None for column in fits.T], measured

    def pieces(self, scan: Scan) -> Iterator[tuple[ImportPiece, float]]:
        """Each with the part of the whole that is then done."""
        total, done = self.extent()[0], 0
        factors = [round(1 / point.scale) for point in scan.points]
        is_float = np.array([point.encoding is Encoding.FLOAT64 for point in scan.points])
        bearings = {point.id for point in scan.points if point.circular}
        for times_ms, values, is_gap in self._batches():
            missing = np.isnan(values)
            qualities = np.where(is_gap[:, None], STALE, np.where(missing, INVALID, GOOD))
            values = np.where(missing, 0, values)
            whole = np.rint(np.where(is_float, 0, values) * factors).astype(np.int64)
            words = np.where(is_float, values.view(np.int64), whole)
            polls = PollArrays(times_ms, qualities.astype(np.uint8).T, words.T.copy())
            sealed = SealedChunk.of(self._db, scan, polls)
            # The next batch goes on from these summaries.
            write_tiles(self._db, sealed.tiles)
            write_chunks(self._db, 0, 0, [], [row for row in sealed.hourly if row[0] in bearings])
            done += len(times_ms)
            for piece in self._split(sealed):
                yield piece, 0.95 * done / total
        tiles = (SummaryTile(*row) for row in self._execute("SELECT * FROM tiles"))
        held: list[SummaryTile] = []
        size = 0
        for tile in tiles:
            held.append(tile)
            if (size := size + 200 + len(tile.flags + tile.lows + tile.highs)) > _PIECE_BYTES:
                yield ImportPiece.of(tiles=held), 0.95
                held, size = [], 0
        yield ImportPiece.of(tiles=held), 1

    def _split(self, sealed: SealedChunk) -> Iterator[ImportPiece]:
        first = size = 0
        for end, (_, blocks) in enumerate(sealed.chunks, 1):
            size += sum(60 + len(raws) for _, _, raws in blocks)
            if size > _PIECE_BYTES or end == len(sealed.chunks):
                yield ImportPiece.of(sealed.chunks[first:end])
                first, size = end, 0
        hours = iter(sealed.hourly)
        while some := list(islice(hours, ROWS_AT_ONCE)):
            yield ImportPiece.of(hourly=some)

    def _batches(self) -> Iterator[tuple[Column, Numbers, NDArray[np.bool_]]]:
        """Times, one row of values for each, and whether it marks a gap."""
        blank, after_ms = array("d", [math.nan] * self._width).tobytes(), -1
        query = "SELECT time_ms, row FROM staged WHERE time_ms > ? ORDER BY time_ms LIMIT ?"
        most_rows = min(5000, 1 + _VALUES_AT_ONCE // self._width)
        while rows := self._execute(query, (after_ms, most_rows)).fetchall():
            times_ms = np.array([row[0] for row in rows], np.int64)
            hours = np.cumsum(np.diff(times_ms // HOUR_MS, prepend=-1) > 0)
            rows = rows[: np.searchsorted(hours, 1 + _BLOCKS_AT_ONCE // self._width, "right")]
            values = np.frombuffer(b"".join(row[1] or blank for row in rows), np.float64)
            is_gap = np.array([row[1] is None for row in rows])
            yield times_ms[: len(rows)], values.reshape(-1, self._width), is_gap
            after_ms = rows[-1][0]
