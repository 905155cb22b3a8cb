"""Records that are too long to read all at once: a list without their bulk, and one whole."""

import json

from sqlite_utils import Database

from rmmconsole.history.storage.records import Record


def _records(db: Database, text: str, where: str, values: list[object]) -> list[Record]:
    rows = db.conn.execute(
        f"SELECT kind, device, time_ms, user, {text}, key, id FROM records"
        f" WHERE {where} ORDER BY time_ms, id",
        values,
    )
    return [
        Record(kind, device, utc_ms, user, json.loads(data), key, number)
        for kind, device, utc_ms, user, data, key, number in rows
    ]


def read_abridged(db: Database, kind: str, bulk: str) -> list[Record]:
    """Oldest first."""
    return _records(db, "json_remove(json, ?)", "kind = ?", [f"$.{bulk}", kind])


def read_record(db: Database, kind: str, number: int) -> Record | None:
    return next(iter(_records(db, "json", "kind = ? AND id = ?", [kind, number])), None)
