"""The files in which a link keeps its secrets."""

from dataclasses import dataclass
from pathlib import Path

from drivers.link import LinkSettings
from rmmconsole.support.errors import InputError
from rmmconsole.support.text_reader import read_text


@dataclass(frozen=True)
class _SecretReader:
    folder: Path

    def __call__(self, name: str) -> str | None:
        try:
            return read_text(self.folder / name.strip().replace("\\", "/"))
        except InputError:
            return None


def with_secret_files(link: LinkSettings, station_file: Path) -> LinkSettings:
    """They are read when the link is opened: one that is missing must not stop other links."""
    return link.with_reader(_SecretReader(station_file.absolute().parent))
