"""Tells of changeovers and shutdowns: from the equipment's journal, or else from polls alone."""

from collections.abc import Callable
from dataclasses import replace

from drivers.journal import MONITORED_CAUSES, Cause, JournalEntry, JournalEventType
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
        self._told: int | None = None  # the number of the last journal entry dealt with
        self._counter = 0
        self._retried = False
        self._uptime: tuple[float, float] | None = None  # and when it was read
        self._bounds = OutageBounds()
        self._was_shut_down: bool | None = None
        self._commanded_s = -_COMMAND_EXPLAINS_S
        self._suspect = Cause.NONE
        self._readings = Readings()

    @property
    def journal_wanted(self) -> int:
        """How many of the newest entries to read; 0 if there is nothing new."""
        if self._told is None or self._told == self._counter:
            return 0
        return (self._counter - self._told) % _COUNTER_MODULUS + _JOURNAL_MARGIN

    def commanded(self, now: Instant) -> None:
        """This console has just told the equipment to change over or to switch off."""
        self._commanded_s = now.monotonic_s

    def see(self, readings: Readings, asked_s: float, now: Instant) -> None:
        self._readings = readings
        uptime_s = readings.number("uptime")
        if uptime_s is not None:
            if self._has_restarted(uptime_s, now):
                self._told = 0 if self._device.profile.journal_length else None
                self._tell(EventType.CONTROLLER_RESTARTED, now)
                self._glimpse(Condition(AlarmCode.CONTROLLER_RESTARTED), now)
            self._uptime = (uptime_s, now.monotonic_s)
        if not self._device.profile.journal_length:
            self._infer(readings, asked_s, now)
        elif (counter := readings.number("event_count")) is not None:
            self._counter = int(counter)
            if self._told is None:
                self._told = self._counter

    def _has_restarted(self, uptime_s: float, now: Instant) -> bool:
        """Also where it has since been up for longer than it had been before."""
        if self._uptime is None:
            return False
        before_s, read_s = self._uptime
        began_unseen = uptime_s <= now.monotonic_s - read_s + 1 and before_s > _UPTIME_SLACK_S
        return uptime_s < before_s or began_unseen

    def take_journal(self, entries: list[JournalEntry], now: Instant) -> None:
        assert self._told is not None
        told = self._told

        def ahead(number: int) -> int:
            return (number - told) % _COUNTER_MODULUS

        # Entries past the counter wait for the next status read, which shows what they did.
        new = [entry for entry in entries if 0 < ahead(entry.number) <= ahead(self._counter)]
        missed = ahead(self._counter) - len(new)
        partial = 0 < len(entries) < self._device.profile.journal_length
        if missed and partial and len(entries) - len(new) > _JOURNAL_MARGIN and not self._retried:
            self._retried = True  # a burst pushed ours out of the part that was read: look again
            return
        self._retried = False
        if missed:
            self._tell(EventType.EVENTS_MISSED, now, count=missed)
            self._glimpse(Condition(AlarmCode.EVENTS_MISSED, details={"count": missed}), now)
        self._told = self._counter
        for entry in new:
            self._retell(entry, now)

    def _retell(self, entry: JournalEntry, now: Instant) -> None:
        happening, cause, age_ms = entry.event_type, entry.cause, entry.age_ms
        condition = _BRIEF_CONDITIONS.get(happening)
        if happening in (JournalEventType.OUT_OF_LIMIT, JournalEventType.ALARM):
            severity = Verdict.ALARM if happening is JournalEventType.ALARM else Verdict.WARNING
            condition = self._condition_of(cause, entry.transmitter, severity)
        if condition:
            self._glimpse(replace(condition, details={"age_ms": age_ms}), now)
        elif happening is JournalEventType.CHANGEOVER and entry.transmitter in (1, 2):
            outage = Outage(entry.outage_ms, entry.outage_ms)
            self._changeover(entry.transmitter, cause, outage, age_ms, now)
        elif happening is JournalEventType.SHUTDOWN:
            self._shutdown(entry.transmitter, cause, age_ms, now)
        elif happening in _PLAIN_EVENTS:
            self._tell(_PLAIN_EVENTS[happening], now, age_ms=age_ms)

    def _infer(self, readings: Readings, asked_s: float, now: Instant) -> None:
        on_air = readings.transmitter()
        if on_air is None:
            return
        if now.monotonic_s - self._commanded_s < _COMMAND_EXPLAINS_S:
            self._suspect = Cause.COMMAND
        elif self._suspect is Cause.NONE:
            self._suspect = self._oldest_cause()
        last_on_air = self._bounds.last_on_air
        if outage := self._bounds.see(on_air, asked_s, now.monotonic_s):
            timer_ms = readings.number("outage_ms")
            # A timer that the polls contradict still holds an earlier changeover.
            if timer_ms and outage.least_ms <= timer_ms <= outage.most_ms:
                outage = Outage(round(timer_ms), round(timer_ms))
            self._changeover(on_air, self._suspect, outage, 0, now)
            self._commanded_s = -_COMMAND_EXPLAINS_S
        shut_down = readings.flag("shutdown")
        if shut_down is None:
            meant = readings.flag("switched_off") or self._suspect is Cause.COMMAND
            shut_down = self._bounds.is_shut_down and bool(last_on_air) and not meant
        if shut_down and self._was_shut_down is False:
            self._shutdown(last_on_air, self._suspect, 0, now)
        self._was_shut_down = shut_down
        if on_air:
            self._suspect = Cause.NONE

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

    def _mark(self, cause: Cause, transmitter: int, now: Instant) -> None:
        if condition := self._condition_of(cause, transmitter, Verdict.ALARM):
            self._alarms.mark_first_cause(self._device.name, condition, now)

    def _changeover(self, to: int, cause: Cause, outage: Outage, age_ms: int, now: Instant) -> None:
        details = {"from": 3 - to, "to": to, "cause": cause.word, "age_ms": age_ms}
        details |= outage.details()
        self._mark(cause, 3 - to, now)
        self._tell(EventType.CHANGEOVER, now, **details)
        if cause is not Cause.COMMAND:
            self._glimpse(
                Condition(AlarmCode.CHANGEOVER, Verdict.ALARM, side=to, details=details), now
            )
        if outage.timing is Timing.TOO_SLOW:
            self._glimpse(Condition(AlarmCode.SLOW_CHANGEOVER, side=to, details=details), now)

    def _shutdown(self, transmitter: int, cause: Cause, age_ms: int, now: Instant) -> None:
        self._mark(cause, transmitter, now)
        self._tell(
            EventType.SHUTDOWN, now, transmitter=transmitter, cause=cause.word, age_ms=age_ms
        )
        self._glimpse(Condition(AlarmCode.OFF_AIR, Verdict.ALARM, details={"age_ms": age_ms}), now)

    def _glimpse(self, condition: Condition, now: Instant) -> None:
        self._alarms.glimpse(self._device.name, condition, now)

    def _tell(self, kind: EventType, now: Instant, /, **details: object) -> None:
        self._emit(Event(now.utc_ms, self._device.name, kind, details))
