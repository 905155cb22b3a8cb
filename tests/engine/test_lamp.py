"""Other people's profiles: no alarm is ignored for its name, and no contradiction is green."""

import json

import pytest

from drivers.modbus.read_plan import plan_reads
from rmmconsole.messages.events import alarm_text
from rmmconsole.navaid.point_names import ABNORMAL_FLAGS
from rmmconsole.setup.station_review import review
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language
from rmmconsole.ui.equipment.rows import rows_of
from tests.helpers.beacon import Beacon, Watched
from tests.helpers.common import console, shipped, station_with


@pytest.fixture
def watching(cleanup, tmp_path):
    def start(points, **options):
        beacon = Beacon(cleanup, tmp_path, {"on_air": 1} | points, **options)
        return beacon, Watched(cleanup, beacon)

    return start


def remarks(beacon):
    return " ".join(remark.text for remark in review(load_station(beacon.file)))


HEALTH = 'enum = { 0 = "OK", 1 = "Fault", 2 = "No fault" }'
WATTS = 'unit = "W"'


@pytest.mark.parametrize(
    ("name", "keys", "clear", "set_", "lamp", "code"),
    [
        ("Alarm", (), 0, 1, "ALARM", "equipment-alarm"),
        ("ＡＬＡＲＭ", (), 0, 1, "ALARM", "equipment-alarm"),
        ("mon1.Bypass", (), 0, 1, "MAINTENANCE", "bypass"),
        ("on-battery", (), 0, 1, "ON_BATTERY", "on-battery"),
        ("TX2 Fault", (), 0, 1, "DEGRADED", "transmitter-fault"),
        ("NORMAL", (), 1, 0, "ALARM", "equipment-alarm"),
        ("mon1.alarm.Power", (), 0, 1, "ALARM", "monitor-alarm"),
        ("mon1.alarm.vswr", (), 0, 1, "ALARM", "monitor-alarm"),
        ("Mon2_Alarm_VSWR", (), 0, 1, "ALARM", "monitor-alarm"),
        ("mon3.alarm", (), 0, 1, "ALARM", "monitor-alarm"),
        ("mon1.alarm.x", ('severity = "information"',), 0, 1, "ALARM", "monitor-alarm"),
        ("tx1.alarm", (), 0, 1, "ALARM", "point-alarm"),
        ("SUMALARM", (), 0, 4, "ALARM", "point-alarm"),
        ("PsuFail", (), 0, 1, "ALARM", "point-alarm"),
        ("PA_FLT", (), 0, 1, "ALARM", "point-alarm"),
        ("功放故障", (), 0, 1, "ALARM", "point-alarm"),
        ("di7", ('label_zh = "风机告警"',), 0, 1, "ALARM", "point-alarm"),
        ("no_alarm", (), 1, 0, "ALARM", "point-alarm"),
        ("no_signal_alarm", (), 0, 1, "ALARM", "point-alarm"),
        ("fan_fault", ("alarm_high = 1",), 0, 1, "ALARM", "point-alarm"),
        ("temp_warning", (), 0, 1, "WARNING", "point-alarm"),
        ("overtemp", (), 0, 1, "WARNING", "point-alarm"),
        ("功放过温", (), 0, 1, "WARNING", "point-alarm"),
        ("pa_ok", (), 1, 0, "WARNING", "point-alarm"),
        ("di7", ('label = "Ident lost"',), 0, 1, "WARNING", "point-alarm"),
        ("keyer", ('enum = { 0 = "Keying", 1 = "No ident" }',), 0, 1, "WARNING", "point-alarm"),
        ("oil", ('enum = { 0 = "OK", 1 = "Low" }',), 0, 1, "WARNING", "point-alarm"),
        ("memory.foo", (), 0, 1, "WARNING", "point-alarm"),
        ("health", (HEALTH,), 2, 1, "ALARM", "point-alarm"),
        ("health", (HEALTH,), 0, 9, "WARNING", "point-alarm"),
        ("psu", ('enum_zh = { 0 = "故障", 1 = "无故障" }',), 1, 0, "ALARM", "point-alarm"),
        ("alarm_relay", ('enum = { 0 = "Active", 1 = "Inactive" }',), 1, 0, "ALARM", "point-alarm"),
        ("state", (), "OK", "PA FAULT", "ALARM", "point-alarm"),
        ("fault_text", (), "", "VSWR", "ALARM", "point-alarm"),
    ],
)
def test_a_set_alarm_is_not_green_whatever_its_name(watching, name, keys, clear, set_, lamp, code):
    beacon, watched = watching({name: (clear, *keys)})
    assert (watched.lamp(), watched.alarms) == ("NORMAL", {})
    beacon[name] = set_
    assert (watched.lamp(), list(watched.alarms)) == (lamp, [code])
    assert name in remarks(beacon)
    assert sum(len(row.points) for row in rows_of(watched.device)) == 2


