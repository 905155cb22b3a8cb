import csv
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from openpyxl import load_workbook

from rmmconsole.history.export import table_writers
from rmmconsole.history.export.output_file import Cancelled
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.samples import Selection
from rmmconsole.support.errors import InputError
from tests.helpers.common import EPOCH_MS, console
from tests.helpers.logs import poll, query, record


@pytest.fixture(autouse=True)
def log(path, station):
    polls = [poll(0, 320, 2**64 - 1, -1.5, "=1+1"), poll(1000, None, 2, 0.1, "北京\x07")]
    station = replace(station, timezone=ZoneInfo("Asia/Shanghai"))
    record(path, station, [*polls, poll(60_000, 5, 5, 5, "@A")], sealed=True)


def export(path, name, long=False, progress=lambda _: None, **selection):
    with closing(Archive(path)) as archive:
        archive.export(path.with_name(name), Selection(**selection), long, progress, None)
    return path.with_name(name)


def test_csv_opens_in_chinese_excel_and_a_gap_is_an_empty_row(path):
    data = export(path, "out.CSV").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(data.decode("utf-8-sig").splitlines())) == [
        ["time", "box.mon1.bearing", "box.big", "box.real", "box.ident"],
        ["2027-01-15T08:00:00.000Z", "3.2", str(2**64 - 1), "-1.5", "'=1+1"],
        ["2027-01-15T08:00:01.000Z", "", "2", "0.1", "北京\x07"],
        ["2027-01-15T08:00:03.700Z", "", "", "", ""],
        ["2027-01-15T08:01:00.000Z", "0.05", "5", "5.0", "'@A"],
    ]


def test_a_workbook_keeps_text_as_text_and_goes_on_over_sheets(path, monkeypatch):
    monkeypatch.setattr(table_writers, "SHEET_ROWS", 4)
    first, second = load_workbook(export(path, "out.xlsx")).worksheets
    assert (first.max_row, second.max_row, second["A1"].value) == (4, 2, "Time (UTC)")
    assert [cell.value for cell in first[2]] == [
        *(datetime.fromisoformat(f"2027-01-15T{hour}:00") for hour in ("08", "16")),
        *(3.2, str(2**64 - 1), -1.5, "=1+1"),
    ]
    assert (first["F2"].data_type, first["F3"].value) == ("s", "北京\ufffd")


def test_a_plain_table_of_a_span_and_some_points(path):
    table = export(path, "out.sqlite", True, points=["mon1.bearing"], end_ms=EPOCH_MS + 60_000)
    assert query(table, "SELECT time_ms % 10000, point, value, quality FROM readings") == [
        (0, "mon1.bearing", 3.2, "good"),
        (1000, "mon1.bearing", None, "invalid"),
    ]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.sqlite"])
def test_cancelling_leaves_the_older_file_and_nothing_else(path, station, name):
    record(path, station, [poll(100_000 + n, n) for n in range(5000)], sealed=True)
    path.with_name(name).write_text("older")

    def cancel(done):
        assert 0 < done < 1
        raise Cancelled

    with pytest.raises(Cancelled):
        export(path, name, progress=cancel)
    assert path.with_name(name).read_text() == "older" and not list(path.parent.glob(".*"))


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("out.txt", {}, "end the name with"),
        ("log.db", {}, "never replaced"),
        ("out.csv", {"start_ms": EPOCH_MS + 70_000}, "Nothing was recorded"),
        ("out.xlsx", {}, "where a workbook takes 10"),
    ],
)
def test_refusals(path, monkeypatch, name, options, words):
    monkeypatch.setattr(table_writers, "MAX_XLSX_CELLS", 10)
    with pytest.raises(InputError, match=words):
        export(path, name, **options)


def test_the_command_names_a_folder_that_is_not_there(path):
    done = console("export", path, "-o", path.with_name("nowhere") / "out.csv")
    assert (done.returncode, "out.csv was not saved" in done.stderr) == (2, True)
