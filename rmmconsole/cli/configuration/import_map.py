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
    "table": (
        "coil discrete holding input by-access",
        "Of rows that name none. With by-access, writable rows are holding registers or coils.",
    ),
    "bit-table": ("coil discrete holding input by-access", "Of rows of type bool, if it differs."),
    "type": (
        "bool uint8 int8 uint16 int16 uint32 int32 uint64 int64 float16 float32 float64 "
        "bcd16 bcd32 signmag16 signmag32",
        "Of rows that name none: a profile's type, such as uint16 or float32.",
    ),
    "length": ("registers bytes", "What the column of lengths counts."),
    "scale": ("multiplier divisor exponent", "What the scale column is."),
    "blank-scale": ("one as-above", "What an empty scale below another means."),
    "text-scale": ("multiplier divisor ignore", "What a scale such as x10 in a note or unit is."),
    "scale-rows": (
        "by-name ignore",
        "Whether a row X_SF scales the rows whose names start with X.",
    ),
    "offset": ("value bit byte", "What the offset of a bool or an 8-bit value is."),
    "unused": ("ignore", "Go on although a column of numbers or formulas has no role."),
    "decimals": ("shift display", "Whether a column of decimals scales whole numbers."),
    "order": ("ABCD CDAB BADC DCBA", "Of values longer than one register."),
}


def _answer_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, (words, text) in reversed(_ANSWERS.items()):
        choice = click.Choice(words.split(), case_sensitive=False)
        metavar = "TYPE" if name == "type" else None  # its choices do not fit a line
        command = click.option(f"--{name}", type=choice, metavar=metavar, help=text)(command)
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
@click.option(
    "--type-of", "type_words", multiple=True, metavar="WORD=TYPE", help="Such as int=int16."
)
@click.option("--base", type=click.IntRange(0, 465536), metavar="N", help="Added to each address.")
@click.option("--device", metavar="N", help="Which unit, if a column names several.")
@_answer_options
def import_map(
    path: Path,
    out: Path | None,
    sheet: str | None,
    columns: tuple[str, ...],
    only: str,
    skip_bad: bool,
    type_words: tuple[str, ...],
    **answers: Any,
) -> None:
    """Make a profile from a register list in CSV or xlsx. What is ambiguous must be answered."""
    from rmmconsole.setup.register_list.importer import RegisterListImport, profile_text
    from rmmconsole.setup.register_list.questions import QuestionTopic
    from rmmconsole.support.text_reader import write_text

    if out and out.exists():
        raise InputError(tr("{path} exists already. Name a new file.", path=out))
    proposal = _with_columns(RegisterListImport.proposed(_rows_of(path, sheet)), columns)
    given = {
        QuestionTopic(topic.replace("_", "-")): str(answer)
        for topic, answer in answers.items()
        if answer is not None
    }
    job = replace(proposal, answers=given, only=only, type_words=_type_words(type_words))
    if device := given.get(QuestionTopic.DEVICE):
        check_choice([device], job.choices(QuestionTopic.DEVICE), "--device")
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
    for line in (job.summary(), *job.remarks(), *job.rows.lines()):
        print_line(line, err=True)


def _rows_of(path: Path, sheet: str | None) -> "list[TableRow]":
    from rmmconsole.support.table_reader import read_sheets

    sheets = read_sheets(path, units=True, western=True)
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


def _type_words(typed: tuple[str, ...]) -> dict[str, str]:
    words = dict(pair.lower().rpartition("=")[::2] for pair in typed)
    check_choice(list(words.values()), [*_ANSWERS["type"][0].split(), "text"], "--type-of")
    return words


def _with_columns(job: "RegisterListImport", typed: tuple[str, ...]) -> "RegisterListImport":
    from rmmconsole.setup.register_list.headings import ColumnMeaning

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
    from rmmconsole.setup.register_list.headings import ColumnMeaning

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
            printable(f"  {job.question(t)} --{t} {'|'.join(job.choices(t)) or 'N'}")
            for t in job.open_topics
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
        if skip_bad:
            mend = tr("No row can be read. Check the columns.")
        if words := job.unknown_types:
            mend += " " + tr("Say what a type means with --type-of WORD=TYPE.")
            lines.append(printable(tr("Unknown types: {words}", words=", ".join(words[:20]))))
        raise InputError("\n".join((*lines, mend)))
