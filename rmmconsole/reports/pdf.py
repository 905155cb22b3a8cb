"""Writes a report as a PDF of A4 pages. All lengths are in points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fpdf import FPDF

from rmmconsole.reports.document import (
    MARK_COLOURS,
    SIMULATED_COLOUR,
    Block,
    Cell,
    Facts,
    Heading,
    MarkedCell,
    Paragraph,
    Report,
    ReportTable,
    cell_text,
    printable,
    simulated_text,
)
from rmmconsole.reports.picture import TEXT_HEIGHT, Ink, Picture
from rmmconsole.reports.plot import Plot, plot_picture
from rmmconsole.reports.typesetting import Typesetter, TypeStyle
from rmmconsole.support.clock import as_datetime
from rmmconsole.support.i18n import language, tr

_MARGIN, _TOP, _FOOT, _PAD, _GAP = 44, 56, 52, 4, 9
_PICTURE_SCALE = 0.725
_TITLE, _HEADING = TypeStyle(17, True), TypeStyle(11.5, True)
_BODY, _CELL, _SMALL = TypeStyle(9.5), TypeStyle(8.5), TypeStyle(8, colour=Ink.MUTED.value)
_HEAD_BACKGROUND = "#eef0f3"
_SIGNATURE_HEIGHT = 34


@dataclass(frozen=True)
class _Box:
    text: str
    style: TypeStyle
    background: str | None = None
    right: bool = False


def pdf_bytes(report: Report) -> bytes:
    pages = _Pages(report)
    pages.draw_title()
    for block, following in zip(report.blocks, [*report.blocks[1:], None], strict=False):
        pages.draw(block, following)
    pages.draw_signatures()
    return pages.finish()


def _box(cell: Cell, style: TypeStyle, right: bool = False) -> _Box:
    if isinstance(cell, MarkedCell):
        colour, background = MARK_COLOURS[cell.mark]
        return _Box(cell_text(cell), TypeStyle(style.size, True, colour), background, right)
    return _Box(cell_text(cell), style, right=right)


def _column_widths(least: list[float], most: list[float], available: float) -> list[float]:
    """Narrow columns get their full width, and only the widest wrap."""
    if sum(most) <= available:
        return [width * available / sum(most) for width in most]
    if sum(least) >= available:
        least, most = [0] * len(least), least
    low, high = 0.0, available
    for _ in range(30):
        cap = (low + high) / 2
        widths = [max(small, min(large, cap)) for small, large in zip(least, most, strict=True)]
        low, high = (low, cap) if sum(widths) > available else (cap, high)
    return widths


class _Pages:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._pdf = pdf = FPDF("landscape" if report.landscape else "portrait", "pt", "A4")
        pdf.set_auto_page_break(False)
        pdf.alias_nb_pages("")
        pdf.set_title(printable(report.title))
        pdf.set_creator("RMM Console")
        pdf.set_creation_date(as_datetime(report.made_ms))
        pdf.set_lang(language().value)
        self._text = Typesetter(pdf)
        self._width, self._bottom = pdf.w - 2 * _MARGIN, pdf.h - _FOOT
        self._y = 0.0
        self._new_page()

    def draw_title(self) -> None:
        self._lines(self._report.title, _TITLE)
        self._lines(self._report.station, TypeStyle(11, colour=Ink.MUTED.value))
        self._y += _GAP
        if self._report.simulated:
            self._banner(simulated_text(), SIMULATED_COLOUR, "#f0e9fa")
            self._y += _GAP

    def draw(self, block: Block, following: Block | None) -> None:
        match block:
            case Heading(text):
                self._make_room(30 + self._min_height(following))
                self._y += 4
                self._lines(text, _HEADING)
                self._y -= _GAP - 3
            case Paragraph(text, mark, small):
                if mark:
                    self._banner(text, *MARK_COLOURS[mark])
                else:
                    self._lines(text, _SMALL if small else _BODY)
            case Facts():
                self._facts(block)
            case ReportTable():
                self._table(block)
            case Plot():
                self._picture(plot_picture(block, self._width / _PICTURE_SCALE, self._report.zone))
            case Picture():
                self._picture(block)
        self._y += _GAP

    def draw_signatures(self) -> None:
        roles = self._report.signatures
        self._make_room(_SIGNATURE_HEIGHT * len(roles))
        indent = 10 + max((self._text.width(role, _BODY) for role in roles), default=0)
        date_x = _MARGIN + 0.68 * self._width
        for role in roles:
            self._y += _SIGNATURE_HEIGHT
            self._text.draw(_MARGIN, self._y - 6, role, _BODY)
            self._rule(_MARGIN + indent, date_x - 16, Ink.MUTED)
            self._text.draw(date_x, self._y - 6, tr("Date"), _BODY)
            self._rule(date_x + 30, _MARGIN + self._width, Ink.MUTED)

    def finish(self) -> bytes:
        pdf, count = self._pdf, self._pdf.page
        for number in range(1, count + 1):
            pdf.page = number
            # fpdf2 leaves out a change of font that it believes to be in force already.
            pdf.current_font_is_set_on_page = False
            place = tr("Page {number} of {count}", number=number, count=count)
            self._text.draw(_MARGIN, pdf.h - 30, self._report.imprint, _SMALL)
            self._text.draw(_MARGIN + self._width, pdf.h - 30, place, _SMALL, 1)
        return bytes(pdf.output() or b"")

    def _new_page(self) -> None:
        self._pdf.add_page()
        self._y = _TOP
        if self._pdf.page > 1:
            name = f"{self._report.title} · {self._report.station}"
            name = self._text.shortened(name, _SMALL, self._width - 80)
            self._text.draw(_MARGIN, 34, name, _SMALL)
        if self._report.simulated:
            style = TypeStyle(9, True, SIMULATED_COLOUR)
            self._text.draw(_MARGIN + self._width, 34, tr("SIMULATED"), style, 1)

    def _make_room(self, height: float) -> bool:
        is_full = self._y + height > self._bottom and self._y > _TOP
        if is_full:
            self._new_page()
        return is_full

    def _min_height(self, block: Block | None) -> float:
        """The height of a block's first part, which must share a page with its heading."""
        if isinstance(block, Picture):
            return block.height * self._scale(block)
        return block.height * _PICTURE_SCALE if isinstance(block, Plot) else 60

    def _rule(self, left: float, right: float, ink: Ink) -> None:
        self._pdf.set_draw_color(ink.value)
        self._pdf.set_line_width(0.5)
        self._pdf.line(left, self._y, right, self._y)

    def _lines(self, text: str, style: TypeStyle) -> None:
        for line in self._text.wrap(text, style, self._width):
            self._make_room(style.leading)
            self._text.draw(_MARGIN, self._y + style.leading / 2, line, style)
            self._y += style.leading

    def _banner(self, text: str, colour: str, background: str) -> None:
        self._row([_Box(text, TypeStyle(10, True, colour), background)], [self._width])

    def _facts(self, facts: Facts) -> None:
        style = replace(_BODY, colour=Ink.MUTED.value)
        names = max((self._text.width(name, style) for name, _ in facts.pairs), default=0)
        first = min(names + 24, self._width / 2)
        for name, value in facts.pairs:
            self._row(
                [_Box(name, style), _box(value, _BODY)], [first, self._width - first], pad=1.5
            )

    def _table(self, table: ReportTable) -> None:
        places = range(len(table.columns))
        right = table.numeric_columns
        bold = replace(_CELL, bold=True)
        head = [
            _Box(table.columns[place], bold, _HEAD_BACKGROUND, right[place]) for place in places
        ]
        rows = [[_box(row[place], _CELL, right[place]) for place in places] for row in table.rows]
        least, most = [], []
        for column in zip(head, *rows, strict=True):
            boxes = set(column)
            word = max(self._text.min_width(box.text, box.style) for box in boxes)
            lines = ((line, box.style) for box in boxes for line in box.text.split("\n"))
            least.append(2 * _PAD + min(word, self._width / 4))
            most.append(2 * _PAD + max(self._text.width(*line) for line in lines))
        widths = _column_widths(least, most, self._width)
        self._make_room(60)
        self._row(head, widths)
        for row in rows:
            self._row(row, widths, on_new_page=lambda: self._row(head, widths))
            self._rule(_MARGIN, _MARGIN + self._width, Ink.GRID)

    def _row(
        self,
        boxes: Sequence[_Box],
        widths: Sequence[float],
        pad: float = 3,
        on_new_page: Callable[[], None] = lambda: None,
    ) -> None:
        """Keeps a row on one page, unless it is too long for that."""
        wrapped = [
            self._text.wrap(box.text, box.style, width - 2 * _PAD)
            for box, width in zip(boxes, widths, strict=True)
        ]
        leading, count, done = boxes[0].style.leading, max(map(len, wrapped)), 0
        while done < count:
            if self._make_room(min(count - done, 12) * leading + 2 * pad):
                on_new_page()
            fitting = max(1, min(count - done, int((self._bottom - self._y - 2 * pad) / leading)))
            x, height = float(_MARGIN), fitting * leading + 2 * pad
            for box, width, lines in zip(boxes, widths, wrapped, strict=True):
                if box.background:
                    self._pdf.set_fill_color(box.background)
                    self._pdf.rect(x, self._y + 0.25, width, height - 0.25, "F")
                at = x + width - _PAD if box.right else x + _PAD
                for number, line in enumerate(lines[done : done + fitting]):
                    middle = self._y + pad + (number + 0.5) * leading
                    self._text.draw(at, middle, line, box.style, box.right)
                x += width
            self._y, done = self._y + height, done + fitting

    def _scale(self, picture: Picture) -> float:
        tallest = self._bottom - _TOP - 40
        return min(_PICTURE_SCALE, self._width / picture.width, tallest / picture.height)

    def _picture(self, picture: Picture) -> None:
        pdf, scale = self._pdf, self._scale(picture)
        self._make_room(picture.height * scale)
        left, top = _MARGIN + (self._width - picture.width * scale) / 2, self._y
        for bitmap in picture.bitmaps:
            x, y, width, height = (each * scale for each in (*bitmap.at, *bitmap.size))
            pdf.image(bitmap.png, left + x, top + y, width, height)
        for stroke in (stroke for stroke in picture.strokes if len(stroke.points) > 1):
            points = [(left + x * scale, top + y * scale) for x, y in stroke.points]
            if stroke.fill:
                with pdf.local_context(fill_opacity=stroke.fill, fill_color=stroke.ink.value):
                    pdf.polygon(points, style="F")
            if stroke.width:
                pdf.set_draw_color(stroke.ink.value)
                pdf.set_line_width(stroke.width * scale)
                pdf.set_dash_pattern(*((4, 3) if stroke.dashed else (0, 0)))
                with pdf.local_context(stroke_join_style="round"):
                    pdf.polyline(points)
        pdf.set_dash_pattern()
        for text in picture.texts:
            style = TypeStyle(TEXT_HEIGHT * scale, colour=text.ink.value)
            x, y = text.at
            self._text.draw(left + x * scale, top + y * scale, text.text, style, text.anchor)
        self._y += picture.height * scale
