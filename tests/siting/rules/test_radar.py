"""MH/T 4003.2: distances (3.2, 6.2.5, annex B), turbines, and annex C."""

import random

import numpy as np
import pytest

from rmmconsole.siting.report.messages import why_text
from rmmconsole.siting.rules.azimuth_windows import Arcs
from rmmconsole.siting.rules.facility_position import dimensions
from tests.helpers.siting import entry, judged, one, outcome, site, tan


@pytest.mark.parametrize("facility", ["psr", "ssr", "smr", "adsb", "mlat"])
def test_fuel_stores(facility):
    on, past = (one(site(facility), "fuel-store", m) for m in (100, 100.01))

    assert on.verdict == "fail" and "3.2" in on.clauses
    assert past.verdict == "pass" or past.clauses == ["B.1"]


@pytest.mark.parametrize("facility", ["smr", "adsb", "mlat"])
def test_a_pass_with_no_points_to_be_seen_says_that_screening_was_not_judged(facility):
    tower = one(site(facility), "tower", 40, 250, width_m=80)
    point = {"name": "P", "azimuth_deg": 270, "distance_m": 900, "elevation_m": 400}

    assert (tower.verdict, tower.clauses) == ("pass", ["3.2"])
    assert why_text(tower).startswith("What it hides is not judged")
    assert "not judged" not in why_text(one(site(facility, points=[point]), "tower", 40, 250))


@pytest.mark.parametrize("facility", ["psr", "ssr"])
@pytest.mark.parametrize(
    ("kind", "more", "least_m"),
    [
        *(
            (kind, {"voltage_kv": kv}, least_m)
            for kind, top_m in (("power-line", 1000), ("substation", 1200))
            for kv, least_m in ((500, top_m), (331, top_m), (330, 800), (220, 800), (110, 700))
        ),
        ("electrified-railway", {}, 700),
        ("unelectrified-railway", {}, 500),
        ("highway", {}, 700),
        ("hf-sealer", {}, 1200),
        ("hf-furnace", {"power_kw": 100}, 500),
        ("welder", {"power_kw": 10}, 500),
        ("uhf-therapy", {"power_kw": 1}, 1000),
        ("farm-equipment", {"power_kw": 1}, 500),
        ("weather-radar", {}, 930),
        ("broadcast-station", {}, 800),
        ("hangar", {}, 1610),
        *((kind, {}, 460) for kind in ("metal-fence", "building", "tower", "terminal")),
        ("radio-industry", {}, 800),
    ],
)
def test_table_b1(facility, kind, more, least_m):
    on, nearer = (one(site(facility), kind, least_m - d, **more) for d in (0, 0.01))

    assert (outcome(on), outcome(nearer)) == ("pass", "fail B.1")
    assert nearer.margin == (pytest.approx(-0.01), "distance")


@pytest.mark.parametrize(
    ("kind", "distance_m", "more", "expected"),
    [
        ("power-line", 100, {"voltage_kv": 109}, "pass"),
        ("power-line", 999, {}, "unknown voltage_kv"),
        ("railway", 499, {}, "fail B.1"),
        ("railway", 699, {}, "unknown electrification"),
        ("railway", 699, {"voltage_kv": 27.5}, "fail B.1"),
        ("railway", 700, {}, "pass"),
        ("road", 699, {}, "unknown road_class"),
        ("road", 700, {}, "pass"),
        ("minor-road", 50, {}, "pass"),
        ("welder", 600, {}, "unknown power_kw"),
        ("welder", 600, {"power_kw": 10.1}, "unknown study"),
        ("hf-furnace", 600, {"power_kw": 100.1}, "unknown study"),
        ("uhf-therapy", 1100, {"power_kw": 1.1}, "unknown study"),
        ("farm-equipment", 600, {"power_kw": 1.1}, "unknown study"),
    ],
)
def test_what_table_b1_leaves_open(kind, distance_m, more, expected):
    assert outcome(one(site("ssr"), kind, distance_m, **more)) == expected


