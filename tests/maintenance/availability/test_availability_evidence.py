"""Nothing hides a failure, and the MTBF is met only on enough hours."""

import random
from contextlib import closing
from dataclasses import replace

import pytest

from drivers.profile import Profile
from rmmconsole.history.storage.database import HOUR_MS, open_for_writing
from rmmconsole.history.storage.retention import prune
from rmmconsole.maintenance.availability.period import read_availability
from rmmconsole.maintenance.availability.report import cautions
from rmmconsole.maintenance.availability.statistics import AvailabilityStatistics
from rmmconsole.maintenance.availability.timeline import TimeCategory
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.grading import Grade
from rmmconsole.station.model import Retention
from tests.helpers.past import SECOND, Past, at


@pytest.fixture
def past(tmp_path):
    past = Past(tmp_path)
    past.lamp(0, LampState.NORMAL, 1)
    return past


def figures_until(past, hour):
    past.watched(0, hour)
    return past.account(0, hour).figures


def told_late(past, hour, happened, kind, **details):
    past.tell(hour, kind, age_ms=round((hour - happened) * HOUR_MS), cause="power", **details)


@pytest.mark.parametrize(
    ("code", "lamp", "service_h"),
    [
        ("antenna", LampState.WARNING, 5896),
        ("transmitter-fault", LampState.DEGRADED, 5896),
        ("monitor-failed", LampState.ALARM, 0),
    ],
)
def test_a_standing_fault_hides_no_shutdown(past, code, lamp, service_h):
    past.alarm(10, None, code)
    past.lamp(10, lamp, 1)
    for hour in (1000, 2000, 3000, 4000):
        past.shutdown(hour, "bearing")
        past.lamp(hour + 1, lamp, 1)
    past.watched(0, 6000)
    figures = past.account(100, 6000).figures
    assert (figures.failures, figures.mtbf_h, figures.meets_mtbf) == (4, service_h / 4, False)


def test_a_standing_fault_hides_no_other_fault(past):
    past.alarm(10, None, "antenna")
    past.alarm(20, 21, "standby-alarm")
    past.alarm(21 + 30 * SECOND, 22, "standby-alarm")  # it was not mended
    past.alarm(30, 31, "standby-alarm")
    assert figures_until(past, 40).failures == 3


@pytest.mark.parametrize(
    ("code", "severity", "lamp", "bypass"),
    [
        ("monitor-alarm", "alarm", LampState.ALARM, False),
        ("beyond-limit", "alarm", LampState.ALARM, False),
        ("monitor-alarm", "alarm", LampState.ALARM, True),
        ("monitor-alarm", "warning", LampState.MAINTENANCE, True),
        ("unreported", "warning", LampState.WARNING, False),
        ("wrong-frequency", "alarm", LampState.WARNING, False),
    ],
)
def test_time_on_air_in_alarm_is_a_failure_and_no_service(past, code, severity, lamp, bypass):
    past.lamp(20, lamp, 1, bypass)
    past.alarm(20, 70, code, severity, "bearing")
    past.lamp(70, LampState.NORMAL, 1)
    figures = figures_until(past, 100)
    assert (figures.availability, figures.hours[TimeCategory.PLANNED]) == (0.5, 0)
    assert (figures.outages, figures.failures, figures.repairs_h) == (1, 1, (50,))


def test_the_lamp_at_alarm_is_never_service_whatever_the_code(past):
    for hour, code in enumerate(AlarmCode, 1):
        past.lamp(hour, LampState.ALARM, 1)
        past.alarm(hour, hour + 0.5, code, "alarm")
        past.lamp(hour + 0.5, LampState.NORMAL, 1)
    assert figures_until(past, 100).hours[TimeCategory.SERVICE] == 100 - len(AlarmCode) / 2


@pytest.mark.parametrize(("code", "subject"), [("battery-low", ""), ("beyond-limit", "room.heat")])
def test_the_shelters_alarm_is_no_failure_and_hides_none(past, code, subject):
    past.lamp(10, LampState.ALARM, 1)
    past.alarm(10, None, code, "alarm", subject)
    past.alarm(30, 31, "beyond-limit", "alarm", "bearing")
    past.watched(0, 40)
    assert [each.start_ms for each in past.account(0, 40).failures] == [at(30)]


