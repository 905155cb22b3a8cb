"""MH/T 4003.1, chapters 4 and 5. Aircraft land heading south, so the antennas face north."""

import math

import pytest

from rmmconsole.siting.rules.facility_position import dimensions
from tests.helpers.siting import one, outcome, site, tan

# The threshold lies so high that nothing here hides the reference datum.
_IN_SIGHT = {"threshold_distance_m": 3300, "threshold_elevation_m": 400, "centreline_offset_m": 0}
_IN_SIGHT |= {"antenna_height_m": 3}


def localizer(**keys):
    usual = {"landing_heading_deg": 180, "stop_end_distance_m": 280, **_IN_SIGHT}
    return site("localizer", **usual | keys)


def at(place, kind, ahead_m, aside_m, rise_m=1, **more):
    azimuth_deg = math.degrees(math.atan2(aside_m, ahead_m)) % 360
    more = {"width_m": 0, "azimuth_deg": f"{azimuth_deg:.12f}", **more}
    more.setdefault("ground_elevation_m", 100)
    return outcome(one(place, kind, math.hypot(ahead_m, aside_m), rise_m, **more))


@pytest.mark.parametrize(
    ("stop_end_m", "inside", "outside"),
    [
        (280, (-75, 0), (-75.01, 0)),
        (280, (0, 75), (0, 75.01)),
        (280, (200, 60), (200, 60.01)),
        (280, (200, -60), (200, -60.01)),
        (280, (300, 0), (300.01, 0)),
        (450, (450, 50), (450.01, 50)),
    ],
)
def test_the_critical_area(stop_end_m, inside, outside):
    place = localizer(stop_end_distance_m=stop_end_m)

    assert (at(place, "tree", *inside), at(place, "tree", *outside)) == ("fail 4.3.1.3", "pass")


def test_any_part_of_an_obstacle_in_the_critical_area_counts():
    assert at(localizer(), "tree", 250, 70, width_m=15) == "pass"
    assert at(localizer(), "tree", 250, 70, width_m=25) == "fail 4.3.1.3"


def test_the_critical_area_needs_the_heading_and_the_stop_end():
    assert at(site("localizer"), "tree", 70, 0) == "fail 4.3.1.3"
    assert at(localizer(landing_heading_deg=None), "tree", 200, 0) == "unknown landing_heading_deg"
    assert at(localizer(stop_end_distance_m=None), "tree", 400, 0) == "unknown stop_end_distance_m"


def test_behind_a_one_way_antenna_only_the_figure_can_tell():
    assert at(localizer(front_to_back_db=25.9), "tree", -50, 0) == "fail 4.3.1.3"
    assert at(localizer(front_to_back_db=26), "tree", -50, 0) == "unknown zone"
    assert at(localizer(front_to_back_db=26), "tree", -50, 0, zone="outside") == "pass"
    assert at(localizer(front_to_back_db=26), "tree", 50, 0, zone="outside") == "fail 4.3.1.3"


def test_grass_and_essential_aids_in_the_critical_area():
    assert at(localizer(), "grass", 50, 0, 0.5) == "pass"
    assert at(localizer(), "grass", 50, 0, 0.51) == "fail 4.3.1.5"
    assert at(localizer(), "navaid", 50, 0) == "pass"


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ((60, 90), (59.9, 90)),
        ((90, 270), (90.1, 270)),
        ((70, 60), (70, 59.9)),
        ((70, 120), (70, 120.1)),
    ],
)
def test_the_localizers_shelter(good, bad):
    found = [one(localizer(), "shelter", m, 3, azimuth_deg=deg) for m, deg in (good, bad)]

    assert list(map(outcome, found)) == ["pass", "fail 4.3.1.2"]


