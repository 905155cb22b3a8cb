"""Drawing code that the tower and wall panels share. They have their own day and night theme."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from rmmconsole.remote.status.freshness import StationView
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import DARK, LIGHT, Theme, Tone, font
from rmmconsole.ui.tower.tiles import Alert, StatusTile
from rmmconsole.ui.widgets.lamp import draw_mark

_NIGHT_SHADE = QColor(0, 0, 0, 75)  # a tower is dark at night, and a lamp must not dazzle
_TESTED = (Tone.GOOD, Tone.WARNING, Tone.ALARM, Tone.UNKNOWN)
LEFT, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
CENTRE = Qt.AlignmentFlag.AlignHCenter


@dataclass(frozen=True)
class PanelTheme:
    night: bool = False
    testing: bool = False
    flashing: frozenset[Alert] = frozenset()  # empty in the dark half of a flash

    @property
    def theme(self) -> Theme:
        return DARK if self.night else LIGHT


class TilePainter:
    """Draws cards, text, badges and lamps in the panel's theme."""

    def __init__(self, painter: QPainter, look: PanelTheme) -> None:
        self.painter = painter
        self.look = look
        self.theme = look.theme

    def fill(self, box: QRectF, colour: str, radius: float = 6) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(QColor(colour))
        self.painter.drawRoundedRect(box, radius, radius)

    def card(self, box: QRectF, tile: StatusTile, flash_px: float) -> None:
        flashes = bool(tile.alerts & self.look.flashing)
        edge = flash_px if flashes else 1
        self.painter.setPen(QPen(QColor(self.theme.text if flashes else self.theme.border), edge))
        self.painter.setBrush(QColor(self.theme.surface))
        self.painter.drawRoundedRect(box.adjusted(edge / 2, edge / 2, -edge / 2, -edge / 2), 6, 6)

    def write(
        self,
        box: QRectF,
        text: str,
        colour: str,
        align: Qt.AlignmentFlag = LEFT,
        bold: bool = False,
        least: float = 0.6,
    ) -> float:
        """Shrinks the text to fit, down to `least`, and then elides it. Returns its width."""
        text, pixels = " ".join(text.splitlines()), max(1, int(0.8 * box.height()))
        if (width := width_of(text, pixels, bold)) > box.width():
            pixels = max(1, int(pixels * max(least, 0.98 * box.width() / width)))
        metrics = QFontMetricsF(font(pixels, bold))
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width() + 1)
        self.painter.setFont(font(pixels, bold))
        self.painter.setPen(QColor(colour))
        flags = align | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        self.painter.drawText(box, flags, text)
        return metrics.horizontalAdvance(text)

    def badge(self, line: QRectF, text: str, fill: str, ink: str) -> QRectF:
        """Draws at the right of the line, and returns the rest of the line."""
        height = line.height()
        width = min(width_of(text, int(0.64 * height), True) + 0.6 * height, 0.65 * line.width())
        box = QRectF(line.right() - width, line.top(), width, height)
        self.fill(box, fill, 0.15 * height)
        self.write(inset(box, 0.2 * height, 0.1 * height), text, ink, CENTRE, True, least=0)
        return line.adjusted(0, 0, -width - 0.25 * height, 0)

    def flags(self, line: QRectF, tile: StatusTile) -> QRectF:
        for text, tone in reversed(tile.flags):
            paint = self.theme.tones[tone]
            line = self.badge(line, text, paint.strong, paint.on_strong)
        return line

    def simulated(self, line: QRectF, tile: StatusTile) -> QRectF:
        if not tile.simulated:
            return line
        return self.badge(line, tr("SIMULATED"), self.theme.simulated, "white")

    def lamp(self, box: QRectF, word: str, tone: Tone, quiet: bool = False) -> None:
        """Shows a state by colour, shape and word."""
        if self.look.testing:
            self._test(box)
            return
        paint = self.theme.tones[tone]
        self.fill(box, paint.tint if quiet else paint.strong)
        size = min(0.72 * box.height(), 0.16 * box.width())
        room, tall = box.width() - 2.1 * size, min(0.9 * box.height(), 1.4 * size)
        width = min(room, width_of(word, int(0.8 * tall), True) + 1)
        left, middle = box.center().x() - (1.3 * size + width) / 2, box.center().y()
        draw_mark(self.painter, QRectF(left, middle - size / 2, size, size), tone, not quiet)
        place = QRectF(left + 1.3 * size, middle - tall / 2, width, tall)
        self.write(place, word, paint.text if quiet else paint.on_strong, bold=True, least=0)

    def _test(self, box: QRectF) -> None:
        """Every colour at once, so that at no moment can a test be read as a state."""
        width = box.width() / len(_TESTED)
        size = 0.7 * min(width, box.height())
        for index, tone in enumerate(_TESTED):
            part = QRectF(box.left() + index * width, box.top(), width, box.height())
            self.fill(part, self.theme.tones[tone].strong, 0)
            mark = inset(part, (width - size) / 2, (box.height() - size) / 2)
            draw_mark(self.painter, mark, tone, inverted=True)


def width_of(text: str, pixels: int, bold: bool) -> float:
    return QFontMetricsF(font(max(1, pixels), bold)).horizontalAdvance(text)


def inset(box: QRectF, sideways: float, upright: float) -> QRectF:
    return box.adjusted(sideways, upright, -sideways, -upright)


def band(box: QRectF, top: float, bottom: float) -> QRectF:
    """The part between two fractions of its height."""
    height = box.height()
    return QRectF(box.left(), box.top() + top * height, box.width(), (bottom - top) * height)


class Panel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[StatusTile] = []
        self.look = PanelTheme()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def tiles_of(self, stations: Sequence[StationView]) -> list[StatusTile]:
        raise NotImplementedError

    def draw(self, painter: TilePainter, area: QRectF) -> None:
        raise NotImplementedError

    def changed_area(self, before: list[StatusTile]) -> QRect:
        return self.rect()

    def show_tiles(self, tiles: list[StatusTile], look: PanelTheme) -> None:
        if (tiles, look) != (self.tiles, self.look):
            before = self.tiles
            is_same_look = replace(look, flashing=self.look.flashing) == self.look
            self.tiles, self.look = tiles, look
            self.setAccessibleName("\n".join(tile.text() for tile in tiles[:32]))
            self.update(self.changed_area(before) if is_same_look else self.rect())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(self.look.theme.window))
            self.draw(TilePainter(painter, self.look), QRectF(event.rect()))
            if self.look.night:
                painter.fillRect(self.rect(), _NIGHT_SHADE)
