import csv
import tomllib
from dataclasses import replace

import openpyxl
import pytest

from drivers.errors import Problem
from drivers.modbus.codec import decoder
from rmmconsole.setup.register_list import cells as map_cells
from rmmconsole.setup.register_list.importer import RegisterListImport, profile_text
from rmmconsole.setup.register_list.type_cells import type_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.table_reader import MAX_ROWS, read_sheets
from tests.helpers.common import console, station_with

CHINESE = [
    ["序号", "参数名称", "寄存器地址", "数据类型", "系数", "单位", "备注"],
    ["1", "输入电压", "40001", "16位无符号", "0.1", "V", ""],
    ["2", "机内温度", "40002", "INT16", "0.01", "°C", ""],
    ["3", "累计电能", "40003-40004", "浮点数", "1", "kWh", ""],
    ["4", "保留", "40005", "", "", "", ""],
    ["5", "工作状态", "40006", "U16", "", "", "0：停机；1：运行"],
]
ANSWERS = {"addressing": "modicon", "scale": "multiplier", "order": "CDAB"}
EXPECTED = {
    "输入电压": ("holding", 0, "uint16", "ABCD", 0.1, "V", {}),
    "机内温度": ("holding", 1, "int16", "ABCD", 0.01, "°C", {}),
    "累计电能": ("holding", 2, "float32", "CDAB", 1, "kWh", {}),
    "工作状态": ("holding", 5, "uint16", "ABCD", 1, "", {0: "停机", 1: "运行"}),
}


def job_of(path, **answers):
    (rows,) = read_sheets(path).values()
    return replace(RegisterListImport.proposed(rows), answers=answers)


def points_of(folder, job):
    """Through the profile's text and the reader that a station uses."""
    return station_with(folder, profile_text("list", job.entries)).devices["box"].profile.points


def saved(folder, text, encoding="utf-8"):
    (folder / "list.csv").write_bytes(text.encode(encoding))
    return folder / "list.csv"


def as_csv(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\r\n" for row in rows)


def as_xlsx(folder):
    book = openpyxl.Workbook()
    for row in [["某型电源通信协议"], [], *CHINESE]:
        book.active.append([float(c) if c.replace(".", "").isdecimal() else c or None for c in row])
    book.create_sheet("空")
    book.save(folder / "list.xlsx")
    return folder / "list.xlsx"


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: saved(folder, as_csv(CHINESE), "gbk"),
        lambda folder: saved(folder, as_csv(CHINESE), "utf-8-sig"),
        lambda folder: saved(folder, as_csv(CHINESE, "\t"), "utf-16"),
        lambda folder: saved(folder, "sep=;\n" + as_csv(CHINESE, ";").replace(".", ",")),
        lambda folder: saved(
            folder,
            "通信协议, 第 2 版\n\n"
            + as_csv([*CHINESE[:3], [""] * 7, ["二、电能"], CHINESE[0], *CHINESE[3:]]),
        ),
        as_xlsx,
    ],
    ids=["gbk", "bom", "utf-16 tabs", "decimal commas", "titles", "xlsx"],
)
def test_a_chinese_list_however_it_is_saved(tmp_path, write):
    path = write(tmp_path)
    assert job_of(path).open_topics == ["addressing", "table", "scale", "order"]
    assert not any(entry.keys for entry in job_of(path).entries)
    points = points_of(tmp_path, job_of(path, **ANSWERS))
    assert {
        n: (p.table, p.address, p.type, p.order, p.scale, p.unit, p.enum) for n, p in points.items()
    } == EXPECTED


def test_the_real_list_with_a_header_and_padded_hex(reference_data, tmp_path):
    path = reference_data / "register-maps" / "GrugBus__Eastron_SDM630.csv"
    assert job_of(path).open_topics == ["order"]
    with path.open(encoding="utf-8") as file:
        expected = [
            ("input", int(r["addr"], 16), "float32", " ".join(r["name"].split()))
            for r in csv.DictReader(file)
        ]
    points = points_of(tmp_path, job_of(path, order="ABCD"))
    assert [(p.table, p.address, p.type, p.label) for p in points.values()] == expected
    assert (len(points), points["phase_1_current"].unit, points["phase_1_power_factor"].unit) == (
        85,
        "A",
        "",
    )


