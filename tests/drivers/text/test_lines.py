"""The text drivers under the engine, on real sockets and ptys."""

import json
import threading
import time
from contextlib import closing
from itertools import pairwise

import pytest
from click.testing import CliRunner

from drivers.simulator.faults import Step
from rmmconsole.cli.main import cli
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.station.station_file import load_station
from tests.drivers.text import frames
from tests.helpers.common import both_lines, station_with, wait_for, write_station
from tests.helpers.peer import Peer

pytestmark = pytest.mark.usefixtures("steady_time")

SITE = 'channel = "110X"\nbearing_deg = 3.2\nmeasurement_period_s = 0.4\n'


@pytest.fixture
def listen_to(cleanup, tmp_path):
    """A line on which the vendor's terminal and the equipment talk."""

    def listen_to(profile, protocol, serial, device):
        peer, traffic, stop = Peer(lambda _: [], serial, raw=True), [], threading.Event()

        def talk():
            while not stop.wait(0.1):
                peer.say(b"".join(traffic))

        talker = threading.Thread(target=talk)
        talker.start()
        for step in (peer.close, talker.join, stop.set):
            cleanup.callback(step)
        station = station_with(
            tmp_path, profile, peer.port, protocol=protocol, device=SITE + device
        )
        session = LiveSession(station, NoLog())
        for step in (session.close, talker.join, stop.set):
            cleanup.callback(step)
        return peer, traffic, session.source

    return listen_to


def view(source, device="box"):
    return source.snapshot().devices[device]


@both_lines
def test_a_maru_dvor_is_only_listened_to_and_silence_is_unknown(listen_to, serial):
    peer, traffic, source = listen_to("maru-220", "maru-dvor", serial, "power_w = 100")
    traffic[:] = frames.dvor_replies().values()
    wait_for(lambda: view(source).state is LampState.NORMAL)
    traffic[:] = frames.dvor_replies(on_air=2, bearing=49).values()
    wait_for(lambda: view(source).state is LampState.ALARM and source.snapshot().changeovers)

    traffic[:] = [frame for module, frame in frames.dvor_replies().items() if module != b"N2"]
    wait_for(lambda: view(source).readings["mon2.bearing"].value is None)
    assert (view(source).readings["mon1.bearing"].value, view(source).state) == (
        3.2,
        LampState.WARNING,
    )
    traffic[:] = [frames.dvor(b"N1|SQ|*")]  # the terminal goes on asking
    wait_for(lambda: view(source).fault == "nothing-heard", 3)
    assert (view(source).state, peer.requests) == (LampState.NO_DATA, [])


@both_lines
def test_a_maru_dme_whose_frames_go_bad(listen_to, serial):
    peer, traffic, source = listen_to("maru-310", "maru-dme", serial, "power_w = 1000")
    traffic[:] = [frames.dme(1), frames.dme(2, delay=0)]
    wait_for(lambda: view(source).state is LampState.NORMAL)
    traffic[:] = [frames.dme(check=lambda _: b"0000")]
    wait_for(lambda: view(source).fault == "garbled", 3)
    assert peer.requests == []


def test_a_maru_dvor_is_polled_only_when_asked_and_150_ms_apart(cleanup, tmp_path):
    times = []

    def behave(request):
        times.append(time.monotonic())
        return [request, frames.dvor_replies()[request[2:4]]]

    peer = cleanup.enter_context(closing(Peer(behave, raw=True)))
    station = write_station(
        tmp_path, peer.port, "maru-220", protocol="maru-dvor", link="listen = false"
    )
    points = json.loads(CliRunner().invoke(cli, ["read", str(station), "--json"]).stdout)["box"]
    assert {point["quality"] for point in points.values()} == {"good"}
    assert peer.requests == [frames.dvor(module + b"|SQ|*") for module in frames.dvor_replies()]
    assert sum(later - earlier for earlier, later in pairwise(times)) > 4 * 0.14


@both_lines
def test_the_simulated_ups_goes_on_battery(cleanup, tmp_path, serial):
    simulator, path = start_simulator(tmp_path, serial=serial, ups=True)
    cleanup.callback(simulator.close)
    source = cleanup.enter_context(closing(LiveSession(load_station(path), NoLog()))).source
    wait_for(lambda: view(source, "ups").state is LampState.NORMAL)
    simulator.apply(Step(device="dvor", fault="mains"))
    wait_for(lambda: view(source, "ups").state is LampState.ON_BATTERY)


def test_a_late_line_is_not_the_next_units(cleanup, tmp_path):
    profile = (
        'protocol = "text"\nterminator = "\\r"\nmessages.m = { request = "#{unit}", start = ">" }\n'
    )
    profile += 'points.v = { message = "m", field = 0 }\n'
    peer = Peer(lambda r: [0.3, b">1\r"] if r == b"#1\r" else [b">2\r"], raw=True)
    cleanup.callback(peer.close)
    second = '[devices.other]\nlink = "line"\nunit = 2\nprofile = "box.toml"'
    station = write_station(
        tmp_path, peer.port, profile, protocol="text", link="timeout_s = 0.15", device=second
    )
    report = json.loads(CliRunner().invoke(cli, ["read", str(station), "--json"]).stdout)
    assert (report["box"]["v"]["value"], report["other"]["v"]["value"]) == (None, 2)
