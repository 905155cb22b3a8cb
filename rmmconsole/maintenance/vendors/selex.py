"""Reads screens of a Selex PMDT that were copied as text. The screens of a file are one row."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo

from rmmconsole.maintenance.vendors.tables.columns import mapped, point_name_of
from rmmconsole.maintenance.vendors.tables.mapping import (
    ColumnMapping,
    DateOrder,
    RepeatedHour,
    TableMapping,
)
from rmmconsole.maintenance.vendors.tables.source import (
    ReadingSource,
    Remarks,
    SourceColumn,
    TimedRow,
)
from rmmconsole.maintenance.vendors.tables.times import (
    LAST_UNSET_YEAR,
    parse_time,
    skipped_hour_text,
    utc_candidates_ms,
    which_hour,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr

_STAMP = re.compile(r"\d\d?/\d\d?/\d{2,4} +\d\d?:\d\d:\d\d(?: [AP]M)?")
_SCREEN = re.compile(
    r"^ *(RMS Status|All Monitor Data|Monitor Data|Transmitter Data) *\n+"
    rf" *(.+?) - ({_STAMP.pattern}) *$",
    re.MULTILINE,
)
_WRAPPER = re.compile(r"=*|RMS STATUS SNAPSHOT|RAW DATA DETAILS")
_FIELD = re.compile(r"\S+(?: \S+)*")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")
_UNITS = {"%": "%", "DDM": "DDM", "Hz": "Hz", "dB": "dB", "Watts": "W", ": 1": "", "uA": "µA"}
_LAMPS = {"G": 1.0, "_": 0.0}
_SAME_MOMENT = timedelta(minutes=2)  # the stamps of real files span up to a minute
_UNKNOWN_LINE = phrase("Lines that are not known: {count}, first on line {line}")
_UNREAD = phrase("Cells that could not be read: {count}, first on line {line}")

_Lines = Iterator[tuple[int, str]]


def is_selex(text: str) -> bool:
    return bool(_SCREEN.search(text))


@dataclass
class _Screens:
    remarks: Remarks = field(default_factory=Remarks)
    columns: list[SourceColumn] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, label: str, value: float, unit: str = "", **limits: float) -> None:
        if any(column.label == label for column in self.columns):
            raise InputError(
                tr("{name} stands twice. Keep one screen of a kind in a file.", name=label)
            )
        own = ColumnMapping(point=point_name_of(label), unit=unit, **limits)
        example = "" if math.isnan(value) else f"{value:g}"
        self.columns.append(SourceColumn(label, label, example, own))
        self.values.append(value)

    def number(self, line: int, text: str) -> float:
        if _NUMBER.fullmatch(text):
            return float(text.replace(",", "."))
        if text:
            self.remarks.note(_UNREAD, line)
        return math.nan

    def lamp(self, line: int, label: str, letter: str) -> None:
        if letter not in _LAMPS:
            self.remarks.note(_UNREAD, line)
        self.add(label, _LAMPS.get(letter, math.nan))

    def ident(self, label: str, word: str) -> None:
        self.add(f"{label} Normal", float(word == "Normal") if word else math.nan)

    def read_status(self, lines: _Lines) -> None:
        groups: list[tuple[int, str]] = []
        for line, text in lines:
            fields = [(found.start(), found[0]) for found in _FIELD.finditer(_blank_stamps(text))]
            words = [word for _, word in fields]
            if words[:1] in (["Integral"], ["Standby"]) and len(words) >= 4:
                for name, letter in zip(("Bypass", "Alarm", "Mismatch"), words[1:4], strict=True):
                    self.lamp(line, f"{words[0]} {name}", letter)
                fields = fields[4:]
            elif words[:1] == ["Antenna Select"]:
                groups = fields
                continue
            elif words[:1] in (["Monitors"], ["Bypass"], ["Transmitters"]):
                continue
            if len(fields) % 2 or any(len(letter) > 1 for _, letter in fields[::2]):
                self.remarks.note(_UNKNOWN_LINE, line)
                continue
            for (start, letter), (_, name) in zip(fields[::2], fields[1::2], strict=True):
                if groups:
                    name += " " + min(groups, key=lambda group: abs(group[0] + 7 - start))[1]
                elif re.fullmatch(r"Monitor \d", name):
                    name += " Enabled"
                self.lamp(line, name, letter)
        names = ("Tx 1 Antenna Select", "Tx 2 Antenna Select")
        by_label = {c.label: value for c, value in zip(self.columns, self.values, strict=True)}
        lit = [by_label.get(name) for name in names]
        self.add("On Air", 1 if lit == [1, 0] else 2 if lit == [0, 1] else math.nan)

    def read_monitors(self, lines: _Lines) -> None:
        """A cell is of the monitor that it stands under, as the other's may be empty."""
        middles: dict[str, float] = {}
        section = ""
        for line, text in lines:
            fields = list(_FIELD.finditer(text))
            if all(re.fullmatch(r"Monitor \d", each[0]) for each in fields):
                middles = {each[0]: sum(each.span()) / 2 for each in fields}
            elif text.strip() in ("Course", "Clearance"):
                section = text.strip()
            elif not middles:
                self.remarks.note(_UNKNOWN_LINE, line)
            else:
                name, rest = fields[0][0], fields[1:]
                unit = _UNITS[rest.pop()[0]] if rest and rest[-1][0] in _UNITS else None
                is_outside = name in ("RF Freq Difference", "Antenna Fault")
                prefix = "" if is_outside or name.startswith(section) else f"{section} "
                cells: dict[str, list[str]] = {monitor: [] for monitor in middles}
                for each in rest:
                    nearest = min(middles, key=lambda m: abs(middles[m] - sum(each.span()) / 2))
                    cells[nearest].append(each[0])
                for monitor, own in cells.items():
                    self._monitor_cells(line, f"{monitor} {prefix}", name, own, unit)

    def _monitor_cells(
        self, line: int, prefix: str, name: str, cells: list[str], unit: str | None
    ) -> None:
        if unit is not None:
            self.add(prefix + name, self.number(line, " ".join(cells)), unit)
        elif name == "Ident Status":
            self.ident(prefix + name, " ".join(cells))
        elif len(cells) == len(names := name.split(" / ")):
            for each, letter in zip(names, cells, strict=True):
                self.lamp(line, prefix + each, letter)
        else:
            self.remarks.note(_UNKNOWN_LINE, line)

    def read_marker_monitors(self, lines: _Lines) -> None:
        """Of the five numbers in a row, the third is the reading and the others are limits."""
        monitor = ""
        for line, text in lines:
            name, *rest = _FIELD.findall(_blank_stamps(text))
            if re.fullmatch(r"Monitor \d", name):
                monitor = name
            elif name == "Ident Status":
                self.ident(f"{monitor} {name}", " ".join(rest))
            elif len(rest) == 6 and rest[5] in _UNITS:
                low, warn_low, value, warn_high, high = (self.number(line, c) for c in rest[:5])
                limits = {
                    "alarm_low": low,
                    "warn_low": warn_low,
                    "warn_high": warn_high,
                    "alarm_high": high,
                }
                is_usable = low <= warn_low <= warn_high <= high
                self.add(f"{monitor} {name}", value, _UNITS[rest[5]], **limits if is_usable else {})
            elif name != "Alarm Low":
                self.remarks.note(_UNKNOWN_LINE, line)

    def read_powers(self, lines: _Lines) -> None:
        """Two tables may stand side by side."""
        titles: dict[bool, str] = {}
        for line, text in lines:
            fields = list(_FIELD.finditer(text))
            while fields:
                first = fields.pop(0)
                is_right = first.start() > 40
                if re.fullmatch(r".* Parameters|Transmitter \d", first[0]):
                    titles[is_right] = re.sub(r"(Antenna| Transmitter)? Parameters", "", first[0])
                    continue
                end = next((n for n, each in enumerate(fields[:2]) if each[0] in _UNITS), None)
                if end is None or is_right not in titles:
                    self.remarks.note(_UNKNOWN_LINE, line)
                    break
                value = self.number(line, fields[0][0] if end else "")
                self.add(f"{titles[is_right]} {first[0]}".strip(), value, _UNITS[fields[end][0]])
                del fields[: end + 1]


