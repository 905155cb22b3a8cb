import json
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rmmconsole.maintenance.signal import audio
from rmmconsole.maintenance.signal.analysis import analyse_file
from rmmconsole.maintenance.signal.ident_timing import IdentTiming
from rmmconsole.maintenance.signal.record import SignalCheck, read_signal_checks, save_signal_check
from rmmconsole.maintenance.signal.report import bearing_text, calibration_text, signal_report
from rmmconsole.maintenance.signal.verdict import VorSetup, findings_of, grounds_of
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.station.model import Station
from tests.helpers.common import console
from tests.helpers.field_checks import released_log
from tests.helpers.reports import pdf_text
from tests.helpers.sound import vor, write_wav
from tests.maintenance.signal.test_signal import heard

PASS, FAIL, OPEN = Grade.PASS, Grade.FAIL, Grade.UNKNOWN
WIDE = 96_000


def rows(signal, **setup):
    return {row.key: row for row in findings_of(signal, VorSetup(**setup))}


def grade(signal):
    return grounds_of(signal, findings_of(signal)).grade


@cache
def sound_station():
    return vor(10, 23, WIDE, ident="TRC", starts=[0.5, 10.5, 20.5], dot=0.07, noise=0.005)


def test_inverted_audio_gives_the_same_bearing_or_a_warning():
    got = heard(-vor(287))
    assert (got.bearing_deg, got.inverted, round(got.am30_depth)) == (287, True, 30)
    assert "180°" in calibration_text(heard(0.5 - vor(287)))


@pytest.mark.parametrize("gains", [[1], [1, 1], [1, 0.9]])
def test_a_sound_cards_offset_is_no_carrier(gains):
    got = heard(np.outer((vor(am=0.15, sub=0.15) - 0.5) / 5 + 0.05, gains))
    assert (got.am30_depth, rows(got)["am30"].grade) == (None, OPEN)


def test_nothing_passes_on_a_part_but_a_failure_stands():
    got = heard(np.concatenate([vor(10, 3, index=14), np.full(7 * 48000, 0.5)]))
    assert (got.seconds, got.used_s) == (10, pytest.approx(3, abs=0.2))
    assert {key for key, row in rows(got).items() if row.grade is not OPEN} == {"fm_index"}
    assert "of 10.0 s" in grounds_of(got, findings_of(got)).missing[0]


def test_what_lies_beyond_the_longest_recording_bars_a_pass(monkeypatch):
    monkeypatch.setattr(audio, "MOST_S", 2)
    got = heard(vor(10, 3))
    assert (got.used_s, PASS in {row.grade for row in findings_of(got)}) == (2, False)


@pytest.mark.parametrize(
    ("key", "fault", "value"),
    [
        ("am30", {"am": 0.2}, 20),
        ("subcarrier", {"sub": 0.34}, 34),
        ("fm_index", {"index": 14}, 14),
        ("subcarrier_tone", {"subcarrier": 10_100}, 10_100),
    ],
)
def test_a_bad_second_is_not_averaged_away(key, fault, value):
    parts = (vor(10, 4, noise=0.01), vor(10, 1, noise=0.01, **fault), vor(10, 3, noise=0.01))
    row = rows(heard(np.concatenate(parts)))[key]
    assert (row.grade, row.value) == (FAIL, pytest.approx(value, abs=0.5))


def test_a_bearing_that_jumps_is_shown_and_bars_a_pass():
    got = heard(np.concatenate([vor(10, 6), vor(16, 4)]))
    assert bearing_text(got) == "10.0° ± 6.0°"
    assert "moves by 6.0°" in grounds_of(got, findings_of(got)).missing[0]


def test_dropped_samples_fail_nothing():
    samples = np.delete(vor(10, 8, noise=0.01), [*range(60_000, 60_450), *range(230_000, 231_111)])
    assert FAIL not in {row.grade for row in findings_of(heard(samples))}


def test_noise_does_not_raise_the_subcarriers_depth():
    assert heard(vor(10, 10, noise=0.3)).subcarrier_depth == pytest.approx(30, abs=0.2)


def test_a_clipped_recording_judges_no_level():
    found = rows(heard(np.clip(vor(10, 2, WIDE) * 1.3, 0, 1), WIDE))
    assert {found[key].grade for key in ("am30", "subcarrier", "harmonic2")} == {OPEN}


