from dataclasses import replace
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.simulator.faults import Fault
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.interfaces.source import DeviceView
from rmmconsole.maintenance.records.calendar import Recurrence, bounds, parse_period, span_ms
from rmmconsole.maintenance.records.checklist_items import import_items, items_text, read_items
from rmmconsole.maintenance.records.checklist_report import sheet_table, summary_of
from rmmconsole.maintenance.records.checklists import (
    ChecklistAnswer,
    ChecklistLine,
    ChecklistResult,
    ChecklistSheet,
    lines_of,
    read_sheet,
    sign_sheet,
)
from rmmconsole.maintenance.records.choices import EntryCategory, FlightPurpose, FlightRating
from rmmconsole.maintenance.records.due_dates import read_schedule
from rmmconsole.maintenance.records.flight_inspections import (
    FlightInspection,
    add_flight,
    set_interval,
    withdraw_flight,
)
from rmmconsole.maintenance.records.logbook import LogbookEntry, add_entry, read_entries
from rmmconsole.navaid.readings import Readings
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, in_language
from tests.helpers.common import EPOCH_MS, station_with
from tests.helpers.rig import Rig

SHANGHAI = ZoneInfo("Asia/Shanghai")
TODAY = date(2027, 1, 15)  # a Friday; EPOCH_MS is 16:00 on it in Shanghai
NOTE = LogbookEntry(EntryCategory.NOTE, "", EPOCH_MS, "Snow", "me", EPOCH_MS)


@pytest.fixture
def station(tmp_path):
    return replace(station_with(tmp_path, "reference-dvor"), timezone=SHANGHAI)


def test_a_correction_replaces_an_entry_once_and_deletes_nothing(station):
    first = add_entry(station, NOTE)
    second = add_entry(station, replace(NOTE, text=" 积雪'); --\r\n", corrects=first))
    with pytest.raises(InputError, match="has been corrected"):
        add_entry(station, replace(NOTE, corrects=first))
    kept = [(entry.text, entry.corrected_by) for entry in read_entries(station.log)]
    assert kept == [("Snow", second), ("积雪'); --", None)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"text": " \n"}, "Write what happened"),
        ({"text": "x" * 10_001}, "longer than 10,000"),
        ({"utc_ms": EPOCH_MS + HOUR_MS}, "in the future"),
        ({"until_ms": EPOCH_MS + 1}, "Only planned"),
        ({"category": EntryCategory.PLANNED}, "needs an end"),
        ({"category": EntryCategory.PLANNED, "until_ms": EPOCH_MS}, "needs an end"),
        ({"category": EntryCategory.PLANNED, "until_ms": EPOCH_MS + 400 * DAY_MS}, "366 days"),
        ({"corrects": 7}, "no entry 7"),
    ],
)
def test_a_bad_entry_is_refused(station, change, cause):
    with pytest.raises(InputError, match=cause):
        add_entry(station, replace(NOTE, **change))
    assert read_entries(station.log) == []


@given(st.sampled_from(Recurrence), st.dates(date(1972, 1, 1), date(2100, 1, 1)))
def test_periods_follow_each_other_without_a_gap(every, day):
    first, following = bounds(every, day)
    assert first <= day < following == bounds(every, following)[0]
    assert bounds(every, following - timedelta(1)) == (first, following)


def test_a_day_is_as_long_as_the_stations_clocks_make_it():
    start_ms, end_ms = span_ms(Recurrence.DAY, date(2026, 3, 29), ZoneInfo("Europe/Berlin"))
    assert end_ms - start_ms == 23 * HOUR_MS


@pytest.mark.parametrize(
    ("typed", "first", "following"),
    [
        ("2026", "2026-01-01", "2027-01-01"),
        ("2026-q4", "2026-10-01", "2027-01-01"),
        ("２０２６年２月", "2026-02-01", "2026-03-01"),
        (" 2026/2/28", "2026-02-28", "2026-03-01"),
    ],
)
def test_a_period_is_read_as_people_write_it(typed, first, following):
    assert tuple(map(str, bounds(*parse_period(typed)))) == (first, following)


@pytest.mark.parametrize("typed", ["", "01/02/2026", "2026-13", "2026-02-30", "2026-0", "0001"])
def test_what_is_no_period_is_refused(typed):
    with pytest.raises(InputError, match="Write it like"):
        parse_period(typed)


