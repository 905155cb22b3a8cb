"""The log access and the time span that the History and Trends pages share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rmmconsole.history.query.archive import History

PointRef = tuple[str, str]  # a device and a point

LEAD_IN_MS = 3000  # how long before an event a replay of it begins
MIN_SPAN_MS, MAX_SPAN_MS = 5000, 30 * 366 * 86_400_000
# Any clock's time can be shown, and no zone's offset takes it out of what Windows can format.
_EARLIEST_MS, _LATEST_MS = 2 * 86_400_000, 250 * 365 * 86_400_000


@dataclass
class TimeSpan:
    """The one span that a set of plots shows."""

    length_ms: int = 300_000
    end_ms: int | None = None  # None follows the source's clock

    def at(self, now_ms: int) -> tuple[int, int]:
        end_ms = now_ms if self.end_ms is None else self.end_ms
        return max(_EARLIEST_MS, end_ms - self.length_ms), end_ms

    def show(self, start_ms: float, end_ms: float) -> None:
        self.length_ms = round(min(MAX_SPAN_MS, max(MIN_SPAN_MS, end_ms - start_ms)))
        self.end_ms = round(min(_LATEST_MS, max(_EARLIEST_MS + self.length_ms, end_ms)))

    def pan(self, by_ms: float, now_ms: int) -> None:
        start_ms, end_ms = self.at(now_ms)
        self.show(start_ms + by_ms, end_ms + by_ms)

    def zoom(self, factor: float, about_ms: float, now_ms: int) -> None:
        """A span that follows the clock still follows it afterwards."""
        start_ms, end_ms = self.at(now_ms)
        following = self.end_ms is None
        factor = min(MAX_SPAN_MS, max(MIN_SPAN_MS, self.length_ms * factor)) / self.length_ms
        self.show(
            about_ms - (about_ms - start_ms) * factor, about_ms + (end_ms - about_ms) * factor
        )
        self.end_ms = None if following else self.end_ms


@dataclass
class TrendView:
    """It belongs to the window, and so outlives a change of language or theme."""

    chosen: list[PointRef] | None = None  # None until the Trends page is first opened
    span: TimeSpan = field(default_factory=TimeSpan)
    cursors_ms: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class HistoryContext:
    history: "History"
    replay: Callable[[int, int | None], None]  # at a time, in a session if it matters
    open_log: Callable[[Path], None]
    is_replay: bool
