"""MH/T 4003.2, A.4: how far a sensor sees at each flight level, and which routes it covers."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.siting.geometry import turn_deg
from rmmconsole.siting.radar.propagation import rise_at, screening_deg, sight_range_km
from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, BINS, Floats, Mask, merged
from rmmconsole.siting.rules.hidden_sectors import HiddenSectors, IndexedLimits
from rmmconsole.siting.rules.spot_sightings import STEP_DEG
from rmmconsole.siting.rules.verdict import NEAR_FIELD, SKYLINE, Needs, ObstacleLimit, SitingRule
from rmmconsole.siting.site import Route, Site
from rmmconsole.siting.terrain.screens import Terrain, degrees_of
from rmmconsole.siting.terrain.sight import legs
from rmmconsole.support.i18n import phrase

_PER_DEG = BINS // 360
SECTOR_SPREAD_MIN = 10  # A.4.2.2
_COVERED = phrase("It must leave route {name} covered")


@dataclass(frozen=True)
class Sector:
    from_deg: float
    to_deg: float
    angle_min: float | None  # None where the skyline is not known
    ranges_km: tuple[float | None, ...]  # one for each flight level
    at_most_km: tuple[float, ...] = ()  # with terrain: what the known ground alone allows


@dataclass(frozen=True)
class RouteCover:
    route: Route
    verdict: Grade
    hidden: tuple[str, ...]  # points
    hidden_legs: tuple[tuple[str, str], ...]
    needs: Needs


def _bins(starts_deg: Floats, widths_deg: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first bin that each arc touches, and the one after its last, on two laps."""
    starts = starts_deg % 360
    firsts = np.floor(np.round(starts * _PER_DEG, 6)).astype(int)
    lasts = np.maximum(np.ceil(np.round((starts + widths_deg) * _PER_DEG, 6)), firsts + 1)
    return firsts, lasts.astype(int)


def _highest(starts_deg: Floats, widths_deg: Floats, values: Floats) -> Floats:
    """For each bin, the greatest value of the arcs that touch it; minus infinity if none does."""
    twice, order = np.full(2 * BINS + 1, -np.inf), np.argsort(values)
    columns = (*_bins(starts_deg, widths_deg), values)
    rows = zip(*(each[order].tolist() for each in columns), strict=True)
    for first, last, value in rows:
        twice[first:last] = value
    return np.asarray(np.maximum(twice[:BINS], twice[BINS:-1]))


