"""The limits of one point, and the console's verdict on a value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import compress

from rmmconsole.navaid.check_grades import Grade

_ROUNDING = 1e-9  # 3.2 + 1 must not put 4.2 beyond the limit


class Verdict(IntEnum):
    NORMAL = 0
    WARNING = 1
    ALARM = 2


def abnormal(verdicts: Mapping[str, Verdict]) -> dict[str, Verdict]:
    return dict(compress(verdicts.items(), verdicts.values())) if any(verdicts.values()) else {}


def short_way_deg(angle_deg: float) -> float:
    return (angle_deg + 180) % 360 - 180


@dataclass(frozen=True)
class Limits:
    """A bearing's limits lie on either side of `nominal`, and so may pass 0 or 360."""

    alarm_low: float | None = None
    warn_low: float | None = None
    warn_high: float | None = None
    alarm_high: float | None = None
    nominal: float | None = None
    hysteresis: float = 0.0
    circular: bool = False
    clause: str = ""

    @property
    def bounds(self) -> list[float]:
        every = (self.alarm_low, self.warn_low, self.warn_high, self.alarm_high)
        return [bound for bound in every if bound is not None]

    def unwrapped(self, value: float) -> float:
        if self.circular and self.nominal is not None:
            return self.nominal + short_way_deg(value - self.nominal)
        return value

    def judge(self, value: float, previous: Verdict = Verdict.NORMAL) -> Verdict:
        """A value on a limit is inside. To recover, it must come back in by the hysteresis."""
        value = self.unwrapped(value)
        for verdict, low, high in (
            (Verdict.ALARM, self.alarm_low, self.alarm_high),
            (Verdict.WARNING, self.warn_low, self.warn_high),
        ):
            margin = self.hysteresis if previous >= verdict else 0
            if margin and low is not None and high is not None:
                margin = min(margin, (high - low) / 4)
            margin -= _ROUNDING
            if (low is not None and value < low + margin) or (
                high is not None and value > high - margin
            ):
                return verdict
        return Verdict.NORMAL


@lru_cache(maxsize=4096)
def normal_range(limits: Limits) -> tuple[float, float]:
    """A value within it is normal whatever it was before, so it needs no `judge`."""
    if limits.circular:
        return math.inf, -math.inf
    lows = [low for low in (limits.alarm_low, limits.warn_low) if low is not None]
    highs = [high for high in (limits.alarm_high, limits.warn_high) if high is not None]
    margin = limits.hysteresis
    return max(lows, default=-math.inf) + margin, min(highs, default=math.inf) - margin


@dataclass(frozen=True)
class Bounds:
    """What a clause allows of a value that a check grades."""

    low: float | None = None
    high: float | None = None
    exclusive: bool = False  # "below 1.5" leaves out 1.5 itself
    circular: bool = False

    @classmethod
    def of(cls, limits: Limits) -> "Bounds":
        """The tolerance, or where the standard gives none, the alarm limit."""
        if limits.warn_low is None and limits.warn_high is None:
            return cls(limits.alarm_low, limits.alarm_high, circular=limits.circular)
        return cls(limits.warn_low, limits.warn_high)

    def margin(self, value: float) -> float | None:
        """To the nearer bound; negative beyond it. None where there is no bound."""
        if self.circular and self.low is not None and self.high is not None:
            value = Limits(nominal=(self.low + self.high) / 2, circular=True).unwrapped(value)
        above = [] if self.low is None else [value - self.low]
        below = [] if self.high is None else [self.high - value]
        return round(min(above + below), 9) + 0.0 if above or below else None

    def grade(self, margin: float | None) -> Grade:
        if margin is None:
            return Grade.UNKNOWN
        return Grade.PASS if margin > (0 if self.exclusive else -_ROUNDING) else Grade.FAIL
