"""Devices as public bug reports describe them, through the commands, on sockets and ptys."""

import csv
import io
import json
import socket
import struct
import threading
from contextlib import closing, suppress

import pytest

from rmmconsole.setup.idle_keys import idle_profile_keys
from rmmconsole.setup.station_review import review
from rmmconsole.station.profile_file import shipped_profiles
from rmmconsole.support.errors import InputError
from tests.helpers.common import (
    both_lines,
    console,
    needs_pty,
    shipped,
    station_with,
    write_station,
)
from tests.helpers.peer import Peer, mbap, registers, rtu

ONE = '[points]\nx = { table = "input", address = 0 }\n'
FORTY_TWO = b"\x04\x02\x00\x2a"
UPS = b"(229.2 229.2 229.2 012 50.1 13.6 --.- 00001001\r"


@pytest.fixture
def station(cleanup, tmp_path):
    def station(behave, profile=ONE, serial=False, raw=False, **options):
        station.peer = cleanup.enter_context(closing(Peer(behave, serial, raw)))
        options["link"] = f"timeout_s = {options.pop('timeout_s', 2)}\n{options.get('link', '')}"
        return write_station(tmp_path, station.peer.port, profile, **options)

    return station


def values(path):
    points = json.loads(console("read", path, "--json").stdout)["box"]
    return {name: point["value"] for name, point in points.items()}


def recorded(path, seconds=2):
    log = path.with_name("log.db")
    assert console("record", path, "--db", log, "--seconds", seconds).returncode == 0
    events = [json.loads(line) for line in console("events", log, "--json").stdout.splitlines()]
    return list(csv.DictReader(io.StringIO(console("export", log, "--long").stdout))), events


@pytest.mark.parametrize("takes", [15, 16])
@both_lines
def test_a_device_that_takes_only_the_functions_for_several(station, serial, takes):
    words, table = {3: 0}, "coil" if takes == 15 else "holding"

    def behave(request):
        pdu = request[1:-2]
        if pdu[0] == takes:
            words[3] = pdu[-1]
            return [rtu(pdu[:5])]
        return [rtu(bytes([1, 1, words[3]]) if pdu[0] == 1 else registers(pdu, words))]

    place = f'table = "{table}", address = 3'
    profile = f"[points]\nx = {{ {place} }}\n[commands]\n"
    profile += f'go = {{ {place}, value = 1, multiple = true, confirm = {{ point = "x" }} }}\n'
    path = station(behave, profile, serial, protocol="modbus-rtu")
    done = console("command", path, "box", "go", "--yes")
    assert done.returncode == 0 and "confirmed" in done.stdout.lower()
    writes = [r[1:-2].hex() for r in station.peer.requests if r[1] > 4]
    assert writes == ["0f000300010101" if takes == 15 else "1000030001020001"]


def test_a_coil_write_that_is_acknowledged_with_1(station):
    state = [0]

    def behave(request):
        if request[7] == 5:
            state[0] = 1
            return [mbap(request, request[7:10] + b"\0\1")]
        return [mbap(request, bytes([1, 1, *state]))]

    profile = '[points]\nx = { table = "coil", address = 0 }\n[commands]\n'
    profile += 'go = { table = "coil", address = 0, value = 1, confirm = { point = "x" } }\n'
    done = console("command", station(behave, profile, timeout_s=0.5), "box", "go", "--yes")
    assert done.returncode == 0 and "confirmed" in done.stdout.lower()
    assert [request[7] for request in station.peer.requests].count(5) == 1


@pytest.mark.parametrize("ids", ["check", "ignore"])
def test_a_peer_that_greets_each_connection(cleanup, tmp_path, ids):
    listener = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))

    def serve():
        with suppress(OSError), listener.accept()[0] as client:
            client.sendall(b"Welcome to the gateway\r\n")
            while request := client.recv(99):
                client.sendall(mbap(request, FORTY_TWO))

    threading.Thread(target=serve, daemon=True).start()
    port = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
    link = f'timeout_s = 2\ntransaction_ids = "{ids}"'
    assert values(write_station(tmp_path, port, ONE, link=link)) == {"x": 42}


def test_heartbeat_bytes_cost_no_sample_and_no_connection(station):
    path = station(
        lambda r: [b"\xff", mbap(r, FORTY_TWO), 0.02, b"\xff"], device="measurement_period_s = 0.2"
    )
    rows, _ = recorded(path)
    assert len(rows) > 2 and station.peer.connections == 1
    assert {(row["value"], row["quality"]) for row in rows[:-1]} == {("42", "good")}


@pytest.mark.parametrize("before", [b"REG:860123456789012\r\n", b"www.usr.cn", b"\0\1\2\3\4\5"])
def test_a_serial_server_that_adds_its_own_strings(station, before):
    profile = ONE + 'y = { table = "input", address = 1 }\n'
    path = station(
        lambda r: [before, rtu(registers(r[1:-2], {0: 5, 1: 6}))], profile, protocol="modbus-rtu"
    )
    assert values(path) == {"x": 5, "y": 6}


@pytest.mark.parametrize("number", ["0000", "0001", "0002", "swapped"])
def test_a_wrong_transaction_id_is_named_and_can_be_ignored(station, number):
    def behave(request):
        own = request[1::-1] if number == "swapped" else bytes.fromhex(number)
        return [mbap(own + request[2:], registers(request[7:], {0: 42, 50: 7}))]

    done = console("check", station(behave, timeout_s=0.5), "--connect")
    assert done.returncode == 1 and 'transaction_ids = "ignore"' in done.stdout
    profile = ONE + 'y = { table = "input", address = 50 }\n'
    assert values(station(behave, profile, link='transaction_ids = "ignore"')) == {"x": 42, "y": 7}


