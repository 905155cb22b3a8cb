"""VOR audio made from the standard's definition, and WAV files written byte by byte."""

import struct

import numpy as np

MORSE = {"T": "-", "R": ".-.", "C": "-.-.", "S": "...", "L": ".-..", "O": "---", "E": "."}


def keying(times, ident, start_s, dot_s):
    key, at = np.zeros(len(times)), start_s
    for letter in ident:
        for mark in MORSE[letter]:
            length = dot_s * (3 if mark == "-" else 1)
            key[(times >= at) & (times < at + length)] = 1
            at += length + dot_s
        at += 2 * dot_s
    return key


def vor(bearing=0.0, seconds=1.0, rate=48000, *, doppler=False, **changed):
    """The envelope, with the carrier at 0.5."""
    usual = {"tone": 30, "subcarrier": 9960, "index": 16, "am": 0.3, "sub": 0.3, "noise": 0}
    usual |= {"ident": "", "starts": [0.8], "dot": 0.12, "ident_tone": 1020, "seed": 1}
    usual |= {"ident_depth": 0.08, "ripple": 0, "harmonics": {}}
    p = usual | changed
    times = np.arange(round(seconds * rate)) / rate
    turn, angle = 2 * np.pi * p["tone"] * times + 0.7, np.radians(bearing)
    am, fm = (turn, turn + angle) if doppler else (turn - angle, turn)
    key = sum(keying(times, p["ident"], start, p["dot"]) for start in p["starts"])
    phase = 2 * np.pi * p["subcarrier"] * times + p["index"] * np.sin(fm)
    wave = (
        1
        + p["am"] * np.cos(am)
        + p["sub"] * np.cos(phase) * (1 + p["ripple"] * np.cos(2 * turn))
        + sum(p["sub"] * 10 ** (db / 20) * np.cos(n * phase) for n, db in p["harmonics"].items())
        + p["ident_depth"] * key * np.sin(2 * np.pi * p["ident_tone"] * times)
        + np.random.default_rng(p["seed"]).normal(0, p["noise"], len(times))
    )
    return wave / 2


def iq(envelope, rate, offset=0.0, phase=2.2, spike=0, noise=0.0):
    """I and Q of a carrier with that envelope, `offset` hertz from the centre."""
    turn = 2 * np.pi * offset * np.arange(len(envelope)) / rate + phase
    signal = 0.8 * envelope * np.exp(1j * turn) + spike
    pairs = np.column_stack([signal.real, signal.imag])
    return pairs + np.random.default_rng(3).normal(0, noise, pairs.shape)


def wav_bytes(samples, rate=48000, bits=16, floating=False, extensible=False, before=b""):
    samples = np.asarray(samples).reshape(len(samples), -1)
    channels, width = samples.shape[1], bits // 8
    if floating:
        data = samples.astype(f"<f{width}").tobytes()
    else:
        whole = np.rint(np.clip(samples, -1, 1) * (2 ** (bits - 1) - 1)).astype("<i8")
        whole += 128 if bits == 8 else 0
        data = whole.reshape(-1, 1).view(np.uint8)[:, :width].tobytes()
    tag, frame = 3 if floating else 1, channels * width
    form = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else tag, channels, rate, rate * frame, frame, bits
    )
    if extensible:
        form += struct.pack("<HHIH", 22, bits, 0, tag)
        form += bytes.fromhex("000000001000800000aa00389b71")
    body = b"WAVEfmt " + struct.pack("<I", len(form)) + form + before
    body += b"data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body


def write_wav(path, samples, **options):
    path.write_bytes(wav_bytes(samples, **options))
    return path
