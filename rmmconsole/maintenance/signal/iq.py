"""Finds VOR carriers in an I/Q recording, and demodulates one.

The detector is synchronous: the signal is turned back by its own carrier's phase. That is linear,
so another station in the band stays at its own frequency and does not mix with this one. Swapping
I and Q only swaps the two sidebands.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmmconsole.maintenance.signal.audio import Audio
from rmmconsole.maintenance.signal.spectrum import SUBCARRIER_HZ, Spectrum, taper

_Iq = NDArray[np.complex64]

_MIN_RATE_HZ = 160_000  # after decimation; it holds the sixth harmonic
_PIECE, _MARGIN = 1 << 14, 1 << 8  # samples after decimation
_FLAT, _EDGE = 0.42, 0.5  # of the decimated rate
_USABLE = 0.47  # of the recording's rate, either side of its centre
DRIFT_HZ = 700  # how far a carrier is followed
_SPECTRA, _MAX_CANDIDATES = 24, 8
_NEAR_CENTRE_HZ = 45  # here the carrier or a 30 Hz sideband may lie on the DC spike
_MIN_TURNS = 0.3  # of the carrier against the spike, to tell the two apart
_MAX_ASKEW_DEG = 1.5  # between a carrier with no spike under it and its sidebands


def _complex(audio: Audio, start: int, stop: int) -> _Iq:
    pairs = np.ascontiguousarray(audio.samples[start:stop], np.float32)
    return pairs.view(np.complex64)[:, 0]


@dataclass(frozen=True)
class IqChannel:
    audio: Audio
    offset_hz: float  # of the carrier, from the recording's centre
    spike: complex = 0

    @cached_property
    def _step(self) -> int:
        return 1 << max(0, (self.audio.rate_hz // _MIN_RATE_HZ).bit_length() - 1)

    @property
    def rate_hz(self) -> int:
        return round(self.audio.rate_hz / self._step)

    @property
    def frames(self) -> int:
        return self.audio.frames // self._step

    @property
    def reaches_hz(self) -> dict[int, float]:
        """How far the recording extends above (1) and below (-1) the carrier."""
        most_hz = (_FLAT if self._step > 1 else _USABLE) * self.rate_hz
        edge_hz = _USABLE * self.audio.rate_hz
        return {side: min(most_hz, edge_hz - side * self.offset_hz) for side in (1, -1)}

    def baseband(self, start: int, stop: int) -> _Iq:
        """The samples, shifted so that the carrier is near 0 Hz."""
        size, step = _PIECE * self._step, self._step
        shift = round(self.offset_hz * size / self.audio.rate_hz)
        places = np.rint(np.fft.fftfreq(_PIECE, 1 / _PIECE)).astype(int)
        gain = taper(places / _PIECE, _FLAT, _EDGE) if step > 1 else 1
        pieces = []
        for first in range(start - _MARGIN, stop - _MARGIN, _PIECE - 2 * _MARGIN):
            raw = _complex(self.audio, max(0, first) * step, (first + _PIECE) * step)
            padded, at = np.zeros(size, np.complex64), max(0, -first) * step
            padded[at : at + len(raw)] = raw - np.complex64(self.spike)
            lines = np.fft.fft(padded, norm="forward").take(places + shift, mode="wrap")
            turn = np.exp(-2j * np.pi * (shift * first % _PIECE) / _PIECE)
            pieces.append(np.fft.ifft(lines * gain * turn, norm="forward")[_MARGIN:-_MARGIN])
        return np.concatenate(pieces, dtype=np.complex64)[: stop - start]

    def read(self, start: int, stop: int) -> _Iq:
        """The real part is the audio, with the carrier's level in it."""
        signal = self.baseband(start, stop)
        size = (len(signal) // _PIECE + 2) * _PIECE
        lines, hz = np.fft.fft(signal, size), np.fft.fftfreq(size, 1 / self.rate_hz)
        carrier_hz = hz[np.argmax(abs(lines) * (abs(hz) < DRIFT_HZ))]
        lines *= taper(hz - carrier_hz, 120, 280)
        carrier = np.fft.ifft(lines)[: len(signal)]
        return np.asarray(signal * carrier.conj() / np.maximum(abs(carrier), 1e-20), np.complex64)


class Spike(NamedTuple):
    """The receiver's own offset, which shows as a line at the centre of the band."""

    level: complex
    under_carrier: bool = False  # the carrier stands still on it, so it cannot be taken out
    is_askew: bool = False  # and there is a sign that it is not zero


def find_spike(audio: Audio) -> Spike:
    """The mean, unless a VOR is near the centre.

    Then the product of the subcarrier's two sidebands gives twice the carrier's phase, with no
    spike in it. An AM signal has nothing at right angles to that phase, so what is there is spike.
    """
    centre, rate_hz = IqChannel(audio, 0), 8000
    signal = centre.baseband(0, min(centre.frames, 4 * centre.rate_hz))
    spectrum = Spectrum(signal, centre.rate_hz)
    low = spectrum.band(0, 150, 250, rate_hz) / 2 + spectrum.mean
    upper, lower = (spectrum.band(side * SUBCARRIER_HZ, 900, 1040, rate_hz) for side in (1, -1))
    window = np.hanning(len(low))
    lines, hz = np.fft.fft(upper * lower * window), np.fft.fftfreq(len(low), 1 / rate_hz)
    peak = int(abs(lines).argmax())
    stands_out = abs(lines[peak]) > 8 * np.median(abs(lines[abs(hz) < 500]))
    if not stands_out or abs(hz[peak]) > 2 * _NEAR_CENTRE_HZ:
        return Spike(complex(np.average(low, weights=window)))
    inner = slice(len(low) // 10, -len(low) // 10)
    phase = np.unwrap(np.angle(np.fft.ifft(lines * taper(hz - hz[peak], 20, 40))[inner])) / 2
    back = np.exp(-1j * phase)
    turned = low[inner] * back
    if np.ptp(phase) < 2 * np.pi * _MIN_TURNS:
        askew = abs(turned.imag.mean()) > np.radians(_MAX_ASKEW_DEG) * abs(turned.mean())
        return Spike(0, True, bool(askew))
    terms = np.column_stack([back.imag, back.real, np.ones(len(back))])
    real, imaginary, _ = np.linalg.lstsq(terms, turned.imag)[0]
    return Spike(complex(real, imaginary))


class Candidate(NamedTuple):
    offset_hz: float
    best_s: float  # when its sidebands are strongest


def find_candidates(audio: Audio, spike: complex, near_hz: float | None) -> list[Candidate]:
    """Lines with something weaker 9960 Hz to the side, strongest first."""
    size = 1 << (audio.rate_hz // 40).bit_length()
    bin_hz, window = audio.rate_hz / size, np.hanning(size).astype(np.float32)
    starts = np.linspace(0, audio.frames - size, _SPECTRA).astype(int)
    spectra = np.array(
        [abs(np.fft.fft((_complex(audio, a, a + size) - spike) * window)) ** 2 for a in starts]
    )
    power, hz = spectra.mean(axis=0), np.fft.fftfreq(size, 1 / audio.rate_hz)
    reach = round(2 * DRIFT_HZ / bin_hz)
    highest = sliding_window_view(np.pad(power, reach, "wrap"), 2 * reach + 1).max(axis=1)
    peaks = np.flatnonzero((power == highest) & (power > 10 * np.median(power)))
    if near_hz is not None:
        peaks = peaks[abs(hz[peaks] - near_hz) < SUBCARRIER_HZ]

    def around(peak: int, low_hz: float, high_hz: float) -> NDArray[np.intp]:
        return (peak + np.arange(round(low_hz / bin_hz), round(high_hz / bin_hz) + 1)) % size

    found = []
    for peak in peaks[np.argsort(-power[peaks])]:
        carrier = power[around(peak, -DRIFT_HZ, DRIFT_HZ)].sum()
        for middle_hz in (SUBCARRIER_HZ, -SUBCARRIER_HZ):
            band = around(peak, middle_hz - 500, middle_hz + 500)
            floor = np.percentile(power[around(peak, middle_hz - 3000, middle_hz + 3000)], 40)
            if np.median(power[band]) > 1.3 * floor and 1e-4 < power[band].sum() / carrier < 0.5:
                best = starts[spectra[:, band].sum(axis=1).argmax()]
                found.append(Candidate(float(hz[peak]), best / audio.rate_hz))
                break
    return found[:_MAX_CANDIDATES]
