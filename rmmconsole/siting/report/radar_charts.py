"""The charts of MH/T 4003.2, annexes A and C."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.picture import XY, Ink
from rmmconsole.reports.plot import round_step
from rmmconsole.siting.radar.coverage import Sector
from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.report.drawing import Drawing, arc, circle, compass, panorama, toward
from rmmconsole.siting.rules.azimuth_windows import BINS
from rmmconsole.siting.rules.hidden_sectors import WINDOWS_DEG, HiddenSectors
from rmmconsole.siting.site import SensorPurpose, Site
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.siting.terrain.screens import Terrain
from rmmconsole.support.i18n import tr

_HIGHEST_MIN = 240  # a fix overhead must not flatten the skyline
_LEGEND = 78


def windows_chart(
    site: Site, obstacles: Sequence[Obstacle], size: XY, terrain: Terrain | None = None
) -> Drawing:
    drawing, arcs = Drawing(*size), HiddenSectors(site, obstacles, terrain).certain_arcs()
    fullest = {window: arcs.fullest(window)[1] for window in WINDOWS_DEG}
    high = 1.3 * max(*fullest.values(), *WINDOWS_DEG.values())
    place = panorama(drawing, 0, high, tr("Degrees filled of the window around each azimuth"))
    middles = np.linspace(0, 360, 1441)
    for (window, most), ink in zip(WINDOWS_DEG.items(), (Ink.LIMIT, Ink.SECOND), strict=True):
        fills = arcs.filled(middles - window / 2, middles + window / 2)
        drawing.line(map(place, middles.tolist(), fills.tolist()), ink, 1.5)
        drawing.line([place(0, most), place(360, most)], ink, dashed=True)
        text = tr(
            "{window}° window: {fill:.2f}° of {most:g}°",
            window=window,
            fill=fullest[window],
            most=most,
        )
        x, y = place(180, max(most, fullest[window]) if terrain else most)
        drawing.text((x, y - 9), text, ink)
    return drawing


def _unknown_arcs(screening: Screening) -> list[tuple[float, float]]:
    by_known = groupby(screening.coverage.sectors, lambda sector: sector.angle_min is not None)
    runs = (list(run) for is_known, run in by_known if not is_known)
    return [(run[0].from_deg, run[-1].to_deg) for run in runs]


def _unknown_text(screening: Screening) -> str:
    return tr("Unknown") if screening.site.terrain else tr("Not surveyed")


def screening_chart(screening: Screening, size: XY) -> Drawing:
    """Figure A.1: a point above the outline is in sight, and so is one in front of it."""
    drawing, angles = Drawing(*size), screening.coverage.skyline_min
    everything = [
        angles.min(),
        angles.max(),
        *(sight.angle_min for sight in screening.lines_of_sight),
    ]
    high = min(max(20, *everything) * 1.12, _HIGHEST_MIN)
    low = max(min(0, *everything), -_HIGHEST_MIN) - high / 10
    place = panorama(drawing, low, high, tr("Radar screening angle (′) by true azimuth"))
    steps = [0, *(np.flatnonzero(np.diff(angles)) + 1).tolist(), BINS]
    outline = [
        place(edge * 360 / BINS, float(angles[first]))
        for first, last in pairwise(steps)
        for edge in (first, last)
    ]
    drawing.area([place(0, low), *outline, place(360, low)], Ink.MUTED, 0.25)
    for first, last in _unknown_arcs(screening):
        corners = ((first, low), (first, high), (last, high), (last, low))
        drawing.area((place(*corner) for corner in corners), Ink.WARNING, 0.1)
        if place(last, low)[0] - place(first, low)[0] > 90:
            x, y = place((first + last) / 2, high)
            drawing.text((x, y + 10), _unknown_text(screening), Ink.WARNING)
    for sight in screening.lines_of_sight:
        at = place(sight.azimuth_deg, sight.angle_min)
        drawing.mark(at, sight.verdict)
        drawing.name(at, sight.point.name)
    return drawing


def _known_runs(sectors: Sequence[Sector], level: int) -> list[list[Sector]]:
    by_known = groupby(sectors, lambda sector: sector.ranges_km[level] is not None)
    return [list(run) for is_known, run in by_known if is_known]


def coverage_chart(screening: Screening, size: XY) -> Drawing:
    """Figure A.3: a contour for each flight level, with the fixes and the routes."""
    drawing, site = Drawing(*size), screening.site
    centre, radius = compass(drawing, _LEGEND)
    fixes = [s for s in screening.lines_of_sight if site.purpose_of(s.point) is SensorPurpose.FIX]
    sectors = screening.coverage.sectors
    reaches_km = [km or 0 for sector in sectors for km in sector.ranges_km]
    range_km = 1.04 * max(1, *reaches_km, *(sight.distance_m / 1000 for sight in fixes))
    scale, step_km = radius / range_km, round_step(range_km, 5)
    for count in range(1, int(range_km / step_km) + 1):
        drawing.line(circle(centre, count * step_km * scale), Ink.GRID)
        drawing.text(toward(centre, 180, count * step_km * scale - 7), f"{count * step_km:g} km")
    for first, last in _unknown_arcs(screening):
        drawing.area([centre, *arc(centre, radius, first, last)], Ink.WARNING, 0.1)
        if last - first > 30:
            middle = toward(centre, (first + last) / 2, 0.7 * radius)
            drawing.text(middle, _unknown_text(screening), Ink.WARNING)
    levels = sorted(enumerate(site.flight_levels_m), key=lambda level: -level[1])
    for row, (number, level_m) in enumerate(levels):
        ink, dashed = (Ink.LIMIT, Ink.SECOND, Ink.MUTED)[row % 3], bool(row // 3 % 2)
        for run in _known_runs(sectors, number):
            outline = [
                point
                for s in run
                for point in arc(centre, (s.ranges_km[number] or 0) * scale, s.from_deg, s.to_deg)
            ]
            drawing.line(outline + outline[:1] * (len(run) == len(sectors)), ink, 1, dashed)
        x, y = size[0] - _LEGEND, 14 + 16 * row
        drawing.line([(x, y), (x + 18, y)], ink, 1, dashed)
        drawing.text((x + 23, y), f"{level_m:g} m", ink, 0)
    spots = {
        s.point.name: toward(centre, s.azimuth_deg, min(radius, s.distance_m / 1000 * scale))
        for s in screening.lines_of_sight
    }
    uncovered = {name for cover in screening.coverage.routes for name in cover.hidden}
    for cover in screening.coverage.routes:
        drawing.line((spots[name] for name in cover.route.points), Ink.TEXT)
        for leg in cover.hidden_legs:
            drawing.line((spots[name] for name in leg), Ink.FAIL, 2)
    for sight in fixes:
        name = sight.point.name
        drawing.mark(spots[name], Grade.FAIL if name in uncovered else sight.verdict)
        drawing.name(spots[name], name)
    for route in site.routes:
        (x1, y1), (x2, y2) = spots[route.points[0]], spots[route.points[:2][-1]]
        drawing.name(((x1 + x2) / 2, (y1 + y2) / 2), f"{route.name} {route.lowest_elevation_m:g} m")
    return drawing
