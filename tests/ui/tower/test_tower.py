import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage

from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.remote.status.freshness import NoDataCause, StationView
from rmmconsole.remote.status.status_report import MAX_BYTES, ActiveAlarm, FeedResponse, Status
from rmmconsole.support.i18n import Language, set_language
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.theme import LIGHT, Tone, theme
from rmmconsole.ui.tower.launch import open_tower
from rmmconsole.ui.tower.repeater import Repeater
from rmmconsole.ui.tower.tiles import station_tile
from rmmconsole.ui.tower.viewer_window import ViewerWindow
from rmmconsole.ui.tower.wall import Wall
from tests.helpers.common import CONSOLE, console, needs, spawn, wait_for
from tests.helpers.ports import free_port
from tests.helpers.remote import Cable, Service, equipment, report

NORMAL, NO_DATA = ["NORMAL"] * 2, ["NO DATA"] * 2


def words(window):
    return [tile.word for tile in window.panel.tiles]


def lit(window):
    """The lamps' colours that are on the screen."""
    return lamps_in(window.panel.grab().toImage())


def lamps_in(image):
    places = [(x, y) for x in range(0, image.width(), 20) for y in range(0, image.height(), 10)]
    colours = [image.pixel(*place) | 0xFF000000 for place in places]
    tones = LIGHT.tones.items()
    return {tone for tone, paint in tones if colours.count(QColor(paint.strong).rgb()) > 20}


@pytest.fixture
def tower(qtbot, cleanup):
    def tower(url):
        application()
        window = open_tower(url)
        cleanup.callback(window.close)
        return window

    return tower


@pytest.fixture
def seconds_until(qtbot):
    def seconds_until(window, expected):
        """For how long a look still showed something else, however seldom we got to look."""
        times_s = [time.monotonic()]

        def is_shown():
            looked_s = time.monotonic()
            window.refresh()
            if words(window) != expected:
                times_s.append(looked_s)
            return words(window) == expected

        qtbot.waitUntil(is_shown, timeout=60_000)
        return times_s[-1] - times_s[0]

    return seconds_until


def test_a_changeover_a_cut_line_and_a_killed_service_reach_the_tower(
    qtbot, cleanup, tmp_path, tower, seconds_until
):
    service = Service(cleanup, tmp_path)
    window = tower(service.url)
    seconds_until(window, NORMAL)
    qtbot.waitUntil(
        lambda: all("SIM" in tile.identity for tile in window.panel.tiles), timeout=60_000
    )
    assert [tile.text() for tile in window.panel.tiles] == [
        "SIMULATED, SIM DVOR/DME, DVOR, SIM  116.30 MHz, NORMAL, Transmitter 1 on air",
        "SIMULATED, SIM DVOR/DME, DME, SIM  110X  1197 MHz, NORMAL, Transponder 1 on air",
    ]
    assert (lit(window), window.sounding) == ({Tone.GOOD}, False)

    service.fault("power", transmitter=1)
    qtbot.waitUntil(lambda: window.panel.tiles[0].detail == "Transmitter 2 on air", timeout=60_000)
    seconds_until(window, ["DEGRADED", "NORMAL"])
    assert window.sounding

    service.fault("line", "dme")
    assert seconds_until(window, ["DEGRADED", "NO DATA"]) < 3
    assert window.panel.tiles[1].identity.startswith("SIM")
    service.fault("line", "dme", clear=True)
    seconds_until(window, ["DEGRADED", "NORMAL"])

    service.process.kill()
    assert seconds_until(window, NO_DATA) < 3
    assert lit(window) == {Tone.UNKNOWN}
    service.process.wait()
    service.start()
    seconds_until(window, ["DEGRADED", "NORMAL"])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGSTOP")
def test_a_stopped_service_and_a_pulled_cable_are_no_data_within_three_seconds(
    cleanup, tmp_path, tower, seconds_until
):
    service = Service(cleanup, tmp_path)
    cable = Cable(cleanup, service.port)
    window = tower(f"127.0.0.1:{cable.port}")
    seconds_until(window, NORMAL)

    service.process.send_signal(signal.SIGSTOP)
    assert seconds_until(window, NO_DATA) < 3
    assert window.sounding
    service.process.send_signal(signal.SIGCONT)
    seconds_until(window, NORMAL)
    assert not window.sounding

    cable.pull()
    assert seconds_until(window, NO_DATA) < 3
    cable.plug_in()
    seconds_until(window, NORMAL)


