"""A row passes only on evidence, and nothing that is typed or on record hides a failure."""

import json
import random
import re
from contextlib import closing
from dataclasses import replace
from datetime import UTC

import pytest

from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.live.session import LiveSource
from rmmconsole.maintenance.conformance.check import run_check, typable, with_typed
from rmmconsole.maintenance.conformance.log_evidence import with_recorded
from rmmconsole.maintenance.conformance.recorded_results import RecordedResult, current_results
from rmmconsole.maintenance.groundcheck.error_curve import MeasuredBearing, fit_curve
from rmmconsole.maintenance.groundcheck.record import GroundCheck, save_ground_check
from rmmconsole.maintenance.guided.battery_discharge import endurance
from rmmconsole.maintenance.guided.results import GuidedResult, ProcedureName, save_result
from rmmconsole.maintenance.signal.record import SignalCheck, save_signal_check
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.navaid.readings import NEVER_READ, Readings
from tests.helpers import maru
from tests.helpers.common import EPOCH_MS, console
from tests.helpers.guided import Stand
from tests.helpers.log_builder import SECOND, LogBuilder, at
from tests.helpers.logs import _Unwaited
from tests.helpers.sound import vor
from tests.maintenance.conformance.test_conformance import failures, reported, rows, seen  # noqa: F401
from tests.maintenance.signal.test_signal import heard
from tests.maintenance.signal.test_signal_verdict import WIDE, sound_station

# ruff: noqa: F811

FAIL, OPEN, PASS = Grade
CIRCLE, PART = range(0, 360, 10), range(0, 210, 10)


def grades(evidence, key):
    return [row.grade for row in run_check(evidence).findings if row.key == key]


def ground(log, days_ago, transmitter, azimuths=CIRCLE, error=0.3):
    curve = fit_curve([MeasuredBearing(a, a + (error if a >= 240 else 0.3)) for a in azimuths])
    check = GroundCheck(curve, "box", transmitter, EPOCH_MS - days_ago * DAY_MS)
    save_ground_check(log, check, False)


@pytest.fixture
def real(reference_data, tmp_path):
    def real(pattern="^", new="", file="DVOR_20260114_131118"):
        text = (reference_data / "maru-reports" / f"{file}.txt").read_text("cp949")
        text, changes = re.subn(pattern, new, text)
        assert changes
        return reported(tmp_path, text)

    return real


@pytest.mark.parametrize(
    ("checks", "expected"),
    [
        ([(9, 1, CIRCLE, 3), (5, 1, PART)], [FAIL]),
        ([(9, 1, CIRCLE, 3), (5, 2)], [FAIL]),
        ([(9, 1, CIRCLE, 3), (5, 0)], [OPEN, FAIL]),
        ([(9, 0, CIRCLE, 3), (5, 1)], [PASS, FAIL]),
        ([(9, 0, CIRCLE, 3), (5, 1), (4, 2)], [PASS]),
        ([(9, 1, CIRCLE, 3), (5, 1)], [PASS]),
        ([(9, 2, CIRCLE, 3), (5, 1)], [PASS, FAIL]),
        ([(9, 1), (5, 1, PART)], [OPEN]),
        ([(5, 2)], [OPEN]),
        ([(5, 0)], [OPEN]),
        ([(400, 1)], [OPEN]),
    ],
)
def test_only_a_later_whole_check_of_that_transmitter_passes(seen, tmp_path, checks, expected):
    for check in checks:
        ground(tmp_path / "log.db", *check)
    evidence = with_recorded(seen("reference-dvor", {"on_air": 1}), tmp_path / "log.db", UTC)
    assert grades(evidence, "accuracy") == expected


def test_a_typed_value_stands_beside_a_failure_on_record(seen, tmp_path):
    ground(tmp_path / "log.db", 5, 1, error=3)
    evidence = with_recorded(seen("reference-dvor", {"on_air": 1}), tmp_path / "log.db", UTC)
    check = run_check(with_typed(evidence, "accuracy", "0.5"))
    found = [(row.value, row.grade) for row in check.findings if row.key == "accuracy"]
    assert (found, check.grounds.grade) == ([(0.5, PASS), (3, FAIL)], FAIL)


