"""Raises an alarm for each undo note whose device or command is no longer in the station file.

Such a change cannot be undone, so the alarm lasts until somebody acknowledges it.
"""

from collections.abc import Iterable
from dataclasses import replace

from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import Condition
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.undo_notes import condition_of


class Orphans:
    def __init__(self) -> None:
        self._notes: list[tuple[Condition, Event]] = []

    @property
    def conditions(self) -> list[Condition]:
        return [condition for condition, _ in self._notes]

    def adopt(self, note: Event) -> None:
        self._notes.append((condition_of(note, None), note))

    def close_acknowledged(self, alarms: Iterable[Alarm], utc_ms: int) -> list[Event]:
        """Gives the events that end their notes."""
        if not self._notes:
            return []
        keys = {a.key for a in alarms if a.active and a.acknowledged and not a.shelf}
        closed = [note for condition, note in self._notes if condition.key in keys]
        self._notes = [each for each in self._notes if each[0].key not in keys]
        return [replace(n, utc_ms=utc_ms, details={**n.details, "pending": False}) for n in closed]
