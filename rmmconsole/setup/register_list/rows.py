"""Converts the rows of a register list to points, and holds them against each other."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from drivers.errors import Problem
from drivers.modbus.profile import ModbusPoint
from drivers.profile import Encoding
from rmmconsole.navaid.point_names import TICKING_POINTS, is_status_point
from rmmconsole.setup.register_list import cells
from rmmconsole.setup.register_list.context import ListContext
from rmmconsole.setup.register_list.headings import ColumnMeaning
from rmmconsole.setup.register_list.questions import QuestionTopic
from rmmconsole.setup.register_list.row_cells import BadRow, RowCells
from rmmconsole.setup.register_list.row_scaling import scaling_keys
from rmmconsole.setup.register_list.row_storage import storage_keys
from rmmconsole.support.errors import sentence
from rmmconsole.support.i18n import tr
from rmmconsole.support.table_reader import TableRow

_NO_VALUE_TYPES = ("pad", "group", "sync")  # SunSpec's


@dataclass(frozen=True)
class RegisterEntry:
    """A point, or a row that cannot be read, or else a row that is rightly left out."""

    row: TableRow
    name: str = ""
    keys: Mapping[str, Any] = field(default_factory=dict)
    problem: str = ""
    reason: str = ""  # for leaving it out

    @property
    def why(self) -> str:
        return self.problem or self.reason or tr("Reserved")


def entries_of(rows: Sequence[RowCells], context: ListContext) -> list[RegisterEntry]:
    entries: list[RegisterEntry] = []
    owner: int | None = None  # a row whose codes may follow it, one a row
    for row in rows:
        if owner is not None and not (
            row.has(ColumnMeaning.ADDRESS) or row.has(ColumnMeaning.TYPE)
        ):
            entries[owner] = _with_code(entries[owner], rows[owner], row)
            reason = tr("it names a code or bit of line {line}", line=rows[owner].row.line)
            entries.append(RegisterEntry(row.row, reason=reason))
            continue
        has_codes = cells.plain(row.text(ColumnMeaning.TYPE)).startswith(("enum", "bitfield"))
        owner = len(entries) if has_codes else None
        entries.append(_reject_if_shifted(_entry_of(row), context))
    return _with_scale_factors(_with_unique_names(_reject_duplicates(entries, context)), context)


def _entry_of(row: RowCells) -> RegisterEntry:
    kind, name = row.text(ColumnMeaning.TYPE), row.text(ColumnMeaning.NAME)
    if cells.is_reserved(kind) or cells.is_reserved(name) or cells.plain(kind) in _NO_VALUE_TYPES:
        return RegisterEntry(row.row)
    label = f"{row.text(ColumnMeaning.GROUP).rpartition('.')[2]} {name}".strip()
    try:
        keys = storage_keys(row)
        keys |= scaling_keys(row, keys) | {"label": label, "note": row.text(ColumnMeaning.NOTE)}
        keys = {key: value for key, value in keys.items() if value not in ("", None, {})}
        ModbusPoint.model_validate(keys)
        entry = RegisterEntry(row.row, re.sub(r"[\W_]+", "_", cells.plain(label)).strip("_"), keys)
    except BadRow as error:
        entry = RegisterEntry(row.row, problem=str(error))
    except ValidationError as error:
        entry = RegisterEntry(row.row, problem=_first_cause(error))
    if unanswered(row.asked, row.context.answers):
        return RegisterEntry(row.row, problem=tr("Waiting for your answers"))
    return entry


def unanswered(
    topics: Iterable[QuestionTopic], answers: Mapping[QuestionTopic, str]
) -> list[QuestionTopic]:
    """Unless it is said otherwise, the rows of type bool are in the table of the others."""
    settled = {*answers, *[QuestionTopic.BIT_TABLE] * (QuestionTopic.TABLE in answers)}
    return [topic for topic in topics if topic not in settled]


def _first_cause(failure: ValidationError) -> str:
    error = failure.errors()[0]
    problem = error.get("ctx", {}).get("error")
    if isinstance(problem, Problem):
        return sentence(problem)
    return f"{error['loc'][0]}: {error['msg']}"


def _with_code(entry: RegisterEntry, owner: RowCells, row: RowCells) -> RegisterEntry:
    code, is_enum = row.text(ColumnMeaning.CODES), "enum" in owner.text(ColumnMeaning.TYPE).lower()
    if not (entry.keys and is_enum and re.fullmatch(r"[0-9]{1,10}", code)):
        return entry
    codes = {**entry.keys.get("enum", {}), str(int(code)): row.text(ColumnMeaning.NAME)}
    return replace(entry, keys={**entry.keys, "enum": codes})


def _reject_if_shifted(entry: RegisterEntry, context: ListContext) -> RegisterEntry:
    """An unquoted 2,5 is two cells, and pushes the row past its header."""
    width, row = len(context.header.cells) if context.header else 0, entry.row
    is_longer = 0 < width < len(row.cells) and max(context.columns.values(), default=0) < width
    scaling = (context.columns.get(each) for each in (ColumnMeaning.SCALE, ColumnMeaning.OFFSET))
    is_split = any(
        row.cell(at).lstrip("-").isdecimal() and row.cell(at + 1).isdecimal()
        for at in scaling
        if at is not None
    )
    if entry.keys and is_longer and is_split:
        problem = tr("it has more cells than headings. Write 2.5, not 2,5.")
        return RegisterEntry(row, problem=problem)
    return entry


def _reject_duplicates(entries: list[RegisterEntry], context: ListContext) -> list[RegisterEntry]:
    """Rows with the same address and bit are probably fields whose position was not read.

    A row that only repeats an earlier one, name and all, is left out.
    """

    def place(entry: RegisterEntry) -> tuple[object, ...]:
        return tuple(entry.keys.get(key) for key in ("table", "address", "bit"))

    first_lines: dict[str, int] = {}
    for index, entry in enumerate(entries):
        name = context.text(entry.row, ColumnMeaning.NAME)
        if entry.keys and name:
            first = first_lines.setdefault(repr({**entry.keys, "label": name}), entry.row.line)
            if first != entry.row.line:
                reason = tr("it repeats line {line}", line=first)
                entries[index] = RegisterEntry(entry.row, reason=reason)
    counts = Counter(place(entry) for entry in entries if entry.keys)
    problem = tr("another row has this address too. Is there a column of bits, or of units?")
    return [
        RegisterEntry(e.row, problem=problem) if e.keys and counts[place(e)] > 1 else e
        for e in entries
    ]


def _with_unique_names(entries: list[RegisterEntry]) -> list[RegisterEntry]:
    """Adds the address to a name that is missing, repeated, or has a meaning to the console."""
    counts, taken, named = Counter(entry.name for entry in entries), set[str](), []
    for entry in entries:
        name = entry.name
        is_taken = counts[name] > 1 or name in TICKING_POINTS or is_status_point(name)
        if entry.keys and (not name or is_taken):
            name = f"{name or entry.keys['table']}_{entry.keys['address']}"
        while entry.keys and name in taken:
            name += "_"
        taken.add(name)
        named.append(replace(entry, name=name))
    return named


def _with_scale_factors(entries: list[RegisterEntry], context: ListContext) -> list[RegisterEntry]:
    """Turns the list's name or address for a scale factor into the name of its point."""
    rows: dict[str, list[RegisterEntry]] = {}
    for entry in entries:
        for meaning in (ColumnMeaning.NAME, ColumnMeaning.ADDRESS) if not entry.reason else ():
            rows.setdefault(cells.plain(context.text(entry.row, meaning)), []).append(entry)

    def linked(entry: RegisterEntry) -> RegisterEntry:
        source = entry.keys["scale_from"]
        found = rows.get(source, [])
        if len(found) == 1 and found[0].keys:
            factor = ModbusPoint.model_validate(found[0].keys)
            if factor.encoding is Encoding.INTEGER and factor.scale == 1:
                return replace(entry, keys={**entry.keys, "scale_from": found[0].name})
        problem = tr("its scale factor {name} is not one row that can be read.", name=source)
        return RegisterEntry(entry.row, problem=problem)

    return [linked(entry) if "scale_from" in entry.keys else entry for entry in entries]
