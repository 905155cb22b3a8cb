"""Clauses 7, 8 and 10 (VOR) or 11 (DME), one rule a test, on a clock that is passed in."""

import statistics

import pytest

from drivers.equipment_journal import Cause, JournalEventType, RefusalCode
from drivers.profile import Kind
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import FAULTS, Fault
from drivers.simulator.ident import length_s
from drivers.simulator.monitor import has_opposite_pair
from drivers.simulator.supply import Supply

DVOR, CVOR, DME = Kind.DVOR, Kind.CVOR, Kind.DME
VOR_FAULTS = ["bearing", "am30", "subcarrier", "power", "ident-lost", "ident-continuous"]
DME_PRIMARY = ["delay", "spacing"]
DME_SECONDARY = ["power", "efficiency", "rate", "ident-lost", "ident-continuous"]


class Unit(SimulatedEquipment):
    def __init__(self, kind=DVOR, delay_s=3):
        super().__init__(kind, delay_s)

    def after(self, seconds):
        self.advance(self.now_s + seconds)
        return self.status()["on_air"]

    def fault(self, name, *parts, value=None):
        for part in parts or (None,):
            self.inject(Fault(name), part, value)
        return self

    def do(self, name, value=1):
        assert self.command(name, value) is RefusalCode.NONE
        return self

    def flag(self, point):
        return bool(self.status().get(point))

    def entries(self, happening):
        return [entry for entry in self.control.journal() if entry.event_type is happening]


@pytest.mark.parametrize(
    ("kind", "fault", "inside", "beyond"),
    [
        (DVOR, "bearing", 4.2, 4.21),
        (DVOR, "bearing", 2.2, 2.19),
        (CVOR, "bearing", 4.2, 4.21),
        (DVOR, "am30", 25.5, 25.4),
        (DVOR, "subcarrier", 25.5, 25.4),
        (DVOR, "power", 80, 79.9),
        (DME, "delay", 51, 51.01),
        (DME, "delay", 49, 48.99),
        (DME, "spacing", 13, 13.01),
        (DME, "spacing", 11, 10.99),
        (DME, "power", 502, 501),
        (DME, "efficiency", 60, 59.9),
        (DME, "rate", 700, 699),
    ],
)
def test_each_side_of_each_alarm_limit(kind, fault, inside, beyond):
    assert Unit(kind).fault(fault, value=inside).after(20) == 1
    assert Unit(kind).fault(fault, value=beyond).after(20) == 2


@pytest.mark.parametrize(("bearing", "on_air"), [(359.8, 1), (359.2, 1), (359.1, 2), (1.3, 2)])
def test_bearing_is_measured_the_short_way_round(bearing, on_air):
    unit = Unit().fault("bearing", 2, value=0.2)
    unit.settings["nominal.bearing"] = 0.2
    assert unit.fault("bearing", 1, value=bearing).after(10) == on_air


@pytest.mark.parametrize(
    ("kind", "name", "limit", "value"),
    [
        (DVOR, "bearing", 0.6, 3.9),
        (DVOR, "am30", 5, 28),
        (DVOR, "subcarrier", 5, 28),
        (DME, "delay", 0.5, 50.6),
        (DME, "spacing", 0.5, 12.6),
    ],
)
def test_adjustable_limits(kind, name, limit, value):
    unit = Unit(kind).fault(name, value=value)
    assert unit.after(10) == 1
    assert unit.do(f"limit-{name}", limit).after(10) == 2


@pytest.mark.parametrize(("standby", "longest_ms"), [(1, 300), (0, 1000)], ids=["hot", "cold"])
@pytest.mark.parametrize(
    ("kind", "fault"),
    [(DVOR, f) for f in [*VOR_FAULTS, "antenna-pair"]]
    + [(DME, f) for f in DME_PRIMARY + DME_SECONDARY],
)
def test_main_in_alarm_changes_over_within_a_second(kind, fault, standby, longest_ms):
    unit = Unit(kind).do("standby", standby).fault(fault, 1)
    assert [unit.after(2.999), unit.after(0.002), unit.after(0.999)] == [1, 0, 2]
    (entry,) = unit.entries(JournalEventType.CHANGEOVER)
    assert (entry.cause.word, entry.transmitter) == (fault, 2)
    assert 0 < entry.outage_ms == unit.status()["outage_ms"] <= longest_ms
    assert (unit.flag("tx1.on"), unit.flag("tx1.fault"), unit.status()["main"]) == (False, True, 1)


@pytest.mark.parametrize("delay_s", [0, 0.5, 10])
def test_the_delay_is_adjustable(delay_s):
    unit = Unit().do("alarm-delay", delay_s).fault("power")
    if delay_s:
        assert unit.after(delay_s - 0.001) == 1
    assert unit.after(0.002) == 0


