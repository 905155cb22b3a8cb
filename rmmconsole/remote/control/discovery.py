"""Finds the service that runs a station on this computer.

A service writes a run file beside the station file and beside the log, and holds a lock for each.
The locks end with its process, so a run file that a killed service left behind is ignored.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.remote.control.endpoints import (
    Endpoint,
    log_in_run_file,
    read_run_file,
    run_file_of,
)
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.remote.control.client import ServiceClient

_STARTING_S = 8.0  # a service that is starting, or taking up new settings


class ServiceNotAnswering(InputError):
    """A service has the station, and does not answer."""


def is_served(station_file: Path) -> bool:
    return is_recording(run_file_of(station_file.resolve()))


def served_log(station_file: Path) -> Path | None:
    return log_in_run_file(station_file.resolve()) if is_served(station_file) else None


def attach(station: Station) -> "ServiceClient | None":
    """Attaches to the service that runs this file, or a copy with the same log and equipment."""
    if station.file and (client := attach_by_file(station.file)):
        return client
    if client := attach_by_log(station.log):
        if any(client.runs(station, [name]) for name in station.devices):
            return client
        client.close()
    return None


def attach_by_file(station_file: Path) -> "ServiceClient | None":
    """The file need not be valid, or be there: a service keeps the settings that it last read."""
    return _attach_at(station_file, partial(is_served, station_file))


def attach_by_log(log: Path) -> "ServiceClient | None":
    """Attaches to the service that records to the log. A guided test that records by itself writes
    no run file, and cannot be attached to."""
    path = log.resolve()
    return _attach_at(path, lambda: is_recording(path) and run_file_of(path).exists())


def _attach_at(path: Path, is_held: Callable[[], bool]) -> "ServiceClient | None":
    def find_endpoint() -> Endpoint | None:
        return read_run_file(path) if is_held() else None

    deadline_s = time.monotonic() + _STARTING_S
    while is_held():
        from rmmconsole.remote.control.client import FAILURES, ServiceClient

        endpoint = read_run_file(path)  # says so if this user may not read it
        try:
            return ServiceClient(find_endpoint)
        except FAILURES as error:
            timed_out = isinstance(error, TimeoutError)
            if timed_out and find_endpoint() != endpoint:
                # A service that restarts can drop a new connection without closing it.
                deadline_s = time.monotonic() + _STARTING_S
            elif timed_out or time.monotonic() > deadline_s:
                text = tr("The service that has {path} does not answer. Restart it.", path=path)
                raise ServiceNotAnswering(text) from error
        time.sleep(0.05)
    return None
