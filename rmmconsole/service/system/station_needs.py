"""The folders and files that a station's service must reach."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from rmmconsole.station.station_file import files_of_station, station_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource
from rmmconsole.support.toml_reader import TomlDocument

_LINUX_FOLDERS = ("/var/lib", "/var/log", "/var/tmp", "/var/opt", "/var/backups", "/dev/shm")
_WINDOWS_FOLDERS = ("ProgramData", "ProgramFiles", "ProgramFiles(x86)", "PUBLIC", "TEMP", "APPDATA")
_IN_A_HOME = ("Desktop", "Documents", "Downloads", "OneDrive", "桌面", "文档", "下载", ".config")


@dataclass(frozen=True)
class StationNeeds:
    title: str
    file: Path
    folders: tuple[Path, ...]  # written by the service and by technicians
    backup_folder: Path | None  # if it is outside `folders`. Its disk may be absent
    read_files: tuple[Path, ...]  # those outside `folders`
    is_on_network: bool  # whether other computers are to connect


def needs_of(station_file: Path) -> StationNeeds:
    """Refuses a station whose folders hold more than it: their permissions are to be changed."""
    document = TomlDocument.read(station_file.resolve())
    station = station_in(document)
    written = [document.path, station.log, station.accounts]
    read: list[Path | None] = [*files_of_station(document)]
    if gateway := station.gateway:
        written.append(gateway.token_file)
        read.append(gateway.certificate_file)
    if broker := station.broker:
        read += [broker.password_file, broker.ca_file, broker.certificate_file]
    folders = outermost([path.resolve().parent for path in written if path])

    def outside(paths: list[Path | None]) -> list[Path]:
        known = [*folders, resource().resolve()]
        real = (path.resolve() for path in paths if path)
        return sorted({path for path in real if not any(map(path.is_relative_to, known))})

    backup = outside([station.backup.folder if station.backup else None])
    for folder in (*folders, *backup):
        require_own_folder(folder)
    addresses = (station.feed, gateway.address if gateway else None)
    return StationNeeds(
        station.name,
        document.path,
        tuple(folders),
        backup[0] if backup else None,
        tuple(path for path in outside(read) if path.exists()),
        any(each and each.host not in ("127.0.0.1", "::1", "localhost") for each in addresses),
    )


def outermost(folders: list[Path]) -> list[Path]:
    return sorted({each for each in folders if not set(each.parents) & set(folders)})


def program_folders() -> list[Path]:
    """Where Python, this program and its libraries are."""
    import pydantic

    libraries = (Path(__file__).parents[3], Path(pydantic.__file__).parents[1])
    places = [Path(sys.prefix), Path(sys.base_prefix), Path(sys.executable).parent, *libraries]
    return [*places, *(place.resolve() for place in places)]


def require_own_folder(folder: Path) -> None:
    if _is_general(folder) or any(each.is_relative_to(folder) for each in program_folders()):
        raise InputError(
            tr(
                "{path} holds more than this station, so a service is not given it. Move the "
                "station's files into a folder of their own.",
                path=folder,
            )
        )


def _is_general(folder: Path) -> bool:
    if sys.platform == "win32":
        general = [Path(os.environ[name]) for name in _WINDOWS_FOLDERS if name in os.environ]
        homes = list(Path.home().parent.iterdir())
        systems = [Path(os.environ["SYSTEMROOT"])]
        is_top = folder == folder.parent
    else:
        import pwd

        general = [Path(name) for name in _LINUX_FOLDERS]
        people = (user for user in pwd.getpwall() if user.pw_uid == 0 or user.pw_uid >= 1000)
        homes = [Path(user.pw_dir) for user in people]
        systems = [Path(name) for name in ("/usr", "/boot", "/etc/systemd", "/etc/ssl")]
        is_top = len(folder.parts) <= 2
    general += [home / name for home in homes for name in _IN_A_HOME]
    general += [platformdirs.user_desktop_path(), platformdirs.user_documents_path()]
    general.append(platformdirs.user_data_path())
    is_above = any(each.is_relative_to(folder) for each in general)
    return is_top or is_above or any(map(folder.is_relative_to, systems))
