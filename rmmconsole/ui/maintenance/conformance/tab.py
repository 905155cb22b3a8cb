"""The Conformance tab: the equipment now, an imported report, or a check on record."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFileDialog, QTableWidgetItem

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import LinkState, Mode, Snapshot, Source
from rmmconsole.maintenance.conformance.changed_verdicts import judged_today
from rmmconsole.maintenance.conformance.check import (
    ConformanceCheck,
    read_checks,
    run_check,
    save_check,
    with_typed,
)
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow, table_of
from rmmconsole.maintenance.conformance.evidence import (
    Evidence,
    EvidenceSource,
    evidence_in,
    logged_evidence,
    with_report,
)
from rmmconsole.maintenance.conformance.log_evidence import with_recorded
from rmmconsole.maintenance.conformance.report import (
    basis_text,
    conformance_report,
    summary,
    today_text,
)
from rmmconsole.maintenance.vendors.importing import ImportedReport, read_imported
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.station.model import Station
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.check_page import CheckPage, wide_combo
from rmmconsole.ui.maintenance.check_table import fit_columns, show_paragraph, show_table
from rmmconsole.ui.maintenance.conformance.import_dialog import VendorImportDialog
from rmmconsole.ui.theme import Tone, theme
from rmmconsole.ui.widgets.cell_editing import allow_typing
from rmmconsole.ui.widgets.factories import add_to, button, combo, make_table, offer, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, Notice, tip
from rmmconsole.ui.widgets.unsaved_input import draft_of

VALUE_COLUMN = 3
Occasion = ImportedReport | ConformanceCheck | None  # None is the current readings


def _gather(
    station: Station, snapshot: Snapshot, name: str, report: ImportedReport | None
) -> Evidence | None:
    until_ms = None
    if report:
        evidence = logged_evidence(station.log, name, report.utc_ms)
        if evidence == logged_evidence(station.log, name):  # later tests count for the last one
            until_ms = system_clock().utc_ms
    elif snapshot.mode is Mode.REPLAY:
        evidence = evidence_in(station, snapshot.devices, name, snapshot.utc_ms, EvidenceSource.LOG)
        evidence = with_report(evidence, read_imported(station.log))
    else:
        evidence = evidence_in(
            station, snapshot.devices, name, snapshot.utc_ms, EvidenceSource.LIVE
        )
    return with_recorded(evidence, station.log, station.timezone, until_ms) if evidence else None


def _typed_values_key(evidence: Evidence) -> object:
    """Typed values are kept for each device, and separately for each imported report."""
    return evidence.device.name, evidence.report.utc_ms if evidence.report else None


class Tab(CheckPage):
    def __init__(self, source: Source, control: Control | None) -> None:
        super().__init__(source, control)
        self.check: ConformanceCheck | None = None
        self.rows: list[ClauseRow] = []
        self._evidence: Evidence | None = None  # None for a check on record
        self._typed: dict[object, dict[str, float]] = draft_of(source, "typed", {})
        self._records: list[ImportedReport | ConformanceCheck] = []
        self._occasions: list[Occasion] = []
        self._resumed: Evidence | None = None
        self._order: dict[tuple[str, bool], int] = {}
        self.which, self.occasion = wide_combo(8), wide_combo(36)
        self.which.setAccessibleName(tr("Equipment"))
        self.occasion.setAccessibleName(tr("What to check"))
        self.run = button(tr("Check now"), self._run)
        self.importing = button(tr("Import reports…"), self._choose_reports)
        self.summary, self.basis = Label(pixels=15, bold=True), ElidedLabel(muted=True)
        self.today = Notice()
        filters = {
            "": tr("All rows"),
            Grade.FAIL.value: tr("Only what fails"),
            Grade.UNKNOWN.value: tr("Only what is not measured"),
        }
        self.shown = combo(filters)
        self.shown.setAccessibleName(tr("Rows to show"))
        self.table = make_table(table_of([]).columns)
        allow_typing(self.table)
        self.table.cellClicked.connect(self._clicked)
        self.table.itemChanged.connect(self._edited)
        top = row_of(self.which, self.occasion, self.run, self.importing, self.keep)
        top.addWidget(self.report, 1)
        line = row_of(self.summary, 12, (self.basis, 1), self.shown)
        add_to(self.column, top, line, self.message, self.today, (self.table, 1))
        self.which.activated.connect(self._select_device)
        self.occasion.activated.connect(self._run)
        self.shown.currentIndexChanged.connect(self._filter)
        self._is_opening = False
        self._show_records([])
        self._show(None)
        self._is_opening = True  # it checks as soon as the records are listed
        # What was on the screen before the tab was rebuilt.
        self._shown: list[Evidence] = draft_of(source, "evidence", [])
        self._resumed = self._shown[0] if self._shown else None

    def load_records(self) -> None:
        log = self.source.station.log

        def read() -> list[ImportedReport | ConformanceCheck]:
            return [*read_imported(log), *read_checks(log)]

        self.fetch("records", read, self._show_records)

    def record(self) -> Callable[[], object]:
        assert self.check
        station, now_ms = self.source.station, system_clock().utc_ms
        return partial(save_check, station.log, self.check, self.user, now_ms, station.simulated)

    def import_reports(self, paths: list[Path]) -> VendorImportDialog:
        dialog = VendorImportDialog(self, paths, self.source.station, None, self.user)
        dialog.imported.connect(self.load_records)
        dialog.show()
        return dialog

    def _choose_reports(self) -> None:
        dialog = QFileDialog(
            self,
            tr("Import reports"),
            "",
            tr("Reports and tables (*.txt *.csv *.tsv *.log *.xlsx)") + ";;*",
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.filesSelected.connect(lambda names: self.import_reports(list(map(Path, names))))
        dialog.show()

    def _show_records(self, records: list[ImportedReport | ConformanceCheck]) -> None:
        self._records, station = records, self.source.station
        titles = {name: d.title for name, d in station.devices.items() if d.is_navaid}
        titles |= {each.device: station.title_of(each.device) for each in records}
        resumed, self._resumed = self._resumed, None
        offer(self.which, titles, resumed.device.name if resumed else self.which.currentData())
        self.run.setEnabled(bool(titles))
        chosen = self._occasions[self.occasion.currentIndex()] if self._occasions else None
        self._list_occasions(resumed.report if resumed else chosen)
        if resumed:
            self._judge(resumed)
        elif self._is_opening:
            self._run()
        self._is_opening = False

    def _list_occasions(self, chosen: Occasion) -> None:
        name = self.which.currentData()
        own = [each for each in self._records if each.device == name]
        own.sort(
            key=lambda each: each.saved_ms if isinstance(each, ConformanceCheck) else each.utc_ms
        )
        self._occasions = [*([None] if name in self.source.station.devices else []), *own[::-1]]
        view = self.source.snapshot().devices.get(name)
        is_unrecorded = view and view.line is LinkState.UNRECORDED  # there is nothing to replay
        if chosen is None and is_unrecorded:
            chosen = next((o for o in self._occasions if isinstance(o, ImportedReport)), None)
        place = self._occasions.index(chosen) if chosen in self._occasions else 0
        offer(self.occasion, dict(enumerate(map(self._occasion_text, self._occasions))), place)

    def _occasion_text(self, occasion: Occasion) -> str:
        zone = self.source.station.timezone
        if isinstance(occasion, ImportedReport):
            return tr("Report of {time}", time=moment_text(occasion.utc_ms, zone))
        if isinstance(occasion, ConformanceCheck):
            return tr("On record: {time}", time=moment_text(occasion.saved_ms, zone))
        replaying = self.source.snapshot().mode is Mode.REPLAY
        return tr("The moment being replayed") if replaying else tr("Present readings")

    def _select_device(self) -> None:
        self._list_occasions(None)
        self._run()

    def _run(self) -> None:
        if not self._occasions:
            return
        occasion, name = self._occasions[self.occasion.currentIndex()], self.which.currentData()
        station, snapshot = self.source.station, self.source.snapshot()
        self.cancel_fetch("evidence")
        self._is_opening = False
        self._evidence = self._resumed = None
        self._shown.clear()
        self._show(occasion if isinstance(occasion, ConformanceCheck) else None)
        if isinstance(occasion, ConformanceCheck):
            self.fetch("evidence", partial(judged_today, occasion, station), self._show)
        elif isinstance(occasion, ImportedReport) or (
            occasion is None and name in snapshot.devices
        ):
            self.summary.show_text(tr("Reading the log…"), Tone.UNKNOWN)
            self.fetch("evidence", partial(_gather, station, snapshot, name, occasion), self._judge)

    def failed(self, job: str, problem: str) -> None:
        if self.check is None:
            self._show(None)
        super().failed(job, problem)

    def _judge(self, evidence: Evidence | None) -> None:
        if evidence:
            self._shown[:] = [evidence]
            self._evidence = replace(
                evidence, typed=self._typed.get(_typed_values_key(evidence), {})
            )
            self._show(run_check(self._evidence))
        else:
            self._show(None)

    def _show(self, check: ConformanceCheck | None, keep_order: bool = False) -> None:
        """Failures come first, but a row stays where it is while values are being typed."""
        self.check, station = check, self.source.station
        self.rows = sorted(
            check.findings if check else (), key=lambda row: row.grade is not Grade.FAIL
        )
        if keep_order:
            self.rows.sort(
                key=lambda row: self._order.get((row.key, row.typable), len(self._order))
            )
        self._order = {(row.key, row.typable): place for place, row in enumerate(self.rows)}
        self.message.show_text("")
        self.today.hide()
        self.keep.setEnabled(self._evidence is not None)
        with QSignalBlocker(self.table):
            show_table(self.table, table_of(self.rows))
            for place, row in enumerate(self.rows):
                if (
                    row.typable
                    and self._evidence
                    and (item := self.table.item(place, VALUE_COLUMN))
                ):
                    self._make_editable(item, row)
        fit_columns(self.table)
        if not keep_order:
            self._filter()
        if check is None:
            self.summary.show_text(tr("Not checked yet"), Tone.UNKNOWN)
            self.basis.setText(tr("Holds readings and settings against MH/T 4006.2 and 4006.3."))
            self.report.offer(None)
            return
        show_paragraph(self.summary, summary(check))
        self.basis.setText(basis_text(check, station))
        self.today.show_text(today_text(check), Tone.WARNING)
        self.report.offer(
            partial(conformance_report, [check], station), f"conformance-{check.device}"
        )

    def _make_editable(self, item: QTableWidgetItem, row: ClauseRow) -> None:
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        item.setForeground(QColor(theme().accent))
        item.setToolTip(tip(tr("Click, and type what you measured.")))
        if row.value is None and row.grade is Grade.UNKNOWN:
            item.setText(tr("type…"))

    def _clicked(self, place: int, column: int) -> None:
        item = self.table.item(place, column)
        if item and item.flags() & Qt.ItemFlag.ItemIsEditable:
            self.table.editItem(item)

    def _edited(self, item: QTableWidgetItem) -> None:
        """The table is refilled only once Qt has finished with the item."""
        QTimer.singleShot(
            0, self, partial(self._store_typed, self.rows[item.row()].key, item.text())
        )

    def _store_typed(self, key: str, text: str) -> None:
        if self._evidence is None:
            return
        problem = ""
        try:
            self._evidence = with_typed(self._evidence, key, text)
        except InputError as error:
            problem = str(error)
        self._typed[_typed_values_key(self._evidence)] = dict(self._evidence.typed)
        self._show(run_check(self._evidence), keep_order=True)
        self.message.show_text(problem)

    def _filter(self) -> None:
        wanted = self.shown.currentData()
        for place, row in enumerate(self.rows):
            self.table.setRowHidden(place, wanted not in ("", row.grade))
