"""Sends a test's commands one at a time, reads each back, and undoes them at the end."""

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
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.readings import Readings
from rmmconsole.support.clock import Instant, system_clock

_CHECK_EVERY_S = 0.03
_READ_BACK_S = 4.0  # and two of the slowest poll
_OUTCOME_SLACK_S = 30.0  # beyond the command's own time for its confirmation

_logger = logging.getLogger(__name__)

Condition = Callable[[Readings], object]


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
        self._restores: dict[str, Callable[[], None]] = {}

    @property
    def now_s(self) -> float:
        return self._clock().monotonic_s

    def view(self) -> DeviceView:
        return self.source.snapshot().devices[self.device.name]

    def readings(self) -> Readings:
        view = self.view()
        if view.line is not LinkState.UP:
            raise ProcedureHalted(HaltReason.LINK_DOWN)
        return view.readings

    def check_cancelled(self) -> None:
        if self.cancelled and not self.restoring:
            raise ProcedureHalted(HaltReason.CANCELLED)

    def wait(self, condition: Condition, within_s: float | None = None) -> Readings | None:
        """The first readings that meet the condition, or None. A cancel does not cut it short."""
        if within_s is None:
            within_s = _READ_BACK_S + 2 * max(self.device.periods_s.values())
        deadline_s = self.now_s + within_s
        while not condition(readings := self.readings()):
            if self.now_s >= deadline_s:
                return None
            self.pause(_CHECK_EVERY_S)
        return readings

    def send(
        self,
        name: str,
        value: float | None,
        condition: Condition,
        restore: tuple[Undo, Callable[[], None]] | None = None,
        seen_on_air: int | None = None,
    ) -> Readings:
        """Sends a command once. Returns the first readings that meet `condition`.

        `restore` is the command that undoes this one, and the function that sends it. It is kept
        unless this command is refused. The engine logs it too, in case the test is cut off.
        """
        self.check_cancelled()
        self.readings()  # halts if the link is down
        command = self.device.profile.commands[name]
        value = command.value if value is None else value
        assert value is not None
        undo = restore[0] if restore else None
        self.request = Request(self.device.name, name, value, seen_on_air, undo)
        outcome = self._outcome(self.request, command.confirm_s + _OUTCOME_SLACK_S)
        if outcome.result is Result.REFUSED:
            if outcome.reason is Reason.LINK_DOWN:
                raise ProcedureHalted(HaltReason.LINK_DOWN)
            raise ProcedureHalted(HaltReason.REFUSED, name, outcome.reason or Reason.REJECTED)
        if restore:
            self._restores.setdefault(restore[0].command, restore[1])
        if (readings := self.wait(condition)) is None:
            raise ProcedureHalted(HaltReason.NOT_SHOWN, name)
        return readings

    def _outcome(self, request: Request, within_s: float) -> Outcome:
        deadline_s = self.now_s + within_s
        try:
            future = self._control.request(request)
            while not future.done() and self.now_s < deadline_s:
                self.pause(_CHECK_EVERY_S)
            return future.result(0)
        except Exception:  # it may have gone out all the same
            _logger.exception("No outcome came for %s", request)
            return Outcome(Result.UNKNOWN, Reason.INTERRUPTED)

    def restore(self) -> tuple[str, ...]:
        """Undoes each command once, in reverse order. Returns those that could not be undone."""
        self.restoring = True
        failed = []
        while self._restores:
            command, restore = self._restores.popitem()
            try:
                restore()
            except Exception as error:  # whatever it was, the rest must still be put back
                if not isinstance(error, ProcedureHalted):
                    _logger.exception("Restoring %s failed", command)
                failed.append(command)
        with suppress(TimeoutError):
            self._control.do(EndTest(self.device.name)).result(_OUTCOME_SLACK_S)
        return tuple(failed)

    def add_finding(
        self,
        check: CheckedItem,
        clause: str,
        span: tuple[float | None, float | None],
        limits: tuple[float | None, float | None],
        unit: str,
        can_pass: bool = True,
        **about: Any,
    ) -> None:
        grade = grade_of(*span, *limits)
        grade = Grade.UNKNOWN if grade is Grade.PASS and not can_pass else grade
        self.findings.append(ItemResult(check, grade, clause, *span, *limits, unit, **about))
