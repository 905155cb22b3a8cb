"""The facility's own position, and the checklist."""

import pytest

from rmmconsole.siting.report.result_tables import position_table
from rmmconsole.siting.rules.facility_position import position_checks
from rmmconsole.siting.rules.field_checklist import checklist
from rmmconsole.siting.site import Facility
from tests.helpers.siting import site, tan

_LEVEL = {"glide_angle_deg": 3, "slope_percent": 0, "cross_slope_percent": 0}
_PLANE = {"glide_angle_deg": 3, "reflection_slope_percent": 0, "threshold_above_plane_m": 1}


def verdict(place, clause, key):
    (check,) = (c for c in position_checks(place) if (c.clause, c.key) == (clause, key))
    return check.verdict


@pytest.mark.parametrize(
    ("facility", "keys", "clause", "key", "least", "most"),
    [
        ("ndb", {"role": "outer"}, "3.2.2", "threshold_distance_m", 6500, 11_100),
        ("ndb", {"role": "inner"}, "3.2.2", "threshold_distance_m", 900, 1200),
        ("localizer", {}, "4.2.1", "stop_end_distance_m", 180, 600),
        ("localizer", {}, "4.2.2", "threshold_distance_m", 2200, None),
        (
            "localizer",
            {"checklist": {"4.2.3 height": False}},
            "4.2.3",
            "antenna_height_m",
            None,
            10,
        ),
        (
            "localizer",
            {"checklist": {"4.2.5 offset": False}},
            "4.2.5",
            "centreline_offset_m",
            None,
            160,
        ),
        ("localizer", {"centreline_offset_m": 90}, "4.2.5", "offset_angle_deg", None, 3),
        ("glide-path", {"category": 1}, "5.2.1", "centreline_offset_m", 75, 200),
        ("glide-path", {"category": 2}, "5.2.1", "centreline_offset_m", 120, 200),
        ("glide-path", {"mast_height_m": 16}, "A.1", "centreline_offset_m", 108, None),
        ("glide-path", {}, "5.2.2", "tch_m", 15, 18),
        ("glide-path", _LEVEL, "A.2", "threshold_distance_m", 15 / tan(3), 18 / tan(3)),
        ("glide-path", _PLANE, "A.2.1", "threshold_distance_m", 16 / tan(3), 19 / tan(3)),
        ("glide-path", {"category": 1}, "5.3.1", "zone_length_m", 600, None),
        ("glide-path", {"category": 3}, "5.3.1", "zone_length_m", 900, None),
        ("glide-path", {}, "5.3.2", "cross_slope_percent", -1, 1),
        ("marker", {"role": "outer"}, "6.2.2", "threshold_distance_m", 6500, 11_100),
        ("marker", {"role": "middle"}, "6.2.2", "threshold_distance_m", 900, 1200),
        ("marker", {"role": "inner"}, "6.2.2", "threshold_distance_m", 75, 450),
        ("marker", {"role": "outer"}, "6.2.5", "centreline_offset_m", None, 75),
        ("marker", {"role": "middle"}, "6.2.5", "centreline_offset_m", None, 75),
        ("marker", {"role": "inner"}, "6.2.5", "centreline_offset_m", None, 30),
    ],
)
def test_each_side_of_each_limit(facility, keys, clause, key, least, most):
    def at(value):
        return verdict(site(facility, **keys | {key: value}), clause, key)

    assert at(None) == "unknown"
    for limit, outward in ((least, -0.01), (most, 0.01)):
        if limit is not None:
            assert (at(limit), at(limit + outward)) == ("pass", "fail")


def test_a_marker_beside_an_ndb():
    found = [
        verdict(site("marker", ndb_distance_m=m), "6.2.1", "ndb_distance_m")
        for m in (9.9, 10, 30, 30.1)
    ]
    assert found == ["fail", "pass", "pass", "fail"]


def test_what_turns_on_the_category():
    def by_category(facility, clause, key, **keys):
        return [verdict(site(facility, category=c, **keys), clause, key) for c in (1, "II", None)]

    expected = ["pass", "fail", "unknown"]
    assert by_category("localizer", "4.2.5", "category", centreline_offset_m=90) == expected
    offset = "centreline_offset_m"
    assert by_category("glide-path", "5.2.1", offset, centreline_offset_m=100) == expected
    for antenna, found in (("null-reference", "fail"), ("capture-effect", "pass")):
        assert verdict(site("glide-path", category=2, antenna=antenna), "5.3.1", "antenna") == found


