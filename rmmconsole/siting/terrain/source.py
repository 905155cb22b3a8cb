"""Reads the terrain that a site file names, and keeps the last reading until its files change."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from rmmconsole.siting.site import Site
from rmmconsole.siting.terrain.progress import Cancelled
from rmmconsole.siting.terrain.sweep import Sweep, sweep
from rmmconsole.siting.terrain.tile_files import files_in, sea_tile, tiles_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


@dataclass(frozen=True)
class TerrainSource:
    sweep: Sweep
    unused: tuple[str, ...] = ()  # files that hold no tile
    problem: str = ""  # why nothing was read

    @property
    def is_generated(self) -> bool:
        return any(tile.is_generated for tile in self.sweep.tiles)


def read_terrain(site_file: Path, site: Site, every: int = 1) -> TerrainSource:
    """Terrain that cannot be read is all unknown, so that the site can be opened and mended."""
    assert site.terrain and site.position
    path, range_m = site_file.parent / site.terrain, 1000 * site.terrain_range_km
    try:
        states = ((file, file.stat()) for file in files_in(path))
        files = tuple((file, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for file, s in states)
        return _read(path.resolve(), files, site.terrain_sea, site.position, range_m, every)
    except Cancelled:
        problem = tr("Reading the terrain was cancelled.")
    except (InputError, OSError) as error:
        problem = str(error)
    return TerrainSource(sweep((), site.position, range_m, every), problem=problem)


@lru_cache(maxsize=1)
def _read(
    path: Path,
    files: object,  # only part of the cache's key
    sea: tuple[str, ...],
    origin: tuple[float, float],
    range_m: float,
    every: int,
) -> TerrainSource:
    tiles, unused = tiles_in(path)
    found = sweep([*tiles, *map(sea_tile, sea)], origin, range_m, every)
    return TerrainSource(found, tuple(unused))
