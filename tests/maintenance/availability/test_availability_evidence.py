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
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Retention
from tests.helpers.log_builder import SECOND, LogBuilder, at


@pytest.fixture
def builder(tmp_path):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    return builder


def figures_until(builder, hour):
    builder.watched(0, hour)
    return builder.availability(0, hour).figures


def log_late_event(builder, hour, happened, kind, **details):
    builder.event(hour, kind, age_ms=round((hour - happened) * HOUR_MS), cause="power", **details)


@pytest.mark.parametrize(
    ("code", "lamp", "service_h"),
    [
        ("antenna", LampState.WARNING, 5896),
        ("transmitter-fault", LampState.DEGRADED, 5896),
        ("monitor-failed", LampState.ALARM, 0),
    ],
)
def test_a_standing_fault_hides_no_shutdown(builder, code, lamp, service_h):
    builder.alarm(10, None, code)
    builder.lamp(10, lamp, 1)
    for hour in (1000, 2000, 3000, 4000):
        builder.shutdown(hour, "bearing")
        builder.lamp(hour + 1, lamp, 1)
    builder.watched(0, 6000)
    figures = builder.availability(100, 6000).figures
    assert (figures.failures, figures.mtbf_h, figures.meets_mtbf) == (4, service_h / 4, False)


def test_a_standing_fault_hides_no_other_fault(builder):
    builder.alarm(10, None, "antenna")
    builder.alarm(20, 21, "standby-alarm")
    builder.alarm(21 + 30 * SECOND, 22, "standby-alarm")  # it was not mended
    builder.alarm(30, 31, "standby-alarm")
    assert figures_until(builder, 40).failures == 3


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
def test_time_on_air_in_alarm_is_a_failure_and_no_service(builder, code, severity, lamp, bypass):
    builder.lamp(20, lamp, 1, bypass)
    builder.alarm(20, 70, code, severity, "bearing")
    builder.lamp(70, LampState.NORMAL, 1)
    figures = figures_until(builder, 100)
    assert (figures.availability, figures.hours[TimeCategory.PLANNED]) == (0.5, 0)
    assert (figures.outages, figures.failures, figures.repairs_h) == (1, 1, (50,))


def test_the_lamp_at_alarm_is_never_service_whatever_the_code(builder):
    for hour, code in enumerate(AlarmCode, 1):
        builder.lamp(hour, LampState.ALARM, 1)
        builder.alarm(hour, hour + 0.5, code, "alarm")
        builder.lamp(hour + 0.5, LampState.NORMAL, 1)
    assert figures_until(builder, 100).hours[TimeCategory.SERVICE] == 100 - len(AlarmCode) / 2


@pytest.mark.parametrize(("code", "subject"), [("battery-low", ""), ("beyond-limit", "room.heat")])
def test_the_shelters_alarm_is_no_failure_and_hides_none(builder, code, subject):
    builder.lamp(10, LampState.ALARM, 1)
    builder.alarm(10, None, code, "alarm", subject)
    builder.alarm(30, 31, "beyond-limit", "alarm", "bearing")
    builder.watched(0, 40)
    assert [each.start_ms for each in builder.availability(0, 40).failures] == [at(30)]


def test_a_degraded_dme_has_failed_and_serves_on(tmp_path):
    builder = LogBuilder(tmp_path, "reference-dme")
    builder.lamp(0, LampState.NORMAL, 2)
    builder.lamp(5, LampState.DEGRADED, 2)
    builder.alarm(5, None, "degraded")
    builder.alarm(5, None, "monitor-alarm", "alarm", "efficiency")
    figures = figures_until(builder, 10)
    assert (figures.failures, figures.availability) == (1, 1)


