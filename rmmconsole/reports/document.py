"""The blocks of a report, as translated text and plain values. The writers lay them out."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from enum import Enum, auto

from rmmconsole import __version__
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.reports.picture import Picture
from rmmconsole.reports.plot import Plot
from rmmconsole.support.clock import as_datetime, system_clock
from rmmconsole.support.i18n import phrase, tr

_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Mark(Enum):
    PASS = auto()
    FAIL = auto()
    WARNING = auto()
    UNKNOWN = auto()


# The text colour and the background colour.
MARK_COLOURS = {
    Mark.PASS: ("#14692f", "#e6f4ea"),
    Mark.FAIL: ("#b31b18", "#fde3e1"),
    Mark.WARNING: ("#865300", "#fff3d1"),
    Mark.UNKNOWN: ("#5d6675", "#eef0f3"),
}
SIMULATED_COLOUR = "#6d35b8"


@dataclass(frozen=True)
class MarkedCell:
    """A coloured cell. Its text must state the verdict too, since most printing is in black."""

    text: str
    mark: Mark


@dataclass(frozen=True)
class Number:
    """Shown rounded; a workbook keeps the whole value."""

    value: float
    digits: int
    unit: str = ""


# A datetime is shown with no conversion of zone: see `local_time`.
Cell = str | int | float | Number | MarkedCell | datetime | date | None


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    mark: Mark | None = None  # makes it a banner
    small: bool = False


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class ReportTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @property
    def numeric_columns(self) -> list[bool]:
        """For each column, whether it holds numbers and so is aligned right."""
        return [
            any(isinstance(row[place], Number | int | float) for row in self.rows)
            for place in range(len(self.columns))
        ]


Block = Heading | Paragraph | Facts | ReportTable | Plot | Picture
_SIGNATURES = (phrase("Prepared by"), phrase("Reviewed by"))


@dataclass(frozen=True)
class Report:
    title: str
    station: str
    blocks: Sequence[Block]
    simulated: bool = False
    zone: tzinfo | None = None  # None is the computer's own
    signatures: Sequence[str] = field(default_factory=lambda: [tr(each) for each in _SIGNATURES])
    landscape: bool = False
    made_ms: int = field(default_factory=lambda: system_clock().utc_ms)

    @property
    def imprint(self) -> str:
        return tr(
            "Made {time} {zone} by RMM Console {version}",
            time=time_text(self.made_ms, self.zone, "%Y-%m-%d %H:%M"),
            zone=zone_text(self.made_ms, self.zone),
            version=__version__,
        )


def simulated_text() -> str:
    return tr("SIMULATED: these figures do not come from real equipment.")


def local_time(utc_ms: int, zone: tzinfo | None) -> datetime:
    return as_datetime(utc_ms).astimezone(zone)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text.replace("\r\n", "\n").replace("\t", " "))


def spaced(unit: str) -> str:
    return unit if unit in ("", "°") else f" {unit}"


def cell_text(cell: Cell) -> str:
    match cell:
        case None:
            return ""
        case MarkedCell(text) | str(text):
            return printable(text)
        case Number(value) | float(value) if not math.isfinite(value):
            return "–"
        case Number(value, digits, unit):
            return printable(f"{value:z.{digits}f}{spaced(unit)}")
        case float():
            return f"{cell:z.10g}"
        case datetime():
            return cell.strftime("%Y-%m-%d %H:%M:%S")
        case _:
            return str(cell)
