import asyncio
import json
from contextlib import closing

import pytest
import serial as pyserial

from drivers.modbus.addresses import RegisterTable
from drivers.modbus.data_types import ByteOrder, DataType
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.setup.connection_test.diagnosis import diagnose
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.connection_test.probe import probe
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.setup.station_review import line_load, review
from rmmconsole.support.errors import InputError
from tests.drivers.text import frames
from tests.helpers.common import (
    PATIENT,
    both_lines,
    console,
    needs_pty,
    station_with,
    wait_for,
    write_station,
)
from tests.helpers.live import Live, logged
from tests.helpers.peer import Peer, honest, rtu

pytestmark = pytest.mark.usefixtures("steady_time")

BY_HAND = """# 浦东台, kept by the night shift
name = "Pudong"   # as on the door

[links.shelter]   # the grey cable
protocol = "modbus-rtu"
port = "COM3"  # left-hand socket
baud = 9600

# Fitted in spring
[devices.meter]
link = "shelter"
unit = 1   # set by DIP switch
profile = "sdm120"
"""


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("gbk", "\r\n"), ("utf-16", "\r\n")]
)
def test_saving_keeps_what_people_wrote(tmp_path, encoding, ending):
    path = tmp_path / "station.toml"
    path.write_bytes(BY_HAND.replace("\n", ending).encode(encoding))
    draft = StationDraft(path)
    draft.put("links", "shelter", {"port": "COM4", "baud": 9600, "gap_s": None})
    draft.put("devices", "meter", {"unit": 7})
    draft.put(
        "devices", "机房 1", {"link": "shelter", "unit": 2, "profile": "xy-md02", "label": None}
    )
    draft.save()
    added = '\n[devices."机房 1"]\nlink = "shelter"\nunit = 2\nprofile = "xy-md02"\n'
    expected = BY_HAND.replace("COM3", "COM4").replace("unit = 1", "unit = 7") + added
    assert path.read_bytes() == expected.replace("\n", ending).encode()
    assert [each.name for each in tmp_path.iterdir()] == ["station.toml"]


