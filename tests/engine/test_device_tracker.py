"""What the console makes of the equipment, through the real driver, on a held clock."""

from functools import partial

import pytest

from drivers.simulator.faults import FAULTS, HIDDEN_FAULTS, Fault
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.limits import Verdict
from tests.helpers.rig import Rig

pytestmark = pytest.mark.usefixtures("steady_time")

POLLED_ONLY = """
kind = "dvor"
[points]
on_air = { table = "input", address = 4, poll = "status" }
"mon1.alarm.power" = { table = "input", address = 8, bit = 4, poll = "status" }
"""
WITH_TIMER = POLLED_ONLY + 'outage_ms = { table = "input", address = 11, poll = "status" }\n'


@pytest.fixture
def rig(cleanup, tmp_path):
    return partial(Rig, cleanup, tmp_path)


@pytest.mark.parametrize("kind", ["dvor", "cvor", "dme"])
def test_a_healthy_station_is_green_and_quiet(rig, kind):
    rig = rig(kind)
    rig.run(60)
    assert (rig.view.state, rig.events) == (LampState.NORMAL, [])
    assert {reading.quality for reading in rig.view.readings.values()} == {"good"}


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (kind, fault)
        for kind in ("dvor", "dme")
        for fault, (_, kinds) in FAULTS.items()
        if kind in kinds and fault not in (*HIDDEN_FAULTS, "ack-lost", "line")
    ],
)
def test_no_fault_leaves_the_lamp_green(rig, kind, fault):
    rig = rig(kind)
    rig.equipment.inject(fault)
    rig.run(1.8)
    for _ in range(30):
        assert rig.view.state is not LampState.NORMAL
        rig.run(0.2)
    assert rig.active()


def test_a_changeover_has_its_cause_its_outage_and_its_consequences(rig):
    rig = rig()
    rig.equipment.inject(Fault.BEARING)
    rig.run(2.8)
    assert [(alarm.severity, alarm.sounds) for alarm in rig.listed()] == [(Verdict.WARNING, False)]
    rig.run(5)
    cause, *consequences = rig.listed()
    assert (cause.subject, cause.side, cause.first_cause, cause.sounds) == (
        "bearing",
        1,
        True,
        True,
    )
    assert {(alarm.code, alarm.under) for alarm in consequences} == {
        (code, cause.id) for code in ("changeover", "transmitter-fault", "standby-on-air")
    }
    (event,) = rig.of_type("changeover")
    told = {key: event.details[key] for key in ("from", "to", "cause", "outage_ms", "timing")}
    outage_ms = rig.equipment.control.outage_ms
    assert told == {
        "from": 1,
        "to": 2,
        "cause": "bearing",
        "outage_ms": outage_ms,
        "timing": "within",
    }
    assert rig.view.state is LampState.DEGRADED


def test_a_slow_changeover_is_called_so(rig):
    rig = rig()
    rig.equipment.inject(Fault.SLOW_CHANGEOVER)
    rig.equipment.command("changeover", 1)
    rig.run(2)
    assert rig.of_type("changeover")[0].details["timing"] == "too-slow"
    assert "slow-changeover" in rig.active()


def test_a_degraded_dme_and_a_shut_down_one(rig):
    rig = rig("dme", delay_s=0)
    for transmitter in (1, 2):
        rig.equipment.inject(Fault.EFFICIENCY, transmitter)
    rig.run(8)
    assert (rig.view.state, rig.of_type("shutdown")) == (LampState.DEGRADED, [])
    rig.equipment.inject(Fault.DELAY)
    rig.run(8)
    assert rig.view.state is LampState.OFF_AIR
    assert [event.details["cause"] for event in rig.of_type("shutdown")] == ["delay"]
    assert [alarm.subject for alarm in rig.listed() if alarm.first_cause] == ["efficiency", "delay"]
    assert "no-reading" not in rig.active()  # with no signal, blank monitors are as expected


