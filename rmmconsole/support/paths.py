"""Where shipped files and the user's own files are."""

import getpass
import hashlib
import os
import re
import sys
from itertools import count
from pathlib import Path

import platformdirs

from rmmconsole.support.file_sharing import REPLACE_S, despite_sharing


def resource(*parts: str) -> Path:
    """A file under resources/, which is inside the package in a wheel and beside it in a clone."""
    package = Path(__file__).parents[1]
    folder = package / "resources"
    return (folder if folder.is_dir() else package.parent / "resources").joinpath(*parts)


def data_folder() -> Path:
    chosen = os.environ.get("RMMCONSOLE_HOME")
    return Path(chosen) if chosen else platformdirs.user_data_path("rmmconsole", appauthor=False)


def system_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "?"


def default_log(station_name: str, simulated: bool) -> Path:
    """Named after the station, so that moving its file does not start a new log."""
    readable = re.sub(r"\W+", "-", station_name.casefold()).strip("-")[:40]
    digest = hashlib.sha256(station_name.encode()).hexdigest()[:6]
    return data_folder() / ("simulated" if simulated else "stations") / f"{readable}-{digest}.db"


def new_station_file() -> Path:
    paths = (data_folder() / "stations" / f"station-{number}.toml" for number in count(1))
    return next(path for path in paths if not path.exists())


def write_atomically(path: Path, text: str, private: bool = False) -> None:
    """A reader sees the old file or the new one, never half of either. A new `private` one is for
    its owner and its group alone."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.touch(0o660 if private else 0o666)
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and sys.platform != "win32":  # a read-only draft could not be deleted
            draft.chmod(path.stat().st_mode)
        despite_sharing(lambda: draft.replace(path), REPLACE_S)
    finally:
        draft.unlink(missing_ok=True)
