"""Lets only one recorder at a time write readings to a log.

The lock belongs to one open descriptor of the `.lock` file, so other code in the process may open
and close that file. It ends with the process. On Linux the recorder also marks the log's folder,
which covers the moment between a deletion of the `.lock` file and its renewal.
"""

import errno
import os
import struct
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rmmconsole.history.storage.side_files import LOCK, identity_of, side_file
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_BYTE = 0x4000_0000  # SQLite's pending byte, which the first release's recorder locks
_TAKEN = (errno.EACCES, errno.EAGAIN)

if sys.platform == "linux":
    import fcntl

    _TRIES = 1
    _RANGE = struct.Struct("hhqqi4x")  # struct flock

    def _lock(descriptor: int, byte: int = _BYTE, kind: int = fcntl.F_WRLCK) -> None:
        fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, _RANGE.pack(kind, os.SEEK_SET, byte, 1, 0))

    def _is_locked(descriptor: int, byte: int = _BYTE) -> bool:
        asked = _RANGE.pack(fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
        answer = fcntl.fcntl(descriptor, fcntl.F_OFD_GETLK, asked)
        return bool(_RANGE.unpack(answer)[0] != fcntl.F_UNLCK)

    def _mark_folder(lock: Path, held: ExitStack) -> None:
        with suppress(OSError):
            folder = held.enter_context(_opened(lock.parent, os.O_RDONLY))
            _lock(folder, zlib.crc32(os.fsencode(lock.name)), fcntl.F_RDLCK)

    def _is_folder_marked(lock: Path) -> bool:
        with suppress(OSError), _opened(lock.parent, os.O_RDONLY) as folder:
            return _is_locked(folder, zlib.crc32(os.fsencode(lock.name)))
        return False

else:
    _TRIES = 10  # asking takes the lock for an instant, which must not refuse a recorder

    if sys.platform == "win32":
        import msvcrt

        def _lock(descriptor: int) -> None:
            os.lseek(descriptor, _BYTE, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    else:
        import fcntl

        def _lock(descriptor: int) -> None:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _is_locked(descriptor: int) -> bool:
        return not _try_lock(descriptor, tries=2)

    def _mark_folder(lock: Path, held: ExitStack) -> None:
        pass

    def _is_folder_marked(lock: Path) -> bool:
        return False


class LogInUse(InputError):
    def __init__(self, log: Path) -> None:
        text = tr(
            "Another console is recording to {path}. Close it, or name another log file.", path=log
        )
        super().__init__(text)


@contextmanager
def _opened(path: Path, flags: int) -> Iterator[int]:
    descriptor = os.open(path, flags, 0o666)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, tries: int) -> bool:
    for tried in range(tries):
        time.sleep(0.02 if tried else 0)
        try:
            _lock(descriptor)
            return True
        except OSError as error:
            if error.errno not in _TAKEN:
                raise
    return False


def is_recording(log: Path) -> bool:
    """Whether a recorder, in this process or another, holds the log. Creates and changes nothing.
    One that has a storage alarm holds it too, unless it has refused the file as unfit."""
    lock = side_file(log, LOCK)
    with suppress(OSError), _opened(lock, os.O_RDONLY) as descriptor:
        if _is_locked(descriptor):
            return True
    return _is_folder_marked(lock)


class LogLock:
    def __init__(self, log: Path) -> None:
        self._log = log
        self._held = ExitStack()
        self._file: tuple[int, int] | None = None
        self._marked: object = None

    def hold(self) -> None:
        """Takes the lock, or takes it again if its file has gone. Raises LogInUse or OSError."""
        lock = side_file(self._log, LOCK)
        # On Windows an open file cannot go, and not every drive gives it a lasting identity.
        if self._file and (sys.platform == "win32" or self._file == identity_of(lock)):
            return
        lock.parent.mkdir(parents=True, exist_ok=True)
        place = (identity_of(lock.parent), lock.name)
        if place != self._marked and _is_folder_marked(lock):
            raise LogInUse(self._log)
        with ExitStack() as held:
            descriptor = held.enter_context(_opened(lock, os.O_RDWR | os.O_CREAT))
            if not _try_lock(descriptor, _TRIES):
                raise LogInUse(self._log)
            _mark_folder(lock, held)
            self.close()
            found = os.fstat(descriptor)
            self._file, self._marked = (found.st_dev, found.st_ino), place
            self._held = held.pop_all()

    def close(self) -> None:
        self._held.close()
        self._file = self._marked = None
