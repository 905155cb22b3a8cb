"""A report's table on the screen, so that the window and the paper cannot disagree."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableView

from rmmconsole.reports.document import Mark, MarkedCell, ReportTable, cell_text
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.event_table import Index, plain_table
from rmmconsole.ui.widgets.labels import tip

TONES = {
    Mark.PASS: Tone.GOOD,
    Mark.FAIL: Tone.ALARM,
    Mark.WARNING: Tone.WARNING,
    Mark.UNKNOWN: Tone.UNKNOWN,
}
_ROOT = QModelIndex()
_WIDEST, _SPARE = 430, 14
DataRole = Qt.ItemDataRole


class TableModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = ReportTable([], [])
        self._right: list[bool] = []

    def put(self, table: ReportTable) -> bool:
        """True if it has another shape. Otherwise a selection and an open editor are kept."""
        old = self.table
        reshaped = (old.columns, len(old.rows)) != (table.columns, len(table.rows))
        if reshaped:
            self.beginResetModel()
        self.table = table
        places = range(len(table.columns))
        self._right = table.numeric_columns
        if reshaped:
            self.endResetModel()
        else:
            # Cell by cell, since Qt puts back the text of an editor on any cell that it is told of.
            for row, (before, now) in enumerate(zip(old.rows, table.rows, strict=True)):
                for at in (self.index(row, n) for n in places if before[n] != now[n]):
                    self.dataChanged.emit(at, at)
        return reshaped

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if orientation is not Qt.Orientation.Horizontal or section >= len(self._right):
            return None
        if role == DataRole.TextAlignmentRole:
            return self._alignment(section)
        return self.table.columns[section] if role == DataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> object:
        cell = self.table.rows[index.row()][index.column()]
        if role == DataRole.DisplayRole:
            return cell_text(cell).replace("\n", "  ") + "\u2002" * self._right[index.column()]
        if role == DataRole.ToolTipRole:
            return tip(cell_text(cell))
        if role == DataRole.TextAlignmentRole:
            return self._alignment(index.column())
        if role == DataRole.ForegroundRole and isinstance(cell, MarkedCell):
            return QColor(paint(TONES[cell.mark]).text)
        return None

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if self._right[column] else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


class ReportTableView(QTableView):
    picked = Signal()

    def __init__(self, model: TableModel | None = None) -> None:
        super().__init__()
        self.content = model or TableModel()
        self.setModel(self.content)
        plain_table(self)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setResizeContentsPrecision(100)
        self.selectionModel().selectionChanged.connect(self.picked)

    @property
    def row(self) -> int | None:
        return next((index.row() for index in self.selectionModel().selectedRows()), None)

    def texts(self) -> list[list[str]]:
        return [list(map(cell_text, row)) for row in self.content.table.rows]

    def show_table(self, table: ReportTable, select: int | None = None) -> None:
        if table != self.content.table:
            self.content.put(table)
            self.fit()
        if select is None:
            self.clearSelection()
        elif select != self.row:
            self.selectRow(select)

    def fit(self) -> None:
        header, last = self.horizontalHeader(), self.content.columnCount() - 1
        for column in range(last + 1):
            wanted = max(self.sizeHintForColumn(column) + _SPARE, header.sectionSizeHint(column))
            self.setColumnWidth(column, 60 if column == last else min(_WIDEST, wanted))
