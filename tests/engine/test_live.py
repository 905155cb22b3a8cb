import re
import threading
from concurrent.futures import Future
from contextlib import closing

import numpy as np
import psutil
import pytest

from drivers.profile import Poll
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.engine.event_gate import EventGate, NoLog
from rmmconsole.live.session import LiveSession
from rmmconsole.live.traces import Traces
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.station.station_file import load_station
from tests.helpers.common import both_lines, station_with, wait_for, write_station
from tests.helpers.live import Live
from tests.helpers.peer import Peer, honest, rtu
from tests.helpers.ports import free_port

pytestmark = pytest.mark.usefixtures("steady_time")

SENSOR = '[points]\nlevel = { table = "input", address = 0, poll = "status" }\n'


def test_an_event_is_shown_only_once_it_is_stored_or_the_disk_is_at_fault():
    gate, first, second = EventGate(lambda _: None), Future(), Future()
    gate.hold(Event(0, "", EventType.STARTED), first, now_s=0)
    gate.hold(Event(0, "", EventType.STOPPED), second, now_s=0)
    gate.release(0.9)
    assert gate.shown.events == ()
    first.set_result(True)
    gate.release(0.9)
    assert (len(gate.shown.events), gate.is_disk_slow) == (1, False)
    gate.release(1)
    assert (len(gate.shown.events), gate.is_disk_slow) == (2, True)
    second.set_result(True)
    assert not gate.is_disk_slow


def test_an_engine_that_hangs_shows_unknown_and_sounds(cleanup, tmp_path):
    live, hang = Live(cleanup, tmp_path), threading.Event()
    cleanup.callback(hang.set)
    live.session._loop.call_soon_threadsafe(hang.wait)
    wait_for(lambda: live.state() is LampState.NO_DATA, 3)
    assert wait_for(lambda: live.source.snapshot().alarms)[0].sounds
    hang.set()
    wait_for(lambda: live.state() is LampState.NORMAL and "stalled" not in live.active())


def test_a_log_that_cannot_be_opened_is_an_alarm_and_is_tried_again(cleanup, tmp_path):
    (tmp_path / "blocked").write_text("a file where the folder should be")
    live = Live(cleanup, tmp_path, log=tmp_path / "blocked" / "log.db", must_open=False)
    wait_for(lambda: live.active() == {"storage"})
    (tmp_path / "blocked").unlink()
    wait_for(lambda: not live.active())
    assert live.log.exists()


@both_lines
def test_one_dead_unit_on_a_shared_line_is_lost_alone(cleanup, tmp_path, serial):
    peer = Peer(lambda request: [rtu(honest(request[1:-2]))] * (request[0] == 1), serial)
    cleanup.callback(peer.close)
    dead = "".join(
        f'[devices.dead{unit}]\nlink = "line"\nunit = {unit}\nprofile = "box.toml"\n'
        for unit in (2, 3, 4)
    )
    path = write_station(tmp_path, peer.port, SENSOR, protocol="modbus-rtu", device=dead)
    source = cleanup.enter_context(closing(LiveSession(load_station(path), NoLog()))).source
    wait_for(lambda: len(source.snapshot().alarms) >= 3)
    asked = len(peer.requests)
    wait_for(lambda: len(peer.requests) > asked + 15)
    assert {alarm.device for alarm in source.snapshot().alarms} == {"dead2", "dead3", "dead4"}
    assert source.snapshot().devices["box"].readings["level"].value == 1000
    assert sum(request[0] == 1 for request in peer.requests[asked:]) >= 10
    assert serial or peer.connections == 1


def test_a_trace_keeps_gaps_as_gaps_and_stays_in_order_and_bounded(tmp_path):
    traces = Traces(station_with(tmp_path, SENSOR).devices["box"], Poll.STATUS)

    def add(utc_ms, value):
        traces.add(utc_ms, Readings({"level": Reading(value, utc_ms, Quality.GOOD)}))

    for utc_ms, value in ((0, 1), (200, None), (400, 2), (9000, 3), (9200, 4), (9100, 5)):
        add(utc_ms, value)
    times, values = traces.series("level", 0)
    np.testing.assert_equal(values, [1, np.nan, 2, np.nan, 3, np.nan, 5])
    assert (np.diff(times) > 0).all()
    for index in range(45_000):
        add(10_000 + 200 * index, index)
    times, values = traces.series("level", 0)
    assert 3600 <= times[-1] - times[0] < 4200 and values[-1] == 44_999


def test_the_simulator_listens_on_loopback_alone(cleanup, tmp_path):
    ports = {
        int(port.rpartition(":")[2])
        for port in Live(cleanup, tmp_path, ups=True).simulator.ports.values()
    }
    listening = [
        c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN
    ]
    assert [address.ip for address in listening if address.port in ports] == ["127.0.0.1"] * 3


def test_a_long_time_out_does_not_keep_a_lamp_green(cleanup, tmp_path):
    peer = cleanup.enter_context(
        closing(Peer(lambda r: [rtu(honest(r[1:-2]))] * (len(peer.requests) < 3)))
    )
    station = station_with(
        tmp_path, SENSOR, peer.port, protocol="modbus-rtu", link="timeout_s = 30"
    )
    source = cleanup.enter_context(closing(LiveSession(station, NoLog()))).source
    wait_for(lambda: len(peer.requests) == 3)
    assert source.snapshot().devices["box"].state is LampState.NORMAL
    wait_for(lambda: source.snapshot().alarms, 3)
    assert source.snapshot().devices["box"].state is LampState.NO_DATA


def test_a_console_finds_a_simulator_that_was_started_again(cleanup, tmp_path):
    first, path = start_simulator(tmp_path)
    first.close()
    path.write_text(re.sub(r':\d+"', lambda _: f':{free_port()}"', path.read_text()))
    live = Live(cleanup, tmp_path)
    live.simulator.close()
    wait_for(lambda: live.state() is LampState.NO_DATA, 3)
    cleanup.callback(start_simulator(tmp_path)[0].close)
    wait_for(lambda: live.state() is LampState.NORMAL)
