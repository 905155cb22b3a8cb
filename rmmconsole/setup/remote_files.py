"""Keeps a local copy of a remote station's files, for Setup to edit."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from rmmconsole.station.station_file import files_of_station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text, write_text
from rmmconsole.support.toml_reader import TomlDocument


class RemoteFiles:
    def __init__(self, texts: Mapping[str, str]) -> None:
        """`texts` are by path from the station's folder. The station file is the first."""
        self._folder = tempfile.TemporaryDirectory(prefix="rmmconsole-")
        root = Path(self._folder.name).resolve()
        # Deep enough for a profile that lies in a folder above the station's.
        folder = root.joinpath(*["station"] * 4)
        self._fetched = [(folder / name.replace("\\", "/")).resolve() for name in texts]
        for place, text in zip(self._fetched, texts.values(), strict=True):
            if place.is_relative_to(root):
                write_text(place, text)
        self.path = self._fetched[0]

    def new_profiles(self, text: str) -> dict[str, str]:
        """Those that the edited station file needs, and the other computer does not have."""
        needed = files_of_station(TomlDocument.parse(self.path, text))
        new = [path for path in needed if path.resolve() not in self._fetched]
        for path in new:
            if path.resolve().parent != self.path.parent:
                problem = tr(
                    "{path} is on this computer only. Copy it to {folder} and choose it there.",
                    path=path,
                    folder=self.path.parent,
                )
                raise InputError(problem)
        return {path.name: read_text(path) for path in new}
