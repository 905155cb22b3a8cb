"""Judging 10,000 obstacles, and how the time grows to 100,000.

The baseline is the least that any judge must do: one ceiling and one comparison for each obstacle.
Judging is timed by the processor's clock, and the whole command by the wall's.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from benchmarks.harness import report
from rmmconsole.siting.rules.judging import judge
from rmmconsole.siting.site import SENSORS, Facility, Site
from rmmconsole.siting.survey.dated_surveys import write_entries
from rmmconsole.siting.survey.entries import Entry, obstacle_of
from rmmconsole.siting.survey.obstacle import Obstacle

FEW, MANY = 10_000, 100_000
_KINDS = ("building", "tree", "road", "railway", "power-line", "hill", "wind-turbine")


def survey(count: int) -> list[Entry]:
    """From 20 m to 30 km out, and narrow enough for annex C's windows to matter."""
    dice = random.Random(1)
    return [
        {
            "name": f"No. {number}",
            "kind": dice.choice(_KINDS),
            "azimuth_deg": f"{dice.uniform(0, 360):.2f}",
            "distance_m": f"{(distance_m := math.exp(dice.uniform(3, 10.3))):.1f}",
            "top_elevation_m": f"{50 + distance_m * dice.uniform(-0.01, 0.05):.1f}",
            "width_m": f"{distance_m * dice.uniform(0, 0.003):.2f}",
            "voltage_kv": dice.choice(("10", "35", "110", "220")),
        }
        for number in range(count)
    ]


def site_of(facility: Facility) -> Site:
    fixes = [
        {"name": f"F{n}", "azimuth_deg": 18 * n, "distance_m": 90_000, "elevation_m": 3000}
        for n in range(20 if facility in SENSORS else 0)
    ]
    keys = {"reference_elevation_m": 50, "landing_heading_deg": 20, "points": fixes}
    return Site.model_validate({"type": facility, **keys})


def best_s(
    work: Callable[[], object], runs: int, clock: Callable[[], float] = time.process_time
) -> float:
    def once() -> float:
        began_s = clock()
        work()
        return clock() - began_s

    return min(once() for _ in range(runs))


def bare(obstacles: Sequence[Obstacle]) -> list[bool]:
    return [(o.top_elevation_m or 0) <= 50 + o.distance_m * math.tan(0.04) for o in obstacles]


def in_lots(site: Site, obstacles: Sequence[Obstacle]) -> object:
    """One lot alone may happen to escape a garbage collection, so all ten are timed."""
    return [judge(site, obstacles[start : start + FEW]) for start in range(0, MANY, FEW)]


def command_s(facility: Facility, entries: Sequence[Entry]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        site_file, table = Path(folder, "site.toml"), Path(folder, "obstacles.csv")
        site_file.write_text(f'type = "{facility}"\nreference_elevation_m = 50\n', "utf-8")
        write_entries(table, entries)
        command = [sys.executable, "-m", "rmmconsole", "site", "check", site_file, table, "--json"]

        def check() -> None:
            done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
            assert len(json.loads(done.stdout)) == len(entries)

        return best_s(check, 2, time.perf_counter)


def main() -> None:
    entries = survey(MANY)
    many = [obstacle_of(entry, site_of(Facility.DVOR)) for entry in entries]
    bare_s = best_s(partial(bare, many), 5) * FEW / MANY
    for facility in Facility:
        few_s = best_s(partial(in_lots, site_of(facility), many), 2) * FEW / MANY
        many_s = best_s(partial(judge, site_of(facility), many), 2)
        figure = f"{few_s:.3f} s, {few_s / bare_s:.0f}× the bare loop; "
        figure += f"{MANY:,} take {many_s / few_s:.1f}× as long"
        report(f"{FEW:,} obstacles, {facility}", figure, "< 1 s", few_s < 1)
    for facility in (Facility.DVOR, Facility.SSR):
        few_s, many_s = (command_s(facility, entries[:count]) for count in (FEW, MANY))
        print(f"The whole command, {facility}: {few_s:.2f} s; {MANY:,} take {many_s:.1f} s")


if __name__ == "__main__":
    main()