class Coverage:
    def __init__(self, hidden: HiddenSectors) -> None:
        self._site, angles_min, sea_min = hidden.site, hidden.angles_min, hidden.sea_min
        widths, spots = np.nan_to_num(hidden.seen_deg), hidden.spots
        starts, located = hidden.azimuth_deg - widths / 2, hidden.is_located
        self._certain_min = np.maximum(
            _highest(starts[located], widths[located], angles_min[located]), sea_min
        )
        skyline = hidden.is_skyline
        own_min = _highest(starts[skyline], widths[skyline], angles_min[skyline])
        joined_starts, joined_ends = merged(
            starts[skyline], widths[skyline], STEP_DEG + ANGLE_ROUNDING
        )
        spans = np.minimum(joined_ends - joined_starts, 360)
        is_surveyed = _highest(joined_starts[spans > 0], spans[spans > 0], spans[spans > 0]) > 0
        # Between two sightings the higher counts.
        reach = located & spots.may_be_spot
        stretched_min = _highest(
            (starts - spots.before_deg)[reach],
            (spots.before_deg + spots.after_deg)[reach],
            angles_min[reach],
        )
        outline_min = np.maximum(self._certain_min, stretched_min)
        is_gap = is_surveyed & np.isinf(own_min)
        if is_gap.any():
            known = np.flatnonzero(np.isfinite(own_min))
            after = np.searchsorted(known, np.flatnonzero(is_gap))
            sides_min = np.maximum(own_min[known[after - 1]], own_min[known[after % len(known)]])
            outline_min[is_gap] = np.maximum(outline_min[is_gap], sides_min)
        self._terrain = terrain = hidden.terrain
        if terrain:
            is_surveyed |= terrain.is_near_known & np.roll(terrain.is_near_known, -1)
        self.is_known: Mask = is_surveyed & ~_in_doubt(hidden, outline_min)
        self.skyline_min: Floats = np.where(self.is_known, outline_min, self._certain_min)
        self._sector_min = _by_sector(outline_min)
        self._is_surveyed = is_surveyed
        is_whole = located & ~np.isnan(hidden.seen_deg)
        self.incomplete = [hidden.obstacles[n] for n in np.flatnonzero(~is_whole).tolist()]
        self.sectors = self._join(terrain, outline_min) if terrain else self._sectors()
        self.routes = [self._cover(route) for route in self._site.routes]

    @property
    def unknown_deg(self) -> float:
        return int((~self.is_known).sum()) / _PER_DEG

    def _range_km(self, angle_min: float, flight_m: float) -> float:
        reach_km = sight_range_km(angle_min / 60, flight_m, self._site.reference_elevation_m)
        return min(reach_km, self._site.range_km or math.inf)

    def _sectors(self) -> list[Sector]:
        pairs = zip(self._sector_min.tolist(), self.is_known.tolist(), strict=True)
        sectors, start = [], 0
        for angle, run in groupby(angle if is_known else None for angle, is_known in pairs):
            end = start + len(list(run))
            ranges = tuple(
                None if angle is None else self._range_km(angle, level)
                for level in self._site.flight_levels_m
            )
            sectors.append(Sector(start / _PER_DEG, end / _PER_DEG, angle, ranges))
            start = end
        return sectors

    def _join(self, terrain: Terrain, outline_min: Floats) -> list[Sector]:
        """Adds the terrain to the skyline, and gives the sectors.

        Where unknown ground may stand higher, only a range that ends before it is given.
        """
        horizon = terrain.horizon()
        low, model, high, worst = (
            60 * degrees_of(np.stack((each, np.roll(each, -1)))) for each in horizon.slopes
        )
        low_min = np.maximum(self._certain_min, low.min(axis=0))
        sector_min = _by_sector(np.maximum(outline_min, high.max(axis=0)))
        known_km = np.minimum(horizon.known_to_m, np.roll(horizon.known_to_m, -1)) / 1000
        is_whole = worst.max(axis=0) <= sector_min
        runs = zip(sector_min.tolist(), self.is_known.tolist(), is_whole.tolist(), strict=True)
        self.skyline_min = np.maximum(self.skyline_min, model.max(axis=0))
        self.is_known = self.is_known & is_whole
        sectors, start, levels = [], 0, self._site.flight_levels_m
        for (angle, is_surveyed, has_ground), run in groupby(runs):
            bins = slice(start, start := start + len(list(run)))
            most_km = math.inf if has_ground else known_km[bins].min()
            ranges = (self._range_km(angle, level) for level in levels)
            sectors.append(
                Sector(
                    bins.start / _PER_DEG,
                    bins.stop / _PER_DEG,
                    angle if is_surveyed and has_ground else None,
                    tuple(km if is_surveyed and km <= most_km else None for km in ranges),
                    tuple(self._range_km(low_min[bins].min(), level) for level in levels),
                )
            )
        return sectors

    def _cover(self, route: Route) -> RouteCover:
        """A.4.3: each point and each leg lies inside the contour of the route's lowest altitude."""
        angles_min = np.where(self._is_surveyed, self._sector_min, self._certain_min)
        distinct, which = np.unique(angles_min, return_inverse=True)
        flight_m = route.lowest_elevation_m
        contour_m = 1000 * np.array([self._range_km(a, flight_m) for a in distinct.tolist()])[which]
        places = {p.name: self._site.locate(p) for p in self._site.points if p.name in route.points}
        hidden, hidden_legs, is_surveyed = [], [], True
        for name, (azimuth_deg, distance_m) in places.items():
            bins = _at(azimuth_deg)
            is_surveyed &= bool(self._is_surveyed[bins].any())
            if (distance_m > contour_m[bins]).any():
                hidden.append(name)
        for leg in pairwise(route.points):
            bins, farthest_m = _along(*(places[name] for name in leg))
            is_surveyed &= bool(self._is_surveyed[bins].all())
            if (farthest_m > contour_m[bins]).any():
                hidden_legs.append(leg)
        needs: Needs = () if is_surveyed else (NEAR_FIELD if self._terrain else SKYLINE,)
        for over in legs(self._terrain, route) if self._terrain else ():
            needs += tuple(need for need in over.doubts if need not in needs)
            if over.is_hidden and len(over.names) == 1:
                hidden = list(over.names)
            elif over.is_hidden and over.names not in hidden_legs:
                hidden_legs.append((over.names[0], over.names[1]))
        needs += self.incomplete[0].missing if self.incomplete else ()
        grades = [
            Grade.FAIL if hidden or hidden_legs else Grade.PASS,
            *[Grade.UNKNOWN] * len(needs),
        ]
        return RouteCover(route, overall(grades), tuple(hidden), tuple(hidden_legs), needs)


