"""The statistics of a period, and the verdict on its MTBF. docs/records.md defines each."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.maintenance.availability.outages import OutageEpisode
from rmmconsole.maintenance.availability.timeline import TimeCategory, TimelineSegment
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.standards import LEAST_MTBF_H
from rmmconsole.support.i18n import tr

_TAIL = 0.05  # on each side of a 90 % interval


@dataclass(frozen=True)
class AvailabilityStatistics:
    """The statistics of one period. Those of adjacent periods add up to those of the whole."""

    start_ms: int
    end_ms: int
    hours: dict[TimeCategory, float]
    outages: int  # that began in it
    failures: int
    repairs_h: tuple[float, ...]  # that ended in it, and were seen from first to last
    doubts: int = 0  # moments that may hide a failure
    has_all_events: bool = True  # none of the period has been deleted
    shows_changeovers: bool = True

    @property
    def availability(self) -> float | None:
        required_h = self.hours[TimeCategory.SERVICE] + self.hours[TimeCategory.OUTAGE]
        return self.hours[TimeCategory.SERVICE] / required_h if required_h else None

    @property
    def mtbf_h(self) -> float | None:
        return self.hours[TimeCategory.SERVICE] / self.failures if self.failures else None

    @property
    def mtbo_h(self) -> float | None:
        return self.hours[TimeCategory.SERVICE] / self.outages if self.outages else None

    @property
    def mttr_h(self) -> float | None:
        return fmean(self.repairs_h) if self.repairs_h else None

    @property
    def hours_wanted(self) -> int:
        """The further hours without a failure that would lift the 90 % interval above the limit."""
        enough_h = LEAST_MTBF_H * _poisson_mean(self.failures + self.doubts, _TAIL)
        return max(0, math.floor(enough_h - self.hours[TimeCategory.SERVICE]) + 1)

    @property
    def mtbf_grounds(self) -> Grounds:
        service_h = self.hours[TimeCategory.SERVICE]
        seen = tr(
            "Failures in {hours:,} h of service: {count}.",
            hours=math.floor(service_h),
            count=self.failures,
        )
        missing = []
        if needed_h := self.hours_wanted:
            text = tr(
                "It needs {hours:,} h more with no failure. Fewer could be luck: the limit must "
                "be shown with 95 % confidence.",
                hours=needed_h,
            )
            missing.append(text)
            if self.doubts:
                text = tr("Possible failures that this allows for: {count}.", count=self.doubts)
                missing.append(text)
        if not self.has_all_events:
            missing.append(tr("Choose a period whose events have not been deleted."))
        if not self.shows_changeovers:
            missing.append(tr("Changeovers cannot be seen. Give the profile the point on_air."))
        if self.failures and service_h <= LEAST_MTBF_H * self.failures:
            return Grounds(broken=(seen,), missing=tuple(missing))
        return Grounds(met=(seen,), missing=tuple(missing))

    @property
    def meets_mtbf(self) -> bool | None:
        grade = self.mtbf_grounds.grade
        return None if grade is Grade.UNKNOWN else grade is Grade.PASS

    @property
    def mtbf_range_h(self) -> tuple[float, float | None]:
        """Where the true MTBF lies with 90 % confidence, if failures come at random."""
        service_h, count = self.hours[TimeCategory.SERVICE], self.failures
        most = service_h / _poisson_mean(count - 1, 1 - _TAIL) if count else None
        return service_h / _poisson_mean(count, _TAIL), most


def statistics_of(
    segments: Sequence[TimelineSegment],
    outages: Sequence[OutageEpisode],
    failures: Sequence[OutageEpisode],
    doubts_ms: Sequence[int],
    start_ms: int,
    end_ms: int,
) -> AvailabilityStatistics:
    totals_ms = dict.fromkeys(TimeCategory, 0)
    for segment in clipped(segments, start_ms, end_ms):
        totals_ms[segment.category] += segment.end_ms - segment.start_ms
    repaired = (each for each in failures if each.is_timed and start_ms < each.end_ms <= end_ms)
    return AvailabilityStatistics(
        start_ms,
        end_ms,
        {category: each_ms / HOUR_MS for category, each_ms in totals_ms.items()},
        sum(start_ms <= each.start_ms < end_ms for each in outages),
        sum(start_ms <= each.start_ms < end_ms for each in failures),
        tuple((each.end_ms - each.start_ms) / HOUR_MS for each in repaired),
        sum(start_ms <= each_ms < end_ms for each_ms in doubts_ms),
    )


def clipped(
    segments: Sequence[TimelineSegment], start_ms: int, end_ms: int
) -> list[TimelineSegment]:
    first = bisect_right(segments, start_ms, key=lambda segment: segment.end_ms)
    last = bisect_left(segments, end_ms, key=lambda segment: segment.start_ms)
    return [
        replace(
            segment, start_ms=max(start_ms, segment.start_ms), end_ms=min(end_ms, segment.end_ms)
        )
        for segment in segments[first:last]
    ]


def _poisson_mean(count: int, chance: float) -> float:
    """The Poisson mean for which `count` events or fewer have this probability."""
    low, high = 0.0, 2.0 * count + 10
    for _ in range(50):
        mean = (low + high) / 2
        terms = (math.exp(n * math.log(mean) - mean - math.lgamma(n + 1)) for n in range(count + 1))
        low, high = (mean, high) if sum(terms) > chance else (low, mean)
    return mean
