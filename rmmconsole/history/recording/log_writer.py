"""Writes updates to one open log. It blocks on the disk, so only the recorder's thread uses it."""

import logging
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar

from sqlite_utils import Database

from rmmconsole.history.recording.connections import LogConnections, LogFileChanged
from rmmconsole.history.recording.previous_run import read_previous_run
from rmmconsole.history.recording.rescue import rescue
from rmmconsole.history.recording.spare_copy import SpareCopy
from rmmconsole.history.storage.catalogue import read_scans
from rmmconsole.history.storage.database import HOUR_MS, QUICK_CHECK_S, transaction
from rmmconsole.history.storage.events import pending_notes, unfinished_commands
from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.history.storage.renaming import Rename, follow_renames
from rmmconsole.history.storage.row_builder import OpenHour, PollUpdate, RowBuilder, Update
from rmmconsole.history.storage.sealing import seal, unsealed_hours
from rmmconsole.history.storage.sessions import Origin
from rmmconsole.navaid.event_state import PreviousRun
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Station

T = TypeVar("T")
_logger = logging.getLogger(__name__)


class LogWriter:
    def __init__(
        self,
        path: Path,
        station: Station,
        utc_ms: int,
        recording: bool,
        earlier: RowBuilder | None = None,
        check_timeout_s: float = QUICK_CHECK_S,
    ) -> None:
        """`earlier` wrote to the log that this one replaces. `check_timeout_s` limits the check for
        damage."""
        self.connections = LogConnections(path, station.simulated, recording, check_timeout_s)
        self._db = db = self.connections.db
        self._recording = recording
        self._spare: SpareCopy | None = None
        with ExitStack() as stack:
            stack.callback(self.connections.abandon)
            with transaction(db):
                # A recorder that is running goes on with the names that it began with.
                is_alone = recording or not is_recording(path)
                renames = follow_renames(db, station) if is_alone else []
                self._read_leftovers(station)
                origin = Origin.STARTED if recording else Origin.COMMAND
                self.builder = RowBuilder(db, station, utc_ms, origin)
                if recording:
                    self.builder.fold()  # what a killed run left
                if recording and earlier:
                    self.builder.take_over(earlier)
                if renames:
                    self.builder.write(_rename_event(each, utc_ms) for each in renames)
            self._unsealed = unsealed_hours(db) if recording else set()
            self._note_commit()
            stack.pop_all()

    @property
    def has_only_copy(self) -> bool:
        """Whether the spare copy missed the last commit, as when the log was being overwritten."""
        return bool(self._spare and self._spare.has_failed)

    def write(self, records: Sequence[Update]) -> list[Update]:
        """Writes in one transaction. Updates that can never be written are skipped, counted in an
        event, and returned."""
        refused: list[Update] = []
        try:
            with transaction(self._db):
                hours = (builder := self.builder.fork()).write(records)
        except Exception as error:
            if _is_storage_fault(error):
                raise
            with transaction(self._db):
                builder, hours = self._write_singly(records, refused)
        self.builder = builder
        self._unsealed |= hours
        self._note_commit()
        return refused

    def change(self, work: Callable[[Database], T]) -> T:
        """Runs `work` in one transaction."""
        with transaction(self._db):
            result = work(self._db)
        self._note_commit()
        return result

    def take_finished(self, utc_ms: int) -> set[OpenHour]:
        """The hours other than the present one that are still to be sealed. Each is given once:
        one that is never sealed stays readable where it is, and the next run finds it again."""
        present_ms = utc_ms // HOUR_MS * HOUR_MS
        if finished := {hour for hour in self._unsealed if hour.start_ms != present_ms}:
            with transaction(self._db):
                self.builder.fold()
        self._unsealed -= finished
        return finished

    def seal_one(self, utc_ms: int) -> bool:
        """Seals one finished hour on this thread. False if none is waiting."""
        if not (finished := self.take_finished(utc_ms)):
            return False
        hour = min(finished)
        self._unsealed |= finished - {hour}
        seal(self._db, read_scans(self._db)[hour.scan], hour)
        self.connections.checkpoint_if_due()
        return True

    def rescue_and_close(self, change: LogFileChanged, announce: Callable[[str], None]) -> None:
        """Saves what was committed, and closes. If it raises, it may be tried again."""
        if change in (LogFileChanged.GONE, LogFileChanged.SIDE_FILE_GONE):
            with suppress(sqlite3.Error):
                if self.connections.is_open and self.connections.is_intact(search=False):
                    self._end(self.builder.seen_ms)
                    self._note_commit()
        rescue(self.connections, change, self._spare, announce)
        self.abandon()

    def close(self, utc_ms: int) -> None:
        try:
            self._end(utc_ms)
        finally:
            self.connections.close()
            self.abandon()

    def abandon(self) -> None:
        """Closes without writing."""
        self.connections.abandon()
        if self._spare:
            self._spare.close()

    def _read_leftovers(self, station: Station) -> None:
        db, recording = self._db, self._recording
        # A single command is given only its own device.
        notes = [n for n in pending_notes(db) if recording or n.device in station.devices]
        self.unfinished = notes + (unfinished_commands(db) if recording else [])
        self.earlier = PreviousRun()
        if recording:
            with suppress(ValueError, LookupError, TypeError):  # a damaged event stops nothing
                self.earlier = read_previous_run(db, station)

    def _end(self, utc_ms: int) -> None:
        with transaction(self._db):
            if self._recording:
                self.builder.fold()
            self.builder.end(utc_ms)

    def _note_commit(self) -> None:
        """Updates the spare copy and the commit marker. If that fails, the next commit catches
        up."""
        with suppress(sqlite3.Error, ValueError):
            if self._recording:
                self._spare = self._spare or SpareCopy()
                self._spare.follow(self.connections.reader)
        with suppress(sqlite3.Error):
            self.connections.note_commit(self.builder.session)

    def _write_singly(
        self, records: Sequence[Update], refused: list[Update]
    ) -> tuple[RowBuilder, set[OpenHour]]:
        execute, builder, hours = self._db.conn.execute, self.builder.fork(), set()
        for record in records:
            execute("SAVEPOINT one")
            try:
                hours |= (forked := builder.fork()).write([record])
                builder = forked
            except Exception as error:
                if _is_storage_fault(error):
                    raise
                if not refused:
                    _logger.exception("A record cannot be written: %.300r", record)
                execute("ROLLBACK TO one")
                refused.append(record)
            execute("RELEASE one")
        if refused:
            polls = sum(isinstance(record, PollUpdate) for record in refused)
            lost = {"polls": polls, "events": len(refused) - polls}
            builder.write([Event(builder.seen_ms, "", EventType.RECORDS_LOST, lost)])
        return builder, hours


def _rename_event(rename: Rename, utc_ms: int) -> Event:
    details = {"user": "", "setting": "name", "old": rename.old, "new": rename.new}
    return Event(utc_ms, rename.new, EventType.SETTING, details)


def _is_storage_fault(error: Exception) -> bool:
    """Whether the same records may go in when they are tried again."""
    if isinstance(error, sqlite3.IntegrityError):
        return error.sqlite_errorcode == sqlite3.SQLITE_CONSTRAINT_TRIGGER
    of_the_values = (sqlite3.ProgrammingError, sqlite3.InterfaceError, sqlite3.DataError)
    is_outside = isinstance(error, sqlite3.Error | OSError | MemoryError)
    return is_outside and not isinstance(error, of_the_values)
