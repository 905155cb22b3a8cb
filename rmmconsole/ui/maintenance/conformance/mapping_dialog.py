"""Previews a table, and lets the user map its columns and answer its questions."""

from functools import partial
from pathlib import Path

from pydantic import ValidationError
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDialog, QLabel, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from drivers.profile import Kind
from rmmconsole.maintenance.vendors.tables.importing import Preview, TableImporter
from rmmconsole.maintenance.vendors.tables.mapping import (
    Question,
    TableMapping,
    load_mapping,
    save_mapping,
)
from rmmconsole.maintenance.vendors.tables.preview_text import first_values, preview_heading
from rmmconsole.maintenance.vendors.tables.receipt import remarks_on
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import button, column_of, combo, make_table, number_in, row_of
from rmmconsole.ui.widgets.labels import Label, Notice, literal
from rmmconsole.ui.widgets.message_boxes import ask_for_file

_EDITED = {1: "point", 2: "unit", 3: "alarm_low", 4: "alarm_high"}  # by the table's column
_NUMBERS = ("alarm_low", "alarm_high", "bearing_deg", "power_w")


class MappingDialog(QDialog):
    """Not modal, so that Silence can still be pressed."""

    confirmed = Signal(object)  # the mapping

    def __init__(
        self,
        parent: QWidget,
        log: Path,
        path: Path,
        mapping: TableMapping,
        question: Question | None = None,
    ) -> None:
        """`question` is one that came up further down the file than the preview reads."""
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Columns of {file}", file=path.name))
        self.resize(1000, 600)
        self._log, self._path, self.mapping, self._asked = log, path, mapping, question
        self._preview: Preview | None = None
        self.accept_button = button(tr("Import"), self._confirm)
        self.fields = {
            key: QLineEdit(maxLength=60) for key in ("device", "channel", "bearing_deg", "power_w")
        }
        for key, field in self.fields.items():
            field.textEdited.connect(lambda: self.accept_button.setEnabled(False))
            field.editingFinished.connect(partial(self._field_edited, key))
        kinds = {
            kind.value: kind.value.upper() if kind.radiates else tr("Other equipment")
            for kind in Kind
        }
        self.kind = combo({None: tr("As in the log"), **kinds})
        self.kind.activated.connect(lambda: self._change(kind=self.kind.currentData()))
        self.heading, self.remarks, self.notice = Label(wrap=True), Label(wrap=True), Notice()
        self.answers = row_of()
        headings = [
            tr("Column"),
            tr("Point"),
            tr("Unit"),
            tr("Low alarm limit"),
            tr("High alarm limit"),
            tr("First values"),
        ]
        self.table = make_table(headings, (220, 190, 70, 125, 125))
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.table.itemChanged.connect(self._cell_edited)
        self.save = button(tr("Save mapping…"), self._ask_to_save)
        load = button(tr("Load mapping…"), lambda: ask_for_file(self, "*.toml", self.load_from))
        device, channel, bearing, power = self.fields.values()
        column_of(
            row_of(
                *(QLabel(tr("Device")), (device, 2), QLabel(tr("Kind")), self.kind),
                *(
                    QLabel(tr("Channel")),
                    (channel, 1),
                    QLabel(tr("Reference bearing")),
                    (bearing, 1),
                ),
                *(QLabel(tr("Nominal power")), (power, 1)),
            ),
            self.heading,
            (self.table, 1),
            Label(tr("Click a point to rename it. Empty it to leave the column out."), wrap=True),
            self.remarks,
            self.notice,
            self.answers,
            row_of(load, self.save, None, self.accept_button, button(tr("Cancel"), self.close)),
            on=self,
            margins=(18, 16, 18, 14),
        )
        bearing.setPlaceholderText("°")
        power.setPlaceholderText("W")
        self._refresh()

    def load_from(self, file: Path) -> None:
        try:
            loaded = load_mapping(file)
        except InputError as error:
            self.notice.show_text(str(error))
        else:
            self.mapping = loaded.changed(timezone=self.mapping.timezone or loaded.timezone)
            self._refresh()

    def save_to(self, file: Path) -> None:
        try:
            save_mapping(file, self._preview.mapping if self._preview else self.mapping)
        except InputError as error:
            self.notice.show_text(str(error))

    def _ask_to_save(self) -> None:
        ask_for_file(self, "*.toml", self.save_to, f"{self._path.stem}.toml")

    def _field_edited(self, key: str) -> None:
        if self.fields[key].isModified():
            text = self.fields[key].text()
            self._change(**{key: number_in(text) if key in _NUMBERS else text.strip() or None})

    def _cell_edited(self, item: QTableWidgetItem) -> None:
        assert self._preview
        key, heading = _EDITED[item.column()], self._preview.source.columns[item.row()].heading
        columns = self.mapping.model_dump()["columns"]
        columns.setdefault(heading, {})[key] = (
            number_in(item.text()) if key in _NUMBERS else item.text().strip()
        )
        self._change(columns=columns)

    def _change(self, **values: object) -> None:
        try:
            self.mapping = self.mapping.changed(**values)
        except ValidationError as error:
            self.accept_button.setEnabled(False)
            self.notice.show_text(
                tr("{given} is not a usable number.", given=repr(error.errors()[0]["input"]))
            )
        else:
            self._refresh()

    def _answer(self, key: str, answer: object) -> None:
        self._asked = None
        self._change(**{key: answer})

    def _refresh(self) -> None:
        log, path, mapping = self._log, self._path, self.mapping
        for key, field in self.fields.items():
            value = getattr(mapping, key)
            field.setText(
                "" if value is None else value if isinstance(value, str) else f"{value:g}"
            )
        self.kind.setCurrentIndex(max(0, self.kind.findData(mapping.kind and mapping.kind.value)))
        self.accept_button.setEnabled(False)

        def read() -> Preview | InputError:
            try:
                return TableImporter(log, path, mapping).preview()
            except InputError as error:
                return error

        def show(found: Preview | InputError) -> None:
            if mapping is self.mapping:
                self._show(found)

        in_background(self, read, show, self.notice.show_text)

    def _show(self, found: Preview | InputError) -> None:
        problem: InputError | None = self._asked
        if isinstance(found, InputError):
            problem = found
        else:
            self._fill(found)
            problem = InputError(found.problem) if found.problem else problem
        self.notice.show_text(f"{self._path.name}: {problem}" if problem else "", Tone.WARNING)
        while item := self.answers.takeAt(0):
            if widget := item.widget():
                widget.deleteLater()
        if isinstance(problem, Question):
            for answer, meaning in problem.answers.items():
                self.answers.addWidget(
                    button(literal(meaning), partial(self._answer, problem.key, answer))
                )
            self.answers.addStretch()
        self.accept_button.setEnabled(problem is None)
        self.save.setEnabled(problem is None)

    def _fill(self, preview: Preview) -> None:
        self._preview, values, source = preview, first_values(preview), preview.source
        self.heading.setText("" if preview.problem else preview_heading(preview))
        self.remarks.setText("\n".join(line[:300] for line in remarks_on(source, preview.device)))
        self.fields["device"].setPlaceholderText(preview.device.name if preview.device else "")
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(source.columns))
            for row, column in enumerate(source.columns):
                edited = (getattr(column.mapping, key) for key in _EDITED.values())
                for place, cell in enumerate((column.heading, *edited, values[column.heading])):
                    # An item that is kept leaves an editor that is open on it alone.
                    if not (item := self.table.item(row, place)):
                        self.table.setItem(row, place, item := QTableWidgetItem())
                    item.setText("" if cell is None else str(cell))
                    if place not in _EDITED:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)

    def _confirm(self) -> None:
        self.close()
        self.confirmed.emit(self.mapping)
