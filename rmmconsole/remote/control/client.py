"""The client of the control channel: a service as a Source and a Control.

An answer counts as being as old as its request, so the two clocks need not agree. Each action
carries the service's own time from the last answer, by which the service detects a late one.
"""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from drivers import event_loop
from drivers.errors import LineFault
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.interfaces.control import Action, Control, Identity
from rmmconsole.interfaces.source import DeviceView, LinkState, Snapshot, Subscribers
from rmmconsole.live.traces import Series, StationTraces
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import NEVER_READ, Quality
from rmmconsole.remote.control.endpoints import Endpoint, fingerprints
from rmmconsole.remote.control.protocol import (
    ANSWER_BYTES,
    GREETING_S,
    ControlConnection,
    Message,
    ProtocolError,
    WrongToken,
    plain,
    refusal,
    typed,
)
from rmmconsole.remote.control.snapshot_deltas import NOTHING, with_frame
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import language
from rmmconsole.support.paths import system_user

FRESH_S = 2.0
_GIVE_UP_S = 15.0  # and connect anew; a login outlasts a shorter break
_CONNECT_AGAIN_S = 0.5
_SETTLE_S = 3.0

FindEndpoint = Callable[[], Endpoint | None]
FAILURES = (ProtocolError, OSError, ValueError, LookupError, TypeError)  # a time-out is an OSError


async def connect(find_endpoint: FindEndpoint) -> tuple[ControlConnection, Endpoint]:
    try:
        endpoint = find_endpoint()
    except Exception as error:
        raise ProtocolError(str(error)) from error
    if endpoint is None:
        raise ConnectionRefusedError
    async with asyncio.timeout(GREETING_S):
        address = endpoint.address
        streams = await asyncio.open_connection(
            address.host,
            address.port,
            ssl=endpoint.tls,
            limit=ANSWER_BYTES,
            happy_eyeballs_delay=event_loop.NEXT_ADDRESS_S,
        )
        connection = ControlConnection(*streams)
        try:
            await connection.handshake_as_client(endpoint.token, system_user())
        except BaseException:
            connection.close()
            raise
    return connection, endpoint


def _is_read(view: DeviceView) -> bool:
    return view.line is LinkState.LOST or NEVER_READ not in view.readings.values()


@dataclass(frozen=True)
class _Received:
    snapshot: Snapshot
    asked_s: float  # by our clock
    stamp_s: float  # by the service's


