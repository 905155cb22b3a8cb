"""Selects and words the events that are marked on a plot."""

from dataclasses import dataclass

from rmmconsole.history.query.archive import History
from rmmconsole.history.storage.events import EventQuery
from rmmconsole.messages.commands import request_text
from rmmconsole.messages.events import changeover_mark_text
from rmmconsole.messages.points import parameter_name
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import pgettext, tr
from rmmconsole.ui.theme import Tone

_MOST = 150  # of the major ones, and as many of the rest
_MAJOR = (EventType.CHANGEOVER, EventType.SHUTDOWN)


@dataclass(frozen=True)
class EventMark:
    utc_ms: int
    device: str
    text: str
    tone: Tone
    major: bool


def _words(event: Event, station: Station) -> tuple[str, Tone] | None:
    details, device = event.details, station.devices.get(event.device)
    match event.type:
        case EventType.CLOCK_STEPPED:
            return tr("The clock was stepped"), Tone.WARNING
        case EventType.CHANGEOVER:
            return changeover_mark_text(event), Tone.PLAIN
        case EventType.SHUTDOWN:
            return tr("Shut down"), Tone.ALARM
        case EventType.RESTART:
            return pgettext("by the equipment itself", "Restart"), Tone.PLAIN
        case EventType.LINK_LOST:
            return tr("Link lost{fault}", fault=""), Tone.ALARM
        case EventType.COMMAND_OUTCOME if details["sent"] and details["command"] != "changeover":
            return request_text(details, device), Tone.UNKNOWN
        case EventType.ALARM if device and details["severity"] == "alarm" and "subject" in details:
            name = parameter_name(details["subject"], device.kind)
            return tr("{name} alarm", name=name), Tone.ALARM
        case EventType.ALARM if details["code"] == "on-battery":
            return tr("On battery"), Tone.WARNING
    return None


def mark_of(event: Event, station: Station) -> EventMark | None:
    words = _words(event, station)
    return (
        EventMark(event.happened_ms, event.device, *words, event.type in _MAJOR) if words else None
    )


def read_marks(history: History, station: Station, start_ms: int, end_ms: int) -> list[EventMark]:
    """Reads the latest marks. Major ones are read apart, so minor ones never displace them."""
    examples = {n: mark_of(example, station) for n, example in history.topics().items()}
    marks = []
    for major in (True, False):
        if topics := tuple(n for n, mark in examples.items() if mark and mark.major is major):
            found = history.events(EventQuery(topics, start_ms, end_ms, most=_MOST))
            marks += [mark for each in found if (mark := mark_of(each.event, station))]
    return marks
