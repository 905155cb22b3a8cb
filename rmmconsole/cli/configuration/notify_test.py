"""`rmmconsole notify-test` sends a test message to a station's call-out entries."""

import sys
from contextlib import closing, nullcontext
from pathlib import Path

import click

from rmmconsole.cli.shared.options import station_argument
from rmmconsole.cli.shared.output import print_line
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import tr


@click.command("notify-test")
@station_argument
@click.argument("name", required=False)
def notify_test(station_file: Path, name: str | None) -> None:
    """Send a test to each call-out entry, or to the one of this name or number. Exit 1 if one
    fails."""
    from rmmconsole.remote.control.discovery import attach
    from rmmconsole.setup.call_out_trial import send_test
    from rmmconsole.station.station_file import load_station

    station = load_station(station_file)
    labels = [recipient.label for recipient in station.notify]
    if not labels:
        raise InputError(tr("{path} has no [[notify]] entry. Add one.", path=station_file))
    chosen = [n for n, label in enumerate(labels) if name in (None, label, str(n + 1))]
    if not chosen:
        mend = suggestion(name or "", labels)
        raise InputError(tr("{given} is not known. {mend}", given=repr(name), mend=mend))
    has_failed, client = False, attach(station)
    with closing(client) if client else nullcontext():
        for index in chosen:
            try:
                print_line(send_test(station, index, client))
            except InputError as error:
                has_failed = True
                print_line(str(error))
    sys.exit(1 if has_failed else 0)
