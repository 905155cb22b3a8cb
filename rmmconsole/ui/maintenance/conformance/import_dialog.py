"""Imports vendors' reports and tables into a chosen log, and lists the result for each file."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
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
    is_table,
    needs_mapping,
    skipped_file_messages,
)
from rmmconsole.maintenance.vendors.tables.mapping import Question, TableMapping
from rmmconsole.maintenance.vendors.zones import parse_zone
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user
from rmmconsole.ui.maintenance.conformance.import_list_dialog import ImportListDialog
from rmmconsole.ui.maintenance.conformance.mapping_dialog import MappingDialog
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
    _progressed = Signal(str)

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
        self.mapping: TableMapping | None = None  # once the user has confirmed one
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
        self._progressed.connect(self.message.setText)
        self.start = button(tr("Import"), self._start)
        self.columns = button(tr("Columns…"), lambda: self._start(only_columns=True))
        self.earlier = button(tr("Imported tables…"), self._list_imports)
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
        column.addLayout(
            row_of(
                self.columns,
                self.earlier,
                None,
                self.start,
                self.replay,
                button(tr("Close"), self.close),
            )
        )

    def _chosen_log(self) -> Callable[[], Path]:
        """Finding the usual log reads files, so it is left to the background."""
        typed, paths = self.log.text().strip(), self._paths
        return lambda: Path(typed) if typed else default_import_log(files_in(paths))

    def _start(self, only_columns: bool = False) -> None:
        zone, device = self.zone.currentText().strip(), self.device.text().strip()
        mapping = (self.mapping or TableMapping()).changed(
            timezone=zone or None, device=device or None
        )
        paths, user, find_log, is_mapped = (
            self._paths,
            self._user,
            self._chosen_log(),
            self.mapping is not None,
        )

        def work() -> Callable[[], None]:
            files, log = files_in(paths), find_log()
            importer = Importer(
                log, parse_zone(zone) if zone else None, user, device or None, mapping
            )
            for path in files if only_columns or not is_mapped else ():
                if is_table(path) if only_columns else needs_mapping(log, path, mapping):
                    return partial(self._map_columns, log, path, mapping, None)
            if only_columns:
                raise InputError(tr("None of these files is a table."))
            results: list[FileImportResult] = []
            # Once the dialog is closed, the signal raises. That stops the import of a table, which
            # takes itself back, or else stops between two reports.
            with suppress(RuntimeError):
                for number, path in enumerate(files, 1):
                    progress = partial(self._tell_progress, number, len(files))
                    results += importer.import_files([path], progress)
                    progress(1)
            return partial(self._done, log, results, skipped_file_messages(paths), mapping)

        self._allow_start(False)
        self.message.show_text(tr("Importing…"), Tone.PLAIN)
        in_background(self, work, lambda then: then(), self._failed)

    def _tell_progress(self, number: int, files: int, done: float) -> None:
        self._progressed.emit(f"{tr('Importing…')} {number} / {files}, {done:.0%}")

    def _allow_start(self, is_allowed: bool) -> None:
        self.start.setEnabled(is_allowed)
        self.columns.setEnabled(is_allowed)

    def _map_columns(
        self, log: Path, path: Path, mapping: TableMapping, question: Question | None
    ) -> None:
        self._allow_start(True)
        if not question:
            self.message.setText("")
        dialog = MappingDialog(self, log, path, mapping, question)
        dialog.confirmed.connect(self._import_with)
        dialog.show()

    def _import_with(self, mapping: TableMapping) -> None:
        self.mapping = mapping
        self.device.setText(mapping.device or "")
        self.zone.setCurrentText(mapping.timezone or "")
        self._start()

    def _list_imports(self) -> None:
        def show(log: Path) -> None:
            dialog = ImportListDialog(self, log, self._user)
            dialog.withdrawn.connect(lambda: self.imported.emit(log))
            dialog.show()

        in_background(self, self._chosen_log(), show, self._failed)

    def _failed(self, problem: str) -> None:
        self._allow_start(True)
        self.message.show_text(problem, Tone.ALARM)

    def _done(
        self, log: Path, results: list[FileImportResult], others: list[str], mapping: TableMapping
    ) -> None:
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
        self._allow_start(True)
        if counts[ImportStatus.ADDED] or counts[ImportStatus.KNOWN]:
            self._filled = log
            self.log.setText(str(log))
            self.replay.setVisible(self._open_log is not None)
            self.imported.emit(log)
        if asking := next((result for result in results if result.question), None):
            self._map_columns(log, asking.path, mapping, asking.question)

    def _open(self) -> None:
        self.close()
        if self._open_log:
            self._open_log(self._filled)
