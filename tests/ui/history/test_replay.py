import gc
from contextlib import closing
from types import FunctionType, ModuleType

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMessageBox

from rmmconsole.demo.generated_history import generate_history
from rmmconsole.engine.engine import Engine
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.replay.player import Player
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.support.clock import system_clock
from rmmconsole.ui.equipment.page import EquipmentPage
from tests.helpers.logs import Played


def row_with(log, words):
    texts = (log.model.index(row, 2).data() for row in range(len(log.rows)))
    return next((log.model.index(row, 2) for row, t in enumerate(texts) if words in t), None)


def test_a_double_click_lands_before_the_event_and_a_live_alarm_shows_through(gui, qtbot):
    gui = gui(delay_s=0)
    window, live = gui.window, gui.live
    started_ms = live.source.snapshot().utc_ms
    gui.until(lambda: live.source.snapshot().utc_ms > started_ms + 3000)
    live.fault("power")
    gui.until(lambda: live.state() is LampState.DEGRADED and window.buzzer.sounding)
    window.show_page("history")
    log = window.page.log
    qtbot.keyClicks(log.words, "off air")
    gui.until(lambda: len(log.rows) == 1)
    place = log.table.visualRect(row_with(log, "Changeover 1 → 2")).center()
    qtbot.mouseClick(log.table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    qtbot.mouseDClick(log.table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    gui.until(lambda: window.replay_bar)
    window.show_device("dvor")
    assert window.header.badge.text().startswith("REPLAY")
    assert (window.page.mimic.picture.on_air, window.page.controls) == (1, None)
    assert window.replayed_alarms.message.text() == "No alarms"

    window.buzzer.silence()
    live.fault("mains", "dme")
    gui.until(lambda: window.buzzer.sounding and "battery" in window.alarm_bar.message.text())
    assert window.alarm_bar.isVisible() and "LIVE NOW" in window.alarm_bar.message.text()

    window.replay_bar.speed.setCurrentText("5×")
    gui.click(window.replay_bar.play)
    gui.until(lambda: window.page.mimic.picture.on_air == 2)
    gui.click(window.replay_bar.leave)
    assert (window.header.badge.text(), window.replay_bar) == ("SIMULATED", None)
    assert isinstance(window.page, EquipmentPage) and window.page.controls


def test_a_log_alone_shows_every_page_and_follows_the_timeline(tmp_path, show, qtbot, until):
    played = Played(tmp_path, 1)
    (tmp_path / "one.toml").unlink()
    window = show(None, player=Player(Archive(played.log), played.log))
    timeline = window.replay_bar.timeline
    for live in played.shown[20::60]:
        place = QPoint(round(timeline.scale.x_of(live.utc_ms + 100)), 15)
        qtbot.mouseClick(timeline, Qt.MouseButton.LeftButton, pos=place)
        until(lambda live=live: 0 <= window.source.snapshot().utc_ms - live.utc_ms < 200)
        assert window.header.lamps["box",].state is live.devices["box"].state
        for row in range(window.pages.rail.count()):
            window.pages.rail.setCurrentRow(row)
            window.grab()
    assert not window.buzzer.sounding and window.minimumSizeHint().width() <= 1366


def test_nothing_that_can_command_is_within_reach_of_a_replay(cleanup, tmp_path):
    played = Played(tmp_path, 1, turns=2)
    player = Player(Archive(played.log), played.log)
    cleanup.callback(player.close)
    seen, waiting = {}, [player]
    while waiting:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen[id(each)] = each
            waiting += gc.get_referents(each)
    assert len(seen) > 1000 and not any(isinstance(each, Engine) for each in seen.values())


def test_a_file_that_is_no_log_is_refused_and_live_goes_on(gui, tmp_path):
    gui = gui()
    gui.window.replays.open_log(gui.live.file)
    gui.until(lambda: gui.window.findChild(QMessageBox))
    assert "is not a log" in gui.window.findChild(QMessageBox).text()
    assert gui.window.replay_bar is None


def test_the_demos_past_is_marked_and_has_its_three_stories(gui):
    gui = gui()
    now_ms = gui.live.source.snapshot().utc_ms
    for _ in range(2):  # the second start adds nothing
        generate_history(gui.live.station, gui.live.log, now_ms)
    done_ms = system_clock().utc_ms
    with closing(Archive(gui.live.log)) as archive:  # the recorder has had to wait
        gui.until(lambda: any(session.end_ms > done_ms for session in archive.sessions()))
    gui.window.show_page("history")
    page = gui.window.page
    gui.until(lambda: page.sessions and row_with(page.log, "Mains has failed"))
    notes = [page.table.item(row, 3).text() for row in range(page.table.rowCount())]
    assert notes == ["Recording now", *["SIMULATED: generated"] * 3]
    assert row_with(page.log, "Changeover 1 → 2")
    gui.window.show_trend("dvor", "mon1.am30")
    page = gui.window.page
    page.span.setCurrentIndex(page.span.findData(30 * 86_400_000))
    page.span.activated.emit(0)
    cells = lambda: page.stack.traces["dvor", "mon1.am30"].envelope.cells  # noqa: E731
    gui.until(lambda: len(cells().lows) > 500)
    assert cells().lows[-100:].mean() - cells().lows[:100].mean() > 0.7
