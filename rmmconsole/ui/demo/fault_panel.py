"""Injects faults directly into the simulator. The console sees them only through polling."""

from functools import partial
from typing import Protocol

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QMenu, QPushButton

from drivers.simulator.faults import (
    FAULTS,
    HIDDEN_FAULTS,
    Fault,
    FaultLocation,
    InjectedFault,
    StationDevice,
    Step,
)
from rmmconsole.messages.points import monitor_name, parameter_name, transmitter_name
from rmmconsole.navaid.kinds import describe
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.ui.theme import Tone, theme
from rmmconsole.ui.widgets.factories import add_to, button, call_every, row_of
from rmmconsole.ui.widgets.labels import ElidedLabel, Label

_NAMES = {
    Fault.ANTENNA: phrase("One sideband antenna"),
    Fault.MONITOR_DRIFT: phrase("Monitor reads wrongly"),
    Fault.MAINS: phrase("Mains failure"),
    Fault.LOCAL: phrase("Switch at local control"),
    Fault.SLOW_CHANGEOVER: phrase("Slow changeover"),
    Fault.LINE: phrase("Remote line cut"),
    Fault.FROZEN: phrase("Controller frozen"),
    Fault.ACK_LOST: phrase("Acknowledgements lost"),
    Fault.MONITOR_LAX: phrase("Monitor alarms too late"),
    Fault.MONITOR_STICKY: phrase("Monitor's alarm sticks"),
    Fault.SENSITIVITY: phrase("Receiver insensitive"),
    Fault.BANDWIDTH: phrase("Receiver too narrow"),
    Fault.REJECTION: phrase("Answers the adjacent channel"),
    Fault.DECODER_NARROW: phrase("Decoder too narrow"),
    Fault.DECODER_WIDE: phrase("Decoder too wide"),
    Fault.OVERLOAD: phrase("Loses replies under load"),
    Fault.DEAD_TIME: phrase("Dead time too long"),
    Fault.BATTERY_WEAK: phrase("Battery worn out"),
}


class FaultInjector(Protocol):
    def apply(self, step: Step) -> None: ...

    def faults(self, device: StationDevice) -> frozenset[InjectedFault]: ...


def _fault_name(device: StationDevice, fault: Fault) -> str:
    return tr(_NAMES[fault]) if fault in _NAMES else parameter_name(fault, describe(device.kind))


def _part_name(device: StationDevice, injected: InjectedFault) -> str:
    if not injected.part:
        return ""
    if FAULTS[injected.fault][0] is FaultLocation.MONITOR:
        return monitor_name(injected.part)
    return transmitter_name(injected.part, describe(device.kind))


class FaultPanel(QFrame):
    """A strip of menus under the pages, so that it covers nothing."""

    def __init__(self, fault_injector: FaultInjector) -> None:
        super().__init__()
        self.setObjectName("faultPanel")
        self.setStyleSheet(
            f"#faultPanel {{ background: {theme().surface};"
            f" border-top: 2px solid {theme().simulated}; }}"
            "QPushButton { padding: 3px 22px; }"
        )
        self._fault_injector = fault_injector
        self.switches: dict[tuple[StationDevice, InjectedFault], QAction] = {}
        menus = [
            self._make_menu(device, hidden) for hidden in (False, True) for device in StationDevice
        ]
        self.present = ElidedLabel()
        self.clear_all = button(tr("Clear all faults"), self._clear_all)
        title = Label(tr("Faults of the simulated station"), bold=True)
        row = row_of(title, *menus, (self.present, 1), on=self, margins=(12, 5, 12, 3), spacing=8)
        add_to(row, self.clear_all, button(tr("Close"), self.hide))
        call_every(500, self, self._follow)  # a scenario injects faults too
        self._follow()

    def _make_menu(self, device: StationDevice, hidden: bool) -> QPushButton:
        name = device.upper()
        opener = QPushButton(tr("{name}, for tests", name=name) if hidden else name)
        opener.setMenu(menu := QMenu(opener))
        sides: dict[str, QMenu] = {"": menu}
        for fault, (location, kinds) in FAULTS.items():
            if device.kind not in kinds or (fault in HIDDEN_FAULTS) != hidden:
                continue
            has_sides = location in (FaultLocation.TRANSMITTER, FaultLocation.MONITOR)
            for part in (1, 2) if has_sides else (0,):
                injected = InjectedFault(fault, part)
                if (side := _part_name(device, injected)) not in sides:
                    sides[side] = menu.addMenu(side)
                switch = sides[side].addAction(_fault_name(device, fault))
                switch.setCheckable(True)
                switch.triggered.connect(partial(self._set, device, injected))
                self.switches[device, injected] = switch
        return opener

    def _set(self, device: StationDevice, injected: InjectedFault, *_: object) -> None:
        self._apply(device, injected, clear=not self.switches[device, injected].isChecked())
        self._follow()

    def _apply(self, device: StationDevice, injected: InjectedFault, clear: bool) -> None:
        side = "monitor" if FAULTS[injected.fault][0] is FaultLocation.MONITOR else "transmitter"
        step = {"device": device, "fault": injected.fault, side: injected.part or None}
        self._fault_injector.apply(Step.model_validate(step | {"clear": clear}))

    def _clear_all(self) -> None:
        for device in StationDevice:
            for injected in self._fault_injector.faults(device):
                self._apply(device, injected, clear=True)
        self._follow()

    def _follow(self) -> None:
        present = {device: self._fault_injector.faults(device) for device in StationDevice}
        names = []
        for (device, injected), switch in self.switches.items():
            switch.setChecked(injected in present[device])
            if switch.isChecked():
                where = f"{device.upper()} {_part_name(device, injected)}".strip()
                names.append(f"{where}: {_fault_name(device, injected.fault)}")
        hint = tr("A fault stays until you clear it. Then reset the equipment's alarms.")
        self.present.show_text("  ·  ".join(names) or hint, Tone.WARNING if names else Tone.UNKNOWN)
