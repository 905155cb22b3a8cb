"""Rebuilds the snapshot that the console showed at a recorded time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from sqlite_utils import Database

from drivers.errors import LineFault
from drivers.profile import Encoding, Poll
from rmmconsole.history.query.samples import values_of
from rmmconsole.history.storage.catalogue import Scan
from rmmconsole.history.storage.codec import STALE, quality_of
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.events import event_state_at, latest_events
from rmmconsole.history.storage.poll_arrays import CHUNKS, Chunk, Damaged, PollArrays, read_chunk
from rmmconsole.history.storage.recent_polls import last_poll
from rmmconsole.history.storage.retention import kept_since_ms
from rmmconsole.history.storage.sessions import Origin, Session, read_sessions
from rmmconsole.history.storage.state_spans import limits_at, status_at
from rmmconsole.interfaces.source import (
    OVERDUE_S,
    DeviceStatus,
    DeviceView,
    LinkState,
    Mode,
    Snapshot,
)
from rmmconsole.navaid.event_state import EventState
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import NEVER_READ, Quality, Reading, Readings
from rmmconsole.station.model import Device, Station

_CACHED_POLLS = 128  # on each side of the one asked for, so that playing seldom decodes


@dataclass(frozen=True)
class RecordedSnapshot:
    snapshot: Snapshot
    session: int | None  # None where no console was watching
    damaged: bool = False


def session_at(db: Database, utc_ms: int, preferred: int | None) -> Session | None:
    """The session that covers the time. If the clock was put back and two do, it is the preferred
    one, or else the later. A recording goes before an imported table."""
    covering = read_sessions(db, utc_ms, utc_ms)
    return max(covering, key=lambda s: (s.id == preferred, not s.is_table, s.id), default=None)


class SnapshotReader:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._cached: dict[int, tuple[Chunk, PollArrays, bool]] = {}
        self._text = lru_cache(maxsize=1000)(self._read_text)

    def read(
        self,
        station: Station,
        scans: Mapping[tuple[str, Poll], Scan],
        session: Session | None,
        utc_ms: int,
    ) -> RecordedSnapshot:
        db, damage = self._db, []
        has_readings = session and utc_ms >= kept_since_ms(db, "readings")
        views = {}
        for name, device in station.devices.items():
            blank = Readings(dict.fromkeys(device.profile.points, NEVER_READ))
            view = DeviceView(blank, LinkState.UNRECORDED)
            if session and has_readings and (name, device.first_poll) in scans:
                own = [scans[name, poll] for poll in device.profile.polls]
                view = self._view(device, own, session, utc_ms, lambda *at: damage.append(at))
            views[name] = replace(view, revision=hash((utc_ms, session and session.id)))
        state = event_state_at(db, session, utc_ms)[0] if session else EventState()
        events = latest_events(db, session, utc_ms)
        snapshot = Snapshot(
            utc_ms, Mode.REPLAY, views, state.alarms, events, state.changeovers, state.holders
        )
        return RecordedSnapshot(snapshot, session.id if session else None, bool(damage))

    def _view(
        self, device: Device, scans: list[Scan], session: Session, utc_ms: int, damaged: Damaged
    ) -> DeviceView:
        status = status_at(self._db, session.id, device.name, utc_ms) or DeviceStatus()
        readings = Readings(dict.fromkeys(device.profile.points, NEVER_READ))
        overdue, unread = False, status.line is LinkState.UP
        for scan in scans:
            polls = self._last_polls(scan, session.id, utc_ms, damaged)
            if not len(polls.times_ms):
                continue
            read_ms, stale = int(polls.times_ms[-1]), polls.qualities[0, -1] == STALE
            if stale:
                earlier = self._last_polls(scan, session.id, read_ms - 1, damaged).times_ms
                read_ms = int(earlier[-1]) if len(earlier) else 0
            elif scan.poll is device.first_poll:
                unread = False
            overdue |= not stale and utc_ms - read_ms > scan.lifetime_ms + OVERDUE_S * 1000
            readings |= self._readings(scan, polls.part(slice(-1, None)), read_ms)
        limits = limits_at(self._db, session.id, device.name, utc_ms)
        verdicts = {
            # An import stores no verdict for each row.
            point: limits[point].judge(number)
            if session.origin is Origin.IMPORTED
            else status.abnormal.get(point, Verdict.NORMAL)
            for point in (limits if status.line is LinkState.UP else ())
            if (number := readings.number(point)) is not None
        }
        view = DeviceView(readings, status.line, status.fault, status.state, limits, verdicts)
        if unread:  # a lamp is never shown without the readings behind it
            return replace(
                view.without_data(LineFault.OVERDUE), line=LinkState.UNRECORDED, fault=None
            )
        return view.without_data(LineFault.OVERDUE) if overdue else view

    def _readings(self, scan: Scan, poll: PollArrays, read_ms: int) -> dict[str, Reading]:
        readings = {}
        for row, point in enumerate(scan.points):
            quality, word = quality_of(poll.qualities[row, 0]), int(poll.words[row, 0])
            is_text = point.encoding is Encoding.TEXT and quality is Quality.GOOD
            (value,) = values_of(poll, row, point, {word: self._text(word)} if is_text else {})
            readings[point.name] = Reading(value, read_ms, quality)
        return readings

    def _read_text(self, number: int) -> str:
        row = self._db.execute("SELECT text FROM texts WHERE id = ?", [number]).fetchone()
        return str(row[0]) if row else ""

    def _last_polls(self, scan: Scan, session: int, utc_ms: int, damaged: Damaged) -> PollArrays:
        """Polls that end with the session's last one up to that time; empty if there is none."""
        execute, key = self._db.conn.execute, (scan.id, session, utc_ms)
        recent = last_poll(self._db, scan, session, utc_ms, damaged)
        found = execute(
            f"{CHUNKS} AND session_id = ? AND start_ms <= ? AND start_ms >="
            " (SELECT started_ms - ? FROM sessions WHERE id = ?)"
            " ORDER BY start_ms DESC, id DESC LIMIT 1",
            (*key, 2 * scan.lifetime_ms, session),
        ).fetchone()
        if not found or (recent.times_ms >= min(utc_ms, Chunk(*found).end_ms)).any():
            return recent
        return self._sealed(scan, Chunk(*found), utc_ms, damaged)

    def _sealed(self, scan: Scan, chunk: Chunk, utc_ms: int, damaged: Damaged) -> PollArrays:
        held, polls, is_damaged = self._cached.get(scan.id, (None, None, False))
        wanted_ms = min(utc_ms, chunk.end_ms)
        if not (
            polls
            and held == chunk
            and len(polls.times_ms)
            and polls.times_ms[0] <= wanted_ms <= polls.times_ms[-1]
        ):
            damage = []
            every = range(len(scan.points))
            whole = read_chunk(self._db, scan, chunk, every, lambda *at: damage.append(at))
            index = int(np.searchsorted(whole.times_ms, utc_ms, "right"))
            near = whole.part(slice(max(0, index - _CACHED_POLLS), index + _CACHED_POLLS))
            polls, is_damaged = near.only(every), bool(damage)  # a copy, which lets the rest go
            self._cached[scan.id] = (chunk, polls, is_damaged)
        if is_damaged:
            damaged(scan.device, chunk.start_ms)
        return polls.between(-FOREVER_MS, utc_ms + 1)
