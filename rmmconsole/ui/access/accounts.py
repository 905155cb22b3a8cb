"""The dialog in which an administrator adds, edits and removes accounts."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from rmmconsole.interfaces.control import Control, Identity, RemoveAccount
from rmmconsole.messages.access import role_text
from rmmconsole.navaid.user_roles import Role
from rmmconsole.support.i18n import tr
from rmmconsole.ui.access.action_form import ActionForm
from rmmconsole.ui.access.dialogs import ask_for_account
from rmmconsole.ui.widgets.factories import button, call_every, fill, make_table, row_of
from rmmconsole.ui.widgets.labels import Label


class AccountsDialog(QDialog):
    def __init__(self, parent: QWidget, control: Control) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(tr("Accounts"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(520, 400)
        self._control = control
        self._shown: Identity | None = None
        self.form: ActionForm | None = None
        self.table = make_table((tr("User name"), tr("Role")), (260,))
        self.add = button(tr("Add…"), lambda: self._edit(None))
        self.edit = button(tr("Edit…"), lambda: self._edit(self._selected()))
        self.remove = button(tr("Remove"), self._remove)
        self.table.itemSelectionChanged.connect(self._refresh)
        self.table.doubleClicked.connect(self.edit.click)
        roles = tr(
            "An operator switches, changes over, resets, acknowledges and shelves. A maintainer "
            "also bypasses, changes settings and runs tests. An administrator also keeps the "
            "accounts and the station file."
        )
        column = QVBoxLayout(self)
        column.addWidget(self.table, 1)
        column.addWidget(Label(roles, 12, muted=True, wrap=True))
        column.addLayout(
            row_of(self.add, self.edit, self.remove, None, button(tr("Close"), self.reject))
        )
        call_every(200, self, self._refresh)
        self.show()
        self._refresh()

    def _selected(self) -> str | None:
        items = self.table.selectedItems()
        return items[0].text() if items else None

    def _refresh(self) -> None:
        identity = self._control.identity
        if identity != self._shown:
            self._shown = identity
            fill(self.table, ((name, role_text(role)) for name, role in identity.accounts.items()))
        for each in (self.edit, self.remove):
            each.setEnabled(self._selected() is not None)
        if identity.lacks(Role.ADMINISTRATOR):
            self.reject()

    def _edit(self, name: str | None) -> None:
        self.form = ask_for_account(self, self._control, name)

    def _remove(self) -> None:
        action = RemoveAccount(self._selected() or "")
        about = tr("{user} will no longer be able to log in.", user=action.name)
        self.form = ActionForm(self, self._control, tr("Remove"), (), lambda: action, about)
        self.form.ok.setDefault(False)
