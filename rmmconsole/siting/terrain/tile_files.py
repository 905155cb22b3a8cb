"""Finds the tiles in a file or a folder: SRTM's .hgt and GeoTIFFs, zipped or not."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePath
from typing import IO

import numpy as np

from rmmconsole.siting.terrain.tile import Heights, Tile
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_SQUARE = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_SIDES = {2 * side**2: side for side in (1201, 3601)}  # by the file's size
_BANDS = 200  # a band of rows stays in the processor's cache while it is converted
_SUFFIXES = (".hgt", ".tif", ".tiff")
# The quality layers that come with ASTER, ALOS and Copernicus tiles, and macOS's side files.
_NO_HEIGHTS = re.compile(r"^\._|_(num|msk|stk|edm|flm|hem|wbm|ql\w*)\.tiff?$", re.IGNORECASE)


def files_in(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(
            tr("{path} does not exist. Name a file or a folder of terrain tiles.", path=path)
        )
    return sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]


def tiles_in(path: Path) -> tuple[list[Tile], list[str]]:
    """The tiles, the finest first, and the names of the files that hold none."""
    tiles, unused = [], []
    for file in files_in(path):
        found = list(_tiles_of(file))
        tiles += found
        unused += [] if found else [file.name]
    if not tiles and not path.is_dir():
        raise InputError(
            tr("{path} is no terrain. Name .hgt tiles or GeoTIFFs, zipped or not.", path=path)
        )
    return sorted(tiles, key=lambda tile: round(tile.row_deg, 9)), unused


def sea_tile(name: str) -> Tile:
    south_deg, west_deg = _corner(name)
    level = Heights.of(np.zeros((2, 2), np.int16))
    return Tile(name, south_deg + 1, west_deg, 1, 1, 2, 2, lambda: level, margin=0)


def _tiles_of(file: Path) -> Iterator[Tile]:
    sizes: dict[str | None, int]
    with _reading(file):
        if file.suffix.lower() == ".zip" and not _NO_HEIGHTS.search(file.name):
            with zipfile.ZipFile(file) as archive:
                sizes = {each.filename: each.file_size for each in archive.infolist()}
        else:
            sizes = {None: file.stat().st_size}
    for member, size in sizes.items():
        own = PurePath(member or file)
        if own.suffix.lower() not in _SUFFIXES or _NO_HEIGHTS.search(own.name):
            continue
        if own.suffix.lower() == ".hgt":
            yield _hgt_tile(file, member, size)
        else:
            from rmmconsole.siting.terrain.geotiff import geotiff_tile  # Pillow is slow to load

            yield geotiff_tile(_name(file, member), partial(_opened, file, member))


def _name(file: Path, member: str | None) -> str:
    return f"{file} ({member})" if member else str(file)


def _corner(name: str) -> tuple[int, int]:
    found = _SQUARE.search(name)
    if not found or int(found[2]) > 90 or int(found[4]) > 180:
        raise InputError(
            tr("{path}: a tile's name must give its corner, as in N30E114.hgt.", path=name)
        )
    south_deg = int(found[2]) * (1 if found[1] in "Nn" else -1)
    return south_deg, int(found[4]) * (1 if found[3] in "Ee" else -1)


def _hgt_tile(file: Path, member: str | None, size: int) -> Tile:
    name, (south_deg, west_deg) = _name(file, member), _corner(PurePath(member or file).name)
    if size not in _SIDES:
        raise InputError(
            tr(
                "{path} has {size:,} bytes, where an SRTM tile has 2,884,802 or 25,934,402. "
                "Get it again.",
                path=name,
                size=size,
            )
        )
    side = _SIDES[size]

    def read() -> Heights:
        cells = np.empty((side, side), np.uint16)
        with _opened(file, member) as stream:
            for band in np.array_split(cells, _BANDS):
                metres = np.frombuffer(stream.read(band.nbytes), ">i2").reshape(band.shape)
                band[:] = Heights.of(metres).cells
        return Heights(cells, 1)

    cell_deg = 1 / (side - 1)
    return Tile(name, south_deg + 1, west_deg, cell_deg, cell_deg, side, side, read, margin=0)


@contextmanager
def _opened(file: Path, member: str | None) -> Iterator[IO[bytes]]:
    with _reading(file), file.open("rb") as stream:
        if member is None:
            yield stream
        else:
            with zipfile.ZipFile(stream) as archive, archive.open(member) as inner:
                yield inner


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            tr("{path} cannot be read: {cause}. Get it again.", path=file, cause=error)
        ) from error
