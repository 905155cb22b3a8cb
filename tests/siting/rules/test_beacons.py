"""MH/T 4003.1, chapters 3, 6, 7 and 8. The figures here are typed from the standard."""

import pytest

from tests.helpers.siting import entry, judged, one, outcome, site, tan


@pytest.mark.parametrize(
    ("facility", "kind", "distance_m", "degrees", "clause"),
    [
        ("dvor", "tree", 60, 0, "7.4.2"),
        *(("dvor", kind, 150, 0, "7.4.2") for kind in ("road", "building", "dam", "hill", "crane")),
        ("dvor", "tree", 150, 1.5, "7.4.2"),
        ("dvor", "building", 250, 1.5, "7.4.2"),
        ("dvor", "railway", 250, 0, "7.4.2"),
        ("dvor", "hill", 4000, 2.5, "7.4.2"),
        ("cvor", "tree", 150, 0, "7.3.2"),
        ("cvor", "building", 250, 1.5, "7.3.2"),
        ("cvor", "railway", 250, 0, "7.3.2"),
        ("cvor", "hill", 4000, 2, "7.3.2"),
        ("dme", "tree", 30, 0, "8.3.2"),
        ("dme", "tower", 400, 3, "8.3.2"),
        ("ndb", "tower", 400, 3, "3.4.5"),
    ],
)
def test_vertical_limits(facility, kind, distance_m, degrees, clause):
    place, limit_m = site(facility), distance_m * tan(degrees)
    on, over = (one(place, kind, distance_m, limit_m + more) for more in (0, 0.01))

    assert (outcome(on), outcome(over)) == ("pass", f"fail {clause}")
    assert over.allowed_m == pytest.approx(100 + limit_m)
    assert over.margin == (pytest.approx(-0.01), "height")


@pytest.mark.parametrize(
    ("facility", "kind", "edge_m", "rise_m", "kv", "clause"),
    [
        ("dvor", "tree", 100, 1, None, "7.4.2"),
        ("dvor", "building", 200, 1, None, "7.4.2"),
        ("dvor", "building", 300, 10, None, "7.4.2"),
        ("dvor", "railway", 300, 1, None, "7.4.2"),
        ("dvor", "power-line", 200, 1, 35, "7.4.3"),
        ("dvor", "power-line", 500, 1, 110, "7.4.3"),
        ("cvor", "tree", 200, 1, None, "7.3.2"),
        ("cvor", "building", 300, 9, None, "7.3.2"),
        ("cvor", "railway", 300, 1, None, "7.3.2"),
        ("cvor", "power-line", 500, 1, 110, "7.3.3"),
        ("dme", "building", 50, 1, None, "8.3.2"),
        ("dme", "power-line", 500, -20, 110, "8.3.2"),
        ("marker", "building", 30, 40, None, "6.3.2"),
    ],
)
def test_a_rings_edge_belongs_to_it(facility, kind, edge_m, rise_m, kv, clause):
    on, past = (one(site(facility), kind, edge_m + d, rise_m, voltage_kv=kv) for d in (0, 0.01))

    assert (on.verdict, past.verdict) == ("fail", "pass")
    assert clause in on.clauses


@pytest.mark.parametrize(
    ("facility", "kind", "distance_m", "degrees"),
    [("dvor", "tree", 150, 7), ("dvor", "building", 250, 10), ("cvor", "building", 250, 10)],
)
def test_horizontal_limits(facility, kind, distance_m, degrees):
    place, width_m = site(facility), 2 * distance_m * tan(degrees / 2)
    wide = one(place, kind, distance_m, 1, width_m=width_m + 0.01)

    assert outcome(one(place, kind, distance_m, 1, width_m=width_m)) == "pass"
    assert (wide.verdict, wide.allowed_m) == ("fail", 100)
    assert wide.margin == (pytest.approx(-0.01), "width")
    assert outcome(one(place, kind, distance_m, 0, width_m=500)) == "pass"
    assert outcome(one(place, kind, distance_m, 1, width_m=None)) == "unknown width_m"


