"""What an import does not read is kept, and keeps the site and a new obstacle from passing."""

import json
from datetime import date

import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from rmmconsole.cli.siting.site import site
from rmmconsole.siting.site_verdict import site_grounds
from rmmconsole.siting.study import Study, draft_file
from rmmconsole.siting.survey.dated_surveys import survey_file
from rmmconsole.support.errors import InputError
from tests.helpers.siting import HEADER, entry

DAY, ROW = date(2026, 1, 5), "a,building,200,240,51,10,"
PARTLY_READ = {
    "column": [f"{HEADER},sag\n{ROW},-777"],
    "column with no heading": [f"{HEADER},,note\n{ROW},777,x"],
    "columns of one heading": [f"{HEADER},sag,sag\n{ROW},777,1"],
    "cell alone in its row": [f"{HEADER},sag\n{ROW},\n,,,,,,,777"],
    "row": [f"silo; 20; 777; 55\n{HEADER}\n{ROW}"],
    "sheet": [f"{HEADER}\n{ROW}", "line,777"],
}


@pytest.fixture
def site_file(tmp_path):
    (tmp_path / "site.toml").write_text('type = "dvor"\nreference_elevation_m = 50\n')
    return tmp_path / "site.toml"


def table(site_file, *sheets):
    book = Workbook()
    for text in sheets:
        sheet = book.create_sheet()
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save(path := site_file.with_name("table.xlsx"))
    return path


def run(*arguments):
    return CliRunner().invoke(site, list(map(str, arguments)), catch_exceptions=False)


def grade(study):
    """The same on screen as after opening the site again."""
    assert site_grounds(study).grade == site_grounds(Study.open(study.path)).grade
    return site_grounds(study).grade


@pytest.mark.parametrize("case", PARTLY_READ)
def test_a_saved_survey_keeps_the_figures_and_the_verdict(site_file, case):
    run("save", site_file, table(site_file, *PARTLY_READ[case]), "--date", DAY)
    first = survey_file(site_file, DAY).read_text("utf-8")
    run("save", site_file, DAY, "--date", DAY, "--replace")

    assert "777" in first and survey_file(site_file, DAY).read_text("utf-8") == first
    assert json.loads(run("check", site_file, "--summary").stdout)["verdict"] == "unknown"


@pytest.mark.parametrize("case", PARTLY_READ)
def test_edits_keep_them_until_a_mended_table_replaces_the_survey(site_file, case):
    study = Study.open(site_file).importing(table(site_file, *PARTLY_READ[case]), keep=False)
    assert grade(study) == "unknown"

    study = study.replacing(study.entries[0], entry("tree", 900, top_elevation_m=51))
    mended = table(site_file, f"{HEADER}\n{ROW}")
    study = study.importing(mended, keep=True).saved(DAY, False)
    assert grade(study) == "unknown"
    assert "777" in survey_file(site_file, DAY).read_text("utf-8")
    assert grade(study.importing(mended, keep=False)) == "pass"


def test_text_and_row_numbers_are_kept_and_still_pass(site_file):
    given = table(site_file, f"My title\n,{HEADER},owner,Photo\n1,{ROW},@port,17")
    study = Study.open(site_file).importing(given, keep=False)
    study = study.replacing(None, entry("tree", 900, top_elevation_m=51, name="#left out")).saved(
        DAY, False
    )

    assert grade(study) == "pass"
    assert [each["name"] for each in study.entries] == ["a", "#left out"]
    assert {"1", "@port", "17"} <= set(study.entries[0].values())
    assert [each.row.text for each in study.rows.left_out] == ["My title"]


def test_a_draft_that_could_not_be_read_again_is_refused(site_file):
    wide = table(site_file, "name,distance" + ",x" * 254 + "\na,900" + ",y" * 254)
    with pytest.raises(InputError, match="256"):
        Study.open(site_file).importing(wide, keep=False)

    assert not draft_file(site_file).exists()


@pytest.mark.parametrize("case", PARTLY_READ)
@pytest.mark.parametrize(("top_m", "verdict"), [(49, "pass"), (55, "unknown"), (70, "fail")])
def test_a_new_obstacle_passes_only_if_no_neighbour_can_matter(site_file, case, top_m, verdict):
    asked = ("ask", site_file, 240, 90, "--top", top_m, "--width", 10, "--json", "--strict")
    done = run(*asked, "--obstacles", table(site_file, *PARTLY_READ[case]))
    found = json.loads(done.stdout)

    assert (found["verdict"], found["max_top_elevation_m"]) == (verdict, 50)
    assert done.exit_code == (verdict != "pass") and "Not known: " in done.stderr


@pytest.mark.parametrize("asked", [entry("tower", 9000, 120), entry("wind-turbine", 40_000, 200)])
def test_a_radars_partly_read_survey_clears_no_tower_and_hides_no_turbine(site_file, asked):
    site_file.write_text('type = "psr"\nreference_elevation_m = 50\n')
    azimuth_deg = asked["azimuth_deg"] if asked["kind"] == "wind-turbine" else 200
    rows = f"{HEADER}\nh,hill,{azimuth_deg},5000,400,2000,"
    whole, partial = (
        Study.of_table(site_file, table(site_file, rows, *more)).judge_proposed(asked)
        for more in ((), ("line,777",))
    )

    assert (whole.verdict, partial.verdict, partial.needs) == ("pass", "unknown", ("neighbours",))
