"""What the commands for records and statistics share: the log, the period and the output."""

import json
from collections.abc import Callable, Sequence
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from rmmconsole.cli.common import PATH, check_choice, json_option, printable
from rmmconsole.cli.logs import utc_ms_of
from rmmconsole.cli.reach import load_with_log
from rmmconsole.cli.reporting import report_option, save_reports
from rmmconsole.maintenance.records.calendar import (
    FIRST_DAY,
    LAST_DAY,
    midnight_ms,
    parse_period,
    span_ms,
)
from rmmconsole.support.clock import iso_utc, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.reports.document import Report
    from rmmconsole.station.model import Station

F = TypeVar("F", bound=Callable[..., None])
NUMBER = click.IntRange(1, 2**62)
TIME_HELP = "ISO 8601; UTC if it names no zone."

log_argument = click.argument("path", metavar="DB|STATION", type=PATH)


def showing(command: F) -> F:
    return json_option(report_option(command))


def in_a_period(command: F) -> F:
    period_help = "Such as 2026, 2026-Q1, 2026-01 or 2026-01-31, in station time."
    command = click.option("--to", "end", metavar="TIME", help="Before this time.")(command)
    command = click.option("--from", "start", metavar="TIME", help=TIME_HELP)(command)
    return click.option("--period", metavar="PERIOD", help=period_help)(command)


def now_ms() -> int:
    return system_clock().utc_ms


def station_at(path: Path) -> "Station":
    """As its file or its log describes it."""
    from rmmconsole.history.storage.schema import open_for_reading
    from rmmconsole.history.storage.station_description import read_description

    if path.suffix.lower() == ".toml":
        return load_with_log(path, None)
    with open_for_reading(path) as db:
        return read_description(db).station(path)


def navaid_in(station: "Station", name: str, path: Path) -> str:
    check_choice([name], (d.name for d in station.devices.values() if d.is_navaid), path)
    return name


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
    from rmmconsole.history.storage.schema import open_for_reading
    from rmmconsole.history.storage.sessions import read_sessions

    with open_for_reading(station.log) as db:
        sessions = read_sessions(db)
    start_ms = min((session.start_ms for session in sessions), default=now_ms())
    return start_ms, max((session.end_ms for session in sessions), default=start_ms)


def iso(utc_ms: int | None) -> str | None:
    return None if utc_ms is None else iso_utc(utc_ms)


def show(report: "Report", data: object, as_json: bool, reports: Sequence[Path]) -> None:
    from rmmconsole.reports.text import text_lines

    save_reports(reports, lambda: report)
    if as_json:
        click.echo(json.dumps(data, default=str))
    else:
        click.echo("\n".join(map(printable, text_lines(report))))
