"""The real driver against peers that misbehave."""

import asyncio
import os
import socket
import struct
import time
from contextlib import closing
from pathlib import Path

import pytest
import serial as pyserial

from drivers import ports
from drivers.errors import LineError, LineFault
from drivers.link import Delivery, LinkSettings
from drivers.modbus.device import ModbusLink
from drivers.modbus.profile import ModbusProfile
from drivers.profile import Poll
from tests.helpers.common import both_lines, needs_pty, shipped
from tests.helpers.peer import Peer, ascii_frame, honest, mbap, rtu

pytestmark = pytest.mark.usefixtures("steady_time")

# Two reads whose replies look alike, which is what a late RTU reply needs to do harm.
TWINS = ModbusProfile(
    points={"a": {"table": "input", "address": 0}, "b": {"table": "input", "address": 50}},
    commands={
        "fan": {"table": "holding", "address": 100, "value": 1},
        "relay": {"table": "coil", "address": 3, "value": 1},
        "wide": {"table": "holding", "address": 8, "type": "float32", "min": 0, "max": 300},
    },
)
RIGHT = {"a": 1000, "b": 1050}


class Client:
    def __init__(self, cleanup, port, profile, protocol, **settings):
        self._runner = cleanup.enter_context(asyncio.Runner())
        link = ModbusLink(LinkSettings(protocol=protocol, port=port, timeout_s=0.25, **settings))
        cleanup.callback(lambda: self._runner.run(link.close()))
        self._device = link.device(1, profile)

    def read(self, poll=Poll.MEASUREMENT):
        try:
            return self._runner.run(self._device.read(poll))
        except LineError as error:
            return error.fault

    def send(self, name="fan", value=1):
        return self._runner.run(self._device.send(name, value)).delivery


@pytest.fixture
def connect(cleanup):
    def connect(behave, protocol="modbus-rtu", serial=False, profile=TWINS):
        peer = cleanup.enter_context(closing(Peer(behave, serial)))
        return peer, Client(cleanup, peer.port, profile, protocol)

    return connect


def first_time(fault):
    """An RTU peer whose first reply is spoilt."""
    faults = [fault]

    def behave(request):
        reply = rtu(honest(request[1:-2]))
        return faults.pop()(reply) if faults else [reply]

    return behave


@needs_pty
@pytest.mark.parametrize(
    ("profile", "request_hex", "reply_hex", "expected"),
    [
        (
            "sdm120",
            "01 04 00 00 00 02 71 CB",
            "01 04 04 43 66 33 34 1B 38",
            {"mains.voltage": 230.2},
        ),
        (
            "xy-md02",
            "01 04 00 01 00 02 20 0B",
            "01 04 04 01 31 02 22 2A CE",
            {"room.temperature": 30.5, "room.humidity": 54.6},
        ),
        ("epever", "01 04 31 04 00 01 7E F7", "01 04 02 05 17 FA 6E", {"battery.voltage": 13.03}),
    ],
)
def test_frames_of_real_devices(connect, profile, request_hex, reply_hex, expected):
    profile = shipped(profile)
    real = {bytes.fromhex(request_hex): bytes.fromhex(reply_hex)}
    peer, client = connect(lambda r: [real.get(r, rtu(b"\x84\x02"))], serial=True, profile=profile)
    raws = client.read()
    assert bytes.fromhex(request_hex) in peer.requests
    good = {name: profile.points[name].converter()(raw) for name, raw in raws.items() if raw}
    assert good == expected


