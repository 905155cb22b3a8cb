"""A test's only hold on the equipment: one command at a time, each read back, and the way back."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rmmconsole.interfaces.control import Control, EndTest, Request, Undo
from rmmconsole.interfaces.source import DeviceView, LinkState, Source
from rmmconsole.maintenance.guided.results import (
    CheckedItem,
    HaltCause,
    HaltReason,
    ItemResult,
    Sample,
    grade_of,
)
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.readings import Readings
from rmmconsole.support.clock import Instant, system_clock

_LOOK_EVERY_S = 0.03
_READ_BACK_S = 4.0  # and two of the slowest poll
_OUTCOME_SLACK_S = 30.0  # beyond the command's own time for its confirmation

_logger = logging.getLogger(__name__)

Shows = Callable[[Readings], object]


class ProcedureHalted(Exception):
    """The test cannot go on."""

    def __init__(self, why: HaltReason, subject: str = "", reason: str = "") -> None:
        super().__init__(why)
        self.cause = HaltCause(why, subject, reason)


class EquipmentControl:
    """Used by the test's thread. Others read its progress and set `cancelled`."""

    def __init__(
        self,
        source: Source,
        control: Control,
        device: str,
        clock: Callable[[], Instant] = system_clock,
        pause: Callable[[float], object] = time.sleep,
    ) -> None:
        self.source = source
        self.device = source.station.devices[device]
        self.user = control.user
        self.pause = pause
        self.cancelled = False
        self.restoring = False
        self.progress = 0.0  # from 0 to 1
        self.request: Request | None = None  # the latest
        self.findings: list[ItemResult] = []
        self.curve: list[Sample] = []
        self._control = control
        self._clock = clock
        self._ways_back: dict[str, Callable[[], None]] = {}

    @property
    def now_s(self) -> float:
        return self._clock().monotonic_s

    def view(self) -> DeviceView:
        return self.source.snapshot().devices[self.device.name]

    def look(self) -> Readings:
        view = self.view()
        if view.line is not LinkState.UP:
            raise ProcedureHalted(HaltReason.LINK_DOWN)
        return view.readings

    def check_cancelled(self) -> None:
        if self.cancelled and not self.restoring:
            raise ProcedureHalted(HaltReason.CANCELLED)

    def wait(self, shows: Shows, within_s: float | None = None) -> Readings | None:
        """The first readings that show it, or None. It is short, so a cancel waits for it."""
        if within_s is None:
            within_s = _READ_BACK_S + 2 * max(self.device.periods_s.values())
        deadline_s = self.now_s + within_s
        while not shows(readings := self.look()):
            if self.now_s >= deadline_s:
                return None
            self.pause(_LOOK_EVERY_S)
        return readings

    def send(
        self,
        name: str,
        value: float | None,
        shows: Shows,
        way_back: tuple[Undo, Callable[[], None]] | None = None,
        seen_on_air: int | None = None,
    ) -> Readings:
        """Sends it once, and gives the first readings that show it, whatever the outcome said.

        `way_back` is the command that undoes it and the way to do so. It is kept unless the
        command was refused, and the engine logs it, in case this test never gets that far.
        """
        self.check_cancelled()
        self.look()
        command = self.device.profile.commands[name]
        value = command.value if value is None else value
        assert value is not None
        undo = way_back[0] if way_back else None
        self.request = Request(self.device.name, name, value, seen_on_air, undo)
        outcome = self._outcome(self.request, command.confirm_s + _OUTCOME_SLACK_S)
        if outcome.result is Result.REFUSED:
            if outcome.reason is Reason.LINK_DOWN:
                raise ProcedureHalted(HaltReason.LINK_DOWN)
            raise ProcedureHalted(HaltReason.REFUSED, name, outcome.reason or Reason.REJECTED)
        if way_back:
            self._ways_back.setdefault(way_back[0].command, way_back[1])
        if (readings := self.wait(shows)) is None:
            raise ProcedureHalted(HaltReason.NOT_SHOWN, name)
        return readings

    def _outcome(self, request: Request, within_s: float) -> Outcome:
        deadline_s = self.now_s + within_s
        try:
            future = self._control.request(request)
            while not future.done() and self.now_s < deadline_s:
                self.pause(_LOOK_EVERY_S)
            return future.result(0)
        except Exception:  # it may have gone out all the same
            _logger.exception("No outcome came for %s", request)
            return Outcome(Result.UNKNOWN, Reason.INTERRUPTED)

    def restore(self) -> tuple[str, ...]:
        """Takes each way back once, last first. Gives the commands of those that failed."""
        self.restoring = True
        failed = []
        while self._ways_back:
            command, way_back = self._ways_back.popitem()
            try:
                way_back()
            except Exception as error:  # whatever it was, the rest must still be put back
                if not isinstance(error, ProcedureHalted):
                    _logger.exception("Restoring %s failed", command)
                failed.append(command)
        with suppress(TimeoutError):
            self._control.do(EndTest(self.device.name)).result(_OUTCOME_SLACK_S)
        return tuple(failed)

    def find(
        self,
        check: CheckedItem,
        clause: str,
        span: tuple[float | None, float | None],
        limits: tuple[float | None, float | None],
        unit: str,
        **about: Any,
    ) -> None:
        grade = grade_of(*span, *limits)
        self.findings.append(ItemResult(check, grade, clause, *span, *limits, unit, **about))
