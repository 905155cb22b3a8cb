"""Keeps a closed, full, blocked or missing standard stream from stopping the program."""

import contextlib
import io
import os
import queue
import sys
import threading
from typing import IO, Any

_MAX_WAITING = 10_000  # writes; beyond that they are dropped
_WRITE_WAIT_S = 0.5
_STD_INPUT = -10  # Windows' number for it


class _TolerantWriter(io.RawIOBase):
    """A thread does the writing, so that a reader who has stopped reading holds nothing up."""

    def __init__(self, stream: IO[Any]) -> None:
        self._stream = stream
        buffer = getattr(stream, "buffer")  # noqa: B009
        self._raw = getattr(buffer, "raw", buffer)
        self._waiting: queue.Queue[tuple[bytes, threading.Event]] = queue.Queue(_MAX_WAITING)
        self._last = threading.Event()
        self._last.set()
        threading.Thread(target=self._write_waiting, name="output", daemon=True).start()

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        if sys.platform == "win32" and self.isatty():
            # click would write to the console itself, and wait while text is selected in it.
            raise io.UnsupportedOperation
        return self._stream.fileno()

    def write(self, data: Any) -> int:
        is_keeping_up, written = self._last.is_set(), threading.Event()
        with contextlib.suppress(queue.Full):
            self._waiting.put_nowait((bytes(data), written))
            self._last = written
            if is_keeping_up:
                written.wait(_WRITE_WAIT_S)
        return len(data)

    def _write_waiting(self) -> None:
        while True:
            data, written = self._waiting.get()
            with contextlib.suppress(OSError, ValueError):
                while data and (count := self._raw.write(data)):
                    data = data[count:]
            written.set()


def _tolerant(stream: IO[Any] | None) -> IO[Any]:
    if stream is None:  # as under pythonw
        return open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123
    if not isinstance(stream, io.TextIOWrapper) or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    raw: Any = _TolerantWriter(stream)
    return io.TextIOWrapper(raw, stream.encoding, "replace", write_through=True)


def tolerate_stream_errors(with_output: bool) -> None:
    """Leave standard output out where it is the command's result, whose loss is an error."""
    sys.stderr = _tolerant(sys.stderr)
    if with_output or sys.stdout is None:
        sys.stdout = _tolerant(sys.stdout)


def can_ask() -> bool:
    """Whether standard input is a terminal."""
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    if sys.platform == "win32" and sys.stdin is sys.__stdin__:  # where NUL passes for one too
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(0)), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def take_standard_input() -> IO[bytes]:
    """Moves it out of its place, for a thread to wait on. On Windows every use of a pipe queues
    behind a waiting read, and many a library looks at standard input as it loads."""
    taken = os.fdopen(os.dup(0), "rb", buffering=0)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    if sys.platform == "win32":  # `dup2` does this only in a program with a console
        import ctypes
        import msvcrt

        ctypes.windll.kernel32.SetStdHandle(_STD_INPUT, ctypes.c_void_p(msvcrt.get_osfhandle(0)))
    return taken
