"""A table of results, in which the verdict has both a word and a colour."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableView

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.report.result_tables import ResultTable
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.event_table import Index, plain_table
from rmmconsole.ui.widgets.labels import tip

TONES = {Grade.PASS: Tone.GOOD, Grade.FAIL: Tone.ALARM, Grade.UNKNOWN: Tone.WARNING}
_ROOT = QModelIndex()
_MEASURED_ROWS = 60
_WIDEST = 260


class _Model(QAbstractTableModel):
    results = ResultTable("", (), (), lambda item: ())

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.results.items)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.results.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if role != Qt.ItemDataRole.DisplayRole or orientation is not Qt.Orientation.Horizontal:
            return None
        return self.results.headings[section]

    def data(self, index: Index, role: int = 0) -> object:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            text = self.results.cells(self.results.items[index.row()])[index.column()]
            return text if role == Qt.ItemDataRole.DisplayRole else tip(text)
        if index.column() == 0 and (verdict := self.results.verdict(index.row())):
            if role == Qt.ItemDataRole.ForegroundRole:
                return QColor(paint(TONES[verdict]).text)
            if role == Qt.ItemDataRole.BackgroundRole and verdict is not Grade.PASS:
                return QColor(paint(TONES[verdict]).tint)
        return None


class ResultTableView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        plain_table(self)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)

    @property
    def results(self) -> ResultTable:
        return self._model.results

    def show_results(self, results: ResultTable) -> None:
        self.setAccessibleName(results.title)
        place = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.results = results
        self._model.endResetModel()
        rows = [results.headings, *map(results.cells, results.items[:_MEASURED_ROWS])]
        self.horizontalHeader().setStretchLastSection(False)
        for column, cells in enumerate(zip(*rows, strict=True)):
            width = max(map(self.fontMetrics().horizontalAdvance, cells)) + 16
            is_last = column == len(results.headings) - 1
            self.setColumnWidth(column, min(width, 100 if is_last else _WIDEST))
        self.horizontalHeader().setStretchLastSection(True)
        self.verticalScrollBar().setValue(place)
