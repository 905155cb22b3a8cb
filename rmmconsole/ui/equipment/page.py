"""The page of one equipment: indications, mimic, parameters, controls and abnormal states."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import LinkState, Snapshot, Source
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment import state_texts
from rmmconsole.ui.equipment.abnormal_list import AbnormalList
from rmmconsole.ui.equipment.battery import BatteryLine
from rmmconsole.ui.equipment.controls import Controls
from rmmconsole.ui.equipment.indications import Indications
from rmmconsole.ui.equipment.mimic import Mimic
from rmmconsole.ui.equipment.parameters import ParameterTable
from rmmconsole.ui.widgets.factories import add_to, column_of, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel
from rmmconsole.ui.widgets.lamp import Lamp
from rmmconsole.ui.widgets.page import Page

_SIDE_WIDTH = 290


class EquipmentPage(Page):
    def __init__(
        self,
        device: Device,
        source: Source,
        control: Control | None,
        open_trend: Callable[[str, str], None],
    ) -> None:
        super().__init__()
        self._device = device
        self._zone = source.station.timezone
        self._revision: object = None
        view = source.snapshot().devices[device.name]

        self.lamp = Lamp()
        self.headline = ElidedLabel(pixels=14, bold=True)
        self._identity = ElidedLabel(muted=True)
        title = row_of(
            ElidedLabel(device.title, 20, bold=True), self.lamp, self.headline, spacing=12
        )
        add_to(title, None, self._identity)
        self.column.addLayout(title)
        self.battery = BatteryLine(device, source)
        self.column.addWidget(self.battery)
        self.indications = Indications(device, view.readings, per_row=8)
        if self.indications.tiles:
            self.column.addWidget(self.indications)

        left = QVBoxLayout()
        self.mimic = Mimic(device, view.readings) if "on_air" in view.readings else None
        self.changeover = ElidedLabel()
        if self.mimic:
            left.addWidget(self.mimic)
            left.addWidget(self.changeover)
        self.table = ParameterTable(device, source, open_trend)
        self.table.setAccessibleName(tr("Parameters"))
        left.addWidget(self.table, 1)

        right = column_of(on=(side := QWidget()), margins=0)
        self.controls = None
        if control and device.profile.commands:
            self.controls = Controls(source.station, device, control, view)
            right.addWidget(self.controls)
        self.abnormal = AbnormalList(device)
        right.addWidget(self.abnormal, 1)
        # Notes under the controls must not push the window's foot off a small screen.
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setFixedWidth(_SIDE_WIDTH)
        scroll.setWidget(side)
        body = row_of((left, 1), scroll)
        self.column.addLayout(body, 1)

    def refresh(self, snapshot: Snapshot) -> None:
        device = self._device
        view = snapshot.devices[device.name]
        # With no data nothing changes, yet the sparklines must go on showing the growing gap.
        revision = (view.revision, 0 if view.line is LinkState.UP else snapshot.utc_ms // 4000)
        if revision != self._revision:
            self._revision = revision
            self.lamp.set_state(view.state)
            headline = state_texts.headline(device, view)
            self.headline.show_text(headline.text, headline.tone)
            self._identity.setText(state_texts.identity(device, view.readings))
            self.indications.refresh(view.readings)
            self.table.refresh(view, snapshot.utc_ms)
            if self.mimic:
                self.mimic.refresh(view.readings)
        changeover = state_texts.last_changeover(device, snapshot, self._zone)
        self.changeover.show_text(changeover.text, changeover.tone)
        if self.controls:
            self.controls.refresh(snapshot)
        self.abnormal.refresh(snapshot)
        self.battery.refresh(snapshot)
