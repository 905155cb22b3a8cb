"""Opens a log for writing or for reading, and brings an older one up to date."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import cast

from sqlite_utils import Database

from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.history.storage.log_validation import (
    APPLICATION_ID,
    connect,
    connect_without_wal,
    damaged_log,
    format_of,
    validate_log,
)
from rmmconsole.history.storage.remote_database import RemoteDatabase, remote_logs
from rmmconsole.history.storage.side_files import SHM, WAL, side_file, size_of
from rmmconsole.history.storage.tables import AS_FORMAT_2, STEPS
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
FOREVER_MS = 2**62
ALL_TIME = (-FOREVER_MS, FOREVER_MS)
WAL_LIMIT_BYTES = 2**20
_PAGE_BYTES = 1024  # every commit writes at least one whole page
QUICK_CHECK_S = 0.05  # long enough for a damage check of a small log


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    db.conn.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.conn.execute("COMMIT")
    finally:
        if db.conn.in_transaction:
            db.conn.execute("ROLLBACK")


def open_for_writing(
    path: Path,
    simulated: bool | None,
    check_timeout_s: float = QUICK_CHECK_S,
    is_recorder: bool = False,
) -> Database:
    """With `simulated` None, a log keeps its origin, and a new one is real. `check_timeout_s`
    limits the check for damage that comes first."""
    validate_log(path, simulated, check_timeout_s)
    if not path.exists():
        path.touch()  # SQLite would shut the group out, whatever the umask allows
    with ExitStack() as stack:
        db = stack.enter_context(closing(connect_for_writing(path)))
        db.execute(f"PRAGMA page_size = {_PAGE_BYTES}")  # of a new file only
        if 0 < format_of(db.conn, path) < len(STEPS) and not is_recorder and is_recording(path):
            raise unwritable(path, tr("an older release is recording to it, and must be restarted"))
        db.enable_wal()
        _migrate(db, path, simulated)
        stack.pop_all()
        return db


def connect_for_writing(path: Path) -> Database:
    """Connects to a file that has passed `validate_log`."""
    with ExitStack() as stack:
        db = Database(stack.enter_context(closing(connect(path, "mode=rw"))), execute_plugins=False)
        db.execute("PRAGMA synchronous = FULL")  # a commit must outlive a power cut
        db.execute("PRAGMA wal_autocheckpoint = 0")  # the recorder alone checkpoints
        db.execute(f"PRAGMA journal_size_limit = {WAL_LIMIT_BYTES}")
        db.execute("PRAGMA secure_delete = OFF")  # or each freed page is written once more
        db.execute("PRAGMA cache_size = -256")  # a writer appends, and seldom looks back
        stack.pop_all()
        return db


def scratch_log(path: Path | None = None) -> Database:
    """A temporary database with a log's tables. With no path, its file has no name."""
    connection = sqlite3.connect(path or "", isolation_level=None, check_same_thread=False)
    connection.executescript(
        "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; PRAGMA secure_delete = OFF;"
        f" PRAGMA cache_size = -256; {';'.join(STEPS)}"
    )
    return Database(connection, execute_plugins=False)


def _migrate(db: Database, path: Path, simulated: bool | None) -> None:
    """Applies the missing schema steps in one transaction."""
    if format_of(db.conn, path) == len(STEPS):
        return
    with transaction(db):
        for step in STEPS[format_of(db.conn, path) :]:
            for statement in step.split(";"):
                db.conn.execute(statement)
        db.conn.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.conn.execute(f"PRAGMA user_version = {len(STEPS)}")
        origin = "simulated" if simulated else "real"
        db.conn.execute("INSERT OR IGNORE INTO meta VALUES ('origin', ?)", [origin])


@contextmanager
def write_transaction(path: Path, simulated: bool | None) -> Iterator[Database]:
    """Opens the log for one transaction, whether or not a recorder is running."""
    with open_for_changes(path, simulated) as db, transaction(db):
        yield db


@contextmanager
def open_for_changes(path: Path, simulated: bool | None) -> Iterator[Database]:
    """For transactions of a process that does not record."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if is_recording(path) and not all(side_file(path, end).exists() for end in (WAL, SHM)):
            # The recorder may still have the files that were taken away, and would not see ours.
            validate_log(path, simulated, QUICK_CHECK_S)
            raise unwritable(path, tr("its recorder has a storage fault"))
        with closing(open_for_writing(path, simulated)) as db:
            if not is_recording(path):
                db.execute("PRAGMA wal_autocheckpoint = 10000")
            yield db
    except (sqlite3.Error, OSError) as error:
        raise unwritable(path, error) from error


def insert_all(db: Database, table: str, rows: sqlite3.Cursor) -> None:
    marks = ", ".join("?" * len(rows.description))
    db.conn.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)


def unwritable(path: Path, cause: object) -> InputError:
    return InputError(
        tr(
            "The log {path} cannot be written: {cause}. Check the folder and the "
            "free space, or name another file.",
            path=path,
            cause=cause,
        )
    )


@contextmanager
def open_for_reading(path: Path) -> Iterator[Database]:
    """One consistent view, even while a recorder goes on writing."""
    with closing(connect_for_reading(path)) as db, read_transaction(db, path):
        yield db


def connect_for_reading(path: Path) -> Database:
    """The file is never changed: an older format is shown as the present one."""
    if path in remote_logs:
        return cast(Database, RemoteDatabase(remote_logs[path]()))
    if not path.is_file():
        raise InputError(tr("{path}: there is no such file. Check the path.", path=path))
    empty = InputError(tr("{path} is empty: nothing was recorded in it.", path=path))
    if not size_of(path):  # SQLite would delete a `-wal` beside it
        raise empty
    with _explained(path), ExitStack() as stack:
        connection = stack.enter_context(closing(_connect_read_only(path)))
        if not (version := format_of(connection, path)):
            raise empty
        if (version, len(STEPS)) == (1, 2):
            connection.executescript(f"PRAGMA temp_store = MEMORY; {AS_FORMAT_2}")
        elif version < len(STEPS):
            copy = sqlite3.connect("", isolation_level=None, check_same_thread=False)
            connection.backup(copy)
            _migrate(db := Database(copy, execute_plugins=False), path, None)
            return db
        stack.pop_all()
        return Database(connection, execute_plugins=False)


@contextmanager
def read_transaction(db: Database, path: Path) -> Iterator[None]:
    with _explained(path):
        db.conn.execute("BEGIN")
        try:
            yield
        finally:
            db.conn.rollback()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_CORRUPT:
            raise damaged_log(path, error) from error
        raise InputError(
            tr("{path} cannot be read: {cause}. Try a backup of it.", path=path, cause=error)
        ) from error


def _connect_read_only(path: Path) -> sqlite3.Connection:
    connection = connect(path, "mode=ro")
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.OperationalError as error:
        connection.close()
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            raise
        # In a read-only folder, and on some shares, SQLite cannot make its side files.
        if not size_of(side_file(path, WAL)):
            return connect_without_wal(path)
        no_locks = "win32-none" if sys.platform == "win32" else "unix-none"
        connection = connect(path, f"mode=ro&vfs={no_locks}")
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # indexes the `-wal` in memory
    except sqlite3.DatabaseError:
        pass  # `format_of` says what is wrong with it
    return connection
