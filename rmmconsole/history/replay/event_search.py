"""Finds events by what they say in the reader's language."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from rmmconsole.history.export.output_file import Progress
from rmmconsole.history.export.table_writers import ExportTable, Row, save_table
from rmmconsole.history.query.archive import History
from rmmconsole.history.storage.database import FOREVER_MS
from rmmconsole.history.storage.events import EventQuery, StoredEvent
from rmmconsole.messages.events import event_text
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_PAGE = 200
_DURATIONS = {"age_ms", "step_ms", "until_ms", "reminder"}  # their words depend on their size


class EventCategory(Enum):
    NOTABLE = auto()
    EVERYTHING = auto()
    ALARMS = auto()
    WARNINGS = auto()
    SWITCHING = auto()
    PEOPLE = auto()
    LINKS = auto()

    def has(self, event: Event) -> bool:
        kind, types = event.type, EventType
        severity = event.details.get("severity") if kind is types.ALARM else None
        return {
            EventCategory.NOTABLE: not event.is_detail,
            EventCategory.EVERYTHING: True,
            EventCategory.ALARMS: severity == "alarm",
            EventCategory.WARNINGS: severity is not None,
            EventCategory.SWITCHING: kind in (types.CHANGEOVER, types.SHUTDOWN, types.RESTART),
            EventCategory.PEOPLE: "user" in event.details,
            EventCategory.LINKS: kind in (types.LINK_LOST, types.LINK_RESTORED),
        }[self]


@dataclass(frozen=True)
class EventSearch:
    words: str = ""  # all must be there, in any order and letter case
    category: EventCategory = EventCategory.NOTABLE
    device: str | None = None  # empty for the console itself
    start_ms: int = -FOREVER_MS
    end_ms: int = FOREVER_MS
    newest_first: bool = True


def searched_text(event: Event, station: Station) -> str:
    who = station.title_of(event.device) or tr("Console")
    text = event_text(event, station.devices.get(event.device))
    codes = (event.details.get(key, "") for key in ("code", "command"))
    return " ".join([who, text, event.type, *codes]).casefold()


def topics_where(history: History, wanted: Callable[[Event], object]) -> tuple[int, ...]:
    return tuple(number for number, example in history.topics().items() if wanted(example))


def search(history: History, station: Station, what: EventSearch) -> Iterator[list[StoredEvent]]:
    """Page by page, for as long as the caller asks. A page may be empty while more are to come."""
    words = what.words.casefold().split()
    examples = history.topics()
    texts = {
        number: searched_text(example, station) if words else ""
        for number, example in examples.items()
        if what.category.has(example) and what.device in (None, example.device)
    }
    # A topic's example has numbers of its own, so those are looked for in the events.
    letters = [part for word in words for part in re.split(r"[\d.+-]+", word)]
    timed = {number for number in texts if examples[number].details.keys() & _DURATIONS}

    def having(parts: list[str]) -> tuple[int, ...]:
        return tuple(n for n, text in texts.items() if n in timed or all(p in text for p in parts))

    topics = having(letters)
    numbers = tuple(
        (digits, having([digits])) for digits in re.findall(r"\d+(?:\.\d+)?", what.words)
    )
    query = EventQuery(topics, what.start_ms, what.end_ms, None, what.newest_first, numbers, _PAGE)
    while topics and (page := history.events(query)):
        yield [
            logged
            for logged in page
            if not words or all(map(searched_text(logged.event, station).__contains__, words))
        ]
        query = replace(query, beyond=(page[-1].event.utc_ms, page[-1].id))


def export_events(
    history: History, station: Station, what: EventSearch, target: Path, progress: Progress
) -> int:
    """Oldest first. Gives the number of rows."""
    newest = next(filter(None, search(history, station, replace(what, newest_first=True))), [])
    if not newest:
        raise InputError(tr("No event matches."))
    last_ms, done = newest[0].event.utc_ms, 0.0

    def rows() -> Iterator[Row]:
        nonlocal done
        first_ms = None
        for page in search(history, station, replace(what, newest_first=False, end_ms=last_ms + 1)):
            progress(done)
            for event in (logged.event for logged in page):
                first_ms = first_ms or event.utc_ms
                done = (event.utc_ms - first_ms) / max(1, last_ms - first_ms)
                text = event_text(event, station.devices.get(event.device))
                details = json.dumps(dict(event.details), ensure_ascii=False)
                yield event.utc_ms, event.device, event.type.value, text, details

    table = ExportTable("events", ("device", "type", "text", "details"), rows(), len(newest))
    return save_table(table, target, station.timezone, lambda _: progress(done))
