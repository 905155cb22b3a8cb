"""The same kind of asyncio loop on every system.

Windows' default, the proactor, closes a listening socket for good when one client resets its
connection early (python/cpython#93821), and logs other resets as errors.
"""

import asyncio
import select
import selectors
import sys
import time
from collections.abc import Coroutine, Iterable
from errno import ECONNRESET, ENOTCONN
from typing import Any, TypeVar

T = TypeVar("T")
# A name's next address is tried after this long. "localhost" is ::1 first, where few listen.
NEXT_ADDRESS_S = 0.25
_MOST_SOCKETS = 500  # on Windows, Python's `select` takes 512
_TURN_S = 0.002


class BatchingSelector(selectors.SelectSelector):
    """With more sockets than one call takes, it looks at them in turn without waiting."""

    def _select(
        self, readers: Iterable[int], writers: Iterable[int], _: object, timeout_s: float | None
    ) -> tuple[list[int], list[int], list[int]]:
        reading, writing = list(readers), list(writers)
        starts = range(0, max(len(reading), len(writing)), _MOST_SOCKETS)
        readable, writable = [], []
        for start in starts:
            batch = slice(start, start + _MOST_SOCKETS)
            wait_s = timeout_s if len(starts) == 1 else 0
            found = select.select(reading[batch], writing[batch], writing[batch], wait_s)
            readable += found[0]
            writable += found[1] + found[2]  # Windows reports a failed connection in the third
        if len(starts) > 1 and not (readable or writable):
            time.sleep(_TURN_S if timeout_s is None else min(timeout_s, _TURN_S))
        return readable, writable, []


if sys.platform == "win32":
    import ctypes

    class _WindowsLoop(asyncio.SelectorEventLoop):
        """A Modbus frame gap is 4 ms at 9600 baud, and Windows' timers step by 15.6 ms."""

        def __init__(self) -> None:
            super().__init__(BatchingSelector())
            self._clock_resolution = time.get_clock_info("perf_counter").resolution
            ctypes.windll.winmm.timeBeginPeriod(1)  # for this process, until it ends

        def call_exception_handler(self, context: dict[str, Any]) -> None:
            """A client that leaves before it is accepted is an error only on Windows."""
            has_left = getattr(context.get("exception"), "errno", 0) in (ECONNRESET, ENOTCONN)
            if not (has_left and "_accept_connection" in context["message"]):
                super().call_exception_handler(context)

        def time(self) -> float:
            return time.monotonic() if sys.version_info >= (3, 13) else time.perf_counter()


def runner() -> asyncio.Runner:
    if sys.platform == "win32":
        return asyncio.Runner(loop_factory=_WindowsLoop)
    return asyncio.Runner()


def run(work: Coroutine[Any, Any, T]) -> T:
    """In place of `asyncio.run`."""
    with runner() as running:
        return running.run(work)
