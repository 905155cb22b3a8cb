"""The table in which a checklist's ticks, values and remarks are entered."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from rmmconsole.maintenance.records.checklist_report import sheet_table
from rmmconsole.maintenance.records.checklists import ChecklistAnswer, ChecklistLine
from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.reports.document import ReportTable
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import theme
from rmmconsole.ui.widgets.cell_editing import allow_typing
from rmmconsole.ui.widgets.event_table import Index
from rmmconsole.ui.widgets.report_table import DataRole, ReportTableView, TableModel

VALUE, GOOD, BAD, OUTCOME, REMARK = 4, 5, 6, 7, 8


class SheetModel(TableModel):
    answered = Signal(object, object)  # a line, and its answer
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.lines: Sequence[ChecklistLine] = ()
        self.is_open = False

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        if self._is_typed(index):
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags | Qt.ItemFlag.ItemIsUserCheckable if self._is_ticked(index) else flags

    def data(self, index: Index, role: int = 0) -> object:
        line, column = self.lines[index.row()], index.column()
        if role == DataRole.CheckStateRole and self._is_ticked(index):
            return (
                Qt.CheckState.Checked if line.good is (column == GOOD) else Qt.CheckState.Unchecked
            )
        if role == DataRole.EditRole:
            value = "" if line.value is None else f"{line.value:.10g}"
            return line.remark if column == REMARK else value
        if column == VALUE and line.value is None and self._is_typed(index):
            if role == DataRole.DisplayRole and not line.point:
                return tr("Type a value ({unit})", unit=line.unit or "–")
            if role == DataRole.ForegroundRole:
                return QColor(theme().accent)
        return super().data(index, role)

    def setData(self, index: Index, value: object, role: int = 0) -> bool:
        row = index.row()
        line, text = self.lines[row], str(value)
        answer = ChecklistAnswer(remark=line.remark)
        if not line.is_read:
            answer = replace(answer, value=line.value, good=line.good)
        if self._is_ticked(index):
            good = index.column() == GOOD
            answer = replace(answer, good=None if line.good is good else good)
        elif index.column() == REMARK:
            answer = replace(answer, remark=text)
        elif text.strip() and parse_number(text) is None:
            expected = tr("a number")
            why = tr(
                "{given} will not do; expected: {expected}.", given=repr(text), expected=expected
            )
            self.refused.emit(why)
            return False
        else:
            answer = replace(answer, value=parse_number(text))
        self.answered.emit(line, answer)
        self.dataChanged.emit(self.index(row, GOOD), self.index(row, BAD))
        return True

    def _is_typed(self, index: Index) -> bool:
        line, column = self.lines[index.row()], index.column()
        measured = column == VALUE and line.unit is not None and not line.is_read
        return self.is_open and (measured or column == REMARK)

    def _is_ticked(self, index: Index) -> bool:
        line = self.lines[index.row()]
        asked = self.is_open and line.unit is None and not line.is_read
        return asked and index.column() in (GOOD, BAD)


class SheetTable(ReportTableView):
    def __init__(self, station: Station) -> None:
        self.sheet = SheetModel()
        super().__init__(self.sheet)
        self._station = station
        allow_typing(self)
        self.clicked.connect(self._edit_at_once)

    def _edit_at_once(self, index: Index) -> None:
        if index.flags() & Qt.ItemFlag.ItemIsEditable and self.state() != self.State.EditingState:
            self.edit(index)

    def show_lines(self, lines: Sequence[ChecklistLine], is_open: bool) -> None:
        model, plain = self.sheet, sheet_table(lines, self._station)
        columns = [*plain.columns[:GOOD], tr("In order"), tr("Not in order"), *plain.columns[GOOD:]]
        rows = [[*row[:GOOD], "", "", *row[GOOD:]] for row in plain.rows]
        other = is_open != model.is_open or [e.key for e in lines] != [e.key for e in model.lines]
        if other:
            model.put(ReportTable([], []))  # closes any editor before its line changes
        model.lines, model.is_open = lines, is_open
        if model.put(ReportTable(columns, rows)):
            self.fit()
            self.setColumnWidth(VALUE, 190)
            self.setColumnWidth(OUTCOME, 100)
            self.setColumnHidden(GOOD, not is_open)
            self.setColumnHidden(BAD, not is_open)
