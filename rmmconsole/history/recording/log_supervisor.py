"""Keeps a usable log open at the recorder's path, whatever is done to the files."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from rmmconsole.history.recording.connections import LogFileChanged
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.recording.sealing_thread import SealingThread
from rmmconsole.history.storage.database import QUICK_CHECK_S
from rmmconsole.history.storage.log_lock import LogInUse, LogLock, is_recording
from rmmconsole.history.storage.log_validation import UnusableLog, first_damage, is_damage
from rmmconsole.history.storage.row_builder import RowBuilder
from rmmconsole.history.storage.side_files import WAL, side_file, size_of, version_of
from rmmconsole.station.model import Station
from rmmconsole.support.clock import Instant
from rmmconsole.support.i18n import tr

STILL_S = 1.0  # a file that is being copied in must be left alone until it is whole
_CHECK_AT_START_S = 1.0  # of the check for damage; monitoring waits for it
_RESCUE_AGAIN_S = 5.0
_NOT_SEEN = object()


class LogSupervisor:
    """Not thread-safe. `announce` is called with a message for each outside change to the files."""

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
        self._writer: LogWriter | None = None
        self._sealing: SealingThread | None = None
        self._began_ms = clock().utc_ms
        self._earlier: RowBuilder | None = None
        self._change: LogFileChanged | None = None
        self._failed_rescue: tuple[Exception, float] | None = None
        self._check_timeout_s = _CHECK_AT_START_S
        self._files: object = _NOT_SEEN
        self._stable_since_s = -math.inf
        self._refusal: str | None = None

    @property
    def error(self) -> str | None:
        sealing = self._sealing
        return f"{self._path}: {sealing.error}" if sealing and sealing.error else None

    def current_writer(self, wait: bool = False) -> LogWriter | None:
        """Reopens the log if necessary. None while the files at the path are still changing; with
        `wait`, it first gives them `STILL_S` to settle."""
        if wait:
            self._failed_rescue = None
        try:
            if self._writer:
                self.confirm()
        finally:
            if not self._refusal:
                self._hold_lock()
        if self._writer is None:
            is_stable = self._is_stable()
            if wait and not is_stable:
                time.sleep(STILL_S)
                is_stable = self._is_stable()
            if is_stable:
                self._open()
        return self._writer

    def confirm(self) -> bool:
        """Whether all commits are in the file at the path. If not, they are rescued and the log is
        closed."""
        assert self._writer
        self._change = self._change or self._writer.connections.detect_change()
        if self._change is None:
            return True
        if self._failed_rescue and time.monotonic() < self._failed_rescue[1]:
            raise self._failed_rescue[0].with_traceback(None)
        self._stop_sealing()
        began_s = time.monotonic()
        try:
            if not self._recording and is_recording(self._path):
                self._writer.abandon()  # the recorder will save it
                self._announce(f"{self._path}: {tr('its recorder has a storage fault')}")
            else:
                self._writer.rescue_and_close(self._change, self._announce)
        except Exception as error:
            # Each try may fill the disk, so most of the time is spent waiting.
            pause_s = max(_RESCUE_AGAIN_S, 10 * (time.monotonic() - began_s))
            self._failed_rescue = (error, time.monotonic() + pause_s)
            raise
        self._forget_writer()
        return False

    def check_for_damage(self, error: Exception) -> None:
        """Nothing more is written to a log once SQLite has met with damage in it."""
        if self._writer and not self._change and is_damage(error):
            try:
                if first_damage(self._writer.connections.reader, math.inf):
                    self._change = LogFileChanged.DAMAGED
            except Exception:  # the same error will lead here again
                return

    def run_maintenance(self) -> None:
        if self._writer and self._sealing:
            self._writer.connections.checkpoint_if_due()
            self._sealing.start_if_due(self._writer.take_finished(self._clock().utc_ms))
            if error := self._sealing.take_exception():
                self.check_for_damage(error)

    def close(self, utc_ms: int) -> None:
        self._stop_sealing()
        writer, self._writer = self._writer, None
        try:
            if writer and not self._change and not writer.connections.detect_change():
                writer.close(utc_ms)
        finally:
            if writer:
                writer.abandon()
            self._lock.close()

    def _hold_lock(self) -> None:
        try:
            if self._recording:
                self._lock.hold()
        except LogInUse:
            if self._writer and not self._change:  # another took over while the lock was gone
                self._stop_sealing()
                self._writer.abandon()
                self._forget_writer()
            raise

    def _file_versions(self) -> object:
        # SQLite's readers make an empty `-wal`, which is no change.
        wal = side_file(self._path, WAL)
        return version_of(self._path), size_of(wal) and version_of(wal)

    def _is_stable(self) -> bool:
        before, self._files = self._files, self._file_versions()
        if before not in (self._files, _NOT_SEEN):
            self._stable_since_s, self._refusal = time.monotonic(), None
            self._check_timeout_s = math.inf  # there is a storage alarm anyway
        return time.monotonic() - self._stable_since_s >= STILL_S

    def _open(self) -> None:
        if self._refusal:
            raise UnusableLog(self._refusal)
        self._hold_lock()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._writer = LogWriter(
                self._path,
                self._station,
                self._began_ms,
                self._recording,
                self._earlier,
                self._check_timeout_s,
            )
        except UnusableLog as error:
            self._refusal = str(error)
            self._lock.close()  # so that a backup can be restored while monitoring goes on
            raise
        except Exception:
            # Any change was our own, and a full disk is no reason to search again at each try.
            self._files, self._check_timeout_s = self._file_versions(), QUICK_CHECK_S
            raise
        if self._recording:
            self._sealing = SealingThread(
                self._writer.connections.sealing_db, self._station.retention, self._clock
            )

    def _stop_sealing(self) -> None:
        if self._sealing:
            self._sealing.close()
        self._sealing = None

    def _forget_writer(self) -> None:
        assert self._writer
        self._earlier, self._began_ms = self._writer.builder, self._writer.builder.seen_ms
        self._writer = self._change = self._failed_rescue = self._files = None
