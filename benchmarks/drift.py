"""False alarms and lead time of the drift warning, on SIMULATED data, beside a plain fitted line.

Each run is 120 days of hourly summaries of a 30 Hz depth, with the simulator's daily swing and
noise, under weather that lingers. It is judged every second day from day 10 on. The baseline fits
a line to the last 30 days, and warns if its slope is significant and meets a limit within 90 days.

    python -m benchmarks.drift [RUNS] [FIRST_SEED]
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

import numpy as np

from drivers.simulator.signals import VOR_SIGNALS
from rmmconsole.history.query.hourly_summaries import HourlySummaries
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.maintenance.drift.forecast import forecast
from rmmconsole.maintenance.drift.trend import WINDOWS_DAYS, Numbers
from rmmconsole.maintenance.records.choices import HORIZON_DAYS
from rmmconsole.navaid.limits import Limits

DAYS = 120
SIGNAL = VOR_SIGNALS["am30"]
LOW, HIGH = 28, 32
LIMITS = Limits(25.5, LOW, HIGH)
_T = np.arange(DAYS * 24) / 24
_START_MS = 20_000 * DAY_MS
_REACH = 2.5 * SIGNAL.noise  # of an hour's extremes
Chance = np.random.Generator


def _step(chance: Chance, least: float, most: float) -> Numbers:
    size = chance.uniform(least, most) * chance.choice([-1, 1])
    step: Numbers = size * (chance.uniform(15, DAYS - 15) < _T)
    return step


def _ramp(chance: Chance, days: float) -> Numbers:
    """From a day between 10 and 40, to meet a limit about so many days later."""
    room = chance.choice([HIGH - SIGNAL.mean - 0.5, LOW - SIGNAL.mean + 0.5])
    ramp: Numbers = room * np.maximum(0, _T - chance.uniform(10, 40)) / days
    return ramp


HEALTHY: dict[str, Callable[[Chance], Numbers]] = {
    "steady": lambda _: 0 * _T,
    "adjusted by 0.3 to 0.8": lambda chance: _step(chance, 0.3, 0.8),
    "adjusted by 0.05 to 0.3": lambda chance: _step(chance, 0.05, 0.3),
    # The survey keeps transmitters apart. This is equipment that does not say which is on air.
    "unreported weekly changeover": lambda chance: 0.5 * ((_T + chance.uniform(0, 14)) // 7 % 2),
}
DRIFTING: dict[str, Callable[[Chance], Numbers]] = {
    "limit in 20 days": lambda chance: _ramp(chance, 20),
    "limit in 70 days": lambda chance: _ramp(chance, 70),
    "limit in 70 days, adjusted": lambda chance: _ramp(chance, 70) + _step(chance, 0.2, 0.4),
}


def _lingering(chance: Chance, size: float, days: float) -> Numbers:
    tail = np.exp(-np.arange(round(24 * 5 * days)) / (24 * days))
    shocks = chance.normal(size=len(_T) + len(tail) - 1)
    return size * np.convolve(shocks, tail / np.sqrt(tail @ tail), "valid")


def simulate(chance: Chance, change: Numbers) -> tuple[HourlySummaries, HourlySummaries]:
    """The parameter, and the room's temperature that it follows."""
    swing = 2 * (1 + _lingering(chance, 0.2, 3)) * np.sin(2 * np.pi * _T)
    warmth = swing + _lingering(chance, 1, chance.uniform(2, 6))
    own = _lingering(chance, 0.03, 2) + chance.normal(0, 0.01, len(_T))
    means = SIGNAL.mean + SIGNAL.daily * warmth / 2 + own + change
    starts_ms = _START_MS + HOUR_MS * np.arange(len(_T))
    room = 22 + warmth + chance.normal(0, 0.1, len(_T))
    return HourlySummaries(starts_ms, means - _REACH, means + _REACH, means), HourlySummaries(
        starts_ms, room, room, room
    )


def _plain_line_warns(hours: HourlySummaries) -> bool:
    days, means = (hours.starts_ms[-720:] - hours.starts_ms[-1]) / DAY_MS, hours.means[-720:]
    (slope, level), spread = np.polyfit(days, means, 1, cov=True)
    reached = level + slope * HORIZON_DAYS
    return bool(abs(slope) > 2 * spread[0, 0] ** 0.5 and not LOW + 0.5 < reached < HIGH - 0.5)


@dataclass
class Run:
    met_day: float | None  # when an hour's extreme first passed a limit
    judged: int
    warned: dict[int, tuple[float, float, float]]  # by day: the earliest, likely and latest day
    plainly_warned: list[int]


def run(seed: int, change: Callable[[Chance], Numbers], sensor: bool) -> Run:
    chance = np.random.default_rng(seed)
    hours, room = simulate(chance, change(chance))
    passed = _T[(hours.lows < LOW) | (hours.highs > HIGH)]
    made = Run(
        float(passed[0]) if len(passed) and change not in HEALTHY.values() else None, 0, {}, []
    )
    for day in range(10, int(made.met_day or DAYS), 2):
        known = hours.part((day - WINDOWS_DAYS[-1] <= _T) & (day > _T))
        found = forecast(known, LIMITS, 0.1, room if sensor else None)
        made.judged += 1
        if found and (due := found.crossing):
            times_ms = np.array([due.earliest_ms, due.likely_ms, due.latest_ms])
            made.warned[day] = tuple((times_ms - _START_MS) / DAY_MS)
        if _plain_line_warns(known):
            made.plainly_warned.append(day)
    return made


def _false_alarms(runs: list[Run]) -> str:
    judged = sum(each.judged for each in runs)
    ours, plain = [list(r.warned) for r in runs], [r.plainly_warned for r in runs]
    return "; plain line: ".join(
        f"{sum(map(len, days)) / judged:.2%} of days, {sum(map(bool, days))} of {len(runs)} runs"
        for days in (ours, plain)
    )


def _lead_time(runs: list[Run]) -> str:
    met = [(each.met_day, each.warned) for each in runs if each.met_day]
    leads = [day - min(warned) for day, warned in met if warned]
    dates = [(day, *each) for day, warned in met for each in warned.values()]
    if not leads:
        return f"warned in 0 of {len(met)}"
    held = sum(earliest <= day <= latest for day, earliest, _, latest in dates) / len(dates)
    error = median(abs(likely - day) for day, _, likely, _ in dates)
    return (
        f"warned in {len(leads)} of {len(met)}, median lead {median(leads):.0f} days; "
        f"median error of the date {error:.1f} days, inside the range {held:.0%}"
    )


def main(count: int = 50, first_seed: int = 100_000) -> None:
    """The thresholds were chosen on seeds below 7,000."""
    for sensor in (True, False):
        print(f"SIMULATED data, {'with' if sensor else 'without'} a room thermometer")
        for number, (name, change) in enumerate((HEALTHY | DRIFTING).items()):
            runs = [run(first_seed + 1000 * number + n, change, sensor) for n in range(count)]
            print(
                f"  {name:30}{(_false_alarms if name in HEALTHY else _lead_time)(runs)}", flush=True
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
