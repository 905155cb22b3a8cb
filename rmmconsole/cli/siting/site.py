"""`rmmconsole site` judges the obstacles around a facility."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, Reports, json_option
from rmmconsole.cli.shared.output import print_line, printable
from rmmconsole.cli.shared.reporting import report_option, save_reports
from rmmconsole.cli.shared.site_loading import (
    load_study,
    refuse_unread,
    site_with_terrain,
    terrain_progress,
    warn,
)
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.siting.report.result_tables import ResultTable
    from rmmconsole.siting.site import Site

_site_argument = click.argument("site_file", metavar="SITE", type=PATH)
_survey_argument = click.argument("table", metavar="[OBSTACLES]", type=PATH, required=False)


@click.group()
def site() -> None:
    """Judge obstacles around a facility by MH/T 4003.1 and 4003.2."""


def _print_site(place: "Site") -> None:
    from rmmconsole.siting.labels import edition_note, site_text

    click.echo("\n".join(filter(None, (site_text(place), edition_note(place)))))


def _print(*result_tables: "ResultTable") -> None:
    from rmmconsole.reports.text import text_width

    for sheet in (sheet for sheet in result_tables if sheet.items):
        rows = [sheet.headings, *map(sheet.cells, sheet.items)]
        widths = [min(40, max(map(text_width, column))) for column in zip(*rows, strict=True)]
        lines = (
            "  ".join(
                cell + " " * (most - text_width(cell))
                for cell, most in zip(row, widths, strict=True)
            )
            for row in rows
        )
        click.echo("\n".join(["", sheet.title, *(printable(line.rstrip()) for line in lines)]))


@site.command()
@_site_argument
@_survey_argument
@json_option
@click.option("--summary", is_flag=True, help="As one JSON object, with the whole site's verdict.")
@click.option(
    "--strict",
    is_flag=True,
    help="Exit 1 unless the whole site passes: obstacles, own position, points and routes.",
)
@report_option
def check(
    site_file: Path,
    table: Path | None,
    as_json: bool,
    summary: bool,
    strict: bool,
    reports: Reports,
) -> None:
    """Judge each obstacle of a CSV or xlsx table.

    Here and below, OBSTACLES may also be a saved survey's date; by default it is the latest.
    """
    from rmmconsole.navaid.check_grades import Grade
    from rmmconsole.siting import site_verdict
    from rmmconsole.siting.report import json_output, messages, result_tables

    if table and table.resolve() in (path.resolve() for path in reports):
        raise InputError(tr("{path} is the obstacle table. Name another report.", path=table))
    study = load_study(site_file, table, as_json or summary)
    if reports:
        from rmmconsole.siting.report.document import site_report

        save_reports(reports, lambda: site_report(study.compared_with_previous()))
    grounds = site_verdict.site_grounds(study)
    if summary:
        click.echo(json.dumps(json_output.study_json(study)))
    elif as_json:
        click.echo(
            json.dumps([json_output.judgement_json(study.site, j) for j in study.judgements])
        )
        # The list has a place for obstacles only.
        others = replace(site_verdict.grounds_beside_obstacles(study), met=())
        if lines := site_verdict.grounds_lines(others):
            warn(site_verdict.verdict_text(grounds), *lines)
    else:
        _print_site(study.site)
        worst_first = messages.worst_first(study.judgements)
        _print(result_tables.position_table(study.site), result_tables.obstacle_table(worst_first))
        click.echo(f"\n{messages.counts_text(each.verdict for each in worst_first)}")
        click.echo(f"\n{site_verdict.verdict_text(grounds)}")
        for line in (*site_verdict.grounds_lines(grounds), *site_verdict.unjudged_lines(study)):
            print_line(f"  {line}")
    sys.exit(1 if strict and grounds.grade is not Grade.PASS else 0)


@site.command()
@_site_argument
@click.argument("distance_m", metavar="DISTANCE")
@click.argument("azimuth_deg", metavar="AZIMUTH")
@click.option("--kind", default="crane", show_default=True, help="What it is.")
@click.option("--top", "top_elevation_m", help="Its top, in metres above sea level.")
@click.option("--ground", "ground_elevation_m", help="Its ground, in metres above sea level.")
@click.option("--height", "height_m", help="Its height above that ground, in metres.")
@click.option("--width", "width_m", help="Its width as the antenna sees it, in metres.")
@click.option("--voltage", "voltage_kv", help="Of a line or a substation, in kV.")
@click.option("--power", "power_kw", help="Of industrial or medical equipment, in kW.")
@click.option("--zone", help="The zone of a marker, localizer or glide path that it is in.")
@click.option(
    "--clearance", "clearance_elevation_m", help="The clearance surface's elevation there."
)
@click.option("--north", help="true or magnetic, if not as in the site file.")
@click.option(
    "--obstacles", "table", type=PATH, help="What stands already, if not the last survey."
)
@json_option
@click.option("--strict", is_flag=True, help="Exit 1 unless it passes.")
def ask(site_file: Path, table: Path | None, as_json: bool, strict: bool, **typed: str) -> None:
    """Is it allowed, and how high may it be? For example: site ask dvor.toml 240 east"""
    from rmmconsole.siting.report import json_output, messages
    from rmmconsole.siting.rules.judging import has_shared_limits
    from rmmconsole.siting.site_file import load_site
    from rmmconsole.siting.site_verdict import grounds_lines, unread_grounds
    from rmmconsole.siting.study import Study

    place = load_site(site_file)
    is_shared = has_shared_limits(place)
    needs_survey = is_shared or table
    study = load_study(site_file, table, as_json, True) if needs_survey else Study(site_file, place)
    warn(*grounds_lines(unread_grounds(study)))
    if is_shared and not study.obstacles:
        click.echo(messages.alone_text(), err=True)
    entry = {key: text for key, text in typed.items() if text} | {"name": typed["kind"]}
    judgement = study.judge_proposed(entry)
    if as_json:
        click.echo(json.dumps(json_output.judgement_json(place, judgement)))
    else:
        click.echo(f"{messages.verdict_line(judgement)}\n{messages.answer_text(place, judgement)}")
        click.echo("\n".join(map(printable, messages.reason_lines(judgement))))
        _print_site(place)
    sys.exit(1 if strict and judgement.verdict != "pass" else 0)


@site.command()
@_site_argument
@json_option
def facility(site_file: Path, as_json: bool) -> None:
    """Check the facility's own position; give its zones' dimensions and its checklist."""
    from rmmconsole.siting.report import json_output, result_tables
    from rmmconsole.siting.site_file import load_site

    place = load_site(site_file)
    if as_json:
        click.echo(json.dumps(json_output.facility_json(place)))
    else:
        _print_site(place)
        _print(result_tables.position_table(place), result_tables.dimension_table(place))
        _print(result_tables.checklist_table(place))


@site.command()
@_site_argument
@_survey_argument
@json_option
def screening(site_file: Path, table: Path | None, as_json: bool) -> None:
    """Which points a radar or other sensor sees, its lowest antenna, and its coverage."""
    from rmmconsole.siting.report import json_output, messages, result_tables

    study = load_study(site_file, table, as_json)
    if (found := study.screening) is None:
        raise InputError(
            tr("{path} is a navaid's site. Screening is for surveillance sites.", path=site_file)
        )
    if as_json:
        click.echo(json.dumps(json_output.screening_json(study, found)))
    else:
        _print_site(study.site)
        click.echo(f"{printable(messages.antenna_text(found))}\n{messages.coverage_caveat(found)}")
        _print(result_tables.line_of_sight_table(found), result_tables.screen_table(found))
        _print(result_tables.route_table(found), result_tables.sector_table(found))


@site.command()
@_site_argument
@click.option(
    "--step",
    type=click.Choice(["1", "0.5", "0.2", "0.1"]),
    default="1",
    show_default=True,
    help="Degrees between azimuths.",
)
@json_option
def horizon(site_file: Path, step: str, as_json: bool) -> None:
    """The horizon that the site's terrain gives, from true north."""
    from rmmconsole.siting.report import terrain_tables
    from rmmconsole.siting.terrain.coverage import needed_tiles
    from rmmconsole.siting.terrain.screens import Terrain
    from rmmconsole.siting.terrain.source import read_terrain

    place = site_with_terrain(site_file)
    with terrain_progress():
        terrain = Terrain(place, read_terrain(site_file, place, round(10 * float(step))))
    refuse_unread(site_file, terrain)
    warn(*terrain_tables.model_warnings(terrain), *terrain_tables.tile_lines(needed_tiles(terrain)))
    if as_json:
        click.echo(json.dumps(terrain_tables.horizon_rows(terrain)))
    else:
        click.echo(terrain_tables.model_text(terrain))
        _print(terrain_tables.horizon_table(terrain))


