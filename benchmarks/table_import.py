"""Imports a table of 100,000 rows and 50 columns, beside the time that it takes only to read it.

Memory is held against that of a quarter of the rows. With a service recording to the log, the
longest time between two of its commits is measured too.
"""

import csv
import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import psutil

from benchmarks.harness import report
from rmmconsole.history.storage.sessions import SESSIONS
from rmmconsole.remote.control.endpoints import run_file_of

ROWS, COLUMNS, TARGET_S = 100_000, 50, 30
CONSOLE = [sys.executable, "-m", "rmmconsole"]
STATION = """name = "Bench"
[links.line]
protocol = "modbus-tcp"
port = "tcp://127.0.0.1:{port}"
[devices.meter]
link = "line"
unit = 1
profile = "epever"
"""


def rows_of(count: int, step_s: int) -> Iterator[list[object]]:
    random, start = np.random.default_rng(1), datetime(2015, 1, 1, tzinfo=UTC)
    yield ["Time", *(f"Reading {n} (V)" for n in range(COLUMNS))]
    for row in range(count):
        moment = (start + timedelta(seconds=row * step_s)).replace(tzinfo=None)
        yield [moment, *random.normal(30, 0.2, COLUMNS).round(2).tolist()]


def write(path: Path, count: int, step_s: int) -> Path:
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows_of(count, step_s):
            sheet.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows_of(count, step_s))
    return path


def run(
    *arguments: object, watch: Callable[[], object] = lambda: None
) -> tuple[float, float, float]:
    """Seconds, seconds of processor time, and the most memory in MB."""
    began_s, used_s, most = time.perf_counter(), 0.0, 0
    with psutil.Popen([*CONSOLE, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                most, used_s = max(most, process.memory_info().rss), sum(process.cpu_times()[:2])
            watch()
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(arguments)
    return time.perf_counter() - began_s, used_s, most / 1e6


def measure(name: str, table: Path) -> float:
    seconds, used_s, memory_mb = run("import", f"{table}.db", table, "--timezone", "UTC")
    began_s = time.process_time()
    if table.suffix == ".xlsx":
        with closing(openpyxl.load_workbook(table, read_only=True)) as book:
            sum(1 for _ in book.worksheets[0].values)
    else:
        with table.open() as file:
            sum(float(cell) for row in csv.reader(file) if row[0] != "Time" for cell in row[1:])
    ratio = used_s / (time.process_time() - began_s)
    figure = f"{seconds:.1f} s ({used_s:.1f} s busy, {ratio:.1f}× reading it), {memory_mb:.0f} MB"
    report(name, figure, f"< {TARGET_S} s", seconds < TARGET_S)
    return memory_mb


def beside_a_service(folder: Path, table: Path) -> None:
    log, station = folder / "live.db", folder / "station.toml"
    with socket.create_server(("127.0.0.1", 0)) as silent:
        station.write_text(STATION.format(port=silent.getsockname()[1]))
        command = [*CONSOLE, "record", str(station), "--db", str(log)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as service:
            try:
                while service.poll() is None and not run_file_of(log.resolve()).exists():
                    time.sleep(0.1)
                time.sleep(2)
                with closing(sqlite3.connect(f"file:{log}?mode=ro", uri=True)) as db:
                    ages_s: list[float] = []

                    def watch() -> None:
                        query = f"SELECT max(seen_ms) FROM {SESSIONS} WHERE recording"
                        ages_s.append(time.time() - db.execute(query).fetchone()[0] / 1000)

                    for name, *words in (
                        ("Import", "import", log, table, "--timezone", "UTC"),
                        ("Withdrawal", "imports", log, "--withdraw", 1),
                    ):
                        ages_s.clear()
                        seconds = run(*words, watch=watch)[0]
                        figure = f"{seconds:.1f} s, last commit at most {max(ages_s):.2f} s old"
                        report(
                            f"{name} through a service", figure, "≤ 1.5 s old", max(ages_s) <= 1.5
                        )
            finally:
                service.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        os.environ["RMMCONSOLE_HOME"], folder = name, Path(name)
        usual = write(folder / "usual.csv", ROWS, 300)
        whole_mb = measure("CSV, a row every 5 min", usual)
        part = write(folder / "part.csv", ROWS // 4, 300)
        part_mb = run("import", f"{part}.db", part, "--timezone", "UTC")[2]
        figure = f"{whole_mb:.0f} MB, {part_mb:.0f} MB for a quarter of the rows"
        report("Memory", figure, "≤ 1.1×", whole_mb <= 1.1 * part_mb)
        beside_a_service(folder, usual)
        measure("CSV, a row a second", write(folder / "fast.csv", ROWS, 1))
        if "--all" in sys.argv:
            measure("xlsx, a row every 5 min", write(folder / "usual.xlsx", ROWS, 300))
            measure("CSV, a row an hour", write(folder / "slow.csv", ROWS, 3600))


if __name__ == "__main__":
    main()
