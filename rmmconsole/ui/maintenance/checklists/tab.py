"""The Checklists tab: due dates, checklist sheets and flight inspections."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFileDialog, QMenu, QPushButton, QWidget

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.maintenance.records.checklist_items import import_items, items_text
from rmmconsole.maintenance.records.checklist_report import (
    schedule_report,
    sheet_report,
    summary_of,
)
from rmmconsole.maintenance.records.checklists import (
    ChecklistAnswer,
    ChecklistLine,
    ChecklistSheet,
    lines_of,
    read_sheet,
    sign_sheet,
)
from rmmconsole.maintenance.records.due_dates import Schedule, read_schedule
from rmmconsole.maintenance.records.messages import minute_text
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.support.text_reader import write_text
from rmmconsole.ui.maintenance.checklists.due_tiles import DueTiles
from rmmconsole.ui.maintenance.checklists.flight_inspections import FlightsPane
from rmmconsole.ui.maintenance.checklists.sheet_table import SheetTable
from rmmconsole.ui.maintenance.records_tab import RecordsTab
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.factories import add_to, button, column_of, offer, row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.report_button import ReportButton
from rmmconsole.ui.widgets.report_table import TONES
from rmmconsole.ui.widgets.unsaved_input import draft_of

Answers = defaultdict[Recurrence, dict[object, ChecklistAnswer]]


class Tab(RecordsTab[Schedule]):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self._answers: Answers = draft_of(source, "answers", defaultdict(dict))
        self._place = 0
        self._every: Recurrence | None = None
        self._sheet: ChecklistSheet | None = None
        self.tiles, self.flights = DueTiles(self.station), FlightsPane(self)
        self.table, self.sheets = SheetTable(self.station), QComboBox()
        self.sheets.setAccessibleName(tr("Checklists"))
        self.table.setAccessibleName(tr("Checklist items"))
        self.summary = Label(bold=True)
        self.sheets.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.sign = button(tr("Sign and record"), self._sign)
        self.sheet_report = ReportButton()
        self.sheet_report.button.setText(tr("Save this sheet…"))
        self._sheet_pane = QWidget()
        head = row_of(self.sheets, self.summary, (self.sheet_report, 1), self.sign)
        column_of(head, (self.table, 1), on=self._sheet_pane, margins=0)
        foot = row_of(self._items_button(), (self.message, 3), (self.report, 2))
        add_to(self.column, self.tiles, (self._sheet_pane, 1), (self.flights, 1), foot)
        self.flights.hide()
        self.report.button.setText(tr("Save the schedule…"))
        self.tiles.chosen.connect(self._choose)
        self.sheets.currentIndexChanged.connect(self._open_sheet)
        self.table.sheet.answered.connect(self._store_answer)
        self.table.sheet.refused.connect(self.message.show_text)
        self.lock_in_replay(self.sign)

    def reader(self, utc_ms: int) -> Callable[[], Schedule]:
        return partial(read_schedule, self.station, utc_ms)

    def refresh(self, snapshot: Snapshot) -> None:
        super().refresh(snapshot)
        if self.found and (every := self._every) and not self.sheets.currentData():
            lines = lines_of(self.found.items, every, self.station, snapshot.devices)
            answers = self._answers[every]
            lines = [line.answered(answers.get(line.key, ChecklistAnswer())) for line in lines]
            simulated = snapshot.is_simulated
            self._show_sheet(ChecklistSheet.of(every, snapshot.utc_ms, "", lines, simulated))

    def present(self, found: Schedule) -> None:
        self._place = min(self._place, len(found.dues) - 1)
        self.tiles.show_schedule(found, self._place)
        what, snapshot = found.dues[self._place].what, self.source.snapshot()
        self._every = what if isinstance(what, Recurrence) else None
        self._sheet_pane.setVisible(self._every is not None)
        self.flights.setVisible(self._every is None)
        if self._every is None:
            self.flights.show_flights(found, what)
        elif not self.sheets.view().isVisible():
            signed = {
                s.id: self._sheet_title(s) for s in reversed(found.sheets) if s.every is self._every
            }
            offer(self.sheets, {0: tr("A new sheet")} | signed, self.sheets.currentData())
            self.refresh(snapshot)
        report = partial(schedule_report, found, self.station, snapshot.utc_ms)
        self.offer_report(report, "schedule")

    def load_items(self, path: Path) -> None:
        def work(user: str, utc_ms: int) -> str:
            count = import_items(self.station, path, user, utc_ms)
            return ngettext(
                "The checklists now have {count} item.",
                "The checklists now have {count} items.",
                count,
            )

        self.write(self.tiles, work)

    def save_items(self, path: Path) -> None:
        in_background(
            self,
            partial(write_text, path, items_text(self.found.items if self.found else ())),
            lambda _: self.message.show_text(tr("{path} is saved.", path=path), Tone.PLAIN),
            self.message.show_text,
        )

    def _items_button(self) -> QPushButton:
        made, menu = QPushButton(tr("Checklist items")), QMenu(self)
        menu.addAction(tr("Save a copy to edit…"), partial(self._ask_for_file, saving=True))
        load = menu.addAction(tr("Use those of a file…"), partial(self._ask_for_file, saving=False))
        load.setEnabled(self.control is not None)
        made.setMenu(menu)
        made.setStyleSheet("QPushButton { padding-right: 22px; }")
        return made

    def _ask_for_file(self, saving: bool) -> None:
        dialog = QFileDialog(self, tr("Checklist items"), "checklists.toml", "TOML (*.toml)")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if saving:
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix("toml")
        action = self.save_items if saving else self.load_items
        dialog.fileSelected.connect(lambda name: action(Path(name)))
        dialog.setModal(False)
        dialog.show()

    def _sheet_title(self, sheet: ChecklistSheet) -> str:
        time = minute_text(sheet.utc_ms, self.station.timezone)
        return f"{time} · {sheet.user[:30]} · {summary_of(sheet).text}"

    def _choose(self, place: int) -> None:
        self._place = place
        self.message.show_text("")
        if self.found:
            self.present(self.found)

    def _open_sheet(self) -> None:
        def arrived(sheet: ChecklistSheet) -> None:
            if sheet.id == self.sheets.currentData():
                self._show_sheet(sheet)

        if number := self.sheets.currentData():
            self.sign.hide()
            reading = partial(read_sheet, self.station.log, number)
            in_background(self, reading, arrived, self.message.show_text)
        self.refresh(self.source.snapshot())

    def _show_sheet(self, sheet: ChecklistSheet) -> None:
        self._sheet, summary = sheet, summary_of(sheet)
        self.table.show_lines(sheet.lines, not sheet.id and self.control is not None)
        self.summary.show_text(summary.text, TONES[summary.mark])
        self.sign.setVisible(not sheet.id)
        self.sheet_report.offer(
            partial(sheet_report, sheet, self.station), f"checklist-{sheet.every}"
        )

    def _store_answer(self, line: ChecklistLine, answer: ChecklistAnswer) -> None:
        if self._every:
            self._answers[self._every][line.key] = answer
            self.message.show_text("")
            self.refresh(self.source.snapshot())

    def _sign(self) -> None:
        self.refresh(self.source.snapshot())
        if (draft := self._sheet) is None or draft.id:
            return
        numbers = []

        def work(user: str, _: int) -> str:
            numbers.append(sign_sheet(self.station, replace(draft, user=user)))
            if draft.is_complete:
                return tr("Checklist {number} is on record.", number=numbers[0])
            return tr(
                "Checklist {number} is on record, but incomplete: it stays due.", number=numbers[0]
            )

        def show_signed() -> None:
            self._answers[draft.every].clear()
            if self._every is draft.every:
                self.sheets.addItem("", numbers[0])
                self.sheets.setCurrentIndex(self.sheets.count() - 1)

        self.write(self.sign, work, show_signed)
