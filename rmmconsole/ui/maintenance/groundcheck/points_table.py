"""The table into which a ground check's points are typed or pasted."""

import re
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from rmmconsole.maintenance.groundcheck.error_curve import MAX_POINTS, MeasuredBearing
from rmmconsole.maintenance.groundcheck.points_table import angle_in, no_reading_at
from rmmconsole.maintenance.groundcheck.verdict import Flaw, TableFlaw
from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.cell_editing import allow_typing
from rmmconsole.ui.widgets.event_table import plain_table


class BearingsTable(QTableWidget):
    edited = Signal()
    refused = Signal(str)  # why a paste was not taken

    def __init__(self) -> None:
        super().__init__(0, 2)
        plain_table(self)
        self.setShowGrid(True)
        self.setSelectionBehavior(self.SelectionBehavior.SelectItems)
        self.setSelectionMode(self.SelectionMode.ContiguousSelection)
        allow_typing(self)
        self.setHorizontalHeaderLabels([tr("Azimuth (°)"), tr("Measured (°)")])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(self._changed)

    def show_rows(self, bearings: Iterable[MeasuredBearing], flaws: Iterable[TableFlaw]) -> None:
        taken = [[f"{angle:.10g}" for angle in row] for row in bearings]
        blank = [[place.rstrip("°"), ""] for kind, place in flaws if kind is Flaw.NO_READING]
        self.show_texts(sorted(taken + blank, key=lambda row: float(row[0])))

    def show_texts(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(0)
        self._put(0, 0, rows)

    def texts(self) -> list[tuple[str, str]]:
        rows = ((self._text(row, 0), self._text(row, 1)) for row in range(self.rowCount()))
        return [row for row in rows if any(row)]

    def bearings(self) -> list[MeasuredBearing]:
        """A point with no measured bearing has not been taken."""
        taken = []
        for azimuth, measured in self.texts():
            if measured:
                place = tr("At azimuth {azimuth}", azimuth=azimuth[:20] or "?")
                taken.append(MeasuredBearing(angle_in(azimuth, place), angle_in(measured, place)))
        return taken

    def untaken(self) -> list[TableFlaw]:
        blank = (azimuth for azimuth, measured in self.texts() if not measured)
        return [no_reading_at(angle_in(azimuth, tr("Azimuth (°)"))) for azimuth in blank]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            lines = QGuiApplication.clipboard().text().splitlines()
            rows = [re.split(r" *[\t;] *|, +| +", line.lstrip(" ").rstrip()) for line in lines]
            left = max(0, self.currentColumn())
            if len(rows) > MAX_POINTS or any(left + len(row) > 2 for row in rows):
                text = tr(
                    "Nothing was pasted: it does not fit two columns and {most} rows from here.",
                    most=MAX_POINTS,
                )
                self.refused.emit(text)
                return
            self._put(max(0, self.currentRow()), left, rows)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            with QSignalBlocker(self):
                for item in self.selectedItems():
                    item.setText("")
        else:
            super().keyPressEvent(event)
            return
        self.edited.emit()

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter goes on to the next point."""
        super().closeEditor(editor, hint)
        if hint is QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self.setCurrentCell(
                min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn()
            )

    def _text(self, row: int, column: int) -> str:
        item = self.item(row, column)
        return item.text().strip() if item else ""

    def _put(self, top: int, left: int, rows: Sequence[Sequence[str]]) -> None:
        with QSignalBlocker(self):
            self.setRowCount(max(self.rowCount(), top + len(rows) + 1))
            for row, cells in enumerate(rows, top):
                for column, text in zip(range(left, 2), cells, strict=False):
                    self.setItem(row, column, QTableWidgetItem(text))

    def _changed(self, item: QTableWidgetItem) -> None:
        self.setRowCount(max(self.rowCount(), item.row() + 2))  # there is always an empty row
        self.edited.emit()
