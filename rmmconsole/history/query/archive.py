"""Answers the window's queries from an open log, each in one read transaction."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from sqlite_utils import Database

from rmmconsole.history.export.incident import save_incident
from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.export.reading_rows import export_readings
from rmmconsole.history.query.curves import Curve, Envelope, read_envelopes
from rmmconsole.history.query.samples import Selection
from rmmconsole.history.query.snapshots import RecordedSnapshot, SnapshotReader, session_at
from rmmconsole.history.query.statistics import Statistics, read_statistics
from rmmconsole.history.query.unsealed_cache import UnsealedCache
from rmmconsole.history.storage.catalogue import Scan, read_scans, scans_of_session
from rmmconsole.history.storage.database import connect_for_reading, read_transaction
from rmmconsole.history.storage.events import EventQuery, StoredEvent, find_events, read_topics
from rmmconsole.history.storage.poll_arrays import Damaged
from rmmconsole.history.storage.sessions import Session, read_sessions
from rmmconsole.history.storage.side_files import SHM, WAL, identity_of, side_file, version_of
from rmmconsole.history.storage.state_spans import LimitsSpan, StateSpan, read_limits, read_states
from rmmconsole.history.storage.station_description import StationDescription, read_description
from rmmconsole.navaid.events import Event
from rmmconsole.station.model import Station


@dataclass(frozen=True)
class Chart:
    envelopes: list[Envelope]  # one for each curve, as are the limits
    limits: list[list[LimitsSpan]]
    damaged: list[tuple[str, int]]  # device and time


class History(Protocol):
    """Every call may wait for a disk or a network, and raises InputError if it cannot answer."""

    def sessions(self) -> list[Session]: ...

    def description(self, session: int | None) -> StationDescription: ...

    def moment(self, utc_ms: int, preferred_session: int | None) -> RecordedSnapshot: ...

    def chart(self, curves: Sequence[Curve], start_ms: int, end_ms: int, bins: int) -> Chart: ...

    def statistics(
        self, curves: Sequence[Curve], start_ms: int, end_ms: int
    ) -> list[Statistics]: ...

    def states(
        self, devices: Sequence[str], start_ms: int, end_ms: int
    ) -> dict[str, list[StateSpan]]: ...

    def topics(self) -> dict[int, Event]: ...

    def events(self, query: EventQuery) -> list[StoredEvent]: ...

    def save_incident(
        self, target: Path, span_ms: tuple[int, int], progress: Progress, damaged: Damaged
    ) -> None: ...

    def export(
        self, target: Path, selection: Selection, long: bool, progress: Progress, damaged: Damaged
    ) -> int: ...

    def close(self) -> None: ...


class Archive:
    """Opens the log at the first query, and again if the file is replaced. Thread-safe."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._open: tuple[Database, SnapshotReader] | None = None
        self._opened_as: object = None
        self._scans: Mapping[int, Scan] = {}
        self._unsealed = UnsealedCache()
        self._station: tuple[object, Station] | None = None

    def sessions(self) -> list[Session]:
        with self._transaction() as db:
            return read_sessions(db)

    def description(self, session: int | None) -> StationDescription:
        with self._transaction() as db:
            return read_description(db, session)

    def moment(self, utc_ms: int, preferred_session: int | None) -> RecordedSnapshot:
        with self._transaction() as db:
            assert self._open
            session = session_at(db, utc_ms, preferred_session)
            number = session.id if session else None
            key = (number, len(self._scans))
            if self._station is None or self._station[0] != key:
                self._station = (key, read_description(db, number).station(self.path))
            scans = scans_of_session(db, self._scans, number) if number else {}
            return self._open[1].read(self._station[1], scans, session, utc_ms)

    def chart(self, curves: Sequence[Curve], start_ms: int, end_ms: int, bins: int) -> Chart:
        damage: dict[tuple[str, int], None] = {}

        def damaged(device: str, utc_ms: int) -> None:
            damage[device, utc_ms] = None

        with self._transaction() as db:
            envelopes = read_envelopes(
                db, self._scans, curves, (start_ms, end_ms), bins, damaged, self._unsealed
            )
            limits = {}
            for device in dict.fromkeys(curve.device for curve in curves):
                points = [curve.point for curve in curves if curve.device == device]
                limits[device] = read_limits(db, device, points, start_ms, end_ms)
        return Chart(envelopes, [limits[c.device][c.point] for c in curves], list(damage))

    def statistics(self, curves: Sequence[Curve], start_ms: int, end_ms: int) -> list[Statistics]:
        with self._transaction() as db:
            return read_statistics(db, self._scans, curves, (start_ms, end_ms), lambda *_: None)

    def states(
        self, devices: Sequence[str], start_ms: int, end_ms: int
    ) -> dict[str, list[StateSpan]]:
        with self._transaction() as db:
            return {device: read_states(db, device, start_ms, end_ms) for device in devices}

    def topics(self) -> dict[int, Event]:
        with self._transaction() as db:
            return read_topics(db)

    def events(self, query: EventQuery) -> list[StoredEvent]:
        with self._transaction() as db:
            return find_events(db, query)

    def save_incident(
        self, target: Path, span_ms: tuple[int, int], progress: Progress, damaged: Damaged
    ) -> None:
        save_incident(self.path, target, span_ms, progress, damaged)

    def export(
        self, target: Path, selection: Selection, long: bool, progress: Progress, damaged: Damaged
    ) -> int:
        return export_readings(self.path, target, selection, long, progress, damaged)

    def close(self) -> None:
        with self._lock:
            if self._open:
                self._open[0].close()
            self._open = None

    def _file_state(self, db: Database) -> object:
        """Changes when the path leads to another log, or to the same in another format."""
        try:
            files = [identity_of(side_file(self.path, end)) for end in ("", WAL, SHM)]
            # A log with no `-wal` has no writer, so any change means that it was overwritten.
            unwritten = files[1] is None and version_of(self.path)
            return files, unwritten, db.execute("PRAGMA main.schema_version").fetchone()
        except (OSError, sqlite3.Error):
            return object()

    @contextmanager
    def _transaction(self) -> Iterator[Database]:
        with self._lock:
            if self._open and self._opened_as != self._file_state(self._open[0]):
                self._open[0].close()
                self._open = None
            if self._open is None:
                db = connect_for_reading(self.path)
                db.execute("PRAGMA cache_size = -512")
                self._open, self._opened_as = (db, SnapshotReader(db)), self._file_state(db)
                self._scans, self._unsealed, self._station = {}, UnsealedCache(), None
            db = self._open[0]
            with read_transaction(db, self.path):
                shown = "SELECT count(*), coalesce(sum(id), 0) FROM scans WHERE device != ''"
                if db.execute(shown).fetchone() != (len(self._scans), sum(self._scans)):
                    self._scans, self._station = read_scans(db), None
                yield db
