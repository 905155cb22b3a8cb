"""The state of the Setup page, which is kept when a change of language rebuilds the page."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer

from rmmconsole.interfaces.control import Control, SaveSettings
from rmmconsole.messages.access import failure_text
from rmmconsole.messages.commands import reason_text
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.user_roles import Role
from rmmconsole.remote.control.client import ServiceClient
from rmmconsole.setup.call_out_trial import send_test
from rmmconsole.setup.connection_test.line_access import LineTests
from rmmconsole.setup.remote_files import RemoteFiles
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import write_text
from rmmconsole.support.toml_reader import FileError

_SAVE_S = 5.0


@dataclass
class Workspace:
    draft: StationDraft
    lines: LineTests
    open_station: Callable[[Path], None]  # ends this window and opens that file in a new one
    is_running: bool = False
    control: Control | None = None  # None for a file that is new, or that does not load
    remote_files: RemoteFiles | None = None  # for a station on another computer

    @property
    def refusal(self) -> Reason | None:
        """Why the current user may not change the station, if so."""
        return self.control.identity.lacks(Role.ADMINISTRATOR) if self.control else None

    def save(self) -> None:
        if reason := self.refusal:
            raise InputError(tr("{text}.", text=reason_text(reason)))
        self.draft.save(self._save_through_service if self.control else None)

    def reload_unless_changed(self) -> None:
        with suppress(InputError):
            if not self.draft.is_changed:
                self.draft = StationDraft(self.draft.path)

    def _save_through_service(self, text: str, former_text: str | None) -> None:
        """The service checks the role again, and logs each change."""
        assert self.control
        remote = self.remote_files
        action = SaveSettings(text, former_text, remote.new_profiles(text) if remote else {})
        try:
            outcome = self.control.do(action).result(_SAVE_S)
        except TimeoutError:
            outcome = Outcome(Result.UNKNOWN, Reason.SERVICE_LOST)
        if problem := failure_text(outcome):
            raise InputError(problem)
        if remote:
            write_text(remote.path, text)

    def test_call_out(self, station: Station, index: int) -> str:
        client = self.control if isinstance(self.control, ServiceClient) else None
        return send_test(station, index, client)

    @property
    def is_simulated(self) -> bool:
        return self.draft.top().get("simulated") is True

    def error_text(self, error: InputError) -> str:
        """Leaves out the place if it is in the draft, whose line numbers the user cannot see."""
        if isinstance(error, FileError) and error.path == self.draft.path:
            return error.brief
        return str(error)


class PendingRequest(QObject):
    """Calls `done` on the Qt thread when a request ends. A new request replaces the last."""

    def __init__(self, parent: QObject, done: Callable[[Future[Any]], None]) -> None:
        super().__init__(parent)
        self._done = done
        self._future: Future[Any] | None = None
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._poll)

    @property
    def is_running(self) -> bool:
        return self._timer.isActive()

    def start(self, future: Future[Any]) -> None:
        self._future = future
        self._timer.start()

    def _poll(self) -> None:
        if self._future and self._future.done():
            self._timer.stop()
            if not self._future.cancelled():
                self._done(self._future)
