"""Whether a point or a route's leg is in sight over the terrain, and from which level."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.siting.geometry import turn_deg
from rmmconsole.siting.rules.azimuth_windows import Floats
from rmmconsole.siting.rules.verdict import NEAR_FIELD, TERRAIN_DATA, TERRAIN_ERROR, Needs
from rmmconsole.siting.site import Route
from rmmconsole.siting.terrain.screens import Screens, Terrain, rays_beside, rise_of
from rmmconsole.siting.terrain.sweep import RAYS_PER_DEG

_LEG_STEP_M = 100


@dataclass(frozen=True)
class Clearance:
    """The lowest level from which all of a leg, or a point, is in sight."""

    names: tuple[str, ...]  # the point, or the leg's ends
    level_m: float  # the one that is judged
    levels_m: Screens  # single values
    is_near_known: bool
    route: str = ""

    @property
    def is_hidden(self) -> bool:
        return bool(self.level_m <= self.levels_m.low)

    @property
    def doubts(self) -> Needs:
        """Those that the terrain leaves, apart from the first 300 m."""
        if self.is_hidden or self.level_m > self.levels_m.worst:
            return ()
        is_open = self.levels_m.worst > self.levels_m.high
        return (TERRAIN_DATA,) * bool(is_open) + (TERRAIN_ERROR,) * bool(
            self.level_m <= self.levels_m.high
        )

    @property
    def needs(self) -> Needs:
        return self.doubts + (NEAR_FIELD,) * (not self.is_near_known and not self.is_hidden)

    @property
    def verdict(self) -> Grade:
        found = Grade.FAIL if self.is_hidden else Grade.PASS
        return overall([found, *[Grade.UNKNOWN] * len(self.needs)])

    @property
    def lowest_m(self) -> float | None:
        """By the model. None where unknown ground may ask for more."""
        is_known = self.levels_m.worst <= self.levels_m.high and np.isfinite(self.levels_m.model)
        return float(self.levels_m.model) if is_known else None

    @property
    def certain_m(self) -> float | None:
        is_known = self.is_near_known and self.lowest_m is not None
        return float(self.levels_m.worst) if is_known else None


def clearance(
    terrain: Terrain, names: tuple[str, ...], level_m: float, route: str = ""
) -> Clearance:
    site = terrain.site
    places = {point.name: point for point in site.points}
    azimuths_deg, out_m = along(site.locate(places[names[0]]), site.locate(places[names[-1]]))
    rays = rays_beside(azimuths_deg)
    low, *others = terrain.before(rays, out_m)
    slopes = (low.min(axis=0), *(each.max(axis=0) for each in others))
    levels_m = Screens._make(site.reference_elevation_m + rise_of(s, out_m).max() for s in slopes)
    return Clearance(names, level_m, levels_m, bool(terrain.is_near_known[rays].all()), route)


def legs(terrain: Terrain, route: Route) -> list[Clearance]:
    """A route of one point has that point for its leg."""
    ends: list[tuple[str, ...]] = [*pairwise(route.points)] or [route.points]
    return [clearance(terrain, each, route.lowest_elevation_m, route.name) for each in ends]


def along(
    one: tuple[float, float], other: tuple[float, float], count: int = 0
) -> tuple[Floats, Floats]:
    """Azimuths and distances on a straight leg.

    With no `count`, they are every 100 m, and on every ray that the leg crosses.
    """
    start, end = (out_m * np.exp(1j * np.radians(deg)) for deg, out_m in (one, other))
    shares = np.linspace(0, 1, count or 2 + int(abs(end - start) / _LEG_STEP_M))
    span_deg = turn_deg(one[0], other[0])
    turns = np.radians(np.arange(0, abs(span_deg), 1 / RAYS_PER_DEG)[1:])
    passed_m = one[1] * np.sin(turns)
    crossings = passed_m / (passed_m + other[1] * np.sin(np.radians(abs(span_deg)) - turns))
    places = start + (end - start) * (shares if count else np.r_[shares, crossings])
    return np.degrees(np.angle(places)) % 360, np.maximum(np.abs(places), 1)
