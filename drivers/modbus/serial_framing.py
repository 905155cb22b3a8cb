"""RTU and ASCII. Their replies do not say which request they answer, so debts are counted.

A device answers in order. Each reply is therefore credited to the oldest unanswered request that
it fits, and settles all of that unit's that came before. Only a reply credited to the newest
request is given out. A debt is forgotten after `memory_s`: a later reply cannot be told apart.

A reply may also come twice. One that equals the last is therefore doubted, unless it is to the same
request, which was answered in time: that is how a steady status looks. Even then the true reply may
be still to come, and no other request of that length is made until the line is seen to be in step.
"""

import re
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass

from pymodbus.framer import FramerAscii, FramerRTU

from drivers.modbus.framing import has_good_crc
from drivers.modbus.requests import EXCEPTION_FLAG, PDUS, ModbusRequest

_ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,255})\r?\n")
_MAX_ASCII_FRAME = 513
_MOST_IGNORED_PROBES = 3  # in a row, by a unit that answers other requests


@dataclass(slots=True, eq=False)
class _Owed:
    request: ModbusRequest
    since_s: float
    # An exception fits any request. If a probe's debt could swallow one, a device that refuses
    # everything would stay one reply behind for ever.
    data_only: bool = False
    maybe_paid: bool = False  # by what may have been a duplicate, or the reply before its own

    def fits(self, unit: int, pdu: bytes) -> bool:
        barred = self.maybe_paid or (self.data_only and pdu[0] & EXCEPTION_FLAG)
        return unit == self.request.unit and not barred and self.request.accepts(pdu)


