"""What the terrain gives, in words and tables. Ranges are rounded down, and levels up."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.labels import label, needs_text
from rmmconsole.siting.report.messages import first_few, floor_to, plain
from rmmconsole.siting.report.result_tables import ResultTable
from rmmconsole.siting.terrain.coverage import TerrainCoverage
from rmmconsole.siting.terrain.findings import Finding
from rmmconsole.siting.terrain.screens import Terrain, degrees_of
from rmmconsole.siting.terrain.sight import Clearance
from rmmconsole.siting.terrain.sweep import NEAR_M
from rmmconsole.support.i18n import tr

SECTOR_DEG = 10
_ARCS_NAMED, _PAIRS_NAMED = 4, 2
_TALLEST_ANTENNA_M = 150  # ours, with room for a summit that the model rounds off
HorizonRow = dict[str, float | None]


def generated_text() -> str:
    return tr("GENERATED TERRAIN: it is invented, and shows no real place.")


def sight_text() -> str:
    return tr("This is line of sight by MH/T 4003.2, A.2, and not field strength.")


def sources_text() -> str:
    return tr(
        "Nothing is downloaded. Get SRTM or ASTER tiles from earthdata.nasa.gov or gscloud.cn, or "
        "Copernicus tiles from opentopography.org, and put them in one folder."
    )


def finding_text(finding: Finding, terrain: Terrain) -> str:
    text = tr(
        "terrain from {near} m to {far:g} km, {clause} {rule}",
        near=NEAR_M,
        far=finding.within_m / 1000,
        clause=finding.rule.clause,
        rule=finding.rule.text,
    )
    arcs = [f"{first:g}–{last:g}°" for first, last in finding.arcs_deg]
    remarks = (
        first_few(arcs, _ARCS_NAMED),
        needs_text(finding.needs) if finding.needs else "",
        tr("generated terrain") if terrain.source.is_generated else "",
    )
    return f"{text} ({'; '.join(filter(None, remarks))})" if any(remarks) else text


def warnings(coverage: TerrainCoverage) -> Iterator[str]:
    """What the reader must know before trusting the figures."""
    yield from model_warnings(coverage.terrain)
    if not coverage.terrain.source.problem:
        yield from tile_lines(coverage.needed_tiles)


def tile_lines(needed: Sequence[str]) -> Iterator[str]:
    if needed:
        yield tr("Tiles needed, the nearest first: {names}", names=" ".join(needed))
        yield sources_text()


def model_warnings(terrain: Terrain) -> Iterator[str]:
    source, site, ground_m = terrain.source, terrain.site, terrain.site_ground_m
    if source.is_generated:
        yield generated_text()
    if source.problem:
        yield source.problem
    if ground_m is not None and site.reference_elevation_m < ground_m:
        yield tr(
            "The reference elevation is {depth:.1f} m below the model's ground at the site "
            "({ground:.1f} m). Check it and the coordinates; a model may also show tree tops.",
            depth=ground_m - site.reference_elevation_m,
            ground=ground_m,
        )
    if ground_m is not None and site.reference_elevation_m > ground_m + _TALLEST_ANTENNA_M:
        yield tr(
            "The reference elevation is {height:.0f} m above the model's ground at the site. "
            "Check that it is in metres, and check the coordinates.",
            height=site.reference_elevation_m - ground_m,
        )
    for one, other in source.sweep.at_odds[:_PAIRS_NAMED]:
        yield tr(
            "{one} and {other} give very different heights, so the ground is unknown there. "
            "Take out the one that is wrong.",
            one=one.name,
            other=other.name,
        )
    if names := [obstacle.name for obstacle in terrain.overruling]:
        yield tr(
            "The survey puts the ground far below the model's at {names}. The survey counts, "
            "so check it.",
            names=first_few(names),
        )
    if not terrain.is_near_known.all():
        yield tr("The model leaves out the first 300 m. They are not clear until surveyed.")
    if voids := int(np.isnan(source.sweep.peak_m).any(axis=1).sum()):
        degrees = 360 * voids / len(terrain.azimuths_deg)
        yield tr("The model has voids over {degrees:g}° of the compass.", degrees=degrees)
    if source.unused:
        yield tr("Files that hold no terrain: {names}", names=first_few(source.unused))


def model_text(terrain: Terrain) -> str:
    return tr(
        "Tiles read: {count}, to {range:g} km. Height error: ±{error:g} m.",
        count=len(terrain.source.sweep.tiles),
        range=terrain.site.terrain_range_km,
        error=terrain.site.terrain_error_m,
    )


def horizon_rows(terrain: Terrain) -> list[HorizonRow]:
    horizon = terrain.horizon(terrain.range_m)
    low, model, high, worst = (degrees_of(each).round(4) for each in horizon.slopes)
    has_ground = ~np.isnan(horizon.distances_m)
    columns = {
        "azimuth_deg": terrain.azimuths_deg,
        "angle_deg": np.where(has_ground, model, np.nan),
        "distance_m": horizon.distances_m.round(),
        "low_deg": np.where(has_ground, low, np.nan),
        "high_deg": np.where(worst > high, np.nan, high),
        "known_to_m": horizon.known_to_m.round(),
    }
    return [
        {key: None if math.isnan(cell) else cell for key, cell in zip(columns, row, strict=True)}
        for row in np.column_stack(list(columns.values())).tolist()
    ]


def horizon_table(terrain: Terrain) -> ResultTable:
    def cells(row: HorizonRow) -> list[str]:
        azimuth, angle, out_m, low, high, known_m = row.values()
        return [
            *(plain(azimuth), plain(angle, 2) or "?", plain(out_m and out_m / 1000, 2)),
            *(plain(low, 2) or "?", plain(high, 2) or "?", plain(floor_to((known_m or 0) / 1000))),
        ]

    headings = (
        *(tr("True az. (°)"), tr("Angle (°)"), tr("Dist. (km)")),
        *(tr("At least (°)"), tr("At most (°)"), tr("Known to (km)")),
    )
    return ResultTable(tr("Horizon"), headings, horizon_rows(terrain), cells, range(6))


def range_table(coverage: TerrainCoverage) -> ResultTable:
    ranges = coverage.ranges.by_sector(SECTOR_DEG)

    def cells(sector: int) -> list[str]:
        pairs = zip(ranges.model_m[:, sector].tolist(), ranges.is_cut[:, sector], strict=True)
        return [
            f"{sector * SECTOR_DEG}–{(sector + 1) * SECTOR_DEG}",
            *(f"{floor_to(out_m / 1000):.1f}{' ?' * int(is_cut)}" for out_m, is_cut in pairs),
        ]

    headings = (tr("True az. (°)"), *(f"{level:g} m" for level in coverage.site.flight_levels_m))
    title = tr("Shortest line of sight by the model (km)")
    return ResultTable(title, headings, range(360 // SECTOR_DEG), cells, range(1, len(headings)))


def cut_text() -> str:
    return tr("A range with ? ends where the terrain is no longer known.")


def clearance_table(coverage: TerrainCoverage) -> ResultTable:
    seen = {Grade.PASS: tr("In sight"), Grade.FAIL: tr("Screened"), Grade.UNKNOWN: tr("Unknown")}

    def level(level_m: float | None) -> str:
        return "?" if level_m is None else str(math.ceil(level_m))

    def cells(each: Clearance) -> list[str]:
        lowest, least_m = level(each.lowest_m), each.levels_m.low
        if each.lowest_m is None and least_m > coverage.site.reference_elevation_m:
            lowest = f"≥ {math.floor(least_m)}"
        return [
            *(seen[each.verdict], f"{each.route} {'–'.join(each.names)}".strip()),
            *(plain(each.level_m), lowest, level(each.certain_m)),
            needs_text(each.needs) if each.needs else "",
        ]

    headings = (
        *(tr("Verdict"), label("name"), tr("Level (m)")),
        *(tr("Lowest in sight (m)"), tr("Certain from (m)"), tr("Why")),
    )
    items = [*coverage.legs, *coverage.points]
    return ResultTable(tr("Legs and points"), headings, items, cells, range(2, 5))
