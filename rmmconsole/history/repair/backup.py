"""Backs a log up, and restores it from a backup. Each checks the copy that it makes."""

import os
import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from rmmconsole.history.export.output_file import (
    Progress,
    atomic_file,
    atomic_user_file,
    copy_log,
    not_saved,
    part_of,
)
from rmmconsole.history.repair.integrity_check import IntegrityReport, check
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.log_lock import LogInUse, LogLock
from rmmconsole.history.storage.log_validation import connect_without_wal, is_simulated
from rmmconsole.history.storage.side_files import (
    BOOKMARK,
    SQLITE_SUFFIXES,
    identity_of,
    unused_name,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


@dataclass(frozen=True)
class RestoreResult:
    findings: IntegrityReport  # of the log that is now in place
    set_aside: Path | None  # the name of the old file, and the stem of its side files' names


def back_up(path: Path, target: Path, progress: Progress) -> IntegrityReport:
    """The log as it stood at one moment, in a single new file. A copy whose structure is damaged
    is not kept. One with damaged readings or events is, and they are in the findings."""
    with atomic_user_file(target, replaces=False) as draft:
        return _checked_copy(path, draft, progress)


def restore(backup: Path, log: Path, progress: Progress = lambda _: None) -> RestoreResult:
    """Puts a copy of the backup in the log's place, and deletes nothing. If it raises, nothing has
    changed: LogInUse while the log is being recorded to, or else another InputError."""
    file = Path(os.path.realpath(log))
    with open_for_reading(backup) as db:
        simulated = is_simulated(db.conn)
    try:
        if identity_of(backup) == identity_of(file):
            raise InputError(tr("The backup and the log are the same file. Name another."))
        if file.is_dir():
            raise InputError(tr("{path} is a folder. Name the log's file.", path=log))
        with closing(LogLock(log)) as lock, ExitStack() as undo:
            _hold(lock, log)
            _refuse_other_origin(file, backup, simulated)
            with atomic_file(file) as draft:
                findings = _checked_copy(backup, draft, progress)
                if file.exists():
                    _copy_permissions(file, draft)
                aside = _set_aside(file, undo)
            undo.pop_all()
    except (OSError, sqlite3.OperationalError) as error:
        raise not_saved(log, error) from error
    return RestoreResult(findings, aside)


def _hold(lock: LogLock, log: Path) -> None:
    try:
        lock.hold()
    except LogInUse as error:
        error.args = (in_use_text(log),)
        raise


def in_use_text(log: Path) -> str:
    return tr(
        "{path} is being recorded to, so it was not restored. Stop the service and close the "
        'station\'s windows first. Then run: rmmconsole db restore BACKUP "{path}" --yes',
        path=log,
    )


def _checked_copy(path: Path, draft: Path, progress: Progress) -> IntegrityReport:
    with open_for_reading(path) as db:
        try:
            copy_log(db.conn, draft, part_of(progress, 0, 0.2))
        except sqlite3.OperationalError as error:  # of the copy's disk, not of the log
            raise OSError(str(error)) from error
    findings = check(draft, part_of(progress, 0.2, 1))
    if fatal := next((damage for damage in findings.damage if damage.part == "file"), None):
        raise InputError(
            tr(
                "{path} is damaged ({cause}), so nothing was copied. "
                '"rmmconsole db salvage" saves what can be read of it.',
                path=path,
                cause=fatal.detail,
            )
        )
    return findings


def _refuse_other_origin(file: Path, backup: Path, simulated: bool) -> None:
    with suppress(sqlite3.Error, TypeError), closing(connect_without_wal(file)) as old:
        if is_simulated(old) != simulated:
            raise InputError(
                tr(
                    "Of {backup} and {path}, one is simulated and the other real. "
                    "Name a backup of this station.",
                    backup=backup,
                    path=file,
                )
            )


def _copy_permissions(old: Path, new: Path) -> None:
    """A restore by the administrator must leave a log that the service can write."""
    shutil.copymode(old, new)
    if hasattr(os, "chown"):
        with suppress(PermissionError):
            os.chown(new, old.stat().st_uid, old.stat().st_gid)


def _set_aside(file: Path, undo: ExitStack) -> Path | None:
    aside = unused_name(file, "before-restore")
    # The log goes first. If this is cut short, no recorder starts beside the `-wal` that is left.
    ends = [end for end in ("", *SQLITE_SUFFIXES, BOOKMARK) if os.path.lexists(f"{file}{end}")]
    for end in ends:
        moved = Path(f"{file}{end}").rename(f"{aside}{end}")
        undo.callback(moved.rename, f"{file}{end}")
    return aside if ends else None
