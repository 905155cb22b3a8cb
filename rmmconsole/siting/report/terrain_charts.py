"""Draws the coverage on a shaded relief map, and the terrain along one radial."""

import math
from io import BytesIO
from itertools import groupby

import numpy as np

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.picture import XY, Bitmap, Ink, Stroke
from rmmconsole.reports.plot import round_step
from rmmconsole.siting.report.drawing import INKS, Drawing, circle, compass, dial, toward
from rmmconsole.siting.rules.azimuth_windows import BINS
from rmmconsole.siting.terrain.coverage import TerrainCoverage
from rmmconsole.siting.terrain.screens import Array, rise_of
from rmmconsole.siting.terrain.sweep import RAYS_PER_DEG, Sweep
from rmmconsole.support.i18n import tr

LEGEND = 92
_CONTOUR_DEG = 0.5
_PIECE = 150  # points; the window draws a longer line only one pixel wide
_LEVEL_INKS = (Ink.LIMIT, Ink.SECOND, Ink.THIRD, Ink.TEXT)
_PIXELS_PER_UNIT = 1.5
# From the lowest ground to the highest. They are translucent, to suit paper and both themes.
_TINTS = np.array([(168, 196, 160), (214, 208, 160), (196, 164, 128), (236, 232, 228)])
_UNKNOWN_TINT, _OPACITY = (192, 127, 0), 135


def whole_range_m(coverage: TerrainCoverage) -> float:
    """The radius of a map that holds every contour and point."""
    site = coverage.site
    out_m = (site.locate(point)[1] for point in site.points)
    return 1.04 * max(5000, float(coverage.ranges.model_m.max()), *out_m)


def map_azimuth_deg(size: XY, at: XY) -> float:
    (x, y), _ = dial((size[0] - LEGEND, size[1]))
    return math.degrees(math.atan2(at[0] - x, y - at[1])) % 360


def coverage_map(
    coverage: TerrainCoverage, size: XY, range_m: float, radial_deg: float | None = None
) -> Drawing:
    drawing, terrain = Drawing(*size), coverage.terrain
    if terrain.source.is_generated:
        drawing.text((4, 9), tr("Generated terrain"), Ink.UNKNOWN, 0)
    drawing.text((4, size[1] - 5), tr("Line of sight, not field strength"), anchor=0)
    centre, radius = compass(drawing, LEGEND)
    png = _relief(terrain.source.sweep, range_m, round(2 * radius * _PIXELS_PER_UNIT))
    corner, scale = (centre[0] - radius, centre[1] - radius), radius / range_m
    drawing.bitmaps.append(Bitmap(corner, (2 * radius, 2 * radius), png))
    step_km = round_step(range_m / 1000, 4)
    for km in np.arange(step_km, range_m / 1000, step_km).tolist():
        drawing.line(circle(centre, 1000 * km * scale), Ink.MUTED, 0.4)
        drawing.text(toward(centre, 180, 1000 * km * scale - 7), f"{km:g} km", Ink.TEXT)
    _contours(drawing, coverage, centre, scale, range_m)
    if radial_deg is not None:
        drawing.line([centre, toward(centre, radial_deg, radius + 8)], Ink.TEXT, 1.5)
    _routes(drawing, coverage, centre, scale, range_m)
    return drawing


