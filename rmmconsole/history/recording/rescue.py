"""Saves what was committed to a log that has met with an accident, and clears its path."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rmmconsole.history.export.output_file import copy_log, written_whole
from rmmconsole.history.recording.connections import LogConnections, LogFileChanged
from rmmconsole.history.recording.spare_copy import SpareCopy
from rmmconsole.history.repair.rebuild import rebuild
from rmmconsole.history.storage.log_validation import ForeignWal, UnfitLog, examine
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
_SPOILT = phrase(
    "{path} was overwritten or damaged while recording. Its events, records and latest readings "
    "are in {saved}."
)
_SPOILT_IN_PART = phrase(
    "{path} was overwritten or damaged while recording. Only part of what it held is in {saved}."
)


def rescue(
    log: LogConnections,
    accident: LogFileChanged,
    spare: SpareCopy | None,
    tell: Callable[[str], None],
) -> None:
    """`tell` hears where the record will be before any long copying begins. If this raises, it
    may be tried again."""
    if log.is_open:
        assert log.identity
        file = find_open_file(log.identity, log.file.parent)
        is_at_path = file == Path(os.path.realpath(log.path))
        is_overwritten = accident is LogFileChanged.OVERWRITTEN or (
            file and log.is_overwritten(file)
        )
        is_spoilt = is_overwritten or accident is LogFileChanged.DAMAGED
        if not is_spoilt and log.is_whole(search=file is None):
            _save_whole(log, file, is_at_path, tell)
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
        text = _SPOILT if spare.is_current else _SPOILT_IN_PART
        _save(log.path, text, tell, lambda draft: rebuild(spare.db, draft))
    else:
        tell(tr("{path} was overwritten or damaged while recording.", path=log.path))


def _save_whole(
    log: LogConnections, file: Path | None, is_at_path: bool, tell: Callable[[str], None]
) -> None:
    """`file` is the present name of the open file."""
    if is_at_path:
        tell(tr("A side file of {path} was removed while recording. Nothing is lost.", path=file))
        _renew_side_files(log)
    elif log.empty_wal() and file:
        _remove_side_files(log)
        tell(tr(_MOVED, path=log.path, saved=file))
    else:
        if file and log.is_ours(WAL) and not side_file(file, WAL).exists():
            with suppress(OSError):  # a reader kept it from being emptied
                log.sides[WAL].rename(side_file(file, WAL))
        _remove_side_files(log)
        text = _MOVED if file else _DELETED
        _save(log.path, text, tell, lambda draft: copy_log(log.reader, draft))


def _save(
    path: Path, text: str, tell: Callable[[str], None], write: Callable[[Path], object]
) -> None:
    """Beside the log, or else in the data folder."""
    causes = []
    for folder in (path.parent, data_folder()):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            target = unused_name(folder / path.name, "rescued")
            tell(tr(text, path=path, saved=target))
            with written_whole(target) as draft:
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
        with written_whole(log.file) as draft:
            copy_log(log.reader, draft)
            shutil.copymode(log.file, draft)
            _set_wal_aside(log)
    except (OSError, sqlite3.Error):
        if not is_emptied:
            raise
        _set_wal_aside(log)


def _is_wal_at_fault(file: Path) -> bool:
    try:
        examine(file, None, float("inf"))
    except UnfitLog as error:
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
