"""Tables as people and programs write them: each is read rightly, or asked about."""

from datetime import date, datetime, time

import openpyxl
import pytest

from rmmconsole.maintenance.vendors.tables.mapping import Question
from rmmconsole.support.errors import InputError
from tests.helpers.tables import stored, take, values_in, written


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.db"


def read(log, text, **mapping):
    take(log, written(log.parent, text), **mapping)
    return stored(log)


def question(log, text, **mapping):
    with pytest.raises(Question) as asked:
        read(log, text, **mapping)
    assert not log.exists()
    return asked.value


@pytest.mark.parametrize(
    "stamp",
    [
        *("2024-01-13 14:05:00", "2024/1/13 14:05", "13.01.2024 14:05", "1/13/2024 2:05 PM"),
        *("2024-01-13T22:05:00+08:00", "2024-01-13T14:05:00.000Z", "13-Jan-24 14:05:00"),
        *("Jan 13, 2024 2:05:00 pm", "2024年1月13日 下午2:05", "20240113140500", "1705154700"),
        *("1705154700000", "45304.586805556", "Sat, 13 January 2024 14:05:00 GMT"),
    ],
)
def test_times_in_their_usual_spellings(log, stamp):
    assert read(log, f'Time,V\n"{stamp}",1.5\n') == {"v": [("2024-01-13 14:05:00", 1.5)]}


