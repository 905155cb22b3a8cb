import codecs

import pytest

from rmmconsole.demo.scenario_file import load_scenario
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language
from rmmconsole.support.paths import default_log, resource
from tests.helpers.common import station_with

STATION = """name = "浦东 VOR/DME"
timezone = "Asia/Shanghai"

[links.shelter]
protocol = "modbus-rtu"
port = "COM3"
baud = 9600

[devices.meter]
link = "shelter"
unit = 1
profile = "sdm120"
"""
POINT = '[points."mains.voltage"]\ntable = "input"\naddress = 0\n'
COMMAND = POINT + '[commands.fan]\ntable = "holding"\naddress = 1\n'


def load(folder, data):
    (folder / "station.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_station(folder / "station.toml")


def message(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    "data",
    [
        *(
            STATION.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk")
        ),
        codecs.BOM_UTF16_BE + STATION.encode("utf-16-be"),
        STATION.replace("\n", "\r\n"),
        STATION.replace("\n", "\r"),
        STATION.replace("modbus-rtu", "Modbus-RTU").replace("sdm120", "SDM120"),
        STATION.replace("Asia/Shanghai", "asia/shanghai").replace("9600", '"9600"'),
    ],
    ids=range(10),
)
def test_a_file_as_people_save_it_equals_the_clean_one(tmp_path, data):
    assert load(tmp_path, data) == load(tmp_path, STATION)


def test_a_western_code_page_is_not_mistaken_for_chinese(tmp_path):
    assert load(tmp_path, STATION.replace("浦东", "°C µs").encode("cp1252")).name == "°C µs VOR/DME"
    data = STATION.replace("浦东", "Zürich").encode("cp1252")
    assert "line 1: the text is not UTF-8" in message(load, tmp_path, data)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("baud", "buad", 'line 7 (links.shelter.buad): unknown key. Did you mean "baud"?'),
        ("unit", "Unit", 'line 11 (devices.meter.Unit): unknown key. Did you mean "unit"?'),
        ("[links.", "[link.", 'line 4 (link): unknown key. Did you mean "links"?'),
        ("unit = 1\n", "", "line 9 (devices.meter.unit): this key is missing"),
        ("unit = 1", "unit = 0", "line 11 (devices.meter.unit): 0 will not do; expected: 1–255"),
        ("unit = 1", "unit = true", "line 11 (devices.meter.unit): this key does not take true"),
        ("9600", '"fast"', "expected: a whole number"),
        ("9600", "0", "expected: ≥ 50"),
        ("baud = 9600", "timeout_s = nan", "expected: a number"),
        ("baud = 9600", "timeout_s = 0,5", "Write decimals with a point"),
        ("baud = 9600", "stop_bits = 3", "expected: ≤ 2"),
        ('"COM3"', "“COM3”", "Use straight quotes"),
        ('"COM3"', "COM3", "Put text in quotes"),
        ('"COM3"', '"tcp://host"', "write tcp://host:port"),
        ("modbus-rtu", "modbus-tcp", "modbus-tcp needs port"),
        ("modbus-rtu", "modbus_rtu", 'Did you mean "modbus-rtu"?'),
        ('link = "shelter"', 'link = "sheltr"', 'Did you mean "shelter"?'),
        ('"sdm120"', '"sdm12"', 'Did you mean "sdm120"?'),
        ('"sdm120"', '"C:\\maps\\a.toml"', "single quotes"),
        ("Asia/Shanghai", "Beijing", "line 2 (timezone): 'Beijing' is not a time zone"),
        ("unit = 1", 'unit = 1\nchannel = "130X"', "line 12 (devices.meter.channel): there is no"),
        ("unit = 1", "unit = 1\nchannel = []", "line 12 (devices.meter.channel"),
        ("[devices", '[links.b]\nprotocol = "modbus-rtu"\nport = "COM3"\n[devices', "port already"),
    ],
)
def test_a_mistake_in_a_station_is_named_with_its_place_and_mend(tmp_path, old, new, expected):
    text = message(load, tmp_path, STATION.replace(old, new))
    assert text.startswith(str(tmp_path / "station.toml"))
    assert expected in text


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        (
            POINT + "scael = 2\n",
            'line 4 (points.mains.voltage.scael): unknown key. Did you mean "scale"',
        ),
        (POINT + 'type = "float"\n', "Choose from: float32, float64"),
        (
            POINT.replace('"mains.voltage"', "mains.voltage"),
            'needs quotes: [points."mains.voltage"]',
        ),
        (POINT + "scale = 0\n", "line 1 (points.mains.voltage): scale is 0"),
        (POINT + "bit = 16\n", "there is no bit 16"),
        (POINT + "warn_low = 5\nwarn_high = 1\n", "limits must rise"),
        (POINT + 'invalid = ["x"]\n', "line 4 (points.mains.voltage.invalid"),
        (POINT.replace("= 0", '= 65535\ntype = "uint32"'), "past address 65535"),
        ('kind = "dvor"\n', "(points): this key is missing"),
        (COMMAND, "exactly one of"),
        (COMMAND + "value = 70000\n", "70000 does not fit"),
        (COMMAND + "value = 0.5\n", "0.5 does not fit"),
        (COMMAND + 'value = 1\nconfirm = { point = "fan" }\n', "not under [points]"),
        (COMMAND + 'value = 1\nconfirm = { piont = "fan" }\n', 'Did you mean "point"'),
        ("journal = { adress = 1 }\n" + POINT, 'Did you mean "address"'),
        ('extends = "box.toml"\n', "in a ring"),
    ],
)
def test_a_mistake_in_a_profile(tmp_path, profile, expected):
    text = message(station_with, tmp_path, profile)
    assert text.startswith(str(tmp_path / "box.toml"))
    assert expected in text


