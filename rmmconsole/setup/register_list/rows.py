"""Converts one row of a register list to one point."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any, TypeVar

from pydantic import ValidationError

from drivers.errors import Problem
from drivers.modbus.addresses import Addressing, RegisterTable, wire_address
from drivers.modbus.data_types import LAYOUTS, ByteOrder, DataType
from drivers.modbus.profile import ModbusPoint
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.columns import ColumnMeaning
from rmmconsole.support.errors import sentence
from rmmconsole.support.i18n import ngettext, phrase, tr
from rmmconsole.support.table_reader import TableRow

T = TypeVar("T")


class QuestionTopic(StrEnum):
    RADIX = "radix"
    ADDRESSING = "addressing"
    TABLE = "table"
    TYPE = "type"
    SCALE = "scale"
    BLANK_SCALE = "blank-scale"
    DECIMALS = "decimals"
    ORDER = "order"


QUESTIONS: dict[QuestionTopic, tuple[str, tuple[str, ...]]] = {
    QuestionTopic.RADIX: (phrase("Are the addresses decimal or hexadecimal?"), ("decimal", "hex")),
    QuestionTopic.ADDRESSING: (phrase("How does the list count its addresses?"), tuple(Addressing)),
    QuestionTopic.TABLE: (phrase("Which table are the registers in?"), tuple(RegisterTable)),
    QuestionTopic.TYPE: (phrase("What type are the rows that name none?"), tuple(LAYOUTS)),
    QuestionTopic.SCALE: (
        phrase("Is the scale a multiplier or a divisor?"),
        ("multiplier", "divisor"),
    ),
    QuestionTopic.BLANK_SCALE: (phrase("What does an empty scale mean?"), ("one", "as-above")),
    QuestionTopic.DECIMALS: (
        phrase("What do the decimals of a whole number mean?"),
        ("shift", "display"),
    ),
    QuestionTopic.ORDER: (phrase("In which order do 32-bit values come?"), tuple(ByteOrder)),
}


@dataclass(frozen=True)
class RegisterEntry:
    row: TableRow
    name: str = ""
    keys: Mapping[str, Any] = field(default_factory=dict)
    problem: str = ""  # with neither keys nor a problem, the list marks the row as reserved


class _BadCell(Exception):
    pass


@dataclass
class RowReader:
    row: TableRow
    columns: Mapping[ColumnMeaning, int]
    stated: Mapping[QuestionTopic, str]  # by the list itself
    answers: Mapping[QuestionTopic, str]
    decimal_commas: bool
    scale_above: str  # the last scale given in an earlier row
    asked: set[QuestionTopic] = field(default_factory=set)

    def entry(self) -> RegisterEntry:
        if any(cells.is_reserved(self._text(m)) for m in (ColumnMeaning.TYPE, ColumnMeaning.NAME)):
            return RegisterEntry(self.row)
        group = self._text(ColumnMeaning.GROUP).rpartition(".")[2]
        label = f"{group} {self._text(ColumnMeaning.NAME)}".strip()
        try:
            keys = self._place()
            keys |= self._scaling(keys) | {"label": label, "note": self._text(ColumnMeaning.NOTE)}
            keys = {key: value for key, value in keys.items() if value not in ("", None, {})}
            ModbusPoint.model_validate(keys)
            name = re.sub(r"[\W_]+", "_", cells.plain(label)).strip("_")
            entry = RegisterEntry(self.row, name, keys)
        except _BadCell as error:
            entry = RegisterEntry(self.row, problem=str(error))
        except ValidationError as error:
            entry = RegisterEntry(self.row, problem=_first_cause(error))
        if self.asked - self.answers.keys():
            return RegisterEntry(self.row, problem=tr("Waiting for your answers"))
        return entry

    def _text(self, meaning: ColumnMeaning) -> str:
        return self.row.cell(self.columns.get(meaning))

    def _answer(self, topic: QuestionTopic, placeholder: str) -> str:
        """`placeholder` only lets the other questions be found; it never reaches a profile."""
        if topic not in self.stated:
            self.asked.add(topic)
        return self.answers.get(topic) or self.stated.get(topic) or placeholder

    def _read(self, meaning: ColumnMeaning, parse: Callable[[str], T]) -> T:
        try:
            return parse(self._text(meaning))
        except Problem as problem:
            column, why = self.columns.get(meaning, 0) + 1, sentence(problem)
            raise _BadCell(tr("column {column}: {why}", column=column, why=why)) from None

    def _place(self) -> dict[str, Any]:
        marked = cells.has_hex_mark(self._text(ColumnMeaning.ADDRESS))
        is_hex = not marked and self._answer(QuestionTopic.RADIX, "hex") == "hex"
        addressing = Addressing(self._answer(QuestionTopic.ADDRESSING, Addressing.ZERO_BASED))
        implied, address = self._read(
            ColumnMeaning.ADDRESS,
            lambda cell: wire_address(cells.address_in(cell, is_hex), addressing),
        )
        unnamed = cells.is_blank(self._text(ColumnMeaning.TABLE))
        table = implied if unnamed else self._read(ColumnMeaning.TABLE, cells.table_in)
        if implied and table is not implied:
            raise _BadCell(sentence(Problem("this address is in the table {table}", table=implied)))
        table = table or RegisterTable(self._answer(QuestionTopic.TABLE, RegisterTable.HOLDING))
        keys = {} if table.holds_bits else self._type()
        spanned = cells.span_in(self._text(ColumnMeaning.ADDRESS), is_hex)
        if spanned and spanned != _registers_of(keys):
            raise _BadCell(
                ngettext(
                    "its address spans {count} register, which does not fit its type.",
                    "its addresses span {count} registers, which does not fit its type.",
                    spanned,
                )
            )
        return {"table": table.value, "address": address} | keys

    def _type(self) -> dict[str, Any]:
        untyped = cells.is_blank(self._text(ColumnMeaning.TYPE))
        if untyped:
            kind, registers = DataType(self._answer(QuestionTopic.TYPE, DataType.UINT16)), None
        else:
            kind, registers = self._read(ColumnMeaning.TYPE, cells.type_in)
        if kind is DataType.TEXT:
            counted = int(self._number(ColumnMeaning.REGISTERS, 0))
            if registers and counted and registers != counted:
                raise _BadCell(tr("its length does not fit the type {kind}.", kind=kind))
            registers = registers or counted
            return {"type": kind.value, "registers": registers or None}
        width = LAYOUTS[kind].size // 2
        lengths = (width,) if untyped else (width, 2 * width)
        if (
            self._number(ColumnMeaning.REGISTERS, width) != width
            or self._number(ColumnMeaning.LENGTH, width) not in lengths
        ):
            raise _BadCell(tr("its length does not fit the type {kind}.", kind=kind))
        keys: dict[str, Any] = {"type": kind.value}
        if not cells.is_blank(self._text(ColumnMeaning.BIT)):
            bit, bits = self._read(ColumnMeaning.BIT, cells.bits_in)
            keys |= {"bit": bit, "bits": bits if bits > 1 else None}
        elif kind is DataType.BOOL and "." in self._text(ColumnMeaning.ADDRESS):  # 40001.0 is a bit
            raise _BadCell(tr("put the bit's number in a column of its own."))
        if width > 1:
            keys["order"] = ByteOrder(self._answer(QuestionTopic.ORDER, ByteOrder.ABCD)).value
        return keys

    def _number(self, meaning: ColumnMeaning, default: int) -> Decimal:
        if cells.is_blank(self._text(meaning)):
            return Decimal(default)
        return self._read(meaning, lambda cell: cells.number_in(cell, self.decimal_commas))

    def _scale(self, is_quantity: bool, digits: Decimal) -> Decimal:
        scale = self._number(ColumnMeaning.SCALE, 1)
        # Merged cells leave blanks behind when a sheet is saved as CSV.
        inherits = is_quantity and self.scale_above and not self._text(ColumnMeaning.SCALE)
        if inherits and self._answer(QuestionTopic.BLANK_SCALE, "one") == "as-above":
            scale = self._read(
                ColumnMeaning.SCALE,
                lambda _: cells.number_in(self.scale_above, self.decimal_commas),
            )
        if abs(scale) not in (0, 1):
            is_divisor = self._answer(QuestionTopic.SCALE, "multiplier") == "divisor"
            return 1 / scale if is_divisor else scale
        may_shift = is_quantity and 0 < digits < 10
        if may_shift and self._answer(QuestionTopic.DECIMALS, "display") == "shift":
            return scale.scaleb(-int(digits))
        return scale

    def _scaling(self, place: Mapping[str, Any]) -> dict[str, Any]:
        offset = self._number(ColumnMeaning.OFFSET, 0)
        digits = self._number(ColumnMeaning.DIGITS, -1)
        unit, note = self._text(ColumnMeaning.UNIT), self._text(ColumnMeaning.NOTE)
        in_unit, in_note = cells.meanings_in(unit), cells.meanings_in(note)
        if any(in_note.get(code, text) != text for code, text in in_unit.items()):
            raise _BadCell(tr("its unit and its note give one code two meanings."))
        meanings = in_note | in_unit
        is_quantity = "int" in place.get("type", "") and "bit" not in place and not meanings
        scale = self._scale(is_quantity, digits)
        return {
            "scale": None if scale == 1 else _simplest(scale),
            "offset": _simplest(offset) if offset else None,
            "unit": cells.unit_in(unit),
            "digits": None if digits < 0 else int(digits),
            "enum": {str(code): meaning for code, meaning in meanings.items()},
        }


def _registers_of(keys: Mapping[str, Any]) -> int | None:
    kind = DataType(keys.get("type", DataType.UINT16))
    return keys["registers"] if kind is DataType.TEXT else LAYOUTS[kind].size // 2


def _simplest(number: Decimal) -> float:
    return int(number) if number == int(number) else float(number)


def _first_cause(failure: ValidationError) -> str:
    error = failure.errors()[0]
    problem = error.get("ctx", {}).get("error")
    if isinstance(problem, Problem):
        return sentence(problem)
    return f"{error['loc'][0]}: {error['msg']}"
