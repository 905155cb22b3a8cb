import json
import random
from pathlib import Path

import pytest

from rmmconsole.maintenance.groundcheck.error_curve import fit_curve
from rmmconsole.maintenance.groundcheck.points_table import read_points
from rmmconsole.maintenance.groundcheck.record import read_ground_checks
from rmmconsole.maintenance.groundcheck.report import Comparison
from rmmconsole.maintenance.groundcheck.verdict import grounds_of
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.document import Mark
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from tests.helpers.common import console
from tests.helpers.field_checks import released_log
from tests.helpers.reports import pdf_text
from tests.maintenance.groundcheck.test_groundcheck import EVEN, bearings, table

PASS, FAIL, OPEN = Grade.PASS, Grade.FAIL, Grade.UNKNOWN
GOOD = table(bearings(range(0, 360, 20), 0.5))


@pytest.fixture
def judge(tmp_path):
    def grounds(text):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        read = read_points(tmp_path / "a.csv")
        return grounds_of(fit_curve(read.bearings), read.flaws)

    return grounds


@pytest.mark.parametrize(
    ("azimuths", "gap"),
    [
        (range(200, 351, 10), "350°–200°"),
        (range(0, 201, 10), "200°–0°"),
        (range(315), "314°–0°"),
        ([*range(0, 100, 5), *range(150, 360, 5)], "95°–150°"),
    ],
)
def test_part_of_a_circle_can_fail_but_not_pass(azimuths, gap):
    good, bad = (grounds_of(fit_curve(bearings(azimuths, bias))) for bias in (0.3, 3))
    assert (good.grade, bad.grade) == (OPEN, FAIL)
    assert gap in good.missing[0]
    assert bad.missing == good.missing


def test_a_gap_of_45_degrees_is_the_widest_that_passes():
    assert grounds_of(fit_curve(bearings(range(0, 316, 15)))).grade is PASS


def test_points_that_cannot_see_the_octantal_error_do_not_pass():
    assert grounds_of(fit_curve(bearings([*range(0, 360, 45), 1]))).grade is OPEN


@pytest.mark.parametrize(
    ("size", "scatter", "grade"), [(2.3, 0, FAIL), (2.3, 0.2, OPEN), (2, 0, PASS), (1.9, 0.2, PASS)]
)
def test_the_fitted_curve_is_held_against_the_limit(size, scatter, grade):
    curve = fit_curve(bearings(EVEN, 0, [(4, size, 45), (3, scatter, 0)]))
    assert abs(curve.largest_deg) < 2
    assert grounds_of(curve).grade is grade


def test_close_readings_count_for_more_than_a_fit_that_overshoots():
    def square(step):
        return fit_curve([(a, a + (1.9 if a < 180 else -1.9)) for a in range(0, 360, step)])

    assert [grounds_of(square(step)).grade for step in (20, 5)] == [OPEN, PASS]


def test_too_few_points_for_a_fit_still_name_a_failure():
    with pytest.raises(InputError, match=r"FAIL: The error at 0° is \+3.00°"):
        fit_curve(bearings(range(0, 360, 90), 3))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (GOOD + "250,\n", "no reading at 250°"),
        (GOOD + "250,-\n", "no reading at 250°"),
        (GOOD + "250;254\n", "Line 20 looks like a point"),
        (GOOD + "250 254.5\n", "Line 20 looks like a point"),
        (GOOD + "250,,254\n", "no reading at 250°"),
        ("250,254\n" + GOOD, "Line 1 looks like a point"),
        (GOOD + "360,358.9\n", "readings at 0° differ"),
        (GOOD.replace("measured", "measured,error") + "250,250.1,3\n", "line 20 the stated error"),
        (GOOD.replace("measured", "measured,measured 2") + "250,250,254\n", "Column measured 2"),
        (GOOD + "250,250,254.5\n", "Column 3"),
    ],
)
def test_what_could_hide_an_error_is_named_and_bars_a_pass(judge, text, named):
    grounds = judge(text)
    assert (grounds.grade, named in " ".join(grounds.missing)) == (OPEN, True)


@pytest.mark.parametrize(
    "text",
    [
        "Ground check 2026-03-01 TX 1\n" + GOOD + "Wind 12 m/s at 250 degrees\n",
        GOOD + "360,0.2\n",
        GOOD.replace("measured", "measured,误差") + "250,250.14,-0.1\n",
        GOOD.replace("measured", "measured,measured by") + "250,250,Li\n",
    ],
)
def test_titles_remarks_and_cells_that_agree_do_not_bar_a_pass(judge, text):
    assert judge(text).grade is PASS


