"""The items that checklists ask for: the shipped ones, or a station's own from its log."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Self

import tomlkit
from pydantic import Field, model_validator

from drivers.errors import Problem
from drivers.profile import Kind, StrictModel
from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.maintenance.storage import store_record, stored_records
from rmmconsole.navaid.point_names import split_point
from rmmconsole.station.model import Device, Station
from rmmconsole.support.errors import suggestion
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource
from rmmconsole.support.toml_reader import TomlDocument, validate

KIND = "checklist-items"
LAMP = "lamp"  # in an item's readings, this name means the equipment's lamp


class ChecklistItem(StrictModel):
    """Either readings from the equipment, or one thing to tick or (with a unit) to measure."""

    every: Recurrence
    kinds: tuple[Kind, ...] = ()
    readings: tuple[str, ...] = Field(default=(), max_length=200)
    label: str = Field(default="", max_length=300)
    label_zh: str = Field(default="", max_length=300)
    unit: str | None = Field(default=None, max_length=20)
    low: float | None = None
    high: float | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        limited = self.low is not None or self.high is not None
        if bool(self.readings) == bool((self.label + self.label_zh).strip()):
            raise Problem("give an item either readings or a label")
        if self.readings and (limited or self.unit is not None):
            raise Problem("readings take their unit and limits from the equipment")
        if limited and self.unit is None:
            raise Problem('an item with limits needs a unit, which may be ""')
        if self.low is not None and self.high is not None and self.low > self.high:
            raise Problem("low is above high")
        return self


class ChecklistItems(StrictModel):
    item: tuple[ChecklistItem, ...] = Field(min_length=1, max_length=1000)


@cache
def _shipped() -> tuple[ChecklistItem, ...]:
    return _items_in(TomlDocument.read(resource("checklists.toml"))).item


def read_items(log: Path) -> tuple[ChecklistItem, ...]:
    if own := stored_records(log, KIND):
        return ChecklistItems.model_validate(max(own, key=lambda record: record.id).data).item
    return _shipped()


def import_items(station: Station, path: Path, user: str, utc_ms: int) -> int:
    """Saves the items of a file and returns their count. Signed sheets keep their items."""
    document = TomlDocument.read(path)
    items = _items_in(document)
    known = {LAMP, *(name for item in _shipped() for name in item.readings)}
    for point in (point for device in station.devices.values() for point in device.profile.points):
        known |= {point, split_point(point)[2]}
    for number, item in enumerate(items.item):
        for name in (name for name in item.readings if name not in known):
            mend = suggestion(name, sorted(known))
            message = tr("{given} is not known. {mend}", given=repr(name), mend=mend)
            raise document.error(("item", number, "readings"), message)
    store_record(station, KIND, "", utc_ms, user, items.model_dump(mode="json"))
    return len(items.item)


def items_text(items: Sequence[ChecklistItem]) -> str:
    """The items as TOML that can be edited and imported again."""
    tables = [item.model_dump(mode="json", exclude_defaults=True) for item in items]
    return tomlkit.dumps({"item": tables})


def points_of(name: str, device: Device) -> list[str]:
    """The points that a name refers to. A parameter's name covers each monitor and transmitter."""
    return [point for point in device.profile.points if name in (point, split_point(point)[2])]


def _items_in(document: TomlDocument) -> ChecklistItems:
    return validate(ChecklistItems, document.data, [document])
