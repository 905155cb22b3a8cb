"""Puts judgements into words. Heights allowed are rounded down, and heights needed up."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.labels import label, needs_text, word
from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.rules.verdict import BARRED, FREE, Judgement, Measure, ObstacleLimit
from rmmconsole.siting.site import Site
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.support.i18n import ngettext, phrase, tr

_MARGINS = {
    Measure.HEIGHT: phrase("{metres} m in height"),
    Measure.DISTANCE: phrase("{metres} m in distance"),
    Measure.WIDTH: phrase("{metres} m in width"),
}
_MET = {Grade.PASS: phrase("Met"), Grade.FAIL: phrase("Not met"), Grade.UNKNOWN: phrase("Unknown")}


def first_few(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (", …" if names[most:] else "")


def floor_to(value: float, decimals: int = 1) -> float:
    return float(math.floor(value * 10**decimals + 1e-6) / 10**decimals)


def plain(value: float | None, decimals: int = 1) -> str:
    return "" if value is None or math.isnan(value) else f"{round(value, decimals) + 0:.10g}"


def met_text(verdict: Grade) -> str:
    return tr(_MET[verdict])


def ceiling_text(ceiling_m: float) -> str:
    if ceiling_m == FREE:
        return tr("no limit")
    return tr("not at all") if ceiling_m == BARRED else f"{floor_to(ceiling_m):.1f}"


def allowed_text(judgement: Judgement) -> str:
    """The height allowed, in short form for a table."""
    if judgement.allowed_m == BARRED != judgement.at_best_m:
        return "?"
    return ceiling_text(judgement.allowed_m)


def margin_text(judgement: Judgement) -> str:
    margin = judgement.margin
    if margin is None or judgement.verdict is Grade.UNKNOWN:  # it would rest on a guess
        return ""
    metres = floor_to(margin.metres)
    return tr(_MARGINS[margin.measure], metres=f"{metres:+.1f}")


def rule_text(limit: ObstacleLimit) -> str:
    return f"{limit.rule.clause}  {limit.rule.text}"


def why_text(judgement: Judgement) -> str:
    if judgement.verdict is Grade.UNKNOWN:
        return judgement.obstacle.contradiction or needs_text(judgement.needs)
    advice = [limit for limit in judgement.reasons if limit.is_advice]
    return (advice or judgement.reasons)[0].rule.text


def _height_text(site: Site, obstacle: Obstacle, ceiling_m: float) -> str:
    if obstacle.ground_elevation_m is None:
        text = phrase("{top} m above sea level ({over} m above the reference plane)")
        base_m = site.reference_elevation_m
    else:
        text = phrase("{top} m above sea level ({over} m above its ground)")
        base_m = obstacle.ground_elevation_m
    return tr(text, top=ceiling_text(ceiling_m), over=ceiling_text(ceiling_m - base_m))


def answer_text(site: Site, judgement: Judgement) -> str:
    """States how high the obstacle may be."""
    allowed_m, best_m = judgement.allowed_m, judgement.at_best_m
    if best_m == BARRED:
        return tr("It may not stand there at any height.")
    if allowed_m == FREE:
        return tr("This standard sets no height limit there.")
    binding = [limit for limit in judgement.limits if limit.ceiling_m != FREE]
    if binding and all(limit.tallest_m is not None for limit in binding):
        tallest_m = min(limit.tallest_m or 0 for limit in binding)
        return tr(
            "It may be {height:g} m tall at most, above its own ground.",
            height=floor_to(tallest_m, 2),
        )
    if allowed_m == BARRED:
        return tr("Whether it may stand there cannot be told yet.")
    text = tr(
        "Its top may reach {height}.", height=_height_text(site, judgement.obstacle, allowed_m)
    )
    if best_m == allowed_m:
        return text
    open_limits = (limit for limit in judgement.limits if limit.ceiling_m < best_m)
    data = "; ".join(map(label, dict.fromkeys(n for limit in open_limits for n in limit.needs)))
    if best_m == FREE:
        return f"{text} {tr('Perhaps more, given: {data}.', data=data)}"
    top = ceiling_text(best_m)
    return f"{text} {tr('Perhaps {top} m, given: {data}.', top=top, data=data)}"


def reason_lines(judgement: Judgement) -> list[str]:
    """What decided the verdict, and any advice."""
    shown = list(judgement.reasons)
    if judgement.verdict is Grade.PASS:
        binding = [limit for limit in shown if limit.ceiling_m != FREE]
        shown = binding[:2] or sorted(shown, key=lambda limit: limit.margin or (FREE,))[:1]
    shown += (limit for limit in judgement.limits if limit.is_advice)
    return list(dict.fromkeys(map(rule_text, shown)))


def verdict_line(judgement: Judgement) -> str:
    extra = needs_text(judgement.needs) if judgement.needs else margin_text(judgement)
    return "  ·  ".join(filter(None, (word(judgement.verdict), extra)))


def counts_text(verdicts: Iterable[Grade]) -> str:
    counts = Counter(verdicts)
    return tr(
        "Not allowed: {failed}  ·  Unknown: {unknown}  ·  Allowed: {passed}",
        failed=counts[Grade.FAIL],
        unknown=counts[Grade.UNKNOWN],
        passed=counts[Grade.PASS],
    )


def worst_first(judgements: Sequence[Judgement]) -> list[Judgement]:
    return [each for verdict in Grade for each in judgements if each.verdict is verdict]


def antenna_text(screening: Screening) -> str:
    lowest_m, sight = screening.lowest_antenna_m, screening.deciding_line
    if not screening.lines_of_sight:
        return tr("The site names no points to be seen.")
    if lowest_m is None or sight is None:
        if all(each.verdict is Grade.PASS for each in screening.lines_of_sight):
            return tr("Every point is in sight, and no surveyed obstacle sets a lowest antenna.")
        return tr("The lowest antenna cannot be told while a point is in doubt or out of reach.")
    lowest_m = -floor_to(-lowest_m)
    return tr(
        "The lowest antenna that sees every point is at {lowest:.1f} m above sea level "
        "({change:+.1f} m). {name} decides it.",
        lowest=lowest_m,
        change=lowest_m - screening.site.reference_elevation_m,
        name=sight.point.name,
    )


def coverage_caveat(screening: Screening) -> str:
    unknown_deg, count = screening.coverage.unknown_deg, len(screening.coverage.incomplete)
    text = tr("The skyline is known all round.")
    if unknown_deg:
        text = tr(
            "The skyline is not known over {degrees:g}° of the compass. No range is given there.",
            degrees=unknown_deg,
        )
    if unknown_deg and screening.site.terrain:
        text = tr(
            "The skyline is not known over {degrees:g}° of the compass. "
            "A range with ≤ is the most that the known terrain allows.",
            degrees=unknown_deg,
        )
    if count:
        text += " " + ngettext(
            "{count} obstacle lacks a top, a width or a place.",
            "{count} obstacles lack a top, a width or a place.",
            count,
        )
    return text


def alone_text() -> str:
    return tr("With no survey, it is judged as if it stood alone.")


def changes_text(earlier: date, count: int) -> str:
    return ngettext(
        "{count} change since the survey of {day}",
        "{count} changes since the survey of {day}",
        count,
        day=earlier,
    )
