"""Releases the relays that this console has closed, and tracks each until it is seen open."""

import asyncio
import contextlib
from collections.abc import Callable
from concurrent.futures import Future
from itertools import count

from drivers.errors import LineFault
from drivers.profile import PULSE_PREFIX
from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.engine.link_worker import LinkWorker
from rmmconsole.interfaces.source import LinkState
from rmmconsole.navaid.alarms.assessment import stuck_pulse
from rmmconsole.navaid.alarms.conditions import Condition
from rmmconsole.navaid.events import EventType

_QUICK_TRIES = 3  # then it is an alarm
_QUICK_PAUSE_S = 0.2
_SLOW_PAUSE_S = 1.0
_CHECK_EVERY_S = 0.05

LogEvent = Callable[[EventType, dict[str, object]], Future[bool]]


class RelayPulses:
    def __init__(
        self,
        tracker: DeviceTracker,
        worker: LinkWorker,
        log_event: LogEvent,
        changed: Callable[[], None],
    ) -> None:
        self.releases: dict[str, asyncio.Task[None]] = {}  # by command
        self.stuck: list[str] = []
        self._tracker = tracker
        self._worker = worker
        self._log_event = log_event
        self._changed = changed
        self._stopping = asyncio.Event()

    @property
    def conditions(self) -> list[Condition]:
        return [stuck_pulse(name) for name in self.stuck]

    @property
    def is_releasing(self) -> bool:
        """Whether a release is under way that has not failed yet."""
        return len(self.releases) > len(self.stuck)

    def note(self, name: str, pending: bool) -> Future[bool]:
        return self._log_event(EventType.RELAY, {"command": name, "pending": pending})

    def release_after(self, name: str, pulse_s: float) -> None:
        self.releases[name] = asyncio.create_task(self._end_pulse(name, pulse_s))

    def adopt(self, name: str) -> None:
        """The log says that an earlier run closed this relay and did not see it open."""
        self.releases[name] = asyncio.create_task(self._end_earlier_pulse(name))

    def stop(self) -> None:
        """Cuts a long pulse short, and leaves each release only a few more tries."""
        self._stopping.set()

    async def _end_pulse(self, name: str, pulse_s: float) -> None:
        await asyncio.sleep(least_s := min(pulse_s, 0.5))
        await self._pause(pulse_s - least_s)
        await self._release(name)

    async def _end_earlier_pulse(self, name: str) -> None:
        while not self._tracker.is_settled:
            await asyncio.sleep(_CHECK_EVERY_S)
        # Nothing is written to a module that has not answered yet: it may be another one by now.
        while self._tracker.view.line is not LinkState.UP or not all(
            self._tracker.polls_taken.values()
        ):
            self._mark_stuck(name)
            if self._stopping.is_set():
                del self.releases[name]
                return
            await asyncio.sleep(_CHECK_EVERY_S)
        if self._tracker.view.readings.flag(PULSE_PREFIX + name) is False:
            self._forget(name)
        else:
            await self._release(name)

    async def _release(self, name: str) -> None:
        """Opening a contact twice does no harm, so this alone is tried more than once."""
        last_tries = _QUICK_TRIES
        for tries in count(1):
            if await self._worker.interrupt(lambda: self._open(name)):
                self._forget(name)
                return
            last_tries -= self._stopping.is_set()
            if tries >= _QUICK_TRIES:
                self._mark_stuck(name)
            if not last_tries:
                del self.releases[name]  # its note stays pending, for the next start
                return
            await asyncio.sleep(_QUICK_PAUSE_S)
            if tries >= _QUICK_TRIES:
                await self._pause(_SLOW_PAUSE_S)

    async def _open(self, name: str) -> bool:
        """The output's read-back takes precedence over the acknowledgement."""
        tracker, point = self._tracker, PULSE_PREFIX + name
        device = tracker.device
        if tracker.view.fault is LineFault.WRONG_DEVICE:
            return False
        is_acknowledged = await self._worker.driver(device.name).release(name)
        output = device.profile.points.get(point)
        if output and await self._worker.poll(device.name, output.poll):
            is_closed = tracker.view.readings.flag(point)
            return is_acknowledged if is_closed is None else not is_closed
        return is_acknowledged

    async def _pause(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._stopping.wait(), seconds)

    def _mark_stuck(self, name: str) -> None:
        if name not in self.stuck:
            self.stuck.append(name)
            self._changed()

    def _forget(self, name: str) -> None:
        del self.releases[name]
        self.stuck = [other for other in self.stuck if other != name]
        self.note(name, pending=False)
        self._changed()
