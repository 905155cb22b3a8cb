"""A value never travels without its time and its quality."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from drivers.profile import Raw
from rmmconsole.navaid.point_names import TEST_SWITCHES


class Quality(StrEnum):
    GOOD = "good"
    STALE = "stale"
    INVALID = "invalid"


class Reading(NamedTuple):
    value: Raw | None  # None unless the quality is good
    utc_ms: int
    quality: Quality


NEVER_READ = Reading(None, 0, Quality.STALE)


class Readings(dict[str, Reading]):
    """One device's points. A point that its profile lacks is absent. Not changed once shared."""

    def number(self, point: str) -> float | None:
        value = self.get(point, NEVER_READ).value
        return None if isinstance(value, str) else value

    def flag(self, point: str) -> bool | None:
        """None where it is not known, which is not the same as off."""
        value = self.number(point)
        return None if value is None else value != 0

    def transmitter(self, point: str = "on_air") -> int | None:
        """1, 2, or 0 for none; None where it is not known or makes no sense."""
        value = self.number(point)
        return int(value) if value in (0, 1, 2) else None

    def is_under_test(self) -> bool:
        return any(self.flag(point) for point in TEST_SWITCHES)

    def stale(self, points: Iterable[str] | None = None) -> "Readings":
        expired = {
            point: Reading(None, self[point].utc_ms, Quality.STALE)
            for point in (self if points is None else points)
        }
        return Readings(self | expired)
