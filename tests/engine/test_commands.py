"""A command is sent once, logged first, and its outcome read back."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import partial

import pytest

from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.interfaces.control import Request
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event, EventType
from tests.helpers.common import both_lines, station_with, wait_for
from tests.helpers.live import Live, logged
from tests.helpers.logs import query, record
from tests.helpers.peer import Peer, honest, mbap

pytestmark = pytest.mark.usefixtures("steady_time")

CONFIRMED = ("confirmed", None)
FAN = """
[points]
speed = { table = "input", address = 0 }
[commands.fan-on]
table = "holding"
address = 100
value = 1
"""


@pytest.fixture
def live(cleanup, tmp_path):
    return partial(Live, cleanup, tmp_path)


@both_lines
def test_every_command_of_the_reference_map(live, serial):
    live = live(serial, delay_s=10)
    script = [
        *[("off", 1), ("on", 1), ("changeover", 1), ("select-main", 2), ("reset", 1)],
        *[("watch-standby", 1), ("standby", 0), ("voting", 1), ("bypass", 1), ("bypass-1", 0)],
        *[("bypass-2", 0), ("alarm-delay", 7.5), ("limit-bearing", 0.85), ("limit-am30", 12)],
        *[("limit-subcarrier", 10.5), ("stop-rotation", 1)],
    ]
    offered = live.station.devices["dvor"].profile.commands
    # The built-in test equipment's are sent by the guided tests.
    assert {name for name, _ in script} == {n for n in offered if not n.startswith("test-")}
    assert [live.command(*step) for step in script] == [CONFIRMED] * len(script)
    assert live.writes == script


@both_lines
def test_a_lost_acknowledgement_is_not_a_second_changeover(live, serial):
    live = live(serial)
    live.fault("ack-lost")
    assert live.command("changeover") == CONFIRMED
    assert live.writes == [("changeover", 1)]
    assert live.source.snapshot().devices["dvor"].readings.transmitter() == 2


def test_nothing_is_sent_on_a_line_that_is_down_nor_when_it_comes_back(live):
    live = live()
    live.fault("line")
    assert live.command("off") == ("refused", "link-down")  # before the loss is even noticed
    wait_for(lambda: "link-lost" in live.active(), 3)
    assert live.command("off") == ("refused", "link-down")
    live.fault("line", clear=True)
    wait_for(lambda: live.state() is LampState.NORMAL)
    live.session.close()
    assert live.writes == []


def test_refusals_before_sending(live):
    live = live()
    for seconds in (-1, 10.1, 2.55, float("nan")):
        assert live.command("alarm-delay", seconds) == ("refused", "out-of-range")
    assert live.command("changeover", seen_on_air=2) == ("refused", "state-changed")
    live.fault("local")
    assert live.command("off") == ("refused", "local")
    assert live.writes == []
    assert len(wait_for(lambda: logged(live.log, "command-outcome")[5:])) == 1


def test_the_equipments_own_refusal_has_its_reason(live):
    live = live()
    live.command("standby", 0)
    assert live.command("watch-standby") == ("refused", "standby-faulty")
    assert len(live.writes) == 2


def test_two_requests_at_once_are_one_command(live):
    live = live()
    requests = [live.session.request(Request("dvor", "changeover", 1)) for _ in range(2)]
    assert [request.result(60).reason for request in requests] == [None, "busy"]
    assert len(live.writes) == 1


def test_a_command_that_cannot_be_logged_is_not_sent_and_monitoring_goes_on(live):
    live = live()
    with closing(sqlite3.connect(live.log, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        live.fault("mains")
        wait_for(lambda: live.active() == {"on-battery", "storage"})
        assert live.command("off") == ("refused", "not-logged")
    wait_for(lambda: live.active() == {"on-battery"})
    assert live.writes == []
    assert [event.details["code"] for event in logged(live.log, "alarm")] == [
        "on-battery",
        "storage",
    ]


def test_logged_before_it_is_sent_and_unknown_if_nothing_answers(cleanup, tmp_path):
    logged_on_arrival = []

    def behave(request):
        if request[7] != 6:
            return [mbap(request, honest(request[7:]))]
        return logged_on_arrival.append(len(logged(station.log, "command")))

    peer = cleanup.enter_context(closing(Peer(behave)))
    station = station_with(tmp_path, FAN, peer.port)
    recorder = cleanup.enter_context(closing(Recorder(station.log, station)))
    session = cleanup.enter_context(closing(LiveSession(station, recorder)))
    wait_for(lambda: session.source.snapshot().devices["box"].state is LampState.NORMAL)
    assert session.request(Request("box", "fan-on", 1)).result(60).result == "unknown"
    wait_for(
        lambda: [alarm.code for alarm in session.source.snapshot().alarms] == ["command-unknown"]
    )
    polls = len(peer.requests)
    wait_for(lambda: len(peer.requests) > polls + 1)
    assert logged_on_arrival == [1]


def test_a_command_that_a_kill_cut_short_is_closed_as_unknown_and_not_sent(live, tmp_path):
    log = tmp_path / "killed.db"
    station = replace(station_with(tmp_path, "reference-dvor"), simulated=True)
    asked = [
        Event(0, "dvor", EventType.COMMAND, {"command": n, "user": "li"}) for n in ("on", "off")
    ]
    ended = {**asked[0].details, "outcome": "confirmed", "reason": None, "sent": True}
    record(log, station, [*asked, Event(0, "dvor", EventType.COMMAND_OUTCOME, ended)], False, 0)
    query(log, "UPDATE sessions SET ended_ms = NULL")
    live = live(log=log)
    wait_for(lambda: [alarm.subject for alarm in live.source.snapshot().alarms] == ["off"])
    outcomes = [
        (e.details["command"], e.details["outcome"]) for e in logged(log, "command-outcome")
    ]
    assert (outcomes, live.writes) == ([("on", "confirmed"), ("off", "unknown")], [])
