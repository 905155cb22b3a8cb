"""Schedules the work on one link: commands first, then status, then measurements."""

import asyncio
import contextlib
import logging
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from drivers.errors import LineError, LineFault
from drivers.link import DeviceDriver, LinkSettings
from drivers.profile import Poll
from drivers.protocols import FAMILIES
from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.interfaces.source import LinkState
from rmmconsole.support.clock import Instant

_RETRY_S = 0.1
_LOST_RETRY_S = 1.0
_FIRST_HEARTBEAT_S = 0.06

T = TypeVar("T")
_logger = logging.getLogger(__name__)


@dataclass
class _Task:
    tracker: DeviceTracker
    poll: Poll
    due_s: float = 0.0
    answered: bool = False

    @property
    def period_s(self) -> float:
        return self.tracker.device.periods_s[self.poll]

    @property
    def rank(self) -> float:
        """Status has a head start, but cannot starve the measurements on a crowded line."""
        return self.due_s + (self.period_s / 2 if self.poll is Poll.MEASUREMENT else 0)

    @property
    def is_wanted(self) -> bool:
        """A device that is not answering gets only its first poll and its heartbeat."""
        device = self.tracker.device
        return (
            self.tracker.view.line is LinkState.UP
            or self.poll is device.first_poll
            or "heartbeat" in device.profile.polls[self.poll]
        )


class LinkWorker:
    def __init__(
        self,
        settings: LinkSettings,
        trackers: Iterable[DeviceTracker],
        clock: Callable[[], Instant],
    ) -> None:
        self.settings = settings
        self.link = FAMILIES[settings.protocol].link(settings)
        self._clock = clock
        self._drivers: dict[str, DeviceDriver] = {}
        self._tasks: dict[tuple[str, Poll], _Task] = {}
        for tracker in trackers:
            device = tracker.device
            period_s = max(device.periods_s[poll] for poll in device.profile.polls)
            self._drivers[device.name] = self.link.device(device.unit, device.profile, period_s)
            self._tasks |= {(device.name, p): _Task(tracker, p) for p in device.profile.polls}
        self._urgent: deque[Callable[[], Awaitable[None]]] = deque()
        self._wake = asyncio.Event()
        self._after_silence_s = 0.0
        self._failed_s = 0.0

    def driver(self, device: str) -> DeviceDriver:
        """For use inside `interrupt` only."""
        return self._drivers[device]

    async def interrupt(self, job: Callable[[], Awaitable[T]]) -> T:
        """Runs the job as soon as the line is free, ahead of every poll, unless it is cancelled."""
        result: asyncio.Future[T] = asyncio.get_running_loop().create_future()

        async def run() -> None:
            with contextlib.suppress(asyncio.InvalidStateError):  # cancelled while it ran
                try:
                    if not result.cancelled():
                        result.set_result(await job())
                except Exception as error:
                    result.set_exception(error)

        self._urgent.append(run)
        self._wake.set()
        return await result

    def poll_soon(self, device: str, poll: Poll) -> None:
        if task := self._tasks.get((device, poll)):
            task.due_s = min(task.due_s, self._clock().monotonic_s)
            self._wake.set()

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        try:
            while True:
                self._wake.clear()
                now_s = self._clock().monotonic_s
                wanted = [task for task in self._tasks.values() if task.is_wanted]
                if self._urgent:
                    await self._urgent.popleft()()
                elif due := [task for task in wanted if task.due_s <= now_s]:
                    task = min(due, key=lambda task: (not self._was_held_up(task), task.rank))
                    await self.poll(task.tracker.device.name, task.poll)
                else:
                    timer = loop.call_later(min(t.due_s for t in wanted) - now_s, self._wake.set)
                    await self._wake.wait()
                    timer.cancel()
        finally:
            await self.link.close()

    async def poll(self, device: str, poll: Poll) -> bool:
        """Reads now, and gives whether the readings were taken."""
        task = self._tasks[device, poll]
        tracker, driver = task.tracker, self._drivers[device]
        asked_s = self._clock().monotonic_s
        # Keeping to the grid keeps the rate exact; after a hold-up there is no rush to catch up.
        on_time = 0 <= asked_s - task.due_s < task.period_s
        task.due_s = (task.due_s if on_time else asked_s) + task.period_s
        on_air = tracker.view.readings.transmitter()
        taken = False
        try:
            taken = tracker.take(poll, await driver.read(poll), asked_s, self._clock())
            if taken and (count := tracker.changeovers.unread_entries):
                tracker.changeovers.add_journal(await driver.read_journal(count), self._clock())
        except LineError as error:
            self._failed(task, error, asked_s)
        except Exception as error:  # a fault of ours must not end the polling of the whole line
            _logger.exception("Polling %s failed", device)
            self._failed(task, LineError(LineFault.PORT_ERROR, repr(error)), asked_s)
        else:
            task.answered = True
            if not taken and tracker.view.line is LinkState.CONNECTING:
                task.due_s = min(task.due_s, asked_s + _FIRST_HEARTBEAT_S)
        if taken:
            tracker.annunciate(self._clock())
            if poll is Poll.STATUS and tracker.view.readings.transmitter() != on_air:
                self.poll_soon(device, Poll.MEASUREMENT)
        return taken

    def _was_held_up(self, task: _Task) -> bool:
        """After each time-out the devices that do answer catch up, before another is risked."""
        return task.answered and task.due_s <= self._failed_s

    def _failed(self, task: _Task, error: LineError, asked_s: float) -> None:
        now = self._clock()
        task.tracker.fail(error, asked_s, now)
        task.answered, self._failed_s = False, now.monotonic_s
        task.due_s = now.monotonic_s + _RETRY_S
        if task.tracker.view.line is LinkState.LOST:
            # Dead units take turns, so that together they cost the live ones little of the line.
            self._after_silence_s = max(self._after_silence_s, now.monotonic_s) + _LOST_RETRY_S
            task.due_s = self._after_silence_s
            if error.fault not in (LineFault.NO_ANSWER, LineFault.GARBLED, LineFault.GATEWAY):
                task.due_s = self._after_silence_s = now.monotonic_s + _LOST_RETRY_S
