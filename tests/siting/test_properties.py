"""What holds for every facility and every obstacle."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.siting.labels import label
from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.report import messages
from rmmconsole.siting.rules.judging import judge, judge_proposed
from rmmconsole.siting.rules.verdict import decide
from rmmconsole.siting.site import SENSORS, Facility
from rmmconsole.siting.survey.entries import ZONES, obstacle_of
from rmmconsole.siting.survey.obstacle import LIVE, RAILWAYS, ObstacleKind
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language
from tests.helpers.siting import entry, judged, obstacles, site

_ILS = {"category": 1, "landing_heading_deg": 270, "threshold_distance_m": 300}
_KEYS = {
    "localizer": _ILS
    | {"stop_end_distance_m": 500, "elements": 14, "tail_height_m": 12}
    | {"threshold_distance_m": 3000, "threshold_elevation_m": 90, "antenna_height_m": 3}
    | {"centreline_offset_m": 100, "offset_side": "left"},
    "glide-path": _ILS | {"centreline_offset_m": 120, "zone_length_m": 900},
}
_POINT = {"name": "P", "azimuth_deg": 90, "distance_m": 60_000, "elevation_m": 1200}
_KINDS = list(ObstacleKind)
_KINDS += ["building", "tree", "power-line", "hill", "wind-turbine"] * 5
_MAY_LACK = ("kind", "azimuth_deg", "distance_m", "top_elevation_m", "width_m", "voltage_kv")


def full_site(facility, **keys):
    points = {"points": [_POINT]} if facility in SENSORS else {}
    return site(facility, **_KEYS.get(facility, {}) | points | keys)


def some_entry(dice, facility):
    """One whose cells do not contradict each other."""
    while True:
        made = any_entry(dice, facility)
        try:
            obstacle_of(made, full_site(facility))
        except InputError:
            continue
        return made


def any_entry(dice, facility):
    distance_m = round(math.exp(dice.uniform(2, 10.5)), 1)
    kind = dice.choice(_KINDS)
    zones = ZONES.get(facility, ())
    return entry(
        kind,
        distance_m,
        round(distance_m * dice.choice([0.005, 0.05]) * dice.uniform(-0.2, 1.5), 2),
        azimuth_deg=dice.choice([90, dice.randrange(70, 110), dice.randrange(360)]),
        width_m=round(distance_m * dice.choice([0.002, 0.015, 0.025, 0.2]), 2),
        # It is a voltage that makes a line of another kind, so it is no datum that one can lack.
        voltage_kv=dice.choice([10, 35, 110, 220, 500])
        * (kind in {*LIVE, *RAILWAYS, ObstacleKind.PYLON}),
        ground_elevation_m=dice.choice([80, 99, 99.8]),
        power_kw=dice.choice([1, 500]),
        clearance_elevation_m=105,
        zone=dice.choice([*zones, None]),
    )


@pytest.mark.parametrize("facility", Facility)
def test_leaving_a_datum_out_never_makes_a_pass(facility):
    dice, place, lost = random.Random(1), full_site(facility), 0
    for _ in range(70):
        entries = [some_entry(dice, facility) for _ in range(4)]
        whole = judged(place, *entries)
        for key in (*_MAY_LACK, "zone", "power_kw", "ground_elevation_m", "clearance_elevation_m"):
            less = {column: text for column, text in entries[0].items() if column != key}
            for before, after in zip(whole, judged(place, less, *entries[1:]), strict=True):
                assert after.verdict != "pass" or before.verdict == "pass", (key, entries)
                assert (after.verdict == "unknown") == bool(after.needs)
                assert all(map(label, after.needs)) and after.clauses
                lost += after.verdict == "unknown" != before.verdict
    assert lost > 60


@pytest.mark.parametrize("facility", _KEYS)
def test_leaving_a_sites_key_out_never_makes_a_pass(facility):
    dice = random.Random(2)
    entries = [some_entry(dice, facility) for _ in range(600)]
    whole = judged(full_site(facility), *entries)
    for key in _KEYS[facility]:
        less = judged(full_site(facility, **{key: None}), *entries)
        gained = [b for a, b in zip(whole, less, strict=True) if a.verdict != b.verdict == "pass"]
        assert gained == [], key


@pytest.mark.parametrize("facility", Facility)
def test_the_height_allowed_is_the_greatest_that_passes(facility):
    dice, place, tried = random.Random(3), full_site(facility), 0
    while tried < 40:
        first, *standing = obstacles(place, *(some_entry(dice, facility) for _ in range(4)))
        allowed_m = judge_proposed(place, first, standing).allowed_m
        if math.isfinite(allowed_m) and first.kind is not ObstacleKind.UNEVEN_GROUND:
            tried += 1
            for more_m, passes in ((0, True), (0.01, False)):
                moved = replace(first, top_elevation_m=allowed_m + more_m)
                assert (judge(place, [moved, *standing])[0].verdict == "pass") == passes, moved


@pytest.mark.parametrize("language", Language)
def test_every_judgement_can_be_put_into_words(language):
    set_language(language)
    dice = random.Random(4)
    for facility in Facility:
        entries = [some_entry(dice, facility) for _ in range(150)]
        for each in entries[::2]:
            del each[dice.choice(_MAY_LACK)]
        place = full_site(facility)
        for each in judged(place, *entries):
            assert each.verdict != "pass" or "-" not in messages.margin_text(each)
            lines = [
                messages.verdict_line(each),
                messages.answer_text(place, each),
                messages.why_text(each),
            ]
            for line in (*lines, *messages.reason_lines(each)):
                assert line and not any(part in line for part in ("{", "inf", "nan"))
                assert language is Language.ENGLISH or not line.isascii()


# Crowded surveys, in which rows bear on one another.
ROUNDS = 40
_FIXES = [_POINT | {"name": f"P{deg}", "azimuth_deg": deg} for deg in (357, 2.5, 8)]
_ROUTE = {"name": "R", "points": ["P357", "P8"], "lowest_elevation_m": 1200}
_WATCHED = {"points": _FIXES, "routes": [_ROUTE]}
_CROWDED = {
    "dvor": {},
    "cvor": {},
    "localizer": _KEYS["localizer"] | {"landing_heading_deg": 180},
    "psr": _WATCHED,
    "ssr": _WATCHED,
    "adsb": _WATCHED,
}


def crowd(dice, facility):
    """Rows around north. For a sensor there are spot sightings, and mostly a low skyline."""
    rows, is_sensor = [], facility in SENSORS
    for _ in range(dice.randint(2, 6)):
        first = dice.randrange(-24, 24) / 2
        if is_sensor:
            distance_m, span = (
                dice.choice([2000, 9000, 40_000, 70_000]),
                dice.choice([0, 0, 0.5, 1, 6]),
            )
            angle_min = dice.choice([2, 8, 12, 44, 80])
            cells = {"kind": dice.choice(["hill", "hill", "tree", "wind-turbine"])}
            top = {"top_elevation_m": 100 + distance_m * angle_min / 3438 + distance_m**2 / 17e6}
            cells |= dice.choice([top, {"optical_angle_min": angle_min}])
        else:
            distance_m, span = (
                dice.choice([150, 195, 210, 290, 310, 900]),
                dice.choice([1, 3, 5, 8]),
            )
            cells = {"kind": "tree", "top_elevation_m": dice.choice([99, 101, 102])}
        edges = {"azimuth_from_deg": first % 360, "azimuth_to_deg": (first + span) % 360}
        rows.append(cells | edges | {"distance_m": distance_m})
    if is_sensor and dice.random() < 0.6:
        edges = {"azimuth_from_deg": 340, "azimuth_to_deg": 20}
        rows.append({"kind": "hill", "distance_m": 20_000, "optical_angle_min": 1} | edges)
    return [
        {key: str(value) for key, value in row.items()} | {"name": str(n)}
        for n, row in enumerate(rows)
    ]


def by_width(row, place):
    """The same row with an azimuth and a width, each of which can be left out."""
    o = obstacle_of(row, place)
    rest = {key: text for key, text in row.items() if not key.startswith("azimuth")}
    return rest | {"azimuth_deg": str(o.azimuth_deg), "width_m": str(o.width_m)}


def all_verdicts(place, rows):
    """Of each obstacle, point and route, by name. Parts share their whole's name."""
    found, verdicts = obstacles(place, *rows), {}
    for each in judge(place, found):
        verdicts.setdefault(each.obstacle.name, []).append(each.verdict)
    if place.type in SENSORS:
        screening = Screening(place, found)
        verdicts |= {sight.point.name: [sight.verdict] for sight in screening.lines_of_sight}
        verdicts |= {cover.route.name: [cover.verdict] for cover in screening.coverage.routes}
    return {name: overall(grades) for name, grades in verdicts.items()}


