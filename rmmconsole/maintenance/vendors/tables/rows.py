"""Turns a table's rows into times and numbers, and counts all that it leaves out."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import cast

from rmmconsole.maintenance.vendors.tables.layout import TableColumn, TableLayout
from rmmconsole.maintenance.vendors.tables.mapping import (
    DateOrder,
    DecimalSign,
    Question,
    TableMapping,
)
from rmmconsole.maintenance.vendors.tables.numbers import (
    PLACEHOLDERS,
    AmbiguousNumber,
    NumberReader,
    is_unmeasured,
    signs_of,
)
from rmmconsole.maintenance.vendors.tables.source import Remarks, TimedRow, bad_line
from rmmconsole.maintenance.vendors.tables.times import (
    LAST_UNSET_YEAR,
    dates_in,
    parse_time,
    passes_of,
    skipped_hour_text,
    utc_candidates_ms,
    which_hour,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.table_stream import Cell, Row, TableStream, text_of

_MEASURED = {
    "",
    "w",
    "a",
    "ok",
    "good",
    "valid",
    "normal",
    "warning",
    "alarm",
    "正常",
    "告警",
    "预警",
}
_LINK_DOWN = {"offline", "timeout", "comm fail", "link lost", "disconnected", "离线", "通信中断"}
_DAY_MS = 86_400_000
_GAP = phrase("Rows from a clock that was not set, left as gaps: {count}, first on line {line}")
_NO_ROW = phrase("Lines with no time, such as notes and totals: {count}, first on line {line}")
_SHORT = phrase("Rows with fewer cells than headings: {count}, first on line {line}")


class TableRows:
    def __init__(
        self,
        stream: TableStream,
        layout: TableLayout,
        columns: Sequence[TableColumn],
        mapping: TableMapping,
        zone: tzinfo | None,
        remarks: Remarks,
        with_alarm: bool,
    ) -> None:
        self._stream, self._layout, self._columns = stream, layout, columns
        self._mapping, self._zone, self._remarks = mapping, zone, remarks
        self.status_codes: Counter[str] = Counter()
        self._with_alarm = with_alarm  # a last value, which tells of a Normarc monitor in alarm
        self.date_order = mapping.date_order or self._find_date_order()
        self.decimal = mapping.decimal or self._find_decimal_sign()
        sign, is_stated = self.decimal or DecimalSign.POINT, mapping.decimal is not None
        self._readers = [NumberReader(sign, is_stated, c.unit, c.has_switches) for c in columns]
        self._indexes = [column.index for column in columns]
        self._paired = [(n, c.status) for n, c in enumerate(columns) if c.status is not None]
        stated = mapping.no_value
        # Once one number stands for no reading, the other usual ones are still asked about.
        self._placeholders = frozenset(() if stated == () else (*PLACEHOLDERS, *(stated or ())))

    def __iter__(self) -> Iterator[TimedRow]:
        """In the order of the file. A gap has no values."""
        repeated: list[tuple[tuple[int, int], TimedRow]] = []
        last_ms: int | None = None
        for candidates_ms, row in self._local_rows():
            is_repeated = candidates_ms[0] < candidates_ms[1]
            goes_on = is_repeated and repeated and abs(row.utc_ms - repeated[0][1].utc_ms) < _DAY_MS
            if repeated and row.values and not goes_on:
                yield from self._resolved(repeated, last_ms, row.utc_ms)
                repeated = []
            if is_repeated or repeated:
                repeated.append((candidates_ms, row))
            else:
                last_ms = row.utc_ms if row.values else last_ms
                yield row
        yield from self._resolved(repeated, last_ms, None)

    def _body(self) -> Iterator[Row]:
        rows = self._stream.rows(self._layout.sheet)
        return (row for row in rows if row[0] >= self._layout.first_line)

    def _find_date_order(self) -> DateOrder | None:
        """None if every order gives the same dates."""
        orders, question = list(DateOrder), None
        for line, cells in self._body():
            text = self._layout.time_text(cells)
            dates = {order: day for order, day in dates_in(text).items() if order in orders}
            if not question and re.match(r"\d{4}", text):
                return None
            if len(dates) == 1:
                return next(iter(dates))
            orders = list(dates) or orders
            if len(set(dates.values())) > 1:
                question = question or (line, text, dates)
        if not question:
            return None if len(orders) == len(DateOrder) else orders[0]
        line, text, dates = question
        asked = tr("line {line}: which date is {given}?", line=line, given=repr(text))
        raise Question(asked, "date_order", {order: str(dates[order]) for order in orders})

    def _find_decimal_sign(self) -> DecimalSign | None:
        """None if no number has one."""
        doubtful: tuple[int, str] | None = None
        for line, cells in self._body():
            for cell in (cells[c.index] for c in self._columns if c.index < len(cells)):
                if not isinstance(cell, str) or not ("." in cell or "," in cell):
                    continue
                if len(signs := signs_of(cell)) == 1:
                    return signs.pop()
                # Between commas, no program writes a point for thousands and for nothing else.
                if signs and ("," in cell or self._stream.delimiter != ","):
                    doubtful = doubtful or (line, text_of(cell))
            if not self._stream.delimiter and not doubtful and float in map(type, cells):
                return None  # a workbook of real numbers
        if doubtful:
            raise _which_number(*doubtful)
        return None

    def _local_rows(self) -> Iterator[tuple[tuple[int, int], TimedRow]]:
        layout, order = self._layout, self.date_order or DateOrder.YMD
        rows, width_before = self._body(), 0
        following = next(rows, None)
        while following:
            (line, cells), following = following, next(rows, None)
            text = layout.time_text(cells)
            if (moment := parse_time(text, order)) is None:
                self._leave_out(line, cells, text)
                continue
            if moment.year <= LAST_UNSET_YEAR:
                self._remarks.leave_out(_GAP, line)
                yield (0, 0), TimedRow(line, 0, [])
                continue
            candidates_ms = utc_candidates_ms(moment, self._zone)
            is_short = bool(self._stream.delimiter) and len(cells) < min(width_before, layout.width)
            width_before = max(width_before, len(cells))
            if candidates_ms[0] > candidates_ms[1]:
                self._bad_row(line, skipped_hour_text(text))
            elif any(map(text_of, cells[layout.width :])):
                self._bad_row(line, tr("the row has more cells than there are headings."))
            elif is_short and not following:
                self._bad_row(line, tr("the last row is cut short."))
            else:
                if is_short:
                    self._remarks.note(_SHORT, line)
                cells += [""] * (layout.width - len(cells))
                yield candidates_ms, TimedRow(line, candidates_ms[0], self._values(line, cells))

    def _leave_out(self, line: int, cells: list[Cell], time: str) -> None:
        texts, header, column = (
            list(map(text_of, cells)),
            self._layout.header,
            self._layout.time_columns[0],
        )
        is_header = header[column:][:1] == tuple(texts[column:][:1]) != ("",)
        if header and is_header and list(filter(None, texts)) != list(filter(None, header)):
            text = tr("line {line}: other headings begin here. Split the file.", line=line)
            raise InputError(text)
        has_numbers = any(each[-1:].isdigit() for n, each in enumerate(texts) if n != column)
        is_note = not has_numbers and not time[:1].isdigit()
        is_total = not any(map(str.isdigit, time)) and any(
            each[:1].isalpha() and not is_unmeasured(each) for each in (time, texts[0])
        )
        if is_header or is_note or is_total:
            self._remarks.leave_out(_NO_ROW, line)
        else:
            self._bad_row(line, tr("{given} is not a date and time.", given=repr(time[:40])))

    def _bad_row(self, line: int, cause: str) -> None:
        if not self._mapping.skip_bad:
            raise bad_line(line, cause)
        self._remarks.leave_out_bad(line)

    def _values(self, line: int, cells: list[Cell]) -> list[float]:
        own = list(map(cells.__getitem__, self._indexes))
        if (column := self._layout.row_status) is not None and _says_unmeasured(cells[column]):
            own = [""] * len(own)
        for place, column in self._paired:
            code = text_of(cells[column])
            self.status_codes[code] += 1
            if code.lower() not in _MEASURED:
                if not _says_unmeasured(code):
                    self._bad_cell(
                        line, place, tr("{given} is not a known status.", given=repr(code[:40]))
                    )
                own[place] = ""
        try:
            if self._stream.delimiter or str in map(type, own):
                values = list(map(dict.__getitem__, self._readers, own))
            else:
                values = cast(list[float], own)
        except ValueError:
            values = [self._value(line, place, cell) for place, cell in enumerate(own)]
        if not self._placeholders.isdisjoint(values):
            values = self._without_placeholders(line, values)
        if self._with_alarm:
            values.append(self._normarc_alarm(cells, values))
        return values

    def _value(self, line: int, place: int, cell: Cell) -> float:
        try:
            return self._readers[place][cell]
        except AmbiguousNumber as error:
            raise _which_number(line, text_of(cell)) from error
        except ValueError:
            cause = tr("{given} is not a number like the others.", given=repr(text_of(cell)[:40]))
            self._bad_cell(line, place, cause)
            return math.nan

    def _bad_cell(self, line: int, place: int, cause: str) -> None:
        if not self._mapping.skip_bad:
            raise bad_line(line, f"{self._columns[place].heading}: {cause}")
        self._remarks.note(
            phrase("Cells that could not be read: {count}, first on line {line}"), line
        )

    def _without_placeholders(self, line: int, values: list[float]) -> list[float]:
        stated = self._mapping.no_value or ()
        values = [math.nan if value in stated else value for value in values]
        if self._placeholders.isdisjoint(values):
            return values
        place, value = next(each for each in enumerate(values) if each[1] in self._placeholders)
        text = tr(
            "line {line}: {column} holds {value}, which often stands for no reading. Does it here?",
            line=line,
            column=self._columns[place].heading,
            value=f"{value:.15g}",
        )
        answers = {(*stated, value): tr("It stands for no reading")}
        if not stated:  # or it would make readings of the numbers that were named before
            answers[()] = tr("It is a reading")
        raise Question(text, "no_value", answers)

    def _normarc_alarm(self, cells: list[Cell], values: list[float]) -> float:
        """The TEST channels are in alarm on a healthy station, so they do not count."""
        codes = [
            text_of(cells[column]).lower()
            for place, column in self._paired
            if " TEST " not in self._columns[place].heading and not math.isnan(values[place])
        ]
        return float("a" in codes) if codes else math.nan

    def _resolved(
        self,
        run: list[tuple[tuple[int, int], TimedRow]],
        before_ms: int | None,
        after_ms: int | None,
    ) -> Iterator[TimedRow]:
        if not (timed := [row for _, row in run if row.values]):
            return
        times_ms = [row.utc_ms for row in timed]
        if before_ms is not None:
            is_rising = before_ms < times_ms[0]
        elif after_ms is not None:
            is_rising = after_ms > times_ms[-1]
        else:
            is_rising = 2 * sum(map(int.__le__, times_ms, times_ms[1:])) >= len(times_ms) - 1
        if (passes := passes_of(times_ms, is_rising, self._mapping.repeated_hour)) is None:
            raise which_hour(timed[0].line)
        remaining = iter(passes)
        for candidates_ms, row in run:
            yield row._replace(utc_ms=candidates_ms[next(remaining)]) if row.values else row


def _says_unmeasured(status: Cell) -> bool:
    text = text_of(status).lower()
    return text not in ("", "-", "none") and (is_unmeasured(text) or text in _LINK_DOWN)


def _which_number(line: int, text: str) -> Question:
    answers = {
        DecimalSign.POINT: text.replace(",", ""),
        DecimalSign.COMMA: text.replace(".", "").replace(",", "."),
    }
    asked = tr("line {line}: which number is {given}?", line=line, given=repr(text))
    return Question(asked, "decimal", answers)
