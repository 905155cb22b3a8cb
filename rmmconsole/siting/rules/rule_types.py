"""The two shapes that most rules have: a ring with a ceiling, and a distance to keep."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from rmmconsole.siting.geometry import tan_deg, width_of
from rmmconsole.siting.rules.verdict import (
    BARRED,
    FREE,
    ROUNDING,
    Margin,
    Measure,
    ObstacleLimit,
    SitingRule,
    applies_to,
    own_height,
)
from rmmconsole.siting.survey.obstacle import ANY, Kinds, Obstacle
from rmmconsole.support.i18n import phrase

_WIDTH = phrase("What rises above the reference plane here may be {width_deg:g}° wide at most")


def width_margin(spare_m: float, span_deg: float) -> Margin | None:
    """None for an obstacle that spans half the compass, which has no width in metres."""
    return Margin(spare_m, Measure.WIDTH) if span_deg < 179 else None


@dataclass(frozen=True)
class Ring:
    """Both edges belong to a ring, so that on an edge the stricter neighbour decides."""

    clause: str
    template: str
    from_m: float
    to_m: float
    rise_deg: float | None = 0  # None: not at any height
    width_deg: float | None = None
    kinds: Kinds = ANY
    least_kv: float = 0

    @cached_property
    def rule(self) -> SitingRule:
        return SitingRule(self.clause, self.template, vars(self))

    @cached_property
    def _width_rule(self) -> SitingRule:
        return SitingRule(self.clause, _WIDTH, vars(self))

    def limits(self, obstacle: Obstacle, reference_m: float) -> Iterator[ObstacleLimit]:
        distance_m = obstacle.distance_m
        if not self.from_m <= distance_m <= self.to_m:
            return
        if (needs := applies_to(obstacle, self.kinds, self.least_kv)) is None:
            return
        if self.rise_deg is None:
            yield ObstacleLimit(
                self.rule, BARRED, needs, Margin(distance_m - self.to_m, Measure.DISTANCE)
            )
            return
        yield ObstacleLimit(self.rule, reference_m + distance_m * tan_deg(self.rise_deg), needs)
        if self.width_deg is None:
            return
        if not obstacle.width_m:  # a width of 0 is one spot on something wider
            yield ObstacleLimit(self._width_rule, reference_m, (*needs, "width_m"))
        else:
            spare_m = width_of(self.width_deg, distance_m) - obstacle.width_m
            ceiling_m = FREE if spare_m >= -ROUNDING else reference_m
            margin = width_margin(spare_m, obstacle.span_deg or 0)
            yield ObstacleLimit(self._width_rule, ceiling_m, needs, margin)

    @property
    def radii_m(self) -> set[float]:
        return {self.from_m, self.to_m} - {0, math.inf}


@dataclass(frozen=True)
class Spacing:
    """A least distance to keep. Exactly that distance is allowed."""

    clause: str
    template: str
    least_m: float
    kinds: Kinds
    least_kv: float = 0
    over_kv: float | None = None  # the row below ends here; a voltage between rows takes this one
    taller_than_m: float | None = None
    unless: str = ""  # a datum that the kind leaves open, and that may exempt the obstacle

    @cached_property
    def rule(self) -> SitingRule:
        return SitingRule(self.clause, self.template, vars(self))

    def limits(self, obstacle: Obstacle, reference_m: float) -> Iterator[ObstacleLimit]:
        least_kv = self.least_kv if self.over_kv is None else self.over_kv + ROUNDING
        if (needs := applies_to(obstacle, self.kinds, least_kv)) is None:
            return
        margin = Margin(obstacle.distance_m - self.least_m, Measure.DISTANCE)
        needs += (self.unless,) if self.unless else ()
        if margin.metres >= -ROUNDING:
            yield ObstacleLimit(self.rule, FREE, (), margin)
        elif self.taller_than_m is not None:
            yield own_height(self.rule, obstacle, self.taller_than_m, needs)
        else:
            yield ObstacleLimit(self.rule, BARRED, needs, margin)

    @property
    def radii_m(self) -> set[float]:
        return {self.least_m}


Shape = Ring | Spacing
