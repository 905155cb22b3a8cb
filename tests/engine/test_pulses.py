"""Old equipment through a relay module: a button is pressed once, and never left pressed."""

import signal
import subprocess
import threading
import time
from contextlib import closing

import pytest

from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.interfaces.control import Request
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.setup.pending_undo_notes import left_undone
from rmmconsole.station.station_file import load_station
from tests.helpers.common import (
    CONSOLE,
    PATIENT,
    console,
    needs_pty,
    spawn,
    station_with,
    wait_for,
    write_station,
)
from tests.helpers.live import logged
from tests.helpers.peer import Peer, mbap

pytestmark = pytest.mark.usefixtures("steady_time")


class Module:
    def __init__(self):
        self.inputs, self.coils = 0b0101, 0
        self.writes = []
        self.ignores = set()
        self.answers = {}  # the inputs after a press of each relay
        self.is_busy = False

    def behave(self, request):
        function, address, closing = request[7], request[9], request[10] == 0xFF
        if function != 5:
            bits = (self.coils if function == 1 else self.inputs) >> address
            return [mbap(request, bytes([function, 1, bits]))]
        self.writes.append((closing, time.monotonic()))
        if self.is_busy and not closing:
            return [mbap(request, b"\x85\x06")]
        if closing and address in self.answers:
            self.inputs = self.answers[address]
        if closing or not self.ignores & {"release", "release but acknowledges"}:
            self.coils = closing << address
        if closing and address == 2:
            self.inputs ^= 0b11
        silent = ("acknowledgement" if closing else "release") in self.ignores
        return [] if silent else [mbap(request, request[7:])]


@pytest.fixture
def wired(cleanup, tmp_path):
    module = Module()
    peer = cleanup.enter_context(closing(Peer(module.behave)))
    station = station_with(tmp_path, "dry-contact-dvor", peer.port, link="timeout_s = 0.3")
    recorder = cleanup.enter_context(closing(Recorder(station.log, station)))
    session = cleanup.enter_context(closing(LiveSession(station, recorder)))
    wait_for(lambda: state(session) is LampState.NORMAL)
    return module, session


def state(session):
    return session.source.snapshot().devices["box"].state


def stuck(session):
    return [alarm for alarm in session.source.snapshot().alarms if alarm.code == "pulse-stuck"]


@pytest.mark.parametrize("ignores", [set(), {"acknowledgement"}])
def test_one_press_and_one_release(wired, ignores):
    module, session = wired
    module.ignores = ignores
    assert session.request(Request("box", "changeover", 1)).result(60).result == "confirmed"
    (pressed, pressed_s), (released, released_s) = module.writes
    assert (pressed, released, module.coils) == (True, False, 0)
    assert released_s - pressed_s >= 0.5
    assert (
        wait_for(lambda: session.source.snapshot().changeovers)["box"].details["cause"] == "command"
    )
    assert not stuck(session)


@pytest.mark.parametrize("ignores", ["release", "release but acknowledges"])
def test_a_relay_that_stays_closed_is_an_alarm_until_it_is_released(wired, monkeypatch, ignores):
    monkeypatch.setattr("rmmconsole.engine.command_sender._RELEASE_WAIT_S", 3)
    module, session = wired
    module.ignores = {ignores}
    outcome = session.request(Request("box", "changeover", 1)).result(60)
    assert (outcome.result, outcome.reason) == ("unknown", "relay-closed")
    assert wait_for(lambda: stuck(session))[0].sounds
    assert state(session) is not LampState.NORMAL
    following = session.request(Request("box", "reset", 1)).result(60)
    assert (following.result, following.reason) == ("refused", "relay-closed")
    wait_for(lambda: len(module.writes) > 4)
    module.ignores = set()
    wait_for(lambda: not stuck(session)[0].active)
    assert (module.coils, sum(closing for closing, _ in module.writes)) == (0, 1)


def test_a_relay_found_closed_is_an_alarm_and_nothing_is_sent(wired):
    module, session = wired
    module.coils = 0b10
    assert wait_for(lambda: stuck(session))[0].subject == "off"
    assert session.request(Request("box", "reset", 1)).result(60).reason == "relay-closed"
    assert module.writes == []


