"""Sealing and retention, on a thread and a connection of their own, so that no commit waits."""

import logging
import threading
from collections.abc import Callable, Generator
from contextlib import closing

from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import read_scans
from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.history.storage.retention import prune
from rmmconsole.history.storage.row_builder import OpenHour
from rmmconsole.history.storage.sealing import seal
from rmmconsole.station.model import Retention
from rmmconsole.support.clock import Instant

_RETRY_S = 10.0
_PAUSE_S = 0.02  # between two transactions, for the recorder to get its turn
_logger = logging.getLogger(__name__)


class SealingThread:
    """Its methods are for the recorder's thread."""

    def __init__(self, db: Database, retention: Retention, clock: Callable[[], Instant]) -> None:
        self.error: str | None = None
        self._exception: Exception | None = None
        self._db = db
        self._retention = retention
        self._clock = clock
        self._waiting: set[OpenHour] = set()
        self._working: list[OpenHour] = []
        self._pruned_day: int | None = None
        self._not_before_s = 0.0
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    def start_if_due(self, finished: set[OpenHour]) -> None:
        """Starts whatever is due, unless something is under way."""
        self._waiting |= finished
        now = self._clock()
        if (self._thread and self._thread.is_alive()) or now.monotonic_s < self._not_before_s:
            return
        self._working, self._waiting = sorted({*self._working, *self._waiting}), set()
        prunes = self._retention != Retention() and now.utc_ms // DAY_MS != self._pruned_day
        if self._working or prunes:
            self._thread = threading.Thread(target=self._run, name="sealing", daemon=True)
            self._thread.start()

    def take_exception(self) -> Exception | None:
        """The error that stopped the last round. Each is returned once."""
        exception, self._exception = self._exception, None
        return exception

    def close(self) -> None:
        self._stop.set()
        if self._thread:
            self._thread.join()

    def _run(self) -> None:
        try:
            with closing(self._steps()) as steps:
                for _ in steps:
                    if self._stop.wait(_PAUSE_S):
                        break
            self.error = None
        except Exception as error:
            if str(error) != self.error:
                _logger.exception("Sealing or retention has failed")
            self.error, self._exception = str(error) or repr(error), error
            self._not_before_s = self._clock().monotonic_s + _RETRY_S

    def _steps(self) -> Generator[None, None, None]:
        utc_ms = self._clock().utc_ms
        if utc_ms // DAY_MS != self._pruned_day:
            yield from prune(self._db, self._retention, utc_ms)
            self._pruned_day = utc_ms // DAY_MS
        scans = read_scans(self._db)
        while self._working:
            seal(self._db, scans[self._working[0].scan], self._working[0])
            del self._working[0]
            yield
