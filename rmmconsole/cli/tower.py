"""Commands that only watch from afar: tower and wall."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from drivers.errors import Problem
from rmmconsole.cli.common import PATH, StopRequest, seconds_option
from rmmconsole.support.errors import InputError, refusal_of
from rmmconsole.ui.display import prepare_display

windowed_option = click.option("--windowed", is_flag=True, help="Do not fill the screen.")
night_option = click.option(
    "--night/--day", default=None, help="The theme to start in. By default, the console's."
)


@contextmanager
def _before_a_window() -> Iterator[None]:
    """What was typed is judged first, and then whether there is a display."""
    try:
        yield
    except Problem as problem:
        raise refusal_of(problem) from problem
    if missing := prepare_display():
        raise InputError(missing)


@click.command()
@click.argument("urls", metavar="URL...", nargs=-1, required=True)
@windowed_option
@night_option
@seconds_option
def tower(urls: tuple[str, ...], windowed: bool, night: bool | None, seconds: float | None) -> None:
    """Show stations' status feeds on a tower repeater, which cannot control."""
    from rmmconsole.remote.feed.client import MAX_FEEDS
    from rmmconsole.station.addresses import parse_feed_url

    with _before_a_window():
        feeds = [parse_feed_url(url) for url in urls]
        if len(feeds) > MAX_FEEDS:
            raise Problem("a tower shows at most {most} stations; use a wall", most=MAX_FEEDS)
    from rmmconsole.ui.tower.launch import run_alone, tower_window

    stop = StopRequest(seconds)
    run_alone(lambda: tower_window(feeds, night), windowed, lambda: stop.is_due)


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

    with _before_a_window():
        broker = parse_broker(url, user, password_file, ca_file, certificate_file)
        password_of(broker)  # a file that will not do is told now, not retried for ever
        tls_of(broker)
    from rmmconsole.ui.tower.launch import run_alone, wall_window

    stop = StopRequest(seconds)
    run_alone(lambda: wall_window(broker, night), windowed, lambda: stop.is_due)


COMMANDS = (tower, wall)
