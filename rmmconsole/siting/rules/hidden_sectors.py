"""MH/T 4003.2: the rules that look at all obstacles together, for what they hide from a sensor."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.radar.propagation import (
    EARTH_KM,
    SAFETY_MIN,
    elevation_angle_deg,
    horizon_km,
    radar_angle_min,
    rise_at,
)
from rmmconsole.siting.rules.azimuth_windows import (
    ANGLE_ROUNDING,
    BINS,
    Arcs,
    Floats,
    Mask,
    arcs_of,
    merged,
)
from rmmconsole.siting.rules.spot_sightings import STEP_DEG, SpotSightings
from rmmconsole.siting.rules.verdict import (
    BARRED,
    FREE,
    NEIGHBOURS,
    ROUNDING,
    SKYLINE,
    TERRAIN_DATA,
    TERRAIN_ERROR,
    Margin,
    Measure,
    Needs,
    ObstacleLimit,
    SitingRule,
    missing_keys,
)
from rmmconsole.siting.site import RADARS, Facility, Fix, SensorPurpose, Site
from rmmconsole.siting.survey.obstacle import Obstacle, ObstacleKind
from rmmconsole.siting.terrain.screens import Terrain, rise_of
from rmmconsole.support.i18n import phrase

# Table C.1
REACH_M, VERTICAL_DEG, HORIZONTAL_DEG = 30_000, 0.25, 1.5
WINDOWS_DEG = {15: 1.5, 45: 3.0}

_SINGLE = SitingRule(
    "C.1",
    phrase("What is above {vertical:g}° may be {horizontal:g}° wide at most"),
    {"vertical": VERTICAL_DEG, "horizontal": HORIZONTAL_DEG},
)
WINDOW_RULES = {
    window: SitingRule(
        "C.1",
        phrase("What is above {vertical:g}° may together fill {most:g}° of any {window:g}°"),
        {"vertical": VERTICAL_DEG, "most": most, "window": window},
    )
    for window, most in WINDOWS_DEG.items()
}
_IN_SIGHT = phrase("It must not hide {name}")
_TURBINE = phrase("No wind turbine may be in the radar's line of sight")
_TURBINE_RULES = {False: SitingRule("4.2.4", _TURBINE), True: SitingRule("5.2.4", _TURBINE)}
_ROTORS = (ObstacleKind.WIND_TURBINE, None)
_SKYLINE_M = 1000  # ours: a nearer hill says nothing of the horizon, unless it was sighted

IndexedLimits = Iterator[tuple[int, ObstacleLimit]]


class SightLine(NamedTuple):
    """The obstacles along the line from the antenna to one point."""

    ceilings_m: Floats  # the line's elevation at each
    is_on: Mask
    may_be_on: Mask  # the others that may be
    is_over: Mask  # its top reaches the line
    is_under: Mask


class HiddenSectors:
    """The obstacles as columns, with NaN for what was not given."""

    def __init__(
        self, site: Site, obstacles: Sequence[Obstacle], terrain: Terrain | None = None
    ) -> None:
        self.site, self.obstacles, self.terrain = site, obstacles, terrain
        cells = [
            (
                *(o.azimuth_deg, o.distance_m, o.top_elevation_m, o.width_m, o.span_deg),
                *(o.optical_angle_min, o.kind is ObstacleKind.HILL, o.kind is None),
            )
            for o in obstacles
        ]
        columns: Floats = np.array(cells, dtype=float).reshape(-1, 8).T
        self.azimuth_deg, self.distance_m, self.top_m, width_m, span_deg = columns[:5]
        self._optical_min, is_hill, has_no_kind = columns[5:]
        # Table C.1 takes the tangent of the whole angle, which understates a wide obstacle.
        by_table = np.degrees(np.arctan2(width_m, self.distance_m))
        subtended = 2 * np.degrees(np.arctan2(width_m / 2, self.distance_m))
        span_deg = np.where(np.isnan(span_deg) & (width_m == 0), 0, span_deg)
        self.width_deg: Floats = np.where(np.isnan(span_deg), by_table, span_deg)
        self.seen_deg: Floats = np.where(np.isnan(span_deg), subtended, span_deg)
        km, rise_km = self.distance_m / 1000, (self.top_m - site.reference_elevation_m) / 1000
        self.angles_min: Floats = 60 * np.degrees(np.arctan2(rise_km - km**2 / EARTH_KM, km))
        self.sea_km = horizon_km(site.reference_elevation_m)
        self.sea_min = -60 * math.degrees(math.atan(2 * self.sea_km / EARTH_KM))
        # A shed below a hilltop radar says nothing of the horizon behind it. Only these do.
        is_sighted = ~np.isnan(self._optical_min)
        is_up, is_far = self.angles_min >= self.sea_min, self.distance_m >= _SKYLINE_M
        is_skyline = np.where(is_sighted, is_up | is_far, (is_hill > 0) & is_up & is_far)
        self._may_be_hill = is_hill + has_no_kind > 0
        self.may_be_skyline: Mask = is_sighted | self._may_be_hill | np.isnan(self.top_m)
        self.is_located: Mask = ~np.isnan(self.azimuth_deg + self.distance_m + self.top_m)
        self.is_skyline: Mask = is_skyline & self.is_located
        is_spot = self.seen_deg == 0
        self.spots = SpotSightings(self.azimuth_deg, is_spot & self.is_skyline, is_spot)
        self._threshold_m = self.ceilings_m(VERTICAL_DEG)
        self._in_reach = ~(self.distance_m > REACH_M)
        self._is_high = self._in_reach & (self.top_m > self._threshold_m + ROUNDING)

    def ceilings_m(self, angle_deg: float) -> Floats:
        slope = tan_deg(angle_deg) + self.distance_m / 1000 / EARTH_KM
        return np.asarray(self.site.reference_elevation_m + self.distance_m * slope)

    def turns_deg(self, azimuth_deg: float) -> Floats:
        """From each obstacle's middle to this azimuth; clockwise is positive."""
        return np.asarray((azimuth_deg - self.azimuth_deg + 180) % 360 - 180)

    @cached_property
    def terrain_arcs(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """Where terrain within 30 km is certainly above 0.25°, and where it may be."""
        is_high = may_be_high = np.zeros(BINS, bool)
        if self.terrain:
            slopes = self.terrain.horizon(REACH_M).slopes
            is_high, may_be_high = (s > tan_deg(VERTICAL_DEG) for s in (slopes.low, slopes.worst))
        # A bin lies between two rays.
        certain = arcs_of(is_high & np.roll(is_high, -1))
        return certain, arcs_of(may_be_high | np.roll(may_be_high, -1))

    @cached_property
    def _terrain_doubt(self) -> str:
        assert self.terrain
        slopes = self.terrain.horizon(REACH_M).slopes
        return TERRAIN_DATA if (slopes.worst > slopes.high).any() else TERRAIN_ERROR

    def widest_arcs(self) -> tuple[Floats, Floats]:
        """The start and the width of the arc that each obstacle may fill."""
        spots, widths = self.spots, np.nan_to_num(self.seen_deg, nan=180)
        starts = np.nan_to_num(self.azimuth_deg) - widths / 2 - spots.before_deg
        widths = widths + spots.before_deg + spots.after_deg
        return starts, np.where(np.isnan(self.azimuth_deg), 360, widths)

    def certain_arcs(self) -> Arcs:
        starts = self.azimuth_deg - self.width_deg / 2
        known = self._is_high & ~np.isnan(starts)
        own = starts[known], self.width_deg[known]
        return Arcs(*np.hstack((own, self.spots.ridges(self._is_high), self.terrain_arcs[0])))

    def needs_of(self, index: int) -> Needs:
        """What would settle where an obstacle lies."""
        obstacle = self.obstacles[index]
        if not obstacle.has_distance:
            return ("distance_m",)
        unplaced = missing_keys(azimuth_deg=obstacle.azimuth_deg, width_m=obstacle.width_m)
        if unplaced or not self.spots.may_be_spot[index]:
            return unplaced
        return (SKYLINE,) if self.may_be_skyline[index] else ("width_m",)

    def _saddles(self, is_hill: Mask) -> tuple[Floats, Floats]:
        """The starts and widths of the unsurveyed gaps of up to 5° between these hills."""
        widths = np.nan_to_num(self.seen_deg)
        starts, known = self.azimuth_deg - widths / 2, self.is_skyline | is_hill
        firsts, lasts = merged(starts[is_hill], widths[is_hill], STEP_DEG + ANGLE_ROUNDING)
        known_starts, known_ends = merged(starts[known], widths[known], ANGLE_ROUNDING)
        gaps, ends = known_ends[:-1], known_starts[1:]
        is_saddle = Arcs(firsts, lasts - firsts).filled(gaps, ends) > (ends - gaps) / 2
        is_saddle &= (gaps >= 0) & (gaps < 360)
        return gaps[is_saddle], (ends - gaps)[is_saddle]

    @cached_property
    def _worst_case(self) -> tuple[Floats, Floats, Mask, tuple[Floats, Floats]]:
        """For annex C: each obstacle's start and width, which may be high, and the saddles."""
        # Of unknown width, an obstacle is taken to be enough to overfill any window it is in.
        widest = np.nan_to_num(self.width_deg, nan=2 * max(WINDOWS_DEG.values()))
        azimuths, is_placed = np.nan_to_num(self.azimuth_deg), ~np.isnan(self.azimuth_deg)
        may_be_high = self._is_high | (self._in_reach & np.isnan(self.top_m + self.distance_m))
        starts = azimuths - widest / 2 - self.spots.before_deg
        widest = widest + self.spots.before_deg + self.spots.after_deg
        saddles = self._saddles(may_be_high & self._may_be_hill & is_placed)
        return starts, widest, may_be_high, saddles

    def possible_arcs(self) -> tuple[Arcs, float]:
        """What may be above 0.25°, and how many degrees more may lie at any azimuth."""
        starts, widest, may_be_high, saddles = self._worst_case
        is_placed, hills = ~np.isnan(self.azimuth_deg), may_be_high & self._may_be_hill
        own = starts[may_be_high & is_placed], widest[may_be_high & is_placed]
        anywhere_deg = widest[may_be_high & ~is_placed].sum()
        if hills.sum() > 1:  # one with no azimuth may have a saddle beside it
            anywhere_deg += STEP_DEG * (hills & ~is_placed).sum()
        return Arcs(*np.hstack((own, saddles, self.terrain_arcs[1]))), anywhere_deg

    def _annex_c(self, asked: Mask) -> IndexedLimits:
        """Each window is filled twice: with what is certain, and with the worst that may be."""
        widths, azimuths = np.nan_to_num(self.width_deg), np.nan_to_num(self.azimuth_deg)
        starts, widest, may_be_high, (_, saddle_widths) = self._worst_case
        is_placed, hills = ~np.isnan(self.azimuth_deg), may_be_high & self._may_be_hill
        certain, (possible, anywhere_deg) = self.certain_arcs(), self.possible_arcs()
        sure_terrain, any_terrain = (Arcs(*arcs) for arcs in self.terrain_arcs)
        # What an obstacle would add if it were high, which is what its allowed height turns on.
        hidden_deg = np.where(is_placed, possible.filled(starts, starts + widest), 0)
        added_deg = np.where(may_be_high, 0, widest - hidden_deg)
        ceilings = self._threshold_m.tolist()
        for index in np.flatnonzero(asked).tolist():
            yield index, self._single(index, ceilings[index])
        is_narrow = asked & ~(self.width_deg > HORIZONTAL_DEG + ANGLE_ROUNDING)
        for window, most in WINDOWS_DEG.items():
            least = certain.fullest_touching(azimuths - widths / 2, widths, window)
            worst = possible.fullest_touching(starts, widest, window)
            worst = np.where(is_placed, worst, possible.fullest(window)[1])
            is_over = (is_placed & (least > most + ANGLE_ROUNDING)).tolist()
            may_be_over = worst + anywhere_deg + added_deg > most + ANGLE_ROUNDING
            near = starts % 360 - window, starts % 360 + widest + window
            by_terrain = any_terrain.filled(*near) > sure_terrain.filled(*near) + ANGLE_ROUNDING
            for index in np.flatnonzero(is_narrow & may_be_over).tolist():
                others: Needs = (SKYLINE,) if hills[index] and saddle_widths.size else (NEIGHBOURS,)
                others = (self._terrain_doubt,) if by_terrain[index] else others
                needs = () if is_over[index] else self.needs_of(index) or others
                yield index, ObstacleLimit(WINDOW_RULES[window], ceilings[index], needs)

    def _single(self, index: int, ceiling_m: float) -> ObstacleLimit:
        obstacle = self.obstacles[index]
        if obstacle.width_m is None:
            return ObstacleLimit(_SINGLE, ceiling_m, ("width_m",))
        spare_m = obstacle.distance_m * tan_deg(HORIZONTAL_DEG) - obstacle.width_m
        if self.width_deg[index] > HORIZONTAL_DEG + ANGLE_ROUNDING:
            return ObstacleLimit(_SINGLE, ceiling_m)
        return ObstacleLimit(_SINGLE, FREE, (), Margin(spare_m, Measure.WIDTH))

    def _sight_lines(self, asked: Mask) -> IndexedLimits:
        """For each obstacle, the lowest line that it stands on, and the lowest that it may."""
        rules = [
            SitingRule(sight_clause(self.site, p), _IN_SIGHT, {"name": p.name})
            for p in self.site.points
        ]
        lowest = np.full((2, len(self.obstacles)), FREE)
        which = np.full(lowest.shape, -1)
        for number, point in enumerate(self.site.points):
            line = self.line_to(point)
            for row, is_on in enumerate((line.is_on, line.may_be_on)):
                lower = is_on & (line.ceilings_m < lowest[row])
                lowest[row, lower], which[row, lower] = line.ceilings_m[lower], number
        for row, index in np.argwhere(asked & (which >= 0)).tolist():
            needs = self.needs_of(index) if row else ()
            yield index, ObstacleLimit(rules[which[row, index]], float(lowest[row, index]), needs)

    def line_to(self, point: Fix) -> SightLine:
        """Both the obstacle check and the screening judge a line of sight by this."""
        azimuth_deg, distance_m = self.site.locate(point)
        angle_deg, turns = sight_angle_deg(self.site, point), self.turns_deg(azimuth_deg)
        # A line that only grazes a top is hidden by it (A.3.1.3).
        ceilings_m = self.ceilings_m(angle_deg) - 3 * ROUNDING
        is_over, is_under = self.top_m > ceilings_m + ROUNDING, self.top_m <= ceilings_m + ROUNDING
        # With no distance, a sighted top is at its highest just short of the point.
        is_low = self._optical_min + radar_angle_min(0, distance_m / 1000) < 60 * angle_deg
        is_under |= np.isnan(self.distance_m) & is_low
        is_nearer, off_deg = self.distance_m < distance_m, np.abs(turns)
        is_across = off_deg <= np.nan_to_num(self.seen_deg) / 2 + ROUNDING
        is_on = is_nearer & (is_across | self.spots.joined_at(turns, is_nearer & is_over))
        is_open = np.isnan(turns) | (np.isnan(self.seen_deg) & (off_deg < 90))
        may_be_across = is_across | is_open | self.spots.may_reach(turns)
        may_be_on = ~(self.distance_m >= distance_m) & may_be_across & ~is_on
        return SightLine(ceilings_m, is_on, may_be_on, is_over, is_under)

    def _turbines(self) -> IndexedLimits:
        """A turbine is out of sight only below the sea's horizon, or wholly behind nearer hills."""
        site, reference_m = self.site, self.site.reference_elevation_m
        rule, sea_km = _TURBINE_RULES[site.long_range], self.sea_km
        skyline_deg = np.full(BINS, -90.0)  # on the ray at each tenth of a degree
        wanted = [
            (o.distance_m, o.kind is ObstacleKind.HILL, index)
            for index, o in enumerate(self.obstacles)
            if o.kind in (ObstacleKind.HILL, *_ROTORS)
            and o.distance_m / 1000 <= (site.range_km or FREE)
        ]
        for distance_m, is_hill, index in sorted(wanted):
            obstacle, km = self.obstacles[index], distance_m / 1000
            half = float(np.nan_to_num(self.seen_deg[index])) / 2
            first, last = (((obstacle.azimuth_deg or 0) + d) * BINS / 360 for d in (-half, half))
            if is_hill:
                if obstacle.azimuth_deg is not None and obstacle.top_elevation_m is not None:
                    bins = np.arange(math.ceil(first - 1e-6), math.floor(last + 1e-6) + 1) % BINS
                    angle_deg = elevation_angle_deg(obstacle.top_elevation_m - reference_m, km)
                    skyline_deg[bins] = np.maximum(skyline_deg[bins], angle_deg)
                continue
            if obstacle.azimuth_deg is None:
                screen_deg = skyline_deg.max()
            else:
                bins = np.arange(math.ceil(first) - 1, math.floor(last) + 2) % BINS
                screen_deg = skyline_deg[bins].min()
            sunk_m = 1000 * (km - sea_km) ** 2 / EARTH_KM if km > sea_km else BARRED
            hidden_m = reference_m + rise_at(screen_deg, km) if screen_deg > -90 else BARRED
            needs = missing_keys(kind=obstacle.kind)
            if self.terrain:
                low_m, seen_m, doubt = _terrain_shadow(self.terrain, obstacle, first, last)
                if seen_m > max(sunk_m, hidden_m, low_m):
                    yield index, ObstacleLimit(rule, max(sunk_m, hidden_m, low_m), (*needs, doubt))
                hidden_m = max(hidden_m, seen_m)
            yield index, ObstacleLimit(rule, max(sunk_m, hidden_m), needs)
            unplaced = missing_keys(azimuth_deg=obstacle.azimuth_deg, width_m=obstacle.width_m)
            if hidden_m > sunk_m and unplaced:
                yield index, ObstacleLimit(rule, sunk_m, needs + unplaced)

    def limits(self, only: int | None = None) -> IndexedLimits:
        """The limits of every obstacle, or of the one with this index."""
        asked = np.full(len(self.obstacles), only is None)
        if only is not None:
            asked[only] = True
        yield from self._sight_lines(asked)
        if self.site.type in RADARS:
            yield from self._annex_c(asked & self._in_reach)
        if self.site.type is Facility.PSR and (
            only is None or self.obstacles[only].kind in _ROTORS
        ):
            yield from (found for found in self._turbines() if asked[found[0]])


def _terrain_shadow(
    terrain: Terrain, turbine: Obstacle, first: float, last: float
) -> tuple[float, float, str]:
    """The top that is certainly hidden, the top that is certainly seen, and what is in doubt."""
    if turbine.azimuth_deg is None:
        low, _, high, worst = -np.inf, *(each.max() for each in terrain.horizon().slopes[1:])
    else:
        rays = np.arange(math.ceil(first) - 1, math.floor(last) + 2) % BINS
        screens = terrain.before(rays, np.array(turbine.distance_m))
        low, high, worst = screens.low.min(), screens.high.max(), screens.worst.max()
    rises_m = rise_of(np.array([low, worst]), max(1, turbine.distance_m))
    low_m, seen_m = (terrain.site.reference_elevation_m + rises_m).tolist()
    return low_m, seen_m, TERRAIN_DATA if worst > high else TERRAIN_ERROR


def sight_angle_deg(site: Site, point: Fix) -> float:
    """A.2, and for a fix less the safety angle of A.2.2."""
    rise_m, distance_m = point.elevation_m - site.reference_elevation_m, site.locate(point)[1]
    safety_min = SAFETY_MIN if site.purpose_of(point) is SensorPurpose.FIX else 0
    return max(-89.9, elevation_angle_deg(rise_m, distance_m / 1000) - safety_min / 60)


def sight_clause(site: Site, point: Fix) -> str:
    purpose = site.purpose_of(point)
    if site.type in RADARS:
        return "6.2.4" if purpose is SensorPurpose.TEST and site.type is Facility.SSR else "A.3.1"
    if site.type is Facility.ADSB:
        return "8.2.3" if purpose is SensorPurpose.TEST else "8.2.1"
    if site.type is Facility.MLAT:
        return "9.2.2" if purpose is SensorPurpose.FIX else "9.2.3"
    return "7.2.1"
