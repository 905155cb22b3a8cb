"""Converts results to JSON values. Scripts depend on these keys."""

import math
from typing import Any

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.labels import edition_note
from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.report.messages import floor_to
from rmmconsole.siting.rules.facility_position import dimensions, position_checks
from rmmconsole.siting.rules.field_checklist import checklist
from rmmconsole.siting.rules.verdict import BARRED, FREE, Judgement
from rmmconsole.siting.site import Site
from rmmconsole.siting.site_verdict import site_grounds
from rmmconsole.siting.study import Study
from rmmconsole.siting.survey.dated_surveys import Difference
from rmmconsole.siting.terrain.findings import Finding

Json = dict[str, Any]


def _rounded(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(value, 3)


def _ceiling(ceiling_m: float) -> float | None:
    return floor_to(ceiling_m, 3) if math.isfinite(ceiling_m) else None


def judgement_json(site: Site, judgement: Judgement) -> Json:
    margin = None if judgement.verdict is Grade.UNKNOWN else judgement.margin
    if judgement.allowed_m == BARRED:
        limit = "barred" if judgement.at_best_m == BARRED else "unknown"
    else:
        limit = "none" if judgement.allowed_m == FREE else "height"
    return {
        "name": judgement.obstacle.name,
        "verdict": judgement.verdict,
        "clauses": judgement.clauses,
        "standard": site.standard,
        "edition": site.edition,
        "azimuth_deg": _rounded(judgement.obstacle.azimuth_deg),
        "distance_m": _rounded(judgement.obstacle.distance_m),
        "limit": limit,
        "max_top_elevation_m": _ceiling(judgement.allowed_m),
        "margin_m": margin and floor_to(margin.metres, 3),
        "margin_of": margin and margin.measure,
        "needs": judgement.needs,
    }


def facility_json(site: Site) -> Json:
    return {
        "standard": site.standard,
        "edition": site.edition,
        "position": [
            {"clause": c.clause, "key": c.key, "verdict": c.verdict, "needs": c.needs}
            for c in position_checks(site)
        ],
        "dimensions": [
            {"clause": d.clause, "key": d.key, "value": _rounded(d.value), "needs": d.needs}
            for d in dimensions(site)
        ],
        "checklist": [{"clause": i.clause, "verdict": i.verdict} for i in checklist(site)],
    }


def study_json(study: Study) -> Json:
    site, grounds = study.site, site_grounds(study)
    return {
        "verdict": grounds.grade,
        "met": grounds.met,
        "broken": grounds.broken,
        "missing": grounds.missing,
        "edition_note": edition_note(site) or None,
        **facility_json(site),
        **_rows_json(study),
        "obstacles": [judgement_json(site, each) for each in study.judgements],
        **({"terrain": [*map(_finding_json, study.terrain_findings)]} if study.terrain else {}),
    }


def _finding_json(finding: Finding) -> Json:
    return {
        "clause": finding.rule.clause,
        "verdict": finding.verdict,
        "within_m": finding.within_m,
        "arcs_deg": finding.arcs_deg,
        "needs": finding.needs,
    }


def _rows_json(study: Study) -> Json:
    left_out = [
        {"sheet": each.sheet or None, "line": each.row.line, "why": each.why}
        for each in study.rows.left_out
    ]
    return {"rows_read": study.rows.read, "rows_left_out": left_out, "not_used": study.unused}


def screening_json(study: Study, screening: Screening) -> Json:
    coverage = screening.coverage
    return {
        "edition": study.site.edition,
        "lowest_antenna_m": _rounded(screening.lowest_antenna_m),
        "points": [
            {
                "name": sight.point.name,
                "verdict": sight.verdict,
                "clause": sight.clause,
                "angle_min": _rounded(sight.angle_min),
                "screen": sight.screen and sight.screen.name,
                "screen_min": _rounded(sight.screen_min),
                "antenna_m": _rounded(sight.antenna_m),
                "error_percent": _rounded(sight.error_percent),
                "needs": sight.needs,
                "rests_on": [obstacle.name for obstacle in sight.rests_on],
            }
            for sight in screening.lines_of_sight
        ],
        "flight_levels_m": screening.site.flight_levels_m,
        "sectors": [
            {
                "from_deg": sector.from_deg,
                "to_deg": sector.to_deg,
                "angle_min": _rounded(sector.angle_min),
                "ranges_km": [_rounded(km) for km in sector.ranges_km],
                **({"at_most_km": [*map(_rounded, sector.at_most_km)]} if study.terrain else {}),
            }
            for sector in coverage.sectors
        ],
        "routes": [
            {
                "name": cover.route.name,
                "verdict": cover.verdict,
                "hidden": cover.hidden,
                "hidden_legs": cover.hidden_legs,
                "needs": cover.needs,
            }
            for cover in coverage.routes
        ],
        "incomplete_obstacles": len(coverage.incomplete),
        "unknown_skyline_deg": coverage.unknown_deg,
        **_rows_json(study),
    }


def difference_json(difference: Difference) -> Json:
    return {
        "name": difference.latest.obstacle.name,
        "change": difference.change,
        "before": difference.before and difference.before.verdict,
        "after": difference.after and difference.after.verdict,
        "fields": difference.fields,
    }
