"""Writes, lists and compares surveys: one table for each date, in a folder beside the site file."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.geometry import turn_deg
from rmmconsole.siting.labels import COLUMNS
from rmmconsole.siting.rules.verdict import Judgement
from rmmconsole.siting.survey.entries import UNUSED, Entry
from rmmconsole.siting.survey.obstacle import Obstacle
from rmmconsole.siting.survey.obstacle_table import LEFT_OUT, MAX_ROWS, NOT_READ
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import LeftOut, read_sheets
from rmmconsole.support.text_reader import write_text

_ALWAYS = ("name", "kind", "azimuth_deg", "distance_m", "top_elevation_m", "width_m", "voltage_kv")
_COMPARED = ("kind", "top_elevation_m", "width_m", "voltage_kv", "power_kw", "zone")
_MOVED_M = 0.5
_SIGNED = re.compile(r"[+-][\d.]+")


def folder_of(site_file: Path) -> Path:
    return site_file.with_suffix(".surveys")


def survey_file(site_file: Path, day: date) -> Path:
    return folder_of(site_file) / f"{day.isoformat()}.csv"


def today() -> date:
    return datetime.now().astimezone().date()


def date_in(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            tr("{given} is not a survey's date. Write it like 2026-03-31.", given=repr(text))
        ) from None


def survey_dates(site_file: Path) -> list[date]:
    """The earliest first."""
    days = []
    for path in folder_of(site_file).glob("????-??-??.csv"):
        with suppress(InputError):
            days.append(date_in(path.stem))
    return sorted(days)


def write_entries(
    path: Path,
    entries: Sequence[Entry],
    left_out: Sequence[LeftOut] = (),
    unread: Sequence[str] = (),
) -> None:
    """Writes a survey with all that its import did not read, so that it keeps its verdict."""
    keys = dict.fromkeys(chain(_ALWAYS, *entries))
    unused = [key for key in keys if key.startswith(UNUSED)]
    columns = [column for column in COLUMNS if column in keys] + unused
    records = [(NOT_READ, name, "") for name in unread]
    records += [(LEFT_OUT, each.sheet, "|".join(each.row.cells)) for each in left_out]
    if len(entries) + len(records) >= MAX_ROWS:  # it could not be read again
        raise InputError(
            tr("{path} is too large; the limit is {most} rows.", path=path, most=MAX_ROWS)
        )
    text = io.StringIO()
    text.write("\ufeff")  # Excel knows UTF-8 by the byte-order mark
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(column, entry) for column in columns] for entry in entries)
    padding = [""] * (len(columns) - 3)  # the reader finds the delimiter by rows of one width
    writer.writerows([mark, *map(_escaped, cells), *padding] for mark, *cells in records)
    if unused or records:  # these may take it past the reader's limits on columns and bytes
        with TemporaryDirectory() as folder:
            write_text(trial := Path(folder, path.name), text.getvalue())
            read_sheets(trial, MAX_ROWS)
    write_text(path, text.getvalue())


def _cell(column: str, entry: Entry) -> str:
    """All numbers are written with one decimal mark."""
    text = entry.get(column, "")
    if column in COLUMNS and column not in ("name", "note", "kind"):
        text = text.replace(",", ".")
        if _SIGNED.fullmatch(text):
            return text
    return _escaped(text)


def _escaped(text: str) -> str:
    """Keeps text from being taken for a spreadsheet's formula, or for a record of the import."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", LEFT_OUT, NOT_READ)) else text


class Change(StrEnum):
    NEW = "new"
    CHANGED = "changed"
    GONE = "gone"


@dataclass(frozen=True)
class Difference:
    change: Change
    before: Judgement | None
    after: Judgement | None

    @property
    def latest(self) -> Judgement:
        latest = self.after or self.before
        assert latest
        return latest

    @property
    def verdict(self) -> Grade | None:
        return self.after.verdict if self.after else None

    @property
    def fields(self) -> list[str]:
        if not (self.before and self.after):
            return []
        old, new = self.before.obstacle, self.after.obstacle
        keys = _COMPARED if new.top_elevation_m is not None else (*_COMPARED, "height_m")
        changed = [key for key in keys if _rounded(old, key) != _rounded(new, key)]
        return changed + ["position"] * _has_moved(old, new)


def _rounded(obstacle: Obstacle, key: str) -> object:
    value = getattr(obstacle, key)
    return round(value, 2) if isinstance(value, float) else value


def _has_moved(old: Obstacle, new: Obstacle) -> bool:
    if old.has_distance != new.has_distance or (old.azimuth_deg is None) != (
        new.azimuth_deg is None
    ):
        return True
    across_m = new.distance_m * math.radians(turn_deg(old.azimuth_deg or 0, new.azimuth_deg or 0))
    return math.hypot(new.distance_m - old.distance_m, across_m) > _MOVED_M


def compare(before: Sequence[Judgement], after: Sequence[Judgement]) -> list[Difference]:
    """Pairs obstacles by name. Those of one name are paired by position, and then by order."""

    def spot(each: Judgement) -> object:
        o = each.obstacle
        return o.name.casefold(), f"{o.azimuth_deg or 0:.1f} {o.distance_m:.0f}"

    pairs, old, new = [], list(before), list(after)
    for key in (spot, lambda each: each.obstacle.name.casefold()):
        waiting = defaultdict(list)
        for each in reversed(old):
            waiting[key(each)].append(each)
        unpaired = []
        for each in new:
            if namesakes := waiting[key(each)]:
                pairs.append(Difference(Change.CHANGED, namesakes.pop(), each))
            else:
                unpaired.append(each)
        old, new = [each for left in waiting.values() for each in reversed(left)], unpaired
    differences = [
        *(Difference(Change.NEW, None, each) for each in new),
        *(p for p in pairs if p.fields or (p.before and p.before.verdict is not p.latest.verdict)),
        *(Difference(Change.GONE, each, None) for each in old),
    ]
    order = [*Grade, None]
    return sorted(differences, key=lambda d: order.index(d.verdict))
