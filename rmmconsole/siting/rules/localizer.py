"""MH/T 4003.1, 4.3: the ground around a localizer."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rmmconsole.siting.geometry import turn_deg
from rmmconsole.siting.rules.reference_datum import datum_limits
from rmmconsole.siting.rules.verdict import (
    AGREEMENT,
    BARRED,
    FREE,
    ROUNDING,
    STUDY,
    Needs,
    ObstacleLimit,
    SitingRule,
    applies_to,
    missing_keys,
    own_height,
)
from rmmconsole.siting.site import Site
from rmmconsole.siting.survey.obstacle import (
    ANY,
    POWER_LINES,
    SHELTERS,
    STRUCTURES,
    TRAFFIC,
    Obstacle,
    ObstacleKind,
    Zone,
)
from rmmconsole.support.i18n import phrase

CRITICAL_RADIUS_M, CRITICAL_LENGTH_M, CRITICAL_WIDTH_M = 75, 300, 120  # 4.3.1.1
ONE_WAY_DB = 26  # 4.3.1.1
STOP_END_M = (180, 600)  # 4.2.1
SECTOR_DEG, SECTOR_M, _SECTOR_HEIGHT_M = 10, 3000, 15  # 4.3.3
_SHELTER_M, _SHELTER_DEG = (60, 90), 30  # 4.3.1.2
_GRASS_M = 0.5  # 4.3.1.5
HIGH_VOLTAGE_KV = 1  # where low voltage ends

_CRITICAL = SitingRule("4.3.1.3", phrase("The critical area must be free of obstacles and traffic"))
_ESSENTIAL = SitingRule(
    "4.3.1.3", phrase("An essential aid must affect the signal as little as it can")
)
GRASS = phrase("Grass in the critical area may be {most_m:g} m tall at most")
_GRASS = SitingRule("4.3.1.5", GRASS, {"most_m": _GRASS_M})
_SHELTER = SitingRule(
    "4.3.1.2",
    phrase("The shelter stands {near:g} to {far:g} m away, within {angle:g}° of the array's line"),
    {"near": _SHELTER_M[0], "far": _SHELTER_M[1], "angle": _SHELTER_DEG},
)
_SENSITIVE = SitingRule(
    "4.3.2.2", phrase("Aircraft and vehicles must keep out of the sensitive area")
)
_SECTOR_VALUES = {"angle": SECTOR_DEG, "reach": SECTOR_M, "height": _SECTOR_HEIGHT_M}
_TALL = SitingRule(
    "4.3.3",
    phrase("Within {angle:g}° and {reach:g} m ahead, no building may be over {height:g} m tall"),
    _SECTOR_VALUES,
)
_REFLECTOR = SitingRule(
    "4.3.3",
    phrase("Large metal and high-voltage lines stay out of {angle:g}° and {reach:g} m ahead"),
    _SECTOR_VALUES,
)
_UNWANTED = ANY - SHELTERS - {ObstacleKind.GRASS, ObstacleKind.NAVAID}
_LARGE_METAL = frozenset({ObstacleKind.HANGAR})
_BUILDINGS = STRUCTURES - _LARGE_METAL
_MOVERS = TRAFFIC | {ObstacleKind.CRANE}


class SensitiveArea(NamedTuple):
    """The dimensions of figure 3, in metres."""

    Xs: float
    Y1: float
    Y2: float
    Yc: float
    Zs1: float
    Zs2: float


# Tables 2 to 4, by category and least number of elements; a column for each height of tail.
# In the last two columns of categories II and III, Xs is added to the distance to the threshold,
# and Y1 and Y2 are multiplied by K.
_TAILS_M = (6, 14, 20, 25)
_K_LENGTH_M = 3300
# fmt: off
_SENSITIVE_AREAS = {
    (1, 1): ((500, 90, 90, 110, 35, 35), (1100, 150, 150, 160, 50, 50),
             (2000, 200, 230, 200, 60, 60)),
    (1, 12): ((300, 60, 60, 80, 35, 35), (600, 60, 60, 130, 50, 50), (1500, 135, 135, 160, 60, 60)),
    (1, 16): ((300, 60, 60, 70, 35, 35), (600, 60, 60, 100, 50, 50), (950, 60, 60, 110, 60, 60)),
    (2, 12): ((300, 60, 60, 100, 35, 45), (0, 150, 175, 150, 60, 160),
              (200, 205, 225, 190, 70, 250)),
    (2, 16): ((300, 60, 60, 75, 35, 45), (0, 120, 125, 110, 60, 160), (0, 145, 150, 130, 70, 250)),
    (3, 12): ((300, 60, 60, 100, 35, 45), (100, 160, 250, 150, 60, 160),
              (200, 210, 350, 190, 70, 250)),
    (3, 16): ((300, 60, 60, 75, 35, 45), (50, 130, 185, 110, 60, 160),
              (200, 145, 225, 130, 70, 250)),
}
# fmt: on


def sensitive_area(site: Site) -> tuple[SensitiveArea | None, Needs]:
    category, elements, tail_m = site.category, site.elements, site.tail_height_m
    if category is None or elements is None or tail_m is None:
        return None, missing_keys(category=category, elements=elements, tail_height_m=tail_m)
    rows = [row for (c, n), row in _SENSITIVE_AREAS.items() if c == category and n <= elements]
    column = sum(tail_m > edge_m for edge_m in _TAILS_M) - 1
    if not rows or column not in range(3):
        return None, (STUDY,)
    area = SensitiveArea(*rows[-1][column])
    if category == 1 or column == 0:
        return area, ()
    if site.threshold_distance_m is None:
        return None, ("threshold_distance_m",)
    k = math.sqrt(site.threshold_distance_m / _K_LENGTH_M)
    return area._replace(Xs=area.Xs + site.threshold_distance_m, Y1=area.Y1 * k, Y2=area.Y2 * k), ()


def critical_length_m(site: Site) -> float:
    return max(CRITICAL_LENGTH_M, site.stop_end_distance_m or 0)


def off_course(obstacle: Obstacle, site: Site) -> tuple[float | None, Needs]:
    """The angle from the antenna's front to the obstacle's middle, or what is missing for it."""
    front_deg, azimuth_deg = site.front_deg, obstacle.azimuth_deg
    if front_deg is None or azimuth_deg is None:
        return None, missing_keys(landing_heading_deg=front_deg, azimuth_deg=azimuth_deg)
    return abs(turn_deg(front_deg, azimuth_deg)), ()


def straight_ahead(obstacle: Obstacle, site: Site, length_m: float, half_m: float) -> Needs | None:
    """A strip that lies in a zone whatever its outline. None if the obstacle's middle is not in it.

    Otherwise, what would settle whether the other zone that was named for it is right.
    """
    off_deg, needs = off_course(obstacle, site)
    if off_deg is None:
        return needs if obstacle.distance_m <= math.hypot(length_m, half_m) else None
    place = cmath.rect(obstacle.distance_m, math.radians(off_deg))
    return ("zone", AGREEMENT) if 0 <= place.real <= length_m and place.imag <= half_m else None


def _in_strip(obstacle: Obstacle, site: Site) -> Needs | None:
    """The critical area's rectangle. Any part of the obstacle's width counts."""
    longest_m = STOP_END_M[1] if site.stop_end_distance_m is None else critical_length_m(site)
    distance_m, half_m = obstacle.distance_m, CRITICAL_WIDTH_M / 2
    off_deg, needs = off_course(obstacle, site)
    if off_deg is None:
        beyond = distance_m > CRITICAL_LENGTH_M
        needs += missing_keys(stop_end_distance_m=site.stop_end_distance_m) * beyond
        return needs if distance_m <= math.hypot(longest_m, half_m) else None

    def reaches(wide_deg: float, length_m: float) -> bool:
        """Whether some part of its arc is both near enough the centreline and short of the end."""
        slack_m = max(distance_m - ROUNDING, ROUNDING)
        least_deg = math.degrees(math.acos(min(1, length_m / slack_m)))
        most_deg = math.degrees(math.asin(min(1, half_m / slack_m)))
        return max(least_deg, off_deg - wide_deg / 2) <= min(most_deg, off_deg + wide_deg / 2)

    wide_deg = obstacle.angular_width_deg
    if reaches(wide_deg or 0, critical_length_m(site)):
        return ()
    if reaches(180 if wide_deg is None else wide_deg, longest_m):
        return missing_keys(width_m=wide_deg, stop_end_distance_m=site.stop_end_distance_m)
    return None


def _in_critical_area(obstacle: Obstacle, site: Site) -> Needs | None:
    if obstacle.zone is Zone.CRITICAL:
        return ()
    in_strip = _in_strip(obstacle, site)
    if in_strip == () or obstacle.distance_m > CRITICAL_RADIUS_M:
        return in_strip
    if (site.front_to_back_db or 0) < ONE_WAY_DB:
        return ()
    # For such an antenna, the part of the circle that figure 2 hatches is not critical.
    return in_strip if obstacle.zone else ("zone",)


def _in_sector(obstacle: Obstacle, site: Site) -> Needs | None:
    if obstacle.distance_m > SECTOR_M:
        return None
    off_deg, needs = off_course(obstacle, site)
    if off_deg is None:
        return needs
    if off_deg <= SECTOR_DEG + ROUNDING:
        return ()
    if (wide_deg := obstacle.angular_width_deg) is None:
        return ("width_m",) if off_deg < 90 + SECTOR_DEG else None
    return () if off_deg - wide_deg / 2 <= SECTOR_DEG + ROUNDING else None


def _shelter(obstacle: Obstacle, site: Site) -> ObstacleLimit:
    off_deg, needs = off_course(obstacle, site)
    if not _SHELTER_M[0] <= obstacle.distance_m <= _SHELTER_M[1]:
        return ObstacleLimit(_SHELTER, BARRED)
    is_abeam = off_deg is not None and abs(off_deg - 90) <= _SHELTER_DEG + ROUNDING
    return ObstacleLimit(_SHELTER, FREE if is_abeam else BARRED, needs)


def _in_sensitive_area(obstacle: Obstacle, site: Site) -> Needs | None:
    area, _ = sensitive_area(site)
    if obstacle.zone is Zone.OUTSIDE:
        return straight_ahead(obstacle, site, area.Xs if area else math.inf, CRITICAL_WIDTH_M / 2)
    if obstacle.zone:
        return ()
    # Whatever its outline, the area reaches no farther than all its dimensions end to end.
    return None if area and obstacle.distance_m > sum(area) else ("zone",)


def may_be_in(zone: Zone, obstacle: Obstacle, site: Site) -> bool:
    """Whether its place leaves room for the zone that was named."""
    unnamed = replace(obstacle, zone=None)
    if zone is Zone.CRITICAL:
        return _in_critical_area(unnamed, site) is not None
    return zone is Zone.OUTSIDE or _in_sensitive_area(unnamed, site) is not None


def localizer_limits(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    kind = obstacle.kind
    yield from datum_limits(obstacle, site)
    if kind in SHELTERS:
        yield _shelter(obstacle, site)
    elif (inside := _in_critical_area(obstacle, site)) is not None:
        if kind is ObstacleKind.GRASS:
            yield own_height(_GRASS, obstacle, _GRASS_M, inside)
        elif kind is ObstacleKind.NAVAID:
            yield ObstacleLimit(_ESSENTIAL, FREE, is_advice=True)
        else:
            yield ObstacleLimit(_CRITICAL, BARRED, inside + (applies_to(obstacle, _UNWANTED) or ()))
    if kind is None:  # it may be the shelter
        yield _shelter(obstacle, site)._replace(needs=("kind",))
    moves = applies_to(obstacle, _MOVERS)
    if moves is not None and (inside := _in_sensitive_area(obstacle, site)) is not None:
        yield ObstacleLimit(_SENSITIVE, BARRED, inside + moves)
    if (inside := _in_sector(obstacle, site)) is None:
        return
    if (needs := applies_to(obstacle, _BUILDINGS)) is not None:
        yield own_height(_TALL, obstacle, _SECTOR_HEIGHT_M, inside + needs)
    for needs in (
        applies_to(obstacle, _LARGE_METAL),
        applies_to(obstacle, POWER_LINES, HIGH_VOLTAGE_KV),
    ):
        if needs is not None:
            # The clause's "over 15 m" may be read of these too, or of buildings alone.
            yield own_height(_REFLECTOR, obstacle, _SECTOR_HEIGHT_M, inside + needs)
            yield ObstacleLimit(_REFLECTOR, BARRED, inside + needs or (STUDY,))