def test_what_came_and_went_between_two_polls_is_not_missed(rig):
    rig = rig()
    for fault in (Fault.MAINS, Fault.AM30):
        rig.equipment.inject(fault)
        rig.equipment.clear(fault)
    rig.run(3)
    listed = [(alarm.code, alarm.active, alarm.acknowledged) for alarm in rig.listed()]
    assert listed == [("on-battery", False, False), ("monitor-alarm", False, False)]


def test_there_and_back_while_the_line_was_down_is_two_changeovers_at_their_own_times(rig):
    rig = rig()
    began_ms = rig.clock().utc_ms
    for _ in range(2):
        rig.equipment.command("changeover", 1)
        rig.unwatched(30)
    rig.run(1)
    events = rig.of_type("changeover")
    assert [event.details["to"] for event in events] == [2, 1]
    starts_ms = [e.happened_ms - e.details["outage_ms"] - began_ms for e in events]
    assert starts_ms == pytest.approx([0, 30_000], abs=2)


def test_more_than_the_journal_keeps_is_owned_up_to(rig):
    rig = rig()
    for _ in range(20):
        rig.equipment.command("reset", 1)
    rig.run(0.2)
    assert (rig.of_type("events-missed")[0].details["count"], len(rig.of_type("reset"))) == (4, 16)


def test_the_event_counter_wraps(rig):
    rig = rig()
    rig.equipment.control.event_count = 65534
    rig.run(1)
    rig.events.clear()
    for _ in range(3):
        rig.equipment.command("reset", 1)
    rig.run(0.2)
    assert (len(rig.of_type("reset")), rig.of_type("events-missed")) == (3, [])


@pytest.mark.parametrize("away_s", [0, 100])
def test_a_controller_that_restarts_is_noticed(rig, away_s):
    rig = rig()
    rig.equipment.command("reset", 1)
    rig.run(5)
    rig.reboot()
    rig.unwatched(away_s)
    rig.equipment.command("changeover", 1)
    rig.run(2)
    assert len(rig.of_type("controller-restarted")) == len(rig.of_type("changeover")) == 1
    assert rig.of_type("events-missed") == []


def test_readings_expire_and_alarms_stand_while_the_line_is_down(rig):
    rig = rig()
    rig.equipment.inject(Fault.MAINS)
    rig.run(1)
    rig.unwatched(1.3)
    assert rig.view.state is LampState.ON_BATTERY
    rig.unwatched(0.2)
    assert rig.view.state is LampState.NO_DATA
    assert {(r.value, r.quality) for r in rig.view.readings.values()} == {(None, "stale")}
    rig.unwatched(60)
    assert rig.active() == {"on-battery", "link-lost"}
    rig.run(4)
    assert rig.active() == {"on-battery"}
    assert len(rig.of_type("link-lost")) == len(rig.of_type("link-restored")) == 1


def test_a_frozen_controller_is_not_a_healthy_one_not_even_for_one_poll_after_a_break(rig):
    rig = rig()
    rig.equipment.inject(Fault.FROZEN)
    rig.run(1.8)
    assert (rig.view.state, rig.view.fault) == (LampState.NO_DATA, "frozen")
    rig.equipment.clear(Fault.FROZEN)
    rig.run(2)
    assert rig.view.state is LampState.NORMAL
    rig.unwatched(10)
    rig.equipment.inject(Fault.FROZEN)
    for _ in range(20):
        rig.run(0.2)
        assert rig.view.state is LampState.NO_DATA


def test_a_tolerance_is_a_warning_and_nothing_acts(rig):
    rig = rig()
    rig.equipment.inject(Fault.AM30, value=27)
    rig.run(10)
    assert (rig.view.state, rig.active()) == (LampState.WARNING, {"out-of-tolerance"})


