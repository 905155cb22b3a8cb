"""The actions that a user can ask of the engine, and the interface that sends them."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import Key
from rmmconsole.navaid.command_rules import Outcome, Reason
from rmmconsole.navaid.user_roles import Role

T = TypeVar("T")


@dataclass(frozen=True)
class Undo:
    """The command that puts back a test's change. It is done once `point` reads `original`."""

    command: str
    value: float
    point: str
    original: float


@dataclass(frozen=True)
class Request:
    device: str
    command: str
    value: float
    # The transmitter that the person saw on air when asked to confirm. If the equipment has
    # changed over by itself since then, "changeover" would undo that, so the command is refused.
    seen_on_air: int | None = None
    undo: Undo | None = None  # given by a guided test


@dataclass(frozen=True)
class Take:
    device: str
    held_by: str | None = None  # whom an administrator means to take it from


@dataclass(frozen=True)
class StartTest:
    """Takes control for a guided test, or logs the refusal."""

    device: str


@dataclass(frozen=True)
class Release:
    device: str


@dataclass(frozen=True)
class Acknowledge:
    seen: tuple[tuple[int, int, int], ...]  # each alarm's id, announcements and time


@dataclass(frozen=True)
class Shelve:
    alarm: int
    about: tuple[str, Key]  # its device and key: a service that restarts gives the id to another
    minutes: int
    note: str


@dataclass(frozen=True)
class Unshelve:
    alarm: int


@dataclass(frozen=True)
class Silenced:
    pass


@dataclass(frozen=True)
class EndTest:
    """Whatever the test has not put back by now is an alarm."""

    device: str


@dataclass(frozen=True)
class KeepChanges:
    """What an interrupted test changed is to stay as it is."""

    device: str


@dataclass(frozen=True)
class Present:
    """The person is still at the console."""


@dataclass(frozen=True)
class LogIn:
    name: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class LogOut:
    pass


@dataclass(frozen=True)
class ChangePassword:
    old: str = field(repr=False)
    new: str = field(repr=False)


@dataclass(frozen=True)
class SetAccount:
    """None leaves that part as it is."""

    name: str
    role: Role | None
    password: str | None = field(repr=False)
    is_new: bool = False


@dataclass(frozen=True)
class RemoveAccount:
    name: str


@dataclass(frozen=True)
class SaveSettings:
    text: str  # of the station file
    former_text: str | None
    profiles: Mapping[str, str] = field(default_factory=dict, hash=False)  # new ones, by name


Action = (
    Request
    | Take
    | StartTest
    | Release
    | Acknowledge
    | Shelve
    | Unshelve
    | Silenced
    | EndTest
    | KeepChanges
    | Present
    | LogIn
    | LogOut
    | ChangePassword
    | SetAccount
    | RemoveAccount
    | SaveSettings
)


@dataclass(frozen=True)
class Identity:
    name: str  # as the log names them
    role: Role = Role.VIEWER
    logged_in: bool = False
    has_accounts: bool = True
    accounts: Mapping[str, Role] = field(default_factory=dict)  # for an administrator

    def lacks(self, needed: Role, holder: str | None = None) -> Reason | None:
        """Why this person may not do it, to equipment that `holder` has control of."""
        if self.role < needed:
            return Reason.FORBIDDEN if self.logged_in else Reason.NOT_LOGGED_IN
        return None if holder in (None, self.name) else Reason.HELD


class Control(Protocol):
    @property
    def identity(self) -> Identity:
        """Who is at the console. For display only: the engine checks access."""

    def do(self, action: Action) -> Future[Outcome]:
        """At most once, and never after a wait for a line or a network to come back."""

    @property
    def user(self) -> str:
        return self.identity.name

    def request(self, request: Request) -> Future[Outcome]:
        return self.do(request)

    def acknowledge(self, alarms: Iterable[Alarm]) -> None:
        """Acknowledges these as they were shown: one that has come back since stays new."""
        self.do(Acknowledge(tuple((a.id, a.announcements, a.raised_ms) for a in alarms)))


def completed(result: T) -> Future[T]:
    future: Future[T] = Future()
    future.set_result(result)
    return future
