"""Runs a station's engine on a thread, and offers its Source and Control."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, TypeVar

from drivers import event_loop
from drivers.errors import LineFault
from drivers.profile import Poll
from rmmconsole.engine.access.roles_and_control import UserSession
from rmmconsole.engine.engine import Engine, Listener
from rmmconsole.engine.event_gate import Log
from rmmconsole.interfaces.control import Action, Control, Identity, completed
from rmmconsole.interfaces.source import OVERDUE_S, DeviceView, Mode, Snapshot, Subscribers
from rmmconsole.live.traces import Series, StationTraces
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.command_rules import Outcome, Reason
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.limits import Verdict
from rmmconsole.station.model import Station
from rmmconsole.support.clock import Instant, system_clock
from rmmconsole.support.paths import system_user

_STALLED_S = 2.0

T = TypeVar("T")


class LiveSource:
    def __init__(
        self,
        station: Station,
        log: Log,
        clock: Callable[[], Instant] = system_clock,
        keeps_traces: bool = True,
    ) -> None:
        """A service keeps no traces: each window keeps its own."""
        self.station = station
        self._clock = clock
        self._traces = StationTraces(station) if keeps_traces else None
        self._revisions = dict.fromkeys(station.devices, 0)
        self._subscribers = Subscribers()
        self._simulated = station.simulated
        self._stall: Alarm | None = None
        self._stalls = 0
        self.engine = Engine(station, log, Listener(self._on_view, self._on_events), clock)

    def snapshot(self) -> Snapshot:
        now, shown = self._clock(), self.engine.gate.shown
        stalled = now.monotonic_s - self.engine.ticked_s > _STALLED_S
        views = {}
        for name, tracker in self.engine.trackers.items():
            overdue = now.monotonic_s > tracker.valid_until_s + OVERDUE_S
            view = tracker.view
            views[name] = view.without_data(LineFault.OVERDUE) if overdue or stalled else view
        if stalled and self._stall is None:
            self._stalls += 1
            stall = Alarm(-1, "", AlarmCode.STALLED, Verdict.ALARM, now.utc_ms)
            self._stall = replace(stall, announcements=self._stalls)
        elif not stalled:
            self._stall = None
        alarms = (*shown.alarms, self._stall) if self._stall else shown.alarms
        mode = Mode.SIMULATED if self._simulated else Mode.LIVE
        return Snapshot(
            now.utc_ms, mode, views, alarms, shown.events, shown.changeovers, shown.holders
        )

    def series(self, device: str, point: str, start_ms: int) -> Series:
        assert self._traces
        return self._traces.series(device, point, start_ms)

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        return self._subscribers.add(changed)

    def _on_view(self, name: str, view: DeviceView, polls: Sequence[Poll]) -> None:
        if self._traces:
            for poll in polls:
                self._traces.add(name, poll, self._clock().utc_ms, view.readings)
        if view.revision != self._revisions[name]:
            self._revisions[name] = view.revision
            self._simulated |= bool(view.readings.flag("simulated"))
            self._on_events(())

    def _on_events(self, _: Sequence[Event]) -> None:
        self._subscribers.notify()


class LiveSession(Control):
    """Runs the engine until `close`, and is the Control of its station."""

    def __init__(
        self,
        station: Station,
        log: Log,
        clock: Callable[[], Instant] = system_clock,
        keeps_traces: bool = True,
    ) -> None:
        self.source = LiveSource(station, log, clock, keeps_traces)
        self.engine = self.source.engine
        self.clock = clock
        self._user_session = UserSession(system_user())
        self._stop = asyncio.Event()
        started = threading.Event()
        self._thread = threading.Thread(
            target=lambda: event_loop.run(self._run(started)), name="engine", daemon=True
        )
        self._thread.start()
        started.wait()

    @property
    def identity(self) -> Identity:
        return self.engine.access.identity(self._user_session)

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def do(self, action: Action) -> Future[Outcome]:
        return self.do_for(self._user_session, action, self.clock().monotonic_s)

    def do_for(
        self, user_session: UserSession, action: Action, asked_s: float, repeated: bool = False
    ) -> Future[Outcome]:
        if self._thread.is_alive():
            return self.submit(self.engine.dispatcher.do(user_session, action, asked_s, repeated))
        return completed(Outcome.not_sent(Reason.LINK_DOWN))

    def submit(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        """Runs it on the engine's thread."""
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):  # the engine has stopped, and that is shown
            self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    async def _run(self, started: threading.Event) -> None:
        self._loop = asyncio.get_running_loop()
        started.set()
        async with self.engine.running():
            await self._stop.wait()
