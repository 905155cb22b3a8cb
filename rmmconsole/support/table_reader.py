"""Reads a user's CSV or xlsx file into rows of text.

Every cell that holds something is handed on, or the file is refused with the place named.
"""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.support.text_reader import read_start, read_text

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell, MergedCell
    from openpyxl.worksheet.worksheet import Worksheet

MAX_ROWS = 20_000
MAX_COLUMNS = 256
_BYTES_A_ROW, _UNPACKED_BYTES_A_ROW = 100, 1000  # the limits on size follow that on rows
_DELIMITERS = ",;\t|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NUMBER = re.compile(r"[+-]?\d[\d.,]*\s?[^\d=:：]{0,2}|0x[0-9a-f]+", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
# A format such as 0.0" ft". One that scales the number, or sets text among its digits, is not.
_UNIT = re.compile(
    r"(?:\[.*?\])*(?:General|[#0?,]*[#0?](?:\.[#0?]*)?)"
    r'((?:"[^"]*"|[\\_].|[^#0?,.%;"E\\_])*)(?:;|$)'
)
_SHOWN_ROWS, _SHOWN_CHARACTERS = 20, 60


@dataclass(frozen=True)
class TableRow:
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def text(self) -> str:
        """The start of the row, for a message."""
        whole = " | ".join(filter(None, self.cells))
        return whole if len(whole) <= _SHOWN_CHARACTERS else f"{whole[:_SHOWN_CHARACTERS]}…"


@dataclass(frozen=True)
class LeftOut:
    row: TableRow
    why: str
    sheet: str = ""

    def __str__(self) -> str:
        place = tr("Line {line}", line=self.row.line) + (f" [{self.sheet}]" if self.sheet else "")
        return tr(
            "{place} is left out ({why}): {row}", place=place, why=self.why, row=self.row.text
        )


@dataclass(frozen=True)
class RowCount:
    """What a reader did with the rows of a file. Headers and empty rows are in neither count."""

    read: int = 0
    left_out: Sequence[LeftOut] = ()

    def summary(self) -> str:
        return tr("Rows read: {read}. Left out: {left}.", read=self.read, left=len(self.left_out))

    def lines(self) -> list[str]:
        """The summary, then the first rows that were left out, each with its reason."""
        more = len(self.left_out) - _SHOWN_ROWS
        return [
            self.summary(),
            *map(str, self.left_out[:_SHOWN_ROWS]),
            *(
                [ngettext("… and {count} more row.", "… and {count} more rows.", more)]
                if more > 0
                else []
            ),
        ]


def read_sheets(
    path: Path, max_rows: int = MAX_ROWS, units: bool = False, western: bool = False
) -> dict[str, list[TableRow]]:
    """The rows that are not empty, by sheet. A CSV file is one sheet with no name.

    With `units`, a number keeps the unit that its format shows after it. For `western`, see
    `read_text`.
    """
    is_xlsx = is_workbook(path)
    sheets = (
        _read_xlsx(path, max_rows, units) if is_xlsx else {"": _read_csv(path, max_rows, western)}
    )
    sheets = {name: rows for name, rows in sheets.items() if rows}
    if not sheets:
        raise InputError(tr("{path} has no rows.", path=path))
    return sheets


def is_workbook(path: Path) -> bool:
    if (magic := read_start(path, 4)) == _OLD_EXCEL:
        raise InputError(
            tr("{path} is an old or locked Excel file. Save it as xlsx or CSV.", path=path)
        )
    return magic == b"PK\x03\x04"


def unreadable_xlsx(path: Path, cause: Exception) -> InputError:
    return InputError(
        tr(
            "{path} cannot be read as xlsx: {cause}. Save it again, or as CSV.",
            path=path,
            cause=cause,
        )
    )


def _too_large(path: Path, max_rows: int) -> InputError:
    return InputError(
        tr("{path} is too large; the limit is {most} rows.", path=path, most=max_rows)
    )


def _too_wide(path: Path | str, line: int) -> InputError:
    return InputError(
        tr(
            "{path}, line {line}: there is a cell beyond column {most}, which is the limit. "
            "Take out the columns that are not needed.",
            path=path,
            line=line,
            most=MAX_COLUMNS,
        )
    )