def daily(station, rig):
    lines = lines_of(read_items(station.log), Recurrence.DAY, station, {"box": rig.view})
    return {line.point or line.label[0]: line for line in lines}


def test_only_good_readings_are_filled_in_and_typing_cannot_replace_them(
    station, cleanup, tmp_path
):
    rig = Rig(cleanup, tmp_path)
    rig.equipment.inject(Fault.AM30, value=27.0)
    rig.equipment.inject(Fault.MONITOR, 2)
    rig.run(2)
    lines = daily(station, rig)
    depth, failed = lines["mon1.am30"], lines["mon2.am30"]
    assert (depth.value, depth.outcome) == (
        rig.view.readings["mon1.am30"].value,
        ChecklistResult.BAD,
    )
    assert depth.answered(ChecklistAnswer(30, True)) == depth
    assert (lines["mon1.bearing"].outcome, lines["lamp"].outcome) == (
        ChecklistResult.GOOD,
        ChecklistResult.BAD,
    )
    assert (failed.value, failed.outcome) == (None, ChecklistResult.OPEN)
    assert failed.answered(ChecklistAnswer(remark="Failed")).outcome is ChecklistResult.SKIPPED
    assert (
        sheet_table([failed.answered(ChecklistAnswer(30.1))], station).rows[0][4]
        == "30.1 % (by hand)"
    )

    rig.unwatched(10)
    assert {line.outcome for line in daily(station, rig).values()} == {ChecklistResult.OPEN}


def test_a_flat_battery_is_not_in_order(station, cleanup, tmp_path):
    line = daily(station, Rig(cleanup, tmp_path))["battery.voltage"]
    assert (line.outcome, replace(line, value=0.39).outcome) == (
        ChecklistResult.GOOD,
        ChecklistResult.BAD,
    )


def test_a_signed_sheet_is_kept_whole_in_both_languages(station, cleanup, tmp_path):
    lines = list(daily(station, Rig(cleanup, tmp_path)).values())
    sheet = ChecklistSheet.of(Recurrence.DAY, EPOCH_MS, "me", lines, False)
    kept = read_sheet(station.log, number := sign_sheet(station, sheet))
    assert kept == replace(sheet, id=number)
    with in_language(Language.CHINESE):
        assert "监视器 1：方位" in [row[2] for row in sheet_table(kept.lines, station).rows]


def dues(station, utc_ms):
    found = read_schedule(station, utc_ms).dues
    return {str(due.what): (str(due.by), due.status.value) for due in found}


def test_a_complete_sheet_is_due_once_in_each_period_of_station_time(station):
    ticked, blank = ChecklistLine("", ("a", "a"), good=False), ChecklistLine("", ("b", "b"))
    for every in Recurrence:
        lines = [ticked, blank] if every is Recurrence.YEAR else [ticked]
        sign_sheet(station, ChecklistSheet.of(every, EPOCH_MS, "me", lines, False))
    midnight_ms = EPOCH_MS + 8 * HOUR_MS
    assert dues(station, midnight_ms - 1) == {
        "daily": ("2027-01-16", "done"),
        "weekly": ("2027-01-24", "done"),
        "monthly": ("2027-02-28", "done"),
        "quarterly": ("2027-06-30", "done"),
        "yearly": ("2027-12-31", "due"),
        "box": ("None", "unknown"),
    }
    assert dues(station, midnight_ms)["daily"] == ("2027-01-16", "due")
    assert dues(station, midnight_ms + DAY_MS)["daily"] == ("2027-01-16", "overdue")
    assert dues(station, EPOCH_MS - 1)["daily"] == ("2027-01-15", "due")
    with pytest.raises(InputError, match="Nothing on this sheet"):
        sign_sheet(station, ChecklistSheet.of(Recurrence.DAY, EPOCH_MS, "me", [blank], False))


