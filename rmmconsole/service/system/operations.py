"""Installs, starts and examines stations' services, on either system."""

import os
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from rmmconsole.remote.control.discovery import attach, attach_by_file, is_served, served_log
from rmmconsole.service.handover import is_claimed
from rmmconsole.service.system.elevation import invoking_user, is_administrator
from rmmconsole.service.system.manager import RunState, ServiceManager, service_name
from rmmconsole.service.system.station_needs import needs_of, require_own_folder
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.paths import data_folder

_START_S = 60.0


class Health(StrEnum):
    RUNNING = "running"  # it has answered on its control channel
    NOT_ANSWERING = "not-answering"
    STOPPED = "stopped"
    FAILED = "failed"
    NOT_INSTALLED = "not-installed"


_HEALTH_TEXTS = {
    Health.RUNNING: phrase("The service is running."),
    Health.NOT_ANSWERING: phrase("The service is started, but has not answered."),
    Health.STOPPED: phrase("The service is stopped."),
    Health.FAILED: phrase("The service has failed."),
    Health.NOT_INSTALLED: phrase("No service is installed."),
}


@dataclass(frozen=True)
class Status:
    name: str
    station: Path
    health: Health
    detail: str = ""

    @property
    def text(self) -> str:
        return f"{tr(_HEALTH_TEXTS[self.health])} {self.detail}".strip()


def status_of(manager: ServiceManager, station_file: Path) -> Status:
    file = station_file.resolve()
    name = service_name(file)
    if name not in manager.installed():
        return Status(name, file, Health.NOT_INSTALLED)
    if (state := manager.state(name)) is RunState.STOPPED:
        return Status(name, file, Health.STOPPED)
    health = Health.FAILED if state is RunState.FAILED else Health.NOT_ANSWERING
    problem = _problem_with(file)
    try:
        if state is RunState.STARTED and is_claimed(file) and (client := attach_by_file(file)):
            with closing(client):
                if client.is_system_service:
                    old = tr(
                        "It keeps its earlier settings, and would not start again: {cause}",
                        cause=problem,
                    )
                    remarks = [*client.notices, *[old] * bool(problem)]
                    return Status(name, file, Health.RUNNING, " ".join(remarks))
            return Status(name, file, health, tr("It waits for another program to let go."))
    except InputError as error:
        return Status(name, file, health, str(error))
    return Status(name, file, health, problem or manager.last_output(name))


def _problem_with(file: Path) -> str:
    try:
        load_station(file)
    except InputError as error:
        return str(error)
    return ""


def services_without_file(manager: ServiceManager) -> list[str]:
    """A note for each service whose station file was moved, renamed or deleted."""
    text = phrase(
        "A service is still installed for a file that is gone. "
        'Run: rmmconsole service remove "{path}"'
    )
    return [tr(text, path=file) for file in manager.installed().values() if not file.exists()]


def install(manager: ServiceManager, station_file: Path, technicians: Sequence[str]) -> list[str]:
    """Returns notes for the user. A new service that does not come up is removed again."""
    file = station_file.resolve()
    name = service_name(file)
    is_new = name not in manager.installed()
    _refuse_other_owner(manager, file)
    notes = name_the_log(file)
    needs = needs_of(file)
    try:
        notes += manager.install(name, needs, [*technicians, invoking_user()])
        manager.stop(name)
        notes += filter(None, [start(manager, file).detail])
    except BaseException:
        if is_new and name in manager.installed():
            with suppress(InputError):
                manager.remove(name)
        raise
    shared = phrase("Only the service, technicians and administrators can now open {path}")
    notes += services_without_file(manager)
    return [*(tr(shared, path=folder) for folder in needs.folders), *notes]


def start(manager: ServiceManager, file: Path) -> Status:
    """Returns once the service answers."""
    _refuse_other_owner(manager, file)
    manager.start(service_name(file))
    deadline_s = time.monotonic() + _START_S
    while (status := status_of(manager, file)).health is not Health.RUNNING:
        if status.health is not Health.NOT_ANSWERING or time.monotonic() > deadline_s:
            folder = file.with_name("diagnostics")
            see = tr("See {path}", path=folder) if folder.is_dir() else ""
            raise InputError(f"{file}: {status.text} {see}".strip())
        time.sleep(0.25)
    return status


def name_the_log(file: Path) -> list[str]:
    """With no `log` key each user has a log of their own. This writes in the invoking user's, or
    a new one beside the station file if there is none yet. Returns a note if it did."""
    log = load_station(file).log
    draft = StationDraft(file)
    if draft.top().get("log"):
        return []
    require_own_folder(file.parent)
    served = served_log(file)  # under another name, it is a trial's `--db`
    log = served if served and served.name == log.name else _invoking_users(log)
    log = log.resolve() if log.exists() else file.with_name(log.name)
    text = log.name if log.parent == file.parent else log.as_posix()
    draft.set_top("log", text)
    before = file.stat()
    draft.save()
    if sys.platform != "win32" and is_administrator():
        os.chown(file, before.st_uid, before.st_gid)
    return [tr("The station file now names its log: {path}", path=log)]


def _invoking_users(log: Path) -> Path:
    if sys.platform != "linux" or "SUDO_USER" not in os.environ or "RMMCONSOLE_HOME" in os.environ:
        return log
    folder = Path(f"~{invoking_user()}/.local/share/rmmconsole").expanduser()
    theirs = folder / log.relative_to(data_folder())
    return theirs if theirs.exists() else log


def _refuse_other_owner(manager: ServiceManager, file: Path) -> None:
    """A window's service hands the station over. `serve` and `record` do not."""
    if client := attach(load_station(file)):
        with closing(client):
            is_same_file = is_served(file)
            if not (is_same_file and (client.ends_with_window or client.is_system_service)):
                text = tr("{path} is running already. Stop that one first.", path=file)
                raise InputError("\n".join([text, *services_without_file(manager)]))