def test_beyond_the_limit_while_the_equipment_says_normal(rig):
    rig = rig()
    rig.equipment.command("limit-bearing", 2)
    rig.equipment.inject(Fault.BEARING, value=4.7)
    rig.run(10)
    assert (rig.view.verdicts["mon1.bearing"], rig.active()) == (Verdict.ALARM, {"unreported"})
    assert rig.of_type("state")[0].details == {"point": "limit.bearing", "old": 1, "new": 2}


def test_monitors_that_disagree(rig):
    rig = rig()
    rig.equipment.inject(Fault.MONITOR_DRIFT, 2)
    rig.run(6)
    assert rig.active() == {"monitor-alarm", "monitors-disagree"}


def test_an_alarm_on_the_dummy_load_is_the_standbys(rig):
    rig = rig()
    rig.equipment.command("watch-standby", 1)
    rig.equipment.inject(Fault.POWER, 2)
    rig.run(10)
    assert (rig.view.state, rig.active()) == (LampState.DEGRADED, {"standby-alarm"})


@pytest.mark.parametrize("profile", [POLLED_ONLY, WITH_TIMER], ids=["bounds", "timer"])
def test_a_changeover_with_no_journal(rig, profile):
    rig = rig(profile=profile)
    rig.equipment.inject(Fault.POWER)
    rig.run(5)
    (event,), real_ms = rig.of_type("changeover"), rig.equipment.control.outage_ms
    assert event.details["outage_min_ms"] <= real_ms <= event.details["outage_max_ms"]
    assert event.details["outage_ms"] == (real_ms if profile is WITH_TIMER else None)
    assert (event.details["cause"], event.details["timing"]) == ("power", "within")
    rig.equipment.inject(Fault.POWER)
    rig.run(12)
    assert [event.details["cause"] for event in rig.of_type("shutdown")] == ["power"]


@pytest.mark.parametrize(
    "points",
    [
        'on_air = { table = "input", address = 4, offset = 6 }',
        'on_air = { table = "input", address = 4, invalid = [1] }',
        '"mains.voltage" = { table = "input", address = 100, scale = 0.1 }',
    ],
)
def test_green_needs_evidence(rig, points):
    rig = rig(profile=f'kind = "dvor"\n[points]\n{points}\n')
    assert (rig.view.line.name, rig.view.state) == ("UP", LampState.NO_DATA)


CODED = """
[points.mode]
table = "input"
address = 4
enum = { 1 = "First", 2 = "Second" }
warn_high = 1
alarm_high = 2
"""


def test_a_code_warns_and_comes_back_and_each_change_is_an_event(rig):
    rig = rig(profile=CODED)
    for state in (LampState.WARNING, LampState.NORMAL):
        rig.equipment.command("changeover", 1)
        rig.run(2)
        assert rig.view.state is state
    assert rig.of_type("state")[-1].details["new"] == 1


def test_a_bearing_that_nobody_judges_is_not_green(rig):
    profile = POLLED_ONLY + '"mon1.bearing" = { table = "input", address = 120, scale = 0.01 }\n'
    unjudged = rig(profile=profile)
    unjudged.run(4)
    assert (unjudged.view.state, unjudged.active()) == (LampState.WARNING, {"no-nominal"})
    assert rig(profile=profile, device="bearing_deg = 3.2").view.state is LampState.NORMAL


@pytest.mark.parametrize("kind", ["dvor", "dme"])
def test_equipment_that_is_not_on_the_stations_channel(rig, kind):
    assert rig(kind, device='channel = "110X"').active() == set()
    assert rig(kind, device='channel = "109X"').active() == {"wrong-frequency"}


def test_not_knowing_what_is_on_air_sounds(rig):
    rig = rig(
        profile='kind = "dvor"\npoints.on_air = { table = "input", address = 4, invalid = [1] }\n'
    )
    rig.run(4)
    assert (rig.view.state, [alarm.sounds for alarm in rig.listed()]) == (LampState.NO_DATA, [True])
