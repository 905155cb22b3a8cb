"""A poll cycle on a line paced at 9600 baud, beside the bytes and gaps that it cannot do without.

A pty ignores the baud rate, so the device, in a process of its own, takes the time that the
request and its reply would take. The engine polls a reference DVOR as fast as it can, and logs.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.harness import report
from drivers.modbus.profile import ModbusProfile
from drivers.profile import Kind
from drivers.simulator.equipment import SimulatedEquipment
from drivers.simulator.registers import RegisterBank
from drivers.simulator.server import modbus_rtu
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.live.session import LiveSession
from rmmconsole.station.profile_file import load_profile, shipped_profiles
from rmmconsole.station.station_file import load_station

CHARACTER_S = 10 / 9600
GAP_S = 3.5 * CHARACTER_S
MEASURE_S = 30
STATION = """
name = "Wire"
simulated = true
links.line = {{ protocol = "modbus-rtu", port = "{port}" }}
[devices.dvor]
link = "line"
unit = 1
profile = "reference-dvor"
status_period_s = 0.05
measurement_period_s = 0.05
"""


def device() -> None:
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    equipment, began_s = SimulatedEquipment(Kind.DVOR, 3), time.perf_counter()
    profile = load_profile(shipped_profiles()["reference-dvor"], ModbusProfile)
    converse = modbus_rtu(RegisterBank(equipment, profile).answer)
    print(os.ttyname(theirs), flush=True)
    while request := os.read(ours, 256):
        asked_s = time.perf_counter()
        equipment.advance(asked_s - began_s)
        for index, byte in enumerate(converse(request), 1):
            due_s = asked_s + (len(request) + index) * CHARACTER_S + GAP_S
            time.sleep(max(0, due_s - time.perf_counter()))
            os.write(ours, bytes([byte]))


def main() -> None:
    command = [sys.executable, "-m", "benchmarks.wire", "device"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdout=subprocess.PIPE) as peer,
    ):
        try:
            assert peer.stdout
            path = Path(folder, "station.toml")
            path.write_text(STATION.format(port=peer.stdout.readline().decode().strip()))
            station = load_station(path)
            with (
                closing(Recorder(Path(folder, "log.db"), station)) as recorder,
                closing(LiveSession(station, recorder)) as session,
            ):
                time.sleep(MEASURE_S)
                counts, frames = session.engine.workers["line"].link.traffic.snapshot()
        finally:
            peer.kill()
    requests = [index for index, frame in enumerate(frames) if frame.sent]
    whole = frames[requests[0] : requests[-1]]
    took_s = frames[requests[-1]].utc_s - whole[0].utc_s
    needed_s = sum(len(frame.data) for frame in whole) * CHARACTER_S + 2 * GAP_S * (
        len(requests) - 1
    )
    figure = (
        f"{len(requests) - 1} transactions took {took_s:.2f} s, the wire needs {needed_s:.2f} s: "
        f"{needed_s / took_s:.1%} of the limit, with {counts.silences + counts.garbled} errors"
    )
    report("Polling at 9600 baud", figure, "≥ 90 %", needed_s / took_s >= 0.9)


if __name__ == "__main__":
    if "device" in sys.argv:
        device()
    else:
        main()
