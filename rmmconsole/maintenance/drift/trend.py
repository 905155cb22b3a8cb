"""Fits the slow trend of one parameter.

The daily cycle and the room's temperature are fitted and removed. A step, such as an adjustment,
starts a new level with the same slope. The rest is judged by daily values, with noise that is
correlated from day to day: hourly values are far from independent, and would prove any slope.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
Indexes = NDArray[np.intp]

WINDOWS_DAYS = (7, 14, 30, 60)
LEAST_DAYS = WINDOWS_DAYS[0]
USUAL_DAYS = 30  # conditions over this many days are assumed to continue
_DAY_CORRELATION = 0.8  # the correlation of one day's noise with the next day's
_SIGNIFICANT, _BENT, _STEP = 3.6, 1.8, 6.0  # in standard errors: a slope, its change, a step
_STEP_HOURS = 6  # on each side
_MAX_STEPS = 30
_HOURS_FOR_A_CYCLE = 48


@dataclass(frozen=True)
class Trend:
    level: float  # at the last hour
    level_error: float
    slope: float  # a day
    slope_error: float
    is_significant: bool
    since_day: float
    steps_day: tuple[float, ...]
    corrected: Numbers  # each hour's value without the cycle and the temperature


@dataclass(frozen=True)
class _Line:
    slope: float
    error: float
    is_significant: bool
    weights: Numbers  # of each day in the slope
    since_day: float
    noise: float


def find_trend(
    days: Numbers,
    values: Numbers,
    resolution: float,
    temperature: Numbers | None = None,
    adjusted_days: Sequence[float] = (),
) -> Trend | None:
    """From hourly means at rising times. None if they are too few to tell."""
    if len(days) < LEAST_DAYS:
        return None
    regressors = _regressors(days, temperature)
    known = {int(place) for place in np.searchsorted(days, adjusted_days)} - {0, len(days)}
    steps = sorted(known)
    for _ in range(2):  # a step spoils the first fit of the cycle
        corrected = _correct(regressors, days, values, _levels(steps, len(days)))
        steps = sorted(known | _steps(days, corrected, resolution))
    levels = _levels(steps, len(days))
    corrected = _correct(regressors, days, values, levels)
    if (line := _line(*_daily(days, corrected, levels), resolution)) is None:
        return None
    recent = (levels == levels[-1]) & (days > days[-1] - LEAST_DAYS)
    level = float(np.median((corrected + line.slope * (days[-1] - days))[recent]))
    stepped = tuple(days[steps].tolist())
    return Trend(
        level,
        line.noise,
        line.slope,
        line.error,
        line.is_significant,
        line.since_day,
        stepped,
        corrected,
    )


def _regressors(days: Numbers, temperature: Numbers | None) -> Numbers:
    if len(days) < _HOURS_FOR_A_CYCLE:
        return np.empty((len(days), 0))
    columns = [wave(2 * np.pi * n * days) for n in (1, 2) for wave in (np.sin, np.cos)]
    regressors = np.stack(columns if temperature is None else [*columns, temperature], axis=1)
    centred: Numbers = regressors - regressors[days > days[-1] - USUAL_DAYS].mean(axis=0)
    return centred


def _levels(steps: list[int], count: int) -> Indexes:
    return np.searchsorted(steps, np.arange(count), side="right")


def _centred(values: Numbers, levels: Indexes) -> Numbers:
    """Subtracts from each value the mean of its own level."""
    means = np.bincount(levels, values) / np.maximum(1, np.bincount(levels))
    return values - means[levels]


def _correct(regressors: Numbers, days: Numbers, values: Numbers, levels: Indexes) -> Numbers:
    # The line may bend each week, so that a recent drift is not attributed to temperature.
    bends = [np.maximum(0, days - day) for day in np.arange(days[0], days[-1], LEAST_DAYS)]
    design = np.stack([_centred(column, levels) for column in (*regressors.T, *bends)], axis=1)
    shares = np.linalg.lstsq(design, _centred(values, levels), rcond=1e-6)[0]
    return values - regressors @ shares[: regressors.shape[1]]


def _spread(values: Numbers) -> float:
    """A standard deviation that is robust to outliers."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def _steps(days: Numbers, corrected: Numbers, resolution: float) -> set[int]:
    side = _STEP_HOURS
    if len(corrected) < 4 * side:
        return set()
    windows = sliding_window_view(corrected, side)
    medians, means = np.median(windows, axis=1), windows.mean(axis=1)
    middles = np.median(sliding_window_view(days, side), axis=1)
    jumps, gaps = medians[side:] - medians[:-side], middles[side:] - middles[:-side]
    jumps -= gaps * np.median(jumps / gaps)
    # A quiet reading that drifts moves by one count at a time, and that is no step.
    least = max(_STEP * _spread(jumps), 1.5 * resolution)
    # Across a gap in the log, it has had longer to wander.
    is_step = np.abs(jumps) > least * np.sqrt(np.maximum(1, gaps / np.median(gaps)))
    sizes = np.abs(means[side:] - means[:-side]) * is_step
    found: set[int] = set()
    while sizes.any() and len(found) < _MAX_STEPS:
        place = int(sizes.argmax())
        found.add(place + side)
        sizes[max(0, place - side) : place + side] = 0
    return found


