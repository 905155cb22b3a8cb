"""Remembers the site that each station last had open. Errors are ignored, as little is lost."""

import contextlib
import json
from pathlib import Path

from rmmconsole.siting.examples import add_generated_terrain, copy_example
from rmmconsole.station.model import Station
from rmmconsole.support.paths import data_folder, write_atomically

# Kept in memory only: a simulated station shows the example at each start, but keeps its site
# when a change of theme rebuilds the page.
_simulated_sites: dict[Path, Path] = {}


def sites_folder() -> Path:
    return data_folder() / "sites"


def example_site(name: str) -> Path:
    path = copy_example(name, sites_folder() / "examples")
    add_generated_terrain(path)
    return path


def is_example(path: Path) -> bool:
    return path.resolve().is_relative_to((sites_folder() / "examples").resolve())


def _remembered() -> dict[str, str]:
    try:
        saved = json.loads((sites_folder() / "recent.json").read_bytes())
        return {name: path for name, path in saved.items() if isinstance(path, str)}
    except (OSError, ValueError, AttributeError):
        return {}


def recent_site(station: Station | None) -> Path | None:
    if station and station.simulated:
        return _simulated_sites.get(sites_folder()) or example_site("dvor")
    path = _remembered().get(station.name if station else "")
    return Path(path) if path else None


def remember_site(station: Station | None, path: Path) -> None:
    path = path.resolve()
    if station and station.simulated:
        _simulated_sites[sites_folder()] = path
    elif station is None or not is_example(path):
        # An example is never remembered as a real station's site.
        saved = _remembered() | {station.name if station else "": str(path)}
        with contextlib.suppress(OSError):
            write_atomically(sites_folder() / "recent.json", json.dumps(saved))
