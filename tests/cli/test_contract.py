"""The commands as scripts use them, each in a process of its own."""

import csv
import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from datetime import datetime
from types import SimpleNamespace

import pytest

from drivers.simulator.faults import Step
from drivers.simulator.registers import RegisterBank
from rmmconsole.demo.simulated_station import start_simulator
from tests.helpers.common import (
    CONSOLE,
    PATIENT,
    ROOT,
    ask_to_end,
    both_lines,
    console,
    needs,
    spawn,
    wait_for,
    write_station,
)
from tests.helpers.peer import Peer, honest, mbap
from tests.helpers.ports import free_port
from tests.helpers.remote import lines_of


@pytest.fixture
def simulate(cleanup, tmp_path):
    def simulate(*steps, serial=False):
        lines = [
            "[[step]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in s.items()) for s in steps
        ]
        (tmp_path / "scenario.toml").write_text("".join(lines))
        options = ["--scenario", tmp_path / "scenario.toml", "--alarm-delay", 0.5] + [
            "--serial"
        ] * serial
        process = spawn(cleanup, [*CONSOLE, "simulate", "--dir", tmp_path / "sim", *options])
        assert process.stdout.readline() == "ready\n"
        return patient(tmp_path / "sim" / "station.toml")

    return simulate


def patient(station):
    station.write_text(station.read_text().replace("\nport =", f"\n{PATIENT}\nport ="))
    return station


def events(db):
    return [json.loads(line) for line in console("events", db, "--json").stdout.splitlines()]


def exported(db, *options):
    return list(csv.DictReader(console("export", db, "--long", *options).stdout.splitlines()))


def seconds(row):
    assert row["time"].endswith("Z")
    return datetime.fromisoformat(row["time"]).timestamp()


@both_lines
def test_read_and_command(simulate, serial, home):
    station = simulate(serial=serial)

    def on_air():
        done = console("read", station, "--json")
        assert done.returncode == 0
        return json.loads(done.stdout)["dvor"]["on_air"]

    assert on_air() == {"value": 1, "unit": "", "quality": "good"}
    script = {
        ("changeover",): 0,
        ("alarm-delay", "2,5"): 0,
        ("alarm-delay", 11): 3,
        ("alarm-delay", -1): 3,
    }
    assert {
        s: console("command", station, "dvor", *s, "--yes").returncode for s in script
    } == script
    assert console("command", station, "dvor", "off").returncode == 2
    assert on_air()["value"] == 2
    (log,) = (home / "simulated").glob("*.db")
    assert [event["type"] for event in events(log)] == ["command", "command-outcome"] * 4


def test_a_scenario_keeps_its_times(simulate):
    began_s = time.monotonic()
    step = {"device": "dvor", "fault": "local"}
    station = simulate(step, step | {"at_s": 2, "clear": True})

    def local():
        return json.loads(console("read", station, "--json").stdout)["dvor"]["local"]["value"]

    wait_for(lambda: local() == 0, 60)
    assert time.monotonic() - began_s > 2


def test_a_device_that_gives_nothing(simulate):
    station = simulate({"device": "dme", "fault": "line"}, {"device": "dvor", "fault": "local"})
    station.write_text("".join(station.read_text().rsplit(PATIENT, 1)))  # not with the dead one
    done = console("read", station, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["dvor"]["local"]["value"]) == (1, 1)
    assert {(p["value"], p["quality"]) for p in report["dme"].values()} == {(None, "stale")}
    assert "no answer" in done.stderr
    for device, why in (("dme", "no link"), ("dvor", "local control")):
        done = console("command", station, device, "off", "--yes")
        assert done.returncode == 3 and why in done.stdout


def test_a_lost_acknowledgement_exits_4_after_one_write(cleanup, tmp_path):
    peer = cleanup.enter_context(closing(Peer(lambda r: [mbap(r, honest(r[7:]))] * (r[7] != 6))))
    profile = 'points.a = { table = "input", address = 0 }\n'
    profile += 'commands.fan-on = { table = "holding", address = 100, value = 1 }\n'
    station = write_station(tmp_path, peer.port, profile, link="timeout_s = 2")
    assert console("command", station, "box", "fan-on", "--yes").returncode == 4
    assert [request[7:].hex() for request in peer.requests if request[7] == 6] == ["0600640001"]