@pytest.mark.parametrize(("times", "counted"), [(1, 0), (5, 1)])
def test_an_alarm_within_the_alarm_delay_is_no_failure_unless_it_keeps_coming(
    builder, times, counted
):
    for number in range(times):
        builder.lamp(1 + 20 * number * SECOND, LampState.ALARM, 1)
        builder.lamp(1 + (20 * number + 8) * SECOND, LampState.NORMAL, 1)
    figures = figures_until(builder, 2)
    assert (figures.outages, figures.failures) == (counted, counted)
    assert figures.hours[TimeCategory.OUTAGE] == pytest.approx(8 * times * SECOND)


@pytest.mark.parametrize(("hours", "failures"), [(0.2, 0), (50, 1)])
def test_a_test_signal_excuses_its_alarms_unless_it_is_forgotten(builder, hours, failures):
    builder.lamp(1, LampState.ALARM, 1)
    builder.alarm(1, 1 + hours, "test-generator")
    builder.lamp(1 + hours, LampState.NORMAL, 1)
    assert figures_until(builder, 60).failures == failures


def test_a_lone_contact_that_drops_in_maintenance_is_an_outage(tmp_path):
    builder = LogBuilder(tmp_path)
    box = builder.station.devices["box"]
    points = {"normal": box.profile.points["alarm"]}
    box = replace(box, profile=Profile(kind=box.profile.kind, points=points))
    builder.station = replace(builder.station, devices={"box": box})
    builder.lamp(0, LampState.MAINTENANCE, bypass=True)
    builder.lamp(1, LampState.ALARM, bypass=True)
    builder.lamp(2, LampState.NORMAL)
    builder.watched(0, 90_000)
    figures = builder.availability(0, 90_000).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.failures, figures.meets_mtbf) == (
        1,
        1,
        None,
    )
    assert "on_air" in figures.mtbf_grounds.missing[0]


def test_each_act_that_is_dated_within_a_gap_counts(builder):
    builder.lamp(10, LampState.NO_DATA)
    builder.lamp(20, LampState.NORMAL, 1)
    for happened, to in ((12, 2), (15, 1)):
        log_late_event(builder, 20, happened, "changeover", to=to, timing="within")
    builder.watched(0, 30)
    assert [each.start_ms for each in builder.availability(0, 30).failures] == [at(12), at(15)]


def test_a_shutdown_in_a_gap_is_one_failure_with_what_is_seen_after_it(builder):
    builder.lamp(10, LampState.NO_DATA)
    builder.lamp(20, LampState.OFF_AIR)
    log_late_event(builder, 20, 14, "shutdown", transmitter=1)
    builder.lamp(21, LampState.NORMAL, 1)
    assert figures_until(builder, 30).repairs_h == (7,)
    assert (
        builder.availability(0, 30).figures.failures,
        builder.availability(0, 30).unseen_outage_h,
    ) == (1, 6)


@pytest.mark.parametrize("written", [0, 6000])
@pytest.mark.parametrize("start", [999, 1000, 1001])
def test_the_logbook_alone_erases_no_shutdown_by_a_monitor(builder, written, start):
    builder.shutdown(1000, "bearing")
    builder.lamp(1030, LampState.NORMAL, 1)
    builder.watched(0, 6000)
    builder.plan(start, 1030, written=written)
    figures = builder.availability(0, 6000).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.outages, figures.failures) == (30, 1, 1)


@pytest.mark.parametrize(("written", "outage_h"), [(0, 0), (50, 2)])
def test_only_an_entry_made_beforehand_explains_a_stop_with_no_cause(tmp_path, written, outage_h):
    builder = LogBuilder(tmp_path, "dry-contact-dvor")
    builder.lamp(0, LampState.NORMAL, 1)
    builder.shutdown(11, "none")
    builder.lamp(13, LampState.NORMAL, 1)
    builder.watched(0, 50)
    builder.plan(10, 14, written=written)
    figures = builder.availability(0, 50).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.failures) == (outage_h, outage_h / 2)


