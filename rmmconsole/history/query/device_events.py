"""One device's events of a few types, from the whole log."""

from collections.abc import Collection

from sqlite_utils import Database

from rmmconsole.history.storage.events import event_of
from rmmconsole.navaid.events import Event, EventType


def read_happenings(
    db: Database, device: str, types: Collection[EventType], codes: Collection[str]
) -> list[Event]:
    """In order of time. Of alarms, only those with one of the codes."""
    rows = db.conn.execute(
        "SELECT time_ms, device, type, details FROM events WHERE topic_id IN (SELECT id FROM topics"
        f" WHERE device = ? AND type IN ({', '.join('?' * len(types))})"
        " AND (type NOT LIKE 'alarm%'"
        f" OR json_extract(example, '$.code') IN ({', '.join('?' * len(codes))})))"
        " ORDER BY time_ms, id",
        [device, *types, *codes],
    )
    return [event_of(*row) for row in rows]
