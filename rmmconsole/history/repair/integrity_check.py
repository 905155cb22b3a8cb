"""Checks a log, also while it is being recorded to."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sqlite_utils import Database

from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.storage.catalogue import Scan, read_points, read_scans
from rmmconsole.history.storage.database import ALL_TIME, open_for_reading
from rmmconsole.history.storage.min_max_cells import CELLS_MS, read_tiles
from rmmconsole.history.storage.poll_arrays import Chunk, Damaged, chunks_between, read_chunk
from rmmconsole.history.storage.recent_polls import recent_polls

_MAX_MESSAGES = 20


@dataclass(frozen=True)
class Damage:
    part: str  # readings, summary, event or file
    device: str = ""
    point: str = ""
    utc_ms: int | None = None
    detail: str = ""


@dataclass
class IntegrityReport:
    samples: int = 0
    events: int = 0
    size_bytes: int = 0
    damage: list[Damage] = field(default_factory=list)


def check(path: Path, progress: Progress) -> IntegrityReport:
    """Reads and decodes everything."""
    report = IntegrityReport()
    with open_for_reading(path) as db:
        for step in (_check_file, _check_readings, _check_summaries, _check_events):
            try:
                for done in step(db, report):
                    progress(done)
            except sqlite3.DatabaseError as error:
                report.damage.append(Damage("file", detail=str(error)))
    report.damage = list(dict.fromkeys(report.damage))
    return report


def _check_file(db: Database, report: IntegrityReport) -> Iterator[float]:
    query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    report.size_bytes = db.execute(query).fetchone()[0]
    for (message,) in db.execute(f"PRAGMA integrity_check({_MAX_MESSAGES})"):
        if message != "ok":
            report.damage.append(Damage("file", detail=" ".join(message.split())))
    yield 0.1


def _check_readings(db: Database, report: IntegrityReport) -> Iterator[float]:
    done, total = 0, db.execute("SELECT count(*) FROM chunks").fetchone()[0]

    def damaged(device: str, utc_ms: int) -> None:
        report.damage.append(Damage("readings", device, utc_ms=utc_ms))

    for scan in read_scans(db).values():
        for chunk in chunks_between(db, scan, *ALL_TIME):
            lost: list[int] = []
            polls = read_chunk(db, scan, chunk, range(len(scan.points)), _into(lost))
            if lost:
                report.damage += chunk_damage(db, scan, chunk)
            report.samples += polls.words.size
            done += 1
            yield 0.1 + 0.8 * done / total
        report.samples += sum(p.words.size for p in recent_polls(db, scan, *ALL_TIME, damaged))


def _into(times_ms: list[int]) -> Damaged:
    return lambda _, utc_ms: times_ms.append(utc_ms)


def chunk_damage(db: Database, scan: Scan, chunk: Chunk) -> Iterator[Damage]:
    for index, point in enumerate(scan.points):
        lost: list[int] = []
        if not len(read_chunk(db, scan, chunk, [index], _into(lost)).times_ms):
            yield Damage("readings", scan.device, utc_ms=chunk.start_ms)
        elif lost:
            yield Damage("readings", scan.device, point.name, chunk.start_ms)


def _check_summaries(db: Database, report: IntegrityReport) -> Iterator[float]:
    points = read_points(db).values()
    for done, point in enumerate(points):
        for cell_ms in CELLS_MS:
            for start_ms, cells in read_tiles(db, point.id, cell_ms, *ALL_TIME):
                if cells is None:
                    report.damage.append(Damage("summary", point.device, point.name, start_ms))
        yield 0.9 + 0.1 * done / len(points)


def _check_events(db: Database, report: IntegrityReport) -> Iterator[float]:
    report.events = db.execute("SELECT count(*) FROM events").fetchone()[0]
    bad = "SELECT device, time_ms FROM events WHERE NOT json_valid(details)"
    report.damage += [Damage("event", device, utc_ms=utc_ms) for device, utc_ms in db.execute(bad)]
    yield 1
