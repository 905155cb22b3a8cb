import re
import socket
import subprocess
import time
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import QCoreApplication, Qt
from PySide6.QtWidgets import QLabel, QPushButton

from drivers.simulator.faults import Fault, InjectedFault
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.history.query.samples import Selection, read_samples
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.live.session import LiveSession
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.station.profile_file import shipped_profiles
from rmmconsole.station.station_file import load_station
from rmmconsole.support.preferences import Preferences
from rmmconsole.ui.alarms.page import STATE, TEXT
from rmmconsole.ui.equipment.parameters import Column
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.theme import Tone, apply_theme
from rmmconsole.ui.welcome import Welcome
from rmmconsole.ui.widgets.lamp import mark_icon
from tests.helpers.common import (
    both_lines,
    needs,
    shipped,
    spawn,
    wait_for,
    write_station,
)
from tests.helpers.live import logged
from tests.helpers.peer import Peer, honest, mbap
from tests.helpers.screen import green_pixels

PAGES = ("overview", "device:dvor", "device:dme", "alarms", "history", "trends")


def tiles(page):
    return {caption: tile.state.text for caption, tile in page.indications.tiles.items()}


@both_lines
def test_a_fault_on_transmitter_1_from_the_panel_to_the_log(gui, qtbot, serial):
    gui = gui(serial=serial, delay_s=2)
    window, live = gui.window, gui.live
    window.show_device("dvor")
    table = window.page.table
    assert 2.3 < float(table.item(0, Column.VALUE_1).text().rstrip("°")) < 3.7
    qtbot.mouseClick(
        table.viewport(),
        Qt.MouseButton.LeftButton,
        pos=table.visualItemRect(table.item(0, 0)).center(),
    )
    ((curves, plot),) = window.page.stack.plots.items()
    assert curves == (("dvor", "mon1.bearing"), ("dvor", "mon2.bearing"))
    plot = plot.canvas

    gui.click(window.findChild(QPushButton, "faults"))
    injected_s = time.monotonic()
    window.fault_panel.switches["dvor", InjectedFault(Fault.BEARING, 1)].trigger()
    gui.until(lambda: window.buzzer.sounding)
    assert time.monotonic() - injected_s >= 2

    gui.until(lambda: any(mark.text.startswith("Changeover 1 → 2") for mark in plot.marks))
    gui.until(lambda: np.nanmax(plot.curves[0].getData()[1]) > 4.2)
    assert {round(edge, 6) for band in plot.bands for edge in (band.low, band.high)} >= {2.2, 4.2}
    (changeover,) = logged(live.log, "changeover")
    assert changeover.details["outage_ms"] < 1000
    with open_for_reading(live.log) as db:
        assert (
            max(s.value or 0 for s in read_samples(db, Selection(points=["mon1.bearing"]), None))
            > 4.2
        )

    window.show_device("dvor")
    assert (
        f"(Bearing): off air {changeover.details['outage_ms']} ms, within 1 s"
        in window.page.changeover.text()
    )
    assert (window.page.mimic.picture.on_air, window.page.lamp.text()) == (2, "DEGRADED")
    window.show_page("alarms")
    gui.until(lambda: window.page.tree.topLevelItem(0).childCount() == 3)
    assert (
        window.page.tree.topLevelItem(0).text(TEXT) == "First cause: Bearing alarm on Transmitter 1"
    )


def test_the_command_buttons_stay_put_when_control_is_taken(gui):
    gui = gui()
    gui.window.show_device("dvor")
    controls = gui.window.page.controls
    gui.until(controls.hold.isVisible)
    QCoreApplication.processEvents()
    before = controls.buttons["changeover"].geometry()
    gui.click(controls.hold)
    gui.until(lambda: controls.holder.text().endswith("has control"))
    QCoreApplication.processEvents()
    assert controls.buttons["changeover"].geometry() == before


