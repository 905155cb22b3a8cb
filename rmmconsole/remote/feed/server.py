"""The status feed: two GET routes, on a thread of their own.

Nothing is pushed, and so nothing queues. A viewer asks, and is answered at the next change or after
`HOLD_S`. The answer repeats the request's `echo` and says how long it was held, so the viewer
knows how old it is at most, by its own clock. A viewer that stops reading just stops asking.

Every answer is made from a fresh snapshot. It is the source that knows whether the engine lives.
"""

import asyncio
import contextlib
import json
import logging
import threading
import time
from dataclasses import dataclass
from typing import Any

from aiohttp import web

from drivers import event_loop
from rmmconsole.interfaces.source import Source
from rmmconsole.remote.feed.metrics import CONTENT_TYPE, metrics_of
from rmmconsole.remote.status.status_report import StatusReport, report_of
from rmmconsole.station.addresses import STATUS_PATH
from rmmconsole.station.model import Address
from rmmconsole.support.i18n import tr
from rmmconsole.support.os_errors import listening_cause

HOLD_S = 0.4
MAX_CONNECTIONS = 200
IDLE_S = 10.0  # then a connection that neither asks nor reads is dropped
REQUESTS_A_SECOND = 20  # on one connection; more are answered late
MAX_ECHO = 64
_MAX_LINE_BYTES = 4096
_SHARED_S = 0.05  # viewers who ask within this time share one report
_METRICS_SHARED_S = 0.5
_WORK_SHARE = 0.1  # of the time, at most, goes on looking for changes in a large station
_BIND_AGAIN_S = 1.0
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}

# Malformed requests must not fill the service's journal.
_quiet = logging.Logger(__name__, logging.CRITICAL)


@dataclass
class _Client:
    asked_s: float
    limited_until_s: float = 0.0


