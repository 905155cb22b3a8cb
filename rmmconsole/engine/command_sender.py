"""Logs a command, checks it, sends it once and reads its outcome back."""

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import Future

from drivers.link import Delivery
from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.engine.guided_test_changes import GuidedTestChanges
from rmmconsole.engine.link_worker import LinkWorker
from rmmconsole.engine.relay_pulses import RelayPulses
from rmmconsole.interfaces.control import Request
from rmmconsole.interfaces.source import LinkState
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.command_read_back import Verification
from rmmconsole.navaid.command_rules import (
    Outcome,
    Reason,
    Result,
    is_allowed,
    present_value,
    refusal_reason,
    standard_command,
)
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.support.clock import Instant

_LOG_WAIT_S = 2.0
_SEND_WITHIN_S = 5.0  # plus the time-outs of a poll that was under way
_CHECK_EVERY_S = 0.05
_SETTLE_SLACK_S = 5.0
_RELEASE_WAIT_S = 10.0  # for the outcome; the release itself is tried for as long as it takes


class CommandSender:
    """The commands of one device, one at a time."""

    def __init__(
        self,
        tracker: DeviceTracker,
        worker: LinkWorker,
        clock: Callable[[], Instant],
        emit: Callable[[Event], Future[bool]],
        alarms: Annunciator,
    ) -> None:
        self._tracker = tracker
        self._device = tracker.device
        self._worker = worker
        self._clock = clock
        self._emit = emit
        self._alarms = alarms
        self._relays = RelayPulses(tracker, worker, self._log_event, self._publish_outstanding)
        self.test_changes = GuidedTestChanges(self._log_event)
        self._stopping = False
        self._busy = False
        self._polls_before = dict(tracker.polls_taken)  # as they stood when the command went out

    @property
    def is_busy(self) -> bool:
        return self._busy or self._relays.is_releasing

    def adopt(self, note: Event) -> None:
        """Takes over an undo note that an earlier run left pending."""
        if note.type is EventType.TEST_CHANGE:
            self.test_changes.adopt(note)
        else:
            self._relays.adopt(note.details["command"])

    def tick(self) -> None:
        """A command that is under way may still make the change in its undo note."""
        is_due = self._tracker.outstanding or self._relays.stuck or self.test_changes.abandoned
        if is_due and not self._busy and self._tracker.is_settled:
            self.test_changes.check(self._tracker.view.readings)
            self._publish_outstanding()

    def test_refusal(self) -> Reason | None:
        if self._device.rules.mismatches(self._tracker.view.readings):
            return Reason.WRONG_EQUIPMENT
        return Reason.NOT_RESTORED if self.test_changes.conditions else None

    async def finish(self) -> None:
        """Ends the command that is under way, and releases its relay."""
        self._stopping = True
        self._relays.stop()
        while self._busy or self._relays.releases:
            await asyncio.sleep(_CHECK_EVERY_S)

    async def command(
        self, request: Request, user: str, asked_s: float, denied: Callable[[], Reason | None]
    ) -> Outcome:
        """`denied` gives the access refusal, if any. It is checked again just before sending."""
        details = {"command": request.command, "user": user, **self._values(request)}
        if wrong := self._device.rules.mismatches(self._tracker.view.readings):
            details["despite"] = [condition.code for condition in wrong]
        stored = self._log_event(EventType.COMMAND, details)
        outcome = Outcome(Result.UNKNOWN, Reason.INTERRUPTED)
        try:
            if reason := denied() or (Reason.BUSY if self.is_busy else self._refusal(request)):
                outcome = Outcome.not_sent(reason)
            else:
                outcome = await self._execute(request, stored, asked_s, denied)
            if outcome.result is Result.UNKNOWN:
                # Whoever sent it may have left the page by now.
                unknown = Condition(AlarmCode.COMMAND_UNKNOWN, subject=request.command)
                self._alarms.raise_transient(self._device.name, unknown, self._clock())
            return outcome
        finally:
            details |= {"outcome": outcome.result, "reason": outcome.reason, "sent": outcome.sent}
            details |= {"detail": outcome.detail} if outcome.detail else {}
            self._log_event(EventType.COMMAND_OUTCOME, details)

    def _values(self, request: Request) -> dict[str, object]:
        """A setting's old and new value; for any other command, what was on air."""
        command = self._device.profile.commands[request.command]
        readings = self._tracker.view.readings
        if command.value is not None:
            return {"on_air": readings.transmitter()} if "on_air" in readings else {}
        words = {value: word for word, value in command.choices.items()}
        value = request.value if math.isfinite(request.value) else str(request.value)
        values: dict[str, object] = {"value": words.get(request.value, value)}
        if (old := present_value(command, readings)) is not None:
            values["old"] = words.get(old, old)
        return values | ({"unit": command.unit} if command.unit else {})

    def _refusal(self, request: Request) -> Reason | None:
        view, name, profile = self._tracker.view, request.command, self._device.profile
        if not is_allowed(name, profile.commands[name], request.value):
            return Reason.OUT_OF_RANGE
        if self._stopping:
            return Reason.INTERRUPTED
        if view.line is not LinkState.UP:
            return Reason.LINK_DOWN
        if request.seen_on_air not in (None, view.readings.transmitter()):
            return Reason.STATE_CHANGED
        if profile.commands[name].pulse_s and self._relays.releases:
            return Reason.RELAY_CLOSED
        return refusal_reason(name, profile, view.readings)

    async def _execute(
        self,
        request: Request,
        stored: Future[bool],
        asked_s: float,
        denied: Callable[[], Reason | None],
    ) -> Outcome:
        name, undo = request.command, request.undo
        is_pulsed = self._device.profile.commands[name].pulse_s
        noted = undo and self.test_changes.record(undo)
        logs = [stored, noted, self._relays.note(name, pending=True) if is_pulsed else None]
        self._busy = True
        try:
            logged = [asyncio.wrap_future(each) for each in logs if each]
            await asyncio.wait(logged, timeout=_LOG_WAIT_S)
            sent: Verification | Reason = Reason.NOT_LOGGED
            if all(each.done() and each.result() for each in logged):
                sent = await self._worker.interrupt(lambda: self._send(request, asked_s, denied))
            if is_pulsed and name not in self._relays.releases:
                self._relays.note(name, pending=False)
            if isinstance(sent, Reason):
                outcome = Outcome.not_sent(sent)
            elif not await self._is_released(name):
                outcome = Outcome(Result.UNKNOWN, Reason.RELAY_CLOSED)
            else:
                outcome = await self._verify(sent, name)
            if undo and noted and outcome.result is Result.REFUSED:
                self.test_changes.withdraw(undo)
            return outcome
        finally:
            self._busy = False

    async def _send(
        self, request: Request, asked_s: float, denied: Callable[[], Reason | None]
    ) -> Verification | Reason:
        device, name = self._device, request.command
        profile, command = device.profile, device.profile.commands[name]
        # One more poll: it proves the line, and shows the state that the command will meet.
        polls = list(profile.polls) if profile.is_through_contacts(name) else [device.first_poll]
        for poll in reversed(polls):
            if not await self._worker.poll(device.name, poll):
                return Reason.LINK_DOWN
        if reason := denied() or self._refusal(request):
            return reason
        if self._clock().monotonic_s - asked_s > _SEND_WITHIN_S + 2 * device.timeout_s:
            return Reason.TOO_LATE
        before = self._tracker.view.readings
        receipt = await self._worker.driver(device.name).send(name, request.value)
        if receipt.delivery is Delivery.NOT_SENT:
            return Reason.LINK_DOWN
        if receipt.delivery is not Delivery.REJECTED:
            if standard_command(name, command) in ("changeover", "off"):
                self._tracker.changeovers.commanded(self._clock())
            if command.pulse_s:
                self._relays.release_after(name, command.pulse_s)
        self._polls_before = dict(self._tracker.polls_taken)
        return Verification(profile, name, request.value, before, receipt)

    async def _is_released(self, name: str) -> bool:
        if release := self._relays.releases.get(name):
            pulse_s = self._device.profile.commands[name].pulse_s or 0
            await asyncio.wait([release], timeout=pulse_s + _RELEASE_WAIT_S)
            return release.done() and not self._relays.conditions
        return True

    async def _verify(self, verification: Verification, name: str) -> Outcome:
        profile, taken = self._device.profile, self._tracker.polls_taken
        deadline_s = self._clock().monotonic_s + profile.commands[name].confirm_s
        while True:
            readings, now_s = self._tracker.view.readings, self._clock().monotonic_s
            for poll, count in self._polls_before.items():
                if taken[poll] == count:
                    readings = readings.stale(profile.polls[poll])
            if outcome := verification.outcome(readings):
                return outcome
            if self._stopping:
                return Outcome(Result.UNKNOWN, Reason.INTERRUPTED)
            if now_s > deadline_s + (_SETTLE_SLACK_S if verification.is_settling else 0):
                return verification.timed_out()
            polls = {profile.points[point].poll for point in verification.points}
            for poll in polls if self._tracker.view.line is LinkState.UP else ():
                self._worker.poll_soon(self._device.name, poll)
            await asyncio.sleep(_CHECK_EVERY_S)

    def _publish_outstanding(self) -> None:
        conditions = self._relays.conditions + self.test_changes.conditions
        self._tracker.set_outstanding(conditions, self._clock())

    def _log_event(self, kind: EventType, details: dict[str, object]) -> Future[bool]:
        return self._emit(Event(self._clock().utc_ms, self._device.name, kind, dict(details)))
