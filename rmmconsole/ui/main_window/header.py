"""The header of the main window: the station, the mode, the lamps, the links and the time."""

from datetime import UTC

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout

from drivers.errors import LineFault
from rmmconsole.interfaces.source import LinkState, Mode, Snapshot
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone, theme
from rmmconsole.ui.widgets.factories import add_to, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label
from rmmconsole.ui.widgets.lamp import Lamp

_MAX_LAMPS = 3


def mode_text(snapshot: Snapshot, station: Station) -> str:
    if snapshot.mode is Mode.REPLAY:
        said = snapshot.is_simulated
        return tr("REPLAY") + (f" · {tr('SIMULATED')}" if said or station.simulated else "")
    return tr("SIMULATED") if snapshot.mode is Mode.SIMULATED else tr("LIVE")


class Header(QFrame):
    def __init__(self, station: Station) -> None:
        super().__init__()
        self.setObjectName("header")
        self._station = station
        self._mode: Mode | None = None
        self.badge = Label(pixels=14, bold=True)
        self.badge.setFixedHeight(30)
        self.links = Label(bold=True)
        self.lamps: dict[tuple[str, ...], Lamp] = {}
        devices = sorted(station.devices.values(), key=lambda device: not device.is_navaid)
        own = devices if len(devices) <= _MAX_LAMPS else devices[: _MAX_LAMPS - 1]
        for device in own:
            self.lamps[device.name,] = Lamp(caption=device.title)
        if rest := tuple(device.name for device in devices[len(own) :]):
            self.lamps[rest] = Lamp(caption=tr("{count} more", count=len(rest)))

        self._utc, self._local = Label(pixels=14, bold=True), Label(pixels=14, bold=True)
        self._zone = Label(pixels=11, muted=True)
        clocks = QGridLayout()
        clocks.setVerticalSpacing(0)
        clocks.setHorizontalSpacing(8)
        clocks.addWidget(Label("UTC", 11, muted=True), 0, 0, Qt.AlignmentFlag.AlignRight)
        clocks.addWidget(self._zone, 1, 0, Qt.AlignmentFlag.AlignRight)
        for row, clock in enumerate((self._utc, self._local)):
            # A label of fixed size does not make the whole window lay itself out every second.
            clock.setFixedSize(clock.fontMetrics().horizontalAdvance("0000-00-00 00:00:00") + 4, 20)
            clocks.addWidget(clock, row, 1)

        row_layout = row_of(on=self, margins=(12, 5, 12, 5), spacing=10)
        add_to(row_layout, self.badge, (ElidedLabel(station.name, 18, bold=True), 1))
        add_to(row_layout, *self.lamps.values(), self.links, 8, clocks)

    def refresh(self, snapshot: Snapshot) -> None:
        if snapshot.mode is not self._mode:
            self._mode = snapshot.mode
            self._show_mode(snapshot.mode)
        self.badge.setText(mode_text(snapshot, self._station))
        for names, lamp in self.lamps.items():
            lamp.set_state(max(snapshot.devices[name].state for name in names))
        lines = [view.line for view in snapshot.devices.values()]
        if any(view.fault is LineFault.NO_SERVICE for view in snapshot.devices.values()):
            text, tone = tr("No link to the service"), Tone.ALARM
        elif lost := lines.count(LinkState.LOST):
            text, tone = tr("Link lost: {lost} of {all}", lost=lost, all=len(lines)), Tone.ALARM
        elif LinkState.UP not in lines and LinkState.UNRECORDED in lines:
            text, tone = tr("Not recorded"), Tone.UNKNOWN
        elif LinkState.CONNECTING in lines:
            text, tone = tr("Connecting…"), Tone.UNKNOWN
        else:
            up = lines.count(LinkState.UP)
            text, tone = tr("Connected: {up} of {all}", up=up, all=len(lines)), Tone.PLAIN
        self.links.show_text(text, tone)
        zone = self._station.timezone
        self._utc.setText(time_text(snapshot.utc_ms, UTC))
        self._local.setText(time_text(snapshot.utc_ms, zone))
        self._zone.setText(tr("Station ({zone})", zone=zone_text(snapshot.utc_ms, zone)))

    def _show_mode(self, mode: Mode) -> None:
        special = {Mode.SIMULATED: theme().simulated, Mode.REPLAY: theme().replay}.get(mode)
        colour, ink = (special, "white") if special else (theme().text, theme().surface)
        self.badge.setStyleSheet(
            f"background: {colour}; color: {ink}; border-radius: 4px; padding: 0 10px;"
        )
        self.setStyleSheet(f"#header {{ border-top: 4px solid {colour}; }}" if special else "")