@site.command()
@_site_argument
@_survey_argument
@json_option
@click.option(
    "--map",
    "maps",
    type=PATH,
    metavar="FILE",
    multiple=True,
    help="Also save the coverage, as .geojson or .kml. Repeatable.",
)
def coverage(site_file: Path, table: Path | None, as_json: bool, maps: tuple[Path, ...]) -> None:
    """Line-of-sight range over the terrain by flight level, and each leg's lowest level."""
    from rmmconsole.siting.report import coverage_export, terrain_tables

    site_with_terrain(site_file)
    for path in maps:
        coverage_export.check_map_name(path)
    study = load_study(site_file, table, as_json)
    found = study.terrain_coverage
    assert found
    warn(*terrain_tables.tile_lines(found.needed_tiles))
    for path in maps:
        coverage_export.save_map(found, study.title, path)
        warn(tr("{path} is saved.", path=path))
    if as_json:
        click.echo(json.dumps(coverage_export.coverage_json(found)))
    else:
        click.echo(f"{terrain_tables.sight_text()}\n{terrain_tables.model_text(found.terrain)}")
        _print(terrain_tables.clearance_table(found), terrain_tables.range_table(found))
        click.echo(terrain_tables.cut_text())


@site.command()
@_site_argument
@click.argument("table", metavar="OBSTACLES", type=PATH)
@click.option("--date", "day", help="The survey's date, like 2026-03-31. By default, today.")
@click.option("--replace", "overwrite", is_flag=True, help="Replace a survey of that date.")
def save(site_file: Path, table: Path, day: str | None, overwrite: bool) -> None:
    """Keep a table as a dated survey, in a folder beside the site file."""
    from rmmconsole.siting.survey.dated_surveys import date_in, today

    study = load_study(site_file, table, False, uses_terrain=False)
    path = study.write_survey(date_in(day) if day else today(), overwrite)
    click.echo(tr("{path} is saved.", path=path), err=True)