def test_a_profile_extends_another_key_by_key(tmp_path):
    own = 'extends = "xy-md02"\n[points."room.temperature"]\nwarn_high = 30\n'
    points = station_with(tmp_path, own).devices["box"].profile.points
    assert (points["room.temperature"].warn_high, points["room.temperature"].scale) == (30, 0.1)
    assert "room.humidity" in points


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ('fault = "bearing"', "line 5 (step.#2): the dme has no fault bearing; it has: delay"),
        (
            'fault = "eficiency"',
            "line 8 (step.#2.fault): 'eficiency' is not known. Did you mean \"eff",
        ),
        ('fault = "rate"\ntransmitter = 3', "line 9 (step.#2.transmitter): 3 will not do"),
        ('fault = "mains"\nvalue = 3', "takes no value"),
    ],
)
def test_a_mistake_in_a_scenario(tmp_path, step, expected):
    head = '[[step]]\nat_s = 1\ndevice = "dme"\n'
    (tmp_path / "s.toml").write_text(f'{head}fault = "rate"\n{head}{step}\n')
    assert expected in message(load_scenario, tmp_path / "s.toml")


def test_files_that_are_no_station_at_all(tmp_path):
    assert "no such file" in message(load_station, tmp_path / "none.toml")
    assert "cannot be opened" in message(load_station, tmp_path)
    assert "larger than 2 MB" in message(load, tmp_path, b"#" * 2_000_001)
    assert "not valid TOML" in message(load, tmp_path, "a = " + "[" * 5000)
    assert "this key is missing" in message(load, tmp_path, b"")


def test_messages_come_in_the_readers_language(tmp_path):
    set_language(Language.CHINESE)
    assert "第 7 行" in message(load, tmp_path, STATION.replace("baud", "buad"))


def test_each_station_has_a_log_of_its_own_inside_the_data_folder(home):
    logs = {
        default_log(name, simulated) for name in ("A/B", "A B", "../..") for simulated in (0, 1)
    }
    assert len(logs) == 6
    assert {log.parent.parent for log in logs} == {home}


def test_the_examples_load():
    assert len(load_station(resource("examples", "station.toml")).devices) == 4
    assert load_scenario(resource("examples", "scenario.toml")).step


@pytest.mark.parametrize(
    ("addressing", "keys", "expected"),
    [
        ("modicon", "address = 40001", ("holding", 0)),
        ("Modicon", "address = 465536", ("holding", 65535)),
        ("modicon", 'address = 30013\ntable = "Input"', ("input", 12)),
        ("modicon", "address = 10002", ("discrete", 1)),
        ("modicon", 'address = "00003"', ("coil", 2)),
        ("one-based", 'address = 1\ntable = "input"', ("input", 0)),
        ("modicon", "address = 40000", "line 3 (points.a.address): there is no modicon address"),
        ("modicon", "address = 20001", "does not start with 0, 1, 3 or 4"),
        ("modicon", 'address = 40001\ntable = "input"', "is in the table holding"),
        ("one-based", 'address = 0\ntable = "input"', "there is no one-based address 0"),
        ("plc", "address = 1", "line 1 (addressing): choose from"),
    ],
)
def test_addresses_as_manuals_count_them(tmp_path, addressing, keys, expected):
    profile = f'addressing = "{addressing}"\n[points.a]\n{keys}\n'
    if isinstance(expected, str):
        assert expected in message(station_with, tmp_path, profile)
    else:
        point = station_with(tmp_path, profile).devices["box"].profile.points["a"]
        assert (point.table, point.address) == expected


def test_addressing_holds_for_its_own_file_alone(tmp_path):
    own = 'extends = "xy-md02"\naddressing = "modicon"\npoints.more = { address = 30004 }\n'
    points = station_with(tmp_path, own).devices["box"].profile.points
    assert [point.address for point in points.values()] == [1, 2, 3]


def test_a_profile_for_another_protocol_says_so(tmp_path):
    assert 'this profile is for "text"' in message(station_with, tmp_path, "megatec")
