"""Writes output files atomically, and copies a log."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from rmmconsole.history.storage.log_validation import (
    APPLICATION_ID,
    connect_without_wal,
    write_stamp,
)
from rmmconsole.history.storage.side_files import (
    LOCK,
    SQLITE_SUFFIXES,
    side_file,
    size_of,
    sync_folder,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.file_sharing import REPLACE_S, despite_sharing
from rmmconsole.support.i18n import tr
from rmmconsole.support.os_errors import held_open_text, is_held_open

Progress = Callable[[float], None]
"""Called with the fraction that is done, from 0 to 1. It raises `Cancelled` to stop the job."""


class Cancelled(Exception):
    pass


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda done: progress(start + (end - start) * done)


def _is_log(path: Path) -> bool:
    if not path.is_file():
        return False
    if size_of(side_file(path, SQLITE_SUFFIXES[0])):
        return True
    try:
        with closing(connect_without_wal(path)) as connection:
            return bool(connection.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID)
    except sqlite3.Error as error:
        return error.sqlite_errorcode != sqlite3.SQLITE_NOTADB


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which replaces `path` if the block succeeds."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        draft.write_bytes(b"")
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        despite_sharing(lambda: draft.replace(path), REPLACE_S)
        sync_folder(path.parent)
    finally:
        for leftover in (draft, *(Path(f"{draft}{end}") for end in SQLITE_SUFFIXES)):
            if leftover.exists():
                leftover.unlink()


@contextmanager
def atomic_user_file(path: Path, replaces: bool = True) -> Iterator[Path]:
    """`atomic_file` for a path that a user gave. It never replaces a log, and without `replaces` no
    file at all."""
    try:
        _refuse_log(path)
        if not replaces:
            _refuse_leftovers(path)
        with atomic_file(path) as draft:
            yield draft
    except (OSError, sqlite3.OperationalError) as error:
        raise not_saved(path, error) from error


def _refuse_leftovers(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(tr("{path} is there already. Name a new file.", path=path))
    for side in (side_file(path, end) for end in SQLITE_SUFFIXES):
        if os.path.lexists(side):
            raise InputError(
                tr(
                    "{side} is left of another log, and would be laid over {path}. Name "
                    'another file, or use "rmmconsole db restore".',
                    side=side,
                    path=path,
                )
            )


def not_saved(path: Path, error: Exception) -> InputError:
    if is_held_open(error):
        return InputError(held_open_text(path))
    return InputError(
        tr(
            "{path} was not saved: {cause}. Check the folder and the free space.",
            path=path,
            cause=getattr(error, "strerror", None) or error,
        )
    )


def _refuse_log(path: Path) -> None:
    ends = (*SQLITE_SUFFIXES, LOCK)
    owners = [path.with_name(path.name.removesuffix(end)) for end in ends if path.stem]
    # The owner is asked first: opening one of its side files would drop its locks.
    if any(map(_is_log, [*(owner for owner in owners if owner != path), path])):
        raise InputError(
            tr("{path} is a log, which is never replaced. Name a new file.", path=path)
        )


def copy_log(log: sqlite3.Connection, draft: Path, progress: Progress = lambda _: None) -> None:
    """The log as it stands at one moment, in a single file."""
    had_transaction = log.in_transaction
    try:
        if not had_transaction:
            log.execute("BEGIN")
        log.execute("SELECT count(*) FROM meta").fetchone()  # the view is held from here on
        with closing(sqlite3.connect(draft, isolation_level=None)) as copy:
            log.backup(copy, pages=4096, progress=lambda _, left, all_: progress(1 - left / all_))
            copy.execute("PRAGMA journal_mode = DELETE")
            write_stamp(copy, [])  # so that the log's own `-wal` is never taken for this one's
    finally:
        if not had_transaction:
            log.rollback()
