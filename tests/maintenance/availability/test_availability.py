"""The statistics against three timelines that owe nothing to the code: one worked by hand, one
counted minute by minute, and one taken from inside the simulated equipment."""

import json
import random
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.history.storage.database import open_for_writing
from rmmconsole.history.storage.retention import prune
from rmmconsole.live.session import LiveSource
from rmmconsole.maintenance.availability.period import read_availability
from rmmconsole.maintenance.availability.report import availability_report, cautions
from rmmconsole.maintenance.availability.statistics import AvailabilityStatistics
from rmmconsole.maintenance.availability.timeline import TimeCategory
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.reports.save import save_report
from rmmconsole.station.model import Retention
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.i18n import Language, in_language
from tests.helpers.common import EPOCH_MS, console
from tests.helpers.log_builder import SECOND, LogBuilder, at
from tests.helpers.logs import _Unwaited
from tests.helpers.reports import pdf_text, xlsx_rows


@pytest.fixture
def builder(tmp_path):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    # Failure 1, repaired in 6 h. The standby takes over, so there is no outage.
    builder.changeover(100, 2, "power")
    builder.alarm(100, 106, "transmitter-fault")
    builder.changeover(107, 1, "command")
    # Switched off by hand: 3 h planned.
    builder.lamp(200, LampState.OFF_AIR)
    builder.alarm(200, 203, "switched-off")
    builder.lamp(203, LampState.NORMAL, 1)
    # Failure 2, repaired in 5 h. The standby fails an hour later: failure 3, repaired in 2 h, and
    # outage 1. A restart that lasts 3 s in alarm is part of both.
    builder.changeover(300, 2, "bearing")
    builder.alarm(300, 305, "transmitter-fault")
    builder.shutdown(301, "bearing")
    builder.lamp(301 + 50 * SECOND, LampState.ALARM, 1)
    builder.shutdown(301 + 53 * SECOND, "bearing")
    builder.lamp(303, LampState.NORMAL, 1)
    # Monitors bypassed: 2 h planned. The line is down: 10 h with no data.
    builder.lamp(400, LampState.MAINTENANCE, 1, bypass=True)
    builder.lamp(402, LampState.NORMAL, 1)
    builder.lamp(450, LampState.NO_DATA)
    builder.lamp(460, LampState.NORMAL, 1)
    # A shutdown that is provoked within 4 h of planned work counts for nothing.
    builder.lamp(500, LampState.MAINTENANCE, 1)
    builder.shutdown(501, "power")
    builder.lamp(502, LampState.NORMAL, 1)
    # Failure 4, repaired in 65 h, in the middle of which the console is off for 50 h. The 15 h
    # that are seen in alarm are outage 2.
    builder.lamp(590, LampState.ALARM, 1)
    builder.alarm(590, None, "monitor-failed")
    builder.watched(0, 600)
    builder.lamp(650, LampState.ALARM, 1)
    builder.alarm(650, 655, "monitor-failed")
    builder.lamp(655, LampState.NORMAL, 1)
    # Outage 3, of 1 h. A spent battery is no failure of the equipment.
    builder.shutdown(700, "battery")
    builder.lamp(701, LampState.NORMAL, 1)
    # The transmitters take turns.
    builder.changeover(800, 2, "command")
    builder.changeover(850, 1, "command")
    # Failure 5 and outage 4, seen for 2 h. Their end falls in 8 h with no data.
    builder.shutdown(900, "am30")
    builder.lamp(902, LampState.NO_DATA)
    builder.lamp(910, LampState.NORMAL, 1)
    builder.watched(650, 1000)
    builder.plan(500, 504, corrects=builder.plan(500, 540))
    return builder


def test_the_statistics_match_a_timeline_worked_by_hand(builder):
    figures = builder.availability(0, 1000).figures
    service_h, outage_h = 903, 20
    assert figures.hours == pytest.approx(
        {
            TimeCategory.SERVICE: service_h,
            TimeCategory.OUTAGE: outage_h,
            TimeCategory.PLANNED: 9,
            TimeCategory.NO_DATA: 68,
        },
        abs=1e-9,
    )
    assert (figures.outages, figures.failures, figures.meets_mtbf) == (4, 5, False)
    assert figures.availability == pytest.approx(service_h / 923, abs=1e-12)
    assert (figures.mtbo_h, figures.mtbf_h) == pytest.approx((service_h / 4, service_h / 5))
    assert figures.repairs_h == pytest.approx((6, 5, 2, 65), abs=1e-3)
    assert figures.mttr_h == pytest.approx(78 / 4, abs=1e-3)


