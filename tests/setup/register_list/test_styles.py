"""Lists written in the styles and languages of other makers. Each is read rightly, or asks."""

from dataclasses import replace

import openpyxl
import pytest

from drivers.modbus.codec import decoder
from rmmconsole.setup.register_list.importer import RegisterListImport
from rmmconsole.setup.register_list.type_cells import type_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.table_reader import read_sheets
from tests.setup.register_list.test_import import points_of, saved

WORDS = bytes.fromhex("ff38 0001")  # -200 or 65336, then 1
HEAD = "Address;Name;Type;Function;"


def job_of(path, answers=()):
    (rows,) = read_sheets(path, units=True, western=True).values()
    return replace(RegisterListImport.proposed(rows), answers=dict(answers))


def readings(folder, job):
    points = points_of(folder, job).values()
    return [
        f"{p.table} {p.address}: {p.converter()(decoder(p)(WORDS))} {p.unit}".strip()
        for p in points
    ]


LISTS = {
    "german": (
        "Nr.;Adresse (dez);Bezeichnung;Datentyp;Länge;Teiler;Einheit;Zugriff\n"
        "1;30001;Außentemperatur;16 Bit mit Vorzeichen;1;10;°C;R\n2;30002;Zähler;U32;2;1;Wh;R",
        {"addressing": "modicon", "order": "CDAB"},
        ["input 0: -20.0 °C", "input 1: 130872 Wh"],
    ),
    "french": (
        "Adresse hexa;Désignation;Format;Unité;Code fonction\n"
        "C550;Tension;entier 16 bits non signé;V/100;3\nC551;Température;S16;1/10 °C;3",
        {"addressing": "zero-based"},
        ["holding 50512: 653.36 V", "holding 50513: -20.0 °C"],
    ),
    "spanish": (
        "Dirección;Nombre;Tipo;Unidades;Función\n0;Tensión;UINT16;V x 10;04\n"
        "1;Corriente;INT16;10mA;04",
        {"text-scale": "divisor"},
        ["input 0: 6533.6 V", "input 1: -2000 mA"],
    ),
    "russian": (
        "№;Адрес;Наименование;Тип данных;Множитель;Ед. изм.;Функция\n"
        "1;0x0000;Ток;int16;0,01;А;0x03",
        {},
        ["holding 0: -2.0 А"],
    ),
    "chinese notes": (
        "序号,寄存器地址(HEX),数据名称,数据类型,读写,功能码,说明\n"
        "1,0000,温度,有符号16位整型,只读,03H,实际值放大10倍\n2,0001,电压,UINT16,只读,03H,单位0.01V",
        {"text-scale": "divisor"},
        ["holding 0: -20.0", "holding 1: 653.36"],
    ),
    "japanese": (
        "アドレス,項目,データ型,分解能,単位,FC\n0,温度,INT16,0.1,℃,4",
        {},
        ["input 0: -20.0 ℃"],
    ),
    "sections": (
        "Address,Name,Type\nCoils (FC 01)\n0,Fan,bit\n2. Input Registers\n0,Level,s16\n"
        "Holding registers\n0,Limit,u16",
        {},
        ["coil 0: 1", "input 0: -200", "holding 0: 65336"],
    ),
    "sign in a column": (
        "Register,Description,Words,Signed,Resolution,FC\n"
        "0,Heat,1,Yes,0.1 °C,3\n1,Hours,1,No,1 h,3",
        {},
        ["holding 0: -20.0 °C", "holding 1: 65336 h"],
    ),
    "two address columns": (
        "Modicon,Address,Name,Type,Table,Min,Max\n40001,0,a,i16,HR,-5,5\n40002,1,b,u16,HR,0,9",
        {},
        ["holding 0: -200", "holding 1: 65336"],
    ),
    "exponents": (
        HEAD + "Scale\n0;a;s16;3;-1\n1;b;s16;3;0\n2;c;s16;3;1",
        {"scale": "exponent"},
        ["holding 0: -20.0", "holding 1: -200", "holding 2: -2000"],
    ),
    "formulas": (
        HEAD + "Conversion\n0;a;s16;3;(raw - 400) / 10\n1;b;s16;3;y = x*0,5+1\n"
        "2;c;s16;3;/4\n3;d;s16;3;10⁻²",
        {},
        ["holding 0: -60.0", "holding 1: -99.0", "holding 2: -50.0", "holding 3: -2.0"],
    ),
    "one scale said twice": (
        HEAD + "Gain;Unit\n0;a;s16;3;10;0.1V\n1;b;s16;3;1;4-20mA",
        {"scale": "divisor"},
        ["holding 0: -20.0 V", "holding 1: -200 4-20mA"],
    ),
    "scale in the name": (
        "Address;Name;Type;Function\n0;Voltage (0.1V);s16;3",
        {"text-scale": "multiplier"},
        ["holding 0: -20.0 V"],
    ),
    "named formats": (
        "Register address,Description,Data type,Format,FC\n0,a,S16,FIX2,4\n1,b,S16,TEMP,4",
        {},
        ["input 0: -2.0", "input 1: -20.0"],
    ),
    "types with no size": (
        "Quantity;Start Reg (Hex);Size;Res.;Data type;FC\nPower;0;2;0,01;Signed;3",
        {"length": "registers", "order": "ABCD"},
        ["holding 0: -131071.99"],
    ),
    "decimals in the range": (
        "NO.,Name,Type,FC,Range\n0,Heat,s16,4,-40.0~125.0\n7,Count,s16,4,0~9",
        {"text-scale": "multiplier"},
        ["input 0: -20.0", "input 7: -200"],
    ),
    "orders": (
        HEAD + "Word order\n0;a;u32;3;low word first\n2;b;u32;3;Big Endian\n4;c;u16;3;BA",
        {},
        ["holding 0: 130872", "holding 2: 4281860097", "holding 4: 14591"],
    ),
    "bits in the address": (
        "Address;Name;Type;Function\n0;a;u16;3\n1:3;b;bool;3\n1 bit 4-7;c;u16;3\n1.b8;d;int8;3",
        {},
        ["holding 0: 65336", "holding 1: 1", "holding 1: 3", "holding 1: -1"],
    ),
}


