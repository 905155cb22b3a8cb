import pytest

from drivers.modbus.profile import ModbusProfile
from drivers.profile import Kind
from drivers.simulator.monitor import factory_settings
from rmmconsole.navaid.channels import parse_channel
from rmmconsole.navaid.limits import Limits, Verdict
from rmmconsole.navaid.point_limits import limits_in_force
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.navaid.standards import Installation
from tests.helpers.common import shipped

NORMAL, WARNING, ALARM = Verdict


def limits(kind, point, site=None, **settings):
    values = factory_settings(Kind(kind)) | {k.replace("_", "."): v for k, v in settings.items()}
    readings = Readings({name: Reading(v, 0, Quality.GOOD) for name, v in values.items()})
    return limits_in_force(shipped(f"reference-{kind}"), site or Installation(), readings)[point]


@pytest.mark.parametrize(
    ("kind", "point", "inside", "outside", "verdict"),
    [
        ("dvor", "mon1.bearing", 4.2, 4.21, ALARM),
        ("dvor", "mon2.bearing", 2.2, 2.19, ALARM),
        *[("cvor", f"mon1.{depth}", 28, 27.9, WARNING) for depth in ("am30", "subcarrier")],
        *[("dvor", f"mon1.{depth}", 32, 32.1, WARNING) for depth in ("am30", "subcarrier")],
        *[("dvor", f"mon1.{depth}", 25.5, 25.4, ALARM) for depth in ("am30", "subcarrier")],
        ("dvor", "mon1.power", 80, 79.9, ALARM),
        ("dvor", "mon1.fm_index", 15, 14.99, WARNING),
        ("dvor", "mon1.fm_index", 17, 17.01, WARNING),
        ("dvor", "mon1.am30_tone", 30.3, 30.31, WARNING),
        ("dvor", "mon1.subcarrier_tone", 9861, 9860, WARNING),
        ("dvor", "mon1.ident_tone", 1070, 1071, WARNING),
        ("dvor", "mon1.frequency_error", -20, -20.1, WARNING),
        ("dvor", "antenna.vswr", 1.49, 1.5, WARNING),
        ("dme", "mon1.delay", 50.25, 50.26, WARNING),
        ("dme", "mon1.delay", 49, 48.99, ALARM),
        ("dme", "mon1.spacing", 11.9, 11.89, WARNING),
        ("dme", "mon1.spacing", 13, 13.01, ALARM),
        ("dme", "mon1.power", 502, 501, ALARM),
        ("dme", "mon1.efficiency", 70, 69.9, WARNING),
        ("dme", "mon1.efficiency", 60, 59.9, ALARM),
        ("dme", "mon1.rate", 700, 699, ALARM),
        ("dme", "mon1.width", 4, 4.01, WARNING),
        ("dme", "mon1.width", 3, 2.99, WARNING),
        ("dme", "mon1.rise", 3, 3.01, WARNING),
        ("dme", "mon1.decay", 3.5, 3.51, WARNING),
        ("dme", "mon1.frequency_error", 20, 20.1, WARNING),
        ("dme", "mains.voltage", 187, 186.9, WARNING),
        ("dme", "mains.voltage", 253, 253.1, WARNING),
        ("dme", "mains.frequency", 45, 44.9, WARNING),
        ("dme", "mains.frequency", 63, 63.1, WARNING),
        ("dme", "room.temperature", -10, -10.1, WARNING),
        ("dme", "room.temperature", 50, 50.1, WARNING),
        ("dme", "room.humidity", 95, 95.1, WARNING),
        ("dme", "alarm_delay", 10, 10.1, WARNING),
    ],
)
def test_each_side_of_each_limit(kind, point, inside, outside, verdict):
    judge = limits(kind, point).judge
    assert judge(inside) < judge(outside) == verdict


def test_bearing_goes_the_short_way_round():
    judge = limits("dvor", "mon1.bearing", nominal_bearing=0.2).judge
    assert [judge(bearing) for bearing in (359.8, 359.2, 359.1, 1.3)] == [
        NORMAL,
        NORMAL,
        ALARM,
        ALARM,
    ]


def test_the_station_file_outranks_the_equipment():
    assert limits("dme", "mon1.delay", Installation(ils=True)).alarm_high == 50.5
    assert limits("dvor", "mon1.power", Installation(power_w=50)).alarm_low == 40
    assert limits("dme", "mon1.spacing", Installation(parse_channel("40Y"))).nominal == 30
    y_delay = limits("dme", "mon1.delay", Installation(parse_channel("40Y")), nominal_delay=None)
    assert y_delay.nominal == 56


def test_the_equipments_setting_tightens_a_limit_and_never_loosens_it():
    assert limits("dvor", "mon1.bearing", limit_bearing=0.5).alarm_high == pytest.approx(3.7)
    assert limits("dvor", "mon1.bearing", limit_bearing=2).alarm_high == pytest.approx(4.2)


def test_a_profiles_own_limits_replace_the_standards():
    own = {"room.temperature": {"table": "input", "address": 0, "warn_high": 30, "alarm_high": 40}}
    judge = limits_in_force(ModbusProfile(points=own), Installation(), Readings())[
        "room.temperature"
    ].judge
    assert [judge(value) for value in (-20, 31, 41)] == [NORMAL, WARNING, ALARM]


def test_hysteresis():
    band, verdict, verdicts = Limits(warn_high=32, alarm_high=35, hysteresis=0.2), NORMAL, []
    for value in (31.9, 32.1, 31.9, 35.1, 34.9, 34.7, 31.7):
        verdicts.append(verdict := band.judge(value, verdict))
    assert verdicts == [NORMAL, WARNING, WARNING, ALARM, ALARM, WARNING, NORMAL]
