"""The guided and battery tabs of the real window, on the simulated station."""

import pytest

from rmmconsole.interfaces.control import LogOut, Request, Undo
from rmmconsole.maintenance.guided.results import HaltReason, ProcedureName, read_results
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.support.i18n import Language
from rmmconsole.ui.maintenance.guided import running_tests
from rmmconsole.ui.maintenance.guided.tab import Tab
from tests.helpers.reports import xlsx_rows


@pytest.fixture
def bench(gui, cleanup, qtbot):
    gui = gui()
    cleanup.callback(running_tests.end_all)
    gui.window.show_page("maintenance")
    gui.open = gui.window.page.show_tab
    gui.until = lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def agree(tab):
        box = tab.question
        gui.click(next(b for b in box.buttons() if b is not box.defaultButton()))

    def start(tab):
        gui.until(tab.start.isEnabled)
        gui.click(tab.start)
        agree(tab)

    gui.agree, gui.start = agree, start
    gui.sent = lambda: [name for name, _ in gui.live.writes]
    return gui


def test_a_test_asks_first_and_is_shown_recorded_and_reported(bench, qtbot, tmp_path):
    tab = bench.open("guided")
    bench.live.fault("slow-changeover")
    bench.click(tab.start)
    assert "Affects the signal on air. DVOR will be off" in tab.question.text()
    bench.click(tab.question.defaultButton())
    assert not tab.running and bench.sent() == []
    bench.start(tab)
    assert not tab.start.isEnabled() and not tab.view.report.button.isEnabled()
    bench.until(lambda: tab.records.results)
    assert tab.view.verdict.text() == "Changeover timing: FAILED"
    assert bench.sent() == ["select-main", "changeover", "changeover", "select-main"]
    with qtbot.waitSignal(tab.view.report.saved, timeout=60_000):
        tab.view.report.save(tmp_path / "test.xlsx", Language.CHINESE)
    assert ["换机时间：不合格"] in xlsx_rows(tmp_path / "test.xlsx")


@pytest.mark.parametrize("how", ["button", "rebuild", "quit"])
def test_however_it_is_stopped_the_monitor_goes_back_into_service(bench, how):
    tab = bench.open("guided")
    tab.choose(ProcedureName.MONITORS)
    bench.start(tab)
    run = tab.running
    bench.until(lambda: len(bench.sent()) >= 2)
    ways = {"button": tab.cancel.click, "rebuild": tab.deleteLater, "quit": running_tests.end_all}
    if how == "rebuild":
        bench.window.show_page("overview")
    ways[how]()
    bench.until(lambda: run.is_over)
    (result,) = read_results(bench.live.log)
    assert (result.stopped.why, result.unrestored) == (HaltReason.CANCELLED, ())
    assert bench.sent()[-1] == "test-off" and bench.sent().count("test-off") == 1


def test_a_cut_line_is_an_alarm_and_nothing_goes_out_when_it_is_back(bench):
    tab = bench.open("guided")
    tab.choose(ProcedureName.MONITORS)
    bench.start(tab)
    bench.until(lambda: len(bench.sent()) >= 2)
    bench.live.fault("line")
    bench.until(lambda: tab.records.results)
    assert "Switch it off by hand" in tab.view.remarks.text()
    assert "not-restored" in [alarm.code for alarm in bench.live.source.snapshot().alarms]
    before = bench.sent()
    bench.live.fault("line", clear=True)
    bench.until(lambda: tab.status.text() == "A test signal is on already")
    assert bench.sent() == before and not tab.start.isEnabled()


def test_with_no_control_it_says_why_it_cannot_start(bench, qtbot):
    tab = Tab(bench.live.source, None)
    qtbot.addWidget(tab)
    assert (tab.start.isEnabled(), tab.status.text()) == (False, "This window cannot send commands")


def test_the_battery_tab_times_a_discharge_and_takes_one_timed_by_hand(bench):
    tab = bench.open("battery")
    tab.hours.setText("4:75")
    bench.click(tab.enter)
    assert "4:30" in tab.entry_problem.text() and tab.question is None
    tab.hours.setText("4,5")
    bench.click(tab.enter)
    bench.agree(tab)
    bench.until(lambda: tab.view.verdict.text() == "Battery discharge: PASSED")
    bench.live.fault("battery-weak", value=0.05)
    bench.start(tab)
    bench.until(lambda: "switch the mains off" in tab.status.text())
    bench.live.fault("mains")
    bench.until(lambda: len(tab.records.results) == 2)
    bench.until(lambda: tab.status.text() == "Switch the mains on again now.")
    assert (tab.view.result.grade, bench.sent()) == (Grade.FAIL, [])
    assert tab.view.result.curve
    assert "Battery voltage (V)" in [text.text for text in tab.plot.picture.texts]


@pytest.mark.parametrize("choice", ["restore", "keep"])
def test_a_test_that_is_logged_out_leaves_an_alarm_and_the_way_back(bench, choice):
    session, undo = bench.live.session, Undo("select-main", 1, "main", 1)
    assert session.request(Request("dvor", "select-main", 2, undo=undo)).result(60).reason is None
    assert "not-restored" not in bench.live.active()
    session.do(LogOut())
    bench.window.show_page("device:dvor")
    controls = bench.window.page.controls
    bench.until(controls.restore.isVisible)
    assert controls.left_over.text().endswith("To restore it: Select main → 1")
    bench.click(getattr(controls, choice))
    if choice == "restore":
        bench.click(controls.dialog.send)
    bench.until(lambda: "not-restored" not in bench.live.active())
    assert [value for _, value in bench.live.writes] == ([2, 1] if choice == "restore" else [2])
