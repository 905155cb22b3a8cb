"""Finds the service that runs a station on this computer.

A service puts a sign beside the station file and beside the log, and holds a lock for each. The
locks end with its process, so a sign that a killed service left behind is never believed.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rmmconsole.errors import InputError
from rmmconsole.history.ownership import is_recording
from rmmconsole.i18n import tr
from rmmconsole.remote.channel.doors import Door, log_on_sign, read_sign, sign_of
from rmmconsole.station import Station

if TYPE_CHECKING:
    from rmmconsole.remote.channel.attachment import Attachment

_STARTING_S = 8.0  # a service that is starting, or taking up new settings


class Unanswered(InputError):
    """A service has the station, and does not answer."""


def is_served(station_file: Path) -> bool:
    return is_recording(sign_of(station_file.resolve()))


def served_log(station_file: Path) -> Path | None:
    return log_on_sign(station_file.resolve()) if is_served(station_file) else None


def attach(station: Station) -> "Attachment | None":
    """To the service that runs this file, or a copy of it with the same log and equipment."""
    if station.file and (attachment := _attach_at(station.file, partial(is_served, station.file))):
        return attachment
    if attachment := attach_by_log(station.log):
        if any(attachment.runs(station, [name]) for name in station.devices):
            return attachment
        attachment.close()
    return None


def attach_by_log(log: Path) -> "Attachment | None":
    """A guided test that records by itself has no sign, and cannot be attached to."""
    place = log.resolve()
    return _attach_at(place, lambda: is_recording(place) and sign_of(place).exists())


def _attach_at(place: Path, is_held: Callable[[], bool]) -> "Attachment | None":
    def find_door() -> Door | None:
        return read_sign(place) if is_held() else None

    deadline_s = time.monotonic() + _STARTING_S
    while is_held():
        from rmmconsole.remote.channel.attachment import FAILURES, Attachment

        read_sign(place)  # says so if this user may not read it
        try:
            return Attachment(find_door)
        except FAILURES as error:
            if isinstance(error, TimeoutError) or time.monotonic() > deadline_s:
                text = tr("The service that has {path} does not answer. Restart it.", path=place)
                raise Unanswered(text) from error
        time.sleep(0.05)
    return None
