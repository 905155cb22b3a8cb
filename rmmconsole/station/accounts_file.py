"""Reads and writes the accounts file, which holds Argon2 hashes, never a password."""

import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from drivers.profile import StrictModel
from rmmconsole.navaid.user_roles import Role
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text, write_text

MIN_PASSWORD, MAX_PASSWORD, MAX_NAME = 8, 200, 40


class Account(StrictModel):
    role: Literal["viewer", "operator", "maintainer", "administrator"]
    hash: str = Field(repr=False)
    failures: int = 0  # in a row
    failed_ms: int = 0  # the last of them

    @property
    def rank(self) -> Role:
        return Role[self.role.upper()]


Accounts = Mapping[str, Account]


class _File(StrictModel):
    format: Literal[1]
    accounts: dict[str, Account] = Field(min_length=1)  # an emptied file must not let everyone in


def read_accounts(path: Path | None) -> Accounts:
    """Empty only if there is no such file."""
    if path is None:
        return {}
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError:
        pass  # reading it says why
    try:
        return _File.model_validate_json(read_text(path)).accounts
    except ValidationError as error:
        raise InputError(
            tr(
                "{path} is damaged, so nobody can log in. Restore it, or delete it and make the "
                "accounts again.",
                path=path,
            )
        ) from error


def write_accounts(path: Path, accounts: Accounts) -> None:
    text = _File(format=1, accounts=dict(accounts)).model_dump_json(indent=1)
    write_text(path, text, private=True)


def half_width(text: str) -> str:
    """A Chinese input method may give full-width letters and digits."""
    return unicodedata.normalize("NFKC", text)


def find_name(accounts: Accounts, typed: str) -> str | None:
    wanted = half_width(typed).strip().casefold()
    return next((name for name in accounts if name.casefold() == wanted), None)


def is_valid_name(name: str) -> bool:
    return 0 < len(name) <= MAX_NAME and name.isprintable()


def is_valid_password(password: str) -> bool:
    return MIN_PASSWORD <= len(half_width(password)) <= MAX_PASSWORD and password.isprintable()


def hash_of(password: str) -> str:
    from argon2 import PasswordHasher

    return PasswordHasher().hash(half_width(password).encode(errors="replace"))


def is_password_of(account: Account | None, password: str) -> bool:
    """Takes as long for an unknown name, so that timing does not show which names exist."""
    from argon2 import PasswordHasher
    from argon2.exceptions import VerificationError

    if account is None:
        hash_of(password)
        return False
    try:
        return PasswordHasher().verify(account.hash, half_width(password).encode(errors="replace"))
    except (VerificationError, ValueError):
        return False
