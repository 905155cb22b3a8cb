"""Saves a report atomically, in the format that the file's suffix names."""

from pathlib import Path
from typing import TYPE_CHECKING

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.reports.document import Report

SUFFIXES = (".pdf", ".xlsx")
MAX_ROWS = 50_000  # some 1,300 pages


def check_name(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(tr("{path}: end a report's name with .pdf or .xlsx.", path=path))


def save_report(report: "Report", path: Path) -> None:
    """Page numbers and other fixed text are in the current language."""
    from rmmconsole.history.export.output_file import atomic_user_file
    from rmmconsole.reports.document import ReportTable

    check_name(path)
    rows = sum(len(block.rows) for block in report.blocks if isinstance(block, ReportTable))
    if rows > MAX_ROWS:
        raise InputError(
            tr(
                "{path}: {count:,} rows, where a report takes {most:,}. Choose a shorter period.",
                path=path,
                count=rows,
                most=MAX_ROWS,
            )
        )
    with atomic_user_file(path) as draft:
        if path.suffix.lower() == ".pdf":
            from rmmconsole.reports.pdf import pdf_bytes

            draft.write_bytes(pdf_bytes(report))
        else:
            from rmmconsole.reports.xlsx import xlsx_bytes

            draft.write_bytes(xlsx_bytes(report))
