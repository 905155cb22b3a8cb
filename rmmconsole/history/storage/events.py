"""Events in the log. Topics keep a search quick, and checkpoints a seek.

A topic stands for all events that read alike but for their numbers. There are few of them, so a
reader can put each into words in its own language, and then ask for the events of those that match.
"""

import json
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from sqlite_utils import Database

from rmmconsole.history.storage.database import FOREVER_MS, HOUR_MS
from rmmconsole.history.storage.sessions import Session
from rmmconsole.navaid.event_state import SHOWN_EVENTS, EventState
from rmmconsole.navaid.events import UNDO_NOTES, Event, EventType

_WORDED_NUMBERS = ("side", "sent")
_COLUMNS = "time_ms, device, type, details"


@dataclass(frozen=True)
class StoredEvent:
    id: int
    session: int
    event: Event


@dataclass(frozen=True)
class EventQuery:
    topics: tuple[int, ...] | None = None  # None is all
    start_ms: int = -FOREVER_MS
    end_ms: int = FOREVER_MS  # not included
    beyond: tuple[int, int] | None = None  # time and id of the last one already seen
    newest_first: bool = True
    # Each must be in the details, unless the event is of one of the topics beside it.
    numbers: tuple[tuple[str, tuple[int, ...]], ...] = ()
    most: int = 200


def event_of(utc_ms: int, device: str, kind: str, details: str) -> Event:
    """A row that cannot be read costs that row."""
    try:
        return Event(utc_ms, device, EventType(kind), dict(json.loads(details)))
    except (ValueError, TypeError):
        return Event(utc_ms, device, EventType.RECORDS_LOST, {"polls": 0, "events": 1})


def write_event(db: Database, session: int, event: Event) -> int:
    row = (session, event.utc_ms, event.device, event.type.value, _details(event))
    insert = "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)"
    return int(db.conn.execute(insert, (*row, topic_of(db, event))).lastrowid or 0)


def _details(event: Event) -> str:
    return json.dumps(dict(event.details), ensure_ascii=False)


def topic_of(db: Database, event: Event) -> int:
    """The id of the event's topic, which is added if it is new."""
    execute, kind = db.conn.execute, event.type.value
    worded = {
        name: value if isinstance(value, str) or name in _WORDED_NUMBERS else 0
        for name, value in event.details.items()
    }
    key = json.dumps([event.device, kind, worded])
    if known := execute("SELECT id FROM topics WHERE key = ?", [key]).fetchone():
        return int(known[0])
    new = (key, event.device, kind, _details(event))
    return int(execute("INSERT INTO topics VALUES (NULL, ?, ?, ?, ?)", new).lastrowid or 0)


def read_topics(db: Database) -> dict[int, Event]:
    """An example event of each topic, by the topic's id."""
    rows = db.execute("SELECT id, device, type, example FROM topics")
    return {number: event_of(0, *rest) for number, *rest in rows}


def _among(topics: Collection[int]) -> str:
    return f"topic_id IN ({', '.join(str(int(topic)) for topic in topics)})"


def find_events(db: Database, query: EventQuery) -> list[StoredEvent]:
    """In order of time."""
    start_ms, end_ms = query.start_ms, query.end_ms
    terms: list[str] = []
    values: list[object] = []
    if query.beyond:
        if query.newest_first:
            end_ms = min(end_ms, query.beyond[0] + 1)
        else:
            start_ms = max(start_ms, query.beyond[0])
        terms.append(f"(time_ms != ? OR id {'<' if query.newest_first else '>'} ?)")
        values += query.beyond
    if query.topics is not None:
        terms.append(_among(query.topics))
    for number, topics in query.numbers:
        terms.append(f"(+{_among(topics)} OR instr(details, ?))")
        values.append(number)
    order = "DESC" if query.newest_first else "ASC"
    # Numbers are in no index, and the table is read faster in its own order.
    index = "events_by_topic" if query.topics and not query.numbers else "events_by_time"
    rows = db.conn.execute(
        f"SELECT id, session_id, {_COLUMNS} FROM events INDEXED BY {index}"
        f" WHERE {' AND '.join([*terms, 'time_ms >= ? AND time_ms < ?'])}"
        f" ORDER BY time_ms {order}, id {order} LIMIT ?",
        [*values, start_ms, end_ms, query.most],
    )
    return [StoredEvent(number, session, event_of(*rest)) for number, session, *rest in rows]


