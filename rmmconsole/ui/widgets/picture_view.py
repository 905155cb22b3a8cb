"""A report's picture or plot on the screen, in the theme's colours."""

from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QPolygonF

from rmmconsole.reports.picture import TEXT_HEIGHT, Ink, Picture
from rmmconsole.reports.plot import Plot, plot_picture
from rmmconsole.ui.theme import Tone, font, paint, theme
from rmmconsole.ui.widgets.labels import Card

MARGIN = 8
Draw = Callable[[float, float], Picture]  # for a width and a height


def _paint(painter: QPainter, picture: Picture) -> None:
    colours, warning = theme(), paint(Tone.WARNING)
    inks = dict.fromkeys(Ink, colours.curves[0]) | {
        Ink.GRID: colours.border,
        Ink.MUTED: colours.muted,
        Ink.TEXT: colours.text,
        Ink.SECOND: colours.curves[1],
        Ink.THIRD: colours.curves[2] if colours.dark else Ink.THIRD.value,
        Ink.PASS: paint(Tone.GOOD).text,
        Ink.FAIL: paint(Tone.ALARM).text,
        Ink.WARNING: warning.strong,
        Ink.UNKNOWN: warning.text,
    }
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    for bitmap in picture.bitmaps:
        painter.drawImage(QRectF(*bitmap.at, *bitmap.size), QImage.fromData(bitmap.png))
    for stroke in picture.strokes:
        colour, points = QColor(inks[stroke.ink]), QPolygonF([QPointF(*p) for p in stroke.points])
        style = Qt.PenStyle.DashLine if stroke.dashed else Qt.PenStyle.SolidLine
        # A long line is many times slower to paint when it is wider than a pixel.
        width = 1 if len(stroke.points) > 200 else stroke.width
        painter.setPen(QPen(colour, width, style if stroke.width else Qt.PenStyle.NoPen))
        if stroke.fill:
            colour.setAlphaF(stroke.fill)
            painter.setBrush(colour)
            painter.drawPolygon(points)
        else:
            painter.drawPolyline(points)
    painter.setFont(font(TEXT_HEIGHT))
    veil = QColor(colours.surface)  # keeps the lines out of the lettering
    veil.setAlpha(215)
    for text in picture.texts:
        width = painter.fontMetrics().horizontalAdvance(text.text) + 2
        box = QRectF(text.at[0] - text.anchor * width, text.at[1] - 10, width, 20)
        painter.fillRect(box.adjusted(0, 4, 0, -4), veil)
        painter.setPen(QColor(inks[text.ink]))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text.text)


class PictureView(Card):
    """Redrawn only when it is visible, and its subject or its size has changed."""

    def __init__(self) -> None:
        super().__init__()
        self._draw: Draw | None = None
        self._drawn: tuple[tuple[int, int], Picture] | None = None

    def show_picture(self, draw: Draw | None) -> None:
        self._draw, self._drawn = draw, None
        self.update()

    def show_plot(self, plot: Plot | None, zone: tzinfo | None = None) -> None:
        self.show_picture(
            (lambda w, h: plot_picture(replace(plot, height=h), w, zone)) if plot else None
        )

    @property
    def picture(self) -> Picture | None:
        size = max(200, self.width() - 2 * MARGIN), max(100, self.height() - 2 * MARGIN)
        if self._draw and (self._drawn is None or self._drawn[0] != size):
            self._drawn = size, self._draw(*size)
        return self._drawn[1] if self._drawn else None

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if picture := self.picture:
            with QPainter(self) as painter:
                painter.translate(MARGIN, MARGIN)
                _paint(painter, picture)