def test_silence_holds_until_a_new_alarm_and_acknowledging_is_logged(gui):
    gui = gui()
    window, bar = gui.window, gui.window.alarm_bar
    gui.until(bar.no_sound.isVisible)
    gui.live.fault("mains")
    gui.until(lambda: window.buzzer.sounding)
    gui.until(lambda: bar.look == (Tone.ALARM, True))
    gui.until(lambda: bar.look == (Tone.ALARM, False))
    gui.click(bar.silence)
    window.refresh()
    assert not window.buzzer.sounding
    assert "running on battery" in bar.message.text()
    gui.live.fault("mains", "dme")
    gui.until(lambda: window.buzzer.sounding)

    window.show_page("alarms")
    gui.click(bar.acknowledge)
    gui.live.fault("mains", clear=True)
    tree = window.page.tree
    states = ["Cleared, unacknowledged", "Active, acknowledged"]
    gui.until(lambda: [tree.topLevelItem(row).text(STATE) for row in (0, 1)] == states)
    gui.click(window.page.acknowledge_all)
    gui.until(lambda: tree.topLevelItemCount() == 1 and not window.buzzer.sounding)
    assert (len(logged(gui.live.log, "acknowledged")), len(logged(gui.live.log, "silenced"))) == (
        2,
        1,
    )


