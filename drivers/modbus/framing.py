"""Frames requests and picks out their answers. Takes bytes and gives bytes: there is no I/O.

pymodbus builds the frames, but its clients cannot be trusted to match replies: they take a late
RTU reply for the next answer, and a reply of the wrong length for a good one.
"""

from typing import Protocol

from pymodbus.framer import FramerRTU, FramerSocket

from drivers.errors import LineError, LineFault
from drivers.modbus.requests import EXCEPTION_FLAG, PDUS, ModbusRequest

MBAP_SIZE = 7
MAX_PDU_SIZE = 253
_EXCEPTION_LENGTHS = range(2, 10)  # 3 is right, but devices get it wrong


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


def mbap_reply_size(buffer: bytearray, start: int, request: ModbusRequest) -> int | None:
    """The size of the frame at `start`, if it begins as a reply to the request must.

    The transaction id is not looked at. The rest of the frame may be still to come.
    """
    head = buffer[start + 2 : start + MBAP_SIZE + 2]
    if len(head) < 7 or any(head[:3]) or head[4] != request.unit:
        return None
    if head[5] == request.pdu[0] | EXCEPTION_FLAG and head[3] in _EXCEPTION_LENGTHS:
        return MBAP_SIZE + 2
    fits = head[3] == request.reply_size + 1 and request.reply_head.startswith(head[5:])
    return MBAP_SIZE + request.reply_size if fits else None


def has_good_crc(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


class TcpFraming:
    """The transaction id tells every reply from every other.

    The reply is searched for by its header, so greetings and heartbeats before it do no harm.
    """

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
        self._discard(len(self._buffer))
        return self._framer.encode(request.pdu, request.unit, self._number)

    def feed(self, data: bytes) -> bytes | None:
        buffer, request = self._buffer, self._request
        buffer += data
        mark, start = self._number.to_bytes(2) + bytes(3), -1
        while request and (start := buffer.find(mark, start + 1)) >= 0:
            if size := mbap_reply_size(buffer, start, request):
                self._discard(start)
                if len(buffer) < size:
                    return None
                pdu, start = bytes(buffer[MBAP_SIZE:size]), 0
                if request.accepts(pdu):
                    del buffer[:size]
                    self._request = None
                    return pdu
        self._discard(max(0, len(buffer) - MBAP_SIZE - 1))
        return None

    def _discard(self, count: int) -> None:
        self.noise_bytes += count
        del self._buffer[:count]

    def end(self, now_s: float) -> None:
        self._request = None

    def is_ambiguous(self, request: ModbusRequest, now_s: float) -> bool:
        return False

    def wire_bytes(self, request: ModbusRequest) -> int:
        return 2 * MBAP_SIZE + len(request.pdu) + request.reply_size

    def reopened(self) -> None:
        self._buffer.clear()
