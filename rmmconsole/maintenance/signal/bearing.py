"""The two 30 Hz signals of a VOR, and the angle between them (MH/T 4006.2 5.1, 5.5).

Receivers drop samples, which makes both phases jump together. So the signals are fitted in short
overlapping blocks, each gives its own angle, and the blocks that agree are averaged. On a CVOR the
AM lags the FM by the bearing, and on a DVOR the FM leads the AM by it: the same thing.

Each figure also comes with its lowest and highest over any short stretch, so that a fault in a
part of the recording is not averaged away.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmmconsole.maintenance.signal.bands import RATE_HZ, Bands
from rmmconsole.maintenance.signal.spectrum import SUBCARRIER_HZ, Complexes, Reals, Spectrum, taper

_TONES_HZ = (25, 35)  # where the 30 Hz tone is looked for
_BLOCK, _HOP, _MARGIN = 800, 320, 20  # samples; the filters ring at the recording's ends
_TIMES_S = np.arange(_BLOCK) / RATE_HZ
_WINDOW = np.hanning(_BLOCK)

# What a block must show to count as a VOR's. Each is far beyond what a faulty VOR would give.
_MIN_INDEX = 3
_MIN_EXPLAINED = 0.4  # of the power around 9960 Hz; noise gives about 0.2
_MIN_ABOVE_NOISE = 5  # the 30 Hz tone, in amplitude; twice that with few blocks to compare
_NOISE_AT_HZ = (15, 45, 75, 105, 135)
_MAX_UNEQUAL = 100  # the two signals, in amplitude
_MIN_BLOCKS = 3
_MAX_SCATTER_DEG = 10  # the median distance of the blocks from their middle
_KEPT_OF_NOISE = 285 / 1620  # the noise bandwidths inside and outside the last filter
_STRETCH = 7  # blocks; the middle value of so many ignores a dropped sample
_STRETCH_ERRORS, _MEAN_ERRORS = 5, 3  # standard errors
_SETTLING = 2  # blocks at either end, where a recorder starts and stops
_BATCH = 200  # blocks in memory at once


@dataclass(frozen=True)
class Spread:
    """How a figure varies through a recording."""

    lowest: float  # that any stretch surely reached, allowing for noise
    highest: float
    error: float  # of the figure itself, through noise


@dataclass(frozen=True)
class BearingMeasurement:
    figures: dict[str, float]  # the depths are of the mean level, whatever that is
    spreads: dict[str, Spread]
    uncertainty_deg: float | None  # two standard errors; None from too few blocks
    am_level: float
    subcarrier_level: float
    mean_level: float
    times_s: Reals  # the middle of each block
    used: NDArray[np.bool_]
    levels: Reals  # the mean level of each block that is used

    @property
    def has_carrier(self) -> bool:
        """A carrier is larger than all its modulation."""
        return abs(self.mean_level) > self.am_level + self.subcarrier_level

    @property
    def is_unbroken(self) -> bool:
        return bool(self.used[_SETTLING:-_SETTLING].all())

    def holds_signal(self, times_s: Reals) -> NDArray[np.bool_]:
        return np.asarray(np.interp(times_s, self.times_s, self.used) == 1)


@dataclass(frozen=True)
class _Subcarrier:
    """Each array has one entry for each block."""

    swing: Complexes  # the FM index, at the phase of the frequency's swing
    offset_hz: Reals
    level: Reals
    explained: Reals


def _blocks(band: Complexes) -> Complexes:
    return sliding_window_view(band[_MARGIN:-_MARGIN], _BLOCK)[::_HOP]


def _basis(tone_hz: float) -> Reals:
    turn = 2 * np.pi * tone_hz * _TIMES_S
    return np.stack([np.cos(turn), np.sin(turn), np.ones(_BLOCK), _TIMES_S])


def _fit(blocks: Reals, basis: Reals) -> Reals:
    root = np.sqrt(_WINDOW)
    return np.asarray((blocks * root) @ np.linalg.pinv(basis * root))


def _tone(blocks: Reals, tone_hz: float) -> Complexes:
    fitted = _fit(blocks, _basis(tone_hz))
    return fitted[:, 0] - 1j * fitted[:, 1]


def _subcarrier(blocks: Complexes, tone_hz: float) -> _Subcarrier:
    batches = (blocks[at : at + _BATCH] for at in range(0, len(blocks), _BATCH))
    parts = (vars(_fit_subcarrier(batch, tone_hz)).values() for batch in batches)
    return _Subcarrier(*map(np.concatenate, zip(*parts, strict=True)))


def _fit_subcarrier(blocks: Complexes, tone_hz: float) -> _Subcarrier:
    """Refines the fit in steps. Each residual is narrower, so more noise can be filtered out."""
    basis = _basis(tone_hz)
    fitted = _fit(np.unwrap(np.angle(blocks)), basis)
    offsets_hz = np.fft.fftfreq(_BLOCK, 1 / RATE_HZ)
    for flat_hz in (300, 180, 120):
        lines = np.fft.fft(blocks * _WINDOW * np.exp(-1j * (fitted @ basis)))
        left = np.fft.ifft(lines * taper(offsets_hz, flat_hz, flat_hz + 60))
        fitted = fitted + _fit(np.unwrap(np.angle(left)), basis)
    power = (np.abs(blocks * _WINDOW) ** 2).sum(axis=1)
    explained = (np.abs(left) ** 2).sum(axis=1) / np.maximum(power, np.finfo(float).tiny)
    # Noise raises a mean amplitude by a quarter of its share of the power.
    noise = (1 - explained) * _KEPT_OF_NOISE
    share = noise / np.maximum(explained - noise, 0.1)
    return _Subcarrier(
        swing=fitted[:, 1] + 1j * fitted[:, 0],  # frequency leads phase by a quarter turn
        offset_hz=fitted[:, 3] / (2 * np.pi),
        level=np.abs(left).sum(axis=1) / _WINDOW.sum() / (1 + share / 4),
        explained=explained,
    )


def _trimmed_mean(values: Reals) -> float:
    """The mean without the outliers."""
    distances = np.abs(values - np.median(values))
    return float(values[distances <= 4.5 * np.median(distances)].mean())


def _frequencies_hz(phasors: Complexes, used: NDArray[np.bool_], near_hz: float) -> Reals:
    """The frequency, from the phase step between one block and the next."""
    hop_s = _HOP / RATE_HZ
    steps = phasors[1:] * phasors[:-1].conj() * np.exp(-2j * np.pi * near_hz * hop_s)
    steps = steps[used[1:] & used[:-1]]
    return near_hz + (np.angle(steps) / (2 * np.pi * hop_s) if len(steps) else np.zeros(1))


def _spread(values: Reals) -> Spread:
    """The noise is taken from blocks that do not overlap, so a step or a drift is not noise."""
    middle, lag = _trimmed_mean(values), min(3, len(values) - 1)
    steps = np.abs(values[lag:] - values[: len(values) - lag])
    noise = float(np.median(steps)) / 0.6745 / 2**0.5 / (_HOP / _BLOCK) ** 0.5
    error = _MEAN_ERRORS * noise / len(values) ** 0.5
    if len(values) < _STRETCH:
        return Spread(middle, middle, error)
    stretches = np.median(sliding_window_view(values, _STRETCH), axis=1)
    allowed = _STRETCH_ERRORS * noise / _STRETCH**0.5
    lowest, highest = float(stretches.min() + allowed), float(stretches.max() - allowed)
    return Spread(min(middle, lowest), max(middle, highest), error)


def measure_navigation(bands: Bands) -> BearingMeasurement | None:
    """None where there is no VOR signal."""
    spectrum = Spectrum(bands.low.real, RATE_HZ)
    low = np.real(_blocks(spectrum.band(0, 150, 250, RATE_HZ) / 2))
    high = _blocks(bands.subcarrier)
    tone_hz = spectrum.strongest_hz(*_TONES_HZ, width_hz=0)
    noise = np.median([np.abs(_tone(low, hz)) for hz in _NOISE_AT_HZ], axis=0)
    noise *= 2 if len(low) <= _MIN_BLOCKS else 1
    heard = np.abs(_tone(low, tone_hz)) > _MIN_ABOVE_NOISE * noise
    tone_hz = _trimmed_mean(_frequencies_hz(_tone(low, tone_hz), heard, tone_hz))
    am, fm = _tone(low, tone_hz), _subcarrier(high, tone_hz)
    used = (
        heard
        & (fm.explained > _MIN_EXPLAINED)
        & (np.abs(fm.swing) > _MIN_INDEX)
        & (np.abs(am) < _MAX_UNEQUAL * fm.level)
        & (fm.level < _MAX_UNEQUAL * np.abs(am))
    )
    if used.any():  # where the signal stops, the filters still ring with it
        used &= _MAX_UNEQUAL * fm.level > np.median(fm.level[used])
    count = int(used.sum())
    if count < min(_MIN_BLOCKS, len(used)):
        return None
    turns = np.exp(1j * np.angle(fm.swing[used] * am[used].conj()))
    middle = turns.mean()
    apart_deg = np.degrees(np.angle(turns * middle.conjugate()))
    shift_deg = _trimmed_mean(apart_deg)
    scatter_deg = float(np.median(np.abs(apart_deg - shift_deg)))
    if scatter_deg > _MAX_SCATTER_DEG:
        return None
    # The median distance is 0.67 of a standard deviation, and blocks that overlap count in part.
    error_deg = scatter_deg / 0.6745 / (count * _HOP / _BLOCK) ** 0.5
    levels = spectrum.mean + _mean_levels(low[used], tone_hz)
    carrier = np.maximum(np.abs(levels), 1e-20)
    series = {
        "bearing": np.degrees(np.angle(middle)) + apart_deg,
        "fm_index": np.abs(fm.swing[used]),
        "am30_tone": _frequencies_hz(am, used, tone_hz),
        "fm30_tone": _frequencies_hz(fm.swing, used, tone_hz),
        "subcarrier_tone": SUBCARRIER_HZ + fm.offset_hz[used],
        "am30": 100 * np.abs(am[used]) / carrier,
        "subcarrier": 100 * fm.level[used] / carrier,
    }
    return BearingMeasurement(
        figures={name: _trimmed_mean(values) for name, values in series.items()},
        spreads={name: _spread(values) for name, values in series.items()},
        uncertainty_deg=2 * error_deg if count >= _MIN_BLOCKS else None,
        am_level=_trimmed_mean(np.abs(am[used])),
        subcarrier_level=_trimmed_mean(fm.level[used]),
        mean_level=_trimmed_mean(levels),
        times_s=(_MARGIN + _BLOCK / 2 + _HOP * np.arange(len(used))) / RATE_HZ,
        used=used,
        levels=carrier,
    )


def _mean_levels(blocks: Reals, tone_hz: float) -> Reals:
    return _fit(blocks, _basis(tone_hz)[:3])[:, 2]
