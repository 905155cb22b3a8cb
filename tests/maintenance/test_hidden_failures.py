"""Failures that stand beside good evidence: one odd ident, a spare column, an earlier check."""

from contextlib import closing
from dataclasses import replace
from datetime import UTC

import numpy as np
import openpyxl
import pytest

from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.live.session import LiveSource
from rmmconsole.maintenance.conformance.changed_verdicts import judged_today
from rmmconsole.maintenance.conformance.check import run_check, save_check, typable, with_typed
from rmmconsole.maintenance.conformance.evidence import logged_evidence
from rmmconsole.maintenance.conformance.log_evidence import with_recorded
from rmmconsole.maintenance.groundcheck.points_table import read_points
from rmmconsole.maintenance.groundcheck.verdict import Flaw
from rmmconsole.maintenance.signal.record import SignalCheck, read_signal_checks, save_signal_check
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.support.errors import InputError
from tests.helpers import maru
from tests.helpers.common import EPOCH_MS, console, station_with
from tests.helpers.log_builder import LogBuilder
from tests.helpers.logs import _Unwaited
from tests.helpers.sound import vor, write_wav
from tests.maintenance.conformance.test_conformance import reported, seen  # noqa: F401
from tests.maintenance.conformance.test_conformance_evidence import grades
from tests.maintenance.groundcheck.test_groundcheck_verdict import judge  # noqa: F401
from tests.maintenance.signal.test_signal import heard
from tests.maintenance.signal.test_signal_verdict import WIDE, rows, sound_station

# ruff: noqa: F811

FAIL, OPEN, PASS = Grade
CIRCLE = range(0, 360, 15)


@pytest.mark.parametrize(
    ("odd", "key", "value", "grade"),
    [
        ({"ident_tone": 1080}, "ident_tone", 1080, FAIL),
        ({"ident_tone": 700}, "ident_tone", 700, FAIL),
        ({"ident_depth": 0.02}, "ident_depth", 2, FAIL),
        ({"ident_tone": 1030, "ident_depth": 0.22}, "ident_depth", 22, FAIL),
        ({"ident_tone": 1060}, "ident_tone", 1020, PASS),
    ],
)
def test_one_ident_unlike_the_rest_is_judged(odd, key, value, grade):
    usual = {"ident": "TRC", "dot": 0.1}
    one = vor(10, 34, 24000, starts=[11], am=0, sub=0, **usual, **odd) - 0.5
    got = heard(vor(10, 34, 24000, starts=[1, 21, 30.8], noise=0.002, **usual) + one, 24000)
    row = rows(got, voice=False)[key]
    assert (row.value, row.grade) == (pytest.approx(value, rel=0.04), grade)
    assert got.timing.intervals_s == pytest.approx((10, 10, 9.8), abs=0.05)


@pytest.mark.parametrize("hz", [1440, 2880, 3000])
def test_the_subcarriers_am_is_found_at_the_commutation_rates(hz):
    bare = vor(10, 3, sub=0)
    ripple = 1 + 0.55 * np.cos(2 * np.pi * hz * np.arange(len(bare)) / 48000)
    row = rows(heard(bare + (vor(10, 3) - bare) * ripple), doppler=True)["subcarrier_am"]
    assert (row.value, row.grade) == (pytest.approx(55, abs=1), FAIL)


@pytest.mark.parametrize("order", [7, 8, 9])
def test_a_high_harmonic_fails(order):
    row = rows(heard(vor(10, 2, 192_000, harmonics={order: -40}), 192_000))["harmonic4"]
    assert (row.value, row.grade) == (pytest.approx(-40, abs=0.5), FAIL)


@pytest.mark.parametrize(
    ("heading", "cells", "grade"),
    [
        ("recheck", lambda a: f"{a},{a + 3.4}", OPEN),
        ("复测", lambda a: f"{a},{'93.4' * (a == 90)}", OPEN),
        ("recheck", lambda a: f"{a},{a}", PASS),
        ("distance", lambda a: f"{a}.1,300", PASS),
        ("number", lambda a: f"{a},{a // 15 + 1}", PASS),
        ("remark", lambda a: "92,6" if a == 90 else a, OPEN),
        ("remark", lambda a: "92,6,wind" if a == 90 else a, OPEN),
        ("transmitter", lambda a: f"{a},{1 + a // 180}", OPEN),
        ("备注", lambda a: f"{a},{1 + a // 180}号机", OPEN),
        ("transmitter", lambda a: f"{a},1", PASS),
    ],
)
def test_a_spare_column_that_may_hide_an_error_bars_a_pass(judge, heading, cells, grade):
    lines = "".join(f"{a},{cells(a)}\n" for a in CIRCLE)
    assert judge(f"azimuth,measured,{heading}\n{lines}").grade is grade


def test_points_on_a_sheet_without_headings_bar_a_pass(tmp_path):
    book = openpyxl.Workbook()
    for row in [("azimuth", "measured"), *zip(CIRCLE, CIRCLE, strict=True)]:
        book.active.append(row)
    book.create_sheet("More").append([7, 10, "by the gate"])
    book.create_sheet("Notes").append(["Wind", 5])
    book.save(tmp_path / "a.xlsx")
    assert read_points(tmp_path / "a.xlsx").flaws == ((Flaw.OTHER_SHEET, "More"),)


