"""Terrain in the rules: far limits, annexes A and C, turbines, and what is never clear."""

import random

import numpy as np
import pytest

from rmmconsole.siting.report.terrain_tables import model_warnings
from rmmconsole.siting.site_verdict import site_grounds
from tests.helpers.siting import entry, outcome
from tests.helpers.terrain import (
    VOID,
    fix,
    plain,
    study_of,
    top_at,
    with_block,
    write_tile,
)

SHED = "shed,building,200,900,75,5,"
SIGHTINGS = "name,kind,azimuth_from_deg,azimuth_to_deg,distance_m,optical_angle_min"
# Far enough for 2.5°, with sea around the one tile.
SEA = [f"N{north}E{east}" for north in range(28, 33) for east in range(112, 117)]
FAR = {"terrain_range_km": 170, "terrain_sea": SEA}


def remarks(study):
    return " ".join(model_warnings(study.terrain))


def finding(study):
    found = study.terrain_findings[0]
    return " ".join([found.verdict, *found.needs])


def sight(study):
    found = study.screening.lines_of_sight[0]
    return " ".join([found.verdict, *found.needs])


@pytest.mark.parametrize(
    ("facility", "limit_deg", "clause"),
    [("dvor", 2.5, "7.4.2"), ("cvor", 2, "7.3.2"), ("dme", 3, "8.3.2"), ("ndb", 3, "3.4.5")],
)
def test_a_hill_on_each_side_of_the_far_limit_and_inside_its_band(
    tmp_path, facility, limit_deg, clause
):
    def judged(angle_deg):
        heights = with_block(plain(), 90, 10_240, top_at(angle_deg, 10_000))
        return study_of(tmp_path, facility, heights, SHED)

    assert finding(judged(limit_deg - 0.12)) == "pass"
    assert finding(judged(limit_deg)) == "unknown terrain_survey"
    over = judged(limit_deg + 0.12)
    assert (finding(over), over.terrain_findings[0].rule.clause) == ("fail", clause)
    ((first, last),) = over.terrain_findings[0].arcs_deg
    assert 87 < first < 90 < last < 93 and site_grounds(over).grade == "fail"


def test_the_first_300_m_are_not_clear_until_surveyed(tmp_path):
    route = {"name": "R", "points": ["A"], "lowest_elevation_m": 3000}
    keys = {"points": [fix("A", 90, 30_000, 3000)], "routes": [route], "flight_levels_m": [110]}
    heights, keys = with_block(plain(), 0, 10_000, 200), keys | FAR
    for is_surveyed, verdict in ((False, "unknown"), (True, "pass")):
        keys["near_field_surveyed"] = is_surveyed
        vor, radar = (study_of(tmp_path, kind, heights, SHED, **keys) for kind in ("dvor", "ssr"))

        assert site_grounds(vor).grade == vor.terrain_coverage.legs[0].verdict == verdict
        assert np.isnan(vor.terrain_coverage.ranges.certain_m).all() != is_surveyed
        assert sight(radar) == ("pass" if is_surveyed else "unknown near_field_surveyed")
        assert radar.screening.coverage.routes[0].verdict == verdict
        assert (radar.screening.coverage.sectors[0].ranges_km[0] is not None) == is_surveyed


def test_a_surveyed_hill_wins_on_its_own_spot_only(tmp_path):
    heights, hill = with_block(plain(), 90, 5000, 400, 1), "knoll,hill,90,4900,250,600,"

    assert finding(study_of(tmp_path, "dvor", heights)) == "fail"
    assert finding(study_of(tmp_path, "dvor", heights, hill)) == "pass"
    assert finding(study_of(tmp_path, "dvor", heights, hill.replace("4900", "3000"))) == "fail"
    assert finding(study_of(tmp_path, "dvor", heights, hill.replace("600", "60"))) == "fail"


