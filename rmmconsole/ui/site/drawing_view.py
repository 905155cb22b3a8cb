"""Shows a site's drawing, with tooltips and clicks on its obstacles."""

import math
from collections.abc import Callable

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QToolTip

from rmmconsole.reports.picture import XY, Picture
from rmmconsole.siting.report.drawing import Drawing
from rmmconsole.ui.theme import theme
from rmmconsole.ui.widgets.labels import tip
from rmmconsole.ui.widgets.picture_view import MARGIN, PictureView

_REACH = 10  # of the pointer, in pixels


class DrawingView(PictureView):
    picked = Signal(int)  # an obstacle's number
    pointed = Signal(float, float)  # an empty spot
    zoomed = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(200 + 2 * MARGIN, 150)
        self.describe: Callable[[int], str] = lambda number: ""
        self._locate: Callable[[Drawing], XY | None] = lambda drawing: None
        self._drawing = Drawing(0, 0)

    def show_drawing(self, draw: Callable[[XY], Drawing]) -> None:
        def drawn(width: float, height: float) -> Picture:
            self._drawing = draw((width, height))
            return self._drawing.picture()

        self.show_picture(drawn)

    def highlight(self, locate: Callable[[Drawing], XY | None]) -> None:
        self._locate = locate
        self.update()

    @property
    def drawing(self) -> Drawing:
        return self._drawing if self.picture else Drawing(0, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if at := self._locate(self.drawing):
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(theme().accent), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(QPointF(at[0] + MARGIN, at[1] + MARGIN), 9, 9)

    def _obstacle_at(self, at: XY) -> int | None:
        places = self.drawing.places
        nearest = min(places, key=lambda number: math.dist(places[number], at), default=None)
        return None if nearest is None or math.dist(places[nearest], at) > _REACH else nearest

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = (event.position().x() - MARGIN, event.position().y() - MARGIN)
        if (number := self._obstacle_at(at)) is None:
            self.pointed.emit(*at)
        else:
            self.picked.emit(number)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if turn := event.angleDelta().y():
            self.zoomed.emit(-1 if turn > 0 else 1)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            number = self._obstacle_at((event.x() - MARGIN, event.y() - MARGIN))
            text = "" if number is None else self.describe(number)
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)