def test_a_provoked_shutdown_that_outlasts_the_work_is_a_failure(builder):
    builder.lamp(10, LampState.MAINTENANCE, 1)
    builder.shutdown(11, "power")
    builder.lamp(20, LampState.NORMAL, 1)
    builder.watched(0, 30)
    builder.plan(10, 12)
    figures = builder.availability(0, 30).figures
    assert (figures.hours[TimeCategory.OUTAGE], figures.failures) == (8, 1)


def test_a_gap_after_a_shutdown_is_told_however_small_a_part_it_is(builder):
    builder.shutdown(1000, "bearing")
    builder.lamp(1000.1, LampState.NO_DATA)
    builder.lamp(1030.1, LampState.NORMAL, 1)
    builder.watched(0, 6000)
    gap, outage = cautions(
        read_availability(builder.station, at(0), at(6000), at(6000)), builder.station
    )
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
def test_what_may_hide_a_failure_keeps_the_requirement_open(builder, doubt):
    builder.lamp(10, LampState.NO_DATA)
    builder.lamp(20, LampState.NORMAL, 2 if doubt == "other transmitter" else 1)
    if doubt == "missed":
        builder.event(20, "events-missed", count=3)
    if doubt == "lost":
        builder._records.append(
            Event(at(20), "", EventType.RECORDS_LOST, {"polls": 0, "events": 2})
        )
    builder.watched(0, 16_000)
    if doubt == "deleted":
        with closing(open_for_writing(builder.station.log, None)) as db:
            list(prune(db, Retention(events_days=10), at(16_000)))
    assert builder.availability(0, 16_000).figures.meets_mtbf is (True if doubt == "none" else None)


def eventful(folder, seed):
    """Enough hours for one failure fewer than it has, so that losing one would pass it."""
    folder.mkdir()
    chance, builder, side = random.Random(seed), LogBuilder(folder), 1
    builder.lamp(0, LampState.NORMAL, side)
    builder.alarm(5, None, "antenna", "warning")
    hours = sorted(chance.sample(range(100, 9000, 100), chance.randint(1, 4)))
    for hour in hours:
        kind = chance.choice(["shutdown", "changeover", "alarm"])
        if kind == "changeover":
            side = 3 - side
            builder.changeover(hour, side, "power")
            continue
        if kind == "shutdown":
            builder.shutdown(hour, "bearing")
        else:
            builder.lamp(hour, LampState.ALARM, side)
            builder.alarm(hour, hour + 3, "monitor-alarm", "alarm")
        builder.lamp(hour + 3, LampState.NORMAL, side)
    end = (
        100
        + AvailabilityStatistics(
            0, 0, {TimeCategory.SERVICE: 0}, 0, len(hours) - 1, ()
        ).hours_wanted
    )
    return builder, len(hours), end


@pytest.mark.parametrize("seed", range(8))
def test_losing_events_never_meets_the_requirement(tmp_path, seed):
    chance = random.Random(seed)
    for lost in (0, 0.5, 1):
        builder, count, end = eventful(tmp_path / str(lost), seed)
        builder.forget(lambda record: isinstance(record, Event) and chance.random() < lost)  # noqa: B023
        builder.watched(0, end)
        figures = builder.availability(50, end).figures
        assert figures.failures + figures.doubts == count
        assert figures.mtbf_grounds.grade is not Grade.PASS


@pytest.mark.parametrize("seed", range(8))
def test_repeating_records_or_splitting_the_period_changes_nothing(tmp_path, seed):
    chance, accounts = random.Random(seed), []
    for repeats in (0, 5):
        builder, count, end = eventful(tmp_path / str(repeats), seed)
        builder._records += chance.choices(builder._records, k=repeats)
        chance.shuffle(builder._records)
        builder.watched(0, end)
        accounts.append(builder.availability(50, end))
    assert accounts[0].figures == accounts[1].figures
    cut = chance.randrange(100, 9000, 50)
    assert (
        builder.availability(50, cut).figures.failures
        + builder.availability(cut, end).figures.failures
        == count
    )
