"""MH/T 4003.2, annex A, and the lines of sight of chapters 6 to 9."""

import math

import pytest

from rmmconsole.siting.radar.propagation import (
    height_error_percent,
    radar_angle_min,
    sight_range_km,
)
from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.report.result_tables import screen_table
from tests.helpers.siting import entry, judged, obstacles, outcome, site

FIX = {"name": "FIX", "azimuth_deg": 90, "distance_m": 100_000, "elevation_m": 2100}
# A.2: tan θ = 2000 / 100,000 − 100 / 16,970, which is 48.49′; less 5′ it is 43.49′.
FIX_MIN = 43.49


def screening(*entries, **keys):
    place = site("ssr", **{"points": [FIX], **keys})
    return Screening(place, obstacles(place, *entries))


def sighted(optical_min, km=10, first=80, last=100):
    """A row of table A.1."""
    edges = {"azimuth_from_deg": first, "azimuth_to_deg": last, "azimuth_deg": None}
    distance_m = km and 1000 * km
    return entry("hill", distance_m, None, optical_angle_min=optical_min, width_m=None, **edges)


def spot(azimuth_deg, optical_min):
    return sighted(optical_min, first=azimuth_deg, last=azimuth_deg)


LEVEL = sighted(-10 / 34.57, first=0, last=360)


def seen(*entries, **keys):
    (sight,) = screening(*entries, **keys).lines_of_sight
    return " ".join([sight.verdict, *sight.needs])


def test_formula_a1():
    assert radar_angle_min(30, 34.57) == pytest.approx(31)
    assert screening(sighted(30, 34.57)).lines_of_sight[0].screen_min == pytest.approx(31)
    # The top that light sees over an earth of 7/6 its radius, as radio sees it over one of 4/3.
    rise_km = 51.855 * math.tan(math.radians(12 / 60)) + 51.855**2 / (2 * 6371 * 7 / 6)
    radio_min = 60 * math.degrees(math.atan(rise_km / 51.855 - 51.855 / (2 * 6371 * 4 / 3)))
    assert radar_angle_min(12, 51.855) == pytest.approx(radio_min, abs=0.005)


def test_a_far_range_screens_a_low_fix_by_both_ways():
    fix = {"name": "F", "azimuth_deg": 75, "distance_m": 90_000, "elevation_m": 952.4}
    keys, row = {"reference_elevation_m": 30, "points": [fix]}, sighted(12, 51.855, 74.6, 75.4)
    found = screening(row, **keys)

    assert (found.lines_of_sight[0].verdict, round(found.lines_of_sight[0].screen_min, 1)) == (
        "fail",
        13.5,
    )
    assert found.lowest_antenna_m == pytest.approx(85, abs=0.1)
    assert outcome(judged(site("psr", **keys), row)[0]) == "fail A.3.1"


def test_a_fix_is_seen_only_above_the_screen_and_the_safety_angle():
    low, high = (
        screening(sighted(FIX_MIN - 10 / 34.57 + d)).lines_of_sight[0] for d in (-0.02, 0.02)
    )

    assert low.angle_min == pytest.approx(FIX_MIN, abs=0.01)
    assert (low.verdict, high.verdict) == ("pass", "fail")


def test_only_what_stands_between_screens_a_fix():
    assert screening(sighted(90, 101)).lines_of_sight[0].verdict == "pass"
    assert screening(sighted(90, 99)).lines_of_sight[0].verdict == "fail"
    assert screening(LEVEL, sighted(90, first=90.1)).lines_of_sight[0].verdict == "pass"


@pytest.mark.parametrize(("screen_min", "change_m"), [(FIX_MIN + 6, 20), (FIX_MIN - 6, -20)])
def test_the_lowest_antenna(screen_min, change_m):
    # A.3 and A.4: 0.3 × 100 × 10 / 90 × 6′ = 20 m.
    found = screening(sighted(screen_min - 10 / 34.57), distance_error_percent=1.5)

    assert found.lowest_antenna_m == pytest.approx(100 + change_m, abs=0.05)
    assert found.lines_of_sight[0].error_percent == pytest.approx(1.5 * (2 + 11 / 9))


