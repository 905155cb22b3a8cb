"""Draws the limit bar and the sparkline of a parameter's row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from rmmconsole.navaid.limits import Limits, Verdict
from rmmconsole.ui.theme import Tone, font, paint, theme, tone_of_verdict

Curve = tuple[NDArray[np.float64], NDArray[np.float64]]

_MAX_SPARK_POINTS = 240
_RANGE_WIDTH = 48


def scale_of(limits: Limits) -> tuple[float, float]:
    """A span that shows every limit with some room beyond it."""
    marks = [*limits.bounds, *([] if limits.nominal is None else [limits.nominal])]
    low, high = min(marks), max(marks)
    reach = (high - low) or abs(high) / 2 or 1
    open_below = limits.alarm_low is None and limits.warn_low is None
    open_above = limits.alarm_high is None and limits.warn_high is None
    unanchored = 3.5 if limits.nominal is None and high > low else 2 if high == low else 0.8
    return (
        low - reach * (unanchored if open_below else 0.25),
        high + reach * (unanchored if open_above else 0.25),
    )


def zones_of(limits: Limits, low: float, high: float) -> list[tuple[float, float, Tone]]:
    """The warning and alarm ranges between two values, in painting order."""
    zones = (
        (low, limits.warn_low, Tone.WARNING),
        (limits.warn_high, high, Tone.WARNING),
        (low, limits.alarm_low, Tone.ALARM),
        (limits.alarm_high, high, Tone.ALARM),
    )
    return [
        (start, end, tone) for start, end, tone in zones if start is not None and end is not None
    ]


def draw_bar(
    painter: QPainter, cell: QRectF, limits: Limits, value: float | None, verdict: Verdict | None
) -> None:
    low, high = scale_of(limits)
    track = QRectF(cell.left(), cell.center().y() - 2, cell.width(), 4)

    def x_of(number: float) -> float:
        return track.left() + track.width() * min(1, max(0, (number - low) / (high - low)))

    painter.fillRect(track, QColor(paint(Tone.UNKNOWN).tint))
    if value is None:
        return
    for start, end, tone in zones_of(limits, low, high):
        zone = QRectF(x_of(start), track.top(), x_of(end) - x_of(start), track.height())
        colour = QColor(paint(tone).strong)
        colour.setAlpha(110)
        painter.fillRect(zone, QColor(theme().surface))
        painter.fillRect(zone, colour)
    needle = QRectF(x_of(limits.unwrapped(value)) - 1.5, cell.top() + 1, 3, cell.height() - 2)
    painter.fillRect(needle, QColor(paint(tone_of_verdict(verdict)).text))


def unwrapped(values: NDArray[np.float64], limits: Limits | None) -> NDArray[np.float64]:
    """Keeps a bearing near north from jumping between 0 and 360."""
    if limits is None or not limits.circular or limits.nominal is None:
        return values
    return limits.nominal + (values - limits.nominal + 180) % 360 - 180


def draw_sparkline(
    painter: QPainter,
    cell: QRectF,
    curves: Sequence[Curve],
    span_s: tuple[float, float],
    limits: Limits | None,
) -> None:
    """With the greatest and the least value beside it, and the limits that it comes near."""
    known = np.concatenate([values[np.isfinite(values)] for _, values in curves])
    if not len(known):
        return
    # Noise in the last digit should look like noise, and not fill the cell.
    middle = (known.min() + known.max()) / 2
    least = np.ptp(scale_of(limits)) / 8 if limits else abs(middle) / 20
    reach = max(np.ptp(known), least, 1e-9)
    box = cell.adjusted(2, 2, -_RANGE_WIDTH, -2)
    area = box.adjusted(0, 2, 0, -2)
    painter.fillRect(box, QColor(theme().raised))
    low, high = middle - reach / 2, middle + reach / 2
    for start, end, tone in zones_of(limits, low, high) if limits else ():
        if (end := min(end, high)) > (start := max(start, low)):
            top, bottom = (area.bottom() - area.height() * (v - low) / reach for v in (end, start))
            zone = QRectF(area.left(), top, area.width(), bottom - top)
            painter.fillRect(zone, QColor(paint(tone).tint))
    painter.setFont(font(10))
    painter.setPen(QColor(theme().muted))
    for value, below in ((known.max(), -2), (known.min(), 9)):  # closer than to the next row's
        baseline = QPointF(box.right() + 4, box.center().y() + below)
        is_wrapped = limits and limits.circular
        painter.drawText(baseline, f"{value % 360 if is_wrapped else value:.6g}")
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for (times, values), colour in zip(curves, theme().curves, strict=False):
        step = max(1, len(times) // _MAX_SPARK_POINTS)
        gaps = np.isnan(values)
        across = (times - span_s[0]) / (span_s[1] - span_s[0])
        xs = area.left() + area.width() * np.clip(across, 0, 1)
        ys = area.center().y() - area.height() * (values - middle) / reach
        painter.setPen(QPen(QColor(colour), 1))
        for run in np.split(np.arange(len(xs)), np.flatnonzero(gaps)):
            kept = run[~gaps[run]][::step]
            if len(kept) > 1:
                painter.drawPolyline(list(map(QPointF, xs[kept].tolist(), ys[kept].tolist())))