def test_table_b1s_advice():
    def advice(*arguments, **more):
        return [x.rule.text for x in one(site("ssr"), *arguments, **more).limits if x.is_advice]

    assert advice("tower", 1610) == ["More than 1610 m is recommended"]
    assert advice("tower", 1611) == advice("power-line", 2000, voltage_kv=500) == []
    assert "ends at 500 kV" in advice("power-line", 2000, voltage_kv=750)[0]


def test_formula_b1():
    found = {
        each.key: round(each.value, 4) for each in dimensions(site("psr")) if each.clause == "B.2.1"
    }

    assert found == {
        **dict.fromkeys(("power-line_uv", "substation_uv"), 1.224),
        **dict.fromkeys(("electrified-railway_uv", "road_uv", "hf-sealer_uv"), 1.632),
        **dict.fromkeys(("welder_uv", "uhf-therapy_uv", "hf-furnace_uv"), 2.2032),
    }


def test_formula_b2():
    def fields(**keys):
        return {d.key: d for d in dimensions(site("psr", **keys)) if d.clause == "B.2.2"}

    receiver = {"frequency_mhz": 1300, "antenna_gain_db": 34, "input_impedance_ohm": 50}
    found = {key: each.value for key, each in fields(**receiver, feeder_loss_db=3).items()}
    # The same from an antenna's effective area, which gives 3 dB less than the formula's 9.8.
    area_m2 = 10**3.4 * (299.79 / 1300) ** 2 / (4 * np.pi)
    field_uv_m = np.sqrt(1.632**2 / 50 * 376.73 / area_m2)

    assert found["electrified-railway_dbuv_m"] == pytest.approx(-4.3, abs=0.05)
    assert found["road_dbuv_m"] == pytest.approx(20 * np.log10(field_uv_m) + 3 - 10 + 3, abs=0.05)
    assert found["hf-sealer_dbuv_m"] - found["road_dbuv_m"] == pytest.approx(-2)
    assert found["substation_dbuv_m"] == pytest.approx(-7.76, abs=0.01)
    assert fields(**receiver)["road_dbuv_m"].needs == ("feeder_loss_db",)


def test_turbines_near_a_secondary_radar():
    found = [outcome(one(site("ssr"), "wind-turbine", m, 50)) for m in (16_000, 16_000.1)]

    assert found == ["fail 6.2.5", "pass"]


@pytest.mark.parametrize(("long_range", "clause"), [(False, "4.2.4"), (True, "5.2.4")])
def test_turbines_in_a_primary_radars_sight(long_range, clause):
    place = site("psr", long_range=long_range)
    ridge = entry("hill", 10_000, 40, width_m=3000)  # its shadow is 91.8 m high at 20 km

    def behind(rise_m, **more):
        return outcome(judged(place, ridge, entry("wind-turbine", 20_000, rise_m, **more))[1])

    assert outcome(one(place, "wind-turbine", 20_000, 50)) == f"fail {clause}"
    assert (behind(91), behind(92)) == ("pass", f"fail {clause}")
    assert behind(91, azimuth_deg=120) == f"fail {clause}"
    assert behind(91, width_m=None) == "unknown width_m"
    assert behind(91, azimuth_deg=None) == "unknown azimuth_deg"
    # The sea's horizon is 41.2 km off; 58.8 km beyond it, it hides 203.6 m.
    far = [outcome(one(place, "wind-turbine", 100_000, rise_m)) for rise_m in (103, 104)]
    assert far == ["pass", f"fail {clause}"]
    assert outcome(one(site("psr", range_km=90), "wind-turbine", 100_000, 104)) == "pass"


