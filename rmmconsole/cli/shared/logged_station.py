"""Loads a station from its file or from its log."""

from pathlib import Path
from typing import TYPE_CHECKING

from rmmconsole.cli.shared.connect import load_with_log
from rmmconsole.cli.shared.options import check_choice

if TYPE_CHECKING:
    from rmmconsole.station.model import Station


def station_at(path: Path) -> "Station":
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.history.storage.station_description import read_description

    if path.suffix.lower() == ".toml":
        return load_with_log(path, None)
    with open_for_reading(path) as db:
        return read_description(db).station(path)


def navaid_in(station: "Station", name: str, path: Path) -> str:
    check_choice([name], (d.name for d in station.devices.values() if d.is_navaid), path)
    return name
