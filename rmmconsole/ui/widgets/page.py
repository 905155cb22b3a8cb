"""The base class of pages, and the page that replaces one that has failed."""

from PySide6.QtWidgets import QWidget

from rmmconsole.interfaces.source import Snapshot
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.factories import column_of
from rmmconsole.ui.widgets.labels import Label


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.column = column_of(on=self, margins=(12, 8, 12, 10), spacing=8)

    def refresh(self, snapshot: Snapshot) -> None:
        """Called twice a second and on every change, but only while the page is in front."""
        raise NotImplementedError


class BrokenPage(Page):
    """Stands in for a page that has failed, which would otherwise go on showing its last lamps."""

    def __init__(self) -> None:
        super().__init__()
        self.message = Label(pixels=16, wrap=True)
        text = tr("This page has failed. The lamps, alarms and log go on. Restart the console.")
        self.message.show_text(text, Tone.ALARM)
        self.column.addWidget(self.message)

    def refresh(self, snapshot: Snapshot) -> None:
        pass
