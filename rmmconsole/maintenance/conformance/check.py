"""A whole check of one equipment, and how it is kept in the log."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.records import Record, read_records
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow
from rmmconsole.maintenance.conformance.evidence import Evidence, EvidenceSource
from rmmconsole.maintenance.conformance.measurements import (
    FROM_TYPED_PERIOD,
    items_of,
    measurements,
)
from rmmconsole.maintenance.conformance.settings import ALARM_DELAY, settings
from rmmconsole.maintenance.conformance.thresholds import limit_items, thresholds
from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.navaid.grading import Grade, Grounds
from rmmconsole.navaid.kinds.clauses import ClauseItem
from rmmconsole.remote.control.record_client import add_record
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import Language, language, speaking, tr

RECORD_KIND = "conformance"
RULES = 3  # is raised whenever a change could alter the verdict on the same evidence
_MOST_TYPED = 1e7


@dataclass(frozen=True)
class ConformanceCheck:
    """It holds its words in both languages, so that a saved one prints as it was judged."""

    device: str
    utc_ms: int  # of the readings
    basis: EvidenceSource
    file: str  # of a report
    is_blank: bool
    rows_by_language: Mapping[Language, tuple[ClauseRow, ...]]
    user: str = ""  # these two once it is saved
    saved_ms: int = 0
    rules: int = RULES
    on_air: int = 0  # the transmitter; 0 if none is known to be
    # Of a saved one: the rows that today's rules judge otherwise.
    changed_rows_by_language: Mapping[Language, tuple[ClauseRow, ...]] = field(default_factory=dict)

    @property
    def findings(self) -> tuple[ClauseRow, ...]:
        return self.rows_by_language[language()]

    @property
    def findings_today(self) -> tuple[ClauseRow, ...]:
        return self.changed_rows_by_language.get(language(), ())

    @property
    def typed_rows(self) -> list[ClauseRow]:
        """In English. The note of a typed limit that fails says only why it does."""
        return [
            row
            for row in self.rows_by_language[Language.ENGLISH]
            if row.typable and row.value is not None
            if row.note.startswith(("typed in", FROM_TYPED_PERIOD)) or row.key.startswith("limit.")
        ]

    @property
    def grounds(self) -> Grounds:
        def named(grade: Grade) -> tuple[str, ...]:
            return tuple(_in_words(row) for row in self.findings if row.grade is grade)

        blank = (tr("The equipment gave no readings."),) * self.is_blank
        return Grounds(named(Grade.PASS), named(Grade.FAIL), blank + named(Grade.UNKNOWN))

    def count(self, grade: Grade) -> int:
        return sum(finding.grade is grade for finding in self.findings)


def _in_words(row: ClauseRow) -> str:
    said = row.note or (tr("measure it, and type the value") if row.grade is Grade.UNKNOWN else "")
    head = f"{row.clause} {row.subject}"
    return tr("{side}: {name}", side=head, name=said) if said else head


def _with_mend(row: ClauseRow) -> ClauseRow:
    """An open row says what it lacks. One that can be typed is itself the place to supply it."""
    if row.grade is not Grade.UNKNOWN or row.note or row.typable:
        return row
    return replace(row, note=tr("the equipment does not show it; check it at the panel"))


def run_check(evidence: Evidence) -> ConformanceCheck:
    rows_by_language = {}
    for each in Language:
        with speaking(each):
            found = [*measurements(evidence), *settings(evidence), *thresholds(evidence)]
            rows_by_language[each] = tuple(sorted(map(_with_mend, found), key=_place))
    file = evidence.report.file if evidence.report else ""
    name = evidence.device.name
    head = (name, evidence.utc_ms, evidence.basis, file, evidence.is_blank)
    return ConformanceCheck(*head, rows_by_language, on_air=evidence.readings.transmitter() or 0)


def _place(finding: ClauseRow) -> tuple[list[int], str]:
    number, _, letter = finding.clause[4:].partition(",")[0].partition(" ")
    return [int(part) for part in number.split(".")], letter


def typable(evidence: Evidence) -> dict[str, ClauseItem]:
    return {item.key: item for item in (*items_of(evidence), ALARM_DELAY, *limit_items(evidence))}


def with_typed(evidence: Evidence, key: str, text: str) -> Evidence:
    """Empty text takes the value out again. The unit may be typed too."""
    items = typable(evidence)
    if key not in items:
        mend = suggestion(key, items)
        raise InputError(tr("{given} is not known. {mend}", given=repr(key), mend=mend))
    item, typed = items[key], dict(evidence.typed)
    typed.pop(key, None)
    if text.strip():
        number = parse_number(re.sub(rf"(?i){re.escape(item.unit)}$", "", text.strip()))
        most = 100 if item.unit == "%" else _MOST_TYPED
        if number is None or number < item.least or abs(number) > most:
            raise InputError(
                tr(
                    "{given} will not do for {key}. Type the measured number{unit}.",
                    given=repr(text[:40]),
                    key=key,
                    unit=tr(" ({text})", text=item.unit) if item.unit else "",
                )
            )
        typed[key] = number
    return replace(evidence, typed=typed)


def save_check(
    log: Path, check: ConformanceCheck, user: str, utc_ms: int, simulated: bool
) -> ConformanceCheck:
    data = {
        "readings_ms": check.utc_ms,
        "basis": check.basis,
        "file": check.file,
        "blank": check.is_blank,
        "findings": {
            each: [r.as_data() for r in rows] for each, rows in check.rows_by_language.items()
        },
        "rules": check.rules,
        "on_air": check.on_air,
    }
    add_record(log, Record(RECORD_KIND, check.device, utc_ms, user, data), simulated)
    return replace(check, user=user, saved_ms=utc_ms)


def read_checks(log: Path) -> list[ConformanceCheck]:
    """Oldest first."""
    if not log_exists(log):
        return []
    with open_for_reading(log) as db:
        return [_check(record) for record in read_records(db, RECORD_KIND)]


def _check(record: Record) -> ConformanceCheck:
    data = record.data
    rows_by_language = {
        Language(each): tuple(map(ClauseRow.from_data, rows))
        for each, rows in data["findings"].items()
    }
    head = (
        record.device,
        data["readings_ms"],
        EvidenceSource(data["basis"]),
        data["file"],
        data["blank"],
    )
    return ConformanceCheck(
        *head,
        rows_by_language,
        record.user,
        record.utc_ms,
        data.get("rules", 1),
        data.get("on_air", 0),
    )