def test_a_sighting_clears_what_is_before_it_but_not_what_is_behind(tmp_path):
    def judged(block_m):
        heights = with_block(plain(), 90, block_m, 1500)
        keys = {"points": [fix("A", 90, 35_000, 1500)], "near_field_surveyed": False}
        return study_of(tmp_path, "ssr", heights, "a,hill,70,110,9000,5", header=SIGHTINGS, **keys)

    assert (sight(judged(5000)), sight(judged(15_000))) == ("pass", "fail")


@pytest.mark.parametrize(
    ("angle_deg", "distance_m", "expected"),
    [
        (1.2, 35_000, "pass"),
        (1.08, 35_000, "unknown terrain_survey"),  # less 5′, it grazes the ridge
        (1.0, 35_000, "fail"),
        (0.5, 9000, "pass"),  # in front of the ridge
        (1.2, 60_000, "unknown terrain"),  # beyond the range that was read
    ],
)
def test_a_fix_behind_a_ridge(tmp_path, angle_deg, distance_m, expected):
    heights = with_block(plain(), 90, 10_240, top_at(1, 10_000))
    point = fix("A", 90, distance_m, top_at(angle_deg, distance_m))

    assert sight(study_of(tmp_path, "ssr", heights, points=[point])) == expected


def test_the_lowest_antenna_clears_the_terrain(tmp_path):
    heights, points = with_block(plain(), 90, 10_000, 300), [fix("A", 90, 35_000, 700)]
    lowest_m = study_of(tmp_path, "ssr", heights, points=points).screening.lowest_antenna_m

    for change_m, verdict in ((1, "pass"), (-40, "fail")):
        keys = {"points": points, "reference_elevation_m": lowest_m + change_m}
        assert sight(study_of(tmp_path, "ssr", heights, **keys)) == verdict


def test_terrain_and_obstacles_fill_the_windows_of_annex_c_together(tmp_path):
    mast = "mast,tower,95,2000,150,45,"  # 1.3° wide
    narrow = with_block(plain(), 90, 20_000, 400, 1)

    assert finding(study_of(tmp_path, "ssr", narrow)) == "pass"
    assert outcome(study_of(tmp_path, "ssr", plain(), mast).judgements[0]) == "pass"
    both = study_of(tmp_path, "ssr", narrow, mast)
    assert (finding(both), outcome(both.judgements[0])) == ("fail", "fail C.1")
    assert finding(study_of(tmp_path, "ssr", with_block(plain(), 90, 20_000, 400, 6))) == "fail"
    assert finding(study_of(tmp_path, "ssr", with_block(plain(), 90, 32_000, 900, 9))) == "pass"


@pytest.mark.parametrize(
    ("top_m", "expected"), [(450, "pass"), (510, "unknown terrain_survey"), (570, "fail 4.2.4")]
)
def test_a_turbine_behind_a_ridge(tmp_path, top_m, expected):
    study = study_of(tmp_path, "psr", with_block(plain(), 90, 16_240, 290))
    turbine = entry("wind-turbine", 32_000, top_m - 100, width_m=100)

    assert outcome(study.judge_proposed(turbine)) == expected


def test_a_leg_is_judged_between_its_points_and_by_distance(tmp_path):
    points = [fix("A", 60, 30_000, 3000), fix("B", 120, 30_000, 3000)]
    keys = {"points": points}
    keys["routes"] = [{"name": "R", "points": ["A", "B"], "lowest_elevation_m": 1000}]
    before, behind = (with_block(plain(), 90, out_m, 600) for out_m in (10_240, 33_000))
    (leg,) = study_of(tmp_path, "dme", before, **keys).terrain_coverage.legs

    # The leg passes 25,981 m out, where the line over the ridge is 1,424 m high.
    assert (leg.verdict, leg.lowest_m) == ("fail", pytest.approx(1424, abs=15))
    for heights, verdict in ((before, "fail"), (behind, "pass")):
        radar = study_of(tmp_path, "ssr", heights, **keys)
        assert radar.screening.coverage.routes[0].verdict == verdict


