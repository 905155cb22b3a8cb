"""Deletes what is older than the station file says to keep, a little at a time."""

from collections.abc import Iterator

from sqlite_utils import Database

from rmmconsole.history.storage.database import DAY_MS, FOREVER_MS, transaction
from rmmconsole.history.storage.events import event_state_at, write_checkpoint
from rmmconsole.history.storage.min_max_cells import (
    CELLS_MS,
    CELLS_PER_TILE,
    read_tiles,
    tiles_of,
    write_tiles,
)
from rmmconsole.history.storage.sessions import read_sessions
from rmmconsole.station.model import Retention

_CHUNKS_AT_ONCE = 5
_ROWS_AT_ONCE = 2000


def oldest_kept_ms(db: Database, days: int | None, utc_ms: int) -> int | None:
    """Only days on which the console recorded are counted. A clock that jumps years ahead, or a
    computer that was off for a month, therefore cannot empty the log."""
    if days is None:
        return None
    recorded = {
        day
        for session in read_sessions(db)
        if session.origin.is_recording
        for day in range(session.start_ms // DAY_MS, session.end_ms // DAY_MS + 1)
    }
    past = sorted(day for day in recorded if day < utc_ms // DAY_MS)
    return past[-days] * DAY_MS if len(past) >= days else None


def prune(db: Database, retention: Retention, utc_ms: int) -> Iterator[None]:
    """Yields after each short transaction. The log is consistent at every yield."""
    readings_ms = oldest_kept_ms(db, retention.readings_days, utc_ms)
    events_ms = oldest_kept_ms(db, retention.events_days, utc_ms)
    if readings_ms is not None:
        yield from _prune_readings(db, readings_ms)
    if events_ms is not None:
        yield from _prune_events(db, events_ms)


def kept_since_ms(db: Database, what: str) -> int:
    """Before this time, retention has deleted the `readings` or the `events`."""
    row = db.execute("SELECT value FROM meta WHERE key = ?", [f"{what}_since_ms"]).fetchone()
    return int(row[0]) if row else -FOREVER_MS


def _mark(db: Database, what: str, cut_ms: int) -> None:
    row = (f"{what}_since_ms", str(max(cut_ms, kept_since_ms(db, what))))
    db.conn.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", row)


def _prune_readings(db: Database, cut_ms: int) -> Iterator[None]:
    execute = db.conn.execute
    _mark(db, "readings", cut_ms)
    for (point,) in execute("SELECT id FROM points").fetchall():
        with transaction(db):
            execute("DELETE FROM hourly WHERE point_id = ? AND hour_ms < ?", (point, cut_ms))
            for cell_ms in CELLS_MS:
                _trim_tiles(db, point, cell_ms, cut_ms)
        yield
    for (scan,) in execute("SELECT id FROM scans").fetchall():
        old = f"SELECT id FROM chunks WHERE scan_id = ? AND start_ms < ? LIMIT {_CHUNKS_AT_ONCE}"
        while chunks := execute(old, (scan, cut_ms)).fetchall():
            with transaction(db):
                db.conn.executemany("DELETE FROM blocks WHERE chunk_id = ?", chunks)
                db.conn.executemany("DELETE FROM chunks WHERE id = ?", chunks)
            yield


def _trim_tiles(db: Database, point: int, cell_ms: int, cut_ms: int) -> None:
    for start_ms, cells in list(read_tiles(db, point, cell_ms, cut_ms, cut_ms)):
        if cells and len((kept := cells.between(cut_ms, FOREVER_MS)).lows) < len(cells.lows):
            query = "DELETE FROM tiles WHERE point_id = ? AND cell_ms = ? AND start_ms = ?"
            db.conn.execute(query, (point, cell_ms, start_ms))
            write_tiles(db, list(tiles_of(point, cell_ms, kept)))
    db.conn.execute(
        "DELETE FROM tiles WHERE point_id = ? AND cell_ms = ? AND start_ms <= ?",
        (point, cell_ms, cut_ms - cell_ms * CELLS_PER_TILE),
    )


def _prune_events(db: Database, cut_ms: int) -> Iterator[None]:
    execute = db.conn.execute
    with transaction(db):
        # Alarms that were standing at the cut must still be on the list after it.
        if cut_ms > kept_since_ms(db, "events"):
            for session in read_sessions(db, cut_ms, cut_ms - 1):
                state, last_id = event_state_at(db, session, cut_ms - 1)
                write_checkpoint(db, session.id, cut_ms, last_id, state)
        execute("DELETE FROM checkpoints WHERE time_ms < ?", [cut_ms])
        _mark(db, "events", cut_ms)
    old = f"SELECT id FROM events WHERE time_ms < ? LIMIT {_ROWS_AT_ONCE}"
    while execute(f"DELETE FROM events WHERE id IN ({old})", [cut_ms]).rowcount:
        yield
    execute("DELETE FROM topics WHERE NOT EXISTS (SELECT 1 FROM events WHERE topic_id = topics.id)")
