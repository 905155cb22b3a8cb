"""200 devices of 100 points at 1 Hz, alarmed and logged, beside a bare pymodbus loop.

Each device has a TCP connection of its own, to a server in another process. The values are the
benchmark signal: a fifth constant, the rest a daily sine with noise. Every point has limits.
The console is the real `rmmconsole record`, and the polls are counted in its log afterwards.
"""

import asyncio
import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.harness import report
from drivers.simulator.server import modbus_tcp, serve_tcp
from rmmconsole.history.storage.catalogue import read_scans
from rmmconsole.history.storage.database import FOREVER_MS, open_for_reading
from rmmconsole.history.storage.poll_arrays import joined
from rmmconsole.history.storage.recent_polls import recent_polls

DEVICES, POINTS = 200, 100
SETTLE_S, MEASURE_S = 10, 40


async def serve() -> None:
    chance, k = np.random.default_rng(1), np.arange(POINTS)
    sigma = np.array([0, 0.5, 1, 2, 4])[k % 5]

    def answer(pdu: bytes) -> bytes:
        signal = 3000 + 20 * np.sin(2 * np.pi * time.time() / 86400 + k) + chance.normal(0, sigma)
        return bytes([4, 2 * POINTS]) + np.where(k % 5, signal.round(), 500).astype(">u2").tobytes()

    with contextlib.ExitStack() as cleanup:
        print(await serve_tcp(lambda: modbus_tcp(answer), cleanup), flush=True)
        await asyncio.Event().wait()


async def bare(port: int) -> None:
    from pymodbus.client import AsyncModbusTcpClient

    async def poll() -> None:
        client = AsyncModbusTcpClient("127.0.0.1", port=port, retries=0)
        await client.connect()
        due_s = time.monotonic()
        while True:
            await client.read_input_registers(0, count=POINTS)
            due_s += 1
            await asyncio.sleep(due_s - time.monotonic())

    await asyncio.gather(*(poll() for _ in range(DEVICES)))


def write_station(folder: Path, port: str) -> Path:
    point = 'p{0} = {{ table = "input", address = {0}, scale = 0.01, '
    point += "warn_high = 31, alarm_high = 32 }}\n"
    (folder / "box.toml").write_text("[points]\n" + "".join(map(point.format, range(POINTS))))
    device = 'links.l{0} = {{ protocol = "modbus-tcp", port = "{1}" }}\n'
    device += 'devices.d{0} = {{ link = "l{0}", unit = 1, profile = "box.toml" }}\n'
    text = 'name = "Scale"\nsimulated = true\n' + "".join(
        device.format(n, port) for n in range(DEVICES)
    )
    (folder / "station.toml").write_text(text)
    return folder / "station.toml"


@contextlib.contextmanager
def running(*arguments: object) -> Iterator["subprocess.Popen[str]"]:
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def per_cent(*arguments: object) -> tuple[float, float]:
    """Of a core; and when the measuring began."""
    with running(*arguments) as child:
        time.sleep(SETTLE_S)
        process, began_s = psutil.Process(child.pid), time.time()
        process.cpu_percent()
        time.sleep(MEASURE_S)
        used = process.cpu_percent()
        time.sleep(2)
    return used, began_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, running("benchmarks.scale", "serve") as server:
        assert server.stdout
        port, db = server.stdout.readline().strip(), Path(folder, "log.db")
        baseline, _ = per_cent("benchmarks.scale", "bare", port.rpartition(":")[2])
        used, began_s = per_cent(
            "rmmconsole", "record", write_station(Path(folder), port), "--db", db
        )
        with open_for_reading(db) as log:
            if log.execute("SELECT count(*) FROM chunks").fetchone()[0]:
                sys.exit("An hour ended and was sealed meanwhile; run this again.")
            every = (0, FOREVER_MS, lambda *_: None)
            polls = [joined(list(recent_polls(log, s, *every))) for s in read_scans(log).values()]
            scans = [each.times_ms[~each.qualities.any(axis=0)] / 1000 for each in polls]
    spans = [times[(times >= began_s) & (times < began_s + MEASURE_S + 1)] for times in scans]
    missed = sum(max(0, MEASURE_S - len(t)) + int((np.diff(t) > 1.5).sum()) for t in spans)
    figure = (
        f"{used:.1f} % of a core, bare pymodbus {baseline:.1f} %, ratio {used / baseline:.1f}; "
        f"{missed} polls missed, longest interval {max(np.diff(t).max() for t in spans):.2f} s"
    )
    report(
        f"{DEVICES} devices × {POINTS} points",
        figure,
        "≤ 35 % and ≤ 4×, none missed",
        used <= min(35, 4 * baseline) and not missed,
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["serve"]:
        asyncio.run(serve())
    elif sys.argv[1:2] == ["bare"]:
        asyncio.run(bare(int(sys.argv[2])))
    else:
        main()
