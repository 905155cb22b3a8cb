import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace

import pytest

from drivers.profile import Poll
from rmmconsole.remote.feed import server as feed
from rmmconsole.station.model import Address
from tests.helpers.common import wait_for
from tests.helpers.live import Live, logged
from tests.helpers.ports import free_port
from tests.helpers.remote import get, publish, status

pytestmark = pytest.mark.usefixtures("steady_time")

ANY_PORT = Address("127.0.0.1", 0)


@pytest.fixture
def live(cleanup, tmp_path):
    return Live(cleanup, tmp_path, delay_s=0.2)


@pytest.fixture
def url(cleanup, live):
    return publish(cleanup, live, feed=ANY_PORT).url


def states(url):
    return [device["state"] for device in status(url)["devices"]]


def connect(cleanup, url):
    address = ("127.0.0.1", int(url.rpartition(":")[2]))
    return cleanup.enter_context(socket.create_connection(address, timeout=30))


def test_a_question_is_held_until_something_changes(live, url, monkeypatch):
    wait_for(lambda: all(device["ident"] for device in status(url)["devices"]))
    before = status(url)
    dvor, dme = before["devices"]
    assert (before["version"], before["station"], before["simulated"]) == (1, "SIM DVOR/DME", True)
    assert (dvor["state"], dvor["on_air"], dvor["on_battery"]) == ("normal", 1, False)
    assert (dvor["frequency_mhz"], dme["frequency_mhz"], dme["channel"]) == (116.3, 1197, "110X")

    monkeypatch.setattr(feed, "HOLD_S", 60)
    threading.Thread(target=lambda: (time.sleep(0.5), live.fault("local"))).start()
    after = json.loads(get(url, f"/v1/status?after={before['revision']}&echo=%22a")[1])
    assert after["devices"][0]["state"] == "maintenance"
    assert after["echo"] == '"a'
    assert after["held_ms"] > 100


def test_nothing_but_get_is_served(live, url):
    for method in ("POST", "PUT", "PATCH", "DELETE"):
        assert get(url, "/v1/status", method)[0] == 405
    assert get(url, "/v1/command?name=off")[0] == 404
    assert get(url, "/v1/status?echo=" + "a" * 65)[0] == 400
    assert get(url, "/v1/status?" + "a" * 5000)[0] == 400
    assert get(url, "/v1/status", body=b"off")[0] == 400
    assert not live.writes


def test_a_frozen_engine_behind_a_living_feed_is_no_data(cleanup, live, url):
    thaw = threading.Event()
    cleanup.callback(thaw.set)

    async def hang():
        thaw.wait()

    live.session.submit(hang())
    wait_for(lambda: not status(url)["running"])
    assert states(url) == ["no-data", "no-data"]
    metrics = get(url, "/metrics")[1]
    assert 'rmmconsole_running{station="SIM DVOR/DME"} 0' in metrics
    assert "rmmconsole_reading{" not in metrics
    thaw.set()
    wait_for(lambda: states(url) == ["normal", "normal"])


def test_metrics_escape_names_and_leave_out_what_is_not_known(cleanup, live):
    url = publish(cleanup, live, feed=ANY_PORT, name='西 "A"\\\n').url
    station = r'station="西 \"A\"\\\n"'

    def samples():
        lines = get(url, "/metrics")[1].splitlines()
        pairs = (line.rpartition(" ")[::2] for line in lines if line[0] != "#")
        return {name: float(value) for name, value in pairs}

    bearing = f'rmmconsole_reading{{{station},device="dvor",point="mon1.bearing",unit="°"}}'
    assert 2 < wait_for(lambda: samples().get(bearing)) < 4
    live.fault("line")
    wait_for(lambda: samples()[f'rmmconsole_state{{{station},device="dvor",state="no-data"}}'])
    assert bearing not in samples()
    assert samples()[f'rmmconsole_link_up{{{station},device="dme"}}'] == 1


def test_viewers_that_never_read_delay_nobody_and_are_dropped(cleanup, live, monkeypatch):
    monkeypatch.setattr(feed, "IDLE_S", 1.0)
    monkeypatch.setattr(feed, "REQUESTS_A_SECOND", 1000)  # so that their buffers fill at once
    publisher = publish(cleanup, live, feed=ANY_PORT)
    for _ in range(5):
        connect(cleanup, publisher.url).sendall(b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n" * 1500)
    connect(cleanup, publisher.url).sendall(b"GET /v1/sta")
    taken = live.session.engine.trackers["dvor"].polls_taken
    polls, began_s = taken[Poll.STATUS], time.monotonic()

    live.fault("local")
    wait_for(lambda: states(publisher.url)[0] == "maintenance")
    wait_for(lambda: get(publisher.url, "/metrics")[1].endswith("} 1\n"))
    assert taken[Poll.STATUS] - polls >= 0.6 * (time.monotonic() - began_s) / 0.2
    assert not logged(live.log, "link-lost")


def test_viewers_beyond_the_limit_are_turned_away(cleanup, url, monkeypatch):
    monkeypatch.setattr(feed, "MAX_CONNECTIONS", 3)
    first, *_ = [connect(cleanup, url) for _ in range(3)]
    with pytest.raises(ConnectionError):
        status(url)
    first.close()

    def is_served():
        with suppress(ConnectionError):
            return status(url)

    wait_for(is_served)


def test_a_port_that_is_taken_is_told_and_tried_again(cleanup, live):
    with socket.create_server(("127.0.0.1", free_port())) as other:
        address = Address(*other.getsockname())
        publisher = publish(cleanup, live, feed=address)
        assert publisher.url is None
        assert f"cannot listen on {address}" in publisher.problems[0]
    assert states(wait_for(lambda: publisher.url)) == ["normal", "normal"]
    assert publisher.problems == ()


def test_a_navaid_that_is_read_too_seldom_for_a_tower_is_named(cleanup, live):
    slow = replace(live.station.devices["dme"], periods_s=dict.fromkeys(Poll, 5))
    devices = {**live.station.devices, "dme": slow}
    (advice,) = publish(cleanup, live, feed=ANY_PORT, devices=devices).advice
    assert advice.startswith("DME is read too seldom")


def test_a_station_that_publishes_nothing_loads_no_network_library():
    program = (
        "import sys, types; from rmmconsole.remote.publisher import Publisher\n"
        "station = types.SimpleNamespace(feed=None, broker=None)\n"
        "Publisher(types.SimpleNamespace(station=station)).close()\n"
        "print({'aiohttp', 'paho'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
