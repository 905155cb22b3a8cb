"""The programs that `startup` and `processor` measure from outside.

Each prints a line when it has painted its first reading, and runs until it is killed. The demo is
the real command; a filter on Qt's events only looks on, and turns to the page that is asked for.
"""

import builtins
import sys
from typing import Any


def bare(lean: bool) -> None:
    if lean:  # not by `prepare_display`, whose own imports would swell the baseline
        plain_import = builtins.__import__
        __import__("PySide6")
        builtins.__import__ = plain_import
    import pyqtgraph as pg
    from PySide6.QtWidgets import QApplication

    app = QApplication([])

    class Plot(pg.PlotWidget):  # type: ignore[misc]
        printed = False

        def paintEvent(self, event: Any) -> None:
            super().paintEvent(event)
            if not self.printed:
                self.printed = True
                print("painted", flush=True)

    plot = Plot()
    plot.plot([1, 3, 2])
    plot.resize(1366, 768)
    plot.show()
    app.exec()


def demo(page: str, filled: bool) -> None:
    from rmmconsole.ui.display import prepare_display

    prepare_display()  # as the command does before it imports Qt
    from PySide6.QtCore import QTimer

    from rmmconsole.cli.main import main
    from rmmconsole.navaid.alarms.lamp_state import LampState
    from rmmconsole.ui.widgets.lamp import Lamp

    paint = Lamp.paintEvent

    def paint_and_report(lamp: Lamp, event: Any) -> None:
        paint(lamp, event)
        if lamp.state is LampState.NORMAL:
            Lamp.paintEvent = paint  # type: ignore[method-assign]
            if not printed:
                printed.append(True)
                print("painted", flush=True)
                QTimer.singleShot(0, lambda: _turn_to(lamp.window(), page, filled))

    printed: list[bool] = []
    Lamp.paintEvent = paint_and_report  # type: ignore[method-assign, assignment]
    sys.argv = ["rmmconsole", "demo"]
    main()


def _turn_to(window: Any, page: str, filled: bool) -> None:
    window.show_page(page)
    if filled:
        _fill_the_last_hour(window)
        window.page.span.setCurrentIndex(window.page.span.findData(3_600_000))
        window.page.span.activated.emit(0)


def _fill_the_last_hour(window: Any) -> None:
    """As if the demo had been running for an hour, which makes the dearest trend."""
    from drivers.profile import Kind, Poll
    from drivers.simulator.equipment import SimulatedEquipment
    from rmmconsole.live.traces import StationTraces
    from rmmconsole.navaid.readings import NEVER_READ, Quality, Reading, Readings

    source = window.source
    now_ms, traces = source.snapshot().utc_ms, StationTraces(source.station)
    for name, device in source.station.devices.items():
        equipment = SimulatedEquipment(Kind(name), 3, started_utc_s=now_ms / 1000 - 3600)
        for second in range(3600):
            equipment.advance(second)
            values = {n: Reading(v, 0, Quality.GOOD) for n, v in equipment.measurements().items()}
            readings = Readings(dict.fromkeys(device.profile.points, NEVER_READ) | values)
            traces.add(name, Poll.MEASUREMENT, now_ms - 1000 * (3600 - second), readings)
    source._traces = traces


if __name__ == "__main__":
    if sys.argv[1] in ("bare", "lean"):
        bare(lean=sys.argv[1] == "lean")
    else:
        demo(sys.argv[1], filled="filled" in sys.argv)
