"""Saved trend sets: one small file for this computer, by station."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import data_folder
from rmmconsole.support.text_reader import read_text, write_text
from rmmconsole.ui.history_context import MAX_SPAN_MS, MIN_SPAN_MS, PointRef


@dataclass(frozen=True)
class TrendSet:
    points: tuple[PointRef, ...]
    span_ms: int


def _path() -> Path:
    return data_folder() / "trend-sets.json"


def _read() -> dict[str, dict[str, TrendSet]]:
    def set_of(saved: Any) -> TrendSet:
        points = tuple((str(device), str(point)) for device, point in saved["points"])
        return TrendSet(points, min(MAX_SPAN_MS, max(MIN_SPAN_MS, int(saved["span_ms"]))))

    try:
        stations = json.loads(read_text(_path())) if _path().exists() else {}
        return {
            station: {name: set_of(saved) for name, saved in sets.items()}
            for station, sets in stations.items()
        }
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        message = tr("{path} is damaged, so nothing was saved. Mend or delete it.", path=_path())
        raise InputError(message) from error


def load_sets(station: str) -> dict[str, TrendSet]:
    try:
        return _read().get(station, {})
    except InputError:
        return {}  # it is reported if somebody wants to save


def save_sets(station: str, name: str, made: TrendSet | None) -> dict[str, TrendSet]:
    """Saves a set, or deletes it if `made` is None. Returns the station's sets."""
    stations = _read()
    sets = stations.setdefault(station, {})
    sets.pop(name, None)
    sets |= {name: made} if made else {}
    write_text(_path(), json.dumps(stations, default=vars, ensure_ascii=False, indent=1))
    return sets
