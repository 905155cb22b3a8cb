"""Reads the times and periods that are typed in options."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import TIME_HELP, Callback
from rmmconsole.maintenance.records.calendar import (
    FIRST_DAY,
    LAST_DAY,
    midnight_ms,
    parse_period,
    span_ms,
)
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.station.model import Station


def utc_ms_of(typed: str) -> int:
    try:
        moment = datetime.fromisoformat(typed.strip().upper())
        return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)
    except ValueError as error:
        raise InputError(
            tr("{given} is not a time. Write it like 2026-01-31T14:30+08:00.", given=repr(typed))
        ) from error


def period_options(command: Callback) -> Callback:
    period_help = "Such as 2026, 2026-Q1, 2026-01 or 2026-01-31, in station time."
    command = click.option("--to", "end", metavar="TIME", help="Before this time.")(command)
    command = click.option("--from", "start", metavar="TIME", help=TIME_HELP)(command)
    return click.option("--period", metavar="PERIOD", help=period_help)(command)


def now_ms() -> int:
    return system_clock().utc_ms


def time_of(typed: str) -> int:
    utc_ms = utc_ms_of(typed)
    if not midnight_ms(FIRST_DAY, UTC) <= utc_ms <= midnight_ms(LAST_DAY, UTC):
        raise InputError(
            tr(
                "{given} is not between the years {first} and {last}.",
                given=repr(typed),
                first=FIRST_DAY.year,
                last=LAST_DAY.year,
            )
        )
    return utc_ms


def span_of(
    station: "Station", typed: tuple[str | None, str | None, str | None], usual: tuple[int, int]
) -> tuple[int, int]:
    """From --period, --from and --to."""
    period, start, end = typed
    if period is not None:
        if (start, end) != (None, None):
            raise InputError(tr("Give either --period, or --from and --to."))
        return span_ms(*parse_period(period), station.timezone)
    end_ms = usual[1] if end is None else time_of(end)
    start_ms = min(usual[0], end_ms) if start is None else time_of(start)
    if start is not None and end is not None and start_ms >= end_ms:
        raise InputError(tr("--from must be earlier than --to."))
    return start_ms, max(start_ms, end_ms)


def recorded_span(station: "Station") -> tuple[int, int]:
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.history.storage.sessions import read_sessions

    with open_for_reading(station.log) as db:
        sessions = read_sessions(db)
    start_ms = min((session.start_ms for session in sessions), default=now_ms())
    return start_ms, max((session.end_ms for session in sessions), default=start_ms)