def test_a_typed_battery_test_does_not_mend_a_measured_failure(seen, tmp_path):
    log, evidence = tmp_path / "log.db", seen("reference-dme")
    for ms, hours, typed, grade in ((3, 2, False, FAIL), (2, 5, True, FAIL), (1, 4, False, PASS)):
        found, at_ms = (endurance(evidence.kind, hours, True),), EPOCH_MS - ms
        save_result(
            log,
            GuidedResult(ProcedureName.BATTERY, "box", "me", at_ms, at_ms, found, typed=typed),
            False,
        )
        assert grades(with_recorded(evidence, log, UTC), "endurance") == [grade]


def test_the_command_uses_a_check_that_was_saved_after_the_last_readings(tmp_path):
    reported(tmp_path, maru.dvor())
    points = "".join(f"{a},{a + 3 * (a == 90)}\n" for a in CIRCLE)
    (tmp_path / "g.csv").write_text(f"azimuth,measured\n{points}")
    log, when = tmp_path / "r.db", ("--at", "2026-03-04")
    console("groundcheck", tmp_path / "g.csv", "--db", log, "--transmitter", "1", "--save", *when)
    done = console("conformance", log, "--json", "--value", "accuracy=0.5")
    found = json.loads(done.stdout)["dvor"]
    assert (done.returncode, found["verdict"], len(found["grounds"]["broken"])) == (1, "fail", 1)
    assert "DOES NOT CONFORM" in console("conformance", log).stdout
    found = json.loads(console("conformance", log, "--json", "--at", "2026-03-03T09:00").stdout)
    assert found["dvor"]["verdict"] == "unknown"


def test_a_log_that_cannot_be_read_is_named(seen, tmp_path):
    (tmp_path / "log.db").write_text("torn" * 100)
    row = rows(with_recorded(seen("reference-dvor"), tmp_path / "log.db", UTC))["log"]
    assert row.grade is OPEN and "log.db" in row.note


def test_a_signal_check_counts_and_a_later_part_hides_nothing(seen, tmp_path):
    log, evidence = tmp_path / "log.db", seen("reference-dvor", {"on_air": 1, "mon1.fm_index": 16})
    bad, good = heard(vor(10, 3, index=12)), heard(sound_station(), WIDE)
    for ms, signal, side, grade in (
        (5, bad, 1, FAIL),
        (4, replace(good, is_whole=False), 1, FAIL),
        (3, heard(vor(10, 3)), 1, FAIL),
        (2, good, 2, FAIL),
        (1, good, 1, PASS),
    ):
        check = SignalCheck(signal, "box", EPOCH_MS - ms, "me", transmitter=side)
        save_signal_check(log, check, False)
        assert grades(with_recorded(evidence, log, UTC), "fm_index") == [grade]
        if ms == 3:
            found = rows(with_recorded(evidence, log, UTC))
            assert (found["subcarrier_tone"].grade, found["ident_period"].grade) == (PASS, OPEN)


@pytest.mark.parametrize(
    ("test", "fault", "key"),
    [
        ("bandwidth", "bandwidth", "band_loss"),
        ("rejection", "rejection", "adjacent"),
        ("decoder", "decoder-wide", "decoder"),
        ("efficiency", "overload", "loaded_efficiency"),
    ],
)
def test_a_guided_test_gives_its_verdict_to_its_clause(seen, cleanup, tmp_path, test, fault, key):
    evidence, stand = seen("reference-dme", {"on_air": 1}), Stand(cleanup, tmp_path, "dme")
    for grade in (PASS, FAIL):
        result = stand.test(test)
        found = with_recorded(evidence, stand.station.log, UTC, result.ended_ms)
        assert (result.grade, grades(found, key)) == (grade, [grade])
        stand.equipment.inject(Fault(fault))


def logged(builder, seen, hours):
    builder.watched(0, hours)
    return with_recorded(
        replace(seen("reference-dvor"), utc_ms=at(hours)), builder.station.log, UTC
    )


