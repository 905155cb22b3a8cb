"""Lists a log's imported tables, and withdraws one."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from rmmconsole.history.storage.table_imports import TableImport
from rmmconsole.maintenance.vendors.tables.importing import imports_in, withdraw
from rmmconsole.maintenance.vendors.tables.receipt import import_cells
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, column_of, fill, make_table, row_of
from rmmconsole.ui.widgets.labels import Notice
from rmmconsole.ui.widgets.message_boxes import confirm


class ImportListDialog(QDialog):
    withdrawn = Signal()

    def __init__(self, parent: QWidget, log: Path, user: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Imported tables"))
        self.resize(900, 420)
        self._log, self._user = log, user
        self._imports: list[TableImport] = []
        headings = ["#", tr("State"), tr("Device"), tr("File"), tr("Time zone"), tr("Period")]
        self.table = make_table(headings)
        self.table.itemSelectionChanged.connect(self._offer)
        self.notice = Notice()
        self.withdraw = button(tr("Withdraw…"), self.ask_to_withdraw)
        buttons = row_of(None, self.withdraw, button(tr("Close"), self.close))
        column_of((self.table, 1), self.notice, buttons, on=self, margins=(18, 16, 18, 14))
        self._offer()
        in_background(self, lambda: imports_in(log), self._show, self.notice.show_text)

    def _show(self, imports: list[TableImport]) -> None:
        self._imports = imports
        fill(self.table, map(import_cells, imports))
        self.table.resizeColumnsToContents()
        self.notice.show_text("" if imports else tr("No table was imported."), Tone.PLAIN)
        self._offer()

    def _offer(self) -> None:
        row = self.table.currentRow()
        self.withdraw.setEnabled(row >= 0 and self._imports[row].holds_rows)

    def ask_to_withdraw(self) -> QMessageBox:
        record = self._imports[self.table.currentRow()].record
        question = tr("Take the readings of {file} out of the log?", file=record.data["file"])
        box = confirm(
            self, self.windowTitle(), question, tr("Withdraw"), lambda: self._withdraw(record.id)
        )
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return box

    def _withdraw(self, number: int) -> None:
        log, user = self._log, self._user

        def work() -> list[TableImport]:
            withdraw(log, number, user)
            return imports_in(log)

        def done(imports: list[TableImport]) -> None:
            self._show(imports)
            self.withdrawn.emit()

        self.withdraw.setEnabled(False)
        self.notice.show_text(tr("Withdrawing…"), Tone.PLAIN)
        in_background(self, work, done, self.notice.show_text)
