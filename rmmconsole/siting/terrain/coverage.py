"""How far a facility is in sight at each flight level, over terrain and surveyed obstacles."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmmconsole.siting.rules.azimuth_windows import BINS, Floats, Mask
from rmmconsole.siting.rules.hidden_sectors import HiddenSectors
from rmmconsole.siting.site import HIGHEST_M, SENSORS
from rmmconsole.siting.terrain.screens import Array, Rows, Terrain, distance_of, slope_of
from rmmconsole.siting.terrain.sight import Clearance, clearance, legs
from rmmconsole.siting.terrain.sweep import RAYS_PER_DEG, places_deg
from rmmconsole.siting.terrain.tile import square_name


class Ranges(NamedTuple):
    """Where sight is first lost, with a row for each flight level and a column for each ray."""

    model_m: Floats  # by the model's own heights. It ends where unknown ground may end it
    certain_m: Floats  # NaN unless the first 300 m are known
    at_most_m: Floats
    is_cut: Mask  # `model_m` ends for want of terrain

    def by_sector(self, width_deg: float) -> "Ranges":
        """The shortest of each sector, and for `at_most_m` the longest."""
        shape = (len(self.model_m), -1, round(width_deg * RAYS_PER_DEG))
        model_m, certain_m, at_most_m = (each.reshape(shape) for each in self[:3])
        shortest = model_m.argmin(axis=2)[..., None]
        is_cut = np.take_along_axis(self.is_cut.reshape(shape), shortest, 2)[..., 0]
        return Ranges(model_m.min(axis=2), certain_m.min(axis=2), at_most_m.max(axis=2), is_cut)


class TerrainCoverage:
    def __init__(self, terrain: Terrain) -> None:
        self.site, self.terrain = terrain.site, terrain
        self.whole = terrain.joining(*_rows(HiddenSectors(terrain.site, terrain.obstacles)))
        self.legs = [leg for route in self.site.routes for leg in legs(self.whole, route)]
        # A sensor's points are judged by its screening.
        points = () if self.site.type in SENSORS else self.site.points
        self.points: list[Clearance] = [
            clearance(self.whole, (point.name,), point.elevation_m) for point in points
        ]

    def work_out(self) -> None:
        """Works out now what is otherwise left until it is asked for, which takes a second."""
        _ = self.ranges, self.needed_tiles, self.terrain.horizon()

    @cached_property
    def ranges(self) -> Ranges:
        site = self.site
        found = np.empty((4, len(site.flight_levels_m), BINS))
        for rays, screens in self.whole.chunks():
            open_ended = np.where(screens.worst > screens.high, screens.worst, screens.model)
            layers = (open_ended, screens.worst, screens.low, screens.model)
            for layer, slopes in enumerate(layers):
                highest = np.maximum.accumulate(slopes, axis=1)
                for level, level_m in enumerate(site.flight_levels_m):
                    found[layer, level, rays] = self._first_loss_m(highest, level_m)
        model_m, certain_m, at_most_m, uncut_m = np.minimum(found, 1e3 * (site.range_km or np.inf))
        certain_m[:, ~self.terrain.is_near_known] = np.nan
        return Ranges(model_m, certain_m, at_most_m, model_m < uncut_m)

    def _first_loss_m(self, highest: Array, level_m: float) -> Floats:
        out_m, rise_m = self.terrain.distances_m, level_m - self.site.reference_elevation_m
        is_hidden = slope_of(rise_m, out_m).astype(np.float32) <= highest
        is_hidden[:, 0], is_hidden[:, -1] = False, True
        gates, rays = is_hidden.argmax(axis=1), np.arange(len(highest))
        ends_m = np.where(gates == len(out_m) - 1, np.inf, out_m[gates])
        # A level below the antenna may be lost behind near ground, and be seen again farther out.
        is_lost = slope_of(rise_m, out_m[gates]) <= highest[rays, gates]
        sinks_m = distance_of(highest[rays, gates], rise_m)
        sinks_m = np.where(is_lost & (sinks_m > out_m[gates]), 0, sinks_m)
        return np.asarray(np.clip(sinks_m, out_m[gates - 1], ends_m))

    @cached_property
    def needed_tiles(self) -> list[str]:
        return needed_tiles(self.terrain)


def needed_tiles(terrain: Terrain) -> list[str]:
    """The missing squares on which ground could stand above the horizon, the nearest first."""
    sweep, site = terrain.source.sweep, terrain.site
    assert site.position
    rise_m = HIGHEST_M + site.terrain_error_m - site.reference_elevation_m
    matters_m = distance_of(terrain.horizon(terrain.range_m).slopes.low, rise_m)
    is_missing = np.isinf(sweep.peak_m[:, :-1]) & (sweep.distances_m[:-1] <= matters_m[:, None])
    is_asked = np.diff(is_missing, axis=1, prepend=False)  # where each gap begins
    is_asked[::3, ::8] = True
    gates, rays = np.nonzero((is_missing & is_asked).T)
    return _squares(site.position, sweep.azimuths_deg[rays], sweep.distances_m[gates])


def tiles_around(origin: tuple[float, float], range_m: float) -> list[str]:
    """The squares within this range, the nearest first."""
    azimuths_deg, out_m = np.meshgrid(np.arange(0, 360, 0.5), np.linspace(0, range_m, 100))
    return _squares(origin, azimuths_deg.ravel(), out_m.ravel())


def _squares(origin: tuple[float, float], azimuths_deg: Floats, out_m: Floats) -> list[str]:
    places = np.array(places_deg(origin, azimuths_deg, out_m))
    # A sample within rounding of a tile's edge must not name the tile beyond it.
    souths, wests = np.floor(places[:, (np.abs(places - np.round(places)) > 1e-3).all(axis=0)])
    corners = dict.fromkeys((souths + 1j * wests).tolist())
    return [square_name(int(each.real), int(each.imag)) for each in corners]


def _rows(hidden: HiddenSectors) -> tuple[Rows, Rows]:
    """What certainly screens, and the most that each obstacle may screen."""
    slopes, out_m = np.tan(np.radians(hidden.angles_min / 60)), hidden.distance_m
    widths = np.nan_to_num(hidden.seen_deg)
    certain = Rows(hidden.azimuth_deg - widths / 2, widths, out_m, slopes)
    starts, widest = hidden.widest_arcs()
    ray_deg = 1 / RAYS_PER_DEG  # what stands between two rays counts on both
    possible = Rows(
        *(starts - ray_deg, widest + 2 * ray_deg),
        *(np.nan_to_num(out_m), np.nan_to_num(slopes, nan=np.inf)),
    )
    return Rows._make(each[hidden.is_located] for each in certain), possible
