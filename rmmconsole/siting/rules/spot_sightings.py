"""Spot sightings of a skyline (MH/T 4003.2, A.1.2), and what lies between them.

A spot is a row of width 0. Our reading: between two spots of the skyline that are 5° apart at most,
it is no lower than the lower and no higher than the higher. Any spot may stretch 5° to either side.
"""

import numpy as np

from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, Floats, Mask

STEP_DEG = 5  # A.1.2: a sighting every 2° to 5°


class SpotSightings:
    def __init__(self, azimuth_deg: Floats, is_spot: Mask, may_be_spot: Mask) -> None:
        self.may_be_spot = may_be_spot
        self._numbers, self._azimuth_deg = np.flatnonzero(is_spot), azimuth_deg
        marks = np.unique(azimuth_deg[is_spot])
        marks = np.r_[-np.inf, marks - 360, marks, marks + 360, np.inf]
        at = np.nan_to_num(azimuth_deg)
        before = at - marks[np.searchsorted(marks, at - ANGLE_ROUNDING) - 1]
        after = marks[np.searchsorted(marks, at + ANGLE_ROUNDING)] - at
        # How far each may stretch: to the next sighting, or by one step if there is none.
        self.before_deg: Floats = np.where(may_be_spot, np.minimum(before, STEP_DEG), 0)
        self.after_deg: Floats = np.where(may_be_spot, np.minimum(after, STEP_DEG), 0)

    def may_reach(self, turns_deg: Floats) -> Mask:
        """Which may stretch to an azimuth, given the turn from each to it."""
        is_within = -self.before_deg + ANGLE_ROUNDING < turns_deg
        return is_within & (turns_deg < self.after_deg - ANGLE_ROUNDING)

    def joined_at(self, turns_deg: Floats, is_high: Mask) -> Mask:
        """The spots on either side of an azimuth, if the other side has a high one."""
        joined = np.zeros(len(turns_deg), dtype=bool)
        near = self._numbers[self.may_reach(turns_deg)[self._numbers]]
        left, right = near[turns_deg[near] > 0], near[turns_deg[near] < 0]
        apart_deg = turns_deg[left].min(initial=np.inf) - turns_deg[right].max(initial=-np.inf)
        if apart_deg <= STEP_DEG + ANGLE_ROUNDING:
            joined[left], joined[right] = is_high[right].any(), is_high[left].any()
        return joined

    def ridges(self, is_high: Mask) -> tuple[Floats, Floats]:
        """The starts and widths of the arcs between neighbouring spots that are both high."""
        high = self._numbers[is_high[self._numbers]]
        starts, first = np.unique(self._azimuth_deg[high], return_index=True)
        widths = np.diff(starts, append=starts[:1] + 360)
        is_ridge = widths <= self.after_deg[high[first]] + ANGLE_ROUNDING
        return starts[is_ridge], widths[is_ridge]
