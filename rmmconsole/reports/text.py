"""Writes a report as lines for a terminal. Plots and signatures are left out."""

from collections.abc import Iterable, Iterator, Sequence
from unicodedata import east_asian_width

from rmmconsole.reports.document import (
    Block,
    Cell,
    Facts,
    Heading,
    Paragraph,
    Report,
    ReportTable,
    cell_text,
    simulated_text,
)

_WIDEST_COLUMN = 60  # a longer cell pushes only its own row along


def text_lines(report: Report) -> Iterator[str]:
    yield f"{report.title}: {report.station}"
    if report.simulated:
        yield simulated_text()
    yield from block_lines(report.blocks)


def block_lines(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        match block:
            case Heading(text):
                yield from ("", text)
            case Paragraph(text):
                yield text
            case Facts(pairs):
                yield from _aligned(pairs)
            case ReportTable(columns, rows):
                yield from _aligned([columns, *rows])


def text_width(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def _aligned(rows: Sequence[Sequence[Cell]]) -> Iterator[str]:
    texts = [[cell_text(cell).replace("\n", " / ") for cell in row] for row in rows]
    widths = [
        min(_WIDEST_COLUMN, max(map(text_width, column))) for column in zip(*texts, strict=True)
    ]
    for row in texts:
        cells = (
            text + " " * (most - text_width(text)) for text, most in zip(row, widths, strict=True)
        )
        yield ("  " + "  ".join(cells)).rstrip()
