"""Runs of polls as arrays, and how they are read out of sealed chunks."""

import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import Scan, StoredPoint
from rmmconsole.history.storage.codec import GOOD, INVALID, Column, decompress, from_words
from rmmconsole.history.storage.database import HOUR_MS

Damaged = Callable[[str, int], None]
"""Called with the device and the start time of each block that cannot be decoded."""

Row = tuple[int, bytes | None, bytes]  # time, qualities, raws


@dataclass(frozen=True)
class PollArrays:
    """One row a point, and one column a poll."""

    times_ms: Column
    qualities: NDArray[np.uint8]
    words: Column

    @classmethod
    def of(cls, rows: Sequence[Row], scan: Scan, damaged: Damaged) -> "PollArrays":
        width = len(scan.points)
        times_ms, marks, words = zip(*rows, strict=True) if rows else ((), (), ())
        all_good = bytes(width)
        marks = tuple(each or all_good for each in marks)
        if not (_are_blobs(marks, width) and _are_blobs(words, 8 * width)):
            return cls.of([_repaired(row, scan, damaged) for row in rows], scan, damaged)
        return cls(
            np.array(times_ms, np.int64),
            np.frombuffer(b"".join(marks), np.uint8).reshape(-1, width).T,
            np.frombuffer(b"".join(words), "<i8").reshape(-1, width).T,
        )

    def part(self, polls: slice | Column) -> "PollArrays":
        return PollArrays(self.times_ms[polls], self.qualities[:, polls], self.words[:, polls])

    def in_order(self) -> "PollArrays":
        """By time. They are out of order where the clock was put back."""
        if (np.diff(self.times_ms) < 0).any():
            return self.part(np.argsort(self.times_ms, kind="stable"))
        return self

    def between(self, start_ms: int, end_ms: int) -> "PollArrays":
        return self.part(slice(*np.searchsorted(self.times_ms, [start_ms, end_ms])))

    def only(self, indexes: Sequence[int]) -> "PollArrays":
        return PollArrays(self.times_ms, self.qualities[list(indexes)], self.words[list(indexes)])

    def numbers(self, row: int, point: StoredPoint) -> NDArray[np.float64]:
        """Raw readings, with NaN for those that are not good."""
        numbers = from_words(self.words[row], point.encoding).astype(np.float64)
        if self.qualities[row].any():
            numbers[self.qualities[row] != GOOD] = np.nan
        return numbers


def _are_blobs(values: Sequence[bytes], size: int) -> bool:
    return set(map(type, values)) <= {bytes} and set(map(len, values)) <= {size}


def _repaired(row: Row, scan: Scan, damaged: Damaged) -> Row:
    width = len(scan.points)
    if _are_blobs([row[1] or bytes(width)], width) and _are_blobs([row[2]], 8 * width):
        return row
    damaged(scan.device, row[0])
    return row[0], bytes([INVALID]) * width, bytes(8 * width)


class Chunk(NamedTuple):
    id: int
    start_ms: int
    end_ms: int
    polls: int
    session: int


CHUNKS = "SELECT id, start_ms, end_ms, count, session_id FROM chunks WHERE scan_id = ?"


def chunks_between(db: Database, scan: Scan, start_ms: int, end_ms: int) -> list[Chunk]:
    # No chunk is longer than an hour, which lets the index find the first one.
    rows = db.conn.execute(
        f"{CHUNKS} AND start_ms > ? AND end_ms >= ? AND start_ms < ? ORDER BY start_ms, id",
        (scan.id, start_ms - HOUR_MS, start_ms, end_ms),
    )
    return [Chunk(*row) for row in rows]


def read_chunk(
    db: Database, scan: Scan, chunk: Chunk, indexes: Sequence[int], damaged: Damaged
) -> PollArrays:
    """A damaged block reads as invalid. With damaged times there are no polls."""
    execute = db.conn.execute
    try:
        (times,) = execute("SELECT times FROM chunks WHERE id = ?", [chunk.id]).fetchone()
        times_ms = decompress(times, chunk.polls)
    except (ValueError, sqlite3.DatabaseError):
        damaged(scan.device, chunk.start_ms)
        times_ms = np.empty(0, np.int64)
    shape = (len(indexes), len(times_ms))
    polls = PollArrays(times_ms, np.zeros(shape, np.uint8), np.empty(shape, np.int64))
    query = "SELECT qualities, raws FROM blocks WHERE chunk_id = ? AND point_id = ?"
    for row, index in enumerate(indexes if len(times_ms) else ()):
        try:
            found = execute(query, (chunk.id, scan.points[index].id)).fetchone()
            marks, raws = found or (None, b"")
            polls.words[row] = decompress(raws, chunk.polls)
            if marks is not None:
                polls.qualities[row] = decompress(marks, chunk.polls)
        except (ValueError, sqlite3.DatabaseError):
            damaged(scan.device, chunk.start_ms)
            polls.qualities[row], polls.words[row] = INVALID, 0
    return polls


def joined(runs: Sequence[PollArrays]) -> PollArrays:
    return PollArrays(
        np.concatenate([run.times_ms for run in runs]),
        np.concatenate([run.qualities for run in runs], axis=1),
        np.concatenate([run.words for run in runs], axis=1),
    )
