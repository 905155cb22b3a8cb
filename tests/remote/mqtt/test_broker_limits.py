"""Brokers that limit, refuse or restart, and the settings that the docs give for Mosquitto."""

import contextlib
import json
import re
import shlex
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
import trustme

from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.repair.backup import restore
from rmmconsole.live.session import LiveSession
from rmmconsole.messages.events import alarm_text
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Verdict
from rmmconsole.remote.mqtt import publisher as mqtt
from rmmconsole.remote.mqtt.connection import BrokerConnection, BrokerError
from rmmconsole.remote.publisher import Publisher
from rmmconsole.remote.status.freshness import StationView
from rmmconsole.remote.status.status_report import ActiveAlarm, Status
from rmmconsole.station.addresses import parse_broker
from tests.helpers.common import EPOCH_MS, ROOT, spawn, station_with, wait_for
from tests.helpers.remote import Mosquitto, lines_of, needs_mosquitto, report


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(mqtt, "RETRY_S", 0.1)


def serve(cleanup, folder, broker, events=0, name="North", **details):
    station = station_with(folder, "sdm120")
    station = replace(station, name=name, log=folder / "log.db", broker=broker)
    recorder = Recorder(station.log, station)
    for number in range(events):
        recorder.add_event(Event(EPOCH_MS, "box", EventType.RESET, {"n": number, **details}))
    last = cleanup.enter_context(ExitStack())
    cleanup.enter_context(closing(recorder))
    session = cleanup.enter_context(closing(LiveSession(station, recorder)))
    publisher = last.enter_context(closing(Publisher(session.source)))
    session.engine.publisher_conditions = publisher.conditions
    return SimpleNamespace(session=session, publisher=publisher)


def numbers(payloads):
    events = (json.loads(payload) for payload in list(payloads))
    return [each["details"].get("n") for each in events if each.get("type") == "reset"]


def warnings(own):
    return [a for a in own.session.source.snapshot().alarms if a.code == "broker" and a.active]


class StrictBroker:
    """From MQTT 5, 4.9: acknowledges late, and disconnects with 0x93 beyond its Receive Maximum.
    Mosquitto announces the limit, but acknowledges too quickly for it to be reached."""

    def __init__(self, cleanup, most, drops_after=None):
        self.payloads, self.connections, self.fullest = [], 0, 0
        self._most, self._drops_after = most, drops_after
        self._server = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
        if sys.platform != "win32":  # where closing is enough to end the wait in `accept`
            cleanup.callback(self._server.shutdown, socket.SHUT_RDWR)
        self.address = parse_broker(f"mqtt://127.0.0.1:{self._server.getsockname()[1]}")
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client = self._server.accept()[0]
                self.connections += 1
                with client, contextlib.suppress(OSError, IndexError):
                    self._serve(client)

    def _serve(self, client):
        owed, taken = [], 0
        while taken != self._drops_after:
            client.settimeout(0.02 if owed else None)
            try:
                kind = client.recv(1)[0] >> 4
            except TimeoutError:
                number, payload = owed.pop(0)
                self.payloads.append(payload)
                client.sendall(b"\x40\x02" + number)
                taken += 1
                continue
            client.settimeout(None)
            size = shift = 0
            while (byte := client.recv(1)[0]) & 0x80:
                size, shift = size | (byte & 0x7F) << shift, shift + 7
            size |= byte << shift
            body = client.recv(size, socket.MSG_WAITALL) if size else b""
            if kind == 1:
                client.sendall(b"\x20\x06\0\0\x03\x21" + self._most.to_bytes(2))
            elif kind == 12:
                client.sendall(b"\xd0\0")
            elif kind == 3:
                end = 2 + int.from_bytes(body[:2])
                owed.append((body[end : end + 2], body[end + 3 :]))
                self.fullest = max(self.fullest, len(owed))
                if len(owed) > self._most:
                    break
        client.sendall(b"\xe0\x02\x93\0" if len(owed) > self._most else b"\xe0\x02\x97\0")
        time.sleep(0.05)


@pytest.mark.parametrize("most", [1, 10])
def test_the_brokers_receive_maximum_is_kept_to(cleanup, tmp_path, most):
    broker = StrictBroker(cleanup, most)
    own = serve(cleanup, tmp_path, broker.address, events=30)
    wait_for(lambda: numbers(broker.payloads) == list(range(30)))
    assert (broker.connections, broker.fullest, warnings(own)) == (1, most, [])


def test_a_broker_that_keeps_disconnecting_is_a_warning_and_gets_every_event(cleanup, tmp_path):
    broker = StrictBroker(cleanup, 10, drops_after=8)
    own = serve(cleanup, tmp_path, broker.address, events=20)
    wait_for(lambda: set(numbers(broker.payloads)) == set(range(20)))
    assert "Quota exceeded" in alarm_text(wait_for(lambda: warnings(own))[0], None)


@needs_mosquitto
def test_a_broker_that_is_away_is_a_warning_until_it_is_back(cleanup, tmp_path):
    broker = Mosquitto(cleanup, tmp_path)
    broker.stop()
    own = serve(cleanup, tmp_path, parse_broker(broker.url))
    (warning,) = wait_for(lambda: warnings(own))
    assert warning.severity is Verdict.WARNING and "refused" in alarm_text(warning, None)
    broker.start()
    wait_for(lambda: not warnings(own))


