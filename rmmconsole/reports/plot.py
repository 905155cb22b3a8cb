"""Describes a plot of curves on two axes, and draws it as a picture."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from enum import Enum, auto
from itertools import groupby

from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.reports.picture import TEXT_HEIGHT, XY, Ink, Picture, Stroke, Text, text_width
from rmmconsole.support.clock import as_datetime

_MINUTE_MS, _DAY_MS = 60_000, 86_400_000
_TIME_STEPS_MS = (
    *(seconds * 1000 for seconds in (1, 5, 15)),
    *(minutes * _MINUTE_MS for minutes in (1, 5, 15, 30, 60, 120, 180, 360, 720)),
    *(days * _DAY_MS for days in (1, 2, 4, 7, 14, 30, 60, 120)),
)
_DOT = [(2.4 * math.cos(n * math.pi / 5), 2.4 * math.sin(n * math.pi / 5)) for n in range(10)]


class CurveStyle(Enum):
    LINE = auto()
    DASHED = auto()
    DOTS = auto()
    AREA = auto()  # the points are the corners of a tinted shape


@dataclass(frozen=True)
class PlotCurve:
    name: str  # empty keeps it out of the legend
    points: Sequence[tuple[float, float | None]]  # None or NaN is a gap, and stays one
    ink: Ink = Ink.FIRST
    style: CurveStyle = CurveStyle.LINE


@dataclass(frozen=True)
class Level:
    """A dashed line across the plot, such as a limit."""

    name: str
    value: float
    ink: Ink = Ink.FAIL


@dataclass(frozen=True)
class Plot:
    y_label: str
    x_label: str | None  # None: x is milliseconds since 1970, shown in the report's zone
    curves: Sequence[PlotCurve]
    levels: Sequence[Level] = ()
    x_step: float | None = None  # between ticks, such as 45 for an azimuth
    height: float = 250


def plot_picture(plot: Plot, width: float, zone: tzinfo | None) -> Picture:
    pieces = [(curve, piece) for curve in plot.curves for piece in _runs_between_gaps(curve)]
    points = [point for _, piece in pieces for point in piece]
    x0, x1 = _extent([x for x, _ in points], 0)
    y0, y1 = _extent([y for _, y in points] + [level.value for level in plot.levels], 0.08)
    y_ticks = _number_ticks(y0, y1, round_step(y1 - y0, 6 if plot.height >= 150 else 3))
    left = 12 + max(text_width(text) for _, text in y_ticks)
    top, right = 24, width - 20
    if plot.x_label is None:
        x_ticks, x_label = time_ticks(x0, x1, zone, right - left), zone_text(round(x1), zone)
    else:
        x_ticks = _number_ticks(x0, x1, plot.x_step or round_step(x1 - x0, 10))
        x_label = plot.x_label
    legend = list(_legend(plot.curves, left, right - text_width(x_label) - 12))
    bottom = plot.height - 36 - max((drop for _, _, drop in legend), default=0)

    def place(x: float, y: float) -> XY:
        across, up = (x - x0) / (x1 - x0), (y - y0) / (y1 - y0)
        return left + (right - left) * across, bottom - (bottom - top) * up

    strokes = [Stroke([place(x, y0), place(x, y1)], Ink.GRID) for x, _ in x_ticks]
    strokes += [Stroke([place(x0, y), place(x1, y)], Ink.GRID) for y, _ in y_ticks]
    strokes.append(Stroke([place(x0, y1), place(x0, y0), place(x1, y0)], Ink.MUTED))
    texts = [Text((place(x, y0)[0], bottom + 11), text) for x, text in x_ticks]
    texts += [Text((left - 5, place(x0, y)[1]), text, anchor=1) for y, text in y_ticks]
    texts += [
        Text((0, 9), plot.y_label, Ink.TEXT, 0),
        Text((right, bottom + 27), x_label, anchor=1),
    ]
    for curve, piece in pieces:
        strokes += _strokes(curve, [place(x, y) for x, y in piece])
    for level in plot.levels:
        start, end = place(x0, level.value), place(x1, level.value)
        strokes.append(Stroke([start, end], level.ink, dashed=True))
        texts.append(Text((start[0] + 5, start[1] - 8), level.name, level.ink, 0))
    for curve, x, drop in legend:
        strokes += _legend_symbol(curve, x, bottom + 27 + drop)
        texts.append(Text((x + 23, bottom + 27 + drop), curve.name, Ink.TEXT, 0))
    return Picture(width, plot.height, strokes, texts)


def _legend(
    curves: Sequence[PlotCurve], left: float, right: float
) -> Iterator[tuple[PlotCurve, float, float]]:
    """Each named curve, with the x of its legend entry and the offset of its legend line."""
    x, drop = left, 0
    for curve in (curve for curve in curves if curve.name):
        if x > left and x + 23 + text_width(curve.name) > right:
            x, drop = left, drop + TEXT_HEIGHT + 4
        yield curve, x, drop
        x += 40 + text_width(curve.name)


def round_step(span: float, most: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if span / (power * factor) <= most)


def _runs_between_gaps(curve: PlotCurve) -> Iterator[list[XY]]:
    points = ((x, math.nan if y is None else y) for x, y in curve.points)
    pieces = groupby(points, lambda point: math.isfinite(sum(point)))
    return (list(piece) for is_finite, piece in pieces if is_finite)


def _extent(values: list[float], margin: float) -> tuple[float, float]:
    low, high = min(values, default=0), max(values, default=1)
    flat = high - low <= 1e-12 * abs(high)
    spare = max(1, abs(high) * 1e-6) if flat else (high - low) * margin
    return low - spare, high + spare


def _number_ticks(low: float, high: float, step: float) -> list[tuple[float, str]]:
    digits = max(0, -math.floor(math.log10(step)))
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [(count * step, f"{count * step:z.{digits}f}") for count in counts]


def time_ticks(
    low: float, high: float, zone: tzinfo | None, width: float
) -> list[tuple[float, str]]:
    least_ms = (high - low) / max(1, min(8, width / (text_width("00-00 00:00") + 12)))
    years = _DAY_MS * 365 * math.ceil(least_ms / (_DAY_MS * 365))
    step = next((each for each in _TIME_STEPS_MS if each >= least_ms), years)
    local = as_datetime(round(high)).astimezone(zone).utcoffset()
    offset = 1000 * local.total_seconds() if local else 0
    counts = range(math.ceil((low + offset) / step), math.floor((high + offset) / step) + 1)
    pattern = "%Y-%m-%d" if step >= _DAY_MS else "%m-%d %H:%M" if step >= _MINUTE_MS else "%H:%M:%S"
    # Dates are read at noon, so that summer time cannot put one a day out.
    noon = _DAY_MS / 2 if step >= _DAY_MS else 0
    return [(n * step - offset, time_text(n * step - offset + noon, zone, pattern)) for n in counts]


def _strokes(curve: PlotCurve, points: list[XY]) -> list[Stroke]:
    if curve.style is CurveStyle.AREA:
        return [Stroke(points, curve.ink, 0, fill=0.18)]
    if curve.style is CurveStyle.DOTS or len(points) == 1:
        size = 1 if curve.style is CurveStyle.DOTS else 0.5
        dots = ([(x + size * dx, y + size * dy) for dx, dy in _DOT] for x, y in points)
        return [Stroke(dot, curve.ink, 0, fill=1) for dot in dots]
    return [Stroke(points, curve.ink, 1.3, curve.style is CurveStyle.DASHED)]


def _legend_symbol(curve: PlotCurve, x: float, y: float) -> list[Stroke]:
    shapes = {
        CurveStyle.AREA: [(x, y - 4), (x + 18, y - 4), (x + 18, y + 4), (x, y + 4)],
        CurveStyle.DOTS: [(x + 12, y)],
    }
    return _strokes(curve, shapes.get(curve.style, [(x, y), (x + 18, y)]))