def test_an_outage_counts_once_in_the_period_in_which_it_began(builder):
    first, second = builder.availability(0, 302).figures, builder.availability(302, 400).figures
    assert (first.outages, first.failures, len(first.repairs_h)) == (1, 3, 1)
    assert (second.outages, second.failures, len(second.repairs_h)) == (0, 0, 2)
    assert second.hours[TimeCategory.OUTAGE] == 1


def test_time_before_the_log_has_no_data_and_time_to_come_is_left_out(builder):
    figures = builder.availability(-10, 5000, now=50).figures
    assert figures.hours == {
        TimeCategory.SERVICE: 50,
        TimeCategory.OUTAGE: 0,
        TimeCategory.PLANNED: 0,
        TimeCategory.NO_DATA: 10,
    }
    assert builder.availability(2000, 3000).figures.availability is None
    assert sum(builder.availability(60, 70, now=50).figures.hours.values()) == 0


def test_the_command_gives_the_same_figures_and_reports_them(builder, tmp_path):
    span = "--from", iso_utc(at(0)), "--to", iso_utc(at(1000))
    done = console(
        "availability", builder.station.log, *span, "--json", "--report", tmp_path / "a.pdf"
    )
    box = json.loads(done.stdout)["box"]
    assert (box["outages"], box["failures"], box["no_data_h"], box["planned_h"]) == (4, 5, 68, 9)
    assert (box["verdict"], box["monitor_actions"], box["provoked_actions"]) == ("fail", 5, 1)
    assert box["grounds"]["broken"] == ["Failures in 903 h of service: 5."]
    causes = [each["cause"] for each in box["failure_list"]]
    assert causes == ["power", "bearing", "bearing", "monitor-failed", "am30"]
    text = pdf_text(tmp_path / "a.pdf")
    assert "97.8331 %" in text and "180.6 h" in text and "≥ 2:00:00" in text
    assert all(each in text for each in (*box["grounds"]["broken"], "Requirement not met"))
    assert "7% of the period has no data" in text and "SIMULATED" not in text

    with in_language(Language.CHINESE):
        found = read_availability(builder.station, at(0), at(1000), at(1000))
        save_report(availability_report(found, builder.station), tmp_path / "a.xlsx")
    assert ["平均无故障时间（MTBF）", pytest.approx(180.6, abs=0.001)] in xlsx_rows(
        tmp_path / "a.xlsx"
    )


def test_deleted_events_are_owned_up_to(builder):
    with closing(open_for_writing(builder.station.log, None)) as db:
        list(prune(db, Retention(events_days=10), at(1000)))
    found = read_availability(builder.station, at(0), at(1000), at(1000))
    assert "have been deleted" in cautions(found, builder.station)[-1]


@pytest.mark.parametrize(
    ("took_ms", "seen_ms", "outages"), [(1000, 1200, 0), (1100, 1000, 1), (300, 60_000, 1)]
)
def test_only_a_changeover_within_a_second_is_no_outage(tmp_path, took_ms, seen_ms, outages):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    builder.changeover(1, 2, "power", took_ms, seen_ms)
    builder.watched(0, 2)
    assert builder.availability(0, 2).figures.outages == outages


def test_switching_off_for_a_repair_does_not_end_an_outage(tmp_path):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    builder.shutdown(1, "power")
    builder.lamp(2, LampState.NO_DATA)
    builder.lamp(3, LampState.OFF_AIR)
    builder.alarm(3, 5, "switched-off")
    builder.lamp(5, LampState.NORMAL, 1)
    builder.watched(0, 6)
    figures = builder.availability(0, 6).figures
    assert (
        figures.outages,
        figures.hours[TimeCategory.OUTAGE],
        figures.hours[TimeCategory.PLANNED],
    ) == (1, 3, 0)


def test_contacts_alone_tell_people_from_faults(tmp_path):
    builder = LogBuilder(tmp_path, "dry-contact-dvor")
    builder.lamp(0, LampState.NORMAL, 1)
    builder.lamp(1, LampState.OFF_AIR)
    builder.event(1 + SECOND, "command-outcome", command="off", outcome="confirmed")
    builder.lamp(2, LampState.NO_DATA)
    builder.lamp(3, LampState.OFF_AIR)
    builder.lamp(4, LampState.MAINTENANCE, 1)
    builder.shutdown(5, "none")  # at the panel, in local control
    builder.lamp(6, LampState.NORMAL, 1)
    builder.changeover(7, 2, "none")
    builder.watched(0, 8)
    figures = builder.availability(0, 8).figures
    assert figures.hours == {
        TimeCategory.SERVICE: 3,
        TimeCategory.OUTAGE: 0,
        TimeCategory.PLANNED: 4,
        TimeCategory.NO_DATA: 1,
    }
    assert (figures.failures, figures.mttr_h) == (1, None)


