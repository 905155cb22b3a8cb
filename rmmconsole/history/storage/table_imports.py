"""Stores imported tables, in many short transactions, so that each can be withdrawn.

An import has points, a scan and a session of its own, and shares no summary with other readings.
While they belong to no device, no reader sees them. One transaction gives them their device, and
one takes it away again. Scans and sessions are emptied and never deleted, so no id is used twice.
"""

import io
import json
import math
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import islice, starmap
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from drivers.profile import Poll
from rmmconsole.history.storage.catalogue import (
    TABLE_IMPORT,
    insert,
    point_row,
    read_scans,
    register_device,
)
from rmmconsole.history.storage.codec import decompress
from rmmconsole.history.storage.events import write_checkpoint
from rmmconsole.history.storage.min_max_cells import SummaryTile, write_tiles
from rmmconsole.history.storage.poll_arrays import chunks_between, read_chunk
from rmmconsole.history.storage.records import Record, insert_record, read_record, read_records
from rmmconsole.history.storage.sealing import ChunkRow, HourRow, write_chunks
from rmmconsole.history.storage.sessions import IMPORT_LASTS_MS, Origin, begin_session
from rmmconsole.history.storage.state_spans import write_limits, write_status
from rmmconsole.history.storage.station_description import StationDescription
from rmmconsole.interfaces.source import DeviceStatus, LinkState
from rmmconsole.navaid.event_state import EventState
from rmmconsole.navaid.limits import Limits
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

WITHDRAWAL = "table-withdrawal"
ROWS_AT_ONCE = 4000
_HOUR = struct.Struct("<qqqddd")
_HIDE_SESSION = "UPDATE sessions SET started_ms = 1, seen_ms = 0, ended_ms = 0 WHERE id = ?"


class ImportState(StrEnum):
    COMPLETE = "complete"
    UNFINISHED = "unfinished"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class TableImport:
    record: Record  # its id is the import's number
    state: ImportState
    holds_rows: bool


@dataclass(frozen=True)
class ImportPiece:
    """Rows for one transaction, packed so that they pass quickly over the control channel."""

    heads: list[tuple[int, int, int, bytes]]  # of the chunks
    sizes: bytes  # of the qualities and the raws of each chunk's blocks, in the scan's order
    blocks: bytes
    hourly: bytes
    tiles: list[SummaryTile]

    @classmethod
    def of(
        cls,
        chunks: Sequence[ChunkRow] = (),
        hourly: Sequence[HourRow] = (),
        tiles: Sequence[SummaryTile] = (),
    ) -> "ImportPiece":
        parts = [part or b"" for _, blocks in chunks for block in blocks for part in block[1:]]
        sizes = struct.pack(f"<{len(parts)}I", *map(len, parts))
        hours = b"".join(starmap(_HOUR.pack, hourly))
        return cls([head for head, _ in chunks], sizes, b"".join(parts), hours, list(tiles))

    def chunks(self, point_ids: list[int]) -> list[ChunkRow]:
        sizes, read = struct.iter_unpack("<II", self.sizes), io.BytesIO(self.blocks).read

        def blocks() -> list[tuple[int, bytes | None, bytes]]:
            own = zip(point_ids, islice(sizes, len(point_ids)), strict=True)
            return [(point, read(marks) or None, read(raws)) for point, (marks, raws) in own]

        return [(head, blocks()) for head in self.heads]


def _point_ids(db: Database, record: Record) -> tuple[str, list[int]]:
    """The scan's device, and its points."""
    query = "SELECT device, point_ids FROM scans WHERE id = ?"
    device, ids = db.execute(query, [record.data["scan"]]).fetchone() or ("", "[]")
    return device, json.loads(ids)


def _with_state(db: Database, record: Record) -> TableImport:
    device, ids = _point_ids(db, record)
    key = f"{WITHDRAWAL} {record.id}"
    is_withdrawn = db.execute("SELECT 1 FROM records WHERE key = ?", [key]).fetchone()
    hidden = ImportState.WITHDRAWN if is_withdrawn else ImportState.UNFINISHED
    return TableImport(record, ImportState.COMPLETE if device else hidden, bool(ids))


def read_imports(db: Database) -> list[TableImport]:
    return [_with_state(db, record) for record in read_records(db, TABLE_IMPORT)]


def _find(db: Database, number: int) -> TableImport:
    if (record := read_record(db, TABLE_IMPORT, number)) is None:
        raise InputError(tr("The log has no import {number}.", number=number))
    return _with_state(db, record)


def _under_way(db: Database, number: int) -> Record:
    if (found := _find(db, number)).state is not ImportState.UNFINISHED:
        raise InputError(tr("Import {number} was withdrawn meanwhile.", number=number))
    return found.record


def begin_import(db: Database, described: StationDescription, record: Record) -> list[int]:
    """The import's number, and then the id of each point in the record's `points`."""
    station = described.station(Path())
    device = station.devices[record.device]
    rows = (point_row(device, name) | {"device": ""} for name in record.data["points"])
    ids = [insert(db, "points", row) for row in rows]
    lifetime_ms = round(device.lifetime_s(Poll.MEASUREMENT) * 1000)
    scan = {"device": "", "poll": Poll.MEASUREMENT.value, "lifetime_ms": lifetime_ms}
    own = {
        "scan": insert(db, "scans", scan | {"point_ids": json.dumps(ids)}),
        "session": begin_session(db, station, 0, Origin.IMPORTED),
    }
    db.conn.execute(_HIDE_SESSION, [own["session"]])
    return [insert_record(db, replace(record, data={**record.data, **own})) or 0, *ids]


