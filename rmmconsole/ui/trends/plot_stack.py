"""The plots, stacked by unit over one time axis."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent

from rmmconsole.history.query.archive import Chart, History
from rmmconsole.history.query.curves import Curve, Envelope, cell_width_ms
from rmmconsole.history.storage.min_max_cells import NO_CELLS
from rmmconsole.history.storage.state_spans import LimitsSpan, StateSpan
from rmmconsole.interfaces.source import Mode, Snapshot, Source
from rmmconsole.messages.points import point_name
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.history_context import PointRef, TrendView
from rmmconsole.ui.trends.event_marks import EventMark, mark_of, read_marks
from rmmconsole.ui.trends.gestures import Gestures
from rmmconsole.ui.trends.history_loader import ChartRequest, HistoryLoader
from rmmconsole.ui.trends.plot import TrendPlot
from rmmconsole.ui.trends.state_strip import StateStrip, up_to_now
from rmmconsole.ui.trends.time_scale import LEFT, TimeScale
from rmmconsole.ui.trends.traces import Trace
from rmmconsole.ui.widgets.factories import column_of
from rmmconsole.ui.widgets.labels import Card, Label

_MOST_STRIPS = 4
_MARGIN = 8


@dataclass(frozen=True)
class _ChartData:
    chart: Chart
    states: dict[str, list[StateSpan]]
    marks: list[EventMark]
    utc_ms: int


def curve_of(station: Station, choice: PointRef) -> Curve:
    return Curve(*choice, station.devices[choice[0]].profile.points[choice[1]].unit)


def curve_name(station: Station, choice: PointRef) -> str:
    return f"{station.title_of(choice[0])}  {point_name(choice[1], station.devices[choice[0]])}"


def _with_strips(chosen: list[PointRef]) -> list[str]:
    return list(dict.fromkeys(name for name, _ in chosen))[:_MOST_STRIPS]


class PlotStack(Card):
    changed = Signal()  # the span, the cursors or the data

    def __init__(self, source: Source, history: History, view: TrendView) -> None:
        super().__init__()
        self.plots: dict[tuple[PointRef, ...], TrendPlot] = {}
        self.times = TimeScale()
        self.marks: list[EventMark] = []
        self.strip = StateStrip(source.station)
        self.loader: HistoryLoader[_ChartData] = HistoryLoader(self, self.changed.emit)
        self.gestures = Gestures(self, view, source, lambda: self.times)
        self.gestures.moved.connect(self.changed)
        self._source = source
        self._history = history
        self._view = view
        self._chosen: list[PointRef] | None = None
        self._drawn: object = None
        self._changes: object = None
        self._changed_ms = 0
        self._empty = Label(tr("Tick the parameters to plot."), muted=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._column = column_of(
            (self._empty, 1), self.strip, on=self, margins=(1, 4, _MARGIN, 2), spacing=3
        )
        self.gestures.watch(self.strip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def traces(self) -> dict[PointRef, Trace]:
        return {(t.device.name, t.point): t for plot in self.plots.values() for t in plot.traces}

    @property
    def is_damaged(self) -> bool:
        return bool(self.loader.answer and self.loader.answer.chart.damaged)

    def refresh(self, snapshot: Snapshot) -> None:
        view, chosen = self._view, list(self._view.chosen or ())
        if chosen != self._chosen:
            self._arrange(chosen)
        width = max(50, self.contentsRect().width() - 1 - _MARGIN - LEFT)
        times = TimeScale(*view.span.at(snapshot.utc_ms), LEFT, width)
        changes = (snapshot.events[-1:], [device.state for device in snapshot.devices.values()])
        self._request_data(chosen, times, snapshot, changes)
        # Painting is slow, so it waits until the span has moved by a second and by a pixel.
        step_ms = max(1000, times.ms_a_pixel) if view.span.end_ms is None else 1
        banded = [plot.banded for plot in self.plots.values()]
        look = (times.end_ms // step_ms, view.span.length_ms, width, id(self.loader.answer))
        if (look, changes, banded) != self._drawn:
            self._drawn, self.times = (look, changes, banded), times
            self._draw(snapshot)
        self.show_cursors(snapshot)

    def show_cursors(self, snapshot: Snapshot) -> None:
        """With the values at the pointer, or else the present ones."""
        pointer_ms, following = self.gestures.pointer_ms, self._view.span.end_ms is None
        cursors: dict[str, float] = dict(zip("AB", self._view.cursors_ms, strict=False))
        cursors |= {} if pointer_ms is None else {"": pointer_ms}
        if snapshot.mode is Mode.REPLAY and not following:
            cursors["▶"] = snapshot.utc_ms
        for plot in self.plots.values():
            readouts = [_readout(t, snapshot, pointer_ms, following) for t in plot.traces]
            plot.legend.show_values(readouts)
            if plot.canvas.cursors != cursors:
                plot.canvas.cursors = cursors
                plot.canvas.viewport().update()
        if self.strip.cursors != cursors:
            self.strip.cursors = cursors
            self.strip.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.changed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self.gestures.press_key(event):
            super().keyPressEvent(event)

    def _arrange(self, chosen: list[PointRef]) -> None:
        station, by_unit = self._source.station, dict[str, list[PointRef]]()
        for choice in chosen:
            by_unit.setdefault(curve_of(station, choice).unit, []).append(choice)
        old, self.plots, self._chosen, self._drawn = self.plots, {}, chosen, None
        for place, own in enumerate(map(tuple, by_unit.values())):
            if (plot := old.pop(own, None)) is None:
                plot = TrendPlot([curve_name(station, choice) for choice in own])
                plot.legend.picked.connect(partial(self._show_limits_of, plot))
                self.gestures.watch(plot.canvas.viewport())
            self.plots[own] = plot
            self._column.insertWidget(place, plot, 1)
        for plot in old.values():
            plot.hide()
            plot.deleteLater()
        self._empty.setVisible(not chosen)

    def _show_limits_of(self, plot: TrendPlot, index: int) -> None:
        plot.banded = index
        self.changed.emit()

    def _request_data(
        self, chosen: list[PointRef], times: TimeScale, snapshot: Snapshot, changes: object
    ) -> None:
        station, history = self._source.station, self._history
        curves, bins = [curve_of(station, c) for c in chosen], 2 * round(times.width)

        def read(start_ms: int, end_ms: int) -> _ChartData:
            chart = history.chart(curves, start_ms, end_ms, bins)
            states = history.states(_with_strips(chosen), start_ms, end_ms)
            marks = read_marks(history, station, start_ms, end_ms)
            return _ChartData(chart, states, marks, snapshot.utc_ms)

        # Only parameters arrive live. Status points, events and states are read from the log.
        is_urgent = not all(station.devices[name].is_parameter(point) for name, point in chosen)
        if changes != self._changes:
            self._changes, self._changed_ms = changes, snapshot.utc_ms
        is_urgent |= abs(snapshot.utc_ms - self._changed_ms) < 2500
        is_urgent &= snapshot.mode is not Mode.REPLAY and times.has(snapshot.utc_ms)
        wanted = ChartRequest(chosen, round(times.start_ms), round(times.end_ms))
        self.loader.request(wanted, read, 0.9 if is_urgent else 10)

    def _draw(self, snapshot: Snapshot) -> None:
        station, times, read = self._source.station, self.times, self.loader.answer
        asked = self.loader.answered.what if read and self.loader.answered else []
        is_live = snapshot.mode is not Mode.REPLAY
        marks = {mark for event in snapshot.events[-50:] if (mark := mark_of(event, station))}
        self.marks = [m for m in marks | set(read.marks if read else ()) if times.has(m.utc_ms)]
        labelled: set[str] = set()
        for own, plot in self.plots.items():
            traces = [self._trace(choice, asked, snapshot) for choice in own]
            devices = {"", *(name for name, _ in own)}
            plot.canvas.marks = [mark for mark in self.marks if mark.device in devices]
            plot.canvas.labelled = [m for m in plot.canvas.marks if m.device not in labelled]
            labelled |= devices
            plot.draw(traces, times)
        states = {}
        for name in _with_strips(self._chosen or []):
            states[name] = read.states.get(name, []) if read else []
            if (
                is_live
                and read
                and self.loader.answered
                and self.loader.answered.end_ms > read.utc_ms
            ):
                states[name] = up_to_now(
                    states[name], snapshot.devices[name], read.utc_ms, snapshot.utc_ms
                )
        self.strip.draw(times, states)

    def _trace(self, choice: PointRef, asked: object, snapshot: Snapshot) -> Trace:
        (name, point), read, times = choice, self.loader.answer, self.times
        start_ms, end_ms = round(times.start_ms), round(times.end_ms)
        cell_ms, _ = cell_width_ms(end_ms - start_ms, round(times.width))
        trace = Trace(self._source.station.devices[name], point, Envelope(NO_CELLS, cell_ms), [])
        if read and isinstance(asked, list) and choice in asked:
            index = asked.index(choice)
            trace = replace(
                trace, envelope=read.chart.envelopes[index], limits=read.chart.limits[index]
            )
        if snapshot.mode is Mode.REPLAY:
            return trace
        if limits := snapshot.devices[name].limits.get(point):
            last = trace.limits[-1] if trace.limits else None
            since_ms = last.end_ms if last else read.utc_ms if read else start_ms
            since_ms = max(since_ms, read.utc_ms - 2000) if read else since_ms
            now = LimitsSpan(since_ms, snapshot.utc_ms, limits)
            if last and last.limits == limits:
                trace = replace(
                    trace, limits=[*trace.limits[:-1], replace(last, end_ms=now.end_ms)]
                )
            else:
                trace = replace(trace, limits=[*trace.limits, now])
        return trace.continued(self._source, start_ms, end_ms + cell_ms)


def _readout(trace: Trace, snapshot: Snapshot, pointer_ms: float | None, following: bool) -> str:
    if pointer_ms is not None:
        return trace.text_at(pointer_ms) or tr("no data")
    if not following:
        return ""
    value = snapshot.devices[trace.device.name].readings.number(trace.point)
    return tr("no data") if value is None else trace.text(value)
