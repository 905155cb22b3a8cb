"""Polls a text device, or listens to it, over a serial port or a serial server."""

import asyncio
import contextlib
import math
from weakref import WeakSet

from drivers.equipment_journal import JournalEntry
from drivers.errors import LineError, LineFault
from drivers.link import Delivery, LinkSettings, SendReceipt
from drivers.ports import Port, open_port
from drivers.profile import Poll, Profile, Raw, Values
from drivers.text.dialect import TextProfile, TextQuery
from drivers.traffic import Traffic
from drivers.watchdog import MIN_SILENCE_S, Watchdog

_PERIODS_KEPT = 2  # how long a received value stays usable while other values keep coming


def _now_s() -> float:
    return asyncio.get_running_loop().time()


class TextLink:
    """Takes every frame as it arrives, so that each value has the time at which it was heard."""

    def __init__(self, settings: LinkSettings) -> None:
        self.settings = settings
        self.traffic = Traffic()
        self.arrived = asyncio.Event()
        self.quiet_until_s = 0.0
        self.watchdog = Watchdog()
        self._devices: WeakSet[TextDevice] = WeakSet()
        self._port: Port | None = None
        self._reader: asyncio.Task[None] | None = None
        self._opened_s = 0.0

    def device(self, unit: int, profile: Profile, period_s: float = 1) -> "TextDevice":
        assert isinstance(profile, TextProfile)
        device = TextDevice(self, unit, profile, period_s)
        self._devices.add(device)
        return device

    async def open(self, max_silence_s: float) -> Port:
        """Opens the port if it is closed, and reopens it if it seems to hang."""
        port, now_s = self._port, _now_s()
        if port is not None:
            silent_s = now_s - max(self._opened_s, port.last_byte_s)
            if silent_s > max(max_silence_s, MIN_SILENCE_S) or self.watchdog.wants_reopening(now_s):
                port.fail(LineFault.NO_ANSWER)
        if port is None or port.failure:
            await self.close()
            port = self._port = await open_port(self.settings, self.traffic)
            self._opened_s = _now_s()
            self.watchdog.opened(self._opened_s)
            self._reader = asyncio.create_task(self._read_loop(port))
            for device in self._devices:
                device.splitter.buffer.clear()
        return port

    async def _read_loop(self, port: Port) -> None:
        with contextlib.suppress(LineError):  # `open` sees the port's failure
            while True:
                data = await port.read(_now_s() + 3600)
                for device in self._devices:
                    device.receive(data)
                self.arrived.set()

    async def close(self) -> None:
        port, self._port = self._port, None
        if self._reader is not None:
            self._reader.cancel()
        if port is not None:
            await port.close()


class TextDevice:
    def __init__(self, link: TextLink, unit: int, profile: TextProfile, period_s: float) -> None:
        self._link = link
        self._unit = unit
        self._profile = profile
        self._kept_s = _PERIODS_KEPT * period_s
        self.splitter = profile.splitter()
        self._queries = {p: profile.queries(unit, p, link.settings.listen) for p in profile.polls}
        self._heard: dict[str, tuple[Raw | None, float]] = {}
        self._returned_s = dict.fromkeys(profile.polls, -math.inf)
        self._damaged_s = self._unbroken_since_s = self._last_heard_s = -math.inf
        self._last_frame_s = self._last_byte_s = -math.inf

    def receive(self, data: bytes) -> None:
        now_s, counts, noise = _now_s(), self._link.traffic.counts, self.splitter.noise_bytes
        if data:
            self._last_byte_s = now_s
        for frame in self.splitter.feed(data):
            self._last_frame_s = now_s
            values = self._profile.values(frame, self._unit)
            if values is None:
                self._damaged_s = now_s
                counts.noise_bytes += len(frame)
            elif values:
                if now_s - self._last_heard_s > self._kept_s:
                    self._unbroken_since_s = now_s
                self._last_heard_s = now_s
                self._heard |= {name: (raw, now_s) for name, raw in values.items()}
        counts.noise_bytes += self.splitter.noise_bytes - noise

    async def read(self, poll: Poll) -> Values:
        port = await self._link.open(math.inf if self._queries[poll] else 2 * self._kept_s)
        names = self._profile.polls[poll]
        if not self._queries[poll]:
            return self._read_passively(poll, names)
        values: Values = {}
        failure = LineError(LineFault.NO_ANSWER)
        for query in self._queries[poll]:
            try:
                values |= await self._query(port, query)
            except LineError as error:
                failure = error
        if not values:
            raise failure
        return {name: values.get(name) for name in names}

    def _since(self, names: frozenset[str] | tuple[str, ...], since_s: float) -> Values:
        heard = self._heard
        return {
            name: heard[name][0] for name in names if name in heard and heard[name][1] >= since_s
        }

    def _read_passively(self, poll: Poll, names: tuple[str, ...]) -> Values:
        """Only something new counts as a poll, so that silence lets the readings expire."""
        now_s = _now_s()
        values = self._since(names, now_s - self._kept_s)
        gathering = len(values) < len(names) and now_s - self._unbroken_since_s < self._kept_s / 2
        if gathering or not values or not self._since(names, self._returned_s[poll]):
            since_s = now_s - self._kept_s
            if self._damaged_s > since_s:
                raise LineError(LineFault.GARBLED)
            unframed = self._last_byte_s > since_s > self._last_frame_s
            raise LineError(LineFault.UNKNOWN_BYTES if unframed else LineFault.NOTHING_HEARD)
        self._returned_s[poll] = math.nextafter(now_s, math.inf)
        return {name: values.get(name) for name in names}

    async def _query(self, port: Port, query: TextQuery) -> Values:
        link, settings = self._link, self._link.settings
        await asyncio.sleep(max(0, link.quiet_until_s - _now_s()) + settings.gap_s)
        self.splitter.buffer.clear()
        self._heard = {n: heard for n, heard in self._heard.items() if n not in query.points}
        asked_s = _now_s()
        link.quiet_until_s = asked_s + query.pause_s
        await port.write(query.frame)
        on_wire_s = (len(query.frame) + query.reply_bytes) * settings.character_s
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(settings.timeout_s + on_wire_s):
                while not (values := self._since(query.points, asked_s)):
                    link.arrived.clear()
                    await link.arrived.wait()
                link.traffic.answered()
                link.watchdog.answered(self._unit, _now_s())
                return values
        # A reply may not name its unit, so a late one is given time to pass before the next.
        link.quiet_until_s = _now_s() + (0 if query.pause_s else settings.timeout_s)
        garbled = self._damaged_s >= asked_s or bool(self.splitter.buffer)
        link.traffic.unanswered(garbled)
        link.watchdog.unanswered(self._unit, _now_s())
        raise port.failure or LineError(LineFault.GARBLED if garbled else LineFault.NO_ANSWER)

    async def read_journal(self, count: int) -> list[JournalEntry]:
        return []

    async def send(self, command: str, value: float) -> SendReceipt:
        return SendReceipt(Delivery.NOT_SENT)

    async def release(self, command: str) -> bool:
        return False


def wire_time_s(settings: LinkSettings, profile: Profile, poll: Poll) -> float:
    assert isinstance(profile, TextProfile)
    return sum(
        max(q.pause_s, (len(q.frame) + q.reply_bytes) * settings.character_s) + settings.gap_s
        for q in profile.queries(1, poll, settings.listen)
    )