def _blank_stamps(text: str) -> str:
    return _STAMP.sub(lambda found: " " * len(found[0]), text)


def selex_source(text: str, mapping: TableMapping, zone: tzinfo | None) -> ReadingSource:
    screens, found = _Screens(), list(_SCREEN.finditer(text))
    readers = {
        "RMS Status": screens.read_status,
        "All Monitor Data": screens.read_monitors,
        "Monitor Data": screens.read_marker_monitors,
        "Transmitter Data": screens.read_powers,
    }
    has_readings, order = False, mapping.date_order or DateOrder.MDY
    for screen, end in zip(found, [*(each.start() for each in found[1:]), len(text)], strict=True):
        lines = enumerate(
            text[screen.end() : end].split("\n"), text.count("\n", 0, screen.end()) + 1
        )
        first = len(screens.values)
        readers[screen[1]](
            (n, t) for n, t in lines if not _WRAPPER.fullmatch(_blank_stamps(t).strip())
        )
        own = zip(screens.columns[first:], screens.values[first:], strict=True)
        has_readings |= any(column.mapping.unit and not math.isnan(v) for column, v in own)
    if not has_readings:
        raise InputError(
            tr("the screen holds no readings. Connect the terminal, and copy it again.")
        )
    moment = _moment(text, found[-1][3], order)
    columns = mapped(screens.columns, mapping.columns)
    values = [v for column, v in zip(columns, screens.values, strict=True) if column.mapping.point]
    device = _equipment(text)
    if found[-1][2] == "Standby":
        device += "-standby"
    rows = [TimedRow(1, _utc_ms(moment, zone, mapping.repeated_hour), values)]
    return ReadingSource("Selex PMDT", device, True, mapping, zone, columns, rows, screens.remarks)


def _moment(text: str, own: str, order: DateOrder) -> datetime:
    """The time of the last screen. Every other stamp in the file must be near it."""
    moment = parse_time(" ".join(own.split()), order)
    for stamp in _STAMP.finditer(text):
        other = parse_time(" ".join(stamp[0].split()), order)
        if (
            not moment
            or not other
            or other.year <= LAST_UNSET_YEAR
            or abs(other - moment) > _SAME_MOMENT
        ):
            raise InputError(
                tr(
                    "line {line}: {given} is not the time of the screen. Copy the screen again.",
                    line=text.count("\n", 0, stamp.start()) + 1,
                    given=repr(stamp[0]),
                )
            )
    assert moment
    return moment


def _utc_ms(moment: datetime, zone: tzinfo | None, answer: RepeatedHour | None) -> int:
    first_ms, second_ms = utc_candidates_ms(moment, zone)
    if first_ms > second_ms:
        raise InputError(skipped_hour_text(str(moment)))
    if first_ms < second_ms and not answer:
        raise which_hour(1)
    return second_ms if answer is RepeatedHour.SECOND else first_ms


def _equipment(text: str) -> str:
    if re.search(r"^ *Path |Antenna Parameters", text, re.MULTILINE):
        return "glide-path"
    return "localizer" if re.search("Centerline|Course", text) else "marker"
