"""Labels and tool tips that never take a user's or a device's text for markup."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy

from rmmconsole.ui.theme import Tone, font, paint, theme

RIGHT_ALIGNED = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def tip(text: str) -> str:
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def literal(text: str) -> str:
    """For a button, where & would mark a shortcut."""
    return text.replace("&", "&&")


class Label(QLabel):
    def __init__(
        self,
        text: str = "",
        pixels: int = 13,
        *,
        bold: bool = False,
        muted: bool = False,
        wrap: bool = False,
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setFont(font(pixels, bold))
        self.setWordWrap(wrap)
        self._colour = ""
        self.set_colour(theme().muted if muted else theme().text)

    def show_text(self, text: str, tone: Tone) -> None:
        self.setText(text)
        self.set_colour(paint(tone).text)

    def set_colour(self, colour: str) -> None:
        if colour != self._colour:
            self._colour = colour
            palette = self.palette()
            palette.setColor(QPalette.ColorRole.WindowText, QColor(colour))
            self.setPalette(palette)


class Notice(Label):
    """A wrapping label that takes no room while it is empty."""

    def __init__(self, pixels: int = 13, *, bold: bool = False) -> None:
        super().__init__(pixels=pixels, bold=bold, wrap=True)
        self.hide()

    def show_text(self, text: str, tone: Tone = Tone.ALARM) -> None:
        super().show_text(text, tone)
        self.setVisible(bool(text))


class ElidedLabel(Label):
    """Gives way with an ellipsis, so that no long name can push the window off the screen."""

    def minimumSizeHint(self) -> QSize:
        return QSize(30, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        width = self.contentsRect().width()
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, width + 1)
        self.setToolTip("" if shown == self.text() else tip(self.text()))
        with QPainter(self) as painter:
            painter.setPen(QColor(self._colour))
            painter.drawText(self.contentsRect(), self.alignment(), shown)


class Card(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
