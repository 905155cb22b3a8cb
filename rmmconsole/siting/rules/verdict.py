"""Combines the limits that the rules set into one verdict on an obstacle.

Every rule comes down to a ceiling on the obstacle's top: a number, `BARRED` where the obstacle may
not stand at all, or `FREE`. A ceiling that holds only if some missing datum turns out badly names
that datum. So an obstacle fails above a certain ceiling, is unknown above a doubtful one, and
passes only under all of them: no missing datum can lead to a pass.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.siting.survey.obstacle import LINE_CARRIERS, Kinds, Obstacle, ObstacleKind
from rmmconsole.support.i18n import tr

BARRED, FREE = -math.inf, math.inf
ROUNDING = 1e-9  # what stands exactly on a limit must not fail by a float's last digit


class Measure(StrEnum):
    HEIGHT = "height"
    DISTANCE = "distance"
    WIDTH = "width"


Needs = tuple[str, ...]
"""Columns of the obstacle table and keys of the site file, or one of these:"""
NEIGHBOURS = "neighbours"  # the data of other obstacles that it may touch, or share a window with
STUDY = "study"  # the standard gives no figure for this case
SKYLINE = "skyline"  # a sighting or a hill in that direction
AGREEMENT = "agreement"  # cells of one row contradict each other
ACCEPTANCE = "acceptance"  # of a departure from a figure that the standard calls usual
TERRAIN_DATA = "terrain"  # a tile is missing there, or has a void
TERRAIN_ERROR = "terrain_survey"  # it is within the model's error, so it must be surveyed
NEAR_FIELD = "near_field_surveyed"
GROUND = "ground_elevation_m"


@dataclass(frozen=True, eq=False)
class SitingRule:
    clause: str
    template: str
    values: Mapping[str, object] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return tr(self.template, **self.values)


class Margin(NamedTuple):
    """Negative where the limit is broken."""

    metres: float
    measure: Measure


class ObstacleLimit(NamedTuple):
    rule: SitingRule
    ceiling_m: float
    needs: Needs = ()
    margin: Margin | None = None  # of a rule that is about distance or width
    is_advice: bool = False
    tallest_m: float | None = None  # above its own ground, where that ground is not known


class Judgement(NamedTuple):
    obstacle: Obstacle
    verdict: Grade
    reasons: Sequence[ObstacleLimit]  # those broken, else those in doubt, else all; tightest first
    limits: Sequence[ObstacleLimit]
    allowed_m: float  # the highest top that is certain to pass
    at_best_m: float  # the same, if every missing datum turns out well
    needs: Needs

    @property
    def clauses(self) -> list[str]:
        judged = [limit for limit in self.reasons if not limit.is_advice] or self.reasons
        return list(dict.fromkeys(limit.rule.clause for limit in judged))

    @property
    def margin(self) -> Margin | None:
        top_m = self.obstacle.top_elevation_m
        if top_m is not None and self.reasons and math.isfinite(self.reasons[0].ceiling_m):
            first = self.reasons[0]
            too_wide = self.verdict is not Grade.PASS and first.margin and first.margin.metres < 0
            return first.margin if too_wide else Margin(first.ceiling_m - top_m, Measure.HEIGHT)
        if self.verdict is not Grade.PASS:
            return self.reasons[0].margin
        return min((limit.margin for limit in self.reasons if limit.margin), default=None)


def decide(obstacle: Obstacle, limits: list[ObstacleLimit]) -> Judgement:
    top_m = obstacle.top_elevation_m
    allowed_m = at_best_m = FREE
    graded: dict[Grade, list[ObstacleLimit]] = {}
    limits.sort(key=lambda limit: limit.ceiling_m)
    for limit in limits:
        graded.setdefault(_grade(obstacle, limit), []).append(limit)
        if limit.ceiling_m == FREE:
            break
        allowed_m = min(allowed_m, limit.ceiling_m)
        if not limit.needs and limit.tallest_m is None:
            at_best_m = min(at_best_m, limit.ceiling_m)
    verdict = overall(graded)
    reasons = graded.get(verdict, []) if verdict is not Grade.PASS else limits
    needs: list[str] = []
    if verdict is Grade.UNKNOWN:
        if top_m is None and any(limit.ceiling_m != BARRED for limit in reasons):
            needs.append("top_elevation_m")
        for limit in reasons:
            needs += limit.needs
            if limit.tallest_m is not None and obstacle.height_m is None:
                needs.append(GROUND if top_m is not None else "height_m")
    distinct = tuple(dict.fromkeys(needs))
    return Judgement(obstacle, verdict, reasons, limits, allowed_m, at_best_m, distinct)


def _grade(obstacle: Obstacle, limit: ObstacleLimit) -> Grade:
    if limit.tallest_m is not None:
        value_m, most_m = obstacle.height_m, limit.tallest_m
    else:
        value_m, most_m = obstacle.top_elevation_m, limit.ceiling_m
    if most_m == FREE or (value_m is not None and value_m <= most_m + ROUNDING):
        return Grade.PASS
    is_certain = not limit.needs and (value_m is not None or most_m == BARRED)
    return Grade.FAIL if is_certain else Grade.UNKNOWN


def own_height(
    rule: SitingRule, obstacle: Obstacle, most_m: float, needs: Needs = ()
) -> ObstacleLimit:
    """A limit on the height above its own ground. With no ground, no top is certain to pass."""
    if obstacle.ground_elevation_m is not None:
        return ObstacleLimit(rule, obstacle.ground_elevation_m + most_m, needs)
    height_m = obstacle.height_m
    margin = None if height_m is None else Margin(most_m - height_m, Measure.HEIGHT)
    return ObstacleLimit(rule, BARRED, needs, margin, tallest_m=most_m)


def applies_to(obstacle: Obstacle, kinds: Kinds, least_kv: float = 0) -> Needs | None:
    """None if a rule for these kinds does not apply; else the data needed to be sure it does."""
    if obstacle.kind is None:
        needs: Needs = () if len(kinds) == len(ObstacleKind) else ("kind",)
    elif obstacle.kind in kinds:
        needs = ()
    elif ObstacleKind.POWER_LINE in kinds and obstacle.may_carry_a_line:
        is_carrier = obstacle.kind in LINE_CARRIERS
        needs = missing_keys(voltage_kv=obstacle.voltage_kv) if is_carrier else ("kind", AGREEMENT)
    else:
        return None
    if not least_kv:
        return needs
    if obstacle.voltage_kv is None:
        return needs or ("voltage_kv",)
    return needs if obstacle.voltage_kv >= least_kv else None


def missing_keys(**data: object) -> Needs:
    return tuple(name for name, value in data.items() if value is None)
