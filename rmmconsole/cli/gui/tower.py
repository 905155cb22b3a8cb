"""`rmmconsole tower` shows status feeds on the tower repeater."""

from collections.abc import Sequence
from pathlib import Path

import click

from rmmconsole.cli.shared.options import PATH, seconds_option
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.cli.shared.viewers import checking_input_then_display, night_option, windowed_option
from rmmconsole.support.errors import problems_as_input_errors
from rmmconsole.support.i18n import tr


@click.command()
@click.argument("urls", metavar="URL...", nargs=-1)
@click.option("--ask", is_flag=True, help="Ask for the URLs in a window, which offers the last.")
@click.option("--url-file", type=PATH, help="A file of more URLs, one to a line.")
@click.option(
    "--at-login/--not-at-login",
    default=None,
    help="Open nothing now, but have this tower open whenever you log in; or no longer.",
)
@windowed_option
@night_option
@seconds_option
def tower(
    urls: Sequence[str],
    ask: bool,
    url_file: Path | None,
    at_login: bool | None,
    windowed: bool,
    night: bool | None,
    seconds: float | None,
) -> None:
    """Show stations' status feeds on a tower repeater, which cannot control."""
    from rmmconsole.remote.feed.client import parse_feeds
    from rmmconsole.support.login_entry import open_tower_at_login, stop_opening_tower_at_login
    from rmmconsole.support.text_reader import read_text

    if at_login is False:
        stop_opening_tower_at_login()
        click.echo(tr("The tower no longer opens when you log in."))
        return
    urls = [*urls, *(read_text(url_file).split() if url_file else ())]
    if not urls and (at_login or not ask):
        raise click.MissingParameter(param_type="argument", param_hint="'URL...'")
    if at_login:
        with problems_as_input_errors():
            parse_feeds(urls)
        theme = [] if night is None else ["--night" if night else "--day"]
        open_tower_at_login(urls, ["--windowed"] * windowed + ["--ask"] * ask + theme)
        click.echo(tr("The tower opens whenever you log in."))
        return
    with checking_input_then_display():
        feeds = parse_feeds(urls)
    from rmmconsole.ui.tower.address_dialog import ask_for_addresses
    from rmmconsole.ui.tower.launch import run_alone, tower_window

    stop = StopRequest(seconds)
    if ask:
        feeds = parse_feeds(ask_for_addresses(urls, lambda: stop.is_due))
    if feeds:
        run_alone(lambda: tower_window(feeds, night), windowed, lambda: stop.is_due)
