"""Stores sessions: unbroken periods of recording, on a clock that did not step."""

from dataclasses import dataclass
from enum import StrEnum

from sqlite_utils import Database

from rmmconsole import __version__
from rmmconsole.history.storage.catalogue import insert
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.tables import HOLDS_TIME
from rmmconsole.station.model import Station

IMPORT_LASTS_MS = 1000
# The table of sessions, with `seen_ms` brought up to the last commit.
SESSIONS = """(
    SELECT id, started_ms, ended_ms, recording, station, timezone, version, origin,
        iif(ended_ms IS NULL, max(seen_ms, coalesce(
            (SELECT max(seen_ms) FROM recent WHERE session_id = sessions.id), seen_ms)), seen_ms
        ) AS seen_ms, alarms
    FROM sessions)"""


class Origin(StrEnum):
    STARTED = "started"
    CLOCK_STEPPED = "clock-stepped"
    PAUSED = "paused"  # the computer slept, or the console hung
    COMMAND = "command"
    IMPORTED = "imported"
    GENERATED = "generated"

    @property
    def is_recording(self) -> bool:
        return self not in (Origin.COMMAND, Origin.IMPORTED)


@dataclass(frozen=True)
class Session:
    id: int
    start_ms: int
    end_ms: int  # the last moment that it is known to have been watching
    origin: Origin
    closed: bool  # False while it runs, and if it was killed
    alarms: int

    @property
    def is_table(self) -> bool:
        """Whether it is an import of more than one moment."""
        return self.origin is Origin.IMPORTED and self.end_ms - self.start_ms > IMPORT_LASTS_MS

    def covers(self, utc_ms: int) -> bool:
        return self.start_ms <= utc_ms <= self.end_ms


def begin_session(db: Database, station: Station, utc_ms: int, origin: Origin) -> int:
    row = {"started_ms": utc_ms, "seen_ms": utc_ms, "recording": origin.is_recording}
    zone = station.timezone and str(station.timezone)
    more = {"station": station.name, "timezone": zone, "version": __version__}
    return insert(db, "sessions", row | more | {"origin": origin.value})


def end_session(db: Database, session: int, utc_ms: int) -> None:
    db.conn.execute(
        "UPDATE sessions SET ended_ms = max(seen_ms, :at), seen_ms = max(seen_ms, :at)"
        " WHERE id = :id",
        {"at": utc_ms, "id": session},
    )


def read_sessions(
    db: Database, start_ms: int = -FOREVER_MS, end_ms: int = FOREVER_MS
) -> list[Session]:
    """The sessions with readings that touch the span, in order of creation."""
    rows = db.execute(
        f"SELECT id, started_ms, seen_ms, origin, ended_ms IS NOT NULL, alarms FROM {SESSIONS}"
        f" WHERE origin != 'command' AND {HOLDS_TIME} AND seen_ms >= ? AND started_ms <= ?"
        " ORDER BY id",
        [start_ms, end_ms],
    )
    return [
        Session(number, first_ms, last_ms, Origin(origin), bool(closed), alarms)
        for number, first_ms, last_ms, origin, closed, alarms in rows
    ]


def sessions_in_force(
    sessions: list[Session], start_ms: int, end_ms: int
) -> list[tuple[Session, int, int]]:
    """The session for each part of the span, in order of time. Where the clock was put back and two
    overlap, it is the later one."""
    parts: list[tuple[Session, int, int]] = []
    for session in sessions:
        first_ms, last_ms = max(start_ms, session.start_ms), min(end_ms, session.end_ms)
        if first_ms >= last_ms:
            continue
        if parts and first_ms < parts[-1][2]:
            before = [(s, a, min(b, first_ms)) for s, a, b in parts if a < first_ms]
            after = [(s, max(a, last_ms), b) for s, a, b in parts if b > last_ms]
            parts = [*before, (session, first_ms, last_ms), *after]
        else:
            parts.append((session, first_ms, last_ms))
    return parts
