"""`rmmconsole import-map` makes a profile from a register list."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rmmconsole.cli.shared.options import PATH, check_choice
from rmmconsole.cli.shared.output import print_line, printable
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr

if TYPE_CHECKING:
    from rmmconsole.setup.register_list.importer import RegisterListImport
    from rmmconsole.support.table_reader import TableRow

_SHOWN_PROBLEMS = 10
_ANSWERS = {
    "radix": ("decimal hex", "Of addresses with no 0x."),
    "addressing": ("zero-based one-based modicon", "modicon is the 40001 style."),
    "table": ("coil discrete holding input", "Of rows that name none."),
    "type": (
        "bool uint16 int16 uint32 int32 uint64 int64 float32 float64",
        "Of rows that name none.",
    ),
    "scale": ("multiplier divisor", "What the scale column is."),
    "blank-scale": ("one as-above", "What an empty scale below another means."),
    "decimals": ("shift display", "Whether a column of decimals scales whole numbers."),
    "order": ("ABCD CDAB BADC DCBA", "Of values longer than one register."),
}


def _answer_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, (words, text) in reversed(_ANSWERS.items()):
        choice = click.Choice(words.split(), case_sensitive=False)
        command = click.option(f"--{name}", type=choice, help=text)(command)
    return command


@click.command("import-map")
@click.argument("path", metavar="FILE", type=PATH)
@click.option("--out", type=PATH, help="A new file for the profile. By default it is printed.")
@click.option("--sheet", help="Which sheet of an xlsx file.")
@click.option(
    "--column", "columns", multiple=True, metavar="ROLE=N", help="Such as address=2; 0 for none."
)
@click.option("--only", default="", help="Only rows that have this text.")
@click.option("--skip-bad", is_flag=True, help="Keep rows that cannot be read as comments.")
@_answer_options
def import_map(
    path: Path,
    out: Path | None,
    sheet: str | None,
    columns: tuple[str, ...],
    only: str,
    skip_bad: bool,
    **answers: Any,
) -> None:
    """Make a profile from a register list in CSV or xlsx. What is ambiguous must be answered."""
    from rmmconsole.setup.register_list.importer import RegisterListImport, profile_text
    from rmmconsole.setup.register_list.rows import QuestionTopic
    from rmmconsole.support.text_reader import write_text

    if out and out.exists():
        raise InputError(tr("{path} exists already. Name a new file.", path=out))
    proposal = _with_columns(RegisterListImport.proposed(_rows_of(path, sheet)), columns)
    given = {
        QuestionTopic(topic.replace("_", "-")): answer
        for topic, answer in answers.items()
        if answer
    }
    job = replace(proposal, answers=given, only=only)
    used = ", ".join(f"{role}={column + 1}" for role, column in job.columns.items())
    click.echo(tr("Columns: {columns}", columns=used), err=True)
    if job.unused:
        print_line(tr("Not used: {columns}", columns=", ".join(job.unused)), err=True)
    _refuse_if_unclear(path, job, skip_bad)
    text = profile_text(path.name, job.entries)
    if out:
        write_text(out, text)
    else:
        click.echo(text, nl=False)
    for line in (job.summary(), *job.rows.lines()):
        print_line(line, err=True)


def _rows_of(path: Path, sheet: str | None) -> "list[TableRow]":
    from rmmconsole.support.table_reader import read_sheets

    sheets = read_sheets(path)
    if sheet is None and len(sheets) > 1:
        raise InputError(
            tr(
                "{path} has several sheets. Add --sheet with one of: {names}.",
                path=path,
                names=", ".join(sheets),
            )
        )
    check_choice([sheet] if sheet else [], sheets, path)
    return sheets[sheet] if sheet else next(iter(sheets.values()))


def _with_columns(job: "RegisterListImport", typed: tuple[str, ...]) -> "RegisterListImport":
    from rmmconsole.setup.register_list.columns import ColumnMeaning

    for pair in typed:
        role, _, number = pair.lower().partition("=")
        check_choice([role], ColumnMeaning, "--column")
        if not (number.isascii() and number.isdecimal() and len(number) < 4):
            raise InputError(
                tr("{given} will not do; expected: {expected}.", given=pair, expected="ROLE=N")
            )
        job = job.with_column(ColumnMeaning(role), int(number) - 1 if int(number) else None)
    return job


def _refuse_if_unclear(path: Path, job: "RegisterListImport", skip_bad: bool) -> None:
    from rmmconsole.setup.register_list.columns import ColumnMeaning
    from rmmconsole.setup.register_list.rows import QUESTIONS

    if job.body and not job.entries:
        raise InputError(tr("{path}: no row has the text “{text}”.", path=path, text=job.only))
    if not job.entries:
        raise InputError(tr("{path} has no rows.", path=path))
    if ColumnMeaning.ADDRESS not in job.columns:
        raise InputError(
            tr("{path}: no column of addresses was found. Add --column address=N.", path=path)
        )
    if job.open_topics:
        asked = (
            f"  {tr(QUESTIONS[t][0])} --{t} {'|'.join(QUESTIONS[t][1])}" for t in job.open_topics
        )
        raise InputError("\n".join((tr("{path} leaves some things open:", path=path), *asked)))
    bad = [entry for entry in job.entries if entry.problem]
    if bad and not (skip_bad and any(entry.keys for entry in job.entries)):
        lines = [
            printable(
                f"{tr('{path}, line {line}', path=path, line=entry.row.line)}, {entry.problem}"
            )
            for entry in bad[:_SHOWN_PROBLEMS]
        ]
        mend = ngettext(
            "{count} row cannot be read. Mend it, or add --skip-bad.",
            "{count} rows cannot be read. Mend them, or add --skip-bad.",
            len(bad),
        )
        raise InputError("\n".join((*lines, mend)))
