"""MH/T 4003.1, 5.3: a glide path's zones. Only figure 4 draws them, so the surveyor names one."""

import math
from collections.abc import Iterator

from rmmconsole.siting.rules.localizer import GRASS, off_course, straight_ahead
from rmmconsole.siting.rules.verdict import (
    BARRED,
    ROUNDING,
    STUDY,
    Margin,
    Measure,
    Needs,
    ObstacleLimit,
    SitingRule,
    missing_keys,
    own_height,
)
from rmmconsole.siting.site import Antenna, Site
from rmmconsole.siting.survey.obstacle import RAILWAYS, ROADS, TRAFFIC, Obstacle, ObstacleKind, Zone
from rmmconsole.support.i18n import phrase

U_M, W_M, X_M = 60, 30, 120  # figure 4
OFFSET_M = (75, 200)  # 5.2.1
ZONE_A_LENGTH_M = {  # table 5
    Antenna.NULL_REFERENCE: 500,
    Antenna.SIDEBAND_REFERENCE: 400,
    Antenna.CAPTURE_EFFECT: 360,
}
ROUGHNESS = 0.0117  # 5.3.5
_NEAR_M = 600  # 5.3.5
_GRASS_M, _LEVEL_M = 0.3, 0.04  # 5.3.2
_SHELTER_HEIGHT_M, _SHELTER_M = 4.5, (2, 3)  # 5.3.8

_ZONE_A = SitingRule("5.3.2", phrase("Zone A must be free of obstacles, crops and traffic"))
_GRASS = SitingRule("5.3.2", GRASS, {"most_m": _GRASS_M})
_LEVEL = SitingRule(
    "5.3.2", phrase("Zone A must be even to within {most_m:g} m"), {"most_m": _LEVEL_M}
)
_ZONE_B = SitingRule("5.3.5", phrase("This kind of obstacle may not be in this part of zone B"))
_END = SitingRule(
    "5.3.5", phrase("In zone B it must stay under the runway end's clearance surface")
)
_ROUGH = SitingRule(
    "5.3.5", phrase("Unevenness in zone B must be less than {k} D/N"), {"k": ROUGHNESS}
)
_ZONE_C = SitingRule(
    "5.3.6", phrase("Zone C may hold no railway, and no road but the perimeter road")
)
_SIDE = SitingRule("5.3.6", phrase("In zone C it must stay under the side clearance surface"))
_FENCE = SitingRule("5.3.7", phrase("A fence in the zones must be of no metal, and low"))
_SHELTER = SitingRule(
    "5.3.8",
    phrase(
        "The shelter stands {near:g} to {far:g} m behind the antenna, {height:g} m tall at most"
    ),
    {"near": _SHELTER_M[0], "far": _SHELTER_M[1], "height": _SHELTER_HEIGHT_M},
)
_ZONES = {Zone.A: _ZONE_A, Zone.B: _ZONE_B, Zone.C: _ZONE_C}
_PUBLIC_WAYS = (ROADS | RAILWAYS) - {ObstacleKind.PERIMETER_ROAD}


def reach_m(site: Site) -> float:
    """Whatever their outline, the zones reach no farther than all their dimensions end to end."""
    lengths = (site.zone_length_m, site.threshold_distance_m, site.centreline_offset_m)
    return sum(math.inf if length is None else length for length in lengths) + U_M + W_M + X_M


