"""The base class of the link and device dialogs."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import Label


class EntryDialog(QDialog):
    """Edits one link or device. Not modal, so that Silence stays within reach."""

    def __init__(self, parent: QWidget, work: Workspace, part: str, name: str | None) -> None:
        super().__init__(parent)
        self.work = work
        self.entry = work.draft.entries(part).get(name or "", {})
        self._part = part
        self.old_name = name
        self.name = QLineEdit(name or "")
        self.form = QFormLayout()
        self.form.setSpacing(6)  # so that the longest form fits a screen of 768 px
        self.form.addRow(tr("Name"), self.name)
        self.message = Label(wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.ok = button(tr("OK"), self._accept)
        self.ok.setDefault(True)
        self.buttons = row_of(None, self.ok, button(tr("Cancel"), self.reject))
        self.body = QHBoxLayout()
        self.body.setSpacing(16)
        top = QVBoxLayout()
        top.addLayout(self.form)
        top.addStretch()
        self.body.addLayout(top, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(18, 16, 18, 14)
        column.addLayout(self.body, 1)
        column.addWidget(self.message)
        column.addLayout(self.buttons)

    def values(self) -> dict[str, object]:
        raise NotImplementedError

    def unless_default(self, key: str, value: object, default: object) -> object:
        """Keeps defaults out of the file, unless somebody wrote them there."""
        return None if value == default and key not in self.entry else value

    def trial_draft(self) -> tuple[StationDraft, str]:
        """A checked copy of the draft with this entry in it, and the entry's name."""
        name = self.name.text().strip()
        if not name or (name != self.old_name and name in self.work.draft.entries(self._part)):
            raise InputError(tr("Give it a name of its own."))
        trial = self.work.draft.copy()
        self._put(trial, name)
        trial.check()
        return trial, name

    def show_error(self, error: InputError) -> None:
        self.message.show_text(self.work.error_text(error), Tone.ALARM)

    def _put(self, draft: StationDraft, name: str) -> None:
        if self.old_name in draft.entries(self._part) and self.old_name != name:
            draft.rename(self._part, self.old_name, name)
        draft.put(self._part, name, self.values())

    def _accept(self) -> None:
        try:
            _, name = self.trial_draft()
        except InputError as error:
            self.show_error(error)
            return
        self._put(self.work.draft, name)
        self.accept()
