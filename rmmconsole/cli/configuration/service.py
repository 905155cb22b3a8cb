"""`rmmconsole service` runs a station as a service of the operating system."""

import json
import logging
import os
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, json_option, station_argument
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.redaction import without_quotations

if TYPE_CHECKING:
    from rmmconsole.service.system.manager import ServiceManager

_any_station = click.argument("station_file", metavar="[STATION]", type=PATH, required=False)


@click.group()
@click.option("--output", type=PATH, hidden=True)
def service(output: Path | None) -> None:
    """Run a station as a Windows or systemd service, which starts at boot and after a crash."""
    if output:  # Windows gives a process that it elevates no pipe
        sys.stdout = sys.stderr = output.open("w", encoding="utf-8", buffering=1)


@service.command()
@station_argument
@click.option(
    "--technician",
    "technicians",
    metavar="USER",
    multiple=True,
    help="A user of this computer who may attach, besides you. May be repeated.",
)
def install(station_file: Path, technicians: tuple[str, ...]) -> None:
    """Install the station's service, or update it, and start it. Needs an administrator."""
    from rmmconsole.service.system import operations
    from rmmconsole.service.system.elevation import require_administrator
    from rmmconsole.service.system.manager import system_manager

    require_administrator()
    for note in operations.install(system_manager(), station_file, technicians):
        print_line(note)
    click.echo(tr("The service is running, and starts with this computer."))


@service.command()
@_any_station
@json_option
def status(station_file: Path | None, as_json: bool) -> None:
    """Show the station's service, or all. Exits 0 only if each runs and answers, and else 1."""
    from rmmconsole.service.system.manager import system_manager
    from rmmconsole.service.system.operations import Health, status_of

    manager = system_manager()
    files = [station_file] if station_file else manager.installed().values()
    found = [status_of(manager, file) for file in files]
    if as_json:
        rows = [
            {"name": s.name, "station": str(s.station), "state": s.health, "detail": s.detail}
            for s in found
        ]
        click.echo(json.dumps(rows, ensure_ascii=False))
    else:
        for line in [f"{s.station} ({s.name}): {s.text}" for s in found]:
            print_line(line)
        if not found:
            click.echo(tr("No service is installed."))
    sys.exit(0 if {each.health for each in found} == {Health.RUNNING} else 1)


@service.command()
@_any_station
def start(station_file: Path | None) -> None:
    """Start the station's service, or all, and wait until each answers."""
    from rmmconsole.service.system import operations

    _for_each(station_file, lambda manager, _, file: operations.start(manager, file))


@service.command()
@_any_station
def stop(station_file: Path | None) -> None:
    """Stop the station's service, or all, until `start` or the next boot. Nothing changes on
    air."""
    _for_each(station_file, lambda manager, name, _: manager.stop(name))


@service.command()
@_any_station
@click.option("--all", "is_all", is_flag=True, help="Remove every station's service.")
def remove(station_file: Path | None, is_all: bool) -> None:
    """Stop and remove the station's service. Its files and its log stay."""
    if is_all == bool(station_file):
        raise click.UsageError(tr("Give either STATION or --all."))
    _for_each(station_file, lambda manager, name, _: manager.remove(name))


@service.command()
@station_argument
def run(station_file: Path) -> None:
    """What the system starts. Use `serve` in a terminal."""

    def work(should_stop: Callable[[], bool]) -> None:
        from rmmconsole.cli.shared.terminal import run_in_terminal
        from rmmconsole.service.handover import claim, take_over

        try:
            with closing(claim(station_file)):
                if running := take_over(station_file, should_stop):
                    run_in_terminal(running, StopRequest(also_when=should_stop))
        except InputError as error:
            logging.getLogger(__name__).error("Cannot start: %s", without_quotations(str(error)))
            raise

    os.environ["RMMCONSOLE_HOME"] = str(station_file.parent)  # the service's user has no home
    start_diagnostics("service", station_file)
    if sys.platform == "win32":
        from rmmconsole.service.system.manager import service_name
        from rmmconsole.service.system.windows.host import run_as_service

        run_as_service(service_name(station_file), work)
    else:
        request = StopRequest()
        work(lambda: request.is_due)


def _for_each(
    station_file: Path | None, act: Callable[["ServiceManager", str, Path], object]
) -> None:
    """Prints nothing if all goes well. One service's failure does not hold up the others."""
    from rmmconsole.service.system.elevation import require_administrator
    from rmmconsole.service.system.manager import service_name, system_manager

    manager, problems = system_manager(), []
    chosen = manager.installed()
    if station_file:
        if (name := service_name(station_file)) not in chosen:
            raise InputError(f"{station_file}: {tr('No service is installed.')}")
        chosen = {name: chosen[name]}
    for name, file in chosen.items():
        require_administrator()
        try:
            act(manager, name, file)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
