"""Lets consoles attach to a running engine, on a thread of its own so that no poll waits."""

import asyncio
import contextlib
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path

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

MAX_CONNECTIONS = 64  # at each door; a console takes two or three
_OPEN_AGAIN_S = 2.0


class ControlServer:
    """Close it before the engine."""

    def __init__(
        self, session: LiveSession, requests: MakeRequests, places: Sequence[Path]
    ) -> None:
        """A sign is put up beside each of the `places`."""
        self.endpoint: Endpoint | None = None
        self._requests = requests
        self._places = places
        self.local_problem = ""
        self.gateway_problem = ""
        self.gateway_port: int | None = None
        self._session = session
        self._station = session.source.station
        self._visits: dict[Endpoint, set[ControlConnection]] = {}
        self._stop = asyncio.Event()
        ready = threading.Event()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._run(ready)), name="host", daemon=True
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
            for wire in set().union(*self._visits.values()):
                wire.close()

    async def _open_locally(self, stack: contextlib.ExitStack) -> None:
        token, places = endpoints.new_token(), self._places
        port = await self._listen(Endpoint(Address(endpoints.LOOPBACK, 0), token), stack)
        self.endpoint = endpoint = Endpoint(Address(endpoints.LOOPBACK, port), token)
        for place in places:
            stack.callback(endpoints.take_down_sign, place, endpoint)
        failures = [self._put_up_sign(place, endpoint) for place in places]
        stack.callback(asyncio.create_task(self._keep_signs_up(places, endpoint)).cancel)
        if all(failures) and failures[0]:
            raise failures[0]

    async def _keep_signs_up(self, places: Sequence[Path], endpoint: Endpoint) -> None:
        """One may be deleted, or a full disk may have kept it from being made."""
        while True:
            await asyncio.sleep(_OPEN_AGAIN_S)
            for place in places:
                self._put_up_sign(place, endpoint)

    def _put_up_sign(self, place: Path, endpoint: Endpoint) -> Exception | None:
        try:
            if place.parent.is_dir() and endpoints.read_run_file(place) != endpoint:
                endpoints.put_up_sign(place, endpoint, self._station.log)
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
                    cause=error,
                )
                await asyncio.sleep(_OPEN_AGAIN_S)

    async def _listen(self, endpoint: Endpoint, stack: contextlib.ExitStack) -> int:
        server = await asyncio.start_server(
            partial(self._welcome, endpoint),
            endpoint.address.host,
            endpoint.address.port,
            limit=QUESTION_BYTES,
            ssl=endpoint.tls,
            ssl_handshake_timeout=GREETING_S if endpoint.tls else None,
        )
        stack.callback(server.close)
        return int(server.sockets[0].getsockname()[1])

    async def _welcome(
        self, endpoint: Endpoint, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        wire, visits = ControlConnection(reader, writer), self._visits.setdefault(endpoint, set())
        visits.add(wire)
        try:
            with contextlib.suppress(ProtocolError, TimeoutError, asyncio.CancelledError):
                if len(visits) <= MAX_CONNECTIONS:
                    said = await asyncio.wait_for(wire.admit(endpoint.token), GREETING_S)
                    host = writer.get_extra_info("peername")[0] if endpoint.tls else ""
                    user = str(said.get("user"))
                    await ClientSession(self._session, self._requests, wire, user, host).serve()
        finally:
            visits.remove(wire)
            wire.close()
