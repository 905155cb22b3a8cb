"""Takes the handbook's pictures, in both languages, from the demo's simulated station.

Run it with the project's Python. It needs a Chinese font, and no display.
"""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from drivers.simulator.faults import Step
from rmmconsole.demo.generated_history import generate_history
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.remote.control.discovery import attach
from rmmconsole.service.service import Options, Service
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.station_draft import DEVICES, StationDraft
from rmmconsole.siting.recent_sites import example_site
from rmmconsole.station.model import DEFAULT_FEED
from rmmconsole.station.station_file import load_station
from rmmconsole.support.clock import system_clock
from rmmconsole.support.i18n import Language, either, set_language
from rmmconsole.ui.equipment.controls import Controls
from rmmconsole.ui.handbook.topics import handbook_folder
from rmmconsole.ui.main_window.window import MainWindow
from rmmconsole.ui.qt_application import application
from rmmconsole.ui.setup.call_out_dialog import CallOutDialog
from rmmconsole.ui.setup.device_dialog import DeviceDialog
from rmmconsole.ui.setup.page import SetupPage
from rmmconsole.ui.setup.register_list_dialog import RegisterListDialog
from rmmconsole.ui.setup.workspace import Workspace
from rmmconsole.ui.site.page import SitePage
from rmmconsole.ui.tower.launch import open_tower
from rmmconsole.ui.welcome import Welcome

SIZE = (1366, 730)
REGISTER_LISTS = (
    "Address,Name,Type,Scale,Unit\n30001,Mains voltage,U16,10,V\n"
    "30002,Mains current,U16,100,A\n30003,Room temperature,S16,10,°C\n",
    "地址,名称,数据类型,系数,单位\n30001,市电电压,U16,10,V\n"
    "30002,市电电流,U16,100,A\n30003,机房温度,S16,10,°C\n",
)


def wait(condition: Callable[[], object] = lambda: True, then_s: float = 0.7) -> None:
    """Runs Qt until the condition holds, and then for as long as it needs to draw."""
    deadline_s, met_s = time.monotonic() + 300, None
    while met_s is None or time.monotonic() < met_s + then_s:
        if time.monotonic() > deadline_s:
            raise TimeoutError("The window never showed what the picture needs.")
        QApplication.processEvents()
        time.sleep(0.02)
        if met_s is None and condition():
            met_s = time.monotonic()


def save(widget: QWidget, name: str) -> None:
    widget.show()
    wait()
    for label in widget.findChildren(QLabel):
        if Path.cwd().name in label.text():  # the temporary folder
            label.clear()
    path = handbook_folder() / "images" / f"{name}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    widget.grab().save(str(path))
    with Image.open(path) as picture:
        # An octree keeps the colour of a small lamp, which a median cut gives away to the greys.
        small = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)
    print(path, flush=True)


@contextmanager
def shown(window: QWidget, size: tuple[int, int] = SIZE) -> Iterator[None]:
    window.resize(*size)
    window.show()
    with closing(window):
        yield


def setup_pictures(simulator_file: Path) -> None:
    with closing(Welcome("")) as welcome:
        save(welcome, "welcome")
    path = Path("station.toml")  # relative, because Setup shows it
    text = simulator_file.read_text("utf-8").replace("simulated = true\n", "")
    path.write_text(text.replace("SIM DVOR/DME", either("North", "北山导航台")), "utf-8")
    work = Workspace(StationDraft(path), LineAccess(), print)
    with shown(page := SetupPage(work), (1000, 480)):
        save(page, "setup")
        with closing(DeviceDialog(page, work, next(iter(work.draft.entries(DEVICES))))) as device:
            device.show()
            device.test.click()
            wait(device.readings.rowCount)
            save(device, "device")
            (registers := Path("meter.csv")).write_text(either(*REGISTER_LISTS), "utf-8")
            importer = RegisterListDialog(device, registers, Path(), print, device._read_with)
            with shown(importer, (1180, 560)):
                save(importer, "register-list")
        with closing(CallOutDialog(page, work, None)) as call_out:
            call_out.name.setText(either("Duty technician", "值班员"))
            call_out.summary.setText("08:00")
            save(call_out, "call-out")


def site_pictures() -> None:
    with shown(page := SitePage(None), (1228, 660)):
        wait(lambda: not page.controller.is_busy)
        page.controller.open(partial(example_site, "dvor"))
        wait(lambda: page.controller.study and not page.controller.is_busy)
        question = page.obstacles.question
        for key, text in (("azimuth_deg", "120"), ("distance_m", "180"), ("top_elevation_m", "62")):
            question.fields[key].setText(text)
        question.choices["kind"].setCurrentIndex(question.choices["kind"].findData("building"))
        question.answer()
        save(page, "site")
        page.tabs.setCurrentWidget(page.terrain)
        save(page, "terrain")


def pictures_before_the_fault(window: MainWindow) -> None:
    window.show_device("dvor")
    wait()
    controls = window.page.findChildren(Controls)[0]
    controls.buttons["changeover"].click()
    assert controls.dialog
    save(controls.dialog, "confirm")
    controls.dialog.reject()
    window.show_page("maintenance")
    wait(then_s=4)
    save(window, "conformance")


def pictures_after_the_fault(window: MainWindow) -> None:
    window.show_device("dvor")
    save(window, "equipment")
    window.show_page("history")
    wait(then_s=2)
    save(window, "history")


def tower_picture(url: str) -> None:
    with shown(tower := open_tower(url), (1100, 520)):
        wait(then_s=2)
        save(tower, "tower")


def in_each_language(take: Callable[[], None]) -> None:
    for language in Language:
        set_language(language)
        application()
        take()


def main() -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(chdir(folder))
        os.environ.update(
            QT_QPA_PLATFORM="offscreen", RMMCONSOLE_HOME=str(folder / "home"), LOGNAME="technician"
        )
        simulator, path = start_simulator(folder / "simulator", alarm_delay_s=1)
        stack.enter_context(closing(simulator))
        in_each_language(partial(setup_pictures, path))
        in_each_language(site_pictures)
        station = load_station(path)
        Recorder(station.log, station).close()  # makes the log
        generate_history(station, station.log, system_clock().utc_ms)
        service = Service(path, Options(feed=replace(DEFAULT_FEED, port=0)))
        stack.enter_context(closing(service))
        client = attach(service.station)
        assert client
        stack.enter_context(closing(client))
        client.station = replace(client.station, served_by="")  # as in the demo
        setup = partial(SetupPage, Workspace(StationDraft(path), LineAccess(), print, True))

        def in_console(take: Callable[[MainWindow], None]) -> None:
            with shown(window := MainWindow(client, client, simulator, setup)):
                take(window)

        def wait_for_lamp(state: LampState) -> None:
            wait(lambda: client.snapshot().devices["dvor"].state is state)

        wait_for_lamp(LampState.NORMAL)
        in_each_language(partial(in_console, pictures_before_the_fault))
        simulator.apply(
            Step.model_validate({"device": "dvor", "fault": "bearing", "transmitter": 1})
        )
        wait_for_lamp(LampState.DEGRADED)
        in_each_language(partial(in_console, pictures_after_the_fault))
        in_each_language(partial(tower_picture, str(service.publisher.url)))


if __name__ == "__main__":
    main()
