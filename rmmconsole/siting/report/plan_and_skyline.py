"""Draws the plan and the skyline of a site."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.picture import XY, Ink, Stroke
from rmmconsole.reports.plot import round_step
from rmmconsole.siting.radar.propagation import elevation_angle_deg
from rmmconsole.siting.report.drawing import (
    INKS,
    Drawing,
    arc,
    circle,
    compass,
    dial,
    panorama,
    toward,
)
from rmmconsole.siting.rules import localizer
from rmmconsole.siting.rules.azimuth_windows import Floats
from rmmconsole.siting.rules.hidden_sectors import REACH_M, VERTICAL_DEG
from rmmconsole.siting.rules.judging import shapes_of
from rmmconsole.siting.rules.rule_types import Ring
from rmmconsole.siting.rules.verdict import Judgement
from rmmconsole.siting.rules.vor_dme_ndb_marker import MARKER_ANGLES_DEG, MARKER_RADIUS_M
from rmmconsole.siting.site import RADARS, SENSORS, Facility, Site
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.siting.terrain.screens import Terrain, degrees_of
from rmmconsole.support.i18n import tr

_NEAR_M = {Facility.MARKER: 50, Facility.LOCALIZER: 800, **dict.fromkeys(RADARS, 2000)}
_MOST_NAMES = 40
_RANK = {Grade.PASS: 0, Grade.UNKNOWN: 1, Grade.FAIL: 2}


def length_text(metres: float) -> str:
    return f"{metres / 1000:.3g} km" if metres >= 1000 else f"{metres:.3g} m"


def near_range_m(site: Site) -> float:
    """The radius of the plan that shows the protection rings best."""
    return _NEAR_M.get(site.judged_as, 1000 if site.type in SENSORS else 600)


def _radii_m(site: Site) -> list[float]:
    radii = {radius for shape in shapes_of(site.judged_as) for radius in shape.radii_m}
    own = {Facility.MARKER: MARKER_RADIUS_M, Facility.LOCALIZER: localizer.CRITICAL_RADIUS_M}
    own |= dict.fromkeys(RADARS, REACH_M)
    return sorted(radii | {own[site.judged_as]} if site.judged_as in own else radii)


def _shown(drawing: Drawing, judgements: Sequence[Judgement]) -> list[int]:
    """The worst obstacle of each small patch, the worst of all last, so that none is covered."""
    patch = 1 if len(drawing.places) < 500 else 7
    ranked = sorted(drawing.places, key=lambda number: _RANK[judgements[number].verdict])
    by_patch = {(drawing.places[n][0] // patch, drawing.places[n][1] // patch): n for n in ranked}
    return sorted(by_patch.values(), key=lambda number: _RANK[judgements[number].verdict])


def _keep_clear(drawing: Drawing, shown: list[int]) -> None:
    """In a crowd only the worst marks are kept clear, so that the scale still has its labels."""
    for number in shown[-_MOST_NAMES:]:
        drawing.keep_clear(drawing.places[number])


def _marks(drawing: Drawing, judgements: Sequence[Judgement], shown: list[int]) -> None:
    for number in shown:
        drawing.mark(
            drawing.places[number], judgements[number].verdict, 4 if len(shown) < 500 else 2.5
        )
    if len(shown) < 500:
        for number in shown[::-1][:_MOST_NAMES]:
            drawing.name(drawing.places[number], judgements[number].obstacle.name)


def plan_place(size: XY, range_m: float, obstacle: Obstacle) -> XY | None:
    """An obstacle that is out of range is placed just outside the rim."""
    if obstacle.azimuth_deg is None or not obstacle.has_distance:
        return None
    centre, radius = dial(size)
    out = radius + 7 if obstacle.distance_m > range_m else radius * obstacle.distance_m / range_m
    return toward(centre, obstacle.azimuth_deg, out)


def plan_spot(size: XY, range_m: float, at: XY) -> tuple[float, float] | None:
    """The azimuth and the distance of a place on the plan."""
    centre, radius = dial(size)
    east, north = at[0] - centre[0], centre[1] - at[1]
    distance_m = math.hypot(east, north) * range_m / radius
    azimuth_deg = math.degrees(math.atan2(east, north)) % 360
    return (azimuth_deg, distance_m) if distance_m <= range_m else None


def plan(
    site: Site, judgements: Sequence[Judgement], size: XY, range_m: float, titled: bool = True
) -> Drawing:
    drawing = Drawing(*size)
    centre, radius = compass(drawing)
    scale = radius / range_m
    if titled:
        drawing.text((4, 9), tr("Radius {length}", length=length_text(range_m)), Ink.TEXT, 0)
    for number, each in enumerate(judgements):
        if place := plan_place(size, range_m, each.obstacle):
            drawing.places[number] = place
    shown = _shown(drawing, judgements)
    _keep_clear(drawing, shown)
    drawing.keep_clear(centre)
    rings_m = [each for each in _radii_m(site) if each <= range_m]
    for ring_m in reversed(rings_m):
        drawing.area(circle(centre, ring_m * scale), Ink.LIMIT, 0.2 / max(4, len(rings_m)))
        if ring_m * scale > 14:
            for turn_deg in (0, 20, -20, 40, -40, 180):
                at = toward(centre, 180 + turn_deg, ring_m * scale - 7)
                if drawing.text(at, length_text(ring_m), Ink.LIMIT):
                    break
    if not rings_m or rings_m[-1] < range_m / 3:
        step_m = round_step(range_m, 4)
        for count in range(1, math.ceil(range_m / step_m)):
            drawing.line(circle(centre, count * step_m * scale), Ink.GRID)
            drawing.text(toward(centre, 0, count * step_m * scale - 7), length_text(count * step_m))
    if site.front_deg is not None and site.judged_as in (Facility.LOCALIZER, Facility.GLIDE_PATH):
        drawing.line([centre, toward(centre, site.front_deg, radius)], Ink.LIMIT, dashed=True)
        if site.judged_as is Facility.LOCALIZER:
            _localizer_areas(drawing, site, centre, scale, range_m)
    if any(each.obstacle.distance_m > range_m for each in judgements):
        note = tr("Marks outside the rim are farther away")
        drawing.text((4, size[1] - 5), note, anchor=0)
    for each in (judgements[number] for number in shown if len(shown) < 500):
        o, half_deg = each.obstacle, (each.obstacle.angular_width_deg or 0) / 2
        if half_deg and o.azimuth_deg is not None and o.distance_m <= range_m:
            edges = (o.azimuth_deg - half_deg, o.azimuth_deg + half_deg)
            drawing.line(arc(centre, o.distance_m * scale, *edges), INKS[each.verdict], 2)
    drawing.area(circle(centre, 2.5, 8), Ink.TEXT, 1)
    _marks(drawing, judgements, shown)
    return drawing


def _localizer_areas(
    drawing: Drawing, site: Site, centre: XY, scale: float, range_m: float
) -> None:
    front_deg, half_m = site.front_deg or 0, localizer.CRITICAL_WIDTH_M / 2
    reach = min(localizer.SECTOR_M, range_m) * scale
    edges = (front_deg - localizer.SECTOR_DEG, front_deg + localizer.SECTOR_DEG)
    drawing.area([centre, *arc(centre, reach, *edges)], Ink.SECOND, 0.08)
    if range_m > half_m:
        length_m = min(localizer.critical_length_m(site), math.sqrt(range_m**2 - half_m**2))
        ends = (centre, toward(centre, front_deg, length_m * scale))
        corners = ((0, -90), (1, -90), (1, 90), (0, 90))
        outline = (toward(ends[end], front_deg + side, half_m * scale) for end, side in corners)
        drawing.area(outline, Ink.LIMIT, 0.12)


def _limit_lines(site: Site) -> Iterator[tuple[float, str]]:
    if site.type in RADARS:
        yield VERTICAL_DEG, f"{VERTICAL_DEG}°, ≤ {length_text(REACH_M)}"
    if site.type is Facility.MARKER:
        yield from ((angle, f"{angle}°, ≤ {MARKER_RADIUS_M} m") for angle in MARKER_ANGLES_DEG)
    rings = [s for s in shapes_of(site.judged_as) if isinstance(s, Ring) and s.rise_deg]
    for angle in {ring.rise_deg or 0 for ring in rings}:
        near_m = min(ring.from_m for ring in rings if ring.rise_deg == angle)
        far_m = max(ring.to_m for ring in rings if ring.rise_deg == angle)
        reach = f"> {near_m:g} m" if far_m == math.inf else f"{near_m:g}–{far_m:g} m"
        yield angle, f"{angle:g}°, {reach}"


def _angle_deg(site: Site, obstacle: Obstacle, top_m: float) -> float:
    rise_m = top_m - site.reference_elevation_m
    if site.type in SENSORS:
        return elevation_angle_deg(rise_m, obstacle.distance_m / 1000)
    return math.degrees(math.atan2(rise_m, obstacle.distance_m))


def _terrain_deg(terrain: Terrain) -> Floats:
    """The horizon's four angles for each half degree: the least of the first, else the most."""
    angles = degrees_of(np.array(terrain.horizon(terrain.range_m).slopes)).reshape(4, 720, -1)
    return np.vstack((angles[:1].min(axis=2), angles[1:].max(axis=2)))


