"""Gathers a report's cells into points, and leaves out what is no real value."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import starmap

from drivers.errors import Problem
from drivers.profile import Kind, Profile, Raw
from rmmconsole.maintenance.vendors.maru_layout import Group, MaruRow, RowTally
from rmmconsole.maintenance.vendors.report import (
    ReportPoint,
    ReportRowCount,
    Threshold,
    VendorReport,
    says_faulty,
)
from rmmconsole.navaid.channels import Channel, parse_channel
from rmmconsole.support.i18n import Language, speaking, tr

# A register that was never written, printed with a decimal point somewhere in it.
_UNSET_DIGITS = frozenset({"65535", "32767", "32768", "4294967295", "2147483647", "2147483648"})
_UNSET_SIGNED = "-0.1"  # all ones again; it is a real level unless both limits show it
_ROOM_C = (-40, 85)  # what a room sensor can measure; an open input reads far below
_NUMBER = re.compile(r"[-+]?\d{1,12}(?:[.,]\d+)?", re.ASCII)
_FAULT_CELL = re.compile(
    r"(?i)(?:\s\s|:\s*)(alarm|fault|fail(?:ed|ure)?|error|unlock(?:ed)?)(?=\s\s|\s-|$)"
)
_UNITS = {"degs": "°", "usec": "µs", "sec": "s"}


@dataclass(frozen=True)
class ReportField:
    label: str  # the terminal's
    name: str  # ours, without the monitor or transmitter
    written: str  # the terminal's unit
    scale: float
    title: str = ""  # for a name that the console has no words for
    unit: str | None = None  # ours, if it is not the usual one for the terminal's

    @property
    def own_unit(self) -> str:
        return _UNITS.get(self.written, self.written) if self.unit is None else self.unit


def number_of(cell: str | None) -> float | None:
    if cell is None or not _NUMBER.fullmatch(cell):
        return None
    digits = re.sub(r"\D", "", cell)
    return None if digits in _UNSET_DIGITS else float(cell.replace(",", "."))


def channel_of(text: str | None) -> Channel | None:
    with suppress(Problem):
        return parse_channel(text or "")
    return None


class PointCollector:
    def __init__(self, tally: RowTally) -> None:
        self._tally = tally
        self._unreadable: list[str] = []
        self._differing: list[str] = []
        self._repeats: dict[str, float] = {}
        self._points: dict[str, ReportPoint] = {}
        self._raws: dict[str, Raw | None] = {}
        self._ignored: dict[str, str] = {}
        self._abnormal: dict[str, str] = {}
        self._thresholds: list[Threshold] = []

    def value(self, name: str) -> float | None:
        raw = self._raws.get(name)
        return None if raw is None else float(self._points[name].converter()(raw))

    def text(self, name: str) -> str:
        return str(self._raws.get(name) or "")

    def put(
        self, name: str, value: float | None, field: ReportField | None = None, **more: int
    ) -> None:
        """With no field, it is a flag or a count."""
        field = field or ReportField("", name, "", 1)
        self._points[name] = ReportPoint.model_validate(
            {"unit": field.own_unit, "scale": field.scale, **_labels(field.title, **more)}
        )
        self._raws[name] = None if value is None else round(value / field.scale)

    def put_text(self, name: str, text: str | None, title: str = "") -> None:
        self._points[name] = ReportPoint.model_validate({"is_text": True, **_labels(title)})
        self._raws[name] = text and text[:40].upper()

    def take(self, name: str, cell: str | None, field: ReportField, **more: int) -> None:
        self.put(name, number_of(cell), field, **more)
        if cell is not None and self._raws[name] is None:
            self._ignored[name] = cell[:40]

    def cells(self, row: MaruRow | None, unit: str, count: int = 2) -> tuple[str | None, ...]:
        """The first of a row's numbers. Anything else that stands there is put on the list."""
        if row is None:
            return ()
        cells = row.numbers(unit)[:count]
        for cell in cells:
            if cell is not None and not _NUMBER.fullmatch(cell):
                self._unreadable.append(_named(row.line, cell))
        if count == 2 and row.has_third_number(unit):
            self._unreadable.append(_named(row.line, row.text[row.start :]))
        return cells

    def repeated(self, group: Group, field: ReportField, name: str) -> None:
        """Of a row that should only say again what the main status has said."""
        row = group.row(field.label)
        for side, cell in enumerate(self.cells(row, field.written), 1):
            point, value = name.format(side=side, name=field.name), number_of(cell)
            if row and value is not None and round(value / field.scale) != self._raws.get(point):
                self._repeats[point] = value
                self._differing.append(_named(row.line, row.text))

    def repeated_words(self, group: Group, label: str, name: str) -> None:
        row = group.row(label)
        for side, cell in enumerate(row.words() if row else (), 1):
            if row and cell and cell[:40].upper() != self.text(name.format(side=side)):
                self._differing.append(_named(row.line, row.text))
                if says_faulty(cell.upper()):
                    self.unit(f"{name.format(side=side).partition('.')[0].upper()} {label}", cell)

    def alike(self, row: MaruRow | None, cells: Iterable[str | None], part: str) -> None:
        """For what both transmitters must have in common."""
        if row and len({"".join((cell or "").upper().split()) for cell in cells}) > 1:
            label = row.text[: row.start]
            self.unit(f"{part}1/{part}2 {label}", "DIFFERENT")

    def pair(self, group: Group, field: ReportField, name: str, *, optional: bool = False) -> None:
        """Both columns of a row; {side} in the name stands for the column. An optional point
        is left out where it has no value, since a missing reading would light a warning."""
        row = group.row(field.label)
        for side, cell in enumerate(self.cells(row, field.written), 1):
            if not optional or number_of(cell) is not None:
                self.take(name.format(side=side, name=field.name), cell, field, number=side)

    def words(self, group: Group, label: str, name: str, title: str = "") -> None:
        row = group.row(label)
        for side, cell in enumerate(row.words() if row else (), 1):
            if cell is not None:
                self.put_text(name.format(side=side), cell, title)

    def unit(self, name: str, word: str | None, usual: str = "NORMAL") -> None:
        word = word or "-"
        if word.upper() != usual:
            # Its arrows are Korean letters, which another code page turns into anything.
            plain = " ".join(re.sub(r"[^\w/+ -]+", " ", name, flags=re.ASCII).split())
            self._abnormal[plain[:40]] = word[:20].upper()

    def units(
        self, group: Group, label: str, part: str, sides: Iterable[int], usual: str = "NORMAL"
    ) -> None:
        if row := group.row(label):
            for side in sides:
                self.unit(f"{part}{side} {label}", row.words()[side - 1], usual)

    def room(self, row: MaruRow | None) -> None:
        cell = next(filter(None, row.numbers("")), None) if row else None
        value = number_of(cell)
        if value is not None and _ROOM_C[0] <= value <= _ROOM_C[1]:
            self.put("room.temperature", value, ReportField("", "", "°C", 0.1))
        elif cell is not None:
            self._ignored["room.temperature"] = cell[:40]

    def frequency_errors(self, assigned_mhz: float | None) -> None:
        for side in (1, 2):
            measured = self.value(f"mon{side}.carrier")
            if measured and assigned_mhz and abs(measured / assigned_mhz - 1) < 1:
                error = (measured / assigned_mhz - 1) * 1e6
                self.put(f"mon{side}.frequency_error", error, ReportField("", "", "ppm", 0.1))

    def verdict(self, on_air: int | None) -> None:
        """From the status words. One that is not known proves nothing either way."""
        self.put("on_air", on_air)
        monitors = [self.text(f"mon{side}.status") for side in (1, 2)]
        for side, word in enumerate(monitors, 1):
            self.put(
                f"mon{side}.bypass", 1 if "BYPASS" in word else 0 if word == "NORMAL" else None
            )
        words = [*monitors, self.text(f"tx{on_air}.status")]
        calm = all(word == "NORMAL" or "BYPASS" in word for word in words)
        self.put("alarm", 1 if any(map(says_faulty, words)) else 0 if calm else None)

    def threshold(
        self,
        row: MaruRow | None,
        field: ReportField,
        monitor: int,
        side: int,
        nominal: float | None = None,
    ) -> Threshold | None:
        """Beside an unset limit the other is only a factory value, so the pair counts as unset."""
        if row is None:
            return None
        cells = self.cells(row, field.written)
        low, high = map(number_of, cells)
        if low is None or high is None or cells == (_UNSET_SIGNED, _UNSET_SIGNED):
            low = high = None
        found = Threshold(monitor, side, field.name, field.own_unit, low, high, nominal)
        self._thresholds.append(found)
        return found

    def report(
        self, model: str, kind: Kind, saved_at: datetime, channel: Channel | None, unused: str
    ) -> VendorReport:
        """`unused` matches the start of the rows that are known to hold nothing that is judged."""
        rows = self._count(re.compile(rf"[\s-]*(?:{unused})", re.IGNORECASE))
        ident = next(filter(None, map(self.text, ("ident", "tx1.ident", "tx2.ident"))), "")
        profile = Profile(protocol="report", kind=kind, description=model, points=self._points)
        found = self._raws, tuple(self._thresholds), self._ignored, self._abnormal
        return VendorReport(model, saved_at, ident, channel, profile, *found, self._repeats, rows)

    def _count(self, unused: re.Pattern[str]) -> ReportRowCount:
        tally = self._tally
        left_out = {line: text for line, text in tally.rows.items() if line not in tally.read}
        unknown = {line: text for line, text in left_out.items() if not unused.match(text)}
        for text in left_out.values():  # a fault counts wherever it is written
            if fault := _FAULT_CELL.search(text):
                self.unit(text[: fault.start()], fault[1])
        return ReportRowCount(
            len(tally.read),
            len(left_out),
            tuple(starmap(_named, unknown.items())),
            tuple(dict.fromkeys(self._unreadable)),
            tuple(dict.fromkeys(self._differing)),
            tuple(dict.fromkeys(tally.missing)),
        )


def _named(line: int, text: str) -> str:
    return f"{line} ({' '.join(text.split())[:60]})"


def _labels(title: str, **values: int) -> dict[str, str]:
    """A log carries its own words, in both languages."""
    labels = {}
    for key, language in (("label", Language.ENGLISH), ("label_zh", Language.CHINESE)):
        with speaking(language):
            labels[key] = tr(title, **values) if title else ""
    return labels