class _SerialFraming(ABC):
    def __init__(self, memory_s: float, echo: bool) -> None:
        self._memory_s = memory_s
        self._buffer = bytearray()
        self._owed: list[_Owed] = []
        self._current: _Owed | None = None
        self._last_answers: dict[int, tuple[bytes, bytes]] = {}  # request and reply, by unit
        self._ignored_probes: Counter[int] = Counter()
        self._unechoed = b""
        self.echo = echo
        self.may_be_duplicate = False
        self.noise_bytes = 0

    @abstractmethod
    def _encode(self, request: ModbusRequest) -> bytes: ...

    @abstractmethod
    def _next_reply(self) -> tuple[_Owed, bytes] | None:
        """Takes from the buffer the first reply that fits a debt, and all that lies before it."""

    def begin(self, request: ModbusRequest, now_s: float) -> bytes:
        self._forget(now_s)
        self._discard(len(self._buffer))
        for owed in self._owed:
            owed.data_only |= owed.request.is_probe and not request.is_probe
        self._current = _Owed(request, now_s)
        self._owed.append(self._current)
        frame = self._encode(request)
        # A write's acknowledgement may equal the request, so only a read can reveal an echo.
        self._unechoed = frame if self.echo or not request.is_write else b""
        return frame

    def feed(self, data: bytes) -> bytes | None:
        self._buffer += data
        self._strip_echo()
        while found := self._next_reply():
            owed, pdu = found
            if self._settle(owed, pdu):
                return pdu
        return None

    def end(self, now_s: float) -> None:
        if self._current:  # if it is we who were held up, its reply may be lying in a buffer
            self._current.since_s = now_s
        self._current = None

    def _settle(self, owed: _Owed, pdu: bytes) -> bool:
        """Gives whether it was the newest request's."""
        request, index = owed.request, self._owed.index(owed)
        earlier = [other for other in self._owed[:index] if other.request.unit == request.unit]
        refused = bool(pdu[0] & EXCEPTION_FLAG)
        last_request, last_reply = self._last_answers.get(request.unit, (b"", b""))
        # The last reply a second time would pay for a request that is still to be answered.
        is_alone = all(o.maybe_paid or (o.request.is_probe and not refused) for o in earlier)
        harmless = request.pdu == last_request and owed is self._current and is_alone
        doubtful = pdu == last_reply and not harmless
        if refused:  # which fits any request, and so may be an earlier one's
            doubtful |= any(other.data_only for other in earlier)
        # Data is doubted once. If the same comes yet again, the values really are equal.
        self._last_answers[request.unit] = (
            request.pdu if owed is self._current else b"",
            b"" if doubtful and not refused else pdu,
        )
        if not doubtful:
            self._pay(owed, earlier, pdu, is_repeat=pdu == last_reply)
        elif refused:
            owed.data_only = True
            if request.is_probe:  # or a run of refusals would never come in step
                self._owed = [other for other in self._owed if other not in earlier]
        if owed is not self._current:
            return False
        self._current, self.may_be_duplicate = None, doubtful and not refused
        return True

    def _pay(self, owed: _Owed, earlier: list[_Owed], pdu: bytes, is_repeat: bool) -> None:
        unit, paid = owed.request.unit, [*earlier, owed]
        if owed.request.is_probe:
            self._ignored_probes[unit] = 0
        # Some devices meet a probe with silence. They must still be read.
        if not pdu[0] & EXCEPTION_FLAG and self._ignored_probes[unit] < _MOST_IGNORED_PROBES:
            rivals = [other for other in earlier if other.maybe_paid and other.request.accepts(pdu)]
            if rivals or is_repeat:  # it shows only that the line has come as far as the rival
                owed.maybe_paid = True
                paid = earlier[: earlier.index(rivals[0]) + 1] if rivals else []
        if not owed.request.is_probe:
            self._ignored_probes[unit] += any(other.request.is_probe for other in paid)
        self._owed = [other for other in self._owed if other not in paid]

    def is_ambiguous(self, request: ModbusRequest, now_s: float) -> bool:
        self._forget(now_s)
        return any(
            (owed.request.unit, owed.request.reply_head) == (request.unit, request.reply_head)
            and not (owed.maybe_paid and owed.request.pdu == request.pdu)
            for owed in self._owed
        )

    def reopened(self) -> None:
        # The debts stand: a serial server hands a late reply to whoever is connected.
        self._buffer.clear()

    def _forget(self, now_s: float) -> None:
        if self._owed:
            self._owed = [owed for owed in self._owed if now_s - owed.since_s < self._memory_s]

    def _discard(self, count: int) -> None:
        self.noise_bytes += count
        del self._buffer[:count]

    def _strip_echo(self) -> None:
        if self._unechoed and (start := self._buffer.find(self._unechoed)) >= 0:
            del self._buffer[start : start + len(self._unechoed)]
            self._unechoed = b""
            self.echo = True

    def _creditor(self, unit: int, pdu: bytes) -> _Owed | None:
        return next((owed for owed in self._owed if owed.fits(unit, pdu)), None)


class RtuFraming(_SerialFraming):
    _FRAMER = FramerRTU(PDUS)

    def wire_bytes(self, request: ModbusRequest) -> int:
        return len(request.pdu) + request.reply_size + 6

    def _encode(self, request: ModbusRequest) -> bytes:
        return self._FRAMER.encode(request.pdu, request.unit, 0)

    def _next_reply(self) -> tuple[_Owed, bytes] | None:
        buffer = self._buffer
        awaited = dict.fromkeys(owed.request for owed in self._owed)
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
                if has_good_crc(frame) and (owed := self._creditor(frame[0], frame[1:-2])):
                    self._discard(start)
                    del buffer[:size]
                    return owed, frame[1:-2]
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

    def _encode(self, request: ModbusRequest) -> bytes:
        return self._FRAMER.encode(request.pdu, request.unit, 0)

    def _next_reply(self) -> tuple[_Owed, bytes] | None:
        buffer = self._buffer
        for unit, pdu, start, end in ascii_frames(bytes(buffer)):
            if owed := self._creditor(unit, pdu):
                self._discard(start)
                del buffer[: end - start]
                return owed, pdu
        self._discard(max(buffer.rfind(b"\n") + 1, len(buffer) - _MAX_ASCII_FRAME))
        return None
