"""Turns a register list into a profile: which column is which, the open questions, a preview."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QVBoxLayout, QWidget

from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.importer import RegisterListImport, profile_text, split_rows
from rmmconsole.setup.register_list.rows import RegisterEntry
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.table_reader import read_sheets
from rmmconsole.support.text_reader import write_text
from rmmconsole.ui.setup.register_list_questions import QuestionPanel
from rmmconsole.ui.setup.register_list_values import LiveValues, ReadProfile
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.factories import button, combo, fill, make_table, offer, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label

_SAMPLE_ROWS = 3
_VALUE_COLUMN, _LAST_COLUMN = 5, 7
_MEANING_NAMES = {
    ColumnMeaning.ADDRESS: phrase("Address"),
    ColumnMeaning.NAME: phrase("Name"),
    ColumnMeaning.TYPE: phrase("Type"),
    ColumnMeaning.TABLE: phrase("Table or function"),
    ColumnMeaning.UNIT: phrase("Unit"),
    ColumnMeaning.SCALE: phrase("Scale"),
    ColumnMeaning.OFFSET: phrase("Offset"),
    ColumnMeaning.DIGITS: phrase("Decimals"),
    ColumnMeaning.REGISTERS: phrase("Registers"),
    ColumnMeaning.LENGTH: phrase("Length"),
    ColumnMeaning.BIT: phrase("Bit"),
    ColumnMeaning.FORMULA: phrase("Formula"),
    ColumnMeaning.SIGN: phrase("Signed or not"),
    ColumnMeaning.ORDER: phrase("Byte order"),
    ColumnMeaning.CODES: phrase("Names of codes"),
    ColumnMeaning.INVALID: phrase("Mark for no value"),
    ColumnMeaning.ACCESS: phrase("Writable or not"),
    ColumnMeaning.DEVICE: phrase("Unit number"),
    ColumnMeaning.GROUP: phrase("Group"),
    ColumnMeaning.NOTE: phrase("Note"),
}


def _preview_row(entry: RegisterEntry) -> list[object]:
    keys = entry.keys
    if not keys:
        return [entry.row.line, *[""] * 6, entry.why]
    kind = f"{keys.get('type', 'bit')} {keys.get('order', '')}"
    unit = keys.get("unit") or "; ".join(keys.get("enum", {}).values())
    place = f"{keys['table']} {keys['address']}" + (f".{keys['bit']}" if "bit" in keys else "")
    offset = f" {keys['offset']:+g}" if "offset" in keys else ""
    scale = f"× {keys.get('scale', 1):.10g}{offset}"
    if source := keys.get("scale_from"):
        scale = f"× 10^{source} {scale.removeprefix('× 1') if 'scale' not in keys else scale}"
    return [entry.row.line, place, kind, scale, unit, "", entry.name, keys.get("label", "")]


class RegisterListDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        path: Path,
        folder: Path,
        saved: Callable[[Path], None],
        read: ReadProfile,
    ) -> None:
        self._sheets = read_sheets(path, units=True, western=True)
        super().__init__(parent)
        self.setWindowTitle(tr("Import a register list…"))
        self.resize(1180, 680)
        self._path = path
        self._folder = folder
        self._saved = saved
        self.meanings: list[QComboBox] = []
        self.sheet = combo(
            {name: tr("Sheet: {name}", name=name) for name in self._sheets},
            max(self._sheets, key=lambda name: len(split_rows(self._sheets[name])[1])),
        )
        self.sheet.setAccessibleName(tr("Sheet"))
        self.sheet.currentIndexChanged.connect(self._load_sheet)
        self.only = QLineEdit(placeholderText=tr("Only rows with this text"))
        self.only.setAccessibleName(tr("Only rows with this text"))
        self.only.textChanged.connect(lambda text: self._show(replace(self.job, only=text)))
        self._sample = make_table([])
        self._sample.setAccessibleName(tr("Columns"))
        self._sample.setFixedHeight(150)
        self._sample.horizontalHeader().setDefaultSectionSize(134)
        self.questions = QuestionPanel(self._on_answer)
        self.answers = self.questions.answers
        headings = [tr("Row"), tr("On the wire"), tr("Type"), tr("Scale"), tr("Unit")]
        headings += [tr("Live value"), tr("Point"), tr("Label")]
        self.preview = make_table(headings, [50, 125, 115, 110, 80, 130, 200])
        self.live = LiveValues(self.preview, _VALUE_COLUMN, read)
        self.finished.connect(self.live.stop)
        self.remarks = ElidedLabel()
        self.summary = ElidedLabel()
        self.save = button(tr("Save the profile"), self._save)
        column = QVBoxLayout(self)
        column.addLayout(
            row_of(Label(tr("1. Say which column is which"), bold=True), None, self.sheet)
        )
        column.addWidget(self._sample)
        column.addWidget(Label(tr("2. Answer what the list leaves open"), bold=True))
        column.addWidget(self.questions)
        column.addLayout(row_of(Label(tr("3. Check the result"), bold=True), None, self.only))
        column.addWidget(self.preview, 1)
        live = row_of(self.live.status, self.live.again)
        live.setStretch(0, 1)
        column.addLayout(live)
        column.addWidget(self.remarks)
        last = row_of(self.summary, self.save, button(tr("Cancel"), self.reject))
        last.setStretch(0, 1)
        column.addLayout(last)
        self.sheet.setVisible(len(self._sheets) > 1)
        self._load_sheet()

    def _load_sheet(self) -> None:
        self.job = job = RegisterListImport.proposed(self._sheets[self.sheet.currentData()])
        self.questions.clear()
        width = max((len(row.cells) for row in job.body), default=0)
        self._sample.setColumnCount(width)
        headings = [job.header.cell(column) if job.header else "" for column in range(width)]
        self._sample.setHorizontalHeaderLabels([h or str(n) for n, h in enumerate(headings, 1)])
        samples = [[row.cell(column) for column in range(width)] for row in job.body[:_SAMPLE_ROWS]]
        fill(self._sample, [[], *samples])
        self.meanings = [QComboBox() for _ in range(width)]
        for number, box in enumerate(self.meanings, 1):
            box.setAccessibleName(tr("Column {number}", number=number))
        for column, box in enumerate(self.meanings):
            self._sample.setCellWidget(0, column, box)
            box.currentIndexChanged.connect(partial(self._on_column_assigned, column))
        self._on_answer()

    def _on_column_assigned(self, column: int, _: int) -> None:
        word, job = self.meanings[column].currentData(), self.job
        for meaning in [meaning for meaning, taken in job.columns.items() if taken == column]:
            job = job.with_column(meaning, None)
        self._show(job.with_column(ColumnMeaning(word), column) if word else job)

    def _on_answer(self) -> None:
        answers, words = self.questions.given(), self.questions.type_words
        self._show(replace(self.job, answers=answers, type_words={**words}, only=self.only.text()))

    def _show(self, job: RegisterListImport) -> None:
        self.job = job
        choices = {"": tr("(not used)")} | {
            meaning.value: tr(text) for meaning, text in _MEANING_NAMES.items()
        }
        by_column = {column: meaning.value for meaning, column in job.columns.items()}
        for column, box in enumerate(self.meanings):
            offer(box, choices, by_column.get(column))
        self.questions.show_for(job)
        # Rows with a problem come first, so that they are seen.
        entries = sorted(job.entries, key=lambda entry: not (entry.problem or job.open_topics))
        titles = [[each.row.line, *[""] * 6, str(each)] for each in job.titles]
        fill(self.preview, [*map(_preview_row, entries), *titles])
        for row, entry in enumerate(entries):
            if not entry.keys and (item := self.preview.item(row, _LAST_COLUMN)):
                bad = entry.problem and not job.open_topics
                item.setForeground(QColor(paint(Tone.ALARM if bad else Tone.UNKNOWN).text))
        self.live.watch([] if job.open_topics else entries)
        self.remarks.show_text(" ".join(job.remarks()), Tone.WARNING)
        self.remarks.setVisible(bool(job.remarks()))
        faulty = any(entry.problem for entry in entries)
        text = f"{job.rows.summary()} {job.summary()}"
        if job.open_topics:
            text = tr("Waiting for your answers")
        elif not job.body:
            text = tr("{path} has no rows.", path=self._path.name)
        self.summary.show_text(text, Tone.WARNING if faulty or not job.body else Tone.PLAIN)
        self.save.setEnabled(not job.open_topics and any(entry.keys for entry in entries))

    def _save(self) -> None:
        """Saves beside the station file, under a name that no other profile has."""
        names = (
            f"{self._path.stem}{f'-{number}' if number > 1 else ''}.toml" for number in count(1)
        )
        path = next(self._folder / name for name in names if not (self._folder / name).exists())
        try:
            write_text(path, profile_text(self._path.name, self.job.entries))
        except InputError as error:
            self.summary.show_text(str(error), Tone.ALARM)
            return
        self._saved(path)
        self.accept()
