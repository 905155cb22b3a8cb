"""One value axis, with every curve of its unit, their legend, limit bands and event marks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from rmmconsole.history.storage.min_max_cells import centre_of
from rmmconsole.navaid.limits import Limits
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment.gauges import scale_of, zones_of
from rmmconsole.ui.theme import Tone, font, paint, theme
from rmmconsole.ui.trends.event_marks import EventMark
from rmmconsole.ui.trends.time_scale import LEFT, TimeScale
from rmmconsole.ui.trends.traces import Trace
from rmmconsole.ui.widgets.factories import column_of

_LEGEND_ROW = 20
_LEGEND_COLUMN = 400
_LABEL_ROW = 16


@dataclass(frozen=True)
class Band:
    start_ms: int
    end_ms: int
    low: float
    high: float
    tone: Tone


def colour_of(index: int) -> QColor:
    return QColor(theme().curves[index % len(theme().curves)])


def draw_cursors(
    painter: QPainter, scale: TimeScale, cursors: dict[str, float], height: float
) -> None:
    """The pointer, which has no name, and the cursors."""
    for name, utc_ms in cursors.items():
        if scale.has(utc_ms):
            painter.setPen(QColor(theme().accent if name else theme().muted))
            painter.drawLine(QLineF(scale.x_of(utc_ms), 0, scale.x_of(utc_ms), height))


class _Values(pg.AxisItem):  # type: ignore[misc]
    circular = False

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(v, 9) % 360 if self.circular else round(v, 9) + 0:.7g}" for v in values]


class Legend(QWidget):
    picked = Signal(int)

    def __init__(self, names: list[str]) -> None:
        super().__init__()
        self.names = names
        self.readouts = [""] * len(names)
        self.banded: int | None = None  # named only where the curves' limits differ
        self._columns = min(len(names), 2)
        self.setFixedHeight(-(-len(names) // self._columns) * _LEGEND_ROW)
        self.setToolTip(tr("Click a curve's name to see its limits"))
        self.setAccessibleName(", ".join(names))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def show_values(self, readouts: list[str]) -> None:
        if readouts != self.readouts:
            self.readouts = readouts
            self.update()

    def _cell(self, index: int) -> QRectF:
        width = max((self.width() - LEFT) / 2, min(_LEGEND_COLUMN, self.width() / self._columns))
        row, column = divmod(index, self._columns)
        return QRectF(LEFT + column * width, row * _LEGEND_ROW, width - 16, _LEGEND_ROW)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.hasFocus():
                painter.fillRect(self.rect(), QColor(theme().selection))
            for index, (name, readout) in enumerate(zip(self.names, self.readouts, strict=True)):
                cell, middle = self._cell(index), Qt.AlignmentFlag.AlignVCenter
                painter.fillRect(
                    QRectF(cell.left(), cell.center().y() - 1, 14, 3), colour_of(index)
                )
                painter.setFont(font(12, bold=True))
                room = cell.width() - 30 - painter.fontMetrics().horizontalAdvance(readout)
                painter.setFont(font(12))
                name += tr(" ({text})", text=tr("limits shown")) if index == self.banded else ""
                name = painter.fontMetrics().elidedText(
                    name, Qt.TextElideMode.ElideMiddle, int(room)
                )
                painter.setPen(QColor(theme().text))
                painter.drawText(cell.adjusted(20, 0, 0, 0), middle, name)
                after = 30 + painter.fontMetrics().horizontalAdvance(name)
                painter.setFont(font(12, bold=True))
                painter.setPen(colour_of(index))
                painter.drawText(cell.adjusted(after, 0, 16, 0), middle, readout)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index in range(len(self.names)):
            if self._cell(index).contains(event.position()):
                self.picked.emit(index)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The space bar shows the next curve's limits."""
        if event.key() == Qt.Key.Key_Space:
            self.picked.emit(((self.banded or 0) + 1) % len(self.names))
        else:
            super().keyPressEvent(event)


