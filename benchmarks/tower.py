"""From the engine's knowing of a change to the tower, with 50 viewers and with one.

One viewer is the real window, timed to the end of its painting. The others are the same client
with no window, in a third process, timed to their having the answer.
"""

import sys
import time
from contextlib import closing
from functools import partial

import numpy as np

from benchmarks.harness import report, scratch_desktop
from benchmarks.station_process import child, time_changes
from rmmconsole.remote.feed.client import FeedClient
from rmmconsole.remote.status.status_report import Status
from rmmconsole.station.addresses import parse_feed_url

VIEWERS = 50
CHANGES = 300
TARGET_MS = 50


def _watch(url: str, count: int) -> None:
    """When told to, prints a line for each viewer: the times at which it saw a change."""

    def note(viewer: FeedClient, times: list[float]) -> None:
        if (viewer.stations()[0].status is Status.MAINTENANCE) != len(times) % 2:
            times.append(time.perf_counter())

    seen: list[list[float]] = [[] for _ in range(count)]
    for times in seen:
        viewer = FeedClient([parse_feed_url(url)])
        viewer.changed = partial(note, viewer, times)
    print(flush=True)
    input()
    time.sleep(1)
    for times in seen:
        print(*times, flush=True)


def measure(viewers: int) -> tuple[float, str]:
    """The worse p99, in ms, of the window and of the others; and both in words."""
    from rmmconsole.ui.qt_application import application
    from rmmconsole.ui.tower.launch import tower_window

    application()
    with child("station_process") as station:
        url = station[1].readline().strip()
        with child("tower", url, viewers - 1) as (ask, answers):
            answers.readline()
            with closing(tower_window([parse_feed_url(url)])) as window:
                _, known_s, painted_s = np.transpose(time_changes(window, station, CHANGES, 2))
            print(file=ask)
            others_s = [np.array(line.split(), float) - known_s for line in answers]
    middle, p99 = np.percentile(1000 * (painted_s - known_s), [50, 99])
    text = f"painted median {middle:.0f} ms, p99 {p99:.0f} ms"
    if others_s:
        others_p99 = np.percentile(1000 * np.concatenate(others_s), 99)
        text, p99 = f"{text}; the others p99 {others_p99:.0f} ms", max(p99, others_p99)
    return float(p99), text


if __name__ == "__main__":
    if sys.argv[1:]:
        _watch(sys.argv[1], int(sys.argv[2]))
    else:
        with scratch_desktop():
            (alone_ms, alone), (crowd_ms, crowd) = measure(1), measure(VIEWERS)
        report(
            f"Engine to tower, {VIEWERS} viewers, {CHANGES} changes",
            f"{crowd}; {crowd_ms / alone_ms:.2f}× one viewer ({alone})",
            f"p99 ≤ {TARGET_MS} ms",
            crowd_ms <= TARGET_MS,
        )
