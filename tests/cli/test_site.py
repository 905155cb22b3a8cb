"""The site commands."""

import json

import pytest
from click.testing import CliRunner

from rmmconsole.cli.siting.site import site
from rmmconsole.support.errors import InputError
from tests.helpers.common import console
from tests.helpers.reports import pdf_text, xlsx_rows
from tests.helpers.siting import HEADER


def run(*arguments):
    done = CliRunner().invoke(site, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--json" in arguments else done.stdout


@pytest.fixture
def files(tmp_path):
    (tmp_path / "site.toml").write_text('type = "dvor"\nreference_elevation_m = 50\n')
    rows = "a,building,90,240,56,30,\nb,building,90,240,57,30,\nc,power-line,0,400,55,9,\n"
    (tmp_path / "obstacles.csv").write_text(f"{HEADER}\n{rows}")
    return tmp_path / "site.toml", tmp_path / "obstacles.csv"


def test_the_contract(files):
    done = console("site", "check", *files, "--json")
    found = json.loads(done.stdout)

    assert (done.returncode, done.stderr) == (0, "")
    assert [(each["name"], each["verdict"], each["clauses"]) for each in found] == [
        ("a", "pass", ["7.4.2"]),
        ("b", "fail", ["7.4.2"]),
        ("c", "unknown", ["7.4.3"]),
    ]
    assert (found[1]["max_top_elevation_m"], found[1]["margin_m"]) == (56.284, -0.716)
    assert found[2]["needs"] == ["voltage_kv"]
    assert CliRunner().invoke(site, ["check", *map(str, files), "--strict"]).exit_code == 1


def test_a_bad_row_exits_2_with_its_place(files):
    files[1].write_text(f"{HEADER}\na,tree,90,far,56\n")
    done = console("--language", "zh", "site", "check", *files, "--json")

    assert (done.returncode, done.stdout) == (2, "")
    assert "第 2 行，第 4 列（distance_m）" in done.stderr


def test_the_question(files):
    answer = run("ask", files[0], 240, "east", "--width", 30, "--ground", 44, "--height", 20)

    assert "Not allowed  ·  -7.8 m in height" in answer
    assert "may reach 56.2 m above sea level (12.2 m above its ground)" in answer


def test_saving_and_comparing(files):
    run("save", *files, "--date", "2026-01-05")
    files[1].write_text(files[1].read_text().replace("57", "56"))

    assert run("compare", *files, "--json") == [
        {"name": "b", "change": "changed", "before": "fail", "after": "pass"}
        | {"fields": ["top_elevation_m"]}
    ]
    assert "Not allowed: 1" in run("check", files[0], "2026-01-05")
    assert "Not allowed: 0" in run("check", *files)


def test_the_radar_example(tmp_path):
    radar = run("example", "radar", tmp_path).strip()
    found = run("screening", radar, "--json")

    assert [p["name"] for p in found["points"] if p["verdict"] == "fail"] == ["BIRCH", "MAPLE"]
    assert [route["verdict"] for route in found["routes"]] == ["fail", "pass"]
    assert "MAPLE decides it" in run("screening", radar)
    assert run("facility", radar, "--json")["position"][0]["verdict"] == "pass"
    assert "cone of silence" in run("facility", radar)
    # Alone it would pass; between the two blocks it adds to a window that is full.
    tower = ("--kind", "tower", "--top", 160, "--width", 5, "--json")
    assert [run("ask", radar, 1800, deg, *tower)["verdict"] for deg in (324, 90)] == [
        "fail",
        "pass",
    ]


def test_the_report(files, tmp_path):
    pdf, xlsx = tmp_path / "r.pdf", tmp_path / "r.xlsx"
    run("check", *files, "--report", xlsx)
    run("check", run("example", "radar", tmp_path).strip(), "--report", pdf)

    assert ["Not allowed", "b", "Building", 90, 240, 57, 56.2, "7.4.2"] in [
        row[:8] for row in xlsx_rows(xlsx)
    ]
    text = pdf_text(pdf)
    for part in ("Not allowed: 5", "MAPLE decides it", "15° window: 1.82°", "cone of silence"):
        assert part in text
    with pytest.raises(InputError, match="is the obstacle table"):
        run("check", files[0], xlsx, "--report", xlsx)


LOCALIZER = """type = "localizer"
reference_elevation_m = 30
landing_heading_deg = 90
antenna_height_m = 3
centreline_offset_m = 0
"""
PLACED = LOCALIZER + "stop_end_distance_m = 280\nthreshold_distance_m = 3000\n"
TREE = "t,tree,0,900,35,5,\n"


@pytest.mark.parametrize(
    ("keys", "rows", "verdict", "words"),
    [
        (PLACED, TREE, "pass", "Met: obstacles, 1 of 1"),
        (PLACED.replace("280", "50"), TREE, "fail", "Not met: 4.2.1"),
        (PLACED.replace("280", "50"), "", "fail", "Not met: 4.2.1"),
        (LOCALIZER, TREE, "unknown", "Not known: 4.2.2"),
        (PLACED, "", "unknown", "the table has no rows"),
        (PLACED, TREE + "h,hill,270,800,130,300,\n", "fail", "Not met: obstacles, 1 of 2 (h)"),
        (PLACED + '[checklist]\n"4.3.1.6" = false', TREE, "fail", "Not met: 4.3.1.6"),
    ],
)
def test_every_way_out_gives_the_whole_sites_verdict(files, tmp_path, keys, rows, verdict, words):
    files[0].write_text(keys)
    files[1].write_text(f"{HEADER}\n{rows}")
    shown = {"pass": "Met", "fail": "Not met", "unknown": "Unknown"}[verdict]
    text = run("check", *files, "--report", tmp_path / "r.xlsx")
    report = "\n".join(str(cell) for row in xlsx_rows(tmp_path / "r.xlsx") for cell in row)
    strict = CliRunner().invoke(site, ["check", *map(str, files), "--json", "--strict"])

    for part in (f"The site as a whole: {shown}", words, "4003.1-2014", "by MH/T 4003.1-2021"):
        assert part in text and part in report
    assert run("check", *files, "--json", "--summary")["verdict"] == verdict
    assert strict.exit_code == (verdict != "pass")
    assert len(json.loads(strict.stdout)) == rows.count("\n")
    assert words in strict.stderr or "obstacles" in words


def test_rows_are_counted_and_figures_that_were_left_out_keep_a_site_from_passing(files):
    files[1].write_text(f"silo; 20; 120; 55\n{HEADER}\na,building,90,240,56,30,\n")
    done = CliRunner().invoke(site, ["check", *map(str, files), "--json", "--strict"])

    assert done.exit_code == 1 and "Rows read: 1. Left out: 1.\nLine 1 is left out" in done.stderr


def test_a_stray_quote_is_refused(files):
    files[1].write_text(f'{HEADER},note\np,tower,200,400,31,1,,"approx\ns,building,20,120,55,8,,\n')
    with pytest.raises(InputError, match="line 2: a quote"):
        run("check", *files)


def test_the_question_allows_for_what_stands_at_a_vor(files):
    asked = ("ask", files[0], 240, 97, "--top", 55, "--width", 30, "--json")

    assert [run(*asked, *more)["verdict"] for more in ((), ("--obstacles", files[1]))] == [
        "pass",
        "fail",
    ]


def test_a_point_with_no_skyline_keeps_a_radar_site_from_passing(files):
    point = 'name = "F"\nazimuth_deg = 75\ndistance_m = 90000\nelevation_m = 2500'
    files[0].write_text(f'type = "psr"\nreference_elevation_m = 30\n[[points]]\n{point}\n')
    files[1].write_text(f"{HEADER}\n{TREE}")
    whole, found = run("check", *files, "--json", "--summary"), run("screening", *files, "--json")

    assert (whole["obstacles"][0]["verdict"], whole["verdict"]) == ("pass", "unknown")
    assert (found["points"][0]["needs"], found["unknown_skyline_deg"]) == (["skyline"], 360)
    assert "Every point" not in run("screening", *files)
