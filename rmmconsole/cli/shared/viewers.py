"""The options and the display check that `tower` and `wall` share."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from rmmconsole.support.errors import InputError, problems_as_input_errors
from rmmconsole.ui.display import prepare_display

windowed_option = click.option("--windowed", is_flag=True, help="Do not fill the screen.")
night_option = click.option(
    "--night/--day", default=None, help="The theme to start in. By default, the console's."
)


@contextmanager
def checking_input_then_display() -> Iterator[None]:
    """Reports bad input before it reports a missing display."""
    with problems_as_input_errors():
        yield
    if missing := prepare_display():
        raise InputError(missing)
