"""The translated names of facilities, obstacle kinds, columns and keys."""

from enum import StrEnum
from typing import Any

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.rules.verdict import (
    ACCEPTANCE,
    AGREEMENT,
    NEIGHBOURS,
    SKYLINE,
    STUDY,
    TERRAIN_ERROR,
    Needs,
)
from rmmconsole.siting.site import (
    NAVIGATION,
    Antenna,
    BeaconUse,
    Facility,
    North,
    SensorPurpose,
    Side,
    Site,
)
from rmmconsole.siting.survey.obstacle import ObstacleKind, Zone
from rmmconsole.support.i18n import context_phrase, phrase, tr

KINDS = {
    ObstacleKind.CRANE: phrase("Crane"),
    ObstacleKind.BUILDING: phrase("Building"),
    ObstacleKind.TREE: phrase("Trees"),
    ObstacleKind.TOWER: phrase("Tower or mast"),
    ObstacleKind.PYLON: phrase("Pylon"),
    ObstacleKind.HILL: phrase("Hill"),
    ObstacleKind.DAM: phrase("Dam or dyke"),
    ObstacleKind.POWER_LINE: phrase("Power line"),
    ObstacleKind.TELECOM_LINE: phrase("Telecom line"),
    ObstacleKind.SUBSTATION: phrase("Substation"),
    ObstacleKind.ROAD: phrase("Road"),
    ObstacleKind.HIGHWAY: phrase("Expressway, class 1 or 2 road"),
    ObstacleKind.MINOR_ROAD: phrase("Minor road"),
    ObstacleKind.PERIMETER_ROAD: phrase("Perimeter road"),
    ObstacleKind.RAILWAY: phrase("Railway"),
    ObstacleKind.ELECTRIFIED_RAILWAY: phrase("Electrified railway"),
    ObstacleKind.UNELECTRIFIED_RAILWAY: phrase("Unelectrified railway"),
    ObstacleKind.WIND_TURBINE: phrase("Wind turbine"),
    ObstacleKind.HANGAR: phrase("Hangar or large metal"),
    ObstacleKind.TERMINAL: phrase("Terminal building"),
    ObstacleKind.METAL_FENCE: phrase("Metal fence"),
    ObstacleKind.NON_METAL_FENCE: phrase("Non-metal fence"),
    ObstacleKind.FUEL_STORE: phrase("Fuel or chemical store"),
    ObstacleKind.VEHICLE: phrase("Vehicle"),
    ObstacleKind.AIRCRAFT: phrase("Aircraft"),
    ObstacleKind.GRASS: phrase("Grass"),
    ObstacleKind.CROPS: phrase("Crops"),
    ObstacleKind.UNEVEN_GROUND: phrase("Uneven ground"),
    ObstacleKind.SHELTER: phrase("Own shelter"),
    ObstacleKind.LOCALIZER_SHELTER: phrase("Localizer shelter"),
    ObstacleKind.NDB: phrase("NDB antenna or shelter"),
    ObstacleKind.NAVAID: phrase("Essential visual or radio aid"),
    ObstacleKind.WEATHER_RADAR: phrase("Weather radar"),
    ObstacleKind.BROADCAST_STATION: phrase("Broadcast station"),
    ObstacleKind.RADIO_INDUSTRY: phrase("Radiating industry"),
    ObstacleKind.HF_SEALER: phrase("HF heat sealer"),
    ObstacleKind.HF_FURNACE: phrase("HF furnace"),
    ObstacleKind.WELDER: phrase("Industrial welder"),
    ObstacleKind.UHF_THERAPY: phrase("UHF therapy unit"),
    ObstacleKind.FARM_EQUIPMENT: phrase("Farm electrical equipment"),
    ObstacleKind.OTHER: phrase("Other obstacle"),
}
FACILITIES = {
    Facility.DVOR: phrase("Doppler VOR"),
    Facility.CVOR: phrase("Conventional VOR"),
    Facility.DME: phrase("DME station"),
    Facility.NDB: phrase("NDB station"),
    Facility.MARKER: phrase("Marker beacon"),
    Facility.LOCALIZER: phrase("Localizer"),
    Facility.GLIDE_PATH: phrase("Glide path"),
    Facility.PSR: phrase("Primary radar"),
    Facility.SSR: phrase("Secondary radar"),
    Facility.SMR: phrase("Surface movement radar"),
    Facility.ADSB: phrase("ADS-B ground station"),
    Facility.MLAT: phrase("Multilateration station"),
}
_WORDS: dict[type, dict[Any, str]] = {
    ObstacleKind: KINDS,
    Facility: FACILITIES,
    Grade: {
        Grade.PASS: phrase("Allowed"),
        Grade.FAIL: phrase("Not allowed"),
        Grade.UNKNOWN: phrase("Unknown"),
    },
    Zone: {
        Zone.CRITICAL: phrase("Critical area"),
        Zone.SENSITIVE: phrase("Sensitive area"),
        Zone.OUTSIDE: phrase("Outside the zones"),
    },
    North: {North.TRUE: phrase("True north"), North.MAGNETIC: phrase("Magnetic north")},
    BeaconUse: {
        BeaconUse.OUTER: phrase("Outer"),
        BeaconUse.MIDDLE: phrase("Middle"),
        BeaconUse.INNER: phrase("Inner"),
        BeaconUse.AIRPORT: phrase("Airport, for visual flight"),
        BeaconUse.EN_ROUTE: phrase("En route"),
    },
    Antenna: {
        Antenna.NULL_REFERENCE: phrase("Null reference"),
        Antenna.SIDEBAND_REFERENCE: phrase("Sideband reference"),
        Antenna.CAPTURE_EFFECT: phrase("Capture effect"),
    },
    Side: {
        Side.LEFT: phrase("Left of the centreline"),
        Side.RIGHT: phrase("Right of the centreline"),
    },
    SensorPurpose: {
        SensorPurpose.FIX: phrase("Air fix point"),
        SensorPurpose.GROUND: phrase("Ground point"),
        SensorPurpose.TEST: phrase("Test transponder or beacon"),
    },
}
_REFERENCES = {
    Facility.DVOR: phrase("the counterpoise plane"),
    Facility.CVOR: phrase("the antenna's base"),
    Facility.NDB: phrase("the antenna's base"),
    Facility.MARKER: phrase("the ground screen or lowest element"),
    Facility.LOCALIZER: phrase("the ground at the antenna"),
    Facility.GLIDE_PATH: phrase("the ground at the antenna"),
}
COLUMNS = {
    "name": phrase("Name"),
    "kind": phrase("Obstacle kind"),
    "azimuth_deg": phrase("Azimuth (°)"),
    "north": phrase("Azimuths from"),
    "distance_m": phrase("Distance (m)"),
    "top_elevation_m": phrase("Top elevation (m)"),
    "width_m": phrase("Width (m)"),
    "voltage_kv": phrase("Voltage (kV)"),
    "ground_elevation_m": phrase("Ground elevation (m)"),
    "height_m": phrase("Height above ground (m)"),
    "latitude": phrase("Latitude"),
    "longitude": phrase("Longitude"),
    "zone": phrase("Zone"),
    "clearance_elevation_m": phrase("Clearance surface (m)"),
    "power_kw": phrase("Rated power (kW)"),
    "azimuth_from_deg": phrase("Azimuth from (°)"),
    "azimuth_to_deg": phrase("Azimuth to (°)"),
    "optical_angle_min": phrase("Optical screening angle (′)"),
    "note": phrase("Note"),
}
_KEYS = COLUMNS | {
    "type": context_phrase("kind of facility", "Facility"),
    "reference_elevation_m": phrase("Reference elevation (m)"),
    "declination_deg": phrase("Declination, east + (°)"),
    "terrain": phrase("Terrain tiles"),
    "terrain_error_m": phrase("Terrain's height error (m)"),
    "terrain_range_km": phrase("Terrain's range (km)"),
    "terrain_sea": phrase("Tiles of open sea (A; B; …)"),
    "near_field_surveyed": phrase("All within 300 m surveyed"),
    "host": phrase("Co-sited with"),
    "role": phrase("Use"),
    "category": phrase("ILS category"),
    "landing_heading_deg": phrase("Landing heading (°)"),
    "threshold_distance_m": phrase("From the threshold (m)"),
    "stop_end_distance_m": phrase("From the stop end (m)"),
    "centreline_offset_m": phrase("From the centreline (m)"),
    "ndb_distance_m": phrase("From a co-sited NDB (m)"),
    "offset_angle_deg": phrase("Offset angle (°)"),
    "offset_side": phrase("Offset, seen on landing"),
    "threshold_elevation_m": phrase("Threshold elevation (m)"),
    "antenna_height_m": phrase("Radiators above ground (m)"),
    "front_to_back_db": phrase("Front-to-back ratio (dB)"),
    "elements": phrase("Antenna elements"),
    "tail_height_m": phrase("Tallest aircraft tail (m)"),
    "antenna": phrase("Antenna type"),
    "antenna_wavelengths": phrase("Antenna height N (λ)"),
    "zone_length_m": phrase("Zone length L (m)"),
    "mast_height_m": phrase("Mast top above centreline (m)"),
    "glide_angle_deg": phrase("Glide angle (°)"),
    "tch_m": phrase("Threshold crossing height (m)"),
    "slope_percent": phrase("Runway falls from threshold (%)"),
    "runway_profile": phrase("Runway profile (m m; m m; …)"),
    "cross_slope_percent": phrase("Even cross slope (%)"),
    "runway_above_antenna_m": phrase("Runway above antenna site (m)"),
    "reflection_slope_percent": phrase("Reflecting plane falls ahead (%)"),
    "threshold_above_plane_m": phrase("Threshold above that plane (m)"),
    "frequency_mhz": phrase("Receiving frequency (MHz)"),
    "antenna_gain_db": phrase("Antenna gain (dB)"),
    "feeder_loss_db": phrase("Feeder loss (dB)"),
    "input_impedance_ohm": phrase("Input impedance (Ω)"),
    "long_range": phrase("Long range"),
    "range_km": phrase("Detection range (km)"),
    "distance_error_percent": phrase("Error of distances (%)"),
    "flight_levels_m": phrase("Flight levels (m; m; …)"),
    "points": phrase("Points to be seen"),
    "routes": phrase("Routes"),
    "purpose": phrase("Purpose"),
    "elevation_m": phrase("Elevation (m)"),
    "lowest_elevation_m": phrase("Lowest altitude (m)"),
    "electrification": phrase("Whether the railway is electrified"),
    "road_class": phrase("The road's class"),
    AGREEMENT: phrase("Cells that agree with each other"),
    ACCEPTANCE: phrase("Acceptance on the checklist"),
    SKYLINE: phrase("The skyline in that direction"),
    NEIGHBOURS: phrase("Tops and widths of its neighbours"),
    TERRAIN_ERROR: phrase("A survey of terrain that is too close to call"),
    STUDY: phrase("A study (the standard gives no figure)"),
}


def word(member: StrEnum | None) -> str:
    return "" if member is None else tr(_WORDS[type(member)].get(member, member.value))


def label(key: str) -> str:
    return tr(_KEYS[key])


def needs_text(needs: Needs) -> str:
    return tr("Needed: {data}", data="; ".join(map(label, needs)))


def reference_text(facility: Facility) -> str:
    return tr(_REFERENCES.get(facility, phrase("the antenna's centre")))


def site_text(site: Site) -> str:
    return tr(
        "{facility}, by {standard}. Reference: {plane}, {elevation:g} m above sea level",
        facility=word(site.type) + (f" + {word(site.host)}" if site.host else ""),
        standard=site.edition,
        plane=reference_text(site.judged_as),
        elevation=site.reference_elevation_m,
    )


def edition_note(site: Site) -> str:
    if site.standard != NAVIGATION:
        return ""
    return tr(
        "MH/T 4003.1-2014 was replaced by MH/T 4003.1-2021 on 2021-11-01. The console does not "
        "have that text, and its limits may differ."
    )
