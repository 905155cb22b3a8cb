"""Reads a log back: events, and readings whether they are sealed or not."""

import heapq
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from sqlite_utils import Database

from drivers.profile import Encoding, Raw
from rmmconsole.history.storage.catalogue import Scan, StoredPoint, read_scans
from rmmconsole.history.storage.codec import GOOD, from_words, quality_of
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.events import event_of
from rmmconsole.history.storage.poll_arrays import (
    Chunk,
    Damaged,
    PollArrays,
    chunks_between,
    read_chunk,
)
from rmmconsole.history.storage.recent_polls import recent_polls
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.readings import Quality

_VALUES_AT_ONCE = 50_000
_TIME = attrgetter("utc_ms")


@dataclass(frozen=True)
class Selection:
    start_ms: int = -FOREVER_MS
    end_ms: int = FOREVER_MS  # not included
    devices: Collection[str] = ()  # none means all
    points: Collection[str] = ()
    pairs: Collection[tuple[str, str]] = ()  # of device and point

    def indexes(self, scan: Scan) -> list[int]:
        """The indexes of the scan's selected points."""
        return [
            index
            for index, point in enumerate(scan.points)
            if (not self.devices or point.device in self.devices)
            and (not self.points or point.name in self.points)
            and (not self.pairs or (point.device, point.name) in self.pairs)
        ]


class Sample(NamedTuple):
    utc_ms: int
    device: str
    point: str
    value: Raw | None
    quality: Quality


class PollRow(NamedTuple):
    utc_ms: int
    scan: Scan
    points: Sequence[StoredPoint]
    values: Sequence[Raw | None]
    qualities: Sequence[int]


def read_events(db: Database, selection: Selection) -> Iterator[Event]:
    """In the order in which they were logged, even where the clock stepped back. The demo's
    generated past comes first."""
    rows = db.conn.execute(
        "SELECT time_ms, device, type, details FROM events WHERE time_ms >= ? AND time_ms < ?"
        " ORDER BY session_id NOT IN (SELECT id FROM sessions WHERE origin = 'generated'), id",
        (selection.start_ms, selection.end_ms),
    )
    return (event_of(*row) for row in rows if not selection.devices or row[1] in selection.devices)


def read_samples(db: Database, selection: Selection, damaged: Damaged) -> Iterator[Sample]:
    """In order of time."""
    for utc_ms, scan, points, values, qualities in read_poll_rows(db, selection, damaged):
        for point, value, quality in zip(points, values, qualities, strict=True):
            yield Sample(utc_ms, scan.device, point.name, value, quality_of(quality))


def read_poll_rows(db: Database, selection: Selection, damaged: Damaged) -> Iterator[PollRow]:
    """In order of time."""
    texts = dict(db.execute("SELECT id, text FROM texts").fetchall())
    streams = []
    for scan in read_scans(db).values():
        if selection.indexes(scan):
            reader = _ScanReader(db, scan, selection, texts, damaged)
            streams += [reader.sealed(), reader.recent()]
    return heapq.merge(*streams, key=_TIME)


def values_of(
    polls: PollArrays, row: int, point: StoredPoint, texts: Mapping[int, str]
) -> list[Raw | None]:
    raws = from_words(polls.words[row], point.encoding).tolist()
    if point.encoding is Encoding.TEXT:
        raws = [texts.get(raw, "") for raw in raws]
    marked = zip(point.values(raws), polls.qualities[row].tolist(), strict=True)
    return [value if quality == GOOD else None for value, quality in marked]


class _ScanReader:
    def __init__(
        self,
        db: Database,
        scan: Scan,
        selection: Selection,
        texts: Mapping[int, str],
        damaged: Damaged,
    ) -> None:
        self._db = db
        self._scan = scan
        self._span = (selection.start_ms, selection.end_ms)
        self._texts = texts
        self._damaged = damaged
        self._indexes = selection.indexes(scan)
        self._points = [scan.points[index] for index in self._indexes]

    def recent(self) -> Iterator[PollRow]:
        for polls in recent_polls(self._db, self._scan, *self._span, self._damaged):
            yield from self._decoded(polls.only(self._indexes))

    def sealed(self) -> Iterator[PollRow]:
        # Chunks overlap where the clock was put back.
        overlapping: list[Iterator[PollRow]] = []
        latest_ms = -FOREVER_MS
        for chunk in chunks_between(self._db, self._scan, *self._span):
            if chunk.start_ms >= latest_ms:
                yield from heapq.merge(*overlapping, key=_TIME)
                overlapping = []
            overlapping.append(self._chunk(chunk))
            latest_ms = max(latest_ms, chunk.end_ms)
        yield from heapq.merge(*overlapping, key=_TIME)

    def _chunk(self, chunk: Chunk) -> Iterator[PollRow]:
        polls = read_chunk(self._db, self._scan, chunk, self._indexes, self._damaged)
        polls, step = polls.between(*self._span), max(1, _VALUES_AT_ONCE // len(self._points))
        for first in range(0, len(polls.times_ms), step):
            yield from self._decoded(polls.part(slice(first, first + step)))

    def _decoded(self, polls: PollArrays) -> Iterator[PollRow]:
        columns = [values_of(polls, row, p, self._texts) for row, p in enumerate(self._points)]
        rows = zip(*columns, strict=True)
        for utc_ms, values, qualities in zip(
            polls.times_ms.tolist(), rows, polls.qualities.T.tolist(), strict=True
        ):
            yield PollRow(utc_ms, self._scan, self._points, values, qualities)
