"""A test's result as codes and numbers, and how it is saved in the log."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any

from rmmconsole.history.storage.records import Record
from rmmconsole.maintenance.storage import stored_records
from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.navaid.kinds import cited_in
from rmmconsole.navaid.standards import MOST_STRAY_REPLIES
from rmmconsole.remote.control.record_client import add_record

RECORD_KIND = "guided-test"
BAND_KHZ = 100  # DME 6.2.6 a. At the 200 kHz of 9.1 b the standard sets no limit
_ROUNDING = 1e-9
_CODES = {Grade.PASS: "pass", Grade.FAIL: "fail", Grade.UNKNOWN: "cannot-tell"}  # in JSON and logs
_GRADES = {code: grade for grade, code in _CODES.items()}


class ProcedureName(StrEnum):
    CHANGEOVER = "changeover"
    MONITORS = "monitors"
    INTERROGATION = "interrogation"
    SENSITIVITY = "sensitivity"
    BANDWIDTH = "bandwidth"
    REJECTION = "rejection"
    DECODER = "decoder"
    EFFICIENCY = "efficiency"
    DEAD_TIME = "dead-time"
    BATTERY = "battery"


class CheckedItem(StrEnum):
    OUTAGE = "outage"
    STANDBY_SIGNAL = "standby-signal"
    ALARMS_HIGH = "alarms-high"
    CLEARS_HIGH = "clears-high"
    ALARMS_LOW = "alarms-low"
    CLEARS_LOW = "clears-low"
    SENSITIVITY = "sensitivity"
    STRONG_SIGNAL = "strong-signal"
    LOSS_OFF_FREQUENCY = "loss-off-frequency"
    REPLIES_OFF_FREQUENCY = "replies-off-frequency"
    LOSS_OFF_CODE = "loss-off-code"
    REPLIES_OFF_CODE = "replies-off-code"
    UNDER_LOAD = "under-load"
    DEAD_TIME = "dead-time"
    ENDURANCE = "endurance"


_UNANSWERED = (CheckedItem.REPLIES_OFF_FREQUENCY, CheckedItem.REPLIES_OFF_CODE)
# What each test must find before it can pass, and at which offsets.
_REQUIRED: dict[ProcedureName, dict[CheckedItem, tuple[float, ...]]] = {
    ProcedureName.SENSITIVITY: {CheckedItem.SENSITIVITY: (0,), CheckedItem.STRONG_SIGNAL: (-22,)},
    ProcedureName.BANDWIDTH: {CheckedItem.LOSS_OFF_FREQUENCY: (-BAND_KHZ, BAND_KHZ)},
    ProcedureName.REJECTION: {CheckedItem.REPLIES_OFF_FREQUENCY: (-900, 900)},
    ProcedureName.DECODER: {
        CheckedItem.LOSS_OFF_CODE: (-1, 1),
        CheckedItem.REPLIES_OFF_CODE: (-2, 2),
    },
    ProcedureName.EFFICIENCY: {CheckedItem.UNDER_LOAD: (0, -1, 1)},
    ProcedureName.DEAD_TIME: {CheckedItem.DEAD_TIME: (0,)},
}
_REQUIRED[ProcedureName.INTERROGATION] = {
    check: at for part in _REQUIRED.values() for check, at in part.items()
}
_REQUIRED[ProcedureName.BATTERY] = {CheckedItem.ENDURANCE: (0,)}
LOW_LIMIT_ITEMS = [CheckedItem.ALARMS_LOW, CheckedItem.CLEARS_LOW]
HIGH_LIMIT_ITEMS = [CheckedItem.ALARMS_HIGH, CheckedItem.CLEARS_HIGH]


class HaltReason(StrEnum):
    """Why a test cannot start, or did not reach its end."""

    NOT_OFFERED = "not-offered"
    NOT_ALLOWED = "not-allowed"
    NO_CONTROL = "no-control"
    LINK_DOWN = "link-down"
    STATUS_UNKNOWN = "status-unknown"
    LOCAL = "local"
    OFF_AIR = "off-air"
    IN_ALARM = "in-alarm"
    ON_BATTERY = "on-battery"
    TEST_IS_ON = "test-is-on"
    BYPASSED = "bypassed"
    MONITOR_AWAY = "monitor-away"
    STANDBY_FAULTY = "standby-faulty"
    STANDBY_ON_AIR = "standby-on-air"
    CANCELLED = "cancelled"
    REFUSED = "refused"
    NOT_SHOWN = "not-shown"
    CHANGED_OVER = "changed-over"
    DISTURBED = "disturbed"
    NO_REPLIES = "no-replies"
    MAINS_STAYED = "mains-stayed"
    MAINS_BACK = "mains-back"
    BATTERY_SPENT = "battery-spent"
    ERROR = "error"


@dataclass(frozen=True)
class HaltCause:
    why: HaltReason
    subject: str = ""  # a command, or the points and commands that are missing
    reason: str = ""  # of a refusal


@dataclass(frozen=True)
class ItemResult:
    """The true value lies from `least` to `most`. None leaves that end open, as in the limits."""

    check: CheckedItem
    grade: Grade
    clause: str
    least: float | None = None
    most: float | None = None
    low: float | None = None
    high: float | None = None
    unit: str = ""
    parameter: str = ""
    side: int = 0  # a monitor or a transmitter
    at: float = 0  # the offset at which it was measured

    @property
    def has_limit(self) -> bool:
        return self.check is not CheckedItem.LOSS_OFF_FREQUENCY or abs(self.at) <= BAND_KHZ

    @property
    def grade_today(self) -> Grade:
        """Earlier versions allowed more replies where there should be none."""
        if self.check in _UNANSWERED and (self.least or 0) > MOST_STRAY_REPLIES:
            return Grade.FAIL
        return self.grade


def grade_of(
    least: float | None, most: float | None, low: float | None, high: float | None
) -> Grade:
    """Passes only if the whole range from `least` to `most` is inside the limits."""

    def below(first: float | None, second: float | None) -> bool:
        return first is not None and second is not None and first < second - _ROUNDING

    if below(most, low) or below(high, least):
        return Grade.FAIL
    above_low = low is None or (least is not None and not below(least, low))
    below_high = high is None or (most is not None and not below(high, most))
    has_limit = (low, high) != (None, None)
    return Grade.PASS if has_limit and above_low and below_high else Grade.UNKNOWN


Sample = tuple[float, float | None, float | None]  # hours on battery, volts, per cent of charge


@dataclass(frozen=True)
class GuidedResult:
    test: ProcedureName
    device: str
    user: str
    started_ms: int
    ended_ms: int
    findings: tuple[ItemResult, ...] = ()
    stopped: HaltCause | None = None
    unrestored: tuple[str, ...] = ()  # commands
    on_air: int | None = None
    hot_standby: bool | None = None
    simulated: bool = False
    typed: bool = False  # entered by hand, not measured by the console
    curve: tuple[Sample, ...] = ()
    id: int = 0
    signed: Grade | None = field(default=None, compare=False)  # set when it is read from a log

    @property
    def unmeasured(self) -> list[ItemResult]:
        """The required findings that are missing."""
        found = {(f.check, f.parameter, f.side, f.at) for f in self.findings}
        return [f for f in self._required() if (f.check, f.parameter, f.side, f.at) not in found]

    def _required(self) -> list[ItemResult]:
        blank = partial(ItemResult, grade=Grade.UNKNOWN, clause="")
        if self.test is ProcedureName.CHANGEOVER:
            return [blank(CheckedItem.OUTAGE, side=side) for side in (1, 2)]
        if self.test is ProcedureName.MONITORS and self.findings:
            kind = cited_in(self.findings[0].clause)
            return [
                blank(check, parameter=limit.parameter, side=side)
                for side in (1, 2)
                for limit in kind.alarm_limits
                for check in (*HIGH_LIMIT_ITEMS, *LOW_LIMIT_ITEMS)
                if check in LOW_LIMIT_ITEMS or kind.has_upper_limit(limit.parameter)
            ]
        return [blank(c, at=at) for c, ats in _REQUIRED.get(self.test, {}).items() for at in ats]

    @property
    def grade_today(self) -> Grade:
        grades = [finding.grade_today for finding in self.findings if finding.has_limit]
        unfinished = self.stopped or self.unrestored or self.unmeasured
        return overall([*grades, Grade.UNKNOWN] if unfinished else grades)

    @property
    def grade(self) -> Grade:
        """A record keeps the verdict that it was saved with."""
        return self.signed or self.grade_today

    def as_data(self) -> dict[str, Any]:
        data = {"verdict": grade_code(self.grade), **asdict(self)}
        del data["signed"]
        data["findings"] = [asdict(f) | {"grade": grade_code(f.grade)} for f in self.findings]
        return data


def grade_code(grade: Grade) -> str:
    return _CODES[grade]


def save_result(log: Path, result: GuidedResult, simulated: bool) -> int:
    data = result.as_data()
    for column in ("id", "device", "user"):
        del data[column]
    record = Record(RECORD_KIND, result.device, result.started_ms, result.user, data)
    return add_record(log, record, simulated) or 0


def _finding_from(data: Mapping[str, Any]) -> ItemResult:
    return ItemResult(
        **{**data, "check": CheckedItem(data["check"]), "grade": _GRADES[data["grade"]]}
    )


def _result_from(record: Record) -> GuidedResult:
    data = {key: value for key, value in record.data.items() if key != "verdict"}
    stopped = data["stopped"]
    data |= {
        "signed": _GRADES[record.data["verdict"]],
        "test": ProcedureName(data["test"]),
        "findings": tuple(map(_finding_from, data["findings"])),
        "stopped": stopped and HaltCause(**stopped | {"why": HaltReason(stopped["why"])}),
        "unrestored": tuple(data["unrestored"]),
        "curve": tuple(map(tuple, data["curve"])),
    }
    return GuidedResult(device=record.device, user=record.user, id=record.id, **data)


def read_results(log: Path) -> list[GuidedResult]:
    """Newest first."""
    return [_result_from(record) for record in reversed(stored_records(log, RECORD_KIND))]
