import json
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from rmmconsole.maintenance.groundcheck.error_curve import MeasuredBearing, fit_curve
from rmmconsole.maintenance.groundcheck.points_table import read_points
from rmmconsole.maintenance.groundcheck.record import GroundCheck, key_of, last_before
from rmmconsole.maintenance.groundcheck.report import Comparison
from rmmconsole.maintenance.groundcheck.verdict import grounds_of
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.document import cell_text
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from tests.helpers.common import console
from tests.helpers.reports import pdf_text

EVEN = [22.5 * step for step in range(16)]


def bearings(azimuths, bias=0.0, waves=()):
    def error(a):
        return bias + sum(size * math.sin(math.radians(n * a + phase)) for n, size, phase in waves)

    return [MeasuredBearing(a, (a + error(a)) % 360) for a in azimuths]


def table(points, heading="azimuth,measured", row="{},{}"):
    return "\n".join([heading, *(row.format(*point) for point in points)]) + "\n"


@settings(max_examples=60)
@given(
    st.lists(st.floats(0, 15), min_size=9, max_size=30),
    st.floats(-170, 170),
    st.lists(st.tuples(st.floats(0.05, 2), st.floats(1, 359)), min_size=3, max_size=3),
)
def test_any_spacing_gives_back_what_was_put_in(shifts, bias, sizes):
    azimuths = [360 * at / len(shifts) + shift * 9 / len(shifts) for at, shift in enumerate(shifts)]
    waves = [(n, *size) for n, size in zip((1, 2, 4), sizes, strict=True)]
    curve = fit_curve(bearings(azimuths, bias, waves))
    found = [x for h in curve.harmonics.values() for x in (h.amplitude_deg, h.phase_deg)]
    expected = [bias, *(x for size in sizes for x in size)]
    assert [curve.bias_deg, *found] == pytest.approx(expected, abs=1e-4)


def test_errors_go_the_short_way_through_north():
    curve = fit_curve([(360, 359.6), (359.9, 0.5), *bearings(EVEN[1:])])
    assert (curve.spread_deg, curve.largest_deg) == pytest.approx((1.0, 0.6))


@pytest.mark.parametrize(("bias", "expected"), [(-2, True), (2.01, False), (180, False)])
def test_the_largest_error_is_held_against_two_degrees(bias, expected):
    curve = fit_curve(bearings(EVEN, bias))
    assert grounds_of(curve).grade is (Grade.PASS if expected else Grade.FAIL)
    assert curve.spread_deg == pytest.approx(0)
    assert curve.harmonics["duantal"].phase_deg is None


@pytest.mark.parametrize(
    ("azimuths", "why"), [(range(0, 361, 45), "8 different"), (range(0, 45, 5), "told apart")]
)
def test_points_that_cannot_give_the_harmonics_are_refused(azimuths, why):
    with pytest.raises(InputError, match=why):
        fit_curve(bearings(azimuths))


def test_half_a_circle_is_doubtful():
    doubts = [fit_curve(bearings(range(0, 9 * step, step))).is_doubtful for step in (20, 40)]
    assert doubts == [True, False]


@pytest.mark.parametrize(
    ("heading", "row", "encoding"),
    [
        ("Ground check, TX1\n\nNo;Measured (deg);Azimuth (°)", "1;{1};{0}", "utf-16"),
        ("序号,方位角（°）,实测方位（°）,备注", "1,{}°,{}°,好", "gbk"),
        ("AZIMUTH\tMEASURED", " {}\t{} ", "utf-8-sig"),
    ],
)
def test_tables_as_people_save_them(tmp_path, heading, row, encoding):
    points = [MeasuredBearing(a, a + 0.125) for a in EVEN]
    text = table(points, heading, row) + "Windy\n"
    (tmp_path / "a.csv").write_text(text.replace(".", ",") if ";" in row else text, encoding)
    assert read_points(tmp_path / "a.csv").bearings == points


def test_a_workbook_with_two_checks_needs_a_sheet(tmp_path):
    book = Workbook()
    for name, bias in (("TX1", 0.5), ("TX2", 1)):
        sheet = book.create_sheet(name)
        for row in [("azimuth", "measured"), *bearings(EVEN, bias), (350, None)]:
            sheet.append(tuple(row))
    book.save(tmp_path / "a.xlsx")
    assert read_points(tmp_path / "a.xlsx", "TX2").bearings == bearings(EVEN, 1)
    with pytest.raises(InputError, match="TX1, TX2"):
        read_points(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("azimuth,measured\n0,0\n20,2O.1\n", "line 3: '2O.1'"),
        ("azimuth,measured\n20,2010\n", "line 2: '2010'"),
        ("azimuth,measured\n20,nan\n", "line 2: 'nan'"),
        ("azimuth,measured\n22,5,22,7\n", "line 2: there are more cells"),
        ("azimuth,measured 1,measured 2\n", "several columns"),
        ("0,0.2\n20,20.1\n", "no columns"),
    ],
)
def test_a_bad_table_is_named_with_its_place(tmp_path, text, why):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=why):
        read_points(tmp_path / "a.csv")


def test_the_last_check_is_of_the_same_transmitter():
    def check(phase, side, day):
        return GroundCheck(fit_curve(bearings(EVEN, 0, [(1, 1, phase)])), "v", side, day * 10**8)

    saved = [check(350, 1, 1), check(0, 2, 2), check(10, 1, 3), check(20, 1, 4)]
    last = last_before(saved[2], saved)
    changes = Comparison(saved[2], last, Station("", {}, {}, Path())).changes()
    assert (last, changes["duantal_phase"]) == (saved[0], pytest.approx(20))


def test_the_command_keeps_to_the_contract_and_compares_with_the_log(tmp_path):
    path, log, pdf = tmp_path / "a.csv", tmp_path / "log.db", tmp_path / "a.pdf"
    path.write_text(table(bearings(EVEN, -0.3, [(2, 0.5, 0)])))
    first = json.loads(console("groundcheck", path, "--json", "--db", log, "--save").stdout)
    expected = {"bias": -0.3, "spread": 1, "duantal": 0, "quadrantal": 0.5, "octantal": 0}
    assert {name: first[name] for name in expected} == expected
    path.write_text(table(bearings(EVEN, 0.1, [(2, 0.75, 0)])))
    done = console("groundcheck", path, "--json", "--db", log, "--report", pdf)
    assert json.loads(done.stdout)["change"]["bias"] == 0.4
    assert "Quadrantal error 0.75° 0.50° 0.25°" in pdf_text(pdf)
    path.write_text(table(bearings(EVEN[:8])))
    done = console("groundcheck", path, "--json")
    assert (done.returncode, done.stdout, "a.csv: There are 8" in done.stderr) == (2, "", True)


def test_a_phase_just_short_of_north_reads_as_zero():
    check = GroundCheck(fit_curve(bearings(EVEN, 0, [(1, 1, 359.8)])))
    rows = dict(Comparison(check, None, Station("", {}, {}, Path())).figures().rows)
    assert cell_text(rows["Duantal phase"]) == "0°"


def test_a_check_has_the_key_that_the_first_release_stored():
    curve = fit_curve([(azimuth, azimuth + 0.5) for azimuth in range(0, 360, 20)])
    check = GroundCheck(curve, "dvor", 1, 86_400_000)
    assert key_of(check) == "ground-check dvor 1 1 f18a7971a9efea65"
