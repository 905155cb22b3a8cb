"""Shows a check's verdict in a label, and its rows in a table that can be made editable."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from rmmconsole.reports.document import Mark, MarkedCell, Paragraph, ReportTable, cell_text
from rmmconsole.ui.theme import Tone, font, paint
from rmmconsole.ui.widgets.labels import Label, tip
from rmmconsole.ui.widgets.report_table import TONES

_WIDEST_COLUMN, _NARROWEST_NOTE = 400, 200


def show_paragraph(label: Label, paragraph: Paragraph) -> None:
    label.show_text(paragraph.text, TONES[paragraph.mark] if paragraph.mark else Tone.PLAIN)


def show_table(widget: QTableWidget, table: ReportTable) -> None:
    """A row that fails is tinted."""
    widget.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)  # while it fills
    widget.setColumnCount(len(table.columns))
    widget.setHorizontalHeaderLabels(table.columns)
    widget.setRowCount(len(table.rows))
    for row, cells in enumerate(table.rows):
        fails = any(isinstance(cell, MarkedCell) and cell.mark is Mark.FAIL for cell in cells)
        for column, cell in enumerate(cells):
            item = QTableWidgetItem(cell_text(cell))
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            item.setToolTip(tip(item.text()))
            if isinstance(cell, MarkedCell):
                item.setForeground(QColor(paint(TONES[cell.mark]).text))
                item.setFont(font(bold=cell.mark is not Mark.UNKNOWN))
            if fails:
                item.setBackground(QColor(paint(Tone.ALARM).tint))
            widget.setItem(row, column, item)


def fit_columns(widget: QTableWidget) -> None:
    """The last column takes the room that is left, and wraps."""
    header = widget.horizontalHeader()
    header.setStretchLastSection(False)  # or it would keep the width that it was stretched to
    header.setResizeContentsPrecision(-1)
    header.resizeSections(QHeaderView.ResizeMode.ResizeToContents)
    for column in range(widget.columnCount() - 1):
        widget.setColumnWidth(column, min(_WIDEST_COLUMN, widget.columnWidth(column) + 8))
    last = widget.columnCount() - 1
    widget.setColumnWidth(last, min(_NARROWEST_NOTE, widget.columnWidth(last)))
    header.setStretchLastSection(True)
    widget.setWordWrap(True)
    rows = widget.verticalHeader()
    rows.setMinimumSectionSize(rows.defaultSectionSize())
    rows.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