def test_ranges_follow_formula_a6_and_count_surveyed_obstacles(tmp_path):
    heights, wall = with_block(plain(), 90, 10_240, top_at(1, 10_000)), "w,building,180,200,107,20,"
    ranges = study_of(
        tmp_path, "dvor", heights, wall, flight_levels_m=[600]
    ).terrain_coverage.ranges
    model_m, certain_m, at_most_m, is_cut = (each[0] for each in ranges)

    assert model_m[900] == pytest.approx(26_300, abs=200)  # A.6 at 1°
    assert certain_m[900] < model_m[900] < at_most_m[900]
    assert model_m[1800] == pytest.approx(13_960, abs=50)  # A.6 at 2°
    assert (round(model_m[0]), is_cut[0], is_cut[900]) == (40_000, True, False)


def verdicts(study):
    screening, coverage = study.screening, study.terrain_coverage
    parts = [*study.judgements, *study.terrain_findings, *coverage.legs, *coverage.points]
    parts += [*screening.lines_of_sight, *screening.coverage.routes] if screening else []
    return [each.verdict for each in parts] + [site_grounds(study).grade]


@pytest.mark.parametrize("seed", range(12))
def test_a_void_or_a_missing_tile_never_brings_good_news(tmp_path, seed):
    dice, facility = random.Random(seed), ("psr", "dvor", "ssr")[seed % 3]
    heights, blocks = plain(), [(dice.uniform(0, 360), dice.uniform(1e3, 9e3)) for _ in range(5)]
    for azimuth_deg, out_m in blocks:
        with_block(heights, azimuth_deg, out_m, top_at(dice.uniform(0, 3.2), out_m), 2)
    points = [
        fix(f"P{n}", deg, 11_000, dice.uniform(200, 900)) for n, (deg, _) in enumerate(blocks)
    ]
    routes = [{"name": "R", "points": ["P0", "P1"], "lowest_elevation_m": dice.uniform(300, 900)}]
    rows = [f"T,wind-turbine,{deg},10000,{dice.uniform(100, 400)},50," for deg, _ in blocks]
    rows += [f"H,hill,{blocks[0][0]},{blocks[0][1] - 150},150,{dice.choice((0, 800))},"]
    keys = {"points": points, "routes": routes, "terrain_range_km": 32}
    keys |= {"flight_levels_m": [90, 500]}
    whole = study_of(tmp_path, facility, heights, *rows, **keys)
    for block in dice.sample(blocks, 3):
        with_block(heights, *block, VOID, dice.randint(0, 4))
    write_tile(tmp_path, heights)
    voided = whole.judged_again()
    (tmp_path / "tiles" / "N30E114.hgt").unlink()

    for before, after in ((whole, voided), (voided, whole.judged_again())):
        for old, new in zip(verdicts(before), verdicts(after), strict=True):
            assert new in (old, "unknown")
        old, new = before.terrain_coverage.ranges, after.terrain_coverage.ranges
        assert (new.certain_m <= old.certain_m).all() and (new.at_most_m >= old.at_most_m).all()
        assert (old.certain_m <= old.model_m).all() and (old.model_m <= old.at_most_m).all()
    assert verdicts(whole) != verdicts(after)


@pytest.mark.parametrize("seed", range(6))
def test_removing_any_of_four_tiles_never_brings_good_news(tmp_path, seed):
    dice, names = random.Random(seed), ["N30E114", "N30E115", "N31E114", "N31E115"]
    for name in names:
        hills = np.random.default_rng(dice.randrange(1000)).exponential(25, (41, 41))
        write_tile(tmp_path, hills.repeat(30, 0).repeat(30, 1)[:1201, :1201], name)
    points = [fix(f"P{n}", 30 * n + 7, 25_000, dice.uniform(50, 900)) for n in range(12)]
    points += [fix("Low", 200, 25_000, 0), fix("High", 20, 25_000, 5000)]
    routes = [{"name": "R", "points": ["P3", "P5", "P8"], "lowest_elevation_m": 600}]
    rows = [f"T,wind-turbine,{30 * n},20000,{dice.uniform(20, 300)},50," for n in range(12)]
    keys = {"latitude": 30.97, "longitude": 114.96, "points": points, "routes": routes}
    study = study_of(tmp_path, ("psr", "cvor")[seed % 2], None, *rows, **keys)
    assert {"pass", "fail"} <= set(verdicts(study))

    for name in dice.sample(names, 4):
        (tmp_path / "tiles" / f"{name}.hgt").unlink()
        before, study = study, study.judged_again()
        assert name in study.terrain_coverage.needed_tiles
        for old, new in zip(verdicts(before), verdicts(study), strict=True):
            assert new in (old, "unknown")


