"""A bounded queue of updates to commit. It starts a new session where the clock stepped."""

import heapq
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from operator import itemgetter

from rmmconsole.history.storage.row_builder import Heartbeat, PollUpdate, SessionBreak, Update
from rmmconsole.history.storage.sessions import Origin
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.support.clock import Instant

# While writing fails, this much is kept; then the oldest goes.
MAX_WAITING_POLLS = 20_000
MAX_WAITING_EVENTS = 100_000
_STEP_MS = 1000
_PAUSE_S = 5.0


@dataclass
class Batch:
    polls: deque[tuple[int, Update]] = field(default_factory=deque)
    others: deque[tuple[int, Update]] = field(default_factory=deque)
    alive_ms: int | None = None
    lost_polls: int = 0
    lost_events: int = 0

    def trim(self) -> None:
        while len(self.polls) > MAX_WAITING_POLLS:
            self.polls.popleft()
            self.lost_polls += 1
        while len(self.others) > MAX_WAITING_EVENTS:
            self.others.popleft()
            self.lost_events += 1

    def records(self) -> list[Update]:
        """In the order in which they came."""
        records = [each for _, each in heapq.merge(self.polls, self.others, key=itemgetter(0))]
        if self.lost_polls or self.lost_events:
            details = {"polls": self.lost_polls, "events": self.lost_events}
            records.append(Event(records[-1].utc_ms, "", EventType.RECORDS_LOST, details))
        return records if self.alive_ms is None else [*records, Heartbeat(self.alive_ms)]


class WriteQueue:
    def __init__(self, clock: Callable[[], Instant], keeps_sessions: bool) -> None:
        self._clock = clock
        self._keeps_sessions = keeps_sessions
        self._batch = Batch()
        self._numbers = count()
        self._last = clock()
        self._is_ticking = False

    @property
    def last_ms(self) -> int:
        return self._last.utc_ms

    def add(self, record: Update) -> None:
        self._check_clock(record.utc_ms)
        self._append(record)

    def note_alive(self) -> None:
        self._check_clock()
        self._batch.alive_ms, self._is_ticking = self._last.utc_ms, True

    def take(self) -> Batch:
        batch, self._batch = self._batch, Batch()
        return batch

    def put_back(self, older: Batch) -> None:
        newer, self._batch = self._batch, older
        older.polls += newer.polls
        older.others += newer.others
        older.alive_ms = newer.alive_ms
        older.lost_polls += newer.lost_polls
        older.lost_events += newer.lost_events
        older.trim()

    def _append(self, record: Update) -> None:
        batch = self._batch
        queue = batch.polls if isinstance(record, PollUpdate) else batch.others
        queue.append((next(self._numbers), record))
        batch.trim()

    def _check_clock(self, stamp_ms: int | None = None) -> None:
        before, now = self._last, self._clock()
        passed_s = now.monotonic_s - before.monotonic_s
        step_ms = now.utc_ms - before.utc_ms - round(passed_s * 1000)
        stepped, paused = abs(step_ms) >= _STEP_MS, self._is_ticking and passed_s > _PAUSE_S
        if self._keeps_sessions and (stepped or paused):
            if stamp_ms is not None and abs(stamp_ms - before.utc_ms) < abs(stamp_ms - now.utc_ms):
                return  # stamped before the break, so it still belongs to the old session
            self._batch.alive_ms = None
            origin = Origin.CLOCK_STEPPED if stepped else Origin.PAUSED
            self._append(SessionBreak(before.utc_ms, now.utc_ms, origin))
            if stepped:
                self._append(Event(now.utc_ms, "", EventType.CLOCK_STEPPED, {"step_ms": step_ms}))
        self._last = now
