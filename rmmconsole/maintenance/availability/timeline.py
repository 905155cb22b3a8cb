"""Classifies recorded time as service, outage, planned or no data, and marks the faults."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby, pairwise
from typing import NamedTuple

from drivers.equipment_journal import Cause
from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.history.storage.state_spans import StateSpan
from rmmconsole.maintenance.availability.event_intervals import (
    ACTIONS,
    EVENT_DELAY_MS,
    EventIntervals,
    Intervals,
)
from rmmconsole.maintenance.records.logbook import LogbookEntry
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.changeover_timing import Timing
from rmmconsole.navaid.events import EventType
from rmmconsole.navaid.standards import MAX_OUTAGE_MS
from rmmconsole.station.model import Device

DOWN = "down"  # the fault of being off air or in alarm, whatever the cause
_TESTS = (AlarmCode.TEST_GENERATOR, AlarmCode.TEST_INTERROGATOR, AlarmCode.ROTATION_STOPPED)
_AT_WORK = (*_TESTS, AlarmCode.LOCAL, AlarmCode.BYPASS, AlarmCode.SWITCHED_OFF)
_LONGEST_TEST_MS = HOUR_MS  # our own: a test signal that was forgotten excuses no alarm


class TimeCategory(StrEnum):
    SERVICE = "service"
    OUTAGE = "outage"
    PLANNED = "planned"
    NO_DATA = "no_data"


@dataclass(frozen=True)
class TimelineSegment:
    start_ms: int
    end_ms: int
    category: TimeCategory
    on_air: bool | None  # None: nothing was recorded
    faults: frozenset[str] = frozenset()
    excused: bool = False  # no failure begins in it, as it is part of planned work
    transmitter: int | None = None


class PlannedWork:
    """Planned maintenance in the logbook. An entry alone excuses nothing that a monitor did."""

    def __init__(
        self, entries: Sequence[LogbookEntry], spans: Sequence[StateSpan], events: EventIntervals
    ) -> None:
        self.times = Intervals((each.utc_ms, each.until_ms or 0) for each in entries)
        self._announced = Intervals((max(e.utc_ms, e.written_ms), e.until_ms or 0) for e in entries)
        attended = [(s.start_ms, s.end_ms) for s in spans if _is_attended(s)]
        attended += [alarm.span for alarm in events.alarms if alarm.code in _AT_WORK]
        self._attended = Intervals(attended)

    def is_attended(self, utc_ms: int) -> bool:
        """In local control, bypassed, under test or switched off, then or just before."""
        return self._attended.covers(utc_ms - EVENT_DELAY_MS, utc_ms)

    def excuses(self, utc_ms: int, *, by_monitor: bool = True) -> bool:
        if not by_monitor and self._announced.covers(utc_ms):
            return True
        return self.times.covers(utc_ms) and self.is_attended(utc_ms)


def _is_attended(span: StateSpan) -> bool:
    return span.state is LampState.MAINTENANCE or bool(span.bypass)


class _Classified(NamedTuple):
    span: StateSpan
    category: TimeCategory
    on_air: bool | None
    failed: bool = False  # out of service for a fault of its own


def build_timeline(
    device: Device, spans: Sequence[StateSpan], events: EventIntervals, work: PlannedWork
) -> list[TimelineSegment]:
    """The segments follow each other without gaps, as the spans do."""
    faults, classifier = events.faults(), _Classifier(device, events)
    cuts = {
        *work.times.edges,
        *classifier.edges,
        *(t for each in faults.values() for t in each.edges),
    }
    segments = []
    provoked: bool | None = None  # whether the present outage began as part of planned work
    for span, category, on_air, failed in classifier.classify(_split_at(spans, sorted(cuts))):
        at_ms = span.start_ms
        if category is TimeCategory.OUTAGE and provoked is None:
            provoked = work.excuses(
                at_ms, by_monitor=bool(on_air) or classifier.is_by_monitor(at_ms)
            )
        elif category in (TimeCategory.SERVICE, TimeCategory.PLANNED):
            provoked = None
        excused = work.excuses(at_ms)
        if work.times.covers(at_ms):
            if category is TimeCategory.OUTAGE:
                excused = bool(provoked)
            if category is not TimeCategory.OUTAGE or provoked:
                category = TimeCategory.PLANNED
        names = {name for name, each in faults.items() if on_air is not None and each.covers(at_ms)}
        active = frozenset(names | {DOWN} if failed else names)
        segments.append(
            TimelineSegment(at_ms, span.end_ms, category, on_air, active, excused, span.on_air)
        )
    return segments


def _split_at(spans: Sequence[StateSpan], cuts: Sequence[int]) -> Iterator[StateSpan]:
    for span in spans:
        inside = cuts[bisect_right(cuts, span.start_ms) : bisect_left(cuts, span.end_ms)]
        for start_ms, end_ms in pairwise([span.start_ms, *inside, span.end_ms]):
            yield span._replace(start_ms=start_ms, end_ms=end_ms)


class _Classifier:
    def __init__(self, device: Device, events: EventIntervals) -> None:
        self._points = device.profile.points
        self._events = events
        self._poll_delay_ms = 1000 * device.lifetime_s(device.first_poll)
        self._switched_off = events.alarmed([AlarmCode.SWITCHED_OFF])
        self._degraded = events.alarmed([AlarmCode.DEGRADED])
        self._bad_signal = Intervals(each.span for each in events.alarms if each.affects_signal)
        self._bad_shelter = Intervals(
            each.span for each in events.alarms if each.is_shelter_alarm and each.is_severe
        )
        self._tests = Intervals(
            (each.start_ms, min(each.end_ms, each.start_ms + _LONGEST_TEST_MS))
            for each in events.alarms
            if each.code in _TESTS
        )
        self.edges = [*self._bad_signal.edges, *self._bad_shelter.edges, *self._tests.edges]

    def classify(self, spans: Iterator[StateSpan]) -> Iterator[_Classified]:
        off: TimeCategory | None = None  # why it went off air; holds until it is seen on air
        failed, before = False, None
        runs = [(on_air, list(run)) for on_air, run in groupby(spans, self._radiates)]
        for (on_air, run), following in pairwise([*runs, (None, [])]):
            if on_air:
                off, found = None, [self._on_air(span) for span in run]
            elif on_air is None:
                found = [_Classified(span, TimeCategory.NO_DATA, None) for span in run]
            elif before and following[0] and self._is_transfer(run):
                found = [before._replace(span=span) for span in run]
            else:
                if off is None or (off is TimeCategory.PLANNED and "switched_off" in self._points):
                    off, failed = self._why_off(run[0], before)
                found = [_Classified(span, off, False, failed) for span in run]
            before = found[-1] if found[-1].on_air else None
            yield from found

    def _radiates(self, span: StateSpan) -> bool | None:
        if span.state is LampState.OFF_AIR:
            return False
        if span.state is LampState.NO_DATA or ("on_air" in self._points and span.on_air is None):
            return None
        # With only a "normal" contact, an alarm counts as off air.
        return span.on_air is not None or span.state is not LampState.ALARM

    def _on_air(self, span: StateSpan) -> _Classified:
        at_ms = span.start_ms
        # A bypass keeps an alarm from the lamp. DME 8.1 e lets a degraded DME serve on.
        bad_signal = self._bad_signal.covers(at_ms) and not self._degraded.covers(at_ms)
        if span.state is not LampState.ALARM and not bad_signal:
            category = TimeCategory.PLANNED if _is_attended(span) else TimeCategory.SERVICE
            return _Classified(span, category, True)
        if self._tests.covers(at_ms):
            return _Classified(span, TimeCategory.PLANNED, True)
        failed = bad_signal or not self._bad_shelter.covers(at_ms)
        return _Classified(span, TimeCategory.OUTAGE, True, failed)

    def _is_transfer(self, run: list[StateSpan]) -> bool:
        """A changeover within the time allowed. Polls can make it look longer than it was."""
        start_ms, end_ms = run[0].start_ms, run[-1].end_ms
        logged = self._events.between(start_ms, end_ms + EVENT_DELAY_MS, EventType.CHANGEOVER)
        if logged and logged[0].details["timing"] == Timing.TOO_SLOW:
            return False
        return end_ms - start_ms <= MAX_OUTAGE_MS + (self._poll_delay_ms if logged else 0)

    def _why_off(self, span: StateSpan, before: _Classified | None) -> tuple[TimeCategory, bool]:
        """The category of time off air, and whether it is a failure. A flat battery is not."""
        utc_ms = span.start_ms
        # A lone "normal" contact that drops is an alarm, whoever is at the panel.
        was = before.category if before else None
        at_panel = was is TimeCategory.PLANNED and span.state is LampState.OFF_AIR
        if self._is_deliberate(utc_ms, at_panel):
            if before and was is TimeCategory.OUTAGE:  # switching off does not end an outage
                return TimeCategory.OUTAGE, before.failed
            return TimeCategory.PLANNED, False
        causes = [each.details["cause"] for each in self._events.near(utc_ms, EventType.SHUTDOWN)]
        return TimeCategory.OUTAGE, Cause.BATTERY.word not in causes

    def _is_deliberate(self, utc_ms: int, at_panel: bool) -> bool:
        if logged := self._events.near(utc_ms, EventType.SHUTDOWN):
            return at_panel and logged[0].details["cause"] == Cause.NONE.word
        if self._switched_off.covers(utc_ms, utc_ms + EVENT_DELAY_MS):
            return True
        since_ms = utc_ms - round(self._poll_delay_ms) - EVENT_DELAY_MS
        outcomes = self._events.between(
            since_ms, utc_ms + EVENT_DELAY_MS, EventType.COMMAND_OUTCOME
        )
        # If the equipment has a switched_off point and it is not set, nobody switched it off.
        return (at_panel and "switched_off" not in self._points) or any(
            (event.details["command"], event.details["outcome"]) == ("off", "confirmed")
            for event in outcomes
        )

    def is_by_monitor(self, utc_ms: int) -> bool:
        others = Cause.NONE.word, Cause.COMMAND.word, Cause.BATTERY.word
        return any(
            each.details["cause"] not in others for each in self._events.near(utc_ms, *ACTIONS)
        )