@both_lines
@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(lambda reply: [0.35, reply], id="late"),
        pytest.param(lambda reply: [0.9, reply], id="very late"),
        pytest.param(lambda reply: [], id="lost"),
        pytest.param(lambda reply: [reply[:4]], id="cut"),
        pytest.param(lambda reply: [reply[:3] + b"\x55" + reply[4:]], id="bad crc"),
        pytest.param(lambda reply: [rtu(b"\x04\x02\x00\x07", unit=2)], id="another unit"),
        pytest.param(lambda reply: [rtu(b"\x03\x02\x00\x07")], id="another function"),
        pytest.param(lambda reply: [rtu(b"\x04\x04\x00\x07\x00\x07")], id="another length"),
    ],
)
def test_a_spoilt_rtu_reply_gives_no_wrong_value_and_the_line_recovers(connect, serial, fault):
    _, client = connect(first_time(fault), serial=serial)
    results = [client.read() for _ in range(7)]
    while results[-2:] != [RIGHT, RIGHT] and len(results) < 15:  # far short of a debt's 10 s
        results.append(client.read())
    assert isinstance(results[0], LineFault)
    assert all(result == RIGHT or isinstance(result, LineFault) for result in results)
    assert results[-2:] == [RIGHT, RIGHT]


@both_lines
@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(lambda reply: [b"\0" + reply], id="leading zero"),
        pytest.param(lambda reply: [reply[:2], 0.02, reply[2:5], 0.02, reply[5:]], id="pieces"),
        pytest.param(lambda reply: [reply + reply], id="doubled"),
    ],
)
def test_an_untidy_rtu_reply_is_still_read(connect, serial, fault):
    _, client = connect(first_time(fault), serial=serial)
    assert client.read() == RIGHT


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        (lambda r: mbap(r, b"\x04\x04\x00\x07\x00\x07"), LineFault.GARBLED),
        (lambda r: mbap(r, b"\x04\x02\x00\x07", unit=9), LineFault.GARBLED),
        (lambda r: mbap(b"\x77\x77" + r[2:], b"\x04\x02\x00\x07"), LineFault.GARBLED),
        (lambda r: b"HTTP/1.1 400 Bad Request\r\n", LineFault.GARBLED),
        (lambda r: mbap(r, b"\x84\x0a"), LineFault.GATEWAY),
        (lambda r: mbap(r, b"\x84\x0b"), LineFault.GATEWAY),
    ],
)
def test_a_wrong_tcp_reply_is_no_reading(connect, reply, fault):
    _, client = connect(lambda request: [reply(request)], "modbus-tcp")
    assert client.read() is fault


def test_one_missing_register_costs_one_point(connect):
    def behave(request):
        start, count = request[9], request[11]
        return [mbap(request, b"\x84\x02" if start <= 2 < start + count else honest(request[7:]))]

    profile = ModbusProfile(points={f"p{a}": {"table": "input", "address": a} for a in range(5)})
    _, client = connect(behave, "modbus-tcp", profile=profile)
    expected = {"p0": 1000, "p1": 1001, "p2": None, "p3": 1003, "p4": 1004}
    assert [client.read(), client.read()] == [expected, expected]


def test_a_silent_socket_is_replaced(connect):
    peer, client = connect(
        lambda r: [mbap(r, honest(r[7:]))] * (peer.connections > 1), "modbus-tcp"
    )
    assert [client.read() for _ in range(4)] == [LineFault.NO_ANSWER] * 3 + [RIGHT]


@pytest.mark.parametrize(
    ("name", "value", "pdu"),
    [
        ("fan", 1, "06 0064 0001"),
        ("relay", 1, "05 0003 FF00"),
        ("wide", 230.5, "10 0008 0002 04 43668000"),
    ],
)
def test_writes_on_the_wire(connect, name, value, pdu):
    peer, client = connect(lambda request: [rtu(honest(request[1:-2]))])
    client.read()
    assert client.send(name, value) is Delivery.ACKNOWLEDGED
    assert peer.requests[2:] == [rtu(bytes.fromhex(pdu))]


