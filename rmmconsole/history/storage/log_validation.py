"""Decides, without changing a byte of it, whether a file may be written to as a log.

SQLite lays any `-wal` file over whatever database has its name. To tell whether the two belong
together, the recorder keeps a stamp in `meta`: two random words, renewed after each checkpoint,
of which the first is the second of the time before. The log's own file then always has a stamp
that ends in one of the two words that are seen through its `-wal`.
"""

import secrets
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from rmmconsole.history.storage.side_files import JOURNAL, WAL, side_file, size_of, uri_of
from rmmconsole.history.storage.tables import STEPS
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

APPLICATION_ID = 0x524D4D43  # "RMMC"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class UnusableLog(InputError):
    """The file is not a log, or is damaged, too new, or mixes real with simulated data."""


class ForeignWal(UnusableLog):
    """The file is intact, but the `-wal` beside it belongs to another."""


def connect(path: Path, options: str) -> sqlite3.Connection:
    """`options` are those of an SQLite URI. None of them creates the file."""
    uri = f"{uri_of(path.resolve())}?{options}"
    return sqlite3.connect(uri, uri=True, timeout=5, isolation_level=None, check_same_thread=False)


def connect_without_wal(path: Path) -> sqlite3.Connection:
    """Connects to the main file only. It takes no lock and makes no side file."""
    return connect(path, "mode=ro&immutable=1")


def is_damage(error: BaseException) -> bool:
    """Whether it is the content that is at fault, rather than the disk or another program."""
    code = getattr(error, "sqlite_errorcode", 0)
    return (
        code & 0xFF in _DAMAGE
        or code == sqlite3.SQLITE_IOERR_SHORT_READ
        or isinstance(error, UnicodeDecodeError)
    )


def format_of(connection: sqlite3.Connection, path: Path) -> int:
    """The format version, or 0 for an empty file. Raises UnusableLog for a foreign or newer one."""
    foreign = UnusableLog(
        tr("{path} is not a log of this console. Name a log, or a new file.", path=path)
    )
    try:
        application, version, tables = connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_application_id, pragma_user_version"
        ).fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
            raise foreign from error
        raise
    if tables and application != APPLICATION_ID:
        raise foreign
    if version > len(STEPS):
        raise UnusableLog(
            tr(
                "{path} was written by a newer release (format {found}; this one reads up to "
                "{known}). Upgrade the console. The file is untouched.",
                path=path,
                found=version,
                known=len(STEPS),
            )
        )
    return int(version)


def is_simulated(connection: sqlite3.Connection) -> bool:
    (origin,) = connection.execute("SELECT value FROM meta WHERE key = 'origin'").fetchone()
    return bool(origin == "simulated")


def mixed_origins(path: Path) -> UnusableLog:
    return UnusableLog(
        tr(
            "{path} cannot take this station: simulated and real data are never mixed. "
            "Name another log file.",
            path=path,
        )
    )


def read_stamp(connection: sqlite3.Connection) -> list[str]:
    """Empty if no recorder of this release has had the log."""
    row = connection.execute("SELECT value FROM meta WHERE key = 'stamp'").fetchone()
    return str(row[0]).split() if row else []


def write_stamp(connection: sqlite3.Connection, before: list[str]) -> list[str]:
    stamp = [*before[-1:], secrets.token_hex(8)]
    connection.execute("INSERT OR REPLACE INTO meta VALUES ('stamp', ?)", [" ".join(stamp)])
    return stamp


def stamp_without_wal(path: Path) -> tuple[str, int] | None:
    """The last word of the stamp in the file alone, and SQLite's count of schema changes.
    None if it is no log."""
    try:
        with closing(connect_without_wal(path)) as alone:
            alone.execute("PRAGMA writable_schema = ON")  # a checkpoint may be half done
            (schema,) = alone.execute("PRAGMA schema_version").fetchone()
            return "".join(read_stamp(alone)[-1:]), schema
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if is_damage(error):
            return None
        raise


def first_damage(connection: sqlite3.Connection, timeout_s: float) -> str | None:
    """The first error of SQLite's quick check. None if it finds none within the time."""
    deadline_s = time.monotonic() + timeout_s
    connection.set_progress_handler(lambda: time.monotonic() > deadline_s, 1000)
    try:
        (answer,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        return None if answer == "ok" else str(answer).splitlines()[-1]
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if is_damage(error):
            return str(error)
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_INTERRUPT:
            return None
        raise
    finally:
        connection.set_progress_handler(None, 0)


def validate_log(path: Path, simulated: bool | None, timeout_s: float) -> None:
    """Raises UnusableLog unless the path holds a log that may be written to, or is free for one.
    `timeout_s` bounds the search for damage."""
    wal, journal = side_file(path, WAL), side_file(path, JOURNAL)
    if not size_of(path):
        if size_of(wal):
            raise UnusableLog(
                tr(
                    "{wal} lies there without its log, and may hold that log's last records. Put "
                    "the log back at {path}, or move this file beside it and name it to match.",
                    wal=wal,
                    path=path,
                )
            )
        return
    if size_of(journal) and stamp_without_wal(path) is None:
        return  # cut off while it was being created; SQLite rolls that back
    has_wal = size_of(wal) > 0
    with closing(connect(path, "mode=ro") if has_wal else connect_without_wal(path)) as view:
        try:
            if not format_of(view, path):
                return
            stamp = read_stamp(view)
            if has_wal and len(stamp) > 1 and (stamp_without_wal(path) or [""])[0] not in stamp:
                raise _foreign_wal(path)
            if simulated is not None and is_simulated(view) != simulated:
                raise mixed_origins(path)
            damage = first_damage(view, timeout_s)
        except (sqlite3.DatabaseError, UnicodeDecodeError, TypeError) as error:
            if not is_damage(error) and not isinstance(error, TypeError):
                raise
            damage = str(error)
    if damage and has_wal and _is_intact_without_wal(path):
        raise _foreign_wal(path)
    if damage:
        raise damaged_log(path, damage)


def damaged_log(path: Path, cause: object) -> UnusableLog:
    return UnusableLog(
        tr(
            "{path} is damaged ({cause}), and is left untouched. Restore a backup with "
            '"rmmconsole db restore", or save what can be read with "rmmconsole db salvage".',
            path=path,
            cause=cause,
        )
    )


def _is_intact_without_wal(path: Path) -> bool:
    if not stamp_without_wal(path):
        return False
    with closing(connect_without_wal(path)) as alone:
        return first_damage(alone, float("inf")) is None


def _foreign_wal(path: Path) -> ForeignWal:
    return ForeignWal(
        tr(
            "{wal} does not belong to the {path} that is there now. Both are left untouched. "
            "Move the first to another folder to go on with the second.",
            wal=side_file(path, WAL),
            path=path,
        )
    )
