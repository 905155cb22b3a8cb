"""Opens a serial port or a TCP connection behind one interface, on any operating system."""

import asyncio
import contextlib
import errno
import queue
import socket
import sys
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeVar

import serial

from drivers.errors import LineError, LineFault
from drivers.event_loop import NEXT_ADDRESS_S
from drivers.link import USB_PREFIX, LinkSettings
from drivers.traffic import Traffic

_MAX_UNREAD_BYTES = 65536
_MIN_CONNECT_S = 3.0 if sys.platform == "win32" else 1.0  # Windows takes 2 s to report a refusal
_MIN_WRITE_S = 1.0
_LONGEST_OPEN_S = 5.0
_LONGEST_CLOSE_S = 1.0
_FTDI = 0x0403  # its USB vendor number
_MOST_HUNG_CALLS = 16  # for one port; each keeps a thread

T = TypeVar("T")
_hung_calls: Counter[str] = Counter()  # by port: calls that timed out and have not yet returned


class Port(ABC):
    """An open line. After a failure it is closed and replaced by a new Port."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._loop = asyncio.get_running_loop()
        self._unread = bytearray()
        self._arrived = asyncio.Event()
        self.failure: LineError | None = None
        self.last_byte_s = 0.0

    async def write(self, data: bytes) -> None:
        self._traffic.sent(data)
        await self._write(data)

    @abstractmethod
    async def _write(self, data: bytes) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...

    def take(self) -> bytes:
        """Whatever has arrived, without waiting."""
        data = bytes(self._unread)
        self._unread.clear()
        return data

    async def read(self, deadline_s: float) -> bytes:
        """Some bytes, or none if the loop's clock reaches the deadline first."""
        if not self._unread and self.failure is None:
            self._arrived.clear()
            timer = self._loop.call_at(deadline_s, self._arrived.set)
            try:
                await self._arrived.wait()
            finally:
                timer.cancel()
        if not self._unread and self.failure is not None:
            raise self.failure
        return self.take()

    def _receive(self, data: bytes) -> None:
        self._traffic.received(data)
        self._unread += data
        del self._unread[:-_MAX_UNREAD_BYTES]
        self.last_byte_s = self._loop.time()
        self._arrived.set()

    def fail(self, fault: LineFault, detail: str = "") -> LineError:
        """Marks the port as failed. Bytes that are not yet sent are dropped when it is closed."""
        self.failure = self.failure or LineError(fault, detail)
        self._arrived.set()
        return self.failure


class _TcpPort(Port, asyncio.Protocol):
    _transport: asyncio.WriteTransport

    def data_received(self, data: bytes) -> None:
        self._receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail(LineFault.DISCONNECTED, str(exc or ""))

    async def connect(self, host: str, port: int, timeout_s: float) -> None:
        try:
            async with asyncio.timeout(max(timeout_s, _MIN_CONNECT_S)):
                self._transport, _ = await self._loop.create_connection(
                    lambda: self, host, port, happy_eyeballs_delay=NEXT_ADDRESS_S
                )
        except ConnectionRefusedError as error:
            raise LineError(LineFault.CONNECTION_REFUSED) from error
        except socket.gaierror as error:
            raise LineError(LineFault.NO_SUCH_HOST, str(error)) from error
        except OSError as error:
            # Of a name with several addresses, asyncio keeps only the text of each failure.
            refused = f"[Errno {errno.ECONNREFUSED}]" in str(error)
            fault = LineFault.CONNECTION_REFUSED if refused else LineFault.UNREACHABLE
            raise LineError(fault, str(error)) from error

    async def _write(self, data: bytes) -> None:
        self._transport.write(data)

    async def close(self) -> None:
        self._transport.abort()


class _DriverThread:
    """Makes calls into a serial driver, any of which may never return.

    The event loop's executor is unsuitable: it has few threads, and exit waits for them.
    """

    def __init__(self, port: str) -> None:
        self._port = port
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        threading.Thread(target=self._run, name="serial", daemon=True).start()

    def _run(self) -> None:
        while job := self._jobs.get():
            job()

    def submit(self, call: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()  # a caller who gives up does not cancel it

        def job() -> None:
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)

        self._jobs.put(job)
        return future

    async def wait(self, future: Future[T], seconds: float) -> T:
        loop, done = asyncio.get_running_loop(), asyncio.Event()
        future.add_done_callback(lambda _: _call_on_loop(loop, done.set))
        timer = loop.call_later(seconds, done.set)
        try:
            await done.wait()
        finally:
            timer.cancel()
        if not future.done():
            _hung_calls[self._port] += 1
            future.add_done_callback(lambda _: _hung_calls.subtract([self._port]))
            raise LineError(LineFault.PORT_HUNG)
        return future.result()

    def end(self) -> None:
        self._jobs.put(None)


def _call_on_loop(
    loop: asyncio.AbstractEventLoop, call: Callable[..., object], *values: object
) -> None:
    with contextlib.suppress(RuntimeError):  # a call that hung may outlast the loop
        loop.call_soon_threadsafe(call, *values)


