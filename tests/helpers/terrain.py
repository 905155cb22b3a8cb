"""Invented terrain around 30.5° N 114.5° E: a plain at 70 m, 30 m below the reference plane."""

import math

import numpy as np
import tomlkit
from geographiclib.geodesic import Geodesic

from rmmconsole.siting.study import Study
from tests.helpers.siting import HEADER, REFERENCE_M

ORIGIN, PLAIN_M, VOID = (30.5, 114.5), 70, -32768


def plain(side=1201):
    return np.full((side, side), PLAIN_M, np.int16)


def cell_at(azimuth_deg, distance_m, side=1201):
    place = Geodesic.WGS84.Direct(*ORIGIN, azimuth_deg, distance_m)
    return round((31 - place["lat2"]) * (side - 1)), round((place["lon2"] - 114) * (side - 1))


def with_block(heights, azimuth_deg, distance_m, top_m, half_cells=3):
    row, column = cell_at(azimuth_deg, distance_m, len(heights))
    rows, columns = (slice(at - half_cells, at + half_cells + 1) for at in (row, column))
    heights[rows, columns] = top_m
    return heights


def top_at(angle_deg, distance_m):
    """Formula A.2, solved for the height."""
    slope = math.tan(math.radians(angle_deg)) + distance_m / 16_970_000
    return round(REFERENCE_M + distance_m * slope)


def write_tile(folder, heights, name="N30E114"):
    (folder / "tiles").mkdir(exist_ok=True)
    heights.astype(">i2").tofile(folder / "tiles" / f"{name}.hgt")


def write_site(folder, facility, **keys):
    """None takes a key out."""
    usual = {"type": facility, "reference_elevation_m": REFERENCE_M, "terrain": "tiles"}
    usual |= {"latitude": ORIGIN[0], "longitude": ORIGIN[1], "terrain_range_km": 40}
    usual |= {"near_field_surveyed": True}
    given = {key: value for key, value in (usual | keys).items() if value is not None}
    (folder / "site.toml").write_text(tomlkit.dumps(given), "utf-8")
    return folder / "site.toml"


def study_of(folder, facility, heights, *rows, header=HEADER, **keys):
    if heights is not None:
        write_tile(folder, heights)
    (folder / "table.csv").write_text("\n".join((header, *rows)), "utf-8")
    return Study.of_table(write_site(folder, facility, **keys), folder / "table.csv")


def fix(name, azimuth_deg, distance_m, elevation_m):
    place = {"azimuth_deg": azimuth_deg, "distance_m": distance_m}
    return {"name": name, **place, "elevation_m": elevation_m}
