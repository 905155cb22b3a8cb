"""Sites and surveys that the first release saved, with the JSON that it gave for them."""

import json
import shutil
from pathlib import Path

import pytest

from rmmconsole.siting.report.json_output import judgement_json, screening_json
from rmmconsole.siting.report.messages import why_text
from rmmconsole.siting.rules.judging import judge
from rmmconsole.siting.study import Study
from tests.helpers.siting import entry, outcome


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "released", tmp_path / "sites"))


def given(folder, name):
    return json.loads((folder / f"{name}.json").read_text("utf-8"))


def test_the_radar_keeps_its_verdicts_and_its_keys(folder):
    study = Study.open(folder / "site-radar.toml")
    # The first release set no limit on an obstacle for the sake of a route.
    as_then = judge(study.site.model_copy(update={"routes": ()}), study.obstacles)
    found = json.loads(json.dumps([judgement_json(study.site, j) for j in as_then]))
    old, new = given(folder, "screening"), screening_json(study, study.screening)

    for before, after in zip(given(folder, "site-radar"), found, strict=True):
        assert before.items() <= after.items()
    assert [j.verdict for j in study.judgements] == [j.verdict for j in as_then]
    assert old.keys() <= new.keys()
    assert all(
        old[part][0].keys() <= new[part][0].keys() for part in ("points", "sectors", "routes")
    )


def test_a_survey_with_contradicting_cells_opens_whole_and_they_do_not_pass(folder):
    saved = (folder / "vor.surveys" / "2026-03-31.csv").read_bytes()
    study = Study.open(folder / "vor.toml")

    assert [each["verdict"] for each in given(folder, "vor")] == ["pass"] * 5
    assert (study.rows.read, study.entries[0]["note"]) == (5, "北侧, 2层")
    assert outcome(study.judgements[1]) == "fail 7.4.3"
    for each in study.judgements[2:]:
        assert "agreement" in each.needs and "Mend one" in why_text(each)
    edited = study.replacing(None, entry("tree", 900)).compared_with_previous()
    assert (edited.entries[:5], len(edited.differences)) == (study.entries, 1)
    assert (folder / "vor.surveys" / "2026-03-31.csv").read_bytes() == saved
