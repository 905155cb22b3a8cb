"""Cuts a span out of a log, as a small log that replays on its own."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sqlite_utils import Database

from rmmconsole.history.export.output_file import Progress, atomic_user_file
from rmmconsole.history.storage.catalogue import Scan, read_scans, scans_of_session
from rmmconsole.history.storage.database import (
    insert_all,
    open_for_reading,
    open_for_writing,
    transaction,
)
from rmmconsole.history.storage.events import event_state_at, write_checkpoint
from rmmconsole.history.storage.log_validation import is_simulated
from rmmconsole.history.storage.poll_arrays import Damaged, PollArrays, chunks_between, read_chunk
from rmmconsole.history.storage.recent_polls import recent_polls
from rmmconsole.history.storage.sealing import SealedChunk
from rmmconsole.history.storage.sessions import SESSIONS, Session, read_sessions
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_WHOLE_TABLES = ("profiles", "points", "scans", "texts", "topics")
_WITHIN = "time_ms BETWEEN :start AND :end"
_SESSIONS = f"SELECT id FROM {SESSIONS} WHERE seen_ms >= :start AND started_ms <= :end"


def save_incident(
    path: Path, target: Path, span_ms: tuple[int, int], progress: Progress, damaged: Damaged
) -> None:
    """Saves the span, with both ends included."""
    with open_for_reading(path) as db:
        if not (sessions := read_sessions(db, *span_ms)):
            raise InputError(tr("Nothing was recorded in this span. Choose another."))
        with (
            atomic_user_file(target, replaces=False) as draft,
            closing(open_for_writing(draft, is_simulated(db.conn))) as incident,
        ):
            incident.disable_wal()
            with transaction(incident):
                _copy_rows(db, incident, sessions, *span_ms)
                scans = read_scans(db)
                own = [(s, c) for s in sessions for c in scans_of_session(db, scans, s.id).values()]
                for done, (session, scan) in enumerate(own):
                    for polls in _polls(db, scan, session, *span_ms, damaged):
                        SealedChunk.of(incident, scan, polls).write(incident, session.id)
                        part = (polls.times_ms[-1] - span_ms[0]) / max(1, span_ms[1] - span_ms[0])
                        progress((done + max(0, float(part))) / len(own))


def _copy_rows(
    db: Database, incident: Database, sessions: list[Session], start_ms: int, end_ms: int
) -> None:
    span = {"start": start_ms, "end": end_ms}
    in_force_at_start = (
        "id IN (SELECT max(id) FROM {} WHERE time_ms < :start"
        f" AND session_id IN ({_SESSIONS}) GROUP BY session_id, device)"
    )
    wanted = dict.fromkeys(_WHOLE_TABLES, "1") | {
        "sessions": f"id IN ({_SESSIONS})",
        "devices": f"session_id IN ({_SESSIONS})",
        **dict.fromkeys(("events", "checkpoints", "records"), _WITHIN),
        **{t: f"{_WITHIN} OR {in_force_at_start.format(t)}" for t in ("states", "limits")},
    }
    for table, where in wanted.items():
        source, order = (SESSIONS, "id") if table == "sessions" else (table, "rowid")
        rows = db.conn.execute(f"SELECT * FROM {source} WHERE {where} ORDER BY {order}", span)
        insert_all(incident, table, rows)
    incident.conn.execute(
        "UPDATE sessions SET started_ms = max(started_ms, :start), seen_ms = min(seen_ms, :end),"
        " ended_ms = iif(seen_ms > :end, :end, ended_ms),"
        " alarms = (SELECT count(*) FROM events WHERE session_id = sessions.id AND type = 'alarm'"
        "  AND json_valid(details) AND json_extract(details, '$.severity') = 'alarm')",
        span,
    )
    for session in sessions:
        if session.start_ms < start_ms:
            state, last_id = event_state_at(db, session, start_ms - 1)
            write_checkpoint(incident, session.id, start_ms, last_id, state)


def _polls(
    db: Database, scan: Scan, session: Session, start_ms: int, end_ms: int, damaged: Damaged
) -> Iterator[PollArrays]:
    """The polls in the span, and earlier ones that were still valid at its start."""
    span = (max(session.start_ms, start_ms) - 2 * scan.lifetime_ms, min(session.end_ms, end_ms) + 1)
    for chunk in chunks_between(db, scan, *span):
        if chunk.session == session.id:
            polls = read_chunk(db, scan, chunk, range(len(scan.points)), damaged).between(*span)
            if len(polls.times_ms):
                yield polls
    yield from recent_polls(db, scan, *span, damaged, session.id)