def test_that_warning_does_not_change_the_towers_lamp():
    def status(code):
        alarm = ActiveAlarm(device="", code=code, severity="warning")
        return StationView.of("North", report(alarms=(alarm,))).status

    assert (status("broker"), status("storage")) == (Status.NORMAL, Status.DEGRADED)


@needs_mosquitto
def test_an_event_too_large_for_the_broker_does_not_stop_the_queue(cleanup, tmp_path):
    broker = Mosquitto(cleanup, tmp_path, "allow_anonymous true\nmax_packet_size 2000")
    lasting = ["rmmconsole/+/events", "-q", "1", "-c", "-i", "centre"]
    command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-E", "-t", *lasting]
    subprocess.run(command, check=True)
    lines = broker.read(*lasting)
    serve(cleanup, tmp_path, parse_broker(broker.url), events=1, note="x" * 3000)
    wait_for(lambda: any('"started"' in line for line in lines))
    assert json.loads(lines[0])["abridged"] is True


@pytest.fixture
def as_in_the_docs(cleanup, tmp_path):
    """Only the folders, the host, the port and the password are the test's own."""
    page = (ROOT / "docs/deployment.md").read_text("utf-8").partition("For Mosquitto")[2]
    settings, rules = re.findall(r"```\n(.*?)```", page, re.DOTALL)[:2]
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(tmp_path / "centre-ca.pem")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "centre.pem")
    issued.private_key_pem.write_to_path(tmp_path / "centre.key")
    for name, text in {"acl": rules, "users": "", "password": "PASSWORD"}.items():
        (tmp_path / name).write_text(text)
    for user in ("north", "wall"):
        subprocess.run(["mosquitto_passwd", "-b", tmp_path / "users", user, "PASSWORD"], check=True)
    settings = re.sub(r"/(etc|var/lib)/mosquitto", tmp_path.as_posix(), settings)
    broker = Mosquitto(cleanup, tmp_path, settings, is_whole=True)
    own = {"centre": "127.0.0.1", "8883": str(broker.port)}
    own["centre-ca.pem"] = str(tmp_path / "centre-ca.pem")
    lines = re.findall(r"^mosquitto_.*", (ROOT / "docs/feed.md").read_text("utf-8"), re.MULTILINE)
    show, archive, remove = ([own.get(word, word) for word in shlex.split(each)] for each in lines)
    url = f"mqtts://north@127.0.0.1:{broker.port}"
    address = parse_broker(url, None, tmp_path / "password", tmp_path / "centre-ca.pem")
    return SimpleNamespace(
        broker=broker, address=address, show=show, archive=archive, remove=remove
    )


@needs_mosquitto
def test_the_docs_subscriber_misses_none_of_1501_events(cleanup, tmp_path, as_in_the_docs):
    docs = as_in_the_docs
    subprocess.run([*docs.archive, "-E"], check=True)
    with contextlib.ExitStack() as stack:
        serve(stack, tmp_path, docs.address, events=1501)
        bookmark = tmp_path / "log.db.mqtt"
        wait_for(lambda: bookmark.exists() and json.loads(bookmark.read_text())["id"] > 1501, 90)
    docs.broker.stop()
    docs.broker.start()
    lines = lines_of(spawn(cleanup, docs.archive).stdout)
    wait_for(lambda: any('"started"' in line for line in lines))
    assert numbers(lines) == list(range(1501))

    def retained():
        command = [*docs.show, "--retained-only", "-W", "1"]
        return subprocess.run(command, capture_output=True, text=True).stdout

    assert retained().startswith("rmmconsole/North/status ")
    subprocess.run(docs.remove, check=True)
    assert retained() == ""


@needs_mosquitto
def test_the_docs_settings_let_a_station_write_only_its_own(cleanup, tmp_path, as_in_the_docs):
    address = as_in_the_docs.address
    with pytest.raises(BrokerError, match="Not authorized"):
        BrokerConnection(replace(address, user=None, password_file=None))
    wall = cleanup.enter_context(closing(BrokerConnection(replace(address, user="wall"))))
    with pytest.raises(BrokerError, match="Not authorized"):
        wall.confirm(wall.publish("rmmconsole/North/status", "{}"))
    own = serve(cleanup, tmp_path, address, name="South")
    assert "Not authorized" in alarm_text(wait_for(lambda: warnings(own))[0], None)


@needs_mosquitto
@pytest.mark.parametrize("put_back", [shutil.copy, restore])
def test_a_restored_log_is_not_published_again(cleanup, tmp_path, put_back):
    broker, log = Mosquitto(cleanup, tmp_path), tmp_path / "log.db"
    lasting = ["rmmconsole/+/events", "-q", "1", "-c", "-i", "centre"]
    command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-E", "-t", *lasting]
    subprocess.run(command, check=True)
    lines = broker.read(*lasting)

    def run(number, events):
        with contextlib.ExitStack() as stack:
            serve(stack, tmp_path, parse_broker(broker.url), events)
            wait_for(lambda: sum('"started"' in line for line in lines) >= number)

    run(1, events=30)
    shutil.copy(log, tmp_path / "backup.db")
    run(2, events=2)
    put_back(tmp_path / "backup.db", log)
    run(3, events=1)
    assert numbers(lines) == [*range(30), 0, 1, 0]
