"""Runs the call-out for all of a station's recipients, on a thread of its own."""

import hashlib
import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.messages.call_out import Failure
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.remote.notify.delivery import Deliver, DeliveryFailure, start_delivery
from rmmconsole.remote.notify.outbox import Outbox, Report, event_details
from rmmconsole.remote.notify.rules import SETTLE_S, Rules
from rmmconsole.remote.notify.state_file import (
    RecipientState,
    StateWriter,
    read_states,
    state_file_of,
)
from rmmconsole.remote.notify.wording import news_message, summary_message
from rmmconsole.station.model import Station
from rmmconsole.station.recipient import Recipient
from rmmconsole.support.clock import Instant, as_datetime, system_clock

_STEP_S = 0.2  # an alarm stays active for 2 s at the least
_FINISH_S = 5.0
_logger = logging.getLogger(__name__)


def _identities(recipients: Sequence[Recipient]) -> Iterator[str]:
    """An entry is known by its URL or its file, whatever its name and its place in the file."""
    seen: Counter[str] = Counter()
    for recipient in recipients:
        address = recipient.entry.url or recipient.entry.url_file or ""
        digest = hashlib.sha256(address.strip().encode()).hexdigest()[:8]
        seen[digest] += 1
        yield f"{digest}-{seen[digest]}"


class Notifier:
    """Outlasts the engine's restarts, so that a message that is on its way is not sent again."""

    def __init__(
        self, clock: Callable[[], Instant] = system_clock, deliver: Deliver = start_delivery
    ) -> None:
        self.conditions: list[Condition] = []  # for the alarm list
        self._clock = clock
        self._deliver = deliver
        now = clock()
        self._epoch_s = now.utc_ms / 1000 - now.monotonic_s
        self._lock = threading.Lock()
        self._followed: tuple[Source, Report] | None = None
        self._followed_s = 0.0
        self._states: dict[str, RecipientState] | None = None
        self._rules: dict[str, Rules] = {}
        self._outboxes: dict[str, Outbox] = {}
        self._events: deque[dict[str, object]] = deque()
        self._writer = StateWriter()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="call-out", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @contextmanager
    def following(self, source: Source, report: Report) -> Iterator[None]:
        """Calls out for this run of the engine. `report` logs an event, and must not wait."""
        with self._lock:
            self._take_up(source.station)
            self._followed, self._followed_s = (source, report), self._now_s()
        try:
            yield
        finally:
            with self._lock:
                self._followed = None

    def step(self) -> None:
        with self._lock:
            if not self._followed:
                return
            source, now_s = self._followed[0], self._now_s()
            snapshot, conditions = source.snapshot(), []
            for identity, outbox in self._outboxes.items():
                failure = None
                try:
                    self._compose(identity, source.station, snapshot, now_s)
                except Exception:
                    _logger.exception("A call-out could not be composed")
                    failure = DeliveryFailure(Failure.OTHER)
                outbox.step(now_s)
                if failure := failure or outbox.failure:
                    label = outbox.recipient.label
                    conditions.append(
                        Condition(AlarmCode.CALL_OUT, subject=label, details=failure.details)
                    )
            self.conditions = conditions
            self._record()

    def close(self) -> None:
        """Gives a message that is on its way a few seconds. The rest wait for the next start."""
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        deadline_s = time.monotonic() + _FINISH_S
        for outbox in self._outboxes.values():
            while outbox.is_sending and time.monotonic() < deadline_s:
                time.sleep(0.02)
                outbox.collect(self._now_s())
        self._record()
        self._writer.close()

    def _run(self) -> None:
        while not self._stop.wait(_STEP_S):
            try:
                self.step()
            except Exception:
                _logger.exception("The call-out met an error, and goes on")

    def _now_s(self) -> float:
        """Monotonic, yet near to UTC, so that a saved time means the same after a restart."""
        return self._epoch_s + self._clock().monotonic_s

    def _take_up(self, station: Station) -> None:
        earlier = read_states(state_file_of(station.log)) if self._states is None else self._states
        outboxes, self._states, self._rules, self._outboxes = self._outboxes, {}, {}, {}
        for identity, recipient in zip(_identities(station.notify), station.notify, strict=True):
            state = self._states[identity] = earlier.pop(identity, RecipientState(""))
            self._rules[identity] = Rules(station, recipient, state.cases, self._now_s())
            outbox = self._outboxes[identity] = outboxes.get(identity) or Outbox(
                recipient, state.waiting, self._deliver, self._events.append
            )
            state.label, outbox.recipient = recipient.label, recipient
            outbox.try_at_once()
        self.conditions = []
        self._events += (
            event_details(removed.label, message) | {"outcome": "dropped"}
            for removed in earlier.values()
            for message in removed.waiting
        )

    def _compose(self, identity: str, station: Station, snapshot: Snapshot, now_s: float) -> None:
        assert self._states is not None
        outbox, state = self._outboxes[identity], self._states[identity]
        recipient = outbox.recipient
        if news := self._rules[identity].step(snapshot, now_s):
            outbox.add(news_message(station, recipient, snapshot, news))
        if (at := recipient.summary_time) is None:
            state.summary_day = None
            return
        local = as_datetime(snapshot.utc_ms).astimezone(station.timezone)
        day = (local - timedelta(hours=at.hour, minutes=at.minute)).date()
        if state.summary_day is None or (state.summary_day - day).days > 1:
            state.summary_day = day  # the entry is new, or the clock was wrong
        is_ready = not outbox.waiting and now_s - self._followed_s >= SETTLE_S
        if day > state.summary_day and is_ready:
            state.summary_day = day
            outbox.add(summary_message(station, recipient, snapshot))

    def _record(self) -> None:
        if self._followed and self._states is not None:
            source, report = self._followed
            self._writer.save(state_file_of(source.station.log), self._states)
            while self._events:
                report(self._events.popleft())
