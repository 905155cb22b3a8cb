"""Message boxes that leave Silence usable, and a file dialog."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from rmmconsole.support.i18n import tr


def ask_to_close(window: QWidget, question: str) -> None:
    box = QMessageBox(QMessageBox.Icon.Question, tr("RMM Console"), question, parent=window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.addButton(tr("Close"), QMessageBox.ButtonRole.AcceptRole).clicked.connect(window.close)
    box.setDefaultButton(box.addButton(tr("Cancel"), QMessageBox.ButtonRole.RejectRole))
    box.setModal(False)
    box.show()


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
