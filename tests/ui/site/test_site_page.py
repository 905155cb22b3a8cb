"""The Site page, worked as a technician would."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QDate, QPoint, Qt

from rmmconsole.siting.examples import copy_example
from rmmconsole.siting.site import Facility
from rmmconsole.siting.site_file import load_site
from rmmconsole.siting.study import Study
from rmmconsole.support.i18n import Language, set_language
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.site.page import SitePage
from tests.helpers.common import station_with
from tests.helpers.reports import pdf_text
from tests.helpers.siting import HEADER


@pytest.fixture
def open_page(qtbot):
    def open_page(station=None, site_file=None):
        application()
        page = SitePage(station, site_file)
        qtbot.addWidget(page)
        page.resize(1228, 640)
        page.show()

        def settle():
            qtbot.waitUntil(lambda: not page.controller.is_busy, timeout=20_000)

        def press(text, within=page):
            (found,) = (
                b
                for b in within.findChildren(type(page.save))
                if b.text() == text and b.isVisible()
            )
            found.click()
            settle()

        def type_in(**texts):
            for key, text in texts.items():
                page.obstacles.question.fields[key].selectAll()
                qtbot.keyClicks(page.obstacles.question.fields[key], text)

        settle()
        return SimpleNamespace(page=page, settle=settle, press=press, type_in=type_in)

    return open_page


@pytest.fixture
def dvor(open_page, tmp_path):
    return open_page(site_file=copy_example("dvor", tmp_path))


def column(table, number):
    model = table.model()
    return [model.index(row, number).data() for row in range(model.rowCount())]


def test_the_demo_shows_the_example(gui):
    at = gui()
    at.window.show_page("site")
    at.until(lambda: at.window.page.title.text() == "Example DVOR")

    assert column(at.window.page.obstacles.table, 1)[:2] == ["Poplars", "Tower crane"]


def test_a_real_station_remembers_its_own_site_and_no_example(open_page, tmp_path):
    station = station_with(tmp_path, "reference-dvor")
    at = open_page(station)
    assert at.page.welcome.isVisible()
    at.press("Example radar site")
    assert (
        at.page.title.text() == "Example radar" and open_page(station).page.controller.study is None
    )

    at.page.other_sites.menu().actions()[0].trigger()
    at.page.dialog.fields["name"].setText("<b>东山</b>")
    at.press("OK", at.page.dialog)
    assert "Reference elevation (m): this key is missing" in at.page.dialog.message.text()
    at.page.dialog.fields["reference_elevation_m"].setText("52,5")
    at.press("OK", at.page.dialog)

    again = open_page(station).page
    assert (again.title.text(), again.controller.study.site.reference_elevation_m) == (
        "<b>东山</b>",
        52.5,
    )
    assert open_page(replace(station, name="Another")).page.controller.study is None


def test_the_answer_follows_the_typing_and_never_outlives_it(dvor):
    question = dvor.page.obstacles.question
    dvor.type_in(azimuth_deg="east", distance_m="240", width_m="30", top_elevation_m="56")
    assert question.verdict.text().startswith("Allowed")
    assert "may reach 56.2 m" in question.height_allowed.text()

    dvor.type_in(top_elevation_m="57")
    assert question.verdict.text().startswith("Not allowed")

    dvor.type_in(top_elevation_m="5x")
    assert (question.verdict.text(), question.keep.isEnabled()) == ("", False)
    assert question.height_allowed.text().startswith("Top elevation (m): '5x'")


def test_a_survey_is_edited_saved_and_compared(dvor):
    page, table = dvor.page, dvor.page.obstacles.table
    table.selectRow(column(table, 1).index("New power line"))
    dvor.type_in(voltage_kv="35")
    dvor.press("Keep changes")
    table.selectRow(column(table, 1).index("Poplars"))
    dvor.press("Remove")
    dvor.type_in(name="Mast", azimuth_deg="10", distance_m="90", top_elevation_m="51")
    page.obstacles.question.keep.click()
    dvor.press("Add to survey")  # a double click adds one
    assert page.tally.text() == "Not allowed: 2  ·  Unknown: 0  ·  Allowed: 7"

    dvor.press("Save survey…")
    page.dialog.day.setDate(QDate(2026, 4, 14))
    assert page.dialog.ok.text() == "Replace the survey"
    page.dialog.day.setDate(QDate(2026, 9, 1))
    dvor.press("Save the survey", page.dialog)

    assert page.survey.currentText() == "2026-09-01" and not page.save.isVisible()
    assert column(page.changes.table, 1) == ["Mast", "New power line", "Poplars"]


def test_clicks_on_the_plan(dvor, qtbot):
    tab = dvor.page.obstacles
    x, y = tab.plan.drawing.places[7]
    qtbot.mouseClick(tab.plan, Qt.MouseButton.LeftButton, pos=QPoint(round(x) + 6, round(y) + 6))
    assert tab.question.fields["name"].text() == "Tower crane"

    north = tab.plan.rect().center() - QPoint(0, 60)
    qtbot.mouseClick(tab.plan, Qt.MouseButton.LeftButton, pos=north)
    asked = tab.question.judgement.obstacle
    assert tab.question.editing is None and 200 < asked.distance_m < 400
    assert min(asked.azimuth_deg, 360 - asked.azimuth_deg) < 2


def test_importing_and_discarding(dvor, tmp_path):
    page, table = dvor.page, tmp_path / "new.csv"
    table.write_text(f"{HEADER}\na,tree,0,far,1\n")
    page.import_table(table)
    dvor.press("Replace them", page.dialog)
    assert "line 2, column 4" in page.message.text() and len(page.controller.study.entries) == 9

    table.write_text(f"{HEADER},owner\na,tree,0,90,1\n")
    page.import_table(table)
    dvor.press("Add to them", page.dialog)
    assert (len(page.controller.study.entries), page.message.text()) == (
        10,
        "Rows read: 1. Left out: 0. Not used: owner",
    )

    table.write_text(f"{HEADER}\n")
    page.import_table(table)
    dvor.press("Replace them", page.dialog)
    assert "has no rows" in page.message.text() and len(page.controller.study.entries) == 10

    dvor.press("Discard draft")
    dvor.press("Discard draft", page.dialog)
    assert (len(page.controller.study.entries), page.survey.currentText()) == (9, "2026-04-14")


def test_the_checklist_and_a_radars_points_go_into_the_site_file(open_page, tmp_path):
    at = open_page(site_file=(path := copy_example("radar", tmp_path)))
    page, before = at.page, load_site(path)
    page.tabs.setCurrentWidget(page.facility)
    page.facility.checklist.table.selectRow(1)
    at.press("Mark as not met")
    at.press("Site details…")
    page.dialog.points.add({"name": "N", "azimuth_deg": "0", "distance_m": "9000"})
    at.press("OK", page.dialog)
    assert page.dialog.message.text().startswith("Points to be seen #6 Elevation (m)")
    page.dialog.points.table.item(5, 6).setText("900")
    at.press("OK", page.dialog)

    after = load_site(path)
    assert (after.checklist, after.points[:5], after.routes) == (
        {"3.2": False},
        before.points,
        before.routes,
    )
    assert page.tabs.tabText(1) == "Facility (not met: 1)"
    assert column(page.screening.points, 1)[-1] == "N"


def test_a_site_that_has_gone_is_said_to_be_so(open_page, tmp_path):
    page = open_page(site_file=tmp_path / "gone.toml").page

    assert "no such file" in page.message.text() and page.welcome.isVisible()


def test_every_facility_fits_and_paints(open_page, tmp_path):
    set_language(Language.CHINESE)
    at = open_page(site_file=copy_example("dvor", tmp_path))
    page, entries = at.page, at.page.controller.study.entries
    for facility in Facility:
        keys = {"type": facility.value, "reference_elevation_m": 50, "landing_heading_deg": 20}
        path = Study.create(tmp_path / f"{facility}.toml", keys).with_entries(entries).path
        page.controller.open(lambda path=path: path)
        at.settle()
        for number in filter(page.tabs.isTabVisible, range(page.tabs.count())):
            page.tabs.setCurrentIndex(number)
            page.grab()

        assert len(page.obstacles.plan.drawing.places) == len(entries)
        assert page.minimumSizeHint().width() <= 1228 and page.minimumSizeHint().height() <= 498


def test_the_report_is_of_the_survey_that_is_shown(dvor, qtbot, tmp_path):
    dvor.page.survey.setCurrentIndex(1)
    dvor.page.survey.activated.emit(1)
    dvor.settle()
    assert dvor.page.report.button.visibleRegion().boundingRect().width() > 80
    with qtbot.waitSignal(dvor.page.report.saved, timeout=60_000):
        dvor.page.report.save(tmp_path / "r.pdf", Language.CHINESE)
    text = pdf_text(tmp_path / "r.pdf")

    assert "场地保护" in text and "Old barn" in text and "Tower crane" not in text


def test_the_page_gives_the_whole_sites_verdict_and_the_edition(open_page, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('type = "localizer"\nreference_elevation_m = 30\nstop_end_distance_m = 50\n')
    page = open_page(site_file=path).page

    assert page.verdict.text().startswith("The site as a whole: Not met  ·  4.2.1")
    assert "4003.1-2014" in page.subtitle.text() and "4003.1-2021" in page.edition.text()
