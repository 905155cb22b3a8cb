"""Invents terrain around an example site. The file says that it is generated."""

import math
from pathlib import Path

import numpy as np
from PIL import Image, TiffImagePlugin, TiffTags

from rmmconsole.siting.terrain import geotiff

RANGE_KM = 170  # beyond it, no ground on earth reaches a DVOR's 2.5°
_CELL_DEG = 12 / 3600
# East and north in km, height in m, radii in km along and across, and the azimuth of its length.
_RIDGES = (
    (-22, 14, 620, 16, 3.5, 35),
    (30, -24, 1050, 24, 6, 60),
    (12, 46, 760, 20, 7, 110),
    (-70, -55, 1500, 45, 14, 140),
    (95, 60, 1900, 50, 18, 160),
    (0.4, 2.8, 85, 0.5, 0.35, 98),  # the survey's North ridge
)


def write_terrain(path: Path, origin: tuple[float, float], ground_m: float) -> None:
    km_per_cell = 111.2 * _CELL_DEG * np.array([1, math.cos(math.radians(origin[0]))])
    half_rows, half_columns = np.ceil(1.03 * RANGE_KM / km_per_cell).astype(int).tolist()
    north = np.arange(half_rows, -half_rows - 1, -1)[:, None] * km_per_cell[0]
    east = np.arange(-half_columns, half_columns + 1) * km_per_cell[1]
    rough = _roughness(len(north), len(east))
    hills = 120 * np.clip((np.hypot(east, north) - 5) / 40, 0, 1)
    for x, y, height_m, length, width, azimuth_deg in _RIDGES:
        sin, cos = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
        along, across = (east - x) * sin + (north - y) * cos, (east - x) * cos - (north - y) * sin
        hills += height_m * np.exp(-np.minimum(50, (along / length) ** 2 + (across / width) ** 2))
    corner = (origin[1] - half_columns * _CELL_DEG, origin[0] + half_rows * _CELL_DEG)
    write_geotiff(path, np.round(ground_m + hills * rough), corner, _CELL_DEG)


def _roughness(rows: int, columns: int) -> np.ndarray:
    """Crests and valleys at several scales, as a factor near 1."""
    dice, total = np.random.default_rng(7), np.zeros((rows, columns))
    for cells in (64, 32, 16, 8, 4):
        coarse = dice.uniform(-1, 1, (rows // cells, columns // cells)).astype(np.float32)
        smooth = Image.fromarray(coarse).resize((columns, rows), Image.Resampling.BICUBIC)
        total += np.abs(np.asarray(smooth)) * (cells / 64) ** 0.8
    return np.asarray(1.3 - 0.5 * total)


def write_geotiff(
    path: Path, heights_m: np.ndarray, first_cell: tuple[float, float], cell_deg: float
) -> None:
    """`first_cell` is the longitude and the latitude of the north-west cell's centre."""
    keys = {
        geotiff.MODEL_KEY: geotiff.GEOGRAPHIC,
        geotiff.RASTER_KEY: geotiff.PIXEL_IS_POINT,
        geotiff.DATUM_KEY: geotiff.WGS_84,
    }
    entries = (part for key, value in keys.items() for part in (key, 0, 1, value))
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (TiffImagePlugin.IMAGEDESCRIPTION, TiffTags.ASCII, geotiff.GENERATED),
        (geotiff.PIXEL_SCALE, TiffTags.DOUBLE, (cell_deg, cell_deg, 0.0)),
        (geotiff.TIE_POINTS, TiffTags.DOUBLE, (0.0, 0.0, 0.0, *first_cell, 0.0)),
        (geotiff.GEO_KEYS, TiffTags.SHORT, (1, 1, 0, len(keys), *entries)),
    ):
        tags.tagtype[tag] = kind
        tags[tag] = value
    Image.fromarray(heights_m.astype(np.float32)).save(path, "TIFF", tiffinfo=tags)
