"""The model of a site file: the facility, its position, and the points that it must see."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drivers.errors import Problem
from drivers.profile import Choice, StrictModel
from rmmconsole.siting.geometry import LATITUDE, LONGITUDE, parse_degrees, polar

NAVIGATION, SURVEILLANCE = "MH/T 4003.1", "MH/T 4003.2"
EDITION = 2014  # of both
LOWEST_M, HIGHEST_M = -500, 9000  # of anything that stands on the earth
FARTHEST_M = 1_000_000
MAX_POINTS = 500


class Facility(Choice):
    DVOR = "dvor"
    CVOR = "cvor"
    DME = "dme"
    NDB = "ndb"
    MARKER = "marker"
    LOCALIZER = "localizer"
    GLIDE_PATH = "glide-path"
    PSR = "psr"
    SSR = "ssr"
    SMR = "smr"
    ADSB = "adsb"
    MLAT = "mlat"


RADARS = (Facility.PSR, Facility.SSR)
SENSORS = (*RADARS, Facility.SMR, Facility.ADSB, Facility.MLAT)
EN_ROUTE_AIDS = (Facility.DVOR, Facility.CVOR, Facility.DME)
HOSTS = (Facility.DVOR, Facility.CVOR, Facility.LOCALIZER, Facility.GLIDE_PATH)


class North(Choice):
    TRUE = "true"
    MAGNETIC = "magnetic"


class BeaconUse(Choice):
    OUTER = "outer"
    MIDDLE = "middle"
    INNER = "inner"
    AIRPORT = "airport"
    EN_ROUTE = "en-route"


ROLES = {
    Facility.NDB: (BeaconUse.OUTER, BeaconUse.INNER, BeaconUse.AIRPORT, BeaconUse.EN_ROUTE),
    Facility.MARKER: (BeaconUse.OUTER, BeaconUse.MIDDLE, BeaconUse.INNER, BeaconUse.EN_ROUTE),
}


class Antenna(Choice):
    NULL_REFERENCE = "null-reference"
    SIDEBAND_REFERENCE = "sideband-reference"
    CAPTURE_EFFECT = "capture-effect"


class Side(Choice):
    """Of the centreline, as the landing pilot sees it."""

    LEFT = "left"
    RIGHT = "right"


class SensorPurpose(Choice):
    FIX = "fix"  # in the air
    GROUND = "ground"  # on the airfield, or another station's antenna
    TEST = "test"  # a test transponder or test beacon


def _angle(hemispheres: dict[str, int]) -> BeforeValidator:
    def convert(value: object) -> object:
        degrees = parse_degrees(value, hemispheres) if isinstance(value, str) else value
        if degrees is None:
            raise Problem("write it like 30.5714, or 30 34 17.0 with its N, S, E or W")
        return degrees

    return BeforeValidator(convert)


def _arabic(value: object) -> object:
    return {"I": 1, "II": 2, "III": 3}.get(str(value).strip().upper(), value)


def _square(name: str) -> str:
    if not re.fullmatch(r"[NS][0-8]\d[EW](0\d\d|1[0-7]\d|180)", name.upper()):
        raise Problem("name a tile by its south-west corner, like N30E123")
    return name.upper()


Latitude = Annotated[float, Field(ge=-90, le=90), _angle(LATITUDE)]
Longitude = Annotated[float, Field(ge=-180, le=180), _angle(LONGITUDE)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
Elevation = Annotated[float, Field(ge=LOWEST_M, le=HIGHEST_M)]
Altitude = Annotated[float, Field(ge=LOWEST_M, le=30_000)]
Length = Annotated[float, Field(ge=0, le=FARTHEST_M)]
Square = Annotated[str, AfterValidator(_square)]
Rise = Annotated[float, Field(ge=-100, le=100)]


class Fix(StrictModel):
    name: str = Field(min_length=1)
    purpose: SensorPurpose | None = None
    azimuth_deg: Azimuth | None = None
    distance_m: Annotated[Length, Field(ge=1)] | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    elevation_m: Altitude

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        place = (self.azimuth_deg, self.distance_m, self.latitude, self.longitude)
        if [part is not None for part in place] not in ([1, 1, 0, 0], [0, 0, 1, 1]):
            raise Problem("give either azimuth_deg and distance_m, or latitude and longitude")
        return self


class Route(StrictModel):
    name: str = Field(min_length=1)
    points: tuple[str, ...] = Field(min_length=1, max_length=MAX_POINTS)
    lowest_elevation_m: Altitude


class Site(StrictModel):
    name: str = ""
    type: Facility
    reference_elevation_m: Elevation
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    north: North = North.TRUE
    declination_deg: float | None = Field(None, ge=-90, le=90)  # east is positive

    terrain: str | None = Field(None, min_length=1)  # a path, from the site file's folder
    terrain_error_m: float = Field(10, ge=0, le=500)
    terrain_range_km: float = Field(400, ge=1, le=600)
    terrain_sea: tuple[Square, ...] = Field((), max_length=MAX_POINTS)
    near_field_surveyed: bool = False

    host: Facility | None = None
    role: BeaconUse | None = None
    category: Annotated[int, Field(ge=1, le=3), BeforeValidator(_arabic)] | None = None
    landing_heading_deg: Azimuth | None = None
    threshold_distance_m: Length | None = None
    stop_end_distance_m: Length | None = None
    centreline_offset_m: Length | None = None
    ndb_distance_m: Length | None = None

    offset_angle_deg: float | None = Field(None, ge=0, le=90)
    offset_side: Side | None = None
    threshold_elevation_m: Elevation | None = None
    antenna_height_m: float | None = Field(None, ge=0, le=200)
    front_to_back_db: float | None = Field(None, ge=0, le=100)
    elements: int | None = Field(None, ge=1, le=100)
    tail_height_m: float | None = Field(None, gt=0, le=50)

    antenna: Antenna | None = None
    antenna_wavelengths: float | None = Field(None, ge=0.1, le=100)
    zone_length_m: Length | None = None
    mast_height_m: Rise | None = None
    glide_angle_deg: float | None = Field(None, ge=1, le=10)
    tch_m: float | None = Field(None, gt=0, le=100)
    slope_percent: float | None = Field(None, ge=-10, le=10)
    runway_profile: tuple[tuple[Length, Elevation], ...] = Field((), max_length=MAX_POINTS)
    cross_slope_percent: Rise | None = None
    runway_above_antenna_m: Rise | None = None
    reflection_slope_percent: float | None = Field(None, ge=-10, le=10)
    threshold_above_plane_m: Rise | None = None

    long_range: bool = False
    range_km: float | None = Field(None, gt=0, le=FARTHEST_M / 1000)
    distance_error_percent: float | None = Field(None, ge=0, le=100)
    frequency_mhz: float | None = Field(None, ge=300, le=3000)  # where B.2.1 gives the noise
    antenna_gain_db: float | None = Field(None, ge=0, le=70)
    feeder_loss_db: float | None = Field(None, ge=0, le=50)
    input_impedance_ohm: float | None = Field(None, ge=1, le=1000)
    flight_levels_m: tuple[Altitude, ...] = Field(
        (500, 1000, 2000, 3000, 4500, 7400, 10_000), min_length=1, max_length=12
    )
    points: tuple[Fix, ...] = Field((), max_length=MAX_POINTS)
    routes: tuple[Route, ...] = Field((), max_length=MAX_POINTS)
    checklist: Mapping[str, bool] = {}

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise Problem("give both latitude and longitude, or neither").at("latitude")
        if self.north is North.MAGNETIC and self.declination_deg is None:
            raise Problem("magnetic azimuths need the site's declination_deg").at("north")
        if self.terrain and self.latitude is None:
            raise Problem("terrain needs the site's latitude and longitude").at("terrain")
        if self.terrain and abs(self.latitude or 0) > 80:
            raise Problem("terrain cannot be used beyond 80° of latitude").at("terrain")
        hosts = HOSTS if self.type is Facility.DME else ()
        for key, known in (("host", hosts), ("role", ROLES.get(self.type, ()))):
            if getattr(self, key) not in (None, *known):
                if known:
                    raise Problem("choose from: {known}", known=", ".join(known)).at(key)
                raise Problem("this type of facility has no such key; take it out").at(key)
        distances = [distance for distance, _ in self.runway_profile]
        if distances and (distances[0] or not distances[1:] or distances != sorted({*distances})):
            raise Problem("give two or more rising distances, from 0").at("runway_profile")
        if distances and self.threshold_elevation_m not in (None, self.runway_profile[0][1]):
            raise Problem("runway_profile begins at another elevation").at("threshold_elevation_m")
        self._check_points()
        return self

    def _check_points(self) -> None:
        names = [point.name for point in self.points]
        if names and self.type in EN_ROUTE_AIDS and not self.terrain:
            raise Problem("a navaid's points and routes need terrain").at("points")
        if names and self.type not in (*SENSORS, *EN_ROUTE_AIDS):
            raise Problem("this type of facility has no such key; take it out").at("points")
        for point in self.points:
            if names.count(point.name) > 1:
                raise Problem("two points are called {name}", name=point.name).at("points")
            if point.latitude is not None and self.position is None:
                raise Problem("coordinates need the site's latitude and longitude").at("points")
            if not 1 <= self.locate(point)[1] <= FARTHEST_M:
                raise Problem(
                    "{name} is not between 1 m and 1,000 km from the site", name=point.name
                ).at("points")
        for name in (name for route in self.routes for name in route.points):
            if name not in names:
                raise Problem("no point is called {name}", name=name).at("routes")

    @property
    def judged_as(self) -> Facility:
        """A co-sited DME takes its host's rules (8.3.1)."""
        return self.host or self.type

    @property
    def standard(self) -> str:
        return SURVEILLANCE if self.type in SENSORS else NAVIGATION

    @property
    def edition(self) -> str:
        return f"{self.standard}-{EDITION}"

    @property
    def position(self) -> tuple[float, float] | None:
        if self.latitude is None or self.longitude is None:
            return None
        return self.latitude, self.longitude

    @property
    def front_deg(self) -> float | None:
        """Where a localizer or a glide path faces: towards the landing aircraft."""
        heading = self.landing_heading_deg
        return None if heading is None else self.true_deg(heading + 180)

    def true_deg(self, azimuth_deg: float, north: North | None = None) -> float:
        magnetic = (north or self.north) is North.MAGNETIC
        return (azimuth_deg + ((self.declination_deg or 0) if magnetic else 0)) % 360

    def locate(self, point: Fix) -> tuple[float, float]:
        """Its true azimuth and its distance."""
        if self.position and point.latitude is not None and point.longitude is not None:
            return polar(self.position, (point.latitude, point.longitude))
        return self.true_deg(point.azimuth_deg or 0), point.distance_m or 0

    def purpose_of(self, point: Fix) -> SensorPurpose:
        in_the_air = self.type in (*RADARS, Facility.ADSB)
        return point.purpose or (SensorPurpose.FIX if in_the_air else SensorPurpose.GROUND)
