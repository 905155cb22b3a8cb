import struct
import tracemalloc

import numpy as np
import pytest

from rmmconsole.maintenance.signal.analysis import analyse, analyse_file
from rmmconsole.maintenance.signal.audio import Audio, read_audio
from rmmconsole.maintenance.signal.verdict import findings_of
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.support.errors import InputError
from tests.helpers.sound import iq, vor, wav_bytes, write_wav
from tests.maintenance.signal.test_signal import NOISE, heard, read


def assert_true_to(got, bearing=287):
    figures = (got.bearing_deg, got.am30_depth, got.subcarrier_depth, got.fm_index)
    assert figures == pytest.approx((bearing, 30, 30, 16), abs=0.2)
    assert [row.key for row in findings_of(got) if row.grade is Grade.FAIL] == []


@pytest.mark.parametrize("phase", [0, 0.8, np.pi / 4, np.pi / 2, 2.2, np.pi, 3.6, 4.4])
def test_any_phase_of_the_carrier_gives_the_same_bearing(phase):
    assert_true_to(heard(iq(vor(287, 1), 48000, phase=phase)))


@pytest.mark.parametrize("spike", [0, 0.05 - 0.1j])
@pytest.mark.parametrize("offset", [0.2, 1, 3, 30, -40, 100, 500, 1000, 2000, 10_000, -11_000])
def test_any_tuning_gives_the_same_bearing(offset, spike):
    got = heard(iq(vor(287, 2.5), 48000, offset, spike=spike, noise=0.003))
    assert_true_to(got)
    assert got.carrier_hz == pytest.approx(offset, abs=15)


def test_a_carrier_that_stands_on_the_spike_gives_no_depth():
    got = heard(iq(vor(287, am=0.36, sub=0.36), 48000, spike=0.1j))
    assert (got.bearing_deg, got.am30_depth) == (pytest.approx(287, abs=0.2), None)


def test_a_carrier_that_drifts_and_fades_keeps_its_depths():
    times = np.arange(6 * 48000) / 48000
    envelope = vor(287, 6, ident="TE", starts=[1, 4.5]) * (0.7 + 0.3 * np.cos(times / 2))
    got = heard(iq(envelope, 48000, 3000 + 20 * times, noise=0.003))
    figures = (got.bearing_deg, got.am30_depth, got.subcarrier_depth, got.ident_depth)
    assert (got.heard, figures) == ("TE TE", pytest.approx((287, 30, 30, 8), abs=0.2))


def test_a_sideband_beyond_the_edge_is_not_judged():
    rows = {row.key: row for row in findings_of(heard(iq(vor(287), 48000, 15_000)))}
    assert (rows["subcarrier"].grade, rows["am30"].grade) == ("unknown", "pass")


@pytest.mark.parametrize(
    ("rate", "offset", "bits", "swap"),
    [(2_400_000, -612_345, 8, 1), (2_048_000, 250_000, 16, -1), (250_000, 50_000, 32, -1)],
)
def test_a_crowded_band(tmp_path, rate, offset, bits, swap):
    envelope = vor(287, 0.6, rate)
    band = iq(envelope / 8, rate, offset, spike=0.15 + 0.1j, noise=0.005)
    band += iq(np.full(len(envelope), 0.4), rate, offset + 25_000)  # a stronger, plain carrier
    band += iq(vor(100, 0.6, rate) / 16, rate, offset - 150_000)
    band[:, 1] *= 1.03  # leaves a mirror image of each
    path = write_wav(tmp_path / "a.wav", band[:, ::swap], rate=rate, bits=bits, floating=bits == 32)
    got = analyse_file(path)
    assert_true_to(got)
    assert got.other_carriers_hz == pytest.approx([swap * (offset - 150_000)], abs=30)
    assert analyse_file(path, got.other_carriers_hz[0]).bearing_deg == pytest.approx(100, abs=0.5)


def test_a_line_on_one_side_is_neither_an_ident_nor_a_failed_harmonic():
    envelope = vor(287, 3, 192_000)
    lines = sum(iq(np.full(len(envelope), 0.03), 192_000, 20_000 + hz) for hz in (1020, 19_920))
    got = heard(iq(envelope, 192_000, 20_000, noise=0.001) + lines, 192_000)
    rows = {row.key: row.grade for row in findings_of(got)}
    assert (got.continuous, rows["harmonic2"], rows["harmonic3"]) == (False, "unknown", "pass")


def test_a_band_with_no_vor_gives_no_bearing():
    voice = 0.5 + 0.2 * np.sin(np.arange(250_000) / 20)
    assert heard(iq(voice, 500_000, 40_000, spike=0.1, noise=0.01), 500_000) is None
    assert heard(NOISE.reshape(-1, 2)) is None


def resized(data, size):
    at = data.index(b"data") + 4
    return data[:at] + struct.pack("<I", size) + data[at + 4 :]


def test_headers_as_sdr_programs_write_them(tmp_path):
    pairs, size = iq(vor(287), 48000, 5000), 4 * 48000
    plain, auxi = wav_bytes(pairs), b"auxi" + struct.pack("<I", 164) + b"data".ljust(164, b"\0")
    ds64 = b"ds64" + struct.pack("<IQQQI", 28, size + 72, size, 48000, 0)
    tail = b"LIST" + struct.pack("<I", 4000) + b"\x7f" * 4000
    files = [
        wav_bytes(pairs, before=auxi),
        wav_bytes(pairs, before=b"note\x03\0\0\0abc"),  # odd, and not padded
        plain + tail,
        b"RF64\xff\xff\xff\xffWAVE" + ds64 + resized(plain, 2**32 - 1)[12:] + tail,
        *(resized(plain, wrong) for wrong in (0, 4000, 4 * size, 2**32 - 1)),
    ]
    got = [read(tmp_path, data) for data in files]
    assert [(each.bearing_deg, each.seconds) for each in got] == [(287, 1)] * len(files)


def test_a_rate_beyond_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="to 3200000"):
        read(tmp_path, wav_bytes(np.zeros((100, 2)), rate=10_000_000))


def test_memory_does_not_grow_with_the_file(tmp_path):
    rate, path = 2_400_000, tmp_path / "a.wav"
    tenth = wav_bytes(iq(vor(287, 0.1, rate), rate, 300_000, noise=0.01), rate=rate, bits=8)
    path.write_bytes(resized(tenth, 0) + tenth[44:] * 79)
    tracemalloc.start()
    got = analyse_file(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_true_to(got)
    assert (got.used_s, peak < 120e6) == (8, True)  # as complex floats, the file is 154 MB


def test_the_real_recordings_read_alike_as_iq(reference_data):
    for path in (reference_data / "vor-recordings").glob("*.wav"):
        sound = read_audio(path).samples[:][:, 0]
        pairs = iq(0.5 + 0.15 * sound / sound.std(), 48000, -7000, spike=0.05)
        got, audio = analyse(Audio(48000, np.float32(pairs)), ""), analyse_file(path)
        assert got.bearing_deg == pytest.approx(audio.bearing_deg, abs=0.2)
        assert (got.ident, got.carrier_hz) == (audio.ident, pytest.approx(-7000, abs=15))
