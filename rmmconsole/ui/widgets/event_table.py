"""The latest events, newest first."""

from collections.abc import Callable

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableView

from rmmconsole.interfaces.source import Snapshot
from rmmconsole.messages.events import event_text
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Station
from rmmconsole.support.clock import system_clock
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone, paint
from rmmconsole.ui.widgets.labels import tip

Index = QModelIndex | QPersistentModelIndex
ROW_HEIGHT = 25
_MONTH_MS = 30 * 86_400_000
_ROOT = QModelIndex()


def tone_of_event(event: Event) -> Tone:
    details = event.details
    if event.type is EventType.ALARM:
        return Tone.ALARM if details["severity"] == "alarm" else Tone.WARNING
    if event.type in (EventType.SHUTDOWN, EventType.LINK_LOST):
        return Tone.ALARM
    if event.type is EventType.COMMAND_OUTCOME and details["outcome"] != "confirmed":
        return Tone.WARNING
    return Tone.PLAIN


def plain_table(table: QTableView) -> None:
    """The look that all tables share."""
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setMinimumSectionSize(ROW_HEIGHT)
    table.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
    table.horizontalHeader().setHighlightSections(False)
    table.horizontalHeader().setDefaultAlignment(
        Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
    )


def time_column_width(station: Station) -> int:
    """With room for the offset, if the station's zone has more than one."""
    now_ms = system_clock().utc_ms
    offsets = {zone_text(now_ms - month * _MONTH_MS, station.timezone) for month in range(13)}
    return 185 if len(offsets) == 1 else 250


class EventModel(QAbstractTableModel):
    def __init__(self, station: Station) -> None:
        super().__init__()
        self.events: list[Event] = []
        self.zone = ""
        self._station = station

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 3

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if role != Qt.ItemDataRole.DisplayRole or orientation is not Qt.Orientation.Horizontal:
            return None
        return (tr("Time ({zone})", zone=self.zone), tr("Equipment"), tr("Event"))[section]

    def data(self, index: Index, role: int = 0) -> object:
        event, station = self.events[index.row()], self._station
        if role == Qt.ItemDataRole.ForegroundRole and index.column() == 2:
            return QColor(paint(tone_of_event(event)).text)
        if role == Qt.ItemDataRole.ToolTipRole:
            return tip(event_text(event, station.devices.get(event.device)))
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if index.column() == 0:
            text = f"{time_text(event.utc_ms, station.timezone)}.{event.utc_ms % 1000:03}"
            zone = zone_text(event.utc_ms, station.timezone)  # daylight saving may have changed it
            return text if zone == self.zone else f"{text} {zone}"
        if index.column() == 1:
            return station.title_of(event.device) or tr("Console")
        return event_text(event, station.devices.get(event.device))


class EventTable(QTableView):
    opened = Signal(object)  # the event that was double-clicked, or chosen with Enter

    def __init__(self, station: Station, wanted: Callable[[Event], bool]) -> None:
        super().__init__()
        self._station = station
        self._wanted = wanted
        self._shown: tuple[Event, ...] | None = None
        self._model = EventModel(station)
        self.setModel(self._model)
        plain_table(self)
        self.horizontalHeader().setStretchLastSection(True)
        self.setColumnWidth(0, time_column_width(station))
        self.setColumnWidth(1, 110)
        self.setAccessibleName(tr("Latest events"))
        self.activated.connect(lambda at: self.opened.emit(self._model.events[at.row()]))

    def set_wanted(self, wanted: Callable[[Event], bool]) -> None:
        self._wanted, self._shown = wanted, None

    def refresh(self, snapshot: Snapshot) -> None:
        if snapshot.events is self._shown or snapshot.events == self._shown:
            return
        self._shown, model, place = snapshot.events, self._model, self.verticalScrollBar().value()
        top = model.events[place] if 0 < place < len(model.events) else None
        model.beginResetModel()
        model.zone = zone_text(snapshot.utc_ms, self._station.timezone)
        model.events = list(filter(self._wanted, reversed(self._shown)))
        model.endResetModel()
        # Someone who has scrolled down keeps their place as new rows arrive.
        row = next((row for row, event in enumerate(model.events) if event is top), 0)
        if row:
            self.scrollTo(model.index(row, 0), QTableView.ScrollHint.PositionAtTop)
