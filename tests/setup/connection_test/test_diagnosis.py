"""The connection test names the real cause, with peers that misbehave in many ways."""

import socket
import threading
from contextlib import closing, suppress

import pytest

from rmmconsole.setup.connection_test.diagnosis import diagnose
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.support.i18n import Language, in_language
from tests.drivers.text import frames
from tests.helpers.common import (
    CONSOLE,
    both_lines,
    console,
    spawn,
    station_with,
    wait_for,
    write_station,
)
from tests.helpers.peer import Peer, ascii_frame, crc, honest, mbap, rtu

pytestmark = pytest.mark.usefixtures("steady_time")

DATA = b"\x04\x04\x01\x31\x02\x22"


def diagnosed(folder, port, protocol, profile="xy-md02", device=""):
    link = "timeout_s = 0.1\nbaud = 115200"
    station = station_with(folder, profile, port, protocol=protocol, link=link, device=device)
    lines = LineAccess()
    found = lines.submit(diagnose(lines, station, "box")).result(60)
    with in_language(Language.CHINESE):
        both = found.text()
    both += found.text()
    if protocol == "modbus-tcp":
        assert [word for word in ("baud", "parity", "CRC", "波特率", "校验") if word in both] == []
    return found


def is_rtu(request):
    return crc(request[:-2]) == request[-2:]


def tcp_only(behave):
    return lambda request: [] if is_rtu(request) else behave(request)


TCP_PEERS = {
    "silent": (lambda r: [], "no-answer", "connection is accepted"),
    "echo": (lambda r: [r], "only-echo", "sends each request back"),
    "http": (lambda r: [b"HTTP/1.1 400 Bad Request\r\n\r\n"], "foreign-text", "“HTTP/1.1 400 Bad"),
    "short text": (lambda r: [b"ERROR\r\n"], "foreign-text", "“ERROR”"),
    "telnet": (lambda r: [b"\xff\xfd\x18\xff\xfd\x20\xff\xfd\x23"], "garbled", "FF FD 18"),
    "cut": (lambda r: [mbap(r, DATA)[:-2]], "garbled", "sound Modbus TCP frame"),
    "rtu reply": (lambda r: [rtu(DATA)], "wrong-protocol", "speaks modbus-rtu"),
    "rtu server": (lambda r: [rtu(b"\x84\x02")] * is_rtu(r), "wrong-protocol", "speaks modbus-rtu"),
    "ascii reply": (lambda r: [ascii_frame(DATA)], "wrong-protocol", "speaks modbus-ascii"),
    "unit 0": (lambda r: [mbap(r, DATA, unit=0)], "wrong-unit", "unit 0 does"),
    "only unit 5": (lambda r: [mbap(r, DATA)] * (r[6] == 5), "wrong-unit", "unit 5 does"),
    "fixed id": (lambda r: [mbap(bytes(2) + r[2:], DATA)], "wrong-transaction", "id 0 where 1"),
    "swapped id": (lambda r: [mbap(r[1::-1] + r[2:], DATA)], "wrong-transaction", "id 256"),
    "length": (lambda r: [mbap(r, b"\x04\x02\x00\x07")], "wrong-reply", "function or length"),
    "function": (lambda r: [mbap(r, b"\x03" + DATA[1:])], "wrong-reply", "function or length"),
    "late": (tcp_only(lambda r: [0.15, mbap(r, DATA)]), "late", "Raise timeout_s"),
    "exception 1": (lambda r: [mbap(r, b"\x84\x01")], "all-invalid", "the table is wrong"),
    "exception 2": (lambda r: [mbap(r, b"\x84\x02")], "all-invalid", "no such address"),
    "exception 4": (lambda r: [mbap(r, b"\x84\x04")], "all-invalid", "Check the device itself"),
    "exception 6": (lambda r: [mbap(r, b"\x84\x06")], "port", "busy"),
    "exception 10": (lambda r: [mbap(r, b"\x84\x0a")], "gateway", "exception 10"),
    "exception 11": (lambda r: [mbap(r, b"\x84\x0b")], "gateway", "cannot reach unit 1"),
    "exception 99": (lambda r: [mbap(r, b"\x84\x63")], "all-invalid", "exception 99"),
    "one refused": (
        lambda r: [mbap(r, honest(r[7:]) if r[8:] == b"\0\1\0\1" else b"\x84\x02")],
        "some-invalid",
        "exception 2",
    ),
}


