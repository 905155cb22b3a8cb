"""`rmmconsole wall` shows every station on an MQTT broker."""

from pathlib import Path

import click

from rmmconsole.cli.shared.options import PATH, seconds_option
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.cli.shared.viewers import checking_input_then_display, night_option, windowed_option


@click.command()
@click.argument("url", metavar="BROKER")
@click.option("--user", help="Who logs in to the broker.")
@click.option(
    "--password-file", type=PATH, help="Holds the password; or set RMMCONSOLE_MQTT_PASSWORD."
)
@click.option("--ca-file", type=PATH, help="The authority that signed the broker's certificate.")
@click.option("--certificate-file", type=PATH, help="This computer's certificate and key.")
@windowed_option
@night_option
@seconds_option
def wall(
    url: str,
    user: str | None,
    password_file: Path | None,
    ca_file: Path | None,
    certificate_file: Path | None,
    windowed: bool,
    night: bool | None,
    seconds: float | None,
) -> None:
    """Show every station on an MQTT broker (mqtt://host or mqtts://host), worst first."""
    from rmmconsole.remote.mqtt.connection import password_of, tls_of
    from rmmconsole.station.addresses import parse_broker

    with checking_input_then_display():
        broker = parse_broker(url, user, password_file, ca_file, certificate_file)
        password_of(broker)  # a file that will not do is told now, not retried for ever
        tls_of(broker)
    from rmmconsole.ui.tower.launch import run_alone, wall_window

    stop = StopRequest(seconds)
    run_alone(lambda: wall_window(broker, night), windowed, lambda: stop.is_due)
