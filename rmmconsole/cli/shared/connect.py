"""Connects a command to a station: through its service, or else with an engine of its own."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.passwords import password_of
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.interfaces.control import Action, Control
    from rmmconsole.interfaces.source import DeviceView, Source
    from rmmconsole.remote.control.client import ServiceClient
    from rmmconsole.station.model import Station

REFUSED, UNKNOWN = 3, 4
_RELOAD_WAIT_S = 5.0


def load_with_log(station_file: Path, db: Path | None) -> "Station":
    """Loads a station. Its log is that of `--db`, else its service's, else its file's."""
    from rmmconsole.remote.control.discovery import served_log
    from rmmconsole.station.station_file import load_station

    station = load_station(station_file)
    return replace(station, log=db or served_log(station_file) or station.log)


def attach_when_current(station: "Station", devices: "Iterable[str]") -> "ServiceClient | None":
    """Attaches to the service, if one runs. Waits for it to reload files that have changed."""
    from rmmconsole.remote.control.discovery import attach

    deadline_s = time.monotonic() + _RELOAD_WAIT_S
    while (client := attach(station)) and not client.runs(station, devices):
        client.close()
        if time.monotonic() > deadline_s:
            raise InputError(tr("The service runs with other settings than this station file has."))
        time.sleep(0.25)
    return client


def warn_of_other_log(client: "ServiceClient", db: Path | None) -> None:
    log = client.station.log
    if db and db.resolve() != log:
        click.echo(tr("The station is running already, and records to {path}", path=log), err=True)


@contextmanager
def connected(
    station: "Station",
    db: Path | None,
    devices: tuple[str, ...],
    user: str | None = None,
    recording: bool = False,
) -> "Iterator[tuple[Source, Control]]":
    """Yields once each of the `devices` has been read or has failed.

    An engine of its own polls only those, and logs only the user's actions. With `recording`, it
    polls and logs the whole station if the log is free.
    """
    password = None if user is None else password_of(user)
    with _service_or_own_engine(station, db, devices, recording) as (source, control):
        if user is not None and password is not None:
            from rmmconsole.interfaces.control import LogIn

            do_or_exit(control, LogIn(user, password))
        yield source, control


@contextmanager
def _service_or_own_engine(
    station: "Station", db: Path | None, devices: tuple[str, ...], recording: bool
) -> "Iterator[tuple[Source, Control]]":
    station = replace(station, log=db or station.log)
    if client := attach_when_current(station, devices):
        with closing(client):
            warn_of_other_log(client, db)
            client.settled()
            yield client, client
        return
    from rmmconsole.history.recording.recorder import Recorder
    from rmmconsole.history.storage.log_lock import LogInUse
    from rmmconsole.live.session import LiveSession
    from rmmconsole.setup.pending_undo_notes import left_undone

    for left in left_undone(station):
        if left.device not in devices:
            print_line(f"{left.device}: {left.text}", err=True)
    recorder = None
    if recording:
        with suppress(LogInUse):
            recorder = Recorder(station.log, station)
    if recorder is None:
        station = replace(station, devices={name: station.devices[name] for name in devices})
        recorder = Recorder(station.log, station, commands_only=True)
    with closing(recorder), closing(LiveSession(station, recorder)) as session:
        session.submit(session.engine.settled()).result()
        yield session.source, session


def poll_once(station: "Station") -> "Mapping[str, DeviceView]":
    """Asks the service if it runs with the same settings. Otherwise it polls the devices."""
    from rmmconsole.engine.single_poll import read_once

    with suppress(InputError):
        if client := attach_when_current(station, station.devices):
            with closing(client):
                views = client.settled().devices
                return {name: views[name] for name in station.devices}
    return read_once(station)


def do_or_exit(control: "Control", action: "Action") -> None:
    """Exits if the action is refused or its outcome is unknown."""
    from rmmconsole.messages.access import failure_text

    outcome = control.do(action).result()
    if text := failure_text(outcome):
        print_line(text, err=True)
        sys.exit(UNKNOWN if outcome.result == "unknown" else REFUSED)
