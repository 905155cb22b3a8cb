"""Saves what was committed to a log that has met with an accident, and clears its path."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rmmconsole.errors import InputError
from rmmconsole.history.fitness import UnfitLog, examine, is_whole_without_wal
from rmmconsole.history.handles import Accident, LogHandles
from rmmconsole.history.outputs import copy_log, written_whole
from rmmconsole.history.rebuild import rebuild
from rmmconsole.history.sidefiles import (
    SHM,
    WAL,
    find_open_file,
    side_file,
    size_of,
    unused_name,
)
from rmmconsole.history.spare import SpareCopy
from rmmconsole.i18n import phrase, tr
from rmmconsole.paths import data_folder

_MOVED = phrase("{path} was moved while recording. All that it held is in {saved}.")
_DELETED = phrase("{path} was deleted or replaced while recording. All that it held is in {saved}.")
_SPOILT = phrase(
    "{path} was overwritten or damaged while recording. Its events, records and latest readings "
    "are in {saved}."
)


def rescue(
    log: LogHandles, accident: Accident, spare: SpareCopy | None, tell: Callable[[str], None]
) -> None:
    """`tell` hears where the record will be before any long copying begins. If this raises, the
    log is still open, and it may be tried again."""
    assert log.identity
    file = find_open_file(log.identity, log.file.parent)
    if accident in (Accident.GONE, Accident.SIDE_FILE_GONE):
        if file and log.is_overwritten(file):
            accident = Accident.OVERWRITTEN
        elif not log.is_whole(search=file is None):
            accident = Accident.DAMAGED
    is_at_path = file == Path(os.path.realpath(log.path))
    if accident in (Accident.OVERWRITTEN, Accident.DAMAGED):
        if not is_at_path or accident is Accident.OVERWRITTEN or _is_wal_at_fault(log.file):
            _set_wal_aside(log)
        if spare:
            _save(log.path, _SPOILT, tell, lambda draft: rebuild(spare.db, draft))
    elif is_at_path:
        tell(tr("A side file of {path} was removed while recording. Nothing is lost.", path=file))
        _renew_side_files(log)
    elif log.empty_wal() and file:
        _remove_side_files(log)
        tell(tr(_MOVED, path=log.path, saved=file))
    else:
        if file and log.is_ours(WAL) and not side_file(file, WAL).exists():
            log.sides[WAL].rename(side_file(file, WAL))  # a reader kept it from being emptied
        _remove_side_files(log)
        text = _MOVED if file else _DELETED
        _save(log.path, text, tell, lambda draft: copy_log(log.reader, draft))
    log.abandon()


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


def _renew_side_files(log: LogHandles) -> None:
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
    with suppress(UnfitLog):
        examine(file, None, float("inf"))
        return False
    return is_whole_without_wal(file)


def _set_wal_aside(log: LogHandles, keep_shm: bool = False) -> None:
    if size_of(wal := log.sides[WAL]):
        wal.rename(f"{unused_name(log.file, 'stray')}{WAL}")
    wal.unlink(missing_ok=True)
    if not keep_shm:
        log.sides[SHM].unlink(missing_ok=True)


def _remove_side_files(log: LogHandles) -> None:
    for end, side in log.sides.items():
        if log.is_ours(end):
            side.unlink(missing_ok=True)
