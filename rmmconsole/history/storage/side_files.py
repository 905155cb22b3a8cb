"""Names and inspects a log's files (`-wal`, `-shm`, `.lock`) from outside SQLite.

Nothing here opens the log or its `-shm`: on POSIX, closing any descriptor of a file drops all of
the process's SQLite locks on it.
"""

import os
import sys
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path, PurePath

WAL, SHM, JOURNAL, BOOKMARK, LOCK = "-wal", "-shm", "-journal", ".mqtt", ".lock"
CALL_OUT_STATE = ".notify"
SQLITE_SUFFIXES = (WAL, SHM, JOURNAL)
TIME_IN_NAMES = "%Y%m%dT%H%M%SZ"

Identity = tuple[int, int]  # device and inode


def side_file(log: Path, end: str) -> Path:
    """SQLite puts them beside the file that a link leads to."""
    return Path(f"{os.path.realpath(log)}{end}")


def stat_of(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def identity_of(path: Path) -> Identity | None:
    found = stat_of(path)
    return found and (found.st_dev, found.st_ino)


def size_of(path: Path) -> int:
    found = stat_of(path)
    return found.st_size if found else 0


def version_of(path: Path) -> tuple[int, ...] | None:
    """Differs once the file has been written to or replaced."""
    found = stat_of(path)
    return found and (found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns)


def uri_of(path: PurePath) -> str:
    """The URI of an absolute path. SQLite takes no host, so a share's host goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else "file:////" + uri.removeprefix("file://")


def unused_name(log: Path, label: str) -> Path:
    """Such as `north.rescued-20260131T063000Z.db`, with no file or side file of that name."""
    stem = f"{log.stem}.{label}-{datetime.now(UTC):{TIME_IN_NAMES}}"
    names = (log.with_name(f"{stem}{f'-{n}' if n > 1 else ''}{log.suffix}") for n in count(1))
    ends = ("", *SQLITE_SUFFIXES, BOOKMARK)
    return next(name for name in names if not any(os.path.lexists(f"{name}{e}") for e in ends))


def find_open_file(identity: Identity, folder: Path) -> Path | None:
    """The present name of a file that this process has open. None if it is deleted, or if the
    system cannot tell and it has left the folder."""
    names: list[Path] = []
    if sys.platform == "linux":
        with suppress(OSError):
            names += Path("/proc/self/fd").iterdir()
    with suppress(OSError):
        names += folder.iterdir()
    for name in names:
        with suppress(OSError):
            if identity_of(real := Path(os.path.realpath(name))) == identity:
                return real
    return None


def sync_folder(folder: Path) -> None:
    """Makes a rename outlast a power cut, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def drop_from_cache(wal: Path) -> None:
    """A checkpoint reads the `-wal` into large cache pages, and Linux then dirties a whole one at
    each small commit. SQLite holds no lock on this file, so closing it loses none."""
    if sys.platform == "linux":
        with suppress(OSError), wal.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
