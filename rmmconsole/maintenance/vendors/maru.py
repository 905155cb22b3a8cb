"""Reads a MARU report file. The model and time come from its contents, never from its name."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from rmmconsole.maintenance.vendors import maru_dme, maru_dvor
from rmmconsole.maintenance.vendors.maru_layout import MaruSheet
from rmmconsole.maintenance.vendors.report import VendorReport
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.kinds.dme import DME
from rmmconsole.navaid.kinds.dvor import DVOR
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text

_FLAGS = re.IGNORECASE | re.MULTILINE
_START = re.compile(r"^[ \t]*(?=<MARU|#[ \t]*saved at)", _FLAGS)
_STAMP = re.compile(r"^[ \t]*#[ \t]*(?:saved at|Date)\b[ \t:]*(.*)", _FLAGS)
_MARK = re.compile(r"<MARU|\[\s*Main\s+Status\s*\]|TXP?\s+Configuration", _FLAGS)
_CLOCK = r"(?P<clock>\d\d?:\d\d:\d\d)"
_TIMES = (
    rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[ T]{_CLOCK}",
    rf"(?:\S+ )?(?P<month>[a-z]{{3}}) (?P<day>\d\d?) (?P<year>\d{{4}}) {_CLOCK}",
)
# strptime's month names would follow the computer's language.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEARS = range(1990, 2100)


@dataclass(frozen=True)
class _Model:
    kind: EquipmentKind
    first_group: str
    sections: tuple[str, ...]
    is_complete: Callable[[MaruSheet], bool]
    read: Callable[[EquipmentKind, MaruSheet, datetime, str], VendorReport]


_MODELS = (
    _Model(DVOR, "TX Configuration", maru_dvor.SECTIONS, maru_dvor.is_complete, maru_dvor.read),
    _Model(DME, "TXP Configuration", maru_dme.SECTIONS, maru_dme.is_complete, maru_dme.read),
)


def is_maru(text: str) -> bool:
    """Whether it is a report or a part of one."""
    return bool(_MARK.search(text))


def not_a_report(path: Path) -> InputError:
    return InputError(
        tr(
            "{path} is not a report of a MARU DVOR or DME. Choose the text file that the "
            "maintenance terminal saved.",
            path=path,
        )
    )


def read_reports(path: Path) -> list[VendorReport]:
    """A file holds one report, or several that were saved or pasted into it."""
    text = _read_text(path).replace("\xa0", " ")  # pasted out of a mail
    starts = [0, *[match.start() for match in _START.finditer(text)][1:], len(text)]
    return [_parse_report(path, text[a:b], text.count("\n", 0, a) + 1) for a, b in pairwise(starts)]


def _read_text(path: Path) -> str:
    """Falls back on the terminal's Korean code page: the values are ASCII in any encoding."""
    try:
        return read_text(path)
    except InputError as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return re.sub(r"\r+\n?", "\n", error.__cause__.object.decode("cp949", "replace"))


def _parse_report(path: Path, text: str, first_line: int) -> VendorReport:
    sheet = MaruSheet(text, first_line)
    model = next((m for m in _MODELS if sheet.group("Main Status", m.first_group).heading), None)
    if model is None:
        raise not_a_report(path)
    missing = [name for name in model.sections if name.casefold() not in sheet.sections]
    if missing or not model.is_complete(sheet):
        # Importing a part would hide the rest, and block a later import of the whole report.
        raise InputError(
            tr(
                "{path} is cut short: [{section}] is missing or unfinished. Save the report again.",
                path=path,
                section=(missing or model.sections[-1:])[0],
            )
        )
    report = model.read(model.kind, sheet, _saved_at(path, text, first_line), text)
    if not any(raw for raw in report.raws.values() if not isinstance(raw, str)):
        raise InputError(
            tr("{path} holds no readings. Connect the terminal, and save it again.", path=path)
        )
    return report


def _saved_at(path: Path, text: str, first_line: int) -> datetime:
    stamp = _STAMP.search(text)
    written = " ".join(stamp[1].split()) if stamp else ""
    for pattern in _TIMES:
        if match := re.fullmatch(pattern, written.lower(), re.IGNORECASE):
            month = _MONTHS.index(match["month"]) + 1 if match["month"] in _MONTHS else None
            numeric = f"{match['year']} {month or match['month']} {match['day']} {match['clock']}"
            try:
                found = datetime.strptime(numeric, "%Y %m %d %H:%M:%S")  # noqa: DTZ007
            except ValueError:
                break
            if found.year in _YEARS:
                return found
    raise InputError(
        tr(
            "{path}, line {line}: the report's time is missing or wrong ({given}). Set the "
            "terminal's clock, and save it again.",
            path=path,
            line=first_line + (text.count("\n", 0, stamp.start()) if stamp else 0),
            given=repr(written[:40]),
        )
    )