def test_a_degraded_dme_has_failed_and_serves_on(tmp_path):
    past = Past(tmp_path, "reference-dme")
    past.lamp(0, LampState.NORMAL, 2)
    past.lamp(5, LampState.DEGRADED, 2)
    past.alarm(5, None, "degraded")
    past.alarm(5, None, "monitor-alarm", "alarm", "efficiency")
    figures = figures_until(past, 10)
    assert (figures.failures, figures.availability) == (1, 1)


@pytest.mark.parametrize(("times", "counted"), [(1, 0), (5, 1)])
def test_an_alarm_within_the_alarm_delay_is_no_failure_unless_it_keeps_coming(past, times, counted):
    for number in range(times):
        past.lamp(1 + 20 * number * SECOND, LampState.ALARM, 1)
        past.lamp(1 + (20 * number + 8) * SECOND, LampState.NORMAL, 1)
    figures = figures_until(past, 2)
    assert (figures.outages, figures.failures) == (counted, counted)
    assert figures.hours[TimeCategory.OUTAGE] == pytest.approx(8 * times * SECOND)


@pytest.mark.parametrize(("hours", "failures"), [(0.2, 0), (50, 1)])
def test_a_test_signal_excuses_its_alarms_unless_it_is_forgotten(past, hours, failures):
    past.lamp(1, LampState.ALARM, 1)
    past.alarm(1, 1 + hours, "test-generator")
    past.lamp(1 + hours, LampState.NORMAL, 1)
    assert figures_until(past, 60).failures == failures


def test_a_lone_contact_that_drops_in_maintenance_is_an_outage(tmp_path):
    past = Past(tmp_path)
    box = past.station.devices["box"]
    points = {"normal": box.profile.points["alarm"]}
    box = replace(box, profile=Profile(kind=box.profile.kind, points=points))
    past.station = replace(past.station, devices={"box": box})
    past.lamp(0, LampState.MAINTENANCE, bypass=True)
    past.lamp(1, LampState.ALARM, bypass=True)
    past.lamp(2, LampState.NORMAL)
    past.watched(0, 90_000)
    figures = past.account(0, 90_000).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.failures, figures.meets_mtbf) == (
        1,
        1,
        None,
    )
    assert "on_air" in figures.mtbf_grounds.missing[0]


def test_each_act_that_is_dated_within_a_gap_counts(past):
    past.lamp(10, LampState.NO_DATA)
    past.lamp(20, LampState.NORMAL, 1)
    for happened, to in ((12, 2), (15, 1)):
        told_late(past, 20, happened, "changeover", to=to, timing="within")
    past.watched(0, 30)
    assert [each.start_ms for each in past.account(0, 30).failures] == [at(12), at(15)]


def test_a_shutdown_in_a_gap_is_one_failure_with_what_is_seen_after_it(past):
    past.lamp(10, LampState.NO_DATA)
    past.lamp(20, LampState.OFF_AIR)
    told_late(past, 20, 14, "shutdown", transmitter=1)
    past.lamp(21, LampState.NORMAL, 1)
    assert figures_until(past, 30).repairs_h == (7,)
    assert (past.account(0, 30).figures.failures, past.account(0, 30).unseen_outage_h) == (1, 6)


@pytest.mark.parametrize("written", [0, 6000])
@pytest.mark.parametrize("start", [999, 1000, 1001])
def test_the_logbook_alone_erases_no_shutdown_by_a_monitor(past, written, start):
    past.shutdown(1000, "bearing")
    past.lamp(1030, LampState.NORMAL, 1)
    past.watched(0, 6000)
    past.plan(start, 1030, written=written)
    figures = past.account(0, 6000).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.outages, figures.failures) == (30, 1, 1)


@pytest.mark.parametrize(("written", "outage_h"), [(0, 0), (50, 2)])
def test_only_an_entry_made_beforehand_explains_a_stop_with_no_cause(tmp_path, written, outage_h):
    past = Past(tmp_path, "dry-contact-dvor")
    past.lamp(0, LampState.NORMAL, 1)
    past.shutdown(11, "none")
    past.lamp(13, LampState.NORMAL, 1)
    past.watched(0, 50)
    past.plan(10, 14, written=written)
    figures = past.account(0, 50).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.failures) == (outage_h, outage_h / 2)


def test_a_provoked_shutdown_that_outlasts_the_work_is_a_failure(past):
    past.lamp(10, LampState.MAINTENANCE, 1)
    past.shutdown(11, "power")
    past.lamp(20, LampState.NORMAL, 1)
    past.watched(0, 30)
    past.plan(10, 12)
    figures = past.account(0, 30).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.failures) == (8, 1)


