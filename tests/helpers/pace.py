"""Clocks that do not count the time for which a busy machine keeps a test waiting."""

import asyncio
import selectors
import threading
import time

_TICK_S = 0.005
_LONGEST_STEP_S = 0.015


class SteadyTime:
    """Makes this process's clocks stand still while it is not being run.

    For tests that have both ends of a line in one process. To them a hold-up would otherwise be a
    time-out, a lost link or an expired reading. Waiting for a line or a lock counts as ever.
    """

    def __init__(self, patch):
        self._real, self._sleep = time.monotonic, time.sleep
        self._tick = (self._real(), 0.0)  # when, and the time lost until then
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        utc_s = time.time() - self._real()
        patch.setattr(time, "monotonic", self._now_s)
        patch.setattr(time, "clock_gettime", lambda _: self._now_s(), raising=False)
        patch.setattr(time, "time", lambda: utc_s + self._now_s())
        patch.setattr(time, "time_ns", lambda: int(1e9 * (utc_s + self._now_s())))
        patch.setattr(time, "sleep", self._wait)

    def close(self):
        self._stop.set()
        self._thread.join()

    def _run(self):
        while not self._stop.wait(_TICK_S):
            (last_s, lost_s), now_s = self._tick, self._real()
            self._tick = now_s, lost_s + max(0, now_s - last_s - _LONGEST_STEP_S)

    def _now_s(self):
        last_s, lost_s = self._tick
        if self._stop.is_set():  # a module that was first imported meanwhile may have kept this
            return self._real() - lost_s
        return min(self._real(), last_s + _LONGEST_STEP_S) - lost_s

    def _wait(self, seconds):
        end_s = self._now_s() + seconds
        self._sleep(seconds)
        while (left_s := end_s - self._now_s()) > 0:
            self._sleep(left_s)


class OwnTimeLoop(asyncio.SelectorEventLoop):
    """Its time is its own work, plus as much of each wait as it had asked for."""

    def __init__(self):
        self._waited_s = 0.0
        selector = selectors.DefaultSelector()
        select = selector.select

        def timed(timeout_s):
            began_s, events = time.monotonic(), select(timeout_s)
            self._waited_s += min(time.monotonic() - began_s, timeout_s or 0)
            return events

        selector.select = timed
        super().__init__(selector)

    def time(self):
        return time.thread_time() + self._waited_s


class VirtualLoop(asyncio.SelectorEventLoop):
    """Never waits, and has no I/O. Before each turn it is held up for `stall()` seconds."""

    def __init__(self, stall):
        self._now_s = 0.0
        selector = selectors.SelectSelector()

        def skip(timeout_s):
            self._now_s += (timeout_s or 0) + 1e-6 + stall()
            return []

        selector.select = skip
        super().__init__(selector)

    def time(self):
        return self._now_s