def test_closing_the_console_in_the_middle_of_a_pulse_releases_it(wired):
    module, session = wired
    session.request(Request("box", "reset", 1))
    wait_for(lambda: module.coils)
    session.close()
    assert module.coils == 0


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [(0, LampState.OFF_AIR), (0b0111, LampState.NO_DATA), (0b0001, LampState.ALARM)],
)
def test_contacts_that_make_no_sense_are_not_green(wired, inputs, expected):
    module, session = wired
    module.inputs = inputs
    wait_for(lambda: state(session) is expected)


ON, OFF, RESET = 0, 1, 3
TX1, NORMAL, ALARM = 0b1, 0b100, 0b1000


def filed(cleanup, folder, more=""):
    module = Module()
    peer = cleanup.enter_context(closing(Peer(module.behave)))
    quick = "".join(f"commands.{name}.confirm_s = 1\n" for name in ("on", "off", "reset"))
    profile = f'extends = "dry-contact-dvor"\n{quick}{more}\n'
    return module, write_station(folder, peer.port, profile, link=PATIENT)


@pytest.mark.parametrize(
    ("name", "before", "after", "expected", "more"),
    [
        ("off", 0, 0, ("unknown", "no-change"), ""),
        ("off", TX1 | NORMAL, 0, ("unknown", "only-opened"), ""),
        ("off", TX1 | NORMAL, NORMAL, ("unknown", "not-shown"), ""),
        ("off", TX1 | NORMAL, ALARM, ("confirmed", None), ""),
        (
            "off",
            TX1 | NORMAL | ALARM,
            0,
            ("unknown", "only-opened"),
            "points.alarm.map = { 0 = 1, 1 = 0 }",
        ),
        ("reset", 0, 0, ("unknown", "not-shown"), ""),
        ("reset", TX1 | ALARM, TX1, ("unknown", "not-shown"), ""),
        ("reset", TX1 | NORMAL, TX1 | NORMAL, ("unknown", "no-change"), ""),
        ("reset", ALARM, TX1 | NORMAL, ("confirmed", None), ""),
        ("on", TX1 | NORMAL, TX1 | NORMAL, ("refused", "on-air"), ""),
        ("on", 0, 0, ("unknown", "not-shown"), ""),
        ("on", 0, TX1 | NORMAL, ("confirmed", None), ""),
    ],
)
def test_only_a_contact_that_closes_confirms(
    cleanup, tmp_path, name, before, after, expected, more
):
    module, file = filed(cleanup, tmp_path, more)
    module.inputs, module.answers = before, dict.fromkeys((ON, OFF, RESET), after)
    station = load_station(file)
    recorder = cleanup.enter_context(closing(Recorder(station.log, station)))
    session = cleanup.enter_context(closing(LiveSession(station, recorder)))
    session.submit(session.engine.settled()).result()
    outcome = session.request(Request("box", name, 1)).result(60)
    assert (outcome.result, outcome.reason, module.coils) == (*expected, 0)


@pytest.mark.parametrize(
    ("name", "before", "during", "lasts_s", "after"),
    [
        ("reset", TX1 | ALARM, TX1 | NORMAL, 0.8, TX1 | ALARM),
        ("on", 0, TX1 | NORMAL, 0.8, 0),
        ("off", TX1 | NORMAL, ALARM, 2.2, 0b10 | NORMAL),
    ],
)
def test_a_state_that_does_not_last_confirms_nothing(
    cleanup, tmp_path, name, before, during, lasts_s, after
):
    module, file = filed(cleanup, tmp_path)
    module.inputs, module.answers = before, dict.fromkeys((ON, OFF, RESET), during)
    process = spawn(cleanup, [*CONSOLE, "command", file, "box", name, "--yes"])
    wait_for(lambda: module.writes)
    threading.Timer(lasts_s, setattr, (module, "inputs", after)).start()
    assert (process.wait(60), module.inputs) == (4, after)


def pressing(cleanup, tmp_path):
    module, station = filed(cleanup, tmp_path, "commands.reset.pulse_s = 5")
    process = spawn(cleanup, [*CONSOLE, "command", station, "box", "reset", "--yes"])
    wait_for(lambda: module.coils)
    return module, station, process


@needs_pty
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT", "SIGQUIT"])
def test_stopping_the_command_line_in_the_middle_of_a_pulse_releases_it(cleanup, tmp_path, name):
    module, _, process = pressing(cleanup, tmp_path)
    process.stdout.close()  # as a terminal that has gone
    for _ in range(3):
        process.send_signal(getattr(signal, name))
        time.sleep(0.02)
    assert (process.wait(60), module.coils) == (4, 0)


