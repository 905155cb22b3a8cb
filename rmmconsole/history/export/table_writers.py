"""Rows that begin with a time, streamed into CSV, xlsx or a plain SQLite table."""

import csv
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from rmmconsole.history.export.output_file import Progress, atomic_user_file
from rmmconsole.support.clock import as_datetime, iso_utc
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

Row = Sequence[Any]  # milliseconds since 1970, then a value for each column

SHEET_ROWS = 1_048_576  # Excel's limit, with the header
MAX_XLSX_CELLS = 30_000_000  # some minutes of writing, and about what Excel opens with ease
_MAX_COLUMNS = {".xlsx": 16_382, ".csv": 1_000_000, ".sqlite": 1998, ".db": 1998}
_EXACT_IN_EXCEL = 10**15
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class ExportTable:
    name: str
    columns: Sequence[str]  # after the time
    rows: Iterable[Row]
    about_rows: int


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from running a device's or a user's text as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(table: ExportTable, out: TextIO, line_end: str = "\n") -> None:
    time_of, text_of = lru_cache(maxsize=1)(iso_utc), lru_cache(maxsize=4096)(as_text)
    writer = csv.writer(out, lineterminator=line_end)
    writer.writerow(("time", *map(as_text, table.columns)))
    writer.writerows(
        (time_of(utc_ms), *[text_of(cell) if isinstance(cell, str) else cell for cell in cells])
        for utc_ms, *cells in table.rows
    )


def save_table(table: ExportTable, target: Path, zone: tzinfo | None, progress: Progress) -> int:
    """The target's suffix names the format. Gives the number of rows."""
    suffix = target.suffix.lower()
    _refuse_beyond_limits(table, target, suffix)
    written = 0

    def counted() -> Iterator[Row]:
        nonlocal written
        every = max(1, 20_000 // (len(table.columns) + 1))
        for written, row in enumerate(table.rows, 1):
            if written % every == 0:
                progress(min(1, written / max(1, table.about_rows)))
            yield row

    with atomic_user_file(target) as draft:
        if suffix == ".csv":
            # Without the mark, Excel reads a file in the system's code page.
            with draft.open("w", encoding="utf-8-sig", newline="") as out:
                write_csv(replace(table, rows=counted()), out, "\r\n")
        elif suffix == ".xlsx":
            _write_xlsx(replace(table, rows=counted()), draft, zone)
        else:
            _write_sqlite(replace(table, rows=counted()), draft)
        progress(1)
    return written


def _refuse_beyond_limits(table: ExportTable, target: Path, suffix: str) -> None:
    width = len(table.columns)
    if suffix not in _MAX_COLUMNS:
        raise InputError(tr("{path}: end the name with .csv, .xlsx or .sqlite.", path=target))
    if width > _MAX_COLUMNS[suffix]:
        raise InputError(
            tr(
                "{path}: {count} columns are more than this format holds. Choose fewer points, "
                "or one row a sample.",
                path=target,
                count=width,
            )
        )
    if suffix == ".xlsx" and (cells := table.about_rows * (width + 2)) > MAX_XLSX_CELLS:
        raise InputError(
            tr(
                "{path}: about {count:,} cells, where a workbook takes {most:,}. Choose a shorter "
                "span or fewer points, or save as .csv or .sqlite.",
                path=target,
                count=cells,
                most=MAX_XLSX_CELLS,
            )
        )


def _write_xlsx(table: ExportTable, path: Path, zone: tzinfo | None) -> None:
    """What does not fit on a sheet goes on in the next."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, rows = Workbook(write_only=True), iter(table.rows)
    header = [tr("Time (UTC)"), tr("Station time"), *table.columns]

    def cell(value: Any) -> Any:
        if isinstance(value, int) and abs(value) >= _EXACT_IN_EXCEL:
            value = str(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
        text.data_type = "s"  # openpyxl would take a leading = for a formula
        return text

    def time(utc_ms: int, local: bool) -> Any:
        moment = as_datetime(utc_ms).astimezone(zone) if local else as_datetime(utc_ms)
        made = WriteOnlyCell(sheet, moment.replace(tzinfo=None))
        made.number_format = "yyyy-mm-dd hh:mm:ss.000"
        return made

    try:
        first = next(rows, None)
        while first is not None or not book.worksheets:
            sheet = book.create_sheet(f"{table.name} {len(book.worksheets) + 1}")
            sheet.freeze_panes = "C2"
            for number, name in enumerate(header, 1):
                width = 24 if number <= 2 else 70 if name == "text" else max(12, len(name) + 2)
                sheet.column_dimensions[get_column_letter(number)].width = width
            sheet.append([cell(name) for name in header])
            for utc_ms, *cells in chain(filter(None, [first]), islice(rows, SHEET_ROWS - 2)):
                sheet.append([time(utc_ms, False), time(utc_ms, True), *map(cell, cells)])
            first = next(rows, None)
    except BaseException:
        for sheet in book.worksheets:
            sheet.close()
            sheet._writer.cleanup()  # type: ignore[attr-defined]  # its temporary file
        raise
    book.save(path)


def _write_sqlite(table: ExportTable, path: Path) -> None:
    names: dict[str, str] = {}
    for name in ("time", "time_ms", *table.columns):
        while name.lower() in names:  # SQLite does not tell letter cases apart
            name += "_"
        names[name.lower()] = '"' + name.replace('"', '""').replace("\0", "") + '"'
    time_of = lru_cache(maxsize=1)(iso_utc)

    def plain(value: Any) -> Any:
        too_large = isinstance(value, int) and abs(value) >= 2**63
        return str(value) if too_large or isinstance(value, str) else value

    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA journal_mode = OFF")
        db.execute(f"CREATE TABLE {table.name} ({', '.join(names.values())})")
        db.executemany(
            f"INSERT INTO {table.name} VALUES ({', '.join('?' * len(names))})",
            ((time_of(utc_ms), utc_ms, *map(plain, cells)) for utc_ms, *cells in table.rows),
        )
        db.commit()
