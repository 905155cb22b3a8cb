"""mbpoll against our simulator, and our console against libmodbus."""

import getpass
import json
import os
import re
import shutil
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from drivers.simulator.faults import Step
from drivers.simulator.supply import Supply
from drivers.simulator.ups import Ups
from rmmconsole.demo.simulated_station import start_simulator
from tests.helpers.common import (
    PATIENT,
    both_lines,
    console,
    needs,
    needs_pty,
    spawn,
    wait_for,
    write_station,
)
from tests.helpers.peer import Peer

NUT = shutil.which("nutdrv_qx", path="/lib/nut")


def mbpoll(port, table, address, *, count=1, write=None):
    if port.startswith("tcp://"):
        line = ["-m", "tcp", "-p", port.rpartition(":")[2], "127.0.0.1"]
    else:
        line = ["-m", "rtu", "-b", "9600", "-P", "none", port]
    what = ["-c", str(count)] if write is None else []
    command = [
        "mbpoll",
        "-0",
        "-1",
        "-o",
        "10",
        "-a",
        "1",
        "-t",
        table,
        "-r",
        str(address),
        *what,
        *line,
    ]
    done = subprocess.run(
        command + ([] if write is None else [str(write)]), capture_output=True, text=True
    )
    return (
        None if done.returncode else [int(v) for v in re.findall(r"\[\d+\]:\s+(\d+)", done.stdout)]
    )


@needs("mbpoll")
@both_lines
def test_mbpoll_reads_and_commands_the_simulator(cleanup, tmp_path, serial):
    simulator = cleanup.enter_context(closing(start_simulator(tmp_path, serial=serial)[0]))
    dvor, dme = simulator.ports["dvor"], simulator.ports["dme"]
    assert mbpoll(dvor, "3", 4, count=2) == [1, 1]
    assert 230 <= mbpoll(dvor, "3", 120)[0] <= 370
    assert 5002 <= mbpoll(dme, "3", 130)[0] <= 5017

    assert mbpoll(dvor, "4", 2, write=1) == []
    wait_for(lambda: mbpoll(dvor, "3", 4) == [2])
    number, happening, transmitter, cause, outage_ms = mbpoll(dvor, "3", 200, count=5)
    assert (number, happening, transmitter, cause) == (1, 3, 2, 13)
    assert mbpoll(dvor, "3", 11) == [outage_ms]

    assert mbpoll(dme, "4", 100, write=75) == []
    assert mbpoll(dme, "4", 100, write=101) is None
    assert (mbpoll(dme, "4", 100), mbpoll(dme, "3", 13)) == ([75], [2])
    simulator.apply(Step(device="dme", fault="local"))
    assert mbpoll(dme, "4", 1, write=1) is None
    assert (mbpoll(dme, "3", 4), mbpoll(dme, "3", 13)) == ([1], [1])
    assert mbpoll(dme, "3", 5000) is None


@pytest.fixture(scope="module")
def libmodbus(tmp_path_factory):
    if sys.platform != "linux" or not Path("/usr/include/modbus/modbus.h").exists():
        pytest.skip("libmodbus-dev is not installed")
    program = tmp_path_factory.mktemp("libmodbus") / "server"
    source = Path(__file__).with_name("libmodbus_server.c")
    subprocess.run(["gcc", "-o", program, source, "-lmodbus"], check=True)
    return program


def floats(values):
    words = {a: struct.unpack(">HH", struct.pack(">f", value)) for a, value in values.items()}
    return {address + i: word for address, pair in words.items() for i, word in enumerate(pair)}


OWN_PROFILE = """
[points]
lamp = { table = "discrete", address = 9 }
dark = { table = "discrete", address = 10 }
relay = { table = "coil", address = 3 }
absent = { table = "input", address = 60000 }

[commands.close]
table = "coil"
address = 3
value = 1
confirm = { point = "relay" }
"""

