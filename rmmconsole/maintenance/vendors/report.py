"""The contents of a parsed report, in a form that is the same for every vendor."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from drivers.profile import Encoding, Point, Profile, Raw
from rmmconsole.navaid.channels import Channel
from rmmconsole.support.i18n import phrase, tr

_MOST_NAMED = 6


class ReportPoint(Point):
    is_text: bool = False

    @cached_property
    def encoding(self) -> Encoding:
        return Encoding.TEXT if self.is_text else Encoding.INTEGER


@dataclass(frozen=True)
class Threshold:
    """The limits at which one monitor alarms on one transmitter. Both are None if not set."""

    monitor: int
    transmitter: int  # 0 for the monitor's own test signal, and for supplies
    parameter: str  # the point's name, or the terminal's label if there is no such point
    unit: str
    low: float | None
    high: float | None
    nominal: float | None = None


def says_faulty(word: str) -> bool:
    """Whether a status word in capitals means a fault. False does not prove health."""
    return bool(re.search("ALARM|FAULT|FAIL|ERROR|SHUT|UNLOCK|^OFF$", word))


@dataclass(frozen=True)
class ReportRowCount:
    """How many rows were read and left out. Rows left out are named, unless they are known to hold
    nothing that is judged."""

    read: int
    left_out: int
    unknown: tuple[str, ...] = ()  # each after the number of its line
    unreadable: tuple[str, ...] = ()  # cells, each after the number of its line
    differing: tuple[str, ...] = ()  # from the first row that gives the same value
    missing: tuple[str, ...] = ()

    def remarks(self) -> list[str]:
        named = {
            phrase("Rows that are not known, by line: {list}"): self.unknown,
            phrase("Cells that could not be read, by line: {list}"): self.unreadable,
            phrase("Rows that contradict the main status, by line: {list}"): self.differing,
            phrase("Rows that are missing: {list}"): self.missing,
        }
        return [tr(text, list=_listed(each)) for text, each in named.items() if each]


def _listed(names: tuple[str, ...]) -> str:
    more = [f"… ({len(names)})"] if len(names) > _MOST_NAMED else []
    return ", ".join([*names[:_MOST_NAMED], *more])


@dataclass(frozen=True)
class VendorReport:
    model: str
    saved_at: datetime  # station time, with no zone
    ident: str
    channel: Channel | None
    profile: Profile
    raws: Mapping[str, Raw | None]
    thresholds: tuple[Threshold, ...]
    ignored: Mapping[str, str]  # by point: the text of a cell that held no real value
    abnormal: Mapping[str, str]  # by the terminal's name of a unit: its word, if not the usual one
    repeats: Mapping[str, float]  # by point: another value that a later row gives for it
    rows: ReportRowCount
