"""The forms for logging in, for passwords and accounts, and for shelving an alarm."""

from PySide6.QtWidgets import QLineEdit, QWidget

from rmmconsole.interfaces.control import ChangePassword, Control, LogIn, SetAccount, Shelve
from rmmconsole.messages.access import role_text
from rmmconsole.messages.states import duration_text
from rmmconsole.navaid.alarms.alarm_list import MAX_NOTE, MAX_SHELF_MINUTES, Alarm
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station.accounts_file import MAX_NAME
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.access.action_form import ActionForm, password_field
from rmmconsole.ui.widgets.factories import combo

_SHELF_MINUTES = (15, 60, 240, 480, MAX_SHELF_MINUTES)


def ask_to_log_in(parent: QWidget, control: Control) -> ActionForm:
    name, password = QLineEdit(maxLength=MAX_NAME), password_field()

    def action() -> LogIn:
        typed = LogIn(name.text(), password.text())
        password.clear()
        password.setFocus()
        return typed

    rows = ((tr("User name"), name), (tr("Password"), password))
    return ActionForm(parent, control, tr("Log in"), rows, action)


class _NewPassword:
    def __init__(self) -> None:
        self.rows = ((tr("New password"), password_field()), (tr("Again"), password_field()))

    @property
    def text(self) -> str:
        first, second = (field.text() for _, field in self.rows)
        if first != second:
            raise InputError(tr("The two passwords differ."))
        return first


def ask_to_change_password(parent: QWidget, control: Control) -> ActionForm:
    old, new = password_field(), _NewPassword()
    rows = ((tr("Password"), old), *new.rows)
    return ActionForm(
        parent, control, tr("Change password"), rows, lambda: ChangePassword(old.text(), new.text)
    )


def ask_for_account(parent: QWidget, control: Control, known: str | None) -> ActionForm:
    identity, password = control.identity, _NewPassword()
    name = QLineEdit(known or "", maxLength=MAX_NAME)
    name.setEnabled(known is None)
    roles = {role: role_text(role) for role in Role if identity.has_accounts or role is max(Role)}
    role = combo(roles, identity.accounts.get(known or "", Role.OPERATOR))
    about = tr("Leave the password empty to keep it. A new one also lifts a lock.") if known else ""
    if not identity.has_accounts:
        about = tr(
            "Once this first account is made, only those who log in can control the station."
        )
    rows = ((tr("User name"), name), (tr("Role"), role), *password.rows)

    def action() -> SetAccount:
        return SetAccount(name.text(), Role(role.currentData()), password.text or None, not known)

    title = tr("Change an account") if known else tr("Add an account")
    return ActionForm(parent, control, title, rows, action, about)


def ask_to_shelve(parent: QWidget, control: Control, alarm: Alarm, text: str) -> ActionForm:
    length = combo({minutes: duration_text(60 * minutes) for minutes in _SHELF_MINUTES}, 60)
    note = QLineEdit(maxLength=MAX_NOTE)

    def action() -> Shelve:
        if not note.text().strip():
            raise InputError(tr("Give a reason."))
        return Shelve(alarm.id, (alarm.device, alarm.key), length.currentData(), note.text())

    about = tr("It stays listed, and the lamps still show it, but it will not sound here.")
    rows = ((tr("Reason"), note), (tr("Shelve for"), length))
    return ActionForm(parent, control, tr("Shelve"), rows, action, f"{text}\n{about}")