def test_a_gap_after_a_shutdown_is_told_however_small_a_part_it_is(past):
    past.shutdown(1000, "bearing")
    past.lamp(1000.1, LampState.NO_DATA)
    past.lamp(1030.1, LampState.NORMAL, 1)
    past.watched(0, 6000)
    gap, outage = cautions(read_availability(past.station, at(0), at(6000), at(6000)), past.station)
    assert gap.startswith("30.0 h") and "30.00 h" in outage and "99.4983 %" in outage


@pytest.mark.parametrize(("hours", "failures"), [(0, 0), (5900, 0), (5900, 1), (900, 4)])
def test_the_hours_that_are_asked_for_are_just_enough(hours, failures):
    def after(more_h):
        return AvailabilityStatistics(0, 0, {TimeCategory.SERVICE: hours + more_h}, 0, failures, ())

    wanted = after(0).hours_wanted
    assert f"{wanted:,} h more" in after(0).mtbf_grounds.missing[0]
    assert (after(wanted - 1).meets_mtbf, after(wanted).meets_mtbf) == (None, True)
    assert after(wanted - 1).mtbf_range_h[0] <= 5000 < after(wanted).mtbf_range_h[0]


@pytest.mark.parametrize("doubt", ["none", "missed", "lost", "other transmitter", "deleted"])
def test_what_may_hide_a_failure_keeps_the_requirement_open(past, doubt):
    past.lamp(10, LampState.NO_DATA)
    past.lamp(20, LampState.NORMAL, 2 if doubt == "other transmitter" else 1)
    if doubt == "missed":
        past.tell(20, "events-missed", count=3)
    if doubt == "lost":
        past._records.append(Event(at(20), "", EventType.RECORDS_LOST, {"polls": 0, "events": 2}))
    past.watched(0, 16_000)
    if doubt == "deleted":
        with closing(open_for_writing(past.station.log, None)) as db:
            list(prune(db, Retention(events_days=10), at(16_000)))
    assert past.account(0, 16_000).figures.meets_mtbf is (True if doubt == "none" else None)


def eventful(folder, seed):
    """Enough hours for one failure fewer than it has, so that losing one would pass it."""
    folder.mkdir()
    chance, past, side = random.Random(seed), Past(folder), 1
    past.lamp(0, LampState.NORMAL, side)
    past.alarm(5, None, "antenna", "warning")
    hours = sorted(chance.sample(range(100, 9000, 100), chance.randint(1, 4)))
    for hour in hours:
        kind = chance.choice(["shutdown", "changeover", "alarm"])
        if kind == "changeover":
            side = 3 - side
            past.changeover(hour, side, "power")
            continue
        if kind == "shutdown":
            past.shutdown(hour, "bearing")
        else:
            past.lamp(hour, LampState.ALARM, side)
            past.alarm(hour, hour + 3, "monitor-alarm", "alarm")
        past.lamp(hour + 3, LampState.NORMAL, side)
    end = (
        100
        + AvailabilityStatistics(
            0, 0, {TimeCategory.SERVICE: 0}, 0, len(hours) - 1, ()
        ).hours_wanted
    )
    return past, len(hours), end


@pytest.mark.parametrize("seed", range(8))
def test_losing_events_never_meets_the_requirement(tmp_path, seed):
    chance = random.Random(seed)
    for lost in (0, 0.5, 1):
        past, count, end = eventful(tmp_path / str(lost), seed)
        past.forget(lambda record: isinstance(record, Event) and chance.random() < lost)  # noqa: B023
        past.watched(0, end)
        figures = past.account(50, end).figures
        assert figures.failures + figures.doubts == count
        assert figures.mtbf_grounds.grade is not Grade.PASS


@pytest.mark.parametrize("seed", range(8))
def test_repeating_records_or_splitting_the_period_changes_nothing(tmp_path, seed):
    chance, accounts = random.Random(seed), []
    for repeats in (0, 5):
        past, count, end = eventful(tmp_path / str(repeats), seed)
        past._records += chance.choices(past._records, k=repeats)
        chance.shuffle(past._records)
        past.watched(0, end)
        accounts.append(past.account(50, end))
    assert accounts[0].figures == accounts[1].figures
    cut = chance.randrange(100, 9000, 50)
    assert past.account(50, cut).figures.failures + past.account(cut, end).figures.failures == count
