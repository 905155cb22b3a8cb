"""Draws lamps and status marks. Each tone has its own shape, so colour is never the only cue."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QIcon, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from rmmconsole.messages.states import state_text
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.ui.theme import Tone, font, paint, theme, tone_of_state

_TRIANGLE = ((8, 1), (15.5, 14.5), (0.5, 14.5))
_OCTAGON = ((5, 1), (11, 1), (15, 5), (15, 11), (11, 15), (5, 15), (1, 11), (1, 5))
_MARKS = {
    Tone.GOOD: (((4.7, 8.3), (7, 10.6), (11.3, 5.7)),),
    Tone.WARNING: (((8, 6), (8, 9.4)), ((8, 12.1), (8, 12.2))),
    Tone.ALARM: (((5.4, 5.4), (10.6, 10.6)), ((10.6, 5.4), (5.4, 10.6))),
    Tone.UNKNOWN: (
        ((5.8, 6), (7, 4.5), (9, 4.5), (10.2, 6), (8, 8.2), (8, 9)),
        ((8, 11.6), (8, 11.7)),
    ),
}


def draw_mark(painter: QPainter, box: QRectF, tone: Tone, inverted: bool = False) -> None:
    fill, ink = paint(tone).strong, paint(tone).on_strong
    if inverted:
        fill, ink = ink, fill
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(box.topLeft())
    painter.scale(box.width() / 16, box.height() / 16)
    painter.setPen(QPen(QColor(fill), 1.5) if tone is Tone.PLAIN else Qt.PenStyle.NoPen)
    painter.setBrush(Qt.BrushStyle.NoBrush if tone is Tone.PLAIN else QColor(fill))
    if outline := {Tone.WARNING: _TRIANGLE, Tone.ALARM: _OCTAGON}.get(tone):
        painter.drawPolygon([QPointF(*corner) for corner in outline])
    else:
        radius = 5 if tone is Tone.PLAIN else 7
        painter.drawEllipse(QPointF(8, 8), radius, radius)
    painter.setPen(QPen(QColor(ink), 1.8, c=Qt.PenCapStyle.RoundCap))
    for stroke in _MARKS.get(tone, ()):
        painter.drawPolyline([QPointF(*point) for point in stroke])
    painter.restore()


def mark_icon(tone: Tone) -> QIcon:
    return _mark_icon(tone, theme().dark)


@cache
def _mark_icon(tone: Tone, dark: bool) -> QIcon:
    """One for each theme. Every new icon that is painted stays in Qt's cache, up to 10 MB."""
    pixmap = QPixmap(48, 48)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        draw_mark(painter, QRectF(0, 0, 48, 48), tone)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


class Lamp(QWidget):
    """An equipment's state in colour, shape and word."""

    def __init__(self, pixels: int = 13, caption: str = "") -> None:
        super().__init__()
        self.state = LampState.NO_DATA
        self._pixels = pixels
        metrics = QFontMetrics(font(pixels, bold=True))
        self._caption = metrics.elidedText(caption, Qt.TextElideMode.ElideRight, 6 * pixels)
        widest = max(metrics.horizontalAdvance(self._text(state)) for state in LampState)
        self._size = QSize(widest + round(3 * pixels), round(2.3 * pixels))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.setAccessibleName(self.text())

    def text(self) -> str:
        return self._text(self.state)

    def _text(self, state: LampState) -> str:
        return f"{self._caption}  {state_text(state)}".strip()

    def set_state(self, state: LampState) -> None:
        if state is not self.state:
            self.state = state
            self.setAccessibleName(self.text())
            self.update()

    def sizeHint(self) -> QSize:
        return self._size

    def paintEvent(self, event: QPaintEvent) -> None:
        tone, size, box = tone_of_state(self.state), 1.25 * self._pixels, QRectF(self.rect())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(paint(tone).strong))
            painter.drawRoundedRect(box, 5, 5)
            mark = QRectF(0.5 * size, (box.height() - size) / 2, size, size)
            draw_mark(painter, mark, tone, inverted=True)
            painter.setPen(QColor(paint(tone).on_strong))
            painter.setFont(font(self._pixels, bold=True))
            painter.drawText(
                box.adjusted(1.9 * size, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self.text()
            )
