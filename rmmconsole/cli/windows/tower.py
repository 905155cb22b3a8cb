"""`rmmconsole tower` shows status feeds on the tower repeater."""

from collections.abc import Sequence

import click

from rmmconsole.cli.shared.options import seconds_option
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.cli.shared.viewers import checking_input_then_display, night_option, windowed_option


@click.command()
@click.argument("urls", metavar="URL...", nargs=-1)
@click.option("--ask", is_flag=True, help="Ask for the URLs in a window, which offers the last.")
@windowed_option
@night_option
@seconds_option
def tower(
    urls: Sequence[str], ask: bool, windowed: bool, night: bool | None, seconds: float | None
) -> None:
    """Show stations' status feeds on a tower repeater, which cannot control."""
    from rmmconsole.remote.feed.client import parse_feeds

    if not (urls or ask):
        raise click.MissingParameter(param_type="argument", param_hint="'URL...'")
    with checking_input_then_display():
        feeds = parse_feeds(urls)
    from rmmconsole.ui.tower.address_dialog import ask_for_addresses
    from rmmconsole.ui.tower.launch import run_alone, tower_window

    stop = StopRequest(seconds)
    if ask:
        feeds = parse_feeds(ask_for_addresses(urls, lambda: stop.is_due))
    if feeds:
        run_alone(lambda: tower_window(feeds, night), windowed, lambda: stop.is_due)
