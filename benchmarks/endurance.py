"""Resident memory over seven accelerated days, with the window open and the log being written.

The simulated DVOR and DME, the engine, the recorder and the window are the real ones, on a clock
that runs as fast as they can follow. No line is between them. Each step is one poll of everything.
Pages of files are not counted: the system drops those that lie unused, which would hide a leak.
"""

import sys
import tempfile
from concurrent.futures import wait
from contextlib import closing
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import psutil

from benchmarks.harness import report, scratch_desktop
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.faults import Fault
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.live.session import LiveSource
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.station_file import load_station
from rmmconsole.support.tuning import tune_process
from rmmconsole.ui.display import prepare_display

START_MS = 1_800_000_120_000  # just past the hour, so that the first hour includes a sealing
PAGES = ("overview", "device:dvor", "device:dme", "alarms", "history", "trends")


def run(folder: Path, hours: int) -> list[float]:
    """Megabytes at the end of each hour."""
    prepare_display()  # as the command does before it imports Qt
    from PySide6.QtCore import QEvent

    from rmmconsole.ui.main_window.window import MainWindow
    from rmmconsole.ui.qt_application import application

    simulator, path = start_simulator(folder)
    simulator.close()
    station = load_station(path)
    devices = {
        name: replace(device, periods_s=dict.fromkeys(device.periods_s, 1.0))
        for name, device in station.devices.items()
    }
    station, clock = replace(station, devices=devices), ManualClock(START_MS)
    equipment = {
        name: SimulatedEquipment(device.profile.kind, 3) for name, device in devices.items()
    }
    app, pages, resident_mb = application(), cycle(PAGES), []
    with closing(Recorder(station.log, station, clock=clock)) as recorder:
        source = LiveSource(station, recorder, clock)
        stage, window = (
            AcceleratedStation(source.engine, clock, equipment),
            MainWindow(source, None),
        )
        window.resize(1366, 768)
        window.show()
        for hour in range(hours):
            for minute in range(60):
                if minute % 10 == 0:
                    window.show_page(next(pages))
                if minute == 5:
                    equipment["dvor"].inject(Fault.MAINS)
                    equipment["dme"].command("changeover", 1)
                elif minute == 7:
                    equipment["dvor"].clear(Fault.MAINS)
                    stage.acknowledge("simulated")
                stage.run(60, 1000)
                mark = Event(clock().utc_ms, "", EventType.SILENCED, {"user": "simulated"})
                wait([recorder.add_event(mark)])  # the disk is not left behind
                app.processEvents()
                app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            memory = psutil.Process().memory_info()
            resident_mb.append((memory.rss - memory.shared) / 1e6)
            if hour < 3 or hour % 12 == 11:
                print(f"Hour {hour + 1}: {resident_mb[-1]:.1f} MB", flush=True)
        window.close()
    return resident_mb


def main(days: int) -> None:
    tune_process()  # as the command does
    with scratch_desktop(), tempfile.TemporaryDirectory() as folder:
        first, *rest = run(Path(folder), 24 * days)
    growth = rest[-1] / first - 1
    figure = f"{first:.0f} MB after an hour, {rest[-1]:.0f} MB after {days} days, {growth:+.1%}"
    report("Memory", f"{figure}; at most {max(rest):.0f} MB", "grows < 5 %", growth < 0.05)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 7)
