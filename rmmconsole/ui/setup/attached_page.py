"""The Setup page of a window that is attached to a station's service."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt

from rmmconsole.interfaces.source import Snapshot
from rmmconsole.messages.commands import reason_text
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.remote.control.client import ServiceClient
from rmmconsole.setup.connection_test.service_line_access import ServiceLineAccess
from rmmconsole.setup.remote_files import RemoteFiles
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.widgets.background_task import in_background
from rmmconsole.ui.widgets.labels import Label
from rmmconsole.ui.widgets.page import Page

_FETCH_S = 10.0


class AttachedSetup:
    """Loads the workspace and keeps it, so that no edit is lost when the page is rebuilt."""

    def __init__(
        self, client: ServiceClient, file: Path | None, open_station: Callable[[Path], None]
    ) -> None:
        """With no `file`, the station is on another computer."""
        self.client = client
        self.work: Workspace | None = None
        self._file = file
        self._open_station = open_station

    def load(self) -> Workspace:
        remote = None
        if (file := self._file) is None:
            try:
                remote = RemoteFiles(self.client.ask("files").result(_FETCH_S))
            except TimeoutError as error:
                raise InputError(tr("{text}.", text=reason_text(Reason.NO_SERVICE))) from error
            file = remote.path
        lines = ServiceLineAccess(self.client)
        self.work = Workspace(
            StationDraft(file), lines, self._open_station, True, self.client, remote
        )
        return self.work


class AttachedSetupPage(Page):
    """Shows the Setup page once the files have loaded, and until then why they have not."""

    def __init__(self, setup: AttachedSetup) -> None:
        super().__init__()
        self._setup = setup
        self._asked_ms = 0
        self._is_loading = False
        self.inner: SetupPage | None = None
        self.problem = Label(pixels=14, wrap=True)
        self.column.addWidget(self.problem, 1, Qt.AlignmentFlag.AlignTop)
        if setup.work:
            self._show(setup.work)

    def refresh(self, snapshot: Snapshot) -> None:
        if not (self.inner or self._is_loading) and abs(snapshot.utc_ms - self._asked_ms) > 1000:
            self._asked_ms, self._is_loading = snapshot.utc_ms, True
            in_background(self, self._setup.load, self._show, self._show_error)

    def _show(self, work: Workspace) -> None:
        self.problem.hide()
        self.inner = SetupPage(work)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addWidget(self.inner, 1)

    def _show_error(self, problem: str) -> None:
        self._is_loading = False
        self.problem.setText(f"{tr('Setup cannot be shown.')} {problem}")