TYPES_PROFILE = """
[points]
low = { table = "input", address = 1, type = "int16", bit = 0, bits = 8 }
high = { table = "input", address = 2, type = "int16", bit = 8, bits = 8 }
byte = { table = "input", address = 2, type = "int8", bit = 8 }
half = { table = "input", address = 3, type = "float16" }
bcd = { table = "input", address = 4, type = "bcd16" }
long_bcd = { table = "input", address = 4, type = "bcd32", order = "CDAB" }
cold = { table = "input", address = 5, type = "signmag16", bit = 8, bits = 8 }
power = { table = "input", address = 6, scale_from = "power_sf" }
power_sf = { table = "input", address = 7, type = "int16" }
unmeasured = { table = "input", address = 8, scale_from = "power_sf" }
unscaled = { table = "input", address = 6, scale_from = "no_sf" }
no_sf = { table = "input", address = 9, type = "int16", invalid = [0x8000] }
"""


def serve(cleanup, program, folder, serial, profile, registers):
    arguments = [f"{address}={value}" for address, value in registers.items()]
    server = spawn(cleanup, [program, "rtu" if serial else "tcp", *arguments])
    protocol = "modbus-rtu" if serial else "modbus-tcp"
    return server, write_station(
        folder, server.stdout.readline().strip(), profile, protocol=protocol, link=PATIENT
    )


@both_lines
@pytest.mark.parametrize(
    ("profile", "registers", "expected"),
    [
        (
            "sdm120",
            floats({0: 230.2, 6: 4.5, 12: 1035.9, 70: 49.98, 72: 12345.6}),
            {"mains.voltage": 230.2, "mains.current": 4.5, "mains.power": 1035.9}
            | {"mains.frequency": 49.98, "mains.energy": 12345.6},
        ),
        (
            "sdm630",
            floats({0: 221, 2: 222, 4: 223, 6: 1, 8: 2, 10: 3, 52: 1334, 70: 50, 72: 9.5}),
            {f"mains.l{n}.voltage": 220 + n for n in (1, 2, 3)}
            | {f"mains.l{n}.current": n for n in (1, 2, 3)}
            | {"mains.power": 1334, "mains.frequency": 50, "mains.energy": 9.5},
        ),
        ("xy-md02", {1: 0xFF33, 2: 546}, {"room.temperature": -20.5, "room.humidity": 54.6}),
        (
            "reference-dvor",
            {0: 1, 4: 2, 5: 1, 6: 0x2000, 7: 0b110, 120: 35980, 131: 0xFFFF},
            {"on_air": 2, "local": 1, "hot_standby": 1, "mon1.bearing": 359.8, "mon2.am30": None},
        ),
        (
            "epever",
            {0x3100: 3650, 0x3102: 0x86A0, 0x3103: 1, 0x3104: 1303, 0x3110: 0xFF38, 0x311A: 87},
            {"solar.voltage": 36.5, "solar.power": 1000, "battery.voltage": 13.03}
            | {"battery.temperature": -2, "battery.charge": 87},
        ),
        ("dry-contact-dme", {1: 1, 2: 1}, {"on_air": 2, "normal": 1, "alarm": 0, "local": 0}),
        (OWN_PROFILE, {9: 1}, {"lamp": 1, "dark": 0, "relay": 0, "absent": None}),
        (
            TYPES_PROFILE,
            dict(
                enumerate([0xFF, 0xFB19, 0x4A66, 0x123, 0x8519, 12345, 0xFFFE, 0xFFFF, 0x8000], 1)
            ),
            {"low": -1, "high": -5, "byte": -5, "half": 12.79688, "bcd": 123, "cold": -5}
            | {"long_bcd": 85190123, "power": 123.45, "unmeasured": None, "unscaled": None},
        ),
    ],
    ids=["sdm120", "sdm630", "xy-md02", "reference", "epever", "contacts", "bits", "types"],
)
def test_the_console_reads_libmodbus(
    cleanup, libmodbus, tmp_path, serial, profile, registers, expected
):
    _, station = serve(cleanup, libmodbus, tmp_path, serial, profile, registers)
    done = console("read", station, "--json")
    points = json.loads(done.stdout)["box"]
    assert done.returncode == 0
    assert {name: points[name]["value"] for name in expected} == expected
    assert all(
        p["quality"] == ("invalid" if p["value"] is None else "good") for p in points.values()
    )


