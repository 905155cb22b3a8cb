from contextlib import closing

from PySide6.QtWidgets import QPushButton

from rmmconsole.engine.access.roles_and_control import UserSession
from rmmconsole.interfaces.control import LogIn, Take
from rmmconsole.messages.commands import reason_text
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.command_rules import Reason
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


def log_in(gui, name):
    assert gui.live.session.do(LogIn(name, PASSWORD)).result(10).reason is None
    gui.window.refresh()


def test_a_viewer_watches_and_silences_and_logs_in_to_do_more(gui, tmp_path):
    with_accounts(tmp_path)
    gui = gui()
    window, bar = gui.window, gui.window.alarm_bar
    window.show_device("dvor")
    controls = window.page.controls
    assert not any(button.isEnabled() for button in controls.buttons.values())
    assert controls.why.text() == "Log in first"
    gui.live.fault("mains")
    gui.until(bar.silence.isEnabled)
    gui.click(bar.silence)
    assert not window.buzzer.sounding and bar.acknowledge.text() == "Log in to acknowledge (F8)"
    gui.click(bar.acknowledge)
    form = window.login.dialog
    fill_in(form, "operator", "wrong")
    gui.until(lambda: form.problem.text() == "The name or the password is wrong.")
    fill_in(form, None, PASSWORD)
    gui.until(lambda: window.login.role.text() == "Operator")
    gui.click(bar.acknowledge)
    assert wait_for(lambda: logged(gui.live.log, "acknowledged"))[0].details["user"] == "operator"
    enabled = {key for key, button in controls.buttons.items() if button.isEnabled()}
    assert enabled == {"off", "changeover", "reset", "select-main"}
    gui.click(window.login.button)
    window.login.menu.actions()[0].trigger()
    gui.until(lambda: window.login.name.text() == "Not logged in")


def test_the_first_account_and_the_next(gui):
    gui = gui()
    login = gui.window.login
    gui.click(login.button)
    fill_in(login.dialog, "<b>chief", None, PASSWORD, "other")
    assert login.dialog.problem.text() == "The two passwords differ."
    fill_in(login.dialog, None, None, PASSWORD, PASSWORD)
    gui.until(lambda: (login.name.text(), login.role.text()) == ("<b>chief", "Administrator"))
    gui.click(login.button)
    login.menu.actions()[-1].trigger()
    accounts = login.dialog
    accounts.add.click()
    fill_in(accounts.form, "night", None, PASSWORD, PASSWORD)
    gui.until(lambda: accounts.table.rowCount() == 2)
    assert accounts.table.item(1, 1).text() == "Operator"
    accounts.table.selectRow(1)
    accounts.remove.click()
    accounts.form.ok.click()
    gui.until(lambda: accounts.table.rowCount() == 1)


def test_the_others_see_who_has_control_and_an_administrator_can_take_it(gui, tmp_path):
    with_accounts(tmp_path)
    gui = gui()
    session, other = gui.live.session, UserSession("elsewhere")
    for action in (LogIn("operator", PASSWORD), Take("dvor")):
        session.do_for(other, action, session.clock().monotonic_s).result(10)
    gui.window.show_device("dvor")
    controls = gui.window.page.controls
    log_in(gui, "maintainer")
    gui.until(lambda: controls.holder.text() == "operator has control")
    shown = [button for button in controls.findChildren(QPushButton) if button.isVisible()]
    assert shown and not any(button.isEnabled() for button in shown)
    log_in(gui, "administrator")
    gui.click(controls.hold)
    controls.taking.ok.click()
    gui.until(lambda: controls.buttons["off"].isEnabled())
    assert controls.hold.text() == "Release control"


def test_a_shelved_alarm_is_quiet_and_stays_listed(gui):
    gui = gui()
    window = gui.window
    gui.live.fault("mains")
    window.show_page("alarms")
    page = window.page
    gui.until(lambda: window.buzzer.sounding and page.tree.topLevelItemCount())
    page.tree.topLevelItem(0).setSelected(True)
    gui.click(page.shelve)
    fill_in(page.dialog, " ")
    assert page.dialog.problem.text() == "Give a reason."
    fill_in(page.dialog, "planned cut")
    gui.until(lambda: page.tree.topLevelItem(0).text(STATE) == "Active, shelved")
    assert page.tree.topLevelItem(0).text(TEXT).endswith(": planned cut")
    assert (window.buzzer.sounding, window.alarm_bar.message.text()) == (False, "Shelved: 1")
    assert window.header.lamps["dvor",].state is LampState.ON_BATTERY
    gui.click(page.shelve)
    gui.until(lambda: window.buzzer.sounding)


def test_setup_takes_an_administrator_and_what_is_saved_is_on_record(gui, tmp_path, qtbot):
    with_accounts(tmp_path)
    gui = gui()
    path = gui.live.file
    page = SetupPage(
        Workspace(StationDraft(path), LineAccess(), lambda _: None, True, gui.live.session)
    )
    qtbot.addWidget(page)
    assert not page.station.isEnabled()
    log_in(gui, "administrator")
    gui.until(page.station.isEnabled)
    page.station.zone.setCurrentText("UTC")
    page.station.save.click()
    (event,) = wait_for(lambda: logged(gui.live.log, "setting"))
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
    window.show_device("dvor")
    assert window.page.headline.text() == "Unknown: the monitoring service does not answer"
    assert window.header.links.text() == "No link to the service"
    assert window.page.controls.why.text() == reason_text(Reason.NO_SERVICE)
    assert service.simulator.writes("dvor") == [("changeover", 1)]
