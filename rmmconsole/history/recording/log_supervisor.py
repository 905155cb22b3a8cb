"""Keeps a fit log open at the recorder's path, whatever is done to the files meanwhile."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from rmmconsole.history.recording.connections import LogFileChanged
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.recording.sealing_thread import SealingThread
from rmmconsole.history.storage.log_lock import LogInUse, LogLock, is_recording
from rmmconsole.history.storage.log_validation import UnfitLog, first_damage, is_damage
from rmmconsole.history.storage.row_builder import RowBuilder
from rmmconsole.history.storage.schema import GLANCE_S
from rmmconsole.history.storage.side_files import WAL, side_file, size_of, version_of
from rmmconsole.station.model import Station
from rmmconsole.support.clock import Instant
from rmmconsole.support.i18n import tr

STILL_S = 1.0  # a file that is being copied in must be left alone until it is whole
_SEARCH_AT_START_S = 1.0  # for damage; monitoring waits for this
_RESCUE_AGAIN_S = 5.0
_NOT_SEEN = object()


class LogSupervisor:
    """For one thread at a time. `announce` is told of each accident, in words."""

    def __init__(
        self,
        path: Path,
        station: Station,
        recording: bool,
        clock: Callable[[], Instant],
        announce: Callable[[str], None],
    ) -> None:
        self._path = path
        self._station = station
        self._recording = recording
        self._clock = clock
        self._announce = announce
        self._lock = LogLock(path)
        self._store: LogWriter | None = None
        self._upkeep: SealingThread | None = None
        self._began_ms = clock().utc_ms
        self._earlier: RowBuilder | None = None
        self._accident: LogFileChanged | None = None
        self._failed_rescue: tuple[Exception, float] | None = None
        self._patience_s = _SEARCH_AT_START_S
        self._files: object = _NOT_SEEN
        self._still_since_s = -math.inf
        self._refusal: str | None = None

    @property
    def error(self) -> str | None:
        upkeep = self._upkeep
        return f"{self._path}: {upkeep.error}" if upkeep and upkeep.error else None

    def store(self, wait: bool = False) -> LogWriter | None:
        """The log at the path, opened afresh if need be. None while the files there are still
        changing, unless it is to wait for them a little."""
        if wait:
            self._failed_rescue = None
        try:
            if self._store:
                self.confirm()
        finally:
            if not self._refusal:
                self._hold_lock()
        if self._store is None:
            is_still = self._is_still()
            if wait and not is_still:
                time.sleep(STILL_S)
                is_still = self._is_still()
            if is_still:
                self._open()
        return self._store

    def confirm(self) -> bool:
        """Whether all that was committed is at the path. If not, it is saved and the log left."""
        assert self._store
        self._accident = self._accident or self._store.handles.accident()
        if self._accident is None:
            return True
        if self._failed_rescue and time.monotonic() < self._failed_rescue[1]:
            raise self._failed_rescue[0].with_traceback(None)
        self._stop_upkeep()
        began_s = time.monotonic()
        try:
            if not self._recording and is_recording(self._path):
                self._store.abandon()  # the recorder will save it
                self._announce(f"{self._path}: {tr('its recorder has a storage fault')}")
            else:
                self._store.leave(self._accident, self._announce)
        except Exception as error:
            # Each try may fill the disk, so most of the time is spent waiting.
            pause_s = max(_RESCUE_AGAIN_S, 10 * (time.monotonic() - began_s))
            self._failed_rescue = (error, time.monotonic() + pause_s)
            raise
        self._forget_store()
        return False

    def suspect(self, error: Exception) -> None:
        """Nothing more is written to a log once SQLite has met with damage in it."""
        if self._store and not self._accident and is_damage(error):
            try:
                if first_damage(self._store.handles.reader, math.inf):
                    self._accident = LogFileChanged.DAMAGED
            except Exception:  # the same error will lead here again
                return

    def look_after(self) -> None:
        if self._store and self._upkeep:
            self._store.handles.checkpoint_if_due()
            self._upkeep.look(self._store.take_finished(self._clock().utc_ms))
            if error := self._upkeep.take_exception():
                self.suspect(error)

    def close(self, utc_ms: int) -> None:
        self._stop_upkeep()
        store, self._store = self._store, None
        try:
            if store and not self._accident and not store.handles.accident():
                store.close(utc_ms)
        finally:
            if store:
                store.abandon()
            self._lock.close()

    def _hold_lock(self) -> None:
        try:
            if self._recording:
                self._lock.hold()
        except LogInUse:
            if self._store and not self._accident:  # another took over while the lock was gone
                self._stop_upkeep()
                self._store.abandon()
                self._forget_store()
            raise

    def _look_at_files(self) -> object:
        # SQLite's readers make an empty `-wal`, which is no change.
        wal = side_file(self._path, WAL)
        return version_of(self._path), size_of(wal) and version_of(wal)

    def _is_still(self) -> bool:
        before, self._files = self._files, self._look_at_files()
        if before not in (self._files, _NOT_SEEN):
            self._still_since_s, self._refusal = time.monotonic(), None
            self._patience_s = math.inf  # there is a storage alarm anyway
        return time.monotonic() - self._still_since_s >= STILL_S

    def _open(self) -> None:
        if self._refusal:
            raise UnfitLog(self._refusal)
        self._hold_lock()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._store = LogWriter(
                self._path,
                self._station,
                self._began_ms,
                self._recording,
                self._earlier,
                self._patience_s,
            )
        except UnfitLog as error:
            self._refusal = str(error)
            self._lock.close()  # so that a backup can be restored while monitoring goes on
            raise
        except Exception:
            # Any change was our own, and a full disk is no reason to search again at each try.
            self._files, self._patience_s = self._look_at_files(), GLANCE_S
            raise
        if self._recording:
            self._upkeep = SealingThread(
                self._store.handles.upkeep, self._station.retention, self._clock
            )

    def _stop_upkeep(self) -> None:
        if self._upkeep:
            self._upkeep.close()
        self._upkeep = None

    def _forget_store(self) -> None:
        assert self._store
        self._earlier, self._began_ms = self._store.writer, self._store.writer.seen_ms
        self._store = self._accident = self._failed_rescue = self._files = None