@site.command()
@_site_argument
@_survey_argument
@click.option("--since", help="The earlier survey's date. By default, the last one before.")
@json_option
def compare(site_file: Path, table: Path | None, since: str | None, as_json: bool) -> None:
    """List what is new, changed or gone since an earlier survey."""
    from rmmconsole.siting.report import json_output, messages, result_tables
    from rmmconsole.siting.survey.dated_surveys import date_in

    study = load_study(site_file, table, as_json)
    study = study.compared_with(date_in(since) if since else study.previous_day)
    if study.earlier is None:
        raise InputError(tr("There is no earlier survey to compare with. Save one first."))
    if as_json:
        click.echo(json.dumps([json_output.difference_json(each) for each in study.differences]))
    else:
        click.echo(messages.changes_text(study.earlier, len(study.differences)))
        _print(result_tables.difference_table(study.differences))


@site.command()
@click.argument("name", type=click.Choice(["dvor", "radar"], case_sensitive=False))
@click.argument("folder", type=PATH, default=Path())
def example(name: str, folder: Path) -> None:
    """Copy an example site with its surveys into a folder, and print the site file's path."""
    from rmmconsole.siting.examples import copy_example

    click.echo(copy_example(name, folder))


@site.command("open")
@click.argument("site_file", metavar="[SITE]", type=PATH, required=False)
def open_site(site_file: Path | None) -> None:
    """Open the Site page by itself. It needs no station and no equipment."""
    from rmmconsole.siting.site_file import load_site
    from rmmconsole.ui.display import prepare_display

    if site_file:
        load_site(site_file)
    if problem := prepare_display():
        raise InputError(f"{problem}\n{tr('The other `rmmconsole site` commands need no window.')}")
    from rmmconsole.ui.app import run_page
    from rmmconsole.ui.site.page import SitePage

    stop = StopRequest()
    run_page(lambda: SitePage(None, site_file), lambda: stop.is_due)