@pytest.mark.parametrize(
    "text",
    [
        "Time;Volts (V)\r\n2024-01-13 14:05;1234,5\r\n",
        "sep=|\nTime|Volts [V]\n2024-01-13 14:05|1,234.5\n",
        "Site A\nExported,2024-02-01 10:00,7\n\n"
        "Time,Volts\n,V\n2024-01-13 14:05,1234.5\nTotal,1234.5\n",
        "Volts\tDate\tTime\r1 234,5 V\t13/01/2024\t14:05\r",
        "```\nTime,Volts,Remark\n2024-01-13 14:05,1.2345e3,fine\nTime,Volts,Remark\n```\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_layouts_and_encodings(log, text, encoding):
    take(log, written(log.parent, text, "log.xlsx", encoding))
    assert stored(log) == {"volts": [("2024-01-13 14:05:00", 1234.5)]}


def test_nuls_from_a_power_cut_and_a_unit_given_twice_change_nothing(log):
    read(log, "Time,Volts (V)\n,V\n2024-01-13,1\n" + "\0" * 513 + "2024-01-14,2\n")
    assert values_in(log) == {"volts": [1, 2]}


def test_a_workbook_is_known_by_its_content(log):
    book = openpyxl.Workbook()
    book.active.append(["Nothing here"])
    for name in ("East", "West"):
        sheet = book.create_sheet(name)
        sheet.append(["Date", "Time", "Depth (%)", "Power", "On"])
        sheet.append([date(2024, 1, 2), time(3, 4, 5), 0.301, 1.234, True])
        sheet.append([datetime(2024, 1, 2), time(3, 5), "#N/A", None, False])  # noqa: DTZ001
        sheet["C2"].number_format = "0.0%"
    book.save(path := log.with_name("log.csv"))
    with pytest.raises(Question) as asked:
        take(log, path)
    assert list(asked.value.answers) == ["East", "West"]
    assert "Sheets not used: Sheet, East" in take(log, path, sheet="West").lines
    assert values_in(log) == {"depth": [30.1, None], "power": [1.234, None], "on": [1, 0]}
    assert stored(log)["on"][0][0] == "2024-01-02 03:04:05"


@pytest.mark.parametrize("cell", ["", "-", "n/a", "NaN", "#DIV/0!", "null", "?", "***", "inf"])
def test_an_unmeasured_cell_is_no_value(log, cell):
    read(log, f"Time,A,B\n2024-01-13 10:00,1.5,2\n2024-01-13 10:01,{cell},3\n")
    assert values_in(log) == {"a": [1.5, None], "b": [2, 3]}


def test_a_status_column_takes_away_what_was_not_measured(log):
    read(
        log,
        "Time,A,A quality,B,Status\n2024-01-13,1,bad,2,OK\n"
        "2024-01-14,3,good,0,offline\n2024-01-15,5,good,6,OK\n",
    )
    assert values_in(log) == {"a": [None, None, 5], "b": [2, None, 6]}


@pytest.mark.parametrize(
    ("rows", "key", "answer", "expected"),
    [
        ("01/02/2024 10:00;1", "date_order", "dmy", [("2024-02-01 10:00:00", 1)]),
        ("01/02/2024 10:00;1", "date_order", "mdy", [("2024-01-02 10:00:00", 1)]),
        ("24/01/13 10:00;1", "date_order", "ymd", [("2024-01-13 10:00:00", 1)]),
        ("2024-01-13;1,234", "decimal", "comma", [("2024-01-13 00:00:00", 1.234)]),
        ("2024-01-13;1.234", "decimal", "comma", [("2024-01-13 00:00:00", 1234)]),
        ("2024-01-13;1.5\n2024-01-14;1,234", "decimal", "point", [1.5, 1234]),
        ("2024-01-13;1\n2024-01-14;-9999", "no_value", (-9999,), [1, None]),
        ("2024-01-13;65535", "no_value", (), [65535]),
        ("2024-01-13;1\n2024-01-14;>5", "skip_bad", True, [1, None]),
        ("2024-01-13;1 V\n2024-01-14;2 V\n2024-01-15;3 mV", "skip_bad", True, [1, 2, None]),
        ("2024-01-13;1\n2024-02-30;2", "skip_bad", True, [1]),
        ("2024-01-13;1\n;2", "skip_bad", True, [1]),
        ("2024-01-13;1\n2024-01-14;2;5", "skip_bad", True, [1]),
        ("2024-01-13;1\n2024-01-13;2", "skip_bad", True, [1]),
        ("2024-01-13;1\n2024-01-14", "skip_bad", True, [1]),
    ],
)
def test_what_can_be_read_in_two_ways_is_asked_about(log, rows, key, answer, expected):
    asked = question(log, text := f"Time;V\n{rows}\n")
    assert (asked.key, answer in asked.answers, "line " in str(asked)) == (key, True, True)
    samples = read(log, text, **{key: answer})["v"]
    assert expected in (samples, [value for _, value in samples])


def test_a_second_placeholder_is_asked_about_without_losing_the_first(log):
    asked = question(log, "Time,A,B\n2024-01-13,-9999,65535\n", no_value=[-9999])
    assert list(asked.answers) == [(-9999, 65535)]


def test_a_row_far_down_settles_the_dates_and_the_decimal_sign(log):
    rows = "".join(f"01/02/2024 {n // 60}:{n % 60:02};1,234\n" for n in range(600))
    samples = read(log, f"Time;V\n{rows}13/02/2024 0:00;0,5\n")["v"]
    assert samples[0] == ("2024-02-01 00:00:00", 1.234)


def test_two_columns_of_dates_are_asked_about(log):
    text = "Saved,Measured,V\n2024-01-14 10:00,2024-01-13 10:00,1\n"
    assert list(question(log, text).answers) == ["Saved", "Measured"]
    assert read(log, text, time="Measured") == {"v": [("2024-01-13 10:00:00", 1)]}


@pytest.mark.parametrize("is_rising", [True, False])
@pytest.mark.parametrize(
    ("local", "utc"),
    [
        ("1:30 2:00 2:30 2:00 2:30 3:00", "23:30 00:00 00:30 01:00 01:30 02:00"),
        ("1:00 2:00 2:00 3:00", "23:00 00:00 01:00 02:00"),
    ],
)
def test_the_order_of_rows_tells_the_two_passes_of_the_repeated_hour(log, local, utc, is_rising):
    rows = [f"2024-10-27 {clock},{n}\n" for n, clock in enumerate(local.split())]
    text = "Time,V\n" + "".join(rows if is_rising else rows[::-1])
    samples = read(log, text, timezone="Europe/Berlin")["v"]
    assert [(at[11:16], v) for at, v in samples] == [(at, n) for n, at in enumerate(utc.split())]


def test_one_pass_of_the_repeated_hour_is_asked_about(log):
    text = "Time,V\n2024-10-27 02:30,1\n"
    assert question(log, text, timezone="Europe/Berlin").key == "repeated_hour"
    samples = read(log, text, timezone="Europe/Berlin", repeated_hour="second")["v"]
    assert samples == [("2024-10-27 01:30:00", 1)]


def test_a_time_that_daylight_saving_skips_is_not_moved(log):
    assert "UTC+1" in str(question(log, "Time,V\n2024-03-31 02:30,1\n", timezone="Europe/Berlin"))


def test_a_zone_in_the_heading_counts(log):
    samples = read(log, "Time (UTC+8),V\n2024-01-13 10:00,1\n", timezone="Europe/Berlin")["v"]
    assert samples == [("2024-01-13 02:00:00", 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('Time,V,Note\n2024-01-13,1,"a\n2024-01-14,2,b\n', "line 2: a quote"),
        ("Time,A,B\n2024-01-13,1,2\nTime,B,A\n2024-01-14,2,1\n", "line 3: other headings"),
        ("Time,V\n1990-01-01 00:00,1\n", "no readings"),
        ("Time,V\n", "no column of dates"),
    ],
)
def test_refusals_name_the_cause(log, text, cause):
    with pytest.raises(InputError, match=cause):
        read(log, text, skip_bad=True)


def test_numbers_come_back_exactly(log):
    numbers = [0.1, -273.15, 1e-12, 123456789012.25, 0.30000000000000004]
    rows = (f"2024-01-13 {n}:00,{v!r},{n / 1000}\n" for n, v in enumerate(numbers))
    read(log, "Time,A,B\n" + "".join(rows))
    assert values_in(log) == {"a": numbers, "b": [0, 0.001, 0.002, 0.003, 0.004]}
