"""Over generated profiles and readings: taking evidence away never gives good news."""

from hypothesis import find, given, settings
from hypothesis import strategies as st

from drivers.link import Delivery, SendReceipt
from drivers.modbus.profile import ModbusProfile
from rmmconsole.navaid.alarms.assessment import Assessment, DeviceRules
from rmmconsole.navaid.alarms.lamp_state import LampState, lamp
from rmmconsole.navaid.alarms.vendor_points import with_known_names
from rmmconsole.navaid.command_read_back import Verification
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.navaid.standards import Installation

HEALTHY = {"on_air": 1, "normal": 1, "main": 1, "tx1.on": 1, "tx2.on": 1, "mon2.on_load": 0}
HEALTHY |= {"transferring": 0, "switched_off": 0, "local": 0, "test.monitor": 0, "fan.speed": 2}
HEALTHY |= {"uptime": 1, "tx1.power": 2, "tx2.power": 2, "hot_standby": 1}
ALARMS = [
    *("alarm", "shutdown", "tx1.fault", "tx2.fault", "mon1.alarm", "mon2.alarm.power"),
    *("mon1.alarm.monitor", "mon2.alarm.vswr", "memory.delay", "memory.foo", "tx1.alarm"),
    *("psu.fault", "summary_alarm", "pa_failure", "天线故障"),
]
COMMANDS = ("on", "off", "changeover", "reset")


@st.composite
def spelt(draw, name):
    separator = draw(st.sampled_from([None, "_", "-", ".", " "]))
    parted = name.replace(".", separator).replace("_", separator) if separator else name
    return draw(st.sampled_from([str, str.upper, str.title]))(parted)


@st.composite
def devices(draw):
    """A profile, the healthy value of each point as the profile spells it, and its alarm points."""
    names = draw(st.sets(st.sampled_from(sorted(HEALTHY)))) | {
        draw(st.sampled_from(["on_air", "normal"]))
    }
    healthy = {draw(spelt(name)): HEALTHY[name] for name in sorted(names)}
    alarms = [draw(spelt(n)) for n in sorted(draw(st.sets(st.sampled_from(ALARMS), min_size=1)))]
    healthy |= dict.fromkeys(alarms, 0)
    points = {name: {"table": "input", "address": at} for at, name in enumerate(healthy)}
    for name in draw(st.sets(st.sampled_from(["di1", "di2"]))):
        keys = {"severity": "warning"} if name == "di1" else {"enum": {0: "OK", 1: "Fault"}}
        points[name] = {"table": "input", "address": 100 + int(name[-1])} | keys
        healthy[name] = 0
        alarms.append(name)
    pulse = draw(st.sampled_from([{}, {"pulse_s": 0.5, "read_back": False}]))
    commands = {
        n: {"table": "coil", "address": at, "value": 1} | pulse for at, n in enumerate(COMMANDS)
    }
    if draw(st.booleans()):
        confirm = {
            "point": draw(st.sampled_from(sorted(points))),
            "one_of": [draw(st.integers(0, 1))],
        }
        commands[draw(st.sampled_from(COMMANDS))]["confirm"] = confirm
    data = {"kind": draw(st.sampled_from(["dvor", "dme"])), "points": points, "commands": commands}
    return with_known_names(ModbusProfile.model_validate(data)), healthy, sorted(alarms)


def readings_of(profile, values, utc_ms=0):
    """Each point reads its register, as its twin does. None or a quality is no reading."""
    by_address = {profile.points[name].address: value for name, value in values.items()}
    return Readings(
        {
            name: Reading(None, utc_ms, value)
            if isinstance(value, Quality)
            else Reading(value, utc_ms, Quality.GOOD)
            for name, point in profile.points.items()
            for value in [by_address[point.address]]
        }
    )


def lamp_of(profile, values):
    readings = readings_of(profile, values)
    rules = DeviceRules(profile, Installation(), "")
    return lamp(rules.kind, readings, Assessment(rules, readings, {}).conditions())


UNKNOWN = st.sampled_from([Quality.STALE, Quality.INVALID])


def disturbed(healthy):
    changes = st.dictionaries(
        st.sampled_from(sorted(healthy)), st.integers(0, 2) | UNKNOWN, max_size=4
    )
    return changes.map(lambda changed: healthy | changed)


@settings(max_examples=200)
@given(devices(), st.data())
def test_no_unknown_reading_and_no_set_alarm_leaves_the_lamp_green(device, data):
    profile, healthy, alarms = device
    assert lamp_of(profile, healthy) is LampState.NORMAL
    for values in (healthy, data.draw(disturbed(healthy))):
        for name in values:
            assert lamp_of(profile, values | {name: data.draw(UNKNOWN)}) is not LampState.NORMAL, (
                name
            )
        for name in alarms:
            assert lamp_of(profile, values | {name: 1}) is not LampState.NORMAL, name


def is_confirmed(profile, name, delivery, before, after):
    verification = Verification(
        profile, name, 1, readings_of(profile, before), SendReceipt(delivery)
    )
    outcomes = [verification.outcome(readings_of(profile, after, ms)) for ms in (0, 4000)]
    return any(outcome and outcome.result == "confirmed" for outcome in outcomes)


@st.composite
def sendings(draw):
    profile, healthy, _ = draw(devices())
    on_air = next((name for name in healthy if name[:2].lower() == "on"), None)
    before, after = (
        draw(disturbed(healthy)) | ({on_air: draw(st.integers(0, 2))} if on_air else {})
        for _ in "ba"
    )
    delivery = draw(st.sampled_from([Delivery.ACKNOWLEDGED, Delivery.UNANSWERED]))
    return profile, delivery, before, after


@settings(max_examples=200)
@given(sendings(), UNKNOWN)
def test_no_unknown_reading_and_no_cut_cable_confirms_a_command(sending, unknown):
    profile, delivery, before, after = sending
    for name in COMMANDS:
        if not is_confirmed(profile, name, delivery, before, after):
            for point in before:
                assert not is_confirmed(profile, name, delivery, before | {point: unknown}, after)
                assert not is_confirmed(profile, name, delivery, before, after | {point: unknown})
        if profile.commands[name].pulse_s:
            assert not is_confirmed(profile, name, delivery, before, dict.fromkeys(after, 0))
            assert not is_confirmed(profile, name, delivery, before, before)


def test_the_generated_commands_can_be_confirmed():
    quick = settings(max_examples=500, phases=["generate"])
    assert find(sendings(), lambda s: is_confirmed(s[0], "changeover", *s[1:]), settings=quick)
