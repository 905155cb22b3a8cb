"""Proposes a point for each column of a table, and applies a mapping over that."""

import re
from collections.abc import Mapping, Sequence
from datetime import tzinfo

from rmmconsole.maintenance.vendors.tables.layout import find_layout, unknown_name
from rmmconsole.maintenance.vendors.tables.mapping import ColumnMapping, TableMapping
from rmmconsole.maintenance.vendors.tables.rows import TableRows
from rmmconsole.maintenance.vendors.tables.source import ReadingSource, Remarks, SourceColumn
from rmmconsole.maintenance.vendors.zones import parse_zone
from rmmconsole.navaid.point_names import KNOWN_POINTS, folded, known_spelling
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_stream import TableStream

_ZONE_IN_HEADING = re.compile(r"(?<![a-z])(?:utc|gmt)( ?[-+]\d\d?(?::?\d\d)?)?(?![a-z])")


def point_name_of(label: str) -> str:
    """`Monitor 1 Bearing` is `mon1.bearing`, and `MON1 CL DDM` is `mon1.cl_ddm`."""
    words = re.sub(r"[^\w.]+", "_", folded(label)).strip("_.")
    words = re.sub(r"^(?:mon|monitor)_?([12])[_.]", r"mon\1.", words)
    words = re.sub(r"^(?:tx|transmitter)_?([12])[_.]", r"tx\1.", words)
    known = known_spelling(words)
    return known if known in KNOWN_POINTS else words


def mapped(
    proposed: Sequence[SourceColumn], chosen: Mapping[str, ColumnMapping]
) -> tuple[SourceColumn, ...]:
    """A column is named by its heading, with or without its unit."""
    columns = list(proposed)
    for name, own in chosen.items():
        places = [n for n, c in enumerate(proposed) if c.heading == name] or [
            n for n, c in enumerate(proposed) if name.casefold() == c.label.casefold()
        ]
        if len(places) != 1:
            raise unknown_name(name, [column.heading for column in proposed])
        column = columns[places[0]]
        changes = own.model_dump(exclude_none=True)
        columns[places[0]] = column._replace(mapping=column.mapping.model_copy(update=changes))
    return tuple(columns)


def table_source(stream: TableStream, mapping: TableMapping, zone: tzinfo | None) -> ReadingSource:
    layout, remarks = find_layout(stream, mapping), Remarks()
    device = "normarc" if layout.is_normarc else point_name_of(stream.path.stem) or "table"
    proposed: list[SourceColumn] = []
    for column in layout.columns:
        name = point_name_of(column.label.removeprefix(f"{mapping.device}."))
        if not name or any(name == each.mapping.point for each in proposed):
            name = f"{name or 'column'}_{column.index + 1}"
        is_padding = not column.example and column.heading == f"column {column.index + 1}"
        is_used = not (column.is_text or is_padding or column.index == layout.row_status)
        own = ColumnMapping(point=name if is_used else "", unit=column.unit)
        proposed.append(SourceColumn(column.heading, column.label, column.example, own))
    if layout.is_normarc:
        own = ColumnMapping(point="alarm", unit="")
        proposed.append(SourceColumn("Status", "Alarm outside TEST", "", own))
    columns = mapped(proposed, mapping.columns)
    used = [c for c, each in zip(layout.columns, columns, strict=False) if each.mapping.point]
    if stated := _ZONE_IN_HEADING.search(layout.time_heading.lower()):
        zone = parse_zone(stated[1] or "UTC")
    with_alarm = layout.is_normarc and bool(columns[-1].mapping.point)
    rows = TableRows(stream, layout, used, mapping, zone, remarks, with_alarm)
    if layout.lines_before:
        remarks.notes.append(tr("Lines above the table: {count}", count=layout.lines_before))
    if layout.other_sheets:
        remarks.notes.append(tr("Sheets not used: {list}", list=", ".join(layout.other_sheets)))
    settled = mapping.changed(
        sheet=layout.sheet or None,
        time=layout.time_heading,
        date_order=rows.date_order,
        decimal=rows.decimal,
    )
    name = "Normarc 7000" if layout.is_normarc else "CSV" if stream.delimiter else "xlsx"
    return ReadingSource(
        *(name, device, layout.is_normarc, settled, zone, columns, rows, remarks),
        done=lambda: stream.done,
        status_codes=rows.status_codes,
    )