@pytest.mark.parametrize(
    ("name", "code"), [("mon1.alarm", "monitor-alarm"), ("memory.power", "stored-alarm")]
)
def test_a_known_alarm_counts_with_nothing_beside_it(watching, name, code):
    _, watched = watching({name: 1})
    assert watched.lamp(3) != "NORMAL"
    assert list(watched.alarms) == [code]


@pytest.mark.parametrize(
    "points",
    [
        {"default_mode": 1},
        {"bearing_error": (3, 'unit = "°"')},
        {"alarm_delay": 3},
        {"fault_count": (7, 'severity = "information"')},
        {"Local": (1, 'severity = "information"')},
        {"ident": "FLT"},
        {"overtemp_limit": 70, "return_loss": 20, "overload": (80, 'unit = "%"')},
        {"pa": (0, 'label = "State (0 = OK)"')},
        {"charger": (1, 'enum = { 0 = "Normal", 1 = "Boost" }')},
        {"pa": (0, 'severity = "alarm", when = [1], enum = { 1 = "FAIL" }')},
        {"tx1.power": (900, WATTS), "mon1.power": (500, WATTS), "mon1.alarm.power": 0},
        {"hot_standby": 0, "tx2.on": 0},
    ],
)
def test_what_only_sounds_like_an_alarm_is_none(watching, points):
    assert watching(points)[1].lamp(3) == "NORMAL"


@pytest.mark.parametrize(
    "points",
    [
        {"alarm": 0, "Alarm": 1},
        {"local": 0, "Local": 1},
        {"normal": 1, "Normal": 0},
        {"alarm": "1"},
        {"alarm": (0, 'enum = { 0 = "Alarm", 1 = "Clear" }')},
        {"fan_fault": (65535, "invalid = [65535]")},
        {"main": 3},
        {"tx1.on": 0},
        {"tx1.power": (0, 'unit = "W"')},
        {"transferring": 1},
        {"main": 0},
        {"nominal.power": 0},
        {"antenna.vswr": 0},
        {"mon1.efficiency": 300},
        {"restart_in": 40},
        {"hot_standby": 1, "tx2.on": 0},
        {"battery.voltage": 0, "battery_low": 0},
        {"battery.current": (65516, 'type = "int16"'), "on_battery": 0},
        {"tx1.power": (1, WATTS), "mon1.power": (1000, WATTS), "nominal.power": 1000},
        {"mon1.power": (600, WATTS), "mon2.power": (1400, WATTS), "nominal.power": 1000},
        {"pa": (5, 'severity = "alarm", when = [1], enum = { 0 = "OK", 1 = "FAIL" }')},
    ],
)
def test_a_contradiction_is_not_green_and_becomes_an_alarm(watching, points):
    _, watched = watching(points)
    assert watched.lamp() != "NORMAL"
    assert watched.lamp(4) != "NORMAL" and watched.alarms


