"""Pans and zooms a time span, and moves its cursors, by mouse and keyboard."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from rmmconsole.interfaces.source import Mode, Source
from rmmconsole.ui.history_context import TrendView
from rmmconsole.ui.trends.time_scale import TimeScale

_GRIP = 8  # pixels
_ZOOM_A_NOTCH = 1.4


class Gestures(QObject):
    moved = Signal()
    pointed = Signal()
    double_clicked = Signal(float)

    def __init__(
        self, owner: QWidget, view: TrendView, source: Source, scale: Callable[[], TimeScale]
    ) -> None:
        super().__init__(owner)
        self._owner = owner
        self._view = view
        self._source = source
        self._scale = scale
        self._pointer_x: float | None = None
        self._dragged_from: float | None = None
        self._cursor: int | None = None

    @property
    def pointer_ms(self) -> float | None:
        x, scale = self._pointer_x, self._scale()
        return scale.time_at(x) if x is not None and scale.left <= x <= scale.right else None

    def watch(self, widget: QWidget) -> None:
        widget.setMouseTracking(True)
        widget.installEventFilter(self)

    def press_key(self, event: QKeyEvent) -> bool:
        scale, key = self._scale(), Qt.Key
        if event.key() in (key.Key_Left, key.Key_Right):
            self._pan(scale.width / (4 if event.key() == key.Key_Right else -4))
        elif event.key() in (key.Key_Plus, key.Key_Equal, key.Key_Minus):
            self._zoom(-2 if event.key() == key.Key_Minus else 2, scale.left + scale.width / 2)
        elif event.key() == key.Key_End:
            self._view.span.end_ms = None
            self.moved.emit()
        else:
            return False
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if isinstance(event, QWheelEvent):
            self._zoom(event.angleDelta().y() / 120, event.position().x())
        elif kind is QEvent.Type.Leave:
            self._pointer_x = None
            self.pointed.emit()
        elif isinstance(event, QMouseEvent) and isinstance(watched, QWidget):
            self._mouse(kind, event.position().x(), watched)
        else:
            return False
        return True

    def _mouse(self, kind: QEvent.Type, x: float, widget: QWidget) -> None:
        scale, cursors_ms = self._scale(), self._view.cursors_ms
        near = [i for i, at_ms in enumerate(cursors_ms) if abs(scale.x_of(at_ms) - x) <= _GRIP]
        self._pointer_x = x
        if kind is QEvent.Type.MouseButtonPress:
            self._owner.setFocus()
            self._cursor, self._dragged_from = near[0] if near else None, x
        elif kind is QEvent.Type.MouseButtonRelease:
            self._cursor = self._dragged_from = None
        elif kind is QEvent.Type.MouseButtonDblClick:
            if (utc_ms := self.pointer_ms) is not None:
                self.double_clicked.emit(utc_ms)
        elif self._cursor is not None and cursors_ms:
            cursors_ms[self._cursor] = round(scale.time_at(min(scale.right, max(scale.left, x))))
            self.moved.emit()
        elif self._dragged_from is not None and abs(self._dragged_from - x) >= 3:
            from_x, self._dragged_from = self._dragged_from, x
            self._pan(from_x - x)
        else:
            shape = Qt.CursorShape
            widget.setCursor(shape.SplitHCursor if near else shape.ArrowCursor)
            self.pointed.emit()

    def _pan(self, pixels: float) -> None:
        self._view.span.pan(pixels * self._scale().ms_a_pixel, self._source.snapshot().utc_ms)
        self._settle()

    def _zoom(self, notches: float, x: float) -> None:
        about_ms, now_ms = self._scale().time_at(x), self._source.snapshot().utc_ms
        span, scale = self._view.span, self._scale()
        if notches > 0 and x < scale.right - scale.width / 8:
            span.show(*span.at(now_ms))  # looking closer at something that is not the present
        span.zoom(_ZOOM_A_NOTCH**-notches, about_ms, now_ms)
        self._settle()

    def _settle(self) -> None:
        """A span that has reached the present follows the clock again."""
        snapshot, span = self._source.snapshot(), self._view.span
        if snapshot.mode is not Mode.REPLAY and (span.end_ms or 0) >= snapshot.utc_ms:
            span.end_ms = None
        self.moved.emit()
