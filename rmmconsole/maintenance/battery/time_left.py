"""Estimates the time that a battery has left, by a straight line through its recent readings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.navaid.alarms.conditions import AlarmCode

CHARGE, VOLTAGE = "battery.charge", "battery.voltage"
# No equipment reports where it cuts its battery off, so these are our own, for lead-acid cells.
EMPTY_PERCENT = 20.0
_EMPTY_CELL_V = 1.85
_CELL_V = (1.7, 2.3)
_CELLS = (1, 6, 12, 18, 24, 36, 48)

_WINDOW_S = 1800.0
_SETTLING_S = 10.0  # the voltage falls from its float level at once, which is no discharge
_MIN_SPAN_S = 20.0
_MIN_STEPS = 4  # of the reading's resolution; with fewer, rounding rules the slope
_FRESH_S = 60.0


@dataclass(frozen=True)
class TimeLeft:
    seconds: float
    point: str  # what it was worked out from
    empty: float  # that point's value at the end


def extrapolate(
    times_s: NDArray[np.float64], values: NDArray[np.float64], empty: float, step: float
) -> float | None:
    """Seconds from the last reading until `empty`; None while no fall can be measured."""
    if len(values) and values[-1] <= empty:
        return 0.0
    if len(values) < 3 or times_s[-1] - times_s[0] < _MIN_SPAN_S:
        return None
    ago_s = times_s - times_s[-1]
    slope, now = np.polyfit(ago_s, values, 1)
    scatter = float(np.std(values - (now + slope * ago_s)))
    fall = slope * ago_s[0]
    if fall <= max(_MIN_STEPS * step, 6 * scatter, 1e-9):
        return None
    return max(0.0, float((empty - now) / slope))


def empty_voltage_v(voltage_v: float) -> float | None:
    """None where the voltage is that of no usual battery, such as 0.39 V from a dead sensor."""
    fitting = (cells for cells in _CELLS if _CELL_V[0] <= voltage_v / cells <= _CELL_V[1])
    return next((round(cells * _EMPTY_CELL_V, 2) for cells in fitting), None)


def on_battery_since_ms(snapshot: Snapshot, device: str) -> int | None:
    alarms = (a for a in snapshot.alarms if a.device == device and a.code is AlarmCode.ON_BATTERY)
    return max((alarm.raised_ms for alarm in alarms if alarm.active), default=None)


def time_left(source: Source, snapshot: Snapshot, device: str) -> TimeLeft | None:
    """From the charge where the equipment reports one, and otherwise from the voltage."""
    readings, since_ms = snapshot.devices[device].readings, on_battery_since_ms(snapshot, device)
    point = next((p for p in (CHARGE, VOLTAGE) if readings.number(p) is not None), None)
    if point is None or since_ms is None or not readings.flag("on_battery"):
        return None
    now_s = snapshot.utc_ms / 1000
    start_s = max(since_ms / 1000 + (_SETTLING_S if point == VOLTAGE else 0), now_s - _WINDOW_S)
    times_s, values = source.series(device, point, round(start_s * 1000))
    wanted = (times_s >= start_s) & np.isfinite(values)
    times_s, values = times_s[wanted], values[wanted]
    if not len(values) or now_s - times_s[-1] > _FRESH_S:
        return None
    empty = EMPTY_PERCENT if point == CHARGE else empty_voltage_v(float(values[0]))
    if empty is None:
        return None
    changes = np.abs(np.diff(values))
    step = float(changes[changes > 0].min()) if changes.any() else 0.0
    seconds = extrapolate(times_s, values, empty, step)
    return None if seconds is None else TimeLeft(seconds, point, empty)