def test_the_sector_ahead():
    def verdict(kind, distance_m, azimuth_deg, rise_m, **more):
        more |= {"azimuth_deg": azimuth_deg, "width_m": 0, "ground_elevation_m": 100}
        return outcome(one(localizer(), kind, distance_m, rise_m, **more))

    assert verdict("building", 3000, 10, 15) == "pass"
    assert verdict("building", 3000, 10, 15.01) == verdict("building", 900, 350, 16) == "fail 4.3.3"
    assert verdict("building", 3000.1, 0, 50) == verdict("building", 900, 10.01, 50) == "pass"
    assert verdict("hangar", 900, 0, 15.01) == "fail 4.3.3"
    assert verdict("hangar", 900, 0, 15) == "unknown study"
    assert verdict("power-line", 900, 0, 20, voltage_kv=1) == "fail 4.3.3"
    assert verdict("power-line", 900, 0, 20, voltage_kv=0.4) == "pass"
    assert verdict("power-line", 900, 0, 20) == "unknown voltage_kv"


def test_the_sensitive_area_must_be_named():
    assert at(localizer(), "vehicle", 400, 100) == "unknown zone"
    assert at(localizer(), "vehicle", 400, 100, zone="sensitive") == "fail 4.3.2.2"
    assert at(localizer(), "vehicle", 400, 100, zone="outside") == "pass"


# Category, elements and tail; then Xs, Y1, Y2, Yc, Zs1 and Zs2 at 13,200 m, where K is 2.
_TABLES = """
1 11 14   500  90  90 110 35  35 | 1 11 20  1100 150 150 160 50  50 | 1 11 25  2000 200 230 200 60  60
1 12 14   300  60  60  80 35  35 | 1 12 20   600  60  60 130 50  50 | 1 12 25  1500 135 135 160 60  60
1 16 14   300  60  60  70 35  35 | 1 16 20   600  60  60 100 50  50 | 1 16 25   950  60  60 110 60  60
2 12 14   300  60  60 100 35  45 | 2 12 20 13200 300 350 150 60 160 | 2 12 25 13400 410 450 190 70 250
2 16 14   300  60  60  75 35  45 | 2 16 20 13200 240 250 110 60 160 | 2 16 25 13200 290 300 130 70 250
3 12 14   300  60  60 100 35  45 | 3 12 20 13300 320 500 150 60 160 | 3 12 25 13400 420 700 190 70 250
3 16 14   300  60  60  75 35  45 | 3 16 20 13250 260 370 110 60 160 | 3 16 25 13400 290 450 130 70 250
"""  # noqa: E501


def sensitive(category, elements, tail_m, threshold_m=13_200):
    keys = {"category": category, "elements": elements, "tail_height_m": tail_m}
    found = dimensions(localizer(threshold_distance_m=threshold_m, **keys))
    return [each.value or each.needs for each in found if each.clause == "4.3.2.1"]


def test_the_sensitive_areas_tables():
    for cell in _TABLES.strip().replace("\n", "|").split("|"):
        category, elements, tail_m, *expected = map(int, cell.split())
        lowest_tail_m = {14: 6.01, 20: 14.01, 25: 20.01}[tail_m]
        other_end = {11: 1, 12: 15, 16: 32}[elements]

        assert sensitive(category, elements, tail_m) == expected
        assert sensitive(category, other_end, lowest_tail_m) == expected


def test_beyond_the_tables_there_is_no_figure():
    for keys in ((1, 16, 6), (1, 16, 25.01), (2, 11, 14), (3, 11, 14)):
        assert sensitive(*keys) == [("study",)] * 6
    assert sensitive(2, 16, 20, None) == [("threshold_distance_m",)] * 6


def glide_path(category=1, **keys):
    usual = {"landing_heading_deg": 180, "antenna": "capture-effect"}
    return site("glide-path", category=category, **usual | keys)


