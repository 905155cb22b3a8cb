"""For a connection test: finds out which Modbus framing the other end really uses."""

import asyncio
import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pymodbus.framer import FramerRTU, FramerSocket

from drivers.errors import LineError
from drivers.link import LinkSettings, WireProtocol
from drivers.modbus.framing import MAX_PDU_SIZE, MBAP_SIZE, has_good_crc
from drivers.modbus.read_plan import Block
from drivers.modbus.requests import EXCEPTION_FLAG, PDUS, read_request
from drivers.modbus.serial_framing import ascii_frames
from drivers.ports import open_port
from drivers.traffic import Traffic

_READS = (1, 2, 3, 4)
_WRITES = (5, 6, 15, 16)
_READ_REQUEST_SIZE = 5
_MOST_BYTES = 4096
_GREETING = re.compile(rb"\A(?:[ -~]{4,}\r?\n)+")


@dataclass(frozen=True)
class ValidFrame:
    protocol: WireProtocol
    unit: int
    pdu: bytes
    transaction: int | None = None

    @property
    def is_request(self) -> bool:
        """Whether it is a master's read, and cannot be a reply."""
        function, size = self.pdu[0], len(self.pdu)
        is_reply = function in (1, 2) and self.pdu[1:2] == bytes([size - 2])
        return function in _READS and size == _READ_REQUEST_SIZE and not is_reply


async def other_framing_that_answers(
    settings: LinkSettings, unit: int, block: Block, traffic: Traffic
) -> WireProtocol | None:
    """Sends one read as RTU on a Modbus TCP link, or as Modbus TCP on another link over TCP.

    The request is built so that the link's own framing cannot take it for a write.
    """
    if settings.protocol is WireProtocol.MODBUS_TCP:
        # Modbus TCP sees the address as its protocol id, and ignores any but 0.
        pdu = read_request(unit, block.table, block.address or 1, block.count).pdu
        other = WireProtocol.MODBUS_RTU
        request = FramerRTU(PDUS).encode(pdu, unit or 1, 0)
    else:
        # RTU sees the low byte of the transaction id as its function.
        pdu = read_request(unit, block.table, block.address, block.count).pdu
        other, request = WireProtocol.MODBUS_TCP, FramerSocket(PDUS).encode(pdu, unit, pdu[0])
    time, heard = asyncio.get_running_loop().time, b""
    with contextlib.suppress(LineError):
        port = await open_port(settings, traffic)
        try:
            await port.write(request)
            deadline_s = time() + settings.timeout_s
            while time() < deadline_s and len(heard) < _MOST_BYTES:
                heard += await port.read(deadline_s)
                frames = valid_frames(heard.replace(request, b"", 1))
                if any(frame.protocol is other and not frame.is_request for frame in frames):
                    return other
        finally:
            await port.close()
    return None


def valid_frames(data: bytes) -> list[ValidFrame]:
    """The frames in bytes that were not taken as an answer, in whichever framing they have."""
    data = data[:_MOST_BYTES]
    in_ascii = [
        ValidFrame(WireProtocol.MODBUS_ASCII, unit, pdu) for unit, pdu, *_ in ascii_frames(data)
    ]
    return in_ascii or list(_rtu_frames(data)) or list(_tcp_frames(data))


def _rtu_frames(data: bytes) -> Iterator[ValidFrame]:
    for start in range(len(data) - 4):
        function = data[start + 1]
        if function in _READS:
            sizes = [5 + data[start + 2], 8]
        else:
            is_exception = function ^ EXCEPTION_FLAG in _READS + _WRITES
            sizes = [5] if is_exception else [8] if function in _WRITES else []
        for size in sizes:
            frame = data[start : start + size]
            if len(frame) == size and has_good_crc(frame):
                yield ValidFrame(WireProtocol.MODBUS_RTU, frame[0], frame[1:-2])
                break


def _tcp_frames(data: bytes) -> Iterator[ValidFrame]:
    """These have no checksum, so only consecutive frames are accepted, after any line of text."""
    data = _GREETING.sub(b"", data)
    while len(data) > MBAP_SIZE and data[2:4] == b"\0\0":
        length = int.from_bytes(data[4:6])
        if not 3 <= length <= min(MAX_PDU_SIZE + 1, len(data) - 6):
            return
        pdu = data[MBAP_SIZE : 6 + length]
        if pdu[0] & ~EXCEPTION_FLAG not in _READS + _WRITES:
            return
        yield ValidFrame(WireProtocol.MODBUS_TCP, data[6], pdu, int.from_bytes(data[:2]))
        data = data[6 + length :]
