"""Forecasts the drift of every parameter that has a limit, from the log."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from drivers.profile import Encoding
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.query.hourly_summaries import HourlySummaries, read_hours
from rmmconsole.history.storage.database import DAY_MS, FOREVER_MS, HOUR_MS, open_for_reading
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.history.storage.state_spans import read_limits
from rmmconsole.maintenance.drift.forecast import Forecast, LimitCrossing, forecast
from rmmconsole.maintenance.drift.trend import WINDOWS_DAYS
from rmmconsole.maintenance.records.choices import HORIZON_DAYS, EntryCategory
from rmmconsole.maintenance.records.logbook import read_entries
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.point_names import TEST_SWITCHES, split_point
from rmmconsole.station.model import Device, Station

FRESH_DAYS = 14  # a parameter that has not been read for longer is not forecast
_ROOM = "room.temperature"
# An hour in which one of these was on says nothing of the signal in service.
_DISTURBING = ("alarm", "on_battery", "rotation_stopped", *TEST_SWITCHES)
_RESETTING = (EntryCategory.ADJUSTMENT, EntryCategory.REPAIR)


@dataclass(frozen=True)
class ParameterForecast:
    device: str
    point: str
    transmitter: int  # 0 where the parameter does not depend on which is on air
    limits: Limits
    forecast: Forecast | None  # None: too little history

    @property
    def key(self) -> tuple[str, str, int]:
        return self.device, self.point, self.transmitter

    @property
    def crossing(self) -> LimitCrossing | None:
        return self.forecast.crossing if self.forecast else None


@dataclass(frozen=True)
class DriftSurvey:
    utc_ms: int
    horizon_days: int
    parameters: tuple[ParameterForecast, ...]  # the soonest first


def survey(station: Station, utc_ms: int, horizon_days: int = HORIZON_DAYS) -> DriftSurvey:
    if not log_exists(station.log):
        return DriftSurvey(utc_ms, horizon_days, ())
    span_ms = utc_ms - WINDOWS_DAYS[-1] * DAY_MS, utc_ms - HOUR_MS + 1
    entries = [e for e in read_entries(station.log) if e.is_current and e.category in _RESETTING]
    parameters: list[ParameterForecast] = []
    with open_for_reading(station.log) as db:

        @lru_cache(maxsize=32)
        def hours_of(device: str, point: str) -> HourlySummaries:
            unit = station.devices[device].profile.points[point].unit
            return read_hours(db, Curve(device, point, unit), *span_ms)

        rooms = (
            hours_of(n, _ROOM) for n, d in station.devices.items() if _ROOM in d.profile.points
        )
        room = max(rooms, key=lambda hours: len(hours.means), default=None)
        for device in station.devices.values():
            points = [name for name in device.profile.points if _may_drift(name, device)]
            adjusted_ms = [entry.utc_ms for entry in entries if entry.device in ("", device.name)]
            for point, spans in read_limits(db, device.name, points, span_ms[0], utc_ms).items():
                for transmitter, hours in _series(hours_of, device, point) if spans else ():
                    limits, found = spans[-1].limits, None
                    if hours.starts_ms.max(initial=0) > utc_ms - FRESH_DAYS * DAY_MS:
                        cause = None if point.startswith("room.") else room
                        step = _resolution(device, point)
                        found = forecast(hours, limits, step, cause, adjusted_ms, horizon_days)
                    parameters.append(
                        ParameterForecast(device.name, point, transmitter, limits, found)
                    )
    parameters.sort(
        key=lambda o: (o.crossing.likely_ms if o.crossing else FOREVER_MS, not o.forecast)
    )
    return DriftSurvey(utc_ms, horizon_days, tuple(parameters))


def _may_drift(point: str, device: Device) -> bool:
    spec = device.profile.points[point]
    is_alarm = point in device.rules.alarm_points or point in device.rules.monitor_alarms
    return device.is_parameter(point) and point != "alarm_delay" and not spec.enum and not is_alarm


def _resolution(device: Device, point: str) -> float:
    spec = device.profile.points[point]
    return abs(spec.scale) * (1 if spec.encoding is Encoding.INTEGER else 1e-4)


def _series(
    hours_of: Callable[[str, str], HourlySummaries], device: Device, point: str
) -> Iterator[tuple[int, HourlySummaries]]:
    """The undisturbed hours. A monitor's readings are split by transmitter, since the two
    differ."""
    part, side, _ = split_point(point)
    hours = hours_of(device.name, point)
    for flag in (*_DISTURBING, f"mon{side}.on_load"):
        if flag in device.profile.points:
            flagged = hours_of(device.name, flag)
            hours = hours.part(~np.isin(hours.starts_ms, flagged.starts_ms[flagged.highs > 0]))
    if part != "mon" or "on_air" not in device.profile.points or not len(hours.means):
        yield 0, hours
        return
    on_air = hours_of(device.name, "on_air")
    for number in (1, 2):
        whole = on_air.starts_ms[(on_air.lows == number) & (on_air.highs == number)]
        if (taken := np.isin(hours.starts_ms, whole)).any():
            yield number, hours.part(taken)