class _SerialPort(Port):
    """Reads on a thread, because Windows cannot wait for a serial port in an event loop."""

    def __init__(self, name: str, handle: serial.Serial, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._name = name
        self._handle = handle
        self._closing = threading.Event()
        self._writer = _DriverThread(name)
        self._reader = threading.Thread(target=self._read_loop, name="serial", daemon=True)
        self._reader.start()

    @classmethod
    async def open(cls, settings: LinkSettings, traffic: Traffic) -> "_SerialPort":
        if _hung_calls[settings.port] >= _MOST_HUNG_CALLS:
            raise LineError(LineFault.PORT_HUNG)
        thread = _DriverThread(settings.port)
        opening = thread.submit(lambda: _open_serial(settings))
        try:
            return cls(settings.port, await thread.wait(opening, _LONGEST_OPEN_S), traffic)
        except BaseException:
            thread.submit(lambda: opening.result().close())  # in case it opens after all
            raise
        finally:
            thread.end()

    def _read_loop(self) -> None:
        try:
            while not self._closing.is_set():
                if data := self._handle.read(1):
                    data += self._handle.read(self._handle.in_waiting)
                    _call_on_loop(self._loop, self._receive, data)
        except Exception as error:  # a handle that was closed meanwhile gives TypeError
            _call_on_loop(self._loop, self.fail, LineFault.DISCONNECTED, str(error))

    async def _write(self, data: bytes) -> None:
        if self.failure:
            raise self.failure
        writing = self._writer.submit(lambda: self._handle.write(data))
        try:
            await self._writer.wait(writing, (self._handle.write_timeout or 0) + _MIN_WRITE_S)
        except (LineError, serial.SerialTimeoutException) as error:
            raise self.fail(LineFault.PORT_HUNG) from error
        except OSError as error:
            raise self.fail(LineFault.DISCONNECTED, str(error)) from error

    async def close(self) -> None:
        self._closing.set()
        self._writer.end()
        thread = _DriverThread(self._name)
        closing = thread.submit(self._release)
        thread.end()
        with contextlib.suppress(LineError):
            await thread.wait(closing, _LONGEST_CLOSE_S)

    def _release(self) -> None:
        handle = self._handle
        steps = [handle.cancel_read, lambda: self._reader.join(_LONGEST_CLOSE_S / 2)]
        if self.failure:
            # A command stuck in the adapter must not go out later, and closing would wait for it.
            steps += [self._unlock, handle.cancel_write, handle.reset_output_buffer]
        for step in [*steps, self._unlock, handle.close]:
            with contextlib.suppress(Exception):  # OSError, or termios.error
                step()

    def _unlock(self) -> None:
        """Lets the port be opened again even if this handle never closes."""
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(self._handle.fileno(), fcntl.LOCK_UN)


@dataclass(frozen=True)
class SerialPort:
    device: str
    description: str
    serial_number: str  # of a USB adapter that has one
    has_channel_letter: bool = False  # which FTDI's Windows driver adds to the serial number

    def has_number(self, number: str) -> bool:
        own = self.serial_number.casefold()
        return number.casefold() in (own, own[:-1] if self.has_channel_letter else own)


def serial_ports() -> list[SerialPort]:
    from serial.tools import list_ports

    return [
        SerialPort(
            port.device,
            port.description.replace("n/a", ""),
            port.serial_number or "",
            sys.platform == "win32" and port.vid == _FTDI,
        )
        for port in sorted(list_ports.comports())
    ]


def _device_of(port: str) -> str:
    """Looked up at each opening, because a replugged adapter may come back under a new name."""
    if not port.lower().startswith(USB_PREFIX):
        return port
    number = port[len(USB_PREFIX) :].strip()
    found = [each.device for each in serial_ports() if each.has_number(number)]
    if len(found) != 1:  # cheap adapters share one number, and the wrong line is worse than none
        raise LineError(LineFault.AMBIGUOUS_PORT if found else LineFault.NO_SUCH_PORT, port)
    return found[0]


def _open_serial(settings: LinkSettings) -> serial.Serial:
    device = _device_of(settings.port)
    try:
        return serial.Serial(
            device,
            settings.baud,
            bytesize=settings.data_bits,
            parity=settings.parity.value[0].upper(),
            stopbits=settings.stop_bits,
            timeout=0.5,
            write_timeout=max(settings.timeout_s, _MIN_WRITE_S),
            exclusive=True,
        )
    except Exception as error:  # pyserial lets termios.error and ValueError through as well
        fault = _open_fault(error)
        if fault is LineFault.PORT_IN_USE and _hung_calls[settings.port]:
            fault = LineFault.PORT_HUNG  # it is our own last opening that holds it
        raise LineError(fault, str(error)) from error


def _open_fault(error: Exception) -> LineFault:
    number = getattr(error, "errno", None)
    # On Windows pyserial keeps only the text of the error, and "access denied" means "in use".
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return LineFault.NO_SUCH_PORT
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return LineFault.PORT_IN_USE
    return LineFault.NO_PERMISSION if number == errno.EACCES else LineFault.PORT_ERROR


async def open_port(settings: LinkSettings, traffic: Traffic) -> Port:
    port: Port
    if settings.address is None:
        port = await _SerialPort.open(settings, traffic)
    else:
        port = _TcpPort(traffic)
        await port.connect(*settings.address, settings.timeout_s)
    traffic.counts.openings += 1
    return port
