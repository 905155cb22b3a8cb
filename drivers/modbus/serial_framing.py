"""Framings in which a reply does not name its request, so unanswered requests are tracked.

They are RTU, ASCII, and Modbus TCP with a device that does not return the transaction id.

A device answers in order. Each reply is therefore matched to the oldest pending request that it
fits, and clears all of that unit's earlier ones. Only a reply matched to the newest request is
returned. A pending request is forgotten after `memory_s`: a later reply cannot be told apart.

A reply may also come twice. One that equals the last is therefore doubted, unless it is to the same
request, which was answered in time: that is how a steady status looks. Even then the true reply may
be still to come, and no other request of that length is made until the line is seen to be in sync.
"""

import re
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket

from drivers.modbus.framing import MBAP_SIZE, has_good_crc, mbap_reply_size
from drivers.modbus.requests import EXCEPTION_FLAG, PDUS, ModbusRequest

_ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,255})\r?\n")
_MAX_ASCII_FRAME = 513
_MOST_IGNORED_PROBES = 3  # in a row, by a unit that answers other requests


@dataclass(slots=True, eq=False)
class _Pending:
    request: ModbusRequest
    since_s: float
    # An exception fits any request. If a pending probe could take one, a device that refuses
    # everything would stay one reply behind for ever.
    data_only: bool = False
    maybe_answered: bool = False  # by what may have been a duplicate, or the reply before its own

    def fits(self, unit: int, pdu: bytes) -> bool:
        barred = self.maybe_answered or (self.data_only and pdu[0] & EXCEPTION_FLAG)
        return unit == self.request.unit and not barred and self.request.accepts(pdu)


class _SerialFraming(ABC):
    _FRAMER: FramerRTU | FramerAscii | FramerSocket

    def __init__(self, memory_s: float, echo: bool) -> None:
        self._memory_s = memory_s
        self._buffer = bytearray()
        self._pending: list[_Pending] = []
        self._current: _Pending | None = None
        self._last_answers: dict[int, tuple[bytes, bytes]] = {}  # request and reply, by unit
        self._ignored_probes: Counter[int] = Counter()
        self._unechoed = b""
        self._number = 0
        self.echo = echo
        self.may_be_duplicate = False
        self.noise_bytes = 0

    @abstractmethod
    def _next_reply(self) -> tuple[_Pending, bytes] | None:
        """Removes the first reply that fits a pending request, and all bytes before it."""

    def begin(self, request: ModbusRequest, now_s: float) -> bytes:
        self._forget(now_s)
        self._discard(len(self._buffer))
        for pending in self._pending:
            pending.data_only |= pending.request.is_probe and not request.is_probe
        self._current = _Pending(request, now_s)
        self._pending.append(self._current)
        self._number = self._number % 65535 + 1
        frame = self._FRAMER.encode(request.pdu, request.unit, self._number)
        # A write's acknowledgement may equal the request, so only a read can reveal an echo.
        self._unechoed = frame if self.echo or not request.is_write else b""
        return frame

    def feed(self, data: bytes) -> bytes | None:
        self._buffer += data
        self._strip_echo()
        while found := self._next_reply():
            pending, pdu = found
            if self._accept(pending, pdu):
                return pdu
        return None

    def end(self, now_s: float) -> None:
        if self._current:  # if it is we who were held up, its reply may be lying in a buffer
            self._current.since_s = now_s
        self._current = None

    def _accept(self, pending: _Pending, pdu: bytes) -> bool:
        """Records a reply, and returns whether it answers the newest request."""
        request, index = pending.request, self._pending.index(pending)
        earlier = [other for other in self._pending[:index] if other.request.unit == request.unit]
        refused = bool(pdu[0] & EXCEPTION_FLAG)
        last_request, last_reply = self._last_answers.get(request.unit, (b"", b""))
        # The last reply a second time would clear a request that is still to be answered.
        is_alone = all(o.maybe_answered or (o.request.is_probe and not refused) for o in earlier)
        harmless = request.pdu == last_request and pending is self._current and is_alone
        doubtful = pdu == last_reply and not harmless
        if refused:  # which fits any request, and so may be an earlier one's
            doubtful |= any(other.data_only for other in earlier)
        # Data is doubted once. If the same comes yet again, the values really are equal.
        self._last_answers[request.unit] = (
            request.pdu if pending is self._current else b"",
            b"" if doubtful and not refused else pdu,
        )
        if not doubtful:
            self._clear(pending, earlier, pdu, is_repeat=pdu == last_reply)
        elif refused:
            pending.data_only = True
            if request.is_probe:  # or a run of refusals would never get in sync
                self._pending = [other for other in self._pending if other not in earlier]
        if pending is not self._current:
            return False
        self._current, self.may_be_duplicate = None, doubtful and not refused
        return True

    def _clear(
        self, pending: _Pending, earlier: list[_Pending], pdu: bytes, is_repeat: bool
    ) -> None:
        unit, cleared = pending.request.unit, [*earlier, pending]
        if pending.request.is_probe:
            self._ignored_probes[unit] = 0
        # Some devices meet a probe with silence. They must still be read.
        if not pdu[0] & EXCEPTION_FLAG and self._ignored_probes[unit] < _MOST_IGNORED_PROBES:
            rivals = [
                other for other in earlier if other.maybe_answered and other.request.accepts(pdu)
            ]
            if rivals or is_repeat:  # it shows only that the line has come as far as the rival
                pending.maybe_answered = True
                cleared = earlier[: earlier.index(rivals[0]) + 1] if rivals else []
        if not pending.request.is_probe:
            self._ignored_probes[unit] += any(other.request.is_probe for other in cleared)
        self._pending = [other for other in self._pending if other not in cleared]

    def is_ambiguous(self, request: ModbusRequest, now_s: float) -> bool:
        self._forget(now_s)
        return any(
            (pending.request.unit, pending.request.reply_head) == (request.unit, request.reply_head)
            and not (pending.maybe_answered and pending.request.pdu == request.pdu)
            for pending in self._pending
        )

    def reopened(self) -> None:
        # Requests stay pending: a serial server hands a late reply to whoever is connected.
        self._buffer.clear()

    def _forget(self, now_s: float) -> None:
        if self._pending:
            self._pending = [
                pending for pending in self._pending if now_s - pending.since_s < self._memory_s
            ]

    def _discard(self, count: int) -> None:
        self.noise_bytes += count
        del self._buffer[:count]

    def _strip_echo(self) -> None:
        if self._unechoed and (start := self._buffer.find(self._unechoed)) >= 0:
            del self._buffer[start : start + len(self._unechoed)]
            self._unechoed = b""
            self.echo = True

    def _match(self, unit: int, pdu: bytes) -> _Pending | None:
        return next((pending for pending in self._pending if pending.fits(unit, pdu)), None)


