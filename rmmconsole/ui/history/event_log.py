"""Searches and filters the log's events, and loads them page by page as the user scrolls."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QModelIndex, QTimer
from PySide6.QtWidgets import QTableView, QVBoxLayout, QWidget

from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.replay.event_search import EventCategory, EventSearch, export_events, search
from rmmconsole.history.storage.database import DAY_MS, FOREVER_MS
from rmmconsole.history.storage.events import StoredEvent
from rmmconsole.interfaces.source import Mode, Snapshot, Source
from rmmconsole.messages.history import saved_rows_text
from rmmconsole.messages.states import zone_text
from rmmconsole.support.i18n import ngettext, phrase, tr
from rmmconsole.ui.history.save_dialogs import SpanDialog, file_name, save_as
from rmmconsole.ui.history_context import LEAD_IN_MS, HistoryContext
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.event_table import EventModel, plain_table, time_column_width
from rmmconsole.ui.widgets.factories import add_to, combo, row_of, search_field
from rmmconsole.ui.widgets.labels import ElidedLabel

_TYPING_MS = 200
_ENOUGH_ROWS = 200
_ANY, _SESSION, _BETWEEN = "any", "session", "between"

_CATEGORIES = {
    EventCategory.NOTABLE: phrase("Notable events"),
    EventCategory.ALARMS: phrase("Alarms only"),
    EventCategory.WARNINGS: phrase("Alarms and warnings"),
    EventCategory.SWITCHING: phrase("Changeovers, shutdowns"),
    EventCategory.PEOPLE: phrase("What people did"),
    EventCategory.LINKS: phrase("Links lost, restored"),
    EventCategory.EVERYTHING: phrase("Every logged event"),
}


class EventLog(QWidget):
    def __init__(self, source: Source, context: HistoryContext) -> None:
        super().__init__()
        self._source = source
        self._context = context
        self._pages: Iterator[list[StoredEvent]] | None = None
        self._busy = False
        self._between_ms = self._session_ms = (-FOREVER_MS, FOREVER_MS)
        self._newest: object = None
        self.rows: list[StoredEvent] = []
        station = source.station
        self.words = search_field(tr("Search the events"))
        self.category = combo({category: tr(name) for category, name in _CATEGORIES.items()})
        self.category.setAccessibleName(tr("Category"))
        titles = {name: device.title for name, device in station.devices.items()}
        self.device = combo({None: tr("All equipment"), **titles, "": tr("Console")})
        self.device.setAccessibleName(tr("Equipment"))
        self.device.setMaximumWidth(140)
        lasts = {days: tr("Last {count} d", count=days) for days in (1, 7, 30)}
        spans = {_SESSION: tr("The selected session"), _BETWEEN: tr("Between…")}
        self.period = combo({_ANY: tr("Any time"), **lasts, **spans})
        self.period.setAccessibleName(tr("Period"))
        self._typing_timer = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._typing_timer.timeout.connect(self.begin)
        self.words.textChanged.connect(lambda: self._typing_timer.start())
        for box in (self.category, self.device):
            box.currentIndexChanged.connect(self.begin)
        self.period.activated.connect(self._choose_period)
        self.model = EventModel(station)
        self.model.zone = zone_text(source.snapshot().utc_ms, station.timezone)
        self.table = QTableView()
        self.table.setAccessibleName(tr("Events"))
        self.table.setModel(self.model)
        plain_table(self.table)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.setColumnWidth(0, time_column_width(station))
        self.table.setColumnWidth(1, 90)
        self.table.activated.connect(self._replay)
        self.table.verticalScrollBar().valueChanged.connect(self._read_more)
        self.status = ElidedLabel(muted=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row_of(self.words, self.category, self.device, self.period))
        add_to(column, (self.table, 1), self.status)
        self.begin()

    @property
    def selected(self) -> StoredEvent | None:
        rows = self.table.selectionModel().selectedRows()
        return self.rows[rows[0].row()] if rows else None

    @property
    def wanted(self) -> EventSearch:
        what = EventSearch(
            self.words.text(), self.category.currentData(), self.device.currentData()
        )
        period = self.period.currentData()
        if isinstance(period, int):
            return replace(what, start_ms=self._source.snapshot().utc_ms - period * DAY_MS)
        spans = {_SESSION: self._session_ms, _BETWEEN: self._between_ms}
        start_ms, end_ms = spans.get(period, (-FOREVER_MS, FOREVER_MS))
        return replace(what, start_ms=start_ms, end_ms=end_ms)

    def refresh(self, snapshot: Snapshot, sessions: int) -> None:
        """Loads new events, unless the user has selected a row or scrolled down."""
        newest = (sessions, () if snapshot.mode is Mode.REPLAY else snapshot.events[-1:])
        idle = not (self.selected or self.table.verticalScrollBar().value() or self._busy)
        if newest != self._newest and idle:
            self._newest = newest
            self.begin()

    def set_session(self, start_ms: int, end_ms: int) -> None:
        self._session_ms = (start_ms, end_ms + 1)
        if self.period.currentData() == _SESSION:
            self.begin()

    def begin(self) -> None:
        self._pages = search(self._context.history, self._source.station, self.wanted)
        self._read(first=True)

    def export(self) -> None:
        station, history, what = self._source.station, self._context.history, self.wanted

        def save(path: Path, progress: Progress, _: object) -> str:
            return saved_rows_text(path, export_events(history, station, what, path, progress))

        name = file_name(station, self._source.snapshot().utc_ms, "xlsx")
        save_as(
            self, tr("Export events…"), "Excel, CSV, SQLite (*.xlsx *.csv *.sqlite)", name, save
        )

    def _choose_period(self) -> None:
        def between(start_ms: int, end_ms: int) -> None:
            self._between_ms = (start_ms, end_ms)
            self.begin()

        if self.period.currentData() == _BETWEEN:
            now_ms = self._source.snapshot().utc_ms
            span_ms = self._between_ms if self._between_ms[0] > 0 else (now_ms - DAY_MS, now_ms)
            self._between_ms = span_ms
            SpanDialog(self, self._source.station, tr("Between…"), span_ms, between)
        self.begin()

    def _read_more(self) -> None:
        bar = self.table.verticalScrollBar()
        if self._pages and not self._busy and bar.value() >= bar.maximum() - bar.pageStep():
            self._read(first=False)

    def _read(self, first: bool) -> None:
        pages, self._busy = self._pages, True

        def read() -> list[StoredEvent] | None:
            """Gives up as soon as another search has begun."""
            return next((page for page in pages or () if page or pages is not self._pages), None)

        def take(page: list[StoredEvent] | None, problem: str = "") -> None:
            if pages is self._pages:
                self._show(page, first, problem)

        in_background(self, read, take, lambda problem: take(None, problem))

    def _show(self, page: list[StoredEvent] | None, first: bool, problem: str) -> None:
        model, self._busy = self.model, False
        if first:
            model.beginResetModel()
            self.rows, model.events = [], []
            model.endResetModel()
        if page:
            model.beginInsertRows(QModelIndex(), len(self.rows), len(self.rows) + len(page) - 1)
            self.rows += page
            model.events += [logged.event for logged in page]
            model.endInsertRows()
        else:
            self._pages = None
        if problem:
            self.status.show_text(problem, Tone.ALARM)
        elif self._pages:
            text = tr("The newest {count:,}; scroll for more.", count=len(self.rows))
            self.status.show_text(f"{text} {tr('A double click replays.')}", Tone.UNKNOWN)
        elif self.rows:
            text = ngettext("{count:,} event found.", "{count:,} events found.", len(self.rows))
            self.status.show_text(f"{text} {tr('A double click replays.')}", Tone.UNKNOWN)
        else:
            self.status.show_text(tr("No event matches."), Tone.UNKNOWN)
        if self._pages and len(self.rows) < _ENOUGH_ROWS:
            self._read(first=False)

    def _replay(self, index: QModelIndex) -> None:
        logged = self.rows[index.row()]
        self._context.replay(logged.event.happened_ms - LEAD_IN_MS, logged.session)
