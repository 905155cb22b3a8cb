"""Judges the terrain itself: against a navaid's far angle limit, or by annex C at a radar."""

import math
from dataclasses import dataclass

import numpy as np

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.rules.azimuth_windows import ANGLE_ROUNDING, Floats, arcs_of
from rmmconsole.siting.rules.hidden_sectors import (
    REACH_M,
    VERTICAL_DEG,
    WINDOW_RULES,
    WINDOWS_DEG,
    HiddenSectors,
)
from rmmconsole.siting.rules.judging import shapes_of
from rmmconsole.siting.rules.rule_types import Ring
from rmmconsole.siting.rules.verdict import (
    NEIGHBOURS,
    TERRAIN_DATA,
    TERRAIN_ERROR,
    Needs,
    SitingRule,
)
from rmmconsole.siting.site import HIGHEST_M, RADARS, Site
from rmmconsole.siting.terrain.screens import Horizon, Terrain, slope_of


@dataclass(frozen=True)
class Finding:
    """On the terrain from 300 m to `within_m`."""

    rule: SitingRule
    verdict: Grade
    within_m: float
    arcs_deg: list[tuple[float, float]]  # where it fails, or else where it is in doubt
    needs: Needs


def findings(terrain: Terrain) -> list[Finding]:
    if terrain.site.type in RADARS:
        hidden = HiddenSectors(terrain.site, terrain.obstacles, terrain)
        return [_window(hidden, terrain.horizon(REACH_M), window) for window in WINDOWS_DEG]
    return [_far_limit(terrain, ring) for ring in _far_rings(terrain.site)]


def is_range_short(terrain: Terrain) -> bool:
    """Whether ground beyond the range could break a limit that has no outer radius."""
    rise_m = HIGHEST_M + terrain.site.terrain_error_m - terrain.site.reference_elevation_m
    highest = slope_of(rise_m, terrain.range_m)
    return any(highest > tan_deg(ring.rise_deg or 0) for ring in _far_rings(terrain.site))


def _far_rings(site: Site) -> list[Ring]:
    shapes = () if site.type in RADARS else shapes_of(site.judged_as)
    return [shape for shape in shapes if isinstance(shape, Ring) and shape.to_m == math.inf]


def _far_limit(terrain: Terrain, ring: Ring) -> Finding:
    within_m, most = terrain.range_m, tan_deg(ring.rise_deg or 0)
    horizon = terrain.horizon(within_m)
    if (is_over := horizon.slopes.low > most).any():
        return Finding(ring.rule, Grade.FAIL, within_m, _edges(*arcs_of(is_over)), ())
    if (may_be_over := horizon.slopes.worst > most).any():
        arcs = _edges(*arcs_of(may_be_over))
        return Finding(ring.rule, Grade.UNKNOWN, within_m, arcs, _needs(horizon, most))
    return Finding(ring.rule, Grade.PASS, within_m, [], ())


def _window(hidden: HiddenSectors, horizon: Horizon, window_deg: int) -> Finding:
    """Terrain fails in a window that it helps to overfill, as any obstacle does."""
    rule, most_deg = WINDOW_RULES[window_deg], WINDOWS_DEG[window_deg] + ANGLE_ROUNDING
    (starts, widths), (may_start, widest) = hidden.terrain_arcs
    is_over = hidden.certain_arcs().fullest_touching(starts, widths, window_deg) > most_deg
    if is_over.any():
        return Finding(rule, Grade.FAIL, REACH_M, _edges(starts[is_over], widths[is_over]), ())
    possible, anywhere_deg = hidden.possible_arcs()
    may_be_over = possible.fullest_touching(may_start, widest, window_deg) + anywhere_deg > most_deg
    if may_be_over.any():
        arcs = _edges(may_start[may_be_over], widest[may_be_over])
        needs = _needs(horizon, tan_deg(VERTICAL_DEG)) or (NEIGHBOURS,)
        return Finding(rule, Grade.UNKNOWN, REACH_M, arcs, needs)
    return Finding(rule, Grade.PASS, REACH_M, [], ())


def _needs(horizon: Horizon, most: float) -> Needs:
    low, _, high, worst = horizon.slopes
    lacks_data = bool(((worst > most) & (worst > high)).any())
    is_in_band = bool(((high > most) & (low <= most)).any())
    return (TERRAIN_DATA,) * lacks_data + (TERRAIN_ERROR,) * is_in_band


def _edges(starts_deg: Floats, widths_deg: Floats) -> list[tuple[float, float]]:
    """The widest first."""
    order = np.argsort(-widths_deg, kind="stable")
    pairs = zip(starts_deg[order].tolist(), widths_deg[order].tolist(), strict=True)
    return [(round(start, 1), round((start + width) % 360, 1) or 360) for start, width in pairs]
