import csv
import random
import zipfile

import openpyxl
import pytest

from rmmconsole.support.errors import InputError
from rmmconsole.support.table_reader import MAX_COLUMNS, LeftOut, RowCount, TableRow, read_sheets

HEADER = "name,kind,azimuth_deg,distance_m,top_elevation_m,width_m,note\n"
SILO = "silo,building,20,120,55,8,"


def cells_of(path):
    (rows,) = read_sheets(path).values()
    return [list(row.cells) for row in rows]


def saved(folder, text):
    (folder / "t.csv").write_text(text, "utf-8")
    return folder / "t.csv"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f'{HEADER}pole,tower,200,400,31,1,"approx\n{SILO}\n', 2),
        (f'{HEADER}{SILO}\npole,tower,200,400,31,1,"approx', 3),
        (f'{HEADER}pole,tower,200,400,31,1,"approx\n{SILO}\npipe,other,9,90,31,1,12"\n', 2),
        (f'{HEADER}pole,tower,200,400,31,1,"approx\n"silo",building,20,120,55,8,\n', 2),
        (f'{HEADER}"pole,tower,200,400,31,1,\nsilo 12",building,20,120,55,8,\n', 2),
        (f'{HEADER}{SILO}"\n{SILO}"\n', 2),
        (f'{HEADER}"North side\n{SILO}12"\n', 2),
        (f'{HEADER}"two\nlines",tower,200,400,31,1,"approx\n{SILO}\n', 3),
        ('azimuth,measured,note\n250,251,"windy\n260,264\n270,274,mast 12"\n', 2),
        ('azimuth;measured;note\n0,5;1,5;"windy\n2,5;3,5;\n4,5;5,5;\n6,5;7,5;\n', 2),
        (f'{HEADER}{SILO}"approx\n' + f"{SILO}\n" * 9000, 2),
    ],
    ids=range(11),
)
def test_a_stray_quote_is_named_with_its_line(tmp_path, text, line):
    with pytest.raises(InputError, match=f"line {line}: a quote"):
        read_sheets(saved(tmp_path, text))


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("column", [0, 6])
@pytest.mark.parametrize(
    "text",
    ["two\nlines", "by the road,\nsee plan 3, page 2", '12" pipe\n0=Off; 1=On\n2=Fault, 3=x'],
)
def test_a_cell_of_several_lines_is_still_a_cell(tmp_path, delimiter, column, text):
    rows = [HEADER.strip().split(","), *(f"{SILO}x".split(",") for _ in range(3))]
    rows[2][column] = text
    with (tmp_path / "t.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    rows[2][column] = text.replace("\n", " ")
    assert cells_of(tmp_path / "t.csv") == rows


def test_stray_quotes_never_lose_a_row_in_silence(tmp_path):
    chance, refused = random.Random(1), 0
    for _ in range(600):
        rows = [[f"o{n}", "tree", str(n * 9), "120", "55", "8", "seen"] for n in range(5)]
        for row in chance.sample(rows, chance.randint(1, 4)):
            column = chance.randrange(7)
            row[column] = chance.choice(['"{}', '{}"', '"{}"', '"']).format(row[column])
        path = saved(tmp_path, HEADER + "".join(",".join(row) + "\n" for row in rows))
        try:
            assert len(cells_of(path)) == 6, path.read_text()
        except InputError:
            refused += 1
    assert 100 < refused < 550


def test_wide_rows_are_whole_or_refused(tmp_path):
    wide = ["x"] * MAX_COLUMNS
    assert cells_of(saved(tmp_path, ",".join(wide) + ",,,")) == [wide]
    with pytest.raises(InputError, match=r"line 2: .* beyond column 256"):
        read_sheets(saved(tmp_path, "a,b\n" + ",".join([*wide, "y"])))
    book = openpyxl.Workbook()
    book.active.append(wide)
    book.active.cell(1, 900).number_format = "0.0"
    book.save(tmp_path / "t.xlsx")
    assert cells_of(tmp_path / "t.xlsx") == [wide]
    book.active.cell(3, 900, "y")
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"line 3: .* beyond column 256"):
        read_sheets(tmp_path / "t.xlsx")


def with_formula(folder, cell, calculated):
    """A workbook whose cell B1 is written as the given XML."""
    book = openpyxl.Workbook()
    book.active.append(["a", "=1+1", "c"])
    book.calculation.fullCalcOnLoad = not calculated
    book.save(folder / "plain.xlsx")
    with zipfile.ZipFile(folder / "plain.xlsx") as old, zipfile.ZipFile(folder / "t", "w") as new:
        for name in old.namelist():
            before, found, after = old.read(name).partition(b'<c r="B1"')
            rest = cell.encode() + b"</c>" + after.partition(b"</c>")[2] if found else b""
            new.writestr(name, before + found + rest)
    return folder / "t"


@pytest.mark.parametrize(
    ("cell", "text"),
    [("><f>1+1</f><v>2</v>", "2"), ("><f>1-1</f><v>0</v>", "0"), (' t="str"><f>""</f><v></v>', "")],
)
def test_a_formula_gives_its_saved_result(tmp_path, cell, text):
    assert cells_of(with_formula(tmp_path, cell, calculated=True)) == [["a", text, "c"]]


@pytest.mark.parametrize("cell", ["><f>1+1</f><v/>", "><f>1+1</f>", "><f>1+1</f><v>0</v>"])
def test_a_formula_with_no_result_is_named(tmp_path, cell):
    with pytest.raises(InputError, match="cell B1: the formula"):
        read_sheets(with_formula(tmp_path, cell, calculated=False))


def test_rows_that_are_left_out_are_counted_and_named():
    left_out = [LeftOut(TableRow(n, ("Title", "", "x")), "a remark", "North") for n in range(1, 23)]
    lines = RowCount(5, left_out).lines()
    assert lines[:2] == [
        "Rows read: 5. Left out: 22.",
        "Line 1 [North] is left out (a remark): Title | x",
    ]
    assert lines[-1] == "… and 2 more rows."
