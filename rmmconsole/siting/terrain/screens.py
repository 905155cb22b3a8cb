"""What the ground hides from the antenna, with a band for what the model cannot tell.

A slope is the tangent of the angle of MH/T 4003.2, A.2. Every screen has four of them:

    low     the model's ground less its error. What is below this is certainly hidden
    model   the model's ground
    high    the highest cell nearby, plus the error
    worst   the same, where unknown ground is as high as any on earth

Only what is above `worst` is certainly in sight. So a void or a missing tile can only widen the
band, and never turns a failure or a doubt into a pass.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmmconsole.siting.radar.propagation import EARTH_KM
from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, BINS, Floats, Mask
from rmmconsole.siting.site import HIGHEST_M, LOWEST_M, Site
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.siting.terrain.source import TerrainSource
from rmmconsole.siting.terrain.sweep import GROSS_M, NEAR_M, RAYS_PER_DEG, Indices

Array = NDArray[Any]
EARTH_M = 1000 * EARTH_KM
# Ours: the spot of a surveyed hill begins this far before it, and is as deep as it is wide.
SPOT_M, DEEPEST_SPOT_M = 100, 300
_CHUNK_RAYS = 60


class Screens(NamedTuple):
    low: Array
    model: Array  # minus infinity where it has no ground
    high: Array
    worst: Array

    def accumulated(self) -> "Screens":
        """At each gate, the highest so far."""
        return Screens._make(np.maximum.accumulate(each, axis=-1) for each in self)


class Rows(NamedTuple):
    """Surveyed obstacles as arcs, each at one distance."""

    starts_deg: Floats
    widths_deg: Floats
    distances_m: Floats
    slopes: Floats

    def across(self, azimuths_deg: Floats) -> tuple[Indices, Indices]:
        """Each pair of an azimuth's index and the index of a row that lies across it."""
        turns = (azimuths_deg[:, None] - self.starts_deg + ANGLE_ROUNDING) % 360
        rays, rows = np.nonzero(turns <= self.widths_deg + 2 * ANGLE_ROUNDING)
        return rays, rows


@dataclass(frozen=True)
class Horizon:
    """For each ray."""

    slopes: Screens
    distances_m: Floats  # of the model's highest angle; NaN where it has no ground
    known_to_m: Floats  # where unknown ground begins


def slope_of(rise_m: Any, distance_m: Any) -> Array:
    return np.asarray(rise_m / distance_m - distance_m / EARTH_M)


def rise_of(slope: Any, distance_m: Any) -> Array:
    return np.asarray(distance_m * (slope + distance_m / EARTH_M))


def distance_of(slope: Array, rise_m: float) -> Array:
    """A.6: where this height sinks below the slope. Zero if it is nowhere above it."""
    half_m = np.clip(slope.astype(float), -1e3, 1e3) * EARTH_M / 2
    square = half_m**2 + EARTH_M * rise_m
    return np.where(square > 0, np.maximum(0, np.sqrt(np.abs(square)) - half_m), 0)


def degrees_of(slope: Any) -> Array:
    return np.asarray(np.degrees(np.arctan(slope, dtype=float)))


def rays_beside(azimuths_deg: Any) -> Indices:
    """The two rays that enclose each azimuth; the same one twice if it lies on a ray."""
    at = np.round(np.asarray(azimuths_deg) * RAYS_PER_DEG, 6)
    return np.asarray(np.stack((np.floor(at), np.ceil(at))).astype(np.intp) % BINS)