@pytest.mark.parametrize(
    ("hours", "shutdowns", "grade"), [(5900, 4, FAIL), (5900, 0, OPEN), (15_000, 0, PASS)]
)
def test_the_mtbf_comes_from_the_log(seen, tmp_path, hours, shutdowns, grade):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    for number in range(1, shutdowns + 1):
        builder.shutdown(1000 * number, "bearing")
        builder.lamp(1000 * number + 1, LampState.NORMAL, 1)
    evidence = logged(builder, seen, hours)
    assert (
        grades(evidence, "mtbf")
        == [grade]
        == [builder.availability(0, hours).figures.mtbf_grounds.grade]
    )
    assert ("h more" in rows(evidence)["mtbf"].note) == (grade is not PASS)
    assert (FAIL in grades(with_typed(evidence, "mtbf", "9000"), "mtbf")) == (grade is FAIL)


@pytest.mark.parametrize(
    ("seconds", "acts", "beside", "expected"),
    [
        (4, True, None, (4, PASS)),
        (30, True, None, (30, FAIL)),
        (30, False, None, (30, FAIL)),
        (10, True, None, (None, OPEN)),
        (4, False, None, (None, OPEN)),
        (30, True, "bypass", (None, OPEN)),
        (30, False, "monitors-disagree", (None, OPEN)),
        (30, False, "flicker", (None, OPEN)),
    ],
)
def test_the_alarm_delay_is_timed_from_real_alarms(seen, tmp_path, seconds, acts, beside, expected):
    builder, end = LogBuilder(tmp_path), 1 + seconds * SECOND
    builder.lamp(0, LampState.NORMAL, 1)
    builder.lamp(1, LampState.WARNING, 1)
    builder.alarm(1, end + 2 * SECOND, "monitor-alarm", subject="ident-lost")
    if beside == "flicker":
        for second in (8, 9, 17, 18, 26, 27):
            builder.event(1 + second * SECOND, "state", point="mon1.alarm.ident-lost", old=0, new=1)
    elif beside:
        builder.alarm(0.5, end, beside)
    if acts:
        builder.changeover(end, 2, "ident-lost")
    else:
        builder.lamp(end, LampState.NORMAL, 1)
    row = rows(logged(builder, seen, 2))["alarm_delay"]
    assert (row.value, row.grade) == expected


def test_the_simulated_equipments_delay_is_timed_within_a_poll(seen, tmp_path):
    station = replace(LogBuilder(tmp_path).station, simulated=True)
    clock, box = ManualClock(EPOCH_MS), SimulatedEquipment(station.devices["box"].profile.kind, 6)
    with closing(_Unwaited(station.log, station, clock=clock)) as recorder:
        stage = AcceleratedStation(LiveSource(station, recorder, clock).engine, clock, {"box": box})
        stage.run(5, 200)
        box.inject(Fault.POWER, 1)
        stage.run(12, 200)
    found = rows(with_recorded(seen("reference-dvor"), station.log, UTC, clock().utc_ms))
    assert (found["alarm_delay"].value, found["outage"].grade) == (pytest.approx(6, abs=0.5), PASS)


def test_a_slow_changeover_is_not_hidden_by_a_quick_one_back(seen, tmp_path):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    builder.changeover(1, 2, "command", 1500)
    builder.changeover(2, 1, "command", 300)
    assert failures(logged(builder, seen, 3))["outage"] == 1500


@pytest.mark.parametrize(
    ("first", "second", "grade"),
    [
        ("ABC", "ABC", PASS),
        ("ABC", "T", PASS),
        ("-", "-", OPEN),
        ("ABC", "-", OPEN),
        ("AB", "T", OPEN),
        ("ABC", "XYZ", OPEN),
        ("XYZ", "-", FAIL),
    ],
)
def test_the_ident_passes_only_if_it_is_heard(seen, first, second, grade):
    values = {"ident": "ABC", "mon1.ident": first, "mon2.ident": second}
    assert rows(seen("reference-dvor", values))["ident"].grade is grade


def test_an_ident_that_is_only_set_does_not_pass(seen, real):
    assert rows(seen("reference-dvor", {"ident": "ABC"}))["ident"].grade is OPEN
    blank = real(r"(MON1 +MON2[^;]*?IDENT Code +)SLO( +)SLO", r"\1  -\2  -")
    assert rows(blank)["ident"].grade is OPEN


