"""Buttons, rows, fields, drop-down lists and tables, each made in one line."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.ui.widgets.event_table import plain_table


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def row_of(*parts: QWidget | None) -> QHBoxLayout:
    """None is a stretch."""
    row = QHBoxLayout()
    for part in parts:
        if part is None:
            row.addStretch()
        else:
            row.addWidget(part)
    return row


def combo(choices: Mapping[Any, str], chosen: object = None) -> QComboBox:
    box = QComboBox()
    offer(box, choices, chosen)
    return box


def offer(box: QComboBox, choices: Mapping[Any, str], chosen: object = None) -> None:
    box.blockSignals(True)
    box.clear()
    for value, text in choices.items():
        box.addItem(text, value)
    box.setCurrentIndex(list(choices).index(chosen) if chosen in choices else 0)
    box.blockSignals(False)


def search_field(hint: str) -> QLineEdit:
    field = QLineEdit(placeholderText=hint, clearButtonEnabled=True, maxLength=200)
    field.setObjectName("search")
    return field


def make_table(headings: Sequence[str], widths: Sequence[int] = ()) -> QTableWidget:
    table = QTableWidget(0, len(headings))
    plain_table(table)
    table.setHorizontalHeaderLabels(headings)
    table.horizontalHeader().setStretchLastSection(True)
    for column, width in enumerate(widths):
        table.setColumnWidth(column, width)
    return table


def fill(table: QTableWidget, rows: Iterable[Sequence[object]]) -> None:
    rows = list(rows)
    table.setRowCount(len(rows))
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            table.setItem(row, column, QTableWidgetItem(str(cell)))


def number_edit(value: object, usual: str = "") -> QLineEdit:
    edit = QLineEdit("" if value is None else str(value))
    edit.setPlaceholderText(usual)
    return edit


def number_in(text: str) -> object:
    """None if empty. What is no number is passed on as typed, for the file's own check to name."""
    number = parse_number(text)
    if number is None:
        return text.strip() or None
    return int(number) if number.is_integer() else number