@pytest.fixture
def screen(cleanup, tmp_path):
    """The environment of a real X server, and a look at the lamps on it."""
    options = ["-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "800x480x24", "-fbdir", tmp_path]
    server = spawn(cleanup, ["Xvfb", *options], stderr=subprocess.DEVNULL)
    env = os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}

    def on_screen():
        pixels = (tmp_path / "Xvfb_screen0").read_bytes()[-800 * 480 * 4 :]
        return lamps_in(QImage(pixels, 800, 480, QImage.Format.Format_RGB32))

    return env, on_screen


FREEZES_AT_ONCE = """
import os, signal, sys
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.tower.freeze_watchdog import FreezeWatchdog
from rmmconsole.ui.tower.launch import open_tower
app = application()
window = open_tower(sys.argv[1])
while [tile.word for tile in window.panel.tiles] != ["NORMAL"] * 2:
    app.processEvents()
window.repaint()
app.sync()
watchdog = FreezeWatchdog(window)
print(flush=True)
os.kill(os.getpid(), signal.SIGSTOP)
"""


@needs("Xvfb")
def test_a_window_that_freezes_before_its_first_beat_is_covered(cleanup, tmp_path, screen):
    (env, on_screen), service = screen, Service(cleanup, tmp_path)
    tower = spawn(cleanup, [sys.executable, "-c", FREEZES_AT_ONCE, service.url], env=env)
    cleanup.callback(tower.kill)
    tower.stdout.readline()
    wait_for(lambda: on_screen() == {Tone.UNKNOWN})


@needs("Xvfb")
def test_a_frozen_window_is_covered_until_it_runs_again(cleanup, tmp_path, screen):
    (env, on_screen), service = screen, Service(cleanup, tmp_path)
    tower = spawn(cleanup, [*CONSOLE, "tower", service.url, "--day"], env=env)
    wait_for(lambda: on_screen() == {Tone.GOOD}, 60)
    (freeze_watchdog,) = psutil.Process(tower.pid).children()
    tower.send_signal(signal.SIGSTOP)
    wait_for(lambda: on_screen() == {Tone.UNKNOWN}, 60)
    tower.send_signal(signal.SIGCONT)
    wait_for(lambda: on_screen() == {Tone.GOOD})
    tower.kill()
    with suppress(psutil.NoSuchProcess):
        wait_for(lambda: freeze_watchdog.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize(
    "body",
    [
        FeedResponse(**dict(report()), revision=1, echo="yesterday", held_ms=0).model_dump_json(),
        "<h1>It works!</h1>",
        " " * (MAX_BYTES + 1),
    ],
    ids=["cached", "web-page", "endless"],
)
def test_what_does_not_answer_the_question_is_no_data(qtbot, cleanup, tower, body):
    class Other(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(200)
            self.end_headers()
            self.wfile.write(body.encode())

    server = cleanup.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Other))
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    cleanup.callback(server.shutdown)
    window = tower(f"127.0.0.1:{server.server_port}")
    qtbot.waitUntil(
        lambda: "is not a station's status" in window.panel.tiles[0].detail, timeout=60_000
    )
    assert (words(window), window.sounding) == (["NO DATA"], True)


class Script:
    """A viewer that sees what it is told to."""

    problem = None

    def __init__(self, cleanup, panel):
        application()
        self._sights = []
        self.window = ViewerWindow("", self, panel(), night=False)
        cleanup.callback(self.window.close)
        self.window.resize(1366, 768)
        self.window.show()

    def see(self, *reports):
        self._sights = [StationView.of(told.station, told) for told in reports]
        self.window.refresh()
        return self.window.sounding

    def stations(self):
        return self._sights

    def close(self):
        pass


def test_silence_holds_only_for_what_is_there(qtbot, cleanup):
    script = Script(cleanup, Repeater)
    standby = {"state": Status.DEGRADED, "lamp": "degraded", "on_air": 2}
    assert not script.see(report(equipment(state=Status.DEGRADED, lamp="warning")))
    assert script.see(report(equipment(**standby)))
    qtbot.keyClick(script.window, Qt.Key.Key_F9)
    assert not script.see(report(equipment(**standby)))
    assert script.see(report(equipment(**standby, on_battery=True)))
    assert script.window.panel.tiles[0].text().endswith("ON BATTERY")
    qtbot.mouseClick(script.window.silence, Qt.MouseButton.LeftButton)
    assert not script.see(report(equipment(**standby)))
    assert not script.see(report())
    assert script.see(report(equipment(**standby)))


