"""Runs the usual SQL queries on a log that is on another computer."""

import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol, Self

_LONGEST_QUERY_S = 25.0
_MOST_BYTES = 50_000_000
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)


class QueryConnection(Protocol):
    """Its queries see one consistent view, until it is closed."""

    def rows(self, sql: str, values: Any) -> list[list[Any]]: ...

    def close(self) -> None: ...


# By the name that an attached window knows each log by.
remote_logs: dict[Path, Callable[[], QueryConnection]] = {}


def log_exists(log: Path) -> bool:
    """False for an empty file too."""
    return log in remote_logs or (log.exists() and log.stat().st_size > 0)


class _Cursor:
    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self._rows = map(tuple, rows)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self._rows

    def fetchone(self) -> tuple[Any, ...] | None:
        return next(self._rows, None)

    def fetchall(self) -> list[tuple[Any, ...]]:
        return list(self._rows)


class RemoteDatabase:
    """As much of a sqlite-utils Database, and of its connection, as readers use."""

    def __init__(self, connection: QueryConnection) -> None:
        self._connection = connection
        self.close = self.rollback = connection.close

    @property
    def conn(self) -> Self:
        return self

    def execute(self, sql: str, values: Any = ()) -> _Cursor:
        is_for_the_connection = sql.startswith(("PRAGMA", "BEGIN"))
        return _Cursor([] if is_for_the_connection else self._connection.rows(sql, values))


def answer_query(connection: sqlite3.Connection, sql: str, values: Any) -> list[Any]:
    """Runs a client's query. It can only read, and is limited in time and size."""
    deadline_s, rows, size = time.monotonic() + _LONGEST_QUERY_S, [], 0
    connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_BYTES)
    connection.set_progress_handler(lambda: time.monotonic() > deadline_s, 10_000)
    connection.set_authorizer(
        lambda action, *_: sqlite3.SQLITE_OK if action in _READING else sqlite3.SQLITE_DENY
    )
    try:
        for row in connection.execute(sql, values):
            rows.append(row)
            size += sum(len(cell) if isinstance(cell, str | bytes) else 8 for cell in row)
            if size > _MOST_BYTES:
                raise sqlite3.DataError("the answer is too large")
    finally:
        connection.set_authorizer(None)
    return rows