class FeedServer:
    def __init__(self, source: Source, address: Address) -> None:
        self.url: str | None = None  # as this computer reaches it; None until it listens
        self.problem: str | None = None
        self._source = source
        self._address = address
        self._clients: dict[asyncio.BaseTransport, _Client] = {}
        self._revision = 0
        self._last: StatusReport | None = None
        self._summary: object = None
        self._report, self._reported_s = b"", -_SHARED_S
        self._metrics, self._measured_s = b"", -_METRICS_SHARED_S
        self._source_changed, self._new_revision, self._stop = (
            asyncio.Event(),
            asyncio.Event(),
            asyncio.Event(),
        )
        self._tried = threading.Event()
        self._thread = threading.Thread(
            target=lambda: event_loop.run(self._run()), name="feed", daemon=True
        )
        self._thread.start()
        self._tried.wait()
        self._unsubscribe = source.subscribe(self._on_source_change)

    def close(self) -> None:
        self._unsubscribe()
        self._signal(self._stop)
        self._thread.join()

    def _on_source_change(self) -> None:
        """Runs on the engine's thread, so it only sets an event."""
        if not self._source_changed.is_set():
            self._signal(self._source_changed)

    def _signal(self, event: asyncio.Event) -> None:
        with contextlib.suppress(RuntimeError):  # closed meanwhile
            self._loop.call_soon_threadsafe(event.set)

    async def _run(self) -> None:
        self._loop = asyncio.get_running_loop()
        server = _Server(
            self._answer,
            access_log=None,
            logger=_quiet,
            max_line_size=_MAX_LINE_BYTES,
            max_field_size=_MAX_LINE_BYTES,
            auto_decompress=False,
            lingering_time=0,
        )
        server.clients = self._clients
        jobs = [asyncio.create_task(job) for job in (self._listen(server), self._follow())]
        await self._stop.wait()
        for job in jobs:
            job.cancel()

    async def _listen(self, server: web.Server) -> None:
        host, port = self._address.host, self._address.port
        while True:
            try:
                listener = await self._loop.create_server(server, host, port)
                break
            except OSError as error:
                self.problem = tr(
                    "The status feed cannot listen on {address}: {cause}. Stop what holds the "
                    "port, or choose another address.",
                    address=self._address,
                    cause=listening_cause(error),
                )
            finally:
                self._loop.call_soon(self._tried.set)
            await asyncio.sleep(_BIND_AGAIN_S)
        host, port = listener.sockets[0].getsockname()[:2]
        self.url, self.problem = f"http://{Address(_EVERYWHERE.get(host, host), port)}", None
        try:
            while True:
                await asyncio.sleep(IDLE_S / 10)
                self._drop(time.monotonic() - IDLE_S)
        finally:
            listener.close()
            self._drop(float("inf"))

    def _drop(self, silent_since_s: float) -> None:
        for transport, client in list(self._clients.items()):
            if client.asked_s < silent_since_s and isinstance(transport, asyncio.WriteTransport):
                transport.abort()  # `close` would wait for a stuck viewer to read

    async def _follow(self) -> None:
        while True:
            await self._source_changed.wait()
            self._source_changed.clear()
            began_s = time.thread_time()
            self._refresh_report()
            await asyncio.sleep(min(HOLD_S, (time.thread_time() - began_s) / _WORK_SHARE))

    def _refresh_report(self) -> None:
        refreshed_s = time.monotonic()
        report = self._last = report_of(self._source.station, self._source.snapshot(), self._last)
        self._report, self._reported_s = report.model_dump_json().encode(), refreshed_s
        if (summary := report.summary()) != self._summary:
            self._summary = summary
            self._revision += 1
            self._new_revision.set()
            self._new_revision = asyncio.Event()

    async def _answer(self, request: web.BaseRequest) -> web.Response:
        arrived_s = time.monotonic()
        if request.transport and (client := self._clients.get(request.transport)):
            client.asked_s = arrived_s
            client.limited_until_s = (
                max(client.limited_until_s, arrived_s - 1) + 1 / REQUESTS_A_SECOND
            )
            if client.limited_until_s > arrived_s:
                await asyncio.sleep(client.limited_until_s - arrived_s)
        if request.method != "GET":
            return _refusal(405, "This feed only tells.", Allow="GET")
        if request.body_exists or len(request.query.get("echo", "")) > MAX_ECHO:
            return _refusal(400, f"Send no body, and an echo of at most {MAX_ECHO} characters.")
        if request.path == STATUS_PATH:
            return await self._status(request, arrived_s)
        if request.path == "/metrics":
            return self._metrics_response()
        return _refusal(404, f"RMM Console serves {STATUS_PATH} and /metrics.")

    async def _status(self, request: web.BaseRequest, arrived_s: float) -> web.Response:
        if request.query.get("after") == str(self._revision):
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(HOLD_S):
                    await self._new_revision.wait()
        if time.monotonic() - self._reported_s >= _SHARED_S:
            self._refresh_report()
        own = {
            "revision": self._revision,
            "echo": request.query.get("echo", ""),
            "held_ms": int(1000 * (self._reported_s - arrived_s) // 1),
        }
        body = b"%b,%b\n" % (self._report[:-1], json.dumps(own, separators=(",", ":"))[1:].encode())
        return web.Response(body=body, content_type="application/json", headers=_HEADERS)

    def _metrics_response(self) -> web.Response:
        if time.monotonic() - self._measured_s >= _METRICS_SHARED_S:
            text = metrics_of(self._source.station, self._source.snapshot(), len(self._clients))
            self._metrics, self._measured_s = text.encode(), time.monotonic()
        return web.Response(body=self._metrics, headers=_HEADERS | {"Content-Type": CONTENT_TYPE})


def _refusal(status: int, text: str, **headers: str) -> web.Response:
    response = web.Response(status=status, text=f"{text}\n", headers=_HEADERS | headers)
    response.force_close()
    return response


class _Server(web.Server):
    """Counts connections rather than requests, so that those that never ask are counted too."""

    clients: dict[asyncio.BaseTransport, _Client]

    def connection_made(self, handler: Any, transport: asyncio.Transport) -> None:
        super().connection_made(handler, transport)
        if len(self.clients) >= MAX_CONNECTIONS:
            transport.abort()
        else:
            self.clients[transport] = _Client(time.monotonic())

    def connection_lost(self, handler: Any, exc: BaseException | None = None) -> None:
        super().connection_lost(handler, exc)
        for transport in [transport for transport in self.clients if transport.is_closing()]:
            del self.clients[transport]