def test_from_the_lowest_antenna_every_fix_is_seen():
    # The near hill is the higher screen, but the far one takes more height to clear.
    hills = entry("hill", 2000, 40, width_m=900), entry("hill", 40_000, 650, width_m=9000)
    before = screening(*hills)
    after = screening(*hills, reference_elevation_m=before.lowest_antenna_m)
    lower = screening(*hills, reference_elevation_m=before.lowest_antenna_m - 5)

    assert [each.lines_of_sight[0].verdict for each in (before, after, lower)] == [
        "fail",
        "pass",
        "fail",
    ]


def test_formula_a5():
    assert height_error_percent(30, 10, 1.5) == pytest.approx(6)


@pytest.mark.parametrize(("degrees", "km"), [(0, 224.7), (0.25, 190.7), (1, 120.9)])
def test_formula_a6(degrees, km):
    assert sight_range_km(degrees, 3000, 30) == pytest.approx(km, abs=0.05)


@pytest.mark.parametrize(("second_min", "count"), [(29.9, 3), (30.1, 4)])
def test_a_sectors_angles_differ_by_ten_minutes_at_most(second_min, count):
    found = screening(sighted(20), sighted(second_min, first=100, last=120)).coverage.sectors

    assert len(found) == count
    assert found[-2].angle_min == pytest.approx(second_min + 10 / 34.57)


def test_coverage_by_flight_level():
    keys = {"reference_elevation_m": 30, "flight_levels_m": [3000, 10]}
    found = screening(LEVEL, sighted(60 - 10 / 34.57, first=350, last=10), **keys).coverage.sectors

    assert [(s.from_deg, s.to_deg, round(s.ranges_km[0], 1), s.ranges_km[1]) for s in found] == [
        (0, 10, 120.9, 0),
        (10, 350, 224.7, 0),
        (350, 360, 120.9, 0),
    ]


def test_a_route_is_covered_at_its_lowest_altitude():
    def cover(distance_m, *more):
        keys = {
            "reference_elevation_m": 30,
            "points": [FIX | {"distance_m": distance_m}],
            "routes": [{"name": "R", "points": ["FIX"], "lowest_elevation_m": 3000}],
        }
        return screening(sighted(60 - 10 / 34.57), *more, **keys).coverage.routes[0].verdict

    assert (cover(120_800), cover(121_000)) == ("pass", "fail")
    assert cover(100_000, entry("hill", 5000, None)) == "unknown"


def test_a_point_in_doubt_gives_no_lowest_antenna():
    found = screening(sighted(10), entry("hill", 5000, None))

    assert (found.lines_of_sight[0].verdict, found.lines_of_sight[0].needs) == (
        "unknown",
        ("top_elevation_m",),
    )
    assert found.lowest_antenna_m is None


def test_a_fix_below_level_needs_a_surveyed_skyline_and_one_below_the_horizon_is_lost():
    low, sunk = (screening(points=[FIX | {"elevation_m": m}]).lines_of_sight[0] for m in (700, 100))

    assert (low.verdict, low.needs) == ("unknown", ("skyline",))
    assert (sunk.verdict, sunk.is_below_horizon) == ("fail", True)


@pytest.mark.parametrize(
    ("facility", "purpose", "clause"),
    [
        ("ssr", "test", "6.2.4"),
        ("smr", None, "7.2.1"),
        ("adsb", "test", "8.2.3"),
        ("mlat", None, "9.2.3"),
    ],
)
def test_lines_of_sight_to_points_on_the_ground(facility, purpose, clause):
    point = FIX | {"purpose": purpose, "distance_m": 2000, "elevation_m": 80}
    place = site(facility, points=[point])

    def verdict(rise_m, **more):  # half-way the line is 10.06 m down, the earth's bulge included
        return outcome(judged(place, entry("tree", 1000, rise_m, **more))[0])

    assert (verdict(-10.07), verdict(-10.05)) == ("pass", f"fail {clause}")
    assert verdict(0, azimuth_deg=91) == "pass"
    assert verdict(0, azimuth_deg=91, width_m=None) == "unknown width_m"


@pytest.mark.parametrize(
    ("facility", "clause"), [("psr", "A.3.1"), ("adsb", "8.2.1"), ("mlat", "9.2.2")]
)
def test_an_obstacle_must_not_hide_a_fix(facility, clause):
    place = site(facility, points=[FIX | {"purpose": "fix"}])
    found = [outcome(judged(place, entry("tree", 1000, m))[0]) for m in (12.7, 12.72)]

    assert found == ["pass", f"fail {clause}"]


