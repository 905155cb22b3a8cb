"""Reads a time zone as a user types it."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


def parse_zone(typed: str) -> tzinfo:
    """Parses a time zone name, or an offset such as UTC+8."""
    text = typed.strip().lower().replace("−", "-")
    offset = re.fullmatch(r"(?:utc|gmt)? ?([-+])(0?\d|1[0-2]|(?<=\+)1[34])(?::?([0-5]\d))?", text)
    if offset:
        sign, hours, minutes = int(offset[1] + "1"), int(offset[2]), int(offset[3] or 0)
        if minutes:
            return timezone(sign * timedelta(hours=hours, minutes=minutes))
        return ZoneInfo(f"Etc/GMT{-sign * hours:+}")  # these names have the sign reversed
    if name := next((name for name in available_timezones() if name.lower() == text), None):
        return ZoneInfo(name)
    raise InputError(
        tr('{given} is not a time zone. Write it like "Asia/Shanghai".', given=repr(typed))
    )
