"""Holds the rows of a streamed workbook to those that openpyxl reads from it."""

import re
import tracemalloc
import zipfile
from contextlib import closing
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from rmmconsole.support.errors import InputError
from rmmconsole.support.table_stream import TableStream

SHEET = "xl/worksheets/sheet1.xml"
MOMENT = datetime(2024, 2, 29, 13, 4, 5, 250_000)  # noqa: DTZ001
WRITTEN_BY_HAND = """
<row r="900" ht="20" customHeight="1">
  <c r="A900" t="inlineStr"><is><t xml:space="preserve"> a &amp; 调制度 </t></is></c>
  <c r="B900" t="inlineStr"><is><r><t>12</t></r><r><rPr><b/></rPr><t>.5</t></r>
    <rPh sb="0" eb="1"><t>phonetic</t></rPh></is></c>
  <c r="C900" t="inlineStr"><is><t/></is></c><c r="D900" t="inlineStr"/>
  <c r="E900"><f>0.1+0.2</f><v>0.30000000000000004</v></c>
  <c r="F900" t="str"><f>"1"&amp;"2"</f><v>12</v></c><c r="G900" t="e"><f>1/0</f><v>#DIV/0!</v></c>
  <c r="H900" t="b"><f>1=1</f><v>1</v></c><c r="I900" t="d"><v>2024-01-02T03:04:05</v></c>
  <!-- <c r="J900"><v>7</v></c> --><c r="K900"><v><![CDATA[1E3]]></v></c><c r="AB900" s="1"/>
</row>
<row><c><v>-0</v></c><c r="D901"><v> 4 </v></c><c><v>-0.0</v></c><c><v/></c></row>
<row r="902"/><row r="905.0"><c><v>12345678901234567890</v></c></row>
"""


def shown(cell):
    value = cell.value
    if type(value) in (int, float):
        is_percentage = cell.has_style and re.search(r'(?<!["\\])%(?!")', cell.number_format)
        return float(f"{value * 100 if is_percentage else value:.15g}")
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def assert_read_as_by_openpyxl(path):
    stream = TableStream(path)
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        assert stream.sheets == [sheet.title for sheet in book.worksheets]
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = enumerate(([*map(shown, row)] for row in sheet.iter_rows()), 1)
            expected = [repr(row) for row in rows if set(row[1]) - {""}]
            assert expected
            assert list(map(repr, stream.rows(sheet.title))) == expected
            assert stream.done == 1


def saved(path, is_1904=False, iso_dates=False):
    book = openpyxl.Workbook(iso_dates=iso_dates)
    if is_1904:
        book.epoch = CALENDAR_MAC_1904
    sheet = book.active
    sheet.append(["Time", "调制度 <%>", " ", "12.5", "=1+1", "=1/0", "#N/A", True, False])
    sheet.append([MOMENT, MOMENT.date(), MOMENT.time(), timedelta(hours=30), 0, -7, 1e-30, 1 / 3])
    for column, form in enumerate(("0.0%", "0%", '0.0"%"', r"0\%", "0.00", "@", "[h]:mm"), 1):
        sheet.cell(4, 2 * column, 0.301).number_format = form
    for row in range(10, 400):  # several pieces of XML
        for column in range(1 + row % 3, 12, 1 + row % 2):
            sheet.cell(row, column, row / column)
    sheet["AAA500"] = 1
    book.create_chartsheet().add_chart(BarChart())
    book.create_sheet("二").append([None, 2])
    book.save(path)
    return path


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[SHEET] = change(parts[SHEET].decode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def with_rows(path, rows):
    return rewritten(path, lambda xml: xml.replace("</sheetData>", f"{rows}</sheetData>"))


@pytest.fixture
def path(tmp_path):
    return saved(tmp_path / "log.xlsx")


@pytest.mark.parametrize(("is_1904", "iso_dates"), [(False, False), (True, False), (False, True)])
def test_a_workbook_saved_by_openpyxl(tmp_path, is_1904, iso_dates):
    assert_read_as_by_openpyxl(path := saved(tmp_path / "log.xlsx", is_1904, iso_dates))
    rows = dict(TableStream(path).rows("Sheet"))
    assert rows[2][0] == "2024-02-29T13:04:05.250000"
    assert rows[4][1:12:2] == [30.1, 30.1, 0.301, 0.301, 0.301, 0.301]


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub("<dimension.*?>", "", xml),
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub(r"^<\?.*?\?>", "", xml).encode("utf-16"),
    ],
    ids=["plain", "prefixed", "no size", "no places", "utf-16"],
)
def test_cells_as_other_programs_write_them(path, change):
    assert_read_as_by_openpyxl(rewritten(with_rows(path, WRITTEN_BY_HAND), change))


def test_a_workbook_saved_by_libreoffice(reference_data):
    assert_read_as_by_openpyxl(reference_data / "register-maps/victron__register-list-3.30.xlsx")


def test_cells_and_rows_out_of_order_are_kept(path):
    late = '<row r="450"><c r="C450"><v>3</v></c><c r="A450"><v>1</v></c></row>'
    assert list(TableStream(with_rows(path, late)).rows("Sheet"))[-1] == (450, [1, "", 3])


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml[: xml.index("</sheetData>")],
        lambda xml: xml.replace("<v>-7</v>", "<v>nan</v>"),
        lambda xml: xml.replace('<c r="F2"', '<c s="99" r="F2"'),
        lambda xml: xml.replace("<worksheet", '<!DOCTYPE w [<!ENTITY a "1">]><worksheet'),
    ],
    ids=["cut short", "no number", "no such style", "entity"],
)
def test_a_damaged_sheet_is_refused(path, change):
    with pytest.raises(InputError, match=r"log\.xlsx cannot be read as xlsx"):
        list(TableStream(rewritten(path, change)).rows("Sheet"))


def test_memory_does_not_grow_with_the_rows(tmp_path):
    def peak(count):
        path = with_rows(saved(tmp_path / "log.xlsx"), '<row ht="9"><c><v>1</v></c></row>' * count)
        rewritten(path, lambda xml: re.sub("<dimension.*?>", "", xml))
        tracemalloc.start()
        try:
            assert sum(1 for _ in TableStream(path).rows("Sheet")) > count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(20_000) < peak(4000) + 300_000
