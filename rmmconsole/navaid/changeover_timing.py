"""Times the outage of a changeover, and judges it against the limit of one second."""

import math
from dataclasses import dataclass
from enum import StrEnum

from rmmconsole.navaid.standards import MAX_OUTAGE_MS

# Off the air for longer than this, it is a shutdown and a new start, not a slow changeover.
LONGEST_CHANGEOVER_S = 5.0


class Timing(StrEnum):
    WITHIN = "within"
    TOO_SLOW = "too-slow"
    CANNOT_TELL = "cannot-tell"


@dataclass(frozen=True)
class Outage:
    """The bounds are equal where the equipment timed it."""

    least_ms: int
    most_ms: int

    @property
    def timing(self) -> Timing:
        if self.most_ms <= MAX_OUTAGE_MS:
            return Timing.WITHIN
        return Timing.TOO_SLOW if self.least_ms > MAX_OUTAGE_MS else Timing.CANNOT_TELL

    def details(self) -> dict[str, object]:
        return {
            "outage_ms": self.most_ms if self.least_ms == self.most_ms else None,
            "outage_min_ms": self.least_ms,
            "outage_max_ms": self.most_ms,
            "timing": self.timing,
        }


class OutageBounds:
    """Bounds an outage from polls. Each poll shows a moment between its request and its reply."""

    def __init__(self) -> None:
        self.last_on_air = 0
        self._on_air_asked_s = 0.0
        self._first_off_answered_s: float | None = None
        self._least_s = 0.0

    @property
    def is_shut_down(self) -> bool:
        return self._least_s > LONGEST_CHANGEOVER_S

    def observe(self, on_air: int, asked_s: float, answered_s: float) -> Outage | None:
        """Gives the bounds when this poll completes a changeover."""
        if on_air == 0:
            if self._first_off_answered_s is None:
                self._first_off_answered_s = answered_s
            self._least_s = max(0, asked_s - self._first_off_answered_s)
            return None
        outage = None
        if self.last_on_air not in (0, on_air) and not self.is_shut_down:
            most_s = answered_s - self._on_air_asked_s
            outage = Outage(math.floor(self._least_s * 1000), math.ceil(most_s * 1000))
        self.last_on_air, self._on_air_asked_s = on_air, asked_s
        self._first_off_answered_s, self._least_s = None, 0.0
        return outage
