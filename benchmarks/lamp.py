"""From a change in the simulated equipment to the end of painting its lamp.

The service runs in its own process. Over TCP, or over a pty with the argument `serial`.

The local/remote switch is thrown at random moments, with the equipment's page in front.
"""

import random
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import report, scratch_desktop
from drivers.profile import Poll
from drivers.simulator.faults import Fault, StationDevice, Step
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.remote.control.discovery import attach
from rmmconsole.service.launch import ServiceProcess
from rmmconsole.station.station_file import load_station

CHANGES = 400


def measure(serial: bool) -> None:
    from PySide6.QtCore import QEventLoop, QTimer

    from rmmconsole.ui.main_window.window import MainWindow
    from rmmconsole.ui.qt_application import application

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        simulator, path = start_simulator(folder, serial=serial)
        stack.enter_context(closing(simulator))
        service = stack.enter_context(closing(ServiceProcess()))
        service.run(path, None)
        service.wait()
        station = load_station(path)
        client = attach(station)
        assert client
        stack.enter_context(closing(client))
        application()
        window = stack.enter_context(closing(MainWindow(client, client)))
        window.resize(1366, 768)
        window.show_device("dvor")
        window.show()
        loop, chance, lamp = QEventLoop(), random.Random(1), window.header.lamps["dvor",]
        paint, awaited = lamp.paintEvent, [LampState.NORMAL]

        def paint_and_tell(event: Any) -> None:
            paint(event)
            if awaited and lamp.state is awaited[0]:
                awaited.clear()
                loop.quit()  # the loop ends once the whole frame has gone to the screen

        lamp.paintEvent = paint_and_tell  # type: ignore[method-assign]
        loop.exec()
        latencies_ms = []
        for index in range(CHANGES):
            QTimer.singleShot(chance.randrange(20, 220), loop.quit)
            loop.exec()
            back = index % 2 == 1
            awaited.append(LampState.NORMAL if back else LampState.MAINTENANCE)
            began_s = time.perf_counter()
            simulator.apply(Step(device=StationDevice.DVOR, fault=Fault.LOCAL, clear=back))
            loop.exec()
            latencies_ms.append(1000 * (time.perf_counter() - began_s))
    period_ms = 1000 * station.devices["dvor"].periods_s[Poll.STATUS]
    middle, p99, worst = np.percentile(latencies_ms, [50, 99, 100])
    report(
        f"Lamp latency, {'RTU on a pty' if serial else 'TCP'}, {CHANGES} changes",
        f"median {middle:.0f} ms, p99 {p99:.0f} ms, worst {worst:.0f} ms, "
        f"p99 {p99 / period_ms:.2f}× the status period",
        f"p99 ≤ {period_ms + 50:.0f} ms",
        p99 <= period_ms + 50,
    )


if __name__ == "__main__":
    with scratch_desktop():
        measure(serial="serial" in sys.argv)