def test_the_real_list_with_no_header_and_a_divisor(reference_data, tmp_path):
    path = reference_data / "register-maps" / "dbus_modbustcp__attributes.csv"
    assert job_of(path).open_topics == ["addressing", "table", "scale", "order"]
    job = job_of(path, addressing="zero-based", table="holding", scale="divisor", order="ABCD")
    points = {point.address: point for point in points_of(tmp_path, job).values()}
    with path.open(encoding="utf-8") as file:
        rows = [
            r
            for r in csv.reader(file)
            if r[1] != "RESERVED" and not r[5].startswith(("res", "INT"))
        ]
    assert len(points) == len(rows) == 944
    for _, name, _, _, address, kind, divisor, _ in rows:
        point = points[int(address)]
        assert point.label.endswith(name)
        assert kind in (point.type, f"string[{point.registers}]")
        assert point.scale == pytest.approx(1 / float(divisor or 1))
    assert (points[3].converter()(2305), points[265].converter()(125)) == (230.5, -12.5)
    assert points[2902].enum[3] == "Disabled/External Control"
    assert {entry.keys["label"].split()[0] for entry in replace(job, only=".GPS").entries} == {
        "gps"
    }


@pytest.mark.parametrize(
    ("rows", "topics"),
    [
        ("address,name,type,function\n0,a,u16,3\n1,b,u16,4", []),
        ("address,name,type,function\n1,a,u16,3\n2,b,u16,4", ["addressing"]),
        ("address,name,type,function\n0000,a,u16,3\n0010,b,u16,4", ["radix"]),
        ("address (hex),name,type,function\n0000,a,u16,3\n0010,b,u16,4", []),
        ("address,name,function\n0,a,3", ["type"]),
        ("address,name,type,function,gain\n0,a,u16,3,10", ["scale"]),
        ("address,name,type,function,divisor\n0,a,u16,3,10", []),
    ],
)
def test_only_what_is_open_is_asked(tmp_path, rows, topics):
    assert job_of(saved(tmp_path, rows)).open_topics == topics


@pytest.mark.parametrize(
    ("cell", "table"),
    [
        ("3", "holding"),
        ("04H", "input"),
        ("0x03/0x10", "holding"),
        ("3x", "input"),
        ("4X", "holding"),
        ("01/05", "coil"),
        ("保持寄存器", "holding"),
    ],
)
def test_tables(cell, table):
    assert map_cells.table_in(cell) == table


@pytest.mark.parametrize(
    ("read", "cell"),
    [
        (type_in, "int"),
        (map_cells.table_in, "6"),
        (map_cells.table_in, "0x10"),
        (map_cells.number_in, "1,000"),
    ],
)
def test_cells_that_are_not_guessed_at(read, cell):
    with pytest.raises(Problem):
        read(cell)


def test_names_stay_text_and_take_on_no_meaning(tmp_path):
    rows = "address,name,type,function\n0,Heartbeat,u16,3\n"
    rows += '1,"a ""b"" ]\n[x",u16,3\n2,T,u16,3\n3,T,u16,3'
    points = points_of(tmp_path, job_of(saved(tmp_path, rows)))
    assert list(points) == ["heartbeat_0", "a_b_x", "t_2", "t_3"]
    assert points["a_b_x"].label == 'a "b" ] [x'


def test_the_command_asks_names_bad_rows_and_loses_nothing(tmp_path):
    path = saved(tmp_path, "address,name,type,function\n1,a,u16,3\n2,b,int,3\n")
    done = console("import-map", path)
    assert done.returncode == 2 and "--addressing zero-based|one-based|modicon" in done.stderr
    done = console("import-map", path, "--addressing", "one-based")
    assert done.returncode == 2 and "line 3, column 3: “int”" in done.stderr
    arguments = (
        "import-map",
        path,
        "--addressing",
        "one-based",
        "--skip-bad",
        "--out",
        tmp_path / "p.toml",
    )
    assert [console(*arguments).returncode for _ in range(2)] == [0, 2]
    text = (tmp_path / "p.toml").read_text("utf-8")
    assert tomllib.loads(text)["points"]["a"]["address"] == 0 and "# 3: 2 | b | int" in text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or locked Excel"),
        (b"PK\x03\x04 cut short", "cannot be read as xlsx"),
        (b"\n\n", "no rows"),
        (b"1,a\n" * (MAX_ROWS + 1), "too large"),
    ],
    ids=["xls", "broken", "empty", "large"],
)
def test_files_that_are_refused(tmp_path, data, words):
    (tmp_path / "list").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_sheets(tmp_path / "list")


