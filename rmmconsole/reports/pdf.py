"""A report on A4 pages. All measures are in points."""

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
_HEAD_GROUND = "#eef0f3"
_SIGNATURE_HEIGHT = 34


@dataclass(frozen=True)
class _Box:
    text: str
    kind: TypeStyle
    ground: str | None = None
    right: bool = False


def pdf_bytes(report: Report) -> bytes:
    pages = _Pages(report)
    pages.put_title()
    for block, following in zip(report.blocks, [*report.blocks[1:], None], strict=False):
        pages.put(block, following)
    pages.put_signatures()
    return pages.finish()


def _box(cell: Cell, kind: TypeStyle, right: bool = False) -> _Box:
    if isinstance(cell, MarkedCell):
        colour, ground = MARK_COLOURS[cell.mark]
        return _Box(cell_text(cell), TypeStyle(kind.size, True, colour), ground, right)
    return _Box(cell_text(cell), kind, right=right)


def _shared(least: list[float], most: list[float], room: float) -> list[float]:
    """Narrow columns get all that they want, and only the widest wrap."""
    if sum(most) <= room:
        return [width * room / sum(most) for width in most]
    if sum(least) >= room:
        least, most = [0] * len(least), least
    low, high = 0.0, room
    for _ in range(30):
        cap = (low + high) / 2
        widths = [max(small, min(large, cap)) for small, large in zip(least, most, strict=True)]
        low, high = (low, cap) if sum(widths) > room else (cap, high)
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
        self._type = Typesetter(pdf)
        self._width, self._bottom = pdf.w - 2 * _MARGIN, pdf.h - _FOOT
        self._y = 0.0
        self._new_page()

    def put_title(self) -> None:
        self._lines(self._report.title, _TITLE)
        self._lines(self._report.station, TypeStyle(11, colour=Ink.MUTED.value))
        self._y += _GAP
        if self._report.simulated:
            self._banner(simulated_text(), SIMULATED_COLOUR, "#f0e9fa")
            self._y += _GAP

    def put(self, block: Block, following: Block | None) -> None:
        match block:
            case Heading(text):
                self._need(30 + self._least_height(following))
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

    def put_signatures(self) -> None:
        roles = self._report.signatures
        self._need(_SIGNATURE_HEIGHT * len(roles))
        indent = 10 + max((self._type.width(role, _BODY) for role in roles), default=0)
        date_x = _MARGIN + 0.68 * self._width
        for role in roles:
            self._y += _SIGNATURE_HEIGHT
            self._type.put(_MARGIN, self._y - 6, role, _BODY)
            self._rule(_MARGIN + indent, date_x - 16, Ink.MUTED)
            self._type.put(date_x, self._y - 6, tr("Date"), _BODY)
            self._rule(date_x + 30, _MARGIN + self._width, Ink.MUTED)

    def finish(self) -> bytes:
        pdf, count = self._pdf, self._pdf.page
        for number in range(1, count + 1):
            pdf.page = number
            # fpdf2 leaves out a change of font that it believes to be in force already.
            pdf.current_font_is_set_on_page = False
            place = tr("Page {number} of {count}", number=number, count=count)
            self._type.put(_MARGIN, pdf.h - 30, self._report.imprint, _SMALL)
            self._type.put(_MARGIN + self._width, pdf.h - 30, place, _SMALL, 1)
        return bytes(pdf.output() or b"")

    def _new_page(self) -> None:
        self._pdf.add_page()
        self._y = _TOP
        if self._pdf.page > 1:
            name = f"{self._report.title} · {self._report.station}"
            self._type.put(
                _MARGIN, 34, self._type.shortened(name, _SMALL, self._width - 80), _SMALL
            )
        if self._report.simulated:
            kind = TypeStyle(9, True, SIMULATED_COLOUR)
            self._type.put(_MARGIN + self._width, 34, tr("SIMULATED"), kind, 1)

    def _need(self, height: float) -> bool:
        turns = self._y + height > self._bottom and self._y > _TOP
        if turns:
            self._new_page()
        return turns

    def _least_height(self, block: Block | None) -> float:
        """Of what must stand on the same page as the heading above it."""
        if isinstance(block, Picture):
            return block.height * self._scale(block)
        return block.height * _PICTURE_SCALE if isinstance(block, Plot) else 60

    def _rule(self, left: float, right: float, ink: Ink) -> None:
        self._pdf.set_draw_color(ink.value)
        self._pdf.set_line_width(0.5)
        self._pdf.line(left, self._y, right, self._y)

    def _lines(self, text: str, kind: TypeStyle) -> None:
        for line in self._type.wrap(text, kind, self._width):
            self._need(kind.leading)
            self._type.put(_MARGIN, self._y + kind.leading / 2, line, kind)
            self._y += kind.leading

    def _banner(self, text: str, colour: str, ground: str) -> None:
        self._row([_Box(text, TypeStyle(10, True, colour), ground)], [self._width])

    def _facts(self, facts: Facts) -> None:
        kind = replace(_BODY, colour=Ink.MUTED.value)
        names = max((self._type.width(name, kind) for name, _ in facts.pairs), default=0)
        first = min(names + 24, self._width / 2)
        for name, value in facts.pairs:
            self._row([_Box(name, kind), _box(value, _BODY)], [first, self._width - first], pad=1.5)

    def _table(self, table: ReportTable) -> None:
        places = range(len(table.columns))
        right = table.numeric_columns
        bold = replace(_CELL, bold=True)
        head = [_Box(table.columns[place], bold, _HEAD_GROUND, right[place]) for place in places]
        rows = [[_box(row[place], _CELL, right[place]) for place in places] for row in table.rows]
        least, most = [], []
        for column in zip(head, *rows, strict=True):
            boxes = set(column)
            word = max(self._type.least_width(box.text, box.kind) for box in boxes)
            lines = ((line, box.kind) for box in boxes for line in box.text.split("\n"))
            least.append(2 * _PAD + min(word, self._width / 4))
            most.append(2 * _PAD + max(self._type.width(*line) for line in lines))
        widths = _shared(least, most, self._width)
        self._need(60)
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
        """A row is kept whole, unless it is too long for that."""
        wrapped = [
            self._type.wrap(box.text, box.kind, width - 2 * _PAD)
            for box, width in zip(boxes, widths, strict=True)
        ]
        leading, count, done = boxes[0].kind.leading, max(map(len, wrapped)), 0
        while done < count:
            if self._need(min(count - done, 12) * leading + 2 * pad):
                on_new_page()
            fitting = max(1, min(count - done, int((self._bottom - self._y - 2 * pad) / leading)))
            x, height = float(_MARGIN), fitting * leading + 2 * pad
            for box, width, lines in zip(boxes, widths, wrapped, strict=True):
                if box.ground:
                    self._pdf.set_fill_color(box.ground)
                    self._pdf.rect(x, self._y + 0.25, width, height - 0.25, "F")
                at = x + width - _PAD if box.right else x + _PAD
                for number, line in enumerate(lines[done : done + fitting]):
                    middle = self._y + pad + (number + 0.5) * leading
                    self._type.put(at, middle, line, box.kind, box.right)
                x += width
            self._y, done = self._y + height, done + fitting

    def _scale(self, picture: Picture) -> float:
        tallest = self._bottom - _TOP - 40
        return min(_PICTURE_SCALE, self._width / picture.width, tallest / picture.height)

    def _picture(self, picture: Picture) -> None:
        pdf, scale = self._pdf, self._scale(picture)
        self._need(picture.height * scale)
        left, top = _MARGIN + (self._width - picture.width * scale) / 2, self._y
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
            kind = TypeStyle(TEXT_HEIGHT * scale, colour=text.ink.value)
            x, y = text.at
            self._type.put(left + x * scale, top + y * scale, text.text, kind, text.anchor)
        self._y += picture.height * scale