def _daily(days: Numbers, corrected: Numbers, levels: Indexes) -> tuple[Numbers, Numbers, Indexes]:
    """The time, the median and the level of each day, or of each part of it between steps."""
    whole = np.floor(days[-1] - days + 1e-6)
    cuts = np.flatnonzero((np.diff(whole) != 0) | (np.diff(levels) != 0)) + 1
    starts, ends = np.r_[0, cuts], np.r_[cuts, len(days)]
    enough = ends - starts >= np.median(ends - starts) / 3
    ordered = corrected[np.lexsort((corrected, np.repeat(starts, ends - starts)))]
    first, second = (starts + ends - 1)[enough] // 2, (starts + ends)[enough] // 2
    return (days[first] + days[second]) / 2, (ordered[first] + ordered[second]) / 2, levels[first]


def _line(days: Numbers, values: Numbers, levels: Indexes, resolution: float) -> _Line | None:
    """Fits the longest window whose slope the shorter windows do not contradict."""
    correlation = _DAY_CORRELATION ** np.abs(days[:, None] - days)
    within = np.diff(levels) == 0
    gaps, changes = np.diff(days)[within], np.diff(values)[within]
    if len(changes) < LEAST_DAYS - 1:
        return None
    # From one day to the next, where a drift, even one that began half-way, hardly shows.
    changes = (changes - gaps * np.median(changes / gaps)) / np.sqrt(2 - 2 * _DAY_CORRELATION**gaps)
    noise = max(_spread(changes), 0.8 * float(changes.std(ddof=1)), resolution / 20)
    lines: list[_Line] = []
    for window in WINDOWS_DAYS:
        line = _fitted(days, values, levels, days > days[-1] - window + 0.5, correlation, noise)
        if line is None:
            continue
        apart = ((line.slope - other.slope, line.weights - other.weights) for other in lines)
        if any(by**2 > (_BENT * noise) ** 2 * (w @ correlation @ w) + 1e-18 for by, w in apart):
            break
        lines.append(line)
    return lines[-1] if lines else None


def _fitted(
    days: Numbers,
    values: Numbers,
    levels: Indexes,
    taken: NDArray[np.bool_],
    correlation: Numbers,
    noise: float,
) -> _Line | None:
    levels = levels[taken]
    dof = len(levels) - len(set(levels)) - 1
    if dof < LEAST_DAYS - 2:
        return None
    x, y = _centred(days[taken], levels), _centred(values[taken], levels)
    weights = np.zeros(len(days))
    weights[taken] = x / (x @ x)
    slope = float(weights[taken] @ y)
    unexplained = float(((y - slope * x) ** 2).sum())
    noise = max(noise, (unexplained / dof) ** 0.5)
    # The noise is itself only estimated, and the worse the fewer days there are.
    error = noise * float(weights @ correlation @ weights) ** 0.5 * (1 + 3 / (len(days) - 2))
    is_significant = abs(slope) > _SIGNIFICANT * error and unexplained < _step_residual(y, levels)
    return _Line(slope, error, is_significant, weights, float(days[taken][0]), noise)


def _step_residual(y: Numbers, levels: Indexes) -> float:
    """The residual of the best single step, which may explain the values better than a slope."""
    places = np.arange(len(y))
    before = places - np.searchsorted(levels, levels) + 1
    after = np.searchsorted(levels, levels, side="right") - places - 1
    explained = np.cumsum(y) ** 2 * (1 / before + 1 / np.maximum(1, after))
    return float(y @ y - explained.max())
