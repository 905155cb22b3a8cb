"""What every reader of timed readings hands to the import."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

from rmmconsole.maintenance.vendors.tables.mapping import ColumnMapping, Question, TableMapping
from rmmconsole.support.i18n import phrase, tr


class TimedRow(NamedTuple):
    line: int
    utc_ms: int
    values: list[float]  # NaN where nothing was measured; none at all in a gap


class SourceColumn(NamedTuple):
    heading: str
    label: str
    example: str
    mapping: ColumnMapping  # with its point and unit filled in


@dataclass
class Remarks:
    """Counts by kind, so that they take no more memory in a longer file."""

    notes: list[str] = field(default_factory=list)
    rows_left_out: int = 0
    _counts: Counter[str] = field(default_factory=Counter)
    _first_lines: dict[str, int] = field(default_factory=dict)

    def note(self, template: str, line: int) -> None:
        self._counts[template] += 1
        self._first_lines.setdefault(template, line)

    def leave_out(self, template: str, line: int) -> None:
        self.rows_left_out += 1
        self.note(template, line)

    def leave_out_bad(self, line: int) -> None:
        self.leave_out(phrase("Rows that could not be read: {count}, first on line {line}"), line)

    def lines(self) -> list[str]:
        counted = [tr(t, count=n, line=self._first_lines[t]) for t, n in self._counts.items()]
        return [*counted, *self.notes]


@dataclass(frozen=True)
class ReadingSource:
    format: str
    device: str  # unless the mapping names one
    is_recognised: bool  # as one maker's file
    mapping: TableMapping  # with what the file itself has settled
    zone: tzinfo | None
    columns: tuple[SourceColumn, ...]  # the rows hold a value for each that has a point
    rows: Iterable[TimedRow]
    remarks: Remarks
    done: Callable[[], float] = lambda: 1.0
    status_codes: Mapping[str, int] = field(default_factory=dict)

    @property
    def used(self) -> list[SourceColumn]:
        return [column for column in self.columns if column.mapping.point]


def bad_line(line: int, cause: str) -> Question:
    text = tr("line {line}: {cause}", line=line, cause=cause)
    return Question(text, "skip_bad", {True: tr("Leave out what cannot be read")})