@pytest.mark.parametrize(
    ("intervals", "before", "after", "spacing", "repetition"),
    [
        ((10, 10, 10), 2, 5, True, True),
        ((9.9, 9.9), 2, 5, True, True),
        ((7.5, 15, 7.5, 7.5), 2, 9, True, True),
        ((10, 10, 20, 10), 12, 5, True, True),
        ((7.5, 7.5), 2, 5, None, None),
        ((7.5, 7.5, 7.5), 2, 3, False, False),
        ((4,), 1, 1, False, False),
        ((15, 15), 2, 5, True, False),
        ((29,), 2, 5, True, False),
        ((20,), 4, 4, True, None),
        ((10,), 1, 1, None, None),
        ((45,), 2, 5, False, False),
        ((10, 14, 10), 2, 5, False, None),
        ((10, 20, 10, 20), 2, 5, False, None),
        ((10, 10), 2, 25, False, None),
        ((10, 10, 10), 2, 15, False, None),
        ((), 9, 9, None, None),
    ],
)
def test_ident_timing(intervals, before, after, spacing, repetition):
    timing, seconds = IdentTiming(intervals, before, after), before + sum(intervals) + 3 + after
    assert (timing.spacing(seconds).holds, timing.repetition(seconds).holds) == (
        spacing,
        repetition,
    )
    assert not replace(timing, is_sure=False).spacing(seconds).holds


@pytest.mark.parametrize(
    ("seconds", "starts", "failed"),
    [
        (11, [1, 5, 9], {"ident_period", "ident_rate"}),
        (49, [1, 46], {"ident_period", "ident_rate"}),
        (32, [], {"ident", "ident_period"}),
        (28, [], set()),
    ],
)
def test_an_ident_too_often_too_seldom_or_never_fails(seconds, starts, failed):
    got = heard(vor(0, seconds, 24000, ident="TE", starts=starts, noise=0.01), 24000)
    assert {key for key, row in rows(got).items() if row.grade is FAIL} == failed


def test_no_ident_in_deep_noise_is_no_failure():
    assert rows(heard(vor(0, 32, 24000, noise=0.25), 24000))["ident"].grade is OPEN


def test_one_wrong_ident_among_right_ones_fails():
    parts = [vor(0, 4, 24000, ident=letters) for letters in ("TRC", "TRE", "TRC")]
    assert rows(heard(np.concatenate(parts), 24000), ident="TRC")["ident"].grade is FAIL


@pytest.mark.parametrize(
    ("depth", "outcomes"),
    [
        (3, [FAIL, FAIL, FAIL]),
        (4.5, [OPEN, PASS, FAIL]),
        (9, [PASS, FAIL, PASS]),
        (18, [OPEN, FAIL, PASS]),
        (22, [FAIL, FAIL, FAIL]),
    ],
)
def test_the_ident_depth_depends_on_the_voice_channel(depth, outcomes):
    got = heard(vor(0, 3, ident="TE", ident_depth=depth / 100))
    assert [rows(got, voice=v)["ident_depth"].grade for v in (None, True, False)] == outcomes


def test_a_voice_in_the_recording_bars_a_deep_ident():
    voice = 0.05 * np.sin(np.arange(144_000) * 2 * np.pi * 600 / 48000)
    assert rows(heard(vor(0, 3, ident="TE") + voice))["ident_depth"].grade is OPEN


@pytest.mark.parametrize(
    ("ripple", "outcomes"),
    [(3, [PASS, PASS, PASS]), (20, [OPEN, FAIL, PASS]), (60, [FAIL, FAIL, FAIL])],
)
def test_am_on_the_subcarrier(ripple, outcomes):
    got = heard(vor(0, 2, ripple=ripple / 100, noise=0.005))
    found = [rows(got, doppler=each)["subcarrier_am"] for each in (None, False, True)]
    assert [row.grade for row in found] == outcomes
    assert found[0].value == pytest.approx(ripple, abs=0.3)


@pytest.mark.parametrize(("order", "limit"), [(2, -30), (3, -50), (4, -60)])
@pytest.mark.parametrize(("by", "outcome"), [(-2, PASS), (2, FAIL), (20, FAIL)])
def test_each_harmonic_on_both_sides_of_its_limit(order, limit, by, outcome):
    got = heard(vor(0, 2, WIDE, harmonics={order: limit + by}, noise=0.002), WIDE)
    row = rows(got)[f"harmonic{order}"]
    assert (row.grade, row.value) == (outcome, pytest.approx(limit + by, abs=0.7))


def test_a_fifth_harmonic_fails_the_higher_ones():
    got = heard(vor(0, 1, 192_000, harmonics={5: -45}, noise=0.002), 192_000)
    assert rows(got)["harmonic4"].grade is FAIL


def test_a_receivers_filter_does_not_pass_the_harmonics():
    lines = np.fft.rfft(vor(0, 2, WIDE, harmonics={2: -10}, noise=0.005))
    lines[2 * 15_000 :] = 0
    found = rows(heard(np.rint(np.fft.irfft(lines) * 32767) / 32767, WIDE))
    assert {found[f"harmonic{order}"].grade for order in (2, 3, 4)} == {OPEN}


