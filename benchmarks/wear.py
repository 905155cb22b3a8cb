"""Bytes that one DVOR/DME makes the console write in a day. Takes the seconds to measure for.

Linux only. The station is a real `rmmconsole record` on the simulator. Two counts are read from
/proc/PID/io: the bytes that it hands to the system, and the bytes that the system sends to the
disk for them, in whole pages. The hourly sealing is measured on its own, since it would take an
hour to come by, and is added 24 times. With a second argument, that program is measured instead.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import NDArray

from benchmarks.harness import report
from drivers.profile import Poll, Raw
from drivers.simulator.equipment import SimulatedEquipment
from rmmconsole.demo.accelerated_station import AcceleratedStation, ManualClock
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.engine.engine import Engine
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.row_builder import PollUpdate
from rmmconsole.station.station_file import load_station

DAY_S = 86_400
TARGET_GB = 1.0
_WARM_UP_S = 10
_SEALED_HOURS = 12  # the tiles that are rewritten each hour are then as full as on average
_START_MS = 1_800_000_000_000

Counts = NDArray[np.float64]


def written(process: psutil.Process) -> Counts:
    """To the disk, and handed to the system. The second includes what goes to sockets by write."""
    counters = process.io_counters()
    return np.array([counters.write_bytes, counters.write_chars], float)


def floor_a_day(folder: Path) -> Counts:
    """One 4 KB page a second, each synced."""
    with (folder / "floor").open("wb", buffering=0) as file:
        before = written(psutil.Process())
        for _ in range(100):
            file.write(bytes(4096))
            os.fsync(file.fileno())
        return (written(psutil.Process()) - before) / 100 * DAY_S


def recording_a_day(program: list[str], station_file: Path, seconds: float) -> Counts:
    command = [*program, "record", str(station_file), "--db", str(station_file.with_name("w.db"))]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            time.sleep(_WARM_UP_S)
            before = written(process := psutil.Process(child.pid))
            time.sleep(seconds)
            return (written(process) - before) / seconds * DAY_S
        finally:
            child.terminate()


class _Polls(NoLog):
    def __init__(self) -> None:
        self.records: list[PollUpdate] = []

    def add_readings(
        self, device: str, poll: Poll, utc_ms: int, raws: Mapping[str, Raw | None] | None
    ) -> None:
        self.records.append(PollUpdate(device, poll, utc_ms, raws))


def sealing_a_day(station_file: Path) -> Counts:
    """The same simulated hour is recorded again and again, and the last sealing is counted."""
    station, clock, hour = load_station(station_file), ManualClock(_START_MS), _Polls()
    equipment = {
        name: SimulatedEquipment(each.profile.kind, 3) for name, each in station.devices.items()
    }
    AcceleratedStation(Engine(station, hour, clock=clock), clock, equipment).run(3599, 200)
    store = LogWriter(station_file.with_name("sealed.db"), station, _START_MS, recording=True)
    for late_ms in range(0, _SEALED_HOURS * HOUR_MS, HOUR_MS):
        polls = [PollUpdate(r.device, r.poll, r.utc_ms + late_ms, r.raws) for r in hour.records]
        store.write(polls)
        store.connections.empty_wal()
        before = written(psutil.Process())
        while store.seal_one(0):
            store.write([])
        store.connections.empty_wal()
        an_hour = written(psutil.Process()) - before
    store.close(0)
    return 24 * an_hour


def _text(counts: Counts) -> str:
    return f"{counts[0] / 1e9:.2f} GB to the disk ({counts[1] / 1e9:.2f} handed to the system)"


def main(seconds: float, other_program: list[str]) -> None:
    # Not the system's temporary folder, which may be in memory.
    with tempfile.TemporaryDirectory(dir=Path.home()) as name:
        floor = floor_a_day(folder := Path(name))
        simulator, station_file = start_simulator(folder)
        with closing(simulator):
            program = other_program or [sys.executable, "-m", "rmmconsole"]
            recording = recording_a_day(program, station_file, seconds)
        print(f"The floor of one 4 KB page a second: {_text(floor)}")
        print(f"Commits and checkpoints, from {seconds:.0f} s: {_text(recording)}", flush=True)
        if not other_program:
            sealing = sealing_a_day(station_file)
            print(f"Sealing: {_text(sealing)}")
            total = recording + sealing
            figure = f"{_text(total)}, {total[0] / floor[0]:.1f}× the floor"
            report("Written in a day", figure, "≤ 1 GB", bool(total.max() <= TARGET_GB * 1e9))


if __name__ == "__main__":
    # The usual time takes in two checkpoints.
    main(float(sys.argv[1]) if sys.argv[1:] else 900, sys.argv[2:])