@both_lines
@pytest.mark.parametrize(
    ("answer", "delivery"),
    [
        ([], Delivery.UNANSWERED),
        ([rtu(bytes.fromhex("06 0065 0001"))], Delivery.UNANSWERED),
        ([rtu(bytes.fromhex("06 0064 0000"))], Delivery.UNANSWERED),
        ([rtu(b"\x86\x04")], Delivery.UNANSWERED),
        ([rtu(b"\x86\x02")], Delivery.REJECTED),
    ],
)
def test_a_write_goes_out_once_whatever_comes_back(connect, serial, answer, delivery):
    peer, client = connect(lambda r: answer if r[1] == 6 else [rtu(honest(r[1:-2]))], serial=serial)
    client.read()
    assert client.send() is delivery
    assert client.read() == RIGHT
    assert sum(request[1] == 6 for request in peer.requests) == 1


@pytest.mark.parametrize("device_answers", [True, False])
def test_an_adapters_echo_is_no_acknowledgement(connect, device_answers):
    _, client = connect(lambda r: [r, rtu(honest(r[1:-2]))][: 1 + (r[1] != 6 or device_answers)])
    assert client.read() == RIGHT
    assert client.send() is (Delivery.ACKNOWLEDGED if device_answers else Delivery.UNANSWERED)


def test_a_command_never_opens_the_line(connect):
    peer, client = connect(lambda request: [])
    assert client.send() is Delivery.NOT_SENT
    assert peer.connections == 0


def test_a_closed_port_is_named_as_such(cleanup):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        fault = Client(cleanup, port, TWINS, "modbus-tcp").read()
    assert fault in (LineFault.CONNECTION_REFUSED, LineFault.UNREACHABLE)


@needs_pty
def test_serial_ports_that_are_missing_or_held(cleanup, connect, tmp_path):
    missing = Client(cleanup, str(tmp_path / "ttyUSB9"), TWINS, "modbus-rtu")
    assert missing.read() is LineFault.NO_SUCH_PORT
    peer, client = connect(lambda request: [rtu(honest(request[1:-2]))], serial=True)
    with pyserial.Serial(peer.port, exclusive=True):
        assert client.read() is LineFault.PORT_IN_USE
    assert client.read() == RIGHT


def test_a_duplicate_that_comes_after_the_next_request_is_not_its_answer(connect):
    replies = []

    def behave(request):
        replies.append(rtu(honest(request[1:-2])))
        return [replies[0], 0.05, replies[1]] if len(replies) == 2 else [replies[-1]]

    _, client = connect(behave)
    assert client.read() == RIGHT


def test_a_steady_device_that_ignores_probes_is_still_read(connect):
    status = {"table": "input", "address": 0, "poll": "status"}
    profile = ModbusProfile(points={"a": status, "b": {"table": "input", "address": 50}})
    _, client = connect(lambda r: [rtu(honest(r[1:-2]))] * (r[5] == 1), profile=profile)
    polls = (Poll.STATUS, Poll.STATUS, Poll.MEASUREMENT)
    rounds = [[client.read(poll) for poll in polls] for _ in range(6)]
    assert rounds[-2:] == [[{"a": 1000}, {"a": 1000}, {"b": 1050}]] * 2


def test_a_probe_goes_where_the_device_is_known_to_answer(connect):
    def behave(request):
        return [rtu(honest(request[1:-2]) if request[3] < 4 else b"\x84\x02")]

    points = {str(a): {"table": "input", "address": a, "type": "uint64"} for a in (0, 50, 90, 130)}
    peer, client = connect(behave, profile=ModbusProfile(points=points))
    client.read()
    assert {request[3] for request in peer.requests if request[5] == 2} == {0}


def test_equal_neighbours_are_still_read(connect):
    _, client = connect(lambda r: [rtu(bytes([4, 2 * r[5]]) + bytes(2 * r[5]))])
    assert client.read() == {"a": 0, "b": 0}


