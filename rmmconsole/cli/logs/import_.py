"""`rmmconsole import` imports reports that vendors' terminals saved."""

import glob
import sys
from pathlib import Path

import click

from rmmconsole.cli.shared.options import PATH
from rmmconsole.cli.shared.output import print_line
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

FILE_REFUSED = 2


def _matches(path: Path) -> list[Path]:
    found = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
    return [Path(name) for name in found] or [path]


@click.command("import")
@click.argument("log", metavar="DB", type=PATH)
@click.argument("paths", metavar="FILE...", type=PATH, nargs=-1, required=True)
@click.option(
    "--timezone",
    metavar="ZONE",
    help="The station's, such as Asia/Shanghai or UTC+8. By default the log's, or the computer's.",
)
@click.option("--device", help="The device's name in the log, if not the one of the report's kind.")
def import_reports(
    log: Path, paths: tuple[Path, ...], timezone: str | None, device: str | None
) -> None:
    """Take reports saved by a MARU terminal into a log. Exit 2 if a file was refused."""
    from rmmconsole.maintenance.vendors.importing import (
        Importer,
        ImportStatus,
        files_in,
        parse_zone,
        skipped_file_messages,
    )

    if sys.platform == "win32":  # whose shells leave wildcards to the program
        paths = tuple(match for path in paths for match in _matches(path))
    zone = None if timezone is None else parse_zone(timezone)
    importer = Importer(log, zone, system_user(), device and device.strip())
    statuses = set()
    for result in importer.import_files(files_in(paths)):
        for line in result.text.split("\n"):
            print_line(line, err=result.status is ImportStatus.REFUSED)
        statuses.add(result.status)
    for text in skipped_file_messages(paths):
        print_line(text, err=True)
    if importer.zone is None and ImportStatus.ADDED in statuses:
        click.echo(tr("No --timezone was given, so the computer's own was taken."), err=True)
    sys.exit(FILE_REFUSED if ImportStatus.REFUSED in statuses else 0)
