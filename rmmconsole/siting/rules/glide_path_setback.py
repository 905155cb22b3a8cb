"""MH/T 4003.1, annex A: where a glide path's antenna belongs."""

import math
from dataclasses import dataclass
from itertools import pairwise

from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.rules.verdict import STUDY, Needs, missing_keys
from rmmconsole.siting.site import Site

TCH_M = (15, 18)  # 5.2.2: "15 m + 3 m"
_NEGLIGIBLE_CROSS_SLOPE_PERCENT = 1.5  # A.2.4


@dataclass(frozen=True)
class Setback:
    metres: float | None
    formula: str = "A.2"
    needs: Needs = ()


def least_offset_m(mast_height_m: float) -> float:
    """A.1: the mast's top stays under a slope of 1 in 3."""
    return 60 + 3 * mast_height_m


def setback(site: Site, tch_m: float | None) -> Setback:
    """Solves D tan θ = TCH + a + e, where e is how far the runway has fallen after D."""
    if tch_m is None or site.glide_angle_deg is None:
        return Setback(None, needs=missing_keys(glide_angle_deg=site.glide_angle_deg, tch_m=tch_m))
    across_m, cross_slope = site.runway_above_antenna_m, site.cross_slope_percent
    if cross_slope is not None and abs(cross_slope) <= _NEGLIGIBLE_CROSS_SLOPE_PERCENT:
        across_m = 0
    elif across_m is None:
        return Setback(None, needs=("runway_above_antenna_m",))
    height_m, glide = tch_m + across_m, tan_deg(site.glide_angle_deg)
    if site.runway_profile:
        return _on_a_profile(site.runway_profile, height_m, glide)
    if site.slope_percent is None:
        return Setback(None, needs=("slope_percent",))
    slope = site.slope_percent / 100
    if slope >= glide or height_m <= 0:
        return Setback(None, needs=(STUDY,))
    if across_m:
        formula = "A.11" if slope else "A.6"
    else:
        formula = "A.4" if not slope else "A.10" if cross_slope else "A.5"
    return Setback(height_m / (glide - slope), formula)


def setback_on_a_plane(site: Site, tch_m: float | None) -> Setback:
    """A.2: D = (TCH + Y) / tan(θ + α), where α is positive if the plane falls to the threshold."""
    glide_deg, slope, above_m = (
        site.glide_angle_deg,
        site.reflection_slope_percent,
        site.threshold_above_plane_m,
    )
    if tch_m is None or glide_deg is None or slope is None or above_m is None:
        needs = missing_keys(glide_angle_deg=glide_deg, tch_m=tch_m, reflection_slope_percent=slope)
        return Setback(None, needs=needs + missing_keys(threshold_above_plane_m=above_m))
    angle_deg = glide_deg + math.degrees(math.atan(slope / 100))
    if angle_deg <= 0 or tch_m + above_m <= 0:
        return Setback(None, needs=(STUDY,))
    return Setback((tch_m + above_m) / tan_deg(angle_deg))


def _on_a_profile(
    profile: tuple[tuple[float, float], ...], height_m: float, glide: float
) -> Setback:
    """Where A.2.5's trial and error ends: the glide path's first meeting with the runway."""
    gaps = [(at_m, profile[0][1] + height_m - at_m * glide - level_m) for at_m, level_m in profile]
    for (near_m, above_m), (far_m, below_m) in pairwise(gaps):
        if above_m > 0 >= below_m:
            return Setback(near_m + (far_m - near_m) * above_m / (above_m - below_m), "A.8")
    return Setback(None, needs=("runway_profile",))
