"""Restoring a backup from the History page."""

from contextlib import closing

from PySide6.QtWidgets import QMessageBox

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.repair.backup import back_up
from rmmconsole.history.replay.player import Player
from rmmconsole.ui.history.page import HistoryPage
from rmmconsole.ui.history.progress_dialog import ProgressDialog
from tests.helpers.common import EPOCH_MS, station_with
from tests.helpers.logs import PROFILE, poll, record


def test_it_is_refused_while_the_log_is_recorded_to(gui):
    window = gui().window
    window.show_page("history")
    page = window.findChild(HistoryPage)
    page.restore.click()
    assert "Stop the service" in page.dialog.text()


def test_a_log_that_is_open_in_a_replay_is_restored(tmp_path, show, until):
    log, station = tmp_path / "log.db", station_with(tmp_path, PROFILE)
    record(log, station, [poll(0, 1), poll(1000, 2)], sealed=True)
    back_up(log, tmp_path / "good.db", lambda _: None)
    record(log, station, [poll(9000, 3)], sealed=True, start_ms=EPOCH_MS + 5000)
    window = show(None, player=Player(Archive(log), log, None, None))
    window.show_page("history")
    page = window.findChild(HistoryPage)
    until(lambda: len(page.sessions) == 2)
    page.restore.click()
    page.dialog.fileSelected.emit(str(tmp_path / "good.db"))
    page.dialog.close()
    question = window.findChild(QMessageBox)
    assert question.defaultButton().text() == "Cancel"
    next(each for each in question.buttons() if each.text() == "Restore the log").click()
    job = window.findChild(ProgressDialog)
    until(lambda: job.is_over)
    assert "before-restore" in job.message.text()
    before = window.replays.player
    job.button.click()
    until(lambda: window.replays.player is not before)
    assert len(window.replays.player.history.sessions()) == 1
    with closing(Archive(next(tmp_path.glob("*before-restore*.db")))) as old:
        assert len(old.sessions()) == 2
