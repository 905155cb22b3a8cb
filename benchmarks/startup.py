"""Start to the first painted live reading, and memory (PSS), beside a bare window with a plot.

Memory is that of the window and its service together. It is read with the trend page open, so
that both sides have loaded pyqtgraph.
"""

import compileall
import time
from statistics import median

from benchmarks.harness import report, scratch_desktop, subject, with_service

RUNS = 7
SETTLE_S = 4


def measure(name: str) -> tuple[float, float]:
    with subject(name) as (process, start_s):
        time.sleep(SETTLE_S)
        return start_s, sum(each.memory_full_info().pss for each in with_service(process)) / 1e6


def main() -> None:
    for package in ("rmmconsole", "drivers"):
        compileall.compile_dir(package, quiet=1)  # as pip does on installing
    with scratch_desktop():
        overview_mb = measure("overview")[1]
        lean_mb = measure("lean")[1]
        # Alternated, after one round that warms the disk cache.
        rounds = [(measure("bare"), measure("trends")) for _ in range(RUNS + 1)][1:]
    for index, (name, unit, most) in enumerate((("Start", "s", 2), ("Memory", "MB", 1.8))):
        bare, demo = (median(run[side][index] for run in rounds) for side in (0, 1))
        figure = f"{demo:.3g} {unit}, bare window {bare:.3g} {unit}, ratio {demo / bare:.2f}"
        report(name, figure, f"≤ {most}×", demo / bare <= most)
    ratio = median(demo_mb for _, (_, demo_mb) in rounds) / lean_mb
    print(f"The bare window without PySide6's import hook: {lean_mb:.0f} MB, ratio {ratio:.2f}")
    print(f"Memory before the trend page is first opened: {overview_mb:.0f} MB")


if __name__ == "__main__":
    main()