@both_lines
def test_the_console_commands_libmodbus(cleanup, libmodbus, tmp_path, serial):
    server, station = serve(cleanup, libmodbus, tmp_path, serial, OWN_PROFILE, {})
    assert console("command", station, "box", "close", "--yes").returncode == 0
    server.kill()
    assert server.stdout.read() == "write 5 3 65280\n"


@both_lines
def test_a_push_button_on_libmodbus_is_pressed_once_and_let_go(
    cleanup, libmodbus, tmp_path, serial
):
    server, station = serve(cleanup, libmodbus, tmp_path, serial, "dry-contact-dvor", {})
    # No input of this module ever closes, so the outcome is unknown.
    assert console("command", station, "box", "reset", "--yes").returncode == 4
    server.kill()
    assert server.stdout.read() == "write 5 3 65280\nwrite 5 3 0\n"


@needs_pty
@pytest.mark.skipif(not NUT, reason="nut-server is not installed")
@pytest.mark.parametrize("on_battery", [False, True])
@pytest.mark.parametrize(
    ("profile", "dialect", "query", "frequency"),
    [
        ("megatec", "megatec", b"Q1\r", {"mains.frequency": "input.frequency"}),
        ("megatec-qs", "voltronic-qs", b"QS\r", {"output.frequency": "output.frequency"}),
    ],
    ids=["Q1", "QS"],
)
def test_nut_decodes_the_simulated_ups_as_we_do(
    cleanup, tmp_path, on_battery, profile, dialect, query, frequency
):
    ups = Ups(lambda: (Supply(mains=not on_battery, charge=0.3), 0))
    status = ups.respond(b"Q1\r")  # one reading for both, without the noise between two
    replies = {query: status, b"M\r": b"V\r"}  # NUT asks for the dialect with M
    peer = Peer(lambda r: [replies.get(r) or ups.respond(r)], serial=True, raw=True)
    cleanup.callback(peer.close)
    options = [
        "-u",
        getpass.getuser(),
        "-d",
        "1",
        "-x",
        f"port={peer.port}",
        "-x",
        f"protocol={dialect}",
    ]
    env = os.environ | {"NUT_STATEPATH": str(tmp_path)}
    dump = subprocess.run(
        [NUT, "-s", "t", *options], capture_output=True, text=True, env=env
    ).stdout
    theirs = dict(line.split(": ", 1) for line in dump.splitlines() if ": " in line)
    peer.requests.clear()
    station = write_station(tmp_path, peer.port, profile, protocol="text", link=PATIENT)
    done = console("read", station, "--json")
    ours = {name: point["value"] for name, point in json.loads(done.stdout)["box"].items()}
    names = {
        **{"mains.voltage": "input.voltage", "fault.voltage": "input.voltage.fault"},
        **{
            "output.voltage": "output.voltage",
            "load": "ups.load",
        },
        **frequency,
        **{"battery.voltage": "battery.voltage", "ups.temperature": "ups.temperature"},
    }
    assert {own: ours[own] for own in names} == {own: float(theirs[n]) for own, n in names.items()}
    flags = theirs["ups.status"].split()
    assert (
        ours["on_battery"]
        == ours["battery_low"]
        == ("OB" in flags)
        == ("LB" in flags)
        == on_battery
    )
    assert (ours["beeper"], theirs["ups.beeper.status"]) == (1, "enabled")
    assert set(peer.requests) == {query}