@pytest.mark.parametrize(
    ("rows", "answers", "register", "values"),
    [
        ("Address,Bit,Name,Type\n0,0,a,bool\n0,bit1,b,bool\n0,5-4,c,u16", {}, 0x22, [0, 1, 2]),
        ("地址,名称,类型,精度\n0,a,u16,0.1", {"scale": "multiplier"}, 2305, [230.5]),
        ("地址,名称,类型,小数位\n0,a,u16,1", {"decimals": "shift"}, 2305, [230.5]),
        ("地址,名称,类型,小数位\n0,a,u16,1", {"decimals": "display"}, 2305, [2305]),
        ("Address,Name,Type,Offset\n0,a,u16,-40\n1,b,u16,0", {}, 65, [25, 65]),
        (
            "Address,Offset,Name,Type\n40001,0,a,u16\n40002,1,b,u16",
            {"addressing": "modicon"},
            65,
            [65, 65],
        ),
        ("Offset,Name,Type\n0,a,u16\n1,b,u16", {}, 65, [65, 65]),
        (
            "Address,Name,Type,Divisor\n0,a,u16,10\n1,b,u16,",
            {"blank-scale": "as-above"},
            65,
            [6.5, 6.5],
        ),
        ("Address,Name,Type,Divisor\n0,a,u16,10\n1,b,u16,", {"blank-scale": "one"}, 65, [6.5, 65]),
    ],
)
def test_no_column_that_changes_a_value_is_dropped(tmp_path, rows, answers, register, values):
    path = saved(tmp_path, rows)
    assert set(job_of(path, table="holding").open_topics) == set(answers)
    points = points_of(tmp_path, job_of(path, table="holding", **answers)).values()
    assert [point.converter()(decoder(point)(register.to_bytes(2))) for point in points] == values


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Address,Name,Registers\n0,a,2", "length does not fit"),
        ("Address,Name,Length\n0,a,2", "length does not fit"),
        ("Address,Name,Type,Length\n0,a,u16,4", "length does not fit"),
        ("Address,Name,Type,Position\n0,a,bool,0\n0,b,bool,1", "this address too"),
        ("Address,Name,Type\n0,a,bool\n1.0,b,bool", "column of its own"),
        ("Address,Name,Type\n0,a,u16\n1-2,b,u16", "span 2 registers"),
        ("Address,Name,Type,Registers\n0,a,string[8],4", "length does not fit"),
        ("Address,Name,Type,Multiplier\n0,a,u16,1\n1,b,u16,2,5", "more cells than headings"),
        ("Address,Name,Type,Unit,Note\n0,a,u16,0=Off;1=On,0=On;1=Off", "two meanings"),
    ],
)
def test_rows_that_would_read_wrongly_are_named(tmp_path, rows, words):
    assert (
        words in job_of(saved(tmp_path, rows), table="holding", type="uint16").entries[-1].problem
    )


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Meter"],
        ["Address", "Name", "Type", "Multiplier"],
        [0, "a", "u16", 0.1],
        [1, "b", "u16"],
    ):
        book.active.append(row)
    for cells in ("A1:D1", "D3:D4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "list.xlsx")
    points = points_of(tmp_path, job_of(tmp_path / "list.xlsx", table="input"))
    assert [point.scale for point in points.values()] == [0.1, 0.1]


@pytest.mark.parametrize("cell", ["0:停止 1:运行", "0=停止，1=运行", "0：停止；1：运行；"])
def test_lists_of_codes(cell):
    assert map_cells.meanings_in(cell) == {0: "停止", 1: "运行"}


def test_the_command_says_what_it_read_and_left_out(tmp_path):
    rows = "Meter, v2\naddress,name,type,function\n0,a,u16,3\n1;b;u16;3\n2,Reserved,,\n3,c,int,3\n"
    done = console("import-map", saved(tmp_path, rows), "--skip-bad")

    assert done.returncode == 0 and "Rows read: 1. Left out: 4." in done.stderr
    assert [n for n in range(1, 7) if f"Line {n} is left out" in done.stderr] == [1, 4, 5, 6]
    assert len(replace(job_of(tmp_path / "list.csv"), only="u16").rows.left_out) == 4
    done = console("import-map", saved(tmp_path, "address,name,type\n"))
    assert done.returncode == 2 and "has no rows" in done.stderr
