from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from rmmconsole.ui.trends.time_scale import TimeScale, ticks


def ticks_between(start, end, zone="Europe/Berlin", width=1000):
    ends = (datetime.fromisoformat(f"{each}Z").timestamp() * 1000 for each in (start, end))
    return ticks(TimeScale(*ends, 0, width), ZoneInfo(zone))


@pytest.mark.parametrize(
    ("start", "end", "labels"),
    [
        ("2026-03-28T23:30", "2026-03-29T02:30", "00:30 01:00 01:30 03:00 03:30 04:00 04:30"),
        ("2026-10-24T23:30", "2026-10-25T02:30", "01:30 02:00 02:30 02:00 02:30 03:00 03:30"),
        ("2026-10-25T01:10", "2026-10-25T01:40", "02:10 02:15 02:20 02:25 02:30 02:35 02:40"),
        ("2026-10-25T00:45", "2026-10-25T01:15", "02:45 02:50 02:55 02:00 02:05 02:10 02:15"),
    ],
)
def test_ticks_stay_evenly_spaced_when_the_clocks_change(start, end, labels):
    times_ms, texts = zip(*ticks_between(start, end), strict=True)

    assert " ".join(texts) == labels
    assert len({b - a for a, b in pairwise(times_ms)}) == 1


def test_a_day_whose_midnight_is_skipped_has_its_tick():
    found = ticks_between("2026-09-04T12:00", "2026-09-08T12:00", "America/Santiago", 500)

    assert [text[-2:] for _, text in found] == ["05", "06", "07", "08"]
