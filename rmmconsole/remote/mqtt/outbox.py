"""The events that the broker has yet to take. The log is the queue; a small file beside it holds
the place. An event may so go twice, with the same `id`, and is never left out."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from rmmconsole.history.query.event_tail import (
    TailEvent,
    TailPosition,
    events_after,
    place_before_session,
    place_in,
)
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.paths import write_atomically

_AT_ONCE = 20


@dataclass(frozen=True)
class PendingEvent:
    place: TailPosition
    payload: str


class Outbox:
    def __init__(self, log: Path, station: str, is_simulated: Callable[[], bool]) -> None:
        """Equipment may say that it is simulated though the station file, and the log, do not."""
        self._is_simulated = is_simulated
        self._log = log
        self._station = station
        self._bookmark = log.with_name(f"{log.name}.mqtt")
        self._place: TailPosition | None = None

    def open(self) -> TailPosition:
        if self._place is None:
            try:
                saved = json.loads(self._bookmark.read_bytes())
                place = TailPosition(int(saved["id"]), int(saved["time_ms"]))
                self._place = place_in(self._log, place)
                if self._place != place:
                    self._move(self._place)
            except FileNotFoundError:  # the first time: years of history are nobody's news
                self._move(place_before_session(self._log))
            except (ValueError, LookupError, TypeError, OverflowError):
                self._place = TailPosition(0, 0)  # better all of them twice than one of them never
        assert self._place
        return self._place

    def waiting(self, most_bytes: float = math.inf) -> list[PendingEvent]:
        """The oldest few. One that is larger than the broker takes goes without its details."""
        logged = events_after(self._log, self.open(), _AT_ONCE)
        if not all(event.simulated for event in logged) and self._is_simulated():
            earlier = place_before_session(self._log).id  # those may be real equipment's
            logged = [replace(event, simulated=event.place.id > earlier) for event in logged]
        return [PendingEvent(event.place, self._payload(event, most_bytes)) for event in logged]

    def delivered(self, letter: PendingEvent) -> None:
        """This one, and all before it."""
        self._move(letter.place)

    def _move(self, place: TailPosition) -> None:
        self._place = place  # first, so that a full disk does not make them go round and round
        write_atomically(self._bookmark, json.dumps({"id": place.id, "time_ms": place.utc_ms}))

    def _payload(self, event: TailEvent, most_bytes: float) -> str:
        message = {
            "version": 1,
            "station": self._station,
            "simulated": event.simulated,
            "id": event.place.id,
            "time": iso_utc(event.place.utc_ms) if event.place.has_time else None,
            "device": event.device,
            "type": event.type,
            "details": event.details,
        }
        if event.is_damaged:
            message["damaged"] = True
        payload = json.dumps(message, separators=(",", ":"))
        if len(payload) > most_bytes:
            return json.dumps(message | {"details": {}, "abridged": True}, separators=(",", ":"))
        return payload
