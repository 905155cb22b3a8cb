"""Runs one Modbus transaction at a time on one port. It never repeats a write."""

import asyncio
from collections.abc import Callable

from drivers.errors import LineError, LineFault
from drivers.link import LinkSettings, TransactionIds, WireProtocol
from drivers.modbus.framing import Framing, TcpFraming
from drivers.modbus.requests import EXCEPTION_FLAG, ModbusRequest, probe_request
from drivers.modbus.serial_framing import AsciiFraming, RtuFraming, UnnumberedTcpFraming
from drivers.ports import Port, open_port
from drivers.traffic import Traffic
from drivers.watchdog import MIN_SILENCE_S, Watchdog

_MIN_GAP_S = 0.00175  # the serial-line specification's floor, above 19,200 baud
_LATE_REPLY_TIMEOUTS = 20
_MIN_LATE_REPLY_S = 10.0
_MAX_PROBES = 2  # the first one's answer may itself be in doubt


def framing_of(settings: LinkSettings) -> Framing:
    memory_s = max(_MIN_LATE_REPLY_S, _LATE_REPLY_TIMEOUTS * settings.timeout_s)
    if settings.protocol is WireProtocol.MODBUS_TCP:
        is_numbered = settings.transaction_ids is TransactionIds.CHECK
        return TcpFraming() if is_numbered else UnnumberedTcpFraming(memory_s, echo=False)
    kind = RtuFraming if settings.protocol is WireProtocol.MODBUS_RTU else AsciiFraming
    return kind(memory_s, settings.echo)


def frame_gap_s(settings: LinkSettings) -> float:
    """The silence that the protocol demands between two frames."""
    is_rtu = settings.protocol is WireProtocol.MODBUS_RTU
    return max(3.5 * settings.character_s, _MIN_GAP_S) if is_rtu else 0


class Master:
    def __init__(self, settings: LinkSettings, traffic: Traffic) -> None:
        self._settings = settings
        self._traffic = traffic
        self._port: Port | None = None
        self._watchdog = Watchdog(0 if settings.address else MIN_SILENCE_S)
        self._longest_answered: dict[tuple[int, int], ModbusRequest] = {}  # by unit and function
        self._framing = framing_of(settings)
        is_tcp = settings.protocol is WireProtocol.MODBUS_TCP
        self._character_s = 0 if is_tcp else settings.character_s
        self._gap_s = frame_gap_s(settings) + settings.gap_s

    @property
    def is_open(self) -> bool:
        return self._port is not None and self._port.failure is None

    async def open(self) -> None:
        """Opens the port if it is closed, and reopens it if it seems to hang."""
        time = asyncio.get_running_loop().time
        if self._port is not None and self._watchdog.wants_reopening(time()):
            self._port.fail(LineFault.NO_ANSWER)
        if not self.is_open:
            await self.close()
            self._port = await open_port(self._settings, self._traffic)
            self._watchdog.opened(time())

    async def read(self, request: ModbusRequest) -> bytes:
        """The reply's PDU, which may be an exception. Opens the port if need be."""
        await self.open()
        reply = await self._read_in_sync(request)
        if self._framing.may_be_duplicate:  # or equal values; a probe tells which
            reply = await self._read_in_sync(request)
        if self._framing.may_be_duplicate:
            raise LineError(LineFault.GARBLED)
        key = request.unit, request.pdu[0]
        longest = self._longest_answered.get(key)
        if reply[0] & EXCEPTION_FLAG:
            if longest == request:
                del self._longest_answered[key]
        elif longest is None or request.reply_size > longest.reply_size:
            self._longest_answered[key] = request
        return reply

    async def write(self, request: ModbusRequest) -> bytes:
        """The caller has seen `is_open`. After a LineError the write may have been carried out."""
        return await self._exchange(request)

    async def close(self) -> None:
        port, self._port = self._port, None
        self._framing.reopened()
        if port is not None:
            await port.close()

    async def _read_in_sync(self, request: ModbusRequest) -> bytes:
        time = asyncio.get_running_loop().time

        def in_sync() -> bool:
            return not self._framing.is_ambiguous(request, time())

        for _ in range(_MAX_PROBES):
            if not in_sync():
                answered = self._longest_answered.get((request.unit, request.pdu[0]))
                await self._exchange(probe_request(request, answered), in_sync)
        if not in_sync():
            raise LineError(LineFault.GARBLED)
        return await self._exchange(request)

    async def _exchange(
        self, request: ModbusRequest, stop_when: Callable[[], bool] | None = None
    ) -> bytes:
        port, framing, counts = self._port, self._framing, self._traffic.counts
        assert port is not None
        time = asyncio.get_running_loop().time
        received = 0
        try:
            await self._wait_for_silence(port)
            frame = framing.begin(request, time())
            await port.write(frame)
            on_wire_s = framing.wire_bytes(request) * self._character_s
            deadline_s = time() + self._settings.timeout_s + on_wire_s
            while time() < deadline_s:
                data = await port.read(deadline_s)
                received += len(data)
                if (answer := framing.feed(data)) is not None or (
                    data and stop_when and stop_when()
                ):
                    self._watchdog.answered(request.unit, time())
                    self._traffic.answered()
                    counts.exceptions += bool(answer and answer[0] & EXCEPTION_FLAG)
                    return answer or b""
        except LineError as error:
            self._traffic.unanswered(garbled=error.fault is LineFault.GARBLED)
            await self.close()
            raise
        finally:
            framing.end(time())
            counts.noise_bytes, counts.echo = framing.noise_bytes, framing.echo
        garbled = received > len(frame) * framing.echo
        self._traffic.unanswered(garbled)
        self._watchdog.unanswered(request.unit, time())
        # A serial port stays ours until the next read reopens it. A dead socket takes no command.
        if self._settings.address and self._watchdog.wants_reopening(time()):
            await self.close()
        raise LineError(LineFault.GARBLED if garbled else LineFault.NO_ANSWER)

    async def _wait_for_silence(self, port: Port) -> None:
        time = asyncio.get_running_loop().time
        give_up_s = time() + self._settings.timeout_s + self._gap_s
        while time() < (quiet_s := min(port.last_byte_s + self._gap_s, give_up_s)):
            self._framing.feed(await port.read(quiet_s))
        if leftovers := port.take():
            self._framing.feed(leftovers)
