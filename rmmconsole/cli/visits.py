"""A window's stay on a station: as its owner, attached to its service, or setting it up."""

from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rmmconsole.cli.common import Stop
from rmmconsole.cli.reach import attach, note_attached, reached
from rmmconsole.diagnostics import start_diagnostics
from rmmconsole.errors import InputError
from rmmconsole.i18n import tr
from rmmconsole.preferences import Preferences
from rmmconsole.ui.display import prepare_display

if TYPE_CHECKING:
    from rmmconsole.control import Control
    from rmmconsole.live.session import LiveSession
    from rmmconsole.remote.channel.attachment import Attachment
    from rmmconsole.remote.outlets import Running
    from rmmconsole.station import Station
    from rmmconsole.ui.faults import Trainer
    from rmmconsole.ui.pages.page import Page
    from rmmconsole.ui.setup.workspace import Workspace


class Visit:
    """Its Setup page may name the file to open next."""

    def __init__(self, path: Path, stop: Stop) -> None:
        self.stop = stop
        self.next_path: Path | None = None
        self._path = path
        self._work: Workspace | None = None

    def watch(
        self, station: "Running", trainer: "Trainer | None" = None, tower_url: str | None = None
    ) -> None:
        from rmmconsole.files.text import read_text
        from rmmconsole.ui.app import run_console
        from rmmconsole.ui.window import MainWindow

        session, text = station.session, read_text(self._path)  # whatever becomes of the file
        setup = partial(self._setup_page, session, session, text)
        make = partial(
            MainWindow, session.source, session, trainer, setup, notices=station.problems
        )
        run_console(make, self._is_over, tower_url)

    def set_up(self) -> None:
        from rmmconsole.files.accounts import read_accounts
        from rmmconsole.files.stations import ACCOUNTS_FILE, load_station
        from rmmconsole.ui.app import run_page

        with ExitStack() as stack:
            control, accounts = None, self._path.resolve().with_name(ACCOUNTS_FILE)
            try:
                station = load_station(self._path)
                accounts = station.accounts or accounts
                _, control = stack.enter_context(reached(station, None, ()))
            except InputError:
                # With no engine to ask, only a new station or one with no accounts is open to all.
                if self._path.exists() and read_accounts(accounts):
                    raise
            run_page(partial(self._setup_page, control), self._is_over)

    def _is_over(self) -> bool:
        return self.stop.is_due or self.next_path is not None

    def _go_to(self, path: Path) -> None:
        self.next_path = path

    def _setup_page(
        self,
        control: "Control | None",
        session: "LiveSession | None" = None,
        text: str | None = None,
    ) -> "Page":
        from rmmconsole.setup.draft import Draft
        from rmmconsole.setup.lines import Lines
        from rmmconsole.ui.setup.page import SetupPage
        from rmmconsole.ui.setup.workspace import Workspace

        if self._work is None:
            try:
                draft = Draft(self._path)
            except InputError:
                if text is None:
                    raise
                draft = Draft(self._path, text)
            self._work = Workspace(draft, Lines(session), self._go_to, bool(session), control)
        return SetupPage(self._work)


def visit_stations(
    path: Path | None, stop: Stop, logs: dict[Path, Path | None] | None = None
) -> None:
    """Watches a station that has a file, and sets up one that has none, until told to stop."""
    while path is not None and not stop.is_due:
        if path.exists():
            path = watch(path, stop, (logs or {}).get(path))
        else:
            visit = Visit(path, stop)
            visit.set_up()
            path = visit.next_path


def watch(path: Path, stop: Stop, db: Path | None) -> Path | None:
    """Gives the file to open next."""
    from rmmconsole.files.stations import load_station
    from rmmconsole.history.recorder import Recorder
    from rmmconsole.remote.outlets import running

    start_diagnostics("window", path)
    station, visit = load_station(path), Visit(path, stop)
    station = replace(station, log=db or station.log)
    need_display()
    with ExitStack() as stack:
        if attachment := attach(station):
            note_attached(stack.enter_context(closing(attachment)), db)
        else:
            recorder = Recorder(station.log, station, must_open=False)
            own = stack.enter_context(running(station, recorder))
        if not station.simulated:
            Preferences.remember(last_station=str(path.resolve()))
        if attachment:
            return path if watch_attached(attachment, stop, station) else None
        visit.watch(own)
    return visit.next_path


def watch_attached(attachment: "Attachment", stop: Stop, filed: "Station | None" = None) -> bool:
    """True if the service has come back with other settings, which takes a new window."""
    from rmmconsole.remote.channel.far_history import FarHistory
    from rmmconsole.ui.app import run_console
    from rmmconsole.ui.window import MainWindow

    is_behind = filed is not None and not attachment.is_of(filed)

    def notices() -> list[str]:
        if attachment.is_refused and not attachment.station.is_log_here:
            return [tr("The service no longer takes this console's token. Ask for the new one.")]
        return [tr("The service has older settings than the station file. Restart it.")] * is_behind

    history = FarHistory(attachment)
    make = partial(MainWindow, attachment, attachment, history=history, notices=notices)
    run_console(make, lambda: stop.is_due or attachment.is_outdated)
    return attachment.is_outdated and not stop.is_due


def need_display() -> None:
    if problem := prepare_display():
        mend = tr("`rmmconsole record` and `rmmconsole demo` work without a window.")
        raise InputError(f"{problem}\n{mend}")
