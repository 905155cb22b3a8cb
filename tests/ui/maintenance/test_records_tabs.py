"""The logbook, checklists, availability and drift tabs of the real window."""

from datetime import date

import pytest
from PySide6.QtCore import QDate, QPoint, Qt
from PySide6.QtWidgets import QLineEdit

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.replay.player import Player
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.maintenance.records.checklists import ChecklistResult, read_sheet
from rmmconsole.maintenance.records.logbook import read_entries
from rmmconsole.messages.states import time_text
from rmmconsole.support.i18n import Language, set_language
from rmmconsole.ui.maintenance.checklists.sheet_table import GOOD, OUTCOME, REMARK, VALUE
from rmmconsole.ui.maintenance.checklists.tab import Tab
from tests.helpers.drift import END_MS, T, logged
from tests.helpers.reports import xlsx_rows

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def open_tab(until):
    def open_tab(window, name):
        window.show_page("maintenance")
        tab = window.page.show_tab(name)
        until(lambda: tab.found is not None)
        return tab

    return open_tab


def test_an_entry_is_written_once_corrected_and_counted(gui, open_tab, qtbot, until, tmp_path):
    gui = gui()
    tab, station = open_tab(gui.window, "logbook"), gui.live.station
    gui.click(tab.form.add)
    until(lambda: tab.message.text() == "Write what happened.")
    tab.form.category.setCurrentText("Planned maintenance")
    shown_ms = tab.form.start.utc_ms
    assert abs(shown_ms - gui.live.source.snapshot().utc_ms) < 120_000
    assert tab.form.start.text() == time_text(shown_ms, station.timezone, "%Y-%m-%d %H:%M")
    tab.form.start.setDateTime(tab.form.start.dateTime().addSecs(-7200))
    until(lambda: tab.form.end.utc_ms == tab.form.start.utc_ms + HOUR_MS)
    qtbot.keyClicks(tab.form.text, "<b>Antenna</b> work")
    gui.click(tab.form.add)
    gui.click(tab.form.add)
    until(lambda: tab.found)
    tab.table.selectRow(0)
    assert tab.reading.toPlainText().startswith("<b>Antenna</b> work")
    gui.click(tab.correct)
    tab.form.end.setDateTime(tab.form.end.dateTime().addSecs(-1800))
    gui.click(tab.form.add)
    until(lambda: len(tab.found) == 2)
    assert [entry.corrected_by for entry in read_entries(station.log)] == [2, None]
    tab.search.setText("nothing")
    assert tab.table.texts() == []

    tab = open_tab(gui.window, "availability")
    assert ["Planned maintenance", "0.500 h", "0.500 h"] in tab.figures.texts()
    assert "of the period has no data" in tab.caution.text()
    tab.period.first.setDate(QDate(2020, 1, 1))
    tab.period.last.setDate(QDate(2020, 1, 2))
    until(lambda: ["Time with no data", "48.000 h", "48.000 h"] in tab.figures.texts())
    assert tab.covered.text() == "2020-01-01 00:00 – 2020-01-03 00:00 UTC+8"
    with qtbot.waitSignal(tab.report.saved, timeout=60_000):
        tab.report.save(tmp_path / "a.xlsx", Language.CHINESE)
    assert ["无数据", 48, 48] in xlsx_rows(tmp_path / "a.xlsx")


