"""Applies a VOR's limits on width (MH/T 4003.1, 7.3.2 and 7.4.2) to obstacles that touch.

The standard does not say when two obstacles are one. Our reading: those that rise above the
reference plane in one ring, and touch or overlap as the antenna sees them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rmmconsole.siting.geometry import width_of
from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, Floats, Mask, merged
from rmmconsole.siting.rules.rule_types import Ring, width_margin
from rmmconsole.siting.rules.verdict import (
    NEIGHBOURS,
    ROUNDING,
    ObstacleLimit,
    SitingRule,
    missing_keys,
)
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.support.i18n import phrase

TOUCHING_DEG = 0.5  # a smaller gap is the survey's rounding
OVERHANG_M = 25  # what stands this near the ring may be the rest of something in it

_TOGETHER = phrase(
    "With the obstacles that it touches it may be {width_deg:g}° wide at most "
    "(the console counts them as one)"
)


def group_limits(
    ring: Ring, obstacles: Sequence[Obstacle], reference_m: float
) -> Iterator[tuple[int, ObstacleLimit]]:
    """For each obstacle of the ring that is narrow enough alone, but may not be with the others."""
    near_m, far_m, most_deg = ring.from_m - OVERHANG_M, ring.to_m + OVERHANG_M, ring.width_deg or 0
    numbers = [
        n for n, o in enumerate(obstacles) if not (o.distance_m < near_m or o.distance_m > far_m)
    ]
    cells = [
        (o.azimuth_deg, o.distance_m, o.top_elevation_m, o.angular_width_deg or None)
        for o in map(obstacles.__getitem__, numbers)
    ]
    azimuths, distances_m, tops_m, widths = np.array(cells, dtype=float).reshape(-1, 4).T
    is_placed, may_rise = ~np.isnan(azimuths), ~(tops_m <= reference_m + ROUNDING)
    is_whole = ~np.isnan(azimuths + distances_m + tops_m + widths)
    least_deg = _joined_deg(azimuths, widths, may_rise & is_whole, TOUCHING_DEG)
    # One of unknown width may fill half the compass. One with no azimuth may fill any gap.
    widest = np.nan_to_num(widths, nan=180)
    loose_deg = (widest + TOUCHING_DEG)[may_rise & ~is_placed].sum()
    worst_deg = _joined_deg(azimuths, widest, may_rise & is_placed, TOUCHING_DEG + loose_deg)
    worst_deg[~is_placed] = worst_deg[may_rise & is_placed].max(initial=-TOUCHING_DEG)
    worst_deg += loose_deg + np.where(is_placed | may_rise, 0, widest + TOUCHING_DEG)
    is_asked = (ring.from_m <= distances_m) & (distances_m <= ring.to_m)
    is_asked &= (widths <= most_deg + ANGLE_ROUNDING) & (worst_deg > most_deg + ANGLE_ROUNDING)
    rule = SitingRule(ring.clause, _TOGETHER, {"width_deg": most_deg})
    for at in np.flatnonzero(is_asked).tolist():
        obstacle = obstacles[numbers[at]]
        if least_deg[at] > most_deg + ANGLE_ROUNDING:
            most_m, joined_m = (
                width_of(min(deg, 179), obstacle.distance_m) for deg in (most_deg, least_deg[at])
            )
            limit = ObstacleLimit(
                rule, reference_m, (), width_margin(most_m - joined_m, least_deg[at])
            )
        else:
            needs = missing_keys(azimuth_deg=obstacle.azimuth_deg) or (NEIGHBOURS,)
            limit = ObstacleLimit(rule, reference_m, needs)
        yield numbers[at], limit


def _joined_deg(azimuths: Floats, widths: Floats, counts: Mask, gap_deg: float) -> Floats:
    """For each arc, its width with the counted arcs that it touches, however indirectly."""
    own_starts = (azimuths - widths / 2) % 360
    own_ends = own_starts + widths
    starts, ends = merged(own_starts[counts], widths[counts], gap_deg)
    starts, ends = np.r_[-np.inf, starts, np.inf], np.r_[-np.inf, ends, np.inf]
    first = np.searchsorted(ends, np.nan_to_num(own_starts) - gap_deg)
    last = np.searchsorted(starts, np.nan_to_num(own_ends) + gap_deg, "right") - 1
    return np.asarray(np.maximum(own_ends, ends[last]) - np.minimum(own_starts, starts[first]))
