"""Frames requests and picks out their answers. Takes bytes and gives bytes: there is no I/O.

pymodbus builds the frames, but its clients cannot be trusted to match replies: they take a late
RTU reply for the next answer, and a reply of the wrong length for a good one.
"""

from typing import Protocol

from pymodbus.framer import FramerRTU, FramerSocket

from drivers.errors import LineError, LineFault
from drivers.modbus.requests import PDUS, ModbusRequest

MBAP_SIZE = 7
MAX_PDU_SIZE = 253


class Framing(Protocol):
    noise_bytes: int
    echo: bool

    def begin(self, request: ModbusRequest, now_s: float) -> bytes:
        """The frame to send. From now on `feed` looks for its answer."""

    def feed(self, data: bytes) -> bytes | None:
        """Takes bytes in any split, and gives the answer's PDU once it is certain."""

    def end(self, now_s: float) -> None:
        """Stops waiting for the answer. If it still comes, it is treated as late."""

    def is_ambiguous(self, request: ModbusRequest, now_s: float) -> bool:
        """Whether a late reply to an earlier request could pass for this one's answer."""

    @property
    def may_be_duplicate(self) -> bool:
        """Whether the last answer is, byte for byte, what another request got just before."""

    def wire_bytes(self, request: ModbusRequest) -> int:
        """Of the request and its reply together."""

    def reopened(self) -> None: ...


def mbap_frame_size(buffer: bytes | bytearray) -> int | None:
    """The size of the Modbus TCP frame at the start, or None until all of it is there."""
    if len(buffer) < MBAP_SIZE:
        return None
    length = int.from_bytes(buffer[4:6])
    if buffer[2:4] != b"\0\0" or not 2 <= length <= MAX_PDU_SIZE + 1:
        raise LineError(LineFault.GARBLED, "not a Modbus TCP header")
    return 6 + length if len(buffer) >= 6 + length else None


def has_good_crc(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


class TcpFraming:
    """The transaction number tells every reply from every other."""

    echo = may_be_duplicate = False

    def __init__(self) -> None:
        self._framer = FramerSocket(PDUS)
        self._buffer = bytearray()
        self._number = 0
        self._request: ModbusRequest | None = None
        self.noise_bytes = 0

    def begin(self, request: ModbusRequest, now_s: float) -> bytes:
        self._number = self._framer.next_transaction_id(self._number)
        self._request = request
        return self._framer.encode(request.pdu, request.unit, self._number)

    def feed(self, data: bytes) -> bytes | None:
        self._buffer += data
        answer = None
        while size := mbap_frame_size(self._buffer):
            frame = bytes(self._buffer[:size])
            del self._buffer[:size]
            request, pdu = self._request, frame[MBAP_SIZE:]
            if (
                request is not None
                and (int.from_bytes(frame[:2]), frame[6]) == (self._number, request.unit)
                and request.accepts(pdu)
            ):
                answer, self._request = pdu, None
            else:
                self.noise_bytes += size
        return answer

    def end(self, now_s: float) -> None:
        self._request = None

    def is_ambiguous(self, request: ModbusRequest, now_s: float) -> bool:
        return False

    def wire_bytes(self, request: ModbusRequest) -> int:
        return 2 * MBAP_SIZE + len(request.pdu) + request.reply_size

    def reopened(self) -> None:
        self._buffer.clear()
