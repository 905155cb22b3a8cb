"""Collects a report's cells as points, and leaves out cells that hold no real value."""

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
from rmmconsole.support.i18n import Language, in_language, phrase, tr

# The digits of a register that was never written. The decimal point can be anywhere in them.
_UNSET_DIGITS = frozenset({"65535", "32767", "32768", "4294967295", "2147483647", "2147483648"})
_UNSET_SIGNED = "-0.1"  # the same, signed; it counts as unset only if both limits show it
_ROOM_C = (-40, 85)  # what a room sensor can measure; an open input reads far below
_NUMBER = re.compile(r"[-+]?\d{1,12}(?:[.,]\d+)?", re.ASCII)
_FAULT_CELL = re.compile(
    r"(?i)(?:\s\s|:\s*)(alarm|fault|fail(?:ed|ure)?|error|unlock(?:ed)?)(?=\s\s|\s-|$)"
)
_UNITS = {"degs": "°", "usec": "µs", "sec": "s"}


@dataclass(frozen=True)
class ReportField:
    label: str  # as the terminal prints it
    name: str  # the point's name, without the monitor or transmitter
    terminal_unit: str
    scale: float
    title: str = ""  # for a point that the console has no label for
    unit: str | None = None  # the point's unit, if it does not follow from terminal_unit

    @property
    def own_unit(self) -> str:
        return (
            _UNITS.get(self.terminal_unit, self.terminal_unit) if self.unit is None else self.unit
        )


