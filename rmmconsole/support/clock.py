"""Reads and formats the time. Durations use a monotonic clock; stored times are UTC."""

import sys
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Instant:
    monotonic_s: float
    utc_ms: int


def system_clock() -> Instant:
    if sys.platform == "linux":
        # Unlike the monotonic clock, this one runs on while a laptop sleeps, so readings expire.
        monotonic_s = time.clock_gettime(time.CLOCK_BOOTTIME)
    else:
        monotonic_s = time.monotonic()
    return Instant(monotonic_s, time.time_ns() // 1_000_000)


def as_datetime(utc_ms: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=utc_ms)


def iso_utc(utc_ms: int) -> str:
    return as_datetime(utc_ms).isoformat(timespec="milliseconds").replace("+00:00", "Z")