def _relief(sweep: Sweep, range_m: float, pixels: int) -> bytes:
    """Lit from the north-west. Unknown ground is hatched."""
    from PIL import Image

    east_m = np.linspace(-range_m, range_m, pixels)
    north_m = east_m[::-1, None]
    out_m = np.hypot(east_m, north_m)
    rays = np.round(np.degrees(np.arctan2(east_m, north_m)) * RAYS_PER_DEG).astype(int) % BINS
    at = np.interp(out_m, sweep.distances_m, np.arange(len(sweep.distances_m)))
    gates = np.minimum(at.astype(int), len(sweep.distances_m) - 2)
    inner, outer = sweep.ground_m[rays, gates], sweep.ground_m[rays, gates + 1]
    ground_m = inner + (outer - inner) * (at - gates)
    is_unknown, is_inside = np.isnan(ground_m), out_m <= range_m
    known_m = ground_m[is_inside & ~is_unknown]
    low_m, high_m = (known_m.min(), known_m.max()) if known_m.size else (0, 0)
    share = np.nan_to_num((ground_m - low_m) / max(200, high_m - low_m)) * (len(_TINTS) - 1)
    tints = np.dstack([np.interp(share, range(len(_TINTS)), each) for each in _TINTS.T])
    facing = np.nan_to_num(np.add(*np.gradient(ground_m)))
    light = 0.86 + 0.3 * np.tanh(facing / max(1, 3 * facing.std()))
    colours = np.where(is_unknown[..., None], _UNKNOWN_TINT, tints * light[..., None])
    is_stripe = np.add.outer(np.arange(pixels), np.arange(pixels)) % 12 < 2
    opacity = np.where(is_unknown, 16 + 60 * is_stripe, _OPACITY) * is_inside
    image, out = np.dstack((colours, opacity)).clip(0, 255).astype(np.uint8), BytesIO()
    Image.fromarray(image).save(out, "PNG", compress_level=1)
    return out.getvalue()


