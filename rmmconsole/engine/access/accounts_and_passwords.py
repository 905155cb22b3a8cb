"""Keeps the engine's accounts in sync with their file, verifies passwords and writes changes.

Hashing and the disk are left to other threads, so that no poll waits for them.
"""

import asyncio
import contextlib
from collections.abc import Callable
from pathlib import Path

from rmmconsole.interfaces.control import SetAccount
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station import accounts_file as file
from rmmconsole.station.accounts_file import Account, Accounts
from rmmconsole.support.clock import Instant
from rmmconsole.support.errors import InputError

MAX_FAILURES = 5
LOCK_MS = 5 * 60_000
_READ_EVERY_S = 1.0

Changed = Callable[[str, str, str | None, str | None], object]
"""Called with user, setting, old and new value. The user is empty if the file was edited."""


class ActionRefused(Exception):
    def __init__(self, reason: Reason, detail: str = "") -> None:
        super().__init__(reason)
        self.reason = reason
        self.detail = detail


class AccountStore:
    def __init__(self, path: Path | None, clock: Callable[[], Instant], changed: Changed) -> None:
        self._path = path
        self._clock = clock
        self._changed = changed
        self._lock = asyncio.Lock()
        # Kept here too, so that a file that cannot be written does not allow endless guesses.
        self._failures: dict[str, tuple[int, int]] = {}  # by hash
        self.accounts: Accounts | None = None  # None while the file cannot be read
        with contextlib.suppress(InputError):
            self.accounts = file.read_accounts(path)
        self._last_read = self.accounts

    async def follow_file(self) -> None:
        while self._path:
            await asyncio.sleep(_READ_EVERY_S)
            async with self._lock:
                with contextlib.suppress(ActionRefused):
                    await self._read()

    async def verify(self, typed: str, password: str) -> tuple[str, Account]:
        async with self._lock:
            accounts = await self._read()
            name = file.find_name(accounts, typed)
            account = accounts.get(name or "")
            failures = self._failures_of(account) if account else 0
            if failures >= MAX_FAILURES:
                raise ActionRefused(Reason.LOCKED)
            is_right = await asyncio.to_thread(file.is_password_of, account, password)
            if name and account and (account.failures or failures or not is_right):
                await self._record_failures(name, account, 0 if is_right else failures + 1)
            if not (name and account and is_right):
                raise ActionRefused(Reason.WRONG_PASSWORD)
            return name, account

    async def put(
        self, change: SetAccount, user: str, logged_in: bool = True
    ) -> tuple[str, Account]:
        if change.password is not None and not file.is_valid_password(change.password):
            raise ActionRefused(Reason.WEAK_PASSWORD)
        new_hash = change.password and await asyncio.to_thread(file.hash_of, change.password)
        async with self._lock:
            accounts = await self._read()
            if accounts and not logged_in:  # somebody else has just made the first one
                raise ActionRefused(Reason.NOT_LOGGED_IN)
            known = file.find_name(accounts, change.name)
            name = known or file.half_width(change.name).strip()
            if change.is_new == bool(known):
                raise ActionRefused(Reason.NAME_TAKEN if known else Reason.GONE)
            if not file.is_valid_name(name):
                raise ActionRefused(Reason.BAD_NAME)
            if not (known or new_hash):
                raise ActionRefused(Reason.WEAK_PASSWORD)
            parts = accounts[name].model_dump() if known else {"role": Role.VIEWER.word}
            parts |= {} if change.role is None else {"role": change.role.word}
            parts |= {"hash": new_hash, "failures": 0, "failed_ms": 0} if new_hash else {}
            account = Account.model_validate(parts)
            await self._write({**accounts, name: account}, user)
            return name, account

    async def remove(self, typed: str, user: str) -> None:
        async with self._lock:
            accounts = await self._read()
            if (name := file.find_name(accounts, typed)) is None:
                raise ActionRefused(Reason.GONE)
            await self._write({n: each for n, each in accounts.items() if n != name}, user)

    def _failures_of(self, account: Account) -> int:
        """Failures expire after LOCK_MS, whichever way the clock has moved."""
        counts = [self._failures.get(account.hash, (0, 0)), (account.failures, account.failed_ms)]
        failures, failed_ms = max(counts, key=lambda count: count[1])
        return failures if abs(self._clock().utc_ms - failed_ms) < LOCK_MS else 0

    async def _record_failures(self, name: str, account: Account, failures: int) -> None:
        utc_ms = self._clock().utc_ms
        self._failures[account.hash] = (failures, utc_ms)
        with contextlib.suppress(ActionRefused):
            accounts = await self._read()  # hashing took a while
            if name in accounts and accounts[name].hash == account.hash:
                update = {"failures": failures, "failed_ms": utc_ms}
                await self._write({**accounts, name: accounts[name].model_copy(update=update)}, "")

    async def _read(self) -> Accounts:
        try:
            accounts = await asyncio.to_thread(file.read_accounts, self._path)
        except InputError as error:
            self.accounts = None
            raise ActionRefused(Reason.ACCOUNTS_FILE, str(error)) from error
        self._update(accounts, "")
        return accounts

    async def _write(self, accounts: Accounts, user: str) -> None:
        if not any(account.rank is Role.ADMINISTRATOR for account in accounts.values()):
            raise ActionRefused(Reason.NO_ADMINISTRATOR)
        if self._path is None:
            raise ActionRefused(Reason.ACCOUNTS_FILE)
        try:
            await asyncio.to_thread(file.write_accounts, self._path, accounts)
        except InputError as error:
            raise ActionRefused(Reason.ACCOUNTS_FILE, str(error)) from error
        self._update(accounts, user)

    def _update(self, accounts: Accounts, user: str) -> None:
        before = accounts if self._last_read is None else self._last_read
        self.accounts = self._last_read = accounts
        for name in {**before, **accounts}:
            old, new = before.get(name), accounts.get(name)
            roles = (old.role if old else None, new.role if new else None)
            if roles[0] != roles[1]:
                self._changed(user, f"accounts.{name}.role", *roles)
            if old and new and old.hash != new.hash:
                self._changed(user, f"accounts.{name}.password", "***", "***")
