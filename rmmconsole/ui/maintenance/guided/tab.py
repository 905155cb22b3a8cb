"""Guided tests: changeover timing, monitor integrity, and the DME's interrogation tests."""

from PySide6.QtCore import QSignalBlocker, QSize
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from rmmconsole.interfaces.control import Control
from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.guided import messages
from rmmconsole.maintenance.guided.catalogue import Procedure, not_offered, procedures
from rmmconsole.maintenance.guided.interrogation import PARTS
from rmmconsole.maintenance.guided.results import ProcedureName
from rmmconsole.maintenance.guided.run import GuidedRun
from rmmconsole.support.i18n import tr
from rmmconsole.ui.maintenance.guided.run_page import RunPage
from rmmconsole.ui.theme import theme
from rmmconsole.ui.widgets.event_table import ROW_HEIGHT
from rmmconsole.ui.widgets.labels import tip


class Tab(RunPage):
    def __init__(self, source: Source, control: Control | None) -> None:
        devices = [device for device in source.station.devices.values() if device.is_navaid]
        super().__init__(source, control, devices)
        self._procedures: list[Procedure] = []
        if devices:
            self.tests = QListWidget()
            self.tests.setAccessibleName(tr("Guided tests"))
            self.side.insertWidget(1, self.tests)
            self.tests.itemSelectionChanged.connect(lambda: self.refresh(source.snapshot()))
            self.select_device()

    @property
    def procedure(self) -> Procedure:
        return self._procedures[max(0, self.tests.currentRow())]

    def choose(self, name: ProcedureName) -> None:
        self.tests.setCurrentRow([procedure.name for procedure in self._procedures].index(name))

    def select_device(self) -> None:
        device = self.device
        self._procedures = [
            p for p in procedures(device).values() if p.name is not ProcedureName.BATTERY
        ]
        with QSignalBlocker(self.tests):
            self.tests.clear()
            for procedure in self._procedures:
                indent = "      " if procedure.name in PARTS else ""
                item = QListWidgetItem(indent + messages.title_text(procedure.name), self.tests)
                item.setSizeHint(QSize(0, ROW_HEIGHT))
                if lack := not_offered(procedure, device):
                    item.setForeground(QColor(theme().muted))
                    item.setToolTip(tip(messages.halt_text(lack, device)))
            self.tests.setFixedHeight(ROW_HEIGHT * len(self._procedures) + 6)
            self.choose(run.procedure.name if (run := self.running) else ProcedureName.CHANGEOVER)
        super().select_device()

    def refresh(self, snapshot: Snapshot) -> None:
        super().refresh(snapshot)
        if self._procedures:
            self.tests.setEnabled(not self.running)

    def started(self, run: GuidedRun) -> None:
        # A change of language or theme destroys the tab. No test goes on commanding unwatched.
        self.destroyed.connect(lambda: run.cancel())
