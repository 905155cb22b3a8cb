"""One recipient's waiting messages: sends them in order, and tries again until they are taken."""

from collections.abc import Callable
from dataclasses import replace

from rmmconsole.messages.call_out import Failure
from rmmconsole.remote.notify.delivery import (
    LONGEST_ATTEMPT_S,
    Attempt,
    Deliver,
    DeliveryFailure,
    Message,
)
from rmmconsole.station.recipient import Recipient
from rmmconsole.support.i18n import in_language, language, tr

RETRY_AFTER_S = (5.0, 10.0, 20.0, 40.0, 80.0, 160.0, 300.0)
MAX_WAITING = 10

Report = Callable[[dict[str, object]], None]  # takes the details of a `call-out` event


def event_details(
    label: str, message: Message, failure: DeliveryFailure | None = None
) -> dict[str, object]:
    details: dict[str, object] = {"entry": label, "outcome": "sent", "title": message.title}
    return details | {"outcome": "failed"} | failure.details if failure else details


class Outbox:
    def __init__(
        self, recipient: Recipient, waiting: list[Message], deliver: Deliver, report: Report
    ) -> None:
        self.recipient = recipient
        self.waiting = waiting
        self.failure: DeliveryFailure | None = None
        self._deliver = deliver
        self._report = report
        self._attempt: tuple[Attempt, Message | None, float] | None = None
        self._is_checked = False  # the URL is checked at the start, before an alarm needs it
        self._failures = 0
        self._next_s = 0.0
        self._logged: tuple[Message, DeliveryFailure] | None = None

    @property
    def is_sending(self) -> bool:
        return self._attempt is not None and self._attempt[1] is not None

    def add(self, message: Message) -> None:
        """A new message does not wait for the back-off to end."""
        if len(self.waiting) >= MAX_WAITING:
            dropped = self.waiting.pop(1)  # the first may be on its way
            self._report(event_details(self.recipient.label, dropped) | {"outcome": "dropped"})
            with in_language(self.recipient.language or language()):
                note = tr("Some earlier messages were given up. See the console.")
            message = replace(message, body=f"{message.body}\n{note}")
        self.waiting.append(message)
        self.try_at_once()

    def try_at_once(self) -> None:
        self._next_s, self._failures, self._is_checked = 0.0, 0, False

    def step(self, now_s: float) -> None:
        self.collect(now_s)
        if not self._attempt and now_s >= self._next_s and (self.waiting or not self._is_checked):
            message = self.waiting[0] if self.waiting else None
            self._attempt = self._deliver(self.recipient, message), message, now_s

    def collect(self, now_s: float) -> None:
        """Takes the result of the attempt that is under way, if it has one."""
        if not self._attempt:
            return
        attempt, message, started_s = self._attempt
        if not attempt.done() and now_s - started_s < LONGEST_ATTEMPT_S:
            return
        self._attempt = None
        self.failure = attempt.result() if attempt.done() else DeliveryFailure(Failure.TIMED_OUT)
        if self.failure is None:
            self._failures, self._is_checked = 0, True
            if message:
                self.waiting.pop(0)
                self._report(event_details(self.recipient.label, message))
            return
        self._next_s = now_s + RETRY_AFTER_S[min(self._failures, len(RETRY_AFTER_S) - 1)]
        self._failures += 1
        if message and self._logged != (message, self.failure):
            self._logged = message, self.failure
            self._report(event_details(self.recipient.label, message, self.failure))
