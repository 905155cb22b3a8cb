"""Shows what the device gives for the rows of a register list's preview.

Only the rows in view are read, so that a long list does not hold up the other devices on a line.
"""

import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QTableWidget

from drivers.modbus.profile import ModbusPoint
from rmmconsole.messages.points import value_text
from rmmconsole.setup.connection_test.advice import Diagnosis
from rmmconsole.setup.register_list.importer import profile_text
from rmmconsole.setup.register_list.rows import RegisterEntry
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import write_text
from rmmconsole.ui.setup.workspace import PendingRequest
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button
from rmmconsole.ui.widgets.labels import ElidedLabel

ReadProfile = Callable[[Path], Future[Diagnosis]]

_PERIOD_MS = 1000
_KEPT_MS = 3000
_MOST_ROWS = 30


class LiveValues(QObject):
    def __init__(self, table: QTableWidget, column: int, read: ReadProfile) -> None:
        super().__init__(table)
        self._table = table
        self._column = column
        self._read = read
        self._entries: Sequence[RegisterEntry] = []
        self._asked: dict[int, RegisterEntry] = {}  # by row of the table
        self._request = PendingRequest(self, self._show)
        self._timer = QTimer(self, interval=_PERIOD_MS)
        self._timer.timeout.connect(self._ask)
        self._expiry = QTimer(self, interval=_KEPT_MS, singleShot=True)
        self._expiry.timeout.connect(self._clear)
        self.status = ElidedLabel()
        self.again = button(tr("Try again"), self._start)
        self._start()

    def watch(self, entries: Sequence[RegisterEntry]) -> None:
        """Takes the table's rows, in order. A read that is under way no longer counts."""
        self._entries, self._asked = entries, {}
        if self._timer.isActive():
            self.status.clear()

    def stop(self) -> None:
        self._timer.stop()

    def _start(self) -> None:
        self.again.hide()
        self.status.clear()
        self._timer.start()

    def _ask(self) -> None:
        if self._request.is_running:
            return
        first, last = self._table.rowAt(0), self._table.rowAt(self._table.viewport().height())
        in_view = list(enumerate(self._entries))[max(first, 0) : last + 1 or None][:_MOST_ROWS]
        self._asked = {row: entry for row, entry in in_view if entry.keys}
        if not self._asked:
            return
        names = {n for e in self._asked.values() for n in (e.name, e.keys.get("scale_from"))}
        try:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "preview.toml")
                write_text(path, profile_text("", [e for e in self._entries if e.name in names]))
                self._request.start(self._read(path))
        except InputError as error:
            self._fail(str(error))

    def _show(self, done: Future[Diagnosis]) -> None:
        try:
            found = done.result()
        except InputError as error:
            self._fail(str(error))
            return
        if not found.values:
            self._fail(found.text())
        elif self._asked:
            self._clear()
            self._expiry.start()
            self.status.show_text(found.text(), Tone.PLAIN if found.is_connected else Tone.WARNING)
            for row, entry in self._asked.items():
                if item := self._table.item(row, self._column):
                    point = ModbusPoint.model_validate(entry.keys)
                    item.setText(value_text(found.values.get(entry.name), point))

    def _fail(self, why: str) -> None:
        """A failed test is slow and tries other units, so it is not repeated unasked."""
        self.stop()
        self._clear()
        self.status.show_text(tr("No live values. {why}", why=why), Tone.UNKNOWN)
        self.again.show()

    def _clear(self) -> None:
        for row in range(self._table.rowCount()):
            if (item := self._table.item(row, self._column)) and item.text():
                item.setText("")
