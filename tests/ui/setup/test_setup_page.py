from contextlib import closing

import pytest

from rmmconsole.engine.event_gate import NoLog
from rmmconsole.live.session import LiveSession
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import StationDraft
from rmmconsole.station.station_file import load_station
from rmmconsole.ui.equipment.parameters import Column
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.workspace import Workspace
from tests.drivers.text import frames
from tests.helpers.common import both_lines, station_with, write_station
from tests.helpers.live import Live
from tests.helpers.peer import Peer, honest, mbap, registers, rtu

LIST = "名称,地址,类型,系数,单位\n电压,30001,uint16,10,V\n温度,30003,int16,100,°C\n"


@pytest.fixture
def setup(qtbot):
    def setup(path, session=None):
        application()
        opened = []
        page = SetupPage(
            Workspace(StationDraft(path), LineAccess(session), opened.append, bool(session))
        )
        qtbot.addWidget(page)
        page.show()
        return page, opened

    return setup


def choose(box, value):
    assert box.findData(value) >= 0
    box.setCurrentIndex(box.findData(value))


def cells(table, row):
    return [table.item(row, column).text() for column in range(table.columnCount())]


def test_the_preview_of_a_list_shows_values_only_while_they_are_live(
    qtbot, cleanup, tmp_path, setup
):
    words = {100: 12345, 101: 0xFFFE, 102: 0xFFFB, 103: 0}
    peer = cleanup.enter_context(closing(Peer(lambda r: [mbap(r, registers(r[7:], words))])))
    text = "Address Offset,Name,Type,Scale Factor,Units,K\n"
    text += "0,W,uint16,W_SF,W,7\n1,W_SF,sunssf,,,7\n2,Tmp,gnz,,C,7\n"
    (tmp_path / "model.csv").write_text(text)
    page, _ = setup(write_station(tmp_path, peer.port, "sdm120"))
    page.station.buttons["devices", "add"].click()
    page.station.dialog.import_list(tmp_path / "model.csv")
    importer = page.station.dialog.importer
    importer.questions.base.setText("100")
    choose(importer.answers["table"], "holding")
    choose(importer.questions.types["gnz"], "int16")
    assert not importer.save.isEnabled()
    choose(importer.answers["unused"], "ignore")

    def shown():
        return [cells(importer.preview, row)[5] for row in range(3)]

    qtbot.waitUntil(lambda: shown() == ["123.45 W", "-2", "-5 C"], timeout=20_000)
    words[101] = 0xFFFF
    qtbot.waitUntil(lambda: shown()[0] == "1234.50 W", timeout=20_000)
    assert {request[7] for request in peer.requests} == {3}
    peer.close()
    qtbot.waitUntil(importer.live.again.isVisible, timeout=20_000)
    assert shown() == ["", "", ""] and importer.save.isEnabled()


@both_lines
def test_from_nothing_to_live_values_with_no_editor(qtbot, cleanup, tmp_path, setup, show, serial):
    peer = Peer(lambda r: [rtu(honest(r[1:-2]), 2)] * (r[0] == 2), serial)
    cleanup.callback(peer.close)
    (tmp_path / "电源.csv").write_bytes(LIST.encode("gbk"))
    page, opened = setup(tmp_path / "new" / "station.toml")
    tab = page.station
    assert not tab.save.isEnabled() and not tab.buttons["devices", "add"].isEnabled()

    tab.buttons["links", "add"].click()
    tab.dialog.port.setCurrentText(peer.port)
    tab.dialog.timeout.setText("soon")
    tab.dialog.ok.click()
    assert tab.dialog.message.text() == "timeout_s: 'soon' will not do; expected: a number."
    tab.dialog.timeout.setText("0,3")
    tab.dialog.ok.click()

    tab.buttons["devices", "add"].click()
    device = tab.dialog
    device.import_list(tmp_path / "电源.csv")
    importer = device.importer
    assert [box.currentData() for box in importer.meanings] == [
        "name",
        "address",
        "type",
        "scale",
        "unit",
    ]
    choose(importer.answers["addressing"], "modicon")
    assert not importer.save.isEnabled()
    choose(importer.answers["scale"], "divisor")
    assert cells(importer.preview, 1)[1:4] == ["input 2", "int16 ", "× 0.01"]
    importer.save.click()
    for unit, words in ((1, "but unit 2 does"), (2, "all 2 points were read")):
        device.unit.setValue(unit)
        device.test.click()
        qtbot.waitUntil(device.test.isEnabled, timeout=10_000)
        assert words in device.diagnosis.text()
    assert cells(device.readings, 0) == ["电压", "100.0 V"]
    device.unit.setValue(3)
    assert (device.readings.rowCount(), device.diagnosis.text()) == (0, "The test only reads.")
    device.unit.setValue(2)
    tab.buttons["links", "add"].click()
    assert tab.dialog is device
    device.ok.click()
    assert "It can carry them" in cells(tab.tables["links"], 0)[-1]
    tab.save.click()

    session = cleanup.enter_context(closing(LiveSession(load_station(*opened), NoLog())))
    window = show(session.source)
    window.show_device("device1")
    qtbot.waitUntil(lambda: window.page.table.item(1, Column.VALUE_1).text() == "10.02 °C")


