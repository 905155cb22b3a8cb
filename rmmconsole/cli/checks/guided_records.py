"""`rmmconsole guided-records` lists and shows the records of guided tests."""

import json
from pathlib import Path

import click

from rmmconsole.cli.shared.guided_output import GuidedOutput
from rmmconsole.cli.shared.guided_run import load_for_device
from rmmconsole.cli.shared.options import Reports, db_option, json_option, station_argument
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.reporting import report_option
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


@click.command("guided-records")
@station_argument
@click.argument("number", type=int, required=False)
@report_option
@json_option
@db_option
def guided_records(
    station_file: Path,
    number: int | None,
    reports: Reports,
    as_json: bool,
    db: Path | None,
) -> None:
    """List the records of guided and battery tests, newest first, or show the one with NUMBER.
    A report is of that one, or else of the latest."""
    from rmmconsole.maintenance.guided.messages import heading_text
    from rmmconsole.maintenance.guided.results import read_results

    station = load_for_device(station_file, db)
    results = [result for result in read_results(station.log) if number in (None, result.id)]
    if not results and (reports or number is not None):
        raise InputError(
            tr(
                "{path} has no such test record. Leave out the number and --report to list them.",
                path=station.log,
            )
        )
    output = GuidedOutput(station, as_json, reports)
    if reports:
        output.save(results[0])
    elif as_json:
        click.echo(json.dumps([output.data(result) for result in results]))
    elif number is not None:
        output.show(results[0])
    else:
        for result in results:
            print_line(heading_text(result, station))
