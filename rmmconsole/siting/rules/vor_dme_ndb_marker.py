"""MH/T 4003.1: the ground around a VOR, a DME, an NDB and a marker beacon."""

from collections.abc import Iterator
from math import inf

from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.rules.rule_types import Ring, Shape, Spacing
from rmmconsole.siting.rules.verdict import ObstacleLimit, SitingRule, applies_to
from rmmconsole.siting.site import Facility, Site
from rmmconsole.siting.survey.obstacle import (
    ANY,
    POWER_LINES,
    RAILWAYS,
    ROADS,
    STRUCTURES,
    Obstacle,
    ObstacleKind,
    Zone,
)
from rmmconsole.support.i18n import phrase

_FLAT = phrase("Within {to_m:g} m nothing may rise above the reference plane")
_ONLY_TREES = phrase("Within {to_m:g} m only trees may rise above the reference plane")
_BAND = phrase("From {from_m:g} to {to_m:g} m the vertical angle may be {rise_deg:g}° at most")
_BEYOND = phrase("Beyond {from_m:g} m the vertical angle may be {rise_deg:g}° at most")
_RAILWAY = phrase("Within {to_m:g} m no railway may rise above the reference plane")
_LINE = phrase(
    "Within {to_m:g} m no line of {least_kv:g} kV or more may rise above the reference plane"
)
_NO_LINE = phrase("Within {to_m:g} m there may be no line of {least_kv:g} kV or more")
_TALL = phrase("Trees and buildings over {taller_than_m:g} m tall must keep {least_m:g} m away")
_HEAP = phrase("Ground over {taller_than_m:g} m tall may be a hill, which keeps {least_m:g} m away")
KEEP_AWAY = phrase("This kind of obstacle must keep {least_m:g} m away")
KEEP_AWAY_KV = phrase("At {least_kv:g} kV or more it must keep {least_m:g} m away")

_WOODS, _HEAPS = frozenset({ObstacleKind.TREE}), frozenset({ObstacleKind.UNEVEN_GROUND})

BEACONS: dict[Facility, tuple[Shape, ...]] = {
    Facility.DVOR: (
        Ring("7.4.2", _FLAT, 0, 100),
        # "Roads, buildings, dams, hills and the like": only trees are given more.
        Ring("7.4.2", _ONLY_TREES, 100, 200, kinds=ANY - _WOODS),
        Ring("7.4.2", _BAND, 100, 200, 1.5, 7),
        Ring("7.4.2", _BAND, 200, 300, 1.5, 10),
        Ring("7.4.2", _RAILWAY, 0, 300, kinds=RAILWAYS),
        Ring("7.4.2", _BEYOND, 300, inf, 2.5),
        Ring("7.4.3", _LINE, 0, 200, kinds=POWER_LINES, least_kv=35),
        Ring("7.4.3", _LINE, 0, 500, kinds=POWER_LINES, least_kv=110),
    ),
    Facility.CVOR: (
        Ring("7.3.2", _FLAT, 0, 200),
        Ring("7.3.2", _BAND, 200, 300, 1.5, 10),
        Ring("7.3.2", _RAILWAY, 0, 300, kinds=RAILWAYS),
        Ring("7.3.2", _BEYOND, 300, inf, 2),
        Ring("7.3.3", _LINE, 0, 500, kinds=POWER_LINES, least_kv=110),
    ),
    Facility.DME: (
        Ring("8.3.2", _FLAT, 0, 50),
        Ring("8.3.2", _BEYOND, 50, inf, 3),
        Ring("8.3.2", _NO_LINE, 0, 500, None, kinds=POWER_LINES, least_kv=110),
    ),
    Facility.NDB: (
        Spacing("3.4.3", _TALL, 50, (STRUCTURES | _WOODS) - {ObstacleKind.NDB}, taller_than_m=3),
        Spacing("3.4.3", KEEP_AWAY, 50, ROADS),
        Spacing("3.4.3", KEEP_AWAY, 150, RAILWAYS | POWER_LINES | {ObstacleKind.TELECOM_LINE}),
        Spacing("3.4.3", KEEP_AWAY, 300, frozenset({ObstacleKind.HILL, ObstacleKind.DAM})),
        Spacing("3.4.3", _HEAP, 300, _HEAPS, taller_than_m=3, unless="kind"),
        Spacing("3.4.3", KEEP_AWAY_KV, 500, POWER_LINES, least_kv=110),
        Ring("3.4.5", _BEYOND, 50, inf, 3),
    ),
}

MARKER_RADIUS_M = 30
_IN_ZONES = phrase("Within {to_m:g} m, in zones {zones}, the vertical angle may be {rise_deg:g}°")
MARKER_ANGLES_DEG = _NARROW_DEG, _STEEP_DEG = 20, 45
_NARROW, _STEEP = (
    SitingRule(clause, _IN_ZONES, {"to_m": MARKER_RADIUS_M, "zones": zones, "rise_deg": rise_deg})
    for clause, zones, rise_deg in (
        ("6.3.1", "I, III", _NARROW_DEG),
        ("6.3.2", "II, IV", _STEEP_DEG),
    )
)
_NOT_THE_NDB = ANY - {ObstacleKind.NDB}


def marker_limits(obstacle: Obstacle, site: Site) -> Iterator[ObstacleLimit]:
    """Figure 5 draws the four zones, so between the two angles the surveyor must name one."""
    distance_m, reference_m = obstacle.distance_m, site.reference_elevation_m
    if distance_m > MARKER_RADIUS_M or (needs := applies_to(obstacle, _NOT_THE_NDB)) is None:
        return
    if obstacle.zone not in (Zone.TWO, Zone.FOUR):
        doubt = () if obstacle.zone in (Zone.ONE, Zone.THREE) else ("zone",)
        yield ObstacleLimit(_NARROW, reference_m + distance_m * tan_deg(_NARROW_DEG), needs + doubt)
    if obstacle.zone not in (Zone.ONE, Zone.THREE):
        yield ObstacleLimit(_STEEP, reference_m + distance_m * tan_deg(_STEEP_DEG), needs)