@pytest.mark.parametrize(("measured", "shown"), [(92.004, "+2.004°"), (87.5, "-2.50°")])
def test_an_error_is_shown_to_be_beyond_the_limit(judge, measured, shown):
    lines = "".join(f"{a},{measured if a == 90 else a}\n" for a in CIRCLE)
    assert shown in judge(f"azimuth,measured\n{lines}").broken[0]


def test_a_signal_check_of_no_known_transmitter_can_fail_but_not_pass(seen, tmp_path):
    log, evidence = tmp_path / "log.db", seen("reference-dvor", {"on_air": 1})
    bad, good = heard(vor(10, 3, WIDE, harmonics={2: -20}), WIDE), heard(sound_station(), WIDE)
    steps = [(good, 0, OPEN), (bad, 0, FAIL), (good, 0, FAIL), (good, 2, FAIL), (good, 1, PASS)]
    for step, (signal, side, grade) in enumerate(steps):
        check = SignalCheck(signal, "box", EPOCH_MS - 9 + step, "me", transmitter=side)
        save_signal_check(log, check, False)
        assert grades(with_recorded(evidence, log, UTC), "harmonic2")[-1] is grade


@pytest.mark.parametrize(
    ("key", "bad", "good"),
    [("harmonic2", -20, -40), ("limit.bearing", 3, 1), ("ident_period", 15, 10)],
)
def test_a_typed_failure_stands_until_it_is_typed_again(seen, tmp_path, key, bad, good):
    def check(side, value=None):
        evidence = with_recorded(seen("reference-dvor", {"on_air": side}), log, UTC)
        return run_check(with_typed(evidence, key, str(value or "")))

    log = tmp_path / "log.db"
    for step, (side, value, count) in enumerate(
        [(1, bad, 1), (1, None, 1), (2, good, 1), (1, None, 1), (1, good, 0), (1, None, 0)]
    ):
        saved = save_check(log, check(side, value), "me", EPOCH_MS - 9 + step, False)
        assert saved.count(FAIL) == count


@pytest.mark.parametrize(("key", "text"), [("efficiency", "150"), ("rise", "0")])
def test_an_impossible_value_is_refused(seen, key, text):
    assert key in typable(seen("reference-dme"))
    with pytest.raises(InputError, match="will not do"):
        with_typed(seen("reference-dme"), key, text)


def test_an_old_check_is_shown_when_its_device_is_no_longer_a_navaid(seen, tmp_path):
    old = replace(run_check(seen("reference-dvor")), rules=1)
    station = replace(station_with(tmp_path, "sdm120"), log=tmp_path / "log.db")
    LogWriter(station.log, station, EPOCH_MS - 1000, recording=True).close(EPOCH_MS + 1000)
    assert judged_today(old, station) == old


def test_a_device_whose_line_was_lost_keeps_its_last_readings(tmp_path):
    station = replace(LogBuilder(tmp_path).station, simulated=True)
    clock, box = ManualClock(EPOCH_MS), SimulatedEquipment(station.devices["box"].profile.kind, 6)
    with closing(_Unwaited(station.log, station, clock=clock)) as recorder:
        stage = AcceleratedStation(LiveSource(station, recorder, clock).engine, clock, {"box": box})
        stage.run(5, 200)
        box.inject(Fault.LINE, 1)
        stage.run(60, 200)
    evidence = logged_evidence(station.log, "box")
    assert evidence.readings.number("mon1.fm_index") == pytest.approx(16, abs=1)
    assert evidence.utc_ms < EPOCH_MS + 15_000


def test_a_device_that_never_answered_is_not_left_out(tmp_path):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NO_DATA)
    builder.watched(0, 1)
    assert run_check(logged_evidence(builder.station.log, "box")).is_blank


def test_two_values_for_one_key_are_refused(tmp_path):
    reported(tmp_path, maru.dvor())
    for second, code in (("dvor:harmonic2=-40", 2), ("harmonic2=-20", 1)):
        values = "--value", "harmonic2=-20", "--value", second
        done = console("conformance", tmp_path / "r.db", *values)
        assert (done.returncode, "given twice" in done.stderr) == (code, code == 2)


def test_a_ground_check_of_the_future_is_not_saved(tmp_path):
    (tmp_path / "g.csv").write_text("azimuth,measured\n" + "".join(f"{a},{a}\n" for a in CIRCLE))
    log = tmp_path / "log.db"
    done = console("groundcheck", tmp_path / "g.csv", "--db", log, "--save", "--at", "2099-01-01")
    assert (done.returncode, "in the future" in done.stderr, log.exists()) == (2, True, False)


def test_the_command_saves_a_recordings_transmitter(tmp_path):
    log = tmp_path / "log.db"
    path = write_wav(tmp_path / "a.wav", vor())
    console("signal", path, "--db", log, "--save", "--transmitter", "2")
    assert [check.transmitter for check in read_signal_checks(log)] == [2]
