import json
import os
import re
import subprocess
from dataclasses import replace
from datetime import UTC

import pytest

from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.maintenance.conformance.check import (
    read_checks,
    run_check,
    save_check,
    typable,
    with_typed,
)
from rmmconsole.maintenance.conformance.evidence import Evidence, EvidenceSource, logged_evidence
from rmmconsole.maintenance.conformance.log_evidence import with_recorded
from rmmconsole.maintenance.conformance.report import summary
from rmmconsole.maintenance.groundcheck.error_curve import MeasuredBearing, fit_curve
from rmmconsole.maintenance.groundcheck.record import GroundCheck, save_ground_check
from rmmconsole.maintenance.guided import results as guided
from rmmconsole.maintenance.vendors.importing import Importer, read_imported
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.reports.document import Mark
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, in_language
from tests.helpers import maru
from tests.helpers.common import CONSOLE, EPOCH_MS, ROOT, console, station_with
from tests.helpers.live import Live
from tests.helpers.reports import pdf_text, xlsx_rows

FAIL, OPEN, PASS = Grade


@pytest.fixture
def seen(tmp_path):
    def seen(profile, values=(), device="", **options):
        box = station_with(tmp_path, profile, device=device, **options).devices["box"]
        readings = Readings(dict.fromkeys(box.profile.points, Reading(None, 0, Quality.STALE)))
        readings.update({k: Reading(v, EPOCH_MS, Quality.GOOD) for k, v in dict(values).items()})
        return Evidence(box, EPOCH_MS, EvidenceSource.LIVE, readings)

    return seen


def rows(evidence):
    return {row.key: row for row in run_check(evidence).findings}


def failures(evidence):
    return {row.key: row.value for row in run_check(evidence).findings if row.grade is FAIL}


def reported(tmp_path, text):
    list(Importer(tmp_path / "r.db", UTC, "me").import_files([maru.saved(tmp_path / "r", text)]))
    return logged_evidence(tmp_path / "r.db", read_imported(tmp_path / "r.db")[0].device)


@pytest.mark.parametrize(
    ("kind", "point", "inside", "outside", "margin"),
    [
        ("dvor", "mon1.frequency_error", -20, -20.1, -0.1),
        ("dvor", "mon2.fm_index", 17, 14.9, -0.1),
        ("dvor", "mon1.am30", 28, 27.5, -0.5),
        ("dvor", "mon1.subcarrier", 32, 32.1, -0.1),
        ("dvor", "mon1.am30_tone", 30.3, 29.6, -0.1),
        ("dvor", "mon1.subcarrier_tone", 10059, 9860, -0.4),
        ("dvor", "mon1.ident_tone", 970, 1071, -1),
        ("dvor", "mon1.bearing", 359.2, 359.1, -0.1),
        ("dvor", "mon1.power", 80, 79, -1),
        ("dvor", "limit.bearing", 1, 1.5, -0.5),
        ("dvor", "limit.am30", 15, 16, -1),
        ("dvor", "alarm_delay", 10, 10.1, -0.1),
        ("dvor", "antenna.vswr", 1.49, 1.5, 0),
        ("dvor", "outage_ms", 1000, 1200, -200),
        ("dvor", "mains.voltage", 187, 254, -1),
        ("dvor", "mains.frequency", 63, 44, -1),
        ("dvor", "room.temperature", -10, 51, -1),
        ("dvor", "room.humidity", 95, 96, -1),
        ("dvor", "battery.voltage", 21, 20, -1),
        ("dvor", "frequency", 117.95, 116.33, None),
        ("dvor", "mon2.bypass", 0, 1, None),
        ("dvor", "rotation_stopped", 0, 1, None),
        ("dvor", "mon1.alarm.ident-lost", 0, 1, None),
        ("dvor", "on_air", 2, 0, None),
        ("dvor", "ident", "ABC", "A1", None),
        ("dvor", "tx1.fault", 0, 1, None),
        ("dme", "tx2.fault", 0, 1, None),
        ("dme", "mon1.delay", 50.25, 49.7, -0.05),
        ("dme", "mon1.spacing", 11.9, 12.2, -0.1),
        ("dme", "mon1.width", 4, 2.9, -0.1),
        ("dme", "mon1.rise", 3, 3.1, -0.1),
        ("dme", "mon1.decay", 3.5, 3.6, -0.1),
        ("dme", "mon1.efficiency", 70, 69, -1),
        ("dme", "mon1.rate", 700, 690, -10),
        ("dme", "limit.delay", 1, 1.2, -0.2),
        ("dme", "limit.spacing", 0.5, 0, None),
        ("dme", "nominal.delay", 35, 51, -1),
        ("dme", "nominal.power", 500, 400, -100),
    ],
)
def test_each_reading_and_setting_on_both_sides_of_its_limit(
    seen, kind, point, inside, outside, margin
):
    usual = {
        "nominal.bearing": 0.2,
        "nominal.power": 100,
        "mon1.alarm.ident-lost": 0,
        "mon2.alarm.ident-lost": 0,
        "frequency": 1197 if kind == "dme" else 116.3,
    }
    good, bad = (
        rows(seen(f"reference-{kind}", usual | {point: v}))[point] for v in (inside, outside)
    )
    assert (good.grade, bad.grade, bad.margin) == (PASS, FAIL, pytest.approx(margin))