def test_no_part_of_a_lastingly_faulty_recording_passes_the_faulty_row():
    """A fault that lies wholly in the part that is cut off leaves no trace."""
    rng = random.Random(4)
    faults = {
        "am30": {"am": 0.277},
        "subcarrier": {"sub": 0.323},
        "fm_index": {"index": 17.05},
        "am30_tone": {"tone": 30.32},
        "subcarrier_am": {"ripple": 0.055},
        "harmonic3": {"harmonics": {3: -49}},
        "ident_depth": {"ident_depth": 0.104},
    }
    for key, fault in faults.items():
        whole = vor(0, 3, WIDE, ident="TE", noise=rng.uniform(0.005, 0.05), **fault)
        for _ in range(5):
            start = rng.randrange(2 * WIDE)
            part = heard(whole[start : start + rng.randrange(WIDE // 3, 2 * WIDE)], WIDE)
            assert rows(part)[key].grade is not PASS, key


def test_no_part_of_a_wrong_rhythm_passes():
    rng = random.Random(5)
    for _ in range(3000):
        period = rng.choice([rng.uniform(4, 9.1), rng.uniform(11, 19.5), rng.uniform(22.5, 50)])
        seconds = rng.uniform(5, 90)
        starts = np.arange(rng.uniform(0, period), seconds - 3, period)
        if len(starts):
            timing = IdentTiming(
                tuple(np.diff(starts)), starts[0], max(0, seconds - starts[-1] - 3)
            )
            assert not timing.repetition(seconds).holds, (period, seconds)


def test_a_hole_in_a_sound_recording_takes_its_pass_away():
    rng, samples = random.Random(6), sound_station().copy()
    start = rng.randrange(WIDE, 20 * WIDE)
    samples[start : start + WIDE // 2] = 0
    assert grade(heard(samples, WIDE)) is Grade.UNKNOWN


@pytest.mark.parametrize(
    ("seconds", "options", "verdict"),
    [(23, (), "pass"), (5, (), "incomplete"), (5, ("--voice",), "fail")],
)
def test_json_report_record_and_exit_code_agree(tmp_path, seconds, options, verdict):
    path = write_wav(tmp_path / "a.wav", sound_station()[: seconds * WIDE], rate=WIDE)
    log, pdf = tmp_path / "a.db", tmp_path / "a.pdf"
    saving = ("--db", log, "--save", "--report", pdf)
    done = console("signal", path, "--json", "--strict", *saving, *options)
    got = json.loads(done.stdout)
    assert (got["verdict"], done.returncode) == (verdict, int(verdict != "pass"))
    assert (got["seconds_used"], bool(got["missing"])) == (seconds, verdict != "pass")
    assert f"{verdict.upper()}: " in pdf_text(pdf)
    (saved,) = read_signal_checks(log)
    assert (saved.signed, list(saved.grounds.met)) == (saved.grounds.grade, got["met"])


def test_without_strict_a_failure_exits_0(tmp_path):
    done = console("signal", write_wav(tmp_path / "a.wav", vor(index=12)))
    assert (done.returncode, "FAIL: FM index 12 (VOR 5.5.1.1)." in done.stdout) == (0, True)


def test_a_record_reads_back_whole(tmp_path):
    signal = heard(vor(0, 7, WIDE, ident="TE", starts=[1, 5]), WIDE)
    check = SignalCheck(signal, "v", 5, "me", VorSetup("TE", True, False))
    save_signal_check(tmp_path / "a.db", check, False)
    assert read_signal_checks(tmp_path / "a.db") == [replace(check, signed=Grade.FAIL)]


def test_released_records_keep_their_verdict_and_say_when_it_would_differ(tmp_path):
    fast, low_index = read_signal_checks(released_log(tmp_path))
    assert (low_index.signed, low_index.grounds.grade) == (Grade.FAIL, Grade.FAIL)
    banner = signal_report(fast, Station("", {}, {}, tmp_path)).blocks[1]
    assert banner.text.startswith(
        "Signed as PASS. Today's rules give FAIL: Time between idents 4 s"
    )
    assert fast.with_ident("ABC").signed is Grade.FAIL


def test_the_real_station_idents_every_six_and_a_half_seconds(reference_data):
    got = analyse_file(reference_data / "vor-recordings/234deg_long_1.wav")
    assert got.timing.intervals_s == pytest.approx([6.6], abs=0.05)
    failed = {key for key, row in rows(got).items() if row.grade is FAIL}
    assert (failed, got.is_whole) == ({"ident_period", "ident_rate"}, True)
