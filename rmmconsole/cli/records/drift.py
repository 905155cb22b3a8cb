"""`rmmconsole drift` lists the parameters that are heading for a limit."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.logged_station import station_at
from rmmconsole.cli.shared.options import Reports, db_or_station_argument
from rmmconsole.cli.shared.output import iso_or_none
from rmmconsole.cli.shared.periods import recorded_span, time_of
from rmmconsole.cli.shared.reporting import output_options, print_result
from rmmconsole.maintenance.records.choices import HORIZON_DAYS, MAX_HORIZON_DAYS

if TYPE_CHECKING:
    from rmmconsole.maintenance.drift.survey import ParameterForecast


@click.command()
@db_or_station_argument
@click.option("--at", metavar="TIME", help="As of this time, not the log's end.")
@click.option(
    "--days",
    type=click.IntRange(1, MAX_HORIZON_DAYS),
    default=HORIZON_DAYS,
    show_default=True,
    help="How far to look ahead.",
)
@click.option("--all", "everything", is_flag=True, help="List the steady parameters too.")
@output_options
def drift(
    path: Path, at: str | None, days: int, everything: bool, as_json: bool, reports: Reports
) -> None:
    """List the parameters that are heading for a limit."""
    from rmmconsole.history.storage.database import DAY_MS
    from rmmconsole.maintenance.drift.report import drift_report, summary
    from rmmconsole.maintenance.drift.survey import survey
    from rmmconsole.maintenance.simulated_equipment import marked_from_log

    station = station_at(path)
    end_ms = recorded_span(station)[1] if at is None else time_of(at)
    found = survey(station, end_ms, days)
    data = [_forecast_data(each) for each in found.parameters if everything or each.crossing]
    if as_json:  # an empty list may mean that nothing could be judged
        click.echo(summary(found).text, err=True)
    report = drift_report(found, station, everything)
    report = marked_from_log(report, station, end_ms - round(days * DAY_MS), end_ms)
    print_result(report, data, as_json, reports)


def _forecast_data(outlook: "ParameterForecast") -> dict[str, object]:
    trend, due = outlook.forecast and outlook.forecast.trend, outlook.crossing
    return {
        "device": outlook.device,
        "point": outlook.point,
        "transmitter": outlook.transmitter or None,
        "level": trend and trend.level,
        "per_day": trend and trend.slope,
        "limit": due and due.limit,
        "date": due and iso_or_none(due.likely_ms),
        "earliest": due and iso_or_none(due.earliest_ms),
        "latest": due and iso_or_none(due.latest_ms),
    }
