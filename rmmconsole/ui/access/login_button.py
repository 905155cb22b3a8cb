"""Shows the current user, and logs in and out. Its dialogs are imported on first use."""

import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from rmmconsole.interfaces.control import Control, Identity, LogOut, Present
from rmmconsole.messages.access import role_text
from rmmconsole.navaid.user_roles import Role
from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.factories import button, column_of
from rmmconsole.ui.widgets.labels import ElidedLabel

_REPORT_EVERY_S = 2.0


class LoginButton(QWidget):
    def __init__(self, control: Control) -> None:
        super().__init__()
        self._control = control
        self._shown: Identity | None = None
        self._activity: object = None
        self._reported_s = 0.0
        self.dialog: QWidget | None = None
        self.name, self.role = ElidedLabel(bold=True), ElidedLabel(pixels=11, muted=True)
        self.button = button("", self.click)
        self.menu: QMenu | None = None
        self.role.setContentsMargins(0, 0, 0, 3)
        column_of(self.name, self.role, self.button, on=self, margins=0, spacing=1)
        self.refresh()

    def refresh(self) -> None:
        identity = self._control.identity
        if identity != self._shown:
            self._shown = identity
            is_known = identity.logged_in or not identity.has_accounts
            self.name.setText(identity.name if is_known else tr("Not logged in"))
            self.role.setText(
                role_text(identity.role) if identity.has_accounts else tr("No accounts yet")
            )
            self.button.setText(tr("Account…") if is_known else tr("Log in…"))
        if identity.logged_in:
            self._report_activity()

    def click(self) -> None:
        from rmmconsole.ui.access import dialogs

        control, identity = self._control, self._control.identity
        if not identity.has_accounts:
            self.dialog = dialogs.ask_for_account(self, control, None)
        elif not identity.logged_in:
            self.dialog = dialogs.ask_to_log_in(self, control)
        else:
            self.menu = menu = QMenu(self)
            menu.addAction(tr("Log out"), lambda: control.do(LogOut()))
            menu.addAction(tr("Change password") + "…", self._change_password)
            if not identity.lacks(Role.ADMINISTRATOR):
                menu.addAction(tr("Accounts") + "…", self._show_accounts)
            menu.popup(self.button.mapToGlobal(self.button.rect().topRight()))

    def _change_password(self) -> None:
        from rmmconsole.ui.access.dialogs import ask_to_change_password

        self.dialog = ask_to_change_password(self, self._control)

    def _show_accounts(self) -> None:
        from rmmconsole.ui.access.accounts import AccountsDialog

        self.dialog = AccountsDialog(self, self._control)

    def _report_activity(self) -> None:
        """Polls the pointer and the text cursor. An application-wide event filter is too slow."""
        focus = QApplication.focusWidget()
        activity = (
            QCursor.pos(),
            focus and focus.inputMethodQuery(Qt.InputMethodQuery.ImCursorPosition),
        )
        is_due = time.monotonic() - self._reported_s > _REPORT_EVERY_S
        if is_due and activity != self._activity and QApplication.activeWindow():
            self._activity, self._reported_s = activity, time.monotonic()
            self._control.do(Present())
