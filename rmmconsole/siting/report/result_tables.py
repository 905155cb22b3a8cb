"""The results as tables of text, the same in the terminal, the window and the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.labels import label, needs_text, word
from rmmconsole.siting.radar.coverage import RouteCover, Sector
from rmmconsole.siting.radar.screening import LineOfSight, Screening, ScreeningObstacle
from rmmconsole.siting.report import messages
from rmmconsole.siting.report.messages import met_text, plain
from rmmconsole.siting.rules.facility_position import (
    Dimension,
    PositionCheck,
    dimensions,
    position_checks,
)
from rmmconsole.siting.rules.field_checklist import checklist
from rmmconsole.siting.rules.verdict import ACCEPTANCE, Judgement
from rmmconsole.siting.site import Site
from rmmconsole.siting.survey.dated_surveys import Change, Difference
from rmmconsole.support.i18n import tr


@dataclass(frozen=True)
class ResultTable:
    """Cells are made on demand, since a window shows twenty rows of ten thousand."""

    title: str
    headings: Sequence[str]
    items: Sequence[Any]
    cells: Callable[[Any], Sequence[str]]
    numbers: Sequence[int] = ()  # the columns that a spreadsheet gets as numbers

    def verdict(self, row: int) -> Grade | None:
        verdict: Grade | None = getattr(self.items[row], "verdict", None)
        return verdict


def obstacle_table(judgements: Sequence[Judgement], with_reasons: bool = True) -> ResultTable:
    def cells(each: Judgement) -> list[str]:
        o = each.obstacle
        margin = (
            needs_text(each.needs)
            if each.needs and not with_reasons
            else messages.margin_text(each)
        )
        return [
            *(word(each.verdict), o.name, word(o.kind), plain(o.azimuth_deg), plain(o.distance_m)),
            *(plain(o.top_elevation_m, 2), messages.allowed_text(each), ", ".join(each.clauses)),
            *([margin, messages.why_text(each)] if with_reasons else [margin]),
        ]

    headings = (
        *(tr("Verdict"), label("name"), tr("Kind"), tr("True az. (°)"), tr("Dist. (m)")),
        *(tr("Top (m)"), tr("May be (m)"), tr("Clause"), tr("Margin")),
        *[tr("Why")] * with_reasons,
    )
    return ResultTable(tr("Obstacles"), headings, judgements, cells, range(3, 7))


def difference_table(differences: Sequence[Difference]) -> ResultTable:
    changes = {Change.NEW: tr("Added"), Change.CHANGED: tr("Altered"), Change.GONE: tr("Gone")}

    def shown(each: Judgement | None, key: str) -> str:
        if each is None:
            return ""
        o = each.obstacle
        if key == "position":
            return f"{plain(o.azimuth_deg) or '?'}°, {plain(o.distance_m) or '?'} m"
        value = getattr(o, key)
        return (word(value) if key in ("kind", "zone") else plain(value, 2)) or "?"

    def cells(each: Difference) -> list[str]:
        details = "; ".join(
            ("" if key == "position" else f"{label(key)} ")
            + f"{shown(each.before, key)} → {shown(each.after, key)}"
            for key in each.fields
        )
        return [
            *(word(each.verdict), each.latest.obstacle.name, changes[each.change]),
            word(each.before.verdict if each.before else None),
            details or shown(each.latest, "position"),
        ]

    headings = (
        tr("Verdict"),
        label("name"),
        tr("Since then"),
        tr("Verdict then"),
        tr("What changed"),
    )
    return ResultTable(tr("Changes"), headings, differences, cells)


def position_table(site: Site) -> ResultTable:
    def cells(check: PositionCheck) -> list[str]:
        shows_requirement = check.needs in ((), (check.key,)) and check.key != "points"
        required = (
            check.required if shows_requirement or not check.needs else needs_text(check.needs)
        )
        verdict = met_text(check.verdict)
        if ACCEPTANCE in check.needs:
            verdict, required = tr("Not as usual"), f"{check.required}. {required}"
        return [verdict, check.clause, check.subject, check.value, required]

    headings = (tr("Verdict"), tr("Clause"), tr("Subject"), tr("Value"), tr("Required"))
    return ResultTable(
        tr("The facility's own position"), headings, position_checks(site), cells, [3]
    )


def dimension_table(site: Site) -> ResultTable:
    def cells(each: Dimension) -> list[str]:
        value = plain(each.value, 1 if (each.value or 0) >= 10 else 3)
        return [each.clause, each.subject, needs_text(each.needs) if each.needs else value]

    headings = (tr("Clause"), tr("Subject"), tr("Value"))
    return ResultTable(tr("Figures from the standard"), headings, dimensions(site), cells, [2])


def checklist_table(site: Site) -> ResultTable:
    return ResultTable(
        tr("Checklist"),
        (tr("Verdict"), tr("Clause"), tr("Subject")),
        checklist(site),
        lambda item: [met_text(item.verdict), item.clause, item.text],
    )


def line_of_sight_table(screening: Screening) -> ResultTable:
    seen = {Grade.PASS: tr("In sight"), Grade.FAIL: tr("Screened"), Grade.UNKNOWN: tr("Unknown")}

    def cells(sight: LineOfSight) -> list[str]:
        screen = sight.screen or next(iter(sight.rests_on), None)
        why = screen.name if screen and sight.verdict is not Grade.UNKNOWN else ""
        why = ". ".join(filter(None, (why, needs_text(sight.needs) if sight.needs else "")))
        antenna_m = sight.antenna_m and -messages.floor_to(-sight.antenna_m)
        if sight.is_too_far:
            why = tr("Beyond the detection range")
        if sight.is_below_horizon:
            why = tr("Below the radio horizon")
        return [
            *(seen[sight.verdict], sight.point.name, plain(sight.azimuth_deg)),
            *(plain(sight.distance_m / 1000, 2), plain(sight.angle_min), plain(sight.screen_min)),
            *(plain(antenna_m), plain(sight.error_percent), sight.clause, why),
        ]

    headings = (
        *(tr("Verdict"), label("name"), tr("True az. (°)"), tr("Dist. (km)"), tr("Angle (′)")),
        *(
            tr("Screen (′)"),
            tr("Seen from (m)"),
            tr("Error (%)"),
            tr("Clause"),
            tr("Highest screen"),
        ),
    )
    return ResultTable(label("points"), headings, screening.lines_of_sight, cells, range(2, 8))


def screen_table(screening: Screening) -> ResultTable:
    """Table A.1."""
    declination_deg = screening.site.declination_deg

    def edges(screen: ScreeningObstacle, less_deg: float) -> str:
        first, last = ((edge - less_deg) % 360 for edge in (screen.from_deg, screen.to_deg))
        return f"{plain(first)}–{plain(last)}"

    def cells(screen: ScreeningObstacle) -> list[str]:
        o = screen.obstacle
        return [
            *(o.name, edges(screen, 0)),
            "" if declination_deg is None else edges(screen, declination_deg),
            *(plain(o.distance_m / 1000, 2), plain(o.optical_angle_min), plain(screen.angle_min)),
        ]

    headings = (
        *(label("name"), tr("True az. (°)"), tr("Magnetic az. (°)"), tr("Dist. (km)")),
        *(label("optical_angle_min"), tr("Radar screening angle (′)")),
    )
    return ResultTable(tr("Screening angles"), headings, screening.screens, cells, range(3, 6))


def sector_table(screening: Screening) -> ResultTable:
    def cells(sector: Sector) -> list[str]:
        span = f"{sector.from_deg:g}–{sector.to_deg:g}"
        bounds = [f"≤ {-messages.floor_to(-km):g}" for km in sector.at_most_km]
        pairs = zip_longest(sector.ranges_km, bounds, fillvalue="")
        return [
            span,
            plain(sector.angle_min) or tr("Unknown"),
            *(
                plain(messages.floor_to(km)) if isinstance(km, float | int) else str(most)
                for km, most in pairs
            ),
        ]

    levels = (f"{level:g} m" for level in screening.site.flight_levels_m)
    headings = (tr("True az. (°)"), tr("Screen (′)"), *levels)
    title = tr("Line of sight by flight level (km)")
    return ResultTable(title, headings, screening.coverage.sectors, cells, range(1, len(headings)))


def route_table(screening: Screening) -> ResultTable:
    def cells(cover: RouteCover) -> list[str]:
        name, lowest = cover.route.name, plain(cover.route.lowest_elevation_m)
        hidden = ", ".join((*cover.hidden, *map("–".join, cover.hidden_legs)))
        return [
            met_text(cover.verdict),
            name,
            lowest,
            hidden or (needs_text(cover.needs) if cover.needs else ""),
        ]

    headings = (tr("Verdict"), label("name"), label("lowest_elevation_m"), tr("Not covered"))
    return ResultTable(label("routes"), headings, screening.coverage.routes, cells, [2])
