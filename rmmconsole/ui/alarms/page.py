"""The Alarms page: the alarm list, grouped by first cause, and the latest events."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from rmmconsole.interfaces.control import Control, Unshelve
from rmmconsole.interfaces.source import Snapshot
from rmmconsole.messages.commands import reason_text
from rmmconsole.messages.events import alarm_text, severity_text
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.navaid.alarms.alarm_list import Alarm, most_urgent
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.main_window.alarm_bar import is_flash_lit
from rmmconsole.ui.theme import font, paint, theme, tone_of_verdict
from rmmconsole.ui.widgets.event_table import ROW_HEIGHT, EventTable
from rmmconsole.ui.widgets.factories import add_to, button, row_of
from rmmconsole.ui.widgets.labels import Label, tip
from rmmconsole.ui.widgets.lamp import mark_icon
from rmmconsole.ui.widgets.page import Page

TEXT, EQUIPMENT, SEVERITY, STATE, TIME = range(5)


def _state_text(alarm: Alarm) -> str:
    if alarm.shelf:
        return tr("Active, shelved") if alarm.active else tr("Cleared, shelved")
    if alarm.active:
        return tr("Active, acknowledged") if alarm.acknowledged else tr("Active, new")
    return tr("Cleared") if alarm.acknowledged else tr("Cleared, unacknowledged")


class AlarmsPage(Page):
    def __init__(self, station: Station, control: Control | None) -> None:
        super().__init__()
        self._station = station
        self._control = control
        self._alarms: tuple[Alarm, ...] | None = None
        self._items: list[tuple[QTreeWidgetItem, Alarm]] = []
        self.acknowledge = button(
            tr("Acknowledge selected"), lambda: self._acknowledge(self._selected())
        )
        self.acknowledge_all = button(
            tr("Acknowledge all"), lambda: self._acknowledge(list(self._alarms or ()))
        )
        self.shelve = button(tr("Shelve") + "…", self._shelve)
        self.dialog: QWidget | None = None
        self._why = Label(muted=True)
        self._summary = Label(muted=True)
        title = row_of(Label(tr("Alarms"), 20, bold=True), (self._summary, 1), spacing=12)
        if control:
            add_to(title, self._why, self.shelve, self.acknowledge, self.acknowledge_all)

        self.tree = QTreeWidget()
        self.tree.setAccessibleName(tr("Alarms"))
        self.tree.setColumnCount(5)
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.setItemsExpandable(False)
        self.tree.setRootIsDecorated(False)
        self.tree.setIndentation(26)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(TEXT, QHeaderView.ResizeMode.Stretch)
        for column, width in ((EQUIPMENT, 110), (SEVERITY, 85), (STATE, 235), (TIME, 155)):
            self.tree.setColumnWidth(column, width)
        self.tree.itemSelectionChanged.connect(self._enable)

        self.events = EventTable(station, lambda event: not event.is_detail)
        states = QCheckBox(tr("Show every logged event"))
        states.toggled.connect(lambda on: self.events.set_wanted(lambda e: on or not e.is_detail))
        heading = row_of((Label(tr("Latest events"), bold=True), 1), states)
        add_to(self.column, title, (self.tree, 3), heading, (self.events, 2))

    def refresh(self, snapshot: Snapshot) -> None:
        if snapshot.alarms != self._alarms:
            self._alarms = snapshot.alarms
            self._fill(snapshot)
        for item, alarm in self._items:
            if not alarm.acknowledged:
                colours, lit = paint(tone_of_verdict(alarm.severity)), is_flash_lit(snapshot)
                item.setBackground(STATE, QColor(colours.strong if lit else colours.tint))
                item.setForeground(STATE, QColor(colours.on_strong if lit else colours.text))
        self._enable()
        self.events.refresh(snapshot)

    def _fill(self, snapshot: Snapshot) -> None:
        selected = {alarm.id for item, alarm in self._items if item.isSelected()}
        place, zone = self.tree.verticalScrollBar().value(), self._station.timezone
        self._items = []
        self.tree.clear()
        since = tr("Since ({zone})", zone=zone_text(snapshot.utc_ms, zone))
        self.tree.setHeaderLabels([tr("Alarm"), tr("Equipment"), tr("Level"), tr("State"), since])
        listed = {alarm.id: alarm for alarm in snapshot.alarms}
        # Groups are sorted by their most urgent member.
        roots = dict.fromkeys(
            a.under if a.under in listed else a.id for a in most_urgent(snapshot.alarms)
        )
        for root in filter(None, roots):
            parent = self._add(listed[root], self.tree.invisibleRootItem())
            for alarm in snapshot.alarms:
                if alarm.under == root:
                    self._add(alarm, parent)
        self.tree.expandAll()
        for item, alarm in self._items:
            item.setSelected(alarm.id in selected)
        self.tree.verticalScrollBar().setValue(place)
        active = sum(alarm.active for alarm in snapshot.alarms)
        new = sum(not alarm.acknowledged for alarm in snapshot.alarms)
        summary = tr("{active} active, {new} unacknowledged", active=active, new=new)
        self._summary.setText(summary if listed else tr("No alarms"))

    def _add(self, alarm: Alarm, parent: QTreeWidgetItem) -> QTreeWidgetItem:
        station = self._station
        text = alarm_text(alarm, station.devices.get(alarm.device))
        if alarm.first_cause:
            text = tr("First cause: {alarm}", alarm=text)
        if shelf := alarm.shelf:
            until = time_text(shelf.until_ms, station.timezone)
            text += "  ·  " + tr(
                "shelved by {user} until {time}: {note}",
                user=shelf.user,
                time=until,
                note=shelf.note,
            )
        when = time_text(alarm.raised_ms, station.timezone)
        who = station.title_of(alarm.device) or tr("Console")
        item = QTreeWidgetItem(
            parent, [text, who, severity_text(alarm.severity), _state_text(alarm), when]
        )
        item.setIcon(TEXT, mark_icon(tone_of_verdict(alarm.severity)))
        item.setToolTip(TEXT, tip(text))
        item.setSizeHint(TEXT, QSize(0, ROW_HEIGHT + 2))
        item.setFont(TEXT, font(bold=alarm.first_cause))
        item.setTextAlignment(STATE, Qt.AlignmentFlag.AlignVCenter)
        if not alarm.active and alarm.acknowledged:
            item.setForeground(TEXT, QColor(theme().muted))
        self._items.append((item, alarm))
        return item

    def _selected(self) -> list[Alarm]:
        """Selecting a first cause also selects its consequences."""
        ids = {alarm.id for item, alarm in self._items if item.isSelected()}
        return [alarm for _, alarm in self._items if alarm.id in ids or alarm.under in ids]

    def _picked(self) -> Alarm | None:
        """The only selected alarm. An alarm that the window raised itself cannot be shelved."""
        picked = [alarm for item, alarm in self._items if item.isSelected() and alarm.id > 0]
        return picked[0] if len(picked) == 1 else None

    def _enable(self) -> None:
        lacks = self._control and self._control.identity.lacks(Role.OPERATOR)
        self._why.setText(reason_text(lacks) if lacks else "")
        self.acknowledge.setEnabled(not lacks and any(not a.acknowledged for a in self._selected()))
        has_new = any(not alarm.acknowledged for alarm in self._alarms or ())
        self.acknowledge_all.setEnabled(not lacks and has_new)
        picked = self._picked()
        self.shelve.setEnabled(bool(picked and not lacks))
        self.shelve.setText(tr("Unshelve") if picked and picked.shelf else tr("Shelve") + "…")

    def _shelve(self) -> None:
        from rmmconsole.ui.access.dialogs import ask_to_shelve

        if self._control and (alarm := self._picked()):
            if alarm.shelf:
                self._control.do(Unshelve(alarm.id))
            else:
                text = alarm_text(alarm, self._station.devices.get(alarm.device))
                self.dialog = ask_to_shelve(self, self._control, alarm, text)

    def _acknowledge(self, alarms: list[Alarm]) -> None:
        if self._control:
            self._control.acknowledge(alarms)
