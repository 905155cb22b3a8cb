"""Asks which stations a tower shows, for one that is started with no command line."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout

from drivers.errors import Problem
from rmmconsole.remote.feed.client import parse_feeds
from rmmconsole.support.errors import sentence
from rmmconsole.support.i18n import tr
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.qt_application import application, run
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import Label


class AddressDialog(QDialog):
    def __init__(self, offered: Sequence[str], chosen: Callable[[list[str]], object]) -> None:
        super().__init__()
        self.setWindowTitle(tr("Tower repeater"))
        self.resize(480, 280)
        self._chosen = chosen
        self.addresses = QPlainTextEdit("\n".join(offered), tabChangesFocus=True)
        self.addresses.setPlaceholderText("http://192.168.1.20:8750")
        self.problem = Label(wrap=True)
        self.ok = button(tr("Open"), self._check)
        self.ok.setDefault(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 16, 20, 16)
        column.addWidget(Label(tr("The address of each station's status feed, one to a line:")))
        column.addWidget(self.addresses)
        column.addWidget(self.problem)
        column.addLayout(row_of(None, self.ok, button(tr("Cancel"), self.reject)))
        (self.ok if offered else self.addresses).setFocus()

    def _check(self) -> None:
        urls = self.addresses.toPlainText().split()
        try:
            parse_feeds(urls)
        except Problem as problem:
            self.problem.show_text(sentence(problem), Tone.ALARM)
            return
        if urls:
            Preferences.remember(tower_feeds=tuple(urls))
            self._chosen(urls)
            self.accept()
        else:
            self.problem.show_text(tr("Give at least one address."), Tone.ALARM)


def ask_for_addresses(offered: Sequence[str], should_stop: Callable[[], bool]) -> list[str]:
    """Empty if it is cancelled. With none to offer, it offers those of last time."""
    app, urls = application(), list[str]()
    run(app, AddressDialog(offered or Preferences.load().tower_feeds, urls.extend), should_stop)
    return urls
