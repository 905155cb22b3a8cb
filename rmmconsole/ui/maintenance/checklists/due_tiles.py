"""A tile for each checklist and each flight inspection, which says when it is due."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QWidget

from rmmconsole.maintenance.records.checklist_report import due_name, status_cell
from rmmconsole.maintenance.records.due_dates import Schedule
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.factories import column_of, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel
from rmmconsole.ui.widgets.report_table import TONES

_WIDTH, _HEIGHT = 150, 68


class DueTile(QPushButton):
    def __init__(self) -> None:
        super().__init__()
        self.setCheckable(True)
        self.setMinimumSize(_WIDTH, _HEIGHT)
        self.name, self.status = ElidedLabel(pixels=12), ElidedLabel(pixels=14, bold=True)
        self.by = ElidedLabel(pixels=11, muted=True)
        column_of(self.name, self.status, self.by, on=self, margins=(9, 5, 4, 5), spacing=0)


class DueTiles(QScrollArea):
    chosen = Signal(int)

    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self.tiles: list[DueTile] = []
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(_HEIGHT)
        self.setWidget(holder := QWidget())
        self._row = row_of(on=holder, margins=0)
        bar = self.horizontalScrollBar()
        bar.rangeChanged.connect(
            lambda _, most: self.setFixedHeight(_HEIGHT + bar.sizeHint().height() * (most > 0))
        )

    def show_schedule(self, schedule: Schedule, chosen: int) -> None:
        for place in range(len(self.tiles), len(schedule.dues)):
            self.tiles.append(tile := DueTile())
            tile.clicked.connect(lambda _=False, n=place: self.chosen.emit(n))
            self._row.addWidget(tile)
        for number, tile in enumerate(self.tiles):
            tile.setVisible(number < len(schedule.dues))
            tile.setChecked(number == chosen)
        for tile, due in zip(self.tiles, schedule.dues, strict=False):
            status = status_cell(due, schedule.today)
            tile.name.setText(due_name(due, self._station))
            tile.setAccessibleName(tile.name.text())
            tile.status.show_text(status.text, TONES[status.mark])
            tile.by.setText(tr("Due by {day}", day=due.by) if due.by else "")
