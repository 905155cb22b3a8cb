"""Cuts narrow bands out of a signal by FFT. The filters have no delay, so phases compare."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Samples = NDArray[np.inexact[Any]]

SUBCARRIER_HZ = 9960


class Spectrum:
    def __init__(self, samples: Samples, rate_hz: int, lead: int = 0) -> None:
        """The first `lead` samples only run the filters in: bands start after them."""
        self.seconds = (len(samples) - lead) / rate_hz
        self.mean = samples.mean()
        # Whole seconds make every lower rate exact; the spare time keeps the two ends apart.
        self._padded_s = int(len(samples) / rate_hz + 1.5)
        padded = np.zeros(self._padded_s * rate_hz, samples.dtype)
        padded[: len(samples)] = samples - self.mean
        self._lines = np.fft.fft(np.roll(padded, -lead), norm="forward")

    def band(self, centre_hz: int, flat_hz: float, edge_hz: float, rate_hz: int) -> Complexes:
        """Moved down to 0 Hz. A real tone of amplitude A, `flat_hz` or nearer, has size A."""
        size = self._padded_s * rate_hz
        steps = np.rint(np.fft.fftfreq(size, 1 / size)).astype(int)
        places = centre_hz * self._padded_s + steps
        gain = taper(steps / self._padded_s, flat_hz, edge_hz) * (
            2 * abs(places) < len(self._lines)
        )
        lines = self._lines.take(places, mode="wrap") * gain
        return np.fft.ifft(2 * lines, norm="forward")[: int(self.seconds * rate_hz + 1e-6)]

    def power(self, low_hz: float, high_hz: float) -> Reals:
        places = np.arange(round(low_hz * self._padded_s), round(high_hz * self._padded_s))
        return np.asarray(np.abs(self._lines[places]) ** 2, np.float64)

    def strongest_hz(self, low_hz: float, high_hz: float, width_hz: float) -> float:
        """The middle of the stretch of that width with the most power."""
        weights = np.hanning(round(width_hz * self._padded_s) // 2 * 2 + 3)
        power = np.convolve(self.power(low_hz, high_hz), weights, "same")
        return (round(low_hz * self._padded_s) + int(power.argmax())) / self._padded_s


def taper(offsets_hz: NDArray[np.floating], flat_hz: float, edge_hz: float) -> Reals:
    """1 up to `flat_hz` either way, falling smoothly to 0 at `edge_hz`."""
    fallen = np.clip((np.abs(offsets_hz) - flat_hz) / (edge_hz - flat_hz), 0, 1)
    return np.asarray(0.5 + 0.5 * np.cos(np.pi * fallen), np.float64)
