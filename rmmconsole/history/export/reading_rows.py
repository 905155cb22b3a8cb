"""Readings as rows: one a sample, or one a poll with a column for each point."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlite_utils import Database

from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.export.table_writers import ExportTable, Row, save_table
from rmmconsole.history.query.samples import PollRow, Selection, read_poll_rows, read_samples
from rmmconsole.history.storage.catalogue import read_scans
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.poll_arrays import Damaged, chunks_between
from rmmconsole.history.storage.recent_polls import recent_polls
from rmmconsole.history.storage.station_description import read_description
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


def _estimate_size(db: Database, selection: Selection) -> tuple[int, int]:
    """How many polls and samples there are: nearly exact, and quick."""
    start_ms, end_ms = selection.start_ms, selection.end_ms
    polls = samples = 0.0
    for scan in read_scans(db).values():
        if not (width := len(selection.indexes(scan))):
            continue
        runs = [(c.polls, c.start_ms, c.end_ms) for c in chunks_between(db, scan, start_ms, end_ms)]
        unsealed = recent_polls(db, scan, start_ms, end_ms, lambda *_: None)
        runs += [(len(run.times_ms), run.times_ms[0], run.times_ms[-1]) for run in unsealed]
        for count, first_ms, last_ms in runs:
            inside_ms = min(last_ms, end_ms) - max(first_ms, start_ms)
            part = count * (inside_ms + 1) / (last_ms - first_ms + 1)
            polls, samples = polls + part, samples + part * width
    return math.ceil(polls), math.ceil(samples)


def readings_table(db: Database, selection: Selection, long: bool, damaged: Damaged) -> ExportTable:
    polls, samples = _estimate_size(db, selection)
    if long:
        rows = read_samples(db, selection, damaged)
        return ExportTable("readings", ("device", "point", "value", "quality"), rows, samples)
    columns: dict[tuple[str, str, str], int] = {}
    for scan in read_scans(db).values():
        for point in (scan.points[index] for index in selection.indexes(scan)):
            columns.setdefault((point.device, point.name, point.unit), len(columns))
    names = [f"{device}.{name}" + (f" ({unit})" if unit else "") for device, name, unit in columns]
    wide = _wide(read_poll_rows(db, selection, damaged), columns)
    return ExportTable("readings", names, wide, polls)


def _wide(polls: Iterable[PollRow], columns: dict[tuple[str, str, str], int]) -> Iterator[Row]:
    """A value that is not good is an empty cell, and a time with no polls an empty row."""
    positions: dict[int, list[int]] = {}
    expires_ms: int | None = None
    for utc_ms, scan, points, values, _ in polls:
        if expires_ms is not None and utc_ms > expires_ms:
            yield expires_ms, *[None] * len(columns)
        expires_ms = max(expires_ms or utc_ms, utc_ms + scan.lifetime_ms)
        if scan.id not in positions:
            positions[scan.id] = [columns[p.device, p.name, p.unit] for p in points]
        cells: list[object] = [None] * len(columns)
        for position, value in zip(positions[scan.id], values, strict=True):
            cells[position] = value
        yield utc_ms, *cells


def export_readings(
    path: Path, target: Path, selection: Selection, long: bool, progress: Progress, damaged: Damaged
) -> int:
    """Gives the number of rows."""
    with open_for_reading(path) as db:
        table = readings_table(db, selection, long, damaged)
        if not table.about_rows:
            raise InputError(tr("Nothing was recorded in this span. Choose another."))
        zone = read_description(db).station(path).timezone
        return save_table(table, target, zone, progress)
