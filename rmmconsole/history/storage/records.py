"""What people put on record: logbook entries, checks, tests and imported reports.

A record is never changed or deleted, not by retention either. A correction is a new record.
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
    """Its id, or None if its key was there already."""
    if db.execute("SELECT 1 FROM records WHERE key = ?", [record.key]).fetchone():
        return None
    row = {"kind": record.kind, "device": record.device, "time_ms": record.utc_ms}
    data = json.dumps(dict(record.data), ensure_ascii=False, allow_nan=False)
    return insert(db, "records", row | {"user": record.user, "json": data, "key": record.key})


def read_records(db: Database, kind: str, device: str | None = None) -> list[Record]:
    """Oldest first."""
    rows = db.execute(
        "SELECT device, time_ms, user, json, key, id FROM records"
        " WHERE kind = ? AND device = coalesce(?, device) ORDER BY time_ms, id",
        [kind, device],
    )
    return [
        Record(kind, name, utc_ms, user, json.loads(data), key, number)
        for name, utc_ms, user, data, key, number in rows
    ]
