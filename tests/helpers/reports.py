"""Reads saved reports back, with libraries that had no part in writing the PDF."""

from openpyxl import load_workbook
from pypdf import PdfReader


def pdf_pages(path):
    # pypdf, unlike poppler and PDFium, reads the two-byte codes of a CFF font a byte at a time.
    texts = (page.extract_text().replace("\0", "") for page in PdfReader(path).pages)
    return [" ".join(text.split()) for text in texts]


def pdf_text(path):
    return " ".join(pdf_pages(path))


def xlsx_rows(path, sheet=0):
    rows = load_workbook(path).worksheets[sheet].iter_rows(values_only=True)
    return [[cell for cell in row if cell is not None] for row in rows]
