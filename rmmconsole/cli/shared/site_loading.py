"""Loads a site with its survey and its terrain, and says what was left out."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.output import print_line, progress_bar
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.siting.site import Site
    from rmmconsole.siting.study import Study
    from rmmconsole.siting.terrain.screens import Terrain


@contextmanager
def terrain_progress() -> Iterator[None]:
    """The bar appears only once terrain is being read. Ctrl+C cancels."""
    from rmmconsole.siting.terrain.progress import following

    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bar()))
        with following(lambda done: bar()(done)):
            yield


def load_study(
    site_file: Path,
    table: Path | None,
    as_json: bool,
    may_be_empty: bool = False,
    uses_terrain: bool = True,
) -> "Study":
    """With terrain, a site needs no survey."""
    from rmmconsole.siting.report.terrain_tables import model_warnings

    with terrain_progress():
        study = _survey(site_file, table, as_json, may_be_empty)
    if study.terrain and uses_terrain:
        refuse_unread(site_file, study.terrain)
        warn(*model_warnings(study.terrain))
    return study


def refuse_unread(site_file: Path, terrain: "Terrain") -> None:
    if terrain.source.problem:
        raise InputError(f"{site_file}, terrain: {terrain.source.problem}")


def site_with_terrain(site_file: Path) -> "Site":
    from rmmconsole.siting.site_file import load_site

    if not (place := load_site(site_file)).terrain:
        raise InputError(
            tr(
                '{path} names no terrain. Give latitude, longitude and terrain = "FOLDER".',
                path=site_file,
            )
        )
    return place


def _survey(site_file: Path, table: Path | None, as_json: bool, may_be_empty: bool) -> "Study":
    """Studies a table, a saved survey named by its date, or else the latest survey.

    With JSON, the count of rows is printed only if some were left out or there are none.
    """
    from rmmconsole.siting.study import Study
    from rmmconsole.siting.survey.dated_surveys import date_in

    if table is None:
        study = Study.open(site_file)
        if study.day or study.has_draft:
            click.echo(tr("Survey: {day}", day=study.day or tr("Draft")), err=True)
        elif not may_be_empty and not study.terrain:
            raise InputError(tr("{path} has no saved survey. Name a table.", path=site_file))
        else:
            return study
    elif str(table).replace("-", "").isdecimal() and not table.exists():
        study = Study.open(site_file, date_in(str(table)))
    else:
        study = Study.of_table(site_file, table)
    if not as_json or study.rows.left_out or not study.rows.read:
        warn(*study.rows.lines())
    if not study.rows.read:
        warn(tr("{path} has no rows.", path=table or study.day or tr("Draft")))
    if study.unused:
        warn(tr("Not used: {columns}", columns=", ".join(study.unused)))
    return study


def warn(*lines: str) -> None:
    for line in lines:
        print_line(line, err=True)
