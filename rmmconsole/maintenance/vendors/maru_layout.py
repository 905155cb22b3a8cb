"""Parses the layout that MARU reports share: sections, groups, and rows of a label and two cells.

Columns and whole lines run together in places, so a row is found by its label, and its cells by
the pattern that they should match.
"""

import re
from dataclasses import dataclass, field

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_SECTION = re.compile(r"\[([A-Za-z][\w /]*)\]$")
_GROUP = re.compile(r";[^A-Za-z]*(.*)")
_HEAD = re.compile(r"\s*(?:<MARU|#\s*(?:saved at|Date|Site|Active)\b)", re.IGNORECASE)
_LAST_MARK = "[END]"
# The start of a line, of an item of a list, or of a line that has run on after a cell.
_ROW_START = r"(?:^\s*|(?<=-) |(?<=[\d-])(?=[A-Z]))"
_NUMBER = r"[-+]?\d{1,12}(?:[.,]\d{1,9})?"


@dataclass(frozen=True)
class MaruRow:
    line: int
    text: str
    start: int  # where the cells begin
    split: int  # a lone cell that ends beyond this is in the second column

    def words(self) -> tuple[str | None, str | None]:
        """The two cells as words; None for a cell that is empty or a dash."""
        return self._cells(r"(?P<cell>\d+ [XY]\b|\S+)")

    def numbers(self, unit: str) -> tuple[str | None, str | None]:
        """The two cells as written, without the unit. A cell that is not a number is kept whole."""
        end = r"(?=\s|$|[A-Z]{2}|[A-Z][a-z]{2})"  # the next line may follow at once
        after = rf"\s?{re.escape(unit)}(?![a-z])|{end}" if unit else end
        return self._cells(rf"(?P<number>{_NUMBER})(?:{after})|(?P<cell>-{end}|\S+)")

    def has_third_number(self, unit: str) -> bool:
        cell = rf"\s*(?:{_NUMBER}\s?(?:{re.escape(unit)})?|-)(?=\s|$)"
        return bool(re.compile(rf"(?:{cell}){{3}}").match(self.text, self.start))

    def last_number(self, unit: str) -> str | None:
        """The number before this unit, in a row whose two cells have different units."""
        match = re.compile(rf"({_NUMBER})\s?{re.escape(unit)}\b").search(self.text, self.start)
        return match[1] if match else None

    def _cells(self, pattern: str) -> tuple[str | None, str | None]:
        found = list(re.compile(pattern).finditer(self.text, self.start))[:2]
        cells = [None if match[0] == "-" else match[match.lastgroup or 0] for match in found]
        if len(found) == 1 and found[0].end() > self.split:
            return None, cells[0]
        first, second, *_ = *cells, None, None
        return first, second


@dataclass
class RowTally:
    """Tracks which rows of a report were read, and which were looked for and not found."""

    rows: dict[int, str] = field(default_factory=dict)  # all, by line
    read: set[int] = field(default_factory=set)
    missing: list[str] = field(default_factory=list)


@dataclass
class Group:
    heading: str
    tally: RowTally
    lines: list[tuple[int, str]] = field(default_factory=list)
    name: str = ""  # the title that the caller looked for

    def row(self, *labels: str) -> MaruRow | None:
        """Finds a row by any spelling of its label. Duplicate rows must have the same values."""
        words = "|".join(r"\s+".join(map(re.escape, label.split())) for label in labels)
        pattern = re.compile(
            rf"{_ROW_START}(?i:(?:{words})(?:\s+(?:Lower|Upper) Limit)?)(?=\s|$)\s*:?"
        )
        found = (
            MaruRow(line, text, match.end(), self._split)
            for line, text in self.lines
            if (match := pattern.search(text))
        )
        return self._only(list(found), labels[0])

    def listed(self) -> list[tuple[str, str]]:
        """The items of a group that is a list of "- name : word". A missing word is a dash."""
        self.tally.read.update(line for line, _ in self.lines)
        if not self.lines:
            self.tally.missing.append(self.name)
        items = (item for _, text in self.lines for item in re.split(r"(?:^|\s)- ", text))
        pairs = (item.partition(":") for item in items if item.strip())
        return [(name, [*word.split(), "-"][0]) for name, _, word in pairs]

    def only_row(self) -> MaruRow | None:
        """The row of a group that has one row and no label."""
        return self._only([MaruRow(line, text, 0, self._split) for line, text in self.lines], "")

    def _only(self, rows: list[MaruRow], label: str) -> MaruRow | None:
        if not rows:
            self.tally.missing.append(f"{self.name}: {label}" if label else self.name)
            return None
        first = rows[0]
        for row in rows[1:]:
            if row.text[row.start :].split() != first.text[first.start :].split():
                raise InputError(
                    tr(
                        "lines {first} and {second} give different values for {label}. Save the "
                        "report again.",
                        first=first.line,
                        second=row.line,
                        label=label or self.name,
                    )
                )
        self.tally.read.update(row.line for row in rows)
        return first

    @property
    def _split(self) -> int:
        return len(self.heading) - 4  # the heading ends where the second column does


@dataclass
class Section:
    groups: list[Group] = field(default_factory=list)
    closed: bool = False


class MaruSheet:
    def __init__(self, text: str, first_line: int) -> None:
        self.sections: dict[str, Section] = {}
        self.tally = RowTally()
        section, group = Section(), None
        for number, whole in enumerate(text.split("\n"), first_line):
            line = "".join(c if c.isprintable() else " " for c in whole.expandtabs()).rstrip()
            section.closed |= line.upper().endswith(_LAST_MARK)
            line = line[: -len(_LAST_MARK)] if line.upper().endswith(_LAST_MARK) else line
            if match := _SECTION.match(line.strip()):
                section, group = self.sections.setdefault(match[1].casefold(), Section()), None
            elif match := _GROUP.match(line.strip()):
                section.groups.append(group := Group(match[1], self.tally))
            elif line.strip(" -=") and not _HEAD.match(line):
                self.tally.rows[number] = line
                if group:
                    group.lines.append((number, line))

    def group(self, section: str, title: str) -> Group:
        """Finds a group by the start of its title. It is empty if missing, and joined if
        repeated."""
        groups = self.sections.get(section.casefold(), Section()).groups
        wanted = title.casefold().split()
        found = [g for g in groups if g.heading.casefold().split()[: len(wanted)] == wanted]
        lines = [line for group in found for line in group.lines]
        return Group(found[0].heading if found else "", self.tally, lines, title)
