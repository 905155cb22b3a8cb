"""MH/T 4003.2, annex A: which points a sensor sees, and how low its antenna may be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.siting.radar.coverage import Coverage
from rmmconsole.siting.radar.propagation import antenna_change_m, height_error_percent
from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, Mask
from rmmconsole.siting.rules.hidden_sectors import (
    HiddenSectors,
    SightLine,
    sight_angle_deg,
    sight_clause,
)
from rmmconsole.siting.rules.spot_sightings import STEP_DEG
from rmmconsole.siting.rules.verdict import NEAR_FIELD, SKYLINE, TERRAIN_DATA, TERRAIN_ERROR, Needs
from rmmconsole.siting.site import Fix, SensorPurpose, Site
from rmmconsole.siting.survey.obstacle import Obstacle, ObstacleKind
from rmmconsole.siting.terrain.screens import Terrain, degrees_of, rays_beside
from rmmconsole.support.i18n import tr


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
    is_below_horizon: bool = False  # below the sea's radio horizon
    is_too_far: bool = False  # beyond the detection range
    screen: Obstacle | None = None  # the highest of those in between
    screen_min: float | None = None
    antenna_m: float | None = None  # the elevation from which it would just be seen (A.3, A.4)
    error_percent: float | None = None  # of the change in height (A.5)
    rests_on: tuple[Obstacle, ...] = ()  # what shows that this direction was surveyed


class Screening:
    def __init__(
        self, site: Site, obstacles: Sequence[Obstacle], terrain: Terrain | None = None
    ) -> None:
        self.site = site
        self._hidden = hidden = HiddenSectors(site, obstacles, terrain)
        self.screens = self._screens()
        self.lines_of_sight = [self._sight(point) for point in site.points]
        self.coverage = Coverage(hidden)

    def _screens(self) -> list[ScreeningObstacle]:
        """The obstacles that make up the skyline, clockwise from north."""
        hidden = self._hidden
        widths = np.nan_to_num(hidden.seen_deg)
        starts = (hidden.azimuth_deg - widths / 2) % 360
        counts = (hidden.is_skyline | (hidden.angles_min > 0)) & hidden.is_located
        rows = np.column_stack((starts, starts + widths, hidden.angles_min)).tolist()
        order = np.argsort(starts)
        return [
            ScreeningObstacle._make((*rows[n], hidden.obstacles[n])) for n in order[counts[order]]
        ]

    def _surveyed_by(self, point: Fix, line: SightLine) -> tuple[Mask, Mask]:
        """The rows that give the skyline towards a point, and those beside it that bear on it.

        With no row across its azimuth, the nearest on either side serve, if they are close enough.
        """
        hidden, (azimuth_deg, distance_m) = self._hidden, self.site.locate(point)
        turns = hidden.turns_deg(azimuth_deg)
        gaps = np.abs(turns) - np.nan_to_num(hidden.seen_deg) / 2
        across = hidden.is_skyline & (gaps <= ANGLE_ROUNDING)
        # A point on the ground has no skyline.
        if self.site.purpose_of(point) is not SensorPurpose.FIX:
            across |= hidden.is_located & line.is_on
        nothing = np.zeros_like(across)
        if across.any():
            return across, nothing
        before, after = (
            gaps[hidden.is_skyline & side].min(initial=np.inf) for side in (turns > 0, turns < 0)
        )
        if hidden.is_skyline.any():  # one row may end on both sides of a narrow gap
            far = (360 - np.abs(turns) - np.nan_to_num(hidden.seen_deg) / 2)[hidden.is_skyline]
            before, after = min(before, far.min()), min(after, far.min())
        if before + after > STEP_DEG + ANGLE_ROUNDING:
            return nothing, nothing
        beside = gaps <= np.where(turns > 0, before, after) + ANGLE_ROUNDING
        is_nearer = ~(hidden.distance_m >= distance_m)
        return beside & hidden.is_skyline, beside & hidden.may_be_skyline & is_nearer

    def _sight(self, point: Fix) -> LineOfSight:
        site, hidden = self.site, self._hidden
        azimuth_deg, distance_m = site.locate(point)
        angle_min, line = 60 * sight_angle_deg(site, point), hidden.line_to(point)
        evidence, beside = self._surveyed_by(point, line)
        is_near = (line.is_on | line.may_be_on | beside) & ~line.is_under
        hides = line.is_on & line.is_over
        doubts = (
            hidden.obstacles[n].missing or hidden.needs_of(n) or (SKYLINE,)
            for n in np.flatnonzero(is_near & ~hides).tolist()
        )
        unsurveyed: Needs = () if evidence.any() else (SKYLINE,)
        if unsurveyed and hidden.terrain:
            is_near_known = hidden.terrain.is_near_known[rays_beside(azimuth_deg)].all()
            unsurveyed = () if is_near_known else (NEAR_FIELD,)
        needs = sorted({*chain.from_iterable(doubts), *unsurveyed})
        is_below_horizon = distance_m / 1000 > hidden.sea_km and angle_min <= hidden.sea_min
        is_too_far = site.range_km is not None and distance_m / 1000 > site.range_km
        found = Grade.FAIL if is_below_horizon or is_too_far or hides.any() else Grade.PASS
        sight = LineOfSight(
            point,
            sight_clause(site, point),
            azimuth_deg,
            distance_m,
            angle_min,
            overall([found, *[Grade.UNKNOWN] * len(needs)]),
            () if is_below_horizon or is_too_far else tuple(needs),
            is_below_horizon,
            is_too_far,
            rests_on=tuple(hidden.obstacles[n] for n in np.flatnonzero(evidence).tolist()),
        )
        is_spot = line.may_be_on & hidden.spots.may_be_spot
        between = (line.is_on | beside | is_spot) & hidden.is_located & (hidden.distance_m > 0)
        sight = self._with_screens(sight, np.flatnonzero(between).tolist())
        return self._with_terrain(sight, hidden.terrain) if hidden.terrain else sight

    def _with_terrain(self, sight: LineOfSight, terrain: Terrain) -> LineOfSight:
        """The screen is the model's. The antenna's height allows for the model's error."""
        gates = slice(1, int(np.searchsorted(terrain.distances_m, sight.distance_m)))
        out_km, fix_km = terrain.distances_m[gates] / 1000, sight.distance_m / 1000
        if not out_km.size:
            return sight
        screens = terrain.screens(rays_beside(sight.azimuth_deg))
        low, model, high, worst = (60 * degrees_of(each[:, gates]) for each in screens)
        model, high, worst = model.max(axis=0), high.max(axis=0), worst.max(axis=0)
        is_hidden = low.max(axis=1).min() >= sight.angle_min
        needs = {TERRAIN_DATA} if ((worst > high) & (worst >= sight.angle_min)).any() else set()
        if not is_hidden and high.max() >= sight.angle_min:
            needs.add(TERRAIN_ERROR)
        grades = [sight.verdict, *[Grade.FAIL] * int(is_hidden), *[Grade.UNKNOWN] * len(needs)]
        sight = replace(sight, verdict=overall(grades))
        if not sight.is_below_horizon and not sight.is_too_far:
            sight = replace(sight, needs=tuple(sorted({*sight.needs, *needs})))
        if model.max() > (-90 * 60 if sight.screen_min is None else sight.screen_min):
            km = float(out_km[model.argmax()])
            name = tr("Terrain at {km:.1f} km", km=km)
            screen = Obstacle(name, ObstacleKind.HILL, sight.azimuth_deg, 1000 * km)
            sight = replace(sight, screen=screen, screen_min=float(model.max()))
        if TERRAIN_DATA in needs:
            return replace(sight, antenna_m=None, error_percent=None)
        change_m, screen_km = max(
            (antenna_change_m(fix_km, km, angle - sight.angle_min), km)
            for km, angle in zip(out_km.tolist(), worst.tolist(), strict=True)
        )
        if sight.antenna_m is None or self.site.reference_elevation_m + change_m > sight.antenna_m:
            return self._with_antenna(sight, change_m, screen_km)
        return sight

    def _with_screens(self, sight: LineOfSight, screens: list[int]) -> LineOfSight:
        if not screens:
            return sight
        hidden, fix_km = self._hidden, sight.distance_m / 1000
        angles_min = hidden.angles_min[screens]
        # The highest screen is not always the one that takes the most height to clear.
        change_m, screen_km = max(
            (antenna_change_m(fix_km, km, angle - sight.angle_min), km)
            for km, angle in zip(
                (hidden.distance_m[screens] / 1000).tolist(), angles_min.tolist(), strict=True
            )
        )
        screen = hidden.obstacles[screens[angles_min.argmax()]]
        sight = replace(sight, screen=screen, screen_min=float(angles_min.max()))
        return self._with_antenna(sight, change_m, screen_km)

    def _with_antenna(self, sight: LineOfSight, change_m: float, screen_km: float) -> LineOfSight:
        error, fix_km = self.site.distance_error_percent, sight.distance_m / 1000
        return replace(
            sight,
            antenna_m=self.site.reference_elevation_m + change_m,
            error_percent=None if error is None else height_error_percent(fix_km, screen_km, error),
        )

    @property
    def deciding_line(self) -> LineOfSight | None:
        """The point that asks for the highest antenna (A.3.2.1)."""
        screened = (sight for sight in self.lines_of_sight if sight.antenna_m is not None)
        return max(screened, key=lambda sight: sight.antenna_m or 0, default=None)

    @property
    def lowest_antenna_m(self) -> float | None:
        """None if nothing sets it, or if some point is unknown, below the horizon or too far."""
        sight = self.deciding_line
        is_open = any(
            each.needs or each.is_below_horizon or each.is_too_far for each in self.lines_of_sight
        )
        return None if sight is None or is_open else sight.antenna_m
