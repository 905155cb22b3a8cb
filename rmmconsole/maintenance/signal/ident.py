"""Decodes the Morse ident on the 1020 Hz tone (MH/T 4006.2 5.6.5)."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise
from string import ascii_uppercase, digits

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmmconsole.maintenance.signal.bands import RATE_HZ
from rmmconsole.maintenance.signal.bearing import BearingMeasurement
from rmmconsole.maintenance.signal.ident_timing import IdentTiming
from rmmconsole.maintenance.signal.spectrum import Complexes, Reals, Spectrum, taper

ENVELOPE_RATE_HZ = 200
_TONES_HZ = (880, 1160)  # well beyond the tolerance, so that a tone outside it is measured
_STRAY_TONES_HZ = range(500, 1500, 8)  # where an ident unlike the others is sought
_FLAT_HZ, _EDGE_HZ = 4, 24
_RINGING = 20  # samples of the envelope, either side of a mark
_MIN_ABOVE_NOISE = 4
_CLEAR_ABOVE_NOISE = 6  # below it, an ident must be heard twice
_MIN_OF_SUBCARRIER = 0.02
_WEAKEST_OF_SUBCARRIER = 4 / 32  # the weakest ident that the standard allows
_SHORTEST_MARK = 7  # samples of the envelope
_CONTINUOUS_S = 2.0
_DOTS_S = np.geomspace(0.05, 0.3, 120)
_USUAL_DOT_S = 0.125
# In dots. A gap is 1 within a letter, 3 or a little more between letters, and 7 or more after.
_LETTER_GAP_FROM, _SURE_END_FROM, _GROUP_GAP_FROM = 2, 4, 6.5
_USUAL_LETTERS = 3
_CODES = (
    ".- -... -.-. -.. . ..-. --. .... .. .--- -.- .-.. -- -. --- .--. --.- .-. ... - ..- ...- .-- "
    "-..- -.-- --.. ----- .---- ..--- ...-- ....- ..... -.... --... ---.. ----."
)
_LETTERS = dict(zip(_CODES.split(), ascii_uppercase + digits, strict=True))

_Mark = tuple[float, float]  # key down and key up, in seconds


@dataclass(frozen=True)
class Ident:
    letters: str | None = None  # only of an ident that was heard whole
    heard: str = ""  # every group, with … where the recording cuts one
    tone_hz: float | None = None
    level: float | None = None
    dot_s: float | None = None
    period_s: float | None = None
    continuous: bool = False
    timing: IdentTiming = field(default_factory=IdentTiming)
    levels: tuple[float, ...] = ()  # of each ident
    tones_hz: tuple[float, ...] = ()
    noise: float = 0


@dataclass(frozen=True)
class _Group:
    start_s: float
    end_s: float
    letters: str
    cut_before: bool
    cut_after: bool

    @property
    def is_whole(self) -> bool:
        cut = self.cut_before or self.cut_after
        return not cut and len(self.letters) > 1 and "?" not in self.letters

    @property
    def is_timed(self) -> bool:
        """A stray mark is no ident, and the start of one that is cut is not known."""
        return not self.cut_before and len(self.letters) > 1

    def __str__(self) -> str:
        return "…" * self.cut_before + self.letters + "…" * self.cut_after


def _two_sided(low: Complexes) -> Spectrum:
    """In I/Q, a stray line on one side of the carrier is no ident: the other side is taken."""
    both = Spectrum(low, RATE_HZ)
    upper, lower = both.power(*_TONES_HZ).sum(), both.power(-_TONES_HZ[1], -_TONES_HZ[0]).sum()
    if max(upper, lower) < 1.2 * min(upper, lower):
        return Spectrum(low.real, RATE_HZ)
    return both if upper < lower else Spectrum(low.conj(), RATE_HZ)


def read_ident(low: Complexes, found: BearingMeasurement) -> tuple[Ident, Reals]:
    """Returns the ident and the tone's envelope."""
    spectrum = _two_sided(low)
    centre_hz = round(spectrum.strongest_hz(*_TONES_HZ, width_hz=10))
    tone, *beside = (_band(spectrum, centre_hz + by_hz) for by_hz in (0, -100, 100))
    times_s = np.arange(len(tone)) / ENVELOPE_RATE_HZ
    gain = np.ones(len(tone))
    if found.has_carrier:  # fading changes the tone's level, and not its depth
        levels = np.interp(times_s, found.times_s[found.used], found.levels)
        gain = np.clip(abs(found.mean_level) / levels, 0.2, 5)
    tone *= gain
    envelope, noise = np.abs(tone), float(np.median(np.abs(beside)))
    ident, marks = _decode(tone, centre_hz, noise, found.subcarrier_level)
    gain *= found.holds_signal(times_s)
    while ident.letters and ident.level:
        # An ident on another tone, or much weaker, would otherwise pass for the DME's turn.
        for down_s, up_s in marks:
            span = _span(down_s, up_s)
            gain[max(0, span.start - _RINGING) : span.stop + _RINGING] = 0
        others = (
            _decode(_band(spectrum, hz) * gain, hz, noise, found.subcarrier_level)
            for hz in _STRAY_TONES_HZ
        )
        alike = (each for each in others if ident.letters in each[0].heard.split())
        if not (stray := max(alike, key=lambda each: each[0].level or 0, default=None)):
            break
        marks = sorted([*marks, *stray[1]])
        ident = _joined(ident, stray[0], marks, len(tone) / ENVELOPE_RATE_HZ)
    is_audible = (
        ident.level or _WEAKEST_OF_SUBCARRIER * found.subcarrier_level
    ) > _CLEAR_ABOVE_NOISE * noise
    quiet = found.holds_signal(times_s)
    for down_s, up_s in marks:
        quiet[_span(down_s, up_s)] = False
    silence_s = np.diff(_runs(quiet)).max(initial=0) / ENVELOPE_RATE_HZ
    timing = replace(
        ident.timing,
        silence_s=float(silence_s) if is_audible else 0,
        is_sure=is_audible and found.is_unbroken,
    )
    return replace(ident, timing=timing, noise=noise), envelope


