"""One row of a check: a clause, its limit, the value, the margin and the outcome."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from rmmconsole.messages.points import with_unit
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.limits import Bounds
from rmmconsole.reports.document import Cell, Mark, MarkedCell, Number, ReportTable
from rmmconsole.support.i18n import phrase, tr

OUTCOMES = {Grade.FAIL: "fail", Grade.PASS: "pass", Grade.UNKNOWN: "not-measured"}  # in JSON
_WORDS = {
    Grade.FAIL: (phrase("FAIL"), Mark.FAIL),
    Grade.PASS: (phrase("PASS"), Mark.PASS),
    Grade.UNKNOWN: (phrase("not measured"), Mark.UNKNOWN),
}


def marked(grade: Grade) -> MarkedCell:
    word, mark = _WORDS[grade]
    return MarkedCell(tr(word), mark)


def bounds_text(bounds: Bounds, unit: str) -> str:
    low, high = (
        None if end is None else plain(end % 360 if bounds.circular else end, 3)
        for end in (bounds.low, bounds.high)
    )
    if low and high:
        return with_unit(f"±{high}" if low == f"-{high}" else span_text(low, high), unit)
    at_least, at_most = "><" if bounds.exclusive else "≥≤"
    text = f"{at_least} {low}" if low else f"{at_most} {high}" if high else ""
    return text and with_unit(text, unit)


def plain(number: float, digits: int = 4) -> str:
    return f"{round(number, digits):z.10g}"


def span_text(low: str, high: str) -> str:
    return f"{low} … {high}" if "-" in low + high else f"{low}–{high}"


@dataclass(frozen=True)
class ClauseRow:
    key: str  # the same in every language
    clause: str
    subject: str
    limit: str
    grade: Grade
    value: float | str | None = None
    unit: str = ""
    margin: float | None = None
    note: str = ""
    typable: bool = False

    def as_data(self) -> dict[str, Any]:
        """For JSON and the log."""
        data = {"outcome" if key == "grade" else key: v for key, v in asdict(self).items()}
        return data | {"outcome": OUTCOMES[self.grade]}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "ClauseRow":
        grade = next(grade for grade, word in OUTCOMES.items() if word == data["outcome"])
        return cls(grade=grade, **{key: v for key, v in data.items() if key != "outcome"})

    def cells(self) -> list[Cell]:
        value = self.value if isinstance(self.value, str) else self._number(self.value, 4)
        margin = self._number(self.margin, 3)
        return [self.clause, self.subject, self.limit, value, margin, marked(self.grade), self.note]

    def undecided(self, note: str) -> "ClauseRow":
        return replace(self, grade=Grade.UNKNOWN, margin=None, note=note)

    def failed(self, note: str) -> "ClauseRow":
        return replace(self, grade=Grade.FAIL, margin=None, note=note)

    def _number(self, number: float | None, most_digits: int) -> Number | None:
        if number is None:
            return None
        return Number(number, len(plain(number, most_digits).partition(".")[2]), self.unit)


def judged(
    key: str, clause: str, subject: str, bounds: Bounds, unit: str, value: float | None, note: str
) -> ClauseRow:
    margin = None if value is None else bounds.margin(value)
    grade = bounds.grade(margin)
    return ClauseRow(
        key, clause, subject, bounds_text(bounds, unit), grade, value, unit, margin, note
    )


def grade_of(holds: bool | None) -> Grade:
    return Grade.UNKNOWN if holds is None else Grade.PASS if holds else Grade.FAIL


def table_of(findings: Iterable[ClauseRow]) -> ReportTable:
    columns = [tr("Clause"), tr("Item"), tr("Limit"), tr("Value"), tr("Margin"), tr("Result")]
    return ReportTable([*columns, tr("Note")], [finding.cells() for finding in findings])
