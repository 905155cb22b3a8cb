"""A mapping says which device and points a table's columns are, and answers its questions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import Field

from drivers.profile import Choice, Kind, StrictModel
from rmmconsole.support.errors import InputError
from rmmconsole.support.text_reader import write_text
from rmmconsole.support.toml_reader import TomlDocument, validate


class DateOrder(Choice):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalSign(Choice):
    POINT = "point"
    COMMA = "comma"


class RepeatedHour(Choice):
    """Which pass of the hour that comes twice when daylight saving ends."""

    FIRST = "first"
    SECOND = "second"


class ColumnMapping(StrictModel):
    point: str | None = None  # None is the proposed name, and empty leaves the column out
    unit: str | None = None
    alarm_low: float | None = None
    warn_low: float | None = None
    warn_high: float | None = None
    alarm_high: float | None = None


class TableMapping(StrictModel):
    """Whatever is None is taken from the file or the log, or else asked about."""

    device: str | None = None
    kind: Kind | None = None
    channel: str | None = None
    bearing_deg: float | None = Field(default=None, ge=0, le=360)
    power_w: float | None = Field(default=None, gt=0)
    timezone: str | None = None
    sheet: str | None = None
    time: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalSign | None = None
    repeated_hour: RepeatedHour | None = None
    no_value: tuple[float, ...] | None = None
    skip_bad: bool = False
    columns: Mapping[str, ColumnMapping] = Field(default_factory=dict)

    def changed(self, **values: object) -> "TableMapping":
        return TableMapping.model_validate(self.model_dump() | values)


class Question(InputError):
    """The file can be read in more than one way. `answers` are values for a mapping's `key`."""

    def __init__(self, text: str, key: str, answers: Mapping[Any, str]) -> None:
        super().__init__(text)
        self.key, self.answers = key, answers


def load_mapping(path: Path) -> TableMapping:
    document = TomlDocument.read(path)
    return validate(TableMapping, document.data, [document])


def save_mapping(path: Path, mapping: TableMapping) -> None:
    """Leaves out the answers that hold for one file only."""
    data = mapping.model_dump(mode="json", exclude_none=True, exclude={"repeated_hour", "skip_bad"})
    write_text(path, tomlkit.dumps(data))
