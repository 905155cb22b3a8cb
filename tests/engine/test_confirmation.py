"""Commands of other people's profiles: what is confirmed, and what is said before the sending."""

import threading

import pytest

from rmmconsole.station.station_file import load_station
from tests.helpers.beacon import Beacon
from tests.helpers.common import console
from tests.helpers.live import logged

pytestmark = pytest.mark.usefixtures("steady_time")


def command(name, more=""):
    return f'[commands.{name}]\ntable = "holding"\naddress = 9\nvalue = 1\nconfirm_s = 1\n{more}\n'


def sent(beacon, name):
    done = console("command", beacon.file, "box", name, "--yes")
    assert len(beacon.writes) == 1
    return done.returncode, done.stdout.partition(": ")[2].partition(".")[0]


CONFIRMED, UNKNOWN = (0, "Confirmed"), (4, "Outcome unknown")
COUNTED = 'confirm = { point = "reset_count", changes = true }'


@pytest.mark.parametrize(
    ("name", "more", "before", "after", "expected"),
    [
        ("off", "", {"on_air": 1}, {}, UNKNOWN),
        ("OFF", "", {"on_air": 1}, {"on_air": 0}, CONFIRMED),
        ("off", "", {"on_air": 1, "transferring": 0}, {"on_air": 0, "transferring": 1}, UNKNOWN),
        ("off", 'confirm = { point = "taken" }', {"on_air": 1, "taken": 0}, {"taken": 1}, UNKNOWN),
        ("on", "", {"on_air": 0, "tx1.on": 0}, {"on_air": 1}, UNKNOWN),
        ("on", "", {"on_air": 0, "tx1.on": 0}, {"on_air": 1, "tx1.on": 1}, CONFIRMED),
        ("on", "", {"on_air": 0, "switched_off": 1}, {"on_air": 1}, UNKNOWN),
        ("changeover", "", {"on_air": 1, "shutdown": 0}, {"on_air": 2, "shutdown": 1}, UNKNOWN),
        ("changeover", "", {"on_air": 1, "tx2.power": 0}, {"on_air": 2}, UNKNOWN),
        ("changeover", "", {"on_air": 1, "tx2.power": 0}, {"on_air": 2, "tx2.power": 9}, CONFIRMED),
        ("changeover", "", {"on_air": 2, "uptime": 100}, {"on_air": 1, "uptime": 1}, UNKNOWN),
        ("reset", COUNTED, {"reset_count": 5}, {"reset_count": 0}, UNKNOWN),
        ("reset", COUNTED, {"reset_count": 65535}, {"reset_count": 0}, CONFIRMED),
        ("change_over", "", {"On-Air": 1}, {"On-Air": 2}, CONFIRMED),
        (
            "changeover",
            'confirm = { point = "on_air", changes = true }',
            {"on_air": 1},
            {"on_air": 0},
            UNKNOWN,
        ),
    ],
)
def test_on_air_has_the_last_word(cleanup, tmp_path, name, more, before, after, expected):
    beacon = Beacon(cleanup, tmp_path, before, command(name, more))
    beacon.on_write = lambda: [beacon.__setitem__(*each) for each in after.items()]
    assert sent(beacon, name) == expected


@pytest.mark.parametrize(
    ("sign", "expected"),
    [("tx1.fault", UNKNOWN), ("memory.power", UNKNOWN), ("alarm", UNKNOWN), ("fan", CONFIRMED)],
)
def test_a_changeover_on_a_fault_confirms_no_lost_command(cleanup, tmp_path, sign, expected):
    beacon = Beacon(cleanup, tmp_path, {"on_air": 1, sign: 0}, command("changeover"))

    def change_over():
        beacon[sign], beacon["on_air"] = 1, 2

    beacon.on_write, beacon.exception = change_over, 4
    assert sent(beacon, "changeover") == expected


def test_the_gap_in_a_changeover_is_not_taken_for_off(cleanup, tmp_path):
    beacon = Beacon(cleanup, tmp_path, {"on_air": 1}, command("off"))

    def change_over():
        beacon["on_air"] = 0
        threading.Timer(0.4, beacon.__setitem__, ("on_air", 2)).start()

    beacon.on_write = change_over
    assert sent(beacon, "off") == UNKNOWN


def test_a_command_that_nothing_reads_back_is_only_acknowledged(cleanup, tmp_path):
    beacon = Beacon(cleanup, tmp_path, {"normal": 1}, command("off"))
    assert sent(beacon, "off") == (0, "Sent: acknowledged, not read back")
    (outcome,) = logged(load_station(beacon.file).log, "command-outcome")
    assert outcome.details["outcome"] == "acknowledged"
    assert "Nothing reads the command off back" in console("check", beacon.file).stdout


@pytest.mark.parametrize(
    ("point", "device", "said"),
    [
        ({"ident": "XYZ"}, 'ident = "ABC"', "reports the ident “XYZ”, not “ABC”"),
        ({"frequency": 1100}, 'channel = "110X"', "1100 MHz, not that of channel 110X"),
    ],
)
def test_the_wrong_equipment_is_named_before_the_sending(cleanup, tmp_path, point, device, said):
    beacon = Beacon(cleanup, tmp_path, {"on_air": 1} | point, command("lamp-test"), device)
    done = console("command", beacon.file, "box", "lamp-test", "--yes")
    assert said in done.stderr and "This may be the wrong equipment." in done.stderr
    assert logged(load_station(beacon.file).log, "command")[0].details["despite"]