def test_a_device_that_refuses_everything_does_not_stay_a_reply_behind(connect):
    peer, client = connect(lambda request: [rtu(b"\x84\x02")] * (len(peer.requests) > 1))
    assert client.read() is LineFault.NO_ANSWER
    assert [client.read() for _ in range(3)] == [{"a": None, "b": None}] * 3


@both_lines
def test_ascii_with_a_late_reply_a_bad_lrc_and_lower_case(connect, serial):
    faults = [lambda r: [r.lower()], lambda r: [r[:7] + b"7" + r[8:]], lambda r: [0.35, r]]

    def behave(request):
        reply = ascii_frame(honest(bytes.fromhex(request[3:-4].decode())))
        return faults.pop()(reply) if faults and request[10:13] == b"001" else [reply]

    peer, client = connect(behave, "modbus-ascii", serial)
    assert [client.read() for _ in range(3)] == [LineFault.NO_ANSWER, LineFault.GARBLED, RIGHT]
    assert client.send() is Delivery.ACKNOWLEDGED
    assert (peer.requests[0], peer.requests[-1]) == (b":010400000001FA\r\n", b":01060064000194\r\n")


@needs_pty
@pytest.mark.parametrize("extra_s", [0, 0.03])
def test_the_line_is_left_silent_between_frames(cleanup, extra_s):
    times = []

    def behave(request):
        times.append(time.monotonic())
        return [rtu(honest(request[1:-2]))]

    peer = cleanup.enter_context(closing(Peer(behave, serial=True)))
    Client(cleanup, peer.port, TWINS, "modbus-rtu", baud=1200, gap_s=extra_s).read()
    assert times[1] - times[0] >= 3.5 * 10 / 1200 + extra_s


def test_a_connection_that_is_reset_is_made_again(connect):
    peer, client = connect(lambda request: [mbap(request, honest(request[7:]))], "modbus-tcp")
    assert client.read() == RIGHT
    peer._clients[0].setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    peer._clients[0].shutdown(socket.SHUT_RDWR)
    first, second = client.read(), client.read()
    assert (first in (LineFault.DISCONNECTED, RIGHT), second, peer.connections) == (True, RIGHT, 2)


@needs_pty
def test_an_adapter_named_by_its_serial_number_is_found_again_under_a_new_name(
    cleanup, monkeypatch
):
    """There is no USB here, so the system's list of ports is made up. The ports are real."""
    peers = [Peer(lambda r: [rtu(honest(r[1:-2]))], serial=True) for _ in range(2)]
    cleanup.callback(lambda: [peer.close() for peer in peers])
    plugged = [peers[0]]
    monkeypatch.setattr(
        ports, "serial_ports", lambda: [ports.SerialPort(p.port, "", "A50285BI") for p in plugged]
    )
    client = Client(cleanup, "USB:a50285bi", TWINS, "modbus-rtu")
    assert client.read() == RIGHT
    plugged.pop().close()
    assert isinstance(client.read(), LineFault)
    assert client.read() is LineFault.NO_SUCH_PORT
    assert not any(path.startswith(peers[0].port + " ") for path in open_files())
    plugged += peers
    assert client.read() is LineFault.AMBIGUOUS_PORT
    del plugged[0]
    assert client.read() == RIGHT


def open_files():
    return [os.path.realpath(path) + " " for path in Path("/proc/self/fd").glob("*")]


@needs_pty
def test_a_port_that_we_may_not_open(cleanup):
    """Root may open anything, so the attempt is made as somebody else."""
    peer = cleanup.enter_context(closing(Peer(lambda request: [], serial=True)))
    client = Client(cleanup, peer.port, TWINS, "modbus-rtu")
    client.read()  # whatever is loaded on first use is loaded now
    client = Client(cleanup, peer.port, TWINS, "modbus-rtu")
    Path(peer.port).chmod(0)
    if os.geteuid() == 0:
        os.seteuid(65534)
        cleanup.callback(os.seteuid, 0)
    assert client.read() is LineFault.NO_PERMISSION
