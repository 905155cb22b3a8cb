"""One console's hold on a log. It waits for the disk, so only the recorder's thread uses it."""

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
from rmmconsole.history.storage.events import pending_notes, unfinished_commands
from rmmconsole.history.storage.row_builder import OpenHour, PollRecord, Record, RowBuilder
from rmmconsole.history.storage.schema import GLANCE_S, HOUR_MS, transaction
from rmmconsole.history.storage.sealing import seal, unsealed_hours
from rmmconsole.history.storage.sessions import Origin
from rmmconsole.navaid.event_state import PreviousRun
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Station

T = TypeVar("T")
_diagnostics = logging.getLogger(__name__)


class LogWriter:
    def __init__(
        self,
        path: Path,
        station: Station,
        utc_ms: int,
        recording: bool,
        earlier: RowBuilder | None = None,
        patience_s: float = GLANCE_S,
    ) -> None:
        """`earlier` wrote to the log that this one takes over from. `patience_s` bounds the search
        for damage."""
        self.handles = LogConnections(path, station.simulated, recording, patience_s)
        self._db = db = self.handles.db
        self._recording = recording
        self._spare: SpareCopy | None = None
        with ExitStack() as stack:
            stack.callback(self.handles.abandon)
            # A single command is given only its own device.
            notes = [n for n in pending_notes(db) if recording or n.device in station.devices]
            self.unfinished = notes + (unfinished_commands(db) if recording else [])
            self.earlier = PreviousRun()
            if recording:
                with suppress(ValueError, LookupError, TypeError):  # a damaged event stops nothing
                    self.earlier = read_previous_run(db, station)
            with transaction(db):
                origin = Origin.STARTED if recording else Origin.COMMAND
                self.writer = RowBuilder(db, station, utc_ms, origin)
                if recording:
                    self.writer.fold()  # what a killed run left
                if recording and earlier:
                    self.writer.take_over(earlier)
            self._unsealed = unsealed_hours(db) if recording else set()
            self._note_commit()
            stack.pop_all()

    def write(self, records: Sequence[Record]) -> list[Record]:
        """All or nothing, but for records that can never be written. Those are returned, and are
        counted in an event."""
        refused: list[Record] = []
        try:
            with transaction(self._db):
                hours = (writer := self.writer.fork()).write(records)
        except Exception as error:
            if _is_storage_fault(error):
                raise
            with transaction(self._db):
                writer, hours = self._write_singly(records, refused)
        self.writer = writer
        self._unsealed |= hours
        self._note_commit()
        return refused

    def change(self, work: Callable[[Database], T]) -> T:
        """All or nothing."""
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
                self.writer.fold()
        self._unsealed -= finished
        return finished

    def seal_one(self, utc_ms: int) -> bool:
        """Seals one finished hour on this thread. False if none is waiting."""
        if not (finished := self.take_finished(utc_ms)):
            return False
        hour = min(finished)
        self._unsealed |= finished - {hour}
        seal(self._db, read_scans(self._db)[hour.scan], hour)
        self.handles.checkpoint_if_due()
        return True

    def leave(self, accident: LogFileChanged, tell: Callable[[str], None]) -> None:
        """Saves what was committed, and closes. If it raises, it may be tried again."""
        if accident in (LogFileChanged.GONE, LogFileChanged.SIDE_FILE_GONE):
            with suppress(sqlite3.Error):
                if self.handles.is_open and self.handles.is_whole(search=False):
                    self._end(self.writer.seen_ms)
                    self._note_commit()
        rescue(self.handles, accident, self._spare, tell)
        self.abandon()

    def close(self, utc_ms: int) -> None:
        try:
            self._end(utc_ms)
        finally:
            self.handles.close()
            self.abandon()

    def abandon(self) -> None:
        """Closes without writing."""
        self.handles.abandon()
        if self._spare:
            self._spare.close()

    def _end(self, utc_ms: int) -> None:
        with transaction(self._db):
            if self._recording:
                self.writer.fold()
            self.writer.end(utc_ms)

    def _note_commit(self) -> None:
        """The commit stands whatever happens here. The next one makes up for it."""
        with suppress(sqlite3.Error, ValueError):
            if self._recording:
                self._spare = self._spare or SpareCopy()
                self._spare.follow(self.handles.reader)
        with suppress(sqlite3.Error):
            self.handles.note_commit(self.writer.session)

    def _write_singly(
        self, records: Sequence[Record], refused: list[Record]
    ) -> tuple[RowBuilder, set[OpenHour]]:
        execute, writer, hours = self._db.conn.execute, self.writer.fork(), set()
        for record in records:
            execute("SAVEPOINT one")
            try:
                hours |= (twin := writer.fork()).write([record])
                writer = twin
            except Exception as error:
                if _is_storage_fault(error):
                    raise
                if not refused:
                    _diagnostics.exception("A record cannot be written: %.300r", record)
                execute("ROLLBACK TO one")
                refused.append(record)
            execute("RELEASE one")
        if refused:
            polls = sum(isinstance(record, PollRecord) for record in refused)
            lost = {"polls": polls, "events": len(refused) - polls}
            writer.write([Event(writer.seen_ms, "", EventType.RECORDS_LOST, lost)])
        return writer, hours


def _is_storage_fault(error: Exception) -> bool:
    """Whether the same records may go in when they are tried again."""
    if isinstance(error, sqlite3.IntegrityError):
        return error.sqlite_errorcode == sqlite3.SQLITE_CONSTRAINT_TRIGGER
    of_the_values = (sqlite3.ProgrammingError, sqlite3.InterfaceError, sqlite3.DataError)
    is_outside = isinstance(error, sqlite3.Error | OSError | MemoryError)
    return is_outside and not isinstance(error, of_the_values)
