"""Builds buttons, layouts, timers, fields, drop-down lists and tables, each in one call."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, QSignalBlocker, QTimer
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.ui.widgets.event_table import plain_table

# A widget or a layout, alone or with its stretch factor; a gap in pixels; or None for a stretch.
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | int | None
Margins = int | tuple[int, int, int, int]  # on all sides; or left, top, right and bottom
_FIELDS = (QLineEdit, QComboBox, QAbstractSpinBox)


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def add_to(layout: QBoxLayout, *parts: Part) -> None:
    """A label that stands before a field names it for screen readers."""
    before: object = None
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if isinstance(before, QLabel) and isinstance(item, _FIELDS):
            item.setAccessibleName(item.accessibleName() or before.text())
        before = item
        if item is None:
            layout.addStretch()
        elif isinstance(item, int):
            layout.addSpacing(item)
        elif isinstance(item, QWidget):
            layout.addWidget(item, stretch)
        else:
            layout.addLayout(item, stretch)


def row_of(
    *parts: Part, on: QWidget | None = None, margins: Margins | None = None, spacing: int = -1
) -> QBoxLayout:
    """With `on`, it becomes that widget's layout."""
    return _set_up(QHBoxLayout(on) if on else QHBoxLayout(), parts, margins, spacing)


def column_of(
    *parts: Part, on: QWidget | None = None, margins: Margins | None = None, spacing: int = -1
) -> QBoxLayout:
    return _set_up(QVBoxLayout(on) if on else QVBoxLayout(), parts, margins, spacing)


def _set_up(
    layout: QBoxLayout, parts: Iterable[Part], margins: Margins | None, spacing: int
) -> QBoxLayout:
    if margins is not None:
        layout.setContentsMargins(*((margins,) * 4 if isinstance(margins, int) else margins))
    layout.setSpacing(spacing)
    add_to(layout, *parts)
    return layout


def call_every(interval_ms: int, owner: QObject, action: Callable[[], object]) -> QTimer:
    timer = QTimer(owner, interval=interval_ms)
    timer.timeout.connect(action)
    timer.start()
    return timer


def combo(choices: Mapping[Any, str], chosen: object = None) -> QComboBox:
    box = QComboBox()
    offer(box, choices, chosen)
    return box


def offer(box: QComboBox, choices: Mapping[Any, str], chosen: object = None) -> None:
    with QSignalBlocker(box):
        box.clear()
        for value, text in choices.items():
            box.addItem(text, value)
        box.setCurrentIndex(list(choices).index(chosen) if chosen in choices else 0)


def search_field(hint: str) -> QLineEdit:
    field = QLineEdit(placeholderText=hint, clearButtonEnabled=True, maxLength=200)
    field.setObjectName("search")
    field.setAccessibleName(hint)
    return field


def make_table(headings: Sequence[str], widths: Sequence[int] = ()) -> QTableWidget:
    table = QTableWidget(0, len(headings))
    plain_table(table)
    table.setHorizontalHeaderLabels(headings)
    table.setAccessibleName(", ".join(filter(None, headings)))
    table.horizontalHeader().setStretchLastSection(True)
    for column, width in enumerate(widths):
        table.setColumnWidth(column, max(width, table.horizontalHeader().sectionSizeHint(column)))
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
