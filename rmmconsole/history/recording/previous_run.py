"""Reads what a restart carries over: the alarm list, the latest events and changeovers."""

from sqlite_utils import Database

from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.events import (
    EventQuery,
    event_state_at,
    find_events,
    latest_events,
    read_topics,
)
from rmmconsole.history.storage.sessions import Origin, read_sessions
from rmmconsole.navaid.event_state import PreviousRun
from rmmconsole.navaid.events import EventType
from rmmconsole.station.model import Station


def read_previous_run(db: Database, station: Station) -> PreviousRun:
    watched = [
        s for s in read_sessions(db) if s.origin.is_recording and s.origin is not Origin.GENERATED
    ]
    alarms = event_state_at(db, watched[-1], FOREVER_MS)[0].alarms if watched else ()
    topics: dict[str, list[int]] = {}
    for number, example in read_topics(db).items():
        if example.type is EventType.CHANGEOVER and example.device in station.devices:
            topics.setdefault(example.device, []).append(number)
    changeovers = (
        found.event
        for own in topics.values()
        for found in find_events(db, EventQuery(tuple(own), most=1))
        if found.event.type is EventType.CHANGEOVER
    )
    return PreviousRun(
        tuple(alarm for alarm in alarms if not alarm.device or alarm.device in station.devices),
        latest_events(db, None, FOREVER_MS),
        tuple(changeovers),
    )
