"""A pair of fields for a VOR frequency and a DME channel. Typing in one fills in the other."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from drivers.errors import Problem
from rmmconsole.navaid.channels import Channel, parse_channel
from rmmconsole.support.errors import sentence
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import row_of
from rmmconsole.ui.widgets.labels import Label


class ChannelField(QWidget):
    def __init__(self, typed: str, warnings: Callable[[Channel], list[str]]) -> None:
        super().__init__()
        self._warnings = warnings
        self.frequency, self.channel = QLineEdit(), QLineEdit()
        self.frequency.setAccessibleName(tr("VOR frequency"))
        self.channel.setAccessibleName(tr("Channel"))
        self.remark = Label(pixels=12, wrap=True)
        self.remark.setMinimumHeight(52)
        self.remark.setAlignment(Qt.AlignmentFlag.AlignTop)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row_of(self.frequency, Label("MHz"), Label(tr("Channel")), self.channel))
        column.addWidget(self.remark)
        self.frequency.textEdited.connect(lambda: self._follow(self.frequency))
        self.channel.textEdited.connect(lambda: self._follow(self.channel))
        self.set_text(typed)

    def set_text(self, typed: str) -> None:
        edit = self.channel if typed[-1:].isalpha() else self.frequency
        edit.setText(typed)
        self._follow(edit)

    def text(self) -> str:
        try:
            return str(parse_channel(self._typed.text()))
        except Problem:
            return self._typed.text().strip()

    def recheck(self) -> None:
        self._follow(self._typed)

    def _follow(self, typed: QLineEdit) -> None:
        self._typed = typed
        other = self.channel if typed is self.frequency else self.frequency
        other.clear()
        if not typed.text().strip():
            self.remark.show_text(tr("Type either, such as 116.3 or 110X."), Tone.UNKNOWN)
            return
        try:
            channel = parse_channel(typed.text())
        except Problem as problem:
            self.remark.show_text(sentence(problem), Tone.ALARM)
            return
        if other is self.channel:
            other.setText(str(channel))
        elif channel.vhf_mhz:
            other.setText(f"{channel.vhf_mhz:.2f}")
        warnings = self._warnings(channel)
        pairing = tr(
            "Interrogation {asked} MHz, reply {answered} MHz",
            asked=channel.interrogation_mhz,
            answered=channel.reply_mhz,
        )
        self.remark.show_text(
            " ".join(warnings) or pairing, Tone.WARNING if warnings else Tone.UNKNOWN
        )
