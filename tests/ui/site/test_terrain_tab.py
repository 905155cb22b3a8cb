"""The Terrain tab, worked as a technician would."""

import json
import threading

import pytest
from PySide6.QtCore import QPoint, Qt

from rmmconsole.siting.report.drawing import dial, toward
from rmmconsole.siting.report.terrain_charts import LEGEND
from rmmconsole.siting.site_file import load_site
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.site.page import SitePage
from rmmconsole.ui.widgets.picture_view import MARGIN
from tests.helpers.terrain import plain, with_block, write_site, write_tile


@pytest.fixture
def settle(qtbot):
    return lambda page: qtbot.waitUntil(lambda: not page.controller.is_busy, timeout=30_000)


@pytest.fixture
def open_tab(qtbot, settle):
    def open_tab(site_file):
        application()
        page = SitePage(None, site_file)
        qtbot.addWidget(page)
        page.resize(1228, 640)
        page.show()
        settle(page)
        page.tabs.setCurrentWidget(page.terrain)
        return page

    return open_tab


def texts(view):
    return [text.text for text in view.drawing.texts]


def test_from_no_terrain_to_a_profile_and_a_map_file(tmp_path, qtbot, open_tab, settle):
    page = open_tab(write_site(tmp_path, "dvor", terrain=None))
    tab = page.terrain
    assert "Tiles within 30 km: N30E114\n" in tab.hint.text() and "earthdata" in tab.hint.text()

    write_tile(tmp_path, with_block(plain(), 90, 10_000, 900))
    tab.use_folder(tmp_path / "tiles")
    settle(page)
    assert load_site(tmp_path / "site.toml").terrain == "tiles"
    assert "terrain from 300 m to 40 km, 7.4.2" in page.verdict.text()
    assert tab.radial.value() == pytest.approx(90, abs=2) and tab.map.drawing.bitmaps

    centre, radius = dial((tab.map.drawing.width - LEGEND, tab.map.drawing.height))
    x, y = toward(centre, 200, radius)
    qtbot.mouseClick(
        tab.map, Qt.MouseButton.LeftButton, pos=QPoint(round(x) + MARGIN, round(y) + MARGIN)
    )
    assert tab.radial.value() == pytest.approx(200, abs=0.5)
    assert f"Terrain (m) on {tab.radial.value():.1f}° true" in texts(tab.profile)

    tab.export(tmp_path / "a.geojson")
    qtbot.waitUntil(lambda: "is saved" in tab.summary.text(), timeout=30_000)
    assert len(json.loads((tmp_path / "a.geojson").read_bytes())["features"]) == 22


def test_a_site_whose_tiles_are_gone_opens_and_says_so(tmp_path, open_tab):
    page = open_tab(write_site(tmp_path, "ssr"))

    assert "tiles does not exist" in page.terrain.warnings.text()
    assert "Unknown" in page.verdict.text() and "No terrain" in texts(page.terrain.profile)


def test_reading_can_be_cancelled_and_begun_again(tmp_path, qtbot, open_tab, settle):
    write_tile(tmp_path, plain())
    page, pressed = open_tab(write_site(tmp_path, "dvor", longitude=114.9)), threading.Event()
    assert "N30E115" in page.terrain.warnings.text()

    write_tile(tmp_path, plain(), "N30E115")
    page.controller.progressed.connect(
        lambda _: pressed.wait(20), Qt.ConnectionType.DirectConnection
    )
    page.terrain.again.click()
    qtbot.waitUntil(page.cancel.isVisible, timeout=20_000)
    page.cancel.click()
    pressed.set()
    settle(page)
    assert "cancelled" in page.terrain.warnings.text() and not page.cancel.isVisible()

    page.terrain.again.click()
    settle(page)
    assert page.terrain.warnings.text() == ""
