"""Words for what became of an imported table."""

from datetime import UTC, tzinfo

from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.history.storage.records import Record
from rmmconsole.history.storage.table_imports import ImportState, TableImport
from rmmconsole.maintenance.vendors.tables.source import ReadingSource
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.point_names import KNOWN_POINTS, split_point
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import phrase, tr

_STATES = {
    ImportState.COMPLETE: phrase("imported"),
    ImportState.UNFINISHED: phrase("unfinished, and not shown"),
    ImportState.WITHDRAWN: phrase("withdrawn"),
}


def span_text(record: Record, zone: tzinfo | None) -> str:
    ends = (moment_text(record.data[end], zone) for end in ("first_ms", "last_ms"))
    return " – ".join(dict.fromkeys(ends))


def import_cells(each: TableImport) -> list[str]:
    """The number, state, device, file, time zone and period."""
    record, data = each.record, each.record.data
    zone = data["timezone"] or tr("the computer's zone")
    return [
        str(record.id),
        tr(_STATES[each.state]),
        record.device,
        data["file"],
        zone,
        span_text(record, UTC),
    ]


def receipt_lines(record: Record, source: ReadingSource, device: Device) -> list[str]:
    data, when = record.data, span_text(record, source.zone)
    rows = tr(
        "rows: {read} read, {left_out} left out", read=data["rows"], left_out=data["rows_left_out"]
    )
    lines = [
        f"{device.title} ({source.format}), {when} ({rows}): {tr('imported')}",
        tr(
            "Import {number}. Points: {points}. Cells with no reading: {empty}.",
            number=record.id,
            points=len(data["points"]),
            empty=data["unmeasured"],
        ),
        *remarks_on(source, device),
    ]
    if codes := ", ".join(f"{n} {code}" for code, n in source.status_codes.items() if code):
        lines.append(tr("Status cells: {list}", list=codes))
    if data["last_ms"] > record.utc_ms + DAY_MS:
        lines.append(tr("Some rows are dated in the future. Check the clock and the dates."))
    return lines


def remarks_on(source: ReadingSource, device: Device | None) -> list[str]:
    lines = source.remarks.lines()
    if unused := [column.heading for column in source.columns if not column.mapping.point]:
        lines.append(tr("Columns not used: {list}", list=", ".join(unused)))
    if source.is_recognised and not source.mapping.device:
        lines.append(
            tr("The file does not name its station. If the log takes several, name the device.")
        )
    known = (name for name in (device.profile.points if device else ()) if name in KNOWN_POINTS)
    if device and not device.is_navaid and any(split_point(name)[0] == "mon" for name in known):
        lines.append(tr("Give the device's kind to hold these readings against the standard."))
    if source.zone is None:
        lines.append(tr("No time zone was given, so the computer's own was taken."))
    return lines
