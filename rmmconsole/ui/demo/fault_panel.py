"""Injects faults directly into the simulator. The console sees them only through polling."""

from functools import partial
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QTabWidget, QWidget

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
from rmmconsole.ui.widgets.factories import button, call_every, column_of
from rmmconsole.ui.widgets.labels import Label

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


class FaultPanel(QDialog):
    def __init__(self, fault_injector: FaultInjector, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Tool)
        self.setWindowTitle(tr("Faults of the simulated station"))
        self._fault_injector = fault_injector
        self.boxes: dict[tuple[StationDevice, InjectedFault], QCheckBox] = {}
        tabs = QTabWidget(usesScrollButtons=False)
        for device in StationDevice:
            tabs.addTab(self._make_tab(device, hidden=False), device.upper())
        for device in StationDevice:
            title = tr("{name}, for tests", name=device.upper())
            tabs.addTab(self._make_tab(device, hidden=True), title)
        self.clear_all = button(tr("Clear all faults"), self._clear_all)
        hint = tr("A fault stays until you clear it. Then reset the equipment's alarms.")
        column_of(tabs, Label(hint, 12, muted=True, wrap=True), self.clear_all, on=self)
        call_every(500, self, self._follow)  # a scenario injects faults too
        self._follow()
        self.adjustSize()
        corner = parent.geometry().bottomRight()  # clear of the transmitters in the mimic
        self.move(corner.x() - self.width() - 16, corner.y() - self.height() - 40)

    def _make_tab(self, device: StationDevice, hidden: bool) -> QWidget:
        tab = QWidget()
        grid = QGridLayout(tab)
        grid.setVerticalSpacing(2)
        heads = {
            FaultLocation.TRANSMITTER: [transmitter_name(n, describe(device.kind)) for n in (1, 2)],
            FaultLocation.MONITOR: [monitor_name(n) for n in (1, 2)],
        }
        for locations in (
            (FaultLocation.TRANSMITTER,),
            (FaultLocation.MONITOR,),
            (FaultLocation.ANTENNA, FaultLocation.EQUIPMENT),
        ):
            faults = [
                fault
                for fault, (location, kinds) in FAULTS.items()
                if location in locations
                and device.kind in kinds
                and (fault in HIDDEN_FAULTS) == hidden
            ]
            if not faults:
                continue
            row = grid.rowCount()
            for column, head in enumerate(heads.get(locations[0], [tr("Equipment")]), 1):
                grid.addWidget(
                    Label(head, 12, muted=True), row, column, Qt.AlignmentFlag.AlignCenter
                )
            for fault in faults:
                self._add_row(grid, device, fault, (1, 2) if locations[0] in heads else (0,))
        grid.setRowStretch(grid.rowCount(), 1)
        return tab

    def _add_row(
        self, grid: QGridLayout, device: StationDevice, fault: Fault, parts: tuple[int, ...]
    ) -> None:
        row = grid.rowCount()
        name = (
            tr(_NAMES[fault]) if fault in _NAMES else parameter_name(fault, describe(device.kind))
        )
        grid.addWidget(Label(name), row, 0)
        for column, part in enumerate(parts, 1):
            box = self.boxes[device, InjectedFault(fault, part)] = QCheckBox()
            box.setAccessibleName(f"{name} {part or ''}")
            box.clicked.connect(partial(self._set, device, InjectedFault(fault, part)))
            grid.addWidget(box, row, column, Qt.AlignmentFlag.AlignCenter)

    def _set(self, device: StationDevice, injected: InjectedFault, *_: object) -> None:
        self._apply(device, injected, clear=not self.boxes[device, injected].isChecked())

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
        for (device, injected), box in self.boxes.items():
            box.setChecked(injected in present[device])