@pytest.mark.parametrize("case", TCP_PEERS)
def test_modbus_tcp(cleanup, tmp_path, case):
    behave, finding, words = TCP_PEERS[case]
    peer = cleanup.enter_context(closing(Peer(behave)))
    found = diagnosed(tmp_path, peer.port, "modbus-tcp")
    assert found.finding == finding and words in found.text()
    assert {r[1] if is_rtu(r) else r[7] for r in peer.requests} == {4}


SERIAL_PEERS = {
    "ascii": (lambda r: [ascii_frame(DATA)], "wrong-protocol", "speaks modbus-ascii"),
    "text": (lambda r: [b"$GPRMC,120000,A*00\r\n"], "foreign-text", "“$GPRMC"),
    "length": (lambda r: [rtu(b"\x04\x02\x00\x07")], "wrong-reply", "function or length"),
    "late": (lambda r: [0.15, rtu(DATA)] * (r[0] == 1), "late", "Raise timeout_s"),
    "other master": (lambda r: [rtu(b"\x03\x00\x10\x00\x02", 9)], "other-master", "only one"),
    "other unit after noise": (lambda r: [b"\0" + rtu(DATA, 9)], "wrong-unit", "unit 9 does"),
}


@both_lines
@pytest.mark.parametrize("case", SERIAL_PEERS)
def test_modbus_rtu(cleanup, tmp_path, serial, case):
    behave, finding, words = SERIAL_PEERS[case]
    peer = cleanup.enter_context(closing(Peer(behave, serial)))
    found = diagnosed(tmp_path, peer.port, "modbus-rtu")
    assert found.finding == finding and words in found.text()


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-ascii"])
def test_a_modbus_tcp_server_on_a_link_set_to_a_serial_framing(cleanup, tmp_path, protocol):
    peer = Peer(lambda r: [mbap(r, DATA)] * (r[2:6] == b"\0\0\0\6"), raw=True)
    cleanup.callback(peer.close)
    assert "speaks modbus-tcp" in diagnosed(tmp_path, peer.port, protocol).text()


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu"])
@pytest.mark.parametrize(
    ("greeting", "stays", "finding"),
    [(b"", False, "closed"), (b"SSH-2.0-OpenSSH_9.2\r\n", True, "foreign-text")],
)
def test_a_peer_that_closes_or_greets(cleanup, tmp_path, protocol, greeting, stays, finding):
    server, clients = cleanup.enter_context(socket.create_server(("127.0.0.1", 0))), []
    stop = threading.Event()
    server.settimeout(0.02)

    def accept():
        while not stop.is_set():
            try:
                clients.append(server.accept()[0])
            except TimeoutError:
                continue
            clients[-1].sendall(greeting)
            if not stays:
                clients[-1].close()

    thread = threading.Thread(target=accept)
    thread.start()
    for step in (lambda: [each.close() for each in clients], thread.join, stop.set):
        cleanup.callback(step)
    port = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    assert diagnosed(tmp_path, port, protocol).finding == finding


