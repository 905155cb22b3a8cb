"""Saves and reads logbook entries. A correction is a new entry that replaces the old one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.maintenance.records.choices import EntryCategory
from rmmconsole.maintenance.storage import clean_text, store_record, stored_records
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

KIND = "logbook"
MAX_PLANNED_DAYS = 366
_CLOCK_SLACK_MS = 60_000


@dataclass(frozen=True)
class LogbookEntry:
    category: EntryCategory
    device: str  # empty for the whole station
    utc_ms: int  # when it happened
    text: str
    user: str
    written_ms: int
    until_ms: int | None = None  # the end of planned maintenance
    corrects: int | None = None
    corrected_by: int | None = None
    id: int = 0

    @property
    def is_current(self) -> bool:
        return self.corrected_by is None

    def overlaps(self, start_ms: int, end_ms: int) -> bool:
        return self.utc_ms < end_ms and max(self.utc_ms + 1, self.until_ms or 0) > start_ms


def read_entries(log: Path) -> list[LogbookEntry]:
    """Oldest first."""
    entries = [
        LogbookEntry(
            EntryCategory(record.data["category"]),
            record.device,
            record.utc_ms,
            record.data["text"],
            record.user,
            record.data["written_ms"],
            record.data["until_ms"],
            record.data["corrects"],
            id=record.id,
        )
        for record in stored_records(log, KIND)
    ]
    corrections = {entry.corrects: entry.id for entry in entries}
    return [replace(entry, corrected_by=corrections.get(entry.id)) for entry in entries]


def span_of_all(entries: Sequence[LogbookEntry], utc_ms: int) -> tuple[int, int]:
    times_ms = [utc_ms, *(entry.utc_ms for entry in entries)]
    return min(times_ms), max(times_ms) + 1


def add_entry(station: Station, entry: LogbookEntry) -> int:
    """Saves the entry and returns its number."""
    if not (text := clean_text(entry.text)):
        raise InputError(tr("Write what happened."))
    _check_times(entry)
    if entry.corrects is not None and entry.corrects not in {
        each.id for each in read_entries(station.log)
    }:
        raise InputError(tr("The logbook has no entry {number}.", number=entry.corrects))
    data = {"category": entry.category, "text": text, "written_ms": entry.written_ms}
    more = {"until_ms": entry.until_ms, "corrects": entry.corrects}
    key = None if entry.corrects is None else f"{KIND} corrects {entry.corrects}"
    number = store_record(station, KIND, entry.device, entry.utc_ms, entry.user, data | more, key)
    if number is None:
        raise InputError(
            tr("Entry {number} has been corrected. Correct the correction.", number=entry.corrects)
        )
    return number


def _check_times(entry: LogbookEntry) -> None:
    if entry.category is not EntryCategory.PLANNED:
        if entry.until_ms is not None:
            raise InputError(tr("Only planned maintenance has an end."))
        if entry.utc_ms > entry.written_ms + _CLOCK_SLACK_MS:
            raise InputError(tr("Only planned maintenance may lie in the future. Check the time."))
    elif not 0 < (entry.until_ms or 0) - entry.utc_ms <= MAX_PLANNED_DAYS * DAY_MS:
        raise InputError(
            tr(
                "Planned maintenance needs an end, after its start and within {most} days of it.",
                most=MAX_PLANNED_DAYS,
            )
        )
