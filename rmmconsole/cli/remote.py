"""The unattended service."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli import tower
from rmmconsole.cli.common import Stop, db_option, printable, seconds_option, station_argument
from rmmconsole.cli.reach import is_running
from rmmconsole.diagnostics import start_diagnostics
from rmmconsole.errors import InputError, refusal_of
from rmmconsole.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.remote.outlets import Running


class _Attended(Stop):
    """Each time that it is asked whether to stop, it tells what has become of publishing."""

    station: "Running | None" = None
    _url: str | None = None
    _problems: tuple[str, ...] = ()

    @property
    def is_due(self) -> bool:
        if self.station:
            url, problems = self.station.publisher.url, self.station.problems()
            news = [problem for problem in problems if problem not in self._problems]
            if url != self._url:
                news.append(tr("Status feed: {url}", url=url))
            if self._problems and not problems:
                news.append(tr("Publishing works again."))
            self._url, self._problems = url, problems
            for line in news:
                click.echo(printable(line), err=True)
        return super().is_due


@click.command()
@station_argument
@click.option(
    "--feed", metavar="HOST:PORT", help="Where the status feed listens, if not as the file says."
)
@db_option
@seconds_option
def serve(station_file: Path, feed: str | None, db: Path | None, seconds: float | None) -> None:
    """Poll, alarm, log and publish the status with no window, until stopped."""
    from drivers.errors import Problem
    from rmmconsole.cli.terminal import follow
    from rmmconsole.files.addresses import parse_listen
    from rmmconsole.files.stations import load_station
    from rmmconsole.history.recorder import Recorder
    from rmmconsole.remote.outlets import running
    from rmmconsole.station import DEFAULT_FEED

    start_diagnostics("serve", station_file)
    station = load_station(station_file)
    try:
        address = (station.feed or DEFAULT_FEED) if feed is None else parse_listen(feed)
    except Problem as problem:
        raise refusal_of(problem) from problem
    station = replace(station, log=db or station.log, feed=address)
    stop = _Attended(seconds)
    if is_running(station):
        raise InputError(tr("{path} is running already. Stop that one first.", path=station_file))
    # A full disk must not blind the tower: it is an alarm, and the log is tried again.
    recorder = Recorder(station.log, station, must_open=False)
    with running(station, recorder) as stop.station:
        click.echo(tr("Recording to {path}", path=recorder.path), err=True)
        for line in filter(None, (*stop.station.publisher.advice, stop.station.host.local_problem)):
            click.echo(printable(line), err=True)
        follow(stop.station.session.source, stop, with_status=False)
    if fault := recorder.fault:
        text = tr("Storage fault: the log is not being written{detail}", detail=f": {fault}")
        click.echo(text, err=True)
        sys.exit(1)


COMMANDS = (serve, *tower.COMMANDS)
