"""The row of indications that clause 8.2 of both standards asks for."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device
from rmmconsole.ui.equipment.state_texts import StateText, indications, unknown
from rmmconsole.ui.theme import Tone, font, paint, theme
from rmmconsole.ui.widgets.labels import tip
from rmmconsole.ui.widgets.lamp import draw_mark


def draw_panel(painter: QPainter, box: QRectF, tone: Tone) -> None:
    abnormal = tone in (Tone.WARNING, Tone.ALARM)
    painter.setPen(QColor(paint(tone).strong if abnormal else theme().border))
    painter.setBrush(
        QColor(paint(tone).tint if abnormal or tone is Tone.UNKNOWN else theme().surface)
    )
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)


def draw_text(
    painter: QPainter, line: QRectF, text: str, colour: str, pixels: int, bold: bool = False
) -> None:
    painter.setFont(font(pixels, bold))
    painter.setPen(QColor(colour))
    shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(line.width()))
    painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, shown)


def draw_state(painter: QPainter, line: QRectF, state: StateText) -> None:
    if state.tone is not Tone.PLAIN:
        draw_mark(painter, QRectF(line.left(), line.center().y() - 7, 14, 14), state.tone)
        line = line.adjusted(19, 0, 0, 0)
    draw_text(painter, line, state.text, paint(state.tone).text, 13, bold=True)


class IndicationTile(QWidget):
    def __init__(self, caption: str) -> None:
        super().__init__()
        self.caption = caption
        self.state = unknown()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(130, 44)

    def set_state(self, state: StateText) -> None:
        if state != self.state:
            self.state = state
            self.setToolTip(tip(state.text))
            self.setAccessibleName(f"{self.caption} {state.text}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width = self.width() - 12
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_panel(painter, QRectF(self.rect()), self.state.tone)
            draw_text(painter, QRectF(8, 3, width, 17), self.caption, theme().muted, 11)
            draw_state(painter, QRectF(8, 20, width, 20), self.state)


class Indications(QWidget):
    def __init__(self, device: Device, readings: Readings, per_row: int) -> None:
        super().__init__()
        self._device = device
        self.tiles = {caption: IndicationTile(caption) for caption in indications(device, readings)}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(6)
        for index, tile in enumerate(self.tiles.values()):
            grid.addWidget(tile, *divmod(index, per_row))
        for column in range(min(per_row, max(4, len(self.tiles)))):
            grid.setColumnStretch(column, 1)

    def refresh(self, readings: Readings) -> None:
        for caption, state in indications(self._device, readings).items():
            self.tiles[caption].set_state(state)
