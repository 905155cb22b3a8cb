"""Copies the shipped example sites, which are never opened in place."""

import shutil
from pathlib import Path

from rmmconsole.siting.survey.dated_surveys import folder_of
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource
from rmmconsole.support.text_reader import read_text, write_text

_COUNTERPOISE_M = 6  # above the ground
_ROUTE = {
    "points": [
        {"name": "ALDER", "azimuth_deg": 320, "distance_m": 70_000, "elevation_m": 3600},
        {"name": "BIRCH", "azimuth_deg": 50, "distance_m": 45_000, "elevation_m": 2400},
        {"name": "CEDAR", "azimuth_deg": 135, "distance_m": 110_000, "elevation_m": 4500},
    ],
    "routes": [{"name": "R1", "points": ["ALDER", "BIRCH", "CEDAR"], "lowest_elevation_m": 3000}],
}


def add_generated_terrain(site_file: Path) -> None:
    """Once, to an example that has coordinates, and never in place of the user's terrain."""
    from rmmconsole.history.export.output_file import atomic_user_file
    from rmmconsole.siting.site_file import edited, load_site
    from rmmconsole.siting.terrain.generated import RANGE_KM, write_terrain

    path, site = site_file.with_suffix(".generated.tif"), load_site(site_file)
    if path.exists() or site.terrain or site.position is None:
        return
    keys: dict[str, object] = {
        "terrain": path.name,
        "terrain_error_m": 3,
        "terrain_range_km": RANGE_KM,
    }
    keys |= {"near_field_surveyed": True} | ({} if site.points else _ROUTE)
    if "flight_levels_m" not in site.model_fields_set:
        keys["flight_levels_m"] = [500, 1000, 2000, 3000]
    with atomic_user_file(path) as draft:
        write_terrain(draft, site.position, site.reference_elevation_m - _COUNTERPOISE_M)
    write_text(site_file, edited(read_text(site_file), keys))


def copy_example(name: str, folder: Path) -> Path:
    """Copies the site file and its surveys. Existing files are not overwritten."""
    source = resource("examples", f"site-{name}.toml")
    try:
        for file in (*folder_of(source).glob("*.csv"), source):
            target = folder / file.relative_to(source.parent)
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                shutil.copyfile(file, target)
    except OSError as error:
        raise InputError(
            tr("{path} cannot be written: {cause}. Name another folder.", path=folder, cause=error)
        ) from error
    return folder / source.name
