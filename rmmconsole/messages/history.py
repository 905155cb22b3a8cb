"""Texts for log sessions, damage, restores and exports."""

from pathlib import Path

from rmmconsole.messages.counts import pages_text, rows_text
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.i18n import ngettext, phrase, tr

_EXCEL_ROWS = 1_048_575
_ALIVE_MS = 10_000
_ORIGINS = {
    "clock-stepped": phrase("The clock was stepped"),
    "paused": phrase("After a sleep or a hang"),
    "imported": phrase("Imported report"),
    "generated": phrase("SIMULATED: generated"),
}
_DAMAGE = {
    "readings": phrase("Damaged: up to an hour of readings of {what} from {time}"),
    "summary": phrase("Damaged: a summary of {what} from {time}. Trends do without it"),
    "event": phrase("Damaged: an event of {what} at {time}"),
    "file": phrase("Damaged: the file itself ({what})"),
}
_LOST = {
    "events": phrase("Lost events: {count:,}, between {after} and {before}"),
    "records": phrase("Lost maintenance records: {count:,}, between {after} and {before}"),
    "states": phrase("Lost changes of state: {count:,}, between {after} and {before}"),
    "sessions": phrase("Lost descriptions of sessions: {count:,}, between {after} and {before}"),
    "chunks": phrase("Lost hours of one poll's readings: {count:,}, between {after} and {before}"),
}


def origin_text(origin: str) -> str:
    return tr(_ORIGINS[origin]) if origin in _ORIGINS else ""


def session_note(origin: str, closed: bool, silent_ms: int) -> str:
    """`silent_ms` is how long ago it last wrote."""
    ending = tr("Recording now") if abs(silent_ms) < _ALIVE_MS else tr("Cut off")
    return " · ".join(filter(None, [origin_text(origin), "" if closed else ending]))


def damage_text(part: str, what: str, utc_ms: int | None) -> str:
    return tr(_DAMAGE[part], what=what, time="" if utc_ms is None else iso_utc(utc_ms))


def gap_text(table: str, count: int, after_ms: int | None, before_ms: int | None) -> str:
    after = tr("the log's start") if after_ms is None else iso_utc(after_ms)
    before = tr("the log's end") if before_ms is None else iso_utc(before_ms)
    return tr(_LOST[table], count=count, after=after, before=before)


def unreadable_text(pages: int, rows: int) -> str:
    return tr(
        "Unreadable: at least {pages}, and {rows} on others. Besides what is "
        "listed, they may have held the newest records and the last hour's readings.",
        pages=pages_text(pages),
        rows=rows_text(rows),
    )


def assumed_origin_text(simulated: bool) -> str:
    if simulated:
        return tr("The log no longer says whether it is real. The new one is marked simulated.")
    return tr(
        "The log no longer says whether it is real. The new one is marked real: if that is "
        "wrong, salvage it again with --simulated."
    )


def restore_question(backup: Path, log: Path) -> str:
    return tr(
        "Put {backup} in the place of {log}? What was recorded after the backup stays in the old "
        "log, which is kept beside it.",
        backup=backup,
        log=log,
    )


def restored_text(log: Path, events: int, set_aside: Path | None) -> str:
    text = ngettext(
        "{path} is restored, with {count:,} event.",
        "{path} is restored, with {count:,} events.",
        events,
        path=log,
    )
    return (
        f"{text} {tr('The old files are kept as {path}.', path=set_aside)}" if set_aside else text
    )


def saved_rows_text(path: Path, rows: int) -> str:
    text = ngettext(
        "{path} is saved, with {count:,} row.",
        "{path} is saved, with {count:,} rows.",
        rows,
        path=path,
    )
    if rows > _EXCEL_ROWS and path.suffix.lower() == ".csv":
        return f"{text} {tr('Excel would show only the first 1,048,575: use .xlsx for it.')}"
    if rows > _EXCEL_ROWS and path.suffix.lower() == ".xlsx":
        return f"{text} {tr('They go on over several sheets.')}"
    return text
