"""Stores the user's last choices. Losing them does no harm, so a bad file is ignored."""

import contextlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rmmconsole.support.i18n import Language
from rmmconsole.support.paths import data_folder, write_atomically


def _path() -> Path:
    return data_folder() / "preferences.json"


@dataclass(frozen=True)
class Preferences:
    language: Language | None = None  # None follows the system
    dark: bool | None = None
    last_station: str | None = None
    tower_feeds: tuple[str, ...] = ()

    @classmethod
    def load(cls) -> "Preferences":
        try:
            saved = json.loads(_path().read_bytes())
            language, dark, station = (saved.get(k) for k in ("language", "dark", "last_station"))
            feeds = saved.get("tower_feeds")
            return cls(
                Language(language) if language else None,
                dark if isinstance(dark, bool) else None,
                station if isinstance(station, str) else None,
                tuple(map(str, feeds)) if isinstance(feeds, list) else (),
            )
        except (OSError, ValueError, AttributeError):
            return cls()

    @classmethod
    def remember(cls, **choices: Any) -> None:
        with contextlib.suppress(OSError):
            write_atomically(_path(), json.dumps(asdict(replace(cls.load(), **choices))))