def test_a_sheet_follows_the_equipment_and_is_signed(gui, open_tab, qtbot, until):
    gui = gui()
    tab = open_tab(gui.window, "checklists")
    table, model = tab.table, tab.table.sheet

    def press(row, column):
        table.scrollTo(model.index(row, column))
        box = table.visualRect(model.index(row, column))
        qtbot.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))

    def type_in(row, column, text):
        press(row, column)
        editor = next(each for each in table.findChildren(QLineEdit) if each.isVisible())
        qtbot.keyClicks(editor, text)
        shown = table.texts()
        until(lambda: table.texts() != shown)  # readings go on changing under the editor
        qtbot.keyClick(editor, Qt.Key.Key_Return)
        until(lambda: table.state() != table.State.EditingState)

    until(lambda: tab.summary.text() == "2 not done")
    press(0, GOOD)
    type_in(1, REMARK, "No key")
    assert tab.summary.text() == "1 left out"
    qtbot.addWidget(anew := Tab(tab.source, tab.control))
    anew.reload()
    until(lambda: anew.summary.text() == "1 left out")

    gui.live.fault("line", "dme")
    row = [line.point for line in model.lines].index("mon1.delay")
    until(lambda: table.texts()[row][VALUE] == "No reading")
    type_in(row, VALUE, "fifty")
    assert "expected: a number" in tab.message.text()
    type_in(row, VALUE, "50,4")
    assert table.texts()[row][OUTCOME] == "Not in order"
    gui.live.fault("line", "dme", clear=True)
    until(lambda: tab.summary.text() == "1 left out")

    gui.click(tab.sign)
    gui.click(tab.sign)
    until(lambda: tab.tiles.tiles[0].status.text() == "Up to date" and not model.is_open)
    (signed,) = tab.found.sheets
    lines = read_sheet(gui.live.station.log, signed.id).lines
    assert (lines[0].outcome, lines[1].remark, lines[row].is_read) == (
        ChecklistResult.GOOD,
        "No key",
        True,
    )
    assert not tab.sign.isVisible()


def test_flight_inspections_and_a_stations_own_items(gui, open_tab, until, tmp_path):
    gui = gui()
    tab = open_tab(gui.window, "checklists")
    gui.click(tile := tab.tiles.tiles[5])
    tab.flights.day.show_day(date(2020, 1, 1))
    gui.click(tab.flights.add)
    until(lambda: tile.status.text().endswith("overdue"))
    tab.flights.interval.setValue(1080)
    gui.click(tab.flights.set_interval)
    until(lambda: tile.by.text() == "Due by 2022-12-16")
    tab.flights.table.selectRow(0)
    gui.click(tab.flights.withdraw)
    until(lambda: tile.status.text() == "None on record")

    (path := tmp_path / "own.toml").write_text('[[item]]\nevery = "weekly"\nlabel = "Fence"\n')
    tab.load_items(path)
    until(lambda: len(tab.found.dues) == 3)
    gui.click(tab.tiles.tiles[0])
    assert [row[2] for row in tab.table.texts()] == ["Fence"]


def test_a_replay_shows_drift_as_of_its_own_time_and_writes_nothing(
    show, open_tab, until, tmp_path
):
    log = logged(tmp_path, 0.04 * T).log
    before = log.read_bytes()
    window = show(None, player=Player(Archive(log), log, END_MS - 1000))
    tab = open_tab(window, "drift")
    assert "1 of 1" in tab.summary.text() and tab.table.texts()[0][3] == "Tolerance 32 %"
    assert "Tolerance 32 %" in [text.text for text in tab.plot.picture.texts]
    window.grab()
    tab.horizon.setValue(5)
    until(lambda: tab.table.texts()[0][3] == "Slow drift")

    assert not open_tab(window, "logbook").form.add.isEnabled()
    tab = open_tab(window, "checklists")
    assert not (tab.sign.isEnabled() or tab.table.sheet.is_open or tab.flights.add.isEnabled())
    open_tab(window, "availability").grab()
    assert window.minimumSizeHint().width() <= 1366 and log.read_bytes() == before


@pytest.mark.parametrize("spoken", Language)
def test_every_tab_fits_under_all_the_strips(gui, open_tab, spoken):
    """A replay with a live alarm, its own alarm and a bypass leaves 498 of the window's 700."""
    set_language(spoken)
    window = gui().window
    assert open_tab(window, "availability").caution.isVisible()
    for number in range(window.page.tabs.count()):
        window.page.tabs.setCurrentIndex(number)
        window.grab()
    least = window.page.minimumSizeHint()
    assert least.width() <= 1228 and least.height() <= 498