def test_short_alarms_do_not_add_up():
    unit = Unit()
    for _ in range(5):
        assert unit.fault("power").after(2.9) == 1
        unit.clear(Fault.POWER)
    assert not unit.flag("memory.power")


@pytest.mark.parametrize(
    ("kind", "fault"),
    [(DVOR, f) for f in VOR_FAULTS] + [(CVOR, "am30")] + [(DME, f) for f in DME_PRIMARY],
)
def test_standby_in_alarm_shuts_down_after_a_delay_of_its_own(kind, fault):
    unit = Unit(kind).fault(fault, 1, 2)
    assert [unit.after(6.1), unit.after(1)] == [2, 0]
    assert [entry.cause.word for entry in unit.entries(JournalEventType.SHUTDOWN)] == [fault]


@pytest.mark.parametrize("fault", DME_SECONDARY)
def test_a_dme_standby_in_secondary_alarm_stays_on_air_until_a_primary_one(fault):
    unit = Unit(DME).fault(fault, 1, 2)
    assert unit.after(60) == 2
    assert unit.flag("degraded") and unit.flag("alarm")
    assert unit.fault("delay", 2).after(4) == 0


def test_one_sideband_antenna_is_no_alarm_and_an_opposite_pair_is():
    unit = Unit().fault("antenna")
    assert (unit.after(20), unit.measurements()["antenna.failed"]) == (1, 1)
    assert unit.fault("antenna-pair").after(10) == 0  # both transmitters feed the same antennas
    assert has_opposite_pair({1, 25}) and has_opposite_pair({24, 48})
    assert not has_opposite_pair({1, 2, 24, 27})
    assert FAULTS[Fault.ANTENNA_PAIR][1] == (DVOR,)


def test_it_restarts_after_50_s_then_300_s_then_stays_off_until_reset():
    unit = Unit(delay_s=1).fault("monitor", 1, 2)
    assert [unit.after(1), unit.after(49.9), unit.after(0.2)] == [0, 0, 1]
    assert [unit.after(0.9), unit.after(299.9), unit.after(0.2)] == [0, 0, 1]
    assert unit.after(2) == 0
    unit.clear(Fault.MONITOR)
    assert unit.after(1000) == 0
    assert unit.flag("locked_out")
    assert unit.command("on", 1) is RefusalCode.RESET_FIRST
    assert unit.do("reset").after(10) == 1


def test_switching_off_cancels_the_restart():
    unit = Unit().fault("power", 1, 2)
    unit.after(10)
    unit.clear(Fault.POWER)
    assert unit.do("off").after(400) == 0
    assert unit.do("reset").after(1) == 0
    assert unit.do("on").after(1) == 1


def test_alarms_are_stored_until_reset():
    unit = Unit().fault("am30")
    unit.after(5)
    unit.clear(Fault.AM30)
    unit.after(100)
    assert unit.flag("memory.am30") and not unit.flag("alarm")
    assert unit.command("changeover", 1) is RefusalCode.STANDBY_FAULTY
    assert unit.do("reset").after(1) == 2
    assert unit.flag("tx1.on") and not unit.flag("memory.am30")


def test_a_bypassed_monitor_shows_its_alarm_and_causes_no_action():
    unit = Unit().do("bypass").fault("bearing")
    assert unit.after(100) == 1
    assert unit.flag("mon1.alarm.bearing") and unit.flag("alarm") and unit.flag("mon2.bypass")
    assert [unit.do("bypass", 0).after(2.9), unit.after(1.1)] == [1, 2]


def test_with_one_monitor_bypassed_the_other_decides():
    assert Unit().do("bypass-1").fault("bearing").after(5) == 2
    assert Unit().do("voting", 1).do("bypass-1").fault("monitor-drift", 1).after(5) == 1


@pytest.mark.parametrize(("vote_or", "on_air"), [(0, 1), (1, 2)])
def test_voting(vote_or, on_air):
    assert Unit().do("voting", vote_or).fault("monitor-drift", 2).after(5) == on_air


@pytest.mark.parametrize("kind", [DVOR, DME])
@pytest.mark.parametrize("vote_or", [0, 1])
def test_a_failed_monitor_alarms_and_leaves_the_vote(kind, vote_or):
    unit = Unit(kind).do("voting", vote_or).fault("monitor", 1)
    assert unit.after(20) == 1
    assert unit.flag("mon1.alarm.monitor") and unit.flag("alarm")
    assert unit.fault("power").after(5) == 2


@pytest.mark.parametrize("kind", [DVOR, DME])
def test_with_both_monitors_failed_radiation_stops(kind):
    unit = Unit(kind).fault("monitor", 1, 2)
    assert unit.after(5) == 0
    assert not unit.entries(JournalEventType.CHANGEOVER)


def test_a_hot_standby_runs_into_the_load_and_a_cold_one_does_not():
    unit = Unit()
    assert unit.flag("tx2.on") and unit.measurements()["tx2.power"] > 90
    unit.do("standby", 0)
    assert not unit.flag("tx2.on") and unit.measurements()["tx2.power"] == 0