class Canvas(pg.PlotWidget):  # type: ignore[misc]
    """pyqtgraph draws the curves. Bands, dots and marks are many, so they are painted directly."""

    def __init__(self, count: int) -> None:
        self.values = _Values("left")
        super().__init__(None, theme().surface, enableMenu=False, axisItems={"left": self.values})
        self.times = TimeScale()
        self.range_shown = (0.0, 1.0)
        self.bands: list[Band] = []
        self.marks: Sequence[EventMark] = ()
        self.labelled: Sequence[EventMark] = ()
        self.dots: list[tuple[np.ndarray, np.ndarray]] = []
        self.cursors: dict[str, float] = {}
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setMinimumHeight(36)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        plot = self.getPlotItem()
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.hideAxis("bottom")
        plot.layout.setContentsMargins(0, 0, 0, 0)
        plot.disableAutoRange()
        self.values.setPen(theme().border)
        self.values.setTextPen(theme().muted)
        self.values.setStyle(
            tickFont=font(11), maxTickLevel=0, tickLength=4, hideOverlappingLabels=True
        )
        self.values.setWidth(LEFT)
        self.values.setTickDensity(1.6)
        self.curves = [plot.plot(pen=colour_of(i), connect="finite") for i in range(count)]

    def _y_of(self, value: float) -> float:
        low, high = self.range_shown
        return float(self.height() * min(1.1, max(-0.1, (high - value) / (high - low))))

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(rect, QColor(theme().surface))
        painter.save()
        painter.setClipRect(QRectF(LEFT, 0, self.width(), self.height()))
        for band in self.bands:
            corner = QPointF(self.times.x_of(band.start_ms), self._y_of(band.high))
            area = QRectF(corner, QPointF(self.times.x_of(band.end_ms), self._y_of(band.low)))
            painter.fillRect(area, QColor(paint(band.tone).tint))
            painter.setPen(QColor(paint(band.tone).strong))
            painter.drawLines([QLineF(area.topLeft(), area.topRight())])
            painter.drawLines([QLineF(area.bottomLeft(), area.bottomRight())])
        painter.setPen(QColor(theme().border))
        painter.drawRect(QRectF(LEFT, 0, self.width() - LEFT - 1, self.height() - 1))
        painter.restore()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        for index, (times_ms, values) in enumerate(self.dots):
            for utc_ms, value in zip(times_ms.tolist(), values.tolist(), strict=True):
                if self.times.has(utc_ms):
                    dot = QRectF(self.times.x_of(utc_ms) - 2, self._y_of(value) - 2, 4, 4)
                    painter.fillRect(dot, colour_of(index))
        for mark in self.marks:
            x = self.times.x_of(mark.utc_ms)
            painter.setPen(QPen(QColor(paint(mark.tone).text), 0, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, 0, x, self.height()))
        self._draw_labels(painter)
        draw_cursors(painter, self.times, self.cursors, self.height())

    def _draw_labels(self, painter: QPainter) -> None:
        """Labels the major marks first. A label that does not fit is left out."""
        painter.setFont(font(11))
        veil, taken = QColor(theme().surface), list[QRectF]()
        veil.setAlpha(215)
        for mark in sorted(self.labelled, key=lambda mark: (not mark.major, -mark.utc_ms)):
            width = painter.fontMetrics().horizontalAdvance(mark.text) + 6
            x = self.times.x_of(mark.utc_ms)
            x = x - width - 1 if x - width > LEFT else x + 1
            for row in range(max(1, min(3, self.height() // (3 * _LABEL_ROW)))):
                place = QRectF(x, 2 + row * _LABEL_ROW, width, _LABEL_ROW - 1)
                if not any(place.intersects(other) for other in taken):
                    taken.append(place)
                    painter.fillRect(place, veil)
                    painter.setPen(QColor(paint(mark.tone).text))
                    painter.drawText(place, Qt.AlignmentFlag.AlignCenter, mark.text)
                    break


class TrendPlot(QWidget):
    def __init__(self, names: list[str]) -> None:
        super().__init__()
        self.traces: Sequence[Trace] = ()
        self.banded = 0
        self.legend = Legend(names)
        self.canvas = Canvas(len(names))
        column_of(self.legend, (self.canvas, 1), on=self, margins=0, spacing=1)

    def draw(self, traces: Sequence[Trace], times: TimeScale) -> None:
        canvas, own = self.canvas, traces[self.banded]
        spans = [s for s in own.limits if s.start_ms <= times.end_ms and s.end_ms >= times.start_ms]
        limits = [span.limits for span in spans if span.limits.bounds]
        canvas.values.circular = all(trace.is_circular for trace in traces)
        centre = _centre(traces, limits)
        self.traces = [trace.around(centre) if trace.is_circular else trace for trace in traces]
        ends: list[float] = []
        for curve, trace in zip(canvas.curves, self.traces, strict=True):
            times_s, values = trace.envelope.line()
            first, end = np.searchsorted(times_s, [times.start_ms / 1000, times.end_ms / 1000])
            near = slice(max(0, first - 2), end + 2)
            # From the left edge, so that no precision is lost on the way to the screen.
            curve.setData(times_s[near] - times.start_ms / 1000, values[near])
            if len(seen := values[first:end][np.isfinite(values[first:end])]):
                ends += [seen.min(), seen.max()]
        low, high = canvas.range_shown = _range(ends, limits)
        canvas.times, canvas.dots = times, [trace.lone() for trace in self.traces]
        canvas.bands = [
            Band(span.start_ms, span.end_ms, *zone)
            for span in spans
            for zone in zones_of(span.limits, 2 * low - high, 2 * high - low)
        ]
        others = ([s.limits for s in trace.limits] for trace in traces)
        alike = all(each == [s.limits for s in own.limits] for each in others)
        self.legend.banded = None if alike or not limits else self.banded
        span_s = (times.end_ms - times.start_ms) / 1000
        canvas.getPlotItem().setRange(xRange=(0, span_s), yRange=(low, high), padding=0)
        canvas.viewport().update()


def _centre(traces: Sequence[Trace], limits: list[Limits]) -> float:
    if limits and limits[-1].circular and limits[-1].nominal is not None:
        return limits[-1].nominal
    bearings = [trace.envelope.cells.lows for trace in traces if trace.is_circular]
    return centre_of(np.concatenate(bearings), 360) if bearings else 0


def _range(ends: list[float], limits: list[Limits]) -> tuple[float, float]:
    shown = [end for each in limits for end in scale_of(each)]
    if ends:
        low, high = max(-1e30, float(min(ends))), min(1e30, float(max(ends)))
        margin = 0.15 * max(high - low, abs(low) * 0.02, 1e-3)
        shown += [low - margin, high + margin]
    return (min(shown), max(shown)) if shown else (0, 1)
