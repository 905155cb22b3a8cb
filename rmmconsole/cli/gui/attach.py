"""`rmmconsole attach` opens the console on a station that another computer runs."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, seconds_option
from rmmconsole.cli.shared.station_window import StationWindow, require_display
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.errors import InputError, problems_as_input_errors
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.remote.control.client import ServiceClient


@click.command()
@click.argument("address", metavar="HOST[:PORT]")
@click.option("--token-file", type=PATH, required=True, help="A copy of the station's token file.")
@click.option("--ca-file", type=PATH, help="The certificate to trust, if the system does not.")
@seconds_option
def attach(address: str, token_file: Path, ca_file: Path | None, seconds: float | None) -> None:
    """Open the console on a station that another computer runs, over TLS."""
    require_display()
    stop, again = StopRequest(seconds), True
    while again:
        with closing(attach_remote(address, token_file, ca_file)) as client:
            again = StationWindow(None, stop).show(client)


def attach_remote(typed: str, token_file: "Path", ca_file: "Path | None") -> "ServiceClient":
    from rmmconsole.remote.control.client import FAILURES, ServiceClient
    from rmmconsole.remote.control.endpoints import remote_endpoint
    from rmmconsole.remote.control.protocol import WrongToken
    from rmmconsole.station.addresses import parse_listen
    from rmmconsole.station.model import GATEWAY_PORT

    with problems_as_input_errors():
        address = parse_listen(typed, GATEWAY_PORT, "host")
    endpoint = remote_endpoint(address, token_file, ca_file)
    try:
        return ServiceClient(lambda: endpoint)
    except FAILURES as error:
        cause = getattr(error, "verify_message", None) or str(error) or tr("no answer")
        if isinstance(error, WrongToken):
            cause = tr("the token is not the station's, or the releases differ")
        raise InputError(
            tr("No console can attach to {address}: {cause}.", address=address, cause=cause)
        ) from error
