"""The Trends page: plots any points over any span, from the log and live."""

from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from rmmconsole.history.query.statistics import Statistics
from rmmconsole.interfaces.source import Mode, Snapshot, Source
from rmmconsole.messages.states import duration_text, moment_text, time_text, zone_text
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.ui.history.save_dialogs import SpanDialog, ask_to_export, ask_to_save_incident
from rmmconsole.ui.history_context import HistoryContext, PointRef, TrendView
from rmmconsole.ui.theme import Tone, font, theme
from rmmconsole.ui.trends.cursor_values import CursorValues
from rmmconsole.ui.trends.history_loader import ChartRequest, HistoryLoader
from rmmconsole.ui.trends.plot_stack import PlotStack, curve_of
from rmmconsole.ui.trends.point_picker import PointPicker
from rmmconsole.ui.widgets.factories import add_to, button, column_of, combo, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, tip
from rmmconsole.ui.widgets.message_boxes import ask_for_file, show_warning
from rmmconsole.ui.widgets.page import Page

_SPANS_S = (60, 300, 900, 3600, 21_600, 86_400, 7 * 86_400, 30 * 86_400, 365 * 86_400)
_CAPTION = 30


class TrendsPage(Page):
    def __init__(self, source: Source, context: HistoryContext, view: TrendView) -> None:
        super().__init__()
        self._source = source
        self._context = context
        self._view = view
        self._shown_statistics: object = None
        self.dialog: QWidget | None = None
        self.picker = PointPicker(source.station, view)
        self.stack = PlotStack(source, context.history, view)
        self.stack.setAccessibleName(tr("Trends"))
        self.figures = CursorValues(source.station)
        self.figures.setAccessibleName(tr("Cursors"))
        self._statistics: HistoryLoader[dict[PointRef, Statistics]] = HistoryLoader(
            self, self._redraw, margin=0
        )
        self.picker.changed.connect(self._redraw)
        self.picker.refused.connect(lambda text: show_warning(self, text))
        self.stack.changed.connect(self._redraw)
        self.stack.gestures.pointed.connect(self._point)
        self.stack.gestures.double_clicked.connect(
            lambda utc_ms: context.replay(round(utc_ms), None)
        )

        self.span = combo({1000 * seconds: duration_text(seconds) for seconds in _SPANS_S})
        self.span.setAccessibleName(tr("Period"))
        self.span.setMinimumWidth(90)
        self.span.activated.connect(self._set_length)
        self.now = button(pgettext("go to the present", "Now"), self._follow)
        self.cursors = button(tr("Cursors"), self._toggle_cursors)
        self.cursors.setCheckable(True)
        self.cursors.setChecked(bool(view.cursors_ms))
        self.save = QPushButton(tr("Save"))
        self.save.setMenu(menu := QMenu(self.save))
        menu.addAction(tr("Picture…"), self._ask_for_picture)
        menu.addAction(tr("Export readings…"), self._export)
        menu.addAction(tr("Save incident…"), self._save_incident)
        self.where = ElidedLabel(muted=True)
        self.warning = Label(bold=True)
        go_to = button(tr("Go to…"), self._ask_for_span)
        tools = row_of(self.warning, self.span, go_to, self.now, self.cursors, self.save)
        title = row_of(Label(tr("Trends"), 20, bold=True), (self.where, 1), tools, spacing=10)

        self._picture = QWidget()
        column_of((self.stack, 1), self.figures, on=self._picture, margins=0)
        body = row_of(self.picker, (self._picture, 1))
        add_to(self.column, title, (body, 1))

    def refresh(self, snapshot: Snapshot) -> None:
        if self.window().isMinimized():
            return
        span = self._view.span
        self.picker.refresh()
        self.stack.refresh(snapshot)
        self.span.setPlaceholderText(duration_text(span.length_ms / 1000))
        self.span.setCurrentIndex(self.span.findData(span.length_ms))
        self.now.setEnabled(span.end_ms is not None)
        is_past = span.end_ms is not None and snapshot.mode is not Mode.REPLAY
        warning = tr("PAST: not live") if is_past else ""
        if self.stack.loader.problem:
            warning = tr("The log cannot be read")
        elif self.stack.is_damaged:
            warning = tr("Part of the log is damaged")
        self.warning.show_text(warning, Tone.WARNING)
        self.warning.setToolTip(tip(self.stack.loader.problem))
        self._show_where()
        self._show_figures()

    def save_picture(self, path: Path) -> None:
        station, plots = self._source.station, self._picture.grab()
        ratio = plots.devicePixelRatio()
        picture = QPixmap(plots.width(), plots.height() + round(_CAPTION * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(theme().window))
        words = [tr("SIMULATED")] * station.simulated + [station.name, self._span_text()]
        with QPainter(picture) as painter:
            painter.drawPixmap(0, _CAPTION, plots)
            painter.setFont(font(14, bold=True))
            painter.setPen(QColor(theme().text))
            place = QRect(8, 0, self._picture.width() - 8, _CAPTION)
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, "  ·  ".join(words))
        if not picture.save(str(path), "PNG"):
            show_warning(
                self, tr("{path} was not saved. Check the folder and the free space.", path=path)
            )

    def _redraw(self) -> None:
        self.refresh(self._source.snapshot())

    def _point(self) -> None:
        self.stack.show_cursors(self._source.snapshot())
        self._show_where()

    def _span_text(self) -> str:
        times, zone = self.stack.times, self._source.station.timezone
        start, end = (time_text(ms, zone) for ms in (times.start_ms, times.end_ms))
        return f"{start} – {end.removeprefix(start[:11])} {zone_text(round(times.end_ms), zone)}"

    def _show_where(self) -> None:
        stack, zone = self.stack, self._source.station.timezone
        if (utc_ms := stack.gestures.pointer_ms) is None:
            hint = tr("Wheel zooms, drag pans, a double click replays.")
            self.where.setText(f"{self._span_text()}    {hint}")
            return
        near = [m.text for m in stack.marks if abs(m.utc_ms - utc_ms) < 4 * stack.times.ms_a_pixel]
        when = moment_text(utc_ms, zone)
        self.where.setText("    ".join([when, *near[:2], stack.strip.text_at(utc_ms)]))

    def _show_figures(self) -> None:
        cursors_ms, chosen = list(self._view.cursors_ms), list(self._view.chosen or ())
        self.figures.setVisible(bool(cursors_ms and chosen))
        if not (cursors_ms and chosen):
            return
        curves, history = [curve_of(self._source.station, c) for c in chosen], self._context.history
        wanted = ChartRequest((chosen, cursors_ms), min(cursors_ms), max(cursors_ms))
        self._statistics.request(
            wanted, lambda *span: dict(zip(chosen, history.statistics(curves, *span), strict=True))
        )
        found = self._statistics.answer if self._statistics.answered == wanted else None
        if (wanted, found) != self._shown_statistics:
            self._shown_statistics = (wanted, found)
            self.figures.fill(cursors_ms, self.stack.traces, found or {})

    def _set_length(self) -> None:
        self._view.span.length_ms = self.span.currentData()
        self._redraw()

    def _follow(self) -> None:
        self._view.span.end_ms = None
        self._redraw()

    def _toggle_cursors(self) -> None:
        """Showing the cursors freezes the span, so that they do not scroll out of view."""
        view, times = self._view, self.stack.times
        view.cursors_ms.clear()
        if self.cursors.isChecked():
            view.span.show(times.start_ms, times.end_ms)
            view.cursors_ms += [
                round(times.time_at(times.left + times.width * n / 3)) for n in (1, 2)
            ]
        self._redraw()

    def _chosen_span(self) -> tuple[int, int]:
        ends = self._view.cursors_ms or self._view.span.at(self._source.snapshot().utc_ms)
        return min(ends), max(ends)

    def _ask_for_span(self) -> None:
        def show(start_ms: int, end_ms: int) -> None:
            self._view.span.show(start_ms, end_ms)
            self._redraw()

        shown = self._view.span.at(self._source.snapshot().utc_ms)
        self.dialog = SpanDialog(self, self._source.station, tr("Go to…"), shown, show)

    def _ask_for_picture(self) -> None:
        name = f"{self._source.station.name}.png"
        self.dialog = ask_for_file(self, "PNG (*.png)", self.save_picture, name)

    def _export(self) -> None:
        station, chosen = self._source.station, self._view.chosen or []
        self.dialog = ask_to_export(
            self, station, self._context.history, self._chosen_span(), chosen
        )

    def _save_incident(self) -> None:
        station, history = self._source.station, self._context.history
        self.dialog = ask_to_save_incident(self, station, history, self._chosen_span())
