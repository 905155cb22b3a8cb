"""Asks which stations a tower shows, for one that is started with no command line."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QDialog, QPlainTextEdit, QVBoxLayout

from drivers.errors import Problem
from rmmconsole.remote.feed.client import parse_feeds
from rmmconsole.support.errors import InputError, sentence
from rmmconsole.support.i18n import tr
from rmmconsole.support.login_entry import (
    open_tower_at_login,
    stop_opening_tower_at_login,
    tower_urls_at_login,
)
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
        self.addresses.setAccessibleName(
            tr("The address of each station's status feed, one to a line:")
        )
        self.addresses.setPlaceholderText("http://192.168.1.20:8750")
        self.at_login = QCheckBox(tr("Open these whenever I log in"))
        self._was_at_login = bool(offered) and list(offered) == tower_urls_at_login()
        self.at_login.setChecked(self._was_at_login)
        self.problem = Label(wrap=True)
        self.ok = button(tr("Open"), self._check)
        self.ok.setDefault(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 16, 20, 16)
        column.addWidget(Label(tr("The address of each station's status feed, one to a line:")))
        column.addWidget(self.addresses)
        column.addWidget(self.at_login)
        column.addWidget(self.problem)
        column.addLayout(row_of(None, self.ok, button(tr("Cancel"), self.reject)))
        (self.ok if offered else self.addresses).setFocus()

    def _apply_at_login(self, urls: list[str]) -> None:
        if not self.at_login.isChecked():
            if self._was_at_login:
                stop_opening_tower_at_login()
        elif urls != tower_urls_at_login():
            open_tower_at_login(urls)

    def _check(self) -> None:
        urls = self.addresses.toPlainText().split()
        try:
            parse_feeds(urls)
            if urls:
                self._apply_at_login(urls)
        except (InputError, OSError) as error:
            self.problem.show_text(str(error), Tone.ALARM)
            return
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
    """Empty if it is cancelled. With none to offer, it offers the saved ones."""
    app, urls = application(), list[str]()
    run(
        app,
        AddressDialog(
            offered or tower_urls_at_login() or Preferences.load().tower_feeds, urls.extend
        ),
        should_stop,
    )
    return urls
