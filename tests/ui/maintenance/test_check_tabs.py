from datetime import UTC
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QWidget

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.replay.player import Player
from rmmconsole.maintenance.conformance.check import read_checks
from rmmconsole.maintenance.groundcheck.record import read_ground_checks
from rmmconsole.maintenance.vendors.importing import Importer, read_imported
from rmmconsole.support.i18n import Language
from rmmconsole.ui.maintenance.conformance.file_drop import accept_reports
from rmmconsole.ui.maintenance.conformance.import_dialog import VendorImportDialog
from rmmconsole.ui.maintenance.conformance.tab import VALUE_COLUMN
from rmmconsole.ui.maintenance.page import MaintenancePage
from rmmconsole.ui.qt_application import application
from tests.helpers import maru
from tests.helpers.field_checks import released_log
from tests.helpers.live import Live
from tests.helpers.reports import xlsx_rows
from tests.helpers.sound import iq, vor, write_wav


@pytest.fixture
def bench(qtbot):
    def tab(name, source, control=None):
        application()
        page = MaintenancePage(source, control)
        qtbot.addWidget(page)
        page.resize(1150, 560)
        page.show()
        shown = page.show_tab(name)
        page.refresh(source.snapshot())
        shown.page = page  # qtbot holds it only weakly
        return shown

    def type_in(table, row, column, text):
        table.setCurrentCell(row, column)
        table.edit(table.currentIndex())
        editor = table.indexWidget(table.currentIndex())
        qtbot.keyClicks(editor, text)
        qtbot.keyClick(editor, Qt.Key.Key_Return)
        until(lambda: table.state() is not table.State.EditingState)

    def until(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=20_000)

    return SimpleNamespace(tab=tab, type_in=type_in, until=until)


@pytest.fixture
def replay(tmp_path, cleanup):
    log, report = tmp_path / "log.db", maru.saved(tmp_path / "a.txt", maru.dvor())
    list(Importer(log, UTC, "me").import_files([report]))
    player = Player(Archive(log), log)
    cleanup.callback(player.close, with_history=True)
    return player


def choose(box, index):
    box.setCurrentIndex(index)
    box.activated.emit(index)


