"""Reads what turns a row's raw number into a value: scale, offset, unit and codes."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.questions import QuestionTopic
from rmmconsole.setup.register_list.row_cells import BadRow, RowCells
from rmmconsole.setup.register_list.row_storage import offset_meaning
from rmmconsole.setup.register_list.scale_cells import (
    Scaling,
    scale_in,
    scale_in_text,
    scale_in_unit,
)
from rmmconsole.support.i18n import tr

_EXAMPLE_CHARACTERS = 40
_STORAGE_IN_PROSE = re.compile(
    r"\boffset:? (?:of |by )?[+-]?\d|\bbcd\b|complement\b|\b(?:high|low) byte"
    r"|sign bit|偏移|补码|符号位|[高低](?:8位|字节)"
)


def scaling_keys(row: RowCells, storage: dict[str, Any]) -> dict[str, Any]:
    """`scale_from` is still the list's own name or address for the other row."""
    kind, meanings = storage.get("type", "bool"), _meanings(row)
    if kind == "text":
        return {}
    is_whole = kind != "bool" and not kind.startswith("float")
    is_field = storage.get("bit") is not None and not kind.endswith("int8")
    is_quantity = is_whole and not is_field and not meanings
    digits = row.number(ColumnMeaning.DIGITS, -1)
    in_unit = row.read(ColumnMeaning.UNIT, scale_in_unit)
    scaling = _given(row, in_unit, is_whole)
    if scaling is None and is_quantity:
        scaling = _implied(row, digits)
    if scaling is None and kind != "bool":
        scaling = _in_prose(row)
    ranges = " ".join(map(row.row.cell, row.context.range_columns))
    if scaling is None and is_quantity and (decimals := re.findall(r"\d\.(\d{1,6})", ranges)):
        scaling = _in_words(row, Scaling(Decimal(1).scaleb(-max(map(len, decimals)))), ranges)
    if not is_field and _STORAGE_IN_PROSE.search(cells.plain(row.text(ColumnMeaning.NOTE))):
        row.assumed.append(tr("A note may say more about how the value is stored"))
    scaling = scaling or Scaling()
    offset = scaling.offset
    if offset_meaning(row, kind) == "value":
        offset = _agreed(offset, row.number(ColumnMeaning.OFFSET, 0), neutral=0)
    is_positive = kind.startswith("uint") and scaling.factor > 0 and not offset
    if is_positive and re.match(r"[(\[]?-\d", ranges):
        row.assumed.append(tr("The range goes below 0, but the type has no sign"))
    unit = cells.unit_in(in_unit.unit if in_unit else row.text(ColumnMeaning.UNIT))
    if ColumnMeaning.UNIT not in row.context.columns:
        texts = (row.text(ColumnMeaning.NAME), row.text(ColumnMeaning.NOTE))
        unit = next(filter(None, map(cells.unit_after, texts)), "")
    return {
        "scale": None if scaling.factor == 1 else _simplest(scaling.factor),
        "scale_from": scaling.source,
        "offset": _simplest(offset) if offset else None,
        "unit": unit or cells.unit_in(scaling.unit),
        "digits": None if digits < 0 else int(digits),
        "enum": {str(code): meaning for code, meaning in meanings.items()},
    }


def _meanings(row: RowCells) -> dict[int, str]:
    meanings: dict[int, str] = {}
    for meaning in (ColumnMeaning.NOTE, ColumnMeaning.UNIT):
        found = cells.meanings_in(row.text(meaning))
        if any(meanings.get(code, text) != text for code, text in found.items()):
            raise BadRow(tr("its unit and its note give one code two meanings."))
        meanings |= found
    return meanings | cells.meanings_in(row.text(ColumnMeaning.CODES))


def _agreed(*numbers: Decimal, neutral: int) -> Decimal:
    distinct = {round(number, 15) for number in numbers if abs(number) < 10**12} - {neutral}
    if len(distinct) > 1:
        raise BadRow(tr("its cells give different scales or offsets."))
    return next((number for number in numbers if number != neutral), Decimal(neutral))