@dataclass(frozen=True, eq=False)
class Terrain:
    site: Site
    source: TerrainSource
    obstacles: Sequence[Obstacle] = ()  # they correct the model, but screen only once joined
    joined: tuple[Rows, Rows] | None = None  # what certainly screens, and what may

    def joining(self, certain: Rows, possible: Rows) -> "Terrain":
        return replace(self, joined=(certain, possible))

    @property
    def distances_m(self) -> Floats:
        return self.source.sweep.distances_m

    @property
    def range_m(self) -> float:
        return 1000 * self.site.terrain_range_km

    @property
    def azimuths_deg(self) -> Floats:
        return self.source.sweep.azimuths_deg

    @cached_property
    def _surveyed(self) -> tuple[Rows, list[Obstacle]]:
        """The hills and sightings whose tops take the model's place."""
        found = [
            o
            for o in self.obstacles
            if o.is_sighting_or_hill
            and set(o.missing) <= {"width_m"}
            and o.distance_m > 0
            and not o.contradiction
        ]
        cells = [
            (o.azimuth_deg, o.angular_width_deg or 0, o.distance_m, o.top_elevation_m)
            for o in found
        ]
        middles, widths, out_m, tops_m = np.array(cells, float).reshape(-1, 4).T
        slopes = slope_of(tops_m - self.site.reference_elevation_m, out_m)
        return Rows(middles - widths / 2, widths, out_m, slopes), found

    def screens(self, rays: Indices | slice) -> Screens:
        """The slope at each gate of these rays."""
        site, sweep = self.site, self.source.sweep
        out_m, error_m = self.distances_m.astype(np.float32), site.terrain_error_m
        ground_m, peak_m = sweep.ground_m[rays], sweep.peak_m[rays]
        is_void, is_unknown = np.isnan(ground_m), ~np.isfinite(peak_m)
        base_m = site.reference_elevation_m + out_m**2 / EARTH_M
        # A model may give the sea's bed.
        sea_m = 0 if site.reference_elevation_m > 0 else LOWEST_M
        low = (np.fmax(ground_m - error_m, LOWEST_M - error_m) - base_m) / out_m
        model = np.where(is_void, -np.inf, (ground_m - base_m) / out_m)
        high_m = np.fmax(np.where(is_unknown, ground_m, peak_m) + error_m, sea_m)
        high = (high_m - base_m) / out_m
        worst = np.where(is_unknown, (HIGHEST_M + error_m - base_m) / out_m, high)
        found = Screens(low, model, high, worst)
        for slopes in found:
            slopes[:, 0] = -np.inf
        self._correct(found, self.azimuths_deg[rays])
        if self.joined:
            self._join(found, self.azimuths_deg[rays], *self.joined)
        return found

    def _correct(self, found: Screens, azimuths_deg: Floats) -> None:
        rays, numbers = self._surveyed[0].across(azimuths_deg)
        for number in np.unique(numbers).tolist():
            most, under = self._cap(number), rays[numbers == number]
            for slopes in found:
                slopes[under] = np.minimum(slopes[under], most)

    def _cap(self, number: int) -> Floats:
        """The ground is no higher than a surveyed top on its spot, or a sighting on its way."""
        rows, obstacles = self._surveyed
        obstacle, out_m = obstacles[number], self.distances_m
        depth_m = min(max(obstacle.width_m or 0, SPOT_M), DEEPEST_SPOT_M)
        from_m, to_m = obstacle.distance_m - SPOT_M, obstacle.distance_m + depth_m
        rise_m = rise_of(rows.slopes[number], obstacle.distance_m)
        most = np.where((from_m <= out_m) & (out_m <= to_m), slope_of(rise_m, out_m), np.inf)
        if obstacle.optical_angle_min is not None:
            most[out_m <= to_m] = rows.slopes[number]
        most[-1] = np.inf
        return most

    @cached_property
    def overruling(self) -> list[Obstacle]:
        """The surveyed rows that put the ground far below the model's."""
        (rows, obstacles), site, found = self._surveyed, self.site, []
        for number, obstacle in enumerate(obstacles):
            rays, _ = Rows._make(each[[number]] for each in rows).across(self.azimuths_deg)
            gates = 1 + np.flatnonzero(np.isfinite((most := self._cap(number))[1:]))
            most_m = site.reference_elevation_m + rise_of(most[gates], self.distances_m[gates])
            ground_m = self.source.sweep.ground_m[np.ix_(rays, gates)]
            if (ground_m > most_m + site.terrain_error_m + GROSS_M).any():
                found.append(obstacle)
        return found

    def buried_m(self, obstacle: Obstacle) -> float:
        """How far its top is below the model's ground. 0 unless that is too far to be believed."""
        top_m, out_m = obstacle.top_elevation_m, obstacle.distance_m
        if obstacle.is_sighting_or_hill or top_m is None or obstacle.azimuth_deg is None:
            return 0
        if not 0 < out_m <= self.range_m:
            return 0
        gate = max(1, int(self.distances_m.searchsorted(out_m)))
        ray = int(obstacle.azimuth_deg * RAYS_PER_DEG)
        around_m = self.source.sweep.ground_m[(ray % BINS, (ray + 1) % BINS), gate - 1 : gate + 1]
        depth_m = float(around_m.min()) - top_m
        return depth_m if depth_m > self.site.terrain_error_m + GROSS_M else 0

    def _join(self, found: Screens, azimuths_deg: Floats, certain: Rows, possible: Rows) -> None:
        for rows, layers, early in ((certain, found, 0), (possible, found[2:], 1)):
            rays, numbers = rows.across(azimuths_deg)
            gates = np.searchsorted(self.distances_m, rows.distances_m[numbers]) - early
            gates = np.clip(gates, 0, len(self.distances_m) - 1)
            for slopes in layers:
                np.maximum.at(slopes, (rays, gates), rows.slopes[numbers].astype(np.float32))

    def chunks(self) -> Iterator[tuple[slice, Screens]]:
        """All rays, a few at a time, to keep the memory small."""
        for first in range(0, len(self.azimuths_deg), _CHUNK_RAYS):
            rays = slice(first, first + _CHUNK_RAYS)
            yield rays, self.screens(rays)

    def before(self, rays: Indices, distances_m: Array) -> Screens:
        """The highest screen that is nearer than each of these places."""
        distinct, which = np.unique(rays, return_inverse=True)
        gates = np.maximum(0, np.searchsorted(self.distances_m, distances_m) - 1)
        gates, which = np.broadcast_to(gates, rays.shape), which.reshape(rays.shape)
        found = np.empty((4, *rays.shape))
        for first in range(0, len(distinct), _CHUNK_RAYS):
            highest = self.screens(distinct[first : first + _CHUNK_RAYS]).accumulated()
            asked = (which >= first) & (which < first + _CHUNK_RAYS)
            found[:, asked] = [each[which[asked] - first, gates[asked]] for each in highest]
        return Screens(*found)

    def horizon(self, within_m: float = np.inf) -> Horizon:
        """By default it allows for the unknown ground beyond the range."""
        if within_m not in self._horizons:
            # The ground between the last gate and this distance is in the next gate's peak.
            end = int(np.searchsorted(self.distances_m, within_m)) + 1
            found = np.empty((6, len(self.azimuths_deg)))
            for rays, screens in self.chunks():
                found[:4, rays] = [each[:, :end].max(axis=1) for each in screens]
                found[4, rays] = self.distances_m[screens.model[:, :end].argmax(axis=1)]
                is_unknown = screens.worst > screens.high
                found[5, rays] = self.distances_m[is_unknown.argmax(axis=1) - 1]
            found[4, np.isinf(found[1])] = np.nan
            self._horizons[within_m] = Horizon(Screens(*found[:4]), found[4], found[5])
        return self._horizons[within_m]

    @cached_property
    def _horizons(self) -> dict[float, Horizon]:
        return {}

    @cached_property
    def is_near_known(self) -> Mask:
        """The rays on which the first 300 m were surveyed, or were sighted through."""
        rows, obstacles = self._surveyed
        is_known = np.full(len(self.azimuths_deg), self.site.near_field_surveyed)
        is_through = [o.optical_angle_min is not None and o.distance_m >= NEAR_M for o in obstacles]
        is_known[Rows._make(each[is_through] for each in rows).across(self.azimuths_deg)[0]] = True
        return is_known

    @property
    def site_ground_m(self) -> float | None:
        ground_m = float(self.source.sweep.ground_m[0, 0])
        return None if np.isnan(ground_m) else ground_m
