"""Serves one client's requests on the control channel."""

import asyncio
import base64
import contextlib
import tempfile
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from concurrent.futures import Future
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, get_args, get_type_hints

from rmmconsole.engine.access.roles_and_control import UserSession
from rmmconsole.history.export.output_file import Cancelled
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.interfaces.control import Action, LogOut
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.command_rules import Outcome
from rmmconsole.remote.control.endpoints import fingerprints
from rmmconsole.remote.control.protocol import (
    ControlConnection,
    Message,
    ProtocolError,
    plain,
    typed,
)
from rmmconsole.remote.control.snapshot_deltas import NOTHING, frame_of
from rmmconsole.station.accounts_file import MAX_NAME
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, in_language

if TYPE_CHECKING:
    from rmmconsole.history.query.archive import Archive

HOLD_S = 0.25  # a look is answered at the next change, or after this long
SILENT_S = 60.0  # then a connection that asks nothing is dropped
_PAUSE_S = 0.005  # between two looks, and between two other questions
_MAX_PENDING = 32
_PIECE_BYTES = 300_000
_ACTIONS = {kind.__name__: kind for kind in get_args(Action)}
_QUERIES = (
    "sessions",
    "description",
    "moment",
    "chart",
    "statistics",
    "states",
    "topics",
    "events",
)
_JOBS = ("export", "save_incident")


class Requests(Protocol):
    """What one connection can ask of the service beyond its engine and its history."""

    @property
    def offered(self) -> Mapping[str, Callable[..., Awaitable[object]]]: ...

    def about_service(self) -> Message:
        """Sent with each snapshot."""

    def close(self) -> None: ...


MakeRequests = Callable[[UserSession], Requests]


class ClientSession:
    def __init__(
        self,
        session: LiveSession,
        requests: MakeRequests,
        connection: ControlConnection,
        user: str,
        host: str,
    ) -> None:
        self._session = session
        self._connection = connection
        name = "".join(filter(str.isprintable, user))[:MAX_NAME] or "?"
        self._user_session = UserSession(name, host)
        self._requests = requests(self._user_session)
        self._loop = asyncio.get_running_loop()
        self._changed = asyncio.Event()
        self._sent = NOTHING
        self._last_number = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_closed = False

    @cached_property
    def _archive(self) -> "Archive":
        """Only a window on another computer asks for it, so it is loaded late."""
        from rmmconsole.history.query.archive import Archive

        return Archive(self._session.source.station.log)

    async def serve(self) -> None:
        unsubscribe = self._session.source.subscribe(self._notify)
        try:
            while len(self._tasks) < _MAX_PENDING:
                question = await self._next_question()
                try:
                    work = self._begin(question)
                except (ValueError, LookupError, TypeError) as error:
                    raise ProtocolError from error
                task = asyncio.create_task(self._answer(question["n"], work))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
                await asyncio.sleep(_PAUSE_S)
        finally:
            self._is_closed = True
            unsubscribe()
            self._session.do_for(self._user_session, LogOut(), 0)
            for task in self._tasks:
                task.cancel()
            await asyncio.to_thread(self._requests.close)
            if "_archive" in vars(self):
                await asyncio.to_thread(self._archive.close)

    async def _next_question(self) -> Message:
        while True:
            try:
                return await asyncio.wait_for(self._connection.receive(), SILENT_S)
            except TimeoutError:
                if not (self._tasks and self._sent is NOTHING):  # a long export may be silent
                    raise

    def _begin(self, question: Message) -> Coroutine[Any, Any, object]:
        number, asks = typed(int, question["n"]), question["ask"]
        repeated, self._last_number = number <= self._last_number, max(number, self._last_number)
        if asks == "look":
            return self._next_frame()
        if asks in _ACTIONS:
            action, stamp_s = typed(_ACTIONS[asks], question["with"]), float(question["stamp_s"])
            if not stamp_s <= self._session.clock().monotonic_s:  # not one that we gave
                raise ValueError(stamp_s)
            return self._outcome(
                self._session.do_for(self._user_session, action, stamp_s, repeated)
            )
        is_history = asks in (*_QUERIES, *_JOBS)
        method = getattr(self._archive, asks) if is_history else self._requests.offered[asks]
        language = Language(question["language"])
        kinds = get_type_hints(method)
        arguments = {name: typed(kinds[name], data) for name, data in question["with"].items()}

        async def request() -> object:
            with in_language(language):
                return plain(await method(**arguments))

        def call(**more: object) -> object:
            with in_language(language):
                found: Any = method(**arguments | more)
            if asks == "moment":
                frame = frame_of(NOTHING, found.snapshot)
                return {"frame": frame, "session": found.session, "damaged": found.damaged}
            return plain(found)

        if asks in _JOBS:
            return self._run_job(number, call, arguments["target"].name)
        return asyncio.to_thread(call) if is_history else request()

    async def _answer(self, number: int, work: Coroutine[Any, Any, object]) -> None:
        try:
            try:
                await self._connection.send({"n": number, "answer": await work})
            except InputError as error:
                await self._connection.send({"n": number, "problem": str(error)})
        except BaseException as error:  # the console must not go on waiting
            self._connection.close()
            if not isinstance(error, ProtocolError):
                raise

    def _notify(self) -> None:
        if not self._changed.is_set():
            with contextlib.suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._changed.set)

    async def _next_frame(self) -> Message:
        source, about = self._session.source, {}
        if self._sent is NOTHING:
            station = source.station
            about = {
                "station": plain(StationDescription.of(station)),
                "log": str(station.log.resolve()),
                "fingerprints": fingerprints(station),
            }
        else:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), HOLD_S)
        self._changed.clear()
        stamp_s = self._session.clock().monotonic_s
        before, self._sent = self._sent, source.snapshot()
        about |= self._requests.about_service() | self._identity()
        return frame_of(before, self._sent) | about | {"stamp_s": stamp_s}

    def _identity(self) -> Message:
        return {"identity": plain(self._session.engine.access.identity(self._user_session))}

    async def _outcome(self, future: Future[Outcome]) -> Message:
        # A console that leaves does not interrupt a command that is on the wire.
        outcome = await asyncio.shield(asyncio.wrap_future(future))
        return {"outcome": plain(outcome)} | self._identity()

    async def _run_job(self, number: int, call: Callable[..., object], name: str) -> object:
        """The file is made here, and then sent piece by piece."""

        def send_progress(**update: object) -> None:
            if self._is_closed:
                raise Cancelled
            sent = self._connection.send({"n": number, **update})
            asyncio.run_coroutine_threadsafe(sent, self._loop).result(SILENT_S)

        def run() -> object:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / (name.strip(".") or "_")
                try:
                    answer = call(
                        target=path,
                        progress=lambda done: send_progress(progress=0.9 * done),
                        damaged=lambda *where: send_progress(damaged=where),
                    )
                except InputError as error:
                    raise InputError(str(error).replace(str(path), path.name)) from error
                with path.open("rb") as file:
                    while piece := file.read(_PIECE_BYTES):
                        done = 0.9 + 0.1 * file.tell() / path.stat().st_size
                        send_progress(progress=done, data=base64.b64encode(piece).decode())
                return answer

        return await asyncio.to_thread(run)