def test_a_tight_setting_does_not_move_the_standards_limit(seen):
    values = {"nominal.bearing": 10, "limit.bearing": 0.2, "mon1.bearing": 10.6}
    assert rows(seen("reference-dvor", values))["mon1.bearing"].margin == pytest.approx(0.4)


def test_a_dme_paired_with_an_ils_has_the_tighter_limits(seen):
    evidence = seen("reference-dme", {"limit.delay": 0.8}, 'channel = "109.1"')
    assert failures(with_typed(evidence, "transponder_error", "0.6")) == {
        "limit.delay": 0.8,
        "transponder_error": 0.6,
    }


@pytest.mark.parametrize("profile", ["reference-dvor", "reference-dme", "dry-contact-cvor"])
def test_with_no_readings_nothing_passes(seen, profile):
    check = run_check(seen(profile))
    assert (check.count(PASS), check.count(FAIL), summary(check).mark) == (0, 0, Mark.UNKNOWN)


def test_a_monitor_on_the_test_generator_says_nothing_of_the_signal(seen):
    found = rows(seen("reference-dvor", {"test.monitor": 1, "mon1.am30": 30, "mon2.am30": 30}))
    outcomes = [found[key].grade for key in ("mon1.am30", "mon2.am30", "test.monitor")]
    assert outcomes == [OPEN, PASS, FAIL]


def test_a_bearing_with_no_reference_is_not_passed(seen):
    row = rows(seen("reference-cvor", {"mon1.bearing": 7}))["mon1.bearing"]
    assert (row.value, row.grade) == (7, OPEN)


def test_the_shelters_own_sensors_count(seen):
    sensor = seen("xy-md02", {"room.temperature": 55})
    evidence = replace(seen("dry-contact-dme"), shelter=((sensor.device, sensor.readings),))
    assert failures(evidence) == {"room.temperature@box": 55}


def test_the_frequency_error_comes_from_the_frequency_where_need_be(seen):
    evidence = seen("maru-220", {"mon1.carrier": 116.303}, 'channel = "110X"', protocol="maru-dvor")
    assert failures(evidence) == {"mon1.frequency_error": 25.8}


@pytest.mark.parametrize(
    ("kind", "key", "inside", "outside"),
    [
        ("dvor", "harmonic2", "-30 dB", "-29,5"),
        ("dvor", "harmonic4", "−60", "60"),
        ("dvor", "subcarrier_am", "40", "41"),
        ("cvor", "subcarrier_am", "5 %", "6"),
        ("dvor", "carrier_suppression", "60", "59"),
        ("dvor", "mtbf", "5001", "5000"),
        ("dvor", "endurance", "4", "3.9"),
        ("dvor", "limit.power", "20", "25"),
        ("dme", "sensitivity", "-103", "-102"),
        ("dme", "spectrum_800khz", "200", "201"),
        ("dme", "spectrum_2mhz", "2", "2.1"),
        ("dme", "limit.efficiency", "60", "50"),
    ],
)
def test_typed_values_are_judged(seen, kind, key, inside, outside):
    blank = seen(f"reference-{kind}")
    states = [blank, *(with_typed(blank, key, text) for text in (inside, outside))]
    states.append(with_typed(states[-1], key, " "))
    assert [rows(each)[key].grade for each in states] == [OPEN, PASS, FAIL, OPEN]


def test_voice_tightens_the_ident_depth(seen):
    evidence = with_typed(seen("reference-dvor"), "ident_depth", "8")
    assert (failures(evidence), failures(with_typed(evidence, "voice", "20"))) == (
        {},
        {"ident_depth": 8},
    )


def test_a_typed_value_never_hides_a_reading(seen):
    evidence = with_typed(seen("reference-dvor", {"alarm_delay": 30}), "alarm_delay", "5")
    found = [(r.value, r.grade) for r in run_check(evidence).findings if r.key == "alarm_delay"]
    assert found == [(30, FAIL), (5, PASS)]


@pytest.mark.parametrize(
    ("key", "text"), [("antenna.vswr", "0.9"), ("wind", "-3"), ("mtbf", "6,000"), ("harmonic", "1")]
)
def test_a_slip_of_the_hand_is_refused(seen, key, text):
    with pytest.raises(InputError, match=key):
        with_typed(seen("reference-dvor"), key, text)