def _band(spectrum: Spectrum, centre_hz: int) -> Complexes:
    return spectrum.band(centre_hz, _FLAT_HZ, _EDGE_HZ, ENVELOPE_RATE_HZ)


def _span(start_s: float, end_s: float) -> slice:
    return slice(round(start_s * ENVELOPE_RATE_HZ), round(end_s * ENVELOPE_RATE_HZ))


def _joined(ident: Ident, stray: Ident, marks: list[_Mark], seconds: float) -> Ident:
    groups = _groups(marks, ident.dot_s or _USUAL_DOT_S, seconds)
    return replace(
        ident,
        heard=" ".join(map(str, groups)),
        period_s=_period_s(groups, ident.letters),
        timing=_timing(groups, seconds),
        levels=ident.levels + stray.levels,
        tones_hz=ident.tones_hz + stray.tones_hz,
    )


def _period_s(groups: list[_Group], letters: str | None) -> float | None:
    starts = [group.start_s for group in groups if group.letters == letters]
    return min((b - a for a, b in pairwise(starts)), default=None)


def _timing(groups: list[_Group], seconds: float) -> IdentTiming:
    starts = [group.start_s for group in groups if group.is_timed]
    intervals_s = tuple(round(b - a, 3) for a, b in pairwise(starts))
    return IdentTiming(intervals_s, groups[0].start_s, seconds - groups[-1].end_s)


def _offset_hz(tone: Complexes, down: NDArray[np.bool_]) -> float:
    turn = np.angle((tone[1:] * tone[:-1].conj())[down[1:] & down[:-1]].sum())
    return float(turn) * ENVELOPE_RATE_HZ / (2 * np.pi)


