"""Proposes which column of a register list is which. The user sees this, and can change it."""

import re
from collections.abc import Callable, Sequence
from enum import StrEnum

from drivers.errors import Problem
from rmmconsole.setup.register_list import cells
from rmmconsole.support.table_reader import TableRow

_HEADER_WITHIN_ROWS = 20
_COMMON_UNITS = {"v", "a", "w", "hz", "%", "kwh", "°c", "kw", "va", "ah"}


class ColumnMeaning(StrEnum):
    ADDRESS = "address"
    NAME = "name"
    TYPE = "type"
    TABLE = "table"
    UNIT = "unit"
    SCALE = "scale"
    OFFSET = "offset"
    DIGITS = "digits"
    REGISTERS = "registers"
    LENGTH = "length"  # in registers or in bytes; it is only checked against the type
    BIT = "bit"
    GROUP = "group"
    NOTE = "note"


# The likelier first.
_HEADINGS = {
    ColumnMeaning.ADDRESS: "address addr registeraddress startaddress modbusaddress register reg "
    "地址 寄存器地址 起始地址 通讯地址 协议地址 寄存器",
    ColumnMeaning.NAME: "name parameter registername label signal description "
    "名称 参数名称 参数 参数名 变量名 信号名称 测点名称 寄存器名称 数据项 描述",
    ColumnMeaning.TYPE: "type datatype format dataformat 数据类型 类型 数据格式 格式",
    ColumnMeaning.TABLE: "function functioncode fc table registertype 功能码 寄存器类型",
    ColumnMeaning.UNIT: "unit units 单位 量纲",
    ColumnMeaning.SCALE: "scale scalefactor scaling factor gain multiplier divisor resolution "
    "系数 倍率 比例 比例系数 缩放 缩放系数 增益 乘数 除数 分辨率 精度",
    ColumnMeaning.OFFSET: "valueoffset offset 数值偏移 偏移量 偏移",
    ColumnMeaning.DIGITS: "decimals digits decimalplaces 小数位 小数位数",
    ColumnMeaning.REGISTERS: "registers words registercount 寄存器数 寄存器个数 寄存器数量",
    ColumnMeaning.LENGTH: "length size len 长度 数据长度",
    ColumnMeaning.BIT: "bit bitno bitnumber 位 位号 比特位",
    ColumnMeaning.GROUP: "group service 分组",
    ColumnMeaning.NOTE: "note notes comment remark remarks description 备注 说明 描述",
}


def _by_heading(row: TableRow) -> dict[ColumnMeaning, int]:
    titles = [cells.compact(re.sub(r"\(.*?\)", "", cells.plain(cell))) for cell in row.cells]
    columns: dict[ColumnMeaning, int] = {}
    for meaning, words in _HEADINGS.items():
        free = (titles.index(w) for w in words.split() if w in titles)
        if (column := next((c for c in free if c not in columns.values()), None)) is not None:
            columns[meaning] = column
    return columns


def find_header(rows: Sequence[TableRow]) -> TableRow | None:
    best = max(rows[:_HEADER_WITHIN_ROWS], key=lambda row: len(_by_heading(row)))
    return best if len(_by_heading(best)) >= 2 else None


def _parses_with(read: Callable[[str], object]) -> Callable[[str], bool]:
    def parses(cell: str) -> bool:
        try:
            read(cell)
        except Problem:
            return False
        return True

    return parses


_is_address = _parses_with(lambda cell: cells.address_in(cell, is_hex=False))


def _is_unit(cell: str) -> bool:
    return cells.plain(cell) in _COMMON_UNITS or bool(cells.meanings_in(cell))


def propose_columns(header: TableRow | None, body: Sequence[TableRow]) -> dict[ColumnMeaning, int]:
    """By the headings; and where those leave the main columns open, by what the cells hold."""
    columns = _by_heading(header) if header else {}
    width = max((len(row.cells) for row in body), default=0)
    table = [[row.cell(column) for row in body] for column in range(width)]

    # "Offset" is as often the address. Then, unlike an offset of the value, it differs in each row.
    offset_column = columns.get(ColumnMeaning.OFFSET, width)
    offsets = table[offset_column] if offset_column < width else []
    if len(set(offsets)) == len(offsets) > 1 and all(_is_address(cell) for cell in offsets):
        del columns[ColumnMeaning.OFFSET]

    def pick(
        meaning: ColumnMeaning, fits: Callable[[str], bool], least: float, varied: bool = False
    ) -> None:
        def score(column: int) -> float:
            fitting = [cell for cell in table[column] if fits(cell)]
            return len(set(fitting) if varied else fitting) / len(body)

        free = [column for column in range(width) if column not in columns.values()]
        if meaning not in columns and free and score(max(free, key=score)) >= least:
            columns[meaning] = max(free, key=score)

    is_number = _parses_with(cells.number_in)
    pick(ColumnMeaning.TYPE, _parses_with(cells.type_in), 0.5)
    pick(ColumnMeaning.ADDRESS, _is_address, 0.8, varied=True)
    pick(ColumnMeaning.NAME, lambda cell: bool(cell) and not is_number(cell), 0.3, varied=True)
    if header is None:
        pick(
            ColumnMeaning.SCALE, lambda c: is_number(c) and cells.compact(c).strip("0") == "1", 0.8
        )
        pick(ColumnMeaning.UNIT, _is_unit, 0.25)
        pick(ColumnMeaning.GROUP, lambda c: bool(re.fullmatch(r"[a-z]\w*(\.\w+)+", c, re.I)), 0.8)
    return columns
