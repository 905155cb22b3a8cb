"""Setting an SNMP agent up in the window."""

from PySide6.QtWidgets import QTableWidgetItem

from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.workspace import Workspace
from tests.helpers.snmp import AUTH, CHARGE, HEALTHY, PRIVACY, Snmpd, needs_snmpd

pytestmark = needs_snmpd


def test_from_nothing_to_a_profile_of_picked_oids(qtbot, cleanup, tmp_path):
    agent = Snmpd(cleanup, tmp_path)
    application()
    page = SetupPage(Workspace(StationDraft(tmp_path / "new.toml"), LineAccess(), print))
    qtbot.addWidget(page)
    page.show()
    tab, walk = page.station, page.walk
    assert not walk.start.isEnabled()

    tab.buttons["links", "add"].click()
    link, fields = tab.dialog, tab.dialog.snmp
    link.protocol.setCurrentIndex(link.protocol.findData("snmp"))
    link.port.setCurrentText(agent.port)
    link.timeout.setText("3")
    fields.texts["community"].setText("typed before v3 was chosen")
    for box, value in ((fields.version, 3), (fields.auth, "sha"), (fields.privacy, "aes")):
        box.setCurrentIndex(box.findData(value))
    (tmp_path / "privacy.txt").write_text(PRIVACY)
    fields.texts["user"].setText("sha-aes")
    fields.texts["auth_password"].setText(AUTH)
    fields.texts["privacy_password_file"].setText("privacy.txt")
    assert not link.baud.isVisible()
    link.ok.click()

    walk.start.click()
    qtbot.waitUntil(walk.start.isEnabled, timeout=30_000)
    rows = [[walk.table.item(n, c).text() for c in (0, 1)] for n in range(walk.table.rowCount())]
    assert rows == [[oid, str(value)] for oid, value in HEALTHY.items()]
    row = list(HEALTHY).index(CHARGE)
    walk.table.setItem(row, 4, QTableWidgetItem("0,5"))
    walk.save.click()
    assert "needs a point name" in walk.message.text()
    walk.table.setItem(row, 2, QTableWidgetItem("half.charge"))
    walk.save.click()
    walk.save.click()
    assert "exists already" in walk.message.text()

    tab.buttons["devices", "add"].click()
    device = tab.dialog
    assert device.profile.currentData() == "ups-mib" and not device.unit.isVisible()
    device._use_file(tmp_path / "agent.toml")
    device.test.click()
    qtbot.waitUntil(device.test.isEnabled, timeout=30_000)
    assert device.readings.item(0, 1).text() == "49.0"
