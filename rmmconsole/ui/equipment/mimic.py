"""The mimic diagram: supply, transmitters, transfer switch, antenna, load and monitors."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from rmmconsole.messages.points import monitor_name, transmitter_name
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import tr
from rmmconsole.ui.equipment import state_texts
from rmmconsole.ui.equipment.indications import draw_panel, draw_state, draw_text
from rmmconsole.ui.equipment.state_texts import StateText
from rmmconsole.ui.theme import Tone, font, paint, theme
from rmmconsole.ui.widgets.labels import RIGHT_ALIGNED

_HEIGHT = 178
_BOX_HEIGHT = 66
_ROW_MIDDLES = (49, 133)
# Left and right edge of each column, as parts of the width.
_SUPPLY, _TRANSMITTERS, _SWITCH, _OUTPUTS, _MONITORS = (
    (0.014, 0.155),
    (0.205, 0.405),
    (0.445, 0.545),
    (0.585, 0.745),
    (0.805, 0.986),
)


class Flow(Enum):
    IDLE = auto()
    CARRYING = auto()
    ON_AIR = auto()
    SENSING = auto()


@dataclass(frozen=True)
class Box:
    title: str
    state: StateText
    detail: str = ""
    tag: str = ""


@dataclass(frozen=True)
class MimicState:
    boxes: dict[tuple[tuple[float, float], int], Box]  # by column and row
    on_air: int | None
    on_load: int
    on_battery: bool | None
    monitors_on_load: tuple[bool, ...]


def mimic_state(device: Device, readings: Readings) -> MimicState:
    def values(*points: str) -> str:
        return "  ".join(filter(None, (state_texts.value_of(p, device, readings) for p in points)))

    on_air, main = readings.transmitter(), readings.transmitter("main")
    other = 3 - on_air if on_air else 0
    running = readings.flag(f"tx{other}.on" if f"tx{other}.on" in readings else "hot_standby")
    on_load = other if running else 0
    load = StateText(tr("In use") if on_load else tr("Idle"))
    if on_air is None:
        load = state_texts.unknown()
    if on_air and running is None:
        load = StateText(tr("Not reported"), Tone.UNKNOWN)
    boxes = {
        (_OUTPUTS, 0): Box(tr("Antenna"), *state_texts.antenna(readings)),
        (_OUTPUTS, 1): Box(tr("Dummy load"), load),
    }
    if "on_battery" in readings:
        mains, battery = state_texts.supply(readings)
        boxes[_SUPPLY, 0] = Box(tr("Mains"), mains, values("mains.voltage"))
        boxes[_SUPPLY, 1] = Box(tr("Battery"), battery, values("battery.voltage", "battery.charge"))
    for row, number in enumerate((1, 2)):
        boxes[_TRANSMITTERS, row] = Box(
            transmitter_name(number, device.kind),
            state_texts.transmitter(number, readings),
            values(f"tx{number}.power", f"tx{number}.temperature"),
            "" if not main else tr("Main") if main == number else tr("Standby"),
        )
        if any(point.startswith(f"mon{number}.") for point in readings):
            boxes[_MONITORS, row] = Box(
                monitor_name(number), *state_texts.monitor(number, device, readings)
            )
    watching = tuple(bool(readings.flag(f"mon{number}.on_load")) for number in (1, 2))
    return MimicState(boxes, on_air, on_load, readings.flag("on_battery"), watching)


def _outline(picture: MimicState) -> object:
    """All but the lines of detail, which change every second and touch nothing else."""
    return replace(picture, boxes={p: replace(box, detail="") for p, box in picture.boxes.items()})


class Mimic(QWidget):
    def __init__(self, device: Device, readings: Readings) -> None:
        super().__init__()
        self._device = device
        self.picture = mimic_state(device, readings)
        self.setFixedHeight(_HEIGHT)
        self.setMinimumWidth(790)

    def refresh(self, readings: Readings) -> None:
        picture = mimic_state(self._device, readings)
        before, self.picture = self.picture, picture
        if _outline(picture) != _outline(before):
            self.update()
        for place, box in picture.boxes.items():
            if box != before.boxes[place]:
                self.update(self._area(*place).toAlignedRect())

    def _area(self, column: tuple[float, float], row: int) -> QRectF:
        left, right = (edge * self.width() for edge in column)
        top = _ROW_MIDDLES[row] - _BOX_HEIGHT / 2
        return QRectF(round(left), top, round(right - left), _BOX_HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_panel(painter, QRectF(self.rect()), Tone.PLAIN)
            self._draw_supply(painter)
            self._draw_switch(painter)
            self._draw_sensing(painter)
            for place, box in self.picture.boxes.items():
                if event.region().intersects(self._area(*place).toAlignedRect()):
                    _draw_box(painter, self._area(*place), box)

    def _draw_line(self, painter: QPainter, flow: Flow, *corners: tuple[float, float]) -> None:
        colour, width, style = {
            Flow.IDLE: (theme().border, 1.5, Qt.PenStyle.SolidLine),
            Flow.CARRYING: (theme().muted, 2.5, Qt.PenStyle.SolidLine),
            Flow.ON_AIR: (paint(Tone.GOOD).strong, 4, Qt.PenStyle.SolidLine),
            Flow.SENSING: (theme().muted, 1.5, Qt.PenStyle.DashLine),
        }[flow]
        if flow is Flow.ON_AIR and self.picture.on_air:
            transmitter = self.picture.boxes[_TRANSMITTERS, self.picture.on_air - 1]
            colour = paint(transmitter.state.tone).strong
        painter.setPen(QPen(QColor(colour), width, style, j=Qt.PenJoinStyle.RoundJoin))
        painter.drawPolyline([QPointF(x * self.width(), y) for x, y in corners])

    def _draw_supply(self, painter: QPainter) -> None:
        if (_SUPPLY, 0) not in self.picture.boxes:
            return
        on_battery, bus = self.picture.on_battery, (_SUPPLY[1] + _TRANSMITTERS[0]) / 2
        for row, y in enumerate(_ROW_MIDDLES):
            feeding = on_battery is not None and on_battery == bool(row)
            self._draw_line(
                painter, Flow.CARRYING if feeding else Flow.IDLE, (_SUPPLY[1], y), (bus, y)
            )
        upper, lower = _ROW_MIDDLES
        corners = ((_TRANSMITTERS[0], upper), (bus, upper), (bus, lower), (_TRANSMITTERS[0], lower))
        self._draw_line(painter, Flow.IDLE if on_battery is None else Flow.CARRYING, *corners)

    def _draw_switch(self, painter: QPainter) -> None:
        picture, (upper, lower) = self.picture, _ROW_MIDDLES
        left, right = (edge * self.width() for edge in _SWITCH)
        case = QRectF(round(left), upper - 14, round(right - left), lower - upper + 28)
        draw_panel(painter, case, Tone.UNKNOWN if picture.on_air is None else Tone.PLAIN)
        painter.setFont(font(11))
        painter.setPen(QColor(theme().muted))
        caption = QRectF(left - 30, case.top() - 20, case.width() + 60, 18)
        painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, tr("Transfer switch"))
        inner = (_SWITCH[0] + 0.014, _SWITCH[1] - 0.014)
        for y in _ROW_MIDDLES:
            self._draw_line(painter, Flow.IDLE, (_TRANSMITTERS[1], y), (inner[0], y))
            self._draw_line(painter, Flow.IDLE, (inner[1], y), (_OUTPUTS[0], y))
        if picture.on_air:
            spare = Flow.CARRYING if picture.on_load else Flow.IDLE
            for flow, start, end in (
                (spare, _ROW_MIDDLES[2 - picture.on_air], lower),
                (Flow.ON_AIR, _ROW_MIDDLES[picture.on_air - 1], upper),
            ):
                xs = (_TRANSMITTERS[1], *inner, _OUTPUTS[0])
                self._draw_line(painter, flow, *zip(xs, (start, start, end, end), strict=True))
        painter.setPen(QPen(QColor(theme().muted), 1.5))
        painter.setBrush(QColor(theme().surface))
        for x in inner:
            for y in _ROW_MIDDLES:
                painter.drawEllipse(QPointF(x * self.width(), y), 3.5, 3.5)

    def _draw_sensing(self, painter: QPainter) -> None:
        between = (_OUTPUTS[1] + _MONITORS[0]) / 2
        flow = Flow.SENSING if self.picture.on_air else Flow.IDLE
        for row, y in enumerate(_ROW_MIDDLES):
            if (_MONITORS, row) in self.picture.boxes:
                start = _ROW_MIDDLES[self.picture.monitors_on_load[row]]
                start += 0 if start == y else 14
                path = ((_OUTPUTS[1], start), (between, start), (between, y), (_MONITORS[0], y))
                self._draw_line(painter, flow, *path)


def _draw_box(painter: QPainter, area: QRectF, box: Box) -> None:
    draw_panel(painter, area, box.state.tone)
    line = QRectF(area.left() + 8, area.top() + 4, area.width() - 14, 19)
    draw_text(painter, line, box.title, theme().text, 12)
    if box.tag:
        painter.setFont(font(11, bold=True))
        painter.setPen(QColor(theme().accent))
        painter.drawText(line, RIGHT_ALIGNED, box.tag)
    draw_state(painter, line.translated(0, 20), box.state)
    draw_text(painter, line.translated(0, 39), box.detail, theme().muted, 12)