def test_the_test_transponders_distance():
    def at(distance_m):
        point = {"name": "T", "purpose": "test", "azimuth_deg": 0, "elevation_m": 110}
        return verdict(site("ssr", points=[{**point, "distance_m": distance_m}]), "6.2.4", "points")

    assert (at(1000), at(999)) == ("pass", "unknown")
    assert verdict(site("ssr"), "6.2.4", "points") == "unknown"


@pytest.mark.parametrize("facility", Facility)
def test_a_bare_site_meets_nothing(facility):
    place = site(facility)

    assert {each.verdict for each in (*position_checks(place), *checklist(place))} == {"unknown"}


@pytest.mark.parametrize(
    ("facility", "keys", "clauses"),
    [
        ("ndb", {}, "3.2.1 3.2.2 3.3 3.4.1 3.4.2 3.4.4"),
        ("localizer", {}, "4.2.1 4.2.3 4.2.4 4.3.1.3 4.3.1.4 4.3.1.6 4.3.2.2 4.3.2.3"),
        ("glide-path", {}, "5.2.1 5.3.2 5.3.3 5.3.4 5.3.5 5.3.6 5.3.7 5.3.9 5.3.10"),
        ("marker", {}, "6.2.1 6.2.3 6.2.4 6.2.6"),
        ("cvor", {}, "7.2.1 7.2.2 7.3.1 7.3.4"),
        ("dvor", {}, "7.2.1 7.2.2 7.4.1"),
        ("dme", {}, "8.3.3"),
        ("dme", {"host": "dvor"}, "8.2 7.2.1 7.2.2 7.4.1"),
        ("psr", {}, "3.1 3.2 3.4 4.2.1 4.2.2 4.2.3"),
        ("psr", {"long_range": True}, "3.1 3.2 3.4 5.2.1 5.2.2 5.2.3"),
        ("ssr", {}, "3.1 3.2 3.4 6.2.1 6.2.2 6.2.3"),
        ("smr", {}, "3.1 3.2 3.4 7.2.1 7.2.2 7.2.3 7.2.4"),
        ("adsb", {}, "3.1 3.2 3.4 8.2.1 8.2.2 8.2.3 8.2.4"),
        ("mlat", {}, "3.1 3.2 3.4 9.2.1 9.2.2 9.2.3 9.2.4"),
    ],
)
def test_the_checklist(facility, keys, clauses):
    first, *others = clauses.split()
    for answer, expected in ((True, "pass"), (False, "fail")):
        items = checklist(site(facility, checklist={first: answer}, **keys))
        found = {item.clause: item.verdict for item in items}

        assert found == {first: expected} | dict.fromkeys(others, "unknown")


def test_a_departure_from_the_usual_is_for_a_person_to_accept():
    def high(**answers):
        return site("localizer", antenna_height_m=12, checklist=answers)

    places = [high(), *(high(**{"4.2.3 height": answer}) for answer in (True, False))]
    sheet = position_table(high())

    assert [verdict(p, "4.2.3", "antenna_height_m") for p in places] == ["unknown", "pass", "fail"]
    assert checklist(high())[-1].clause == "4.2.3 height"
    assert sheet.cells(sheet.items[2])[0] == "Not as usual"


def test_a_rise_of_the_runway_must_not_hide_the_reference_datum():
    def with_hump(hump_m, **keys):
        profile = [[0, 100], [2000, 100 + hump_m], [2700, 100]]
        keys = {"threshold_distance_m": 3000, "antenna_height_m": 3, **keys}
        return verdict(site("localizer", runway_profile=profile, **keys), "4.2.3", "runway_profile")

    assert (with_hump(6.87), with_hump(6.89)) == ("pass", "fail")
    assert with_hump(1, antenna_height_m=None) == "unknown"


@pytest.mark.parametrize(
    ("offset_m", "angle_deg", "expected"),
    [(160, 0, "unknown"), (0, 2, "unknown"), (160, 2, "pass")],
)
def test_an_offset_and_its_angle_go_together(offset_m, angle_deg, expected):
    place = site("localizer", centreline_offset_m=offset_m, offset_angle_deg=angle_deg)

    assert verdict(place, "4.2.5", "offset_angle_deg") == expected
