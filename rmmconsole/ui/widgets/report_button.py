"""The button that saves a report, in either format and either language."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtCore import QStandardPaths, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMenu, QPushButton, QWidget

from rmmconsole.reports.save import SUFFIXES, save_report
from rmmconsole.support.i18n import Language, in_language, language, tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED, ElidedLabel, tip

if TYPE_CHECKING:
    from rmmconsole.reports.document import Report

_FORMATS = dict(zip(SUFFIXES, ("PDF", "Excel"), strict=True))
_LANGUAGES = {Language.ENGLISH: "English", Language.CHINESE: "中文"}
_NOT_IN_NAMES = re.compile(r'[\x00-\x20<>:"/\\|?*.]+')


class ReportButton(QWidget):
    """With the outcome to its left, so it belongs at the right end of a row."""

    saved = Signal(object)  # the path
    _folder: ClassVar[Path | None] = None

    def __init__(self) -> None:
        super().__init__()
        self._make: Callable[[], Report] | None = None
        self._name = ""
        self._path = Path()
        self.message = ElidedLabel()
        self.message.setAlignment(RIGHT_ALIGNED)
        self._open = button(tr("Open"), self._open_last)
        self._open.hide()
        self.button = QPushButton(tr("Save report…"))
        self.button.setStyleSheet("QPushButton { padding-right: 22px; }")
        menu = QMenu(self)
        for report_language in sorted(Language, key=lambda each: each is not language()):
            for suffix, name in _FORMATS.items():
                menu.addAction(
                    f"{name} · {_LANGUAGES[report_language]}",
                    partial(self._ask, suffix, report_language),
                )
        self.button.setMenu(menu)
        row_of((self.message, 1), self._open, self.button, on=self, margins=0)
        self.offer(None)

    def offer(self, make: "Callable[[], Report] | None", name: str = "report") -> None:
        """`make` runs on another thread, in the chosen language: it must touch no widget."""
        self._make, self._name = make, _NOT_IN_NAMES.sub("-", name).strip("-")[:80]
        self.button.setEnabled(make is not None)
        self.button.setToolTip("" if make else tip(tr("There is nothing to report yet.")))

    def save(self, path: Path, report_language: Language) -> None:
        if self._make:
            self._save(self._make, path, report_language)

    def _ask(self, suffix: str, report_language: Language) -> None:
        if not (make := self._make):
            return
        documents = QStandardPaths.StandardLocation.DocumentsLocation
        folder = self._folder or QStandardPaths.writableLocation(documents)
        dialog = QFileDialog(
            self, tr("Save report…"), str(folder), f"{_FORMATS[suffix]} (*{suffix})"
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile(f"{self._name}-{datetime.now().astimezone():%Y-%m-%d}{suffix}")
        dialog.fileSelected.connect(lambda name: self._save(make, Path(name), report_language))
        dialog.setModal(False)  # Silence can still be pressed
        dialog.show()

    def _save(self, make: "Callable[[], Report]", path: Path, report_language: Language) -> None:
        def work() -> None:
            with in_language(report_language):
                save_report(make(), path)

        ReportButton._folder = path.parent
        self._open.hide()
        self.message.show_text(tr("Saving the report…"), Tone.PLAIN)
        failed = partial(self.message.show_text, tone=Tone.ALARM)
        in_background(self, work, lambda _: self._done(path), failed)

    def _done(self, path: Path) -> None:
        self._path = path
        self.message.show_text(tr("{path} is saved.", path=path.name), Tone.PLAIN)
        self._open.show()
        self.saved.emit(path)

    def _open_last(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._path.resolve())):
            text = tr("No program here opens {path}.", path=self._path)
            self.message.show_text(text, Tone.WARNING)
