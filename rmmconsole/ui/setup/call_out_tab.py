"""The Call-out tab: lists who is told of alarms, and sends them a test."""

from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from rmmconsole.setup.station_draft import DEVICES
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.redaction import hide_urls, url_scheme
from rmmconsole.ui.setup.call_out_dialog import SEVERITIES, CallOutDialog, start_test
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, column_of, fill, make_table, row_of
from rmmconsole.ui.widgets.labels import Label


class CallOutTab(QWidget):
    def __init__(self, work: Workspace) -> None:
        super().__init__()
        self._work = work
        self.dialog: CallOutDialog | None = None
        headings = [tr("Name"), tr("Sent through"), tr("Sends"), tr("Devices")]
        headings += [tr("Wait (min)"), tr("Daily summary")]
        self.table = make_table(headings, [190, 190, 180, 170, 110])
        self.table.setAccessibleName(tr("Call-out"))
        self.add = button(tr("Add…"), lambda: self._open(None))
        self.edit = button(tr("Edit…"), lambda: self._open(self.table.currentRow()))
        self.remove = button(tr("Remove"), self._remove)
        self.test = button(tr("Send a test"), self._test)
        self.save = button(
            tr("Save and apply") if work.is_running else tr("Save and open"), self._save
        )
        self.message = Label(wrap=True)
        about = Label(tr("Alarms are sent on by e-mail, chat, SMS gateway or webhook."), muted=True)
        column_of(
            row_of(about, None, self.add, self.edit, self.remove, self.test),
            (self.table, 1),
            row_of((self.message, 1), self.save),
            on=self,
        )
        self.table.itemSelectionChanged.connect(self._update_buttons)
        self.table.doubleClicked.connect(self.edit.click)
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        """The Station tab edits the same draft."""
        super().showEvent(event)
        self._show()

    def _show(self) -> None:
        draft = self._work.draft
        fill(self.table, (_cells(n, entry) for n, entry in enumerate(draft.notify_entries(), 1)))
        text = tr("Not saved yet.") if draft.is_changed else ""
        if not draft.entries(DEVICES):
            text = tr("Add a link, then the devices on it.")
        self.message.show_text(text, Tone.PLAIN)
        self._update_buttons()

    def _update_buttons(self) -> None:
        is_editing = self.dialog is not None  # its entry must keep its place in the list
        is_free = bool(self._work.draft.entries(DEVICES)) and not is_editing
        for each in (self.add, self.save):
            each.setEnabled(is_free)
        for each in (self.edit, self.remove, self.test):
            each.setEnabled(is_free and bool(self.table.selectedItems()))

    def _open(self, index: int | None) -> None:
        self.dialog = CallOutDialog(self, self._work, index)
        self.dialog.finished.connect(self._on_closed)
        self.dialog.show()
        self._update_buttons()

    def _on_closed(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None
        self._show()

    def _remove(self) -> None:
        self._work.draft.remove_notify_entry(self.table.currentRow())
        self._show()

    def _test(self) -> None:
        work = self._work
        try:
            start_test(work, work.draft, self.table.currentRow(), self.test, self.message)
        except InputError as error:
            self.message.show_text(work.error_text(error), Tone.ALARM)

    def _save(self) -> None:
        work = self._work
        try:
            work.save()
        except InputError as error:
            self.message.show_text(work.error_text(error), Tone.ALARM)
            return
        if work.is_running:
            self.message.show_text(tr("Saved. The station takes up the new settings."), Tone.PLAIN)
        else:
            work.open_station(work.draft.path)


def _cells(number: int, entry: dict[str, Any]) -> list[object]:
    """Of a URL only the scheme is shown, since others may see the screen."""
    severity = str(entry.get("severity", "alarm")).strip().lower()
    devices = entry.get("devices", tr("All"))
    return [
        entry.get("name") or f"#{number}",
        hide_urls(str(entry.get("url_file", ""))) or f"{url_scheme(str(entry.get('url')))}://…",
        tr(SEVERITIES[severity]) if severity in SEVERITIES else severity,
        ", ".join(map(str, devices)) if isinstance(devices, list) else devices,
        entry.get("wait_minutes", ""),
        entry.get("daily_summary", ""),
    ]
