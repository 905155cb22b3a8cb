"""Records for the engine through a queue and a thread, so that the engine never waits for the
disk."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from sqlite_utils import Database

from drivers.profile import Poll, Raw
from rmmconsole.history.recording.log_supervisor import LogSupervisor
from rmmconsole.history.recording.write_queue import WriteQueue
from rmmconsole.history.repair.backup_schedule import BackupSchedule
from rmmconsole.history.storage.catalogue import storable
from rmmconsole.history.storage.database import unwritable
from rmmconsole.history.storage.log_lock import LogInUse
from rmmconsole.history.storage.log_validation import UnusableLog
from rmmconsole.history.storage.row_builder import LimitsUpdate, PollUpdate, StatusUpdate, Update
from rmmconsole.interfaces.source import DeviceStatus
from rmmconsole.navaid.event_state import PreviousRun
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.limits import Limits
from rmmconsole.station.model import Station
from rmmconsole.support.clock import Instant, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext
from rmmconsole.support.network_drives import log_location_warning

# From the start of one commit to the next; events are committed at once. What is left of the
# second that a reading may be lost in is for the commit itself.
COMMIT_EVERY_S = 0.8
NOTICE_S = 10.0  # a fault that is over at once is an alarm for this long
_STALLED_S = 3.0
_STORAGE_ERRORS = (sqlite3.Error, OSError)
T = TypeVar("T")
_logger = logging.getLogger(__name__)


class Recorder:
    def __init__(
        self,
        path: Path,
        station: Station,
        *,
        commands_only: bool = False,
        must_open: bool = True,
        clock: Callable[[], Instant] = system_clock,
    ) -> None:
        """With `commands_only` it may share the log with a running recorder. A log that cannot be
        used is a fault to be shown, and is tried again. Only LogInUse is raised, and with
        `must_open` an InputError for a place that cannot be written to."""
        self.path = path
        self._recording = not commands_only
        self._clock = clock
        self._queue = WriteQueue(clock, keeps_sessions=self._recording)
        self._supervisor = LogSupervisor(path, station, self._recording, clock, self._announce)
        plan = station.backup if self._recording else None
        self._backups = plan and BackupSchedule(path, station.name, plan, clock)
        self._futures: list[tuple[Event, Future[bool]]] = []
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._closing = False
        self._error: str | None = None
        self._notice: tuple[str, float] | None = None
        self._changes: list[tuple[Callable[[Database], Any], Future[Any]]] = []
        self.unfinished: Sequence[Event] = ()
        self.earlier = PreviousRun()
        try:
            writer = self._supervisor.current_writer()
            if writer:
                self.unfinished, self.earlier = writer.unfinished, writer.earlier
        except Exception as error:
            is_refusal = must_open and commands_only and isinstance(error, UnusableLog)
            if isinstance(error, LogInUse) or is_refusal:
                self._supervisor.close(0)
                raise
            if must_open and isinstance(error, _STORAGE_ERRORS):
                self._supervisor.close(0)
                raise unwritable(path, error) from error
            self._fail(error)
        # For whoever starts the recording to pass on.
        self.advice = log_location_warning(path) if self._recording else None
        if self.advice:
            _logger.warning("%s", storable(self.advice))
        self._passed_s = clock().monotonic_s
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str | None:
        notice = self._notice
        notice_text = notice[0] if notice and time.monotonic() < notice[1] else None
        is_stalled = self._clock().monotonic_s - self._passed_s > _STALLED_S
        error = self._error or (
            str(self.path) if is_stalled and not notice_text else self._supervisor.error
        )
        return storable(" ".join(filter(None, (notice_text, error)))) or None

    @property
    def backup_fault(self) -> str | None:
        return self._backups.fault if self._backups else None

    def add_readings(
        self, device: str, poll: Poll, utc_ms: int, raws: Mapping[str, Raw | None] | None
    ) -> None:
        self._add(PollUpdate(device, poll, utc_ms, raws))

    def add_limits(self, device: str, utc_ms: int, limits: Mapping[str, Limits]) -> None:
        self._add(LimitsUpdate(device, utc_ms, limits))

    def add_status(self, device: str, utc_ms: int, standing: DeviceStatus) -> None:
        self._add(StatusUpdate(device, utc_ms, standing))

    def note_alive(self) -> None:
        if self._recording:
            with self._lock:
                self._queue.note_alive()

    def add_event(self, event: Event) -> Future[bool]:
        stored: Future[bool] = Future()
        if self._recording or event.is_audited:
            with self._lock:
                self._queue.add(event)
                self._futures.append((event, stored))
            self._wake.set()
        else:
            stored.set_result(False)
        return stored

    def change(self, work: Callable[[Database], T]) -> Future[T]:
        """Runs it in a transaction of its own. The future fails with an InputError unless the
        result is in the log. Unlike an event, it is not tried again."""
        done: Future[T] = Future()
        with self._lock:
            self._changes.append((work, done))
        self._wake.set()
        return done

    def close(self) -> None:
        """Commits what is waiting. `fault` then tells whether that worked."""
        self._closing = True
        self._wake.set()
        self._thread.join()
        if self._backups:
            self._backups.close()
        with suppress(*_STORAGE_ERRORS):
            self._supervisor.close(self._queue.last_ms)

    def _add(self, record: Update) -> None:
        if self._recording:
            with self._lock:
                self._queue.add(record)

    def _announce(self, text: str) -> None:
        _logger.warning("%s", storable(text))
        self._notice = (text, time.monotonic() + NOTICE_S)

    def _fail(self, error: Exception) -> None:
        is_explained = isinstance(error, InputError)
        is_expected = is_explained or isinstance(error, _STORAGE_ERRORS)
        text = (
            str(error) if is_explained else f"{self.path}: {error if is_expected else repr(error)}"
        )
        if text != self._error:
            level = logging.WARNING if is_expected else logging.ERROR
            _logger.log(level, "%s", storable(text), exc_info=None if is_expected else error)
        self._error = text

    def _run(self) -> None:
        began_s = time.monotonic()
        while True:
            self._wake.wait(max(0.05, began_s + COMMIT_EVERY_S - time.monotonic()))
            self._wake.clear()
            last, began_s = self._closing, time.monotonic()
            self._commit(last)
            self._make_changes()
            self._passed_s = self._clock().monotonic_s
            if last:
                return

    def _make_changes(self) -> None:
        with self._lock:
            changes, self._changes = self._changes, []
        for work, done in changes:
            if not done.set_running_or_notify_cancel():
                continue
            try:
                if self._error or not (writer := self._supervisor.current_writer()):
                    raise OSError(self.fault)
                result = writer.change(work)
                if not self._supervisor.confirm():
                    raise OSError(self.fault)
                done.set_result(result)
            except Exception as error:
                is_explained = isinstance(error, InputError)
                done.set_exception(error if is_explained else unwritable(self.path, error))

    def _commit(self, is_last: bool) -> None:
        with self._lock:
            batch, futures, self._futures = self._queue.take(), self._futures, []
        is_written = is_in_place = False
        refused: list[Update] = []
        try:
            if writer := self._supervisor.current_writer(wait=is_last):
                if records := batch.records():
                    refused = writer.write(records)
                is_written = True
                is_in_place = self._supervisor.confirm()
                if not is_in_place and writer.has_only_copy:
                    is_written = False  # the rescue may lack it, so the next log gets it
                if refused:
                    text = ngettext(
                        "{count} record could not be written.",
                        "{count} records could not be written.",
                        len(refused),
                    )
                    self._announce(f"{self.path}: {text}")
                if is_in_place and not is_last:
                    self._supervisor.run_maintenance()
                    if self._backups:
                        self._backups.start_if_due()
                self._error = None
            elif self._notice:  # it stands until recording has begun again
                self._notice = (self._notice[0], time.monotonic() + NOTICE_S)
        except Exception as error:
            self._fail(error)
            self._supervisor.check_for_damage(error)
        if not is_written:
            with self._lock:
                self._queue.put_back(batch)
        for event, future in futures:
            with suppress(InvalidStateError):  # it was cancelled
                future.set_result(is_in_place and not any(event is each for each in refused))
