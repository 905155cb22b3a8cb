"""Edits a station file, and keeps its comments and hand-written keys."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table

from drivers.link import LinkSettings
from rmmconsole.station.model import Station
from rmmconsole.station.saving import save_station
from rmmconsole.station.secret_files import with_secret_files
from rmmconsole.station.station_file import station_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text
from rmmconsole.support.toml_reader import TomlDocument, validate

LINKS, DEVICES, NOTIFY = "links", "devices", "notify"


class StationDraft:
    def __init__(self, path: Path, text: str | None = None) -> None:
        """Starts from the file if it exists, and otherwise from an empty station."""
        self.path = path
        self._on_disk = read_text(path) if path.exists() else None
        if text is None:
            new = tomlkit.dumps({"name": path.stem})  # unique, since it names the log
            text = new if self._on_disk is None else self._on_disk
        self._saved = text
        parsed = TomlDocument.parse(path, text)
        for part in (LINKS, DEVICES):
            tables = parsed.data.get(part, {})
            if not (isinstance(tables, dict) and all(isinstance(t, dict) for t in tables.values())):
                station_in(parsed)  # raises the error that says what is wrong
        entries = parsed.data.get(NOTIFY, [])
        if not (isinstance(entries, list) and all(isinstance(each, dict) for each in entries)):
            station_in(parsed)
        try:
            self._document: Any = tomlkit.parse(text)
        except TOMLKitError as error:
            raise InputError(f"{path}: {error}") from error

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document)

    @property
    def is_changed(self) -> bool:
        return self.text != self._saved

    @property
    def is_renamed(self) -> bool:
        saved = TomlDocument.parse(self.path, self._saved).data
        return bool(self.top().get("name") != saved.get("name"))

    def free_name(self, part: str, stem: str) -> str:
        entries = self.entries(part)
        taken = {*entries, *(name for each in entries.values() for name in _former_names(each))}
        return next(name for number in count(1) if (name := f"{stem}{number}") not in taken)

    def valid_links(self) -> dict[str, LinkSettings]:
        links = {}
        for name, entry in self.entries(LINKS).items():
            with suppress(ValueError):
                links[name] = with_secret_files(LinkSettings.model_validate(entry), self.path)
        return links

    def check(self) -> None:
        """Validates what there is so far. A station with links and no device yet is accepted."""
        if self.entries(DEVICES):
            self.station()
            return
        for entry in self.entries(LINKS).values():
            validate(LinkSettings, entry, [TomlDocument(self.path, "", entry)])

    def top(self) -> dict[str, Any]:
        return dict(self._document.unwrap())

    def entries(self, part: str) -> dict[str, dict[str, Any]]:
        return dict(self.top().get(part, {}))

    def set_top(self, key: str, value: object) -> None:
        _update(self._document, {key: value})

    def put(self, part: str, name: str, values: Mapping[str, object]) -> None:
        """Adds or changes an entry. A value of None takes its key out; other keys stay."""
        if part not in self._document:
            self._document[part] = tomlkit.table(is_super_table=True)
        if name in self._document[part]:
            _update(self._document[part][name], values)
        else:
            self._document[part][name] = {k: v for k, v in values.items() if v is not None}

    def rename(self, part: str, old: str, new: str) -> None:
        """The entry keeps its place, and what refers to it follows. A device notes its old name,
        so that it keeps its history."""
        entry = self.entries(part)[old]
        saved = TomlDocument.parse(self.path, self._saved).data.get(part, {}).get(old)
        self._document = tomlkit.parse(_with_key_renamed(self.text, part, old, new))
        if part == LINKS:
            for name, device in self.entries(DEVICES).items():
                if device.get("link") == old:
                    self.put(DEVICES, name, {"link": new})
            return
        former = _former_names(entry)
        # A name that was never saved has no history.
        is_logged = saved is not None and _former_names(saved) == former
        former = [name for name in (*former, *[old] * is_logged) if name != new]
        self.put(DEVICES, new, {"former_names": former or None})
        for recipient in self._document.get("notify", ()):
            if old in (names := recipient.get("devices", ())):
                recipient["devices"] = [new if name == old else name for name in names]

    def remove(self, part: str, name: str) -> None:
        users = [n for n, device in self.entries(DEVICES).items() if device.get("link") == name]
        if part == LINKS and users:
            raise InputError(tr("The link is in use by: {devices}.", devices=", ".join(users)))
        del self._document[part][name]

    def notify_entries(self) -> list[dict[str, Any]]:
        return list(self.top().get(NOTIFY, []))

    def put_notify_entry(self, index: int | None, values: Mapping[str, object]) -> None:
        """Changes a call-out entry as `put` does, or adds one if there is no index."""
        if index is not None:
            _update(self._document[NOTIFY][index], values)
            return
        if not self._document.get(NOTIFY):
            self._document.pop(NOTIFY, None)
            self._document[NOTIFY] = tomlkit.aot()
        self._document[NOTIFY].append({k: v for k, v in values.items() if v is not None})

    def remove_notify_entry(self, index: int) -> None:
        del self._document[NOTIFY][index]
        if not self._document[NOTIFY]:
            del self._document[NOTIFY]

    def copy(self) -> "StationDraft":
        return StationDraft(self.path, self.text)

    def station(self) -> Station:
        """Checked as the file would be."""
        return station_in(TomlDocument.parse(self.path, self.text))

    def save(self, write: Callable[[str, str | None], object] | None = None) -> None:
        """`write` is given the new text and the file's former one. By default it is saved here."""
        self.station()
        (write or partial(save_station, self.path))(self.text, self._on_disk)
        self._on_disk = self._saved = self.text


def _with_key_renamed(text: str, part: str, old: str, new: str) -> str:
    """Changes the key where it stands. Taking an entry out and adding it again would move it."""
    document: Any = tomlkit.parse(text)
    plain = tomlkit.key(new)
    dotted = tomlkit.parse(f"{plain.as_string()}.key = 0").body[0][0]
    for body in (item.value.body for key, item in document.body if key and key.key == part):
        for index, (key, entry) in enumerate(body):
            if key and key.key == old:
                body[index] = (dotted if key.is_dotted() else plain, entry)
                if isinstance(entry, Table):
                    entry.invalidate_display_name()
    return tomlkit.dumps(document)


def _former_names(entry: Mapping[str, Any]) -> list[str]:
    names = entry.get("former_names")
    return [str(name) for name in names] if isinstance(names, list) else []


def _update(table: Any, values: Mapping[str, object]) -> None:
    for key, value in values.items():
        if value is None:
            table.pop(key, None)
        elif key not in table or table[key] != value:
            table[key] = value
