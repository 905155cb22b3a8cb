"""Measures, wraps and sets text in a PDF, each letter in the first font that has it.

fpdf2's own cells read markup, cannot carry a table's row over a page, and take seconds to wrap a
long table, so only its plainest drawing is used.
"""

import re
from dataclasses import dataclass
from itertools import groupby

from fpdf import FPDF
from fpdf.fonts import CORE_FONTS_CHARWIDTHS, TTFFont

from rmmconsole.reports.document import printable
from rmmconsole.reports.fonts import Face, Script, find_face, is_chinese
from rmmconsole.reports.picture import Ink
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

# Chinese breaks between any two letters, but keeps its brackets and stops with their neighbours.
_WORD = re.compile(
    r"[（“《]*(?:[\u2e80-\u9fff]|[^ \u2e80-\u9fff\uff00-\uffef“]+|.)[，。、；：！？）”》]* *"
)
# For a computer with no fonts at all, where only the Latin-1 of PDF's own Helvetica is left.
_LATIN1_SUBSTITUTES = {
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "–": "-",
    "—": "-",
    "…": "...",
    "→": "->",
    "μ": "µ",
}
_BUILT_IN = "helvetica"


@dataclass(frozen=True)
class TypeStyle:
    size: float  # in points
    bold: bool = False
    colour: str = Ink.TEXT.value

    @property
    def leading(self) -> float:
        return 1.4 * self.size


@dataclass(frozen=True)
class _Glyph:
    family: str
    text: str
    width: float  # at size 1


class Typesetter:
    def __init__(self, pdf: FPDF) -> None:
        self._pdf = pdf
        self._fonts: dict[Face, TTFFont] = {}
        self._glyphs: dict[tuple[str, bool], _Glyph] = {}

    def width(self, text: str, style: TypeStyle) -> float:
        return style.size * sum(self._glyph(letter, style.bold).width for letter in text)

    def min_width(self, text: str, style: TypeStyle) -> float:
        """The width of the longest word."""
        words = _WORD.findall(text.replace("\n", " "))
        return max((self.width(word.rstrip(), style) for word in words), default=0)

    def wrap(self, text: str, style: TypeStyle, room: float) -> list[str]:
        lines = []
        for paragraph in printable(text).split("\n"):
            line, used = "", 0.0
            for word in _WORD.findall(paragraph):
                for part in word if self.width(word.rstrip(), style) > room + 0.01 else [word]:
                    if line and used + self.width(part.rstrip(), style) > room + 0.01:
                        lines.append(line.rstrip())
                        line, used = "", 0.0
                    line, used = line + part, used + self.width(part, style)
            lines.append(line.rstrip())
        return lines

    def shortened(self, text: str, style: TypeStyle, room: float) -> str:
        first, *more = self.wrap(text, style, room - style.size)
        return f"{first}…" if more else first

    def draw(self, x: float, middle: float, text: str, style: TypeStyle, anchor: float = 0) -> None:
        text = printable(text).replace("\n", " ")
        x -= anchor * self.width(text, style)
        self._pdf.set_text_color(style.colour)
        glyphs = (self._glyph(letter, style.bold) for letter in text)
        for family, group in groupby(glyphs, lambda glyph: glyph.family):
            run = list(group)
            self._pdf.set_font(
                family, "B" if style.bold and family == _BUILT_IN else "", style.size
            )
            self._pdf.text(x, middle + 0.36 * style.size, "".join(glyph.text for glyph in run))
            x += style.size * sum(glyph.width for glyph in run)

    def _glyph(self, letter: str, bold: bool) -> _Glyph:
        if (letter, bold) not in self._glyphs:
            self._glyphs[letter, bold] = self._find(letter, bold)
        return self._glyphs[letter, bold]

    def _find(self, letter: str, bold: bool) -> _Glyph:
        for face in filter(None, (find_face(script, bold) for script in Script)):
            font = self._font(face)
            if ord(letter) in font.cmap:
                return _Glyph(font.fontkey, letter, font.cw[ord(letter)] / 1000)
        if is_chinese(letter) and not find_face(Script.CHINESE):
            raise InputError(
                tr(
                    "The report holds Chinese, and this computer has no Chinese font. Install "
                    "one (on Windows, the optional feature Chinese (Simplified) Supplemental "
                    "Fonts; on Debian or Ubuntu, fonts-noto-cjk), or save the report as .xlsx."
                )
            )
        text = _LATIN1_SUBSTITUTES.get(letter, letter if letter <= "\xff" else "?")
        widths = CORE_FONTS_CHARWIDTHS[_BUILT_IN + ("B" if bold else "")]
        return _Glyph(_BUILT_IN, text, sum(widths[each] for each in text) / 1000)

    def _font(self, face: Face) -> TTFFont:
        if face not in self._fonts:
            family = f"face{len(self._fonts)}"
            self._pdf.add_font(family, "", face.path, collection_font_number=face.number)
            font = self._pdf.fonts[family]
            assert isinstance(font, TTFFont)
            self._fonts[face] = font
        return self._fonts[face]
