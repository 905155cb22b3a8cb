"""Reads where and how a row's value is stored: table, address, type, bits and byte order."""

import re
from dataclasses import replace
from typing import Any

from drivers.errors import Problem
from drivers.modbus.addresses import Addressing, RegisterTable, wire_address
from drivers.modbus.data_types import (
    BYTES,
    LAYOUTS,
    NOT_IMPLEMENTED,
    TWOS_COMPLEMENT,
    UNSIGNED,
    ByteOrder,
    DataType,
)
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.questions import BY_ACCESS, QuestionTopic
from rmmconsole.setup.register_list.row_cells import BadRow, RowCells
from rmmconsole.setup.register_list.type_cells import StoredType, is_signed, order_in, type_in
from rmmconsole.support.errors import sentence
from rmmconsole.support.i18n import ngettext, tr


def storage_keys(row: RowCells) -> dict[str, Any]:
    cell, bit_text = cells.split_bit(row.text(ColumnMeaning.ADDRESS))
    is_hex = cells.has_hex_mark(cells.ends_of(cell)[0])
    is_hex = is_hex or row.answer(QuestionTopic.RADIX, "hex") == "hex"
    addressing = Addressing(row.answer(QuestionTopic.ADDRESSING, Addressing.ZERO_BASED))
    base = int(row.answer(QuestionTopic.BASE, "0"))
    number = row.read(ColumnMeaning.ADDRESS, lambda _: cells.address_in(cell, is_hex))
    implied, address = row.read(
        ColumnMeaning.ADDRESS, lambda _: wire_address(base + number, addressing)
    )
    spanned = cells.span_in(cell, is_hex)
    table = _table(row, implied, bit_text)
    keys: dict[str, Any] = {"table": table.value, "address": address}
    if table.holds_bits:
        if _is_wide(row):
            raise BadRow(sentence(Problem("a coil or discrete input is one bit; leave out type")))
        width = 1
    else:
        is_followed = number + 1 in row.context.addresses
        stored = _stored_type(row, spanned, is_followed)
        if stored.kind is DataType.TEXT:
            width = _text_registers(row, stored, spanned)
            keys |= {"type": stored.kind.value, "registers": width or None}
        else:
            width = LAYOUTS[stored.kind].size // 2
            _check_length(row, stored, width)
            keys |= {"type": stored.kind.value} | _field(row, stored, bit_text)
            keys["invalid"] = _marks(row, stored.kind)
        keys["order"] = _order(row, stored, width)
    if spanned and spanned != width:
        raise BadRow(
            ngettext(
                "its address spans {count} register, which does not fit its type.",
                "its addresses span {count} registers, which does not fit its type.",
                spanned,
            )
        )
    return keys


def _named_kind(row: RowCells) -> DataType | None:
    try:
        return type_in(row.context.type_word(row.row)).kind
    except Problem:
        return None


def _is_wide(row: RowCells) -> bool:
    kind = _named_kind(row)
    return kind is not None and (kind is DataType.TEXT or LAYOUTS[kind].size > 2)


def _table(row: RowCells, implied: RegisterTable | None, bit_text: str) -> RegisterTable:
    table = implied
    if row.has(ColumnMeaning.TABLE):
        table = row.read(ColumnMeaning.TABLE, cells.table_in)
    elif row.section_table and not implied:
        table = RegisterTable(row.section_table)
    if implied and table is not implied:
        raise BadRow(sentence(Problem("this address is in the table {table}", table=implied)))
    if table:
        return table
    answer = row.answer(QuestionTopic.TABLE, RegisterTable.HOLDING)
    is_bit = _named_kind(row) is DataType.BOOL and not (bit_text or row.has(ColumnMeaning.BIT))
    if is_bit and row.context.has_numbers:
        if QuestionTopic.BIT_TABLE not in row.context.answers and answer != BY_ACCESS:
            row.assumed.append(tr("A bool is read as a whole register, and not as a coil"))
        answer = row.answer(QuestionTopic.BIT_TABLE, answer)
    if answer != BY_ACCESS:
        return RegisterTable(answer)
    if row.read(ColumnMeaning.ACCESS, cells.is_writable):
        return RegisterTable.COIL if is_bit else RegisterTable.HOLDING
    return RegisterTable.DISCRETE if is_bit else RegisterTable.INPUT


def _stored_type(row: RowCells, spanned: int | None, is_followed: bool) -> StoredType:
    """`is_followed`: another row has the next address, so this one has a single register."""
    word = row.context.type_word(row.row)
    signed = row.read(ColumnMeaning.SIGN, is_signed) if row.has(ColumnMeaning.SIGN) else None
    registers = spanned or row.count(ColumnMeaning.REGISTERS)
    length = row.count(ColumnMeaning.LENGTH)
    registers = registers or (1 if is_followed or length == 1 else None)
    is_unsized = re.fullmatch(r"(un)?signed(int(eger)?)?|[us]int", cells.compact(word))
    if length and not registers and (is_unsized or (signed is not None and not _named_kind(row))):
        is_bytes = row.answer(QuestionTopic.LENGTH, "registers") == "bytes"
        registers = length // 2 if is_bytes else length
    if signed is not None and re.fullmatch(r"(\d\d)bits?|int(eger)?|", cells.compact(word)):
        word = ("signed" if signed else "unsigned") + re.sub(r"\D", "", word)
    if cells.is_blank(word):
        stored = StoredType(DataType(row.answer(QuestionTopic.TYPE, DataType.UINT16)))
    else:
        row.unknown_type = row.text(ColumnMeaning.TYPE)
        stored = row.read(ColumnMeaning.TYPE, lambda _: type_in(word, registers))
        row.unknown_type = ""
    if signed is not None and stored.kind in (*UNSIGNED, *TWOS_COMPLEMENT):
        stored = replace(stored, kind=DataType("u" * (not signed) + stored.kind.lstrip("u")))
    return stored


