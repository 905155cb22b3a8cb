"""Formats the logbook as a table and as a report."""

from collections.abc import Iterable, Sequence

from rmmconsole.maintenance.records.logbook import LogbookEntry
from rmmconsole.maintenance.records.messages import (
    CATEGORIES,
    equipment_text,
    minute_text,
    period_text,
    station_report,
)
from rmmconsole.messages.states import zone_text
from rmmconsole.reports.document import (
    Cell,
    Facts,
    Mark,
    MarkedCell,
    Paragraph,
    Report,
    ReportTable,
    local_time,
)
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import pgettext, tr

_LATE_MS = 3_600_000  # an entry written later than this shows when it was written


def entry_text(entry: LogbookEntry, station: Station) -> str:
    notes = []
    if entry.until_ms:
        notes.append(tr("until {time}", time=minute_text(entry.until_ms, station.timezone)))
    if entry.corrects:
        notes.append(tr("corrects entry {number}", number=entry.corrects))
    if entry.corrects or entry.written_ms > entry.utc_ms + _LATE_MS:
        notes.append(tr("written {time}", time=minute_text(entry.written_ms, station.timezone)))
    return f"{entry.text}\n({'; '.join(notes)})" if notes else entry.text


def matching(entries: Iterable[LogbookEntry], words: str, station: Station) -> list[LogbookEntry]:
    def matches(entry: LogbookEntry) -> bool:
        parts = tr(CATEGORIES[entry.category]), equipment_text(entry.device, station)
        text = " ".join([*parts, entry.user, entry.text]).casefold()
        return all(word in text for word in words.casefold().split())

    return list(filter(matches, entries))


def logbook_table(entries: Sequence[LogbookEntry], station: Station, utc_ms: int) -> ReportTable:
    def row(entry: LogbookEntry) -> list[Cell]:
        text = entry_text(entry, station)
        replaced = tr("Replaced by entry {number}: {text}", number=entry.corrected_by, text=text)
        return [
            entry.id,
            local_time(entry.utc_ms, station.timezone),
            equipment_text(entry.device, station),
            tr(CATEGORIES[entry.category]),
            entry.user,
            text if entry.is_current else MarkedCell(replaced, Mark.UNKNOWN),
        ]

    time = tr("Time ({zone})", zone=zone_text(utc_ms, station.timezone))
    entry = pgettext("text of a logbook entry", "Entry")
    columns = [tr("No."), time, tr("Equipment"), tr("Category"), tr("Entered by"), entry]
    return ReportTable(columns, list(map(row, entries)))


def logbook_report(
    entries: Sequence[LogbookEntry], station: Station, span_ms: tuple[int, int], words: str = ""
) -> Report:
    facts = [(tr("Period covered"), period_text(*span_ms, station.timezone))]
    if words.strip():
        facts.append((tr("Only entries with"), words))
    table = logbook_table(entries, station, span_ms[1])
    body = table if entries else Paragraph(tr("There are no entries."))
    return station_report(tr("Logbook"), station, [Facts(facts), body])