def test_a_reports_bearing_needs_a_reference_from_outside_it(tmp_path):
    moved = {"Azimuth": ("5.4degs", "5.6degs"), "TX1 Azimuth": ("4.5degs", "6.5degs")}
    evidence = reported(tmp_path, maru.dvor(**moved))
    for typed, grade in (("", OPEN), ("0.5", FAIL), ("5.5", PASS)):
        found = rows(with_typed(evidence, "nominal.bearing", typed))
        assert {found[key].grade for key in ("mon1.bearing", "limit.mon1.tx1.bearing")} == {grade}


@pytest.mark.parametrize(
    ("cell", "new", "failed"),
    [
        ("108.5W", "250.0W", {"mon1.power": 250, "mon1.power.own_limit": 250}),
        ("116.3109MHz", "116.3159MHz", {"mon1.usb_offset": 15_000}),
        ("116.2909MHz", "116.2959MHz", {"mon1.lsb_offset": 5000}),
        ("-11.3dBm", "-31.3dBm", {"mon1.rf_level.own_limit": -31.3}),
    ],
)
def test_a_reading_that_is_far_out_fails(real, cell, new, failed):
    evidence = real(cell, new)
    assert failures(evidence) == {"limit.mon1.tx1.ident_depth": "9–5 %", **failed}
    assert PASS not in grades(evidence, "usb_offset") + grades(evidence, "lsb_offset")


def test_a_value_that_a_later_row_contradicts_is_judged_twice(real):
    evidence = real(r"(?s)(\[Monitor\].*?30Hz AM Modulation Depth +)30.5%", r"\g<1>20.5%")
    assert (grades(evidence, "mon1.am30"), grades(evidence, "report")) == ([PASS, FAIL], [OPEN])


def test_the_standby_dme_is_judged_too(real):
    assert (
        failures(real("50.07usec", "52.07usec", "DME_20260112_165213"))["standby1.delay"] == 52.07
    )


@pytest.mark.parametrize(("period", "grade"), [("10", PASS), ("29", FAIL)])
def test_a_vor_idents_six_times_a_minute(seen, period, grade):
    found = rows(with_typed(seen("reference-dvor"), "ident_period", period))
    assert (found["ident_period"].grade, found["ident_rate"].grade) == (PASS, grade)


def typed(evidence, **values):
    for key, value in values.items():
        evidence = with_typed(evidence, key, str(value))
    return evidence


@pytest.mark.parametrize("kind", ["dvor", "dme"])
@pytest.mark.parametrize(("key", "figure"), [("wind", 160), ("ice", 1.5), ("elevation", 3000)])
def test_the_standard_limits_the_equipments_rating_and_not_the_site(seen, kind, key, figure):
    def judged(site, rated=""):
        found = rows(typed(seen(f"reference-{kind}"), **{key: site, f"rated_{key}": rated}))
        return found[key].grade, found[f"rated_{key}"].grade

    assert [judged(figure), judged(figure + 1)] == [(PASS, OPEN), (OPEN, OPEN)]
    assert [judged(figure + 1, figure + by) for by in (0, 1)] == [(FAIL, PASS), (PASS, PASS)]
    assert judged(0, figure - 0.1) == (PASS, FAIL)


def test_the_dead_time_is_judged_by_its_range(seen):
    keys = "dead_time", "dead_time_least", "dead_time_most"
    for values, expected in (
        ((130, 50, 100), (OPEN, PASS, PASS)),
        ((60, 51, 99), (PASS, FAIL, FAIL)),
    ):
        found = rows(typed(seen("reference-dme"), **dict(zip(keys, values, strict=True))))
        assert tuple(found[key].grade for key in keys) == expected


def test_a_limit_that_depends_on_what_is_not_known_passes_only_either_way(seen):
    vor, dme = seen("reference-dvor"), seen("reference-dme")
    depths = [rows(typed(vor, ident_depth=depth))["ident_depth"].grade for depth in (5.5, 18, 21)]
    assert depths == [PASS, OPEN, FAIL]
    assert rows(typed(vor, ident_depth=18, voice=0))["ident_depth"].grade is PASS
    delays = [rows(with_typed(dme, "limit.delay", us))["limit.delay"] for us in ("0.5", "1", "2")]
    assert [row.grade for row in delays] == [PASS, OPEN, FAIL]


