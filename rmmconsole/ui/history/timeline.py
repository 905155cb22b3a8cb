"""The replay's timeline: the worst lamp at each time, the events, and the playhead."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPolygonF,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from rmmconsole.history.replay.player import Player
from rmmconsole.history.storage.state_spans import StateSpan
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.support.i18n import tr
from rmmconsole.ui.history_context import TimeSpan
from rmmconsole.ui.theme import Tone, paint, theme, tone_of_state
from rmmconsole.ui.trends.event_marks import EventMark, read_marks
from rmmconsole.ui.trends.history_loader import ChartRequest, HistoryLoader
from rmmconsole.ui.trends.state_strip import StateSegment, draw_segments
from rmmconsole.ui.trends.time_scale import TimeScale, draw_ticks

_EDGE = 8
_LEAST_MS = 60_000
_MOST_DEVICES = 8


class Timeline(QWidget):
    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        self._loader: HistoryLoader[tuple[list[StateSegment], list[EventMark]]] = HistoryLoader(
            self, self.update
        )
        self._dragging = False
        self.span = TimeSpan()
        self._show_session()
        self.setMinimumWidth(200)
        self.setFixedHeight(40)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(tr("Click or drag to go there. The wheel zooms."))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    @property
    def scale(self) -> TimeScale:
        return TimeScale(*self.span.at(0), _EDGE, self.width() - 2 * _EDGE)

    def refresh(self) -> None:
        player = self._player
        if not (self._dragging or self.scale.has(player.playhead.utc_ms)):
            self.span.show(*(player.playhead.utc_ms + self.span.length_ms * n for n in (-0.2, 0.8)))
        station, history = player.station, player.history
        devices = sorted(station.devices, key=lambda name: not station.devices[name].is_navaid)

        def read(start_ms: int, end_ms: int) -> tuple[list[StateSegment], list[EventMark]]:
            states = history.states(devices[:_MOST_DEVICES], start_ms, end_ms).values()
            parts = [_segment(span) for spans in states for span in spans]
            return parts, read_marks(history, station, start_ms, end_ms)

        self._loader.request(ChartRequest(None, *self.span.at(0)), read)
        self.update()

    def _show_session(self) -> None:
        utc_ms = round(self._player.playhead.utc_ms)
        own = [session for session in self._player.sessions if session.covers(utc_ms)]
        start_ms = min(session.start_ms for session in own or self._player.sessions)
        end_ms = max(session.end_ms for session in own or self._player.sessions)
        self.span.show(start_ms, max(end_ms, start_ms + _LEAST_MS))

    def paintEvent(self, event: QPaintEvent) -> None:
        scale, (parts, marks) = self.scale, self._loader.answer or ([], [])
        row = QRectF(scale.left, 9, scale.width, 12)
        with QPainter(self) as painter:
            draw_segments(painter, scale, row, parts)
            for mark in marks:
                if scale.has(mark.utc_ms):
                    tick = QRectF(scale.x_of(mark.utc_ms) - 1, 3, 2, 6)
                    painter.fillRect(tick, QColor(paint(mark.tone).text))
            draw_ticks(painter, scale, self._player.station.timezone, row.bottom())
            x = scale.x_of(self._player.playhead.utc_ms)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme().accent if self.hasFocus() else theme().text))
            painter.drawRect(QRectF(x - 1, 2, 2, 22))
            painter.drawPolygon(QPolygonF([QPointF(x - 6, 0), QPointF(x + 6, 0), QPointF(x, 8)]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragging = True
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        scale = self.scale
        self._player.seek(
            round(scale.time_at(min(scale.right, max(scale.left, event.position().x()))))
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._dragging = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The arrows to the left and right move the playhead. Up and down zoom."""
        key, utc_ms = Qt.Key(event.key()), self._player.playhead.utc_ms
        if step := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(key):
            self._player.seek(round(utc_ms + step * self.span.length_ms / 50))
        elif factor := {Qt.Key.Key_Up: 0.5, Qt.Key.Key_Down: 2}.get(key):
            self.span.zoom(factor, utc_ms, 0)
            self.refresh()
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.span.zoom(2 ** (-event.angleDelta().y() / 120), self._player.playhead.utc_ms, 0)
        self.refresh()


def _segment(span: StateSpan) -> StateSegment:
    tone = Tone.PLAIN if span.state is LampState.NORMAL else tone_of_state(span.state)
    return StateSegment(span.start_ms, span.end_ms, "", tone)