@pytest.mark.parametrize("seed", range(6))
def test_any_period_matches_a_count_of_its_minutes(tmp_path, seed):
    chance, builder, minutes, starts = random.Random(seed), LogBuilder(tmp_path), [], []
    while len(minutes) < 3000:
        use, hour, length = (
            chance.choice(list(TimeCategory)),
            len(minutes) / 60,
            chance.randint(1, 90),
        )
        if use is TimeCategory.OUTAGE:
            builder.shutdown(hour, "power")
            seen = next(
                (each for each in reversed(minutes) if each is not TimeCategory.NO_DATA), None
            )
            starts += [len(minutes)] * (seen is not TimeCategory.OUTAGE)
        else:
            state = {
                TimeCategory.SERVICE: LampState.WARNING,
                TimeCategory.PLANNED: LampState.MAINTENANCE,
            }.get(use)
            builder.lamp(hour, state or LampState.NO_DATA, state and 1)
        minutes += [use] * length
    builder.watched(0, len(minutes) / 60)
    for _ in range(8):
        first, last = sorted(chance.sample(range(len(minutes)), 2))
        availability, counted = (
            builder.availability(first / 60, last / 60),
            Counter(minutes[first:last]),
        )
        assert availability.figures.hours == pytest.approx(
            {use: counted[use] / 60 for use in TimeCategory}
        )
        assert availability.figures.outages == sum(first <= start < last for start in starts)
        assert sum(part.outages for part in availability.parts) == availability.figures.outages


def test_what_the_engine_records_matches_what_the_equipment_did(tmp_path):
    station = replace(LogBuilder(tmp_path).station, simulated=True)
    clock, box = ManualClock(EPOCH_MS), SimulatedEquipment(station.devices["box"].profile.kind, 1)
    truth = Counter()

    def run(seconds, off=TimeCategory.OUTAGE):
        for _ in range(2 * seconds):
            stage.run(0.5, 500)
            use = TimeCategory.SERVICE if box.control.on_air else off
            truth[TimeCategory.NO_DATA if box.has(Fault.LINE) else use] += 0.5

    with closing(_Unwaited(station.log, station, clock=clock)) as recorder:
        stage = AcceleratedStation(LiveSource(station, recorder, clock).engine, clock, {"box": box})
        run(10)
        box.inject(Fault.POWER, 1)
        run(40)
        box.clear(Fault.POWER)
        box.command("reset", 1)
        run(10)
        box.command("changeover", 1)
        run(60)
        box.command("off", 1)
        run(30, TimeCategory.PLANNED)
        box.command("on", 1)
        run(10, TimeCategory.PLANNED)
        for transmitter in (1, 2):
            box.inject(Fault.BEARING, transmitter)
        run(90)  # it shuts down, restarts after 50 s, and shuts down again
        box.clear(Fault.BEARING)
        box.command("reset", 1)
        box.command("on", 1)
        run(10)
        box.inject(Fault.LINE)
        run(30)
    end_ms = clock().utc_ms
    figures = read_availability(station, EPOCH_MS, end_ms, end_ms).devices[0].figures
    assert min(truth.values()) >= 30
    assert {use: 3600 * h for use, h in figures.hours.items()} == pytest.approx(truth, abs=3)
    assert (figures.outages, figures.failures) == (1, 2)
    # From the end of the alarm delay of 1 s, to 2 s after the reset, when the alarm clears.
    assert [3600 * each for each in figures.repairs_h] == pytest.approx([41, 91], abs=1)


@pytest.mark.parametrize(
    ("hours", "failures", "meets", "least", "most"),
    [
        # 2T over chi-square, from its tables: 5.991, 9.488 and 0.1026, 15.507 and 1.635.
        (4000, 0, None, 1335.3, None),
        (5001, 0, None, 1669.4, None),
        (14_979, 0, True, 5000.1, None),
        (5000, 1, False, 1054.0, 97_479),
        (20_000, 3, None, 2579.5, 24_460),
        (38_800, 3, True, 5004.1, 47_452),
    ],
)
def test_the_mtbf_is_held_against_5000_h(hours, failures, meets, least, most):
    figures = AvailabilityStatistics(0, 0, {TimeCategory.SERVICE: hours}, 0, failures, ())
    assert figures.meets_mtbf is meets
    assert figures.mtbf_range_h == (pytest.approx(least, 1e-3), most and pytest.approx(most, 1e-3))
