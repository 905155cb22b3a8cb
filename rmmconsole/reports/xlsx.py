"""Writes a report as a workbook: one sheet for the document, and one for its plot data."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from io import BytesIO

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from rmmconsole.reports.document import (
    MARK_COLOURS,
    SIMULATED_COLOUR,
    Block,
    Cell,
    Facts,
    Heading,
    MarkedCell,
    Number,
    Paragraph,
    Report,
    ReportTable,
    cell_text,
    local_time,
    printable,
    simulated_text,
    spaced,
)
from rmmconsole.reports.picture import TEXT_HEIGHT, Ink, Picture, text_width
from rmmconsole.reports.plot import Plot, plot_picture
from rmmconsole.reports.raster import png_of
from rmmconsole.support.i18n import tr

_MIN_WIDTH, _WIDEST_COLUMN = 100, 60  # in digits, as Excel counts
_ROW_PIXELS, _LINE_POINTS, _TALLEST_ROW = 20, 16.5, 409
_LEFT, _RIGHT = Alignment("left", "top", wrap_text=True), Alignment("right", "top", indent=1)
_RULE = Border(bottom=Side("thin", Ink.GRID.value[1:]))
_HEAD_BACKGROUND = PatternFill("solid", "eef0f3")


def xlsx_bytes(report: Report) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.title = "RMM Console", printable(report.title)
    _Sheet(book.create_sheet(tr("Report")), report, report.blocks).add_signatures()
    if plots := [block for block in report.blocks if isinstance(block, Plot)]:
        _Sheet(book.create_sheet(tr("Plot data")), report, [_plot_data(plots, report)])
    out = BytesIO()
    book.save(out)
    return out.getvalue()


def _plot_data(plots: list[Plot], report: Report) -> ReportTable:
    rows: list[list[Cell]] = [
        [plot.y_label, curve.name, x if plot.x_label else local_time(round(x), report.zone), y]
        for plot in plots
        for curve in plot.curves
        for x, y in curve.points
        if curve.name and y is not None and math.isfinite(x + y)
    ]
    return ReportTable([tr("Plot"), tr("Curve"), "x", "y"], rows)


def _digits_wide(text: str) -> float:
    return 3 + max(text_width(line) for line in text.split("\n")) / (0.54 * TEXT_HEIGHT)


def _column_widths(blocks: Sequence[Block]) -> list[float]:
    rows: list[Sequence[Cell]] = [[tr("Reviewed by"), ""]]
    for block in blocks:
        if isinstance(block, ReportTable):
            rows += [block.columns, *block.rows]
        elif isinstance(block, Facts):
            rows += [[name] for name, _ in block.pairs]
    widths = [10.0] * max(map(len, rows))
    for row in rows:
        for place, cell in enumerate(row):
            widths[place] = max(widths[place], min(_WIDEST_COLUMN, _digits_wide(cell_text(cell))))
    return [width * max(1, _MIN_WIDTH / sum(widths)) for width in widths]


def _set_cell(target: SheetCell, cell: Cell) -> None:
    match cell:
        case Number(value, digits, unit) if math.isfinite(value):
            target.value = value
            suffix = "".join(f"\\{letter}" for letter in printable(spaced(unit[:40])))
            target.number_format = f"{0:.{digits}f}{suffix}"
        case int() | float() if math.isfinite(cell):
            target.value = cell
        case datetime():
            target.value = cell.replace(tzinfo=None)
            target.number_format = "yyyy-mm-dd hh:mm:ss"
        case date() | None:
            target.value = cell
        case _:
            target.value = cell_text(cell)
            target.data_type = "s"  # openpyxl would take a leading = for a formula
            target.quotePrefix = target.value.startswith(("=", "+", "-", "@"))
    if isinstance(cell, MarkedCell):
        colour, background = MARK_COLOURS[cell.mark]
        target.font, target.fill = _font(True, colour), PatternFill("solid", background[1:])


def _font(bold: bool = False, colour: str = Ink.TEXT.value, size: int = 11) -> Font:
    return Font("Calibri", size, bold, color=colour[1:])


class _Sheet:
    def __init__(self, sheet: Worksheet, report: Report, blocks: Sequence[Block]) -> None:
        self._sheet, self._report, self._row = sheet, report, 0
        self._widths = _column_widths(blocks)
        for place, width in enumerate(self._widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        self._set_up_printing()
        self._add_row([report.title], _font(True, size=16))
        self._add_row([report.station], _font(size=12))
        self._add_row([report.imprint], _font(colour=Ink.MUTED.value))
        if report.simulated:
            self._add_row([simulated_text()], _font(True, SIMULATED_COLOUR))
        self._row += 1
        for block in blocks:
            self._add_block(block)
            self._row += not isinstance(block, Heading)

    def add_signatures(self) -> None:
        for role in self._report.signatures:
            self._row += 1
            self._add_row([role, f"{'_' * 32}    {tr('Date')} {'_' * 16}"])

    def _set_up_printing(self) -> None:
        sheet = self._sheet
        sheet.sheet_view.showGridLines = False
        sheet.page_setup.paperSize = 9  # A4
        sheet.page_setup.orientation = "landscape" if self._report.landscape else "portrait"
        sheet.page_setup.fitToPage, sheet.page_setup.fitToHeight = True, 0
        assert sheet.oddFooter is not None and sheet.oddHeader is not None
        sheet.oddFooter.right.text = tr("Page {number} of {count}", number="&P", count="&N")
        if self._report.simulated:
            sheet.oddHeader.right.text = tr("SIMULATED")

    def _add_block(self, block: Block) -> None:
        match block:
            case Heading(text):
                self._add_row([text], _font(True, size=13))
            case Paragraph(text, mark, small):
                muted = _font(colour=Ink.MUTED.value) if small else None
                self._add_row([MarkedCell(text, mark) if mark else text], muted)
            case Facts(pairs):
                for pair in pairs:
                    self._add_row(pair)
            case ReportTable(columns, rows):
                right = block.numeric_columns
                for cell in self._add_row(columns, _font(True), right):
                    cell.fill = _HEAD_BACKGROUND
                for row in rows:
                    self._add_row(row, right=right)
            case Plot():
                self._add_picture(plot_picture(block, 700, self._report.zone))
            case Picture():
                self._add_picture(block)

    def _add_row(
        self, cells: Sequence[Cell], font: Font | None = None, right: Sequence[bool] = ()
    ) -> list[SheetCell]:
        """A table's row gives `right`, its alignments. In other rows the last cell spans the
        rest."""
        self._row += 1
        widths, made, lines = self._widths[: len(cells)], [], 1
        if not right:
            widths[-1] = sum(self._widths[len(cells) - 1 :])
        for place, (cell, width) in enumerate(zip(cells, widths, strict=True), 1):
            target = self._sheet.cell(self._row, place)
            assert isinstance(target, SheetCell)
            target.alignment = _RIGHT if right and right[place - 1] else _LEFT
            if font:
                target.font = font
            if right:
                target.border = _RULE
            _set_cell(target, cell)
            made.append(target)
            parts = cell_text(cell).split("\n")
            lines = max(lines, sum(math.ceil(_digits_wide(part) / width) for part in parts))
        if not right:
            self._sheet.merge_cells(None, self._row, len(cells), self._row, len(self._widths))
        # Not every spreadsheet fits a row to its text, and none does for merged cells.
        height = lines * _LINE_POINTS * (font.sz / 11 if font and font.sz else 1)
        self._sheet.row_dimensions[self._row].height = min(_TALLEST_ROW, height)
        return made

    def _add_picture(self, picture: Picture) -> None:
        image = Image(png_of(picture))
        image.width, image.height = round(picture.width), round(picture.height)
        self._sheet.add_image(image, f"A{self._row + 1}")
        self._row += math.ceil(picture.height / _ROW_PIXELS)
