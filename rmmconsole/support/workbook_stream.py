"""Reads the rows of an xlsx sheet quickly, in memory that does not grow with their number.

openpyxl reads the workbook's styles and shared strings, and each cell but a plain number or text.
Its own reader of rows is several times slower, and first goes through every sheet that does not
state its size.
"""

import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time
from functools import cached_property
from pathlib import Path
from string import digits
from typing import IO, Any
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

_DATA, _ROW, _VALUE, _INLINE, _TEXT = (
    f"{{{SHEET_MAIN_NS}}}{name}" for name in ("sheetData", "row", "v", "is", "t")
)
_PERCENTAGE = re.compile(r'(?<!["\\])%(?!")')
_BYTES_AT_ONCE = 32_768


class WorkbookStream:
    """Raises whatever the XML and zip readers raise. It keeps no file open between readings."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            reader = _opened(file)
            self.parts: dict[str, str] = {  # by the name of their sheet
                sheet.name: link.target
                for sheet, link in reader.parser.find_sheets()
                if link.target in reader.valid_files and "chartsheet" not in link.Type
            }

    @cached_property
    def _cells(self) -> "_CellReader":
        with self._path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            reader = _opened(file)
            reader.read_strings()
            apply_stylesheet(reader.archive, reader.wb)
        return _CellReader(reader.wb, reader.shared_strings)

    def rows(self, sheet: str) -> Iterator[tuple[int, list[str | float], float]]:
        """Each row's number and cells, and the part of the sheet that has been read."""
        cells_of, line = self._cells.of_row, 0
        with ZipFile(self._path) as archive, archive.open(self.parts[sheet]) as xml:
            size = archive.getinfo(self.parts[sheet]).file_size
            next(iterparse(xml, ("start",)))  # defusedxml refuses a sheet that declares entities
            xml.seek(0)
            for rows in _row_elements(xml):
                done = xml.tell() / size
                for row in rows:
                    line = int(float(row.get("r", line + 1)))
                    yield line, cells_of(row), done


def _opened(file: IO[bytes]) -> Any:
    reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    return reader


def _row_elements(xml: IO[bytes]) -> Iterator[list[Element]]:
    """Takes the finished rows out of the tree as it grows, so that no tag costs a Python call."""
    builder = TreeBuilder()
    document, parser = builder.start("document", {}), XMLParser(target=builder)
    while data := xml.read(_BYTES_AT_ONCE):
        parser.feed(data)
        if (table := document.find(f"*/{_DATA}")) is not None:
            finished = table[:-1]
            del table[:-1]
            yield [each for each in finished if each.tag == _ROW]
    parser.close()
    yield list(document.iter(_ROW))


class _CellReader:
    def __init__(self, book: Any, strings: list[str]) -> None:
        dates, self._strings = book._date_formats, strings
        self._parser: Any = WorkSheetParser(
            "", strings, True, book.epoch, dates, book._timedelta_formats
        )
        formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
        self._percentages = {
            number
            for number, style in enumerate(book._cell_styles)
            if number and _PERCENTAGE.search(formats.get(style.numFmtId, ""))
        }
        self._styles = range(max(1, len(book._cell_styles)))
        self._plain_styles: set[str | None] = {
            *map(str, {*self._styles} - self._percentages - dates)
        }
        if "0" in self._plain_styles:
            self._plain_styles.add(None)

    def of_row(self, row: Element) -> list[str | float]:
        cells: list[str | float] = []
        plain_styles, column = self._plain_styles, 0
        for cell in row:
            value: str | float
            kind, text = cell.get("t", "n"), cell.findtext(_VALUE)
            if kind == "n" and text and cell.get("s") in plain_styles:
                value = float(text) if "." in text or "e" in text.lower() else float(int(text))
                if len(text) > 15:
                    value = float(f"{value:.15g}")
            elif kind == "s" and text:
                value = self._strings[int(text)]
            elif kind == "inlineStr" and (inline := cell.find(_INLINE)) is not None:
                is_plain = len(inline) == 1 and inline[0].tag == _TEXT
                value = inline[0].text or "" if is_plain else self._as_shown(cell)
            else:
                value = self._as_shown(cell) if text else ""
            place = cell.get("r")
            column = column_index_from_string(place.rstrip(digits)) if place else column + 1
            if column == len(cells) + 1:
                cells.append(value)
            else:
                cells += [""] * (column - len(cells))
                cells[column - 1] = value
        return cells

    def _as_shown(self, cell: Element) -> str | float:
        """As the sheet shows it, where that differs from what it stores."""
        parsed = self._parser.parse_cell(cell)
        value, style = parsed["value"], parsed["style_id"]
        if type(value) in (int, float):
            if style not in self._styles:  # it may have been that of a date or a percentage
                raise LookupError(f"{cell.get('r', 'c')} s={style!r}")
            return float(f"{value * 100 if style in self._percentages else value:.15g}")
        if isinstance(value, datetime | date | time):
            return value.isoformat()
        return "" if value is None else str(value)
