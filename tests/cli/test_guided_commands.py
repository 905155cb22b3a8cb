"""The guided tests from the command line, each in a process of its own."""

import json
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from drivers.simulator.faults import Step
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.station.station_file import load_station
from tests.helpers.common import CONSOLE, both_lines, console, spawn, wait_for
from tests.helpers.live import logged
from tests.helpers.reports import xlsx_rows

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


@pytest.fixture
def site(cleanup, tmp_path):
    def site(serial=False):
        simulator, file = start_simulator(tmp_path, serial=serial, alarm_delay_s=1)
        cleanup.callback(simulator.close)

        def begin(*words):
            command = [*CONSOLE, words[0], file, *words[1:], "--yes", "--json"]
            return spawn(cleanup, command, stderr=subprocess.PIPE)

        return SimpleNamespace(
            file=file,
            log=load_station(file).log,
            begin=begin,
            fault=lambda fault, **more: simulator.apply(Step(device="dme", fault=fault, **more)),
            sent=lambda: [name for name, _ in simulator.writes("dme")],
        )

    return site


def ending(process):
    out, err = process.communicate(timeout=60)
    assert "Traceback" not in err
    return process.returncode, json.loads(out)


@both_lines
def test_it_says_its_effect_first_and_sends_each_command_once(site, serial):
    site = site(serial)
    done = console("guided", site.file, "dme", "changeover", "--yes")
    assert (done.returncode, done.stderr.split(".")[0]) == (0, "Affects the signal on air")
    assert site.sent() == ["select-main", "changeover", "changeover", "select-main"]
    assert [event.details["command"] for event in logged(site.log, "command")] == site.sent()
    assert console("guided-records", site.file, 1).stdout == done.stdout


def test_a_failure_exits_1_even_where_no_command_is_acknowledged(site):
    site = site()
    site.fault("rejection")
    site.fault("ack-lost")
    code, result = ending(site.begin("guided", "dme", "rejection"))
    assert (code, result["verdict"], result["unrestored"]) == (1, "fail", [])
    once_each = ["interrogator", "level", "offset", "offset", "off"]
    assert site.sent() == [f"test-{name}" for name in once_each]


def test_nothing_is_sent_unasked_or_in_local_control(site):
    site = site()
    assert console("guided", site.file, "dme", "monitors").returncode == 2
    misspelt = console("guided", site.file, "dme", "monitor", "--yes")
    assert misspelt.returncode == 2 and "monitors" in misspelt.stderr
    site.fault("local")
    barred = console("guided", site.file, "dme", "monitors", "--yes")
    assert barred.returncode == 3 and "local control" in barred.stderr
    assert site.sent() == []


@posix
@pytest.mark.parametrize(
    ("test", "name", "after", "last"),
    [
        ("changeover", "SIGINT", 2, ["changeover", "changeover", "select-main"]),
        ("monitors", "SIGTERM", 2, ["test-off"]),
        ("interrogation", "SIGHUP", 2, ["test-off"]),
    ],
)
def test_being_stopped_restores_and_leaves_a_record(site, test, name, after, last):
    site = site()
    process = site.begin("guided", "dme", test)
    wait_for(lambda: len(site.sent()) >= after, 60)
    for _ in range(3):  # impatience does not cut the restoring short
        process.send_signal(getattr(signal, name))
    code, result = ending(process)
    assert (code, result["stopped"]["why"], result["unrestored"]) == (4, "cancelled", [])
    assert site.sent()[-len(last) :] == last and result["id"] == 1


def test_a_cut_line_leaves_an_alarm_in_the_log(site):
    site = site()
    process = site.begin("guided", "dme", "monitors")
    wait_for(lambda: len(site.sent()) >= 2, 60)
    site.fault("line")
    code, result = ending(process)
    assert (code, result["verdict"], result["unrestored"]) == (4, "cannot-tell", ["test-off"])
    assert "not-restored" in [event.details["code"] for event in logged(site.log, "alarm")]


@pytest.mark.parametrize(
    ("test", "way_back"),
    [("changeover", ["changeover", "select-main"]), ("monitors", ["test-off"])],
)
def test_the_start_after_a_kill_raises_the_alarm_and_offers_to_restore(site, test, way_back):
    site = site()
    process = site.begin("guided", "dme", test)
    wait_for(lambda: len(site.sent()) >= 2, 60)
    process.kill()
    process.wait()
    assert "A test did not put back" in console("record", site.file, "--seconds", 2).stdout
    before = site.sent()
    again = console("guided", site.file, "dme", test, "--yes")
    assert again.returncode == 3 and "rmmconsole restore" in again.stderr
    assert console("restore", site.file, "dme", "--yes").returncode == 0
    assert site.sent() == before + way_back
    assert console("restore", site.file, "dme", "--yes").stdout == "There is nothing to restore.\n"


def test_a_worn_battery_fails_and_the_technician_is_told_to_bring_the_mains_back(site):
    site = site()
    site.fault("battery-weak", value=0.06)
    process = site.begin("battery", "dme")
    assert any("switch the mains off at DME" in line for line in process.stderr)
    site.fault("mains")
    assert any("Switch the mains on again now" in line for line in process.stderr)
    assert (process.wait(60), site.sent()) == (1, [])


def test_a_discharge_timed_by_hand_goes_on_record_and_into_a_report(site, tmp_path):
    site = site()
    done = console("battery", site.file, "dme", "--lasted", "3:10", "--gave-out", "--yes")
    assert done.returncode == 1 and "3 h 10 min" in done.stdout
    (record,) = json.loads(console("guided-records", site.file, "--json").stdout)
    assert (record["verdict"], record["typed"]) == ("fail", True)
    console("guided-records", site.file, "--report", tmp_path / "battery.xlsx")
    row = ["Time on battery", "3 h 10 min", "≥ 4 h 00 min", "DME 11 f", "FAILED"]
    assert row in xlsx_rows(tmp_path / "battery.xlsx")
