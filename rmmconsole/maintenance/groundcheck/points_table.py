"""Reads azimuths and measured bearings from a table, or from typed text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rmmconsole.maintenance.groundcheck.error_curve import MeasuredBearing
from rmmconsole.maintenance.groundcheck.verdict import Flaw, TableFlaw, listed
from rmmconsole.navaid.command_rules import parse_number
from rmmconsole.navaid.limits import short_way_deg
from rmmconsole.navaid.standards import BEARING_ACCURACY_DEG
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.support.table_reader import TableRow, read_sheets

# Words that a heading may start with, in order of preference.
_AZIMUTH = ("azimuth", "radial", "true", "方位角", "理论", "标称", "方位")
_MEASURED = ("measured", "reading", "bearing", "实测", "测量", "读数")
_ERROR = re.compile(r"(bearing |方位)?(error|deviation|误差|偏差)\W*(deg\w*|度)?\W*$")
_TRANSMITTER = re.compile(r"(tx|xmtr|transmitter|发射机|机号)\W*(no|number|on air|编?号)?\W*")
_NUMBERED = re.compile(r"(?:tx|transmitter|发射机)\W*([12ab])\b|([12ab一二])\s*号?机")
_NEAR_DEG = 20  # our own: a column whose numbers lie this near their azimuths holds bearings
_NOT_TAKEN = ("", "-", "–", "—", "/")
_ROUNDED_DEG = 0.11  # how far a stated error may be off through rounding
_RANGE_DEG = (-180, 365)  # a little past north either way is how people write it


@dataclass(frozen=True)
class PointTable:
    """The points of a file, and everything else that it holds."""

    bearings: list[MeasuredBearing]
    flaws: tuple[TableFlaw, ...]
    left_out: list[int]  # the lines that are neither a point nor the headings
    unused: list[str]  # columns and sheets

    @property
    def summary(self) -> str:
        lines = [str(line) for line in self.left_out]
        text = tr("Rows read: {read} · Left out: {left}", read=len(self.bearings), left=len(lines))
        if lines:
            where = ngettext("(line {lines})", "(lines {lines})", len(lines), lines=listed(lines))
            text += f" {where}"
        if self.unused:
            text += " · " + tr("Not used: {names}", names=listed(self.unused))
        return text


def parse_angle(text: str) -> float | None:
    """No angle has thousands, so a comma is always the decimal sign."""
    bare = re.sub(r"(?i)\s*(°|º|度|deg(rees?|s)?)$", "", text.strip().lstrip("'"))
    number = parse_number(unicodedata.normalize("NFKC", bare).replace(",", "."))
    return number if number is not None and _RANGE_DEG[0] <= number <= _RANGE_DEG[1] else None


def angle_in(text: str, place: str) -> float:
    if (angle := parse_angle(text)) is None:
        raise InputError(
            tr(
                "{place}: {given} is not an angle. Write degrees from 0 to 360, like 22.5.",
                place=place,
                given=repr(text[:40]),
            )
        )
    return angle


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _columns(row: TableRow, words: tuple[str, ...]) -> list[int]:
    names = [_folded(cell) for cell in row.cells]
    for word in words:
        exact = [
            at for at, name in enumerate(names) if re.fullmatch(rf"{word}\W*(deg\w*|度)?\W*", name)
        ]
        if found := exact or [at for at, name in enumerate(names) if name.startswith(word)]:
            return found
    return []


def _heading_at(rows: list[TableRow]) -> int | None:
    headings = (at for at, r in enumerate(rows) if _columns(r, _AZIMUTH) and _columns(r, _MEASURED))
    return next(headings, None)


def _choose_sheet(
    path: Path, sheet: str | None
) -> tuple[list[TableRow], dict[str, list[TableRow]]]:
    """The chosen sheet's rows, and the other sheets."""
    book = read_sheets(path)
    sheets = [name for name, rows in book.items() if _heading_at(rows) is not None]
    if not sheets:
        raise InputError(
            tr(
                '{path} has no columns "azimuth" and "measured". Name them in a row above the '
                "numbers.",
                path=path,
            )
        )
    if sheet not in sheets and (sheet is not None or len(sheets) > 1):
        mend = suggestion(sheet or "", sheets)
        raise InputError(tr("{path}: say which sheet, with --sheet. {mend}", path=path, mend=mend))
    return book.pop(sheet or sheets[0]), book


