import subprocess
import sys
from importlib.util import find_spec

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtWidgets import QApplication, QPushButton

from rmmconsole.support.i18n import Language, set_language
from rmmconsole.ui.handbook.opening import add_help_key, open_handbook
from rmmconsole.ui.handbook.topics import PAGES, TOPICS, anchors, headings, page_text
from rmmconsole.ui.handbook.window import HandbookWindow
from rmmconsole.ui.tower.launch import open_tower
from rmmconsole.ui.welcome import Welcome
from tests.helpers.remote import Service


def top_line(handbook):
    return handbook.view.cursorForPosition(QPoint(40, 24)).block().text()


@pytest.fixture
def handbook(qtbot):
    qtbot.addWidget(welcome := Welcome(""))
    welcome.show()
    next(each for each in welcome.findChildren(QPushButton) if each.text() == "Help (F1)").click()
    made = welcome.findChild(HandbookWindow)
    made.resize(600, 300)
    yield made
    made.close()


def test_each_topic_names_a_module_and_a_heading():
    for module, topic in TOPICS.items():
        page, _, anchor = topic.partition("#")
        assert find_spec(f"rmmconsole.ui.{module}"), module
        assert anchor in ("", *anchors(page_text(page))), topic


def test_f1_follows_the_page_and_the_language_and_silence_still_works(gui, qtbot):
    shown = gui(delay_s=0.2)
    window = shown.window
    add_help_key(window)

    def press_f1():
        window.activateWindow()
        shown.until(lambda: QApplication.activeWindow() is window)
        qtbot.keyClick(window, Qt.Key.Key_F1)
        (handbook,) = window.findChildren(HandbookWindow)
        return handbook

    assert top_line(press_f1()) == "Stand watch"
    window.show_page("maintenance")
    window.page.show_tab("checklists")
    window.refresh()
    assert top_line(press_f1()) == "Do the daily check"
    window.findChild(QPushButton, "language").click()
    shown.until(lambda: window.page.tab.isVisible())
    handbook = press_f1()
    assert top_line(handbook) == "日维护"
    shown.live.fault("bearing", transmitter=1)
    shown.until(lambda: window.buzzer.sounding and QApplication.activeWindow() is handbook)
    assert QApplication.activeModalWidget() is None
    shown.until(lambda: qtbot.keyClick(handbook.view, Qt.Key.Key_F9) or not window.buzzer.sounding)


def test_on_the_tower_it_gives_way_to_new_trouble_and_passes_f9_on(qtbot, cleanup, tmp_path, until):
    service = Service(cleanup, tmp_path)
    tower = open_tower(service.url)
    cleanup.callback(tower.close)
    until(lambda: [tile.word for tile in tower.panel.tiles] == ["NORMAL"] * 2)
    open_handbook(tower)
    handbook = tower.findChild(HandbookWindow)
    assert handbook.isVisible() and top_line(handbook) == "Read the tower display"
    service.fault("line", "dme")
    until(lambda: tower.sounding)
    assert not handbook.isVisible()
    open_handbook(tower)
    qtbot.keyClick(handbook.view, Qt.Key.Key_F9)
    assert not tower.sounding


@pytest.mark.parametrize("language", Language)
def test_every_page_is_rendered_and_fits_the_width(handbook, language):
    set_language(language)
    for page in PAGES:
        handbook.open_page(page)
        QApplication.processEvents()
        assert top_line(handbook) == headings(page_text(page))[0]
        assert "**" not in handbook.view.toPlainText()
        assert handbook.view.horizontalScrollBar().maximum() == 0


def test_a_link_leads_to_its_heading(handbook):
    assert handbook.contents.currentData() == "start"
    set_language(Language.CHINESE)
    handbook.view.anchorClicked.emit(QUrl("service.md#设置告警通知"))
    assert top_line(handbook) == "设置告警通知"
    handbook.view.anchorClicked.emit(QUrl("#设置塔台重复显示器"))
    assert top_line(handbook) == "设置塔台重复显示器"


def test_it_is_not_loaded_with_the_console():
    program = "import sys, rmmconsole.ui.app; print(*(m for m in sys.modules if 'handbook.' in m))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["rmmconsole.ui.handbook.opening"]
