"""Size, trend queries and seeks on a generated year, beside a tenth of it and a row a sample.

Takes a folder in which to keep the generated logs between runs. They need 2.5 GB.
"""

import random
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import psutil

from benchmarks import year
from benchmarks.harness import report
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.replay.event_search import EventCategory, EventSearch, search
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS

YEAR, TENTH = 365, 37
BINS = 2000
REPEATS = 15
# With the dearest span of each level of detail: just short of where the next one takes over.
SPANS_H = (1 / 60, 1, 6, 16.6, 24, 66, 7 * 24, 333, 30 * 24, 1999, 365 * 24)
CURVES = [Curve("box", name, "V") for name in year.NOISY]


@dataclass
class Measured:
    charts_ms: dict[float, list[float]]
    seeks_ms: list[float]
    resident_mb: float = 0
    first_ms: float = 0
    states_ms: float = 0


def timed_ms(work: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began_s)


def kept(path: Path, make: Callable[[Path], None]) -> Path:
    if not path.exists():
        print(f"Generating {path.name}", flush=True)
        draft = path.with_suffix(".part")
        for leftover in path.parent.glob(f"{draft.name}*"):
            leftover.unlink()
        make(draft)
        draft.rename(path)
    return path


def measure(path: Path, days: int) -> Measured:
    chance, end_ms = random.Random(1), year.START_MS + days * DAY_MS
    found = Measured({}, [])
    with closing(Archive(path)) as archive:
        found.first_ms = timed_ms(partial(archive.chart, CURVES, end_ms - 60_000, end_ms, BINS))
        found.states_ms = timed_ms(partial(archive.states, ["box"], year.START_MS, end_ms))
        for hours in (hours for hours in SPANS_H if hours <= days * 24):
            span_ms = round(hours * HOUR_MS)
            # The first ends at the present, where an hour is not sealed yet.
            starts = [chance.randint(year.START_MS, end_ms - span_ms) for _ in range(REPEATS - 1)]
            for start_ms in (end_ms - span_ms, *starts):
                ask = partial(archive.chart, CURVES, start_ms, start_ms + span_ms, BINS)
                found.charts_ms.setdefault(hours, []).append(timed_ms(ask))
                if hours >= 24 and ask().envelopes[0].cells.highs.max() != year.SPIKE / 100:
                    raise RuntimeError(f"The spike is lost in a span of {hours} h")
        for _ in range(300):
            seek = partial(archive.moment, chance.randrange(year.START_MS, end_ms), None)
            found.seeks_ms.append(timed_ms(seek))
    found.resident_mb = psutil.Process().memory_info().rss / 1e6
    return found


def in_new_process(path: Path, days: int) -> Measured:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, path, days).result()


