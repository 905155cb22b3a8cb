"""The Logbook tab: lists the entries, newest first, and adds or corrects one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QPlainTextEdit

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.records.logbook import LogbookEntry, add_entry, read_entries
from rmmconsole.maintenance.records.logbook_report import (
    entry_text,
    logbook_report,
    logbook_table,
    matching,
)
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.logbook.entry_form import EntryForm
from rmmconsole.ui.maintenance.period_picker import PeriodPicker
from rmmconsole.ui.maintenance.records_tab import RecordsTab
from rmmconsole.ui.widgets.factories import add_to, button, column_of, row_of, search_field
from rmmconsole.ui.widgets.report_table import ReportTableView


class Tab(RecordsTab[list[LogbookEntry]]):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self._shown: list[LogbookEntry] = []
        self.period = PeriodPicker(self.station.timezone)
        self.search = search_field(tr("Search the logbook"))
        self.table, self.form = ReportTableView(), EntryForm(source)
        self.table.setAccessibleName(tr("Logbook"))
        self.reading = QPlainTextEdit(readOnly=True)
        self.reading.setAccessibleName(tr("Entry"))
        self.reading.setPlaceholderText(tr("Choose an entry to read it in full."))
        self.correct = button(tr("Correct this entry"), self._begin_correction)
        top = row_of(self.period, self.search, (self.report, 1))
        self.search.setMinimumWidth(240)
        self.form.setFixedHeight(170)
        self.reading.setFixedHeight(134)
        chosen = column_of(self.reading, row_of(None, self.correct))
        foot = row_of((self.form, 2), (chosen, 1))
        add_to(self.column, top, (self.table, 3), self.message, foot)
        self.period.changed.connect(self._present_again)
        self.search.textChanged.connect(self._present_again)
        self.table.picked.connect(self._show_chosen)
        self.form.add.clicked.connect(self._add)
        self.lock_in_replay(self.form, self.correct)

    def reader(self, utc_ms: int) -> Callable[[], list[LogbookEntry]]:
        return partial(read_entries, self.station.log)

    def refresh(self, snapshot: Snapshot) -> None:
        super().refresh(snapshot)
        self.form.follow(snapshot.utc_ms)

    def present(self, found: list[LogbookEntry]) -> None:
        utc_ms, words, chosen = self.source.snapshot().utc_ms, self.search.text(), self._chosen()
        span_ms = self.period.span_ms(utc_ms)
        within = matching(
            (entry for entry in found if entry.overlaps(*span_ms)), words, self.station
        )
        # Work that is planned for later is always listed.
        to_come = [entry for entry in found if entry.utc_ms >= span_ms[1] > utc_ms]
        self._shown = [*within, *matching(to_come, words, self.station)][::-1]
        numbers = [entry.id for entry in self._shown]
        row = numbers.index(chosen.id) if chosen and chosen.id in numbers else None
        self.table.show_table(logbook_table(self._shown, self.station, utc_ms), row)
        self._show_chosen()
        self.offer_report(partial(logbook_report, within, self.station, span_ms, words), "logbook")

    def _present_again(self) -> None:
        self.present(self.found or [])

    def _chosen(self) -> LogbookEntry | None:
        row = self.table.row
        return self._shown[row] if row is not None and row < len(self._shown) else None

    def _show_chosen(self) -> None:
        entry = self._chosen()
        if (text := entry_text(entry, self.station) if entry else "") != self.reading.toPlainText():
            self.reading.setPlainText(text)
        self.correct.setEnabled(bool(self.control and entry and entry.is_current))

    def _begin_correction(self) -> None:
        if entry := self._chosen():
            self.form.correct(entry)

    def _add(self) -> None:
        typed = self.form.entry(self.source.snapshot().utc_ms)

        def work(user: str, utc_ms: int) -> str:
            number = add_entry(self.station, replace(typed, user=user, written_ms=utc_ms))
            return tr("Entry {number} is in the logbook.", number=number)

        self.write(self.form, work, self.form.finish)
