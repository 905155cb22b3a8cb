"""Imports vendors' reports into a chosen log, and lists the result for each file."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from rmmconsole.maintenance.vendors.importing import (
    FileImportResult,
    Importer,
    ImportStatus,
    default_import_log,
    files_in,
    skipped_file_messages,
)
from rmmconsole.maintenance.vendors.zones import parse_zone
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, row_of
from rmmconsole.ui.widgets.labels import Label

_TONES = {
    ImportStatus.ADDED: Tone.PLAIN,
    ImportStatus.KNOWN: Tone.UNKNOWN,
    ImportStatus.REFUSED: Tone.ALARM,
}


class VendorImportDialog(QDialog):
    """Not modal, so that Silence can still be pressed."""

    imported = Signal(object)  # the log
    _counted = Signal(int, int)

    def __init__(
        self,
        parent: QWidget,
        paths: list[Path],
        station: Station | None,
        open_log: Callable[[Path], object] | None,
        user: str | None = None,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Import reports"))
        self.resize(820, 440)
        self._paths, self._user, self._open_log = paths, user or system_user(), open_log
        self._filled = Path()
        self._counted.connect(self._show_count)
        real = station if station and not station.simulated else None
        self.log = QLineEdit(str(real.log) if real else "")
        self.log.setPlaceholderText(tr("a log of their own, named after the ident"))
        self.zone = QComboBox(editable=True)
        self.zone.addItems(sorted(available_timezones()))
        self.zone.setCurrentText(str(real.timezone) if real and real.timezone else "")
        if edit := self.zone.lineEdit():
            edit.setPlaceholderText(tr("the log's, or else the computer's"))
        self.device = QLineEdit(maxLength=60)
        self.device.setPlaceholderText(tr("by the kind of each report"))
        self.files = QListWidget()
        self.files.setAccessibleName(tr("Files"))
        self.files.setWordWrap(True)
        self.files.addItems([str(path) for path in paths])
        self.message = Label(wrap=True)
        if station and station.simulated:
            self.message.setText(tr("Real reports are kept apart from the simulated station."))
        self.start = button(tr("Import"), self._start)
        self.start.setDefault(True)
        self.replay = button(tr("Open the log"), self._open)
        self.replay.hide()
        form = QFormLayout()
        form.addRow(tr("Into the log"), self.log)
        form.addRow(tr("Time zone of the station"), self.zone)
        form.addRow(tr("Device"), self.device)
        column = QVBoxLayout(self)
        column.setContentsMargins(18, 16, 18, 14)
        column.addLayout(form)
        column.addWidget(self.files, 1)
        column.addWidget(self.message)
        column.addLayout(row_of(None, self.start, self.replay, button(tr("Close"), self.close)))

    def _start(self) -> None:
        fields = (self.log.text(), self.zone.currentText(), self.device.text())
        typed_log, typed_zone, device = (text.strip() for text in fields)
        paths, user = self._paths, self._user

        def work() -> tuple[Path, list[FileImportResult], list[str]]:
            zone, files = parse_zone(typed_zone) if typed_zone else None, files_in(paths)
            log = Path(typed_log) if typed_log else default_import_log(files)
            results: list[FileImportResult] = []
            for result in Importer(log, zone, user, device or None).import_files(files):
                results.append(result)
                try:
                    self._counted.emit(len(results), len(files))
                except RuntimeError:  # the dialog was closed, which stops between two reports
                    break
            return log, results, skipped_file_messages(paths)

        self.start.setEnabled(False)
        self.message.show_text(tr("Importing…"), Tone.PLAIN)
        in_background(self, work, lambda done: self._done(*done), self._failed)

    def _show_count(self, done: int, files: int) -> None:
        self.message.setText(f"{tr('Importing…')} {min(done, files)} / {files}")

    def _failed(self, problem: str) -> None:
        self.start.setEnabled(True)
        self.message.show_text(problem, Tone.ALARM)

    def _done(self, log: Path, results: list[FileImportResult], others: list[str]) -> None:
        self.files.clear()
        for result in sorted(results, key=lambda each: each.status is not ImportStatus.REFUSED):
            item = QListWidgetItem(result.text.replace(str(result.path), result.path.name, 1))
            item.setForeground(QColor(paint(_TONES[result.status]).text))
            self.files.addItem(item)
        self.files.addItems(others)
        counts = Counter(result.status for result in results)
        text = tr(
            "Imported: {added} · In the log already: {known} · Refused: {refused}",
            added=counts[ImportStatus.ADDED],
            known=counts[ImportStatus.KNOWN],
            refused=counts[ImportStatus.REFUSED],
        )
        self.message.show_text(text, Tone.ALARM if counts[ImportStatus.REFUSED] else Tone.PLAIN)
        self.start.setEnabled(True)
        if counts[ImportStatus.ADDED] or counts[ImportStatus.KNOWN]:
            self._filled = log
            self.log.setText(str(log))
            self.replay.setVisible(self._open_log is not None)
            self.imported.emit(log)

    def _open(self) -> None:
        self.close()
        if self._open_log:
            self._open_log(self._filled)
