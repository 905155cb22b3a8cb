"""The regional wall's panel: a count of each state, and every station, worst first."""

import math
from collections import Counter
from collections.abc import Sequence

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QKeyEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QToolTip

from rmmconsole.remote.status.freshness import StationView
from rmmconsole.remote.status.status_report import Status
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.tower.panel import CENTRE, RIGHT, Panel, PanelTheme, TilePainter, band, inset
from rmmconsole.ui.tower.tiles import StatusTile, station_tile, status_text, tone_of
from rmmconsole.ui.widgets.labels import tip

_COUNTS_PX = 52
_LEAST_WIDTH_PX = 300
_SHAPE = 3.9  # the width of a tile to its height
_GAP_PX = 4
_BAR_PX = 14


class Wall(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)  # counts rows
        self.scroll_bar.valueChanged.connect(lambda _: self.update())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._made: dict[str, tuple[StationView, StatusTile]] = {}
        self._columns = 1

    def tiles_of(self, stations: Sequence[StationView]) -> list[StatusTile]:
        """Rebuilds only the tiles of stations that have changed since the last refresh."""
        before, self._made = self._made, {}
        for station in sorted(stations, key=lambda station: station.worst_first):
            old = before.get(station.key)
            self._made[station.key] = (
                old if old and old[0] is station else (station, station_tile(station))
            )
        return [tile for _, tile in self._made.values()]

    def show_tiles(self, tiles: list[StatusTile], look: PanelTheme) -> None:
        known = {alert for tile in self.tiles for alert in tile.alerts}
        super().show_tiles(tiles, look)
        self._arrange()
        # New alerts are at the top, and must not be scrolled out of view.
        if any(tile.alerts - known for tile in tiles):
            self.scroll_bar.setValue(0)

    def _room(self) -> QRectF:
        right = _BAR_PX if self.scroll_bar.maximum() else 0
        return QRectF(self.rect()).adjusted(_GAP_PX, _COUNTS_PX + _GAP_PX, -_GAP_PX - right, 0)

    def _rows_seen(self, columns: int) -> int:
        return max(1, int((self.height() - _COUNTS_PX) / (self.width() / columns / _SHAPE)))

    def _arrange(self) -> None:
        """The largest tiles with which all fit; failing that, the smallest, and a scroll bar."""
        most, count = max(1, self.width() // _LEAST_WIDTH_PX), len(self.tiles)
        fitting = (c for c in range(2, most) if c * self._rows_seen(c) >= count)
        self._columns = next(fitting, most)
        seen = self._rows_seen(self._columns)
        self.scroll_bar.setRange(0, max(0, math.ceil(count / self._columns) - seen))
        self.scroll_bar.setPageStep(seen)
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)
        height = self.height() - _COUNTS_PX
        self.scroll_bar.setGeometry(self.width() - _BAR_PX, _COUNTS_PX, _BAR_PX, height)

    def _places(self) -> list[tuple[StatusTile, QRectF]]:
        room, columns = self._room(), self._columns
        width, height = room.width() / columns, room.height() / self._rows_seen(columns)
        height = min(height, 1.15 * width / _SHAPE)
        seen = self.tiles[self.scroll_bar.value() * columns :][: columns * self._rows_seen(columns)]
        first = QRectF(room.left(), room.top(), width, height)
        return [
            (tile, first.translated(index % columns * width, index // columns * height))
            for index, tile in enumerate(seen)
        ]

    def draw(self, painter: TilePainter, area: QRectF) -> None:
        if not self.tiles:
            line = QRectF(0, self.height() / 2 - 20, self.width(), 40)
            painter.write(line, tr("No station has been heard from"), painter.theme.muted, CENTRE)
            return
        counts = Counter(tile.status for tile in self.tiles)
        width = (self.width() - 2 * _GAP_PX) / len(Status)
        for index, status in enumerate(reversed(Status)):
            box = QRectF(_GAP_PX + index * width, _GAP_PX, width, _COUNTS_PX)
            tone, text = tone_of(status), f"{status_text(status)}  {counts[status]}"
            quiet = not counts[status] or status is Status.NORMAL
            box = inset(box, _GAP_PX, 1.5 * _GAP_PX)
            painter.lamp(box, text, tone if counts[status] else Tone.PLAIN, quiet)
        for tile, box in self._places():
            _draw_tile(painter, inset(box, _GAP_PX, _GAP_PX), tile)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroll_bar.wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.scroll_bar.keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            texts = (tile.text() for tile, box in self._places() if box.contains(event.pos()))
            QToolTip.showText(event.globalPos(), tip(next(texts, "")), self)
            return True
        return super().event(event)


def _draw_tile(painter: TilePainter, box: QRectF, tile: StatusTile) -> None:
    theme, unit = painter.theme, box.height()
    painter.card(box, tile, 0.06 * unit)
    box = inset(box, 0.11 * unit, 0.08 * unit)
    name = band(box, 0, 0.34)
    name.setRight(painter.simulated(band(box, 0.03, 0.29), tile).right())
    painter.write(name, tile.station, theme.text, bold=True, least=0.7)
    lamp = band(box, 0.37, 0.72).adjusted(0, 0, -0.52 * box.width(), 0)
    painter.lamp(lamp, tile.word, tile.tone, quiet=tile.status is Status.NORMAL)
    line = band(box, 0.41, 0.68).adjusted(lamp.width() + _GAP_PX, 0, 0, 0)
    if tile.flags:
        painter.flags(line, tile)
    else:
        painter.write(line, tile.identity, theme.muted, RIGHT, least=0.8)
    colour = theme.muted if tile.status is Status.NORMAL else theme.text
    painter.write(band(box, 0.75, 1.02), tile.detail, colour, least=0.85)