def test_the_lamp_test_lights_every_colour_and_gives_way_to_news(qtbot, cleanup):
    script = Script(cleanup, Repeater)
    script.see(report())
    qtbot.mouseClick(script.window.lamp_test, Qt.MouseButton.LeftButton)
    assert (lit(script.window), script.window.sounding) == (set(Tone) - {Tone.PLAIN}, True)
    script.see(report(equipment(state=Status.OFF_AIR, lamp="off-air", on_air=0)))
    assert lit(script.window) == {Tone.ALARM}


def test_night_is_the_towers_own(qtbot, cleanup):
    script = Script(cleanup, Repeater)
    qtbot.mouseClick(script.window.shade, Qt.MouseButton.LeftButton)
    assert script.window.grab().toImage().pixelColor(2, 2).lightness() < 30
    assert not theme().dark


def test_a_fault_in_the_tower_itself_leaves_no_green_lamp(qtbot, cleanup):
    script = Script(cleanup, Repeater)
    script.see(report())
    script.stations = lambda: 1 / 0
    with qtbot.captureExceptions() as errors:
        script.window.refresh()
        script.window.refresh()
    assert (lit(script.window), script.window.sounding, len(errors)) == ({Tone.UNKNOWN}, True, 1)


def test_the_wall_puts_the_worst_first_and_scrolls_back_for_news(qtbot, cleanup):
    script = Script(cleanup, Wall)
    wall, quiet = script.window.panel, [report(station=f"A{n:03}") for n in range(200)]
    script.see(*quiet)
    qtbot.keyClick(wall, Qt.Key.Key_End)
    assert wall.scroll_bar.value() > 0
    troubled = [
        report(equipment(state=Status.MAINTENANCE), station="local"),
        report(equipment(state=Status.DEGRADED), station="standby"),
        report(equipment(state=Status.DEGRADED, on_battery=True), station="battery"),
        report(station="dead").stopped(),
        report(equipment(state=Status.DEGRADED, lamp="alarm"), station="in alarm"),
        report(equipment(), equipment("dme", Status.OFF_AIR), station="off"),
    ]
    assert script.see(*quiet, *troubled)
    expected = [*(told.station for told in reversed(troubled)), "A000"]
    assert [tile.station for tile in wall.tiles[:7]] == expected
    assert wall.scroll_bar.value() == 0
    qtbot.keyClick(wall, Qt.Key.Key_F9)
    assert not script.window.sounding

    script.problem = "The broker is away"
    assert script.see(*quiet)
    assert script.window.problem.isVisible()


def test_the_wall_words_each_alarm_and_loss_in_its_own_language():
    def detail(code, subject=""):
        alarm = ActiveAlarm(device="dme", code=code, severity="alarm", subject=subject, side=1)
        told = report(equipment("dme", Status.DEGRADED, kind="dme"), alarms=(alarm,))
        return station_tile(StationView.of("north", told)).detail

    assert detail("monitor-alarm", "power") == "DME: Peak power alarm on Transponder 1"
    assert detail("of-a-later-release") == "DME: of-a-later-release"
    set_language(Language.CHINESE)
    texts = [detail(code.value).removeprefix("DME：") for code in AlarmCode]
    texts += [station_tile(StationView("north", "North", loss=loss)).detail for loss in NoDataCause]
    assert [text for text in texts if text.isascii()] == []


@pytest.mark.parametrize("command", [("tower", "http"), ("wall", "mqtt")], ids=lambda c: c[0])
def test_the_commands_start_with_nothing_there_and_refuse_a_bad_address(command):
    name, scheme = command
    done = console(name, f"{scheme}://127.0.0.1:{free_port()}", "--seconds", 0.3)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    done = console(name, "ftp://127.0.0.1")
    assert (done.returncode, f"{scheme}://host" in done.stderr) == (2, True)


def test_the_tower_loads_no_code_that_can_command():
    program = (
        "import sys; from rmmconsole.cli.main import cli\n"
        f"cli(['tower', '127.0.0.1:{free_port()}', '--seconds', '0.1'], standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "rmmconsole.ui.tower.viewer_window" in loaded
    assert not loaded & {
        "rmmconsole.interfaces.control",
        "rmmconsole.engine",
        "pymodbus",
        "serial",
        "aiohttp",
    }


def test_night_darkens_the_whole_window_and_keys_work_every_button(tower, qtbot):
    window = tower(f"http://127.0.0.1:{free_port()}")

    def corner():
        return window.grab().toImage().pixelColor(2, window.height() - 2).name()

    assert corner() == LIGHT.window
    qtbot.keyClick(window, Qt.Key.Key_F6)
    assert corner() == "#0d0e12"
    with qtbot.waitSignal(window.lamp_test.clicked):
        qtbot.keyClick(window, Qt.Key.Key_F7)