@pytest.mark.parametrize("values", [{"normal": 0}, {"mon2.alarm.bearing": 1, "alarm": 0}])
def test_any_alarm_of_the_equipment_fails(seen, values):
    assert failures(seen("reference-dvor", values)) == {"alarm": "yes"}


def test_an_alarm_that_only_the_lamp_shows_fails(seen):
    assert list(failures(replace(seen("reference-dvor"), lamp=LampState.ALARM))) == ["lamp"]


def by_key(evidence):
    found = run_check(evidence).findings
    return {row.key: overall(each.grade for each in found if each.key == row.key) for row in found}


def newly_passed(whole, less):
    before = by_key(whole)
    return [k for k, grade in by_key(less).items() if grade is PASS and before.get(k) is not PASS]


@pytest.mark.parametrize("kind", ["dvor", "dme"])
@pytest.mark.parametrize("seed", range(4))
def test_losing_a_reading_or_a_typed_value_passes_nothing(seen, kind, seed):
    chance, blank = random.Random(seed), seen(f"reference-{kind}")
    box = SimulatedEquipment(blank.kind.name, 1)
    box.advance(2)
    values = {
        k: v
        for k, v in (box.status() | box.measurements()).items()
        if v is not None and k in blank.readings
    }
    values["frequency"] = chance.choice([1197, 989] if kind == "dme" else [116.3])
    for point in chance.sample([k for k, v in values.items() if isinstance(v, float)], 8):
        values[point] *= chance.choice([0.7, 0.97, 1.03, 1.4])
    whole = seen(f"reference-{kind}", values)
    keys = sorted(typable(whole))
    whole = replace(
        whole, typed={k: chance.choice([0.8, 8, 55, 4000]) for k in chance.sample(keys, 30)}
    )
    assert run_check(whole).count(PASS) > 20
    # Without its own setting, the delay is held against the standard's, which is as good.
    for point in [
        "frequency",
        "on_air",
        *chance.sample(sorted(values.keys() - {"nominal.delay"}), 8),
    ]:
        less = replace(whole, readings=Readings(whole.readings | {point: NEVER_READ}))
        assert newly_passed(whole, less) == [], point
    for key in chance.sample(sorted(whole.typed), 6):
        # A typed failure is the only witness of itself; the readings beside it may pass.
        assert set(newly_passed(whole, with_typed(whole, key, ""))) <= {key}, key


@pytest.mark.parametrize("file", ["DVOR_20260114_131118", "DME_20260112_165213"])
def test_losing_a_row_or_a_cell_of_a_report_passes_nothing(reference_data, tmp_path, file):
    chance = random.Random(1)
    lines = (reference_data / "maru-reports" / f"{file}.txt").read_text("cp949").split("\n")
    whole = reported(tmp_path, "\n".join(lines))
    valued = [n for n, line in enumerate(lines) if re.search(r"\d(%|W|usec|MHz|degs)\s*$", line)]
    spoilt = [n for n in valued if re.search(r"9.0% +5.0%", lines[n])]
    for number in {*spoilt, *chance.sample(valued, 6)}:
        for name, line in (("row", ""), ("cell", lines[number].rstrip().rpartition(" ")[0])):
            (folder := tmp_path / f"{name}{number}").mkdir()
            less = reported(folder, "\n".join([*lines[:number], line, *lines[number + 1 :]]))
            assert newly_passed(whole, less) == [], lines[number]


@pytest.mark.parametrize("seed", range(40))
def test_results_stand_whatever_their_order_and_less_of_one_passes_nothing(seed):
    chance = random.Random(seed)
    results = [
        RecordedResult(
            "key", chance.randrange(4), 1, chance.choice(list(Grade)), str, chance.randrange(3)
        )
        for _ in range(chance.randint(1, 6))
    ]
    found = current_results(results, 10)
    assert current_results(chance.sample(results * 2, 2 * len(results)), 10) == found
    for place, result in enumerate(results):
        less = [*results[:place], replace(result, grade=OPEN), *results[place + 1 :]]
        passed = {each.transmitter for each in current_results(less, 10) if each.grade is PASS}
        assert passed <= {each.transmitter for each in found if each.grade is PASS}
