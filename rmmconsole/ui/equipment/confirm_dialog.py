"""Asks to confirm a command, naming the equipment, the value and the consequence."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.interfaces.control import Request
from rmmconsole.interfaces.source import DeviceView, LinkState
from rmmconsole.messages.commands import (
    accepted_text,
    choice_text,
    command_name,
    consequence_text,
    identity_warnings,
    reason_text,
)
from rmmconsole.messages.points import transmitter_name, with_unit
from rmmconsole.navaid.command_rules import (
    Reason,
    is_allowed,
    parse_number,
    present_value,
    refusal_reason,
)
from rmmconsole.station.model import Device, Station
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import add_to, row_of
from rmmconsole.ui.widgets.labels import Label, Notice, literal


def blocking_reason(name: str, device: Device, view: DeviceView) -> Reason | None:
    if view.line is not LinkState.UP:
        return Reason.LINK_DOWN
    return refusal_reason(name, device.profile, view.readings)


class ConfirmDialog(QDialog):
    """Not modal, so that Silence can still be pressed. It sends at most once."""

    def __init__(
        self,
        parent: QWidget,
        station: Station,
        device: Device,
        names: Sequence[str],
        view: DeviceView,
        send: Callable[[Request], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Confirm the command"))
        self.setFixedWidth(460)
        self._device = device
        self._names = names
        self._view = view
        self._seen_on_air = view.readings.transmitter()
        self._state_changed = False
        self._send: Callable[[Request], None] | None = send

        self.which, self.choice, self.number = QComboBox(), QComboBox(), QLineEdit()
        self.number.setMaxLength(20)
        self.which.addItems([command_name(name, device) for name in names])
        self._present, self._range = Label(), Label(muted=True)
        self._form = form = QFormLayout()
        form.addRow(pgettext("what to set", "Setting"), self.which)
        form.addRow(pgettext("present value", "Now"), self._present)
        form.addRow(pgettext("value to set", "New"), self.choice)
        form.addRow(pgettext("value to set", "New"), self.number)
        form.addRow("", self._range)
        form.setRowVisible(self.which, len(names) > 1)
        self._heading = Label(pixels=16, bold=True, wrap=True)
        self.consequence, self.problem = Label(pixels=14, wrap=True), Label(wrap=True)
        self.consequence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.consequence.setMinimumHeight(64)
        self.doubts = Notice(14, bold=True)
        self.cancel, self.send = QPushButton(tr("Cancel")), QPushButton()
        self.send.setAutoDefault(False)
        self.cancel.setDefault(True)
        buttons = row_of(None, self.send, self.cancel)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 16, 20, 16)
        column.addWidget(Label(station.name, muted=True, wrap=True))
        add_to(column, self._heading, form, self.consequence, self.doubts, self.problem, buttons)

        self.which.currentIndexChanged.connect(self._show_command)
        self.choice.currentIndexChanged.connect(self._check)
        self.number.textChanged.connect(self._check)
        self.cancel.clicked.connect(self.reject)
        self.send.clicked.connect(self._confirm)
        self._show_command()
        (self.number if form.isRowVisible(self.number) else self.cancel).setFocus()

    @property
    def _name(self) -> str:
        return self._names[self.which.currentIndex()]

    def refresh(self, view: DeviceView) -> None:
        self._view = view
        self._state_changed |= view.readings.transmitter() != self._seen_on_air
        self._check()

    def choose(self, value: float) -> None:
        self.choice.setCurrentIndex(self.choice.findData(value))
        self.number.setText(f"{value:g}")

    def _word(self, word: str) -> str:
        if self._name == "select-main" and word in ("1", "2"):
            return transmitter_name(int(word), self._device.kind)
        return choice_text(word, self._name)

    def _show_command(self) -> None:
        device, name = self._device, self._name
        command = device.profile.commands[name]
        present = present_value(command, self._view.readings)
        words = {value: self._word(word) for word, value in command.choices.items()}
        self._heading.setText(
            tr("{side}: {name}", side=device.title, name=command_name(name, device))
        )
        self.send.setText(literal(tr("Send to {title}", title=device.title)))
        self.choice.clear()
        for value, word in words.items():
            self.choice.addItem(word, value)
        self.choice.setCurrentIndex(next((i for i, v in enumerate(words) if v != present), 0))
        self.number.setText("" if present is None else f"{present:g}")
        self.number.selectAll()
        if present is not None:
            self._present.setText(words.get(present, with_unit(f"{present:g}", command.unit)))
        self._range.setText(accepted_text(name, device))
        typed = command.min is not None
        for widget, shown in (
            (self._present, present is not None),
            (self.choice, bool(words)),
            (self.number, typed),
            (self._range, typed),
        ):
            self._form.setRowVisible(widget, shown)
        self._check()

    def _value(self) -> float | None:
        command = self._device.profile.commands[self._name]
        value = self.choice.currentData() if command.choices else command.value
        value = parse_number(self.number.text()) if command.min is not None else value
        return value if value is not None and is_allowed(self._name, command, value) else None

    def _check(self) -> None:
        name, value = self._name, self._value()
        reason = blocking_reason(name, self._device, self._view) or (
            Reason.STATE_CHANGED if self._state_changed else None
        )
        problem = reason_text(reason) if reason else ""
        if value is None:
            problem = problem or tr("Enter {accepted}.", accepted=accepted_text(name, self._device))
            self.consequence.setText("")
        elif not self._state_changed:
            self.consequence.setText(
                consequence_text(name, value, self._device, self._view.readings)
            )
        is_up = self._view.line is LinkState.UP
        doubts = identity_warnings(self._device, self._view.readings) if is_up else []
        self.doubts.show_text("\n".join(doubts))
        self.problem.show_text(problem, Tone.ALARM)
        self.setMinimumHeight(self.heightForWidth(self.width()))
        self.send.setEnabled(not problem)

    def _confirm(self) -> None:
        send, self._send = self._send, None
        if send and (value := self._value()) is not None:
            send(Request(self._device.name, self._name, value, self._seen_on_air))
        self.accept()
