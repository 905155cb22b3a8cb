"""Runs the conformance check of one device, and saves and reads checks in the log."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from rmmconsole.history.storage.records import Record
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow
from rmmconsole.maintenance.conformance.evidence import Evidence, EvidenceSource
from rmmconsole.maintenance.conformance.measurements import (
    FROM_TYPED_PERIOD,
    items_of,
    measurements,
)
from rmmconsole.maintenance.conformance.settings import ALARM_DELAY, settings
from rmmconsole.maintenance.conformance.thresholds import limit_items, thresholds
from rmmconsole.maintenance.storage import stored_records
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.navaid.kinds.clauses import ClauseItem
from rmmconsole.remote.control.record_client import add_record
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import Language, in_language, language, tr

RECORD_KIND = "conformance"
RULES = 3  # raise this whenever a change could alter the verdict on the same evidence
_MAX_TYPED = 1e7


@dataclass(frozen=True)
class ConformanceCheck:
    """The rows are kept in both languages, so that a saved check prints as it was judged."""

    device: str
    utc_ms: int  # of the readings
    basis: EvidenceSource
    file: str  # of a report
    is_blank: bool
    rows_by_language: Mapping[Language, tuple[ClauseRow, ...]]
    user: str = ""  # user and saved_ms are set when it is saved
    saved_ms: int = 0
    rules: int = RULES
    on_air: int = 0  # the transmitter; 0 if none is known to be
    # Of a saved one: the rows that today's rules judge otherwise.
    changed_rows_by_language: Mapping[Language, tuple[ClauseRow, ...]] = field(default_factory=dict)
    simulated: bool = False  # the equipment said that it is a simulator

    @property
    def findings(self) -> tuple[ClauseRow, ...]:
        return self.rows_by_language[language()]

    @property
    def findings_today(self) -> tuple[ClauseRow, ...]:
        return self.changed_rows_by_language.get(language(), ())

    @property
    def typed_rows(self) -> list[ClauseRow]:
        """The rows with typed values, in English. A typed limit is known by its key, since a
        failure replaces its note."""
        return [
            row
            for row in self.rows_by_language[Language.ENGLISH]
            if row.typable and row.value is not None
            if row.note.startswith(("typed in", FROM_TYPED_PERIOD)) or row.key.startswith("limit.")
        ]

    @property
    def grounds(self) -> Grounds:
        def named(grade: Grade) -> tuple[str, ...]:
            return tuple(_row_text(row) for row in self.findings if row.grade is grade)

        blank = (tr("The equipment gave no readings."),) * self.is_blank
        return Grounds(named(Grade.PASS), named(Grade.FAIL), blank + named(Grade.UNKNOWN))

    def count(self, grade: Grade) -> int:
        return sum(finding.grade is grade for finding in self.findings)


def _row_text(row: ClauseRow) -> str:
    said = row.note or (tr("measure it, and type the value") if row.grade is Grade.UNKNOWN else "")
    head = f"{row.clause} {row.subject}"
    return tr("{side}: {name}", side=head, name=said) if said else head


def _with_advice(row: ClauseRow) -> ClauseRow:
    """Gives an unmeasured row a note on what to do, unless its value can be typed in."""
    if row.grade is not Grade.UNKNOWN or row.note or row.typable:
        return row
    return replace(row, note=tr("the equipment does not show it; check it at the panel"))


def run_check(evidence: Evidence) -> ConformanceCheck:
    rows_by_language = {}
    for each in Language:
        with in_language(each):
            found = [*measurements(evidence), *settings(evidence), *thresholds(evidence)]
            rows_by_language[each] = tuple(sorted(map(_with_advice, found), key=_clause_order))
    file = evidence.report.file if evidence.report else ""
    name = evidence.device.name
    head = (name, evidence.utc_ms, evidence.basis, file, evidence.is_blank)
    on_air, simulated = evidence.readings.transmitter() or 0, evidence.readings.flag("simulated")
    return ConformanceCheck(*head, rows_by_language, on_air=on_air, simulated=bool(simulated))


def _clause_order(finding: ClauseRow) -> tuple[list[int], str]:
    number, _, letter = finding.clause[4:].partition(",")[0].partition(" ")
    return [int(part) for part in number.split(".")], letter


def typable(evidence: Evidence) -> dict[str, ClauseItem]:
    return {item.key: item for item in (*items_of(evidence), ALARM_DELAY, *limit_items(evidence))}


def with_typed(evidence: Evidence, key: str, text: str) -> Evidence:
    """Adds a typed value, which may end in its unit. Empty text removes the value."""
    items = typable(evidence)
    if key not in items:
        mend = suggestion(key, items)
        raise InputError(tr("{given} is not known. {mend}", given=repr(key), mend=mend))
    item, typed = items[key], dict(evidence.typed)
    typed.pop(key, None)
    if text.strip():
        number = parse_number(re.sub(rf"(?i){re.escape(item.unit)}$", "", text.strip()))
        most = 100 if item.unit == "%" else _MAX_TYPED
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
        "simulated": check.simulated,
    }
    add_record(log, Record(RECORD_KIND, check.device, utc_ms, user, data), simulated)
    return replace(check, user=user, saved_ms=utc_ms)


def read_checks(log: Path) -> list[ConformanceCheck]:
    """Oldest first."""
    return [_check_from(record) for record in stored_records(log, RECORD_KIND)]


def _check_from(record: Record) -> ConformanceCheck:
    data = record.data
    rows_by_language = {
        Language(each): tuple(map(ClauseRow.from_data, rows))
        for each, rows in data["findings"].items()
    }
    basis = EvidenceSource(data["basis"])
    head = record.device, data["readings_ms"], basis, data["file"], data["blank"], rows_by_language
    rules, on_air = data.get("rules", 1), data.get("on_air", 0)
    simulated = data.get("simulated", False)
    return ConformanceCheck(*head, record.user, record.utc_ms, rules, on_air, simulated=simulated)