@needs("pulseaudio")
def test_the_buzzer_is_heard_on_a_real_sound_server(cleanup, tmp_path, monkeypatch, gui):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PULSE_RUNTIME_PATH", str(tmp_path / "run"))
    socket = f"module-native-protocol-unix socket={tmp_path / 'pulse'} auth-anonymous=1"
    server = ["pulseaudio", "-n", "--exit-idle-time=-1", "-L", "module-null-sink", "-L", socket]
    spawn(cleanup, server, stderr=subprocess.DEVNULL)
    wait_for((tmp_path / "pulse").is_socket)
    heard = tmp_path / "heard.raw"
    spawn(
        cleanup,
        [
            "parec",
            "-d",
            "null.monitor",
            "--raw",
            "--channels=1",
            "--rate=8000",
            "--latency-msec=50",
            heard,
        ],
    )

    def last_second():
        data = heard.read_bytes() if heard.exists() else b""
        return np.frombuffer(data[: len(data) // 2 * 2], "<i2")[-8000:].astype(float)

    gui = gui()
    gui.until(lambda: len(last_second()) == 8000)
    assert not last_second().any()
    gui.live.fault("mains")
    gui.until(lambda: last_second().std() > 8000)
    pitch_hz = np.abs(np.fft.rfft(last_second())).argmax()
    assert min(abs(pitch_hz - 660), abs(pitch_hz - 880)) < 10
    assert not gui.window.alarm_bar.no_sound.isVisible()
    gui.click(gui.window.alarm_bar.silence)
    gui.until(lambda: not last_second().any())


def test_a_lost_line_leaves_nothing_green_and_no_old_value_on_any_page(gui):
    gui = gui()
    window = gui.window
    for page in PAGES:
        window.show_page(page)
        assert green_pixels(window) > 1000
    gui.live.fault("line")
    gui.live.fault("frozen", "dme")
    gui.until(lambda: window.header.links.text() == "Link lost: 2 of 2" and window.buzzer.sounding)
    for page in PAGES:
        window.show_page(page)
        assert green_pixels(window) == 0, page
    plots = window.page.stack.plots.values()
    gui.until(lambda: {text for plot in plots for text in plot.legend.readouts} == {"no data"})
    window.show_device("dvor")
    assert set(tiles(window.page).values()) == {"Unknown"}
    assert window.page.table.item(0, Column.VALUE_1).text() == "unknown"
    assert not any(button.isEnabled() for button in window.page.controls.buttons.values())
    assert window.page.controls.why.text() == "There is no link to the equipment"


def test_every_indication_of_clause_8_2(gui):
    gui = gui(delay_s=0)
    gui.window.show_device("dvor")
    page = gui.window.page
    assert tiles(page) == {
        **{
            "Equipment says": "Normal",
            "Main": "Transmitter 1",
            "Idle transmitter": "Hot, dummy load",
        },
        **{"Control": "Remote", "Monitors": "In service, AND", "Sideband rotation": "Rotating"},
        **{"Supply": "Mains", "Stored alarms": "None"},
    }
    for step in (("bypass", 1), ("stop-rotation", 1), ("standby", 0), ("select-main", 2)):
        gui.live.command(*step)
    gui.live.fault("mains")
    gui.live.fault("local")
    abnormal = {
        **{"Equipment says": "Alarm", "Main": "Transmitter 2", "Idle transmitter": "Cold"},
        **{"Control": "Local", "Monitors": "Bypassed", "Sideband rotation": "Stopped"},
        **{"Supply": "On battery", "Stored alarms": "Bearing"},
    }
    gui.until(lambda: tiles(page) == abnormal and len(page.abnormal.texts) == 6)
    assert page.controls.why.text() == "Equipment is in local control"
    gui.live.session.acknowledge(gui.live.source.snapshot().alarms)
    gui.until(lambda: not gui.window.alarm_bar.acknowledge.isEnabled())
    assert gui.window.bypass_banner.isVisible()


def test_a_command_is_confirmed_first_sent_once_and_shown_with_its_outcome(gui, qtbot):
    gui = gui()
    gui.window.show_device("dvor")
    controls = gui.window.page.controls
    gui.click(controls.buttons["off"])
    assert controls.dialog.consequence.text() == "DVOR will stop radiating."
    qtbot.keyClick(controls.dialog, Qt.Key.Key_Return)
    assert controls.dialog is None

    gui.click(controls.buttons["alarm-delay"])
    dialog = controls.dialog
    for typed in ("11", "-1", "", "abc", "2.55"):
        dialog.number.setText(typed)
        gui.click(dialog.send)
        assert "0–10 s" in dialog.problem.text()
    dialog.number.setText("7,5")
    for _ in range(2):
        dialog.send.click()
    gui.until(lambda: controls.outcome.text().endswith("Alarm delay 1 → 7.5 s: Confirmed."))
    assert gui.live.writes == [("alarm-delay", 7.5)]


def test_a_confirmation_that_a_changeover_has_overtaken_cannot_be_sent(gui):
    gui = gui(delay_s=0)
    gui.window.show_device("dvor")
    controls = gui.window.page.controls
    gui.click(controls.buttons["off"])
    gui.live.fault("power")
    gui.until(lambda: "changed while you were confirming" in controls.dialog.problem.text())
    assert not controls.dialog.send.isEnabled()
    gui.window.show_device("dme")
    assert (controls.dialog, gui.live.writes) == (None, [])


def test_every_page_fits_in_both_languages_and_themes_and_the_choice_is_kept(gui):
    gui = gui(delay_s=0)
    window = gui.window
    gui.live.fault("power", "dme")
    gui.live.command("bypass", 1)
    gui.until(lambda: window.buzzer.sounding and window.bypass_banner.isVisible())
    window.buzzer.silence()
    for switch in (None, "language", "theme"):
        if switch:
            gui.click(window.centralWidget().findChild(QPushButton, switch))
        for page in PAGES:
            window.show_page(page)
            window.grab()
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700
        gui.click(window.centralWidget().findChild(QPushButton, "faults"))
        gui.until(lambda: window.fault_panel.isVisible())
        assert not window.fault_panel.geometry().intersects(window.pages.geometry())
        assert window.fault_panel.window() is window
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700
    assert window.header.lamps["dvor",].text() == "DVOR  维护"
    assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "取消"
    assert (Preferences.load().language, Preferences.load().dark) == ("zh", True)


def test_other_equipment_shows_what_it_has_and_its_text_stays_text(cleanup, tmp_path, show, qtbot):
    peer = cleanup.enter_context(closing(Peer(lambda r: [mbap(r, honest(r[7:]))])))
    markup = "<h1>A&B {x}</h1>"
    profile = (
        f'[points.level]\ntable = "input"\naddress = 0\nlabel = "{markup}"\nalarm_high = 900\n'
    )
    profile += f'[commands.fan]\ntable = "holding"\naddress = 0\nvalue = 1\nlabel = "{markup}"\n'
    station = load_station(
        write_station(tmp_path, peer.port, profile, device=f'label = "{markup}"')
    )
    session = cleanup.enter_context(closing(LiveSession(station, NoLog())))
    window = show(session.source, session)
    qtbot.waitUntil(lambda: window.buzzer.sounding, timeout=10_000)
    assert (window.header.badge.text(), window.header.lamps["box",].state) == (
        "LIVE",
        LampState.ALARM,
    )
    assert f"{markup} is beyond its alarm limit (1000)" in window.alarm_bar.message.text()
    for page in ("alarms", "trends", "device:box"):
        window.show_page(page)
        window.grab()
    assert window.page.mimic is None
    window.page.controls.buttons["fan"].click()
    labels = [label for label in window.findChildren(QLabel) if markup in label.text()]
    assert len(labels) > 5
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


def test_a_window_with_no_control_has_no_controls(gui, show):
    window = show(gui().live.source)
    window.show_device("dvor")
    assert window.page.controls is None
    assert not window.alarm_bar.acknowledge.isVisible()


def test_a_mark_is_drawn_once_for_each_theme():
    app, keys = application(), []
    for dark in (False, True, False):
        apply_theme(app, dark)
        keys.append(mark_icon(Tone.ALARM).cacheKey())
    assert keys[0] == keys[2] != keys[1]


@pytest.mark.usefixtures("qapp")
def test_the_welcome_page_leads_to_the_demo():
    welcome = Welcome("")
    welcome.demo.click()
    assert welcome.choice == "demo"


def test_f9_silences_after_a_change_of_language_and_over_a_dialog(gui, qtbot):
    gui = gui()
    window = gui.window
    gui.click(window.findChild(QPushButton, "language"))
    window.show_device("dvor")
    gui.click(window.page.controls.buttons["off"])
    gui.live.fault("mains")
    gui.until(window.alarm_bar.silence.isEnabled)
    dialog = window.page.controls.dialog
    dialog.activateWindow()
    gui.until(dialog.isActiveWindow)
    qtbot.keyClick(dialog, Qt.Key.Key_F9)
    assert not window.buzzer.sounding


def test_a_page_that_fails_leaves_no_old_lamp_and_stops_no_alarm(gui, qtbot):
    gui = gui()
    window = gui.window
    window.page.refresh = lambda _: 1 / 0
    with qtbot.captureExceptions() as failures:
        gui.until(lambda: failures)
    assert "This page has failed" in window.page.message.text()
    gui.live.fault("line")
    gui.live.fault("line", "dme")
    gui.until(lambda: window.buzzer.sounding and green_pixels(window) == 0)


@pytest.mark.parametrize("profile", [name for name in shipped_profiles() if name[0] != "_"])
def test_every_shipped_profile_has_pages_that_say_unknown(cleanup, tmp_path, show, profile):
    peer = cleanup.enter_context(closing(Peer(lambda _: [], raw=True)))
    protocol = shipped(profile).protocol.replace("modbus", "modbus-tcp")
    if protocol == "snmp":
        silent = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        silent.bind(("127.0.0.1", 0))
        port = f"udp://127.0.0.1:{silent.getsockname()[1]}"
        path = write_station(tmp_path, port, profile, protocol=protocol, link='community = "a"')
        path.write_text(path.read_text().replace("unit = 1", ""))
    else:
        path = write_station(tmp_path, peer.port, profile, protocol=protocol)
    session = cleanup.enter_context(closing(LiveSession(load_station(path), NoLog())))
    window = show(session.source, session)
    for page in ("overview", "trends", "device:box"):
        window.show_page(page)
        assert green_pixels(window) == 0
    assert window.page.lamp.text() == "UNKNOWN"


def test_f8_acknowledges_and_times_have_one_form(gui, qtbot):
    gui = gui(delay_s=0)
    window = gui.window
    gui.live.fault("bearing", transmitter=1)
    gui.until(lambda: "Changeover" in window.page.cards["dvor"]._changeover.text())
    texts = [window.page.cards["dvor"]._changeover.text(), window.alarm_bar.message.text()]
    texts.append(window.page.events.model().index(0, 0).data())
    assert all(re.search(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", text) for text in texts)

    window.activateWindow()
    gui.until(window.isActiveWindow)
    qtbot.keyClick(window, Qt.Key.Key_F8)
    gui.until(
        lambda: any(event.type == "acknowledged" for event in window.source.snapshot().events)
    )