@pytest.mark.parametrize(
    ("category", "zone", "kind", "ahead_m", "rise_m", "expected"),
    [
        (1, None, "building", 300, 1, "unknown zone"),
        (1, "outside", "building", 300, 1, "pass"),
        *((1, "A", kind, 100, 0, "fail 5.3.2") for kind in ("perimeter-road", "crops", "vehicle")),
        (1, "A", "grass", 100, 0.3, "pass"),
        (1, "A", "grass", 100, 0.31, "fail 5.3.2"),
        *((1, "A", "uneven-ground", 100, m, "pass") for m in (0.04, -0.04)),
        *((1, "A", "uneven-ground", 100, m, "fail 5.3.2") for m in (0.041, -0.041)),
        (1, "B", "building", 600, 1, "fail 5.3.5"),
        (1, "B", "building", 600.1, 10, "pass"),
        (1, "B", "building", 600.1, 10.01, "fail 5.3.5"),
        (2, "B", "building", 800, 1, "fail 5.3.5"),
        (None, "B", "building", 800, 1, "unknown category"),
        (2, "B", "perimeter-road", 600, 0, "fail 5.3.5"),
        (2, "B", "perimeter-road", 600.1, 0, "pass"),
        (2, "B", "localizer-shelter", 500, 10, "pass"),
        (2, "B", "localizer-shelter", 500, 10.01, "fail 5.3.5"),
        (1, "B", "vehicle", 500, 2, "pass"),
        (3, "B", "vehicle", 500, 2, "fail 5.3.5"),
        *((1, "C", kind, 300, 0, "fail 5.3.6") for kind in ("road", "railway")),
        (1, "C", "perimeter-road", 300, 0, "pass"),
        (1, "C", "tree", 300, 10, "pass"),
        (1, "C", "tree", 300, 10.01, "fail 5.3.6"),
        (1, "C", "metal-fence", 300, 2, "fail 5.3.7"),
        (1, "C", "non-metal-fence", 300, 2, "unknown study"),
    ],
)
def test_a_glide_paths_zones(category, zone, kind, ahead_m, rise_m, expected):
    place, aside_m = glide_path(category), 100 if zone in ("C", "outside") else 0
    found = at(place, kind, ahead_m, aside_m, rise_m, zone=zone, clearance_elevation_m=110)

    assert found == expected


@pytest.mark.parametrize(
    ("kind", "zone", "doubted", "trusted"),
    [
        ("building", "outside", (10, 0), (-10, 0)),
        ("building", "outside", (899, 29), (901, 29)),
        ("grass", "B", (359, 0), (361, 0)),
        ("perimeter-road", "C", (50, -29), (50, -31)),
    ],
)
def test_a_milder_zone_is_not_trusted_straight_ahead(kind, zone, doubted, trusted):
    place = glide_path(2, zone_length_m=900)

    assert at(place, kind, *doubted, zone=zone) == "unknown zone agreement"
    assert at(place, kind, *trusted, zone=zone) == "pass"
    assert at(place, kind, *doubted, zone=zone, azimuth_deg=None) == "unknown azimuth_deg"


def test_a_vehicle_on_the_runway_is_not_outside_the_sensitive_area():
    place = localizer(category=1, elements=14, tail_height_m=19)  # Xs is 600 m

    assert [at(place, "vehicle", *spot, zone="outside") for spot in ((599, 59), (601, 0))] == [
        "unknown zone agreement",
        "pass",
    ]


def test_a_spot_beside_the_line_to_the_datum_may_stretch_across_it():
    def hill(width_m):
        return at(localizer(threshold_elevation_m=100), "hill", 800, 20, 30, width_m=width_m)

    assert (hill(0), hill(10)) == ("unknown width_m", "pass")


def test_the_clearance_surface_must_be_given():
    assert at(glide_path(), "tree", 300, 100, zone="C") == "unknown clearance_elevation_m"


