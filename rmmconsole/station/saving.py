"""Saves an edited station file, and says which of its keys have changed."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from drivers.snmp.credentials import SECRET_FILE_KEYS, SECRET_KEYS
from rmmconsole.station.notify_entries import check_remote_entry
from rmmconsole.station.profile_file import relative_path, shipped_profiles
from rmmconsole.station.station_file import StationFile, files_of_station, station_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.redaction import REMOVED, url_scheme
from rmmconsole.support.text_reader import read_text, write_text
from rmmconsole.support.toml_reader import TomlDocument, validate

Change = tuple[str, str | None, str | None]  # a key, with its old and its new value
_PLAIN_NOTIFY_KEYS = (
    "name",
    "url_file",
    "severity",
    "devices",
    "language",
    "wait_minutes",
    "daily_summary",
)


def changes_between(old_text: str, new_text: str) -> list[Change]:
    old, new = (dict(_flat(tomllib.loads(text))) for text in (old_text, new_text))
    both = ((key, old.get(key), new.get(key)) for key in old | new)
    return [_without_secrets(*change) for change in both if change[1] != change[2]]


def _without_secrets(key: str, old: str | None, new: str | None) -> Change:
    if key.rpartition(".")[2] in SECRET_KEYS:
        return key, old and REMOVED, new and REMOVED
    is_plain = key.rpartition(".")[2] in _PLAIN_NOTIFY_KEYS and "://" not in f"{old}{new}"
    if key.startswith("notify") and not is_plain:
        return key, old and _only_scheme(old), new and _only_scheme(new)
    return key, old, new


def _only_scheme(url: str) -> str:
    return f"{url_scheme(url)}://{REMOVED}" if url_scheme(url) else REMOVED


def check_remote_save(path: Path, text: str, profiles: Mapping[str, str]) -> None:
    """Refuses a call-out or a profile with which another computer picks a file to be read."""
    present, document = TomlDocument.read(path), TomlDocument.parse(path, text)
    in_file = validate(StationFile, present.data, [present]).notify
    wanted = validate(StationFile, document.data, [document])
    for entry in wanted.notify:
        check_remote_entry(entry, in_file)
    names = [device.profile for device in wanted.devices.values()]
    names += [str(tomllib.loads(each).get("extends", "")) for each in profiles.values()]
    in_use = {file.resolve() for file in files_of_station(present)}
    for name in filter(None, map(str.strip, names)):
        is_beside = re.fullmatch(r"(?i)[^/\\:]+\.toml", name)
        is_known = name.lower() in shipped_profiles()
        if not (is_beside or is_known or relative_path(name, document).resolve() in in_use):
            problem = tr(
                "From another computer, a new profile must be a .toml file beside the station file."
            )
            raise InputError(problem)


def names_new_secret_file(old_text: str, new_text: str) -> bool:
    """A link sends what its secret file holds to the link's address."""

    def named(text: str) -> set[str]:
        entries = _flat(tomllib.loads(text))
        return {name for key, name in entries if key.rpartition(".")[2] in SECRET_FILE_KEYS}

    return bool(named(new_text) - named(old_text))


def save_station(
    path: Path, text: str, former_text: str | None, profiles: Mapping[str, str] | None = None
) -> None:
    """As UTF-8, with the line ends that the file had. A faulty station is never written.

    `former_text` is what the editor began from; None for a new file. `profiles` are new files to go
    beside it, by name.
    """
    if (read_text(path) if path.exists() else None) != former_text:
        raise InputError(
            tr(
                "{path} has been changed by something else, so it was not saved. Reload it.",
                path=path,
            )
        )
    for name, profile in (profiles or {}).items():
        place = path.parent / name
        is_plain = Path(name).name == name and name.lower().endswith(".toml")
        if not is_plain or (place.exists() and read_text(place) != profile):
            raise InputError(tr("{path} exists already. Name a new file.", path=place))
        write_text(place, profile)
    station_in(TomlDocument.parse(path, text))
    has_crlf = former_text is not None and b"\r\n" in path.read_bytes().replace(b"\0", b"")
    write_text(path, text.replace("\n", "\r\n" if has_crlf else "\n"))


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value and isinstance(value, list) and all(isinstance(each, dict) for each in value):
            yield from _flat({f"#{n}": each for n, each in enumerate(value, 1)}, f"{prefix}{key}.")
        else:
            yield prefix + key, str(value)