def test_nothing_faulty_is_saved_and_nobodys_change_is_overwritten(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text(BY_HAND, encoding="utf-8")
    draft = StationDraft(path)
    with pytest.raises(InputError, match="in use by: meter"):
        draft.remove("links", "shelter")
    draft.put("devices", "meter", {"unit": 0})
    with pytest.raises(InputError, match="1–255"):
        draft.save()
    draft.put("devices", "meter", {"unit": 2})
    path.write_text(BY_HAND + "# theirs\n", encoding="utf-8")
    with pytest.raises(InputError, match="changed by something else"):
        draft.save()
    assert path.read_text(encoding="utf-8") == BY_HAND + "# theirs\n"


def test_the_load_on_a_line_as_worked_out_by_hand(tmp_path):
    station = station_with(
        tmp_path, "xy-md02", "COM1", protocol="modbus-rtu", link='parity = "even"'
    )
    assert line_load(station, "line") == pytest.approx((8 + 9 + 7) * 11 / 9600)


@pytest.mark.parametrize(
    ("baud", "code", "words"), [(9600, 0, "It can carry"), (2400, 1, "Or use 9600 baud")]
)
def test_check_says_whether_the_baud_rate_will_do(tmp_path, baud, code, words):
    path = write_station(
        tmp_path, "COM1", "reference-dvor", protocol="modbus-rtu", link=f"baud = {baud}"
    )
    done = console("check", path)
    assert done.returncode == code and words in done.stdout
    assert json.loads(console("check", path, "--json").stdout)["ok"] is (code == 0)
    path.write_text(path.read_text().replace("baud", "buad"))
    assert console("check", path).returncode == 2


@pytest.mark.parametrize(
    ("vor", "dme", "words"),
    [
        (116.3, '"110X"', ""),
        (116.3, '"111X"', "does not pair"),
        (110.3, '"40X"', "ILS frequency"),
        ('"5X"', '"5X"', "no VOR"),
    ],
)
def test_channels_are_held_against_each_other(tmp_path, vor, dme, words):
    other = f'channel = {vor}\n[devices.dme]\nlink = "line"\nunit = 2\n'
    other += f'profile = "reference-dme"\nchannel = {dme}'
    remarks = [
        r.text for r in review(station_with(tmp_path, "reference-dvor", device=other)) if r.level
    ]
    assert words in " ".join(remarks) and bool(remarks) == bool(words)


def answer(request, unit=None):
    return rtu(honest(request[1:-2]), unit or request[0])


def diagnosed(station, name="box", lines=None):
    lines = lines or LineAccess()
    return lines.submit(diagnose(lines, station, name)).result(30)


@both_lines
@pytest.mark.parametrize(
    ("behave", "finding", "words"),
    [
        (lambda r: [answer(r)], "ok", "all 2 points"),
        (lambda r: [r, answer(r)], "ok", "adapter echoes"),
        (lambda r: [], "no-answer", "swap A and B"),
        (lambda r: [r], "only-echo", "own echo"),
        (lambda r: [answer(r)[:-1] + b"\0"], "garbled", "CRC"),
        (lambda r: [r, b"\xf8\x80\xfe"], "garbled", "baud rate"),
        (lambda r: [answer(r, unit=17)], "wrong-unit", "unit 17 does"),
        (lambda r: [answer(r)] * (r[0] == 247), "wrong-unit", "unit 247 does"),
        (lambda r: [rtu(b"\x84\x02")], "all-invalid", "counts addresses from 1"),
    ],
    ids=["ok", "echo", "silent", "only echo", "crc", "baud", "other unit", "found unit", "refused"],
)
def test_a_plain_diagnosis(cleanup, tmp_path, serial, behave, finding, words):
    peer = cleanup.enter_context(closing(Peer(behave, serial)))
    found = diagnosed(
        station_with(tmp_path, "xy-md02", peer.port, protocol="modbus-rtu", link="timeout_s = 0.15")
    )
    assert found.finding == finding and words in found.text()
    assert {request[1] for request in peer.requests} == {4}


@needs_pty
def test_a_port_that_is_busy(cleanup, tmp_path):
    peer = cleanup.enter_context(closing(Peer(lambda r: [answer(r)], serial=True)))
    path = write_station(tmp_path, peer.port, "xy-md02", protocol="modbus-rtu", link=PATIENT)
    with pyserial.Serial(peer.port, exclusive=True):
        done = console("check", path, "--connect")
    assert done.returncode == 1 and "another program holds the port" in done.stdout
    assert console("check", path, "--connect").returncode == 0


def test_a_line_on_which_nothing_is_heard(cleanup, tmp_path):
    peer = cleanup.enter_context(closing(Peer(lambda r: [], raw=True)))
    station = station_with(
        tmp_path, "maru-310", peer.port, protocol="maru-dme", device="measurement_period_s = 0.1"
    )
    assert (diagnosed(station).finding, peer.requests) == ("nothing-heard", [])


@both_lines
def test_tests_and_probes_share_a_running_line_without_an_alarm(cleanup, tmp_path, serial):
    live = Live(cleanup, tmp_path, serial, ups=True)
    lines, settings = LineAccess(live.session), live.station.links["dvor"]
    wait_for(lambda: live.state("ups") is LampState.NORMAL)
    assert [diagnosed(live.station, name, lines).finding for name in ("dvor", "ups")] == [
        "ok",
        "ok",
    ]
    for each in (settings, settings.model_copy(update={"timeout_s": 0.4})):
        found = lines.submit(probe(lines, each, 1, RegisterTable.INPUT, 113, 4)).result(60)
        assert found.value(0, DataType.TEXT, ByteOrder.ABCD) == "SIM"
        assert [found.value(2, DataType.UINT32, order) for order in ByteOrder] == [
            11630,
            11630 << 16,
            0x6E2D,
            0x6E2D0000,
        ]
    with pytest.raises(InputError, match="exception 2"):
        lines.submit(probe(lines, settings, 1, RegisterTable.INPUT, 9000, 4)).result(60)
    counts = lines.traffic("dvor").result().counts
    wait_for(lambda: lines.traffic("dvor").result().counts.answers > counts.answers + 2)
    assert (counts.exceptions, logged(live.log, "alarm"), live.writes) == (1, [], [])


def test_testing_a_silent_listening_line_does_not_hold_up_its_polls(cleanup, tmp_path):
    peer = cleanup.enter_context(closing(Peer(lambda r: [], raw=True)))
    station = station_with(tmp_path, "maru-310", peer.port, protocol="maru-dme")
    session = cleanup.enter_context(closing(LiveSession(station, NoLog())))
    lines = LineAccess(session)
    test = lines.submit(diagnose(lines, station, "box"))
    session.submit(session.engine.workers["line"].interrupt(lambda: asyncio.sleep(0))).result(3)
    assert not test.done()
    wait_for(lambda: peer.connections)
    wait_for(lambda: peer.say(frames.dme()) or test.done())
    assert test.result().values["mon1.delay"] == 50.12


def test_a_frozen_controller_does_not_pass_the_test(cleanup, tmp_path):
    live = Live(cleanup, tmp_path)
    live.fault("frozen")
    found = diagnosed(live.station, "dvor")
    assert not found.is_connected and "heartbeat has stopped" in found.text()
