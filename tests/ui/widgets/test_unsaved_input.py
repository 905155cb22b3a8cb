"""What was typed outlives the pages, which a change of language or theme makes anew."""

import pytest
from PySide6.QtCore import QDate
from PySide6.QtWidgets import QPushButton

from rmmconsole.maintenance.records.logbook import read_entries
from rmmconsole.ui.theme import theme
from tests.helpers.sound import vor, write_wav


@pytest.fixture
def at(gui):
    at = gui()

    def tab(name):
        at.window.show_page("maintenance")
        return at.window.page.show_tab(name)

    def rebuild():
        was_dark = theme().dark
        for _ in range(2):
            at.window.pages.findChild(QPushButton, "theme").click()
        assert theme().dark == was_dark

    at.tab, at.rebuild = tab, rebuild
    return at


def test_a_half_written_entry_outlives_a_correction_and_a_rebuild(at):
    tab = at.tab("logbook")
    tab.form.text.setPlainText("First")
    tab.form.add.click()
    at.until(lambda: tab.found)
    tab.form.category.setCurrentText("Planned maintenance")
    tab.form.start.setDateTime(tab.form.start.dateTime().addDays(2))
    tab.form.text.setPlainText("Half written")
    start_ms = tab.form.start.utc_ms
    tab.table.selectRow(0)
    tab.correct.click()
    tab.form.text.appendPlainText("mended")

    at.rebuild()
    form = at.window.page.tab.form
    assert (form.text.toPlainText(), form.add.text()) == ("First\nmended", "Replace entry 1")
    form.add.click()
    at.until(lambda: form.text.toPlainText() == "Half written")
    assert (form.category.currentText(), form.start.utc_ms) == ("Planned maintenance", start_ms)
    form.add.click()
    at.until(lambda: form.text.toPlainText() == "")
    texts = [entry.text for entry in read_entries(at.live.log)]
    assert sorted(texts) == ["First", "First\nmended", "Half written"]


def test_checks_and_forms_are_as_they_were_left(at, tmp_path):
    tab = at.tab("conformance")
    tab.which.setCurrentIndex(1)
    tab.which.activated.emit(1)
    at.until(lambda: tab.check)
    checked = tab.check
    at.tab("groundcheck").side.setCurrentIndex(1)
    at.tab("battery").hours.setText("4:30")
    signal = at.tab("signal")
    signal.offset.setText("21")
    signal.open_file(write_wav(tmp_path / "a.wav", vor(156, 1)))
    at.until(lambda: signal.check)

    def flights():
        tab = at.tab("checklists")
        at.until(lambda: tab.found)
        tab.tiles.chosen.emit(5)
        return tab.flights

    flights().remark.setText("Radial 090")
    flights().day.setDate(QDate(2020, 2, 3))

    at.rebuild()
    assert (flights().remark.text(), flights().day.date()) == ("Radial 090", QDate(2020, 2, 3))
    assert at.tab("signal").bearing.text() == "177.0°"
    assert at.tab("battery").hours.text() == "4:30"
    assert at.tab("groundcheck").side.currentData() == 2
    tab = at.tab("conformance")
    at.until(lambda: tab.check)
    assert (tab.which.currentData(), tab.check) == ("dme", checked)


def test_a_question_outlives_a_look_at_the_survey_and_a_rebuild(at, qtbot):
    def obstacles():
        at.window.show_page("site")
        at.until(lambda: at.window.page.controller.study)
        return at.window.page.obstacles

    tab = obstacles()
    for key, text in {"distance_m": "240", "top_elevation_m": "68"}.items():
        qtbot.keyClicks(tab.question.fields[key], text)
    asked = tab.question.entry
    tab.table.selectRow(0)
    assert tab.question.entry != asked

    at.rebuild()
    question = obstacles().question
    assert (question.entry, question.verdict.text()[:11]) == (asked, "Not allowed")
