"""`rmmconsole export` exports the readings in a log."""

import sys
from dataclasses import replace
from pathlib import Path

import click

from rmmconsole.cli.shared.log_selection import reporting_damage, selection_of, selection_options
from rmmconsole.cli.shared.options import PATH, check_choice
from rmmconsole.cli.shared.output import progress_bar


@click.command()
@selection_options
@click.option("--point", "points", multiple=True, help="Only this point. Repeatable.")
@click.option("--long", is_flag=True, help="One row a sample, rather than a column a point.")
@click.option("-o", "--output", type=PATH, help="A .csv, .xlsx or .sqlite file to write.")
def export(
    path: Path,
    devices: tuple[str, ...],
    start: str | None,
    end: str | None,
    points: tuple[str, ...],
    long: bool,
    output: Path | None,
) -> None:
    """Print the readings in a log as CSV, or save them. Exit 1 if part of the log is damaged."""
    from rmmconsole.history.export.reading_rows import export_readings, readings_table
    from rmmconsole.history.export.table_writers import write_csv
    from rmmconsole.history.storage.catalogue import read_points
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.messages.history import saved_rows_text

    selection = replace(selection_of(devices, start, end), points=points)
    with reporting_damage(path) as damaged:
        with open_for_reading(path) as db:
            known = read_points(db).values()
            check_choice(devices, dict.fromkeys(point.device for point in known), path)
            check_choice(points, dict.fromkeys(point.name for point in known), path)
            if output is None:
                write_csv(readings_table(db, selection, long, damaged), sys.stdout)
                return
        with progress_bar() as progress:
            rows = export_readings(path, output, selection, long, progress, damaged)
        click.echo(saved_rows_text(output, rows), err=True)
