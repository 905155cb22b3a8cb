"""Follows a log's events from a remembered place, beside a running recorder."""

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmmconsole.history.storage.schema import open_for_reading

# A damaged row may hold any type in any column, and text that is not UTF-8.
_TIME = "coalesce(CAST(time_ms AS INTEGER), 0)"
_TEXTS = ", ".join(f"CAST({column} AS BLOB)" for column in ("device", "type", "details"))
_LAST_MS = 253_402_300_799_999  # of the year 9999


@dataclass(frozen=True)
class TailPosition:
    """An event's id, with its time to tell it from another log's event of the same id."""

    id: int
    utc_ms: int

    @property
    def has_time(self) -> bool:
        return 0 < self.utc_ms <= _LAST_MS


@dataclass(frozen=True)
class TailEvent:
    place: TailPosition
    device: str
    type: str
    details: dict[str, Any]
    simulated: bool
    is_damaged: bool = False  # then it has only what could be read of it


def place_before_session(path: Path) -> TailPosition:
    """Of the last event before the latest recorder's first."""
    with open_for_reading(path) as db:
        return _before_session(db.conn)


def place_in(path: Path, place: TailPosition) -> TailPosition:
    """The place itself if its event is in the log, or else where its time falls in this log."""
    with open_for_reading(path) as db:
        return _located(db.conn, place)


def events_after(path: Path, place: TailPosition, most: int) -> list[TailEvent]:
    with open_for_reading(path) as db:
        (origin,) = db.execute("SELECT value FROM meta WHERE key = 'origin'").fetchone()
        rows = db.execute(
            f"SELECT id, {_TIME}, {_TEXTS} FROM events WHERE id > ? ORDER BY id LIMIT ?",
            [_located(db.conn, place).id, most],
        ).fetchall()
    return [_event(TailPosition(*row[:2]), row[2:], origin == "simulated") for row in rows]


def _last(connection: sqlite3.Connection, condition: str, *values: int) -> TailPosition:
    query = f"SELECT id, {_TIME} FROM events WHERE {condition} ORDER BY id DESC LIMIT 1"
    row = connection.execute(query, values).fetchone()
    return TailPosition(*row) if row else TailPosition(0, 0)


def _before_session(connection: sqlite3.Connection) -> TailPosition:
    return _last(connection, "session_id < (SELECT max(id) FROM sessions WHERE recording)")


def _located(connection: sqlite3.Connection, place: TailPosition) -> TailPosition:
    """The event is missing once the log has been restored, replaced or pruned."""
    if not place.id or _last(connection, "id = ?", place.id) == place:
        return place
    # The present session is never passed over, since the clock may have been set back.
    recorded = "session_id IN (SELECT id FROM sessions WHERE recording)"
    earlier = _before_session(connection).id
    return _last(connection, f"id <= ? AND time_ms <= ? AND {recorded}", earlier, place.utc_ms)


def _event(place: TailPosition, texts: tuple[bytes | None, ...], simulated: bool) -> TailEvent:
    device, kind, text = ((each or b"").decode(errors="replace") for each in texts)
    try:
        details = json.loads(text)
    except (ValueError, RecursionError):
        details = None
    is_whole = isinstance(details, dict) and place.has_time
    is_whole &= all(each == (each or b"").decode(errors="ignore").encode() for each in texts)
    details = details if isinstance(details, dict) else {}
    return TailEvent(place, device, kind, details, simulated, not is_whole)