def _given(row: RowCells, in_unit: Scaling | None, is_whole: bool) -> Scaling | None:
    """From the scale, the formula and the unit. The same scale in two of them counts once."""
    found = [
        _in_column(row, meaning, row.text(meaning))
        for meaning in (ColumnMeaning.SCALE, ColumnMeaning.FORMULA)
        if row.has(meaning)
    ]
    if in_unit and in_unit.factor != 1:
        factors = {each.factor for each in found} - {1}
        if in_unit.is_settled and is_whole:
            found.append(in_unit)
        elif not factors & {in_unit.factor, 1 / in_unit.factor}:
            found.append(_in_words(row, in_unit, row.text(ColumnMeaning.UNIT)))
    scaling = Scaling(
        _agreed(*(each.factor for each in found), neutral=1),
        _agreed(*(each.offset for each in found), neutral=0),
        unit=next((each.unit for each in found if each.unit), ""),
        source=next((each.source for each in found if each.source), ""),
    )
    return None if scaling == Scaling() else scaling


def _in_column(row: RowCells, meaning: ColumnMeaning, cell: str) -> Scaling:
    scaling = row.read(meaning, lambda _: scale_in(cell, row.context.decimal_commas))
    factor = scaling.factor
    may_be_exponent = row.context.answers.get(QuestionTopic.SCALE) == "exponent"
    may_be_exponent |= row.context.has_scale_factor_type
    if scaling.is_settled or (factor == 1 and not may_be_exponent):
        return scaling
    answer = row.answer(QuestionTopic.SCALE, "multiplier")
    if answer == "exponent":
        if factor not in range(-12, 13):
            raise BadRow(tr("{number} is no power of ten for a scale.", number=cell))
        factor = Decimal(10) ** factor
    elif not factor:
        row.assumed.append(tr("A scale of 0 is taken as 1"))
        factor = Decimal(1)
    return replace(scaling, factor=1 / factor if answer == "divisor" else factor)


def _in_words(row: RowCells, scaling: Scaling, cell: str) -> Scaling:
    """0.1 V and /10 can only mean tenths, so they are the same for either answer."""
    answer = row.answer(QuestionTopic.TEXT_SCALE, "ignore", cell[-_EXAMPLE_CHARACTERS:])
    if answer == "ignore":
        return Scaling()
    is_divisor = answer == "divisor" and not scaling.is_settled
    return Scaling(1 / scaling.factor if is_divisor else scaling.factor)


def _implied(row: RowCells, digits: Decimal) -> Scaling | None:
    """For a whole number with no scale of its own, what the rest of the list suggests."""
    factor = row.context.factor_named_like(row.text(ColumnMeaning.NAME))
    if factor and row.answer(QuestionTopic.SCALE_ROWS, "ignore", factor) == "by-name":
        return Scaling(source=cells.plain(factor))
    if row.context.is_sunspec:
        return None
    # Merged cells leave blanks behind when a sheet is saved as CSV.
    if row.scale_above and not row.text(ColumnMeaning.SCALE):
        if row.answer(QuestionTopic.BLANK_SCALE, "one") == "as-above":
            return _in_column(row, ColumnMeaning.SCALE, row.scale_above)
    elif ColumnMeaning.SCALE in row.context.columns and not row.has(ColumnMeaning.SCALE):
        row.assumed.append(tr("A row with no scale is not scaled"))
    if 0 < digits < 10 and row.answer(QuestionTopic.DECIMALS, "display") == "shift":
        return Scaling(Decimal(1).scaleb(-int(digits)))
    return None


def _in_prose(row: RowCells) -> Scaling | None:
    for cell in map(row.row.cell, row.context.prose_columns):
        if hint := scale_in_text(cell):
            return _in_words(row, hint, cell)
    return None


def _simplest(number: Decimal) -> float:
    return int(number) if number == int(number) else float(number)
