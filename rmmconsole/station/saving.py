"""Saves an edited station file, and says which of its keys have changed."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from drivers.snmp.credentials import SECRET_FILE_KEYS, SECRET_KEYS
from rmmconsole.station.station_file import station_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.redaction import REMOVED
from rmmconsole.support.text_reader import read_text, write_text
from rmmconsole.support.toml_reader import TomlDocument

Change = tuple[str, str | None, str | None]  # a key, with its old and its new value


def changes_between(old_text: str, new_text: str) -> list[Change]:
    old, new = (dict(_flat(tomllib.loads(text))) for text in (old_text, new_text))
    both = ((key, old.get(key), new.get(key)) for key in old | new)
    return [_without_secrets(*change) for change in both if change[1] != change[2]]


def _without_secrets(key: str, old: str | None, new: str | None) -> Change:
    if key.rpartition(".")[2] in SECRET_KEYS:
        return key, old and REMOVED, new and REMOVED
    return key, old, new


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
        else:
            yield prefix + key, str(value)
