from contextlib import closing

from PySide6.QtWidgets import QPushButton

from rmmconsole.engine.access.access_control import UserSession
from rmmconsole.interfaces.control import LogIn, Take
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.remote.control.discovery import attach
from rmmconsole.remote.control.history_client import HistoryClient
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.station.station_file import load_station
from rmmconsole.ui.alarms.page import STATE, TEXT
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.workspace import Workspace
from tests.helpers.common import wait_for
from tests.helpers.live import PASSWORD, logged, with_accounts
from tests.helpers.remote import Service
from tests.helpers.screen import green_pixels


def fill_in(form, *texts):
    for field, text in zip(form.fields.values(), texts, strict=False):
        if text is not None:
            field.setText(text)
    form.ok.click()


def log_in(desk, name):
    assert desk.live.session.do(LogIn(name, PASSWORD)).result(10).reason is None
    desk.window.refresh()


def test_a_viewer_watches_and_silences_and_logs_in_to_do_more(desk, tmp_path):
    with_accounts(tmp_path)
    desk = desk()
    window, bar = desk.window, desk.window.alarm_bar
    window.show_device("dvor")
    controls = window.page.controls
    assert not any(button.isEnabled() for button in controls.buttons.values())
    assert controls.why.text() == "Log in first"
    desk.live.fault("mains")
    desk.until(bar.silence.isEnabled)
    desk.click(bar.silence)
    assert not window.buzzer.sounding and bar.acknowledge.text() == "Log in to acknowledge"
    desk.click(bar.acknowledge)
    form = window.badge.dialog
    fill_in(form, "operator", "wrong")
    desk.until(lambda: form.problem.text() == "The name or the password is wrong.")
    fill_in(form, None, PASSWORD)
    desk.until(lambda: window.badge.role.text() == "Operator")
    desk.click(bar.acknowledge)
    assert wait_for(lambda: logged(desk.live.log, "acknowledged"))[0].details["user"] == "operator"
    enabled = {key for key, button in controls.buttons.items() if button.isEnabled()}
    assert enabled == {"off", "changeover", "reset", "select-main"}
    desk.click(window.badge.button)
    window.badge.menu.actions()[0].trigger()
    desk.until(lambda: window.badge.name.text() == "Not logged in")


def test_the_first_account_and_the_next(desk):
    desk = desk()
    badge = desk.window.badge
    desk.click(badge.button)
    fill_in(badge.dialog, "<b>chief", None, PASSWORD, "other")
    assert badge.dialog.problem.text() == "The two passwords differ."
    fill_in(badge.dialog, None, None, PASSWORD, PASSWORD)
    desk.until(lambda: (badge.name.text(), badge.role.text()) == ("<b>chief", "Administrator"))
    desk.click(badge.button)
    badge.menu.actions()[-1].trigger()
    accounts = badge.dialog
    accounts.add.click()
    fill_in(accounts.form, "night", None, PASSWORD, PASSWORD)
    desk.until(lambda: accounts.table.rowCount() == 2)
    assert accounts.table.item(1, 1).text() == "Operator"
    accounts.table.selectRow(1)
    accounts.remove.click()
    accounts.form.ok.click()
    desk.until(lambda: accounts.table.rowCount() == 1)


def test_the_others_see_who_has_control_and_an_administrator_can_take_it(desk, tmp_path):
    with_accounts(tmp_path)
    desk = desk()
    session, other = desk.live.session, UserSession("elsewhere")
    for action in (LogIn("operator", PASSWORD), Take("dvor")):
        session.do_for(other, action, session.clock().monotonic_s).result(10)
    desk.window.show_device("dvor")
    controls = desk.window.page.controls
    log_in(desk, "maintainer")
    desk.until(lambda: controls.holder.text() == "operator has control")
    shown = [button for button in controls.findChildren(QPushButton) if button.isVisible()]
    assert shown and not any(button.isEnabled() for button in shown)
    log_in(desk, "administrator")
    desk.click(controls.hold)
    controls.taking.ok.click()
    desk.until(lambda: controls.buttons["off"].isEnabled())
    assert controls.hold.text() == "Release control"


def test_a_shelved_alarm_is_quiet_and_stays_listed(desk):
    desk = desk()
    window = desk.window
    desk.live.fault("mains")
    window.show_page("alarms")
    page = window.page
    desk.until(lambda: window.buzzer.sounding and page.tree.topLevelItemCount())
    page.tree.topLevelItem(0).setSelected(True)
    desk.click(page.shelve)
    fill_in(page.dialog, " ")
    assert page.dialog.problem.text() == "Give a reason."
    fill_in(page.dialog, "planned cut")
    desk.until(lambda: page.tree.topLevelItem(0).text(STATE) == "Active, shelved")
    assert page.tree.topLevelItem(0).text(TEXT).endswith(": planned cut")
    assert (window.buzzer.sounding, window.alarm_bar.message.text()) == (False, "Shelved: 1")
    assert window.header.lamps["dvor",].state is LampState.ON_BATTERY
    desk.click(page.shelve)
    desk.until(lambda: window.buzzer.sounding)


def test_setup_takes_an_administrator_and_what_is_saved_is_on_record(desk, tmp_path, qtbot):
    with_accounts(tmp_path)
    desk = desk()
    path = desk.live.file
    page = SetupPage(
        Workspace(StationDraft(path), LineAccess(), lambda _: None, True, desk.live.session)
    )
    qtbot.addWidget(page)
    assert not page.station.isEnabled()
    log_in(desk, "administrator")
    desk.until(page.station.isEnabled)
    page.station.zone.setCurrentText("UTC")
    page.station.save.click()
    (event,) = wait_for(lambda: logged(desk.live.log, "setting"))
    assert list(event.details.values()) == ["administrator", "timezone", "Asia/Shanghai", "UTC"]


def test_an_attached_window_has_history_and_shows_nothing_green_without_its_service(
    cleanup, tmp_path, show, until
):
    service = Service(cleanup, tmp_path)
    client = cleanup.enter_context(closing(attach(load_station(service.file))))
    window = show(client, client, history=HistoryClient(client))
    window.show_device("dvor")
    controls = window.page.controls
    until(controls.buttons["changeover"].isEnabled)
    controls.buttons["changeover"].click()
    controls.dialog.send.click()
    until(lambda: controls.outcome.text().endswith("Confirmed."))
    window.show_page("history")
    until(lambda: len(window.page.log.rows) >= 4 and window.page.replay.isEnabled())
    window.page.replay.click()
    until(lambda: window.replay_bar)
    window.replay_bar.leave.click()
    window.buzzer.silence()
    service.process.kill()
    until(
        lambda: (
            window.buzzer.sounding and "No link to the service" in window.alarm_bar.message.text()
        )
    )
    for page in ("overview", "device:dme", "trends"):
        window.show_page(page)
        assert green_pixels(window) == 0
    assert service.simulator.writes("dvor") == [("changeover", 1)]
