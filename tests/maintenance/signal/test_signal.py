import json
import re
from datetime import UTC

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmmconsole.maintenance.signal.analysis import analyse, analyse_file
from rmmconsole.maintenance.signal.audio import Audio
from rmmconsole.maintenance.signal.record import read_signal_checks
from rmmconsole.maintenance.signal.verdict import findings_of
from rmmconsole.maintenance.vendors.importing import Importer
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.limits import short_way_deg
from rmmconsole.support.errors import InputError
from tests.helpers import maru
from tests.helpers.common import console
from tests.helpers.reports import pdf_text
from tests.helpers.sound import vor, wav_bytes, write_wav

NOISE = np.random.default_rng(7).normal(0, 0.1, 96_000)


def heard(samples, rate=48000):
    return analyse(Audio(rate, np.float32(samples).reshape(len(samples), -1)), "a.wav")


def read(tmp_path, data):
    (tmp_path / "a.wav").write_bytes(data)
    return analyse_file(tmp_path / "a.wav")


@settings(max_examples=30)
@given(
    st.floats(0, 360),
    st.floats(0.3, 1.2),
    st.sampled_from([22050, 32000, 44100, 48000, 96000]),
    st.booleans(),
    st.floats(0.985, 1.015),
    st.floats(13, 19),
)
def test_a_synthetic_signal_is_within_a_tenth_of_a_degree(
    bearing, seconds, rate, doppler, off, index
):
    tones = {"tone": 30 * off, "subcarrier": 9960 * off, "index": index, "am": 0.27, "sub": 0.33}
    got = heard(vor(bearing, seconds, rate, doppler=doppler, noise=0.005, **tones), rate)
    assert abs(short_way_deg(got.bearing_deg - bearing)) < 0.1
    assert (got.fm_index, got.am30_tone_hz) == pytest.approx((index, 30 * off), abs=0.05)
    assert got.subcarrier_tone_hz == pytest.approx(9960 * off, abs=0.5)
    assert (got.am30_depth, got.subcarrier_depth) == pytest.approx((27, 33), abs=0.1)


def test_dropped_samples_hum_and_a_silent_start_leave_the_bearing():
    samples = vor(293, 4, noise=0.02) + 0.1 * np.sin(np.arange(192_000) * 2 * np.pi * 50 / 48000)
    samples = np.delete(samples, [*range(60_000, 60_450), *range(130_000, 131_111)])
    got = heard(np.concatenate([NOISE, samples]))
    assert (got.bearing_deg, got.am30_depth) == pytest.approx((293, 30), abs=0.1)


@pytest.mark.parametrize(
    "samples",
    [
        pytest.param(np.zeros(48000), id="silence"),
        pytest.param(np.full(48000, 0.5), id="carrier"),
        pytest.param(NOISE, id="noise"),
        pytest.param(NOISE[:13000], id="short noise"),
        pytest.param(np.cumsum(NOISE) / 100, id="rumble"),
        pytest.param(np.rint(vor(sub=0) * 127) / 127, id="30 Hz alone"),
        pytest.param(np.rint(vor(am=0) * 32767) / 32767, id="subcarrier alone"),
        pytest.param(vor(seconds=3, am=0, noise=0.05), id="subcarrier and noise"),
        pytest.param(vor(index=0, noise=0.01), id="rotation stopped"),
        pytest.param(vor(seconds=3, am=0, tone=30.6) + vor(seconds=3, sub=0), id="unlocked"),
    ],
)
def test_what_is_no_vor_gives_no_bearing(samples):
    assert heard(samples) is None


def test_depths_need_the_dc_level():
    got = heard(vor(40, 3, ident="TE") - 0.49)
    assert (got.am30_depth, got.subcarrier_depth, got.ident_depth) == (None, None, None)
    assert heard(vor(40, 3, ident="TE")).ident_depth == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(
    ("ident", "dot", "tone"), [("TRC", 0.1, 970), ("SSE", 0.17, 1020), ("OTT", 0.07, 1085)]
)
def test_the_ident_is_read_at_any_speed_and_pitch(ident, dot, tone):
    got = heard(vor(0, 6, ident=ident, dot=dot, ident_tone=tone, noise=0.1))
    assert (got.ident, got.ident_tone_hz) == (ident, pytest.approx(tone, abs=1))