def test_a_table_with_no_points_is_named(judge):
    with pytest.raises(InputError, match="no row with a measured bearing"):
        judge("azimuth,measured\n0,\n")


def test_an_open_quote_hides_no_rows(judge):
    rows = "".join(f"{a},{a + 4},\n" for a in range(255, 355, 10))
    with pytest.raises(InputError, match="line 20"):
        judge(GOOD.replace("measured", "measured,note") + '250,250,"windy\n' + rows)


def random_rows(rng):
    count, size = rng.randint(9, 30), rng.uniform(0, 1.6)
    azimuths = [round(360 * at / count + rng.uniform(0, 8), 1) for at in range(count)]
    waves = [(n, rng.uniform(0, size), rng.uniform(0, 360)) for n in (1, 2, 4)]
    return [(a, round(b + rng.gauss(0, 0.1), 2)) for a, b in bearings(azimuths, 0, waves)]


def grade_of(judge, rows):
    try:
        return judge(table(rows)).grade
    except InputError:
        return OPEN


def test_order_and_repeats_change_no_verdict_and_an_emptied_cell_never_passes(judge):
    rng, seen = random.Random(1), set()
    for _ in range(80):
        rows = random_rows(rng)
        seen.add(grade := grade_of(judge, rows))
        more = rows + rng.choices(rows, k=rng.randint(0, 40))
        assert grade_of(judge, rng.sample(more, len(more))) is grade
        azimuth, measured = rows.pop(rng.randrange(len(rows)))
        for emptied in ((azimuth, ""), ("", measured)):
            assert grade_of(judge, [*rows, emptied]) is not PASS
    assert seen == set(Grade)


def test_deleting_rows_never_passes_a_wide_gap_or_a_curve_beyond_the_limit():
    """A deleted row leaves no trace, so this cannot hold for an error seen at one point alone."""
    rng = random.Random(2)
    for _ in range(100):
        wave = (rng.choice([1, 2, 4]), rng.uniform(2.02, 3), rng.uniform(0, 360))
        for points in (bearings(range(0, 360, 10), 0, [wave]), bearings(range(0, 320, 10))):
            kept = rng.sample(points, rng.randint(16, 30))
            assert grounds_of(fit_curve(kept)).grade is not PASS


@pytest.mark.parametrize(
    ("text", "verdict", "left_out"),
    [(GOOD, "pass", []), (GOOD + "250,\n", "incomplete", [20]), (GOOD + "5,8\n7,\n", "fail", [21])],
)
def test_json_report_record_and_exit_code_agree(tmp_path, text, verdict, left_out):
    path, log, pdf = tmp_path / "a.csv", tmp_path / "a.db", tmp_path / "a.pdf"
    path.write_text(text)
    done = console(
        "groundcheck", path, "--json", "--strict", "--db", log, "--save", "--report", pdf
    )
    got = json.loads(done.stdout)
    assert (got["verdict"], done.returncode) == (verdict, int(verdict != "pass"))
    assert (got["lines_left_out"], len(got["missing"])) == (left_out, len(left_out))
    plain = console("groundcheck", path)
    assert plain.returncode == 0
    for shown in (plain.stdout, pdf_text(pdf)):
        assert f"{verdict.upper()}: " in shown
        assert f"Rows read: {got['rows_read']} · Left out: {len(left_out)}" in shown
    (saved,) = read_ground_checks(log)
    assert (saved.signed, list(saved.grounds.missing)) == (saved.grounds.grade, got["missing"])


def test_released_records_keep_their_verdict_and_say_when_it_would_differ(tmp_path):
    checks = read_ground_checks(released_log(tmp_path))
    assert [(c.signed, c.grounds.grade) for c in checks] == [
        (PASS, OPEN),
        (PASS, PASS),
        (FAIL, FAIL),
    ]
    half, whole, _ = (Comparison(c, None, Station("", {}, {}, Path())).verdict() for c in checks)
    assert half.text.startswith("Signed as PASS. Today's rules give INCOMPLETE: Nothing was")
    assert (half.mark, whole.mark) == (Mark.WARNING, Mark.PASS)
