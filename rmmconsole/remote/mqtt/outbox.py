"""The events that the broker has yet to take. The log is the queue; a small file beside it holds
the position. An event may be sent twice, with the same `id`, but is never skipped."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from rmmconsole.history.query.event_tail import (
    TailEvent,
    TailPosition,
    events_after,
    locate_position,
    position_before_session,
)
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.paths import write_atomically

_AT_ONCE = 20


@dataclass(frozen=True)
class PendingEvent:
    position: TailPosition
    payload: str


class Outbox:
    def __init__(self, log: Path, station: str, is_simulated: Callable[[], bool]) -> None:
        """Equipment may say that it is simulated though the station file, and the log, do not."""
        self._is_simulated = is_simulated
        self._log = log
        self._station = station
        self._bookmark = log.with_name(f"{log.name}.mqtt")
        self._position: TailPosition | None = None

    def open(self) -> TailPosition:
        if self._position is None:
            try:
                saved = json.loads(self._bookmark.read_bytes())
                position = TailPosition(int(saved["id"]), int(saved["time_ms"]))
                self._position = locate_position(self._log, position)
                if self._position != position:
                    self._move(self._position)
            except FileNotFoundError:  # the first time: earlier history is not published
                self._move(position_before_session(self._log))
            except (ValueError, LookupError, TypeError, OverflowError):
                self._position = TailPosition(
                    0, 0
                )  # better all of them twice than one of them never
        assert self._position
        return self._position

    def waiting(self, most_bytes: float = math.inf) -> list[PendingEvent]:
        """The oldest few. One that is larger than the broker takes goes without its details."""
        logged = events_after(self._log, self.open(), _AT_ONCE)
        if not all(event.simulated for event in logged) and self._is_simulated():
            earlier = position_before_session(self._log).id  # those may be real equipment's
            logged = [replace(event, simulated=event.position.id > earlier) for event in logged]
        return [PendingEvent(event.position, self._payload(event, most_bytes)) for event in logged]

    def delivered(self, event: PendingEvent) -> None:
        """Marks this event and all earlier ones as delivered."""
        self._move(event.position)

    def _move(self, position: TailPosition) -> None:
        self._position = position  # first, so that a full disk does not cause endless repeats
        write_atomically(
            self._bookmark, json.dumps({"id": position.id, "time_ms": position.utc_ms})
        )

    def _payload(self, event: TailEvent, most_bytes: float) -> str:
        message = {
            "version": 1,
            "station": self._station,
            "simulated": event.simulated,
            "id": event.position.id,
            "time": iso_utc(event.position.utc_ms) if event.position.has_time else None,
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
