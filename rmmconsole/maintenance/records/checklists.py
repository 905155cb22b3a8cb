"""Builds a checklist sheet from the equipment's readings, and signs, saves and reads sheets."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any

from drivers.profile import Encoding
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.records import Record, read_record, read_record_summaries
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.interfaces.source import DeviceView
from rmmconsole.maintenance.battery.flat_voltage import BATTERY_VOLTAGE, flat_v
from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.maintenance.records.checklist_items import LAMP, ChecklistItem, points_of
from rmmconsole.maintenance.storage import clean_text, store_record
from rmmconsole.messages.points import point_name, transmitter_name, value_text
from rmmconsole.messages.states import state_text
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.navaid.kinds import KINDS
from rmmconsole.navaid.limits import Limits, Verdict
from rmmconsole.navaid.point_limits import limits_in_force, rule_for
from rmmconsole.navaid.readings import NEVER_READ, Quality
from rmmconsole.navaid.standards import Installation
from rmmconsole.station.model import Device, Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, in_language, tr

KIND = "checklist"
Bilingual = tuple[str, str]  # English and Chinese; a saved sheet needs no items or profile


class ChecklistResult(StrEnum):
    OPEN = "open"
    GOOD = "good"
    NOTED = "noted"  # a value that has no limit
    UNJUDGED = "unjudged"  # the standard limits it, but its nominal value is not known
    BAD = "bad"
    SKIPPED = "skipped"  # with a remark that says why


_GRADES = {ChecklistResult.GOOD: Grade.PASS, ChecklistResult.BAD: Grade.FAIL}


@dataclass(frozen=True)
class ChecklistAnswer:
    """What a person entered on a line."""

    value: float | None = None
    good: bool | None = None
    remark: str = ""


@dataclass(frozen=True)
class ChecklistLine:
    device: str
    label: Bilingual
    point: str = ""
    unit: str | None = None  # None: it is ticked, not measured
    limits: Limits | None = None
    value: float | None = None
    shown: Bilingual = ("", "")  # the equipment's reading; empty unless it was good
    good: bool | None = None
    remark: str = ""
    needs_limit: bool = False

    @property
    def key(self) -> tuple[str, str, Bilingual]:
        return self.device, self.point, self.label

    @property
    def is_read(self) -> bool:
        return bool(self.shown[0])

    @property
    def outcome(self) -> ChecklistResult:
        if self.value is not None and self.limits:
            is_within = self.limits.judge(self.value) is Verdict.NORMAL
            return ChecklistResult.GOOD if is_within else ChecklistResult.BAD
        if self.good is not None:
            return ChecklistResult.GOOD if self.good else ChecklistResult.BAD
        if self.value is not None or self.is_read:
            return ChecklistResult.UNJUDGED if self.needs_limit else ChecklistResult.NOTED
        return ChecklistResult.SKIPPED if self.remark.strip() else ChecklistResult.OPEN

    def answered(self, answer: ChecklistAnswer) -> "ChecklistLine":
        """The line with the answer. A typed value never replaces a reading."""
        line = replace(self, remark=answer.remark)
        if self.is_read:
            return line
        if self.unit is None:
            return replace(line, good=answer.good)
        if BATTERY_VOLTAGE.fullmatch(self.point) and self.limits == _battery_limits(self.value):
            line = replace(line, limits=_battery_limits(answer.value))
        return replace(line, value=answer.value)


def _battery_limits(volts: float | None) -> Limits:
    return Limits(warn_low=flat_v(volts))


@dataclass(frozen=True)
class ChecklistSheet:
    every: Recurrence
    utc_ms: int
    user: str
    lines: tuple[ChecklistLine, ...]
    counts: Counter[ChecklistResult]
    simulated: bool
    id: int = 0  # 0 until it is signed

    @classmethod
    def of(
        cls,
        every: Recurrence,
        utc_ms: int,
        user: str,
        lines: Sequence[ChecklistLine],
        simulated: bool,
    ) -> "ChecklistSheet":
        counts = Counter(line.outcome for line in lines)
        return cls(every, utc_ms, user, tuple(lines), counts, simulated)

    @property
    def is_complete(self) -> bool:
        """No line is open, and at least one was not skipped."""
        is_checked = self.counts.total() > self.counts[ChecklistResult.SKIPPED]
        return is_checked and not self.counts[ChecklistResult.OPEN]

    @property
    def grade(self) -> Grade:
        """The grade as it was signed."""
        judged = (outcome for outcome in +self.counts if outcome is not ChecklistResult.NOTED)
        return overall(_GRADES.get(outcome, Grade.UNKNOWN) for outcome in judged)

    @property
    def is_passed_unjudged(self) -> bool:
        """Whether an earlier version passed it with a value whose limit was not known."""
        noted = (line.point for line in self.lines if line.outcome is ChecklistResult.NOTED)
        return self.grade is Grade.PASS and any(
            rule_for(kind, point, Installation()) for point in noted for kind in KINDS
        )


def lines_of(
    items: Iterable[ChecklistItem],
    every: Recurrence,
    station: Station,
    views: Mapping[str, DeviceView],
) -> list[ChecklistLine]:
    """The station's own lines come first, and then each device's."""
    wanted = [item for item in items if item.every is every]
    lines = [_manual_line(item, "") for item in wanted if not item.kinds and not item.readings]
    for name, device in station.devices.items():
        for item in wanted:
            if device.kind.name in item.kinds or (item.readings and not item.kinds):
                lines += (
                    _reading_lines(item, device, views[name])
                    if item.readings
                    else [_manual_line(item, name)]
                )
    return lines


def _manual_line(item: ChecklistItem, device: str) -> ChecklistLine:
    limits = Limits(warn_low=item.low, warn_high=item.high)
    label = item.label or item.label_zh, item.label_zh or item.label
    return ChecklistLine(device, label, unit=item.unit, limits=limits if limits.bounds else None)


def _bilingual(words: Callable[[], str]) -> Bilingual:
    with in_language(Language.ENGLISH):
        english = words()
    with in_language(Language.CHINESE):
        return english, words()


def _reading_lines(
    item: ChecklistItem, device: Device, view: DeviceView
) -> Iterator[ChecklistLine]:
    kind, site = device.kind, device.installation
    # A device that has never answered has no limits in its view, and values are typed for it.
    in_force = view.limits or limits_in_force(device.profile, site, view.readings)
    on_test = f"mon{view.readings.number('test.monitor') or 0:g}."
    for name in item.readings:
        if name == LAMP:
            yield _lamp_line(device, view)
        for point in points_of(name, device):
            spec, reading = device.profile.points[point], view.readings.get(point, NEVER_READ)
            label = _bilingual(partial(point_name, point, device))
            unit = None if spec.encoding is Encoding.TEXT else spec.unit
            limits = in_force.get(point)
            if limits is None and device.is_navaid and BATTERY_VOLTAGE.fullmatch(point):
                limits = _battery_limits(view.readings.number(point))
            needs_limit = rule_for(kind, point, site) is not None
            line = ChecklistLine(device.name, label, point, unit, limits, needs_limit=needs_limit)
            if reading.quality is Quality.GOOD and not point.startswith(on_test):
                shown = _bilingual(partial(value_text, reading.value, spec))
                line = replace(line, value=view.readings.number(point), shown=shown)
            yield line


def _lamp_line(device: Device, view: DeviceView) -> ChecklistLine:
    def words() -> str:
        on_air = view.readings.transmitter()
        sides = [transmitter_name(on_air, device.kind)] if on_air else []
        return " · ".join([state_text(view.state), *sides])

    line = ChecklistLine(device.name, _bilingual(lambda: tr("State of the equipment")), LAMP)
    if view.state is LampState.NO_DATA:
        return line
    return replace(line, shown=_bilingual(words), good=view.state is LampState.NORMAL)


def sign_sheet(station: Station, sheet: ChecklistSheet) -> int:
    """Saves the sheet and returns its number."""
    if all(line.outcome is ChecklistResult.OPEN for line in sheet.lines):
        raise InputError(tr("Nothing on this sheet is filled in."))
    lines = [asdict(replace(line, remark=clean_text(line.remark))) for line in sheet.lines]
    data = {"every": sheet.every, "simulated": sheet.simulated, "counts": sheet.counts}
    return store_record(station, KIND, "", sheet.utc_ms, sheet.user, data | {"lines": lines}) or 0


def read_sheets(log: Path) -> list[ChecklistSheet]:
    """The sheets, oldest first. Their lines are left out, since years of them are large."""
    if not log_exists(log):
        return []
    with open_for_reading(log) as db:
        return [_sheet_from(record) for record in read_record_summaries(db, KIND, "lines")]


def read_sheet(log: Path, number: int) -> ChecklistSheet:
    with open_for_reading(log) as db:
        if record := read_record(db, KIND, number):
            return _sheet_from(record)
    raise InputError(tr("There is no checklist {number}.", number=number))


def _sheet_from(record: Record) -> ChecklistSheet:
    data = record.data
    lines = tuple(map(_line_from, data.get("lines", ())))
    counts = Counter({ChecklistResult(word): count for word, count in data["counts"].items()})
    every = Recurrence(data["every"])
    return ChecklistSheet(
        every, record.utc_ms, record.user, lines, counts, data["simulated"], record.id
    )


def _line_from(data: Mapping[str, Any]) -> ChecklistLine:
    limits = data["limits"] and Limits(**data["limits"])
    typed = {"label": tuple(data["label"]), "shown": tuple(data["shown"]), "limits": limits}
    return ChecklistLine(**{**data, **typed})