@pytest.mark.parametrize(
    ("distance_m", "net_m", "width_m"),
    [(1000, 4.42, 26.2), (2000, 8.96, 52.4), (4000, 18.40, 104.7)],
)
def test_table_c1s_own_values(distance_m, net_m, width_m):
    def verdict(higher_m, wider_m):
        found = one(site("ssr"), "tree", distance_m, net_m + higher_m, width_m=width_m + wider_m)
        return outcome(found)

    wide = one(site("ssr"), "tree", distance_m, width_m=500)
    assert wide.allowed_m == pytest.approx(100 + net_m, abs=0.005)
    assert verdict(0.01, 0.05) == "fail C.1"
    assert verdict(-0.01, 500) == verdict(300, -0.05) == "pass"


def test_annex_c_ends_at_30_km():
    found = [outcome(one(site("psr"), "hill", m, 900, width_m=5000)) for m in (30_000, 30_001)]

    assert found == ["fail C.1", "pass"]


def block(middle_deg, degrees, rise_m=50, **more):
    more = {"azimuth_deg": middle_deg % 360, "width_m": 2000 * tan(degrees), **more}
    return entry("building", 2000, rise_m, **more)


def verdicts(*blocks):
    return [outcome(each) for each in judged(site("ssr"), *blocks)]


@pytest.mark.parametrize("start", [100, 352, 330])
def test_the_sliding_windows(start):
    fails = "fail C.1"
    # 15°
    assert verdicts(block(start, 0.75), block(start + 10, 0.75)) == ["pass"] * 2
    assert verdicts(block(start, 0.75), block(start + 10, 0.76)) == [fails] * 2
    assert verdicts(block(start, 1), block(start + 14.5, 1)) == ["pass"] * 2
    assert verdicts(block(start, 1), block(start + 14.49, 1)) == [fails] * 2
    # 45°
    two = block(start, 1), block(start + 20, 1)
    assert verdicts(*two, block(start + 40, 1)) == ["pass"] * 3
    assert verdicts(*two, block(start + 40, 1.01)) == [fails] * 3
    assert verdicts(*two, block(start + 44.75, 1.5)) == ["pass"] * 3
    assert verdicts(*two, block(start + 44.24, 1.5)) == [fails] * 3


def test_overlaps_count_once_and_low_or_distant_neighbours_not_at_all():
    assert verdicts(block(0, 1.4), block(0, 1.4), block(0.05, 1.4)) == ["pass"] * 3
    assert verdicts(block(0, 1.4), block(3, 9, rise_m=5)) == ["pass"] * 2
    assert verdicts(block(0, 2), block(3, 1, rise_m=5), block(90, 1)) == [
        "fail C.1",
        "pass",
        "pass",
    ]


def test_a_neighbours_missing_datum_leaves_both_unknown():
    first = "unknown neighbours"
    assert verdicts(block(0, 1), block(5, 1, None)) == [first, "unknown top_elevation_m neighbours"]
    assert verdicts(block(0, 1), block(5, 1, width_m=None)) == [first, "unknown width_m"]
    assert verdicts(block(0, 1), block(5, 1, azimuth_deg=None)) == [first, "unknown azimuth_deg"]


@pytest.mark.parametrize("seed", range(10))
def test_windows_agree_with_counting_tenths_of_a_degree(seed):
    dice = random.Random(seed)
    arcs = [(dice.randrange(3600), dice.randrange(1, 40)) for _ in range(dice.randrange(1, 60))]
    filled = np.zeros(3600)
    for start, width in arcs:
        filled[np.arange(start, start + width) % 3600] = 1
    starts, widths = np.array(arcs, dtype=float).T / 10
    for window in (150, 450):
        sums = np.convolve(np.r_[filled, filled[: window - 1]], np.ones(window), "valid") / 10
        expected = [sums[np.arange(s - window, s + w + 1) % 3600].max() for s, w in arcs]
        found = Arcs(starts, widths)

        assert found.fullest(window / 10)[1] == pytest.approx(sums.max())
        assert found.fullest_touching(starts, widths, window / 10) == pytest.approx(expected)
