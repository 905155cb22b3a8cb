"""One row of a register list while it is read: its cells, and the questions that it raises."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from drivers.errors import Problem
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.context import ListContext
from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.questions import QuestionTopic
from rmmconsole.support.errors import sentence
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import TableRow

T = TypeVar("T")


class BadRow(Exception):
    """Its text says why the row cannot be read."""


@dataclass
class RowCells:
    row: TableRow
    context: ListContext
    section_table: str = ""  # as the heading of its section names it
    scale_above: str = ""  # the last scale given in an earlier row
    asked: dict[QuestionTopic, str] = field(default_factory=dict)  # with what raised each
    assumed: list[str] = field(default_factory=list)
    unknown_type: str = ""

    def text(self, meaning: ColumnMeaning) -> str:
        return self.context.text(self.row, meaning)

    def has(self, meaning: ColumnMeaning) -> bool:
        return not cells.is_blank(self.text(meaning))

    def answer(self, topic: QuestionTopic, placeholder: str, example: str = "") -> str:
        """`placeholder` only lets the other questions be found; it never reaches a profile."""
        if topic not in self.context.stated:
            self.asked[topic] = example
        return self.context.answers.get(topic) or self.context.stated.get(topic) or placeholder

    def read(self, meaning: ColumnMeaning, parse: Callable[[str], T]) -> T:
        try:
            return parse(self.text(meaning))
        except Problem as problem:
            column, why = self.context.columns.get(meaning, 0) + 1, sentence(problem)
            raise BadRow(tr("column {column}: {why}", column=column, why=why)) from None

    def number(self, meaning: ColumnMeaning, default: int) -> Decimal:
        if not self.has(meaning):
            return Decimal(default)
        return self.read(meaning, lambda cell: cells.number_in(cell, self.context.decimal_commas))

    def count(self, meaning: ColumnMeaning) -> int | None:
        return self.read(meaning, cells.count_in) if self.has(meaning) else None
