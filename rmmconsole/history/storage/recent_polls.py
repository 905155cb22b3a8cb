"""Stores polls that are not sealed yet: first in `recent`, then in `minutes`.

A commit costs the disk every page that it changes. So a commit adds one small row to `recent`,
which has no index. Once a minute those rows are folded into one indexed row for each scan.
"""

import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np
from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import Scan
from rmmconsole.history.storage.codec import compress, decompress
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.poll_arrays import (
    Damaged,
    PollArrays,
    Row,
    chunks_between,
    joined,
    read_chunk,
)

MINUTE_MS = 60_000
MINUTES = "SELECT time_ms, qualities, raws, times, count FROM minutes"
MinuteRow = tuple[int, bytes | None, bytes, bytes | None, int]

_HEAD = struct.Struct("<qqqq")  # scan, time after `first_ms`, points, whether qualities follow
_VALUES_AT_ONCE = 50_000


def append(db: Database, session: int, seen_ms: int, polls: Sequence[tuple[int, Row]]) -> None:
    """Adds the row of one commit. Each poll comes with the id of its scan."""
    first_ms = min((row[0] for _, row in polls), default=seen_ms)
    parts = []
    for scan, (utc_ms, qualities, raws) in polls:
        parts += [_HEAD.pack(scan, utc_ms - first_ms, len(raws) // 8, bool(qualities)), raws]
        if qualities:
            parts.append(qualities + bytes(-len(qualities) % 8))
    planes = np.frombuffer(b"".join(parts), np.uint8).reshape(-1, 8).T
    row = (session, first_ms, seen_ms, zlib.compress(planes.tobytes()))
    db.conn.execute("INSERT INTO recent VALUES (NULL, ?, ?, ?, ?)", row)


@lru_cache(maxsize=128)
def unpacked(first_ms: int, packed: bytes) -> Mapping[int, Sequence[Row]] | None:
    """The polls in a row of `recent`, by scan. None if the row is damaged."""
    polls, offset = defaultdict(list), 0
    try:
        data = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(8, -1).T.tobytes()
        while offset < len(data):
            scan, after_ms, width, has_qualities = _HEAD.unpack_from(data, offset)
            if width <= 0:
                return None
            start = offset + _HEAD.size
            offset = start + 8 * width
            qualities = data[offset : offset + width] if has_qualities else None
            polls[scan].append((first_ms + after_ms, qualities, data[start:offset]))
            offset += width + -width % 8 if has_qualities else 0
    except (zlib.error, struct.error, ValueError, TypeError):
        return None
    return dict(polls)


def fold(db: Database, scans: Mapping[int, Scan]) -> None:
    """Empties `recent` into `minutes`. For use inside a transaction."""
    execute = db.conn.execute
    groups: dict[tuple[int, int, int], list[Row]] = defaultdict(list)
    for session, *packed in execute("SELECT session_id, first_ms, polls FROM recent ORDER BY id"):
        for scan, rows in (unpacked.__wrapped__(*packed) or {}).items():
            for row in rows if scan in scans else ():
                groups[row[0] // MINUTE_MS, scan, session].append(row)
    execute(
        "UPDATE sessions SET seen_ms = max(seen_ms,"
        " (SELECT max(seen_ms) FROM recent WHERE session_id = sessions.id))"
        " WHERE id IN (SELECT session_id FROM recent)"
    )
    execute("DELETE FROM recent")
    for (_, scan, session), rows in sorted(groups.items()):
        polls = PollArrays.of(rows, scans[scan], lambda *_: None).in_order()
        marks = polls.qualities.astype(np.int64).ravel()
        blocks = (compress(marks) if marks.any() else None, compress(polls.words.ravel()))
        execute(
            "INSERT INTO minutes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            (scan, int(polls.times_ms[0]), *blocks, session, compress(polls.times_ms), len(rows)),
        )


def decoded(rows: Sequence[MinuteRow], scan: Scan, damaged: Damaged) -> PollArrays:
    """Rows of `minutes`, as polls in order of time. A damaged row is left out."""
    # Format 1 wrote a row for each poll, with no `times`.
    runs = [PollArrays.of([row[:3] for row in rows if row[3] is None], scan, damaged)]
    width = len(scan.points)
    for start_ms, qualities, raws, times, count in rows:
        if times is not None:
            try:
                times_ms, words = decompress(times, count), decompress(raws, width * count)
                marks = np.zeros(words.size, np.uint8)
                if qualities is not None:
                    marks[:] = decompress(qualities, words.size)
                runs.append(
                    PollArrays(times_ms, marks.reshape(width, -1), words.reshape(width, -1))
                )
            except (ValueError, TypeError):
                damaged(scan.device, start_ms)
    return joined(runs).in_order()


def unfolded(
    db: Database,
    scan: Scan,
    span_ms: tuple[int, int],
    damaged: Damaged,
    session: int | None = None,
) -> PollArrays:
    """The scan's polls that are still in `recent`."""
    rows: list[Row] = []
    for first_ms, packed in db.conn.execute(
        "SELECT first_ms, polls FROM recent WHERE seen_ms >= ? AND first_ms < ?"
        " AND session_id = coalesce(?, session_id) ORDER BY id",
        (*span_ms, session),
    ):
        if (polls := unpacked(first_ms, packed)) is None:
            damaged(scan.device, first_ms)
        else:
            rows += polls.get(scan.id, ())
    return PollArrays.of(rows, scan, damaged).in_order().between(*span_ms)


def recent_polls(
    db: Database,
    scan: Scan,
    start_ms: int,
    end_ms: int,
    damaged: Damaged,
    session: int | None = None,
) -> Iterator[PollArrays]:
    """All that is not sealed, in order of time, in runs that are not empty."""
    newest = unfolded(db, scan, (start_ms, end_ms), damaged, session)
    cursor = db.conn.execute(
        f"{MINUTES} WHERE scan_id = ? AND time_ms >= ? AND time_ms < ?"
        " AND session_id = coalesce(?, session_id) ORDER BY time_ms, id",
        (scan.id, start_ms // MINUTE_MS * MINUTE_MS, end_ms, session),
    )
    rows: list[MinuteRow] = []
    since_ms, count = start_ms, 0

    def run(until_ms: int) -> Iterator[PollArrays]:
        polls = joined([decoded(rows, scan, damaged), newest]).in_order()
        if len((polls := polls.between(since_ms, until_ms)).times_ms):
            yield polls

    for minute, own in groupby(cursor, lambda row: row[0] // MINUTE_MS):
        if count * len(scan.points) > _VALUES_AT_ONCE:
            yield from run(minute * MINUTE_MS)
            rows, since_ms, count = [], minute * MINUTE_MS, 0
        rows += (more := list(own))
        count += sum(row[4] for row in more)
    yield from run(end_ms)


def last_poll(db: Database, scan: Scan, session: int, utc_ms: int, damaged: Damaged) -> PollArrays:
    """The session's last unsealed poll up to that time, if there is one."""
    rows = db.conn.execute(
        f"{MINUTES} WHERE scan_id = ? AND session_id = ? AND time_ms <= ?"
        " ORDER BY time_ms DESC, id DESC LIMIT 1",
        (scan.id, session, utc_ms),
    ).fetchall()
    span_ms = (-FOREVER_MS, utc_ms + 1)
    runs = [decoded(rows, scan, damaged), unfolded(db, scan, span_ms, damaged, session)]
    return joined(runs).in_order().between(*span_ms).part(slice(-1, None))


def read_polls(
    db: Database,
    scan: Scan,
    indexes: Sequence[int],
    start_ms: int,
    end_ms: int,
    damaged: Damaged,
    *,
    sealed: bool = True,
) -> Iterator[PollArrays]:
    """Each run is in order of time and not empty. Runs overlap where the clock was put back."""
    for chunk in chunks_between(db, scan, start_ms, end_ms) if sealed else ():
        polls = read_chunk(db, scan, chunk, indexes, damaged).between(start_ms, end_ms)
        if len(polls.times_ms):
            yield polls
    if runs := [p.only(indexes) for p in recent_polls(db, scan, start_ms, end_ms, damaged)]:
        yield joined(runs)