def drop(widget, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    actions = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(
            QPointF(5, 5),
            actions,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.ShiftModifier,
        )
        QApplication.sendEvent(widget, event)
    return event.dropAction()


def test_it_checks_as_it_opens_and_a_typed_value_is_kept(bench, cleanup, tmp_path, qtbot):
    live = Live(cleanup, tmp_path)
    tab = bench.tab("conformance", live.source, live.session)
    bench.until(lambda: tab.summary.text().startswith("NOT SHOWN IN FULL · Fail: 0"))
    place = [row.key for row in tab.rows].index("harmonic2")
    bench.type_in(tab.table, place, 3, "loud")
    bench.until(lambda: "'loud' will not do" in tab.message.text())
    bench.type_in(tab.table, place, 3, "-25")
    bench.until(lambda: tab.summary.text().startswith("DOES NOT CONFORM · Fail: 1"))
    assert [tab.table.item(place, c).text() for c in (3, 4, 5)] == ["-25 dB", "-5 dB", "FAIL"]
    tab.keep.click()
    bench.until(lambda: tab.occasion.count() == 2)
    choose(tab.occasion, 1)
    assert (tab.rows[0].key, tab.keep.isEnabled()) == ("harmonic2", False)
    assert tab.check == read_checks(live.log)[0]
    with qtbot.waitSignal(tab.report.saved, timeout=20_000):
        tab.report.save(tmp_path / "a.xlsx", Language.CHINESE)
    assert any(
        "9960 Hz 二次谐波" in row and "不合格" in row for row in xlsx_rows(tmp_path / "a.xlsx")
    )
    assert live.writes == []


def test_a_replay_checks_its_reports_and_takes_more(bench, replay, tmp_path):
    tab = bench.tab("conformance", replay)
    tab.run.click()
    bench.until(lambda: "The imported report a.txt" in tab.basis.text())
    tab.import_reports([maru.saved(tmp_path / "b.txt", maru.dme(delay="30sec"))]).start.click()
    bench.until(lambda: tab.which.count() == 2)
    choose(tab.which, 1)
    bench.until(lambda: "b.txt" in tab.basis.text())
    tab.shown.setCurrentIndex(1)
    assert [r.key for at, r in enumerate(tab.rows) if not tab.table.isRowHidden(at)] == [
        "alarm_delay"
    ]


def test_dropped_reports_get_a_log_of_their_own(bench, qtbot, tmp_path, home):
    window, opened = QWidget(), []
    qtbot.addWidget(window)
    accept_reports(window, lambda: None, opened.append)
    window.show()
    files = maru.saved(tmp_path / "bad.txt", "no"), maru.saved(tmp_path / "a.txt", maru.dme())
    assert drop(window, *files) is Qt.DropAction.CopyAction
    dialog = window.findChild(VendorImportDialog)
    dialog.zone.setCurrentText("Mars/Olympus")
    dialog.start.click()
    bench.until(lambda: "not a time zone" in dialog.message.text())
    dialog.zone.setCurrentText("UTC+8")
    dialog.start.click()
    bench.until(lambda: dialog.message.text() == "Imported: 1 · In the log already: 0 · Refused: 1")
    assert dialog.files.item(0).text().startswith("bad.txt is not a report")
    dialog.replay.click()
    assert opened[0].is_relative_to(home)
    assert [each.file for each in read_imported(opened[0])] == ["a.txt"]


def type_ahead(qtbot, table, keys):
    """As on a busy computer, where nothing else runs between two keys."""
    for key in keys:
        target = table.indexWidget(table.currentIndex()) or table
        qtbot.keyClick(target, {"\n": Qt.Key.Key_Return, "↓": Qt.Key.Key_Down}.get(key, key))


def test_keys_typed_ahead_of_the_window_go_to_the_next_point(bench, replay, qtbot):
    tab = bench.tab("groundcheck", replay)
    tab.points.setCurrentCell(2, 1)
    type_ahead(qtbot, tab.points, "45.5\n67.7\n")
    assert tab.points.texts()[2:4] == [("45", "45.5"), ("67.5", "67.7")]


def test_a_value_half_typed_outlasts_the_judging_of_the_one_before(bench, replay, qtbot):
    tab = bench.tab("conformance", replay)
    tab.run.click()
    bench.until(lambda: tab.check)
    place = [row.key for row in tab.rows].index("harmonic2")
    tab.table.setCurrentCell(place, VALUE_COLUMN)
    type_ahead(qtbot, tab.table, "-35\n↓-5")
    bench.until(lambda: tab.rows[place].value is not None)
    type_ahead(qtbot, tab.table, "5\n")
    bench.until(lambda: tab.rows[place + 1].value is not None)
    assert [row.value for row in tab.rows[place : place + 2]] == [-35, -55]


def test_a_ground_check_is_typed_saved_and_compared(bench, replay, tmp_path, qtbot):
    tab = bench.tab("groundcheck", replay)
    QApplication.clipboard().setText("".join(f"{22.5 * n + 0.5}\r\n" for n in range(15)))
    tab.points.setCurrentCell(0, 1)
    qtbot.keyClick(tab.points, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    bench.type_in(tab.points, 15, 1, "3380")
    assert ("At azimuth 337.5" in tab.verdict.text(), tab.keep.isEnabled()) == (True, False)
    bench.type_in(tab.points, 15, 1, "338")
    assert (tab.figures.item(0, 1).text(), tab.points.currentRow()) == ("0.50°", 16)
    tab.keep.click()
    bench.until(lambda: tab.occasion.count() == 2)
    assert (len(read_ground_checks(replay.station.log)), tab.keep.isEnabled()) == (1, False)
    rows = "".join(f"{a},{a + 2.5}\n" for a in range(0, 360, 30))
    (tmp_path / "a.csv").write_text(f"azimuth,measured\n{rows}")
    drop(tab, tmp_path / "a.csv")
    bench.until(lambda: tab.verdict.text().startswith("FAIL"))
    assert [tab.figures.item(0, c).text() for c in (1, 2, 3)] == ["2.50°", "0.50°", "2.00°"]
    choose(tab.side, 1)
    choose(tab.occasion, 1)
    assert tab.verdict.text().startswith("PASS")
    assert "Transmitter 1" in tab.against.text()
    choose(tab.occasion, 0)
    assert tab.compared.check.transmitter == 2  # not that of the record
    assert tab.verdict.text().startswith("FAIL")
    assert bench.tab("groundcheck", replay).points.texts() == tab.points.texts()


def test_a_recording_stands_beside_the_monitors(bench, replay, tmp_path):
    tab = bench.tab("signal", replay)
    drop(tab, write_wav(tmp_path / "a.wav", vor(156, 5, ident="TRC")))
    bench.until(lambda: tab.bearing.text() == "156.0°")
    keys = [row.key for row in tab.rows]
    assert [tab.table.item(keys.index("am30"), c).text() for c in (3, 6)] == ["30 %", "29.1 %"]
    assert [tab.table.item(keys.index("ident"), c).text() for c in (2, 5)] == ["ABC", "FAIL"]
    tab.known.setText("177")
    tab.calibrate.click()
    assert (tab.offset.text(), tab.bearing.text()) == ("21", "177.0°")
    tab.keep.click()
    bench.until(lambda: tab.occasion.count() == 2)
    tab.open_file(write_wav(tmp_path / "b.wav", np.zeros(48000)))
    bench.until(lambda: tab.bearing.text() == "no VOR signal")
    assert (tab.table.rowCount(), tab.report.button.isEnabled()) == (0, False)
    choose(tab.occasion, 1)
    assert tab.bearing.text() == "177.0°"


def test_a_point_without_a_reading_stays_in_the_table_and_bars_a_pass(
    bench, replay, tmp_path, qtbot
):
    tab = bench.tab("groundcheck", replay)
    rows = "".join(f"{a},{a if a != 90 else ''}\n" for a in range(0, 360, 15))
    (tmp_path / "a.csv").write_text(f"azimuth,measured\n{rows}")
    tab.open_file(tmp_path / "a.csv")
    bench.until(lambda: tab.verdict.text().startswith("INCOMPLETE: There is no reading at 90°"))
    assert "Rows read: 23 · Left out: 1" in tab.message.text()
    bench.type_in(tab.points, 6, 1, "90.2")
    assert tab.verdict.text().startswith("PASS")
    before = tab.points.texts()
    QApplication.clipboard().setText("1\t0\t3.5\n")
    qtbot.keyClick(tab.points, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert (tab.points.texts(), "Nothing was pasted" in tab.message.text()) == (before, True)


def test_the_carrier_and_the_voice_channel_are_chosen(bench, replay, tmp_path):
    tab = bench.tab("signal", replay)
    strong, weak = vor(10, 3, 96000, ident="TE") / 2, vor(200, 3, 96000) / 4
    pairs = iq(strong, 96000, 26_000) + iq(weak, 96000, -24_000)
    tab.open_file(write_wav(tmp_path / "a.wav", pairs, rate=96000))
    bench.until(lambda: tab.bearing.text() == "10.0°")
    for choice, is_broken in ((1, True), (2, False)):
        choose(tab.voice, choice)
        assert ("1020 Hz depth 8 %" in tab.verdict.text()) is is_broken
    choose(tab.carrier, 1)
    bench.until(lambda: tab.bearing.text() == "200.0°")
    assert tab.verdict.text().startswith("INCOMPLETE")
    assert (tab.carrier.count(), tab.carrier.currentText()) == (2, "-24.0 kHz")


@pytest.mark.parametrize(("name", "place"), [("groundcheck", 3), ("signal", 2)])
def test_a_released_record_shows_both_verdicts(bench, cleanup, tmp_path, name, place):
    log, report = released_log(tmp_path), maru.dvor().replace("ABC", "TE")
    list(Importer(log, UTC, "me").import_files([maru.saved(tmp_path / "a.txt", report)]))
    player = Player(Archive(log), log)
    cleanup.callback(player.close, with_history=True)
    tab = bench.tab(name, player)
    bench.until(lambda: tab.occasion.count() > place)
    choose(tab.occasion, place)
    assert tab.verdict.text().startswith("Signed as PASS. Today's rules give")
