"""Tracks the changes that guided tests have made to a device and not yet undone."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict

from rmmconsole.interfaces.control import Undo
from rmmconsole.navaid.alarms.conditions import Condition
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.undo_notes import not_restored


class GuidedTestChanges:
    def __init__(self, log_event: Callable[[EventType, dict[str, object]], Future[bool]]) -> None:
        self._log_event = log_event
        self._running: dict[str, Undo] = {}  # by command, of the test that is under way
        self.abandoned: dict[str, Undo] = {}

    @property
    def conditions(self) -> list[Condition]:
        return [not_restored(name, undo.value) for name, undo in self.abandoned.items()]

    def record(self, undo: Undo) -> Future[bool] | None:
        """None if an earlier step of the test has already recorded this undo."""
        if undo.command in self._running:
            return None
        self._running[undo.command] = undo
        return self._log(undo, pending=True)

    def withdraw(self, undo: Undo) -> None:
        """The change was refused."""
        self._running.pop(undo.command, None)
        self.abandoned.pop(undo.command, None)
        self._log(undo, pending=False)

    def adopt(self, note: Event) -> None:
        details = note.details
        undo = Undo(details["command"], details["value"], details["point"], details["original"])
        self.abandoned[undo.command] = undo

    def end_test(self) -> None:
        self.abandoned |= self._running
        self._running = {}

    def check(self, readings: Readings) -> None:
        for undo in list(self.abandoned.values()):
            if readings.number(undo.point) == undo.original:
                self.withdraw(undo)

    def keep(self, user: str) -> None:
        while self.abandoned:
            self._log(self.abandoned.popitem()[1], pending=False, user=user)

    def _log(self, undo: Undo, **more: object) -> Future[bool]:
        return self._log_event(EventType.TEST_CHANGE, asdict(undo) | more)