def test_table_a1_gives_both_norths_and_both_angles():
    sheet = screen_table(
        screening(sighted(30, 34.57, 355, 2), north="magnetic", declination_deg=-5)
    )

    assert list(map(sheet.cells, sheet.items)) == [
        ["hill", "350–357", "355–2", "34.57", "30", "31"]
    ]


@pytest.mark.parametrize("facility", ["psr", "adsb"])
def test_an_obstacle_with_no_distance_may_hide_a_fix(facility):
    by_top = entry("hill", None, 900, width_m=500)

    for row in (sighted(180, None), by_top):
        assert seen(LEVEL, row, type=facility) == "unknown distance_m"
    assert seen(LEVEL, sighted(FIX_MIN - 2.8, None)) == "unknown distance_m"
    assert seen(LEVEL, sighted(FIX_MIN - 3, None)) == seen(LEVEL, sighted(180, None, 91)) == "pass"


def test_nothing_is_in_sight_where_no_skyline_was_surveyed():
    route = {"name": "R", "points": ["FIX"], "lowest_elevation_m": 3000}
    found = screening(routes=[route])

    assert (found.coverage.routes[0].verdict, found.coverage.routes[0].needs) == (
        "unknown",
        ("skyline",),
    )
    assert [(s.angle_min, set(s.ranges_km)) for s in found.coverage.sectors] == [(None, {None})]
    mound = entry("hill", 300, -20, width_m=200)  # far below the horizon
    for rows in ((), (entry("building", 900, 2),), (sighted(5, first=91),), (mound,)):
        assert seen(*rows) == "unknown skyline"
    assert seen(sighted(5)) == "pass"
    assert [each.name for each in screening(sighted(5)).lines_of_sight[0].rests_on] == ["hill"]


def test_spot_sightings_are_joined():
    assert seen(spot(87, 150), spot(92, 150)) == seen(LEVEL, spot(87, 150), spot(92, 150)) == "fail"
    assert seen(spot(87, 5), spot(92, 5)) == seen(spot(86, 150), spot(87, 5), spot(92, 5)) == "pass"
    for rows in (
        (spot(87, 150), spot(92, 5)),
        (spot(87, 5), spot(92.1, 5)),
        (LEVEL, spot(87, 150)),
        (sighted(150, last=89), sighted(150, first=91)),
        (sighted(5, first="87", last="87.0"),),
    ):
        assert seen(*rows) == "unknown skyline"
    assert seen(sighted(5, first=91, last=89)) == "pass"
    found = judged(site("ssr", points=[FIX]), spot(87, 150), spot(92, 150))
    assert [(each.verdict, set(each.clauses)) for each in found] == [("fail", {"A.3.1", "C.1"})] * 2


def test_spots_all_round_give_the_coverage():
    spots = [spot(deg, 60 - 10 / 34.57 if deg == 0 else -10 / 34.57) for deg in range(0, 360, 5)]
    found = screening(*spots, reference_elevation_m=30, flight_levels_m=[3000]).coverage

    assert [(s.to_deg, round(s.ranges_km[0], 1)) for s in found.sectors] == [
        (5, 120.9),
        (355, 224.7),
        (360, 120.9),
    ]
    assert screening(*spots[:9], *spots[10:]).coverage.unknown_deg == 10


def test_a_route_is_judged_along_its_legs():
    def cover(*rows, ends=(60, 120)):
        points = [FIX | {"name": n, "azimuth_deg": deg} for n, deg in zip("AB", ends, strict=True)]
        routes = [{"name": "R", "points": ["A", "B"], "lowest_elevation_m": 3000}]
        found = screening(*rows, points=points, routes=routes, reference_elevation_m=30)
        (each,) = found.coverage.routes
        return each.verdict, each.hidden, each.hidden_legs

    behind = ("fail", (), (("A", "B"),))
    assert cover(LEVEL, sighted(480, first=75, last=105)) == cover(sighted(480)) == behind
    assert cover(LEVEL, sighted(480, first=359, last=1), ends=(30, 330)) == behind
    assert cover(LEVEL, sighted(480, first=200, last=300))[0] == "pass"
    assert cover(sighted(0, first=50, last=80), sighted(0, first=100, last=130))[0] == "unknown"
    # The leg's middle is 86.6 km away, where 2,970 m above the antenna is at 100.3′.
    assert [cover(LEVEL, sighted(m, first=89.9, last=90.1))[0] for m in (99.8, 100.4)] == [
        "pass",
        "fail",
    ]
