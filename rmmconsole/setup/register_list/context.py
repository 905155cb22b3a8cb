"""What a register list says as a whole, which each of its rows needs in order to be read."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from drivers.errors import Problem
from drivers.modbus.addresses import Addressing
from drivers.modbus.data_types import LAYOUTS
from rmmconsole.setup.register_list import cells, headings
from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.questions import QuestionTopic
from rmmconsole.setup.register_list.scale_cells import scale_in
from rmmconsole.setup.register_list.type_cells import NIBE_TYPES, type_in
from rmmconsole.support.table_reader import TableRow

_SCALE_FACTOR = re.compile(r"(.+?)[ _](?:sf|scale[ _]?factor)")


@dataclass(frozen=True)
class ListContext:
    header: TableRow | None
    rows: Sequence[TableRow]
    columns: Mapping[ColumnMeaning, int]
    answers: Mapping[QuestionTopic, str]
    type_words: Mapping[str, str]  # the user's, for words that are no known type

    def text(self, row: TableRow, meaning: ColumnMeaning) -> str:
        return row.cell(self.columns.get(meaning))

    def column(self, meaning: ColumnMeaning) -> list[str]:
        return [self.text(row, meaning) for row in self.rows]

    def heading(self, meaning: ColumnMeaning) -> str:
        return cells.plain(self.text(self.header, meaning)) if self.header else ""

    def type_word(self, row: TableRow) -> str:
        word = self.text(row, ColumnMeaning.TYPE)
        return self._types_by_word.get(cells.plain(word), word)

    @cached_property
    def _types_by_word(self) -> dict[str, str]:
        is_nibe = self.heading(ColumnMeaning.TYPE) == "size of variable"
        own = {cells.plain(word): kind for word, kind in self.type_words.items()}
        return (NIBE_TYPES if is_nibe else {}) | own

    @cached_property
    def stated(self) -> dict[QuestionTopic, str]:
        """The answers that the list itself gives."""
        stated = {}
        heading = self.heading(ColumnMeaning.ADDRESS)
        addresses = [cells.split_bit(cell)[0] for cell in self.column(ColumnMeaning.ADDRESS)]
        bare = [address for address in addresses if re.fullmatch(r"[0-9a-f]{1,4}", address)]
        padded = any(re.match(r"0\d", address) for address in bare)
        lettered = sum(not address.isdecimal() for address in bare)
        if re.search("hex|十六|16进制", heading):
            stated[QuestionTopic.RADIX] = "hex"
        elif re.search("de[cz]|十进制|10进制", heading) or not (padded or lettered):
            stated[QuestionTopic.RADIX] = "decimal"
        starts_at_0 = any(re.fullmatch(r"(0x|\$)?0+h?", address) for address in addresses)
        if starts_at_0:
            stated[QuestionTopic.ADDRESSING] = Addressing.ZERO_BASED.value
        is_relative = headings.title_of(heading) in headings.RELATIVE_ADDRESSES
        if not (is_relative or (starts_at_0 and self.has_scale_factor_type)):
            stated[QuestionTopic.BASE] = "0"
        scale = headings.title_of(self.heading(ColumnMeaning.SCALE))
        if scale in (*headings.MULTIPLIERS, *headings.DIVISORS):
            stated[QuestionTopic.SCALE] = "divisor" if scale in headings.DIVISORS else "multiplier"
        if counted := self._length_counts():
            stated[QuestionTopic.LENGTH] = counted
        return stated

    def _length_counts(self) -> str | None:
        """By the heading, by the lengths of numbers, or else by where the next row starts."""
        if re.search("byte|字节", self.heading(ColumnMeaning.LENGTH)):
            return "bytes"
        if re.search("word|register|寄存器", self.heading(ColumnMeaning.LENGTH)):
            return "registers"
        ratios, gaps = set(), set()
        for row, following in zip(self.rows, [*self.rows[1:], self.rows[-1]], strict=True):
            with suppress(Problem):
                stored = type_in(self.type_word(row))
                length = stored.length or cells.count_in(self.text(row, ColumnMeaning.LENGTH))
                if stored.kind in LAYOUTS:
                    ratios.add(2 * length / LAYOUTS[stored.kind].size)
                elif gap := self._address(following) - self._address(row):
                    gaps.add(length / gap)
        found = (ratios or gaps) & {1, 2}
        return None if len(found) != 1 else "registers" if found == {1} else "bytes"

    def _address(self, row: TableRow) -> int:
        is_hex = self.answers.get(QuestionTopic.RADIX) == "hex"
        return cells.address_in(self.text(row, ColumnMeaning.ADDRESS), is_hex)

    @cached_property
    def addresses(self) -> set[int]:
        found = set()
        for row in self.rows:
            with suppress(Problem):
                found.add(self._address(row))
        return found

    @cached_property
    def decimal_commas(self) -> bool:
        numbers = self.column(ColumnMeaning.SCALE) + self.column(ColumnMeaning.OFFSET)
        return any(re.search(r"\d,\d", cell) for cell in numbers)

    @cached_property
    def has_numbers(self) -> bool:
        """Whether any row has a type other than bool."""
        words = map(cells.compact, self.column(ColumnMeaning.TYPE))
        return any(not re.fullmatch("bool(ean)?|bit|布尔型?|位|开关量|", word) for word in words)

    @cached_property
    def has_small_offsets(self) -> bool:
        """Whether every offset could be the place of a bit."""
        offsets = set(self.column(ColumnMeaning.OFFSET)) - {"", "0"}
        return bool(offsets) and offsets <= {str(bit) for bit in range(16)}

    @cached_property
    def sources(self) -> set[str]:
        """The names and addresses that rows give as their scale factor."""
        found = set()
        for cell in {*self.column(ColumnMeaning.SCALE), *self.column(ColumnMeaning.FORMULA)}:
            with suppress(Problem):
                found.add(scale_in(cell).source)
        return found - {""}

    @cached_property
    def is_sunspec(self) -> bool:
        return bool(self.sources) or self.has_scale_factor_type

    @cached_property
    def has_scale_factor_type(self) -> bool:
        return "sunssf" in map(cells.plain, self.column(ColumnMeaning.TYPE))

    @cached_property
    def _unnamed_factors(self) -> dict[str, str]:
        """Rows that are called X_SF and that no row names as its scale, by X."""
        return {
            found[1]: self.text(row, ColumnMeaning.NAME)
            for row in self.rows
            if (found := _SCALE_FACTOR.fullmatch(cells.plain(self.text(row, ColumnMeaning.NAME))))
            if not {found[0], self.text(row, ColumnMeaning.ADDRESS)} & self.sources
        }

    def factor_named_like(self, name: str) -> str | None:
        name = cells.plain(name)
        stems = [stem for stem in self._unnamed_factors if name.startswith(stem)]
        is_factor = _SCALE_FACTOR.fullmatch(name)
        return self._unnamed_factors[max(stems, key=len)] if stems and not is_factor else None

    @cached_property
    def range_columns(self) -> list[int]:
        titles = self.header.cells if self.header else ()
        return [column for column, heading in enumerate(titles) if headings.is_range(heading)]

    @cached_property
    def prose_columns(self) -> list[int]:
        """The columns in which a scale may be put into words."""
        prose = (ColumnMeaning.NAME, ColumnMeaning.NOTE, ColumnMeaning.CODES)
        others = {column for meaning, column in self.columns.items() if meaning not in prose}
        return [
            column
            for column in range(max(len(row.cells) for row in self.rows))
            if column not in others
            and not (self.header and headings.is_harmless(self.header.cell(column)))
        ]
