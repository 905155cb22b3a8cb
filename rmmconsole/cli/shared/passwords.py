"""The --user option, and passwords from the environment or from a prompt."""

import os

import click

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.streams import can_ask

PASSWORD = "RMMCONSOLE_PASSWORD"
user_option = click.option(
    "--user", metavar="NAME", help=f"Log in. The password is asked for, or taken from {PASSWORD}."
)


def password_of(user: str) -> str:
    return password_from(PASSWORD, tr("Password of {user}", user=user))


def password_from(variable: str, question: str, twice: bool = False) -> str:
    """A password is never an argument, because other users can see the command line."""
    if variable in os.environ:
        return os.environ[variable]
    if not can_ask():
        raise InputError(
            tr(
                "A password is needed. Set {variable}, or run this in a terminal.",
                variable=variable,
            )
        )
    again = tr("Again") if twice else False
    return str(click.prompt(question, hide_input=True, confirmation_prompt=again, err=True))
