"""`rmmconsole tower` shows status feeds on the tower repeater."""

import click

from drivers.errors import Problem
from rmmconsole.cli.shared.options import seconds_option
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.cli.shared.viewers import checking_input_then_display, night_option, windowed_option


@click.command()
@click.argument("urls", metavar="URL...", nargs=-1, required=True)
@windowed_option
@night_option
@seconds_option
def tower(urls: tuple[str, ...], windowed: bool, night: bool | None, seconds: float | None) -> None:
    """Show stations' status feeds on a tower repeater, which cannot control."""
    from rmmconsole.remote.feed.client import MAX_FEEDS
    from rmmconsole.station.addresses import parse_feed_url

    with checking_input_then_display():
        feeds = [parse_feed_url(url) for url in urls]
        if len(feeds) > MAX_FEEDS:
            raise Problem("a tower shows at most {most} stations; use a wall", most=MAX_FEEDS)
    from rmmconsole.ui.tower.launch import run_alone, tower_window

    stop = StopRequest(seconds)
    run_alone(lambda: tower_window(feeds, night), windowed, lambda: stop.is_due)