@pytest.mark.parametrize(
    ("facility", "distance_m", "kv", "clause"),
    [
        ("dvor", 150, 35, "7.4.3"),
        ("dvor", 400, 110, "7.4.3"),
        ("cvor", 400, 110, "7.3.3"),
        ("dme", 400, 110, "8.3.2"),
        ("ndb", 400, 110, "3.4.3"),
    ],
)
def test_voltages(facility, distance_m, kv, clause):
    at, under = (
        one(site(facility), "power-line", distance_m, 1, voltage_kv=v) for v in (kv, kv - 1)
    )

    assert at.verdict == "fail" and clause in at.clauses
    assert under.verdict == "pass" or clause not in under.clauses


@pytest.mark.parametrize("facility", ["dvor", "cvor", "dme", "ndb"])
def test_a_line_of_unknown_voltage_is_unknown(facility):
    assert outcome(one(site(facility), "power-line", 400, 1)) == "unknown voltage_kv"


@pytest.mark.parametrize(
    ("kind", "least_m", "kv"),
    [
        ("road", 50, None),
        *((kind, 150, None) for kind in ("railway", "telecom-line")),
        *(("power-line", 150, kv) for kv in (0.4, 109)),
        *((kind, 300, None) for kind in ("hill", "dam")),
        ("power-line", 500, 110),
    ],
)
def test_an_ndbs_spacings(kind, least_m, kv):
    on, nearer = (one(site("ndb"), kind, least_m - d, voltage_kv=kv) for d in (0, 0.01))

    assert (outcome(on), outcome(nearer)) == ("pass", "fail 3.4.3")
    assert nearer.margin == (pytest.approx(-0.01), "distance")


@pytest.mark.parametrize("kind", ["tree", "building"])
def test_near_an_ndb_three_metres_are_allowed(kind):
    def verdict(distance_m, rise_m, **more):
        return outcome(
            one(site("ndb"), kind, distance_m, rise_m, **{"ground_elevation_m": 100} | more)
        )

    assert (verdict(49, 3), verdict(49, 3.01)) == ("pass", "fail 3.4.3")
    assert verdict(49.99, 1, ground_elevation_m=95) == "fail 3.4.3"
    assert verdict(50, 1, ground_elevation_m=95) == "pass"
    assert (verdict(49.99, 2.9), verdict(50, 2.9)) == ("pass", "fail 3.4.5")
    assert outcome(one(site("ndb"), "shelter", 10, 5)) == "pass"


@pytest.mark.parametrize(
    ("degrees", "zone", "expected"),
    [
        (20, None, "pass"),
        (20.01, None, "unknown zone"),
        (45, None, "unknown zone"),
        (45.01, None, "fail 6.3.2"),
        *((20, zone, "pass") for zone in ("I", "III")),
        *((20.01, zone, "fail 6.3.1") for zone in ("I", "III")),
        *((45, zone, "pass") for zone in ("II", "IV")),
        *((45.01, zone, "fail 6.3.2") for zone in ("II", "IV")),
    ],
)
def test_a_markers_zones(degrees, zone, expected):
    assert outcome(one(site("marker"), "tree", 20, 20 * tan(degrees), zone=zone)) == expected
    assert outcome(one(site("marker"), "ndb", 20, 20 * tan(degrees), zone=zone)) == "pass"


@pytest.mark.parametrize("host", ["dvor", "cvor", "localizer", "glide-path"])
def test_a_co_sited_dme_takes_its_hosts_rules(host):
    hosted, own = (one(s, "building", 70, 1) for s in (site("dme", host=host), site(host)))

    assert outcome(one(site("dme"), "building", 70, 1)) == "pass"
    assert outcome(hosted) == outcome(own) != "pass"


def test_the_crane_240_m_to_the_east():
    crane = one(site("dvor"), "crane", 240, 18, width_m=30)

    assert outcome(crane) == "fail 7.4.2"
    assert crane.allowed_m == pytest.approx(106.285, abs=0.001)


def wall(first, last, distance_m=240, rise_m=4, kind="building", **more):
    edges = {
        "azimuth_from_deg": first,
        "azimuth_to_deg": last,
        "azimuth_deg": None,
        "width_m": None,
    }
    return entry(kind, distance_m, rise_m, **edges | more)


def verdicts(facility, *entries):
    return [outcome(each) for each in judged(site(facility), *entries)]


