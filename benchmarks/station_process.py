"""What the tower's and the wall's benchmarks share: a station in a process of its own that
changes when told to, and a window whose painting is timed.

Times come from `time.perf_counter`, which is one clock for every process of a computer.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from drivers.simulator.faults import Fault, StationDevice, Step
from rmmconsole.remote.status.status_report import Status

if TYPE_CHECKING:
    from rmmconsole.ui.tower.viewer_window import ViewerWindow


@contextmanager
def child(module: str, *arguments: object) -> Iterator[tuple[IO[str], IO[str]]]:
    """Gives its input and its output."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, bufsize=1) as process:
        assert process.stdin and process.stdout
        yield process.stdin, process.stdout  # it ends when its input does


def time_changes(
    window: "ViewerWindow", station: tuple[IO[str], IO[str]], changes: int, tiles: int
) -> list[tuple[float, float, float]]:
    """For each: when the equipment changed, when the engine knew, and when it was painted."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, chance, panel = QEventLoop(), random.Random(1), window.panel
    paint, awaited = panel.paintEvent, [0]

    def paint_and_check(event: Any) -> None:
        paint(event)
        states = [tile.status for tile in panel.tiles]
        wanted = awaited and (awaited[0], tiles - awaited[0])
        if wanted == (states.count(Status.MAINTENANCE), states.count(Status.NORMAL)):
            awaited.clear()
            loop.quit()

    panel.paintEvent = paint_and_check  # type: ignore[method-assign]
    window.resize(1366, 768)
    window.show()
    loop.exec()
    times = []
    for index in range(changes):
        QTimer.singleShot(chance.randrange(20, 220), loop.quit)
        loop.exec()
        awaited.append(1 - index % 2)
        began_s = time.perf_counter()
        print("local" if awaited[0] else "remote", file=station[0])
        loop.exec()
        painted_s = time.perf_counter()
        times.append((began_s, float(station[1].readline()), painted_s))
    return times


def _station(broker: str | None) -> None:
    """Prints its feed's URL, and then the time of each change of the DVOR's lamp."""
    from rmmconsole.demo.simulated_station import start_simulator
    from rmmconsole.history.recording.recorder import Recorder
    from rmmconsole.live.session import LiveSession
    from rmmconsole.navaid.alarms.lamp_state import LampState
    from rmmconsole.remote.publisher import Publisher
    from rmmconsole.station.addresses import parse_broker, parse_listen
    from rmmconsole.station.station_file import load_station

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        simulator, path = start_simulator(folder)
        stack.enter_context(closing(simulator))
        station = replace(load_station(path), log=folder / "log.db", feed=parse_listen("0"))
        station = replace(station, broker=parse_broker(broker) if broker else None)
        recorder = stack.enter_context(closing(Recorder(station.log, station)))
        source = stack.enter_context(closing(LiveSession(station, recorder))).source
        known = [LampState.NORMAL]

        def note() -> None:
            now_s, state = time.perf_counter(), source.snapshot().devices["dvor"].state
            if state in (LampState.NORMAL, LampState.MAINTENANCE) and state is not known[0]:
                known[0] = state
                print(now_s, flush=True)

        source.subscribe(note)  # before the publisher, so that all of its work is counted
        print(stack.enter_context(closing(Publisher(source))).url, flush=True)
        for line in sys.stdin:
            back = line.strip() == "remote"
            simulator.apply(Step(device=StationDevice.DVOR, fault=Fault.LOCAL, clear=back))


if __name__ == "__main__":
    _station(sys.argv[1] if sys.argv[1:] else None)
