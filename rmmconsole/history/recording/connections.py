"""Holds a recorder's connections to a log, and detects outside changes to its files."""

import os
import sqlite3
import time
from contextlib import ExitStack, closing
from enum import Enum, auto
from pathlib import Path

from rmmconsole.history.storage.database import (
    QUICK_CHECK_S,
    WAL_LIMIT_BYTES,
    connect_for_writing,
    open_for_writing,
)
from rmmconsole.history.storage.log_validation import (
    connect,
    first_damage,
    is_damage,
    read_stamp,
    stamp_without_wal,
    write_stamp,
)
from rmmconsole.history.storage.sessions import SESSIONS
from rmmconsole.history.storage.side_files import (
    SHM,
    WAL,
    drop_from_cache,
    identity_of,
    side_file,
    size_of,
    version_of,
)

_CHECK_S = 0.5  # for damage, after another program has written to the file
_REACHED = (
    "SELECT coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'events'), 0),"
    f" coalesce((SELECT seen_ms FROM {SESSIONS} WHERE id = ?), 0)"
)


class LogFileChanged(Enum):
    GONE = auto()  # moved, deleted or replaced; the open file is whole
    SIDE_FILE_GONE = auto()
    OVERWRITTEN = auto()  # the open file itself now holds something else
    DAMAGED = auto()


class LogConnections:
    """All are opened at once, so that nothing is opened by a path that may lead elsewhere later."""

    def __init__(
        self, path: Path, simulated: bool, checkpoints: bool, check_timeout_s: float = QUICK_CHECK_S
    ) -> None:
        self.path = path
        self.is_open = True
        self._checkpoints = checkpoints
        with ExitStack() as stack:
            before = identity_of(path)
            self.db = stack.enter_context(
                closing(open_for_writing(path, simulated, check_timeout_s, is_recorder=checkpoints))
            )
            self.file = Path(os.path.realpath(path))
            self.identity = identity_of(path)
            self.sealing_db = stack.enter_context(closing(connect_for_writing(path)))
            self.reader = stack.enter_context(closing(connect(path, "mode=ro")))
            self.reader.execute("PRAGMA cache_size = -256")
            for each in (self.db.conn, self.sealing_db.conn, self.reader):
                self._stamp = read_stamp(each)  # a connection opens its side files as it reads
            self.sides = {end: side_file(path, end) for end in (WAL, SHM)}
            self._side_identities = {end: identity_of(side) for end, side in self.sides.items()}
            identities = {before or self.identity, self.identity, identity_of(path)}
            if self.identity is None or len(identities) > 1:
                self.abandon()
                raise FileNotFoundError(f"{path} changed while it was being opened")
            self._session, self._reached = 0, (0, 0)
            self._format = self.reader.execute("PRAGMA user_version").fetchone()
            self._shm_bytes = self._wal_bytes = 0
            self._note_file()
            if checkpoints:
                if not self._stamp:
                    self._stamp = write_stamp(self.db.conn, [])
                self._checkpoint()
            stack.pop_all()

    def is_ours(self, end: str) -> bool:
        """Whether the side file at the path is the one that is open."""
        return identity_of(self.sides[end]) == self._side_identities[end]

    def note_commit(self, session: int) -> None:
        self._session = session
        self._reached = self.db.conn.execute(_REACHED, [session]).fetchone()

    def detect_change(self) -> LogFileChanged | None:
        """What was done to the files, if anything. Raises if the check fails, as on a bad disk."""
        if self.is_ours(SHM):
            # Touching a mapped file beyond its end would kill the process.
            if (shm_bytes := size_of(self.sides[SHM])) < self._shm_bytes:
                os.truncate(self.sides[SHM], self._shm_bytes)
            self._shm_bytes = max(shm_bytes, self._shm_bytes)
        if identity_of(self.path) != self.identity:
            return LogFileChanged.GONE
        is_changed = self._checkpoints and version_of(self.file) != self._version
        if is_changed and self.is_overwritten(self.file):
            is_at_path = identity_of(self.path) == self.identity
            return LogFileChanged.OVERWRITTEN if is_at_path else LogFileChanged.GONE
        if not (self.is_ours(WAL) and self.is_ours(SHM)):
            return LogFileChanged.SIDE_FILE_GONE
        before, self._wal_bytes = self._wal_bytes, size_of(self.sides[WAL])
        is_cut = self._wal_bytes < before and self._wal_bytes != WAL_LIMIT_BYTES
        if self._checkpoints and not self.is_intact(search=is_changed or is_cut):
            # An overwriting may have begun since it was looked for.
            is_overwritten = self.is_overwritten(self.file)
            return LogFileChanged.OVERWRITTEN if is_overwritten else LogFileChanged.DAMAGED
        if is_changed:  # only touched, or checkpointed by another program
            self._checkpoint()
        return None

    def is_overwritten(self, file: Path) -> bool:
        """`file` is the present name of the open file."""
        if not self._checkpoints:
            return False
        version = version_of(file)
        for _ in range(40):  # a checkpoint by another program is allowed to finish
            if version == self._version:
                return False
            time.sleep(0.05)
            if version == (version := version_of(file)):
                break
        if version is None or version[:2] != self.identity:
            return False
        if (file_stamp := stamp_without_wal(file)) is None:
            return True
        word, schema = file_stamp
        if self._file_stamp and word not in (self._file_stamp[0], *self._stamp):
            return True
        # A copy made by SQLite has the stamp, but not the count of schema changes.
        try:
            self.reader.execute("PRAGMA shrink_memory")
            (present,) = self.reader.execute("PRAGMA schema_version").fetchone()
        except sqlite3.DatabaseError:
            present = None
        return schema not in (self._file_stamp and self._file_stamp[1], present)

    def is_intact(self, search: bool) -> bool:
        """Whether the last commit can be read back from the open files."""
        try:
            self.reader.execute("PRAGMA shrink_memory")
            if self._checkpoints and read_stamp(self.reader) != self._stamp:
                return False
            if self.reader.execute("PRAGMA user_version").fetchone() != self._format:
                return False
            reached = self.reader.execute(_REACHED, [self._session]).fetchone()
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            if is_damage(error):
                return False
            raise
        if any(now < then for now, then in zip(reached, self._reached, strict=True)):
            return False
        return not search or first_damage(self.reader, _CHECK_S) is None

    def checkpoint_if_due(self) -> None:
        is_due = self._checkpoints and size_of(self.sides[WAL]) > WAL_LIMIT_BYTES
        if is_due and version_of(self.path) == self._version:
            self._checkpoint()

    def empty_wal(self) -> bool:
        """Moves all that is committed into the open file, wherever that is now."""
        try:
            self.db.execute("PRAGMA busy_timeout = 1000")
            return not self.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
        except sqlite3.Error:
            return False

    def close(self) -> None:
        """The last writer to close checkpoints, and removes the side files."""
        for each in (self.reader, self.sealing_db.conn, self.db.conn):
            each.close()

    def abandon(self) -> None:
        """Writes and removes nothing, because the last to close is the one that cannot write."""
        self.is_open = False
        for each in (self.db.conn, self.sealing_db.conn, self.reader):
            each.close()

    def _checkpoint(self) -> None:
        try:
            busy, frames, done = self.db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        finally:
            self._note_file()
        if not busy and frames == done:
            drop_from_cache(self.sides[WAL])
            self._stamp = write_stamp(self.db.conn, self._stamp)

    def _note_file(self) -> None:
        self._version = version_of(self.file)
        is_there = self._version and self._version[:2] == self.identity
        self._file_stamp = stamp_without_wal(self.file) if is_there and self._checkpoints else None
