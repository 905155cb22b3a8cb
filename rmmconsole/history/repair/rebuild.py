"""Builds a valid log from the surviving rows of another."""

import json
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from sqlite_utils import Database

from drivers.profile import Encoding, Poll
from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.repair.integrity_check import Damage, chunk_damage
from rmmconsole.history.storage.catalogue import Scan, read_scans
from rmmconsole.history.storage.codec import GOOD, INVALID
from rmmconsole.history.storage.database import (
    ALL_TIME,
    HOUR_MS,
    insert_all,
    open_for_writing,
    transaction,
)
from rmmconsole.history.storage.events import event_of, topic_of
from rmmconsole.history.storage.log_validation import is_simulated
from rmmconsole.history.storage.poll_arrays import (
    Chunk,
    PollArrays,
    chunks_between,
    joined,
    read_chunk,
)
from rmmconsole.history.storage.recent_polls import recent_polls
from rmmconsole.history.storage.sealing import SealedChunk
from rmmconsole.history.storage.sessions import SESSIONS, Origin
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.interfaces.source import LinkState
from rmmconsole.navaid.alarms.lamp_state import LampState

_VALUES_AT_ONCE = 3_000_000
_JSON_COLUMNS = {
    "profiles": "json",
    "devices": "settings",
    "scans": "point_ids",
    "states": "verdicts",
    "limits": "json",
    "topics": "example",
    "checkpoints": "json",
    "events": "details",
    "records": "json",
}
_ENUM_COLUMNS = {
    ("points", "encoding"): [each.value for each in Encoding],
    ("scans", "poll"): [each.value for each in Poll],
    ("sessions", "origin"): [each.value for each in Origin],
    ("states", "lamp"): [each.name.lower() for each in LampState],
    ("states", "line"): [each.name.lower() for each in LinkState],
}
_PLAIN_TABLES = ("sessions", "points", "texts", *_JSON_COLUMNS)
_TIMES_BY_SESSION = """
    SELECT session_id, time_ms AS first_ms, time_ms AS last_ms FROM events
    UNION ALL SELECT session_id, time_ms, time_ms FROM states
    UNION ALL SELECT session_id, start_ms, end_ms FROM chunks
"""


@dataclass
class RebuildResult:
    samples: int = 0
    events: int = 0
    records: int = 0
    dropped_rows: int = 0  # that were there, but made no sense
    lost_readings: list[Damage] = field(default_factory=list)


def rebuild(rows: Database, draft: Path, progress: Progress = lambda _: None) -> RebuildResult:
    """`rows` has a log's tables, and is changed. `draft` is an empty file. Readings are sealed
    anew, which also works out their summaries."""
    result = RebuildResult()
    changes = rows.conn.total_changes
    _drop_unreadable(rows)
    result.dropped_rows = rows.conn.total_changes - changes
    _infer_scans(rows)
    with closing(open_for_writing(draft, is_simulated(rows.conn))) as log:
        log.disable_wal()
        with transaction(log):
            retention = rows.execute("SELECT * FROM meta WHERE key GLOB '*_since_ms'")
            insert_all(log, "meta", retention)
            for table in _PLAIN_TABLES:
                source = SESSIONS if table == "sessions" else f"{table} ORDER BY rowid"
                insert_all(log, table, rows.conn.execute(f"SELECT * FROM {source}"))
            scans = read_scans(rows)
            for done, scan in enumerate(scans.values()):
                for session, polls in _batches(_readings(rows, scan, result.lost_readings)):
                    _void_lost_texts(rows, scan, polls, result.lost_readings)
                    SealedChunk.of(log, scan, polls).write(log, session)
                    result.samples += polls.words.size
                    progress(done / len(scans))
            _repair_sessions(log)
            _repair_topics(log)
        result.events, result.records = log["events"].count, log["records"].count
    result.lost_readings += [
        Damage("readings", utc_ms=hour_ms)
        for (hour_ms,) in rows.execute(
            f"SELECT DISTINCT at_ms / {HOUR_MS} * {HOUR_MS} FROM (SELECT scan_id, start_ms AS at_ms"
            " FROM chunks UNION ALL SELECT scan_id, time_ms FROM minutes)"
            " WHERE scan_id NOT IN (SELECT id FROM scans)"
        )
    ]
    result.lost_readings = list(dict.fromkeys(result.lost_readings))
    return result


def _drop_unreadable(rows: Database) -> None:
    execute = rows.conn.execute
    for table, column in _JSON_COLUMNS.items():
        execute(f"DELETE FROM {table} WHERE NOT json_valid({column})")
    for (table, column), words in _ENUM_COLUMNS.items():
        marks = ", ".join("?" * len(words))
        execute(f"DELETE FROM {table} WHERE {column} NOT IN ({marks})", words)
    execute(
        "DELETE FROM scans WHERE EXISTS"
        " (SELECT 1 FROM json_each(point_ids) WHERE value NOT IN (SELECT id FROM points))"
    )
    for number, *device in execute(
        "SELECT rowid, name, (SELECT json FROM profiles WHERE id = profile_id), settings"
        " FROM devices GROUP BY profile_id, settings"
    ).fetchall():
        try:
            StationDescription("", None, False, (tuple(device),)).station(Path())
        except (ValueError, LookupError, TypeError):
            alike = "(SELECT profile_id, settings FROM devices WHERE rowid = ?)"
            execute(f"DELETE FROM devices WHERE (profile_id, settings) = {alike}", [number])


