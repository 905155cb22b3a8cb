import json

import pytest
from click.testing import CliRunner

from rmmconsole.cli.main import cli
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from tests.helpers.reports import pdf_text, xlsx_rows


def run(*words):
    done = CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--json" in words else done.stdout


@pytest.fixture
def station(cleanup, tmp_path):
    simulator, path = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    return path


def test_the_logbook(station, tmp_path):
    run("logbook", "add", station, "=Snow\x1b[2J", "--device", "dme", "--at", "2026-01-31T20:00")
    log = load_station(station).log
    run("logbook", "add", log, "Ice", "--corrects", 1)
    run("logbook", "add", log, "Work", "--at", "2026-01-20", "--until", "2026-01-21")
    old, new = run("logbook", "list", station, "--period", "2026-02", "--json")
    assert (old["corrected_by"], new["device"], new["time"]) == (2, "dme", old["time"])
    assert [e["category"] for e in run("logbook", "list", log, "--search", "WORK", "--json")] == [
        "planned"
    ]
    shown = run("--language", "zh", "logbook", "list", station, "--report", tmp_path / "a.xlsx")
    assert "\x1b" not in shown and "计划维护" in shown
    assert xlsx_rows(tmp_path / "a.xlsx")[0] == ["值班日志"]


def test_a_checklist_is_filled_signed_and_then_not_due(station, tmp_path):
    draft = run("checklist", "fill", station, "daily", "--json")
    assert [line["outcome"] for line in draft["lines"]].count("open") == 2
    assert not load_station(station).log.exists()
    answers = "--set", 1, "OK", "--remark", 2, "No key"
    signed = run("checklist", "fill", station, "Daily", *answers, "--sign", "--json")
    assert signed["complete"]
    assert run("checklist", "show", station, 1, "--json", "--report", tmp_path / "a.pdf") == signed
    assert "Left out No key" in pdf_text(tmp_path / "a.pdf")

    run("flight", "add", station, "dvor", "2020-01-01", "--result", "restricted")
    run("flight", "interval", station, "dvor", 540)
    dues = run("checklist", "due", station, "--json")
    assert (dues[0]["standing"], dues[5]["due"]) == ("done", "2021-06-24")
    run("flight", "withdraw", station, 2)
    assert run("checklist", "due", station, "--json")[5]["standing"] == "unknown"


def test_a_log_with_no_readings_yields_no_figures(station):
    run("logbook", "add", station, "Snow")
    assert run("availability", station, "--json")["dme"]["availability"] is None
    assert "Too little history" in run("drift", station)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("logbook add S Snow --device dne", 'Did you mean "dme"'),
        ("logbook add S Snow --at 9999-01-01", "between the years"),
        ("logbook list S --period 2026 --to 2026-05-01", "either --period"),
        ("logbook list S --from 2026-05-02 --to 2026-05-01", "earlier than"),
        ("logbook list S --report a.doc", ".pdf or .xlsx"),
        ("logbook list no.db", "no such file"),
        ("checklist fill S daily --set 4 3.2 --sign", "read from the equipment"),
        ("checklist fill S daily --set 1 fine --sign", "expected: ok, bad"),
        ("checklist fill S yearly --set 1 ok --sign", "expected: a number"),
        ("checklist fill S daily --remark 99 x --sign", "no line 99"),
        ("flight add S dvor 2026-01 --result restricted", "not a day"),
        ("flight withdraw S 3", "no flight inspection 3"),
    ],
)
def test_bad_input_is_named_and_records_nothing(station, words, cause):
    with pytest.raises(InputError, match=cause):
        run(*(station if word == "S" else word for word in words.split()))
    assert not load_station(station).log.exists()
