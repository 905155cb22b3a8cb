"""Asks one SNMP agent, over UDP."""

import asyncio
import socket
from collections.abc import Sequence
from typing import TYPE_CHECKING

from drivers.errors import LineError, LineFault
from drivers.link import LinkSettings
from drivers.profile import Profile
from drivers.snmp.device import SnmpDevice
from drivers.snmp.messages import ACCESS_ERRORS, NO_SUCH_NAME, Binding, Operation, Reply
from drivers.snmp.profile import Oid, SnmpProfile, oid_text
from drivers.traffic import Traffic

if TYPE_CHECKING:
    from drivers.snmp.session import Session

# After a failure, a session of this age is made anew. That finds a changed secret file, and a v3
# agent that has been replaced.
_RENEW_AFTER_S = 5.0


def _new_session(settings: LinkSettings) -> "Session":
    from drivers.snmp.session import Session

    return Session(settings, settings.secrets())


def _line_error(error: Exception) -> LineError:
    if isinstance(error, socket.gaierror):
        return LineError(LineFault.NO_SUCH_HOST, str(error))
    if isinstance(error, ConnectionError):  # Windows reports a closed UDP port as a reset
        return LineError(LineFault.CONNECTION_REFUSED)
    return LineError(LineFault.UNREACHABLE, str(error))


class SnmpLink(asyncio.DatagramProtocol):
    """Records its traffic in words, because a datagram contains the community."""

    def __init__(self, settings: LinkSettings) -> None:
        self.settings = settings
        self.traffic = Traffic()
        self._session: Session | None = None
        self._socket: asyncio.DatagramTransport | None = None
        self._pending: asyncio.Future[Reply | LineError] | None = None
        self._opened_s = self._sent_s = 0.0
        self._is_garbled = False

    def device(self, unit: int, profile: Profile, period_s: float = 1) -> SnmpDevice:
        assert isinstance(profile, SnmpProfile)
        return SnmpDevice(self.fetch, profile)

    async def fetch(self, operation: Operation, oids: Sequence[Oid]) -> list[Binding]:
        """One binding for each OID. A refused request is split until the bad OID is found."""
        reply = await self._ask(operation, oids)
        if reply.error_status in ACCESS_ERRORS:
            raise LineError(LineFault.ACCESS_DENIED)
        if not reply.error_status:
            answered = [binding.oid for binding in reply.bindings]
            if len(answered) != len(oids) or (operation is Operation.GET and answered != [*oids]):
                raise LineError(LineFault.GARBLED)
            return reply.bindings
        if len(oids) == 1:
            return [Binding(oids[0], None, reply.error_status == NO_SUCH_NAME)]
        half = len(oids) // 2
        return await self.fetch(operation, oids[:half]) + await self.fetch(operation, oids[half:])

    async def _ask(self, operation: Operation, oids: Sequence[Oid]) -> Reply:
        loop, session = asyncio.get_running_loop(), await self._open()
        self.traffic.sent(" ".join([operation, *map(oid_text, oids)]).encode())
        self._is_garbled = False
        self._pending = pending = session.ask(operation, oids)
        # v3 first asks for the agent's id and clock, and each of those has the whole time-out.
        while not pending.done():
            left_s = self._sent_s + self.settings.timeout_s - loop.time()
            if left_s > 0:
                await asyncio.wait([pending], timeout=left_s)
            else:
                self._fail(
                    LineError(LineFault.GARBLED if self._is_garbled else LineFault.NO_ANSWER)
                )
        outcome = pending.result()
        if isinstance(outcome, LineError):
            self.traffic.unanswered(outcome.fault is LineFault.GARBLED)
            if loop.time() - self._opened_s > _RENEW_AFTER_S:
                await self.close()
            raise outcome
        self.traffic.received(str(outcome).encode())
        self.traffic.answered()
        self.traffic.counts.exceptions += bool(outcome.error_status)
        return outcome

    async def _open(self) -> "Session":
        loop = asyncio.get_running_loop()
        if self._session is None:
            self._session = await asyncio.to_thread(_new_session, self.settings)
            self._session.start(self._send)
            self._opened_s = loop.time()
        if self._socket is None:
            try:
                self._socket, _ = await loop.create_datagram_endpoint(
                    lambda: self, remote_addr=await self._resolved()
                )
            except OSError as error:
                raise _line_error(error) from error
            self.traffic.counts.openings += 1
        return self._session

    async def _resolved(self) -> tuple[str, int]:
        """IPv4 if the name has it: UDP cannot try each address, and few agents listen on IPv6."""
        assert self.settings.address
        host, port = self.settings.address
        found = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return host if family == socket.AF_INET6 and ":" in host else str(address[0]), port

    def _send(self, datagram: bytes) -> None:
        self._sent_s = asyncio.get_running_loop().time()
        if self._socket:
            self._socket.sendto(datagram)

    def _fail(self, error: LineError) -> None:
        if self._pending and not self._pending.done():
            self._pending.set_result(error)

    def datagram_received(self, data: bytes, addr: object) -> None:
        if self._session and not self._session.receive(data):
            self._is_garbled = True
            self.traffic.counts.noise_bytes += len(data)

    def error_received(self, exc: Exception) -> None:
        self._close_socket()  # on Windows it would read no more
        self._fail(_line_error(exc))

    def _close_socket(self) -> None:
        transport, self._socket = self._socket, None
        if transport:
            transport.abort()

    async def close(self) -> None:
        self._close_socket()
        session, self._session = self._session, None
        if session:
            session.close()