def test_flight_inspections_fall_due_by_their_interval(station):
    def fly(days_ago, purpose=FlightPurpose.PERIODIC, rating=FlightRating.UNRESTRICTED):
        flight = FlightInspection("box", TODAY - timedelta(days_ago), purpose, rating, "", "me")
        return add_flight(station, flight, EPOCH_MS)

    fly(361)
    fly(30, FlightPurpose.SPECIAL)
    assert dues(station, EPOCH_MS)["box"] == ("2027-01-14", "overdue")
    set_interval(station, "box", 400, "me", EPOCH_MS)
    assert dues(station, EPOCH_MS)["box"] == ("2027-02-23", "due")
    set_interval(station, "box", 540, "me", EPOCH_MS - 1)  # the clock was put back
    assert dues(station, EPOCH_MS)["box"] == ("2027-07-13", "done")
    mistake = fly(0, rating=FlightRating.UNUSABLE)
    assert dues(station, EPOCH_MS)["box"] == ("2027-07-13", "failed")
    withdraw_flight(station, mistake, "me", EPOCH_MS)
    assert dues(station, EPOCH_MS)["box"] == ("2027-07-13", "done")
    with pytest.raises(InputError, match="has not come yet"):
        fly(-1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_the_items_can_be_saved_edited_and_loaded(station, tmp_path, encoding):
    shipped, path = read_items(station.log), tmp_path / "items.toml"
    own = '\n[[item]]\nevery = "daily"\nlabel_zh = "油机油位"\nunit = "L"\nlow = 20\n'
    path.write_text(items_text(shipped) + own, encoding, newline="\r\n")
    import_items(station, path, "me", EPOCH_MS)
    *others, last = read_items(station.log)
    assert tuple(others) == shipped
    (line,) = lines_of([last], Recurrence.DAY, station, {})
    assert (line.label[0], line.answered(ChecklistAnswer(19)).outcome) == (
        "油机油位",
        ChecklistResult.BAD,
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('readings = ["baering"]', 'line 3 .*Did you mean "bearing"'),
        ('lable = "a"', 'Did you mean "label"'),
        ("", "either readings or a label"),
        ('label = "a"\nlow = 1', "needs a unit"),
        ('label = "a"\nunit = "V"\nlow = 2\nhigh = 1', "low is above high"),
        ('readings = ["bearing"]\nunit = "°"', "from the equipment"),
        ('label = "a"\nkinds = ["vor"]', "is not known"),
    ],
)
def test_a_bad_item_is_named_and_changes_nothing(station, tmp_path, keys, cause):
    (path := tmp_path / "items.toml").write_text(f'[[item]]\nevery = "daily"\n{keys}\n', "utf-8")
    with pytest.raises(InputError, match=cause):
        import_items(station, path, "me", EPOCH_MS)
    assert not station.log.exists()


def sheet_of(lines):
    return ChecklistSheet.of(Recurrence.DAY, EPOCH_MS, "me", lines, False)


@pytest.mark.parametrize(
    ("point", "value", "outcome", "verdict"),
    [
        ("mon1.am30", 30, ChecklistResult.GOOD, "pass"),
        ("mon1.am30", 5, ChecklistResult.BAD, "fail"),
        ("mon1.bearing", 47, ChecklistResult.UNJUDGED, "unknown"),
        ("battery.voltage", 40, ChecklistResult.BAD, "fail"),
    ],
)
def test_a_value_typed_for_a_silent_device_is_still_judged(station, point, value, outcome, verdict):
    lines = lines_of(
        read_items(station.log), Recurrence.DAY, station, {"box": DeviceView(Readings())}
    )
    line = next(line for line in lines if line.point == point).answered(ChecklistAnswer(value))
    sheet = sheet_of([line, ChecklistLine("", ("Fans", "风扇"), good=True)])
    assert (line.outcome, sheet.grade) == (outcome, verdict)
    assert (summary_of(sheet).text == "All in order") == (verdict == "pass")


def test_notes_and_remarks_alone_are_not_all_in_order():
    noted, skipped = (
        ChecklistLine("", ("a", "a"), unit="V", value=1),
        ChecklistLine("", ("b", "b"), remark="Rain"),
    )
    assert summary_of(sheet_of([noted])).text == "Values were noted, and none was judged"
    assert not sheet_of([skipped]).is_complete and sheet_of([noted, skipped]).is_complete


@pytest.mark.parametrize(
    ("later", "standing"), [("surveillance", "failed"), ("special", "failed"), ("periodic", "done")]
)
def test_a_partial_flight_does_not_hide_an_unusable_one(station, later, standing):
    for days, purpose, rating in ((2, "periodic", "unusable"), (1, later, "unrestricted")):
        flight = FlightInspection(
            "box", TODAY - timedelta(days), FlightPurpose(purpose), FlightRating(rating), "", "me"
        )
        add_flight(station, flight, EPOCH_MS)
    assert read_schedule(station, EPOCH_MS).dues[-1].status == standing
