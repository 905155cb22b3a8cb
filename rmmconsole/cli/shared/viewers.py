"""The options and the display check that `tower` and `wall` share."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from drivers.errors import Problem
from rmmconsole.support.errors import InputError, refusal_of
from rmmconsole.ui.display import prepare_display

windowed_option = click.option("--windowed", is_flag=True, help="Do not fill the screen.")
night_option = click.option(
    "--night/--day", default=None, help="The theme to start in. By default, the console's."
)


@contextmanager
def checking_input_then_display() -> Iterator[None]:
    """What was typed is judged first, and then whether there is a display."""
    try:
        yield
    except Problem as problem:
        raise refusal_of(problem) from problem
    if missing := prepare_display():
        raise InputError(missing)
