"""Grades a check as pass, fail or unknown. A pass needs at least one limit seen to be met."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Grade(StrEnum):
    FAIL = "fail"
    UNKNOWN = "unknown"
    PASS = "pass"


def overall(grades: Iterable[Grade]) -> Grade:
    """One failure fails the whole, whatever else is unknown. Nothing at all is unknown."""
    given = set(grades)
    if Grade.FAIL in given:
        return Grade.FAIL
    return Grade.PASS if given == {Grade.PASS} else Grade.UNKNOWN


@dataclass(frozen=True)
class Grounds:
    """What a verdict rests on, in words for the reader."""

    met: tuple[str, ...] = ()  # seen to be within its limit
    broken: tuple[str, ...] = ()  # certainly outside its limit
    missing: tuple[str, ...] = ()  # what must still be supplied

    @property
    def grade(self) -> Grade:
        parts = {Grade.PASS: self.met, Grade.FAIL: self.broken, Grade.UNKNOWN: self.missing}
        return overall(grade for grade, given in parts.items() if given)

    def __add__(self, other: "Grounds") -> "Grounds":
        return Grounds(
            self.met + other.met, self.broken + other.broken, self.missing + other.missing
        )