@needs_pty
def test_a_relay_left_closed_is_said_and_logged_and_the_next_start_releases_it(cleanup, tmp_path):
    module, station, process = pressing(cleanup, tmp_path)
    module.is_busy = True
    process.terminate()
    assert (process.wait(60), module.coils) == (4, 1 << RESET)
    assert "A relay of the I/O module is still closed" in process.stdout.read()
    alarms = logged(load_station(station).log, "alarm")
    assert "pulse-stuck" in [event.details["code"] for event in alarms]
    refused = console("command", station, "box", "changeover", "--yes")
    assert (refused.returncode, sum(closing for closing, _ in module.writes)) == (3, 1)
    module.is_busy = False
    assert (console("command", station, "box", "changeover", "--yes").returncode, module.coils) == (
        0,
        0,
    )


def test_the_start_after_a_kill_releases_our_pulse_and_no_other(cleanup, tmp_path):
    module, station, process = pressing(cleanup, tmp_path)
    process.kill()
    process.wait()
    console("record", station, "--seconds", 1)
    assert (module.coils, [closing for closing, _ in module.writes]) == (0, [True, False])
    module.coils = 1 << RESET  # somebody else's, this time
    console("record", station, "--seconds", 1)
    assert len(module.writes) == 2


@needs_pty
def test_ctrl_z_does_not_hold_a_relay_closed(cleanup, tmp_path):
    module, station = filed(cleanup, tmp_path, "commands.reset.pulse_s = 2")
    # The system drops Ctrl-Z for a process group that no shell could resume.
    arguments = [*CONSOLE, "command", station, "box", "reset", "--yes"]
    process = cleanup.enter_context(subprocess.Popen(arguments, process_group=0))
    cleanup.callback(process.kill)
    wait_for(lambda: module.coils)
    process.send_signal(signal.SIGTSTP)
    assert (process.wait(20), module.coils) == (4, 0)


@pytest.mark.parametrize("read_back", ["true", "false"])
def test_every_look_at_the_station_names_a_relay_left_closed(cleanup, tmp_path, read_back):
    module, station = filed(
        cleanup, tmp_path, f"commands.reset.pulse_s = 5\ncommands.reset.read_back = {read_back}"
    )
    with station.open("a") as file:
        file.write('\n[devices.other]\nlink = "line"\nunit = 2\nprofile = "dry-contact-dme"\n')
    process = spawn(cleanup, [*CONSOLE, "command", station, "box", "reset", "--yes"])
    wait_for(lambda: module.coils)
    process.kill()
    process.wait()
    read, check, doctor = (console(name, station) for name in ("read", "check", "doctor"))
    other = console("command", station, "other", "on", "--yes")
    for said in (read.stderr, check.stdout, doctor.stdout, other.stderr):
        assert "box: The relay for “Reset alarms” was not released" in said
    assert read.stdout.startswith("box: WARNING")
    assert (read.returncode, check.returncode, doctor.returncode) == (0, 0, 1)
    assert (console("check", station, "--connect").returncode, len(module.writes)) == (1, 1)


@pytest.mark.parametrize(
    ("kind", "details"),
    [
        (EventType.RELAY, {"command": "reset"}),
        (EventType.TEST_CHANGE, {"command": "select-main", "value": 1, "point": "main"}),
    ],
)
def test_a_renamed_devices_note_is_an_alarm_until_acknowledged(cleanup, tmp_path, kind, details):
    module, file = filed(cleanup, tmp_path)
    station = load_station(file)
    with closing(Recorder(station.log, station)) as recorder:
        note = Event(round(1000 * time.time()), "old", kind, details | {"pending": True})
        assert recorder.add_event(note).result(60)
    assert f"(old: {details['command']})" in console("restore", file, "box", "--yes").stderr
    with (
        closing(Recorder(station.log, station)) as recorder,
        closing(LiveSession(station, recorder)) as session,
    ):
        (alarm,) = wait_for(lambda: session.source.snapshot().alarms)
        assert (alarm.code, alarm.sounds) == ("left-undone", True)
        session.acknowledge([alarm])
        wait_for(lambda: not session.source.snapshot().alarms)
    assert (left_undone(station), module.writes) == ([], [])