def test_unevenness_in_zone_b():
    def verdict(rise_m, waves=9):
        return at(glide_path(antenna_wavelengths=waves), "uneven-ground", 500, 0, rise_m, zone="B")

    assert verdict(0.649) == verdict(-0.649) == "pass"
    assert verdict(0.65) == verdict(-0.65) == "fail 5.3.5"  # 0.0117 × 500 / 9, and "less than"
    assert verdict(0.1, None) == "unknown antenna_wavelengths"


def test_the_glide_paths_shelter():
    assert at(glide_path(), "shelter", -2, 0, 4.5) == at(glide_path(), "shelter", -3, 0) == "pass"
    for ahead_m, rise_m in ((-2, 4.51), (-1.99, 3), (-3.01, 3), (2.5, 3)):
        assert at(glide_path(), "shelter", ahead_m, 0, rise_m) == "fail 5.3.8"


@pytest.mark.parametrize(
    ("antenna", "y_m"),
    [("null-reference", 500), ("sideband-reference", 400), ("capture-effect", 360)],
)
def test_the_zones_dimensions(antenna, y_m):
    found = {d.key: d.value for d in dimensions(glide_path(antenna=antenna))}

    assert [found[f"{name}_m"] for name in "UWXY"] == [60, 30, 120, y_m]


@pytest.mark.parametrize(
    ("ground", "formula", "metres"),
    [
        ({}, "A.4", 286.2),
        ({"cross_slope_percent": 1.5, "runway_above_antenna_m": 2}, "A.4", 286.2),
        ({"cross_slope_percent": 1.51, "runway_above_antenna_m": 2}, "A.6", 17 / tan(3)),
        ({"slope_percent": 0.5}, "A.5", 15 / (tan(3) - 0.005)),
        ({"slope_percent": -0.5}, "A.5", 15 / (tan(3) + 0.005)),
        ({"slope_percent": 0.5, "cross_slope_percent": 1}, "A.10", 15 / (tan(3) - 0.005)),
        (
            {"slope_percent": 0.5, "cross_slope_percent": None, "runway_above_antenna_m": -1},
            "A.11",
            14 / (tan(3) - 0.005),
        ),
        # The threshold is 1 m above the runway's level part, so e is +1 as in A.4.
        ({"runway_profile": [[0, 101], [100, 100], [500, 100]]}, "A.8", 16 / tan(3)),
    ],
)
def test_the_setback(ground, formula, metres):
    keys = {"glide_angle_deg": 3, "tch_m": 15, "slope_percent": 0, "cross_slope_percent": 0}
    (found,) = (d for d in dimensions(glide_path(**keys | ground)) if d.key == "setback_m")

    assert (found.clause, found.value) == (formula, pytest.approx(metres, abs=0.05))


def test_ground_is_never_taken_to_be_level():
    keys = {"glide_angle_deg": 3, "tch_m": 15, "cross_slope_percent": 0}
    (found,) = (d for d in dimensions(glide_path(**keys)) if d.key == "setback_m")

    assert (found.value, found.needs) == (None, ("slope_percent",))


@pytest.mark.parametrize(
    ("slope_percent", "above_m", "metres"),
    [(0, 0, 286.2), (0.5, 0, 261.2), (-0.5, 0, 316.5), (0.5, 0.6, 271.7)],
)
def test_formula_a2(slope_percent, above_m, metres):
    plane = {"reflection_slope_percent": slope_percent, "threshold_above_plane_m": above_m}
    runway = {"slope_percent": -slope_percent, "cross_slope_percent": 0}
    found = dimensions(glide_path(glide_angle_deg=3, tch_m=15, **plane, **runway))
    by_key = {each.key: each.value for each in found}

    assert by_key["plane_setback_m"] == pytest.approx(metres, abs=0.05)
    assert above_m or by_key["setback_m"] == pytest.approx(metres, abs=0.15)  # A.5 agrees


