"""Follows every station on a broker for the wall. It publishes nothing.

What the broker has retained says which stations there are, and never how they are. A station is
live while its status keeps coming:

- The first of a run is not trusted. It may have lain in a buffer; the second was made only after
  the broker had the first.
- Each carries the time since its run began. The one that came quickest ties that to this
  computer's clock, and so one that was held up on the way is known by its age.
- If a publisher sends again after another has, two share the topic, and neither is trusted.
"""

import math
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from urllib.parse import unquote

from paho.mqtt.client import MQTTMessage

from rmmconsole.remote.mqtt.connection import RETRY_S, BrokerConnection, BrokerError, problem_text
from rmmconsole.remote.status.freshness import NoDataCause, StationView
from rmmconsole.remote.status.status_report import MAX_BYTES, MqttStatus
from rmmconsole.station.model import Broker
from rmmconsole.support.clock import Instant, system_clock
from rmmconsole.support.i18n import tr

MAX_STATIONS = 2000
LIFE_S = 6.0  # three heartbeats
NAME_CLASH_S = 60.0
_DRIFT = 0.01  # how much slower a station's clock may run; it also mends a pause of that clock


@dataclass(frozen=True)
class _Track:
    view: StationView
    made_s: float
    run: str | None = None
    run_s: float = 0.0


class StationRegistry:
    """Tracks each station's freshness from its messages. It does no I/O."""

    def __init__(self) -> None:
        self.is_full = False
        self._tracks: dict[str, _Track] = {}
        self._publishers: dict[str, tuple[list[str], float]] = {}  # the latest, and the last clash
        self._lock = threading.Lock()

    def receive(self, topic: str, payload: bytes, retained: bool, now_s: float) -> None:
        with self._lock:
            if not payload:  # how a retained message is deleted
                self._tracks.pop(topic, None)
                self._publishers.pop(topic, None)
                self.is_full = False
            elif topic in self._tracks or len(self._tracks) < MAX_STATIONS:
                self._tracks[topic] = self._next(topic, payload, retained, now_s)
            else:
                self.is_full = True

    def broker_lost(self) -> None:
        with self._lock:
            for topic, track in self._tracks.items():
                self._tracks[topic] = _Track(track.view.lost(NoDataCause.NO_BROKER), track.made_s)

    def broker_connected(self, now_s: float) -> None:
        """Keeps the known stations, even those that the broker has forgotten."""
        with self._lock:
            for topic, track in self._tracks.items():
                self._tracks[topic] = _Track(track.view.lost(NoDataCause.CONNECTING), now_s)

    def stations(self, now_s: float) -> list[StationView]:
        with self._lock:
            for topic, track in self._tracks.items():
                is_expired = now_s - track.made_s > LIFE_S
                if is_expired and track.view.loss in (None, NoDataCause.CONNECTING):
                    self._tracks[topic] = replace(
                        track, view=track.view.lost(NoDataCause.NO_ANSWER)
                    )
            return [track.view for track in self._tracks.values()]

    def _next(self, topic: str, payload: bytes, retained: bool, now_s: float) -> _Track:
        old = self._tracks.get(topic)
        try:
            status = MqttStatus.model_validate_json(payload[: MAX_BYTES + 1])
        except ValueError:
            view = old.view if old else StationView(topic, unquote(topic.split("/")[-2]))
            return _Track(view.lost(NoDataCause.UNREADABLE), now_s)
        view, run_s = StationView.of(topic, status), status.run_ms / 1000
        if self._has_name_clash(topic, status, retained, now_s):
            return _Track(view.lost(NoDataCause.NAME_CLASH), now_s)
        if not status.running and old and old.view.report:
            # A will is written before any ident is read, so the last report is kept.
            view = old.view.lost(NoDataCause.STOPPED)
        if retained or old is None or old.run != status.run:
            view = view.lost(view.loss or NoDataCause.CONNECTING)
            if retained or not status.running:
                return _Track(view, now_s)
            return _Track(view, now_s, status.run, run_s)
        if run_s <= old.run_s and status.running:
            return old  # a copy
        made_s = min(now_s, old.made_s + max(0, run_s - old.run_s) * (1 + _DRIFT))
        return _Track(view, made_s, status.run, max(run_s, old.run_s))

    def _has_name_clash(self, topic: str, status: MqttStatus, retained: bool, now_s: float) -> bool:
        latest, clashed_s = self._publishers.get(topic, ([], -math.inf))
        if status.running and not retained and latest[-1:] != [status.publisher]:
            clashed_s = now_s if status.publisher in latest else clashed_s
            self._publishers[topic] = ([*latest[-8:], status.publisher], clashed_s)
        return now_s - clashed_s < NAME_CLASH_S


class MqttSubscriber:
    def __init__(self, broker: Broker, clock: Callable[[], Instant] = system_clock) -> None:
        self.changed: Callable[[], None] = lambda: None  # the wall polls often enough by itself
        self._broker = broker
        self._clock = clock
        self._registry = StationRegistry()
        self._problem: str | None = None
        self._stop = threading.Event()
        threading.Thread(target=self._follow, name="viewer", daemon=True).start()

    @property
    def problem(self) -> str | None:
        if self._registry.is_full and not self._problem:
            return tr(
                "Only {most} stations are shown. Give each region a prefix.", most=MAX_STATIONS
            )
        return self._problem

    def stations(self) -> list[StationView]:
        return self._registry.stations(self._clock().monotonic_s)

    def close(self) -> None:
        self._stop.set()

    def _follow(self) -> None:
        while not self._stop.is_set():
            try:
                with closing(
                    BrokerConnection(self._broker, on_message=self._on_message)
                ) as connection:
                    self._registry.broker_connected(self._clock().monotonic_s)
                    connection.subscribe(f"{self._broker.prefix}/+/status")
                    self._problem = None
                    while not self._stop.wait(0.1):
                        connection.check()
            except BrokerError as error:
                self._problem = problem_text(self._broker, error)
            self._registry.broker_lost()
            self._stop.wait(RETRY_S)

    def _on_message(self, message: MQTTMessage) -> None:
        now_s = self._clock().monotonic_s
        self._registry.receive(message.topic, bytes(message.payload), message.retain, now_s)