def read_device_events(
    db: Database, device: str, types: Collection[EventType], codes: Collection[str]
) -> list[Event]:
    """In order of time. Of alarms, only those with one of the codes."""
    rows = db.conn.execute(
        f"SELECT {_COLUMNS} FROM events WHERE topic_id IN (SELECT id FROM topics"
        f" WHERE device = ? AND type IN ({', '.join('?' * len(types))})"
        " AND (type NOT LIKE 'alarm%'"
        f" OR json_extract(example, '$.code') IN ({', '.join('?' * len(codes))})))"
        " ORDER BY time_ms, id",
        [device, *types, *codes],
    )
    return [event_of(*row) for row in rows]


def latest_events(db: Database, session: Session | None, utc_ms: int) -> tuple[Event, ...]:
    """Oldest first, without those of another session that the clock made overlap with this one."""
    own = (session.id, session.start_ms) if session else (0, FOREVER_MS)
    rows = db.conn.execute(
        f"SELECT {_COLUMNS} FROM events WHERE time_ms <= ? AND (session_id = ? OR time_ms < ?"
        " OR session_id IN (SELECT id FROM sessions WHERE origin = 'command'))"
        " ORDER BY time_ms DESC, id DESC LIMIT ?",
        (utc_ms, *own, SHOWN_EVENTS),
    ).fetchall()
    return tuple(event_of(*row) for row in reversed(rows))


def write_checkpoint(
    db: Database, session: int, utc_ms: int, event_id: int, state: EventState
) -> None:
    text = json.dumps(state.as_data(), ensure_ascii=False)
    db.conn.execute(
        "INSERT INTO checkpoints VALUES (?, ?, ?, ?)", (session, utc_ms, event_id, text)
    )


def event_state_at(db: Database, session: Session, utc_ms: int) -> tuple[EventState, int]:
    """The state at that time, and the id of the last event applied to it."""
    since_ms, last_id, state = session.start_ms, 0, EventState()
    for at_ms, event_id, text in db.conn.execute(
        "SELECT time_ms, event_id, json FROM checkpoints WHERE session_id = ? AND time_ms <= ?"
        " ORDER BY time_ms DESC, event_id DESC",
        (session.id, utc_ms),
    ):
        with suppress(ValueError, LookupError, TypeError):  # damaged: the one before it will do
            since_ms, last_id, state = at_ms, event_id, EventState.of(json.loads(text))
            break
    # Within a session the clock may still have gone back by less than a second.
    for number, *row in db.conn.execute(
        f"SELECT id, {_COLUMNS} FROM events INDEXED BY events_by_time"
        " WHERE time_ms BETWEEN ? AND ? AND session_id = ? AND id > ? ORDER BY id",
        (since_ms - 1000, utc_ms, session.id, last_id),
    ):
        state.apply(event_of(*row))
        last_id = number
    return state, last_id


def pending_notes(db: Database) -> list[Event]:
    """The relays that were never seen released, and the changes that no test put back."""
    topics = db.execute("SELECT id FROM topics WHERE type IN (?, ?)", UNDO_NOTES).fetchall()
    rows = db.execute(
        f"SELECT {_COLUMNS} FROM events INDEXED BY events_by_topic"
        f" WHERE {_among([topic for (topic,) in topics] or [0])} ORDER BY id"
    )
    events = (event_of(*row) for row in rows)
    last = {(event.device, event.type, event.details.get("command")): event for event in events}
    return [event for event in last.values() if event.details.get("pending")]


def unfinished_commands(db: Database) -> list[Event]:
    """The commands that were under way when the last recorder was killed."""
    last = db.execute(
        "SELECT id, seen_ms, ended_ms FROM sessions"
        " WHERE recording AND origin != 'generated' ORDER BY id DESC LIMIT 1"
    ).fetchone()
    if last is None or last[2] is not None:
        return []
    waiting: dict[tuple[object, ...], list[Event]] = {}
    for row in db.execute(
        f"SELECT {_COLUMNS} FROM events INDEXED BY events_by_time WHERE time_ms > ?"
        " AND session_id = ? AND type IN ('command', 'command-outcome') ORDER BY id",
        [last[1] - HOUR_MS, last[0]],
    ):
        event = event_of(*row)
        key = (event.device, *(event.details.get(part) for part in ("command", "user", "value")))
        if event.type is EventType.COMMAND:
            waiting.setdefault(key, []).append(event)
        elif waiting.get(key):
            waiting[key].pop()
    return [event for events in waiting.values() for event in events]
