"""Runs a station: a worker for each link, and one list of alarms and events."""

import asyncio
import contextlib
import math
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass

from drivers.profile import Poll
from rmmconsole import __version__
from rmmconsole.engine.access.roles_and_control import AccessControl
from rmmconsole.engine.action_dispatcher import ActionDispatcher
from rmmconsole.engine.command_sender import CommandSender
from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.engine.event_gate import EventGate, Log
from rmmconsole.engine.link_worker import LinkWorker
from rmmconsole.engine.orphaned_undo_notes import Orphans
from rmmconsole.interfaces.source import DeviceView
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.command_rules import Reason, Result
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.undo_notes import is_orphan
from rmmconsole.station.model import Station
from rmmconsole.support.clock import Instant, system_clock
from rmmconsole.support.paths import system_user

TICK_S = 0.2
_FINISH_S = 15.0
_PAUSE_S = 1.5


@dataclass(frozen=True)
class Listener:
    """Called on the engine's thread; neither may block."""

    view: Callable[[str, DeviceView, Sequence[Poll]], None] = lambda *_: None
    events: Callable[[Sequence[Event]], None] = lambda _: None


class Engine:
    def __init__(
        self,
        station: Station,
        log: Log,
        listener: Listener | None = None,
        clock: Callable[[], Instant] = system_clock,
    ) -> None:
        self._listener = listener or Listener()
        self._log = log
        self._clock = clock
        self.alarms = Annunciator(self._emit)
        self._loop: asyncio.AbstractEventLoop | None = None
        self.gate = EventGate(self._listener.events, log.earlier.events)
        self.ticked_s = clock().monotonic_s
        self._woke_s = -math.inf
        # What is wrong with publishing. It is called at each tick, and must not block.
        self.publisher_conditions: Callable[[], list[Condition]] = list
        self.trackers = {
            name: DeviceTracker(device, log, self.alarms, self._emit, self._publish)
            for name, device in station.devices.items()
        }
        self._orphans = Orphans()
        self.workers: dict[str, LinkWorker] = {}
        self._senders: dict[str, CommandSender] = {}
        for link, settings in station.links.items():
            if trackers := [w for w in self.trackers.values() if w.device.link == link]:
                worker = self.workers[link] = LinkWorker(settings, trackers, clock)
                for tracker in trackers:
                    self._senders[tracker.device.name] = CommandSender(
                        tracker, worker, clock, self._emit, self.alarms
                    )
        self.access = AccessControl(station, clock, self._emit)
        self.dispatcher = ActionDispatcher(station, self.access, self._senders, self.alarms, clock)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._loop = asyncio.get_running_loop()
        self._log_event(EventType.STARTED, version=__version__, user=system_user())
        earlier = self._log.earlier
        self.alarms.carry_over(earlier.alarms, earlier.changeovers, self._clock())
        for event in self._log.unfinished:
            tracker = self.trackers.get(event.device)
            if event.type is EventType.COMMAND:
                self._close_interrupted(event)
            elif is_orphan(event, tracker.device.profile if tracker else None):
                self._orphans.adopt(event)
            else:
                self._senders[event.device].adopt(event)
        try:
            async with asyncio.TaskGroup() as group:
                workers = (worker.run() for worker in self.workers.values())
                jobs = (self._tick_loop(), self.access.account_store.follow_file(), *workers)
                tasks = [group.create_task(job) for job in jobs]
                try:
                    yield
                except asyncio.CancelledError:  # Ctrl-C
                    await self._finish()
                    raise
                await self._finish()
                for task in tasks:
                    task.cancel()
        finally:
            self._log_event(EventType.STOPPED)
            self._loop = None

    def _close_interrupted(self, command: Event) -> None:
        now = self._clock()
        lost = {"outcome": Result.UNKNOWN, "reason": Reason.INTERRUPTED, "sent": True}
        details = {**command.details, **lost, "age_ms": max(0, now.utc_ms - command.utc_ms)}
        self._emit(Event(now.utc_ms, command.device, EventType.COMMAND_OUTCOME, details))
        if command.device in self.trackers:
            unknown = Condition(AlarmCode.COMMAND_UNKNOWN, subject=command.details["command"])
            self.alarms.raise_transient(command.device, unknown, now)

    async def _finish(self) -> None:
        """Lets a write that is on the wire end, and leaves no relay closed."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_FINISH_S):
                await asyncio.gather(*(each.finish() for each in self._senders.values()))
        self.dispatcher.tick()

    async def settled(self) -> None:
        """Waits until each device has been read in full or has timed out, and until the undo notes
        of an earlier run have been checked."""
        devices = [tracker.device for tracker in self.trackers.values()]
        allowance_s = sum(2 * d.lifetime_s(poll) for d in devices for poll in d.profile.polls)
        allowance_s += max((device.profile.heartbeat_timeout_s for device in devices), default=0)
        deadline_s = self._clock().monotonic_s + allowance_s
        while self._clock().monotonic_s < deadline_s:
            is_busy = any(sender.is_busy for sender in self._senders.values())
            if all(tracker.is_settled for tracker in self.trackers.values()) and not is_busy:
                self.dispatcher.tick()
                while not self.gate.is_empty:  # which takes a second at the most
                    await asyncio.sleep(0.01)
                return
            await asyncio.sleep(0.01)

    def tick(self) -> None:
        """Runs everything that is driven by time rather than by a poll."""
        self._log.note_alive()
        now = self._clock()
        for tracker in self.trackers.values():
            tracker.expire(now)
        self.gate.release(now.monotonic_s)
        fault = self._log.fault
        storage = []
        if now.monotonic_s - self.ticked_s > _PAUSE_S:
            self._woke_s = now.monotonic_s
        # After a pause of the whole process, a late write is no sign of a storage fault.
        is_raised = any(each.code is AlarmCode.STORAGE for each in self.alarms.active(""))
        is_awake = now.monotonic_s - self._woke_s > _PAUSE_S or is_raised
        if (fault is not None or self.gate.is_disk_slow) and is_awake:
            storage = [Condition(AlarmCode.STORAGE, Verdict.ALARM, details={"detail": fault or ""})]
        if backup_fault := self._log.backup_fault:
            storage.append(Condition(AlarmCode.BACKUP_FAILED, details={"detail": backup_fault}))
        listed = self.alarms.list.by_id.values()
        for closing in self._orphans.close_acknowledged(listed, now.utc_ms):
            self._emit(closing)
        self.alarms.observe(
            "", storage + self._orphans.conditions + self.publisher_conditions(), now
        )
        self.alarms.tick(now)
        self.dispatcher.tick()
        self.ticked_s = now.monotonic_s

    async def _tick_loop(self) -> None:
        while True:
            self.tick()
            await asyncio.sleep(TICK_S)

    def _publish(self, tracker: DeviceTracker, polls: Sequence[Poll]) -> None:
        self._listener.view(tracker.device.name, tracker.view, polls)

    def _emit(self, event: Event) -> Future[bool]:
        stored = self._log.add_event(event)
        self.gate.hold(event, stored, self._clock().monotonic_s)
        stored.add_done_callback(self._release_soon)
        return stored

    def _release_soon(self, _: Future[bool]) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed meanwhile
            if loop := self._loop:
                loop.call_soon_threadsafe(lambda: self.gate.release(self._clock().monotonic_s))

    def _log_event(self, kind: EventType, **details: object) -> None:
        self._emit(Event(self._clock().utc_ms, "", kind, details))
