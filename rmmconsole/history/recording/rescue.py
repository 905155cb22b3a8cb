"""Saves the commits of a log that was moved, deleted or damaged while recording."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rmmconsole.history.export.output_file import atomic_file, copy_log
from rmmconsole.history.recording.connections import LogConnections, LogFileChanged
from rmmconsole.history.recording.spare_copy import SpareCopy
from rmmconsole.history.repair.rebuild import rebuild
from rmmconsole.history.storage.log_validation import ForeignWal, UnusableLog, validate_log
from rmmconsole.history.storage.side_files import (
    SHM,
    WAL,
    find_open_file,
    side_file,
    size_of,
    unused_name,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.paths import data_folder

_MOVED = phrase("{path} was moved while recording. All that it held is in {saved}.")
_DELETED = phrase("{path} was deleted or replaced while recording. All that it held is in {saved}.")
_DAMAGED = phrase(
    "{path} was overwritten or damaged while recording. Its events, records and latest readings "
    "are in {saved}."
)
_DAMAGED_IN_PART = phrase(
    "{path} was overwritten or damaged while recording. Only part of what it held is in {saved}."
)


def rescue(
    log: LogConnections,
    change: LogFileChanged,
    spare: SpareCopy | None,
    announce: Callable[[str], None],
) -> None:
    """`announce` gets the name of the saved file before any long copy begins. If this raises, it
    may be called again."""
    if log.is_open:
        assert log.identity
        file = find_open_file(log.identity, log.file.parent)
        is_at_path = file == Path(os.path.realpath(log.path))
        is_overwritten = change is LogFileChanged.OVERWRITTEN or (file and log.is_overwritten(file))
        is_damaged = is_overwritten or change is LogFileChanged.DAMAGED
        if not is_damaged and log.is_intact(search=file is None):
            _save_intact(log, file, is_at_path, announce)
            log.abandon()
            return
        log.abandon()
        # Whatever is left undone here, the next opening will name.
        with suppress(OSError, sqlite3.Error):
            if is_at_path and (is_overwritten or _is_wal_at_fault(log.file)):
                _set_wal_aside(log)
            elif not is_at_path and log.is_ours(WAL):
                _set_wal_aside(log, keep_shm=not log.is_ours(SHM))
    if spare and spare.has_rows:
        text = _DAMAGED if spare.is_current else _DAMAGED_IN_PART
        _save(log.path, text, announce, lambda draft: rebuild(spare.db, draft))
    else:
        announce(tr("{path} was overwritten or damaged while recording.", path=log.path))


def _save_intact(
    log: LogConnections, file: Path | None, is_at_path: bool, announce: Callable[[str], None]
) -> None:
    """`file` is the present name of the open file."""
    if is_at_path:
        announce(
            tr("A side file of {path} was removed while recording. Nothing is lost.", path=file)
        )
        _renew_side_files(log)
    elif log.empty_wal() and file:
        _remove_side_files(log)
        announce(tr(_MOVED, path=log.path, saved=file))
    else:
        if file and log.is_ours(WAL) and not side_file(file, WAL).exists():
            with suppress(OSError):  # a reader kept it from being emptied
                log.sides[WAL].rename(side_file(file, WAL))
        _remove_side_files(log)
        text = _MOVED if file else _DELETED
        _save(log.path, text, announce, lambda draft: copy_log(log.reader, draft))


def _save(
    path: Path, text: str, announce: Callable[[str], None], write: Callable[[Path], object]
) -> None:
    """Saves beside the log, or else in the data folder."""
    causes = []
    for folder in (path.parent, data_folder()):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            target = unused_name(folder / path.name, "rescued")
            announce(tr(text, path=path, saved=target))
            with atomic_file(target) as draft:
                write(draft)
            return
        except (OSError, sqlite3.Error) as error:
            causes.append(error)
    raise InputError(
        tr(
            "{path} is no longer whole at its place, and what it held cannot be saved: {cause}. "
            "Make room on the disk. Stopping the console now gives that record up.",
            path=path,
            cause=causes[0],
        )
    )


def _renew_side_files(log: LogConnections) -> None:
    is_emptied = log.empty_wal()
    if is_emptied and log.is_ours(SHM):
        _set_wal_aside(log, keep_shm=True)
        return
    # Readers in this process would hand the lost `-shm` on to every new connection to the same
    # file, so the log goes on in a copy.
    try:
        with atomic_file(log.file) as draft:
            copy_log(log.reader, draft)
            shutil.copymode(log.file, draft)
            _set_wal_aside(log)
    except (OSError, sqlite3.Error):
        if not is_emptied:
            raise
        _set_wal_aside(log)


def _is_wal_at_fault(file: Path) -> bool:
    try:
        validate_log(file, None, float("inf"))
    except UnusableLog as error:
        return isinstance(error, ForeignWal)
    return False


def _set_wal_aside(log: LogConnections, keep_shm: bool = False) -> None:
    if size_of(wal := log.sides[WAL]):
        wal.rename(f"{unused_name(log.file, 'stray')}{WAL}")
    wal.unlink(missing_ok=True)
    if not keep_shm:
        log.sides[SHM].unlink(missing_ok=True)


def _remove_side_files(log: LogConnections) -> None:
    for end, side in log.sides.items():
        if log.is_ours(end):
            side.unlink(missing_ok=True)
