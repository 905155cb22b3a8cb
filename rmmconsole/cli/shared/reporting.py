"""Gives a command's result in the terminal, as JSON, and in the files of `--report`."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, Callback, json_option
from rmmconsole.cli.shared.output import printable
from rmmconsole.reports.save import check_name, save_report
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.reports.document import Block, Report


def _check_names(_: click.Context, __: click.Parameter, paths: Sequence[Path]) -> Sequence[Path]:
    """Runs before the command, which may be a test that is hard to repeat."""
    for path in paths:
        check_name(path)
    return paths


report_option = click.option(
    "--report",
    "reports",
    type=PATH,
    metavar="FILE",
    multiple=True,
    callback=_check_names,
    help="Also save a report, as .pdf or .xlsx. Repeatable.",
)


def save_reports(paths: Sequence[Path], make: Callable[[], "Report"]) -> None:
    """Call it before printing, because a closed pipe, as after `head`, ends the command."""
    if paths:
        report = make()
        for path in paths:
            save_report(report, path)
            click.echo(tr("{path} is saved.", path=path), err=True)


def print_blocks(blocks: Iterable["Block"]) -> None:
    from rmmconsole.reports.text import block_lines

    click.echo("\n".join(map(printable, block_lines(blocks))).lstrip("\n"))


def output_options(command: Callback) -> Callback:
    return json_option(report_option(command))


def print_result(report: "Report", data: object, as_json: bool, reports: Sequence[Path]) -> None:
    from rmmconsole.reports.text import text_lines

    save_reports(reports, lambda: report)
    if as_json:
        click.echo(json.dumps(data, default=str))
    else:
        click.echo("\n".join(map(printable, text_lines(report))))
