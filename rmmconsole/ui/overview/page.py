"""The Overview page: a card for each equipment, and the latest events."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QScrollArea, QWidget

from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.messages.points import monitor_name, short_name
from rmmconsole.navaid.events import EventType
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.ui.equipment import state_texts
from rmmconsole.ui.equipment.indications import Indications
from rmmconsole.ui.equipment.parameters import reading_text
from rmmconsole.ui.equipment.rows import STATUS, rows_of
from rmmconsole.ui.widgets.event_table import EventTable
from rmmconsole.ui.widgets.factories import add_to, button, column_of, row_of
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED, Card, ElidedLabel, Label
from rmmconsole.ui.widgets.lamp import Lamp
from rmmconsole.ui.widgets.page import Page

_MINOR = frozenset(
    {
        *(EventType.ALARM_CLEARED, EventType.FIRST_CAUSE, EventType.CALL_OUT),
        *(EventType.ACKNOWLEDGED, EventType.SILENCED, EventType.COMMAND),
    }
)


class DeviceCard(Card):
    def __init__(self, device: Device, source: Source, open_page: Callable[[str], None]) -> None:
        super().__init__()
        self._device = device
        self._zone = source.station.timezone
        self._revision: int | None = None
        readings = source.snapshot().devices[device.name].readings
        self.lamp = Lamp(18 if device.is_navaid else 14)
        self.headline = ElidedLabel(pixels=14, bold=True)
        self._identity, self._changeover = ElidedLabel(muted=True), ElidedLabel(pixels=12)
        self._indications = Indications(device, readings, per_row=4)
        details = button(
            pgettext("show the equipment's page", "Open"), lambda: open_page(device.name)
        )

        title = QHBoxLayout()
        title.setSpacing(10)
        title.addWidget(ElidedLabel(device.title, 22 if device.is_navaid else 17, bold=True))
        add_to(title, (self._identity, 1), self.lamp)
        second = row_of((self.headline, 1), details)
        column = column_of(title, second, on=self, margins=(14, 10, 14, 10))
        if self._indications.tiles and device.is_navaid:
            column.addWidget(self._indications)
        add_to(column, self._make_values(), None)
        if "on_air" in readings:
            column.addWidget(self._changeover)

    def _make_values(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(0, 1)
        self.values: dict[str, Label] = {}
        measured = [row for row in rows_of(self._device) if row.section != STATUS]
        rows = measured[: self._device.kind.overview_rows]
        for side in (1, 2) if all(row.section == "mon" for row in rows) and rows else ():
            grid.addWidget(Label(monitor_name(side), 11, muted=True), 0, side, RIGHT_ALIGNED)
        for index, row in enumerate(rows, 1):
            grid.addWidget(ElidedLabel(short_name(row.first, self._device)), index, 0)
            for point in row.points:
                value = self.values[point] = ElidedLabel(pixels=14, bold=True)
                value.setAlignment(RIGHT_ALIGNED)
                value.setFixedSize(130, 21)
                grid.addWidget(value, index, self._device.name_parts(point).side or 2)
        return grid

    def refresh(self, snapshot: Snapshot) -> None:
        device = self._device
        view = snapshot.devices[device.name]
        changeover = state_texts.last_changeover(device, snapshot, self._zone)
        self._changeover.show_text(changeover.text, changeover.tone)
        if view.revision == self._revision:
            return
        self._revision = view.revision
        self.lamp.set_state(view.state)
        headline = state_texts.headline(device, view)
        self.headline.show_text(headline.text, headline.tone)
        self._identity.setText(state_texts.identity(device, view.readings))
        self._indications.refresh(view.readings)
        for point, label in self.values.items():
            label.show_text(*reading_text(point, device, view))


class OverviewPage(Page):
    def __init__(self, source: Source, open_page: Callable[[str], None]) -> None:
        super().__init__()
        station = source.station
        devices = sorted(station.devices.values(), key=lambda device: not device.is_navaid)
        self.cards = {device.name: DeviceCard(device, source, open_page) for device in devices}
        holder = QWidget()
        grid = QGridLayout(holder)
        grid.setContentsMargins(0, 2, 0, 0)
        grid.setSpacing(10)
        for is_navaid, per_row in ((True, 2), (False, 3)):
            first_row, span = grid.rowCount(), 6 // per_row
            for index, device in enumerate(d for d in devices if d.is_navaid is is_navaid):
                row, place = divmod(index, per_row)
                grid.addWidget(self.cards[device.name], first_row + row, place * span, 1, span)
        for column in range(6):
            grid.setColumnStretch(column, 1)
        self.events = EventTable(station, lambda e: not e.is_detail and e.type not in _MINOR)
        if len(devices) <= 2:
            self.column.addWidget(holder)
        else:
            grid.setRowStretch(grid.rowCount(), 1)
            scroll = QScrollArea()
            scroll.setFrameShape(QFrame.Shape.NoFrame)
            scroll.setWidgetResizable(True)
            scroll.setWidget(holder)
            self.column.addWidget(scroll, 5)
        log = ElidedLabel(tr("Log: {path}", path=station.log), 11, muted=True)
        log.setAlignment(RIGHT_ALIGNED)
        heading = row_of(Label(tr("Latest events"), bold=True), 40, (log, 1))
        add_to(self.column, heading, (self.events, 1))

    def refresh(self, snapshot: Snapshot) -> None:
        for card in self.cards.values():
            card.refresh(snapshot)
        self.events.refresh(snapshot)