def glide_path_limits(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    if obstacle.kind is None:  # it may be the shelter
        yield ObstacleLimit(_SHELTER, BARRED, ("kind",))
    if obstacle.kind is ObstacleKind.SHELTER:
        yield from _shelter(obstacle, site)
    elif obstacle.zone:
        if obstacle.zone in _ZONES:
            yield from _in_zone(obstacle, site, obstacle.zone)
        yield from _ahead(obstacle, site)
    elif obstacle.distance_m <= reach_m(site):
        for zone in _ZONES:
            for limit in _in_zone(obstacle, site, zone):
                yield limit._replace(needs=("zone",))


def _ahead(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    """Straight ahead lie zone A and then zone B, so a milder zone is not trusted there."""
    a_m = ZONE_A_LENGTH_M[site.antenna] if site.antenna else max(ZONE_A_LENGTH_M.values())
    for zone, length_m in (Zone.A, a_m), (Zone.B, site.zone_length_m or math.inf):
        if zone is obstacle.zone:
            return
        if needs := straight_ahead(obstacle, site, length_m, W_M):
            yield from (limit._replace(needs=needs) for limit in _in_zone(obstacle, site, zone))


def _shelter(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    yield own_height(_SHELTER, obstacle, _SHELTER_HEIGHT_M)
    off_deg, needs = off_course(obstacle, site)
    if not _SHELTER_M[0] <= obstacle.distance_m <= _SHELTER_M[1]:
        yield ObstacleLimit(_SHELTER, BARRED)
    elif off_deg is None or off_deg <= 90:
        yield ObstacleLimit(_SHELTER, BARRED, needs)


def _in_zone(obstacle: Obstacle, site: Site, zone: Zone) -> Iterator[ObstacleLimit]:
    kind = obstacle.kind
    if kind is None:
        yield ObstacleLimit(_ZONES[zone], BARRED, ("kind",))
    elif kind in (ObstacleKind.METAL_FENCE, ObstacleKind.NON_METAL_FENCE):
        yield ObstacleLimit(_FENCE, BARRED, () if kind is ObstacleKind.METAL_FENCE else (STUDY,))
    elif zone is Zone.A:
        if kind is ObstacleKind.GRASS:
            yield own_height(_GRASS, obstacle, _GRASS_M)
        elif kind is ObstacleKind.UNEVEN_GROUND:
            yield _unevenness(_LEVEL, obstacle, _LEVEL_M)
        else:
            yield ObstacleLimit(_ZONE_A, BARRED)
    elif zone is Zone.B:
        yield from _in_zone_b(obstacle, site)
    elif kind in _PUBLIC_WAYS:
        yield ObstacleLimit(_ZONE_C, BARRED)
    elif kind not in (
        ObstacleKind.PERIMETER_ROAD,
        ObstacleKind.GRASS,
        ObstacleKind.CROPS,
        ObstacleKind.UNEVEN_GROUND,
    ):
        yield _under_the_surface(_SIDE, obstacle)


def _in_zone_b(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    kind, category = obstacle.kind, site.category
    if kind is ObstacleKind.UNEVEN_GROUND:
        if site.antenna_wavelengths is None:
            yield ObstacleLimit(_ROUGH, BARRED, ("antenna_wavelengths",))
        else:
            bound_m = ROUGHNESS * obstacle.distance_m / site.antenna_wavelengths
            yield _unevenness(_ROUGH, obstacle, bound_m - 3 * ROUNDING)  # "less than"
        return
    if kind in (ObstacleKind.GRASS, ObstacleKind.CROPS):
        return
    near = _is_near(obstacle, site)
    if kind not in TRAFFIC | {ObstacleKind.LOCALIZER_SHELTER} and near is not None:
        yield ObstacleLimit(_ZONE_B, BARRED, near)
    if kind not in (ObstacleKind.PERIMETER_ROAD, ObstacleKind.LOCALIZER_SHELTER) and category != 1:
        yield ObstacleLimit(_ZONE_B, BARRED, missing_keys(category=category))
    if kind not in TRAFFIC | {ObstacleKind.PERIMETER_ROAD}:
        yield _under_the_surface(_END, obstacle)


def _is_near(obstacle: Obstacle, site: Site) -> Needs | None:
    """Whether it is within the first 600 m ahead, which count along the runway."""
    if obstacle.distance_m <= _NEAR_M:
        return ()
    off_deg, needs = off_course(obstacle, site)
    if off_deg is not None:
        wide_deg = obstacle.angular_width_deg
        edge_deg = min(180, off_deg + (wide_deg or 0) / 2)
        if obstacle.distance_m * math.cos(math.radians(edge_deg)) <= _NEAR_M + ROUNDING:
            return ()
        needs = missing_keys(width_m=wide_deg)
    return needs or None


def _unevenness(rule: SitingRule, obstacle: Obstacle, most_m: float) -> ObstacleLimit:
    """A hollow counts as a hump does."""
    depth_m = -(obstacle.height_m or 0)
    if depth_m > most_m + ROUNDING:
        return ObstacleLimit(rule, BARRED, (), Margin(most_m - depth_m, Measure.HEIGHT))
    return own_height(rule, obstacle, most_m)


def _under_the_surface(rule: SitingRule, obstacle: Obstacle) -> ObstacleLimit:
    surface_m = obstacle.clearance_elevation_m
    if surface_m is None:
        return ObstacleLimit(rule, BARRED, ("clearance_elevation_m",))
    return ObstacleLimit(rule, surface_m)
