"""A console's side of the channel: another process's engine as a Source and a Control.

It asks, and takes each answer to be as old as the question, so no two clocks need agree. With an
action goes the host's own time from the last answer, by which the host tells one that comes late.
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

from drivers.errors import LineFault
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.interfaces.control import Action, Control, Identity
from rmmconsole.interfaces.source import DeviceView, LinkState, Snapshot, Subscribers
from rmmconsole.live.traces import Series, StationTraces
from rmmconsole.messages.commands import reason_text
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
    typed,
)
from rmmconsole.remote.control.snapshot_deltas import NOTHING, with_frame
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import language, tr
from rmmconsole.support.paths import system_user

FRESH_S = 2.0
_GIVE_UP_S = 15.0  # and connect anew; a login outlasts a shorter break
_CONNECT_AGAIN_S = 0.5
_SETTLE_S = 3.0

FindDoor = Callable[[], Endpoint | None]
FAILURES = (ProtocolError, OSError, ValueError, LookupError, TypeError)  # a time-out is an OSError


async def connect(find_endpoint: FindDoor) -> tuple[ControlConnection, Endpoint]:
    try:
        endpoint = find_endpoint()
    except Exception as error:
        raise ProtocolError(str(error)) from error
    if endpoint is None:
        raise ConnectionRefusedError
    async with asyncio.timeout(GREETING_S):
        address = endpoint.address
        streams = await asyncio.open_connection(
            address.host, address.port, ssl=endpoint.tls, limit=ANSWER_BYTES
        )
        wire = ControlConnection(*streams)
        try:
            await wire.enter(endpoint.token, system_user())
        except BaseException:
            wire.close()
            raise
    return wire, endpoint


def _is_read(view: DeviceView) -> bool:
    return view.line is LinkState.LOST or NEVER_READ not in view.readings.values()


@dataclass(frozen=True)
class _Seen:
    snapshot: Snapshot
    asked_s: float  # by our clock
    stamp_s: float  # by the host's


class ServiceClient(Control):
    def __init__(self, find_endpoint: FindDoor) -> None:
        """Waits for the first answer, and raises one of `FAILURES` if none comes."""
        self.find_endpoint = find_endpoint
        self.is_outdated = False  # the host has come back with another station
        self.is_refused = False  # it no longer takes our token
        self.notices: list[str] = []  # the service's own troubles, in words
        self.ends_with_window = False  # a window started it
        self.station: Station
        self._identity = Identity(system_user())
        self._description: StationDescription | None = None
        self._fingerprints: dict[str, str] = {}
        self._seen = _Seen(NOTHING, 0, 0)
        self._wire: ControlConnection | None = None
        self._numbers = count(1)
        self._pending: dict[int, Future[Outcome]] = {}
        self._asked: dict[int, Future[Any]] = {}
        self._subscribers = Subscribers()
        self._loss: Alarm | None = None
        self._first: Future[None] = Future()
        self._thread = threading.Thread(target=self._run_loop, name="attachment", daemon=True)
        self._thread.start()
        self._first.result()

    @property
    def identity(self) -> Identity:
        return self._identity

    def snapshot(self) -> Snapshot:
        seen, is_fresh = self._seen, self._is_fresh()
        snapshot = seen.snapshot
        utc_ms = snapshot.utc_ms + round(1000 * (time.monotonic() - self._arrived_s))
        if is_fresh:
            self._loss = None
            return replace(snapshot, utc_ms=utc_ms)
        self._loss = loss = self._loss or Alarm(
            -2, "", AlarmCode.SERVICE_LOST, Verdict.ALARM, utc_ms
        )
        devices = {
            n: view.without_data(LineFault.NO_ANSWER) for n, view in snapshot.devices.items()
        }
        alarms = (*snapshot.alarms, loss)
        return replace(snapshot, utc_ms=utc_ms, devices=devices, alarms=alarms, holders={})

    def is_of(self, station: Station) -> bool:
        return StationDescription.of(station) == self._description and self.runs(
            station, station.devices
        )

    def runs(self, station: Station, devices: Iterable[str]) -> bool:
        """Whether the host has these devices where the files now put them, with those profiles."""
        filed = fingerprints(station)
        return all(self._fingerprints.get(name) == filed[name] for name in devices)

    def settled(self) -> Snapshot:
        """Gives a host that has only just started the time to read each device."""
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
        # Taken now: if this process stops for a while, the host must find the action late.
        wire, stamp_s = self._wire if self._is_fresh() else None, self._seen.stamp_s

        def send() -> None:
            if wire is None or wire is not self._wire:
                future.set_result(Outcome.not_sent(Reason.NO_SERVICE))
                return
            self._pending[number := next(self._numbers)] = future
            question = {"n": number, "ask": type(action).__name__, "with": plain(action)}
            wire.post(question | {"stamp_s": stamp_s})

        try:
            self.loop.call_soon_threadsafe(send)
        except RuntimeError:  # closed
            future.set_result(Outcome.not_sent(Reason.NO_SERVICE))
        return future

    def ask(self, request: str, **arguments: object) -> Future[Any]:
        """The future fails with an InputError if the service refuses, or is lost."""
        future: Future[Any] = Future()
        question = {"ask": request, "with": plain(arguments), "language": language()}
        unsent = InputError(tr("{text}.", text=reason_text(Reason.NO_SERVICE)))

        def send() -> None:
            if self._wire is None:
                future.set_exception(unsent)
                return
            self._asked[number := next(self._numbers)] = future
            self._wire.post(question | {"n": number})

        try:
            self.loop.call_soon_threadsafe(send)
        except RuntimeError:  # closed
            future.set_exception(unsent)
        return future

    @property
    def is_connected(self) -> bool:
        return self._wire is not None

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self.loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join()

    def _is_fresh(self) -> bool:
        return self._wire is not None and time.monotonic() - self._seen.asked_s < FRESH_S

    def _run_loop(self) -> None:
        with asyncio.Runner() as runner, contextlib.suppress(asyncio.CancelledError):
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

    async def _follow(self, wire: ControlConnection, endpoint: Endpoint) -> None:
        snapshot = NOTHING
        try:
            while True:
                number, asked_s = next(self._numbers), time.monotonic()
                async with asyncio.timeout(_GIVE_UP_S):
                    await wire.send({"n": number, "ask": "look"})
                    while (message := await wire.receive())["n"] != number:
                        self._take_answer(message)
                frame = message["answer"]
                if "station" in frame:
                    self.is_refused = False
                    self._meet(frame, endpoint)
                before, snapshot = snapshot, with_frame(snapshot, frame, number)
                self._trace(before, snapshot)
                self._identity = typed(Identity, frame["identity"])
                self.notices, self.ends_with_window = frame["notices"], frame["ends_with_window"]
                self._arrived_s = time.monotonic()
                self._seen, self._wire = _Seen(snapshot, asked_s, frame["stamp_s"]), wire
                if not self._first.done():
                    self._first.set_result(None)
                self._subscribers.notify()
        finally:
            self._wire, self._identity = None, Identity(system_user())
            wire.close()
            while self._pending:
                lost = Outcome(Result.UNKNOWN, Reason.SERVICE_LOST)
                self._pending.popitem()[1].set_result(lost)
            while self._asked:
                text = tr("{text}.", text=reason_text(Reason.SERVICE_LOST))
                self._asked.popitem()[1].set_exception(InputError(text))
            self._subscribers.notify()

    def _take_answer(self, message: Message) -> None:
        if asked := self._asked.pop(message["n"], None):
            if "problem" in message:
                asked.set_exception(InputError(message["problem"]))
            else:
                asked.set_result(message["answer"])
            return
        answer = message["answer"]
        self._identity, outcome = (
            typed(Identity, answer["identity"]),
            typed(Outcome, answer["outcome"]),
        )
        if future := self._pending.pop(message["n"], None):
            future.set_result(outcome)

    def _meet(self, frame: Message, endpoint: Endpoint) -> None:
        description = typed(StationDescription, frame["station"])
        if self._description is None:
            self._description, is_here = description, endpoint.tls is None
            log = Path(frame["log"] if is_here else f"{endpoint.address.host}:{frame['log']}")
            station = description.station(log)
            self.station = replace(station, served_by=endpoint.address.host, is_log_here=is_here)
            self._traces, self._fingerprints = StationTraces(self.station), frame["fingerprints"]
            self._log = frame["log"]
        elif (description, frame["fingerprints"], frame["log"]) != (
            self._description,
            self._fingerprints,
            self._log,
        ):
            self.is_outdated = True
            raise ProtocolError

    def _trace(self, before: Snapshot, now: Snapshot) -> None:
        for name, view in now.devices.items():
            if (old := before.devices.get(name)) is not view:
                for poll, (point, *_) in self.station.devices[name].profile.polls.items():
                    reading = view.readings[point]
                    if old is None or reading != old.readings[point]:
                        is_stale = reading.quality is Quality.STALE
                        utc_ms = now.utc_ms if is_stale else reading.utc_ms
                        self._traces.add(name, poll, utc_ms, view.readings)