def test_a_cut_ident_is_never_taken_for_another():
    samples = vor(0, 6, 24000, ident="SLO", starts=[1])
    parts = [
        *(samples[a:] for a in range(0, 120_000, 4000)),
        *(samples[:a] for a in range(9000, 144_000, 4000)),
    ]
    assert {heard(part, 24000).ident for part in parts} == {"SLO", None}


def test_faults_fail_their_clauses():
    steady = 0.04 * np.sin(np.arange(144_000) * 2 * np.pi * 1020 / 48000)
    found = findings_of(heard(vor(0, 3, index=14, am=0.25, tone=30.4) + steady))
    failed = {row.key for row in found if row.grade is Grade.FAIL}
    assert failed == {"fm_index", "am30", "am30_tone", "fm30_tone", "ident"}


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize(
    ("bits", "floating"), [(8, 0), (16, 0), (24, 0), (32, 0), (32, 1), (64, 1)]
)
def test_every_sample_format_reads_alike(tmp_path, bits, floating, extensible):
    got = read(tmp_path, wav_bytes(vor(77), bits=bits, floating=floating, extensible=extensible))
    assert (got.bearing_deg, got.clipped) == (pytest.approx(77, abs=0.05), False)


@pytest.mark.parametrize(("left", "right", "channel"), [(1, -1, 1), (0, 1, 2), (-0.01, 1, 2)])
def test_the_channel_with_the_signal_is_taken(tmp_path, left, right, channel):
    got = read(tmp_path, wav_bytes(np.outer(vor(77), [left, right])))
    assert (got.bearing_deg, got.channel) == (77, channel)


def test_cut_unclosed_and_tagged_files_give_what_they_hold(tmp_path):
    whole = wav_bytes(vor(77))
    unclosed = b"RIFF" + bytes(4) + whole[8:40] + bytes(4) + whole[44:]
    tagged = wav_bytes(vor(77), before=b"LIST\x05\0\0\0INFOx\0")
    assert [read(tmp_path, d).bearing_deg for d in (whole[:50_001], unclosed, tagged)] == [77] * 3
    assert read(tmp_path, wav_bytes(vor(77) * 1.4)).clipped


@pytest.mark.parametrize(
    ("data", "why"),
    [
        pytest.param(b"", "not a WAV", id="empty"),
        pytest.param(b"ID3" + bytes(500), "not a WAV", id="mp3"),
        pytest.param(wav_bytes(vor(seconds=0.1)), "0.10 s", id="short"),
        pytest.param(wav_bytes(vor(rate=8000), rate=8000), "8000 samples", id="slow"),
    ],
)
def test_a_file_that_cannot_hold_a_vor_says_why(tmp_path, data, why):
    with pytest.raises(InputError, match=why):
        read(tmp_path, data)


def test_the_real_recordings(reference_data):
    near, long, short = map(analyse_file, sorted((reference_data / "vor-recordings").glob("*.wav")))
    assert [far.bearing_deg - near.bearing_deg for far in (long, short)] == pytest.approx(
        [57, 57], abs=3
    )
    assert [each.ident for each in (near, long, short)] == [None, "TRC", None]
    assert all(15 < each.fm_index < 17 and each.am30_depth is None for each in (near, long, short))


def test_the_command_keeps_to_the_contract(tmp_path):
    path = write_wav(tmp_path / "a.wav", vor(350, 5, ident="TRC"))
    known, log, pdf = write_wav(tmp_path / "b.wav", vor(100)), tmp_path / "a.db", tmp_path / "a.pdf"
    options = ("--reference", known, "121.5", "--db", log, "--save", "--report", pdf)
    got = json.loads(console("signal", path, "--json", *options).stdout)
    assert (got["bearing"], got["ident"], round(got["fm_index"], 2)) == (11.5, "TRC", 16)
    assert "11.5° With a calibration offset of +21.5°" in pdf_text(pdf)
    assert [check.signal.bearing_deg for check in read_signal_checks(log)] == [11.5]
    done = console("signal", write_wav(path, NOISE), "--json", "--offset", "-20")
    assert (done.returncode, json.loads(done.stdout)["bearing"]) == (1, None)
    assert "no VOR signal" in done.stderr


def test_the_command_holds_the_ident_against_the_stations(tmp_path):
    log = tmp_path / "log.db"
    list(Importer(log, UTC, "me").import_files([maru.saved(tmp_path / "a.txt", maru.dvor())]))
    ran = console("signal", write_wav(tmp_path / "a.wav", vor(10, 5, ident="TRC")), "--db", log)
    assert re.search(r"Ident +ABC +TRC +FAIL", ran.stdout)
