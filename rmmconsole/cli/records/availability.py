"""`rmmconsole availability` gives availability, outages and MTBF."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.logged_station import navaid_in, station_at
from rmmconsole.cli.shared.options import Reports, db_or_station_argument
from rmmconsole.cli.shared.output import iso_or_none
from rmmconsole.cli.shared.periods import now_ms, period_options, recorded_span, span_of
from rmmconsole.cli.shared.reporting import output_options, print_result

if TYPE_CHECKING:
    from rmmconsole.maintenance.availability.period import DeviceAvailability


@click.command()
@db_or_station_argument
@period_options
@click.option("--device", "devices", multiple=True, help="Only this equipment. Repeatable.")
@output_options
def availability(
    path: Path,
    period: str | None,
    start: str | None,
    end: str | None,
    devices: tuple[str, ...],
    as_json: bool,
    reports: Reports,
) -> None:
    """Availability, outages, MTBF, MTBO and MTTR of a period, or else of the whole log."""
    from rmmconsole.maintenance.availability.period import read_availability
    from rmmconsole.maintenance.availability.report import availability_report, cautions
    from rmmconsole.maintenance.simulated_equipment import marked_from_log

    station = station_at(path)
    if devices:
        chosen = {name: station.devices[navaid_in(station, name, path)] for name in devices}
        station = replace(station, devices=chosen)
    recorded = recorded_span(station)
    span = span_of(station, (period, start, end), recorded)
    found = read_availability(station, *span, max(now_ms(), recorded[1]))
    data = {
        each.device: _availability_data(each)
        | {"cautions": cautions(replace(found, devices=(each,)), station)}
        for each in found.devices
    }
    report = marked_from_log(availability_report(found, station), station, *span)
    print_result(report, data, as_json, reports)


def _availability_data(account: "DeviceAvailability") -> dict[str, object]:
    figures = account.figures
    data: dict[str, object] = {
        "from": iso_or_none(figures.start_ms),
        "to": iso_or_none(figures.end_ms),
    }
    data |= {f"{use}_h": hours for use, hours in figures.hours.items()}
    names = "availability", "outages", "failures", "mtbo_h", "mtbf_h", "mtbf_range_h", "meets_mtbf"
    data |= {name: getattr(figures, name) for name in (*names, "mttr_h")}
    grounds = figures.mtbf_grounds
    data |= {"verdict": grounds.grade, "grounds": asdict(grounds)}
    data |= {"hours_wanted": figures.hours_wanted, "possible_failures": figures.doubts}
    data |= {"monitor_actions": account.actions, "provoked_actions": account.provoked_actions}
    data |= {name: getattr(account, name) for name in ("unseen_outage_h", "least_availability")}
    for name, episodes in (("outage_list", account.outages), ("failure_list", account.failures)):
        data[name] = [
            {
                "start": iso_or_none(each.start_ms),
                "end": iso_or_none(each.end_ms),
                "timed": each.is_timed,
            }
            | {
                "cause": each.cause
                and each.cause.details.get("cause", each.cause.details.get("code"))
            }
            for each in episodes
        ]
    return data
