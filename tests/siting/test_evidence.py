"""A sensor's site passes only on what was surveyed and read."""

import openpyxl
import pytest

from rmmconsole.siting.radar.screening import Screening
from rmmconsole.siting.rules.judging import judge, judge_proposed
from rmmconsole.siting.site_verdict import site_grounds
from rmmconsole.siting.study import Study
from rmmconsole.support.errors import InputError
from tests.helpers.siting import HEADER, entry, judged, obstacles, outcome, site

A, B = (
    {"name": name, "azimuth_deg": deg, "distance_m": 100_000, "elevation_m": 3000}
    for name, deg in (("A", 0), ("B", 60))
)
ROUTE = {"name": "R", "points": ["A", "B"], "lowest_elevation_m": 1500}


def sighted(minutes, first=350, last=70):
    edges = {"azimuth_from_deg": first, "azimuth_to_deg": last, "azimuth_deg": None}
    return entry("hill", 10_000, None, width_m=None, optical_angle_min=minutes, **edges)


def sight(*rows, **keys):
    place = site("adsb", points=[A | {"elevation_m": 1200}], **keys)
    return Screening(place, obstacles(place, *rows)).lines_of_sight[0]


def test_the_corners_of_a_building_give_no_width():
    corners = [entry("building", 2000, 50, azimuth_deg=deg, width_m=0) for deg in (358, 2)]
    between = sight(sighted(5), *corners)

    assert [outcome(each) for each in judged(site("psr"), *corners)] == ["unknown width_m"] * 2
    assert (between.verdict, between.needs) == ("unknown", ("width_m",))


def test_a_ridge_may_run_between_narrow_hills():
    def ridge(apart_deg, *more):
        hills = [entry("hill", 5000, 150, azimuth_deg=d, width_m=5) for d in (10, 10 + apart_deg)]
        return {outcome(each) for each in judged(site("psr"), *hills, *more)[:2]}

    assert ridge(2) == {"unknown skyline"}
    assert ridge(5.1) == ridge(2, sighted(5)) == {"pass"}


def test_a_mound_beside_the_antenna_is_no_skyline():
    found = [sight(entry("hill", m, -0.1, azimuth_deg=0, width_m=20)) for m in (100, 1000)]

    assert [each.verdict for each in found] == ["unknown", "pass"]
    assert sight(sighted(-60) | {"distance_m": "100"}).verdict == "unknown"


def test_a_fix_beyond_the_detection_range_is_not_seen():
    assert [sight(sighted(5), range_km=km).verdict for km in (99.9, 100)] == ["fail", "pass"]


def test_a_tower_must_leave_a_route_covered():
    place = site("psr", points=[A, B], routes=[ROUTE])

    def with_a_tower(rise_m):
        tower = entry("tower", 3000, rise_m, azimuth_deg=30, width_m=20)
        rows = obstacles(place, tower, sighted(5))
        asked = judge_proposed(place, rows[0], rows[1:])
        # The leg's middle is 86.6 km away, where 1,400 m above the antenna is at 38.0′.
        assert asked.allowed_m == pytest.approx(133.7, abs=0.1)
        route = Screening(place, rows).coverage.routes[0]
        return outcome(asked), outcome(judge(place, rows)[0]), route.verdict

    assert with_a_tower(33.6) == ("pass", "pass", "pass")
    assert with_a_tower(33.8) == ("fail A.4.3", "fail A.4.3", "fail")


def test_a_tower_may_cut_a_route_by_raising_its_sector():
    place = site("adsb", points=[A, B], routes=[ROUTE])  # its ends are at 27.9′
    tower = entry("tower", 3000, 27, azimuth_deg=30, width_m=20)  # at 30.3′
    first, skyline = obstacles(place, tower, sighted(25))

    assert outcome(judge_proposed(place, first, [skyline])) == "fail A.4.3"


@pytest.fixture
def checked(tmp_path):
    def checked(more=(), sheet=(), number_format="General"):
        book = openpyxl.Workbook()
        book.active.append([*HEADER.split(","), *more[:1], "note"])
        book.active.append(["crane", "crane", 90, 600, 55, 3, None, *more[1:]])
        book.active["D2"].number_format = number_format
        book.create_sheet("more").append(sheet)
        book.save(tmp_path / "t.xlsx")
        (tmp_path / "s.toml").write_text('type = "dvor"\nreference_elevation_m = 50')
        return Study.of_table(tmp_path / "s.toml", tmp_path / "t.xlsx")

    return checked


@pytest.mark.parametrize(
    ("extra", "unread"),
    [
        ({"more": ["线路电压等级", "220千伏"]}, "线路电压等级"),
        ({"more": ["水平张角", 1]}, "水平张角"),
        ({"more": [None, 220]}, "column 8"),
        ({"sheet": ["高压线", 220, 300]}, "more"),
        ({"sheet": ["distance", "240 m"]}, "more"),
        ({"more": ["No.", 7]}, None),
        ({"more": [None, 1]}, None),
        ({"more": ["Owner", "The port"], "sheet": ["Surveyed", "2026-03-01"]}, None),
    ],
)
def test_figures_that_were_not_read_keep_a_site_from_passing(checked, extra, unread):
    grounds = site_grounds(checked(**extra))

    assert grounds.grade == ("unknown" if unread else "pass")
    assert not unread or grounds.missing[0].startswith(f"figures in {unread} were not read")


@pytest.mark.parametrize(
    ("number_format", "distance_m"),
    [
        *((shown, 182.88) for shown in ('0" ft"', r"#,##0.0\ \f\t_);[Red]0", "General英尺")),
        *((shown, 600) for shown in ('0.0"m"', '0.0," km"', "0.00_ ", "0.00E+00", "@")),
    ],
)
def test_a_unit_in_a_cells_format_counts(checked, number_format, distance_m):
    assert checked(number_format=number_format).obstacles[0].distance_m == distance_m


def test_a_title_that_speaks_of_feet_keeps_a_site_from_passing(checked, tmp_path):
    (tmp_path / "t.csv").write_text(f"Distances in feet\n{HEADER}\nmast,tower,90,600,55,3,")

    assert site_grounds(Study.of_table(checked().path, tmp_path / "t.csv")).grade == "unknown"


def test_a_format_with_an_unknown_unit_is_refused(checked):
    with pytest.raises(InputError, match=r"line 2, column 4 .*600 yd"):
        checked(number_format='0" yd"')
