"""`rmmconsole imports` lists a log's imported tables, and withdraws one."""

import json
from pathlib import Path

import click

from rmmconsole.cli.shared.options import NUMBER, db_argument, json_option
from rmmconsole.cli.shared.output import print_line
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user


@click.command()
@db_argument
@click.option(
    "--withdraw",
    "number",
    type=NUMBER,
    metavar="N",
    help="Take this import's readings out of the log.",
)
@json_option
def imports(path: Path, number: int | None, as_json: bool) -> None:
    """List the tables that were imported into a log, or withdraw one."""
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.history.storage.table_imports import read_imports
    from rmmconsole.maintenance.vendors.tables.importing import withdraw
    from rmmconsole.maintenance.vendors.tables.receipt import import_cells

    if number is not None:
        withdraw(path, number, system_user())
    with open_for_reading(path) as db:
        found = [each for each in read_imports(db) if number in (None, each.record.id)]
    if as_json:
        shown = ("file", "format", "timezone", "points", "rows", "rows_left_out", "unmeasured")
        data = [
            {"number": each.record.id, "state": each.state, "device": each.record.device}
            | {end: iso_utc(each.record.data[f"{end}_ms"]) for end in ("first", "last")}
            | {key: each.record.data[key] for key in shown}
            for each in found
        ]
        click.echo(json.dumps(data, ensure_ascii=False))
        return
    for line in ["  ".join(import_cells(each)) for each in found] or [tr("No table was imported.")]:
        print_line(line)
