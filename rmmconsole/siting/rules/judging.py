"""Judges obstacles by the rules of their site's facility."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.geometry import tan_deg
from rmmconsole.siting.radar.coverage import SECTOR_SPREAD_MIN, Coverage, route_limits, route_rule
from rmmconsole.siting.rules.glide_path import glide_path_limits
from rmmconsole.siting.rules.hidden_sectors import HiddenSectors
from rmmconsole.siting.rules.localizer import localizer_limits
from rmmconsole.siting.rules.obstacle_groups import group_limits
from rmmconsole.siting.rules.rule_types import Ring, Shape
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
from rmmconsole.siting.rules.vor_dme_ndb_marker import BEACONS, marker_limits
from rmmconsole.siting.site import FARTHEST_M, HIGHEST_M, RADARS, SENSORS, Facility, Site
from rmmconsole.siting.survey.entries import obstacle_of
from rmmconsole.siting.survey.obstacle import LINE_CARRIERS, SHELTERS, Obstacle, ObstacleKind, Zone
from rmmconsole.siting.terrain.screens import Terrain
from rmmconsole.support.i18n import phrase

_LIMIT_FUNCTIONS = {
    Facility.MARKER: marker_limits,
    Facility.LOCALIZER: localizer_limits,
    Facility.GLIDE_PATH: glide_path_limits,
}
# Where no rule reaches an obstacle, the verdict cites the clause that was searched.
_GENERAL_CLAUSES = {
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
_UNLIMITED = phrase("No limit of this standard reaches it")
_UNPLACED = phrase("Every limit turns on where the obstacle stands")
# These have no figure for screening, so a pass says nothing of it until points are given.
_NO_POINTS = phrase("What it hides is not judged: the site names no points to be seen")
_UNSCREENED = {Facility.SMR: "7.2.1", Facility.ADSB: "8.2.2", Facility.MLAT: "9.2.2"}
_CO_SITED = ObstacleLimit(
    SitingRule("8.3.1", phrase("A co-sited DME takes its host's rules")), FREE
)
_CONTRADICTION = phrase("Its cells contradict each other. {how}")
_BURIED = phrase("Its top is {depth:.0f} m below the model's ground. Give it above sea level")
_ODD_VOLTAGE = phrase("It has a voltage, but this kind of obstacle is no line")


@cache
def _remark(clause: str, template: str, is_advice: bool = True) -> ObstacleLimit:
    return ObstacleLimit(SitingRule(clause, template), FREE, is_advice=is_advice)


@cache
def shapes_of(facility: Facility, kind: ObstacleKind | None = None) -> tuple[Shape, ...]:
    shapes = (BEACONS | SENSOR_SHAPES).get(facility, ())
    return tuple(shape for shape in shapes if kind is None or kind in shape.kinds)


def _own_limits(site: Site, obstacle: Obstacle) -> list[ObstacleLimit]:
    facility, reference_m = site.judged_as, site.reference_elevation_m
    limits: list[ObstacleLimit] = []
    for shape in shapes_of(facility, None if obstacle.may_carry_a_line else obstacle.kind):
        limits += shape.limits(obstacle, reference_m)
    if facility in _LIMIT_FUNCTIONS:
        limits += _LIMIT_FUNCTIONS[facility](obstacle, site)
    elif facility in RADARS:
        limits += table_b1_remarks(obstacle)
    return limits


def _shared_limits(
    site: Site, obstacles: Sequence[Obstacle], terrain: Terrain | None, only: int | None = None
) -> Iterator[tuple[int, ObstacleLimit]]:
    """The limits that depend on the other obstacles too."""
    if site.type in SENSORS:
        hidden = HiddenSectors(site, obstacles, terrain)
        yield from hidden.limits(only)
        yield from route_limits(hidden, only)
    for shape in shapes_of(site.judged_as):
        if isinstance(shape, Ring) and shape.width_deg:
            found = group_limits(shape, obstacles, site.reference_elevation_m)
            yield from (each for each in found if only in (None, each[0]))


def _limits_without_distance(site: Site, obstacle: Obstacle) -> list[ObstacleLimit]:
    """With no distance, only what a named zone forbids at any distance is certain."""
    limits = [
        ObstacleLimit(
            SitingRule(_GENERAL_CLAUSES[site.judged_as], _UNPLACED), BARRED, ("distance_m",)
        )
    ]
    if obstacle.zone not in (None, Zone.OUTSIDE) and obstacle.kind not in SHELTERS:
        limits += _own_limits(site, replace(obstacle, distance_m=FARTHEST_M))
    return limits


def _decide(
    site: Site, obstacle: Obstacle, limits: list[ObstacleLimit], terrain: Terrain | None
) -> Judgement:
    clause = _GENERAL_CLAUSES[site.judged_as]
    if not obstacle.has_distance:
        limits = _limits_without_distance(site, obstacle)
    limits = limits or [_remark(clause, _UNLIMITED, is_advice=False)]
    if obstacle.contradiction:
        rule = SitingRule(clause, _CONTRADICTION, {"how": obstacle.contradiction})
        limits.insert(0, ObstacleLimit(rule, BARRED, (AGREEMENT,)))
    if terrain and (depth_m := terrain.buried_m(obstacle)):
        rule = SitingRule(clause, _BURIED, {"depth": depth_m})
        limits = [ObstacleLimit(rule, BARRED, ("top_elevation_m",)), *limits]
    if site.type in _UNSCREENED and not site.points:
        limits.append(_remark(_UNSCREENED[site.type], _NO_POINTS))
    if obstacle.may_carry_a_line and obstacle.kind not in LINE_CARRIERS:
        limits.append(_remark(clause, _ODD_VOLTAGE))
    return decide(obstacle, [*limits, _CO_SITED] if site.host else limits)


def judge(
    site: Site, obstacles: Sequence[Obstacle], terrain: Terrain | None = None
) -> list[Judgement]:
    limits = [_own_limits(site, obstacle) for obstacle in obstacles]
    for index, limit in _shared_limits(site, obstacles, terrain):
        limits[index].append(limit)
    return [_decide(site, *pair, terrain) for pair in zip(obstacles, limits, strict=True)]


def judge_proposed(
    site: Site,
    proposed: Obstacle,
    standing: Sequence[Obstacle],
    is_partial: bool = False,
    terrain: Terrain | None = None,
) -> Judgement:
    """Judges one more obstacle among those that stand already.

    `is_partial` says that figures of their survey were not read. Anything may then stand anywhere,
    and no surveyed hill is certain to hide the new one.
    """
    # At the greatest height it counts in every group and window, so its ceilings come out exact.
    raised = replace(proposed, top_elevation_m=HIGHEST_M)
    shared = [limit for _, limit in _shared_limits(site, [raised, *standing], terrain, only=0)]
    if is_partial and has_shared_limits(site):
        shared += [
            limit._replace(needs=limit.needs or (NEIGHBOURS,))
            for _, limit in _shared_limits(site, [raised, obstacle_of({}, site)], terrain, only=0)
            if limit.ceiling_m != FREE and limit not in shared
        ]
    limits = _own_limits(site, proposed) + shared
    found = _decide(site, proposed, limits, terrain)
    if found.verdict is Grade.PASS and (lost := list(_cut_route_limits(site, proposed, standing))):
        return _decide(site, proposed, limits + lost, terrain)
    return found


def _cut_route_limits(
    site: Site, proposed: Obstacle, standing: Sequence[Obstacle]
) -> Iterator[ObstacleLimit]:
    """A top may raise its whole sector's angle (A.4.2.2), and so cut a route that runs aside."""
    if site.type not in SENSORS or not site.routes or proposed.top_elevation_m is None:
        return
    before, after = (
        Coverage(HiddenSectors(site, each)) for each in (standing, [proposed, *standing])
    )
    ceiling_m = proposed.top_elevation_m - proposed.distance_m * tan_deg(SECTOR_SPREAD_MIN / 60)
    for old, new in zip(before.routes, after.routes, strict=True):
        if new.verdict is Grade.FAIL is not old.verdict:
            yield ObstacleLimit(route_rule(new.route), ceiling_m)


def has_shared_limits(site: Site) -> bool:
    """Whether what stands already can change the answer about one more obstacle."""
    has_routes = site.type in SENSORS and bool(site.routes)
    return site.judged_as in (*RADARS, Facility.DVOR, Facility.CVOR) or has_routes
