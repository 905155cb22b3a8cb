"""The Service tab, up to the point where the system would ask for consent."""

from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.setup.service_tab import ServiceTab
from rmmconsole.ui.setup.workspace import Workspace
from tests.helpers.common import write_station


def enabled(tab):
    return [verb for verb, button in tab.buttons.items() if button.isEnabled()]


def test_only_a_saved_station_is_offered_a_service_and_cancel_changes_nothing(qtbot, tmp_path):
    application()
    file = write_station(tmp_path, "tcp://127.0.0.1:1", "reference-dvor")
    before, work = file.read_bytes(), Workspace(StationDraft(file), LineAccess(), print)
    qtbot.addWidget(tab := ServiceTab(work))
    assert enabled(tab) == []
    tab.show()
    qtbot.waitUntil(lambda: tab.state.text() == "No service is installed.")
    assert enabled(tab) == ["install"]
    tab.buttons["install"].click()
    assert str(tmp_path) in tab.question.text()
    tab.question.defaultButton().click()
    assert file.read_bytes() == before
    work.draft.set_top("name", "Two")
    tab.look()
    assert (enabled(tab), tab.hint.text()) == ([], "Save the station first.")
