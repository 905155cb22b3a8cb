"""Reads and edits a site file, and knows which of its keys matter to which facility."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from rmmconsole.siting.rules.field_checklist import CLAUSES, checklist
from rmmconsole.siting.site import SENSORS, Facility, Site
from rmmconsole.support.errors import suggestion
from rmmconsole.support.i18n import tr
from rmmconsole.support.toml_reader import TomlDocument, validate

_PLACE = ("name", "reference_elevation_m", "latitude", "longitude", "north", "declination_deg")
TERRAIN_KEYS = (
    "terrain",
    "terrain_error_m",
    "terrain_range_km",
    "terrain_sea",
    "near_field_surveyed",
)
COMMON_KEYS = (*_PLACE, *TERRAIN_KEYS)
_ILS = ("category", "landing_heading_deg", "threshold_distance_m", "centreline_offset_m")
_SIGHT = ("range_km", "distance_error_percent", "flight_levels_m")
_RECEIVER = ("frequency_mhz", "antenna_gain_db", "feeder_loss_db", "input_impedance_ohm")
FACILITY_KEYS: dict[Facility, tuple[str, ...]] = {
    Facility.DVOR: ("flight_levels_m",),
    Facility.CVOR: ("flight_levels_m",),
    Facility.DME: ("host", "flight_levels_m"),
    Facility.NDB: ("role", "threshold_distance_m"),
    Facility.MARKER: ("role", "threshold_distance_m", "centreline_offset_m", "ndb_distance_m"),
    Facility.LOCALIZER: (
        *(*_ILS, "stop_end_distance_m", "offset_angle_deg", "antenna_height_m"),
        *("front_to_back_db", "elements", "tail_height_m", "offset_side"),
        *("threshold_elevation_m", "tch_m", "runway_profile"),
    ),
    Facility.GLIDE_PATH: (
        *(*_ILS, "antenna", "antenna_wavelengths", "zone_length_m", "mast_height_m"),
        *("glide_angle_deg", "tch_m", "slope_percent", "runway_profile", "cross_slope_percent"),
        *("runway_above_antenna_m", "reflection_slope_percent", "threshold_above_plane_m"),
    ),
    **dict.fromkeys(SENSORS, _SIGHT),
    Facility.PSR: ("long_range", *_SIGHT, *_RECEIVER),
    Facility.SSR: (*_SIGHT, *_RECEIVER),
}


def keys_of(facility: Facility, judged_as: Facility) -> list[str]:
    return list(dict.fromkeys((*COMMON_KEYS, *FACILITY_KEYS[facility], *FACILITY_KEYS[judged_as])))


def site_in(document: TomlDocument) -> Site:
    site = validate(Site, document.data, [document])
    for clause in site.checklist:
        if clause not in CLAUSES:
            mend = suggestion(clause, (item.clause for item in checklist(site)))
            raise document.error(("checklist", clause), tr("unknown key. {mend}", mend=mend))
    return site


def load_site(path: Path) -> Site:
    return site_in(TomlDocument.read(path))


def relative_to_site(path: Path, site_file: Path) -> str:
    """A path inside the site file's folder is kept relative, so that the folder can be moved."""
    path, folder = path.resolve(), site_file.resolve().parent
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def text_of(value: object) -> str:
    """A key's value on one line, as the form shows it."""
    if isinstance(value, tuple):
        return "; ".join(
            " ".join(map(text_of, v)) if isinstance(v, tuple) else text_of(v) for v in value
        )
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def edited(text: str, values: Mapping[str, object]) -> str:
    """Comments and the other keys stay as they are. None takes a key out."""
    document: Any = tomlkit.parse(text)
    for key, value in values.items():
        if value is None:
            document.pop(key, None)
        elif key not in document or document[key] != value:
            document[key] = value
    return tomlkit.dumps(document)
