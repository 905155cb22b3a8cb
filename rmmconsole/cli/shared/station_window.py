"""Opens stations in a window: attaches to each one's service, and starts that if none runs."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import connected, warn_of_other_log
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.service.launch import ServiceProcess
from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.display import prepare_display

if TYPE_CHECKING:
    from rmmconsole.remote.control.client import ServiceClient
    from rmmconsole.station.model import Station
    from rmmconsole.ui.demo.fault_panel import FaultInjector
    from rmmconsole.ui.setup.attached_page import AttachedSetup
    from rmmconsole.ui.widgets.page import Page

_START_AGAIN_S = 2.0


class StationWindow:
    """One station's window, which is made anew whenever the service has other settings."""

    def __init__(
        self, path: Path | None, stop: StopRequest, fault_injector: "FaultInjector | None" = None
    ) -> None:
        """With no `path`, the station is on another computer."""
        self.next_path: Path | None = None  # Setup may name another file to open
        self.tower_url: str | None = None
        self._path = path
        self._stop = stop
        self._fault_injector = fault_injector

    def show(self, client: "ServiceClient", is_orphaned: Callable[[], bool] = bool) -> bool:
        """Runs until the window closes. Returns whether to attach and show it again."""
        from rmmconsole.ui.app import run_console
        from rmmconsole.ui.main_window.window import MainWindow

        again = False

        def notices() -> list[str]:
            if client.is_refused and not client.station.is_log_here:
                return [
                    tr("The service no longer takes this console's token. Ask for the new one.")
                ]
            return client.notices

        @cache
        def setup() -> "AttachedSetup":
            from rmmconsole.ui.setup.attached_page import AttachedSetup

            return AttachedSetup(client, self._path, self._go_to)

        def setup_page() -> "Page":
            from rmmconsole.ui.setup.attached_page import AttachedSetupPage

            return AttachedSetupPage(setup())

        def is_over() -> bool:
            nonlocal again
            again = client.is_outdated or is_orphaned()
            return again or self._stop.is_due or self.next_path is not None

        def make() -> MainWindow:
            return MainWindow(
                client, client, self._fault_injector, setup_page, history=history, notices=notices
            )

        with ExitStack() as stack:
            history = None
            if not client.station.is_log_here:
                from rmmconsole.remote.control.history_client import using_remote_log

                history = stack.enter_context(using_remote_log(client))
            run_console(make, is_over, self.tower_url)
        return again and not self._stop.is_due and self.next_path is None

    def show_served(self, process: ServiceProcess, start: Callable[[], ServiceProcess]) -> None:
        """Shows the window with a service of its own. `start` restarts that if it dies."""
        from rmmconsole.remote.control.client import ServiceClient
        from rmmconsole.remote.control.discovery import is_served
        from rmmconsole.remote.control.endpoints import LOOPBACK, Endpoint
        from rmmconsole.station.model import Address

        started_s, again = time.monotonic(), True

        def find_endpoint() -> Endpoint | None:
            said = process.startup_reply
            return (
                Endpoint(Address(LOOPBACK, said["port"]), said["token"]) if "port" in said else None
            )

        def keep_running() -> bool:
            nonlocal process, started_s
            if not process.is_running and time.monotonic() - started_s > _START_AGAIN_S:
                if "problem" in process.startup_reply and self._path and is_served(self._path):
                    return True  # another service has taken the station
                process.close()
                process, started_s = start(), time.monotonic()
            return False

        try:
            _prepare()  # while the service loads
            while again:
                process.wait()
                # Only the demo has a fault injector, and only it opens a tower.
                if self._fault_injector and (url := process.startup_reply["url"]):
                    self.tower_url = url
                    click.echo(tr("Status feed: {url}", url=url), err=True)
                with closing(ServiceClient(find_endpoint)) as client:
                    client.station = replace(client.station, served_by="")
                    again = self.show(client, keep_running)
                if again and not client.is_outdated:
                    self.next_path = self._path
                    return
        finally:
            process.close()

    def _go_to(self, path: Path) -> None:
        self.next_path = path


def _prepare() -> None:
    from rmmconsole.history.storage.station_description import prepare_descriptions
    from rmmconsole.remote.control.snapshot_deltas import prepare_frames
    from rmmconsole.ui.app import prepare_console

    prepare_descriptions()
    prepare_frames()
    prepare_console()


def run_setup(path: Path, stop: StopRequest) -> Path | None:
    """Shows Setup in a window of its own. Returns the file to open next."""
    from rmmconsole.remote.control.client import ServiceClient
    from rmmconsole.setup.connection_test.line_access import LineAccess
    from rmmconsole.setup.connection_test.service_line_access import ServiceLineAccess
    from rmmconsole.setup.station_draft import StationDraft
    from rmmconsole.station.accounts_file import read_accounts
    from rmmconsole.station.station_file import ACCOUNTS_FILE, load_station
    from rmmconsole.ui.app import run_page
    from rmmconsole.ui.setup.page import SetupPage
    from rmmconsole.ui.setup.workspace import Workspace

    chosen: list[Path] = []
    with ExitStack() as stack:
        control, accounts = None, path.resolve().with_name(ACCOUNTS_FILE)
        try:
            station = load_station(path)
            accounts = station.accounts or accounts
            _, control = stack.enter_context(connected(station, None, ()))
        except InputError:
            # With no engine to ask, only a new station or one with no accounts is open to all.
            if path.exists() and read_accounts(accounts):
                raise
        lines = ServiceLineAccess(control) if isinstance(control, ServiceClient) else LineAccess()
        work = Workspace(StationDraft(path), lines, chosen.append, False, control)
        run_page(partial(SetupPage, work), lambda: stop.is_due or bool(chosen))
    return chosen[0] if chosen else None


def open_stations(
    path: Path | None, stop: StopRequest, logs: dict[Path, Path | None] | None = None
) -> None:
    """Opens each next station until stopped. One that has no file yet is opened in Setup."""
    while path is not None and not stop.is_due:
        path = (
            open_station(path, stop, (logs or {}).get(path))
            if path.exists()
            else run_setup(path, stop)
        )


def open_station(path: Path, stop: StopRequest, db: Path | None) -> Path | None:
    """Returns the file to open next."""

    def start() -> ServiceProcess:
        process = ServiceProcess()
        process.run(path, db)
        return process

    start_diagnostics("window", path)
    # It is started at once, and told what to run only if it turns out to be needed.
    with closing(ServiceProcess()) as process:
        from rmmconsole.remote.control.discovery import attach
        from rmmconsole.station.station_file import load_station

        station, window = load_station(path), StationWindow(path, stop)
        station = replace(station, log=db or station.log)
        require_display()
        if not station.simulated:
            Preferences.remember(last_station=str(path.resolve()))
        if (client := attach(station)) is None:
            process.run(path, db)
            window.show_served(process, start)
            return window.next_path
    with closing(client):
        warn_of_other_log(client, db)
        again = window.show(client, partial(_is_orphaned, client, station))
    return path if again else window.next_path


def _is_orphaned(client: "ServiceClient", station: "Station") -> bool:
    """Whether the service ended with the window that had started it. One that somebody runs as
    `serve` is waited for, so that it finds the station free when it is started again."""
    from rmmconsole.remote.control.discovery import is_served

    is_lost = client.ends_with_window and not client.is_connected
    return is_lost and not (station.file and is_served(station.file))


def require_display() -> None:
    if problem := prepare_display():
        mend = tr("`rmmconsole record` and `rmmconsole demo` work without a window.")
        raise InputError(f"{problem}\n{mend}")