@pytest.mark.parametrize("kind", ["dme", "auxiliary"])
def test_a_profile_declares_its_own_alarms_in_both_languages(watching, kind):
    keys = 'severity = "warning", when = [0, 3], label = "Fan <b>stopped", label_zh = "风机停转"'
    beacon, watched = watching({"di4": (1, keys), "di5": (0, 'severity = "Alarm"')}, kind=kind)
    assert watched.lamp() == "NORMAL" and "di4" not in remarks(beacon)
    beacon["di4"] = 3
    assert watched.lamp() == "WARNING"
    alarm = watched.alarms["point-alarm"]
    assert alarm_text(alarm, watched.device) == "The equipment reports: Fan <b>stopped (3)"
    set_language(Language.CHINESE)
    assert "风机停转" in alarm_text(alarm, watched.device)
    beacon["di5"] = 1
    assert watched.lamp() == "ALARM"


def test_an_auxiliarys_undeclared_alarms_are_remarked_on(watching):
    beacon, _ = watching({"inverter_fault": 1}, kind="auxiliary")
    assert "does not act on the lamp: inverter_fault." in remarks(beacon)


@pytest.mark.parametrize("keys", ["when = [1]", 'severity = "alarm", when = ["1"]'])
def test_a_when_that_could_never_act_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match=r"points\.x.*when"):
        station_with(tmp_path, f'[points]\nx = {{ table = "coil", address = 0, {keys} }}\n')


def test_a_transfer_that_never_ends_sounds_the_buzzer(watching):
    beacon, watched = watching({"on_air": 0, "transferring": 1})
    assert (watched.lamp(2.6), watched.alarms) == ("OFF_AIR", {})
    watched.lamp(1)
    assert {code for code, a in watched.alarms.items() if a.sounds} == {"transfer-stuck", "off-air"}
    beacon["on_air"], beacon["transferring"] = 2, 0
    assert (watched.lamp(3), watched.alarms.keys() - {"changeover", "slow-changeover"}) == (
        "NORMAL",
        set(),
    )


@pytest.mark.parametrize(
    ("point", "reported", "lamp"),
    [
        ("ident", "abc ", "NORMAL"),
        ("ident", "XYZ", "WARNING"),
        ("Ident", "", "WARNING"),
        ("mon1.ident", "---", "NORMAL"),
        ("tx2.ident", "XYZ", "WARNING"),
    ],
)
def test_another_stations_ident_is_not_green(watching, point, reported, lamp):
    assert watching({point: reported}, device='ident = "ABC"')[1].lamp() == lamp


def test_scripts_still_find_a_point_under_the_name_that_its_profile_gives(cleanup, tmp_path):
    beacon = Beacon(cleanup, tmp_path, {"On-Air": 2, "Alarm": 1})
    assert json.loads(console("read", beacon.file, "--json").stdout)["box"]["Alarm"]["value"] == 1
    assert console("read", beacon.file).stdout.startswith("box: ALARM")
    assert "The point On-Air is taken for on_air." in console("check", beacon.file).stdout


@pytest.mark.parametrize(("delay_us", "lamp"), [(50, "NORMAL"), (35, "NORMAL"), (56, "ALARM")])
def test_a_nominal_delay_must_suit_the_channel(watching, delay_us, lamp):
    points = {"nominal.delay": delay_us, "mon1.delay": delay_us}
    assert watching(points, device='channel = "110X"')[1].lamp() == lamp


@pytest.mark.parametrize("profile", ["reference-dme", "reference-cvor", "reference-dvor"])
@pytest.mark.parametrize("address", [8, 9, 10])
def test_every_bit_of_a_reference_alarm_word_is_one_known_alarm(profile, address):
    words = shipped(profile)
    (block,) = plan_reads(words, [n for n in words.polls["status"] if "." in n or n == "heartbeat"])
    for bit in range(16):
        data = bytes(2 * address) + (1 << bit).to_bytes(2) + bytes(8)
        (name,) = [name for name, raw in block.decode(data).items() if raw]
        assert name in ABNORMAL_FLAGS


def test_an_unnamed_bit_of_an_alarm_word_is_an_alarm(watching):
    named = '"fan.on" = { table = "input", address = 4, bit = 0, poll = "status" }'
    beacon, watched = watching({"mon1.alarm.other": (1, "other_bits = true")}, more=named)
    assert watched.lamp() == "NORMAL"
    beacon["mon1.alarm.other"] = 0x8001
    assert (watched.lamp(), list(watched.alarms)) == ("ALARM", ["monitor-alarm"])
