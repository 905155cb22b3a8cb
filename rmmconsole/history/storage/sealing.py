"""Turns polls into one compressed block for each point and hour, and into their summaries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray
from sqlite_utils import Database

from drivers.profile import Encoding
from rmmconsole.history.storage.catalogue import Scan, StoredPoint
from rmmconsole.history.storage.codec import GOOD, Column, compress, store_short_runs
from rmmconsole.history.storage.database import HOUR_MS, transaction
from rmmconsole.history.storage.min_max_cells import (
    MinMaxCells,
    Numbers,
    SummaryTile,
    centre_of,
    tiles_with,
    write_tiles,
)
from rmmconsole.history.storage.poll_arrays import PollArrays
from rmmconsole.history.storage.recent_polls import MINUTES, decoded
from rmmconsole.history.storage.row_builder import OpenHour

_MERGE_HOUR = """
    INSERT INTO hourly VALUES {} ON CONFLICT DO UPDATE SET
        count = count + excluded.count, min = min(min, excluded.min), max = max(max, excluded.max),
        mean = mean * (1.0 * count / (count + excluded.count))
            + excluded.mean * (1.0 * excluded.count / (count + excluded.count))
"""
_OF_HOUR = "WHERE scan_id = ? AND session_id = ? AND time_ms >= ? AND time_ms < ?"

_SHORT_CHUNK = 30  # polls; so few gain nothing from compression
_ROWS_A_STATEMENT = 100

_Block = tuple[int, bytes | None, bytes]
ChunkRow = tuple[tuple[int, int, int, bytes], list[_Block]]
HourRow = tuple[int, int, int, float, float, float]


@dataclass
class SealedChunk:
    """Computed before the transaction, so that the log is locked only for the writing."""

    scan: Scan
    chunks: list[ChunkRow] = field(default_factory=list)
    hourly: list[HourRow] = field(default_factory=list)
    tiles: list[SummaryTile] = field(default_factory=list)

    @classmethod
    def of(cls, db: Database, scan: Scan, polls: PollArrays) -> "SealedChunk":
        """`polls` are in order of time, and may be of many hours."""
        sealed, times_ms = cls(scan), polls.times_ms
        edges = [0, *(np.flatnonzero(np.diff(times_ms // HOUR_MS)) + 1).tolist(), len(times_ms)]
        ids, sizes = [point.id for point in scan.points], np.diff(edges)
        short, times = _short_blocks(polls, sizes), store_short_runs(times_ms[None], sizes, 2)
        for n, (first, end) in enumerate(pairwise(edges)):
            if n in short:
                blocks = list(zip(ids, *short[n], strict=True))
            else:
                packed = map(_block, polls.qualities[:, first:end], polls.words[:, first:end])
                blocks = [(point, *block) for point, block in zip(ids, packed, strict=True)]
            (own_times,) = times.get(n) or [compress(times_ms[first:end])]
            head = (int(times_ms[first]), int(times_ms[end - 1]), end - first, own_times)
            sealed.chunks.append((head, blocks))
        for row, point in enumerate(scan.points):
            if point.encoding is not Encoding.TEXT:
                numbers = polls.numbers(row, point)
                cells = MinMaxCells.of(times_ms, numbers, scan.lifetime_ms, point.turn)
                sealed.tiles += tiles_with(db, point, cells)
                sealed.hourly += _hourly(db, point, times_ms, numbers, edges[:-1])
        return sealed

    def write(self, db: Database, session: int) -> None:
        write_chunks(db, self.scan.id, session, self.chunks, self.hourly)
        write_tiles(db, self.tiles)


def write_chunks(
    db: Database, scan: int, session: int, chunks: list[ChunkRow], hourly: list[HourRow]
) -> None:
    rows: list[tuple[object, ...]] = []
    for (*head, times), blocks in chunks:
        row = (scan, *head, session, times)
        chunk = db.conn.execute("INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        rows += map((chunk.lastrowid,).__add__, blocks)
    _insert(db, "INSERT INTO blocks VALUES {}", rows)
    _insert(db, _MERGE_HOUR, hourly)


def _insert(db: Database, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
    """Many rows to a statement, which is quicker than one."""
    if rows:
        marks = f"({', '.join('?' * len(rows[0]))})"
        whole = len(rows) - len(rows) % _ROWS_A_STATEMENT
        groups = (rows[n : n + _ROWS_A_STATEMENT] for n in range(0, whole, _ROWS_A_STATEMENT))
        db.conn.executemany(
            statement.format(", ".join([marks] * _ROWS_A_STATEMENT)),
            (list(chain.from_iterable(group)) for group in groups),
        )
        db.conn.executemany(statement.format(marks), rows[whole:])


def unsealed_hours(db: Database) -> set[OpenHour]:
    query = f"SELECT DISTINCT time_ms / {HOUR_MS} * {HOUR_MS}, scan_id, session_id FROM minutes"
    return {OpenHour(*row) for row in db.execute(query)}


def write_with_retry(db: Database, prepare: Callable[[], Callable[[], None]]) -> None:
    """Prepares, then writes in one transaction. If another process has sealed something
    meanwhile, such as an import, the summaries are out of date and it begins again."""

    def latest() -> object:
        return db.execute("SELECT max(id) FROM chunks").fetchone()

    while True:
        before, write = latest(), prepare()
        with transaction(db):
            if latest() == before:
                return write()


def seal(db: Database, scan: Scan, hour: OpenHour) -> None:
    """All or nothing: a kill in the middle leaves the polls where they were."""
    span = [scan.id, hour.session, hour.start_ms, hour.start_ms + HOUR_MS]

    def prepare() -> Callable[[], None]:
        (last_id,) = db.execute(f"SELECT max(id) FROM minutes {_OF_HOUR}", span).fetchone()
        taken, values = f"{_OF_HOUR} AND id <= ?", [*span, last_id]
        rows = db.execute(f"{MINUTES} {taken} ORDER BY time_ms, id", values).fetchall()
        polls = decoded(rows, scan, lambda *_: None)
        del rows
        sealed = SealedChunk.of(db, scan, polls) if len(polls.times_ms) else SealedChunk(scan)

        def write() -> None:
            # Deleting first gives a full disk the pages that the blocks need.
            db.conn.execute(f"DELETE FROM minutes {taken}", values)
            sealed.write(db, hour.session)

        return write

    write_with_retry(db, prepare)


def _block(qualities: NDArray[np.uint8], words: Column) -> tuple[bytes | None, bytes]:
    if not qualities.any():
        return None, compress(words)
    # What stands in a gap is never read, so it may as well be something that packs well.
    good = qualities == GOOD
    filled = np.where(good, words, words[good.argmax()])
    return compress(qualities.astype(np.int64)), compress(filled)


def _short_blocks(
    polls: PollArrays, sizes: Column
) -> dict[int, tuple[list[bytes | None], list[bytes]]]:
    """The qualities and raws of each short hour. To make them all at once is many times quicker
    for a table with few rows an hour."""
    raws = store_short_runs(polls.words, sizes, _SHORT_CHUNK)
    blocks: dict[int, tuple[list[bytes | None], list[bytes]]]
    blocks = {hour: ([None] * len(own), own) for hour, own in raws.items()}
    if raws and len(rows := np.flatnonzero(polls.qualities.any(axis=1))):
        qualities = polls.qualities[rows].astype(np.int64)
        marks = store_short_runs(qualities, sizes, _SHORT_CHUNK)
        is_marked = np.logical_or.reduceat(qualities, np.cumsum(sizes) - sizes, axis=1)
        for n, hour in np.argwhere(is_marked & (sizes <= _SHORT_CHUNK)).tolist():
            blocks[hour][0][rows[n]] = marks[hour][n]
    return blocks


def _hourly(
    db: Database, point: StoredPoint, times_ms: Column, numbers: Numbers, firsts: list[int]
) -> list[HourRow]:
    starts_ms = (times_ms[firsts] // HOUR_MS * HOUR_MS).tolist()
    sizes = np.diff([*firsts, len(numbers)])
    with np.errstate(over="ignore"):
        values = numbers * point.scale + point.offset
    if point.circular:
        hours = zip(starts_ms, np.split(values, firsts[1:]), strict=True)
        centres = np.repeat([_centre(db, point, *hour) for hour in hours], sizes)
        values = centres + (values - centres + 180) % 360 - 180
    known = np.isfinite(values)
    counts = np.add.reduceat(known, firsts, dtype=np.int64)
    shares = np.where(known, values, 0) / np.repeat(np.maximum(counts, 1), sizes)
    summaries = (
        *(counts, np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)),
        np.add.reduceat(shares, firsts),
    )
    rows = zip([point.id] * len(firsts), starts_ms, *(c.tolist() for c in summaries), strict=True)
    return [row for row in rows if row[2]]


def _centre(db: Database, point: StoredPoint, hour_ms: int, values: Numbers) -> float:
    query = "SELECT mean FROM hourly WHERE point_id = ? AND hour_ms = ?"
    earlier = db.conn.execute(query, (point.id, hour_ms)).fetchone()
    return float(earlier[0]) if earlier else centre_of(values, 360)
