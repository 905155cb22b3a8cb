"""A vector picture of strokes and text, which each writer draws in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

XY = tuple[float, float]  # from the top left corner
TEXT_HEIGHT = 11


class Ink(Enum):
    """The roles of colours. Each value is the colour on paper."""

    GRID = "#dde1e7"
    MUTED = "#5d6675"
    TEXT = "#1a1f27"
    FIRST = "#1b64c0"
    LIMIT = "#1f5fae"
    SECOND = "#9b4a9e"
    THIRD = "#0b7f86"
    PASS = "#17803d"
    WARNING = "#c07f00"
    FAIL = "#c9221e"
    UNKNOWN = "#865300"


@dataclass(frozen=True)
class Stroke:
    points: Sequence[XY]
    ink: Ink
    width: float = 1  # 0 draws no outline
    dashed: bool = False
    fill: float = 0  # opacity, from 0 to 1


@dataclass(frozen=True)
class Text:
    at: XY  # y is the text's vertical middle
    text: str
    ink: Ink = Ink.MUTED
    anchor: float = 0.5  # 0 is its left end and 1 its right


@dataclass(frozen=True)
class Bitmap:
    at: XY  # its top left corner
    size: XY
    png: bytes


@dataclass(frozen=True)
class Picture:
    """About 700 units fill the width of an upright page; a larger picture is shrunk to fit."""

    width: float
    height: float
    strokes: Sequence[Stroke]
    texts: Sequence[Text]
    bitmaps: Sequence[Bitmap] = ()  # drawn first


def text_width(text: str) -> float:
    """An estimate that does not depend on the font."""
    return sum(TEXT_HEIGHT * (0.57 if letter < "\u2e80" else 1) for letter in text)
