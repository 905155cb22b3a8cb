"""Detects changeovers and shutdowns: from the equipment's journal, or else from polls alone."""

from collections.abc import Callable
from dataclasses import replace

from drivers.equipment_journal import MONITORED_CAUSES, Cause, JournalEntry, JournalEventType
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.changeover_timing import Outage, OutageBounds, Timing
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device
from rmmconsole.support.clock import Instant

_COUNTER_MODULUS = 65536
_JOURNAL_MARGIN = 2  # entries may be added between the status read and the journal read
_COMMAND_EXPLAINS_S = 10.0
_UPTIME_SLACK_S = 3.0
_BRIEF_CONDITIONS = {
    JournalEventType.MAINS_LOST: Condition(AlarmCode.ON_BATTERY, Verdict.ALARM),
    JournalEventType.LOCAL: Condition(AlarmCode.LOCAL),
    JournalEventType.BYPASS: Condition(AlarmCode.BYPASS),
    JournalEventType.ROTATION_STOPPED: Condition(AlarmCode.ROTATION_STOPPED),
    JournalEventType.SWITCHED_OFF: Condition(AlarmCode.SWITCHED_OFF),
}
_PLAIN_EVENTS = {
    JournalEventType.RESTART: EventType.RESTART,
    JournalEventType.RESET: EventType.RESET,
}