@pytest.mark.parametrize(
    ("make", "label", "cells", "note"),
    [
        (maru.dvor, "TX1 Azimuth", ("358.0degs", "2.0degs"), "looser"),
        (maru.dvor, "TX1 Azimuth", ("4.2degs", "2.2degs"), "reversed"),
        (maru.dvor, "TX1 30Hz AM Mod. Depth", ("25.4%", "33.0%"), "looser"),
        (maru.dvor, "TX1 CARRIER Output Power", ("39.0W", "60.0W"), "looser"),
        (maru.dvor, "TX1 1020Hz AM Mod. Depth", ("10.0%", "6.0%"), "reversed"),
        (maru.dme, "TXP1 System Delay", ("49.20usec", "51.10usec"), "looser"),
        (maru.dme, "TXP1 Output Power", ("49.0W", "130.0W"), "looser"),
        (maru.dme, "TXP1 Efficiency", ("100%", "65%"), "reversed"),
    ],
)
def test_limits_that_are_loose_or_reversed_fail(tmp_path, make, label, cells, note):
    found = run_check(reported(tmp_path, make(**{label: cells}))).findings
    (failed,) = (row for row in found if row.grade is FAIL and row.key.startswith("limit."))
    assert note in failed.note


@pytest.mark.parametrize("make", [maru.dvor, maru.dme])
def test_a_sound_report_has_no_failure(tmp_path, make):
    evidence = reported(tmp_path, make())
    assert (failures(evidence), run_check(evidence).count(PASS) > 12) == ({}, True)


def test_the_real_reports_give_their_known_faults_and_no_other(tmp_path, reference_data):
    log = tmp_path / "log.db"
    list(Importer(log, UTC, "me").import_files((reference_data / "maru-reports").iterdir()))
    evidence = [logged_evidence(log, each.device, each.utc_ms) for each in read_imported(log)]
    first, second = ({f"limit.mon1.tx{side}.ident_depth": "9–5 %"} for side in (1, 2))
    assert list(map(failures, evidence)) == [
        first,
        {"alarm_delay": 30, "battery2.voltage": 0.39},
        {"alarm_delay": 30, "battery2.voltage": 0.36},
        first,
        first,
        first | second | {"mon1.bypass": "yes", "mon2.bypass": "yes"},
        {"alarm_delay": 30, "battery2.voltage": 0.37},
    ]
    for key in ("room.temperature", "limit.mon1.tx2.am30", "limit.mon2.tx2.bearing"):
        assert (rows(evidence[0])[key].value, rows(evidence[0])[key].grade) == (None, OPEN)
    assert logged_evidence(log, "dvor") == evidence[5]
    assert logged_evidence(log, "dme", evidence[5].utc_ms) == evidence[2]
    assert logged_evidence(log, "dme", evidence[0].utc_ms) is None


def test_tests_on_record_fill_their_clauses_for_a_year(seen, tmp_path):
    log, at_ms = tmp_path / "log.db", EPOCH_MS - DAY_MS
    curve = fit_curve([MeasuredBearing(a, a - 2.5 * (a == 80)) for a in range(0, 360, 40)])
    save_ground_check(log, GroundCheck(curve, "box", 1, at_ms), False)
    sound = fit_curve([MeasuredBearing(a, a) for a in range(0, 360, 40)])
    save_ground_check(log, GroundCheck(sound, "box", 2, at_ms + 1), False)
    outage = guided.ItemResult(guided.CheckedItem.OUTAGE, Grade.FAIL, "", 1100, 1300, None, 1000)
    unsure = guided.ItemResult(guided.CheckedItem.ENDURANCE, Grade.UNKNOWN, "", 1, None, 4)
    result = guided.GuidedResult(
        guided.ProcedureName.CHANGEOVER, "box", "me", at_ms, at_ms, (outage, unsure)
    )
    guided.save_result(log, result, False)
    blank = seen("dry-contact-dvor")
    assert failures(with_recorded(blank, log, UTC)) == {"accuracy": -2.5, "outage": 1300}
    before, after = (replace(blank, utc_ms=EPOCH_MS + days * DAY_MS) for days in (-2, 400))
    assert not with_recorded(before, log, UTC).earlier
    # A pass runs out, and a failure that was never mended does not.
    found = run_check(with_recorded(after, log, UTC))
    assert (found.count(PASS), found.count(FAIL)) == (0, 2)


def test_a_saved_check_reads_back_in_both_languages(seen, tmp_path):
    check = run_check(seen("reference-dme", {"mon1.bypass": 1}))
    saved = save_check(tmp_path / "log.db", check, "me", 5, simulated=False)
    assert read_checks(tmp_path / "log.db") == [saved]
    with in_language(Language.CHINESE):
        assert [row.subject for row in saved.findings if row.subject.isascii()] == []


