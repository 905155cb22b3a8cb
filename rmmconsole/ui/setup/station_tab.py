"""The Station tab: lists the links and devices with their warnings, and saves the file."""

from collections.abc import Callable
from functools import partial
from zoneinfo import available_timezones

from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.setup.station_draft import DEVICES, LINKS, StationDraft
from rmmconsole.setup.station_review import review
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.support.paths import new_station_file
from rmmconsole.ui.setup.device_dialog import DeviceDialog
from rmmconsole.ui.setup.entry_dialog import EntryDialog
from rmmconsole.ui.setup.link_dialog import LinkDialog
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.theme import Tone, paint, tone_of_verdict
from rmmconsole.ui.widgets.factories import button, fill, make_table, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, tip

_KEYS = {LINKS: ("protocol", "port"), DEVICES: ("link", "unit", "profile")}


class StationTab(QWidget):
    def __init__(self, work: Workspace, changed: Callable[[], None]) -> None:
        super().__init__()
        self._work = work
        self._changed = changed
        self.dialog: EntryDialog | None = None
        self.name, self.zone = QLineEdit(), QComboBox(editable=True)
        self.name.setMinimumWidth(280)
        self.zone.addItems(["", *sorted(available_timezones())])
        if typed := self.zone.lineEdit():
            typed.setPlaceholderText(tr("the computer's own"))
        check = pgettext("result of a connection test", "Check")
        link_headings = [tr("Name"), tr("Protocol"), tr("Port"), check]
        device_headings = [tr("Name"), tr("Link"), tr("Unit number"), tr("Profile"), check]
        self.tables = {
            LINKS: make_table(link_headings, [130, 120, 210]),
            DEVICES: make_table(device_headings, [130, 120, 95, 200]),
        }
        self.buttons: dict[tuple[str, str], QPushButton] = {}
        self.remarks = QPlainTextEdit(readOnly=True)  # a table's cell has room for only one
        self.remarks.setAccessibleName(tr("Warning"))
        self.message = Label(wrap=True)
        self.save = button(
            tr("Save and apply") if work.is_running else tr("Save and open"), self._save
        )
        self.save.setToolTip(
            tr("The console starts again with the new settings. Nothing changes on air.")
        )
        self.reload = button(tr("Reload"), self._reload)
        new = button(tr("Set up a real station…"), lambda: work.open_station(new_station_file()))

        column = QVBoxLayout(self)
        path = ElidedLabel(str(work.draft.path), 11, muted=True)
        column.addLayout(
            row_of(
                Label(tr("Station name")), self.name, Label(tr("Time zone")), self.zone, None, path
            )
        )
        actions = {"add": tr("Add…"), "edit": tr("Edit…"), "remove": tr("Remove")}
        for part, title in ((LINKS, tr("Links")), (DEVICES, tr("Devices"))):
            for action, text in actions.items():
                self.buttons[part, action] = button(text, partial(self._edit_entry, part, action))
            own = (self.buttons[part, action] for action in actions)
            column.addLayout(row_of(Label(title, 14, bold=True), None, *own))
            column.addWidget(self.tables[part], 2 if part == LINKS else 3)
            self.tables[part].itemSelectionChanged.connect(self._update_buttons)
            self.tables[part].doubleClicked.connect(self.buttons[part, "edit"].click)
        column.addWidget(self.remarks, 2)
        last = row_of(self.message, *([new] if work.is_simulated else [self.reload, self.save]))
        last.setStretch(0, 1)
        column.addLayout(last)
        self._show_top()
        self.name.textEdited.connect(lambda text: self._set("name", text.strip()))
        self.zone.currentTextChanged.connect(
            lambda text: self._set("timezone", text.strip() or None)
        )
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        """The Call-out tab edits the same draft."""
        super().showEvent(event)
        self._show()

    def _show_top(self) -> None:
        top = self._work.draft.top()
        self.name.setText(str(top.get("name", "")))
        self.zone.setCurrentText(str(top.get("timezone", "")))

    def _set(self, key: str, value: object) -> None:
        self._work.draft.set_top(key, value)
        self._show()

    def _show(self) -> None:
        work, remarks = self._work, []
        self._is_valid = False
        try:
            if not work.draft.entries(DEVICES):
                first = tr("Add a link, then the devices on it.")
                self.message.show_text(
                    tr("Now add a device.") if work.draft.entries(LINKS) else first, Tone.PLAIN
                )
            else:
                remarks, self._is_valid = review(work.draft.station()), True
                renamed = work.is_running and work.draft.is_renamed
                self.message.show_text(self._status_text(), Tone.WARNING if renamed else Tone.PLAIN)
        except InputError as error:
            self.message.show_text(work.error_text(error), Tone.ALARM)
        warnings = (f"{remark.subject}: {remark.text}" for remark in remarks if remark.level)
        self.remarks.setPlainText("\n".join(warnings))
        self.remarks.setVisible(bool(self.remarks.toPlainText()))
        for part, table in self.tables.items():
            entries = work.draft.entries(part)
            fill(table, ([n, *(e.get(k, "") for k in _KEYS[part]), ""] for n, e in entries.items()))
            for row, name in enumerate(entries):
                own = [r for r in remarks if (r.subject, r.is_link) == (name, part == LINKS)]
                if own and (item := table.item(row, table.columnCount() - 1)):
                    item.setText(" ".join(remark.text for remark in own))
                    item.setToolTip(tip("\n".join(remark.text for remark in own)))
                    item.setForeground(
                        QColor(paint(tone_of_verdict(max(r.level for r in own))).text)
                    )
        self._update_buttons()

    def _status_text(self) -> str:
        work = self._work
        if work.is_simulated:
            return tr(
                "The simulator's file cannot be changed, so that no real device joins its log."
            )
        if work.is_running and work.draft.is_renamed:
            return tr("Not saved yet. Under a new name the station starts a new log.")
        return tr("Not saved yet.") if work.draft.is_changed else ""

    def _update_buttons(self) -> None:
        editable = not self._work.is_simulated
        for (part, action), each in self.buttons.items():
            chosen = bool(self.tables[part].selectedItems())
            possible = (
                chosen if action != "add" else part == LINKS or self.tables[LINKS].rowCount() > 0
            )
            each.setEnabled(editable and possible)
        self.name.setEnabled(editable)
        self.zone.setEnabled(editable)
        self.save.setEnabled(self._is_valid)

    def _edit_entry(self, part: str, action: str) -> None:
        draft = self._work.draft
        name = (
            None if action == "add" else list(draft.entries(part))[self.tables[part].currentRow()]
        )
        if self.dialog and self.dialog.isVisible():  # what was typed there is not thrown away
            self.dialog.raise_()
            self.dialog.activateWindow()
            return
        if self.dialog:
            self.dialog.deleteLater()
            self.dialog = None
        if action == "remove" and name is not None:
            self._try(partial(draft.remove, part, name))
        elif draft.entries(LINKS) or part == LINKS:
            self.dialog = (LinkDialog if part == LINKS else DeviceDialog)(self, self._work, name)
            self.dialog.accepted.connect(self._on_edited)
            self.dialog.show()

    def _try(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except InputError as error:
            self.message.show_text(self._work.error_text(error), Tone.ALARM)
            return False
        self._on_edited()
        return True

    def _on_edited(self) -> None:
        self._show()
        self._changed()

    def _reload(self) -> None:
        def reload() -> None:
            self._work.draft = StationDraft(self._work.draft.path)
            self._show_top()

        self._try(reload)

    def _save(self) -> None:
        if not self._try(self._work.save):
            return
        if self._work.is_running:
            self.message.show_text(tr("Saved. The station takes up the new settings."), Tone.PLAIN)
        else:
            self._work.open_station(self._work.draft.path)