@pytest.fixture
def record(cleanup, tmp_path):
    """`record`, once it has read a station whose faults wait for the test, and not for a clock."""
    simulator, station = start_simulator(tmp_path / "sim", alarm_delay_s=0.5)
    cleanup.callback(simulator.close)
    db = tmp_path / "log.db"
    process = spawn(cleanup, [*CONSOLE, "record", station, "--db", db])
    shown = lines_of(process.stdout)
    wait_for(db.exists, 60)
    wait_for(lambda: len({row["device"] for row in exported(db, "--point", "mon1.power")}) == 2, 60)

    def fault(device, name, until=None, **more):
        seen = len(shown)
        simulator.apply(Step(device=device, fault=name, **more))
        wait_for(lambda: not until or any(until in line for line in shown[seen:]))

    return SimpleNamespace(station=station, db=db, process=process, shown=shown, fault=fault)


def test_record_events_and_export(record):
    db = record.db
    record.fault("dvor", "power", transmitter=1, until="Changeover")
    record.fault("dme", "line", until="Link lost")
    record.fault("dvor", "am30", transmitter=2, until="Shut down")
    record.fault("dme", "line", clear=True, until="Link restored")
    ask_to_end(record.process)
    assert record.process.wait(60) == 0
    first = {(event["device"], event["type"]): event for event in reversed(events(db))}
    assert 0 < first["dvor", "changeover"]["outage_ms"] < 1000
    assert (
        first["dvor", "alarm"]["time"]
        < first["dvor", "changeover"]["time"]
        < first["dvor", "shutdown"]["time"]
    )
    lost_s, restored_s = (seconds(first["dme", kind]) for kind in ("link-lost", "link-restored"))

    rows = exported(db)
    assert list(rows[0]) == ["time", "device", "point", "value", "quality"]
    assert all((row["value"] == "") == (row["quality"] != "good") for row in rows)
    gap = [row for row in rows if row["device"] == "dme" and lost_s <= seconds(row) < restored_s]
    assert {row["quality"] for row in gap} == {"stale"}
    on_air = [row["value"] for row in exported(db, "--device", "dvor", "--point", "on_air")]
    assert (on_air[0], "2" in on_air, on_air[-1]) == ("1", True, "0")
    assert "换机 1 → 2（载波功率）" in console("--language", "zh", "events", db).stdout


@pytest.mark.parametrize("seed", range(3))
def test_a_kill_loses_no_event_that_was_shown_and_less_than_a_second(record, monkeypatch, seed):
    db, station, asked, answer = record.db, record.station, [], RegisterBank.answer

    def note(registers, pdu):
        asked.append(((id(registers), pdu), time.time()))
        return answer(registers, pdu)

    monkeypatch.setattr(RegisterBank, "answer", note)
    record.fault("dvor", "power", until="Changeover")
    wait_for(lambda: max(Counter(what for what, _ in asked[:]).values()) > 5)
    for flap in range(4 + 2 * seed):
        record.fault("dme", "mains", clear=flap % 2 == 1)
        time.sleep(random.Random(seed).uniform(0.15, 0.35))
    record.process.kill()
    record.process.wait()

    logged = console("events", db).stdout.splitlines()
    assert set(record.shown) <= set(logged)
    # In polls, five to the second: a recorder that is kept waiting has nothing to lose meanwhile.
    stored_s = seconds(exported(db, "--point", "on_air")[-1])
    assert max(Counter(what for what, at_s in asked if at_s > stored_s).values(), default=0) <= 5
    with closing(sqlite3.connect(db)) as check:
        assert check.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    report = json.loads(console("read", patient(station), "--json").stdout)
    assert report["dvor"]["on_air"]["value"] == 2
    assert console("record", station, "--db", db, "--seconds", 0.5).returncode == 0


