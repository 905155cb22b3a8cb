"""Samples an elevation model along rays from a site, with one tile in memory at a time.

The rays are 0.1° apart. The gates along them are 30 m apart, and from 17 km as far apart as the
rays. Each sample has two heights: the ground, by bilinear interpolation, and the peak, which is the
highest cell around it. Within a tile, every cell counts in the peak of its nearest sample, so no
summit or void is lost between the samples. The samples do not depend on which tiles there are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from geographiclib.geodesic import Geodesic
from numpy.typing import NDArray

from rmmconsole.siting.rules.azimuth_windows import BINS, Floats
from rmmconsole.siting.site import HIGHEST_M, LOWEST_M
from rmmconsole.siting.terrain.progress import report_progress
from rmmconsole.siting.terrain.tile import Cells, Tile

Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
NEAR_M = 300  # a model's cells and errors are too coarse for what is nearer
RAYS_PER_DEG = BINS // 360
GROSS_M = 50  # ours: two heights of one spot that are further apart than this cannot both be right
_STEP_M, _RAY_RAD = 30, 2 * math.pi / BINS
_RING_GATES = 32  # across so many, a ray is straight in latitude and longitude
_M_PER_DEG = 110_500  # at least
_EDGE = 2e-3  # in cells: rounding must leave no gap between two tiles


@dataclass(frozen=True, eq=False)
class Sweep:
    """A row for each ray and a column for each gate.

    The first gate is the site itself, and the last stands for all that is beyond the range.
    """

    azimuths_deg: Floats
    distances_m: Floats
    ground_m: Singles  # NaN in a void, and where there is no tile
    peak_m: Singles  # NaN beside a void, and infinite where there is no tile
    tiles: Sequence[Tile]  # those that were used
    at_odds: Sequence[tuple[Tile, Tile]]  # pairs that contradict each other, and so leave a void


def gates_m(range_m: float) -> Floats:
    even = np.arange(NEAR_M, _STEP_M / _RAY_RAD, _STEP_M)
    count = max(0, math.ceil(math.log(range_m / even[-1]) / math.log1p(_RAY_RAD)))
    gates = np.r_[even, even[-1] * (1 + _RAY_RAD) ** np.arange(1, count + 1)]
    return np.asarray(np.r_[0.001, gates[gates < range_m], range_m, range_m + 0.001])


def places_deg(
    origin: tuple[float, float], azimuths_deg: Floats, distances_m: Floats
) -> tuple[Floats, Floats]:
    """Latitudes and longitudes on WGS 84, within 10 m of the geodesic's at 400 km.

    Each ray follows the circle that fits the ellipsoid in its direction. geographiclib takes one
    point at a time, which is too slow here. Longitudes do not wrap at 180°.
    """
    flattening, latitude = Geodesic.WGS84.f, math.radians(origin[0])
    squeeze, sin, cos = (1 - flattening) ** 2, math.sin(latitude), math.cos(latitude)
    across_m = Geodesic.WGS84.a / math.sqrt(cos**2 + squeeze * sin**2)
    along_m = across_m * squeeze / (cos**2 + squeeze * sin**2)
    east, north = np.sin(np.radians(azimuths_deg)), np.cos(np.radians(azimuths_deg))
    radius_m = 1 / (north**2 / along_m + east**2 / across_m)
    out_m = radius_m * np.sin(distances_m / radius_m)
    down_m = radius_m * (1 - np.cos(distances_m / radius_m))
    x = (across_m - down_m) * cos - out_m * north * sin
    z = (across_m * squeeze - down_m) * sin + out_m * north * cos
    latitudes = np.degrees(np.arctan2(z, squeeze * np.hypot(x, out_m * east)))
    return latitudes, origin[1] + np.degrees(np.arctan2(out_m * east, x))


def sweep(
    tiles: Sequence[Tile], origin: tuple[float, float], range_m: float, every: int = 1
) -> Sweep:
    """Takes one ray in `every`. Where tiles overlap, the first counts, even in its voids."""
    azimuths_deg, distances_m = np.arange(0, BINS, every) / RAYS_PER_DEG, gates_m(range_m)
    shape, used = (len(azimuths_deg), len(distances_m)), list[Tile]()
    at_odds: list[tuple[Tile, Tile]] = []
    ground_m, peak_m = np.full(shape, np.nan, np.float32), np.full(shape, np.inf, np.float32)
    found = Sweep(azimuths_deg, distances_m, ground_m, peak_m, used, at_odds)
    edges = np.r_[0 : shape[1] - 1 : _RING_GATES, shape[1] - 1]
    latitudes, longitudes = places_deg(origin, azimuths_deg[:, None], distances_m[edges])
    box = latitudes.min(), latitudes.max(), longitudes.min(), longitudes.max()
    near = [(tile, lap) for tile in tiles for lap in (0, -360, 360) if _meets(tile, lap, *box)]
    for number, (tile, lap) in enumerate(near):
        report_progress(number / len(near))
        rows = (tile.north_deg - latitudes) / tile.row_deg
        columns = (longitudes - tile.west_deg - lap) / tile.column_deg
        is_used, disputed = _take(found, tile, edges, rows, columns)
        if is_used and tile not in used:
            used.append(tile)
        if disputed:
            north = tile.north_deg - disputed[0] * tile.row_deg
            east = tile.west_deg + lap + disputed[1] * tile.column_deg
            first = next(each for each in near if _meets(*each, north, north, east, east))
            at_odds.append((first[0], tile))
    if near:
        report_progress(1)
    return found


def _meets(tile: Tile, lap: float, south: float, north: float, west: float, east: float) -> bool:
    return (
        tile.north_deg - tile.rows * tile.row_deg <= north
        and tile.north_deg + tile.row_deg >= south
        and tile.west_deg + lap - tile.column_deg <= east
        and tile.west_deg + lap + tile.columns * tile.column_deg >= west
    )


def _take(
    found: Sweep, tile: Tile, edges: Indices, rows: Floats, columns: Floats
) -> tuple[bool, tuple[float, float] | None]:
    """Fills in the samples on one tile. `rows` and `columns` place each ray at the rings' edges.

    Tells whether it gave any, and a row and column at which it contradicts an earlier tile.
    """
    margin = tile.margin + _EDGE
    crosses = np.ones((len(rows), len(edges) - 1), bool)
    for at, count in ((rows, tile.rows), (columns, tile.columns)):
        crosses &= np.maximum(at[:, :-1], at[:, 1:]) >= -margin
        crosses &= np.minimum(at[:, :-1], at[:, 1:]) <= count - 1 + margin
    sampler, is_used, disputed = None, False, None
    most_m = max(GROSS_M, tile.row_deg * _M_PER_DEG / 2)  # coarse cells round a summit off
    for ring in np.flatnonzero(crosses.any(axis=0)).tolist():
        rays, (first, last) = np.flatnonzero(crosses[:, ring]), edges[ring : ring + 2]
        out_m = found.distances_m[first : last + 1]
        share = ((out_m[:-1] - out_m[0]) / (out_m[-1] - out_m[0])).astype(np.float32)
        ends = (at[rays, ring : ring + 2].astype(np.float32) for at in (rows, columns))
        row, column = (end[:, :1] + (end[:, 1:] - end[:, :1]) * share for end in ends)
        peak_m, ground_m = found.peak_m[rays, first:last], found.ground_m[rays, first:last]
        inside = np.minimum(
            np.minimum(row, tile.rows - 1 - row), np.minimum(column, tile.columns - 1 - column)
        )
        is_new = np.isinf(peak_m) & (inside >= -margin)
        # Not at a seam, where two tiles give the two sides of a cliff.
        is_shared = np.isfinite(peak_m) & (inside >= 1)
        if not (is_new.any() or is_shared.any()):
            continue
        sampler, apart_m = sampler or _Sampler(tile), out_m[-1] * _RAY_RAD
        diagonal_m = math.hypot(apart_m, max(apart_m, _STEP_M))
        if is_new.any():
            ground_m[is_new], peak_m[is_new] = sampler.at(row[is_new], column[is_new], diagonal_m)
            is_used = True
        if is_shared.any():
            ground, peak = sampler.at(row[is_shared], column[is_shared], diagonal_m)
            gaps_m = np.maximum(ground - peak_m[is_shared], ground_m[is_shared] - peak)
            is_disputed = is_shared.copy()
            is_disputed[is_shared] = gaps_m > most_m
            ground_m[is_disputed] = peak_m[is_disputed] = np.nan
            if is_disputed.any():
                disputed = float(row[is_disputed][0]), float(column[is_disputed][0])
        found.peak_m[rays, first:last], found.ground_m[rays, first:last] = peak_m, ground_m
    return is_used, disputed


class _Sampler:
    """It must be asked from near to far, since its blocks of cells only grow."""

    def __init__(self, tile: Tile) -> None:
        self._cells, self._steps_per_m = tile.read()
        poleward_deg = max(abs(tile.north_deg), abs(tile.north_deg - tile.rows * tile.row_deg))
        narrowing = math.cos(math.radians(min(86, poleward_deg)))
        self._cell_m = (tile.row_deg * _M_PER_DEG, tile.column_deg * _M_PER_DEG * narrowing)
        self._blocks, self._block = self._cells, [1, 1]

    def at(self, row: Singles, column: Singles, diagonal_m: float) -> tuple[Singles, Singles]:
        """The ground and the peak, for samples whose patches have this diagonal."""
        corners, down, right = _corners(self._cells, row, column)
        north_west, north_east, south_west, south_east = (c.astype(np.float32) for c in corners)
        north = north_west + (north_east - north_west) * right
        ground = north + (south_west + (south_east - south_west) * right - north) * down
        peak = highest = _highest(corners)
        for axis in (0, 1):
            while (self._block[axis] + 1) * self._cell_m[axis] < diagonal_m:
                self._blocks = _halved(self._blocks, axis)
                self._block[axis] *= 2
        if self._block != [1, 1]:
            places = zip((row, column), self._block, strict=True)
            in_blocks = ((at - (size - 1) / 2) / size for at, size in places)
            peak = _highest(_corners(self._blocks, *in_blocks)[0])
        return self._metres(ground, highest), self._metres(peak.astype(np.float32), peak)

    def _metres(self, steps: NDArray[Any], highest: Cells) -> Singles:
        steps[highest > (HIGHEST_M - LOWEST_M) * self._steps_per_m] = np.nan
        return np.asarray(steps / self._steps_per_m + LOWEST_M)


def _corners(
    cells: Cells, row: NDArray[Any], column: NDArray[Any]
) -> tuple[list[Cells], Singles, Singles]:
    """The four cells around each place, and how far down and right it lies between them."""
    height, width = cells.shape
    row, column = np.clip(row, 0, height - 1), np.clip(column, 0, width - 1)
    top, left = np.minimum(np.floor(row), height - 2), np.minimum(np.floor(column), width - 2)
    index, flat = top.astype(np.intp) * width + left.astype(np.intp), cells.ravel()
    return [flat[step:].take(index) for step in (0, 1, width, width + 1)], row - top, column - left


def _highest(corners: Sequence[Cells]) -> Cells:
    return np.asarray(np.maximum(np.maximum(*corners[:2]), np.maximum(*corners[2:])))


def _halved(cells: Cells, axis: int) -> Cells:
    """The higher of each two neighbours. Two rows and two columns always remain."""
    shape, pairs = list(cells.shape), cells.shape[axis] // 2
    shape[axis] = max(2, shape[axis] - pairs)
    halved = np.empty(shape, np.uint16)
    lines, higher = cells.swapaxes(0, axis), halved.swapaxes(0, axis)
    np.maximum(lines[: 2 * pairs : 2], lines[1::2], out=higher[:pairs])
    higher[pairs:] = lines[-1]
    return halved