@pytest.mark.parametrize("facility", _CROWDED)
def test_in_a_crowd_no_missing_cell_makes_a_pass(facility):
    dice, place, seen = random.Random(5), site(facility, **_CROWDED[facility]), Counter()
    for _ in range(ROUNDS):
        first, *others = (by_width(row, place) for row in crowd(dice, facility))
        whole = all_verdicts(place, [first, *others])
        seen.update(whole.values())
        for key in first.keys() - {"name"}:
            less = {column: text for column, text in first.items() if column != key}
            after = all_verdicts(place, [less, *others])
            gained = [name for name in whole if whole[name] != after[name] == "pass"]
            assert gained == [], (key, first, others)
    assert min(seen["pass"], seen["fail"]) > 10


def halves(row):
    first, last = (float(row[f"azimuth_{edge}_deg"]) for edge in ("from", "to"))
    middle = str((first + (last - first) % 360 / 2) % 360)
    return [row | {"azimuth_to_deg": middle}, row | {"azimuth_from_deg": middle}]


@pytest.mark.parametrize("facility", _CROWDED)
def test_splitting_reordering_and_repeating_rows_changes_no_verdict(facility):
    dice, place = random.Random(6), site(facility, **_CROWDED[facility])
    for _ in range(ROUNDS):
        rows = crowd(dice, facility)
        whole = all_verdicts(place, rows)
        split = [part for row in rows for part in halves(row)]
        for changed in (split, dice.sample(rows, len(rows)), rows + dice.sample(rows, 2)):
            assert all_verdicts(place, changed) == whole, (rows, changed)


