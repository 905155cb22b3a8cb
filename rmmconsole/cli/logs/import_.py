"""`rmmconsole import` imports the reports, logs and screens that vendors' terminals saved."""

import glob
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from drivers.profile import Kind
from rmmconsole.cli.shared.options import PATH
from rmmconsole.cli.shared.output import print_line, progress_bar
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

if TYPE_CHECKING:
    from rmmconsole.maintenance.vendors.importing import FileImportResult
    from rmmconsole.maintenance.vendors.tables.mapping import Question, TableMapping

FILE_REFUSED = 2


def _matches(path: Path) -> list[Path]:
    found = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
    return [Path(name) for name in found] or [path]


def _choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


@click.command("import")
@click.argument("log", metavar="DB", type=PATH)
@click.argument("paths", metavar="FILE...", type=PATH, nargs=-1, required=True)
@click.option(
    "--timezone",
    metavar="ZONE",
    help="The station's, such as Asia/Shanghai or UTC+8. By default the log's, or the computer's.",
)
@click.option("--device", help="The device's name in the log, if not the one of the report's kind.")
@click.option("--preview", is_flag=True, help="Show how a table would be read, and import nothing.")
@click.option("--mapping", "mapping_file", type=PATH, help="A saved mapping to use for tables.")
@click.option("--save-mapping", type=PATH, help="Save the table's mapping, to edit or use again.")
@click.option(
    "--column",
    "columns",
    metavar="HEADING=POINT",
    multiple=True,
    help="The point for a column. With no point, the column is left out.",
)
@click.option("--kind", type=_choice(*(kind.value for kind in Kind)), help="Of a table's device.")
@click.option("--channel", help="Of a table's device, such as 110X.")
@click.option("--sheet", help="The sheet that holds the readings.")
@click.option("--time", metavar="HEADING", help="The column that holds the times.")
@click.option("--date-order", type=_choice("dmy", "mdy", "ymd"), help="Of day, month and year.")
@click.option("--decimal", type=_choice("point", "comma"), help="The decimal sign.")
@click.option(
    "--repeated-hour",
    type=_choice("first", "second"),
    help="Which pass is meant of the hour that comes twice as daylight saving ends.",
)
@click.option(
    "--no-value",
    metavar="NUMBER",
    multiple=True,
    help="A number that stands for no reading, or `none`.",
)
@click.option("--skip-bad", is_flag=True, help="Leave out rows and cells that cannot be read.")
def import_reports(
    log: Path,
    paths: tuple[Path, ...],
    preview: bool,
    mapping_file: Path | None,
    save_mapping: Path | None,
    **options: Any,
) -> None:
    """Take vendors' reports, logs and tables into a log. Exit 2 if a file was refused."""
    from rmmconsole.maintenance.vendors.importing import (
        Importer,
        ImportStatus,
        files_in,
        skipped_file_messages,
    )
    from rmmconsole.maintenance.vendors.zones import parse_zone

    if sys.platform == "win32":  # whose shells leave wildcards to the program
        paths = tuple(match for path in paths for match in _matches(path))
    mapping = _mapping(mapping_file, **options)
    zone = None if mapping.timezone is None else parse_zone(mapping.timezone)
    importer = Importer(log, zone, system_user(), mapping.device, mapping)
    statuses, has_reports = set(), False
    for path in files_in(paths):
        results = importer.preview(path, save_mapping) if preview or save_mapping else []
        if not preview and all(each.status is not ImportStatus.REFUSED for each in results):
            with progress_bar(is_shown=path.is_file() and path.stat().st_size > 10**6) as progress:
                results = list(importer.import_files([path], progress))
        for result in results:
            _print(result, result.status is ImportStatus.REFUSED)
            statuses.add(result.status)
            has_reports |= result.status is ImportStatus.ADDED and not result.is_table
    for text in skipped_file_messages(paths):
        print_line(text, err=True)
    if importer.zone is None and has_reports:
        click.echo(tr("No --timezone was given, so the computer's own was taken."), err=True)
    sys.exit(FILE_REFUSED if ImportStatus.REFUSED in statuses else 0)


def _mapping(
    file: Path | None, columns: tuple[str, ...], no_value: tuple[str, ...], **options: Any
) -> "TableMapping":
    """The options go before the file."""
    from rmmconsole.maintenance.vendors.tables.mapping import TableMapping, load_mapping
    from rmmconsole.navaid.command_rules import parse_number

    mapping = load_mapping(file) if file else TableMapping()
    given = {key: value for key, value in options.items() if value not in (None, False)}
    if "device" in given:
        given["device"] = given["device"].strip() or None
    if no_value:
        given["no_value"] = [parse_number(text) for text in no_value if text.lower() != "none"]
        if None in given["no_value"]:
            raise InputError(
                tr("{value} is not a number.", value=f"--no-value {' '.join(no_value)}")
            )
    given["columns"] = mapping.model_dump()["columns"]
    for text in columns:
        heading, sign, point = text.rpartition("=")
        if not sign:
            raise InputError(tr("Write --column as HEADING=POINT, not {given}.", given=repr(text)))
        given["columns"].setdefault(heading.strip(), {})["point"] = point.strip()
    return mapping.changed(**given)


def _print(result: "FileImportResult", err: bool) -> None:
    for line in [*result.text.split("\n"), *(_answers(result.question) if result.question else ())]:
        print_line(line, err=err)


def _answers(question: "Question") -> list[str]:
    def words(answer: object) -> str:
        option = "--" + question.key.replace("_", "-")
        if isinstance(answer, tuple):
            return " ".join(f"{option}={n:.15g}" for n in answer) or f"{option} none"
        return (
            option
            if answer is True
            else f'{option} "{answer}"'
            if " " in str(answer)
            else f"{option} {answer}"
        )

    return [f"  {words(answer)}: {meaning}" for answer, meaning in question.answers.items()]
