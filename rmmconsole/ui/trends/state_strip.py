"""Draws each equipment's states over time, and the time axis, under the plots."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rmmconsole.history.storage.state_spans import StateSpan
from rmmconsole.interfaces.source import DeviceView
from rmmconsole.messages.points import transmitter_name
from rmmconsole.messages.states import state_text
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr
from rmmconsole.ui.theme import Tone, font, paint, theme
from rmmconsole.ui.trends.plot import draw_cursors
from rmmconsole.ui.trends.time_scale import LEFT, TimeScale, draw_ticks
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED

_ROW, _AXIS = 19, 20


@dataclass(frozen=True)
class StateSegment:
    start_ms: int
    end_ms: int
    text: str
    tone: Tone
    second: bool = False  # transmitter 2, which gets another shade


def up_to_now(
    spans: list[StateSpan], view: DeviceView, read_ms: int, now_ms: int
) -> list[StateSpan]:
    """The log lags a little, so the time after its last state is filled with the current one."""
    known = [span for span in spans if span.state is not LampState.NO_DATA]
    since_ms = known[-1].end_ms if known and known[-1].end_ms > read_ms - 2000 else read_ms
    now = view.status
    past = [s._replace(end_ms=min(s.end_ms, since_ms)) for s in spans if s.start_ms < since_ms]
    return [*past, StateSpan(since_ms, now_ms, now.state, now.on_air, now.bypass, now.battery)]


def segments(spans: Sequence[StateSpan], name_of: Callable[[int], str]) -> Iterator[StateSegment]:
    def look(span: StateSpan) -> tuple[str, Tone, bool]:
        if span.state is LampState.NO_DATA:
            return tr("no data"), Tone.UNKNOWN, False
        words = [name_of(span.on_air) if span.on_air else state_text(span.state)]
        words += [tr("Bypassed")] * bool(span.bypass) + [tr("On battery")] * bool(span.battery)
        tone = Tone.WARNING if words[1:] else Tone.PLAIN
        if span.state >= LampState.ALARM:
            tone = Tone.ALARM
            words += [state_text(span.state)] * bool(span.on_air)
        return " · ".join(words), tone, span.on_air == 2

    for seen, run in groupby(spans, look):
        alike = list(run)
        yield StateSegment(alike[0].start_ms, alike[-1].end_ms, *seen)


def draw_segments(
    painter: QPainter, scale: TimeScale, row: QRectF, parts: Sequence[StateSegment]
) -> None:
    """Worse states are drawn on top, and no segment is narrower than two pixels."""
    order = (Tone.PLAIN, Tone.GOOD, Tone.UNKNOWN, Tone.WARNING, Tone.ALARM)
    painter.save()
    painter.setClipRect(row)
    painter.setFont(font(11))
    for part in sorted(parts, key=lambda part: (order.index(part.tone), part.second)):
        if part.end_ms < scale.start_ms or part.start_ms > scale.end_ms:
            continue
        left, right = scale.x_of(part.start_ms), scale.x_of(part.end_ms)
        area = QRectF(left, row.top(), max(2, right - left), row.height())
        colours = paint(part.tone)
        ink = colours.on_strong
        if part.tone is Tone.PLAIN:
            painter.fillRect(area, QColor(theme().accent if part.second else theme().selection))
            ink = theme().surface if part.second else theme().text
        elif part.tone is Tone.UNKNOWN and area.width() > 4:
            painter.fillRect(area, QColor(colours.tint))
            painter.fillRect(area, QBrush(QColor(theme().border), Qt.BrushStyle.BDiagPattern))
            ink = colours.text
        else:
            painter.fillRect(area, QColor(colours.strong))
        if painter.fontMetrics().horizontalAdvance(part.text) + 6 < area.width():
            painter.setPen(QColor(ink))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, part.text)
    painter.restore()


class StateStrip(QWidget):
    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self.times = TimeScale()
        self.rows: dict[str, list[StateSegment]] = {}
        self.cursors: dict[str, float] = {}
        self.setFixedHeight(_AXIS)

    def draw(self, times: TimeScale, states: dict[str, list[StateSpan]]) -> None:
        self.times, self.rows = times, {}
        for name, spans in states.items():
            kind = self._station.devices[name].kind
            self.rows[name] = list(segments(spans, partial(transmitter_name, kind=kind)))
        self.setFixedHeight(len(states) * _ROW + _AXIS + 2)
        self.update()

    def text_at(self, utc_ms: float) -> str:
        return "   ".join(
            f"{self._station.title_of(name)}: {part.text}"
            for name, parts in self.rows.items()
            for part in parts
            if part.start_ms <= utc_ms < part.end_ms
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        bottom = len(self.rows) * _ROW + 1
        with QPainter(self) as painter:
            for place, (name, parts) in enumerate(self.rows.items()):
                row = QRectF(LEFT, 2 + place * _ROW, self.times.width, _ROW - 2)
                draw_segments(painter, self.times, row, parts)
                painter.setFont(font(11))
                painter.setPen(QColor(theme().muted))
                title = painter.fontMetrics().elidedText(
                    self._station.title_of(name), Qt.TextElideMode.ElideRight, LEFT - 8
                )
                right = RIGHT_ALIGNED
                painter.drawText(QRectF(0, row.top(), LEFT - 6, row.height()), right, title)
            draw_ticks(painter, self.times, self._station.timezone, bottom)
            draw_cursors(painter, self.times, self.cursors, bottom)
            for name, utc_ms in self.cursors.items():
                if name and self.times.has(utc_ms):
                    flag = QRectF(QPointF(self.times.x_of(utc_ms) - 8, bottom), QSizeF(17, 17))
                    painter.fillRect(flag, QColor(theme().accent))
                    painter.setPen(QColor(theme().surface))
                    painter.drawText(flag, Qt.AlignmentFlag.AlignCenter, name)