def open_quote(path: Path, line: int) -> InputError:
    return InputError(
        tr(
            '{path}, line {line}: a quote (") opens a cell and is not closed on that line, so the '
            "rows after it would be lost. Close the quote or take it out.",
            path=path,
            line=line,
        )
    )


def _tidy(line: int, cells: list[str]) -> list[TableRow]:
    cells = [" ".join(cell.replace("\u200b", "").split()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [TableRow(line, tuple(cells))] if cells else []


def _read_csv(path: Path, max_rows: int, western: bool) -> list[TableRow]:
    text = read_text(path, max_rows * _BYTES_A_ROW, western)
    first = text.partition("\n")[0].strip().strip('"')
    stated = first[4:5] if first.lower().startswith("sep=") else ""
    delimiter, lines = stated or delimiter_of(text), text.split("\n")
    rows: list[TableRow] = []
    several_lines = []
    for line, last, cells in _records(path, lines, delimiter):
        if stated and line == 1:
            continue
        if last > line:
            several_lines.append((line, lines[line - 1 : last], cells))
        rows += _tidy(line, cells)
        if rows and len(rows[-1].cells) > MAX_COLUMNS and last == line:
            raise _too_wide(path, line)
        if len(rows) > max_rows:
            raise _too_large(path, max_rows)
    if several_lines:
        shape = _RowShape(rows, delimiter, {line: written for line, written, _ in several_lines})
        for line, written, cells in several_lines:
            if shape.hides_rows(written, cells):
                raise open_quote(path, line)
            if any(cells[MAX_COLUMNS:]):
                raise _too_wide(path, line)
    return rows


def _records(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each record's first line, last line and cells."""
    # Only a quote that is never closed carries a record into the line that is added here.
    reader = csv.reader(
        (f"{line}\n" for line in (*lines, "")), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if line <= len(lines) < reader.line_num:
                raise open_quote(path, line + sum(cell.count("\n") for cell in cells[:-1]))
            yield line, reader.line_num, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if reader.line_num > line:
            raise open_quote(path, line) from error
        raise InputError(
            tr("{path}, line {line}: not a table ({cause}).", path=path, line=line, cause=error)
        ) from error


class _RowShape:
    """What the rows of one file look like: how wide they are and where their numbers stand.

    It tells a note of several lines from rows that lie between two stray quotes.
    """

    def __init__(
        self, rows: Sequence[TableRow], delimiter: str, doubtful: dict[int, list[str]]
    ) -> None:
        self._delimiter = delimiter
        plain = [row.cells for row in rows if row.line not in doubtful]
        self._width = max(map(len, plain or [row.cells for row in rows]), default=0)
        sample: list[Sequence[str]] = [row.cells for row in rows[:200]]
        if len(plain) < 3:  # too few to go by, as when a quote has swallowed the rest
            sample += (line.split(delimiter) for lines in doubtful.values() for line in lines[:200])
        self._numbers = {n for cells in sample for n, c in enumerate(cells) if _NUMBER.fullmatch(c)}

    def hides_rows(self, written: list[str], cells: list[str]) -> bool:
        """Whether a record that spans several lines holds other rows."""
        long_cells = [cell for cell in cells if "\n" in cell]
        if any(self._fits(line) for cell in long_cells for line in cell.split("\n")[1:]):
            return True
        is_stray = (
            any(self._delimiter in cell for cell in long_cells)
            or any(cells[self._width :])
            or self._is_broken(written)
        )
        return is_stray and sum(map(self._fits, written)) > 1

    def _fits(self, line: str) -> bool:
        cells = [cell.strip('" ') for cell in line.split(self._delimiter)]
        numbers = sum(bool(_NUMBER.fullmatch(cells[n])) for n in self._numbers if n < len(cells))
        is_as_wide = len(cells) >= max(2, self._width)
        return numbers >= 2 or (is_as_wide and (numbers > 0 or not self._numbers))

    def _is_broken(self, written: list[str]) -> bool:
        """Whether text follows a closing quote, which no spreadsheet writes."""
        try:
            list(csv.reader(written, delimiter=self._delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return True
        return False


def delimiter_of(text: str) -> str:
    """The one that gives the most rows of one width. csv.Sniffer is misled by a title line."""

    def evenness(delimiter: str) -> tuple[int, int]:
        try:
            whole = list(islice(csv.reader(io.StringIO(text), delimiter=delimiter), 200))
        except csv.Error:
            whole = []
        # Where a stray quote has swallowed the rows, the lines are split without regard to quotes.
        rows = whole
        if not whole or any("\n" in cell and delimiter in cell for row in whole for cell in row):
            rows = [line.split(delimiter) for line in text.split("\n", 200)[:200]]
        counts = [Counter(len(row) for row in way if len(row) > 1) for way in (whole, rows)]
        return max(((n, width) for c in counts for width, n in c.items()), default=(0, 0))

    return max(_DELIMITERS, key=evenness)


def _read_xlsx(path: Path, max_rows: int, units: bool) -> dict[str, list[TableRow]]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            archive = zipfile.ZipFile(file)
            if sum(p.file_size for p in archive.infolist()) > max_rows * _UNPACKED_BYTES_A_ROW:
                raise _too_large(path, max_rows)
            book = openpyxl.load_workbook(file, data_only=True, keep_links=False)
            sheets = {each.title: _rows_of(each, path, max_rows, units) for each in book.worksheets}
            parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
            if any(map(_FORMULA.search, parts)) or any(
                sheet.max_column > MAX_COLUMNS for sheet in book.worksheets
            ):
                _refuse_unread_cells(path, file, book, any(map(_NEVER_CALCULATED.search, parts)))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise unreadable_xlsx(path, error) from error


def _refuse_unread_cells(
    path: Path, file: IO[bytes], values: "Workbook", never_calculated: bool
) -> None:
    """Cells beyond the last column, and formulas whose result was not saved with them.

    A program that writes formulas without working them out saves no result, or 0.
    """
    import openpyxl

    for sheet in openpyxl.load_workbook(file, read_only=True, keep_links=False).worksheets:
        sheet.reset_dimensions()
        for cell in (c for cells in sheet.iter_rows() for c in cells if c.value is not None):
            saved = values[sheet.title][cell.coordinate]
            if cell.column > MAX_COLUMNS:
                raise _too_wide(f"{path} [{sheet.title}]", cell.row)
            is_missing = saved.value is None and saved.data_type != "str"  # "str" is empty text
            if cell.data_type == "f" and (is_missing or (never_calculated and saved.value == 0)):
                raise InputError(
                    tr(
                        "{path}, cell {cell}: the formula's result was not saved. Open the file "
                        "in a spreadsheet program, let it calculate, and save it again.",
                        path=f"{path} [{sheet.title}]",
                        cell=cell.coordinate,
                    )
                )


def _rows_of(sheet: "Worksheet", path: Path, max_rows: int, units: bool) -> list[TableRow]:
    if sheet.max_row > max_rows:
        raise _too_large(path, max_rows)
    rows = sheet.iter_rows(max_col=min(sheet.max_column, MAX_COLUMNS))
    grid = [[_with_unit(c) if units else _text_of(c.value) for c in cells] for cells in rows]
    for merged in sheet.merged_cells.ranges:  # one cell over several rows holds for each of them
        first, *rest = grid[merged.min_row - 1 : merged.max_row] or [[]]
        for cells in rest if merged.min_col <= len(first) else ():
            cells[merged.min_col - 1] = first[merged.min_col - 1]
    return [row for line, cells in enumerate(grid, 1) for row in _tidy(line, cells)]


def _text_of(cell: object) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _with_unit(cell: "Cell | MergedCell") -> str:
    text, form = _text_of(cell.value), cell.number_format
    if type(cell.value) not in (int, float):
        return text
    if re.match(r'"0x"|\\0\\?x', form):  # the digits are shown, and meant, as hex
        return f"0x{text}"
    shown = _UNIT.match(form)
    return text + (re.sub(r'["\\]|_.', "", shown[1]) if shown else "")
