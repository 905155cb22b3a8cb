"""Tracks who is logged in at each console, and who has control of each device."""

from collections.abc import Callable
from dataclasses import dataclass

from rmmconsole.engine.access.accounts_and_passwords import AccountStore
from rmmconsole.interfaces.control import Identity
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.user_roles import Role
from rmmconsole.station.accounts_file import Account
from rmmconsole.station.model import Station
from rmmconsole.support.clock import Instant


@dataclass(frozen=True, eq=False)
class UserSession:
    """One window, or one run of the command line."""

    system_user: str
    host: str = ""  # empty on this computer


@dataclass
class _Login:
    name: str
    hash: str
    active_s: float


@dataclass
class _Hold:
    name: str
    session: UserSession
    used_s: float


class AccessControl:
    def __init__(
        self, station: Station, clock: Callable[[], Instant], emit: Callable[[Event], object]
    ) -> None:
        self.account_store = AccountStore(station.accounts, clock, self.log_setting)
        self._idle_s = station.idle_s
        self._clock = clock
        self._emit = emit
        self._logins: dict[UserSession, _Login] = {}
        self._holds: dict[str, _Hold] = {}

    def identity(self, session: UserSession) -> Identity:
        """May be called from any thread."""
        accounts, login = self.account_store.accounts, self._logins.get(session)
        if accounts == {} and not session.host:
            return Identity(session.system_user, Role.ADMINISTRATOR, has_accounts=False)
        if not (accounts and login) or self._expiry_reason(login):
            return Identity("@".join(filter(None, (session.system_user, session.host))))
        role = accounts[login.name].rank if login.name in accounts else Role.VIEWER
        listed = {name: each.rank for name, each in accounts.items() if role is Role.ADMINISTRATOR}
        return Identity(login.name, role, logged_in=True, accounts=listed)

    def refusal(self, session: UserSession, needed: Role, device: str = "") -> Reason | None:
        if needed and self.account_store.accounts is None:
            return Reason.ACCOUNTS_FILE
        return self.identity(session).lacks(needed, self.holder(device))

    def holder(self, device: str) -> str | None:
        return self._holds[device].name if device in self._holds else None

    def log_in(self, session: UserSession, name: str, account: Account) -> None:
        """A person who logs in again keeps control of their devices."""
        if session in self._logins and self._logins[session].name != name:
            self.log_out(session, "asked")
        self._logins[session] = _Login(name, account.hash, self._clock().monotonic_s)

    def log_out(self, session: UserSession, why: str) -> None:
        if login := self._logins.pop(session, None):
            self.log_event(EventType.LOGOUT, user=login.name, why=why)
        for device, hold in list(self._holds.items()):
            if hold.session is session:
                self.release(device)

    def note_activity(self, session: UserSession) -> None:
        if (login := self._logins.get(session)) and not self._expiry_reason(login):
            login.active_s = self._clock().monotonic_s

    def hold(self, session: UserSession, device: str) -> None:
        name, old = self.identity(session).name, self.holder(device)
        if name == old:
            self._holds[device].used_s = self._clock().monotonic_s
        else:
            self._holds[device] = _Hold(name, session, self._clock().monotonic_s)
            self.log_event(EventType.CONTROL, device, user=name, old=old, new=name)

    def release(self, device: str) -> None:
        if hold := self._holds.pop(device, None):
            self.log_event(EventType.CONTROL, device, user=hold.name, old=hold.name, new=None)

    def tick(self) -> None:
        for session, login in list(self._logins.items()):
            if why := self._expiry_reason(login):
                self.log_out(session, why)
        for device, hold in list(self._holds.items()):
            unused = self._clock().monotonic_s - hold.used_s > self._idle_s
            if unused or self.refusal(hold.session, Role.OPERATOR, device):
                self.release(device)

    def log_event(self, kind: EventType, device: str = "", **details: object) -> None:
        self._emit(Event(self._clock().utc_ms, device, kind, details))

    def log_setting(self, user: str, setting: str, old: str | None, new: str | None) -> None:
        self.log_event(EventType.SETTING, user=user, setting=setting, old=old, new=new)

    def _expiry_reason(self, login: _Login) -> str | None:
        account = (self.account_store.accounts or {}).get(login.name)
        if account is None or account.hash != login.hash:
            return "account-changed"
        return "idle" if self._clock().monotonic_s - login.active_s > self._idle_s else None
