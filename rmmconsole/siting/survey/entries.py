"""Converts an entry, the text of one row, to an obstacle at a given site.

The typed form is what is kept and saved, so that mending the site's position or declination later
moves the obstacles with it.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import atan2, degrees, nan

from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.siting.geometry import (
    LATITUDE,
    LONGITUDE,
    parse_azimuth,
    parse_degrees,
    polar,
    subtended_deg,
    tan_deg,
    width_of,
)
from rmmconsole.siting.labels import label
from rmmconsole.siting.radar.propagation import sighted_rise_m
from rmmconsole.siting.site import FARTHEST_M, HIGHEST_M, LOWEST_M, SENSORS, Facility, North, Site
from rmmconsole.siting.survey import contradictions
from rmmconsole.siting.survey.contradictions import HEIGHTS_M, Contradiction
from rmmconsole.siting.survey.obstacle import LIVE, Obstacle, ObstacleKind, Zone
from rmmconsole.siting.survey.vocabulary import kinds, normalized, north_in, units_of, zone_in
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import tr

Entry = Mapping[str, str]
"""The cells that are not empty, by column."""
UNUSED = "unused: "
"""Goes before the heading of a column that is kept with the survey but not read."""

ZONES = {
    Facility.MARKER: (Zone.ONE, Zone.TWO, Zone.THREE, Zone.FOUR),
    Facility.LOCALIZER: (Zone.CRITICAL, Zone.SENSITIVE, Zone.OUTSIDE),
    Facility.GLIDE_PATH: (Zone.A, Zone.B, Zone.C, Zone.OUTSIDE),
}
RANGES = {
    "distance_m": (0, FARTHEST_M),
    "top_elevation_m": (LOWEST_M, HIGHEST_M),
    "ground_elevation_m": (LOWEST_M, HIGHEST_M),
    "clearance_elevation_m": (LOWEST_M, HIGHEST_M),
    "height_m": (-100, HIGHEST_M),
    "width_m": (0, FARTHEST_M),
    "voltage_kv": (0, 1500),
    "power_kw": (0, 1_000_000),
    "optical_angle_min": (-3600, 3600),
}
_HAN = re.compile("[\u4e00-\u9fff]")
_WITH_UNIT = re.compile(r"(.*\d)\s*(\D+)")


@dataclass
class BadCell(InputError):
    column: str
    why: str

    def __str__(self) -> str:
        return f"{label(self.column)}: {self.why}"


def number_in(text: str, column: str) -> float | None:
    """With or without a unit: 240, 240 m, 0.24 km."""
    if (number := parse_number(text)) is not None:
        return number
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", text).casefold())
    if found and found[2] in units_of(column) and (number := parse_number(found[1])) is not None:
        return round(number * units_of(column)[found[2]], 9)
    return None


def _invalid_cell(column: str, text: str, expected: str) -> BadCell:
    given = repr(text[:60])
    return BadCell(
        column, tr("{given} will not do; expected: {expected}.", given=given, expected=expected)
    )


def _number(entry: Entry, column: str) -> float | None:
    if column not in entry:
        return None
    number, (least, most) = number_in(entry[column], column), RANGES[column]
    if number is None or not least <= number <= most:
        expected = tr(
            "a number from {least} to {most}, written like 1200.5", least=least, most=most
        )
        raise _invalid_cell(column, entry[column], expected)
    return number


def _azimuth(entry: Entry, column: str, site: Site) -> float | None:
    if column not in entry:
        return None
    if (typed_deg := parse_azimuth(entry[column])) is None:
        raise _invalid_cell(column, entry[column], tr("0 to 360, or a word such as east"))
    north = north_in(entry["north"]) if "north" in entry else site.north
    if north is None:
        raise _invalid_cell("north", entry["north"], "true, magnetic")
    if north is North.MAGNETIC and site.declination_deg is None:
        raise BadCell(column, tr("magnetic azimuths need the site's declination_deg") + ".")
    return site.true_deg(typed_deg, north)


def _coordinate(entry: Entry, column: str, sides: dict[str, int], most: float) -> float:
    angle_deg = parse_degrees(entry.get(column, ""), sides)
    if angle_deg is None or abs(angle_deg) > most:
        expected = tr("degrees up to {most}, like 30.5714 or 30 34 17.0", most=most)
        raise _invalid_cell(column, entry.get(column, ""), expected)
    return angle_deg


def _edges(entry: Entry, site: Site) -> tuple[float, float] | None:
    """The middle and the span, if both edges were sighted."""
    edges = ("azimuth_from_deg", "azimuth_to_deg")
    first, last = (_azimuth(entry, edge, site) for edge in edges)
    if first is None and last is None:
        return None
    if first is None or last is None:
        raise BadCell(edges[first is not None], tr("this must not be empty."))
    span_deg = round((last - first) % 360, 9)
    if not span_deg and parse_azimuth(entry[edges[0]]) != parse_azimuth(entry[edges[1]]):
        span_deg = 360
    return (first + span_deg / 2) % 360, span_deg


def _by_coordinates(entry: Entry, site: Site) -> tuple[float, float]:
    target = (
        _coordinate(entry, "latitude", LATITUDE, 90),
        _coordinate(entry, "longitude", LONGITUDE, 180),
    )
    if site.position is None:
        raise BadCell("latitude", tr("coordinates need the site's latitude and longitude") + ".")
    azimuth_deg, distance_m = polar(site.position, target)
    if distance_m > FARTHEST_M:
        why = tr("that is {km:.0f} km away. Check the hemispheres.", km=distance_m / 1000)
        raise BadCell("latitude", why)
    return azimuth_deg, distance_m


def _place(
    entry: Entry, site: Site, found: list[Contradiction]
) -> tuple[float | None, float, float | None, float | None]:
    """The azimuth, the distance, the width and, if both edges were sighted, the angle between."""
    typed_deg, distance_m = _azimuth(entry, "azimuth_deg", site), _number(entry, "distance_m")
    width_m, edges = _number(entry, "width_m"), _edges(entry, site)
    azimuth_deg, span_deg = edges or (typed_deg, None)
    is_placed = azimuth_deg is not None and distance_m is not None
    if ("latitude" in entry or "longitude" in entry) and (site.position or not is_placed):
        try:
            spot = _by_coordinates(entry, site)
        except BadCell as bad:
            if not is_placed:
                raise
            found.append(Contradiction(bad.column, bad.why, ("latitude", "longitude")))
        else:
            wide_m = width_m or width_of(min(span_deg or 0, 120), spot[1])
            found += contradictions.of_coordinates(spot, azimuth_deg, distance_m, wide_m)
            azimuth_deg = spot[0] if azimuth_deg is None else azimuth_deg
            distance_m = spot[1] if distance_m is None else min(distance_m, spot[1])
    distance_m = nan if distance_m is None else distance_m
    if edges is None:
        return azimuth_deg, distance_m, width_m, None
    found += contradictions.of_edges(*edges, typed_deg, width_m, distance_m)
    span_deg = edges[1]
    if distance_m >= 0 and site.type in SENSORS:
        span_deg = max(span_deg, degrees(atan2(width_m or 0, distance_m)))
        width_m = distance_m * tan_deg(min(span_deg, 89))
    elif distance_m >= 0:
        span_deg = max(span_deg, subtended_deg(width_m or 0, distance_m))
        width_m = width_of(min(span_deg, 179), distance_m)
    return azimuth_deg, distance_m, width_m, span_deg


def _heights(
    entry: Entry, site: Site, distance_m: float, found: list[Contradiction]
) -> tuple[float | None, float | None, float | None, float | None]:
    """The top, the ground, the height between them, and the optical angle.

    Of two tops that nearly agree, the higher is taken.
    """
    top_m, ground_m = _number(entry, "top_elevation_m"), _number(entry, "ground_elevation_m")
    height_m, optical_min = _number(entry, "height_m"), _number(entry, "optical_angle_min")
    if height_m is not None and ground_m is not None:
        if top_m is not None and abs(top_m - ground_m - height_m) > HEIGHTS_M:
            why = tr("ground and height come to {top:g} m. Mend one.", top=ground_m + height_m)
            raise BadCell("top_elevation_m", why)
        top_m = max(ground_m + height_m, LOWEST_M if top_m is None else top_m)
    if optical_min is not None and distance_m > 0:
        sighted_m = site.reference_elevation_m + sighted_rise_m(optical_min, distance_m / 1000)
        if top_m is not None:
            found += contradictions.of_sighting(sighted_m, top_m, distance_m)
        top_m = sighted_m if top_m is None else max(top_m, sighted_m)
    if top_m is not None and ground_m is not None:
        height_m = round(top_m - ground_m, 9)
    elif top_m is not None and height_m is not None:
        ground_m = top_m - height_m
    return top_m, ground_m, height_m, optical_min


def _kind(entry: Entry, voltage_kv: float | None) -> ObstacleKind | None:
    if "kind" not in entry:
        return None
    if (kind := kinds().get(normalized(entry["kind"]))) is None:
        typed = entry["kind"][:60]
        mend = suggestion(
            typed, [w for w in kinds() if w > "~"] if _HAN.search(typed) else ObstacleKind
        )
        raise BadCell("kind", tr("{given} is not known. {mend}", given=repr(typed), mend=mend))
    if kind is ObstacleKind.RAILWAY and voltage_kv is not None:
        return (
            ObstacleKind.ELECTRIFIED_RAILWAY if voltage_kv else ObstacleKind.UNELECTRIFIED_RAILWAY
        )
    return kind


def _zone(entry: Entry, site: Site) -> Zone | None:
    """Another facility's zone says nothing about this one's."""
    known = ZONES.get(site.judged_as, ())
    if "zone" not in entry or not known:
        return None
    if (zone := zone_in(entry["zone"])) is None:
        raise _invalid_cell("zone", entry["zone"], ", ".join(known))
    return zone if zone in known else None


def obstacle_of(entry: Entry, site: Site, is_saved: bool = False) -> Obstacle:
    """Cells that contradict each other are refused.

    An entry that is kept in a survey must still open. Its contradicting cells count as missing.
    """
    found: list[Contradiction] = []
    azimuth_deg, distance_m, width_m, span_deg = _place(entry, site, found)
    top_m, ground_m, height_m, optical_min = _heights(entry, site, distance_m, found)
    voltage_kv = _number(entry, "voltage_kv")
    kind = _kind(entry, voltage_kv)
    if kind in LIVE:  # a 0 stands for a voltage that is not known
        voltage_kv = voltage_kv or None
    obstacle = Obstacle(
        entry.get("name", ""),
        kind,
        azimuth_deg,
        distance_m,
        top_m,
        width_m,
        voltage_kv,
        ground_m,
        _number(entry, "power_kw"),
        _zone(entry, site),
        _number(entry, "clearance_elevation_m"),
        span_deg,
        optical_min,
        height_m,
    )
    found += contradictions.of_obstacle(obstacle, site)
    if not found:
        return obstacle
    bad = BadCell(found[0].column, found[0].why)
    if not is_saved:
        raise bad
    doubted = {column for each in found for column in each.doubted}
    rest = {column: text for column, text in entry.items() if column not in doubted}
    return replace(obstacle_of(rest, site, is_saved), contradiction=str(bad))
