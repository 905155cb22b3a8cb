"""Turns the engine's updates into rows, session by session."""

import copy
import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from sqlite_utils import Database

from drivers.profile import Poll, Raw
from rmmconsole.history.storage.catalogue import Scan, read_scans, register, row_id, storable
from rmmconsole.history.storage.codec import GOOD, INVALID, STALE, to_word
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.events import write_checkpoint, write_event
from rmmconsole.history.storage.poll_arrays import Row
from rmmconsole.history.storage.recent_polls import MINUTE_MS, append, fold
from rmmconsole.history.storage.sessions import Origin, begin_session, end_session
from rmmconsole.history.storage.state_spans import write_limits, write_status
from rmmconsole.interfaces.source import DeviceStatus
from rmmconsole.navaid.event_state import EventState
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Limits
from rmmconsole.station.model import Station

_CHECKPOINT_EVERY = 500  # events
# Readers decode all of `recent`, so a busy station folds it more often than once a minute.
_MOST_UNFOLDED_ROWS = 120
_MOST_UNFOLDED_POLLS = 2000


@dataclass(frozen=True, slots=True)
class PollUpdate:
    device: str
    poll: Poll
    utc_ms: int
    raws: Mapping[str, Raw | None] | None  # None: the readings went stale


@dataclass(frozen=True, slots=True)
class LimitsUpdate:
    device: str
    utc_ms: int
    limits: Mapping[str, Limits]


@dataclass(frozen=True, slots=True)
class StatusUpdate:
    device: str
    utc_ms: int
    status: DeviceStatus


@dataclass(frozen=True, slots=True)
class Heartbeat:
    utc_ms: int


@dataclass(frozen=True, slots=True)
class SessionBreak:
    """The session ended at `last_ms`, and the same console goes on in a new one."""

    last_ms: int
    utc_ms: int
    origin: Origin


Update = PollUpdate | LimitsUpdate | StatusUpdate | Heartbeat | SessionBreak | Event


class OpenHour(NamedTuple):
    """The polls that become one chunk."""

    start_ms: int
    scan: int
    session: int


class _Unfolded(NamedTuple):
    since_ms: int = 0
    rows: int = 0
    polls: int = 0


