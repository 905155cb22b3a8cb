"""A result from the log, and the rule for which of several results still apply."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.navaid.check_grades import Grade

VALID_DAYS = 366  # our own: the longest round of maintenance
UNNAMED = 0  # in place of a transmitter's number
TYPED_IN = "typed in"  # the setting of a value that was typed for an earlier check
_WORST_FIRST = (Grade.FAIL, Grade.UNKNOWN, Grade.PASS)


@dataclass(frozen=True)
class RecordedResult:
    key: str
    utc_ms: int
    value: float | None
    grade: Grade | None  # None: the clause's limit decides
    note: Callable[[], str] = field(compare=False)  # in the reader's language
    transmitter: int | None = None  # None where it does not depend on one
    setting: object = None  # results under different settings are independent
    is_typed: bool = False
    is_complete: bool = True  # of the check that it is a part of


def current_results(results: Iterable[RecordedResult], readings_ms: int) -> list[RecordedResult]:
    """For each transmitter: a failure that no pass superseded, or else the latest of the year."""
    ordered = sorted(results, key=lambda each: (each.utc_ms, -_rank(each), each.value or 0))
    since_ms = readings_ms - VALID_DAYS * DAY_MS
    failures = [
        each for each in ordered if each.grade is Grade.FAIL and not _is_superseded(each, ordered)
    ]
    latest = {
        (each.transmitter, each.setting): each
        for each in ordered
        if each.utc_ms >= since_ms and each.grade is not Grade.FAIL
    }
    named_ms = max((each.utc_ms for each in ordered if each.transmitter), default=since_ms)
    others = [e for e in latest.values() if e.transmitter != UNNAMED or e.utc_ms >= named_ms]
    worst_last = sorted([*failures, *others], key=lambda each: (-_rank(each), each.utc_ms))
    chosen = {each.transmitter: each for each in worst_last}
    return sorted(chosen.values(), key=lambda each: each.transmitter or 0)


def graded(
    results: Iterable[RecordedResult], judge: Callable[[float | None], Grade]
) -> list[RecordedResult]:
    return [replace(each, grade=each.grade or judge(each.value)) for each in results]


def _rank(result: RecordedResult) -> int:
    return _WORST_FIRST.index(result.grade or Grade.UNKNOWN)


def _is_superseded(failure: RecordedResult, results: Sequence[RecordedResult]) -> bool:
    """Only a later, complete pass does so. A typed pass supersedes only a typed failure."""
    passed = {
        each.transmitter
        for each in results
        if each.grade is Grade.PASS
        and each.is_complete
        and each.utc_ms > failure.utc_ms
        and each.setting == failure.setting
        and each.is_typed <= failure.is_typed
    }
    return failure.transmitter in passed or (failure.transmitter == UNNAMED and passed >= {1, 2})
