from zoneinfo import ZoneInfo

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.replay.player import Player
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.ui.history.progress_dialog import ProgressDialog
from rmmconsole.ui.history_context import MAX_SPAN_MS, MIN_SPAN_MS, TimeSpan
from rmmconsole.ui.trends.time_scale import TimeScale, draw_ticks, ticks
from tests.helpers.common import EPOCH_MS, station_with
from tests.helpers.logs import PROFILE, poll, record, samples

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def page(tmp_path, show, until):
    """Ten minutes of a bearing about north, with a gap from 200 s to 300 s and one spike."""
    seconds = [n for n in range(600) if not 200 <= n < 300]
    polls = [poll(1000 * n, 500 if n == 400 else (35990, 10)[n % 2]) for n in seconds]
    record(path := tmp_path / "log.db", station_with(tmp_path, PROFILE), polls, sealed=True)
    window = show(None, player=Player(Archive(path), path, EPOCH_MS + 599_000))
    window.show_trend("box", "mon1.bearing")
    page = window.page
    page.span.setCurrentIndex(page.span.findData(900_000))
    page.span.activated.emit(0)
    until(lambda: np.isnan(drawn(page)).any())
    return page


def canvas(page):
    return next(iter(page.stack.plots.values())).canvas


def drawn(page):
    values = canvas(page).curves[0].yData
    return np.empty(0) if values is None else values


def at(page, seconds):
    return QPoint(round(page.stack.times.x_of(EPOCH_MS + 1000 * seconds)), 20)


def wheel(page, seconds, notches):
    place, keys = QPointF(at(page, seconds)), Qt.KeyboardModifier.NoModifier
    turn = (QPoint(), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, keys)
    event = QWheelEvent(place, place, *turn, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(canvas(page).viewport(), event)


def test_the_pointer_reads_the_sample_under_it_and_none_in_a_gap(page, qtbot):
    wheel(page, 350, 3)
    (plot,) = page.stack.plots.values()
    for seconds, text in ((400.5, "5.00"), (351.5, "0.10"), (350.5, "359.90"), (250, "no data")):
        qtbot.waitUntil(
            lambda seconds=seconds, text=text: (
                qtbot.mouseMove(canvas(page).viewport(), at(page, seconds) + QPoint(0, 1))
                or qtbot.mouseMove(canvas(page).viewport(), at(page, seconds))
                or plot.legend.readouts == [text]
            )
        )


def test_zooming_out_to_years_keeps_the_spike_and_north_in_one_piece(page, until):
    for _ in range(8):
        wheel(page, 400, -5)
        until(lambda: page.stack.loader.answered.start_ms <= page.stack.times.start_ms)
        until(lambda: np.nanmax(drawn(page)) - np.nanmin(drawn(page)) == pytest.approx(5.1))
    assert page.stack.times.end_ms - page.stack.times.start_ms > 10 * 365 * DAY_MS


def test_two_cursors_give_figures_and_the_span_to_save(page, qtbot, until, tmp_path):
    page.cursors.click()
    view = canvas(page).viewport()
    for name, seconds in (("B", 450.5), ("A", 150.5)):
        qtbot.mousePress(view, LEFT, pos=at(page, (canvas(page).cursors[name] - EPOCH_MS) / 1000))
        qtbot.mouseMove(view, at(page, seconds))
        qtbot.mouseRelease(view, LEFT, pos=at(page, seconds))
    cells = lambda: [page.figures.item(0, column).text() for column in (4, 5, 7)]  # noqa: E731
    until(lambda: cells() == ["359.90", "5.00", "200"])

    page.save.menu().actions()[2].trigger()
    page.dialog.ok.click()
    page.window().findChild(QFileDialog).fileSelected.emit(str(tmp_path / "cut.db"))
    job = page.window().findChild(ProgressDialog)
    until(lambda: job.is_over)
    assert "replays on its own" in job.message.text()
    assert 200 <= len(samples(tmp_path / "cut.db", points=["big"])) < 210


def test_a_picture_is_saved(page, tmp_path):
    page.save_picture(tmp_path / "trend.png")
    assert QImage(str(tmp_path / "trend.png")).width() == page.stack.width()


def test_a_saved_set_comes_back_in_another_window(page, show, until, tmp_path):
    page.picker.items["box", "real"].setCheckState(0, Qt.CheckState.Checked)
    until(lambda: len(page.stack.traces) == 2)
    page.picker.save.click()
    page.picker.naming.setTextValue("<b>夜班")
    page.picker.naming.accept()
    path = tmp_path / "log.db"
    other = show(None, player=Player(Archive(path), path))
    other.show_page("trends")
    sets = other.page.picker.sets
    sets.setCurrentIndex(sets.findText("<b>夜班"))
    sets.activated.emit(1)
    assert list(other.page.stack.traces) == [("box", "mon1.bearing"), ("box", "real")]
    assert other.page.span.currentData() == 900_000


def test_history_runs_into_live(gui, qtbot):
    gui = gui()
    gui.window.show_trend("dme", "mon1.rate")
    page = gui.window.page
    qtbot.keyClick(page.stack, Qt.Key.Key_Left)
    assert page.warning.text() == "PAST: not live"
    for _ in range(2):
        qtbot.keyClick(page.stack, Qt.Key.Key_Right)
    assert (page.warning.text(), page.now.isEnabled()) == ("", False)
    count = len(drawn(page))
    gui.until(lambda: len(drawn(page)) >= count + 2)
    assert not np.isnan(drawn(page)).any()
    gui.until(lambda: page.stack.strip.rows["dme"][-1].text == "Transponder 1")


@pytest.mark.parametrize("after_s", range(1, 9))
def test_no_time_is_written_past_the_plots_edge(after_s):
    image = QImage(930, 20, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        scale = TimeScale(*TimeSpan(300_000).at(EPOCH_MS + 1000 * after_s), 0, 900)
        draw_ticks(painter, scale, None, 0)
    inked = [x for x in range(930) if any(image.pixel(x, y) for y in range(5, 20))]
    assert 700 < inked[-1] <= 900


@pytest.mark.parametrize("span_ms", [MIN_SPAN_MS, HOUR_MS, 3 * DAY_MS, 400 * DAY_MS, MAX_SPAN_MS])
def test_every_span_has_a_few_different_ticks(span_ms):
    scale = TimeScale(*TimeSpan(span_ms).at(EPOCH_MS), 0, 900)
    times_ms = [utc_ms for utc_ms, _ in ticks(scale, ZoneInfo("Asia/Shanghai"))]
    assert 2 <= len(set(times_ms)) == len(times_ms) <= 10 and all(map(scale.has, times_ms))