class RowBuilder:
    """Every method is for use inside a transaction."""

    def __init__(self, db: Database, station: Station, utc_ms: int, origin: Origin) -> None:
        self._db = db
        self._station = station
        self._event_state = EventState()
        self._in_force: dict[tuple[type, str], LimitsUpdate | StatusUpdate] = {}
        self._unchecked = 0
        self._unfolded = _Unfolded()
        self._known_scans: Mapping[int, Scan] = {}
        self.seen_ms = utc_ms
        self.scans: Mapping[tuple[str, Poll], Scan] = {}
        self._begin(utc_ms, origin)

    def fork(self) -> "RowBuilder":
        """A copy to write with, which is discarded if the transaction fails."""
        forked = copy.copy(self)
        forked._event_state, forked._in_force = self._event_state.copy(), dict(self._in_force)
        return forked

    def write(self, updates: Iterable[Update]) -> set[OpenHour]:
        hours = set()
        polls: list[tuple[int, Row]] = []
        for update in updates:
            if isinstance(update, PollUpdate):
                scan = self.scans[update.device, update.poll]
                polls.append((scan.id, (update.utc_ms, *pack(self._db, scan, update.raws))))
                hours.add(OpenHour(update.utc_ms // HOUR_MS * HOUR_MS, scan.id, self.session))
            elif isinstance(update, Event):
                self._write_event(update)
            elif isinstance(update, SessionBreak):
                self._append(polls)
                polls = []
                self.end(update.last_ms)
                self._begin(update.utc_ms, update.origin)
                self._restate(update.utc_ms)
            elif not isinstance(update, Heartbeat):
                self._in_force[type(update), update.device] = update
                self._write_in_force(update, update.utc_ms)
            self.seen_ms = max(self.seen_ms, update.utc_ms)
        self._append(polls)
        return hours

    def take_over(self, earlier: "RowBuilder") -> None:
        """Starts with the alarms, limits and states that were in force in the previous log."""
        self._event_state, self._in_force = earlier._event_state.copy(), dict(earlier._in_force)
        self._restate(self.seen_ms)

    def fold(self) -> None:
        fold(self._db, self._known_scans)
        self._unfolded = _Unfolded()

    def end(self, utc_ms: int) -> None:
        end_session(self._db, self.session, max(utc_ms, self.seen_ms))

    def _begin(self, utc_ms: int, origin: Origin) -> None:
        self.session = begin_session(self._db, self._station, utc_ms, origin)
        self.seen_ms = utc_ms
        self._is_live = origin.is_recording and origin is not Origin.GENERATED
        if origin is not Origin.COMMAND:
            self.scans = register(self._db, self.session, self._station)
            self._known_scans = read_scans(self._db)

    def _append(self, polls: list[tuple[int, Row]]) -> None:
        if not polls and not self._is_live:  # `recent` belongs to the recorder
            query = "UPDATE sessions SET seen_ms = ? WHERE id = ?"
            self._db.conn.execute(query, (self.seen_ms, self.session))
            return
        append(self._db, self.session, self.seen_ms, polls)
        before = self._unfolded
        first_ms = min((row[0] for _, row in polls), default=self.seen_ms)
        since_ms = before.since_ms if before.rows else first_ms
        self._unfolded = now = _Unfolded(since_ms, before.rows + 1, before.polls + len(polls))
        is_new_minute = since_ms // MINUTE_MS != self.seen_ms // MINUTE_MS
        if is_new_minute or now.rows >= _MOST_UNFOLDED_ROWS or now.polls >= _MOST_UNFOLDED_POLLS:
            self.fold()

    def _restate(self, utc_ms: int) -> None:
        write_checkpoint(self._db, self.session, utc_ms, 0, self._event_state)
        for update in self._in_force.values():
            self._write_in_force(update, utc_ms)

    def _write_in_force(self, update: LimitsUpdate | StatusUpdate, utc_ms: int) -> None:
        if isinstance(update, LimitsUpdate):
            write_limits(self._db, self.session, utc_ms, update.device, update.limits)
        else:
            write_status(self._db, self.session, utc_ms, update.device, update.status)

    def _write_event(self, event: Event) -> None:
        event = Event(event.utc_ms, storable(event.device), event.type, storable(event.details))
        number = write_event(self._db, self.session, event)
        self._event_state.apply(event)
        if event.type is EventType.ALARM and event.details["severity"] == "alarm":
            query = "UPDATE sessions SET alarms = alarms + 1 WHERE id = ?"
            self._db.conn.execute(query, [self.session])
        self._unchecked += 1
        if self._unchecked == _CHECKPOINT_EVERY:
            self._unchecked = 0
            utc_ms = max(self.seen_ms, event.utc_ms)
            write_checkpoint(self._db, self.session, utc_ms, number, self._event_state)


def pack(
    db: Database, scan: Scan, raws: Mapping[str, Raw | None] | None
) -> tuple[bytes | None, bytes]:
    count = len(scan.points)
    if raws is None:
        return bytes([STALE]) * count, bytes(8 * count)
    if scan.is_integer:
        with suppress(struct.error):  # some reading is invalid
            return None, struct.pack(f"<{count}q", *map(raws.__getitem__, scan.names))
    qualities, words = bytearray([GOOD]) * count, []
    for index, point in enumerate(scan.points):
        raw = raws[point.name]
        if raw is None:
            qualities[index] = INVALID
            words.append(0)
        elif isinstance(raw, str):
            words.append(row_id(db, "texts", {"text": storable(raw)}))
        else:
            words.append(to_word(raw, point.encoding))
    return bytes(qualities) if any(qualities) else None, struct.pack(f"<{count}q", *words)