@pytest.mark.parametrize("flat_name", ["N30E114 (1)", "N30E114_copy"])  # before it, and after
def test_two_tiles_that_contradict_each_other_leave_the_ground_unknown(tmp_path, flat_name):
    ridge, keys = with_block(plain(), 90, 5000, 600), {"points": [fix("A", 90, 30_000, 2000)]}
    write_tile(tmp_path, plain(), flat_name)
    study = study_of(tmp_path, "dvor", ridge, **keys)
    assert finding(study).split()[:2] == ["unknown", "terrain"]
    assert study.terrain_coverage.points[0].verdict == "unknown"
    assert f"{flat_name}.hgt" in remarks(study) and "N30E114.hgt" in remarks(study)

    write_tile(tmp_path, ridge + 20, flat_name)  # as two models of one place differ
    assert (finding(study := study.judged_again()), remarks(study)) == ("fail", "")


def test_a_finer_tile_of_zeros_does_not_erase_the_ridge_beneath(tmp_path):
    write_tile(tmp_path, np.zeros((3601, 3601)), "N30E114.fine")
    study = study_of(tmp_path, "dvor", with_block(plain(), 90, 5000, 600))
    assert finding(study) == "unknown terrain" and "N30E114.hgt" in remarks(study)


def test_a_height_that_was_typed_as_a_top_is_not_allowed(tmp_path):
    heights = with_block(plain(), 90, 5000, 600)
    rows = ("slip,tower,90,5000,140,5,", "valley,tower,200,5000,40,5,", "knoll,hill,90,5000,140,5,")
    study = study_of(tmp_path, "dme", heights, *rows)
    assert list(map(outcome, study.judgements)) == ["unknown top_elevation_m", "pass", "pass"]
    assert "460 m below the model's ground" in study.judgements[0].reasons[0].rule.text
    assert study.judge_proposed(study.entries[0], study.entries[0]).verdict == "unknown"


def test_a_survey_that_overrules_a_ridge_is_named_and_spares_the_one_behind(tmp_path):
    heights = with_block(plain(), 90, 5000, 600, 1)
    assert finding(study_of(tmp_path, "dvor", heights, "knoll,hill,90,4200,150,2500,")) == "fail"
    sighted = study_of(
        tmp_path, "dvor", heights, "wire,power-line,70,110,9000,10", header=SIGHTINGS
    )
    assert finding(sighted) == "pass" and "below the model's at wire" in remarks(sighted)
    assert remarks(study_of(tmp_path, "dvor", heights, "top,hill,90,5000,570,300,")) == ""


def test_ground_beyond_a_short_range_keeps_a_navaids_site_from_being_met(tmp_path):
    short, whole = (
        site_grounds(study_of(tmp_path, "dvor", plain(), SHED, **keys))
        for keys in (FAR | {"terrain_range_km": 160}, FAR)
    )
    assert (short.grade, whole.grade) == ("unknown", "pass")
    assert short.missing == ("the ground beyond 160 km. Raise terrain_range_km",)


def test_a_reference_elevation_in_feet_is_remarked_on(tmp_path):
    study = study_of(tmp_path, "dvor", plain(), reference_elevation_m=328)
    assert "258 m above the model's ground" in remarks(study)
