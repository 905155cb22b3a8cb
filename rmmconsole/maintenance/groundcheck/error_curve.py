"""The error curve of a VOR, and its harmonics.

The error is the measured bearing less the azimuth. It is fitted by least squares, so the points
may lie anywhere:  error = bias + Σ amplitude · sin(n · azimuth + phase),  n = 1, 2, 4.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmmconsole.navaid.limits import short_way_deg
from rmmconsole.navaid.standards import BEARING_ACCURACY_DEG
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr

ORDERS = {"duantal": 1, "quadrantal": 2, "octantal": 4}
MIN_POINTS, MAX_POINTS = 9, 10_000
WIDEST_GAP_DEG = 45  # our own figure: the standard gives no spacing
# How many times a reading's own error may be magnified in a fitted amplitude.
_DOUBTFUL_GAIN, _USELESS_GAIN = 3, 100
_NO_AMPLITUDE_DEG = 0.0005

_Angles = NDArray[np.float64]


class MeasuredBearing(NamedTuple):
    azimuth_deg: float
    measured_deg: float


@dataclass(frozen=True)
class Harmonic:
    order: int
    amplitude_deg: float
    phase_deg: float | None  # None where there is no amplitude to have one


@dataclass(frozen=True)
class ErrorCurve:
    bearings: tuple[MeasuredBearing, ...]  # by azimuth
    errors_deg: tuple[float, ...]
    bias_deg: float
    harmonics: dict[str, Harmonic]
    residual_deg: float  # root mean square of what the fit leaves
    gain: float  # how many times a reading's own error is magnified in a fitted amplitude

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """Each different azimuth, and how far it is to the next one clockwise."""
        azimuths = sorted({azimuth for azimuth, _ in self.bearings})
        return [(a, round(b - a, 6)) for a, b in pairwise([*azimuths, azimuths[0] + 360])]

    @property
    def widest_gap_deg(self) -> float:
        return max(gap for _, gap in self.gaps)

    @property
    def is_doubtful(self) -> bool:
        """Whether the points are spread too unevenly to trust the fit all round."""
        return self.gain > _DOUBTFUL_GAIN or self.widest_gap_deg > WIDEST_GAP_DEG

    @property
    def spread_deg(self) -> float:
        return max(self.errors_deg) - min(self.errors_deg)

    @property
    def largest_deg(self) -> float:
        return max(self.errors_deg, key=abs)

    def fitted_deg(self, azimuth_deg: float) -> float:
        return self.bias_deg + sum(
            h.amplitude_deg * float(np.sin(np.radians(h.order * azimuth_deg + (h.phase_deg or 0))))
            for h in self.harmonics.values()
        )

    def predicted_deg(self, azimuths_deg: _Angles) -> tuple[_Angles, _Angles]:
        """The fitted error at each azimuth, and the standard error of a reading taken there."""
        errors = dict(zip(self.bearings, self.errors_deg, strict=True))
        terms = _terms(np.array([azimuth for azimuth, _ in errors]))
        weights = _terms(azimuths_deg) @ np.linalg.pinv(terms)
        count, unknowns = terms.shape
        variance = self.residual_deg**2 * count / (count - unknowns)
        return weights @ list(errors.values()), np.sqrt(variance * (1 + (weights**2).sum(axis=1)))


def rounded_error(error_deg: float) -> float:
    """Rounds to two places, or to as many more as show that it is beyond the limit."""
    rounded = (round(error_deg, places) for places in range(2, 10))
    is_beyond = abs(error_deg) > BEARING_ACCURACY_DEG
    return next(
        (r for r in rounded if (abs(r) > BEARING_ACCURACY_DEG) == is_beyond), round(error_deg, 2)
    )


def beyond_text(bearings: Sequence[MeasuredBearing]) -> str:
    """Names the worst point if it is beyond the limit. It needs no fit."""
    errors = ((round(short_way_deg(b - a), 9), a) for a, b in bearings)
    error, azimuth = max(errors, key=lambda each: abs(each[0]), default=(0, 0))
    if abs(error) <= BEARING_ACCURACY_DEG:
        return ""
    return tr(
        "The error at {azimuth:g}° is {error}°, and VOR 5.3.2 allows ±{limit}°.",
        azimuth=azimuth,
        error=np.format_float_positional(rounded_error(error), min_digits=2, sign=True),
        limit=BEARING_ACCURACY_DEG,
    )


def _no_fit(why: str, bearings: Sequence[MeasuredBearing]) -> InputError:
    if beyond := beyond_text(bearings):
        why += " " + tr("{side}: {name}", side=tr("FAIL"), name=beyond)
    return InputError(why)


def _terms(azimuths_deg: _Angles) -> _Angles:
    turns = [order * np.radians(azimuths_deg) for order in ORDERS.values()]
    waves = [wave(turn) for turn in turns for wave in (np.sin, np.cos)]
    return np.column_stack([np.ones(len(azimuths_deg)), *waves])


def fit_curve(taken: Sequence[MeasuredBearing]) -> ErrorCurve:
    bearings = tuple(
        sorted(MeasuredBearing(*(round(float(a) % 360, 9) for a in each)) for each in taken)
    )
    different = len({round(azimuth, 6) % 360 for azimuth, _ in bearings})
    if different < MIN_POINTS or len(bearings) > MAX_POINTS:
        raise _no_fit(
            ngettext(
                "There is {count} azimuth (0 and 360 are one). A ground check takes from "
                "{least} to {most}.",
                "There are {count} different azimuths (0 and 360 are one). A ground check takes"
                " from {least} to {most}.",
                different,
                least=MIN_POINTS,
                most=MAX_POINTS,
            ),
            bearings,
        )
    distinct = sorted(set(bearings))  # a row that is there twice is one reading
    azimuths, measured = np.array(distinct).T
    # About their own middle, so that even errors near 180° stay together.
    middle = float(np.angle(np.exp(1j * np.radians(measured - azimuths)).sum(), deg=True))
    errors = np.array([middle + short_way_deg(each - middle) for each in measured - azimuths])
    terms = _terms(azimuths)
    fitted, _, _, strengths = np.linalg.lstsq(terms, errors)
    if strengths[-1] * _USELESS_GAIN < 1:
        raise _no_fit(
            tr(
                "At these azimuths the harmonics cannot be told apart. Add points in the gaps, "
                "all round the station."
            ),
            bearings,
        )
    harmonics = {}
    for (name, order), (sine, cosine) in zip(
        ORDERS.items(), fitted[1:].reshape(-1, 2), strict=True
    ):
        amplitude = float(np.hypot(sine, cosine))
        phase = round(float(np.degrees(np.arctan2(cosine, sine))), 6) % 360
        harmonics[name] = Harmonic(
            order, amplitude, phase if amplitude > _NO_AMPLITUDE_DEG else None
        )
    error_of = dict(zip(distinct, errors, strict=True))
    return ErrorCurve(
        bearings,
        tuple(round(float(error_of[each]), 9) for each in bearings),
        float(fitted[0]),
        harmonics,
        float(np.sqrt(np.mean((errors - terms @ fitted) ** 2))),
        float(1 / strengths[-1]),
    )
