from PySide6.QtCore import Qt

from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.station.station_file import load_station
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.workspace import Workspace
from tests.helpers.receivers import Webhook

STATION = """name = "North"
links.a = { protocol = "modbus-tcp", port = "tcp://127.0.0.1:1" }
devices.dvor = { link = "a", unit = 1, profile = "reference-dvor" }
devices.dme = { link = "a", unit = 2, profile = "reference-dme" }
"""


def test_an_entry_is_added_tested_changed_and_removed(qtbot, cleanup, tmp_path):
    application()
    (file := tmp_path / "station.toml").write_text(STATION)
    hook = Webhook(cleanup)
    page = SetupPage(Workspace(StationDraft(file), LineAccess(), lambda _: None))
    qtbot.addWidget(page)
    tab = page.call_out
    tab.add.click()
    dialog = tab.dialog
    dialog.ok.click()
    assert "either url or url_file" in dialog.message.text()
    dialog.url.setText(hook.url)
    dialog.test.click()
    qtbot.waitUntil(lambda: "was sent" in dialog.message.text(), timeout=30_000)
    assert hook.titles == ["North - Test message"]
    dialog.ok.click()
    assert [tab.table.item(0, n).text() for n in range(4)] == ["#1", "json://…", "Alarms", "All"]

    tab.table.selectRow(0)
    hook.status = 500
    tab.test.click()
    qtbot.waitUntil(lambda: "refused the message, 500" in tab.message.text(), timeout=30_000)
    tab.edit.click()
    assert not tab.remove.isEnabled()
    tab.dialog.devices.item(0).setCheckState(Qt.CheckState.Unchecked)
    tab.dialog.wait.setText("2,5")
    tab.dialog.ok.click()
    tab.save.click()
    entry = load_station(file).notify[0].entry
    assert (entry.url, entry.devices, entry.wait_minutes) == (hook.url, ("dme",), 2.5)

    tab.remove.click()
    tab.save.click()
    assert load_station(file).notify == ()
