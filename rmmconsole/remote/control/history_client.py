"""Queries a service's log, on separate connections so that an export delays no lamp."""

import asyncio
import base64
import contextlib
from collections.abc import Callable, Coroutine, Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, TypeVar

from rmmconsole.history.export.output_file import Progress, atomic_user_file
from rmmconsole.history.query.archive import Chart
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.query.samples import Selection
from rmmconsole.history.query.snapshots import RecordedSnapshot
from rmmconsole.history.query.statistics import Statistics
from rmmconsole.history.storage.events import EventQuery, StoredEvent
from rmmconsole.history.storage.poll_arrays import Damaged
from rmmconsole.history.storage.remote_database import remote_logs
from rmmconsole.history.storage.sessions import Session
from rmmconsole.history.storage.state_spans import StateSpan
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.events import Event
from rmmconsole.remote.control.client import FAILURES, ServiceClient, connect
from rmmconsole.remote.control.protocol import ControlConnection, Message, plain, refusal, typed
from rmmconsole.remote.control.record_client import remote_services
from rmmconsole.remote.control.snapshot_deltas import NOTHING, with_frame
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import language

_ANSWER_S = 30.0
_IDLE_S = 20.0  # an idle connection, which is well within what the service allows

T = TypeVar("T")


class HistoryClient:
    def __init__(self, client: ServiceClient) -> None:
        self._client = client
        self._idle: list[tuple[ControlConnection, asyncio.TimerHandle]] = []

    def sessions(self) -> list[Session]:
        return list(typed(list[Session], self._ask("sessions")))

    def description(self, session: int | None) -> StationDescription:
        found: StationDescription = typed(
            StationDescription, self._ask("description", session=session)
        )
        return found

    def moment(self, utc_ms: int, preferred_session: int | None) -> RecordedSnapshot:
        data = self._ask("moment", utc_ms=utc_ms, preferred_session=preferred_session)
        snapshot = with_frame(NOTHING, data["frame"], hash((utc_ms, data["session"])))
        return RecordedSnapshot(snapshot, data["session"], data["damaged"])

    def chart(self, curves: Sequence[Curve], start_ms: int, end_ms: int, bins: int) -> Chart:
        data = self._ask("chart", curves=curves, start_ms=start_ms, end_ms=end_ms, bins=bins)
        found: Chart = typed(Chart, data)
        return found

    def statistics(self, curves: Sequence[Curve], start_ms: int, end_ms: int) -> list[Statistics]:
        data = self._ask("statistics", curves=curves, start_ms=start_ms, end_ms=end_ms)
        return list(typed(list[Statistics], data))

    def states(
        self, devices: Sequence[str], start_ms: int, end_ms: int
    ) -> dict[str, list[StateSpan]]:
        data = self._ask("states", devices=devices, start_ms=start_ms, end_ms=end_ms)
        return dict(typed(dict[str, list[StateSpan]], data))

    def topics(self) -> dict[int, Event]:
        return dict(typed(dict[int, Event], self._ask("topics")))

    def events(self, query: EventQuery) -> list[StoredEvent]:
        return list(typed(list[StoredEvent], self._ask("events", query=query)))

    def save_incident(
        self, target: Path, span_ms: tuple[int, int], progress: Progress, damaged: Damaged
    ) -> None:
        self._fetch("save_incident", target, progress, damaged, span_ms=span_ms)

    def export(
        self, target: Path, selection: Selection, long: bool, progress: Progress, damaged: Damaged
    ) -> int:
        return int(self._fetch("export", target, progress, damaged, selection=selection, long=long))

    def rows(self, sql: str, values: object) -> list[list[Any]]:
        return list(self._ask("rows", sql=sql, values=values))

    def close(self) -> None:
        self._soon(self._drop_idle)

    def _fetch(
        self, job: str, target: Path, progress: Progress, damaged: Damaged, **arguments: object
    ) -> Any:
        with atomic_user_file(target, replaces=job == "export") as draft, draft.open("wb") as file:

            def on_update(update: Message) -> None:
                file.write(base64.b64decode(update.get("data", "")))
                if "damaged" in update:
                    damaged(*update["damaged"])
                if "progress" in update:
                    progress(update["progress"])

            return self._ask(job, on_update, target=target.name, **arguments)

    def _ask(
        self,
        request: str,
        on_update: Callable[[Message], None] = lambda _: None,
        **arguments: object,
    ) -> Any:
        question = {"n": 1, "ask": request, "with": plain(arguments), "language": language()}
        connection = self._on_loop(self._open())
        try:
            self._on_loop(connection.send(question))
            while not (message := self._on_loop(connection.receive())).keys() & {
                "answer",
                "problem",
            }:
                on_update(message)
        except BaseException:
            self._soon(connection.close)  # which also ends a job
            raise
        self._soon(lambda: self._keep(connection))
        if "problem" in message:
            raise InputError(message["problem"])
        return message["answer"]

    def _on_loop(self, work: Coroutine[Any, Any, T]) -> T:
        try:
            timed = asyncio.wait_for(work, _ANSWER_S)
            return asyncio.run_coroutine_threadsafe(timed, self._client.loop).result(_ANSWER_S + 1)
        except (*FAILURES, CancelledError, RuntimeError) as error:
            self._soon(self._drop_idle)
            raise refusal(Reason.NO_SERVICE) from error

    def _soon(self, action: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):
            self._client.loop.call_soon_threadsafe(action)

    async def _open(self) -> ControlConnection:
        if not self._idle:
            return (await connect(self._client.find_endpoint))[0]
        connection, expiry = self._idle.pop()
        expiry.cancel()
        return connection

    def _keep(self, connection: ControlConnection) -> None:
        self._idle.append((connection, self._client.loop.call_later(_IDLE_S, self._drop_idle)))

    def _drop_idle(self) -> None:
        while self._idle:
            connection, expiry = self._idle.pop()
            expiry.cancel()
            connection.close()


@contextlib.contextmanager
def using_remote_log(client: ServiceClient) -> Iterator[HistoryClient]:
    """Within the block, the service's log can be read and added to like a local one."""
    log = client.station.log
    remote_logs[log], remote_services[log] = lambda: HistoryClient(client), client
    try:
        yield HistoryClient(client)
    finally:
        del remote_logs[log], remote_services[log]
