"""The plotted columns of the hour that is not sealed yet, kept from one query to the next.

Decoding it would otherwise cost as much as all the rest of a year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import Scan
from rmmconsole.history.storage.poll_arrays import Damaged, PollArrays, joined
from rmmconsole.history.storage.recent_polls import MINUTES, MinuteRow, decoded, unfolded

_MAX_ENTRIES = 20
_VALUES_AT_ONCE = 50_000


@dataclass
class _Entry:
    polls: PollArrays
    last_id: int = 0
    damaged_ms: list[int] = field(default_factory=list)


class UnsealedCache:
    def __init__(self) -> None:
        self._entries: dict[tuple[int, ...], _Entry] = {}
        self._generation: object = None

    def read(
        self,
        db: Database,
        scan: Scan,
        indexes: Sequence[int],
        span_ms: tuple[int, int],
        damaged: Damaged,
    ) -> PollArrays:
        # Rows only ever join the table, until some are sealed.
        generation = db.execute(
            "SELECT (SELECT max(id) FROM chunks), min(id) FROM minutes"
        ).fetchone()
        if generation != self._generation or len(self._entries) > _MAX_ENTRIES:
            self._generation, self._entries = generation, {}
        if (entry := self._entries.get(key := (scan.id, *indexes))) is None:
            entry = _Entry(PollArrays.of([], scan, damaged).only(indexes))
        self._entries[key] = entry = _caught_up(db, scan, indexes, entry)
        for utc_ms in entry.damaged_ms:
            if span_ms[0] <= utc_ms < span_ms[1]:
                damaged(scan.device, utc_ms)
        polls, newest = entry.polls.between(*span_ms), unfolded(db, scan, span_ms, damaged)
        return joined([polls, newest.only(indexes)]).in_order() if len(newest.times_ms) else polls


def _caught_up(db: Database, scan: Scan, indexes: Sequence[int], entry: _Entry) -> _Entry:
    last_id = db.execute("SELECT coalesce(max(id), 0) FROM minutes").fetchone()[0]
    runs, damaged_ms = [entry.polls], list(entry.damaged_ms)
    # The plus keeps SQLite from the index: a few new rows are found sooner by their ids.
    hint = "+" if entry.last_id else ""
    rows: list[MinuteRow] = []
    count = 0

    def decode() -> None:
        runs.append(decoded(rows, scan, lambda _, at_ms: damaged_ms.append(at_ms)).only(indexes))

    for row in db.conn.execute(
        f"{MINUTES} WHERE {hint}scan_id = ? AND id > ?", (scan.id, entry.last_id)
    ):
        rows.append(row)
        if (count := count + row[4]) * len(scan.points) > _VALUES_AT_ONCE:
            decode()
            rows, count = [], 0
    if rows:
        decode()
    return _Entry(joined(runs).in_order() if runs[1:] else entry.polls, last_id, damaged_ms)
