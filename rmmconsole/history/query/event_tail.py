"""Reads a log's events from a saved position on, while it is being recorded to."""

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.log_validation import is_simulated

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
    position: TailPosition
    device: str
    type: str
    details: dict[str, Any]
    simulated: bool
    is_damaged: bool = False  # then it has only what could be read of it


def position_before_session(path: Path) -> TailPosition:
    """The position of the last event before the latest recording session."""
    with open_for_reading(path) as db:
        return _before_session(db.conn)


def locate_position(path: Path, position: TailPosition) -> TailPosition:
    """The same position if its event is in the log, or else the position of its time."""
    with open_for_reading(path) as db:
        return _located(db.conn, position)


def events_after(path: Path, position: TailPosition, most: int) -> list[TailEvent]:
    with open_for_reading(path) as db:
        simulated = is_simulated(db.conn)
        rows = db.execute(
            f"SELECT id, {_TIME}, {_TEXTS} FROM events WHERE id > ? ORDER BY id LIMIT ?",
            [_located(db.conn, position).id, most],
        ).fetchall()
    return [_event(TailPosition(*row[:2]), row[2:], simulated) for row in rows]


def _last(connection: sqlite3.Connection, condition: str, *values: int) -> TailPosition:
    query = f"SELECT id, {_TIME} FROM events WHERE {condition} ORDER BY id DESC LIMIT 1"
    row = connection.execute(query, values).fetchone()
    return TailPosition(*row) if row else TailPosition(0, 0)


def _before_session(connection: sqlite3.Connection) -> TailPosition:
    return _last(connection, "session_id < (SELECT max(id) FROM sessions WHERE recording)")


def _located(connection: sqlite3.Connection, position: TailPosition) -> TailPosition:
    """Falls back on the time if the event is missing: the log was restored, replaced or pruned."""
    if not position.id or _last(connection, "id = ?", position.id) == position:
        return position
    # The present session is never passed over, since the clock may have been set back.
    recorded = "session_id IN (SELECT id FROM sessions WHERE recording)"
    earlier = _before_session(connection).id
    return _last(connection, f"id <= ? AND time_ms <= ? AND {recorded}", earlier, position.utc_ms)


def _event(position: TailPosition, texts: tuple[bytes | None, ...], simulated: bool) -> TailEvent:
    device, kind, text = ((each or b"").decode(errors="replace") for each in texts)
    try:
        details = json.loads(text)
    except (ValueError, RecursionError):
        details = None
    is_intact = isinstance(details, dict) and position.has_time
    is_intact &= all(each == (each or b"").decode(errors="ignore").encode() for each in texts)
    details = details if isinstance(details, dict) else {}
    return TailEvent(position, device, kind, details, simulated, not is_intact)
