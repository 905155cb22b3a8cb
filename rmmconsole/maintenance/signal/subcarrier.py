"""The subcarrier's AM and harmonics (MH/T 4006.2 5.5.6, 5.5.7), and whether a voice is heard.

Noise can hide these small quantities and a receiver's filter can remove them, so each is given
as the range in which it lies. A harmonic is sought in two ways: in step with the subcarrier's own
phase, which reaches far below the noise, and as plain power above the noise on either side.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rmmconsole.maintenance.signal.spectrum import SUBCARRIER_HZ, Complexes, Reals, Spectrum

SEGMENT_S = 0.2
_ORDERS = range(2, 10)  # as many as a recording at 192 kHz can hold
_RATE_HZ, _SIZE = 12_000, 2400
_WINDOW = np.hanning(_SIZE)
_HZ = np.fft.fftfreq(_SIZE, 1 / _RATE_HZ)
_LINE_HZ = 1.5 / SEGMENT_S  # the window's noise bandwidth
_STRIP_HZ = 500  # of noise, either side of a band
_PHASE_REACH_HZ = 2500
_AM_REACH_HZ, _AM_UP_TO_HZ = 4000, 3500  # a DVOR's commutation gives lines up to 3 kHz
_STRETCH = 10  # segments; a fault that lasts so long is not averaged away
_ERRORS = 4  # standard errors
_SILENT = 1e-11  # noise in 1 Hz over the subcarrier's power; less than this is only rounding
_MAX_DROOP = 4  # in power: where the noise has fallen further, a filter is in the way
_VOICE_OF_SUBCARRIER = 0.01  # in power: a depth of 3 %


@dataclass(frozen=True)
class ValueRange:
    value: float
    at_least: float | None  # None where none was found
    at_most: float | None  # None where the recording is too narrow or noisy to say


@dataclass(frozen=True)
class _Band:
    """Each array has one entry for each segment."""

    power: Reals
    in_step: Reals
    noise_below: Reals  # in 1 Hz
    noise_above: Reals


def _half_width_hz(order: int) -> int:
    return min(650 * order + 200, 4750) if order > 1 else 2000


def _density(segments: Complexes | Reals) -> Reals:
    return np.asarray(abs(np.fft.fft(segments * _WINDOW)) ** 2 / (_WINDOW**2).sum() / _RATE_HZ)


def _noise(density: Reals, low_hz: float, high_hz: float) -> Reals:
    return np.asarray(np.median(density[:, (low_hz < _HZ) & (high_hz > _HZ)], axis=1) / np.log(2))


def _stretches(count: int) -> list[NDArray[np.intp]]:
    return [np.arange(count), *np.array_split(np.arange(count), max(1, count // _STRETCH))]


def _db(ratio: float) -> float:
    return float(10 * np.log10(max(ratio, 1e-12)))


class SubcarrierMeter:
    """Is fed a recording piece by piece. `used` lists the segments that held the signal."""

    def __init__(self, sides: dict[int, float]) -> None:
        self._sides = sides
        self._bands: dict[tuple[int, int], list[Reals]] = defaultdict(list)
        self._envelopes: list[Reals] = []
        self._voice: list[Reals] = []

    @property
    def segments(self) -> int:
        return sum(map(len, self._voice))

    def add(self, piece: Spectrum, seconds: float) -> None:
        count = int(seconds / SEGMENT_S + 1e-6)
        if not count:
            return

        def segments(centre_hz: int, flat_hz: int) -> Complexes:
            band = piece.band(centre_hz, flat_hz, flat_hz + 500, _RATE_HZ)
            return band[: count * _SIZE].reshape(count, _SIZE)

        upright = []
        for side, reach_hz in self._sides.items():
            subcarrier = segments(side * SUBCARRIER_HZ, _AM_REACH_HZ)
            upright.append(subcarrier if side > 0 else subcarrier.conj())
            turning = np.exp(-1j * np.angle(segments(side * SUBCARRIER_HZ, _PHASE_REACH_HZ)))
            for order in (1, *_ORDERS):
                half_hz = _half_width_hz(order)
                outer_hz = half_hz + _STRIP_HZ
                if order == 1 or order * SUBCARRIER_HZ + outer_hz <= reach_hz:
                    band = segments(side * order * SUBCARRIER_HZ, outer_hz)
                    density = _density(band)
                    figures = [
                        density[:, abs(_HZ) <= half_hz].sum(axis=1) / SEGMENT_S,
                        abs((band * turning**order) @ _WINDOW / _WINDOW.sum()) ** 2,
                        _noise(density, -outer_hz, -half_hz),
                        _noise(density, half_hz, outer_hz),
                    ]
                    self._bands[side, order].append(np.array(figures))
        envelope = abs(np.mean(upright, axis=0))
        ripple = envelope / np.maximum(envelope @ _WINDOW / _WINDOW.sum(), 1e-20)[:, None] - 1
        self._envelopes.append(_density(ripple)[:, : round(_AM_UP_TO_HZ * SEGMENT_S)].copy())
        density = _density(segments(0, 4500).real)
        spoken = ((_HZ > 300) & (_HZ < 850)) | ((_HZ > 1200) & (_HZ < 3000))
        above = density[:, spoken].mean(axis=1) - 4 * _noise(density, 3500, 4500)
        self._voice.append(above * spoken.sum() / SEGMENT_S)

    def _band(self, side: int, order: int, used: NDArray[np.intp]) -> _Band:
        return _Band(*np.concatenate(self._bands[side, order], axis=1)[:, used])

    def _noise_part(self, side: int, used: NDArray[np.intp]) -> float:
        """In 1 Hz beside the subcarrier, over the subcarrier's power."""
        first = self._band(side, 1, used)
        beside = (np.median(each / first.power) for each in (first.noise_below, first.noise_above))
        return float(max(_SILENT, *beside))

    def hears_voice(self, used: NDArray[np.intp]) -> bool:
        subcarrier = self._band(next(iter(self._sides)), 1, used).power
        loud = np.concatenate(self._voice)[used] > _VOICE_OF_SUBCARRIER * subcarrier
        return bool(loud.sum() >= 3)

    def subcarrier_am(self, used: NDArray[np.intp]) -> ValueRange | None:
        """The AM depth in per cent: at least the sine of equal power, at most the sum of the
        lines."""
        reach_hz = min(self._sides.values()) - SUBCARRIER_HZ
        if reach_hz < _PHASE_REACH_HZ:
            return None
        densities, depths = np.concatenate(self._envelopes)[used], []
        for stretch in _stretches(len(used)):
            density = densities[stretch].mean(axis=0)
            floor = np.median(density)
            threshold = floor * (1 + 14 / len(stretch) ** 0.5) + 1e-9
            over = np.where(density > threshold, density - floor, 0)
            starts = np.flatnonzero(np.diff(over > 0, prepend=False) & (over > 0))
            lines = 2 * np.sqrt(np.add.reduceat(over, starts) / SEGMENT_S)
            hidden = 2 * np.sqrt(threshold * _LINE_HZ)
            depths.append((100 * np.linalg.norm(lines), 100 * (lines.sum() + hidden)))
        # Noise as strong as the subcarrier flattens its envelope.
        is_clear = all(self._noise_part(side, used) * _AM_REACH_HZ < 0.1 for side in self._sides)
        # The middle value ignores the clicks of a recorder that drops samples.
        lasting = [np.median(three) for three in _windows_of_three([low for low, _ in depths[1:]])]
        at_least = float(max(lasting))
        at_most = float(max(high for _, high in depths))
        return ValueRange(
            at_least, at_least, at_most if is_clear and reach_hz >= _AM_REACH_HZ else None
        )

    def harmonics(self, used: NDArray[np.intp]) -> dict[str, ValueRange]:
        """In dB. The fourth stands for the higher ones too, unless one of those is stronger."""
        found = {order: each for order in _ORDERS if (each := self._harmonic(order, used))}
        for higher in (found.pop(order) for order in _ORDERS[3:] if order in found):
            fourth = found.get(4, ValueRange(-np.inf, None, None))
            if higher.at_least is not None and higher.at_least > fourth.value:
                at_most = fourth.at_most and max(fourth.at_most, higher.at_most or higher.value)
                found[4] = ValueRange(higher.value, higher.at_least, at_most)
        return {f"harmonic{order}": each for order, each in found.items()}

    def _harmonic(self, order: int, used: NDArray[np.intp]) -> ValueRange | None:
        sides = [side for side in self._sides if (side, order) in self._bands]
        if not sides:
            return None
        in_step, plain, most = zip(
            *(self._on_side(side, order, used) for side in sides), strict=True
        )
        # Power that is out of step, and on one side of the carrier only, may be another station's.
        everywhere = min(plain) if len(sides) == len(self._sides) else 0
        found = max(*in_step, everywhere)
        at_most = max(most) if len(sides) == len(self._sides) else np.inf
        if not found and at_most == np.inf:
            return None
        return ValueRange(
            _db(found or at_most),
            _db(found) if found else None,
            None if at_most == np.inf else _db(max(found, at_most)),
        )

    def _on_side(self, side: int, order: int, used: NDArray[np.intp]) -> tuple[float, float, float]:
        """Relative to the subcarrier: the coherent power, the total power, and an upper bound."""
        band, own = self._band(side, order, used), self._band(side, 1, used).power
        width_hz, noise = 2 * _half_width_hz(order), self._noise_part(side, used)
        in_step = plain = most = 0.0
        for place, stretch in enumerate(_stretches(len(used))):
            power, stepped, below, above = (
                float(np.mean(each[stretch] / own[stretch])) for each in vars(band).values()
            )
            floor, root = max(below, above, _SILENT), len(stretch) ** 0.5
            excess = power - floor * width_hz
            if excess > floor * width_hz * (0.2 + 1 / root):
                plain = max(plain, excess)
            line = floor * _LINE_HZ
            stepped = max(0, stepped - line)
            error = _ERRORS * (line**2 + 2 * line * stepped) ** 0.5 / root
            # A strong line of another station leaks in, at a few per cent of its power.
            if stepped > max(2 * error, excess / 4):
                in_step = max(in_step, stepped)
            if place == 0:
                most = stepped + error
        beside = (np.median(each / own) for each in (band.noise_below, band.noise_above))
        droop = noise / max(_SILENT, min(beside))
        # Noise on the subcarrier's phase is multiplied by the order, and hides what is in step.
        blur = order**2 * noise * _PHASE_REACH_HZ
        if droop > _MAX_DROOP or blur > 1:
            return in_step, plain, np.inf
        return in_step, plain, max(most * np.exp(blur), plain) * max(1, droop)


def _windows_of_three(values: list[float]) -> list[list[float]]:
    return [values[at : at + 3] for at in range(max(1, len(values) - 2))]
