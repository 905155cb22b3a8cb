"""Finds the outages and failures in a timeline, and the moments that may hide a failure."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from drivers.journal import Cause
from rmmconsole.maintenance.availability.event_intervals import (
    BRIEF_ALARM_MS,
    EVENT_DELAY_MS,
    EventIntervals,
)
from rmmconsole.maintenance.availability.timeline import (
    DOWN,
    PlannedWork,
    TimeCategory,
    TimelineSegment,
)
from rmmconsole.navaid.events import Event, EventType

# Our own. A restart that fails again at once is no new outage, and no new failure.
RECOVERED_AFTER_MS = 60_000


@dataclass(frozen=True)
class OutageEpisode:
    """An outage, or the time from a failure to its repair."""

    start_ms: int
    end_ms: int
    seen_start: bool
    seen_end: bool
    cause: Event | None = None

    @property
    def is_timed(self) -> bool:
        """Not where all that is known of a failure is the instant of a changeover."""
        return self.seen_start and self.seen_end and self.end_ms - self.start_ms > 1


def outages_in(segments: Sequence[TimelineSegment]) -> list[OutageEpisode]:
    return list(
        _stretches(
            segments, lambda segment: segment.category is TimeCategory.OUTAGE, BRIEF_ALARM_MS
        )
    )


def monitor_actions(events: EventIntervals, work: PlannedWork) -> tuple[list[Event], list[Event]]:
    """The changeovers and shutdowns that count, and those that planned work provoked."""
    counted: list[Event] = []
    provoked: list[Event] = []
    for event in events.automatic_actions():
        at_ms, by_monitor = event.happened_ms, event.details["cause"] != Cause.NONE.word
        # Contacts give no cause. In local control, that is somebody at the panel.
        if by_monitor or not work.is_attended(at_ms):
            (provoked if work.excuses(at_ms, by_monitor=by_monitor) else counted).append(event)
    return counted, provoked


def failures_in(
    segments: Sequence[TimelineSegment], actions: Sequence[Event]
) -> list[OutageEpisode]:
    """Each act, and the start of each fault, is a new failure, however many others stand.

    It joins the last failure only if the equipment has not been on air for a minute since that
    began. An act proves that it was on air, so for an act a gap in the log counts as such time.
    """
    on_air = _Stopwatch(segments, lambda segment: bool(segment.on_air))
    not_off_air = _Stopwatch(segments, lambda segment: segment.on_air is not False)
    signs = [_instant(event, segments) for event in actions]
    for fault in sorted({fault for segment in segments for fault in segment.faults}):
        signs += _stretches(segments, partial(_has, fault), BRIEF_ALARM_MS if fault == DOWN else 0)
    failures: list[OutageEpisode] = []
    for sign in sorted(signs, key=lambda each: (each.start_ms, each.end_ms)):
        watch = not_off_air if sign.cause else on_air
        if (
            not failures
            or watch.between(failures[-1].start_ms, sign.start_ms) >= RECOVERED_AFTER_MS
        ):
            failures.append(sign)
            continue
        last = failures[-1]
        latest = max(last, sign, key=lambda each: each.end_ms)
        cause = last.cause or sign.cause
        failures[-1] = replace(last, end_ms=latest.end_ms, seen_end=latest.seen_end, cause=cause)
    return failures


def possible_failures_in(
    segments: Sequence[TimelineSegment], events: EventIntervals, failures: Sequence[OutageEpisode]
) -> list[int]:
    """When events were missed or lost, or the transmitter changed with no word of why."""
    times_ms = [event.utc_ms for event in events.all_of(EventType.EVENTS_MISSED)]
    times_ms += [e.utc_ms for e in events.all_of(EventType.RECORDS_LOST) if e.details["events"]]
    explained = [event.happened_ms for event in events.all_of(EventType.CHANGEOVER)]
    explained = sorted(explained + [each.start_ms for each in failures])
    last: TimelineSegment | None = None
    for segment in segments:
        if segment.on_air is False:
            last = None
        elif segment.on_air and segment.transmitter:
            if last and last.transmitter != segment.transmitter and not segment.excused:
                first = bisect_left(explained, last.end_ms - EVENT_DELAY_MS)
                if first == bisect_right(explained, segment.start_ms + EVENT_DELAY_MS):
                    times_ms.append(segment.start_ms)
            last = segment
    return sorted(times_ms)


def _has(fault: str, segment: TimelineSegment) -> bool:
    return fault in segment.faults


def _instant(event: Event, segments: Sequence[TimelineSegment]) -> OutageEpisode:
    at_ms = event.happened_ms
    place = bisect_right(segments, at_ms, key=lambda segment: segment.end_ms)
    seen = place < len(segments) and segments[place].on_air is not None
    return OutageEpisode(at_ms, at_ms + 1, True, seen, event)


def _stretches(
    segments: Sequence[TimelineSegment], is_bad: Callable[[TimelineSegment], bool], brief_ms: int
) -> Iterator[OutageEpisode]:
    """Only time on air ends one: not a gap in the log. One that stays on air, and is bad for no
    longer than `brief_ms` in all, is left out."""
    current: OutageEpisode | None = None
    well_ms, bad_ms, watched = 0, 0, False
    for segment in segments:
        length_ms = segment.end_ms - segment.start_ms
        if is_bad(segment) and (current or not segment.excused):
            current = current or OutageEpisode(segment.start_ms, 0, watched, False)
            current, well_ms = replace(current, end_ms=segment.end_ms, seen_end=False), 0
            bad_ms += length_ms + (0 if segment.on_air else brief_ms)
        elif current:
            if segment.start_ms == current.end_ms and segment.on_air is not None:
                current = replace(current, seen_end=True)
            well_ms += length_ms * bool(segment.on_air)
            if well_ms >= RECOVERED_AFTER_MS:
                if bad_ms > brief_ms:
                    yield current
                current, bad_ms = None, 0
        watched = segment.on_air is not None
    if current and bad_ms > brief_ms:
        yield current


class _Stopwatch:
    """Runs during some of the pieces, and outside them all."""

    def __init__(
        self, segments: Sequence[TimelineSegment], runs: Callable[[TimelineSegment], bool]
    ) -> None:
        self._stops = [segment for segment in segments if not runs(segment)]
        self._stopped_ms = [0, *accumulate(each.end_ms - each.start_ms for each in self._stops)]

    def between(self, start_ms: int, end_ms: int) -> int:
        return self._reading(end_ms) - self._reading(start_ms)

    def _reading(self, utc_ms: int) -> int:
        place = bisect_right(self._stops, utc_ms, key=lambda segment: segment.end_ms)
        until_ms = min(utc_ms, self._stops[place].start_ms) if place < len(self._stops) else utc_ms
        return until_ms - self._stopped_ms[place]
