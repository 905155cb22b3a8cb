"""Message boxes that leave Silence usable, and a file dialog."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from rmmconsole.support.i18n import tr
from rmmconsole.ui.widgets.labels import literal


def confirm(
    parent: QWidget,
    title: str,
    question: str,
    yes: str,
    action: Callable[[], object],
    icon: QMessageBox.Icon = QMessageBox.Icon.Question,
) -> QMessageBox:
    """Calls `action` if the user agrees. The default button is Cancel. The caller deletes it."""
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    box.addButton(literal(yes), box.ButtonRole.AcceptRole).clicked.connect(lambda: action())
    box.setDefaultButton(box.addButton(tr("Cancel"), box.ButtonRole.RejectRole))
    box.setModal(False)
    box.show()
    return box


def ask_to_close(window: QWidget, question: str) -> None:
    box = confirm(window, tr("RMM Console"), question, tr("Close"), window.close)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)


def show_warning(parent: QWidget, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, tr("RMM Console"), "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setModal(False)
    box.show()
    return box


def ask_for_file(
    parent: QWidget, kinds: str, chosen: Callable[[Path], object], saving_as: str | None = None
) -> QFileDialog:
    """`kinds` is a Qt name filter. A name typed with no suffix gets that of `saving_as`."""
    dialog = QFileDialog(parent, "", "", kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if saving_as is None:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    else:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(saving_as.rpartition(".")[2])
        dialog.selectFile(re.sub(r'[\\/:*?"<>|\s]+', "-", saving_as))
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.open()
    return dialog
