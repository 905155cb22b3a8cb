"""Judges whether a ground check shows the ±2° of MH/T 4006.2 5.3.2 at every azimuth."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rmmconsole.maintenance.groundcheck.error_curve import WIDEST_GAP_DEG, ErrorCurve, beyond_text
from rmmconsole.navaid.check_grades import Grounds
from rmmconsole.navaid.standards import BEARING_ACCURACY_DEG
from rmmconsole.support.i18n import plural_phrase, tr

# The standard gives none of these three figures. They are the console's own.
_REPEATS_WITHIN_DEG = 1  # two readings at one azimuth; a monitor alarms at this change
_COVERED_WITHIN_DEG = 2.5  # this near a point, its reading counts for more than the fit
_CERTAIN_ERRORS = 3  # how many standard errors beyond the limit a fitted curve must be to fail
_MAX_NAMED = 6


class Flaw(StrEnum):
    NO_READING = "no-reading"
    NOT_READ = "not-read"
    OTHER_ERROR = "other-error"
    OTHER_READINGS = "other-readings"
    OTHER_SHEET = "other-sheet"
    DECIMAL_COMMA = "decimal-comma"
    TRANSMITTERS = "transmitters"


class TableFlaw(NamedTuple):
    """Something in the table that could hide an error, so that the check cannot pass."""

    kind: Flaw
    place: str  # an azimuth, a line's number or the name of a column or a sheet


_ADVICE = {
    Flaw.NO_READING: plural_phrase(
        "There is no reading at {places}: measure there, or delete the row.",
        "There is no reading at {places}: measure there, or delete the rows.",
    ),
    Flaw.NOT_READ: plural_phrase(
        "Line {places} looks like a point but was not read: put it under the headings.",
        "Lines {places} look like points but were not read: put them under the headings.",
    ),
    Flaw.OTHER_ERROR: plural_phrase(
        "In line {places} the stated error is not measured − azimuth: correct the wrong cell.",
        "In lines {places} the stated error is not measured − azimuth: correct the wrong cells.",
    ),
    Flaw.OTHER_READINGS: plural_phrase(
        "Column {places} may hold other readings: put them under the first, or delete it.",
        "Columns {places} may hold other readings: put them under the first, or delete them.",
    ),
    Flaw.OTHER_SHEET: plural_phrase(
        "Sheet {places} may hold more points: move them to the first table, or give it headings.",
        "Sheets {places} may hold more points: move them to the first table, or give them "
        "headings.",
    ),
    Flaw.DECIMAL_COMMA: plural_phrase(
        "In line {places} a decimal comma may have split an angle: write it like 92.6 or 92.0.",
        "In lines {places} a decimal comma may have split an angle: write it like 92.6 or 92.0.",
    ),
    Flaw.TRANSMITTERS: plural_phrase(
        "Column {places} names more than one transmitter: give each its own table.",
        "Columns {places} name more than one transmitter: give each its own table.",
    ),
}


def listed(places: Sequence[str]) -> str:
    unique = list(dict.fromkeys(places))
    return ", ".join(unique[:_MAX_NAMED] + ["…"] * (len(unique) > _MAX_NAMED))


def grounds_of(curve: ErrorCurve, flaws: Sequence[TableFlaw] = ()) -> Grounds:
    missing = Grounds(missing=(*_gaps(curve), *_repeats(curve), *_flaws(flaws)))
    if beyond := beyond_text(curve.bearings):
        return Grounds(broken=(beyond,)) + missing
    met = tr(
        "The largest error is {error:+z.2f}°, and VOR 5.3.2 allows ±{limit}°.",
        error=curve.largest_deg,
        limit=BEARING_ACCURACY_DEG,
    )
    covered = tr(
        "{count} azimuths were measured, at most {gap:.4g}° apart.",
        count=len(curve.gaps),
        gap=curve.widest_gap_deg,
    )
    return Grounds(met=(met, covered)) + _between_points(curve) + missing


def _gaps(curve: ErrorCurve) -> Iterator[str]:
    wide = [f"{a:g}°–{(a + gap) % 360:g}°" for a, gap in curve.gaps if gap > WIDEST_GAP_DEG]
    if wide:
        yield tr(
            "Nothing was measured in {gaps}: add points, at most {most}° apart (our own figure).",
            gaps=listed(wide),
            most=WIDEST_GAP_DEG,
        )
    elif curve.is_doubtful:
        yield tr("These azimuths leave the harmonics uncertain: add points halfway between them.")


def _repeats(curve: ErrorCurve) -> Iterator[str]:
    points = zip(curve.bearings, curve.errors_deg, strict=True)
    differing = [
        f"{azimuth:g}°"
        for azimuth, same in groupby(points, lambda point: point[0].azimuth_deg)
        if round(np.ptp([error for _, error in same]), 6) > _REPEATS_WITHIN_DEG
    ]
    if differing:
        yield tr(
            "The readings at {places} differ by more than {most}°: measure there again.",
            places=listed(differing),
            most=_REPEATS_WITHIN_DEG,
        )


def _flaws(flaws: Sequence[TableFlaw]) -> Iterator[str]:
    for kind, advice in _ADVICE.items():
        if places := [flaw.place for flaw in flaws if flaw.kind is kind]:
            yield tr(advice, places=listed(places), count=len(set(places)))


def _between_points(curve: ErrorCurve) -> Grounds:
    """The points can all be within the limit while the curve through them is not."""
    if curve.is_doubtful:
        return Grounds()
    azimuths = np.arange(0, 360, 0.25)
    fitted, scatter = curve.predicted_deg(azimuths)
    excess = np.round(np.abs(fitted) - BEARING_ACCURACY_DEG, 2)
    certain = excess > _CERTAIN_ERRORS * scatter
    unmeasured = np.zeros(len(azimuths), bool)
    for start, gap in curve.gaps:
        if gap > 2 * _COVERED_WITHIN_DEG:
            unmeasured |= abs((azimuths - start) % 360 - gap / 2) < gap / 2 - _COVERED_WITHIN_DEG
    suspect = certain if certain.any() else unmeasured & (excess > 0)
    if not suspect.any():
        return Grounds()
    worst = int(np.argmax(np.abs(fitted).round(6) * suspect))
    text = tr(
        "Between the points the fitted curve reaches {error:+.2f}°, at {azimuth:.0f}°, and "
        "VOR 5.3.2 allows ±{limit}°.",
        error=fitted[worst],
        azimuth=azimuths[worst],
        limit=BEARING_ACCURACY_DEG,
    )
    if certain.any():
        return Grounds(broken=(text,))
    return Grounds(missing=(f"{text} {tr('Measure there.')}",))