def test_frequency_and_channel_follow_each_other_and_doubts_are_flagged(qtbot, tmp_path, setup):
    page, _ = setup(
        write_station(tmp_path, "tcp://127.0.0.1:1", "reference-dme", device='channel = "110X"')
    )
    page.station.buttons["devices", "add"].click()
    choose(page.station.dialog.profile, "reference-dvor")
    page.station.dialog.ident.setText("PEK")
    assert page.station.dialog.values()["ident"] == "PEK"
    field = page.station.dialog.channel
    assert (field.frequency.text(), field.channel.text()) == ("116.30", "110X")
    for edit, typed, other, expected, words in (
        (field.frequency, "113.1", field.channel, "78X", "does not pair with box"),
        (field.channel, "40x", field.frequency, "110.30", "ILS frequency"),
        (field.frequency, "116.32", field.channel, "", "pairs with no channel"),
    ):
        edit.clear()
        qtbot.keyClicks(edit, typed)
        assert other.text() == expected and words in field.remark.text()
    page.station.dialog.ok.click()
    assert "pairs with no channel" in page.station.dialog.message.text()


def test_opening_and_accepting_every_dialog_changes_nothing(tmp_path, setup):
    path = write_station(
        tmp_path,
        "COM9",
        "reference-dvor",
        protocol="modbus-ascii",
        link="data_bits = 7\necho = true",
        device='channel = "110X"\npower_w = 50.5 # measured',
    )
    before = path.read_text()
    page, _ = setup(path)
    for part, table in page.station.tables.items():
        table.selectRow(0)
        page.station.buttons[part, "edit"].click()
        page.station.dialog.ok.click()
        assert not page.station.dialog.isVisible()
    page.station.save.click()
    assert path.read_text() == before


def test_the_probe_and_the_traffic_of_a_running_station(qtbot, cleanup, tmp_path, setup):
    live = Live(cleanup, tmp_path)
    page, _ = setup(live.file, live.session)
    assert not page.station.buttons["links", "add"].isEnabled()  # it is the simulator's
    page.probe.address.setText("0x73")
    page.probe.read.click()
    qtbot.waitUntil(page.probe.read.isEnabled)
    assert cells(page.probe.words, 1) == ["116", "117", "30117", "2D6E", "11630"]
    assert cells(page.probe.meanings, 2) == ["uint32", "11630", "762183680", "28205", "1848442880"]

    page.tabs.setCurrentWidget(page.traffic)
    qtbot.waitUntil(lambda: "no answer 0" in page.traffic.counts.text(), timeout=10_000)
    live.fault("line")
    qtbot.waitUntil(lambda: "no answer 0" not in page.traffic.counts.text(), timeout=10_000)
    page.traffic.save_to(tmp_path / "traffic.txt")
    text = (tmp_path / "traffic.txt").read_text("utf-8")
    assert "01 04 00 73 00 0A" in text and " ms " in text and "sent   no answer" in text


def test_a_maru_is_on_the_ordinary_page_labelled_and_with_no_controls(
    qtbot, cleanup, tmp_path, show
):
    peer = cleanup.enter_context(closing(Peer(lambda r: [frames.dvor_replies()[r[2:4]]], raw=True)))
    station = station_with(
        tmp_path, "maru-220", peer.port, protocol="maru-dvor", link="listen = false"
    )
    session = cleanup.enter_context(closing(LiveSession(station, NoLog())))
    window = show(session.source, session)
    window.show_device("box")
    qtbot.waitUntil(lambda: window.page.table.item(0, Column.VALUE_2).text() == "3.2°")
    assert (window.page.controls, window.page.mimic.picture.on_air) == (None, 1)
    assert window.page._identity.text() == "SLO  ·  Experimental driver"


def test_a_link_and_a_device_are_renamed(tmp_path, setup):
    path = write_station(tmp_path, "tcp://127.0.0.1:1", "reference-dvor")
    tab = (page := setup(path)[0]).station
    for part, name in (("links", "shelter"), ("devices", "north")):
        tab.tables[part].selectRow(0)
        tab.buttons[part, "edit"].click()
        tab.dialog.name.setText(name)
        tab.dialog.ok.click()
    tab.save.click()

    (device,) = load_station(path).devices.values()
    assert (device.name, device.link, device.former_names) == ("north", "shelter", ("box",))
    assert page.probe.link.currentText() == "shelter"