def read_points(path: Path, sheet: str | None = None) -> PointTable:
    rows, other_sheets = _choose_sheet(path, sheet)
    heading = rows[_heading_at(rows) or 0]
    (azimuth_at, *more), (measured_at, *others) = (
        _columns(heading, w) for w in (_AZIMUTH, _MEASURED)
    )
    if more or others:
        raise InputError(
            tr(
                '{path}, line {line}: several columns could be "azimuth" or "measured". Keep one '
                "of each.",
                path=path,
                line=heading.line,
            )
        )
    points: dict[TableRow, MeasuredBearing] = {}
    flaws, left_out = [], []
    for row in rows:
        if row.cells == heading.cells:
            continue
        azimuth, measured = row.cell(azimuth_at), row.cell(measured_at)
        is_below = row.line > heading.line
        if is_below and measured not in _NOT_TAKEN:
            place = tr("{path}, line {line}", path=path, line=row.line)
            if len(row.cells) > len(heading.cells) and row.cells[-1].isdigit():
                raise InputError(
                    tr(
                        "{place}: there are more cells than headings. Write 22.5, not 22,5.",
                        place=place,
                    )
                )
            points[row] = MeasuredBearing(angle_in(azimuth, place), angle_in(measured, place))
            if _may_be_split(row, azimuth_at, measured_at):
                flaws.append(TableFlaw(Flaw.DECIMAL_COMMA, str(row.line)))
            continue
        left_out.append(row.line)
        if is_below and (angle := parse_angle(azimuth)) is not None:
            flaws.append(no_reading_at(angle))
        elif _looks_like_a_point(row):
            flaws.append(TableFlaw(Flaw.NOT_READ, str(row.line)))
    if not points:
        raise InputError(
            tr(
                "{path} has no row with a measured bearing under the headings in line {line}.",
                path=path,
                line=heading.line,
            )
        )
    filled = {at for row in points for at, cell in enumerate(row.cells) if cell}
    spare = sorted(filled - {azimuth_at, measured_at})
    flaws += [flaw for at in spare for flaw in _contradictions(heading, at, points)]
    flaws += [
        TableFlaw(Flaw.TRANSMITTERS, _column_name(heading, at))
        for at in spare
        if len(_transmitters(heading, at, points)) > 1
    ]
    flaws += [
        TableFlaw(Flaw.OTHER_SHEET, name)
        for name, other in other_sheets.items()
        if _heading_at(other) is None and any(map(_holds_a_point, other))
    ]
    unused = [*(_column_name(heading, at) for at in spare), *other_sheets]
    return PointTable(list(points.values()), tuple(flaws), left_out, unused)


def no_reading_at(azimuth_deg: float) -> TableFlaw:
    return TableFlaw(Flaw.NO_READING, f"{azimuth_deg:g}°")


def _looks_like_a_point(row: TableRow) -> bool:
    """Two angles and at most one word, whatever stands between them."""
    text = " ".join(row.cells)
    words = re.findall(r"[^\s,;|，；#]+", text)
    angles = sum(parse_angle(word) is not None for word in words)
    return angles >= 2 and len(words) - angles <= 1


def _holds_a_point(row: TableRow) -> bool:
    return _looks_like_a_point(row) or sum(parse_angle(c) is not None for c in row.cells) >= 2


def _may_be_split(row: TableRow, azimuth_at: int, measured_at: int) -> bool:
    """Whether the point is beyond the limit if the cell after an angle holds its decimals."""
    for at, other_at in ((azimuth_at, measured_at), (measured_at, azimuth_at)):
        joined, other = f"{row.cell(at)}.{row.cell(at + 1)}", parse_angle(row.cell(other_at))
        whole = parse_angle(joined) if row.cell(at + 1) and at + 1 != other_at else None
        if whole is not None and abs(short_way_deg(whole - (other or 0))) > BEARING_ACCURACY_DEG:
            return True
    return False


def _transmitters(heading: TableRow, at: int, rows: Iterable[TableRow]) -> set[str]:
    cells = {_folded(row.cell(at)) for row in rows} - {""}
    if _TRANSMITTER.fullmatch(_folded(heading.cell(at))):
        return cells
    return {found[1] or found[2] for found in map(_NUMBERED.search, cells) if found}


def _column_name(heading: TableRow, at: int) -> str:
    return heading.cell(at)[:30] or str(at + 1)


def _contradictions(
    heading: TableRow, at: int, points: dict[TableRow, MeasuredBearing]
) -> Iterator[TableFlaw]:
    """Compares an unused column of errors or bearings with the two columns that are read."""
    name = _folded(heading.cell(at))
    angles = {row: angle for row in points if (angle := parse_angle(row.cell(at))) is not None}
    near = sum(
        abs(short_way_deg(a - points[r].azimuth_deg)) <= _NEAR_DEG for r, a in angles.items()
    )
    holds_bearings = not name or name.startswith(_MEASURED) or 2 * near >= len(angles)
    for row, given in angles.items():
        azimuth, measured = points[row]
        # Either sign will do: some forms give azimuth − measured.
        error = abs(short_way_deg(measured - azimuth))
        is_the_error = abs(abs(short_way_deg(given)) - error) <= _ROUNDED_DEG
        is_the_reading = abs(short_way_deg(given - measured)) <= _ROUNDED_DEG
        if _ERROR.match(name):
            if not is_the_error:
                yield TableFlaw(Flaw.OTHER_ERROR, str(row.line))
        elif holds_bearings and not (is_the_error or is_the_reading):
            yield TableFlaw(Flaw.OTHER_READINGS, _column_name(heading, at))
            return