def baseline_ms(path: Path, hours: float) -> float:
    span_ms = round(hours * HOUR_MS)
    query = (
        "SELECT time_ms / ? AS bin, min(value), max(value) FROM samples"
        " WHERE point = ? AND time_ms >= ? AND time_ms < ? GROUP BY bin"
    )
    span = (year.START_MS, year.START_MS + span_ms)
    with closing(sqlite3.connect(path)) as db:
        asks = [(max(1, span_ms // BINS), year.NAMES.index(name), *span) for name in year.NOISY]
        return timed_ms(lambda: [db.execute(query, ask).fetchall() for ask in asks])


def record_hour_by_hour(path: Path, days: int) -> None:
    """As the recorder does it, which leaves the file less tightly packed."""
    store = LogWriter(path, year.station(path), year.START_MS, recording=True)
    for polls in map(year.signal, range(days)):
        for hour in range(24):
            part = polls.part(slice(3600 * hour, 3600 * (hour + 1)))
            store.write(list(year.records_of(part)))
            store.seal_one(0)
    store.close(year.START_MS + days * DAY_MS)


def used_bytes(path: Path) -> int:
    """Without the free pages, which are the room for the hour that is being recorded."""
    with closing(sqlite3.connect(path)) as db:
        pages = "(page_count - freelist_count) * page_size"
        sources = "pragma_page_count, pragma_freelist_count, pragma_page_size"
        return int(db.execute(f"SELECT {pages} FROM {sources}").fetchone()[0])


def sizes(folder: Path, whole: Path) -> None:
    a_day = 86_400 * len(year.NAMES)
    rows = kept(folder / "rows-day.db", partial(year.generate_baseline, days=1, names=year.NAMES))
    ours, theirs = whole.stat().st_size / (YEAR * a_day), rows.stat().st_size / a_day
    figure = f"{ours:.3f} bytes a sample ({whole.stat().st_size / 1e9:.2f} GB); a row a sample"
    report("Size", f"{figure} {theirs:.1f}, {theirs / ours:.0f}×", "≤ 0.45", ours <= 0.45)
    hourly = kept(folder / "hourly.db", partial(record_hour_by_hour, days=7))
    print(f"  A week sealed hour by hour: {used_bytes(hourly) / (7 * a_day):.3f} bytes a sample")


def searches(folder: Path) -> None:
    make = partial(year.generate, days=YEAR, alarms_a_day=914, readings=False)
    with closing(Archive(kept(folder / "events.db", make))) as archive:
        station = archive.description(None).station(archive.path)
        for name, what in {
            "the newest": EventSearch(),
            "a word": EventSearch("acknowledged"),
            "a word that is nowhere": EventSearch("nowhere"),
            "a filter, in the first week": EventSearch(
                "", EventCategory.ALARMS, end_ms=year.START_MS + 7 * DAY_MS
            ),
            "a number in the oldest": EventSearch("(1.01 V)"),
        }.items():
            pages = search(archive, station, what)
            took_ms = timed_ms(lambda pages=pages: next(filter(None, pages), None))  # type: ignore[misc]
            print(f"A million events, first rows for {name}: {took_ms:.0f} ms", flush=True)
        moments = (year.START_MS + day * DAY_MS + HOUR_MS for day in range(0, YEAR, 9))
        worst_ms = max(timed_ms(partial(archive.moment, utc_ms, None)) for utc_ms in moments)
        print(f"A million events, worst seek: {worst_ms:.0f} ms")


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    whole = kept(folder / "year.db", partial(year.generate, days=YEAR))
    tenth = kept(folder / "tenth.db", partial(year.generate, days=TENTH))
    rows = kept(folder / "rows.db", partial(year.generate_baseline, days=30, names=year.NOISY))
    sizes(folder, whole)
    searches(folder)
    large, small = in_new_process(whole, YEAR), in_new_process(tenth, TENTH)
    print("Span, h   median and worst, ms: year   a tenth       a row a sample")
    for hours, times_ms in large.charts_ms.items():
        line = f"{hours:8.2f} {median(times_ms):20.1f} {max(times_ms):5.1f}"
        if hours in small.charts_ms:
            line += f" {median(small.charts_ms[hours]):8.1f} {max(small.charts_ms[hours]):5.1f}"
            line += f" {baseline_ms(rows, hours):12.0f}"
        print(line, flush=True)
    worst_ms = max(map(max, large.charts_ms.values()))
    report("8 curves, any span", f"worst {worst_ms:.1f} ms", "≤ 25 ms", worst_ms <= 25)
    dearest_ms = max(map(median, large.charts_ms.values()))
    report("8 curves, the dearest span", f"median {dearest_ms:.1f} ms", "≤ 16 ms", dearest_ms <= 16)
    print(f"  The first, which opens the log and reads the unsealed hour: {large.first_ms:.0f} ms")
    print(f"  The state strip of the whole year, a query of its own: {large.states_ms:.0f} ms")
    seeks = f"median {median(large.seeks_ms):.1f} ms (a tenth: {median(small.seeks_ms):.1f})"
    worst_ms = max(large.seeks_ms)
    report("Seek", f"{seeks}, worst {worst_ms:.1f} ms", "≤ 100 ms", worst_ms <= 100)
    ratio = median(median(large.charts_ms[h]) / median(ms) for h, ms in small.charts_ms.items())
    print(f"A year against a tenth: query time {ratio:.2f}×, resident memory", end=" ")
    print(f"{large.resident_mb:.0f} against {small.resident_mb:.0f} MB")


if __name__ == "__main__":
    if sys.argv[1:]:
        main(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