def test_channel():
    expected = {"channel": "110X", "vhf_mhz": 116.3, "interrogation_mhz": 1134, "reply_mhz": 1197}
    for typed in ("110X", "116.3"):
        assert json.loads(console("channel", typed, "--json").stdout).items() >= expected.items()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["channel", "200X"], "1 to 126"),
        (["read", "none.toml"], "none.toml: there is no such file"),
        (["events", "none.db"], "none.db: there is no such file"),
        (["export", "one.toml", "--long"], "not a log"),
        (["record", "one.toml", "--db", "one.toml/log.db"], "cannot be written"),
        (["simulate", "--dir", ".", "--alarm-delay", "11"], "0<=x<=10"),
        (["simulate", "--dir", "."], "not the simulator's own file"),
        (["command", "one.toml", "bx", "on", "--yes"], 'Did you mean "box"'),
        (["command", "one.toml", "box", "changover", "--yes"], 'Did you mean "changeover"'),
        (["command", "one.toml", "box", "alarm-delay", "soon", "--yes"], "0–10 s"),
        (["command", "one.toml", "box", "off", "1", "--yes"], "takes no value"),
    ],
)
def test_bad_input_exits_2_with_a_message(tmp_path, arguments, words):
    write_station(tmp_path, "tcp://127.0.0.1:1", "reference-dme")
    (tmp_path / "station.toml").write_text("# somebody's own")
    done = console(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr and "Traceback" not in done.stderr


def desktop(**variables):
    others = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    return {name: value for name, value in os.environ.items() if name not in others} | variables


@needs("Xvfb")
def test_with_no_display_the_demo_says_so_and_shows_status(cleanup):
    demo = spawn(cleanup, [*CONSOLE, "demo"], env=desktop())
    said = lines_of(demo.stdout)
    wait_for(lambda: "DVOR  NORMAL | Transmitter 1 on air | Bearing" in "".join(said), 60)
    demo.terminate()
    assert (demo.wait(60), "no display" in "".join(said)) == (0, True)


@pytest.mark.parametrize("name", ["demo", "tower", "replay"])
def test_a_window_keeps_no_source_text_and_leaves_cycles_to_its_event_loop(name, tmp_path):
    db = shutil.copy(ROOT / "tests" / "history" / "samples" / "format-1.db", tmp_path)
    more = {"demo": ["--db", tmp_path / "new.db"], "tower": [f"127.0.0.1:{free_port()}"]}
    program = (
        "import gc, linecache, sys; from rmmconsole.cli.main import cli\n"
        "cli(standalone_mode=False)\n"
        "print(sys.modules['rmmconsole.ui.theme'].__file__ in linecache.cache, gc.isenabled())"
    )
    command = [sys.executable, "-c", program, name, *more.get(name, [db]), "--seconds", "0.1"]
    assert subprocess.check_output(command, text=True).split()[-2:] == ["False", "False"]


def test_qt_does_not_abort():
    done = console("demo", "--seconds", 1, env=desktop(QT_QPA_PLATFORM="nonesuch"))
    assert done.returncode == 2
    assert "The window cannot be opened" in done.stderr


@needs("Xvfb")
def test_the_demo_on_a_real_display_twice_at_once_and_after_the_display_has_gone(cleanup, home):
    server = spawn(
        cleanup, ["Xvfb", "-displayfd", 1, "-nolisten", "tcp"], stderr=subprocess.DEVNULL
    )
    env = desktop(DISPLAY=f":{server.stdout.readline().strip()}")
    first = spawn(cleanup, [*CONSOLE, "demo"], env=env)
    wait_for((home / "simulated" / "demo.db").exists, 60)
    second = console("demo", "--seconds", 2, env=env)
    first.terminate()
    assert (first.wait(60), second.returncode, second.stdout) == (0, 0, "")
    assert "Traceback" not in second.stderr
    for name in ("demo.db", "demo-2.db"):
        kinds = [event["type"] for event in events(home / "simulated" / name)]
        assert [kind for kind in kinds if kind in ("started", "stopped")] == ["started", "stopped"]
    server.terminate()
    server.wait()
    assert "does not answer" in console("demo", "--seconds", 0.1, env=env).stdout


def test_with_two_lines_swapped_nothing_is_believed_and_nothing_is_sent(simulate):
    station = simulate()
    crossed = station.with_name("crossed.toml")
    crossed.write_text(station.read_text().replace('link = "dvor"', 'link = "dme"'))
    for arguments, code in (
        (["command", crossed, "dvor", "off", "--yes"], 3),
        (["check", crossed, "--connect"], 1),
        (["read", crossed], 1),
    ):
        done = console(*arguments)
        assert done.returncode == code and "another kind of device" in done.stdout + done.stderr
    assert json.loads(console("read", station, "--json").stdout)["dme"]["on_air"]["value"] == 1


def test_a_reader_that_has_had_enough_is_no_damage(cleanup, tmp_path):
    db = shutil.copy(ROOT / "tests" / "history" / "samples" / "format-1.db", tmp_path)
    export = spawn(cleanup, [*CONSOLE, "export", db, "--long"])
    export.stdout.readline()
    export.stdout.close()
    assert export.wait(60) == 0
