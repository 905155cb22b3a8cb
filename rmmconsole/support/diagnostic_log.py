"""The rotating diagnostic log of a program, and the errors that nothing else caught.

Nothing here may stop the program: a log that cannot be written is skipped and tried again.
"""

import faulthandler
import hashlib
import logging
import os
import platform
import re
import sys
import threading
import time
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from traceback import walk_tb
from typing import IO, Any

from rmmconsole import __version__
from rmmconsole.support.paths import data_folder
from rmmconsole.support.redaction import redact

MAX_BYTES = 1_000_000
OLDER_FILES = 3
_FOLDER = "diagnostics"
_MAX_COPIES = 20  # of one program on one station, at once
_REPEAT_S = 60.0
_MAX_KINDS = 500

_logger = logging.getLogger(__name__)


class _Formatter(logging.Formatter):
    converter = staticmethod(time.gmtime)

    def __init__(self) -> None:
        line = "%(asctime)s.%(msecs)03dZ %(levelname)s %(name)s [%(threadName)s] %(message)s"
        super().__init__(line, "%Y-%m-%dT%H:%M:%S")

    def format(self, record: logging.LogRecord) -> str:
        repeats = getattr(record, "repeats", 0)
        again = f"\n(and {repeats} more times since it was last written)" if repeats else ""
        return redact(super().format(record))[: MAX_BYTES // 20] + again


class _LogFile(RotatingFileHandler):
    """Has a `.crash` file beside it, for Python's stack after a native crash. That file's lock
    keeps other processes from rotating this one."""

    def __init__(self, path: Path) -> None:
        self.crash = path.with_suffix(".crash").open("ab", buffering=0)
        try:
            _lock(self.crash)
            if os.fstat(self.crash.fileno()).st_size > MAX_BYTES:
                self.crash.truncate(0)
            super().__init__(path, "a", MAX_BYTES, OLDER_FILES, "utf-8", errors="backslashreplace")
        except OSError:
            self.crash.close()
            raise
        self.setFormatter(_Formatter())
        self.has_failed = False

    def emit(self, record: logging.LogRecord) -> None:
        self.has_failed = False
        super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        self.has_failed = True
        stream, self.stream = self.stream, None  # the next record opens it again
        if stream:
            with suppress(OSError):
                stream.close()


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(2**30)  # beyond the text, which stays readable
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


class _ThrottlingHandler(logging.Handler):
    """Writes a repeating record at most once a minute."""

    def __init__(self) -> None:
        super().__init__()
        self.file: _LogFile | None = None
        self.owner: tuple[str, Path | None] | None = None
        self.errors: set[object] = set()
        self._repeats: dict[object, tuple[float, int]] = {}  # when last written, and how many since

    def emit(self, record: logging.LogRecord) -> None:
        kind, now_s = _kind_of(record), time.monotonic()
        if record.levelno >= logging.ERROR and len(self.errors) < _MAX_KINDS:
            self.errors.add(kind)
        written_s, repeats = self._repeats.get(kind, (now_s - 2 * _REPEAT_S, 0))
        if now_s - written_s < _REPEAT_S:
            self._repeats[kind] = written_s, repeats + 1
            return
        if len(self._repeats) >= _MAX_KINDS:
            self._repeats.clear()
        self._repeats[kind], record.repeats = (now_s, 0), repeats
        if self.file is None and self.owner:
            self.file = _open(*self.owner)
        if self.file:
            self.file.handle(record)
        # Python prints these only while there is no handler. The hooks print for themselves.
        if record.levelno >= logging.WARNING and record.name != __name__ and logging.lastResort:
            logging.lastResort.handle(record)


def _kind_of(record: logging.LogRecord) -> object:
    """An error is known by where it was raised, since its text may differ each time."""
    if record.exc_info and record.exc_info[0]:
        kind, _, traceback = record.exc_info
        return kind, *((frame.f_code.co_filename, line) for frame, line in walk_tb(traceback))
    return record.name, str(record.msg), repr(record.args)


_handler = _ThrottlingHandler()


def start_diagnostics(program: str, station_file: Path | None = None) -> None:
    """Starts this program's log, or moves it to that of another station."""
    if _handler.owner and (station_file is None or _handler.owner == (program, station_file)):
        return
    if _handler.owner is None:
        logging.getLogger().addHandler(_handler)
        for package in ("rmmconsole", "drivers"):
            logging.getLogger(package).setLevel(logging.INFO)
        _catch_errors()
    former, opened = _handler.file, _open(program, station_file)
    _handler.file, _handler.owner = opened, (program, station_file)
    if _handler.file and (former or not faulthandler.is_enabled()):
        faulthandler.enable(_handler.file.crash)
    if former:
        former.close()
        if _handler.file:  # otherwise faulthandler still writes to it
            former.crash.close()
    system = f"Python {platform.python_version()} on {sys.platform}"
    _logger.info("%s %s started, %s, station %s", program, __version__, system, station_file)


def error_count() -> int:
    """How many different errors have been logged."""
    return len(_handler.errors)


def diagnostic_file() -> Path | None:
    """None while it cannot be written."""
    file = _handler.file
    return Path(file.baseFilename) if file and not file.has_failed else None


def diagnostic_files(station_file: Path) -> list[Path]:
    """Those of this station, and of this user's programs that have no station. Newest first."""
    pattern = re.compile(rf"[a-z]+(-{_tag(station_file)})?(-\d+)?\.(log(\.\d+)?|crash)")
    found: dict[Path, float] = {}
    for folder in _folders(station_file):
        with suppress(OSError):
            for path in folder.iterdir():
                if pattern.fullmatch(path.name) and not path.is_symlink() and path.stat().st_size:
                    found[path] = path.stat().st_mtime
    return sorted(found, key=found.__getitem__, reverse=True)


def _tag(station_file: Path) -> str:
    real = Path(os.path.realpath(station_file))
    digest = hashlib.sha256(os.fsencode(real)).hexdigest()[:6]
    return re.sub(r"\W+", "_", real.stem)[:30] + f"-{digest}"


def _folders(station_file: Path | None) -> list[Path]:
    """Beside the station file first, where a technician can read a service's."""
    own = [data_folder() / _FOLDER]
    with suppress(OSError):
        if station_file and station_file.is_file():
            return [station_file.resolve().with_name(_FOLDER), *own]
    return own


def _open(program: str, station_file: Path | None) -> _LogFile | None:
    name = f"{program}-{_tag(station_file)}" if station_file else program
    for folder in _folders(station_file):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        for copy in range(1, _MAX_COPIES + 1):
            with suppress(OSError):
                return _LogFile(folder / (f"{name}-{copy}.log" if copy > 1 else f"{name}.log"))
    return None


def _catch_errors() -> None:
    """PySide6 hands an error in a slot to `sys.excepthook`. asyncio logs its own."""
    in_main, in_thread, in_cleanup = sys.excepthook, threading.excepthook, sys.unraisablehook

    def log(error: BaseException | None) -> None:
        if not isinstance(error, KeyboardInterrupt | SystemExit):
            _logger.error("Uncaught error", exc_info=error)

    def on_main(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        log(error.with_traceback(traceback))
        in_main(kind, error, traceback)

    def on_thread(failure: threading.ExceptHookArgs) -> None:
        log(failure.exc_value)
        in_thread(failure)

    def on_cleanup(failure: Any) -> None:
        _logger.warning("Error while cleaning up", exc_info=failure.exc_value)
        in_cleanup(failure)

    sys.excepthook, threading.excepthook, sys.unraisablehook = on_main, on_thread, on_cleanup
