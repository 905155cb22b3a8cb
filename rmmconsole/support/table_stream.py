"""Reads a CSV or xlsx file of any length row by row. The format comes from the content."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import delimiter_of, is_workbook, open_quote, unreadable_xlsx
from rmmconsole.support.text_reader import encoding_of, read_start

Cell = str | float  # only a workbook has cells that are numbers already
Row = tuple[int, list[Cell]]  # after the number of its line

_START_BYTES = 200_000
_WIDE_MARKS = (b"\xff\xfe", b"\xfe\xff")
_LONGEST_LINE = 1_000_000
_HOLDS_A_ROW = re.compile(r"\n.*(?:\d[-/.]\d+[-/.]\d|\d:\d\d|\d{10})")


class TableStream:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.done = 0.0  # the part of the file that the latest `rows` has read
        self.start = self.delimiter = self._encoding = ""
        self.sheets = [""]
        data = read_start(path, _START_BYTES)
        if is_workbook(path):
            from rmmconsole.support.workbook_stream import WorkbookStream  # openpyxl loads slowly

            with self._explained():
                self._workbook = WorkbookStream(path)
            self.sheets = list(self._workbook.parts)
            return
        is_cut = len(data) == _START_BYTES
        # A power cut leaves NULs in a logger's file. Those of UTF-16 are all odd, or all even.
        is_wide = data[:2] in _WIDE_MARKS or abs(data[::2].count(0) - data[1::2].count(0)) > 8
        self._encoding = encoding_of(data if is_wide else data.replace(b"\0", b" "), path, is_cut)
        text = data.decode(self._encoding, "replace").replace("\ufeff", "")
        self._line_end = "\n" if "\n" in text else "\r"
        self.start = re.sub(r"\r+\n?", "\n", text)
        stated = re.match(r'"?sep=(.)', self.start, re.IGNORECASE)
        self.delimiter = stated[1] if stated else delimiter_of(self.start)

    def rows(self, sheet: str = "") -> Iterator[Row]:
        """The rows that are not empty."""
        return self._text_rows() if self.delimiter else self._sheet_rows(sheet)

    def _text_rows(self) -> Iterator[Row]:
        size, line = max(1, self.path.stat().st_size), 1
        with io.TextIOWrapper(
            self.path.open("rb"), self._encoding, "replace", self._line_end
        ) as file:
            lines = iter(lambda: file.readline(_LONGEST_LINE), "")
            reader = csv.reader(
                (each.strip("\0\ufeff\x1a\r\n") + "\n" for each in lines),
                delimiter=self.delimiter,
                skipinitialspace=True,
            )
            try:
                for cells in reader:
                    if reader.line_num > line and any(map(_HOLDS_A_ROW.search, cells)):
                        raise open_quote(self.path, line)
                    if line % 256 == 0:
                        self.done = file.buffer.tell() / size
                    if any(map(str.strip, cells)):
                        yield line, list(cells)
                    line = reader.line_num + 1
            except csv.Error as error:
                raise InputError(
                    tr(
                        "{path}, line {line}: not a table ({cause}).",
                        path=self.path,
                        line=line,
                        cause=error,
                    )
                ) from error

    def _sheet_rows(self, name: str) -> Iterator[Row]:
        with self._explained():
            for line, cells, done in self._workbook.rows(name):
                self.done = done
                if any(each != "" for each in cells):
                    yield line, cells

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
            raise unreadable_xlsx(self.path, error) from error


def text_of(cell: Cell) -> str:
    return " ".join(cell.replace("\u200b", "").split()) if isinstance(cell, str) else f"{cell:.15g}"