def _infer_scans(rows: Database) -> None:
    """A sealed hour's blocks name the points of its scan, in their order."""
    execute = rows.conn.execute
    for scan, chunk, step_ms, _ in execute(
        "SELECT scan_id, id, (end_ms - start_ms) / max(1, count - 1),"
        " max((SELECT count(*) FROM blocks WHERE chunk_id = chunks.id)) FROM chunks"
        " WHERE scan_id NOT IN (SELECT id FROM scans) GROUP BY scan_id"
    ).fetchall():
        points = execute(
            "SELECT id, device FROM blocks JOIN points ON id = point_id WHERE chunk_id = ?"
            " ORDER BY blocks.rowid",
            [chunk],
        ).fetchall()
        if points:
            ids = json.dumps([number for number, _ in points])
            row = (scan, points[0][1], max(1000, 3 * step_ms), ids)
            execute("INSERT INTO scans VALUES (?, ?, 'measurement', ?, ?)", row)
            # Which poll it was is not known, so a replay cannot use it. Trends and exports can.
            uses = "EXISTS (SELECT 1 FROM json_each(scan_ids) WHERE value = ?)"
            execute(
                f"UPDATE devices SET scan_ids = '[]' WHERE json_valid(scan_ids) AND {uses}", [scan]
            )
    execute(
        "UPDATE devices SET scan_ids = '[]' WHERE NOT json_valid(scan_ids) OR EXISTS"
        " (SELECT 1 FROM json_each(scan_ids) WHERE value NOT IN (SELECT id FROM scans))"
    )


def _readings(rows: Database, scan: Scan, lost: list[Damage]) -> Iterator[tuple[int, PollArrays]]:
    """Runs of polls with their session. A poll that is both sealed and unsealed is given once."""
    sealed: dict[int, list[Chunk]] = {}
    damage: list[object] = []
    for chunk in chunks_between(rows, scan, *ALL_TIME):
        damage.clear()
        if not rows.execute("SELECT 1 FROM blocks WHERE chunk_id = ?", [chunk.id]).fetchone():
            lost.append(Damage("readings", scan.device, utc_ms=chunk.start_ms))
            continue
        every = range(len(scan.points))
        polls = read_chunk(rows, scan, chunk, every, lambda *at: damage.append(at))
        if damage:
            lost += chunk_damage(rows, scan, chunk)
        if len(polls.times_ms):
            sealed.setdefault(chunk.session, []).append(chunk)
            yield chunk.session, polls

    def damaged(device: str, utc_ms: int) -> None:
        lost.append(Damage("readings", device, utc_ms=utc_ms))

    unsealed = (
        "SELECT session_id FROM minutes WHERE scan_id = ? UNION SELECT session_id FROM recent"
    )
    for (session,) in rows.execute(unsealed, [scan.id]).fetchall():
        for polls in recent_polls(rows, scan, *ALL_TIME, damaged, session):
            times_ms = polls.times_ms
            is_new = np.ones(len(times_ms), np.bool_)
            is_new[1:] = (np.diff(times_ms) > 0) | np.diff(polls.words).any(axis=0)
            for chunk in sealed.get(session, ()):
                if chunk.start_ms <= times_ms[-1] and chunk.end_ms >= times_ms[0]:
                    is_new &= (times_ms < chunk.start_ms) | (times_ms > chunk.end_ms)
            if is_new.any():
                yield session, polls.part(np.flatnonzero(is_new))


def _batches(runs: Iterator[tuple[int, PollArrays]]) -> Iterator[tuple[int, PollArrays]]:
    """Joins runs of one session, since sealing many hours at once is far quicker."""
    held: list[PollArrays] = []
    owner = values = 0
    for session, polls in runs:
        if held and (session != owner or values > _VALUES_AT_ONCE):
            yield owner, joined(held).in_order()
            held, values = [], 0
        held.append(polls)
        owner, values = session, values + polls.words.size
    if held:
        yield owner, joined(held).in_order()


def _void_lost_texts(rows: Database, scan: Scan, polls: PollArrays, lost: list[Damage]) -> None:
    for row, point in enumerate(scan.points):
        if point.encoding is Encoding.TEXT:
            known = [number for (number,) in rows.execute("SELECT id FROM texts")]
            is_lost = (polls.qualities[row] == GOOD) & ~np.isin(polls.words[row], known)
            polls.qualities[row, is_lost] = INVALID
            hours_ms = np.unique(polls.times_ms[is_lost] // HOUR_MS * HOUR_MS).tolist()
            lost += [Damage("readings", scan.device, point.name, at_ms) for at_ms in hours_ms]


def _repair_sessions(log: Database) -> None:
    """Extends each session over its rows, and recreates lost sessions from them."""
    query = f"SELECT session_id, min(first_ms), max(last_ms) FROM ({_TIMES_BY_SESSION}) GROUP BY 1"
    log.conn.executemany(
        "INSERT INTO sessions (id, started_ms, seen_ms, recording, station, version)"
        " VALUES (?, ?, ?, 1, coalesce((SELECT station FROM sessions ORDER BY id DESC), ''), '')"
        " ON CONFLICT DO UPDATE SET seen_ms = max(seen_ms, excluded.seen_ms)"
        " WHERE ended_ms IS NULL",
        log.execute(query).fetchall(),
    )
    log.conn.executemany(
        "UPDATE sessions SET alarms = max(alarms, ?2) WHERE id = ?1",
        log.execute(
            "SELECT session_id, count(*) FROM events WHERE type = 'alarm'"
            " AND json_extract(details, '$.severity') = 'alarm' GROUP BY 1"
        ).fetchall(),
    )


def _repair_topics(log: Database) -> None:
    for number, *event in log.execute(
        "SELECT id, time_ms, device, type, details FROM events"
        " WHERE topic_id IS NULL OR topic_id NOT IN (SELECT id FROM topics)"
    ).fetchall():
        with suppress(UnicodeError):
            topic = topic_of(log, event_of(*event))
            log.conn.execute("UPDATE events SET topic_id = ? WHERE id = ?", (topic, number))
