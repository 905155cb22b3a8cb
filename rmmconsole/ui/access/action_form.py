"""A dialog that sends one action, and stays open with the reason if it is refused."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from rmmconsole.interfaces.control import Action, Control
from rmmconsole.messages.access import failure_text
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import Label


def ask_engine(
    owner: QWidget, control: Control, action: Action, done: Callable[[str], object]
) -> None:
    """`done` is given the reason for a refusal, or nothing."""
    in_background(owner, control.do(action).result, lambda o: done(failure_text(o)), done)


def password_field() -> QLineEdit:
    return QLineEdit(echoMode=QLineEdit.EchoMode.Password)


class ActionForm(QDialog):
    """Not modal, so that Silence can still be pressed."""

    def __init__(
        self,
        parent: QWidget,
        control: Control,
        title: str,
        rows: Sequence[tuple[str, QWidget]],
        action: Callable[[], Action],
        about: str = "",
    ) -> None:
        """`action` may raise InputError."""
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFixedWidth(440)
        self._control = control
        self._action = action
        self.fields = dict(rows)
        self.problem = Label(wrap=True)
        self.problem.setMinimumHeight(40)
        self.ok = button(title, self._submit)
        self.ok.setDefault(True)
        form = QFormLayout(self)
        form.setContentsMargins(20, 16, 20, 16)
        if about:
            form.addRow(Label(about, wrap=True))
        for name, field in rows:
            form.addRow(name, field)
        form.addRow(self.problem)
        form.addRow(row_of(None, self.ok, button(tr("Cancel"), self.reject)))
        self.show()

    def _submit(self) -> None:
        try:
            action = self._action()
        except InputError as error:
            self._show_result(str(error))
        else:
            self.ok.setEnabled(False)
            ask_engine(self, self._control, action, self._show_result)

    def _show_result(self, problem: str) -> None:
        self.ok.setEnabled(True)
        self.problem.show_text(problem, Tone.ALARM)
        self.adjustSize()
        if not problem:
            self.accept()