@pytest.mark.parametrize(("text", "answers", "expected"), LISTS.values(), ids=LISTS)
def test_a_list_asks_what_is_open_and_then_reads_rightly(tmp_path, text, answers, expected):
    path = saved(tmp_path, text, "cp1252" if "Zähler" in text else "utf-8")
    assert set(job_of(path, answers).topics) == set(answers)
    assert readings(tmp_path, job_of(path, answers)) == expected


@pytest.mark.parametrize(
    "column",
    [
        "K;0.1;0.01",
        "Wsp.;10;1",
        "Calc;v*0.1;v/10",
        "CT ratio;A;B",
        "Extra;0.1V;1A",
        "Mode;;swapped",
    ],
)
def test_an_unknown_column_that_may_change_values_is_asked_about(tmp_path, column):
    heading, first, second = column.split(";")
    text = f"{HEAD}Unit;{heading}\n0;a;u16;3;V;{first}\n1;b;u16;3;V;{second}"
    job = job_of(saved(tmp_path, text))
    assert "unused" in job.open_topics and heading in job.question("unused")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("u16;3;x*x;V", "more than a scale"),
        ("u16;3;sqrt(x);V", "more than a scale"),
        ("u16;3;x/0;V", "more than a scale"),
        ("u16;3;see table 4;V", "not a number"),
        ("u16;3;0.01;0.1V", "different scales"),
        ("u16;3;1;0.1V/0.01Hz", "not one unit"),
        ("u16;3;V_SF;V", "scale factor v_sf"),
        ("float;1;1;V", "one bit"),
    ],
)
def test_a_row_that_cannot_be_read_rightly_is_named(tmp_path, row, words):
    job = job_of(saved(tmp_path, f"{HEAD}Multiplier;Unit\n0;a;{row}"))
    assert words in job.entries[0].problem


@pytest.mark.parametrize("first", ["", "n/a"])
def test_a_first_row_with_no_scale_is_remarked_on(tmp_path, first):
    job = job_of(saved(tmp_path, f"{HEAD}Multiplier\n0;a;u16;3;{first}\n1;b;u16;3;0.1"))
    assert job.remarks() == ["A row with no scale is not scaled (lines 2)."]


def test_a_negative_range_of_an_unsigned_type_is_remarked_on(tmp_path):
    job = job_of(saved(tmp_path, f"{HEAD}Range\n0;a;u16;3;-40 to 80\n1;b;u16;3;0-80"))
    assert job.remarks() == ["The range goes below 0, but the type has no sign (lines 2)."]


def test_rows_named_as_scale_factors_are_asked_about(tmp_path):
    text = "Address,Name,Type,FC\n0,I_AC_CurrentA,u16,3\n1,I_AC_Current_SF,i16,3\n2,I_Status,u16,3"
    assert job_of(saved(tmp_path, text)).open_topics == ["scale-rows"]
    points = points_of(tmp_path, job_of(tmp_path / "list.csv", {"scale-rows": "by-name"}))
    assert [point.scale_from for point in points.values()] == ["i_ac_current_sf", None, None]


def test_units_and_hex_in_the_number_formats_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Address", "Name", "Type", "Function", "Resolution", "Length"])
    for address, form in ((0, '"0x"0000'), (10, '"0x"0000'), (20, '0000"H"')):
        book.active.append([address, f"n{address}", "s16", 3, 0.1, 2])
        row = book.active[book.active.max_row]
        row[0].number_format, row[4].number_format = form, '0.0" V"'
        row[5].number_format = '0" bytes"'
    book.save(tmp_path / "list.xlsx")
    expected = [f"holding {address}: -20.0 V" for address in (0, 16, 32)]
    assert readings(tmp_path, job_of(tmp_path / "list.xlsx")) == expected


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            "uint16",
            "UINT16|uint16_t|U16|Int16U|16-bit unsigned integer|Unsigned int 16|enum16|WORD|>H",
        ),
        ("int16", "S16|sint16|Signed 16-bit|INT16 (signed)|16位有符号整数|int16be|Integer16|>h"),
        ("uint32", "UDINT|32 bit unsigned|acc32|bitfield32|UInt32 CDAB|无符号32位整型"),
        (
            "float32",
            "FLOAT|Float32|REAL|32-bit float|IEEE 754|floatsw|FP32|32位浮点数|Float (IEEE 754)",
        ),
        ("int8", "s8|INT8|signed char"),
        ("text", "STR16|ASCII|String(8)|char[20]"),
    ],
)
def test_spellings_of_types(kind, words):
    assert {word: type_in(word).kind for word in words.split("|")} == dict.fromkeys(
        words.split("|"), kind
    )


@pytest.mark.parametrize("row", ["-;-;-;-;-", "Total;;;;0.3"])
def test_a_row_of_units_or_totals_is_refused_by_its_line(tmp_path, row):
    job = job_of(saved(tmp_path, f"{HEAD}Multiplier\n{row}\n0;a;u16;3;0.1\n1;b;u16;3;0.2"))
    assert [e.row.line for e in job.entries if "not an address" in e.problem] == [2]


def test_a_nul_in_a_cell_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2: there is a NUL"):
        job_of(saved(tmp_path, "Address,Name\n0,a\0\n1,b\n"))
