"""Lists every abnormal state of one equipment (clause 8.2 f of both standards)."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea, QSizePolicy, QWidget

from rmmconsole.interfaces.source import LinkState, Snapshot
from rmmconsole.messages.events import alarm_text
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment.state_texts import causes_text
from rmmconsole.ui.theme import theme, tone_of_verdict
from rmmconsole.ui.widgets.factories import column_of
from rmmconsole.ui.widgets.labels import Card, Label
from rmmconsole.ui.widgets.lamp import mark_icon


class AbnormalList(Card):
    def __init__(self, device: Device) -> None:
        super().__init__()
        self._device = device
        self._shown: tuple[list[Alarm], LinkState, str] | None = None
        self.texts: list[str] = []
        self._title = Label(bold=True)
        self._scroll = QScrollArea()
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setWidgetResizable(True)
        self._scroll.setMinimumHeight(40)
        self._scroll.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        column_of(self._title, (self._scroll, 1), on=self, margins=(10, 8, 6, 8))

    def refresh(self, snapshot: Snapshot) -> None:
        name = self._device.name
        line = snapshot.devices[name].line
        active = [alarm for alarm in snapshot.alarms if alarm.device == name and alarm.active]
        stored = causes_text(snapshot.devices[name].readings, "memory", self._device)
        if (active, line, stored) == self._shown:
            return
        self._shown = (list(active), line, stored)
        self._title.setText(
            tr("Abnormal when last seen") if line is LinkState.LOST else tr("Abnormal now")
        )
        active.sort(key=lambda alarm: -alarm.severity)
        self.texts = [alarm_text(alarm, self._device) for alarm in active]
        sheet = QWidget()
        sheet.setStyleSheet(f".QWidget {{ background: {theme().surface}; }}")
        grid = QGridLayout(sheet)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        for row, alarm in enumerate(active):
            mark = QLabel()
            mark.setPixmap(mark_icon(tone_of_verdict(alarm.severity)).pixmap(16))
            grid.addWidget(mark, row, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(Label(self.texts[row], wrap=True), row, 1)
        if stored:
            text = tr("Stored alarm: {name}", name=stored)
            grid.addWidget(Label(text, muted=True, wrap=True), len(active), 0, 1, 2)
        elif not active:
            grid.addWidget(
                Label(tr("Nothing") if line is LinkState.UP else tr("Unknown"), muted=True)
            )
        grid.setRowStretch(grid.rowCount(), 1)
        self._scroll.setWidget(sheet)
