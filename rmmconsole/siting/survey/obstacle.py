"""An obstacle, its kinds and its zones."""

import math
from dataclasses import dataclass
from enum import StrEnum

from rmmconsole.siting.geometry import subtended_deg


class ObstacleKind(StrEnum):
    """The kinds that the standards distinguish."""

    CRANE = "crane"
    BUILDING = "building"
    TREE = "tree"
    TOWER = "tower"
    PYLON = "pylon"  # a tower that carries a power line, unless its voltage is 0
    HILL = "hill"
    DAM = "dam"
    POWER_LINE = "power-line"
    TELECOM_LINE = "telecom-line"
    SUBSTATION = "substation"
    ROAD = "road"  # of a class that is not stated
    HIGHWAY = "highway"  # an expressway, or a road of class 1 or 2
    MINOR_ROAD = "minor-road"
    PERIMETER_ROAD = "perimeter-road"
    RAILWAY = "railway"  # not stated whether electrified
    ELECTRIFIED_RAILWAY = "electrified-railway"
    UNELECTRIFIED_RAILWAY = "unelectrified-railway"
    WIND_TURBINE = "wind-turbine"
    HANGAR = "hangar"  # or another large metal structure
    TERMINAL = "terminal"
    METAL_FENCE = "metal-fence"
    NON_METAL_FENCE = "non-metal-fence"
    FUEL_STORE = "fuel-store"
    VEHICLE = "vehicle"
    AIRCRAFT = "aircraft"
    GRASS = "grass"
    CROPS = "crops"
    UNEVEN_GROUND = "uneven-ground"
    SHELTER = "shelter"  # the facility's own
    LOCALIZER_SHELTER = "localizer-shelter"
    NDB = "ndb"  # its antenna or its shelter
    NAVAID = "navaid"  # an aid that flight safety needs at that spot
    WEATHER_RADAR = "weather-radar"
    BROADCAST_STATION = "broadcast-station"
    RADIO_INDUSTRY = "radio-industry"
    HF_SEALER = "hf-sealer"
    HF_FURNACE = "hf-furnace"
    WELDER = "welder"
    UHF_THERAPY = "uhf-therapy"
    FARM_EQUIPMENT = "farm-equipment"
    OTHER = "other"


Kinds = frozenset[ObstacleKind]

ANY = frozenset(ObstacleKind)
ROADS = frozenset(
    {ObstacleKind.ROAD, ObstacleKind.HIGHWAY, ObstacleKind.MINOR_ROAD, ObstacleKind.PERIMETER_ROAD}
)
RAILWAYS = frozenset(
    {ObstacleKind.RAILWAY, ObstacleKind.ELECTRIFIED_RAILWAY, ObstacleKind.UNELECTRIFIED_RAILWAY}
)
POWER_LINES = frozenset({ObstacleKind.POWER_LINE})
LIVE = POWER_LINES | {ObstacleKind.SUBSTATION}
# Given a voltage, these are judged as power lines too.
LINE_CARRIERS = frozenset(
    {ObstacleKind.TOWER, ObstacleKind.PYLON, ObstacleKind.TELECOM_LINE, ObstacleKind.OTHER}
)
SHELTERS = frozenset({ObstacleKind.SHELTER, ObstacleKind.LOCALIZER_SHELTER})
TRAFFIC = frozenset({ObstacleKind.VEHICLE, ObstacleKind.AIRCRAFT})
# "Other" counts as a structure, so that it gets the stricter limits.
STRUCTURES = frozenset(
    {
        ObstacleKind.CRANE,
        ObstacleKind.BUILDING,
        ObstacleKind.TOWER,
        ObstacleKind.PYLON,
        ObstacleKind.SUBSTATION,
        ObstacleKind.WIND_TURBINE,
        ObstacleKind.HANGAR,
        ObstacleKind.TERMINAL,
        ObstacleKind.METAL_FENCE,
        ObstacleKind.FUEL_STORE,
        ObstacleKind.WEATHER_RADAR,
        ObstacleKind.BROADCAST_STATION,
        ObstacleKind.RADIO_INDUSTRY,
        ObstacleKind.LOCALIZER_SHELTER,
        ObstacleKind.NDB,
        ObstacleKind.NAVAID,
        ObstacleKind.OTHER,
    }
)


class Zone(StrEnum):
    """An area that only a figure of the standard defines, so that the surveyor must name it."""

    A = "A"
    B = "B"
    C = "C"
    ONE = "I"
    TWO = "II"
    THREE = "III"
    FOUR = "IV"
    CRITICAL = "critical"
    SENSITIVE = "sensitive"
    OUTSIDE = "outside"


@dataclass(frozen=True, slots=True)
class Obstacle:
    """None is a datum that was not given. Azimuths are true; elevations are above sea level."""

    name: str
    kind: ObstacleKind | None
    azimuth_deg: float | None
    distance_m: float  # NaN if it was not given
    top_elevation_m: float | None = None
    width_m: float | None = None
    voltage_kv: float | None = None
    ground_elevation_m: float | None = None
    power_kw: float | None = None
    zone: Zone | None = None
    clearance_elevation_m: float | None = None  # of the aerodrome's obstacle surface, at that spot
    span_deg: float | None = None  # where the width was measured as an angle
    optical_angle_min: float | None = None  # where the top was measured with a theodolite
    height_m: float | None = None  # above its own ground
    contradiction: str = ""  # between its cells, in a survey that was saved with one

    @property
    def has_distance(self) -> bool:
        return not math.isnan(self.distance_m)

    @property
    def is_sighting_or_hill(self) -> bool:
        """Such a row tells how high the ground itself can be."""
        return self.kind is ObstacleKind.HILL or self.optical_angle_min is not None

    @property
    def may_carry_a_line(self) -> bool:
        if self.voltage_kv is None:
            return self.kind is ObstacleKind.PYLON
        return self.voltage_kv > 0 and self.kind not in (*LIVE, *RAILWAYS, None)

    @property
    def angular_width_deg(self) -> float | None:
        """The angle that its width subtends at the antenna."""
        if self.span_deg is not None or self.width_m is None or not self.has_distance:
            return self.span_deg
        return subtended_deg(self.width_m, self.distance_m)

    @property
    def missing(self) -> tuple[str, ...]:
        """The columns that it lacks for its outline to be known."""
        given = {
            "distance_m": self.has_distance,
            "azimuth_deg": self.azimuth_deg is not None,
            "top_elevation_m": self.top_elevation_m is not None
            or (self.optical_angle_min is not None and not self.has_distance),
            "width_m": (self.width_m, self.span_deg) != (None, None),
        }
        return tuple(column for column, is_given in given.items() if not is_given)