def test_every_value_that_can_be_typed_is_documented(seen):
    text = (ROOT / "docs/checks.md").read_text("utf-8")
    keys = {key for kind in ("dvor", "dme") for key in typable(seen(f"reference-{kind}"))}
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_the_command_checks_a_live_station_and_its_log(tmp_path, cleanup):
    live = Live(cleanup, tmp_path)
    done = console("conformance", live.file, "--json", "--value", "sensitivity=-105")
    found = {row["key"]: row["outcome"] for row in json.loads(done.stdout)["dme"]["rows"]}
    assert (done.returncode, found["mon1.delay"], found["sensitivity"]) == (0, "pass", "pass")
    assert live.command("bypass")[0] == "confirmed"
    pdf, book = tmp_path / "c.pdf", tmp_path / "c.xlsx"
    done = console("conformance", live.file, "--device", "dvor", "--save", "--report", pdf)
    assert (done.returncode, "Fail: 2" in done.stdout, live.writes) == (1, True, live.writes[:1])
    assert "Monitor 1: Bypassed no yes FAIL" in pdf_text(pdf)
    assert console("conformance", live.log, "--saved", "--report", book).returncode == 1
    assert ["VOR 7.4", "Monitor 2: Bypassed", "no", "yes", "FAIL"] in xlsx_rows(book)
    done = console("conformance", live.file, "--value", "mtbf=6000")
    assert (done.returncode, done.stderr) == (2, "Say whose it is: dvor:mtbf=6000.\n")
    cleanup.close()
    assert set(failures(logged_evidence(live.log, "dvor"))) == {"mon1.bypass", "mon2.bypass"}


@pytest.mark.parametrize(
    ("file", "pattern", "word", "outcome", "note"),
    [
        ("DVOR_20260114_131118", "(Door +: )Closed", "Open", PASS, ""),
        ("DVOR_20260114_131118", "(Fire Alarm +: )Normal", "Alarm", FAIL, "Fire Alarm: ALARM"),
        ("DVOR_20260114_131118", "(BATTERY2 +: )Normal", "Fault", FAIL, "BATTERY2: FAULT"),
        ("DVOR_20260114_131118", "(↔ MSG1 +: )Normal", "Lost", OPEN, "LCU MSG1: LOST"),
        ("DVOR_20260114_232427", "(USB PLL Lock +)Normal", "Unlock", PASS, ""),  # the standby's
        (
            "DVOR_20260114_232427",
            "(USB PLL Lock +Normal +)Normal",
            "Unlock",
            FAIL,
            "TX2 USB PLL Lock: UNLOCK",
        ),
        ("DME_20260112_165213", "(Keying +)ON", "OFF", FAIL, "TXP1 IDENT Keying: OFF"),
        ("DME_20260112_165213", "(AC/DC Status +)NORMAL", "FAIL", FAIL, "SYS1 AC/DC Status: FAIL"),
        ("DME_20260112_165213", "(Status +NORMAL +)NORMAL", "ALARM", FAIL, "TXP2 Status: ALARM"),
    ],
)
def test_a_unit_at_fault_is_found_under_a_normal_main_status(
    reference_data, tmp_path, file, pattern, word, outcome, note
):
    text = (reference_data / "maru-reports" / f"{file}.txt").read_text("cp949")
    text, changes = re.subn(pattern, rf"\1{word}", text, count=1)
    found = rows(reported(tmp_path, text))
    assert (changes, found["alarm"].grade) == (1, PASS)
    assert (found["units"].grade, found["units"].note) == (outcome, note)


def test_half_a_ground_check_can_fail_the_accuracy_but_not_pass_it(seen, tmp_path):
    log, evidence = tmp_path / "log.db", seen("reference-dvor")
    for error_deg, outcome in ((1, OPEN), (3, FAIL)):
        curve = fit_curve([MeasuredBearing(a, a + error_deg) for a in range(0, 180, 15)])
        save_ground_check(log, GroundCheck(curve, "box", 1, EPOCH_MS - 9 + error_deg), False)
        assert rows(with_recorded(evidence, log, UTC))["accuracy"].grade is outcome


def test_a_report_is_saved_though_nobody_reads_the_terminal(tmp_path):
    reported(tmp_path, maru.dme())
    reading, writing = os.pipe()
    os.close(reading)
    command = [*CONSOLE, "conformance", tmp_path / "r.db", "--report", tmp_path / "a.xlsx"]
    subprocess.run(command, stdout=writing, timeout=100, check=False)
    os.close(writing)
    assert any("Alarm delay" in row for row in xlsx_rows(tmp_path / "a.xlsx"))
