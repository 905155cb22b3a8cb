"""The engine's interface to the log, and the gate that holds events until they are stored."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Protocol

from drivers.profile import Poll, Raw
from rmmconsole.interfaces.control import completed
from rmmconsole.interfaces.source import DeviceStatus
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.event_state import SHOWN_EVENTS, EventState, PreviousRun
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.limits import Limits

MAX_HOLD_S = 1.0


class Log(Protocol):
    """None of these waits for the disk."""

    @property
    def fault(self) -> str | None: ...

    @property
    def backup_fault(self) -> str | None:
        """Why the last scheduled backup failed, until one succeeds."""

    @property
    def unfinished(self) -> Sequence[Event]:
        """What earlier runs left: commands with no outcome, and undo notes that are pending."""

    @property
    def earlier(self) -> PreviousRun: ...

    def add_readings(
        self, device: str, poll: Poll, utc_ms: int, raws: Mapping[str, Raw | None] | None
    ) -> None:
        """`raws` is None at the moment when the poll's readings go stale."""

    def add_limits(self, device: str, utc_ms: int, limits: Mapping[str, Limits]) -> None: ...

    def add_status(self, device: str, utc_ms: int, status: DeviceStatus) -> None: ...

    def note_alive(self) -> None:
        """Records that the engine is running, even if no line gives readings."""

    def add_event(self, event: Event) -> Future[bool]:
        """True once it is on disk; False if writing has failed."""


class NoLog:
    """Stores nothing. For a single poll, which sends no command."""

    fault = None
    backup_fault = None
    unfinished = ()
    earlier = PreviousRun()

    def add_readings(
        self, device: str, poll: Poll, utc_ms: int, raws: Mapping[str, Raw | None] | None
    ) -> None:
        pass

    def add_limits(self, device: str, utc_ms: int, limits: Mapping[str, Limits]) -> None:
        pass

    def add_status(self, device: str, utc_ms: int, status: DeviceStatus) -> None:
        pass

    def note_alive(self) -> None:
        pass

    def add_event(self, event: Event) -> Future[bool]:
        return completed(False)


@dataclass(frozen=True)
class CommittedEvents:
    alarms: tuple[Alarm, ...]
    events: tuple[Event, ...]
    changeovers: Mapping[str, Event]
    holders: Mapping[str, str]


class EventGate:
    """Holds events back until they are stored. A disk that hangs cannot hold back an alarm for
    longer than `MAX_HOLD_S`, and is then an alarm itself."""

    def __init__(
        self, released: Callable[[Sequence[Event]], None], earlier: tuple[Event, ...] = ()
    ) -> None:
        self.shown = CommittedEvents((), earlier, {}, {})
        self._released = released
        self._state = EventState()
        self._waiting: deque[tuple[Event, Future[bool], float]] = deque()
        self._overdue: Future[bool] | None = None

    @property
    def is_disk_slow(self) -> bool:
        return self._overdue is not None and not self._overdue.done()

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    def hold(self, event: Event, stored: Future[bool], now_s: float) -> None:
        self._waiting.append((event, stored, now_s))

    def release(self, now_s: float) -> None:
        events = []
        while self._waiting:
            event, stored, since_s = self._waiting[0]
            if not stored.done():
                if now_s - since_s < MAX_HOLD_S and not self.is_disk_slow:
                    break
                self._overdue = stored
            self._waiting.popleft()
            self._state.apply(event)
            events.append(event)
        if events:
            latest = (*self.shown.events, *events)[-SHOWN_EVENTS:]
            state = self._state
            self.shown = CommittedEvents(state.alarms, latest, state.changeovers, state.holders)
            self._released(events)
