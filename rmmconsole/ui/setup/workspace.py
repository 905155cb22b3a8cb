"""What the Setup page works on. It outlives the page, which a change of language makes anew."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer

from rmmconsole.interfaces.control import Control, SaveSettings
from rmmconsole.messages.access import failure_text
from rmmconsole.messages.commands import reason_text
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.roles import Role
from rmmconsole.setup.connection_test.line_access import LineTests
from rmmconsole.setup.remote_files import RemoteFiles
from rmmconsole.setup.station_draft import StationDraft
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
    far_files: RemoteFiles | None = None  # for a station on another computer

    @property
    def barred(self) -> Reason | None:
        return self.control.identity.lacks(Role.ADMINISTRATOR) if self.control else None

    def save(self) -> None:
        if reason := self.barred:
            raise InputError(tr("{text}.", text=reason_text(reason)))
        self.draft.save(self._save_through_engine if self.control else None)

    def _save_through_engine(self, text: str, former_text: str | None) -> None:
        """The engine checks the role again, and logs each change."""
        assert self.control
        far = self.far_files
        action = SaveSettings(text, former_text, far.new_profiles(text) if far else {})
        try:
            outcome = self.control.do(action).result(_SAVE_S)
        except TimeoutError:
            outcome = Outcome(Result.UNKNOWN, Reason.SERVICE_LOST)
        if problem := failure_text(outcome):
            raise InputError(problem)
        if far:
            write_text(far.path, text)

    @property
    def is_simulated(self) -> bool:
        return self.draft.top().get("simulated") is True

    def cause(self, error: InputError) -> str:
        """A line number in a file that is not saved yet would help nobody."""
        if isinstance(error, FileError) and error.path == self.draft.path:
            return error.brief
        return str(error)


class PendingRequest(QObject):
    """One piece of work on a line at a time, which the window never waits for."""

    def __init__(self, parent: QObject, done: Callable[[Future[Any]], None]) -> None:
        super().__init__(parent)
        self._done = done
        self._future: Future[Any] | None = None
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._look)

    @property
    def is_running(self) -> bool:
        return self._timer.isActive()

    def start(self, work: Future[Any]) -> None:
        self._future = work
        self._timer.start()

    def _look(self) -> None:
        if self._future and self._future.done():
            self._timer.stop()
            if not self._future.cancelled():
                self._done(self._future)
