"""The time left on battery, and the discharge test against four hours."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from drivers.profile import Kind
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from drivers.simulator.supply import Supply
from rmmconsole.interfaces.source import DeviceView, Mode, Snapshot
from rmmconsole.maintenance.battery.messages import hours_text, time_left_text
from rmmconsole.maintenance.battery.time_left import CHARGE, VOLTAGE, extrapolate, time_left
from rmmconsole.maintenance.guided import battery_discharge
from rmmconsole.maintenance.guided.results import HaltReason, read_results
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.support.errors import InputError
from tests.helpers.guided import Stand

FAILED_S = 600


def discharging(point, seconds, scale=1.0):
    """A source that has seen ten minutes of mains, and then this long on battery."""
    supply, values = Supply(), []
    for second in range(FAILED_S + seconds):
        supply.mains = second < FAILED_S
        supply.run(1)
        values.append(
            round(100 * supply.charge, 1) if point == CHARGE else round(scale * supply.voltage_v, 2)
        )
    now_ms = 1000 * len(values)
    readings = Readings(
        {p: Reading(v, now_ms, Quality.GOOD) for p, v in ((point, values[-1]), ("on_battery", 1))}
    )
    alarm = Alarm(1, "box", AlarmCode.ON_BATTERY, Verdict.ALARM, 1000 * FAILED_S)
    source = SimpleNamespace(series=lambda *_: (np.arange(1.0, len(values) + 1), np.array(values)))
    return (
        source,
        Snapshot(now_ms, Mode.SIMULATED, {"box": DeviceView(readings)}, (alarm,), (), {}),
        "box",
    )


@pytest.mark.parametrize("point", [CHARGE, VOLTAGE])
@pytest.mark.parametrize(("seconds", "error"), [(300, 0.05), (3600, 0.02), (16000, 0.04)])
def test_the_estimate_is_near_the_time_that_the_simulated_battery_has(point, seconds, error):
    expected = 18000 - seconds + (240 if point == VOLTAGE else 0)  # 22.2 V is just past its cut-off
    assert time_left(*discharging(point, seconds)).seconds == pytest.approx(expected, rel=error)


def test_there_is_no_estimate_until_a_fall_can_be_measured_or_from_a_dead_sensor():
    assert "no estimate" in time_left_text(*discharging(CHARGE, 40))
    assert time_left(*discharging(VOLTAGE, 3600, scale=0.016)) is None
    assert "about 3 h 50 min left, to 20 % charge" in time_left_text(*discharging(CHARGE, 3700))


def test_noise_alone_gives_no_estimate():
    chance, times_s = random.Random(1), np.arange(120.0)
    trials = (np.array([24 + chance.gauss(0, 0.05) for _ in times_s]) for _ in range(200))
    assert {extrapolate(times_s, values, 22.2, 0) for values in trials} == {None}


@pytest.fixture
def stand(cleanup, tmp_path, monkeypatch):
    """A look a minute, so that hours pass quickly."""
    monkeypatch.setattr(battery_discharge, "_CHECK_EVERY_S", 60)
    monkeypatch.setattr(battery_discharge, "_MAX_STEP_S", 61)
    monkeypatch.setattr("drivers.simulator.equipment._MEASURE_EVERY_S", 30)
    profile = """kind = "dvor"
        [points]
        on_air = { table = "input", address = 4, poll = "status" }
        on_battery = { table = "input", address = 6, bit = 5, poll = "status" }
        battery_low = { table = "input", address = 6, bit = 6, poll = "status" }
        "battery.voltage" = { table = "input", address = 102, scale = 0.01 }
    """
    stand = Stand(cleanup, tmp_path, profile=profile)

    def play(**minutes):
        steps = {
            "off": lambda: stand.equipment.inject(Fault.MAINS),
            "on": lambda: stand.equipment.clear(Fault.MAINS),
            "cut": lambda: stand.equipment.inject(Fault.LINE),
            "mend": lambda: stand.equipment.clear(Fault.LINE),
            "unload": lambda: stand.equipment.command("off", 1),
            "cancel": lambda: stand.running.cancel(),
        }
        stand.each_pause = lambda: [
            steps[s]() for s, at in minutes.items() if at == stand.clock.seconds // 60
        ]
        return stand.test("battery")

    stand.play = play
    return stand


def test_a_sound_battery_passes_at_four_hours_and_nothing_is_sent(stand):
    result = stand.play(off=2)
    assert (result.grade, result.findings[0].least, stand.requests) == (Grade.PASS, 4, [])
    assert result.ended_ms - result.started_ms >= 4 * 3600_000
    assert result.curve[0][1] > result.curve[-1][1] > 22
    assert read_results(stand.station.log) == [result]


def test_a_worn_battery_fails_before_the_station_goes_off_the_air(stand):
    stand.equipment.inject(Fault.BATTERY_WEAK, value=120)
    result = stand.play(off=2)
    assert (result.grade, stand.equipment.control.on_air) == (Grade.FAIL, 1)
    assert result.findings[0].least == pytest.approx(2 * 65 / 80, abs=0.04)


def test_a_battery_that_is_low_but_might_have_lasted_has_not_failed(stand):
    stand.equipment.inject(Fault.BATTERY_WEAK, value=270)
    result = stand.play(off=2)
    assert (result.grade, result.stopped.why) == (Grade.UNKNOWN, HaltReason.BATTERY_SPENT)


@pytest.mark.parametrize(
    ("minutes", "why"),
    [
        ({}, HaltReason.MAINS_STAYED),
        ({"off": 2, "on": 30}, HaltReason.MAINS_BACK),
        ({"off": 2, "cut": 30}, HaltReason.LINK_DOWN),
        ({"off": 2, "unload": 30}, HaltReason.OFF_AIR),
        ({"off": 2, "cancel": 30}, HaltReason.CANCELLED),
    ],
)
def test_a_discharge_that_is_broken_off_has_no_verdict(stand, minutes, why):
    result = stand.play(**minutes)
    assert (result.grade, result.stopped.why) == (Grade.UNKNOWN, why)


def test_time_that_was_not_watched_does_not_count(stand):
    result = stand.play(off=2, cut=10, mend=13, on=31)
    assert 60 * result.findings[0].least == pytest.approx(28 - 4, abs=0.1)


def test_a_weak_battery_is_cut_off_after_its_minutes():
    unit = SimulatedEquipment(Kind.DME, 3)
    unit.inject(Fault.BATTERY_WEAK)
    unit.inject(Fault.MAINS)
    unit.advance(179)
    assert unit.control.on_air
    unit.advance(181)
    assert not unit.control.on_air


@pytest.mark.parametrize(
    ("typed", "spent", "grade"),
    [
        ("4", True, "pass"),
        (" ４：３０", False, "pass"),
        ("3,9 h", True, "fail"),
        ("3:59", False, "unknown"),
    ],
)
def test_a_discharge_timed_by_hand(stand, typed, spent, grade):
    hours = battery_discharge.parse_hours(typed)
    assert (
        battery_discharge.typed_result(stand.watch.device, "me", 0, hours, spent, True).grade
        == grade
    )


@pytest.mark.parametrize("typed", ["", "0", "-4", "4:75", "240", "nan", "four"])
def test_what_is_no_time_is_refused(stand, typed):
    with pytest.raises(InputError, match="4:30"):
        battery_discharge.typed_result(
            stand.watch.device, "me", 0, battery_discharge.parse_hours(typed), False, True
        )


def test_nearly_four_hours_never_reads_as_four():
    assert hours_text(4 * 3600 - 1) == "3 h 59 min"
