"""Shapes, labels and axes for the site's charts, shared by the window and the report."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.reports.picture import (
    TEXT_HEIGHT,
    XY,
    Bitmap,
    Ink,
    Picture,
    Stroke,
    Text,
    text_width,
)
from rmmconsole.reports.plot import round_step

INKS = {Grade.PASS: Ink.PASS, Grade.FAIL: Ink.FAIL, Grade.UNKNOWN: Ink.WARNING}


@dataclass
class Drawing:
    width: float
    height: float
    strokes: list[Stroke] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    bitmaps: list[Bitmap] = field(default_factory=list)
    places: dict[int, XY] = field(default_factory=dict)  # of obstacles, by their number
    _taken: list[tuple[float, float, float]] = field(default_factory=list)
    _marked: list[tuple[float, float, float]] = field(default_factory=list)

    def picture(self) -> Picture:
        return Picture(self.width, self.height, self.strokes, self.texts, self.bitmaps)

    def append(self, other: "Drawing") -> None:
        """Adds another drawing on the right."""
        for stroke in other.strokes:
            points = [(x + self.width, y) for x, y in stroke.points]
            self.strokes.append(replace(stroke, points=points))
        self.texts += (replace(t, at=(t.at[0] + self.width, t.at[1])) for t in other.texts)
        self.bitmaps += (replace(b, at=(b.at[0] + self.width, b.at[1])) for b in other.bitmaps)
        self.width += other.width

    def line(self, points: Iterable[XY], ink: Ink, width: float = 1, dashed: bool = False) -> None:
        self.strokes.append(Stroke(list(points), ink, width, dashed))

    def area(self, points: Iterable[XY], ink: Ink, fill: float) -> None:
        corners = list(points)
        self.strokes.append(Stroke([*corners, corners[0]], ink, fill=fill))

    def text(self, at: XY, text: str, ink: Ink = Ink.MUTED, anchor: float = 0.5) -> bool:
        """Returns False, and draws nothing, if it would overlap a text or a mark, or not fit."""
        width = text_width(text)
        left = at[0] - anchor * width
        if left < -2 or left + width > self.width + 2 or not 4 <= at[1] <= self.height - 4:
            return False
        for start, end, y in self._taken:
            if abs(y - at[1]) < TEXT_HEIGHT + 1 and left < end + 3 and start < left + width + 3:
                return False
        for start, end, y in self._marked:
            if abs(y - at[1]) < (TEXT_HEIGHT + end - start) / 2 and left < end < left + width + 8:
                return False
        self._taken.append((left, left + width, at[1]))
        self.texts.append(Text(at, text, ink, anchor))
        return True

    def keep_clear(self, at: XY, size: float = 4) -> None:
        """Keeps later texts off a mark."""
        self._marked.append((at[0] - size, at[0] + size, at[1]))

    def name(self, at: XY, text: str, ink: Ink = Ink.TEXT) -> None:
        """Labels a mark on whichever side has room."""
        (x, y), short = at, text if len(text) <= 22 else f"{text[:21]}…"
        corners = ((6 * side, dy, (1 - side) / 2) for dy in (-11, 11) for side in (1, -1))
        for dx, dy, anchor in ((8, 0, 0), (-8, 0, 1), (0, -13, 0.5), (0, 13, 0.5), *corners):
            if self.text((x + dx, y + dy), short, ink, anchor):
                return

    def mark(self, at: XY, verdict: Grade, size: float = 4) -> None:
        """A cross, a triangle or a dot, so that the verdict does not depend on colour."""
        x, y = at
        if verdict is Grade.FAIL:
            self.line([(x - size, y - size), (x + size, y + size)], Ink.FAIL, 2)
            self.line([(x - size, y + size), (x + size, y - size)], Ink.FAIL, 2)
        elif verdict is Grade.UNKNOWN:
            self.area([(x, y - size), (x + size, y + size), (x - size, y + size)], Ink.WARNING, 1)
        else:
            self.area(circle(at, 0.75 * size, 10), Ink.PASS, 1)


def toward(centre: XY, azimuth_deg: float, radius: float) -> XY:
    angle = math.radians(azimuth_deg)
    return centre[0] + radius * math.sin(angle), centre[1] - radius * math.cos(angle)


def arc(centre: XY, radius: float, from_deg: float, to_deg: float) -> list[XY]:
    steps = max(1, math.ceil((to_deg - from_deg) / 3))
    return [
        toward(centre, from_deg + (to_deg - from_deg) * n / steps, radius) for n in range(steps + 1)
    ]


def circle(centre: XY, radius: float, steps: int = 120) -> list[XY]:
    return [toward(centre, 360 * step / steps, radius) for step in range(steps + 1)]


def dial(size: XY) -> tuple[XY, float]:
    """The centre and the radius of a polar chart."""
    centre = (size[0] / 2, size[1] / 2 - 5)  # a note may stand below
    return centre, max(10, min(centre) - 30)


def compass(drawing: Drawing, right: float = 0) -> tuple[XY, float]:
    """Draws a polar chart with true north up, and keeps some room free on its right."""
    centre, radius = dial((drawing.width - right, drawing.height))
    drawing.line(circle(centre, radius), Ink.MUTED)
    for azimuth_deg in range(0, 360, 30):
        drawing.line([centre, toward(centre, azimuth_deg, radius)], Ink.GRID)
        drawing.text(
            toward(centre, azimuth_deg, radius + 20), f"{azimuth_deg}°" if azimuth_deg else "N"
        )
    return centre, radius


def panorama(drawing: Drawing, low: float, high: float, title: str) -> Callable[[float, float], XY]:
    """Draws axes of azimuth and a value. Returns the mapping onto them, clamped to their range."""
    left, top, right, bottom = 42, 22, drawing.width - 16, drawing.height - 20

    def place(azimuth_deg: float, value: float) -> XY:
        up = (min(max(value, low), high) - low) / (high - low)
        return left + (right - left) * azimuth_deg / 360, bottom - (bottom - top) * up

    drawing.text((4, 9), title, Ink.TEXT, 0)
    for azimuth_deg in range(0, 361, 30):
        drawing.line([place(azimuth_deg, low), place(azimuth_deg, high)], Ink.GRID)
        drawing.text((place(azimuth_deg, low)[0], bottom + 11), f"{azimuth_deg}°")
    step = round_step(high - low, max(2, int((bottom - top) / 24)))
    for count in range(math.ceil(low / step), math.floor(high / step) + 1):
        value = count * step
        drawing.line([place(0, value), place(360, value)], Ink.GRID if count else Ink.MUTED)
        drawing.text((left - 5, place(0, value)[1]), f"{value:.4g}", anchor=1)
    return place