def unlabelled(unit: str, scale: float, title: str = "") -> ReportField:
    """A field for which the caller finds the row and names the point."""
    return ReportField("", "", unit, scale, title)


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

    def add_number(
        self, name: str, value: float | None, field: ReportField | None = None, **title_args: int
    ) -> None:
        """Without a field, the point is a flag or a count."""
        field = field or unlabelled("", 1)
        self._points[name] = ReportPoint.model_validate(
            {"unit": field.own_unit, "scale": field.scale, **_labels(field.title, **title_args)}
        )
        self._raws[name] = None if value is None else round(value / field.scale)

    def add_text(self, name: str, text: str | None, title: str = "") -> None:
        self._points[name] = ReportPoint.model_validate({"is_text": True, **_labels(title)})
        self._raws[name] = text and text[:40].upper()

    def add_cell(self, name: str, cell: str | None, field: ReportField, **title_args: int) -> None:
        self.add_number(name, number_of(cell), field, **title_args)
        if cell is not None and self._raws[name] is None:
            self._ignored[name] = cell[:40]

    def cells(self, row: MaruRow | None, unit: str, count: int = 2) -> tuple[str | None, ...]:
        """The first `count` number cells of a row. Other contents are noted as unreadable."""
        if row is None:
            return ()
        cells = row.numbers(unit)[:count]
        for cell in cells:
            if cell is not None and not _NUMBER.fullmatch(cell):
                self._unreadable.append(_named(row.line, cell))
        if count == 2 and row.has_third_number(unit):
            self._unreadable.append(_named(row.line, row.text[row.start :]))
        return cells

    def check_repeat(self, group: Group, field: ReportField, name: str) -> None:
        """Notes where a row differs from the value that the main status gave."""
        row = group.row(field.label)
        for side, cell in enumerate(self.cells(row, field.terminal_unit), 1):
            point, value = name.format(side=side, name=field.name), number_of(cell)
            if row and value is not None and round(value / field.scale) != self._raws.get(point):
                self._repeats[point] = value
                self._differing.append(_named(row.line, row.text))

    def check_repeated_word(self, group: Group, label: str, name: str) -> None:
        row = group.row(label)
        for side, cell in enumerate(row.words() if row else (), 1):
            if row and cell and cell[:40].upper() != self.text(name.format(side=side)):
                self._differing.append(_named(row.line, row.text))
                if says_faulty(cell.upper()):
                    self.check_unit(
                        f"{name.format(side=side).partition('.')[0].upper()} {label}", cell
                    )

    def check_same(self, row: MaruRow | None, cells: Iterable[str | None], part: str) -> None:
        """Notes a fault if the two transmitters differ in a setting that they must share."""
        if row and len({"".join((cell or "").upper().split()) for cell in cells}) > 1:
            label = row.text[: row.start]
            self.check_unit(f"{part}1/{part}2 {label}", "DIFFERENT")

    def add_pair(
        self, group: Group, field: ReportField, name: str, *, optional: bool = False
    ) -> None:
        """Adds both columns of a row; {side} in the name stands for the column. An optional point
        without a value is left out, since a missing reading would light a warning."""
        row = group.row(field.label)
        for side, cell in enumerate(self.cells(row, field.terminal_unit), 1):
            if not optional or number_of(cell) is not None:
                self.add_cell(name.format(side=side, name=field.name), cell, field, number=side)

    def add_pairs(self, group: Group, fields: Iterable[ReportField], part: str) -> None:
        for field in fields:
            self.add_pair(group, field, part + "{side}.{name}")

    def add_status_words(self, group: Group, part: str) -> None:
        rows = ("Status", "status", phrase("Equipment says")), ("IDENT Code", "ident", "")
        for label, name, title in rows:
            row = group.row(label)
            for side, cell in enumerate(row.words() if row else (), 1):
                if cell is not None:
                    self.add_text(f"{part}{side}.{name}", cell, title)

    def check_unit(self, name: str, word: str | None, usual: str = "NORMAL") -> None:
        word = word or "-"
        if word.upper() != usual:
            # The terminal's arrows are Korean characters, garbled under another code page.
            plain = " ".join(re.sub(r"[^\w/+ -]+", " ", name, flags=re.ASCII).split())
            self._abnormal[plain[:40]] = word[:20].upper()

    def check_units(
        self, group: Group, label: str, part: str, sides: Iterable[int], usual: str = "NORMAL"
    ) -> None:
        if row := group.row(label):
            for side in sides:
                self.check_unit(f"{part}{side} {label}", row.words()[side - 1], usual)

    def add_room_temperature(self, row: MaruRow | None) -> None:
        cell = next(filter(None, row.numbers("")), None) if row else None
        value = number_of(cell)
        if value is not None and _ROOM_C[0] <= value <= _ROOM_C[1]:
            self.add_number("room.temperature", value, unlabelled("°C", 0.1))
        elif cell is not None:
            self._ignored["room.temperature"] = cell[:40]

    def add_frequency_errors(self, assigned_mhz: float | None) -> None:
        for side in (1, 2):
            measured = self.value(f"mon{side}.carrier")
            if measured and assigned_mhz and abs(measured / assigned_mhz - 1) < 1:
                error = (measured / assigned_mhz - 1) * 1e6
                self.add_number(f"mon{side}.frequency_error", error, unlabelled("ppm", 0.1))

    def add_state(self, on_air: int | None) -> None:
        """Derives on_air, bypass and alarm. An unknown status word leaves them unknown."""
        self.add_number("on_air", on_air)
        monitors = [self.text(f"mon{side}.status") for side in (1, 2)]
        for side, word in enumerate(monitors, 1):
            self.add_number(
                f"mon{side}.bypass", 1 if "BYPASS" in word else 0 if word == "NORMAL" else None
            )
        words = [*monitors, self.text(f"tx{on_air}.status")]
        normal = all(word == "NORMAL" or "BYPASS" in word for word in words)
        self.add_number("alarm", 1 if any(map(says_faulty, words)) else 0 if normal else None)

    def add_threshold(
        self,
        row: MaruRow | None,
        field: ReportField,
        monitor: int,
        side: int,
        nominal: float | None = None,
    ) -> Threshold | None:
        """If one limit is unset, the other is only a factory value, so both count as unset."""
        if row is None:
            return None
        cells = self.cells(row, field.terminal_unit)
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
                self.check_unit(text[: fault.start()], fault[1])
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
    """The label in both languages, because it is stored in the log."""
    labels = {}
    for key, language in (("label", Language.ENGLISH), ("label_zh", Language.CHINESE)):
        with in_language(language):
            labels[key] = tr(title, **values) if title else ""
    return labels
