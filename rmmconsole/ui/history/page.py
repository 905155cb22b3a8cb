"""The History page: lists the recorded sessions and every event in the log."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTableWidgetItem, QVBoxLayout, QWidget

from rmmconsole.history.replay.player import opening_ms
from rmmconsole.history.storage.sessions import Session
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.messages.history import session_note
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.support.clock import system_clock
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.ui.history.event_log import EventLog
from rmmconsole.ui.history.save_dialogs import ask_to_export, ask_to_restore, ask_to_save_incident
from rmmconsole.ui.history_context import HistoryContext
from rmmconsole.ui.trends.history_loader import ChartRequest, HistoryLoader
from rmmconsole.ui.widgets.factories import add_to, button, make_table, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label, tip
from rmmconsole.ui.widgets.message_boxes import ask_for_file
from rmmconsole.ui.widgets.page import Page

_AROUND_MS = 600_000


class HistoryPage(Page):
    def __init__(self, source: Source, context: HistoryContext) -> None:
        super().__init__()
        self._source = source
        self._context = context
        self._loader: HistoryLoader[list[Session]] = HistoryLoader(self, self._fill)
        self.sessions: list[Session] = []
        self.dialog: QWidget | None = None
        self.log = EventLog(source, context)
        zone = zone_text(source.snapshot().utc_ms, source.station.timezone)
        headings = (tr("Start ({zone})", zone=zone), tr("End"), pgettext("how many", "Alarms"), "")
        self.table = make_table(headings, (140, 140, 68))
        self.table.setFixedWidth(482)
        self.table.itemSelectionChanged.connect(self._select)
        self.table.activated.connect(self._replay_session)
        self.replay = button(tr("Replay the session"), self._replay_session)
        self.replay.setEnabled(False)
        self.export = button(tr("Export readings…"), self._export)
        self.incident = button(tr("Save incident…"), self._save_incident)
        self.restore = button(tr("Restore a backup…"), self._restore)
        open_log = button(tr("Open a log…"), self._ask_for_log)
        export_events = button(tr("Export events…"), self.log.export)
        tools = row_of(open_log, self.export, export_events, self.incident, self.restore)
        path = ElidedLabel(str(source.station.log), 11, muted=True)
        title = row_of(Label(tr("History"), 20, bold=True), (path, 1), tools, spacing=12)
        left = QVBoxLayout()
        left.addLayout(row_of(Label(tr("Recorded sessions"), bold=True), None, self.replay))
        left.addWidget(self.table, 1)
        body = row_of(left, (self.log, 1), spacing=12)
        add_to(self.column, title, (body, 1))

    @property
    def selected(self) -> Session | None:
        rows = self.table.selectionModel().selectedRows()
        return self.sessions[rows[0].row()] if rows else None

    def refresh(self, snapshot: Snapshot) -> None:
        self._loader.request(
            ChartRequest(None, 0, 0), lambda *_: self._context.history.sessions(), 3
        )
        self.log.refresh(snapshot, len(self.sessions))

    def _fill(self) -> None:
        zone, before, selected = self._source.station.timezone, self.sessions, self.selected
        self.sessions = sorted(self._loader.answer or (), key=lambda session: -session.start_ms)
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self.sessions))
            for row, session in enumerate(self.sessions):
                if session.closed and before[row : row + 1] == [session]:
                    continue
                ends = (session.start_ms, session.end_ms)
                start, end = (time_text(utc_ms, zone) for utc_ms in ends)
                note = session_note(
                    session.origin, session.closed, system_clock().utc_ms - session.end_ms
                )
                for column, text in enumerate((start, end, str(session.alarms), note)):
                    item = QTableWidgetItem(text)
                    item.setToolTip(tip(f"{start} – {end}\n{note}"))
                    self.table.setItem(row, column, item)
                if selected and session.id == selected.id:
                    self.table.selectRow(row)
        if self.sessions and not self.selected:
            self.table.selectRow(0)

    def _select(self) -> None:
        self.replay.setEnabled(self.selected is not None)
        if session := self.selected:
            self.log.set_session(session.start_ms, session.end_ms)

    def _replay_session(self) -> None:
        if session := self.selected:
            self._context.replay(opening_ms(session), session.id)

    def _span_ms(self) -> tuple[int, int]:
        """Around the selected event, or else the selected session."""
        if logged := self.log.selected:
            return logged.event.happened_ms - _AROUND_MS, logged.event.utc_ms + _AROUND_MS
        if session := self.selected:
            return session.start_ms, session.end_ms + 1
        now_ms = self._source.snapshot().utc_ms
        return now_ms - _AROUND_MS, now_ms

    def _ask_for_log(self) -> None:
        self.dialog = ask_for_file(self, tr("Logs (*.db)") + ";;*", self._context.open_log)

    def _restore(self) -> None:
        self.dialog = ask_to_restore(self, self._source.station, self._context)

    def _export(self) -> None:
        station, history = self._source.station, self._context.history
        self.dialog = ask_to_export(self, station, history, self._span_ms(), ())

    def _save_incident(self) -> None:
        station, history = self._source.station, self._context.history
        self.dialog = ask_to_save_incident(self, station, history, self._span_ms())
