import math
from datetime import UTC, date, datetime
from itertools import combinations, pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from pypdf import PdfReader

from rmmconsole.reports import fonts
from rmmconsole.reports.document import (
    Facts,
    Heading,
    Mark,
    MarkedCell,
    Number,
    Paragraph,
    Report,
    ReportTable,
    local_time,
)
from rmmconsole.reports.picture import Ink, text_width
from rmmconsole.reports.plot import CurveStyle, Level, Plot, PlotCurve, plot_picture
from rmmconsole.reports.save import MAX_ROWS, save_report
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, in_language
from tests.helpers.common import EPOCH_MS
from tests.helpers.reports import pdf_pages, pdf_text, xlsx_rows

SHANGHAI = ZoneInfo("Asia/Shanghai")
TYPED = ["=1+1", "<b>bold</b>", "**stars** {nb}", "(back\\slash))", "#N/A", "@home"]


def saved(folder, name, *blocks, **options):
    save_report(Report("Title", "Hill", blocks, **options), folder / name)
    return folder / name


def test_a_long_table_loses_nothing_and_every_page_says_what_it_is(tmp_path):
    story = " ".join(f"word{number}" for number in range(1500))
    rows = [[f"row{number}", Number(number / 7, 2, "µs")] for number in range(120)]
    table = ReportTable(["Item", "Value"], [*rows, [story, MarkedCell("FAIL", Mark.FAIL)]])
    pages = pdf_pages(saved(tmp_path, "a.pdf", table, simulated=True))

    assert len(pages) > 3
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "SIMULATED" in page
        assert "Item Value" in page or "word" not in page
    words = " ".join(pages).split()
    assert [word for word in words if word.startswith("word")] == story.split()
    assert [word for word in words if word.startswith("row")] == [name for name, _ in rows]
    assert "row119 17.00 µs" in " ".join(pages)
    assert "Prepared by Date Reviewed by Date" in pages[-1]


def test_chinese_is_set_in_a_font_that_the_file_carries(tmp_path):
    with in_language(Language.CHINESE):
        path = saved(tmp_path, "a.pdf", Paragraph("甚高频全向信标 ≤ 3 µs"))
    text = pdf_text(path).replace(" ", "")
    assert "甚高频全向信标≤3µs" in text and "第1页，共1页" in text and "模拟" not in text
    for font in PdfReader(path).pages[0]["/Resources"]["/Font"].values():
        described = font["/DescendantFonts"][0]["/FontDescriptor"]
        assert {"/FontFile2", "/FontFile3"} & set(described)


def test_with_no_fonts_english_is_written_and_chinese_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "installed", dict)
    plot = Plot("V", "h", [PlotCurve("电池", [(0, 1), (1, 2)])])
    assert "<= 3 µs" in pdf_text(saved(tmp_path, "a.pdf", Paragraph("≤ 3 µs")))
    with pytest.raises(InputError, match="no Chinese font"):
        saved(tmp_path, "b.pdf", plot)
    assert ["V", "电池", 1, 2] in xlsx_rows(saved(tmp_path, "b.xlsx", plot), 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.pdf", "b.xlsx"]


def test_what_users_typed_stays_text(tmp_path):
    blocks = [ReportTable(["Text"], [[text] for text in [*TYPED, "bell\x07 \ud800"]])]
    blocks += [Heading(TYPED[0]), Paragraph(TYPED[0]), Facts([(TYPED[0], TYPED[0])])]
    text = pdf_text(saved(tmp_path, "a.pdf", *blocks))
    assert [each for each in TYPED if each not in text] == []
    sheet = load_workbook(saved(tmp_path, "a.xlsx", *blocks)).active
    cells = [cell for row in sheet for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s"}
    assert {*TYPED, "bell\ufffd \ufffd"} <= {cell.value for cell in cells}


def test_a_workbook_keeps_numbers_and_times_as_such(tmp_path):
    row = [Number(1 / 3, 2, "%"), 7, local_time(EPOCH_MS, SHANGHAI), date(2027, 1, 2), math.nan]
    plot = Plot("W", None, [PlotCurve("Power", [(EPOCH_MS, 100), (EPOCH_MS + 1000, None)])])
    path = saved(
        tmp_path, "a.XLSX", ReportTable("abcde", [row]), plot, zone=SHANGHAI, simulated=True
    )

    local, day = map(datetime.fromisoformat, ("2027-01-15 16:00", "2027-01-02"))
    assert [pytest.approx(1 / 3), 7, local, day, "–"] in xlsx_rows(path)
    assert xlsx_rows(path, 1)[-1] == ["W", "Power", local, 100]
    assert all("SIMULATED" in xlsx_rows(path, sheet)[3][0] for sheet in (0, 1))
    assert len(load_workbook(path).active._images) == 1


def test_a_gap_in_a_curve_stays_a_gap():
    points = [(0, 1), (1, 1), (2, None), (3, 2), (4, 2), (5, math.nan), (6, 3), (7, 3)]
    strokes = plot_picture(Plot("y", "x", [PlotCurve("", points)]), 700, UTC).strokes
    assert [len(stroke.points) for stroke in strokes if stroke.ink is Ink.FIRST] == [2, 2, 2]


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(0, 4 * 10**12), st.floats(-(2**40), 2**40, width=32) | st.none())
    ),
    st.sampled_from(CurveStyle),
    st.sampled_from([None, "x"]),
)
def test_any_curve_stays_inside_its_picture(points, style, x_label):
    plot = Plot("y", x_label, [PlotCurve("c", points, style=style)], [Level("limit", 0)])
    picture = plot_picture(plot, 700, SHANGHAI)
    places = [point for stroke in picture.strokes for point in stroke.points]
    assert all(0 <= x <= 700 and 0 <= y <= picture.height for x, y in places)


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("a.doc", 1, ".pdf or .xlsx"),
        ("no/a.pdf", 1, "was not saved"),
        ("a.pdf", MAX_ROWS + 1, "shorter period"),
    ],
)
def test_what_cannot_be_saved_is_refused(tmp_path, name, rows, cause):
    with pytest.raises(InputError, match=cause):
        saved(tmp_path, name, ReportTable(["a"], [[1]] * rows))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("width", [300, 460, 900])
@pytest.mark.parametrize("hours", [0.01, 1, 8, 30 * 24, 3000, 20 * 8760])
def test_the_times_under_a_plot_stand_apart(width, hours):
    curve = PlotCurve("", [(1.8e12, 0), (1.8e12 + hours * 3_600_000, 1)])
    texts = plot_picture(Plot("", None, [curve]), width, UTC).texts
    times = [text for text in texts if len(text.text) >= 8]
    assert times
    assert all(b.at[0] - a.at[0] >= text_width(a.text) + 10 for a, b in pairwise(times))


@pytest.mark.parametrize("width", [400, 520, 700])
def test_a_long_legend_runs_into_nothing(width):
    curves = [PlotCurve(f"The curve with number {n}", [(0, 0), (1, n)]) for n in range(4)]
    picture = plot_picture(Plot("Level", "Minutes on battery", curves), width, None)
    boxes = [
        (left := text.at[0] - text.anchor * text_width(text.text), left + text_width(text.text), y)
        for text in picture.texts
        if len(text.text) > 9 and (y := text.at[1])
    ]
    assert len(boxes) == 5
    assert all(right <= width and y < picture.height for _, right, y in boxes)
    assert not any(a[2] == b[2] and a[0] < b[1] and b[0] < a[1] for a, b in combinations(boxes, 2))
