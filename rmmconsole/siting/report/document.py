"""Builds the report on a study."""

import re
from collections.abc import Iterator
from enum import StrEnum

import numpy as np

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.document import (
    Block,
    Cell,
    Facts,
    Heading,
    Mark,
    MarkedCell,
    Number,
    Paragraph,
    Report,
    ReportTable,
)
from rmmconsole.reports.picture import Picture
from rmmconsole.siting import site_verdict
from rmmconsole.siting.labels import edition_note, label, site_text, word
from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.recent_sites import is_example
from rmmconsole.siting.report import (
    messages,
    plan_and_skyline,
    radar_charts,
    result_tables,
    terrain_charts,
    terrain_tables,
)
from rmmconsole.siting.report.drawing import Drawing
from rmmconsole.siting.report.result_tables import ResultTable
from rmmconsole.siting.rules.hidden_sectors import REACH_M
from rmmconsole.siting.site import RADARS, Site
from rmmconsole.siting.site_file import keys_of, text_of
from rmmconsole.siting.study import Study
from rmmconsole.siting.terrain.coverage import TerrainCoverage
from rmmconsole.siting.terrain.sweep import RAYS_PER_DEG
from rmmconsole.support.i18n import tr

_MARKS = {Grade.PASS: Mark.PASS, Grade.FAIL: Mark.FAIL, Grade.UNKNOWN: Mark.WARNING}
_NUMBER = re.compile(r"-?\d+(?:\.(\d+))?")
_WIDTH = 1040


def site_report(study: Study) -> Report:
    title, blocks = tr("Site protection"), list(_blocks(study))
    is_generated = study.terrain is not None and study.terrain.source.is_generated
    is_invented = is_example(study.path) or is_generated
    return Report(title, study.title, blocks, is_invented, landscape=True)


def _blocks(study: Study) -> Iterator[Block]:
    site, judgements = study.site, study.judgements
    yield Paragraph(site_text(site))
    if note := edition_note(site):
        yield Paragraph(note, Mark.WARNING)
    yield Facts([(tr("Survey"), study.day or study.table_name or tr("Draft")), *_facts(site)])
    grounds = site_verdict.site_grounds(study)
    yield Paragraph(site_verdict.verdict_text(grounds), _MARKS[grounds.grade])
    for line in (*site_verdict.grounds_lines(grounds), *site_verdict.unjudged_lines(study)):
        yield Paragraph(line, small=True)
    yield Paragraph(messages.counts_text(each.verdict for each in judgements))
    yield from (Paragraph(line, small=True) for line in study.rows.lines())
    if study.unused:
        yield Paragraph(tr("Not used: {columns}", columns=", ".join(study.unused)), Mark.WARNING)
    yield from _table(result_tables.obstacle_table(messages.worst_first(judgements)))
    yield Paragraph(
        tr(
            "Tops are above sea level. The height allowed is the greatest that is certain to pass "
            "with the data given. Airport clearance surfaces are a separate check."
        ),
        small=True,
    )
    yield Heading(tr("Plan and skyline"))
    near_m = plan_and_skyline.near_range_m(site)
    far_m = 1.05 * max((o.distance_m for o in study.obstacles if o.has_distance), default=0)
    radii_m = (near_m, far_m) if far_m > 1.05 * near_m else (near_m,)
    size = (_WIDTH / len(radii_m), 360)
    yield _picture(
        *(plan_and_skyline.plan(site, judgements, size, radius_m) for radius_m in radii_m)
    )
    yield _picture(plan_and_skyline.skyline(site, judgements, (_WIDTH, 230), study.terrain))
    if study.earlier:
        yield Heading(messages.changes_text(study.earlier, len(study.differences)))
        yield from _table(result_tables.difference_table(study.differences), titled=False)
    if study.screening:
        yield from _screening(study, study.screening)
    if study.terrain_coverage:
        yield from _terrain(study.terrain_coverage)
    yield from _table(result_tables.position_table(site))
    yield from _table(result_tables.dimension_table(site))
    yield from _table(result_tables.checklist_table(site))


def _facts(site: Site) -> Iterator[tuple[str, Cell]]:
    for key in keys_of(site.type, site.judged_as):
        value = getattr(site, key)
        if key in site.model_fields_set - {"name", "reference_elevation_m"}:
            text = word(value) if isinstance(value, StrEnum) else text_of(value)
            is_switch = isinstance(value, bool)
            yield label(key), (tr("Yes") if value else tr("No")) if is_switch else text


def _screening(study: Study, found: Screening) -> Iterator[Block]:
    yield Heading(tr("Screening"))
    yield _picture(radar_charts.screening_chart(found, (_WIDTH, 250)))
    if study.site.type in RADARS:
        yield _picture(
            radar_charts.windows_chart(study.site, study.obstacles, (_WIDTH, 170), study.terrain)
        )
    yield Paragraph(messages.antenna_text(found))
    yield from _table(result_tables.line_of_sight_table(found))
    yield from _table(result_tables.screen_table(found))
    if study.terrain:  # its map and its ranges take the place of hundreds of sectors
        yield from _table(result_tables.route_table(found))
        return
    yield Heading(tr("Coverage"))
    yield _picture(radar_charts.coverage_chart(found, (700, 520)))
    yield Paragraph(messages.coverage_caveat(found), small=True)
    yield from _table(result_tables.route_table(found))
    yield from _table(result_tables.sector_table(found))


def _terrain(coverage: TerrainCoverage) -> Iterator[Block]:
    whole_m, radial_deg = (
        terrain_charts.whole_range_m(coverage),
        terrain_charts.steepest_deg(coverage),
    )
    near_m, size = min(whole_m / 2, REACH_M), (_WIDTH / 2, 440)
    yield Heading(tr("Terrain and line-of-sight coverage"))
    yield _picture(
        terrain_charts.coverage_map(coverage, size, whole_m),
        terrain_charts.coverage_map(coverage, size, near_m, radial_deg),
    )
    yield Paragraph(f"{terrain_tables.sight_text()} {terrain_tables.model_text(coverage.terrain)}")
    yield from (Paragraph(line, Mark.WARNING) for line in terrain_tables.warnings(coverage))
    highest_m = np.nan_to_num(
        coverage.terrain.horizon().distances_m[round(radial_deg * RAYS_PER_DEG)]
    )
    profile_m = max(near_m, 1.3 * highest_m)
    yield _picture(terrain_charts.profile(coverage, (_WIDTH, 220), profile_m, radial_deg))
    yield from _table(terrain_tables.clearance_table(coverage))
    yield from _table(terrain_tables.range_table(coverage))
    yield Paragraph(terrain_tables.cut_text(), small=True)


def _picture(*drawings: Drawing) -> Picture:
    whole = Drawing(0, drawings[0].height)
    for each in drawings:
        whole.append(each)
    return whole.picture()


def _table(results: ResultTable, titled: bool = True) -> Iterator[Block]:
    def cells(row: int) -> Iterator[Cell]:
        for column, text in enumerate(results.cells(results.items[row])):
            if column == 0 and (verdict := results.verdict(row)):
                yield MarkedCell(text, _MARKS[verdict])
            elif column in results.numbers and (found := _NUMBER.fullmatch(text)):
                yield Number(float(text), len(found[1] or ""))
            else:
                yield text

    if results.items:
        yield from [Heading(results.title)] * titled
        yield ReportTable(results.headings, [list(cells(row)) for row in range(len(results.items))])
