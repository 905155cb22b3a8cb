"""Keeps, in `LOG.notify`, what each recipient has been told and what waits to be sent."""

import logging
import threading
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

from rmmconsole.history.storage.side_files import CALL_OUT_STATE, side_file
from rmmconsole.remote.notify.delivery import Message
from rmmconsole.remote.notify.rules import Cases
from rmmconsole.support.paths import write_atomically

_TRY_AGAIN_S = 5.0
_logger = logging.getLogger(__name__)


@dataclass
class RecipientState:
    label: str
    cases: Cases = field(default_factory=Cases)
    waiting: list[Message] = field(default_factory=list)
    summary_day: date | None = None


_FORMAT = TypeAdapter(dict[str, RecipientState])


def state_file_of(log: Path) -> Path:
    return side_file(log, CALL_OUT_STATE)


def read_states(path: Path) -> dict[str, RecipientState]:
    """If the file is lost, the alarms that are active are reported again."""
    try:
        return _FORMAT.validate_json(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError) as error:
        _logger.warning("%s cannot be read (%s), and is begun again", path, type(error).__name__)
        return {}


class StateWriter:
    """Writes on a thread of its own, so that a disk that is full or hangs stops no message."""

    def __init__(self) -> None:
        self._wanted: tuple[Path, bytes] | None = None
        self._changed = threading.Event()
        self._is_closing = False
        self._thread = threading.Thread(target=self._run, name="call-out state", daemon=True)
        self._thread.start()

    def save(self, path: Path, states: dict[str, RecipientState]) -> None:
        if (wanted := (path, _FORMAT.dump_json(states))) != self._wanted:
            self._wanted = wanted
            self._changed.set()

    def close(self) -> None:
        self._is_closing = True
        self._changed.set()
        self._thread.join(_TRY_AGAIN_S)

    def _run(self) -> None:
        written, is_last = None, False
        while not is_last:
            self._changed.wait(_TRY_AGAIN_S)
            self._changed.clear()
            is_last = self._is_closing
            if (wanted := self._wanted) and wanted != written:
                try:
                    write_atomically(wanted[0], wanted[1].decode(), private=True)
                    written = wanted
                except OSError as error:
                    _logger.warning("%s cannot be written: %s", wanted[0], error.strerror)
