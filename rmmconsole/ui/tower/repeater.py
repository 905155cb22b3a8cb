"""Draws the tower repeater (MH/T 4006.2 11.2, MH/T 4006.3 12.2).

Tiles keep their positions in every state, and scale with the screen.
"""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRect, QRectF, QSizeF

from rmmconsole.remote.status.freshness import StationView
from rmmconsole.ui.tower.panel import RIGHT, Panel, TilePainter, band, inset
from rmmconsole.ui.tower.tiles import StatusTile, equipment_tiles

_SHAPE = 2.6  # the width of a tile to its height, at which its words are largest
_GAP_PX = 5


class Repeater(Panel):
    def tiles_of(self, stations: Sequence[StationView]) -> list[StatusTile]:
        return [tile for station in stations for tile in equipment_tiles(station)]

    def draw(self, painter: TilePainter, area: QRectF) -> None:
        for tile, box in zip(self.tiles, self._places(), strict=True):
            if box.intersects(area):
                unit = min(box.height(), box.width() / _SHAPE)
                _draw_tile(painter, inset(box, _GAP_PX, _GAP_PX), tile, unit)

    def changed_area(self, before: list[StatusTile]) -> QRect:
        if len(before) != len(self.tiles):
            return self.rect()
        area = QRectF()
        for old, new, box in zip(before, self.tiles, self._places(), strict=True):
            if new != old or new.alerts:  # those may be flashing
                area = area.united(box)
        return area.toAlignedRect()

    def _places(self) -> list[QRectF]:
        room, count = inset(QRectF(self.rect()), _GAP_PX, _GAP_PX), len(self.tiles)
        cells = {
            columns: QSizeF(room.width() / columns, room.height() / math.ceil(count / columns))
            for columns in range(1, count + 1)
        }
        if not cells:
            return []
        columns = max(cells, key=lambda n: min(cells[n].height(), cells[n].width() / _SHAPE))
        first = QRectF(room.topLeft(), cells[columns])
        return [
            first.translated(index % columns * first.width(), index // columns * first.height())
            for index in range(count)
        ]


def _draw_tile(painter: TilePainter, box: QRectF, tile: StatusTile, unit: float) -> None:
    theme = painter.theme
    painter.card(box, tile, 0.03 * unit)
    box = inset(box, 0.05 * unit, 0.04 * unit)
    small, large = 0.135 * unit / box.height(), 0.19 * unit / box.height()
    gap = small / 6

    if tile.title:
        line = painter.simulated(band(box, 0, small), tile)
        painter.write(line, tile.station, theme.text)
        line = band(box, small, small + large)
        half = line.adjusted(0, 0, -0.6 * line.width(), 0)
        used = painter.write(half, tile.title, theme.text, bold=True) + 0.1 * unit
        painter.write(line.adjusted(used, 0, 0, 0), tile.identity, theme.text, RIGHT, bold=True)
    else:
        painter.write(band(box, small, small + large), tile.station, theme.text, bold=True)
    foot = 1 - 0.8 * large
    painter.lamp(band(box, small + large + gap, foot - gap), tile.word, tile.tone)
    painter.write(painter.flags(band(box, foot, 1), tile), tile.detail, theme.text, least=0.4)