class RtuFraming(_SerialFraming):
    _FRAMER = FramerRTU(PDUS)

    def wire_bytes(self, request: ModbusRequest) -> int:
        return len(request.pdu) + request.reply_size + 6

    def _next_reply(self) -> tuple[_Pending, bytes] | None:
        buffer = self._buffer
        awaited = dict.fromkeys(pending.request for pending in self._pending)
        for start in range(len(buffer) - 1):
            for request in awaited:
                if buffer[start] != request.unit:
                    continue
                if buffer[start + 1] == request.pdu[0] | EXCEPTION_FLAG:
                    size = 5
                elif request.reply_head.startswith(buffer[start + 1 : start + 3]):
                    size = request.reply_size + 3
                else:
                    continue
                frame = bytes(buffer[start : start + size])
                # Data inside an unfinished frame, or half an echo, must not pass for a reply.
                if len(frame) < size or self._unechoed.startswith(frame):
                    self._discard(start)
                    return None
                if has_good_crc(frame) and (pending := self._match(frame[0], frame[1:-2])):
                    self._discard(start)
                    del buffer[:size]
                    return pending, frame[1:-2]
        self._discard(max(0, len(buffer) - len(self._unechoed) - 1))
        return None


def ascii_frames(data: bytes) -> list[tuple[int, bytes, int, int]]:
    """Unit, PDU, start and end of each whole frame with a good LRC."""
    found = ((bytes.fromhex(m[1].decode()), m) for m in _ASCII_FRAME.finditer(data))
    return [(body[0], body[1:-1], *m.span()) for body, m in found if sum(body) % 256 == 0]


class AsciiFraming(_SerialFraming):
    _FRAMER = FramerAscii(PDUS)

    def wire_bytes(self, request: ModbusRequest) -> int:
        return 2 * (len(request.pdu) + request.reply_size) + 14

    def _next_reply(self) -> tuple[_Pending, bytes] | None:
        buffer = self._buffer
        for unit, pdu, start, end in ascii_frames(bytes(buffer)):
            if pending := self._match(unit, pdu):
                self._discard(start)
                del buffer[: end - start]
                return pending, pdu
        self._discard(max(buffer.rfind(b"\n") + 1, len(buffer) - _MAX_ASCII_FRAME))
        return None


class UnnumberedTcpFraming(_SerialFraming):
    _FRAMER = FramerSocket(PDUS)

    def wire_bytes(self, request: ModbusRequest) -> int:
        return 2 * MBAP_SIZE + len(request.pdu) + request.reply_size

    def _next_reply(self) -> tuple[_Pending, bytes] | None:
        buffer = self._buffer
        for start in range(len(buffer) - MBAP_SIZE - 1):
            if not (size := self._size_at(start)):
                continue
            end = start + size
            if len(buffer) < end:
                self._discard(start)
                return None
            # With no checksum, a frame that was cut short shows only by the next one inside it.
            if len(buffer) > end and any(map(self._size_at, range(start + 1, end))):
                continue
            pdu = bytes(buffer[start + MBAP_SIZE : end])
            if pending := self._match(buffer[start + MBAP_SIZE - 1], pdu):
                self._discard(start)
                del buffer[:size]
                return pending, pdu
        self._discard(max(0, len(buffer) - MBAP_SIZE - 1))
        return None

    def _size_at(self, start: int) -> int | None:
        sizes = (mbap_reply_size(self._buffer, start, each.request) for each in self._pending)
        return next(filter(None, sizes), None)
