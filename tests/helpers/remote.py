"""A service in a process of its own, Mosquitto, and a network that can be cut."""

import contextlib
import getpass
import json
import re
import shutil
import socket
import subprocess
import threading
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from drivers.simulator.faults import Step
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.remote.publisher import Publisher
from rmmconsole.remote.status.status_report import EquipmentStatus, Status, StatusReport
from tests.helpers.common import CONSOLE, spawn, wait_for
from tests.helpers.ports import free_port

MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
needs_mosquitto = pytest.mark.skipif(
    not (MOSQUITTO and shutil.which("mosquitto_sub")), reason="Mosquitto is not installed"
)


def get(url, path, method="GET", body=None):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=30)) as line:
        line.request(method, path, body)
        response = line.getresponse()
        return response.status, response.read().decode()


def status(url):
    return json.loads(get(url, "/v1/status")[1])


def lines_of(stream):
    """A list that grows as a process writes."""
    lines = []

    def read():
        with contextlib.suppress(ValueError):
            for line in stream:
                lines.append(line.rstrip("\n"))

    threading.Thread(target=read, daemon=True).start()
    return lines


def publish(cleanup, live, **settings):
    live.source.station = replace(live.station, log=live.log, **settings)
    return cleanup.enter_context(closing(Publisher(live.source)))


def equipment(name="dvor", state=Status.NORMAL, **more):
    usual = {"title": name.upper(), "kind": "dvor", "lamp": "normal", "link": "up", "age_ms": 0}
    return EquipmentStatus(name=name, state=state, **usual | {"on_air": 1} | more)


def report(*devices, station="North", **more):
    usual = {"version": 1, "simulated": False, "running": True, "time": None}
    return StatusReport(station=station, devices=devices or (equipment(),), **usual | more)


class Service:
    """`rmmconsole serve` on the simulated station, always on the same port."""

    def __init__(self, cleanup, folder, more=""):
        self.simulator, self.file = start_simulator(folder, alarm_delay_s=0.2)
        cleanup.callback(self.simulator.close)
        self.port, self.log, self._cleanup = free_port(), folder / "log.db", cleanup
        self.url = f"http://127.0.0.1:{self.port}"
        with self.file.open("a", encoding="utf-8") as file:
            file.write(f'\n[feed]\nlisten = "127.0.0.1:{self.port}"\n{more}')
        self.start()

    def start(self):
        command = [*CONSOLE, "serve", self.file, "--db", self.log]
        self.process = spawn(self._cleanup, command, stderr=subprocess.STDOUT)
        self._cleanup.callback(self.process.wait)
        self._cleanup.callback(self.process.kill)
        self.said = lines_of(self.process.stdout)
        wait_for(lambda: f"Status feed: {self.url}" in self.said, 60, heard=self.said)

    def fault(self, fault, device="dvor", **more):
        self.simulator.apply(Step(device=device, fault=fault, **more))


class Mosquitto:
    def __init__(self, cleanup, folder, settings="allow_anonymous true", is_whole=False):
        """Settings that are whole have a listener of their own, which is moved to loopback."""
        self.port, self._cleanup = free_port(), cleanup
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._file = folder / "mosquitto.conf"
        if not is_whole:
            settings = f"persistence true\npersistence_location {folder}/\nlistener 0\n{settings}"
        settings = re.sub(r"(?m)^listener \d+$", f"listener {self.port} 127.0.0.1", settings)
        self._file.write_text(
            f"user {getpass.getuser()}\nlog_dest stderr\nlog_type information\n{settings}\n"
        )
        self.start()

    def start(self):
        command = [MOSQUITTO, "-c", self._file]
        self.process = spawn(self._cleanup, command, stderr=subprocess.STDOUT)
        said = lines_of(self.process.stdout)
        wait_for(lambda: any(line.endswith(" running") for line in said), heard=said)

    def stop(self):
        """It misses a signal that comes just after it has said that it runs."""
        wait_for(lambda: self.process.terminate() or self.process.poll() is not None, 60)

    def read(self, topics, *options):
        """What mosquitto_sub prints, as it comes."""
        command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", self.port, "-t", topics, *options]
        return lines_of(spawn(self._cleanup, command, stderr=subprocess.DEVNULL).stdout)


class Cable:
    """Passes TCP on to a port. Pulled, it holds the bytes and tells neither end."""

    def __init__(self, cleanup, port):
        self._target = ("127.0.0.1", port)
        self._listener = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.port = self._listener.getsockname()[1]
        self._whole = threading.Event()
        self.pull, self.plug_in = self._whole.clear, self._whole.set
        self.plug_in()
        cleanup.callback(self.plug_in)
        cleanup.callback(_hang_up, self._listener)
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._join, args=(near,), daemon=True).start()

    def _join(self, near):
        with near, contextlib.suppress(OSError), socket.create_connection(self._target) as far:
            threading.Thread(target=self._carry, args=(far, near), daemon=True).start()
            self._carry(near, far)

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while True:
                data = source.recv(65536)
                self._whole.wait()
                if not data:
                    break
                sink.sendall(data)
        _hang_up(sink)


def _hang_up(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