def _contours(
    drawing: Drawing, coverage: TerrainCoverage, centre: XY, scale: float, range_m: float
) -> None:
    ranges, x = coverage.ranges.by_sector(_CONTOUR_DEG), drawing.width - LEGEND
    levels = sorted(enumerate(coverage.site.flight_levels_m), key=lambda level: -level[1])
    for row, (number, level_m) in enumerate(levels):
        ink = _LEVEL_INKS[row % len(_LEVEL_INKS)]
        is_dashed = bool(row // len(_LEVEL_INKS) % 2)
        out_m, is_cut = ranges.model_m[number].tolist(), ranges.is_cut[number].tolist()
        count = len(out_m)
        kinds = [(each <= range_m, cut) for each, cut in zip(out_m, is_cut, strict=True)]
        for (is_shown, cut), run in groupby(range(count), kinds.__getitem__):
            sectors = list(run)
            points = [
                toward(centre, (n + 0.5) * _CONTOUR_DEG, min(out_m[n % count], range_m) * scale)
                for n in (*sectors, sectors[-1] + 1)
            ]
            for first in range(0, len(points) - 1, _PIECE) if is_shown else ():
                piece = points[first : first + _PIECE + 1]
                drawing.line(piece, Ink.WARNING if cut else ink, 1.5, is_dashed and not cut)
        drawing.line([(x, 14 + 16 * row), (x + 18, 14 + 16 * row)], ink, 1.5, is_dashed)
        drawing.text((x + 23, 14 + 16 * row), f"{level_m:g} m", ink, 0)
    if ranges.is_cut.any():
        y = 14 + 16 * len(levels)
        drawing.line([(x, y), (x + 18, y)], Ink.WARNING)
        drawing.text((x + 23, y), tr("No terrain"), Ink.UNKNOWN, 0)


def _routes(
    drawing: Drawing, coverage: TerrainCoverage, centre: XY, scale: float, range_m: float
) -> None:
    site = coverage.site
    places = {point.name: site.locate(point) for point in site.points}
    spots = {name: toward(centre, deg, out_m * scale) for name, (deg, out_m) in places.items()}
    for leg in coverage.legs:
        line = np.linspace(spots[leg.names[0]], spots[leg.names[-1]], 180)
        inside = line[np.hypot(*(line - centre).T) <= range_m * scale].tolist()
        if inside:
            ends = [(x, y) for x, y in (inside[0], inside[-1])]
            drawing.line(ends, INKS[leg.verdict], 2, leg.verdict is not Grade.PASS)
    verdicts = {each.names[0]: each.verdict for each in coverage.points}
    for name in (name for name, (_, out_m) in places.items() if out_m <= range_m):
        if name in verdicts:
            drawing.mark(spots[name], verdicts[name])
        else:
            drawing.area(circle(spots[name], 2.5, 8), Ink.TEXT, 1)
        drawing.name(spots[name], name)


def steepest_deg(coverage: TerrainCoverage) -> float:
    """The azimuth of the highest horizon."""
    return int(coverage.terrain.horizon().slopes.model.argmax()) / RAYS_PER_DEG


def profile(coverage: TerrainCoverage, size: XY, range_m: float, azimuth_deg: float) -> Drawing:
    """Heights are above sea level, so a line of sight curves upwards."""
    drawing, site, terrain = Drawing(*size), coverage.site, coverage.whole
    ray = round(azimuth_deg * RAYS_PER_DEG) % BINS
    gates = slice(1, int(np.searchsorted(terrain.distances_m[:-2], range_m)) + 1)
    out_m, ground_m = terrain.distances_m[gates], terrain.source.sweep.ground_m[ray, gates]
    low, model, high, worst = (
        site.reference_elevation_m + rise_of(each[0, gates], out_m)
        for each in terrain.screens(np.array([ray])).accumulated()
    )
    known_m = [site.reference_elevation_m, *ground_m[~np.isnan(ground_m)].tolist()]
    floor_m = min(known_m) - 20
    top_m = floor_m + min(max(300, high[-1] - floor_m), 3 * max(300, max(known_m) - floor_m))
    top_m = max(top_m, max(known_m) + 50)
    left, top, right, bottom = 46, 38, size[0] - 16, size[1] - 20

    def place(at_m: Array, heights_m: Array) -> list[XY]:
        xs = left + (right - left) * np.minimum(at_m / range_m, 1)
        ys = np.interp(heights_m, (floor_m, top_m), (bottom, top))
        return list(zip(xs.tolist(), ys.tolist(), strict=True))

    title = tr("Terrain (m) on {azimuth:.1f}° true", azimuth=ray / RAYS_PER_DEG)
    drawing.text((4, 9), title, Ink.TEXT, 0)
    drawing.text((4, 24), tr("Lowest level in sight, with its band"), Ink.LIMIT, 0)
    step_km, step_m = round_step(range_m / 1000, 6), round_step(top_m - floor_m, 5)
    for km in np.arange(0, range_m / 1000, step_km).tolist():
        drawing.line(line := place(np.full(2, 1000 * km), np.array([floor_m, top_m])), Ink.GRID)
        drawing.text((line[0][0], bottom + 11), f"{km:g} km")
    for height_m in np.arange(math.ceil(floor_m / step_m) * step_m, top_m, step_m).tolist():
        drawing.line(line := place(np.array([0, range_m]), np.full(2, height_m)), Ink.GRID)
        drawing.text((left - 5, line[0][1]), f"{height_m + 0:g}", anchor=1)
    for is_unknown, run in groupby(range(len(out_m)), lambda n: math.isnan(ground_m[n])):
        part = list(run)
        is_last = part[-1] == len(out_m) - 1
        ends_m = np.array([range_m if is_last and is_unknown else out_m[part[-1]], out_m[part[0]]])
        base = place(ends_m, np.full(2, floor_m))
        if is_unknown:
            drawing.area([*base, *place(ends_m[::-1], np.full(2, top_m))], Ink.WARNING, 0.12)
            if base[0][0] - base[1][0] > 70:
                drawing.text(
                    ((base[0][0] + base[1][0]) / 2, bottom - 10), tr("No terrain"), Ink.UNKNOWN
                )
        else:
            drawing.area([*place(out_m[part], ground_m[part]), *base], Ink.MUTED, 0.4)
    shown = (worst <= high) & (low <= top_m)
    if shown.any():
        band = [*place(out_m[shown], high[shown]), *place(out_m[shown], low[shown])[::-1]]
        drawing.strokes.append(Stroke(band, Ink.LIMIT, 0, fill=0.2))
        shown &= model <= top_m
        drawing.line(place(out_m[shown], model[shown]), Ink.LIMIT, 1.2)
    (antenna,) = place(np.zeros(1), np.full(1, site.reference_elevation_m))
    drawing.area(circle(antenna, 3, 8), Ink.TEXT, 1)
    return drawing
