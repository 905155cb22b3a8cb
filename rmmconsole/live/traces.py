"""The last hour of every measurement, in memory, for live trends and sparklines."""

import math
import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.profile import Encoding, Poll
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device, Station

KEPT_S = 3600
_MIN_ROWS, _MAX_ROWS = 60, 20_000
_MAX_SAMPLES = 8_000_000

Series = tuple[NDArray[np.float64], NDArray[np.float64]]


def rows_within_budget(station: Station) -> int:
    """A very large station keeps less than the hour, rather than filling the memory."""
    devices = station.devices.values()
    columns = sum(device.is_parameter(name) for device in devices for name in device.profile.points)
    return min(_MAX_ROWS, max(_MIN_ROWS, _MAX_SAMPLES // max(1, columns)))


class Traces:
    """One poll of one device. Written by the engine's thread and read by the window's."""

    def __init__(self, device: Device, poll: Poll, most_rows: int = _MAX_ROWS) -> None:
        points = device.profile.points
        names = [name for name in device.profile.polls[poll] if device.is_parameter(name)]
        numeric = (name for name in names if points[name].encoding is not Encoding.TEXT)
        self._columns = {name: column for column, name in enumerate(numeric, 1)}
        self._lifetime_s = device.lifetime_s(poll)
        self._kept = min(most_rows, math.ceil(KEPT_S / device.periods_s[poll]) + 10)
        self._rows = np.empty((self._kept + self._kept // 8 + 2, 1 + len(self._columns)))
        self._count = 0
        self._lock = threading.Lock()

    def add(self, utc_ms: int, readings: Readings) -> None:
        if not self._columns:
            return
        utc_s = utc_ms / 1000
        row = [utc_s, *map(readings.value_of.__getitem__, self._columns)]
        with self._lock:
            times = self._rows[: self._count, 0]
            if self._count and not 0 <= utc_s - times[-1] <= self._lifetime_s:
                # The clock was stepped or the computer slept: no line is drawn across that.
                self._count = int(np.searchsorted(times, utc_s - 0.001))
                self._append([utc_s - 0.001, *[None] * len(self._columns)])
            self._append(row)

    def _append(self, row: Sequence[object]) -> None:
        if self._count == len(self._rows):
            self._rows[: self._kept] = self._rows[-self._kept :]
            self._count = self._kept
        self._rows[self._count] = np.array(row, np.float64)  # None becomes NaN
        self._count += 1

    def series(self, point: str, start_ms: int) -> Series:
        if point not in self._columns:
            return np.empty(0), np.empty(0)
        with self._lock:
            rows = self._rows[: self._count]
            rows = rows[max(0, np.searchsorted(rows[:, 0], start_ms / 1000) - 1) :]
            return rows[:, 0].copy(), rows[:, self._columns[point]].copy()


class StationTraces:
    def __init__(self, station: Station) -> None:
        self._devices = station.devices
        most_rows = rows_within_budget(station)
        self._traces = {
            (name, poll): Traces(device, poll, most_rows)
            for name, device in station.devices.items()
            for poll in device.profile.polls
        }

    def add(self, device: str, poll: Poll, utc_ms: int, readings: Readings) -> None:
        self._traces[device, poll].add(utc_ms, readings)

    def series(self, device: str, point: str, start_ms: int) -> Series:
        poll = self._devices[device].profile.points[point].poll
        return self._traces[device, poll].series(point, start_ms)
