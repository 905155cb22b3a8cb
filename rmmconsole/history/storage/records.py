"""Stores users' records: logbook entries, checks, tests and imported reports.

A record is never changed or deleted, not by retention either. A correction is a new record.
Only the name of its device follows a rename.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from rmmconsole.history.storage.catalogue import insert


@dataclass(frozen=True)
class Record:
    kind: str
    device: str  # empty for the whole station
    utc_ms: int
    user: str
    data: Mapping[str, Any]
    key: str | None = None  # of two records with one key, only the first is kept
    id: int = 0


def insert_record(db: Database, record: Record) -> int | None:
    """The new record's id, or None if its key is there already."""
    if db.execute("SELECT 1 FROM records WHERE key = ?", [record.key]).fetchone():
        return None
    row = {"kind": record.kind, "device": record.device, "time_ms": record.utc_ms}
    data = json.dumps(dict(record.data), ensure_ascii=False, allow_nan=False)
    return insert(db, "records", row | {"user": record.user, "json": data, "key": record.key})


def _select(db: Database, text: str, where: str, values: list[object]) -> list[Record]:
    rows = db.conn.execute(
        f"SELECT kind, device, time_ms, user, {text}, key, id FROM records"
        f" WHERE {where} ORDER BY time_ms, id",
        values,
    )
    return [
        Record(kind, device, utc_ms, user, json.loads(data), key, number)
        for kind, device, utc_ms, user, data, key, number in rows
    ]


def read_records(db: Database, kind: str, device: str | None = None) -> list[Record]:
    """Oldest first."""
    return _select(db, "json", "kind = ? AND device = coalesce(?, device)", [kind, device])


def read_record_summaries(db: Database, kind: str, omitted_key: str) -> list[Record]:
    """Oldest first, without the key that holds the bulk of their data."""
    return _select(db, "json_remove(json, ?)", "kind = ?", [f"$.{omitted_key}", kind])


def read_record(db: Database, kind: str, number: int) -> Record | None:
    return next(iter(_select(db, "json", "kind = ? AND id = ?", [kind, number])), None)