def _wrong_length(kind: DataType) -> BadRow:
    return BadRow(tr("its length does not fit the type {kind}.", kind=kind))


def _text_registers(row: RowCells, stored: StoredType, spanned: int | None) -> int:
    counted = row.count(ColumnMeaning.REGISTERS)
    if stored.registers and counted and stored.registers != counted:
        raise _wrong_length(stored.kind)
    if registers := stored.registers or counted or spanned:
        return registers
    length = row.count(ColumnMeaning.LENGTH) or stored.length or 0
    is_bytes = length and row.answer(QuestionTopic.LENGTH, "bytes") == "bytes"
    return (length + 1) // 2 if is_bytes else length


def _check_length(row: RowCells, stored: StoredType, width: int) -> None:
    in_bits = stored.bits or (8 if stored.kind in BYTES else 16 * width)
    is_typed = row.has(ColumnMeaning.TYPE) or row.has(ColumnMeaning.SIGN)
    lengths = (None, width, 2 * width, in_bits) if is_typed else (None, width)
    if row.count(ColumnMeaning.REGISTERS) not in (None, width):
        raise _wrong_length(stored.kind)
    if row.count(ColumnMeaning.LENGTH) not in lengths:
        raise _wrong_length(stored.kind)


def _field(row: RowCells, stored: StoredType, bit_text: str) -> dict[str, Any]:
    """The place of a field may stand in a column of bits, the address, the unit or the offset."""
    size = stored.bits or (8 if stored.kind in BYTES else None)
    places = []
    if row.has(ColumnMeaning.BIT):
        places.append(row.read(ColumnMeaning.BIT, cells.bits_in))
    if bit_text:
        places.append(row.read(ColumnMeaning.ADDRESS, lambda _: cells.bits_in(bit_text)))
    if cells.names_bits(row.text(ColumnMeaning.UNIT)):
        places.append(row.read(ColumnMeaning.UNIT, cells.bits_in))
    if (meaning := offset_meaning(row, stored.kind)) != "value":
        offset = int(row.number(ColumnMeaning.OFFSET, 0))
        places.append((offset if meaning == "bit" else 8 - 8 * offset, 1))
    sizes = {bits for _, bits in places if bits > 1} | ({size} if size else set())
    if len({bit for bit, _ in places}) > 1 or len(sizes) > 1:
        raise BadRow(tr("its cells disagree about which bits it has."))
    if not places and stored.kind is DataType.BOOL and "." in row.text(ColumnMeaning.ADDRESS):
        raise BadRow(tr("put the bit's number in a column of its own."))  # .10 is saved as .1
    if not places and size:
        row.assumed.append(tr("A value shorter than its register is read from the lowest bits"))
    if not places and not size:
        return {}
    bits = max(sizes, default=1)
    is_implied = bits == 1 or stored.kind in BYTES
    return {"bit": places[0][0] if places else 0, "bits": None if is_implied else bits}


def offset_meaning(row: RowCells, kind: str) -> str:
    is_small = kind in (*BYTES, DataType.BOOL) and row.has(ColumnMeaning.OFFSET)
    if is_small and row.context.has_small_offsets:
        return row.answer(QuestionTopic.OFFSET, "value")
    return "value"


def _marks(row: RowCells, kind: DataType) -> list[int] | None:
    if row.has(ColumnMeaning.INVALID) and cells.plain(row.text(ColumnMeaning.INVALID)) != "nan":
        return [row.read(ColumnMeaning.INVALID, cells.integer_in)]
    if row.context.is_sunspec and kind in NOT_IMPLEMENTED:
        is_accumulator = cells.plain(row.text(ColumnMeaning.TYPE)).startswith("acc")
        return [0 if is_accumulator else NOT_IMPLEMENTED[kind]]
    return None


def _order(row: RowCells, stored: StoredType, width: int) -> str | None:
    order = stored.order
    is_long = width > 1 and stored.kind is not DataType.TEXT
    if row.has(ColumnMeaning.ORDER):
        try:
            order = order_in(row.text(ColumnMeaning.ORDER))
        except Problem:
            word = row.text(ColumnMeaning.ORDER)
            row.assumed.append(tr("The byte order “{word}” is unknown, and is not used", word=word))
    if is_long:
        return ByteOrder(order or row.answer(QuestionTopic.ORDER, ByteOrder.ABCD)).value
    return ByteOrder.BADC.value if order in (ByteOrder.BADC, ByteOrder.DCBA) else None
