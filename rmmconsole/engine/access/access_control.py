"""Who sits at each console, and who has control of each equipment."""

from collections.abc import Callable
from dataclasses import dataclass

from rmmconsole.engine.access.account_store import AccountStore
from rmmconsole.interfaces.control import Identity
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.navaid.roles import Role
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
    user_session: UserSession
    used_s: float


class AccessControl:
    def __init__(
        self, station: Station, clock: Callable[[], Instant], emit: Callable[[Event], object]
    ) -> None:
        self.account_store = AccountStore(station.accounts, clock, self.tell_setting)
        self._idle_s = station.idle_s
        self._clock = clock
        self._emit = emit
        self._logins: dict[UserSession, _Login] = {}
        self._holds: dict[str, _Hold] = {}

    def identity(self, user_session: UserSession) -> Identity:
        """Any thread may ask."""
        accounts, login = self.account_store.accounts, self._logins.get(user_session)
        if accounts == {} and not user_session.host:
            return Identity(user_session.system_user, Role.ADMINISTRATOR, has_accounts=False)
        if not (accounts and login) or self._lapse(login):
            return Identity("@".join(filter(None, (user_session.system_user, user_session.host))))
        role = accounts[login.name].rank if login.name in accounts else Role.VIEWER
        listed = {name: each.rank for name, each in accounts.items() if role is Role.ADMINISTRATOR}
        return Identity(login.name, role, logged_in=True, accounts=listed)

    def refusal(self, user_session: UserSession, needed: Role, device: str = "") -> Reason | None:
        if needed and self.account_store.accounts is None:
            return Reason.ACCOUNTS_FILE
        return self.identity(user_session).lacks(needed, self.holder(device))

    def holder(self, device: str) -> str | None:
        return self._holds[device].name if device in self._holds else None

    def admit(self, user_session: UserSession, name: str, account: Account) -> None:
        """The same person keeps what they hold."""
        if user_session in self._logins and self._logins[user_session].name != name:
            self.dismiss(user_session, "asked")
        self._logins[user_session] = _Login(name, account.hash, self._clock().monotonic_s)

    def dismiss(self, user_session: UserSession, why: str) -> None:
        if login := self._logins.pop(user_session, None):
            self.tell(EventType.LOGOUT, user=login.name, why=why)
        for device in [
            device for device, hold in self._holds.items() if hold.user_session is user_session
        ]:
            self.release(device)

    def note_activity(self, user_session: UserSession) -> None:
        if (login := self._logins.get(user_session)) and not self._lapse(login):
            login.active_s = self._clock().monotonic_s

    def hold(self, user_session: UserSession, device: str) -> None:
        name, old = self.identity(user_session).name, self.holder(device)
        if name == old:
            self._holds[device].used_s = self._clock().monotonic_s
        else:
            self._holds[device] = _Hold(name, user_session, self._clock().monotonic_s)
            self.tell(EventType.CONTROL, device, user=name, old=old, new=name)

    def release(self, device: str) -> None:
        if hold := self._holds.pop(device, None):
            self.tell(EventType.CONTROL, device, user=hold.name, old=hold.name, new=None)

    def tick(self) -> None:
        for user_session, login in list(self._logins.items()):
            if why := self._lapse(login):
                self.dismiss(user_session, why)
        for device, hold in list(self._holds.items()):
            unused = self._clock().monotonic_s - hold.used_s > self._idle_s
            if unused or self.refusal(hold.user_session, Role.OPERATOR, device):
                self.release(device)

    def tell(self, kind: EventType, device: str = "", **details: object) -> None:
        self._emit(Event(self._clock().utc_ms, device, kind, details))

    def tell_setting(self, user: str, setting: str, old: str | None, new: str | None) -> None:
        self.tell(EventType.SETTING, user=user, setting=setting, old=old, new=new)

    def _lapse(self, login: _Login) -> str | None:
        account = (self.account_store.accounts or {}).get(login.name)
        if account is None or account.hash != login.hash:
            return "account-changed"
        return "idle" if self._clock().monotonic_s - login.active_s > self._idle_s else None
