"""MH/T 4003.1, 4.2.3: the line of sight from a localizer's radiators to the ILS reference datum."""

import math
from collections.abc import Iterator

from rmmconsole.siting.geometry import turn_deg
from rmmconsole.siting.radar.propagation import EARTH_KM
from rmmconsole.siting.rules.glide_path_setback import TCH_M
from rmmconsole.siting.rules.spot_sightings import STEP_DEG
from rmmconsole.siting.rules.verdict import (
    BARRED,
    ROUNDING,
    Needs,
    ObstacleLimit,
    SitingRule,
    missing_keys,
)
from rmmconsole.siting.site import Side, Site
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.support.i18n import phrase

THRESHOLD_M = 2200  # 4.2.2
OFFSET_M = 160  # 4.2.5
# Our own bounds on what a site file leaves out. No real localizer lies outside them.
_FARTHEST_THRESHOLD_M, _HIGHEST_RADIATORS_M, _STEEPEST_RISE = 7000, 30, 0.02

_IN_SIGHT = SitingRule(
    "4.2.3", phrase("It must not hide the ILS reference datum from the radiators")
)


def datum_limits(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    length_m, at_m = site.threshold_distance_m, obstacle.distance_m
    if not at_m < (_FARTHEST_THRESHOLD_M if length_m is None else length_m):
        return
    if (doubts := _on_the_line(obstacle, site)) is None:
        return
    threshold_m, radiators_m = _threshold_m(site), site.antenna_height_m
    if length_m is None or threshold_m is None:
        missing = missing_keys(threshold_distance_m=length_m, threshold_elevation_m=threshold_m)
        yield ObstacleLimit(
            _IN_SIGHT, BARRED, doubts + missing + missing_keys(antenna_height_m=radiators_m)
        )
    else:
        lowest_m = _line_m(site, radiators_m or 0, threshold_m + _crossing_m(site), at_m, length_m)
        yield ObstacleLimit(
            _IN_SIGHT, lowest_m, doubts + missing_keys(antenna_height_m=radiators_m)
        )
    if length_m is not None and not doubts and None in (threshold_m, radiators_m):
        # What stands above even the highest line that the missing data allow fails.
        if threshold_m is None:
            threshold_m = site.reference_elevation_m + _STEEPEST_RISE * length_m
        highest_m = _HIGHEST_RADIATORS_M if radiators_m is None else radiators_m
        datum_m = threshold_m + _crossing_m(site)
        yield ObstacleLimit(_IN_SIGHT, _line_m(site, highest_m, datum_m, at_m, length_m))


def runway_clearance_m(site: Site) -> tuple[float | None, Needs]:
    """The least height of the line above the runway's profile."""
    length_m, radiators_m = site.threshold_distance_m, site.antenna_height_m
    if not length_m or radiators_m is None:
        return None, missing_keys(
            threshold_distance_m=length_m or None, antenna_height_m=radiators_m
        )
    datum_m = site.runway_profile[0][1] + _crossing_m(site)
    return min(
        _line_m(site, radiators_m, datum_m, length_m - from_threshold_m, length_m) - surface_m
        for from_threshold_m, surface_m in site.runway_profile
        if from_threshold_m < length_m
    ), ()


def _threshold_m(site: Site) -> float | None:
    return site.runway_profile[0][1] if site.runway_profile else site.threshold_elevation_m


def _crossing_m(site: Site) -> float:
    """Unless it is given, the least that 5.2.2 allows."""
    return site.tch_m or TCH_M[0]


def _line_m(site: Site, radiators_m: float, datum_m: float, at_m: float, length_m: float) -> float:
    """Its elevation, less the earth's bulge. A top that only grazes it hides the datum."""
    start_m, bulge_m = site.reference_elevation_m + radiators_m, at_m * (length_m - at_m) / EARTH_KM
    return start_m + (datum_m - start_m) * at_m / length_m - bulge_m / 1000 - 3 * ROUNDING


def _on_the_line(obstacle: Obstacle, site: Site) -> Needs | None:
    """None if it stands aside; else what would settle that it stands on the line."""
    front_deg, azimuth_deg, wide_deg = (
        site.front_deg,
        obstacle.azimuth_deg,
        obstacle.angular_width_deg,
    )
    if front_deg is None or azimuth_deg is None:
        return missing_keys(landing_heading_deg=front_deg, azimuth_deg=azimuth_deg)
    offset_m, length_m = site.centreline_offset_m, site.threshold_distance_m
    aside_m = OFFSET_M if offset_m is None else offset_m
    aside_deg = math.degrees(math.atan2(aside_m, length_m or THRESHOLD_M))
    turned_deg = turn_deg(front_deg, azimuth_deg)
    # Seen from an array on the pilot's right, the datum lies clockwise of straight ahead.
    sides = {Side.RIGHT: (1,), Side.LEFT: (-1,), None: (1, -1)}[site.offset_side]
    lines_deg = [side * aside_deg for side in sides] if offset_m else [0]
    offs_deg = [abs(turn_deg(line_deg, turned_deg)) for line_deg in lines_deg]
    if max(offs_deg) <= (wide_deg or 0) / 2 + ROUNDING:
        return ()
    half_deg = 90 if wide_deg is None else (wide_deg / 2 or STEP_DEG) + ROUNDING
    wide_deg = wide_deg or None  # a width of 0 is one spot on something wider
    if offset_m is None or length_m is None:
        # The line is anywhere between straight ahead and that far aside.
        if abs(turned_deg) - aside_deg > half_deg:
            return None
        return missing_keys(width_m=wide_deg) or missing_keys(
            centreline_offset_m=offset_m, threshold_distance_m=length_m
        )
    return (
        (missing_keys(width_m=wide_deg) or ("offset_side",)) if min(offs_deg) <= half_deg else None
    )
