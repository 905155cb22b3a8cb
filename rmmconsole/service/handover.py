"""How the system's service takes a station over from a window's.

The system's service holds a claim for as long as its process lives. A window's service that sees
the claim ends once no command is under way, and its window attaches to the new one.
"""

import logging
import time
from collections.abc import Callable
from pathlib import Path

from rmmconsole.history.storage.log_lock import LogInUse, LogLock, is_recording
from rmmconsole.service.service import AlreadyRunning, Options, Service
from rmmconsole.station.model import DEFAULT_FEED
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr

_logger = logging.getLogger(__name__)


def _claim_file(station_file: Path) -> Path:
    real = station_file.resolve()
    return real.with_name(f".{real.name}.claim")


def claim(station_file: Path) -> LogLock:
    lock = LogLock(_claim_file(station_file))
    try:
        lock.hold()
    except OSError as error:
        text = phrase("{path} cannot be written: {cause}. Name another folder.")
        raise InputError(tr(text, path=station_file.parent, cause=error.strerror)) from error
    return lock


def is_claimed(station_file: Path) -> bool:
    return is_recording(_claim_file(station_file))


def must_hand_over(service: Service, station_file: Path) -> bool:
    return is_claimed(station_file) and not service.session.engine.dispatcher.is_busy


def take_over(station_file: Path, should_stop: Callable[[], bool]) -> Service | None:
    """Runs the station as soon as it is free. Returns None if told to stop before that."""
    options, is_logged = Options(usual_feed=DEFAULT_FEED, is_system_service=True), False
    while not should_stop():
        try:
            return Service(station_file, options)
        except (AlreadyRunning, LogInUse) as error:
            if not is_logged:
                _logger.warning("Waiting for the station: %s", error)
            is_logged = True
            time.sleep(0.2)
    return None
