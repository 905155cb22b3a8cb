"""`rmmconsole account` adds, changes, removes and lists a station's accounts."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import connected, do_or_exit
from rmmconsole.cli.shared.options import db_option, station_argument
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.passwords import password_from, password_of, user_option
from rmmconsole.navaid.user_roles import Role
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.interfaces.control import Action

NEW_PASSWORD = "RMMCONSOLE_NEW_PASSWORD"
_ROLE = click.Choice(Role, case_sensitive=False)
_name_argument = click.argument("name")


@click.group()
def account() -> None:
    """Keep the accounts. The first is an administrator; all later changes need one's --user."""


def _new_password(name: str) -> str:
    return password_from(NEW_PASSWORD, tr("New password of {user}", user=name), twice=True)


def _change(station_file: Path, db: Path | None, user: str | None, action: "Action") -> None:
    from rmmconsole.station.station_file import load_station

    with connected(load_station(station_file), db, (), user) as (_, control):
        do_or_exit(control, action)
    click.echo(tr("Confirmed."))


@account.command()
@station_argument
@_name_argument
@click.argument("role", metavar="ROLE", type=_ROLE)
@user_option
@db_option
def add(station_file: Path, name: str, role: Role, user: str | None, db: Path | None) -> None:
    """Add a viewer, operator, maintainer or administrator. Its password is asked for, or taken from
    RMMCONSOLE_NEW_PASSWORD."""
    from rmmconsole.interfaces.control import SetAccount

    _change(station_file, db, user, SetAccount(name, role, _new_password(name), is_new=True))


@account.command("role")
@station_argument
@_name_argument
@click.argument("role", metavar="ROLE", type=_ROLE)
@user_option
@db_option
def set_role(station_file: Path, name: str, role: Role, user: str | None, db: Path | None) -> None:
    """Give an account another role."""
    from rmmconsole.interfaces.control import SetAccount

    _change(station_file, db, user, SetAccount(name, role, None))


@account.command()
@station_argument
@_name_argument
@user_option
@db_option
def password(station_file: Path, name: str, user: str | None, db: Path | None) -> None:
    """Change your own password; or, with an administrator's --user, set one and lift its lock."""
    from rmmconsole.interfaces.control import ChangePassword, LogIn, SetAccount
    from rmmconsole.station.station_file import load_station

    if user not in (None, name):
        _change(station_file, db, user, SetAccount(name, None, _new_password(name)))
        return
    old, new = password_of(name), _new_password(name)
    with connected(load_station(station_file), db, ()) as (_, control):
        do_or_exit(control, LogIn(name, old))
        do_or_exit(control, ChangePassword(old, new))
    click.echo(tr("Confirmed."))


@account.command()
@station_argument
@_name_argument
@user_option
@db_option
def remove(station_file: Path, name: str, user: str | None, db: Path | None) -> None:
    """Remove an account."""
    from rmmconsole.interfaces.control import RemoveAccount

    _change(station_file, db, user, RemoveAccount(name))


@account.command("list")
@station_argument
def list_accounts(station_file: Path) -> None:
    """List the accounts and their roles."""
    from rmmconsole.messages.access import role_text
    from rmmconsole.station.accounts_file import read_accounts
    from rmmconsole.station.station_file import load_station

    accounts = read_accounts(load_station(station_file).accounts)
    for name, each in accounts.items():
        print_line(f"{name:24} {role_text(each.rank)}")
    if not accounts:
        click.echo(tr("There are no accounts yet: anybody at this computer may do everything."))
