"""MH/T 4003.2, annex A: which points a sensor sees, and how low its antenna may be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from rmmconsole.navaid.grading import Grade, overall
from rmmconsole.siting.radar.coverage import Coverage
from rmmconsole.siting.radar.propagation import (
    antenna_change_m,
    height_error_percent,
)
from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, Mask
from rmmconsole.siting.rules.hidden_sectors import (
    HiddenSectors,
    SightLine,
    sight_angle_deg,
    sight_clause,
)
from rmmconsole.siting.rules.spot_sightings import STEP_DEG
from rmmconsole.siting.rules.verdict import SKYLINE, Needs
from rmmconsole.siting.site import Fix, SensorPurpose, Site
from rmmconsole.siting.survey.obstacle import Obstacle


class ScreeningObstacle(NamedTuple):
    from_deg: float
    to_deg: float
    angle_min: float
    obstacle: Obstacle


@dataclass(frozen=True)
class LineOfSight:
    point: Fix
    clause: str
    azimuth_deg: float
    distance_m: float
    angle_min: float
    verdict: Grade
    needs: Needs = ()
    is_sunk: bool = False  # below the sea's radio horizon
    is_too_far: bool = False  # beyond the detection range
    screen: Obstacle | None = None  # the highest of those in between
    screen_min: float | None = None
    antenna_m: float | None = None  # the elevation from which it would just be seen (A.3, A.4)
    error_percent: float | None = None  # of the change in height (A.5)
    rests_on: tuple[Obstacle, ...] = ()  # what shows that this direction was surveyed


class Screening:
    def __init__(self, site: Site, obstacles: Sequence[Obstacle]) -> None:
        self.site = site
        self._shadows = shadows = HiddenSectors(site, obstacles)
        self.screens = self._screens()
        self.sights = [self._sight(point) for point in site.points]
        self.coverage = Coverage(shadows)

    def _screens(self) -> list[ScreeningObstacle]:
        """What makes up the skyline, from north round."""
        shadows = self._shadows
        widths = np.nan_to_num(shadows.seen_deg)
        starts = (shadows.azimuth_deg - widths / 2) % 360
        counts = (shadows.is_skyline | (shadows.angles_min > 0)) & shadows.is_located
        rows = np.column_stack((starts, starts + widths, shadows.angles_min)).tolist()
        order = np.argsort(starts)
        return [
            ScreeningObstacle._make((*rows[n], shadows.obstacles[n])) for n in order[counts[order]]
        ]

    def _surveyed_by(self, point: Fix, line: SightLine) -> tuple[Mask, Mask]:
        """The rows that give the skyline towards a point, and those beside it that bear on it.

        With no row across its azimuth, the nearest on either side serve, if they are close enough.
        """
        shadows, (azimuth_deg, distance_m) = self._shadows, self.site.locate(point)
        turns = shadows.turns_deg(azimuth_deg)
        gaps = np.abs(turns) - np.nan_to_num(shadows.seen_deg) / 2
        across = shadows.is_skyline & (gaps <= ANGLE_ROUNDING)
        if (
            self.site.purpose_of(point) is not SensorPurpose.FIX
        ):  # a point on the ground has no skyline
            across |= shadows.is_located & line.is_on
        nothing = np.zeros_like(across)
        if across.any():
            return across, nothing
        before, after = (
            gaps[shadows.is_skyline & side].min(initial=np.inf) for side in (turns > 0, turns < 0)
        )
        if shadows.is_skyline.any():  # one row may end on both sides of a narrow gap
            far = (360 - np.abs(turns) - np.nan_to_num(shadows.seen_deg) / 2)[shadows.is_skyline]
            before, after = min(before, far.min()), min(after, far.min())
        if before + after > STEP_DEG + ANGLE_ROUNDING:
            return nothing, nothing
        beside = gaps <= np.where(turns > 0, before, after) + ANGLE_ROUNDING
        is_nearer = ~(shadows.distance_m >= distance_m)
        return beside & shadows.is_skyline, beside & shadows.may_be_skyline & is_nearer

    def _sight(self, point: Fix) -> LineOfSight:
        site, shadows = self.site, self._shadows
        azimuth_deg, distance_m = site.locate(point)
        angle_min, line = 60 * sight_angle_deg(site, point), shadows.line_to(point)
        evidence, beside = self._surveyed_by(point, line)
        is_near = (line.is_on | line.may_be_on | beside) & ~line.is_under
        hides = line.is_on & line.is_over
        doubts = (
            shadows.obstacles[n].missing or shadows.needs_of(n) or (SKYLINE,)
            for n in np.flatnonzero(is_near & ~hides).tolist()
        )
        needs = sorted({*chain.from_iterable(doubts), *(() if evidence.any() else (SKYLINE,))})
        is_sunk = distance_m / 1000 > shadows.sea_km and angle_min <= shadows.sea_min
        is_too_far = site.range_km is not None and distance_m / 1000 > site.range_km
        found = Grade.FAIL if is_sunk or is_too_far or hides.any() else Grade.PASS
        sight = LineOfSight(
            point,
            sight_clause(site, point),
            azimuth_deg,
            distance_m,
            angle_min,
            overall([found, *[Grade.UNKNOWN] * len(needs)]),
            () if is_sunk or is_too_far else tuple(needs),
            is_sunk,
            is_too_far,
            rests_on=tuple(shadows.obstacles[n] for n in np.flatnonzero(evidence).tolist()),
        )
        is_spot = line.may_be_on & shadows.spots.may_be_spot
        between = (line.is_on | beside | is_spot) & shadows.is_located & (shadows.distance_m > 0)
        return self._with_screens(sight, np.flatnonzero(between).tolist())

    def _with_screens(self, sight: LineOfSight, screens: list[int]) -> LineOfSight:
        if not screens:
            return sight
        shadows, fix_km = self._shadows, sight.distance_m / 1000
        angles_min = shadows.angles_min[screens]
        # The highest screen is not always the one that takes the most height to clear.
        change_m, screen_km = max(
            (antenna_change_m(fix_km, km, angle - sight.angle_min), km)
            for km, angle in zip(
                (shadows.distance_m[screens] / 1000).tolist(), angles_min.tolist(), strict=True
            )
        )
        error = self.site.distance_error_percent
        return replace(
            sight,
            screen=shadows.obstacles[screens[angles_min.argmax()]],
            screen_min=float(angles_min.max()),
            antenna_m=self.site.reference_elevation_m + change_m,
            error_percent=None if error is None else height_error_percent(fix_km, screen_km, error),
        )

    @property
    def deciding_sight(self) -> LineOfSight | None:
        """The point that asks for the highest antenna (A.3.2.1)."""
        screened = (sight for sight in self.sights if sight.antenna_m is not None)
        return max(screened, key=lambda sight: sight.antenna_m or 0, default=None)

    @property
    def lowest_antenna_m(self) -> float | None:
        """None if nothing sets it, or if some point is in doubt, sunk or out of range."""
        sight = self.deciding_sight
        is_open = any(each.needs or each.is_sunk or each.is_too_far for each in self.sights)
        return None if sight is None or is_open else sight.antenna_m
