"""Forecasts the day on which a trend reaches a limit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rmmconsole.history.query.hourly_summaries import HourlySummaries
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.maintenance.drift.trend import USUAL_DAYS, Numbers, Trend, find_trend
from rmmconsole.maintenance.records.choices import HORIZON_DAYS
from rmmconsole.navaid.limits import Limits

Z_90 = 1.645  # standard errors either side of a 90 % interval
_MIN_COVER = 0.9  # of the hours, for the room's temperature to be of use


@dataclass(frozen=True)
class LimitCrossing:
    """When the day's extremes will begin to pass a limit, which is before the mean does."""

    limit: float
    is_alarm_limit: bool
    swing: float  # from the trend to the day's extreme on the limit's side
    likely_ms: int
    earliest_ms: int
    latest_ms: int


@dataclass(frozen=True)
class Forecast:
    hours: HourlySummaries
    trend: Trend
    crossing: LimitCrossing | None  # None unless a significant trend meets a limit in the horizon


def forecast(
    hours: HourlySummaries,
    limits: Limits,
    resolution: float,
    room: HourlySummaries | None = None,
    adjusted_ms: Sequence[int] = (),
    horizon_days: int = HORIZON_DAYS,
) -> Forecast | None:
    """None if there is too little history."""
    if limits.circular and limits.nominal is not None:
        shift = 360 * np.round((limits.nominal - hours.means) / 360)
        hours = replace(
            hours, lows=hours.lows + shift, highs=hours.highs + shift, means=hours.means + shift
        )
    temperature = None
    if room and len(hours.starts_ms):
        covered = np.isin(hours.starts_ms, room.starts_ms)
        if covered.mean() >= _MIN_COVER:
            hours = hours.part(covered)
            temperature = room.means[np.searchsorted(room.starts_ms, hours.starts_ms)]
    days = (hours.starts_ms + HOUR_MS / 2) / DAY_MS
    adjusted_days = [utc_ms / DAY_MS for utc_ms in adjusted_ms]
    if (trend := find_trend(days, hours.means, resolution, temperature, adjusted_days)) is None:
        return None
    crossing = _crossing(hours, days, trend, limits, horizon_days) if trend.is_significant else None
    return Forecast(hours, trend, crossing)


def _crossing(
    hours: HourlySummaries, days: Numbers, trend: Trend, limits: Limits, horizon_days: int
) -> LimitCrossing | None:
    sign = 1 if trend.slope > 0 else -1
    tolerance, alarm = (
        (limits.warn_high, limits.alarm_high) if sign > 0 else (limits.warn_low, limits.alarm_low)
    )
    bounds = sorted(sign * bound for bound in (tolerance, alarm) if bound is not None)
    if not bounds:
        return None
    limit = sign * next((bound for bound in bounds if bound > sign * trend.level), bounds[-1])
    beyond = sign * ((hours.highs if sign > 0 else hours.lows) - trend.corrected)
    ago = np.floor(days[-1] - days)
    extremes = [beyond[ago == day].max() for day in np.unique(ago)[:USUAL_DAYS]]
    # The first day to pass will be one of the worse ones, and nobody knows which.
    swing = float(np.quantile(extremes, 0.75))
    error = float(np.hypot(trend.level_error, np.std(extremes)))
    room, speed = sign * (limit - trend.level) - swing, abs(trend.slope)
    if room > horizon_days * speed:
        return None

    def crossing_ms(errors: float) -> int:
        left = room + errors * error
        ahead_days = max(0, left) / (speed - errors * trend.slope_error)
        return round(DAY_MS * (float(days[-1]) + ahead_days))

    times_ms = crossing_ms(0), crossing_ms(-Z_90), crossing_ms(Z_90)
    return LimitCrossing(limit, limit == alarm, sign * swing, *times_ms)