def _runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Where each run of true values starts and stops."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _decode(
    tone: Complexes, centre_hz: int, noise: float, subcarrier_level: float
) -> tuple[Ident, list[_Mark]]:
    envelope, seconds = np.abs(tone), len(tone) / ENVELOPE_RATE_HZ
    held = sliding_window_view(envelope, _SHORTEST_MARK).min(axis=1)  # a click does not last
    level = float(np.median(held[held >= 0.7 * held.max()]))
    if level < max(_MIN_ABOVE_NOISE * noise, _MIN_OF_SUBCARRIER * subcarrier_level):
        return Ident(), []
    level = float(np.median(envelope[envelope > 0.75 * level]))
    down = _key_down(envelope / level)
    marks = [
        (float(a / ENVELOPE_RATE_HZ), float(b / ENVELOPE_RATE_HZ))
        for a, b in _runs(down)
        if b - a >= _SHORTEST_MARK and envelope[a:b].mean() > 0.67 * level
    ]
    if not marks:
        return Ident(), []
    tone_hz = centre_hz + _offset_hz(tone, down)
    if max(b - a for a, b in marks) > _CONTINUOUS_S:
        return Ident(tone_hz=tone_hz, level=level, continuous=True), marks
    dot_s = _dot_s(marks)
    groups = _groups(marks, dot_s, seconds)
    heard = " ".join(map(str, groups))
    counts = Counter(group.letters for group in groups if group.is_whole).most_common(2)
    once_in_noise = counts and counts[0][1] == 1 and level < _CLEAR_ABOVE_NOISE * noise
    if not counts or once_in_noise or (len(counts) == 2 and counts[0][1] == counts[1][1]):
        letters = None
    else:
        letters = counts[0][0]
    levels, tones_hz = [], []
    for span in (_span(g.start_s, g.end_s) for g in groups if g.is_timed):
        own, off_hz = envelope[span], _offset_hz(tone[span], down[span])
        passed = max(0.5, float(taper(np.array(off_hz), _FLAT_HZ, _EDGE_HZ)))  # by the filter
        levels.append(float(np.median(own[own > 0.75 * own.max()])) / passed)
        tones_hz.append(centre_hz + off_hz)
    dot, period_s = dot_s if letters else None, _period_s(groups, letters)
    ident = Ident(letters, heard, tone_hz, level, dot, period_s, False, _timing(groups, seconds))
    return replace(ident, levels=tuple(levels), tones_hz=tuple(tones_hz)), marks


def _key_down(envelope: Reals) -> NDArray[np.bool_]:
    """Between the two thresholds the key stays as it was, so that noise makes no marks."""
    clear = abs(envelope - 0.5) > 0.15
    last_clear = np.maximum.accumulate(np.where(clear, np.arange(len(envelope)), 0))
    return np.asarray(envelope[last_clear] > 0.5)


def _symbol(dots: float) -> str:
    """A mark of no proper length gives "?", since no ident is better than a wrong one."""
    return "." if 0.55 < dots < 1.7 else "-" if 2.2 < dots < 4.2 else "?"


def _dot_s(marks: list[_Mark]) -> float:
    """The length that makes marks 1 or 3 long, and gaps 1, or 3 and more."""
    lengths = np.log(np.array([b - a for a, b in marks])[:, None] / _DOTS_S)
    gaps = np.log(np.array([b[0] - a[1] for a, b in pairwise(marks)])[:, None] / _DOTS_S)
    misfit = np.minimum(abs(lengths), abs(lengths - np.log(3))).sum(axis=0)
    misfit += np.minimum(abs(gaps), np.maximum(np.log(3) - gaps, 0)).sum(axis=0)
    misfit += 0.3 * abs(np.log(_DOTS_S / _USUAL_DOT_S))  # TTT and a slow S look alike
    return float(_DOTS_S[misfit.argmin()])


def _split(marks: list[_Mark], gap_s: float) -> list[list[_Mark]]:
    parts = [[marks[0]]]
    for before, mark in pairwise(marks):
        if mark[0] - before[1] >= gap_s:
            parts.append([])
        parts[-1].append(mark)
    return parts


def _groups(marks: list[_Mark], dot_s: float, seconds: float) -> list[_Group]:
    groups = []
    for group in _split(marks, _GROUP_GAP_FROM * dot_s):
        codes = (
            "".join(_symbol((b - a) / dot_s) for a, b in letter)
            for letter in _split(group, _LETTER_GAP_FROM * dot_s)
        )
        letters = "".join(_LETTERS.get(code, "?") for code in codes)
        # With all three letters there, it is enough that the outer ones are whole.
        quiet_s = dot_s * (1.5 if len(letters) >= _USUAL_LETTERS else _SURE_END_FROM)
        start_s, end_s = group[0][0], group[-1][1]
        groups.append(_Group(start_s, end_s, letters, start_s < quiet_s, seconds - end_s < quiet_s))
    return groups