def add_import_piece(db: Database, number: int, piece: ImportPiece) -> None:
    record = _under_way(db, number)
    ids, hourly = _point_ids(db, record)[1], list(_HOUR.iter_unpack(piece.hourly))
    if others := {row[0] for row in (*hourly, *piece.tiles)} - set(ids):
        raise ValueError(others)
    write_chunks(db, record.data["scan"], record.data["session"], piece.chunks(ids), hourly)
    write_tiles(db, piece.tiles)


def finish_import(
    db: Database, number: int, described: StationDescription, limits: Mapping[str, Limits]
) -> None:
    """Shows the import, provided that all its rows are there."""
    record = _under_way(db, number)
    scan, session, first_ms = (record.data[key] for key in ("scan", "session", "first_ms"))
    (count,) = db.execute("SELECT sum(count) FROM chunks WHERE scan_id = ?", [scan]).fetchone()
    if count != record.data["samples"]:
        raise InputError(tr("Some rows did not reach the log. Import the file again."))
    _set_device(db, record, record.device)
    db.conn.execute(
        "UPDATE sessions SET started_ms = ?1, seen_ms = ?2, ended_ms = ?2 WHERE id = ?3",
        (first_ms, record.data["last_ms"] + IMPORT_LASTS_MS, session),
    )
    register_device(db, session, described.station(Path()).devices[record.device], [scan])
    write_limits(db, session, first_ms, record.device, limits)
    # A table does not show that the equipment was in order, so its lamp stays unknown.
    write_status(db, session, first_ms, record.device, DeviceStatus(line=LinkState.UP))
    write_checkpoint(db, session, first_ms, 0, EventState())


def _set_device(db: Database, record: Record, device: str) -> None:
    rows = [(device, point) for point in _point_ids(db, record)[1]]
    db.conn.executemany("UPDATE points SET device = ? WHERE id = ?", rows)
    db.conn.execute("UPDATE scans SET device = ? WHERE id = ?", (device, record.data["scan"]))


def withdraw_import(db: Database, number: int, user: str, utc_ms: int) -> None:
    """Hides all of it at once, and puts that on record. `clear_import` then frees its rows."""
    record = _find(db, number).record
    key, session = f"{WITHDRAWAL} {number}", record.data["session"]
    if insert_record(db, Record(WITHDRAWAL, record.device, utc_ms, user, {"import": number}, key)):
        _set_device(db, record, "")
        db.conn.execute(_HIDE_SESSION, [session])
        for table in ("devices", "limits", "states", "checkpoints"):
            db.conn.execute(f"DELETE FROM {table} WHERE session_id = ?", [session])


def clear_import(db: Database, number: int) -> bool:
    """Deletes some rows of a withdrawn import. False once none are left."""
    if (found := _find(db, number)).state is not ImportState.WITHDRAWN:
        return False
    execute, scan, ids = db.conn.execute, found.record.data["scan"], _point_ids(db, found.record)[1]
    query = "SELECT id FROM chunks WHERE scan_id = ? LIMIT ?"
    if chunks := execute(query, (scan, 1 + ROWS_AT_ONCE // max(1, len(ids)))).fetchall():
        db.conn.executemany("DELETE FROM blocks WHERE chunk_id = ?", chunks)
        db.conn.executemany("DELETE FROM chunks WHERE id = ?", chunks)
        return True
    left = ROWS_AT_ONCE
    for point in ids:
        for table, key in (("hourly", "hour_ms"), ("tiles", "rowid")):
            some = f"SELECT {key} FROM {table} WHERE point_id = ?1 LIMIT ?2"
            query = f"DELETE FROM {table} WHERE point_id = ?1 AND {key} IN ({some})"
            if not (left := left - execute(query, (point, left)).rowcount):
                return True
    db.conn.executemany("DELETE FROM points WHERE id = ?", [(point,) for point in ids])
    execute("UPDATE scans SET point_ids = '[]' WHERE id = ?", [scan])
    return False


def imported_rows(
    db: Database, record: Record, start_ms: int, end_ms: int
) -> Iterator[tuple[int, dict[str, float]]]:
    """A complete import's rows within the span, both ends included, with the measured values."""
    scan = read_scans(db)[record.data["scan"]]
    for chunk in chunks_between(db, scan, start_ms, end_ms + 1):
        polls = read_chunk(db, scan, chunk, range(len(scan.points)), lambda *_: None)
        polls = polls.between(start_ms, end_ms + 1)
        columns = [(polls.numbers(n, p) * p.scale).tolist() for n, p in enumerate(scan.points)]
        for utc_ms, *values in zip(polls.times_ms.tolist(), *columns, strict=True):
            yield (
                utc_ms,
                {n: v for n, v in zip(scan.names, values, strict=True) if not math.isnan(v)},
            )


def last_row_ms(db: Database, session: int, until_ms: int) -> int | None:
    """The time of an imported session's last row up to then."""
    row = db.execute(
        "SELECT times, count FROM chunks WHERE scan_id IN (SELECT value FROM devices,"
        " json_each(scan_ids) WHERE session_id = :own) AND session_id = :own AND start_ms <= :until"
        " ORDER BY start_ms DESC LIMIT 1",
        {"own": session, "until": until_ms},
    ).fetchone()
    try:
        times_ms = decompress(*row) if row else None
    except ValueError:
        return None
    return None if times_ms is None else int(times_ms[times_ms <= until_ms][-1])


def is_recorded_live(db: Database, device: str) -> bool:
    query = "SELECT 1 FROM devices JOIN sessions ON id = session_id WHERE recording AND name = ?"
    return bool(db.execute(f"{query} LIMIT 1", [device]).fetchone())


# The steps by name, for whoever writes to the log.
IMPORT_STEPS: Mapping[str, Callable[..., Any]] = {
    step.__name__: step
    for step in (begin_import, add_import_piece, finish_import, withdraw_import, clear_import)
}
