"""Finds cells of one row that contradict each other."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rmmconsole.siting.geometry import subtended_deg, turn_deg
from rmmconsole.siting.rules import glide_path, localizer
from rmmconsole.siting.site import Facility, Site
from rmmconsole.siting.survey.obstacle import STRUCTURES, Obstacle, ObstacleKind, Zone
from rmmconsole.support.i18n import tr

# How far two cells may differ. These figures are ours.
HEIGHTS_M = 0.5
_SIGHTING_MIN = 2
_PLACE_M, _PLACE_SHARE = 15, 0.02  # a second of latitude is 31 m
_WIDTH_SHARE, _EDGE_DEG = 0.1, 0.5

_STANDING = STRUCTURES | {
    ObstacleKind.TREE,
    ObstacleKind.GRASS,
    ObstacleKind.CROPS,
    ObstacleKind.SHELTER,
}
PLACE = ("azimuth_deg", "azimuth_from_deg", "azimuth_to_deg", "distance_m", "latitude", "longitude")
_EDGES = ("azimuth_from_deg", "azimuth_to_deg")
_HEIGHTS = ("top_elevation_m", "ground_elevation_m", "height_m", "optical_angle_min")


class Contradiction(NamedTuple):
    column: str  # the one to name
    why: str
    doubted: tuple[str, ...]  # the columns that cannot be relied on


def of_edges(
    middle_deg: float,
    span_deg: float,
    azimuth_deg: float | None,
    width_m: float | None,
    distance_m: float,
) -> Iterator[Contradiction]:
    if (
        azimuth_deg is not None
        and abs(turn_deg(middle_deg, azimuth_deg)) > span_deg / 2 + _EDGE_DEG
    ):
        why = tr("this azimuth is not between the two edges. Mend one.")
        yield Contradiction("azimuth_deg", why, ("azimuth_deg", *_EDGES))
    if width_m is not None and distance_m > 0:
        ways_deg = (
            subtended_deg(width_m, distance_m),
            math.degrees(math.atan2(width_m, distance_m)),
        )
        if all(abs(deg - span_deg) > max(_WIDTH_SHARE * span_deg, _EDGE_DEG) for deg in ways_deg):
            why = tr(
                "this width is {wide:.1f}°, but the edges are {span:g}° apart. Mend one.",
                wide=ways_deg[0],
                span=span_deg,
            )
            yield Contradiction("width_m", why, ("width_m", "azimuth_deg", *_EDGES))


def of_coordinates(
    found: tuple[float, float], azimuth_deg: float | None, distance_m: float | None, wide_m: float
) -> Iterator[Contradiction]:
    """The coordinates may be those of any part of the obstacle."""
    found_deg, found_m = found
    slack_m = max(_PLACE_M, _PLACE_SHARE * found_m) + wide_m / 2
    across_m = (
        0 if azimuth_deg is None else found_m * math.radians(turn_deg(found_deg, azimuth_deg))
    )
    along_m = 0 if distance_m is None else distance_m - found_m
    if max(abs(across_m), abs(along_m)) > slack_m:
        why = tr(
            "the coordinates lie at {azimuth:.1f}° and {distance:.0f} m. Mend one.",
            azimuth=found_deg,
            distance=found_m,
        )
        is_along = abs(along_m) > slack_m
        yield Contradiction("distance_m" if is_along else "azimuth_deg", why, PLACE)


def of_sighting(sighted_m: float, top_m: float, distance_m: float) -> Iterator[Contradiction]:
    if abs(sighted_m - top_m) > max(HEIGHTS_M, distance_m * math.radians(_SIGHTING_MIN / 60)):
        why = tr(
            "this angle puts the top at {sighted:.1f} m, not {top:g} m. Mend one.",
            sighted=sighted_m,
            top=top_m,
        )
        yield Contradiction("optical_angle_min", why, _HEIGHTS)


def of_obstacle(obstacle: Obstacle, site: Site) -> Iterator[Contradiction]:
    kind, zone, voltage_kv = obstacle.kind, obstacle.zone, obstacle.voltage_kv
    if kind in _STANDING and (obstacle.height_m or 0) < 0:
        column = "height_m" if obstacle.top_elevation_m is None else "top_elevation_m"
        yield Contradiction(column, tr("the top is below the ground. Mend one."), _HEIGHTS)
    wrong_railway = (
        ObstacleKind.UNELECTRIFIED_RAILWAY if voltage_kv else ObstacleKind.ELECTRIFIED_RAILWAY
    )
    if voltage_kv is not None and kind is wrong_railway:
        why = tr("this voltage does not fit the kind of railway. Mend one.")
        yield Contradiction("voltage_kv", why, ("kind", "voltage_kv"))
    if zone not in (None, Zone.OUTSIDE) and zone and obstacle.has_distance:
        fits = True
        if site.judged_as is Facility.LOCALIZER:
            fits = localizer.may_be_in(zone, obstacle, site)
        elif site.judged_as is Facility.GLIDE_PATH:
            fits = obstacle.distance_m <= glide_path.reach_m(site)
        if not fits:
            why = tr("this zone does not reach the obstacle's place. Mend one.")
            yield Contradiction("zone", why, ("zone",))
