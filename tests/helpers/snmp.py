"""SNMP agents on loopback: Net-SNMP's, and snmpsim with the recordings of real UPSs."""

import bz2
import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import pytest

from rmmconsole.engine.event_gate import NoLog
from rmmconsole.interfaces.source import LinkState
from rmmconsole.live.session import LiveSession
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.station.station_file import load_station
from tests.helpers.common import console, spawn, wait_for

SNMPD = shutil.which("snmpd", path="/usr/sbin")
needs_snmpd = pytest.mark.skipif(not SNMPD, reason="snmpd is not installed")

COMMUNITY, AUTH, PRIVACY = "c0mmunity-x", "auth-phrase-x", "privacy-phrase-x"
V2C = f'community = "{COMMUNITY}"'
UPS = "1.3.6.1.2.1.33.1"
SOURCE, BATTERY, CHARGE = f"{UPS}.4.1.0", f"{UPS}.2.1.0", f"{UPS}.2.4.0"
HEALTHY = {
    BATTERY: 2,
    f"{UPS}.2.3.0": 47,
    CHARGE: 98,
    f"{UPS}.2.5.0": 545,
    f"{UPS}.3.3.1.2.7": 499,
    f"{UPS}.3.3.1.3.7": 221,
    f"{UPS}.3.3.1.3.8": 5,
    SOURCE: 3,
}
HOST = "127.0.0.1"


def _udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as any_port:
        any_port.bind((HOST, 0))
        return any_port.getsockname()[1]


def v3(user="sha-aes", auth="sha", privacy="aes", auth_password=AUTH, privacy_password=PRIVACY):
    text = f'user = "{user}"\n'
    text += f'auth = "{auth}"\nauth_password = "{auth_password}"\n' if auth else ""
    return text + (
        f'privacy = "{privacy}"\nprivacy_password = "{privacy_password}"' if privacy else ""
    )


def snmp_station(folder, port, link=V2C, profile="ups-mib", more="", timeout_s=3):
    """A station with the one device `ups`. `profile` is a shipped name or a profile's text."""
    if "\n" in profile:
        (folder / "own.toml").write_text(profile, encoding="utf-8")
        profile = "own.toml"
    path = folder / "station.toml"
    path.write_text(
        f'name = "One"\n[links.card]\nprotocol = "snmp"\nport = "{port}"\n'
        f"timeout_s = {timeout_s}\n{link}\n"
        f'[devices.ups]\nlink = "card"\nprofile = "{profile}"\n{more}\n',
        encoding="utf-8",
    )
    return path


class Snmpd:
    def __init__(self, cleanup, folder, values=HEALTHY, more=""):
        self._cleanup, self._folder, self._more = cleanup, folder / "snmpd", more
        self._folder.mkdir()
        self._address = f"{HOST}:{_udp_port()}"
        self.port = f"udp://{self._address}"
        self.process = None
        self.start(values)

    def start(self, values=HEALTHY):
        """Afresh, with these values."""
        self.stop()
        lines = [
            f"rocommunity {COMMUNITY} 127.0.0.0/8",
            f"createUser sha-aes SHA {AUTH} AES {PRIVACY}\nrouser sha-aes priv",
            self._more,
            *(
                f'override .{oid} octet_str "{value}"'
                if isinstance(value, str)
                else f"override .{oid} integer {value}"
                for oid, value in values.items()
            ),
        ]
        settings, log = self._folder / "settings.conf", self._folder / "log"
        settings.write_text("\n".join([*lines, ""]), encoding="utf-8")
        log.write_text("")
        command = [
            SNMPD,
            "-f",
            "-C",
            "-c",
            settings,
            "-I",
            "-smux",
            "-Lf",
            log,
            f"udp:{self._address}",
        ]
        environment = os.environ | {"MIBS": "", "SNMP_PERSISTENT_DIR": str(self._folder)}
        self.process = spawn(self._cleanup, command, env=environment)
        wait_for(lambda: "NET-SNMP version" in log.read_text())

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()


def serve_recordings(cleanup, folder, names):
    """Gives the port. Each recording's community is its name."""
    source = Path(find_spec("snmpsim_data").submodule_search_locations[0]) / "data" / "UPS"
    data, log, address = folder / "data", folder / "log", f"{HOST}:{_udp_port()}"
    data.mkdir()
    log.write_text("")
    for name in names:
        packed = (source / f"{name}.snmprec.bz2").read_bytes()
        (data / f"{name}.snmprec").write_bytes(bz2.decompress(packed))
    command = [
        *(sys.executable, "-m", "snmpsim.commands.responder"),
        *(f"--data-dir={data}", f"--cache-dir={folder / 'cache'}"),
        *(f"--agent-udpv4-endpoint={address}", f"--logging-method=file:{log}"),
    ]
    environment = os.environ | {"SNMPSIM_ALLOW_ROOT": "true"}
    process = spawn(cleanup, command, env=environment, stderr=subprocess.STDOUT)
    wait_for(lambda: "Listening at" in log.read_text(), 90)
    path = snmp_station(folder, f"udp://{address}", f'community = "{names[0]}"')
    wait_for(lambda: process.poll() is not None or diagnosis(path).is_connected)
    assert process.poll() is None, process.stdout.read()
    return f"udp://{address}"


def read_json(path):
    """The exit code of `read`, and the values that are good."""
    done = console("read", path, "--json")
    points = json.loads(done.stdout)["ups"]
    assert all((p["quality"] == "good") == (p["value"] is not None) for p in points.values())
    return done.returncode, {name: point["value"] for name, point in points.items()}


def diagnosis(path):
    return LineAccess().diagnose(load_station(path), "ups").result(60)


class Watch:
    """A running engine on a station file."""

    def __init__(self, cleanup, path):
        self.session = cleanup.enter_context(closing(LiveSession(load_station(path), NoLog())))

    @property
    def view(self):
        return self.session.source.snapshot().devices["ups"]

    def wait(self, state):
        wait_for(lambda: self.view.state is state and self.view.line is LinkState.UP)
        return {name: reading.value for name, reading in self.view.readings.items()}