@pytest.mark.parametrize("ids", ["check", "ignore"])
@pytest.mark.parametrize(("length", "padding"), [(2, b""), (4, b""), (4, b"\0"), (6, b"")])
def test_an_exception_with_the_wrong_length(station, ids, length, padding):
    def behave(request):
        pdu = registers(request[7:], {0: 42, 1: 0, 2: 0, 3: 0, 100: 7})
        reply = mbap(request, pdu)
        return [reply[:5] + bytes([length]) + reply[6:] + padding if pdu[0] > 127 else reply]

    profile = ONE + 'y = { table = "input", address = 50 }\nz = { table = "input", address = 100 }'
    path = station(behave, profile, link=f'transaction_ids = "{ids}"')
    assert values(path) == {"x": 42, "y": None, "z": 7}


@needs_pty
@pytest.mark.parametrize("unit", [248, 254, 255])
def test_units_above_247_on_a_serial_line(station, unit):
    path = station(lambda r: [rtu(FORTY_TWO, r[0])], serial=True, protocol="modbus-rtu")
    path.write_text(path.read_text().replace("unit = 1", f"unit = {unit}"))
    assert values(path) == {"x": 42}
    assert {request[0] for request in station.peer.requests} == {unit}


def test_a_server_that_always_answers_as_unit_0(station):
    path = station(lambda r: [mbap(r, FORTY_TWO, 0)], timeout_s=0.5)
    assert values(path) == {"x": None}
    assert "unit 0 does" in console("check", path, "--connect").stdout


def test_a_charger_below_zero(station):
    words = dict.fromkeys(range(0x3000, 0x3400), 0) | {0x3110: 0xFE0C}
    path = station(lambda r: [mbap(r, registers(r[7:], words))], "epever")
    assert values(path)["battery.temperature"] == -5.0


@both_lines
@pytest.mark.parametrize("ending", [b"", b"\0", b"\n"])
def test_a_ups_with_no_temperature_sensor_raises_no_warning(station, serial, ending):
    path = station(lambda r: [UPS + ending], "megatec", serial, raw=True, protocol="text")
    rows, events = recorded(path)
    first = {row["point"]: row["value"] for row in reversed(rows)}
    assert (first["mains.voltage"], first["ups.temperature"]) == ("229.2", "")
    assert [event for event in events if event["type"] in ("alarm", "warning")] == []
    assert "missing" not in json.dumps(events) and "no-reading" not in json.dumps(events)


@both_lines
def test_a_ups_that_speaks_qs(station, serial):
    def ups(profile, **options):
        def behave(request):
            return [UPS if request == b"QS\r" else request]

        return station(behave, profile, serial, raw=True, protocol="text", **options)

    assert "megatec-qs" in console("check", ups("megatec", timeout_s=0.5), "--connect").stdout
    read = values(ups("megatec-qs"))
    assert (read["mains.voltage"], read["output.frequency"]) == (229.2, 50.1)


def test_a_dme_that_speaks_an_unknown_binary_dialect(station):
    path, done = station(lambda r: [], "maru-310", protocol="maru-dme"), threading.Event()

    def talk():
        while not done.wait(0.1):
            with suppress(OSError):
                station.peer.say(struct.pack(">4H", 0xAA55, 0x8091, 0xF0F1, 0xFEFF))

    threading.Thread(target=talk, daemon=True).start()
    try:
        assert "Bytes arrive, but make no frame" in console("check", path, "--connect").stdout
    finally:
        done.set()


@pytest.mark.parametrize(
    ("key", "entry", "link"),
    [
        ("order", 'y = { table = "coil", address = 0, order = "BADC" }', ""),
        ("order", 'y = { table = "input", address = 1, order = "CDAB" }', ""),
        ("invalid", 'y = { table = "input", address = 1, invalid = [-999.9, 70000] }', ""),
        (
            "scale",
            'y = { table = "input", address = 1, type = "text", registers = 2, scale = 2 }',
            "",
        ),
        (
            "read_back",
            '[commands]\ny = { table = "coil", address = 0, value = 1, read_back = false }',
            "",
        ),
        (
            "confirm_s",
            '[commands]\ny = { table = "coil", address = 0, value = 1, confirm_s = 9 }',
            "",
        ),
        ("baud", "", "baud = 19200"),
    ],
)
def test_a_key_with_no_effect_is_remarked_on(tmp_path, key, entry, link):
    remarks = [each.text for each in review(station_with(tmp_path, ONE + entry, link=link))]
    assert [text.split()[2] for text in remarks if "has no effect" in text] == [key]


def test_no_shipped_profile_has_a_key_with_no_effect():
    names = [name for name in shipped_profiles() if name[0] != "_"]
    assert [text for name in names for text in idle_profile_keys(shipped(name))] == []


@pytest.mark.parametrize("source", ["nothing", "x", "slow", "real"])
def test_a_scale_that_cannot_be_read_with_its_value_is_refused(tmp_path, source):
    profile = f"""[points]
        x = {{ table = "input", address = 0, scale_from = "{source}" }}
        slow = {{ table = "input", address = 1, type = "int16", poll = "status" }}
        real = {{ table = "input", address = 2, type = "float32" }}
    """
    with pytest.raises(InputError, match="scale_from must name"):
        station_with(tmp_path, profile)