def test_a_monitor_may_watch_the_standby():
    unit = Unit().do("voting", 1).do("watch-standby").fault("power", 2, value=60)
    assert unit.after(20) == 1
    assert unit.flag("mon2.alarm.power") and not unit.flag("alarm")
    assert unit.measurements()["mon2.power"] == 60
    assert not unit.fault("monitor", 1).flag("mon2.on_load")


def test_main_is_a_selection():
    unit = Unit().do("select-main", 2)
    assert (unit.after(1), unit.status()["main"]) == (1, 2)
    assert unit.do("off").do("on").after(1) == 2
    assert unit.fault("power", 2).after(5) == 1


def test_a_changeover_by_hand_leaves_the_selection_and_blames_nobody():
    unit = Unit().do("changeover")
    assert unit.command("changeover", 1) is RefusalCode.TRANSFERRING
    assert (unit.after(1), unit.status()["main"], unit.flag("tx1.fault")) == (2, 1, False)
    assert unit.entries(JournalEventType.CHANGEOVER)[0].cause is Cause.COMMAND


def test_in_local_control_every_remote_command_is_refused_and_protection_goes_on():
    unit = Unit().fault("local")
    before = unit.status() | {"refusal": RefusalCode.LOCAL}
    for name in ("on", "off", "changeover", "reset", "bypass", "alarm-delay", "stop-rotation"):
        assert unit.command(name, 1) is RefusalCode.LOCAL
    assert unit.status() == before
    assert unit.fault("power").after(5) == 2


def test_stopping_the_rotation_takes_the_bearing_away():
    unit = Unit().do("bypass").do("stop-rotation")
    assert unit.after(10) == 1
    assert unit.flag("rotation_stopped") and "mon1.bearing" not in unit.measurements()
    assert unit.do("bypass", 0).after(10) == 0


def test_the_vor_keys_three_times_for_the_dmes_once():
    units, order, was = {"V": Unit(DVOR), "D": Unit(DME)}, "", set()
    for _ in range(790):
        keying = {
            name for name, unit in units.items() if unit.after(0.1) and unit.flag("ident_keying")
        }
        assert len(keying) <= 1
        order += "".join(keying - was)
        was = keying
    assert order == "VVVDVVVD"
    assert length_s("PARIS") == 43 * 0.125  # the standard word, less the gap after it


def test_losing_mains_makes_no_break_and_the_battery_is_cut_off_in_time():
    unit = Unit().fault("mains")
    assert unit.after(60) == 1
    assert unit.flag("on_battery") and unit.measurements()["battery.current"] < 0
    assert unit.measurements()["battery.charge"] < 100
    unit.supply.charge = 0.201
    assert unit.flag("battery_low")
    assert unit.after(120) == 0
    assert unit.entries(JournalEventType.SHUTDOWN)[0].cause is Cause.BATTERY
    assert unit.measurements()["battery.voltage"] > 21
    assert unit.command("on", 1) is RefusalCode.NO_SUPPLY
    unit.clear(Fault.MAINS)
    assert unit.after(1) == 1


def test_the_battery_lasts_four_hours():
    supply = Supply(mains=False)
    supply.run(4 * 3600)
    assert not supply.cut_off


def test_losing_the_remote_line_changes_nothing():
    unit = Unit().fault("line")
    assert (unit.after(60), unit.control.event_count) == (1, 0)
    assert unit.fault("power").after(5) == 2


REAL_RANGES = {
    DVOR: {"bearing": (2.3, 3.7), "am30": (29.9, 31.3), "subcarrier": (28.9, 31.3)}
    | {"fm_index": (15.5, 16.3), "power": (94, 110)},
    DME: {"delay": (50.02, 50.17), "spacing": (12, 12.02), "efficiency": (87, 100)}
    | {"rate": (727, 1274), "power": (904, 1073)},
}


@pytest.mark.parametrize("kind", REAL_RANGES)
def test_readings_stay_within_those_of_a_real_station_with_noise_and_daily_drift(kind):
    hours = {}
    for hour in range(24):
        unit = SimulatedEquipment(kind, 3, seed=hour, started_utc_s=3600 * hour)
        hours[hour] = []
        for second in range(40):
            if second == 20:
                unit.command("changeover", 1)
            unit.advance(second + 1)
            hours[hour].append(unit.measurements())
    for name, (low, high) in REAL_RANGES[kind].items():
        values = [m[f"mon{n}.{name}"] for hour in hours.values() for m in hour for n in (1, 2)]
        assert low <= min(values) < max(values) <= high, name
    warm, cold = ([m["mon1.power"] for m in hours[hour][:20]] for hour in (6, 18))
    assert statistics.mean(cold) - statistics.mean(warm) > 5 * statistics.stdev(warm) > 0
