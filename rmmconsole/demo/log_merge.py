"""Writes a generated session into a simulated log while a recorder is writing to it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sqlite_utils import Database

from drivers.profile import Poll, Raw
from rmmconsole.history.storage.catalogue import Scan, register_scans
from rmmconsole.history.storage.codec import Column
from rmmconsole.history.storage.database import open_for_writing, transaction
from rmmconsole.history.storage.min_max_cells import Numbers
from rmmconsole.history.storage.poll_arrays import PollArrays, joined
from rmmconsole.history.storage.row_builder import RowBuilder, Update, pack
from rmmconsole.history.storage.sealing import SealedChunk, write_with_retry
from rmmconsole.history.storage.sessions import Origin, read_sessions
from rmmconsole.station.model import Station


@dataclass(frozen=True)
class GeneratedPolls:
    """Polls that all read `raws`, but for the points that vary."""

    times_ms: Column
    raws: Mapping[str, Raw | None] | None
    varying: Mapping[str, Numbers]

    def polls(self, db: Database, scan: Scan) -> PollArrays:
        one = PollArrays.of([(0, *pack(db, scan, self.raws))], scan, lambda *_: None)
        count = len(self.times_ms)
        words = np.repeat(one.words, count, axis=1)
        for row, point in enumerate(scan.points):
            if point.name in self.varying:
                words[row] = self.varying[point.name]
        return PollArrays(self.times_ms, np.repeat(one.qualities, count, axis=1), words)


def add_generated(
    path: Path,
    station: Station,
    span_ms: tuple[int, int],
    records: Iterable[Update],
    polls: Mapping[tuple[str, Poll], Sequence[GeneratedPolls]],
) -> None:
    """Writes it in one transaction."""
    with closing(open_for_writing(path, simulated=True)) as db:
        with transaction(db):
            scans = register_scans(db, station)

        def prepare() -> Callable[[], None]:
            sealed = [
                SealedChunk.of(db, scans[key], joined([each.polls(db, scans[key]) for each in own]))
                for key, own in polls.items()
            ]

            def write() -> None:
                if not read_sessions(db, *span_ms):
                    writer = RowBuilder(db, station, span_ms[0], Origin.GENERATED)
                    writer.write(records)
                    for each in sealed:
                        each.write(db, writer.session)
                    writer.end(span_ms[1])

            return write

        write_with_retry(db, prepare)