def test_a_name_that_is_unknown_or_has_two_closed_addresses(tmp_path, monkeypatch):
    """The resolver is a stand-in, so that no query leaves the computer."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        number = unused.getsockname()[1]

        def resolve(host, *_):
            if host != "twin":
                raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
            kind = (socket.AF_INET, socket.SOCK_STREAM, 0, "")
            return [(*kind, (address, number)) for address in ("127.0.0.1", "127.0.0.2")]

        monkeypatch.setattr(socket, "getaddrinfo", resolve)
        assert "host name" in diagnosed(tmp_path, "tcp://nobody:502", "modbus-tcp").text()
        assert "refused" in diagnosed(tmp_path, "tcp://twin:502", "modbus-tcp").text()


@pytest.mark.parametrize(
    ("heard", "finding"),
    [
        (b"\xaa\x55\x10\x20", "unknown-bytes"),
        (frames.dvor(b"N1|SQ|*"), "no-values"),
        (rtu(DATA), "wrong-protocol"),
    ],
)
def test_a_line_that_is_only_listened_to(cleanup, tmp_path, heard, finding):
    peer, stop = cleanup.enter_context(closing(Peer(lambda r: [], raw=True))), threading.Event()

    def talk():
        while not stop.wait(0.02):
            with suppress(OSError):
                peer.say(heard)

    talker = threading.Thread(target=talk)
    talker.start()
    for step in (talker.join, stop.set):
        cleanup.callback(step)
    found = diagnosed(tmp_path, peer.port, "maru-dvor", "maru-220", "measurement_period_s = 0.2")
    assert found.finding == finding


def contacts(inputs=b"\x02\x01\x05", coils=b"\x01\x01\x00"):
    """An I/O module's reply to a read. None is silence."""

    def answer(pdu):
        reply = coils if pdu[0] == 1 else inputs
        is_long = reply and len(reply) == 3 and pdu[4] > 8
        return bytes([reply[0], 2, reply[2], 0]) if is_long else reply

    return answer


def short_reads_only(pdu):
    return honest(pdu) if pdu[4] == 1 else None


PARTLY_ANSWERING = {
    "coils ignored": (contacts(coils=None), "ignored-read", "not the read of coil 0–3"),
    "inputs ignored": (contacts(inputs=None), "ignored-read", "not the read of discrete 0–6"),
    "long read ignored": (short_reads_only, "ignored-read", "not the read of input 1–2"),
    "inputs refused": (contacts(inputs=b"\x82\x02"), "no-status", "on_air has no value"),
    "relay closed": (contacts(coils=b"\x01\x01\x04"), "relay-closed", "closed: changeover"),
}


@both_lines
@pytest.mark.parametrize("case", PARTLY_ANSWERING)
def test_a_unit_that_answers_in_part_is_not_called_silent(cleanup, tmp_path, case, serial):
    answer, finding, words = PARTLY_ANSWERING[case]

    def behave(request):  # as unit 2 too
        if serial:
            return [rtu(pdu, request[0])] if (pdu := answer(request[1:-2])) else []
        return [mbap(request, pdu)] if (pdu := answer(request[7:])) else []

    peer = cleanup.enter_context(closing(Peer(behave, serial)))
    profile = "xy-md02" if answer is short_reads_only else "dry-contact-dme"
    found = diagnosed(tmp_path, peer.port, "modbus-rtu" if serial else "modbus-tcp", profile)
    assert (found.finding, found.is_connected) == (finding, False)
    assert words in found.text()


def test_one_lost_reply_is_not_blamed_on_the_unit(cleanup, tmp_path):
    def behave(request):
        return [mbap(request, honest(request[7:]))] * (len(peer.requests) > 1)

    peer = cleanup.enter_context(closing(Peer(behave)))
    assert diagnosed(tmp_path, peer.port, "modbus-tcp").finding == "intermittent"


def test_a_running_stations_polls_are_not_taken_for_late_replies(cleanup, tmp_path):
    answer = contacts(coils=None)

    def behave(request):
        return [0.02, mbap(request, pdu)] if (pdu := answer(request[7:])) else []

    peer = cleanup.enter_context(closing(Peer(behave)))
    file = write_station(tmp_path, peer.port, "dry-contact-dme")
    spawn(cleanup, [*CONSOLE, "record", file])
    wait_for(lambda: len(peer.requests) > 3)
    assert "not the read of coil 0–3" in console("check", file, "--connect").stdout
