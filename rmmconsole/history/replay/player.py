"""A log played as a Source. A thread of its own reads it, so the window never waits."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.profile import Encoding
from rmmconsole.history.query.archive import History
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.query.snapshots import RecordedSnapshot
from rmmconsole.history.replay.event_search import topics_where
from rmmconsole.history.replay.playhead import Playhead
from rmmconsole.history.storage.events import EventQuery
from rmmconsole.history.storage.min_max_cells import Numbers
from rmmconsole.history.storage.sessions import Session
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.interfaces.source import Snapshot, Subscribers
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_SETTLED_MS = 3000  # by then a session has read every device
_FRAME_S = 0.1
_SESSIONS_EVERY_S = 2.0  # the log may still be growing
_SERIES_BINS = 150
_SERIES_EVERY_S = 0.5

Change = Callable[[Playhead], Playhead]


def opening_ms(session: Session) -> int:
    return min(session.end_ms, session.start_ms + _SETTLED_MS)


class Player:
    def __init__(
        self, history: History, log: Path, utc_ms: int | None = None, session: int | None = None
    ) -> None:
        """Waits for the first moment. With no time given, it is the last session's start."""
        self.history = history
        self.problem = ""
        self.sessions: list[Session] = history.sessions()
        if not self.sessions:
            raise InputError(tr("{path} is empty: nothing was recorded in it.", path=log))
        if utc_ms is None:
            last = max(self.sessions, key=lambda each: each.end_ms)
            utc_ms, session = opening_ms(last), last.id
        self.playhead = Playhead(self._within(utc_ms, session), session)
        self._log = log
        self._subscribers = Subscribers()
        self._changes: deque[Change] = deque()
        self._described: dict[int | None, StationDescription] = {}
        self._stations: dict[StationDescription, Station] = {}
        self._wanted: tuple[str, int] | None = None  # the device and span of the last series
        self._series: dict[tuple[str, str], tuple[Numbers, Numbers]] = {}
        self._series_for: object = None
        self._wake = threading.Event()
        self._closing = self._closes_history = False
        self._latest = self._taken = self._read()
        self._thread = threading.Thread(target=self._run, name="replay", daemon=True)
        self._thread.start()

    @property
    def station(self) -> Station:
        """It changes where the recorded station did."""
        return self._taken[0]

    @property
    def moment(self) -> RecordedSnapshot:
        return self._taken[1]

    def take(self) -> None:
        """Moves on to the moment last read. Between two calls, station and snapshot agree."""
        self._taken = self._latest

    def snapshot(self) -> Snapshot:
        return self.moment.snapshot

    def series(self, device: str, point: str, start_ms: int) -> tuple[Numbers, Numbers]:
        """Empty at the first call. The device's series are then read, and subscribers notified."""
        if self._wanted is None or self._wanted[0] != device:
            self._wanted = (device, max(1000, self.snapshot().utc_ms - start_ms))
            self._wake.set()
        times, values = self._series.get((device, point), (np.empty(0), np.empty(0)))
        within = (times >= start_ms / 1000) & (times <= self.snapshot().utc_ms / 1000)
        return times[within], values[within]

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        return self._subscribers.add(changed)

    def seek(self, utc_ms: int, session: int | None = None) -> None:
        utc_ms = self._within(utc_ms, session)
        self._ask(lambda now: replace(now, utc_ms=utc_ms, session=session or now.session))

    def step(self, by_ms: int) -> None:
        self._ask(lambda now: replace(now, utc_ms=now.utc_ms + by_ms, playing=False))

    def play(self, playing: bool) -> None:
        self._ask(lambda now: replace(now, playing=playing))

    def set_speed(self, speed: float) -> None:
        self._ask(lambda now: replace(now, speed=speed))

    def jump_to_event(self, forward: bool) -> None:
        def jump(now: Playhead) -> Playhead:
            topics = topics_where(self.history, lambda event: not event.is_detail)
            at_ms = round(now.utc_ms)
            query = EventQuery(topics, newest_first=not forward, most=1)
            query = replace(query, start_ms=at_ms + 1) if forward else replace(query, end_ms=at_ms)
            for found in self.history.events(query):
                return Playhead(found.event.utc_ms, found.session, now.speed)
            return now

        self._ask(jump)

    def close(self, with_history: bool = True) -> None:
        """It does not wait: the thread finishes by itself."""
        self._closes_history, self._closing = with_history, True
        self._wake.set()

    def _within(self, utc_ms: int, session: int | None) -> int:
        """The time, but no earlier than the start of the given session."""
        return max([utc_ms, *(each.start_ms for each in self.sessions if each.id == session)])

    def _ask(self, change: Change) -> None:
        self._changes.append(change)
        self._wake.set()

    def _run(self) -> None:
        moved_s = listed_s = drawn_s = time.monotonic()
        while not self._closing:
            self._wake.wait(_FRAME_S if self.playhead.playing else _SERIES_EVERY_S)
            self._wake.clear()
            before, now_s = self.playhead, time.monotonic()
            try:
                if now_s - listed_s > _SESSIONS_EVERY_S:
                    self.sessions, listed_s = self.history.sessions(), now_s
                head, moved_s = before.after(now_s - moved_s, self.sessions), now_s
                while self._changes:
                    head = self._changes.popleft()(head)
                self.playhead = head
                if head != before or self.problem:
                    self._latest, self.problem = self._read(), ""
                    self._subscribers.notify()
                if not self._changes and (not head.playing or now_s - drawn_s > _SERIES_EVERY_S):
                    drawn_s = now_s
                    self._read_series()
            except (InputError, ValueError, LookupError) as error:
                # What is shown stays, with the time that it belongs to.
                self.problem = str(error)
                self.playhead = replace(self.playhead, playing=False)
                self._subscribers.notify()
        if self._closes_history:
            self.history.close()

    def _read(self) -> tuple[Station, RecordedSnapshot]:
        head = self.playhead
        moment = self.history.moment(round(head.utc_ms), head.session)
        self.playhead = replace(head, session=moment.session)
        self._described.pop(None, None)
        if moment.session not in self._described:
            self._described[moment.session] = self.history.description(moment.session)
        described = self._described[moment.session]
        if described not in self._stations:
            self._stations[described] = described.station(self._log)
        station = self._stations[described]
        if station.devices.keys() != moment.snapshot.devices.keys():  # an import added one
            self._described.clear()
            return self._read()
        return station, moment

    def _read_series(self) -> None:
        station, moment = self._latest
        snapshot = moment.snapshot
        if self._wanted is None or self._series_for == (self._wanted, snapshot.utc_ms):
            return
        self._series_for = (self._wanted, snapshot.utc_ms)
        name, span_ms = self._wanted
        if (device := station.devices.get(name)) is None:
            return
        curves = [
            Curve(name, point, spec.unit)
            for point, spec in device.profile.points.items()
            if device.is_parameter(point) and spec.encoding is not Encoding.TEXT
        ]
        end_ms = snapshot.utc_ms + 1
        chart = self.history.chart(curves, end_ms - span_ms, end_ms, _SERIES_BINS)
        self._series = {
            (name, curve.point): envelope.line()
            for curve, envelope in zip(curves, chart.envelopes, strict=True)
        }
        view = replace(snapshot.devices[name], revision=snapshot.devices[name].revision + 1)
        snapshot = replace(snapshot, devices={**snapshot.devices, name: view})
        self._latest = station, replace(moment, snapshot=snapshot)
        self._subscribers.notify()
