"""Judges obstacles by the rules of their site's facility."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from rmmconsole.navaid.grading import Grade
from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.radar.coverage import SECTOR_SPREAD_MIN, Coverage, route_limits, route_rule
from rmmconsole.siting.rules.beacons import BEACONS, marker_limits
from rmmconsole.siting.rules.glide_path import glide_path_limits
from rmmconsole.siting.rules.hidden_sectors import HiddenSectors
from rmmconsole.siting.rules.localizer import localizer_limits
from rmmconsole.siting.rules.rings_and_distances import Ring, Shape
from rmmconsole.siting.rules.surveillance import SENSOR_SHAPES, table_b1_remarks
from rmmconsole.siting.rules.verdict import (
    AGREEMENT,
    BARRED,
    FREE,
    NEIGHBOURS,
    Judgement,
    ObstacleLimit,
    SitingRule,
    decide,
)
from rmmconsole.siting.rules.vor_width_limits import group_limits
from rmmconsole.siting.site import FARTHEST_M, HIGHEST_M, RADARS, SENSORS, Facility, Site
from rmmconsole.siting.survey.entries import obstacle_of
from rmmconsole.siting.survey.obstacle import LINE_CARRIERS, Obstacle, ObstacleKind, Zone
from rmmconsole.support.i18n import phrase

_BY_CODE = {
    Facility.MARKER: marker_limits,
    Facility.LOCALIZER: localizer_limits,
    Facility.GLIDE_PATH: glide_path_limits,
}
# Where no rule reaches an obstacle, the verdict cites the clause that was searched.
_SEARCHED = {
    Facility.DVOR: "7.4",
    Facility.CVOR: "7.3",
    Facility.DME: "8.3",
    Facility.NDB: "3.4",
    Facility.MARKER: "6.3",
    Facility.LOCALIZER: "4.3",
    Facility.GLIDE_PATH: "5.3",
    **dict.fromkeys(SENSORS, "3.2"),
    **dict.fromkeys(RADARS, "3.4"),
}
_UNLIMITED = {
    facility: ObstacleLimit(
        SitingRule(clause, phrase("No limit of this standard reaches it")), FREE
    )
    for facility, clause in _SEARCHED.items()
}
_NOWHERE = {
    facility: SitingRule(clause, phrase("Every limit turns on where the obstacle stands"))
    for facility, clause in _SEARCHED.items()
}
# These have no figure for screening, so a pass says nothing of it until points are given.
_NO_POINTS = phrase("What it hides is not judged: the site names no points to be seen")
_UNSCREENED = {
    facility: ObstacleLimit(SitingRule(clause, _NO_POINTS), FREE, is_advice=True)
    for facility, clause in {
        Facility.SMR: "7.2.1",
        Facility.ADSB: "8.2.2",
        Facility.MLAT: "9.2.2",
    }.items()
}
_CO_SITED = ObstacleLimit(
    SitingRule("8.3.1", phrase("A co-sited DME takes its host's rules")), FREE
)
_CONTRADICTION = phrase("Its cells contradict each other. {how}")
_ODD_VOLTAGE = {
    facility: ObstacleLimit(
        SitingRule(clause, phrase("It has a voltage, but this kind of obstacle is no line")),
        FREE,
        is_advice=True,
    )
    for facility, clause in _SEARCHED.items()
}
_SHELTERS = (ObstacleKind.SHELTER, ObstacleKind.LOCALIZER_SHELTER)


@cache
def shapes_of(facility: Facility, kind: ObstacleKind | None = None) -> tuple[Shape, ...]:
    shapes = (BEACONS | SENSOR_SHAPES).get(facility, ())
    return tuple(shape for shape in shapes if kind is None or kind in shape.kinds)


def _own_limits(site: Site, obstacle: Obstacle) -> list[ObstacleLimit]:
    facility, reference_m = site.judged_as, site.reference_elevation_m
    limits: list[ObstacleLimit] = []
    for shape in shapes_of(facility, None if obstacle.may_carry_a_line else obstacle.kind):
        limits += shape.limits(obstacle, reference_m)
    if facility in _BY_CODE:
        limits += _BY_CODE[facility](obstacle, site)
    elif facility in RADARS:
        limits += table_b1_remarks(obstacle)
    return limits


def _shared_limits(
    site: Site, obstacles: Sequence[Obstacle], only: int | None = None
) -> Iterator[tuple[int, ObstacleLimit]]:
    """Those that turn on the other obstacles too."""
    if site.type in SENSORS:
        shadows = HiddenSectors(site, obstacles)
        yield from shadows.limits(only)
        yield from route_limits(shadows, only)
    for shape in shapes_of(site.judged_as):
        if isinstance(shape, Ring) and shape.width_deg:
            found = group_limits(shape, obstacles, site.reference_elevation_m)
            yield from (each for each in found if only in (None, each[0]))


def _anywhere(site: Site, obstacle: Obstacle) -> list[ObstacleLimit]:
    """With no distance, only what a named zone forbids at any distance is certain."""
    limits = [ObstacleLimit(_NOWHERE[site.judged_as], BARRED, ("distance_m",))]
    if obstacle.zone not in (None, Zone.OUTSIDE) and obstacle.kind not in _SHELTERS:
        limits += _own_limits(site, replace(obstacle, distance_m=FARTHEST_M))
    return limits


def _decide(site: Site, obstacle: Obstacle, limits: list[ObstacleLimit]) -> Judgement:
    facility = site.judged_as
    if not obstacle.has_distance:
        limits = _anywhere(site, obstacle)
    limits = limits or [_UNLIMITED[facility]]
    if obstacle.contradiction:
        rule = SitingRule(_SEARCHED[facility], _CONTRADICTION, {"how": obstacle.contradiction})
        limits.insert(0, ObstacleLimit(rule, BARRED, (AGREEMENT,)))
    if site.type in _UNSCREENED and not site.points:
        limits.append(_UNSCREENED[site.type])
    if obstacle.may_carry_a_line and obstacle.kind not in LINE_CARRIERS:
        limits.append(_ODD_VOLTAGE[facility])
    return decide(obstacle, [*limits, _CO_SITED] if site.host else limits)


def judge(site: Site, obstacles: Sequence[Obstacle]) -> list[Judgement]:
    limits = [_own_limits(site, obstacle) for obstacle in obstacles]
    for index, limit in _shared_limits(site, obstacles):
        limits[index].append(limit)
    return [_decide(site, *pair) for pair in zip(obstacles, limits, strict=True)]


def judge_newcomer(
    site: Site, newcomer: Obstacle, standing: Sequence[Obstacle], is_partial: bool = False
) -> Judgement:
    """Judges one more obstacle among those that stand already.

    `is_partial` says that figures of their survey were not read. Anything may then stand anywhere,
    and no surveyed hill is certain to hide the newcomer.
    """
    # Set high, it takes its place among its neighbours, and its ceilings come out exact.
    raised = replace(newcomer, top_elevation_m=HIGHEST_M)
    shared = [limit for _, limit in _shared_limits(site, [raised, *standing], only=0)]
    if is_partial and has_shared_limits(site):
        shared += [
            limit._replace(needs=limit.needs or (NEIGHBOURS,))
            for _, limit in _shared_limits(site, [raised, obstacle_of({}, site)], only=0)
            if limit.ceiling_m != FREE and limit not in shared
        ]
    limits = _own_limits(site, newcomer) + shared
    found = _decide(site, newcomer, limits)
    if found.verdict is Grade.PASS and (lost := list(_lost_routes(site, newcomer, standing))):
        return _decide(site, newcomer, limits + lost)
    return found


def _lost_routes(
    site: Site, newcomer: Obstacle, standing: Sequence[Obstacle]
) -> Iterator[ObstacleLimit]:
    """A top may raise its whole sector's angle (A.4.2.2), and so cut a route that runs aside."""
    if not site.routes or newcomer.top_elevation_m is None:
        return
    before, after = (
        Coverage(HiddenSectors(site, each)) for each in (standing, [newcomer, *standing])
    )
    ceiling_m = newcomer.top_elevation_m - newcomer.distance_m * tan_deg(SECTOR_SPREAD_MIN / 60)
    for old, new in zip(before.routes, after.routes, strict=True):
        if new.verdict is Grade.FAIL is not old.verdict:
            yield ObstacleLimit(route_rule(new.route), ceiling_m)


def has_shared_limits(site: Site) -> bool:
    """Whether what stands already can change the answer about one more obstacle."""
    return site.judged_as in (*RADARS, Facility.DVOR, Facility.CVOR) or bool(site.routes)
