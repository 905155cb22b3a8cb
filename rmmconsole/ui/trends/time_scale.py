"""Converts between times and pixels, and draws the ticks of a time axis."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter

from rmmconsole.support.clock import as_datetime
from rmmconsole.ui.theme import font, theme

LEFT = 64  # the room for the value axes, and for the names of the strips
_DAY_S = 86_400
_STEPS_S = (
    *(1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800),
    *(3600, 7200, 10_800, 21_600, 43_200, _DAY_S, 2 * _DAY_S, 7 * _DAY_S, 14 * _DAY_S),
)
_STEPS_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 600)
_PIXELS_A_TICK = 95


@dataclass(frozen=True)
class TimeScale:
    start_ms: float = 0
    end_ms: float = 1
    left: float = 0
    width: float = 1

    @property
    def ms_a_pixel(self) -> float:
        return (self.end_ms - self.start_ms) / self.width

    @property
    def right(self) -> float:
        return self.left + self.width

    def x_of(self, utc_ms: float) -> float:
        """What lies beyond an end is put just outside it."""
        x = self.left + (utc_ms - self.start_ms) / self.ms_a_pixel
        return min(self.right + 2, max(self.left - 2, x))

    def time_at(self, x: float) -> float:
        return self.start_ms + (x - self.left) * self.ms_a_pixel

    def has(self, utc_ms: float) -> bool:
        return self.start_ms <= utc_ms <= self.end_ms


def ticks(scale: TimeScale, zone: tzinfo | None) -> list[tuple[float, str]]:
    """On round times of the station's zone. Where daylight saving begins, the skipped times have
    no tick. Where it ends, the repeated times have two."""
    least_s = scale.ms_a_pixel * _PIXELS_A_TICK / 1000
    ends = [as_datetime(round(ms)) for ms in (scale.start_ms, scale.end_ms)]
    # The wall clock may go back within the span, so each end is read with the offsets of both.
    offsets = [end.astimezone(zone).utcoffset() or timedelta() for end in ends]
    first, last = (ends[0] + min(offsets)), (ends[1] + max(offsets))
    found: dict[float, str] = {}
    for wall, pattern in _round_times(first.replace(tzinfo=None), least_s):
        if wall > last.replace(tzinfo=None):
            break
        # A tick an hour from its twin would crowd a coarser scale.
        for fold in (0, 1) if least_s <= 3600 else (0,):
            utc_ms = wall.replace(tzinfo=zone, fold=fold).timestamp() * 1000
            if not scale.has(utc_ms):
                continue
            exists = as_datetime(round(utc_ms)).astimezone(zone).replace(tzinfo=None) == wall
            if exists or least_s > _DAY_S / 2:  # a day whose midnight is skipped still begins
                found[utc_ms] = wall.strftime(pattern)
    return sorted(found.items())


def _round_times(first: datetime, least_s: float) -> Iterator[tuple[datetime, str]]:
    if step_s := next((step for step in _STEPS_S if step >= least_s), 0):
        step, epoch = timedelta(seconds=step_s), first.min
        moment = epoch + (first - epoch) // step * step
        while True:
            midnight = moment.time() == moment.time().min
            yield moment, "%Y-%m-%d" if midnight else "%H:%M:%S" if step_s < 60 else "%H:%M"
            moment += step
    months = next((n for n in _STEPS_MONTHS if n * 31 * _DAY_S >= least_s), _STEPS_MONTHS[-1])
    month = (first.year * 12 + first.month - 1) // months * months
    while True:
        start = first.min.replace(year=max(1971, month // 12), month=month % 12 + 1)
        yield start, "%Y-%m" if months < 12 else "%Y"
        month += months


def draw_ticks(painter: QPainter, scale: TimeScale, zone: tzinfo | None, top: float) -> None:
    painter.setFont(font(11))
    painter.setPen(QColor(theme().muted))
    for utc_ms, text in ticks(scale, zone):
        x, half = scale.x_of(utc_ms), painter.fontMetrics().horizontalAdvance(text) / 2
        painter.drawLine(QPointF(x, top), QPointF(x, top + 3))
        if x - half >= 0 and x + half <= scale.right:
            painter.drawText(QPointF(x - half, top + 15), text)
