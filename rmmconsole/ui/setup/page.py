"""The Setup page, with its tabs. It can also be a window by itself."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QTabWidget

from rmmconsole.interfaces.source import Snapshot
from rmmconsole.support.i18n import tr
from rmmconsole.ui.access.login_button import LoginButton
from rmmconsole.ui.handbook.opening import help_button
from rmmconsole.ui.setup.call_out_tab import CallOutTab
from rmmconsole.ui.setup.probe_tab import ProbeTab
from rmmconsole.ui.setup.service_tab import ServiceTab
from rmmconsole.ui.setup.station_tab import StationTab
from rmmconsole.ui.setup.traffic_tab import TrafficTab
from rmmconsole.ui.setup.walk_tab import WalkTab
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.widgets.factories import row_of
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.message_boxes import ask_to_close
from rmmconsole.ui.widgets.page import Page


class SetupPage(Page):
    def __init__(self, work: Workspace) -> None:
        super().__init__()
        self._work = work
        self.setWindowTitle(f"{tr('Setup')} - {tr('RMM Console')}")
        self.probe = ProbeTab(work)
        self.walk = WalkTab(work)
        self.station = StationTab(work, self._list_links)
        self.traffic = TrafficTab(work.lines)
        self.call_out = CallOutTab(work)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.station, tr("Station"))
        self.tabs.addTab(self.call_out, tr("Call-out"))
        self.tabs.addTab(self.probe, tr("Probe"))
        self.tabs.addTab(self.walk, tr("SNMP walk"))
        self.tabs.addTab(self.traffic, tr("Traffic"))
        self.service = ServiceTab(work)
        self.tabs.addTab(self.service, tr("Service"))
        self.role_notice = Label(tr("Only an administrator can change the station."), muted=True)
        # In the main window the login button is on the side rail.
        self.login = LoginButton(work.control) if work.control and not work.is_running else None
        title = row_of(Label(tr("Setup"), 20, bold=True), self.role_notice, None)
        if self.login:
            title.addWidget(self.login)
        if not work.is_running:
            title.addWidget(help_button(self))
        self.column.addLayout(title)
        self.column.addWidget(self.tabs, 1)
        timer = QTimer(self, interval=500)
        timer.timeout.connect(self._apply_role)
        timer.start()
        self._apply_role()

    def refresh(self, snapshot: Snapshot) -> None:
        """Nothing here comes from the station's readings."""

    def _list_links(self) -> None:
        self.probe.list_links()
        self.walk.list_links()

    def _apply_role(self) -> None:
        self.role_notice.setVisible(bool(self._work.refusal))
        self.station.setEnabled(not self._work.refusal)
        self.call_out.setEnabled(not self._work.refusal)
        if self.login:
            self.login.refresh()

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and self._work.draft.is_changed:
            event.ignore()
            ask_to_close(self, tr("Close, and lose the changes that are not saved?"))
