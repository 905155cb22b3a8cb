"""A second copy of a log's latest part, in a temporary file with no name.

A log that is overwritten in place is gone even for those who have it open. This copy is what the
recorder can still save then.
"""

import sqlite3
import time
from dataclasses import dataclass

from rmmconsole.history.storage.database import FOREVER_MS, scratch_log, transaction

_ALL = FOREVER_MS
# How many of each table's latest rows are kept. Summaries are not: they can be worked out again.
_KEPT_ROWS = {
    **dict.fromkeys(("meta", "sessions", "profiles", "devices", "points", "scans"), _ALL),
    **dict.fromkeys(("texts", "topics", "records", "recent"), _ALL),
    **dict.fromkeys(("events", "states"), 100_000),
    **dict.fromkeys(("limits", "checkpoints", "chunks", "minutes"), 5000),
    "blocks": 40_000,  # a week of a DVOR/DME
}
_REUSING_IDS = ("recent", "minutes")
_ROWS_AT_ONCE = 200
_CATCH_UP_S = 0.05  # at each commit, for what was in the log before


@dataclass(frozen=True)
class _Copied:
    """A table's rows from `first` to `last`, by rowid."""

    first: int
    last: int


class SpareCopy:
    def __init__(self) -> None:
        self.db = scratch_log()
        self._copied: dict[str, _Copied] = {}
        self.has_failed = False  # to take the last commit

    @property
    def has_rows(self) -> bool:
        return bool(self._copied)

    @property
    def is_current(self) -> bool:
        """Whether it has all that it is meant to keep."""
        return not (self.has_failed or any(_is_behind(*each) for each in self._copied.items()))

    def follow(self, log: sqlite3.Connection) -> None:
        """Takes all that is new, and some of what is older. All or nothing."""
        deadline_s, copied = time.monotonic() + _CATCH_UP_S, dict(self._copied)
        self.has_failed = True
        log.execute("BEGIN")
        try:
            with transaction(self.db):
                for table in _KEPT_ROWS:
                    copied[table] = self._take_new(log, table, copied.get(table))
                while behind := [table for table in copied if _is_behind(table, copied[table])]:
                    for table in behind:
                        copied[table] = self._take_older(log, table, copied[table])
                    if time.monotonic() > deadline_s:
                        break
        finally:
            log.rollback()
        self._copied, self.has_failed = copied, False

    def close(self) -> None:
        self.db.close()

    def _take_new(self, log: sqlite3.Connection, table: str, had: _Copied | None) -> _Copied:
        spare = self.db.conn
        (last,) = log.execute(f"SELECT coalesce(max(rowid), 0) FROM {table}").fetchone()
        if had and table in _REUSING_IDS:
            row = f"SELECT * FROM {table} WHERE rowid = {had.last}"
            if log.execute(row).fetchone() != spare.execute(row).fetchone():
                spare.execute(f"DELETE FROM {table}")
                had = None
        if had is None:
            return _Copied(last + 1, last)
        if last > had.last:
            self._copy(log, table, f"rowid > {had.last}")
            spare.execute(f"DELETE FROM {table} WHERE rowid <= ?", [last - _KEPT_ROWS[table]])
        return _Copied(had.first, last)

    def _take_older(self, log: sqlite3.Connection, table: str, had: _Copied) -> _Copied:
        rows = f"rowid < {had.first} ORDER BY rowid DESC LIMIT {_ROWS_AT_ONCE}"
        return _Copied(min(self._copy(log, table, rows), default=0), had.last)

    def _copy(self, log: sqlite3.Connection, table: str, where: str) -> list[int]:
        cursor = log.execute(f"SELECT rowid, * FROM {table} WHERE {where}")
        names = ["rowid", *(f'"{column[0]}"' for column in cursor.description[1:])]
        rows, marks = cursor.fetchall(), ", ".join("?" * len(names))
        insert = f"INSERT OR REPLACE INTO {table} ({', '.join(names)}) VALUES ({marks})"
        self.db.conn.executemany(insert, rows)
        return [row[0] for row in rows]


def _is_behind(table: str, copied: _Copied) -> bool:
    return copied.first > max(1, copied.last - _KEPT_ROWS[table])
