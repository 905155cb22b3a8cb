"""What systemd and the Windows service control manager have in common."""

import hashlib
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import language, tr

if TYPE_CHECKING:
    from rmmconsole.service.system.station_needs import StationNeeds

PREFIX = "rmmconsole-"
RESTART_S = 2
STOP_S = 30  # a command that is on the wire is given 15 s to end


class RunState(StrEnum):
    STARTED = "started"
    STOPPED = "stopped"
    FAILED = "failed"


class ServiceManager(Protocol):
    def installed(self) -> dict[str, Path]:
        """The station file of each service, by the service's name."""

    def install(self, name: str, needs: "StationNeeds", technicians: Sequence[str]) -> list[str]:
        """Creates or updates a service, and does not start it. Returns notes for the user."""

    def state(self, name: str) -> RunState: ...

    def start(self, name: str) -> None: ...

    def stop(self, name: str) -> None:
        """Returns once the process has ended."""

    def remove(self, name: str) -> None: ...

    def last_output(self, name: str) -> str:
        """What the service's last run printed, if the system keeps that."""


def system_manager() -> ServiceManager:
    if sys.platform == "win32":
        from rmmconsole.service.system.windows.services import WindowsServices

        return WindowsServices()
    from rmmconsole.service.system.linux.systemd import Systemd

    return Systemd()


def service_name(station_file: Path) -> str:
    real = station_file.resolve()
    digest = hashlib.sha256(os.fsencode(os.path.normcase(real))).hexdigest()[:6]
    words = re.findall("[a-z0-9]+", real.stem[:30].lower())
    return PREFIX + "-".join([*words, digest])


def own_command(*arguments: object) -> list[str]:
    """The command line that runs this installation, in the current language."""
    program = [sys.executable, "-P", "-m", "rmmconsole"]
    return [*program, "--language", language().value, *map(str, arguments)]


def run_program(*command: str, check: bool = True) -> "subprocess.CompletedProcess[str]":
    """Runs one of the system's programs. With `check`, its failure is an InputError."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="oem" if sys.platform == "win32" else "utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise step_failed(command[0], error.strerror) from error
    if check and done.returncode:
        cause = (done.stderr or done.stdout).strip() or done.returncode
        raise step_failed(" ".join(command), cause)
    return done


def step_failed(step: object, cause: object) -> InputError:
    return InputError(tr("{step} failed: {cause}", step=step, cause=cause))


def unknown_user(name: str) -> InputError:
    return InputError(tr("This computer has no user called {name}.", name=name))
