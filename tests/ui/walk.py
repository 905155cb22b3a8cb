"""Opens every page, tab and dialog of a window, as a user would find them."""

import threading

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QListWidget,
    QPushButton,
    QTabBar,
)

from rmmconsole.ui.equipment.controls import Controls


def settle():
    """Lets background work finish, and the work that it starts in turn."""
    for _ in range(3):
        QApplication.processEvents()
        for thread in threading.enumerate():
            if thread.name == "background":
                thread.join(20)
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def shown(root, kind):
    """Without those of the dialogs that `root` has opened."""
    return [w for w in root.findChildren(kind) if w.isVisible() and w.window() is root.window()]


def dialogs():
    return [w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isVisible()]


def walk(root, place, seen=()):
    """Yields a name and a window for each view. A button that ends in an ellipsis is pressed."""
    settle()
    choosers = [w for kind in (QListWidget, QTabBar) for w in shown(root, kind)]
    choosers = [w for w in choosers if w not in seen and _is_chooser(w)]
    if choosers:
        chooser = choosers[0]
        is_rail = isinstance(chooser, QListWidget)
        for index in range(chooser.count()):
            if is_rail or chooser.isTabVisible(index):
                (chooser.setCurrentRow if is_rail else chooser.setCurrentIndex)(index)
                title = chooser.item(index).text() if is_rail else chooser.tabText(index)
                yield from walk(root, f"{place}/{title}", (*seen, chooser))
        return
    yield place, root.window()
    for button in shown(root, QPushButton):
        if _opens_dialog(button):
            before, title = dialogs(), button.text()
            # A file dialog that waits in a loop of its own is closed from within that loop.
            QTimer.singleShot(0, _close_file_dialogs)
            button.click()
            settle()
            for dialog in (each for each in dialogs() if each not in before):
                yield from walk(dialog, f"{place}/{title}")
                dialog.reject()


def _close_file_dialogs():
    for dialog in dialogs():
        if isinstance(dialog, QFileDialog):
            dialog.reject()


def _is_chooser(widget):
    return isinstance(widget, QTabBar) or widget.objectName() == "pages"


def _opens_dialog(button):
    is_command = isinstance(button.parentWidget(), Controls)
    asks = button.text().endswith("…") or (
        is_command and button in button.parentWidget().buttons.values()
    )
    return asks and button.isEnabled() and not button.menu() and button.objectName() != "faults"
