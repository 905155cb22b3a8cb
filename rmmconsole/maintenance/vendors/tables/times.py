"""Reads the times of a table's rows, and turns local times into UTC."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise

from rmmconsole.maintenance.vendors.tables.mapping import DateOrder, Question, RepeatedHour
from rmmconsole.support.i18n import tr

LAST_UNSET_YEAR = 1990  # a clock that was never set shows this year or an earlier one
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_CLOCK = (
    r"(?P<before>上午|下午)? ?(?P<hour>\d\d?)[:时](?P<minute>\d\d?)分?"
    r"(?::?(?P<second>\d\d?)(?:[.,](?P<part>\d+))?秒?)? ?(?P<after>[ap]\.?m\.?)?"
    r" ?(?P<zone>z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|utc|gmt)?"
)
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = (
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_PART}[-/. 年] ?{_PART}[-/., 月] ?{_PART}日?"
)
_STAMP = re.compile(rf"{_DATE}(?:(?:t|,? |_|(?<=日)){_CLOCK})?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d):?(\d\d):?(\d\d)?(z?))?")
_ONLY_CLOCK = re.compile(_CLOCK)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


def _plain(text: str) -> str:
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).lower().lstrip("'")
    if len(text) != 10 and (found := _COMPACT.fullmatch(text)):
        clock = f" {found[4]}:{found[5]}:{found[6] or 0}{found[7]}" if found[4] else ""
        return f"{found[1]}-{found[2]}-{found[3]}{clock}"
    return text


def is_clock(text: str) -> bool:
    return bool(_ONLY_CLOCK.fullmatch(_plain(text)))


def dates_in(text: str) -> dict[DateOrder, date]:
    """The date that a time stamp has in each order in which it has one."""
    found = _STAMP.fullmatch(_plain(text))
    return _dates(found[1], found[2], found[3]) if found else {}


@lru_cache(maxsize=64)
def _dates(a: str, b: str, c: str) -> dict[DateOrder, date]:
    if len(a) == 4 and a.isdigit():
        ways = dict.fromkeys(DateOrder, (a, b, c))
    elif not b.isdigit():
        ways = dict.fromkeys(DateOrder, (c, b, a))
    elif not a.isdigit():
        ways = dict.fromkeys(DateOrder, (c, a, b))
    else:
        ways = {DateOrder.DMY: (c, b, a), DateOrder.MDY: (c, a, b), DateOrder.YMD: (a, b, c)}
    dates = {}
    for order, (year, month, day) in ways.items():
        named = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), 0)
        with suppress(ValueError):
            century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
            if len(year) in (2, 4):
                dates[order] = date(century + int(year), named or int(month), int(day))
    return dates


def numeric_time(text: str) -> datetime | None:
    """Seconds or milliseconds since 1970, or a spreadsheet's count of days."""
    if not re.fullmatch(r"\d{5,13}(?:[.,]\d+)?", text):
        return None
    number = float(text.replace(",", "."))
    if 33_000 < number < 73_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400, 1))
    seconds = number / 1000 if number > 1e11 else number
    return datetime.fromtimestamp(seconds, UTC) if 6e8 < seconds < 4e9 else None


def parse_time(text: str, order: DateOrder) -> datetime | None:
    """It has a zone only if the text has."""
    if not (found := _STAMP.fullmatch(_plain(text))):
        return numeric_time(text)
    day = _dates(found[1], found[2], found[3]).get(order)
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if half := found["before"] or found["after"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (half[0] in "p下")
    is_midnight = (hour, minute, second) == (24, 0, 0)
    if not day or day.year >= 2100 or (hour > 23 and not is_midnight) or max(minute, second) > 59:
        return None
    try:
        zone = _zone_of(found["zone"]) if found["zone"] else None
    except ValueError:
        return None
    seconds = hour * 3600 + minute * 60 + second + float(f"0.{found['part'] or 0}")
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=seconds)


def _zone_of(text: str) -> tzinfo:
    if not (found := re.search(r"([-+])(\d\d?):?(\d\d)?$", text)):
        return UTC
    return timezone(
        int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    )


def utc_candidates_ms(moment: datetime, zone: tzinfo | None) -> tuple[int, int]:
    """Equal for most times. The first is less in the hour that comes twice, and greater in the
    hour that is skipped. A zone of None is the computer's."""
    local = moment if moment.tzinfo else moment.replace(tzinfo=zone)
    return round(local.timestamp() * 1000), round(local.replace(fold=1).timestamp() * 1000)


def passes_of(
    times_ms: list[int], is_rising: bool, answer: RepeatedHour | None
) -> list[int] | None:
    """For rows in the hour that comes twice: 0 for the first pass and 1 for the second. The rows
    tell only if their clock goes back once."""
    steps = [(b - a) * (1 if is_rising else -1) for a, b in pairwise(times_ms)]
    backs = [n for n, step in enumerate(steps, 1) if step < 0]
    if len(backs := [1] if steps == [0] else backs) == 1:
        return [int((n >= backs[0]) == is_rising) for n in range(len(times_ms))]
    return [int(answer is RepeatedHour.SECOND)] * len(times_ms) if answer else None


def which_hour(line: int) -> Question:
    text = tr("line {line}: this hour comes twice as daylight saving ends. Which is it?", line=line)
    answers = {RepeatedHour.FIRST: tr("Summer time"), RepeatedHour.SECOND: tr("Standard time")}
    return Question(text, "repeated_hour", answers)


def skipped_hour_text(time: str) -> str:
    return tr(
        "{given} is in the hour that daylight saving skips. If the clock kept standard time, "
        "give the zone as an offset, such as UTC+1.",
        given=repr(time),
    )
