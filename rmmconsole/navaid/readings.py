"""A device's readings, each with its value, time and quality."""

from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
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


class Readings(MutableMapping[str, Reading]):
    """One device's points. A point that its profile lacks is absent. Not changed once shared.

    The points of a poll share one time and quality, and a `Reading` is made only when it is asked
    for. Making one for every point of every poll would be a third of a large station's work.
    """

    def __init__(self, readings: Mapping[str, Reading] | None = None) -> None:
        self.value_of: dict[str, Raw | None] = {}
        self._stamps: dict[str, tuple[int, Quality]] = {}
        self.update(readings or {})

    def __getitem__(self, point: str) -> Reading:
        return Reading(self.value_of[point], *self._stamps[point])

    def __setitem__(self, point: str, reading: Reading) -> None:
        self.value_of[point], self._stamps[point] = reading.value, reading[1:]

    def __delitem__(self, point: str) -> None:
        del self.value_of[point], self._stamps[point]

    def __contains__(self, point: object) -> bool:
        return point in self.value_of

    def __iter__(self) -> Iterator[str]:
        return iter(self.value_of)

    def __len__(self) -> int:
        return len(self.value_of)

    def __repr__(self) -> str:
        return f"Readings({dict(self)})"

    def __or__(self, newer: Mapping[str, Reading]) -> "Readings":
        readings = self.copy()
        readings.update(newer)
        return readings

    def copy(self) -> "Readings":
        readings = Readings.__new__(Readings)
        readings.value_of, readings._stamps = self.value_of.copy(), self._stamps.copy()
        return readings

    def with_poll(
        self,
        raws: Mapping[str, Raw | None],
        converters: Mapping[str, Callable[[Raw], Raw]],
        utc_ms: int,
    ) -> "Readings":
        """A copy with what was read at that time. None is an invalid reading."""
        readings, good = self.copy(), (utc_ms, Quality.GOOD)
        values, stamps = readings.value_of, readings._stamps
        for point, raw in raws.items():
            if raw is None:
                values[point], stamps[point] = None, (utc_ms, Quality.INVALID)
            else:
                values[point], stamps[point] = converters[point](raw), good
        return readings

    def changes_from(self, old: "Readings") -> dict[str, tuple[Raw | None, int, Quality]]:
        """The value, time and quality of each point that differs in any of the three."""
        return {
            point: (value, *stamp)
            for point, value in self.value_of.items()
            if (stamp := self._stamps[point]) != old._stamps.get(point)
            or value != old.value_of[point]
        }

    def number(self, point: str) -> float | None:
        value = self.value_of.get(point)
        return None if isinstance(value, str) else value

    def flag(self, point: str) -> bool | None:
        """None where it is not known, which is not the same as off."""
        value = self.value_of.get(point)
        return None if value is None or isinstance(value, str) else value != 0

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
        return self | expired
