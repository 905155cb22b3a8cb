"""Drafts, dated surveys, and their comparison."""

from datetime import date

import pytest

from rmmconsole.siting.examples import copy_example
from rmmconsole.siting.study import Study, draft_file
from rmmconsole.siting.survey.dated_surveys import survey_file
from rmmconsole.support.errors import InputError
from tests.helpers.siting import entry

LAST, NEXT = date(2026, 4, 14), date(2026, 9, 1)


@pytest.fixture
def study(tmp_path):
    return Study.open(copy_example("dvor", tmp_path))


def changes(study):
    return [(d.latest.obstacle.name, d.change, d.fields) for d in study.differences]


def test_a_survey_is_compared_with_the_last(study):
    assert changes(study.compared_with_previous()) == [
        ("Tower crane", "new", []),
        ("Poplars", "changed", ["top_elevation_m"]),
        ("New power line", "new", []),
        ("Old barn", "gone", []),
    ]


def test_namesakes_are_paired_by_where_they_stand(study):
    trees = [entry("tree", 400, azimuth_deg=deg) for deg in (10, 20, 30)]
    later = study.with_entries(trees).saved(NEXT, False).with_entries(trees[1:])
    (gone,) = later.compared_with_previous().differences

    assert (gone.change, gone.latest.obstacle.azimuth_deg) == ("gone", 10)


def test_an_edit_is_on_disk_at_once_and_leaves_the_saved_survey_alone(study):
    saved = survey_file(study.path, LAST).read_bytes()
    edited = study.replacing(study.entries[0], None).replacing(None, entry("crane", 240))
    again = Study.open(study.path)

    assert (again.day, again.obstacles) == (None, edited.obstacles)
    assert survey_file(study.path, LAST).read_bytes() == saved
    assert again.discarded().obstacles == study.obstacles


def test_nothing_is_overwritten_unasked(study):
    draft = study.replacing(None, entry("crane", 240))
    with pytest.raises(InputError, match="survey of 2026-04-14 already"):
        draft.saved(LAST, False)
    with pytest.raises(InputError, match="draft already"):
        study.replacing(None, entry("tree", 240))
    with pytest.raises(InputError, match="no longer in the list"):
        draft.replacing(entry("tree", 1), None)
    with pytest.raises(InputError, match="exist already"):
        Study.create(study.path, {"type": "ndb", "reference_elevation_m": 1})

    assert draft.saved(NEXT, False).obstacles == draft.obstacles
    assert not draft_file(study.path).exists()


def test_text_comes_back_whole_and_is_never_a_formula(study):
    names = ["=1+1", "-east", '塔吊, "2号"', "@x", "#1"]
    typed = [entry("crane", "240,5", name=name, zone="=2+2") for name in names]
    study.with_entries(typed)
    again = Study.open(study.path)

    assert [(o.name, o.distance_m) for o in again.obstacles] == [(name, 240.5) for name in names]
    assert ",=" not in draft_file(study.path).read_text("utf-8").replace("\n", ",")


def test_a_setting_changes_only_its_own_line_and_the_verdicts_follow(study):
    before = study.path.read_text("utf-8")
    raised = study.with_settings({"reference_elevation_m": 70})

    assert study.path.read_text("utf-8") == before.replace("_m = 50", "_m = 70")
    assert {each.verdict for each in raised.judgements} == {"pass"}
    with pytest.raises(InputError, match="reference_elevation_m"):
        raised.with_settings({"reference_elevation_m": "high"})
    assert Study.open(study.path).site == raised.site