@pytest.mark.parametrize(("facility", "fails"), [("cvor", "fail 7.3.2"), ("dvor", "fail 7.4.2")])
def test_obstacles_that_touch_are_one(facility, fails):
    assert verdicts(facility, wall(100, 116)) == [fails]
    assert verdicts(facility, wall(100, 108), wall(108, 116)) == [fails] * 2
    assert verdicts(facility, wall(352, 356), wall(356, 0), wall(0, 2.1)) == [fails] * 3
    assert verdicts(facility, wall(100, 108), wall(108.5, 116)) == [fails] * 2
    assert verdicts(facility, wall(100, 108, 295), wall(108, 116, 305)) == [fails, "pass"]
    assert verdicts(facility, wall(100, 108), wall(102, 110), wall(100, 108)) == ["pass"] * 3
    assert verdicts(facility, wall(100, 108), wall(108.6, 116)) == ["pass"] * 2
    assert verdicts(facility, wall(100, 108), wall(108, 116, 900)) == ["pass"] * 2
    low = judged(site(facility), wall(100, 108), wall(108, 116, rise_m=0))
    assert [(each.verdict, each.allowed_m > 100) for each in low] == [
        ("pass", True),
        ("pass", False),
    ]


def test_three_trees_make_a_wood():
    trees = [entry("tree", 160, 3, azimuth_deg=deg, width_m=15) for deg in (50, 55, 60)]

    assert verdicts("dvor", *trees) == ["fail 7.4.2"] * 3
    assert verdicts("dvor", trees[0], trees[2]) == ["pass"] * 2


@pytest.mark.parametrize("key", ["top_elevation_m", "distance_m", "azimuth_deg", "width_m"])
def test_a_neighbour_that_may_touch_leaves_both_unknown(key):
    other = entry("building", 240, 4, **{"azimuth_deg": 112, "width_m": 34})
    del other[key]
    first, second = verdicts("cvor", wall(100, 108), other)

    assert first == "unknown neighbours" and second.startswith(f"unknown {key}")


@pytest.mark.parametrize(
    ("facility", "clause"),
    [("ndb", "3.4.3"), ("dme", "8.3.2"), ("dvor", "7.4.3"), ("cvor", "7.3.3")],
)
def test_a_tower_with_a_voltage_carries_a_line(facility, clause):
    def verdict(kind, kv):
        return outcome(one(site(facility), kind, 400, 10, voltage_kv=kv))

    for kind in ("pylon", "铁塔", "杆塔", "tower", "other"):
        assert (verdict(kind, 220), verdict(kind, 0)) == (f"fail {clause}", "pass")
    assert (verdict("pylon", None), verdict("tower", None)) == ("unknown voltage_kv", "pass")


@pytest.mark.parametrize(("facility", "distance_m"), [("dvor", 150), ("cvor", 250)])
def test_spot_sightings_give_no_width(facility, distance_m):
    def wood(rise_m):
        rows = [entry("tree", distance_m, rise_m, azimuth_deg=d, width_m=0) for d in (10, 12, 30)]
        return {outcome(each) for each in judged(site(facility), *rows)}

    assert (wood(2), wood(0)) == ({"unknown width_m"}, {"pass"})


def test_a_voltage_that_does_not_fit_the_kind_decides_nothing():
    def at(kind, voltage_kv, distance_m=400):
        return outcome(one(site("dvor"), kind, distance_m, 5, voltage_kv=voltage_kv))

    assert at("power-line", 0) == "unknown voltage_kv"
    assert at("building", 220) == "unknown kind agreement"
    assert at("building", 10) == at("building", 220, 501) == at("power-line", 0, 501) == "pass"


def test_a_heap_near_an_ndb_may_be_a_hill():
    def heap(distance_m, rise_m):
        return outcome(
            one(site("ndb"), "uneven-ground", distance_m, rise_m, ground_elevation_m=100)
        )

    assert heap(45, 13) == heap(299, 3.1) == "unknown kind"
    assert heap(45, 3) == heap(300, 13) == "pass"


def test_the_margin_is_that_of_the_verdict():
    low = one(site("dvor"), "building", 250, -1, width_m=100)
    edges = {"azimuth_from_deg": 0, "azimuth_to_deg": 360, "width_m": None}
    ring = one(site("dvor"), "building", 250, 2, **edges)

    assert (low.verdict, low.margin) == ("pass", (1, "height"))
    assert (ring.verdict, ring.margin) == ("fail", (-2, "height"))
