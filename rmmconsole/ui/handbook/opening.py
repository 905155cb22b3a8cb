"""The F1 key and the Help button. The handbook itself is loaded only when it is asked for."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.factories import button


def open_handbook(window: QWidget, about: QWidget | None = None) -> None:
    """The handbook closes with `window`, and explains `about`, or else that window."""
    from rmmconsole.ui.handbook.topics import topic_of
    from rmmconsole.ui.handbook.window import HandbookWindow

    handbook = window.findChild(HandbookWindow) or HandbookWindow(window)
    if about is not handbook:
        handbook.open_page(*topic_of(about or window))


def add_help_key(window: QWidget) -> None:
    key = QShortcut(QKeySequence(Qt.Key.Key_F1), window, autoRepeat=False)
    key.setContext(Qt.ShortcutContext.ApplicationShortcut)  # over a dialog too
    key.activated.connect(lambda: open_handbook(window, QApplication.activeWindow()))


def help_button(owner: QWidget) -> QPushButton:
    return button(tr("Help (F1)"), lambda: open_handbook(owner.window()))