def _draw_terrain(
    drawing: Drawing, place: Callable[[float, float], XY], angles_deg: Floats
) -> None:
    """The ground is grey. What it may be, by its error or for want of tiles, is amber."""
    azimuths = np.linspace(0, 360, angles_deg.shape[1]).tolist()
    low, model, high, worst = ([*map(place, azimuths, each)] for each in angles_deg.tolist())
    drawing.strokes.append(Stroke([*worst, *high[::-1]], Ink.WARNING, 0, fill=0.08))
    drawing.strokes.append(Stroke([*high, *low[::-1]], Ink.WARNING, 0, fill=0.3))
    drawing.strokes.append(Stroke([place(0, -90), *low, place(360, -90)], Ink.MUTED, 0, fill=0.2))
    drawing.line(model, Ink.MUTED)
    drawing.text((drawing.width - 16, 9), tr("Grey: terrain. Amber: in doubt"), anchor=1)


def skyline(
    site: Site, judgements: Sequence[Judgement], size: XY, terrain: Terrain | None = None
) -> Drawing:
    """Each obstacle as the antenna sees it. A dash under one that is too high is its own limit."""
    drawing, lines = Drawing(*size), sorted(_limit_lines(site))
    angles = {
        number: _angle_deg(site, o, o.top_elevation_m)
        for number, o in enumerate(each.obstacle for each in judgements)
        if o.top_elevation_m is not None and o.azimuth_deg is not None and o.has_distance
    }
    limit_deg, highest = lines[-1][0] if lines else 3, max(angles.values(), default=0)
    high = min(max(1.3 * limit_deg, 1.15 * highest), 4 * limit_deg, 90)
    ground_deg = _terrain_deg(terrain) if terrain else None
    high = high if ground_deg is None else max(high, 1.1 * ground_deg[2].max())
    low = -high / 4
    place = panorama(drawing, low, high, tr("Vertical angle (°) by true azimuth"))
    if ground_deg is not None:
        _draw_terrain(drawing, place, ground_deg)
    for number, angle in angles.items():
        drawing.places[number] = place(judgements[number].obstacle.azimuth_deg or 0, angle)
    shown = _shown(drawing, judgements)
    _keep_clear(drawing, shown)
    for number in shown if len(shown) < 500 else ():
        each = judgements[number]
        middle, half = each.obstacle.azimuth_deg or 0, (each.obstacle.angular_width_deg or 0) / 2
        for lap in (-360, 0, 360):
            first, last = max(0, middle - half + lap), min(360, middle + half + lap)
            if first > last:
                continue
            corners = ((first, low), (first, angles[number]), (last, angles[number]), (last, low))
            drawing.area((place(*corner) for corner in corners), INKS[each.verdict], 0.18)
        if each.verdict is not Grade.PASS and math.isfinite(each.allowed_m):
            x, y = place(middle, _angle_deg(site, each.obstacle, each.allowed_m))
            drawing.line([(x - 7, y), (x + 7, y)], Ink.LIMIT, 2)
    for angle, text in lines:
        drawing.line([place(0, angle), place(360, angle)], Ink.LIMIT, 1.5, dashed=True)
        marks = [drawing.places[number] for number in shown[-_MOST_NAMES:]]
        spots = [place(azimuth_deg, angle) for azimuth_deg in range(315, 44, -15)]
        spots.sort(key=lambda at: -min((math.dist(at, m) for m in marks), default=0))
        any(drawing.text((x, y + dy), text, Ink.LIMIT) for dy in (-9, 9) for x, y in spots)
    _marks(drawing, judgements, shown)
    return drawing