@pytest.mark.parametrize("facility", ["psr", "ssr", "adsb"])
def test_the_obstacle_check_and_the_screening_agree(facility):
    dice, seen = random.Random(7), Counter()
    for _ in range(4 * ROUNDS):
        place = site(facility, points=[dice.choice(_FIXES)])
        rows = [by_width(row, place) for row in crowd(dice, facility)]
        rows[0].pop(dice.choice([*rows[0], *"...."]), None)
        found = obstacles(place, *rows)
        (sight,) = Screening(place, found).lines_of_sight
        limits = [
            decide(each.obstacle, [limit]).verdict
            for each in judge(place, found)
            for limit in each.limits
            if limit.rule.clause == sight.clause
        ]
        seen[sight.verdict] += 1

        assert (sight.verdict == "fail") == ("fail" in limits), rows
        assert sight.verdict != "pass" or set(limits) <= {"pass"}, rows
    assert min(seen[grade] for grade in Grade) > 5


@pytest.mark.parametrize("facility", ["psr", "adsb"])
def test_a_newcomer_that_is_allowed_costs_no_route(facility):
    dice, seen = random.Random(8), Counter()
    ends = [
        _POINT | {"name": f"P{deg}", "azimuth_deg": deg, "elevation_m": 9000} for deg in (357, 8)
    ]
    place = site(facility, points=ends, routes=[_ROUTE])
    for _ in range(4 * ROUNDS):
        first, *standing = obstacles(place, *crowd(dice, facility))
        before, after = (
            Screening(place, rows).coverage.routes[0].verdict
            for rows in (standing, [first, *standing])
        )
        is_lost = after == "fail" != before
        seen[is_lost] += 1

        assert not is_lost or judge_proposed(place, first, standing).verdict != "pass", first
    assert min(seen[True], seen[False]) > 5