def route_limits(hidden: HiddenSectors, only: int | None = None) -> IndexedLimits:
    """For each obstacle, the lowest route that it stands across, and the lowest that it may."""
    site = hidden.site
    if not site.routes:
        return
    each_deg = np.array([_highest_screens_deg(site, route) for route in site.routes])
    most_deg, which = each_deg.min(axis=0), each_deg.argmin(axis=0)
    rules, lowest_first = [route_rule(route) for route in site.routes], np.argsort(most_deg)
    ranks = np.tile(np.argsort(lowest_first), 3)

    def tightest(starts_deg: Floats, widths_deg: Floats) -> list[int]:
        edges = np.column_stack(_bins(starts_deg, widths_deg)).ravel()
        return list(lowest_first[np.minimum.reduceat(ranks, edges)[::2]].tolist())

    asked = np.arange(len(hidden.obstacles)) if only is None else np.array([only])
    widths, (starts, widest) = np.nan_to_num(hidden.seen_deg[asked]), hidden.widest_arcs()
    certain = tightest(np.nan_to_num(hidden.azimuth_deg[asked]) - widths / 2, widths)
    possible = tightest(starts[asked], widest[asked])
    for index, at, may_be_at in zip(asked.tolist(), certain, possible, strict=True):
        obstacle = hidden.obstacles[index]
        found = {may_be_at: hidden.needs_of(index)}
        if obstacle.azimuth_deg is not None:
            found[at] = ()
        for place, needs in found.items():
            if math.isfinite(most_deg[place]):
                rise_m = rise_at(most_deg[place], obstacle.distance_m / 1000)
                yield (
                    index,
                    ObstacleLimit(rules[which[place]], site.reference_elevation_m + rise_m, needs),
                )


def route_rule(route: Route) -> SitingRule:
    return SitingRule("A.4.3", _COVERED, {"name": route.name})


def _highest_screens_deg(site: Site, route: Route) -> Floats:
    """For each bin, the screening angle that just leaves the route covered; infinity off it."""
    places = {p.name: site.locate(p) for p in site.points if p.name in route.points}
    crossed = [(_at(azimuth_deg), np.array(out_m)) for azimuth_deg, out_m in places.values()]
    crossed += [_along(places[one], places[other]) for one, other in pairwise(route.points)]
    most_deg = np.full(BINS, np.inf)
    for bins, out_m in crossed:
        angles = screening_deg(out_m / 1000, route.lowest_elevation_m, site.reference_elevation_m)
        most_deg[bins] = np.minimum(most_deg[bins], angles)
    return most_deg


def _at(azimuth_deg: float) -> NDArray[np.int64]:
    """On the edge of a bin, a point lies in both."""
    return np.array([math.floor(azimuth_deg * _PER_DEG + d) % BINS for d in (-1e-6, 1e-6)])


def _in_doubt(hidden: HiddenSectors, outline_min: Floats) -> Mask:
    """The bins where an obstacle that lacks a datum may stand above the outline."""
    lacks = ~hidden.is_located | np.isnan(hidden.seen_deg)
    starts, widths = hidden.widest_arcs()
    highest_min = np.nan_to_num(hidden.angles_min, nan=np.inf)
    return _highest(starts[lacks], widths[lacks], highest_min[lacks]) > outline_min


def _by_sector(outline_min: Floats) -> Floats:
    """A.4.2.2: the angles of one sector differ by 10′ at most, and its largest counts."""
    angles, sector_min = outline_min.tolist(), outline_min.copy()
    start, low, high = 0, angles[0], angles[0]
    for end, angle in enumerate([*angles, math.inf]):
        if max(high, angle) - min(low, angle) > SECTOR_SPREAD_MIN:
            sector_min[start:end] = high
            start, low, high = end, angle, angle
        low, high = min(low, angle), max(high, angle)
    return sector_min


def _along(
    one: tuple[float, float], other: tuple[float, float]
) -> tuple[NDArray[np.int64], Floats]:
    """The bins that a straight leg crosses, and its greatest distance in each."""
    (from_deg, from_m), (to_deg, to_m) = (
        (one, other) if turn_deg(one[0], other[0]) > 0 else (other, one)
    )
    span_deg = (to_deg - from_deg) % 360
    if not ANGLE_ROUNDING < span_deg < 180 - ANGLE_ROUNDING:  # it keeps to its ends' azimuths
        return np.zeros(0, dtype=int), np.zeros(0)
    first, last = (round(deg * _PER_DEG, 6) for deg in (from_deg, from_deg + span_deg))
    edges = np.arange(math.floor(first), math.ceil(last) + 1)
    turned = np.radians(np.clip(edges / _PER_DEG - from_deg, 0, span_deg))
    span = math.radians(span_deg)
    out_m = (
        from_m * to_m * math.sin(span) / (from_m * np.sin(turned) + to_m * np.sin(span - turned))
    )
    return edges[:-1] % BINS, np.maximum(out_m[:-1], out_m[1:])
