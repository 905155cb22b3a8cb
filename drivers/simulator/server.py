"""Serves a simulated device on a loopback port or a pseudo-terminal, with Modbus framing."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Callable
from functools import partial

from pymodbus.framer import FramerRTU, FramerSocket

from drivers.errors import LineError, Problem
from drivers.modbus.framing import MBAP_SIZE, has_good_crc, mbap_frame_size
from drivers.modbus.requests import PDUS

UNIT = 1
_TCP_UNITS = (UNIT, 0, 255)  # the TCP specification has 0 and 255 mean "this server itself"
_MAX_RTU_FRAME = 256

Answer = Callable[[bytes], bytes | None]  # a PDU for a PDU
Responder = Callable[[bytes], bytes]  # what to send for what has come, in any split


def modbus_tcp(answer: Answer) -> Responder:
    buffer, framer = bytearray(), FramerSocket(PDUS)

    def respond(data: bytes) -> bytes:
        buffer.extend(data)
        replies = b""
        while size := mbap_frame_size(buffer):
            frame = bytes(buffer[:size])
            del buffer[:size]
            if frame[6] in _TCP_UNITS and (reply := answer(frame[MBAP_SIZE:])):
                replies += framer.encode(reply, frame[6], int.from_bytes(frame[:2]))
        return replies

    return respond


def modbus_rtu(answer: Answer) -> Responder:
    buffer, framer = bytearray(), FramerRTU(PDUS)

    def respond(data: bytes) -> bytes:
        buffer.extend(data)
        replies = b""
        while frame := _take_rtu_request(buffer):
            if frame[0] == UNIT and (reply := answer(frame[1:-2])):
                replies += framer.encode(reply, UNIT, 0)
        return replies

    return respond


def _take_rtu_request(buffer: bytearray) -> bytes | None:
    """Removes the first whole request, and whatever lies before it. A pty has no silent gaps."""
    for start in range(len(buffer) - 7):
        size = 9 + buffer[start + 6] if buffer[start + 1] in (15, 16) else 8
        frame = bytes(buffer[start : start + size])
        if len(frame) == size and has_good_crc(frame):
            del buffer[: start + size]
            return frame
    del buffer[:-_MAX_RTU_FRAME]
    return None


class _Connection(asyncio.Protocol):
    _transport: asyncio.Transport

    def __init__(self, respond: Responder, connections: set[asyncio.Transport]) -> None:
        self._respond = respond
        self._connections = connections

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport
        self._connections.add(transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.discard(self._transport)

    def data_received(self, data: bytes) -> None:
        try:
            self._transport.write(self._respond(data))
        except LineError:
            self._transport.abort()


async def serve_tcp(
    new_responder: Callable[[], Responder], cleanup: contextlib.ExitStack, preferred_port: int = 0
) -> str:
    """Listens on loopback until `cleanup` closes, on the preferred port if that is free."""
    connections: set[asyncio.Transport] = set()
    loop = asyncio.get_running_loop()
    listen = partial(
        loop.create_server, lambda: _Connection(new_responder(), connections), "127.0.0.1"
    )
    try:
        server = await listen(preferred_port, backlog=512)
    except (OSError, OverflowError):
        server = await listen(0, backlog=512)

    def close() -> None:
        server.close()
        for transport in list(connections):
            transport.abort()

    cleanup.callback(close)
    return f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def serve_pty(new_responder: Callable[[], Responder], cleanup: contextlib.ExitStack) -> str:
    if sys.platform == "win32":
        raise Problem("Windows has no pseudo-terminals; leave out --serial")
    import tty

    ours, theirs = os.openpty()
    # Their end stays open here too, or ours would fail whenever no client holds it.
    cleanup.callback(os.close, theirs)
    cleanup.callback(os.close, ours)
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    respond = new_responder()

    def receive() -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(ours, respond(os.read(ours, 4096)))

    loop = asyncio.get_running_loop()
    loop.add_reader(ours, receive)
    cleanup.callback(loop.remove_reader, ours)
    return os.ttyname(theirs)
