"""Shows one test's findings, and lists the tests on record."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from rmmconsole.maintenance.guided import messages
from rmmconsole.maintenance.guided.report import result_report
from rmmconsole.maintenance.guided.results import GuidedResult
from rmmconsole.messages.states import moment_text, time_text, zone_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.factories import column_of, make_table, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, Notice, tip
from rmmconsole.ui.widgets.lamp import mark_icon
from rmmconsole.ui.widgets.report_button import ReportButton

_TONES = {Grade.PASS: Tone.GOOD, Grade.FAIL: Tone.ALARM, Grade.UNKNOWN: Tone.WARNING}
MOST_LISTED = 500


def _table(heads: Sequence[str], stretched: int) -> QTableWidget:
    table = make_table(heads)
    table.horizontalHeader().setStretchLastSection(False)
    table.setStyleSheet("QTableView::item { padding: 0 4px; }")
    table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setSectionResizeMode(stretched, QHeaderView.ResizeMode.Stretch)
    table.setMinimumHeight(56)
    return table


def _fill(table: QTableWidget, rows: Sequence[tuple[Sequence[str], Grade | None]]) -> None:
    """The last cell of a row is its grade."""
    table.setRowCount(0)
    table.setRowCount(len(rows))
    for row, (cells, grade) in enumerate(rows):
        for column, text in enumerate(cells):
            item = QTableWidgetItem(text)
            item.setToolTip(tip(text))
            if grade and column == len(cells) - 1:
                item.setIcon(mark_icon(_TONES[grade]))
                item.setForeground(QColor(paint(_TONES[grade]).text))
            table.setItem(row, column, item)


class RecordList(QWidget):
    def __init__(self, station: Station, chosen: Callable[[GuidedResult], None]) -> None:
        super().__init__()
        self._station = station
        self._chosen = chosen
        self.results: list[GuidedResult] = []
        self.table = _table([tr("Time"), tr("Test run"), tr("Outcome")], 1)
        self.table.itemSelectionChanged.connect(self._choose)
        column_of(Label(tr("Tests on record"), bold=True), (self.table, 1), on=self, margins=0)

    def show_results(self, results: list[GuidedResult]) -> None:
        zone = self._station.timezone
        self.results = results[:MOST_LISTED]
        rows = []
        for result in self.results:
            started = time_text(result.started_ms, zone)
            title, grade = messages.title_text(result.test), messages.grade_text(result.grade)
            rows.append(([started, title, grade], result.grade))
        _fill(self.table, rows)
        if self.results and (head := self.table.horizontalHeaderItem(0)):
            head.setText(f"{tr('Time')} {zone_text(self.results[0].started_ms, zone)}")

    def _choose(self) -> None:
        if selected := self.table.selectedIndexes():
            self._chosen(self.results[selected[0].row()])


class ResultView(QWidget):
    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self._shown: tuple[GuidedResult | None, bool] | None = None
        self.result: GuidedResult | None = None
        self.verdict = Label(pixels=16, bold=True)
        self._about = ElidedLabel(muted=True)
        self.report = ReportButton()
        self.remarks, self.message = Notice(), Notice()
        self.table = _table(messages.finding_heads(), 0)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        head = row_of(self.verdict, (self.report, 1), spacing=12)
        self.column = column_of(
            head, self._about, self.remarks, self.message, (self.table, 1), on=self, margins=0
        )
        self.show_result(None)

    def show_result(self, result: GuidedResult | None, running: bool = False) -> None:
        if (result, running) == self._shown:
            return
        self._shown, self.result = (result, running), result
        self.message.show_text("")
        self.report.offer(None)
        self.remarks.hide()
        if result is None:
            self.verdict.show_text(tr("No result to show"), Tone.UNKNOWN)
            self._about.setText("")
            _fill(self.table, [])
            return
        station, device = self._station, self._station.devices.get(result.device)
        title = messages.title_text(result.test)
        if running:
            self.verdict.show_text(tr("{request}: under way…", request=title), Tone.PLAIN)
        else:
            text = tr("{side}: {name}", side=title, name=messages.grade_text(result.grade))
            name = f"{result.test}-{result.device}"
            self.report.offer(partial(result_report, result, station), name)
            self.verdict.show_text(text, _TONES[result.grade])
            tone = (
                Tone.ALARM if result.unrestored else Tone.WARNING if result.stopped else Tone.PLAIN
            )
            self.remarks.show_text(" ".join(messages.remarks(result, device)), tone)
        about = (
            moment_text(result.started_ms, station.timezone),
            result.user,
            messages.setting_text(result, device),
        )
        self._about.setText("  ·  ".join(filter(None, about)))
        grades = [f.grade if messages.is_judged(f) else None for f in result.findings]
        cells = [messages.finding_cells(finding, device) for finding in result.findings]
        _fill(self.table, list(zip(cells, grades, strict=True)))
        faults = [row for row, grade in enumerate(grades) if grade not in (Grade.PASS, None)]
        if running:
            self.table.scrollToBottom()
        elif item := self.table.item(faults[0] if faults else 0, 0):
            self.table.scrollToItem(item)
