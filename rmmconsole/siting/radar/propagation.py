"""The formulas of MH/T 4003.2, annexes A and B. Distances are in kilometres, as they are there."""

import math

import numpy as np

from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.rules.azimuth_windows import Floats

EARTH_KM = 16_970  # twice the radius that radio waves see, as A.2 and table C.1 round it
SAFETY_MIN = 5  # A.2.2
NOISE_UV = 0.85  # B.2.1, from 300 to 3,000 MHz


def radar_angle_min(optical_min: float, distance_km: float) -> float:
    """A.1. Radio bends more than light, so the same top stands higher to a radar."""
    return optical_min + distance_km / 34.57


def elevation_angle_deg(rise_m: float, distance_km: float) -> float:
    """A.2, and table C.1. `rise_m` is the height above the antenna."""
    return math.degrees(math.atan2(rise_m / 1000 - distance_km**2 / EARTH_KM, distance_km))


def rise_at(angle_deg: float, distance_km: float) -> float:
    """A.2 solved for the height."""
    return 1000 * distance_km * (tan_deg(angle_deg) + distance_km / EARTH_KM)


def sighted_rise_m(optical_min: float, distance_km: float) -> float:
    """The height above the antenna of what a theodolite there sees at this angle."""
    return rise_at(radar_angle_min(optical_min, distance_km) / 60, distance_km)


def antenna_change_m(fix_km: float, screen_km: float, shortfall_min: float) -> float:
    """A.4 where the fix is below the screen; A.3, and negative, where it is above."""
    return 0.3 * fix_km * screen_km / (fix_km - screen_km) * shortfall_min


def height_error_percent(fix_km: float, screen_km: float, distance_error_percent: float) -> float:
    """A.5."""
    ratio = fix_km / screen_km
    return distance_error_percent * (2 + (ratio + 1) / (ratio - 1))


def sight_range_km(screen_deg: float, flight_m: float, antenna_m: float) -> float:
    """A.6. Zero where the flight level is nowhere above the screen."""
    slope_km = 8496 * tan_deg(screen_deg)
    square = slope_km**2 + 17 * (flight_m - antenna_m)
    return max(0, math.sqrt(square) - slope_km) if square >= 0 else 0


def screening_deg(range_km: Floats, flight_m: float, antenna_m: float) -> Floats:
    """A.6 solved for the screening angle."""
    slope_km = (17 * (flight_m - antenna_m) - range_km**2) / (2 * range_km)
    return np.asarray(np.degrees(np.arctan(slope_km / 8496)))


def horizon_km(elevation_m: float) -> float:
    """Over the sea."""
    return sight_range_km(0, max(0, elevation_m), 0)


def interference_uv(coefficient: float) -> float:
    """B.1: the greatest interference allowed at the receiver's input."""
    return 0.48 * coefficient * NOISE_UV


def interference_dbuv_m(
    voltage_uv: float,
    quasi_peak_db: float,
    frequency_mhz: float,
    antenna_gain_db: float,
    input_impedance_ohm: float,
    feeder_loss_db: float,
) -> float:
    """B.2: the field that gives this voltage. Its signs are those of an antenna factor."""
    factor_db = 20 * math.log10(frequency_mhz) - 10 * math.log10(input_impedance_ohm) - 9.8
    losses_db = feeder_loss_db - antenna_gain_db
    return 20 * math.log10(voltage_uv) + factor_db + losses_db + quasi_peak_db