class ServiceClient(Control):
    def __init__(self, find_endpoint: FindEndpoint) -> None:
        """Waits for the first answer, and raises one of `FAILURES` if none comes."""
        self.find_endpoint = find_endpoint
        self.is_outdated = False  # the service has come back with another station
        self.is_refused = False  # it no longer takes our token
        self.notices: list[str] = []  # the service's own problems, as sentences
        self.ends_with_window = False  # a window started it
        self.is_system_service = False  # systemd or Windows started it
        self.station: Station
        self._identity = Identity(system_user())
        self._description: StationDescription | None = None
        self._fingerprints: dict[str, str] = {}
        self._received = _Received(NOTHING, 0, 0)
        self._connection: ControlConnection | None = None
        self._numbers = count(1)
        self._pending: dict[int, Future[Outcome]] = {}
        self._requests: dict[int, Future[Any]] = {}
        self._subscribers = Subscribers()
        self._loss: Alarm | None = None
        self._first: Future[None] = Future()
        self._thread = threading.Thread(target=self._run_loop, name="control client", daemon=True)
        self._thread.start()
        self._first.result()

    @property
    def identity(self) -> Identity:
        return self._identity

    def snapshot(self) -> Snapshot:
        received, is_fresh = self._received, self._is_fresh()
        snapshot = received.snapshot
        utc_ms = snapshot.utc_ms + round(1000 * (time.monotonic() - self._arrived_s))
        if is_fresh:
            self._loss = None
            return replace(snapshot, utc_ms=utc_ms)
        self._loss = loss = self._loss or Alarm(
            -2, "", AlarmCode.SERVICE_LOST, Verdict.ALARM, utc_ms
        )
        devices = {
            n: view.without_data(LineFault.NO_SERVICE) for n, view in snapshot.devices.items()
        }
        alarms = (*snapshot.alarms, loss)
        return replace(snapshot, utc_ms=utc_ms, devices=devices, alarms=alarms, holders={})

    def is_of(self, station: Station) -> bool:
        is_alike = StationDescription.of(station) == self._description
        return is_alike and self.runs(station, station.devices)

    def runs(self, station: Station, devices: Iterable[str]) -> bool:
        """Whether the service has the same addresses and profiles for these devices as
        `station`."""
        in_files = fingerprints(station)
        return all(self._fingerprints.get(name) == in_files[name] for name in devices)

    def settled(self) -> Snapshot:
        """A snapshot, once a service that has just started has had time to read each device."""
        deadline_s = time.monotonic() + _SETTLE_S
        while True:
            snapshot = self.snapshot()
            if time.monotonic() > deadline_s or all(map(_is_read, snapshot.devices.values())):
                return snapshot
            time.sleep(0.02)

    def series(self, device: str, point: str, start_ms: int) -> Series:
        return self._traces.series(device, point, start_ms)

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        return self._subscribers.add(changed)

    def do(self, action: Action) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        # Taken now: if this process stops for a while, the service must find the action late.
        connection, stamp_s = self._connection if self._is_fresh() else None, self._received.stamp_s

        def send() -> None:
            if connection is None or connection is not self._connection:
                future.set_result(Outcome.not_sent(Reason.NO_SERVICE))
                return
            self._pending[number := next(self._numbers)] = future
            message = {"n": number, "ask": type(action).__name__, "with": plain(action)}
            connection.post(message | {"stamp_s": stamp_s})

        try:
            self.loop.call_soon_threadsafe(send)
        except RuntimeError:  # closed
            future.set_result(Outcome.not_sent(Reason.NO_SERVICE))
        return future

    def ask(self, request: str, **arguments: object) -> Future[Any]:
        """The future fails with an InputError if the service refuses, or is lost."""
        future: Future[Any] = Future()
        message = {"ask": request, "with": plain(arguments), "language": language()}

        def send() -> None:
            if self._connection is None:
                future.set_exception(refusal(Reason.NO_SERVICE))
                return
            self._requests[number := next(self._numbers)] = future
            self._connection.post(message | {"n": number})

        try:
            self.loop.call_soon_threadsafe(send)
        except RuntimeError:  # closed
            future.set_exception(refusal(Reason.NO_SERVICE))
        return future

    @property
    def is_connected(self) -> bool:
        return self._connection is not None

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self.loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join()

    def _is_fresh(self) -> bool:
        return self._connection is not None and time.monotonic() - self._received.asked_s < FRESH_S

    def _run_loop(self) -> None:
        with event_loop.runner() as runner, contextlib.suppress(asyncio.CancelledError):
            self.loop = runner.get_loop()
            self._task = self.loop.create_task(self._stay_attached())
            self.loop.run_until_complete(self._task)

    async def _stay_attached(self) -> None:
        while not self.is_outdated:
            try:
                await self._follow(*await connect(self.find_endpoint))
            except Exception as error:
                self.is_refused = isinstance(error, WrongToken)
                if not self._first.done():
                    self._first.set_exception(error)
                    return
            await asyncio.sleep(_CONNECT_AGAIN_S)
        await asyncio.Event().wait()

    async def _follow(self, connection: ControlConnection, endpoint: Endpoint) -> None:
        snapshot = NOTHING
        try:
            while True:
                number, asked_s = next(self._numbers), time.monotonic()
                async with asyncio.timeout(_GIVE_UP_S):
                    await connection.send({"n": number, "ask": "look"})
                    while (message := await connection.receive())["n"] != number:
                        self._take_answer(message)
                frame = message["answer"]
                if "station" in frame:
                    self.is_refused = False
                    self._accept_station(frame, endpoint)
                before, snapshot = snapshot, with_frame(snapshot, frame, number)
                self._update_traces(before, snapshot)
                self._identity = typed(Identity, frame["identity"])
                self.notices, self.ends_with_window = frame["notices"], frame["ends_with_window"]
                self.is_system_service = frame.get("is_system_service", False)
                self._arrived_s = time.monotonic()
                self._received, self._connection = (
                    _Received(snapshot, asked_s, frame["stamp_s"]),
                    connection,
                )
                if not self._first.done():
                    self._first.set_result(None)
                self._subscribers.notify()
        finally:
            self._connection, self._identity = None, Identity(system_user())
            connection.close()
            while self._pending:
                lost = Outcome(Result.UNKNOWN, Reason.SERVICE_LOST)
                self._pending.popitem()[1].set_result(lost)
            while self._requests:
                self._requests.popitem()[1].set_exception(refusal(Reason.SERVICE_LOST))
            self._subscribers.notify()

    def _take_answer(self, message: Message) -> None:
        if asked := self._requests.pop(message["n"], None):
            if "problem" in message:
                asked.set_exception(InputError(message["problem"]))
            else:
                asked.set_result(message["answer"])
            return
        answer = message["answer"]
        outcome = typed(Outcome, answer["outcome"])
        self._identity = typed(Identity, answer["identity"])
        if future := self._pending.pop(message["n"], None):
            future.set_result(outcome)

    def _accept_station(self, frame: Message, endpoint: Endpoint) -> None:
        description = typed(StationDescription, frame["station"])
        served = (description, frame["fingerprints"], frame["log"])
        if self._description is None:
            self._description, is_here = description, endpoint.tls is None
            log = Path(frame["log"] if is_here else f"{endpoint.address.host}:{frame['log']}")
            station = description.station(log)
            self.station = replace(station, served_by=endpoint.address.host, is_log_here=is_here)
            self._traces, self._fingerprints = StationTraces(self.station), frame["fingerprints"]
            self._served = served
        elif served != self._served:
            self.is_outdated = True
            raise ProtocolError

    def _update_traces(self, before: Snapshot, now: Snapshot) -> None:
        for name, view in now.devices.items():
            if (old := before.devices.get(name)) is not view:
                for poll, (point, *_) in self.station.devices[name].profile.polls.items():
                    reading = view.readings[point]
                    if old is None or reading != old.readings[point]:
                        is_stale = reading.quality is Quality.STALE
                        utc_ms = now.utc_ms if is_stale else reading.utc_ms
                        self._traces.add(name, poll, utc_ms, view.readings)
