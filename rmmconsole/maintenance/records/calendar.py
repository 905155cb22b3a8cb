"""Calendar periods (day, week, month, quarter, year) in the station's time zone."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta, tzinfo
from enum import StrEnum

from rmmconsole.support.clock import as_datetime
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

# Windows can convert midnight of these days in any zone.
FIRST_DAY, LAST_DAY = date(1971, 1, 1), date(2199, 12, 31)


class Recurrence(StrEnum):
    DAY = "daily"
    WEEK = "weekly"
    MONTH = "monthly"
    QUARTER = "quarterly"
    YEAR = "yearly"


_MONTHS = {Recurrence.MONTH: 1, Recurrence.QUARTER: 3, Recurrence.YEAR: 12}
_PERIOD = re.compile(r"(\d{4})(?:[-/.年 ]?Q([1-4])|[-/.年](\d\d?)(?:[-/.月](\d\d?))?)?[年月日]?")


def day_of(utc_ms: int, zone: tzinfo | None) -> date:
    return as_datetime(utc_ms).astimezone(zone).date()


def midnight_ms(day: date, zone: tzinfo | None) -> int:
    return round(1000 * datetime.combine(day, time(), zone).timestamp())


def bounds(every: Recurrence, day: date) -> tuple[date, date]:
    """The first day of the period that holds `day`, and of the next. Weeks begin on Monday."""
    if every is Recurrence.DAY:
        return day, day + timedelta(1)
    if every is Recurrence.WEEK:
        monday = day - timedelta(day.weekday())
        return monday, monday + timedelta(7)
    months = _MONTHS[every]
    count = (12 * day.year + day.month - 1) // months * months
    first, following = (date(n // 12, n % 12 + 1, 1) for n in (count, count + months))
    return first, following


def span_ms(every: Recurrence, day: date, zone: tzinfo | None) -> tuple[int, int]:
    first, following = bounds(every, day)
    return midnight_ms(first, zone), midnight_ms(following, zone)


def parse_period(typed: str) -> tuple[Recurrence, date]:
    """Parses a day or a period. The year must come first, so that nothing is ambiguous."""
    if found := _PERIOD.fullmatch(unicodedata.normalize("NFKC", typed).strip().upper()):
        year, quarter, month, day = found.groups()
        every = Recurrence.DAY if day else Recurrence.MONTH if month else Recurrence.YEAR
        try:
            first = date(int(year), 3 * int(quarter) if quarter else int(month or 1), int(day or 1))
            if FIRST_DAY <= first <= LAST_DAY:
                return Recurrence.QUARTER if quarter else every, first
        except ValueError:
            pass
    raise InputError(
        tr(
            "{given} is not a day or a period. Write it like 2026-01-31, 2026-01, 2026-Q1 or 2026.",
            given=repr(typed),
        )
    )