class ChangeoverDetector:
    def __init__(
        self, device: Device, alarms: Annunciator, emit: Callable[[Event], object]
    ) -> None:
        self._device = device
        self._alarms = alarms
        self._emit = emit
        self._handled: int | None = None  # the number of the last journal entry dealt with
        self._counter = 0
        self._retried = False
        self._uptime: tuple[float, float] | None = None  # and when it was read
        self._bounds = OutageBounds()
        self._was_shut_down: bool | None = None
        self._commanded_s = -_COMMAND_EXPLAINS_S
        self._likely_cause = Cause.NONE
        self._readings = Readings()

    @property
    def unread_entries(self) -> int:
        """How many of the newest entries to read; 0 if there is nothing new."""
        if self._handled is None or self._handled == self._counter:
            return 0
        return (self._counter - self._handled) % _COUNTER_MODULUS + _JOURNAL_MARGIN

    def commanded(self, now: Instant) -> None:
        """This console has just commanded the equipment to change over or to switch off."""
        self._commanded_s = now.monotonic_s

    def observe(self, readings: Readings, asked_s: float, now: Instant) -> None:
        self._readings = readings
        uptime_s = readings.number("uptime")
        if uptime_s is not None:
            if self._has_restarted(uptime_s, now):
                self._handled = 0 if self._device.profile.journal_length else None
                self._log_event(EventType.CONTROLLER_RESTARTED, now)
                self._raise_transient(Condition(AlarmCode.CONTROLLER_RESTARTED), now)
            self._uptime = (uptime_s, now.monotonic_s)
        if not self._device.profile.journal_length:
            self._infer(readings, asked_s, now)
        elif (counter := readings.number("event_count")) is not None:
            self._counter = int(counter)
            if self._handled is None:
                self._handled = self._counter

    def _has_restarted(self, uptime_s: float, now: Instant) -> bool:
        """Also true if the new uptime has already passed the one read before the restart."""
        if self._uptime is None:
            return False
        before_s, read_s = self._uptime
        began_unseen = uptime_s <= now.monotonic_s - read_s + 1 and before_s > _UPTIME_SLACK_S
        return uptime_s < before_s or began_unseen

    def add_journal(self, entries: list[JournalEntry], now: Instant) -> None:
        assert self._handled is not None
        handled = self._handled

        def ahead(number: int) -> int:
            return (number - handled) % _COUNTER_MODULUS

        # Entries past the counter wait for the next status read, which shows what they did.
        new = [entry for entry in entries if 0 < ahead(entry.number) <= ahead(self._counter)]
        missed = ahead(self._counter) - len(new)
        partial = 0 < len(entries) < self._device.profile.journal_length
        if missed and partial and len(entries) - len(new) > _JOURNAL_MARGIN and not self._retried:
            self._retried = True  # a burst pushed them out of the part that was read: read again
            return
        self._retried = False
        if missed:
            self._log_event(EventType.EVENTS_MISSED, now, count=missed)
            self._raise_transient(
                Condition(AlarmCode.EVENTS_MISSED, details={"count": missed}), now
            )
        self._handled = self._counter
        for entry in new:
            self._report(entry, now)

    def _report(self, entry: JournalEntry, now: Instant) -> None:
        event_type, cause, age_ms = entry.event_type, entry.cause, entry.age_ms
        condition = _BRIEF_CONDITIONS.get(event_type)
        if event_type in (JournalEventType.OUT_OF_LIMIT, JournalEventType.ALARM):
            severity = Verdict.ALARM if event_type is JournalEventType.ALARM else Verdict.WARNING
            condition = self._condition_of(cause, entry.transmitter, severity)
        if condition:
            self._raise_transient(replace(condition, details={"age_ms": age_ms}), now)
        elif event_type is JournalEventType.CHANGEOVER and entry.transmitter in (1, 2):
            outage = Outage(entry.outage_ms, entry.outage_ms)
            self._changeover(entry.transmitter, cause, outage, age_ms, now)
        elif event_type is JournalEventType.SHUTDOWN:
            self._shutdown(entry.transmitter, cause, age_ms, now)
        elif event_type in _PLAIN_EVENTS:
            self._log_event(_PLAIN_EVENTS[event_type], now, age_ms=age_ms)

    def _infer(self, readings: Readings, asked_s: float, now: Instant) -> None:
        on_air = readings.transmitter()
        if on_air is None:
            return
        if now.monotonic_s - self._commanded_s < _COMMAND_EXPLAINS_S:
            self._likely_cause = Cause.COMMAND
        elif self._likely_cause is Cause.NONE:
            self._likely_cause = self._oldest_cause()
        last_on_air = self._bounds.last_on_air
        if outage := self._bounds.observe(on_air, asked_s, now.monotonic_s):
            timer_ms = readings.number("outage_ms")
            # A timer that the polls contradict still holds an earlier changeover.
            if timer_ms and outage.least_ms <= timer_ms <= outage.most_ms:
                outage = Outage(round(timer_ms), round(timer_ms))
            self._changeover(on_air, self._likely_cause, outage, 0, now)
            self._commanded_s = -_COMMAND_EXPLAINS_S
        shut_down = readings.flag("shutdown")
        if shut_down is None:
            intended = readings.flag("switched_off") or self._likely_cause is Cause.COMMAND
            shut_down = self._bounds.is_shut_down and bool(last_on_air) and not intended
        if shut_down and self._was_shut_down is False:
            self._shutdown(last_on_air, self._likely_cause, 0, now)
        self._was_shut_down = shut_down
        if on_air:
            self._likely_cause = Cause.NONE

    def _oldest_cause(self) -> Cause:
        active = self._alarms.active(self._device.name)
        causes = {cause.word: cause for cause in MONITORED_CAUSES}
        found = (causes.get(c.subject) for c in active if c.code is AlarmCode.MONITOR_ALARM)
        return next(filter(None, found), Cause.NONE)

    def _condition_of(self, cause: Cause, transmitter: int, severity: Verdict) -> Condition | None:
        if cause is Cause.BATTERY:
            return Condition(AlarmCode.BATTERY_LOW, severity)
        if cause is Cause.MONITOR:
            # The journal does not say which monitor; the status does, if the fault is still there.
            failed = (n for n in (2, 1) if self._readings.flag(f"mon{n}.alarm.monitor"))
            return Condition(AlarmCode.MONITOR_FAILED, severity, side=next(failed, 0))
        if cause in MONITORED_CAUSES:
            return Condition(AlarmCode.MONITOR_ALARM, severity, cause.word, transmitter)
        return None

    def _mark_first_cause(self, cause: Cause, transmitter: int, now: Instant) -> None:
        if condition := self._condition_of(cause, transmitter, Verdict.ALARM):
            self._alarms.mark_first_cause(self._device.name, condition, now)

    def _changeover(self, to: int, cause: Cause, outage: Outage, age_ms: int, now: Instant) -> None:
        details = {"from": 3 - to, "to": to, "cause": cause.word, "age_ms": age_ms}
        details |= outage.details()
        self._mark_first_cause(cause, 3 - to, now)
        self._log_event(EventType.CHANGEOVER, now, **details)
        if cause is not Cause.COMMAND:
            self._raise_transient(
                Condition(AlarmCode.CHANGEOVER, Verdict.ALARM, side=to, details=details), now
            )
        if outage.timing is Timing.TOO_SLOW:
            self._raise_transient(
                Condition(AlarmCode.SLOW_CHANGEOVER, side=to, details=details), now
            )

    def _shutdown(self, transmitter: int, cause: Cause, age_ms: int, now: Instant) -> None:
        self._mark_first_cause(cause, transmitter, now)
        self._log_event(
            EventType.SHUTDOWN, now, transmitter=transmitter, cause=cause.word, age_ms=age_ms
        )
        self._raise_transient(
            Condition(AlarmCode.OFF_AIR, Verdict.ALARM, details={"age_ms": age_ms}), now
        )

    def _raise_transient(self, condition: Condition, now: Instant) -> None:
        self._alarms.raise_transient(self._device.name, condition, now)

    def _log_event(self, kind: EventType, now: Instant, /, **details: object) -> None:
        self._emit(Event(now.utc_ms, self._device.name, kind, details))
