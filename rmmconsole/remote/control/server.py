"""The server of the control channel. It has its own thread, so that no poll waits."""

import asyncio
import contextlib
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from drivers import event_loop
from rmmconsole.live.session import LiveSession
from rmmconsole.remote.control import endpoints
from rmmconsole.remote.control.client_session import ClientSession, MakeRequests
from rmmconsole.remote.control.endpoints import Endpoint
from rmmconsole.remote.control.protocol import (
    GREETING_S,
    QUESTION_BYTES,
    ControlConnection,
    ProtocolError,
)
from rmmconsole.station.model import Address, ControlListener
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.os_errors import listening_cause

MAX_CONNECTIONS = 64  # at each endpoint; a console takes two or three
_OPEN_AGAIN_S = 2.0


class ControlServer:
    """Close it before the engine."""

    def __init__(self, session: LiveSession, requests: MakeRequests, paths: Sequence[Path]) -> None:
        """Writes a run file beside each of the `paths`."""
        self.endpoint: Endpoint | None = None
        self._requests = requests
        self._paths = paths
        self.local_problem = ""
        self.gateway_problem = ""
        self.gateway_port: int | None = None
        self._session = session
        self._station = session.source.station
        self._connections: dict[Endpoint, set[ControlConnection]] = {}
        self._stop = asyncio.Event()
        ready = threading.Event()
        self._thread = threading.Thread(
            target=lambda: event_loop.run(self._run(ready)), name="control", daemon=True
        )
        self._thread.start()
        ready.wait()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()

    async def _run(self, ready: threading.Event) -> None:
        self._loop = asyncio.get_running_loop()
        with contextlib.ExitStack() as stack:
            try:
                await self._open_locally(stack)
            except (InputError, OSError) as error:
                self.local_problem = tr("No other console can attach: {cause}", cause=error)
            finally:
                ready.set()
            if gateway := self._station.gateway:
                stack.callback(asyncio.create_task(self._open_gateway(gateway, stack)).cancel)
            await self._stop.wait()
            for connection in set().union(*self._connections.values()):
                connection.close()

    async def _open_locally(self, stack: contextlib.ExitStack) -> None:
        token, paths = endpoints.new_token(), self._paths
        port = await self._listen(Endpoint(Address(endpoints.LOOPBACK, 0), token), stack)
        self.endpoint = endpoint = Endpoint(Address(endpoints.LOOPBACK, port), token)
        for path in paths:
            stack.callback(endpoints.remove_run_file, path, endpoint)
        failures = [self._write_run_file(path, endpoint) for path in paths]
        stack.callback(asyncio.create_task(self._maintain_run_files(paths, endpoint)).cancel)
        if all(failures) and failures[0]:
            raise failures[0]

    async def _maintain_run_files(self, paths: Sequence[Path], endpoint: Endpoint) -> None:
        """Rewrites a run file that was deleted, or that a full disk kept from being written."""
        while True:
            await asyncio.sleep(_OPEN_AGAIN_S)
            for path in paths:
                self._write_run_file(path, endpoint)

    def _write_run_file(self, path: Path, endpoint: Endpoint) -> Exception | None:
        try:
            if path.parent.is_dir() and endpoints.read_run_file(path) != endpoint:
                endpoints.write_run_file(path, endpoint, self._station.log)
        except (InputError, OSError) as error:
            return error
        return None

    async def _open_gateway(self, gateway: ControlListener, stack: contextlib.ExitStack) -> None:
        while self.gateway_port is None:
            try:
                self.gateway_port = await self._listen(endpoints.gateway_endpoint(gateway), stack)
                self.gateway_problem = ""
            except (InputError, OSError) as error:
                self.gateway_problem = tr(
                    "Consoles on other computers cannot attach at {address}: {cause}",
                    address=gateway.address,
                    cause=listening_cause(error),
                )
                await asyncio.sleep(_OPEN_AGAIN_S)

    async def _listen(self, endpoint: Endpoint, stack: contextlib.ExitStack) -> int:
        server = await asyncio.start_server(
            partial(self._serve_client, endpoint),
            endpoint.address.host,
            endpoint.address.port,
            limit=QUESTION_BYTES,
            ssl=endpoint.tls,
            ssl_handshake_timeout=GREETING_S if endpoint.tls else None,
        )
        stack.callback(server.close)
        return int(server.sockets[0].getsockname()[1])

    async def _serve_client(
        self, endpoint: Endpoint, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        connection, connections = (
            ControlConnection(reader, writer),
            self._connections.setdefault(endpoint, set()),
        )
        connections.add(connection)
        try:
            with contextlib.suppress(ProtocolError, TimeoutError, asyncio.CancelledError):
                if len(connections) <= MAX_CONNECTIONS:
                    greeting = await asyncio.wait_for(
                        connection.handshake_as_server(endpoint.token), GREETING_S
                    )
                    host = writer.get_extra_info("peername")[0] if endpoint.tls else ""
                    user = str(greeting.get("user"))
                    await ClientSession(
                        self._session, self._requests, connection, user, host
                    ).serve()
        finally:
            connections.remove(connection)
            connection.close()