@pytest.mark.parametrize(
    ("place", "kind", "distance_m", "more", "most_m", "clause"),
    [
        (site("ndb"), "building", 20, {}, 3, "3.4.3"),
        (localizer(), "building", 2000, {}, 15, "4.3.3"),
        (localizer(), "grass", 50, {"azimuth_deg": 90}, 0.5, "4.3.1.5"),
        (glide_path(), "grass", 100, {"zone": "A"}, 0.3, "5.3.2"),
        (glide_path(), "uneven-ground", 100, {"zone": "A"}, 0.04, "5.3.2"),
        (glide_path(antenna_wavelengths=9), "uneven-ground", 500, {"zone": "B"}, 0.649, "5.3.5"),
        (glide_path(), "shelter", 2.5, {"azimuth_deg": 180}, 4.5, "5.3.8"),
    ],
)
def test_an_own_height_needs_the_ground_or_the_height(
    place, kind, distance_m, more, most_m, clause
):
    def verdict(rise_m, **cells):
        return outcome(one(place, kind, distance_m, rise_m, **{"azimuth_deg": 5} | more | cells))

    assert verdict(most_m / 2) == verdict(2 * most_m) == "unknown ground_elevation_m"
    assert verdict(most_m / 2, ground_elevation_m=100) == "pass"
    assert verdict(most_m / 2, ground_elevation_m=100 - most_m) == f"fail {clause}"
    assert verdict(None, height_m=most_m) == "pass"
    assert verdict(None, height_m=most_m + 0.01) == f"fail {clause}"
    assert verdict(None) == "unknown height_m"


def test_a_wide_obstacle_reaches_the_critical_area_along_its_arc():
    edges = {"azimuth_deg": None, "width_m": None, "azimuth_from_deg": 5, "azimuth_to_deg": 65}

    assert outcome(one(localizer(), "tree", 290, **edges)) == "fail 4.3.1.3"


def test_what_a_zone_forbids_fails_with_no_distance():
    assert outcome(one(glide_path(), "building", None, zone="A")) == "fail 5.3.2"
    assert outcome(one(localizer(), "building", None, zone="critical")) == "fail 4.3.1.3"
    assert outcome(one(glide_path(), "grass", None, zone="C")) == "unknown distance_m"


def test_the_reference_datum_must_be_in_sight():
    def verdict(rise_m, azimuth_deg=0, width_m=10, distance_m=1000, **keys):
        level = {"threshold_distance_m": 3000, "threshold_elevation_m": 100} | keys
        more = {"azimuth_deg": azimuth_deg, "width_m": width_m}
        return outcome(one(localizer(**level), "hill", distance_m, rise_m, **more))

    # A third of the way from 3 m to 15 m the line is at 7 m, less 0.12 m of the earth's bulge.
    assert (verdict(6.87), verdict(6.89)) == ("pass", "fail 4.2.3")
    assert (verdict(7.87, tch_m=18), verdict(7.89, tch_m=18)) == ("pass", "fail 4.2.3")
    assert verdict(6, threshold_elevation_m=94) == "fail 4.2.3"
    assert verdict(50, 1) == verdict(50, distance_m=3001) == "pass"
    assert verdict(50, 1, None) == "unknown width_m"
    assert verdict(6, threshold_elevation_m=None) == "unknown threshold_elevation_m"
    assert verdict(6, threshold_distance_m=None) == "unknown threshold_distance_m"
    assert (verdict(4, antenna_height_m=None), verdict(6, antenna_height_m=None)) == (
        "pass",
        "unknown antenna_height_m",
    )
    bare = dict.fromkeys(("antenna_height_m", "threshold_elevation_m", "centreline_offset_m"))
    assert verdict(100, 0, 300, 800, **bare) == "fail 4.2.3"
    # The pilot, heading south, has the west on the right. From there the datum is east of north.
    sides = [
        verdict(50, 3, centreline_offset_m=157, offset_side=s) for s in ("right", "left", None)
    ]
    assert sides == ["fail 4.2.3", "pass", "unknown offset_side"]
