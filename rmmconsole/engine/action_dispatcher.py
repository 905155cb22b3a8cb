"""Checks each action of a window or command line, and executes or refuses it."""

import asyncio
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from rmmconsole.engine.access.accounts_and_passwords import ActionRefused
from rmmconsole.engine.access.roles_and_control import AccessControl, UserSession
from rmmconsole.engine.command_sender import CommandSender
from rmmconsole.interfaces import control as actions
from rmmconsole.navaid.alarms.alarm_list import MAX_NOTE, MAX_SHELF_MINUTES
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.events import EventType
from rmmconsole.navaid.user_roles import Role, role_for
from rmmconsole.station.accounts_file import find_name
from rmmconsole.station.model import Station
from rmmconsole.station.saving import (
    changes_between,
    check_remote_save,
    names_new_secret_file,
    save_station,
)
from rmmconsole.support.clock import Instant
from rmmconsole.support.errors import InputError

LATE_S = 3.0
# A request also needs the role of its command. Silencing and ending a test need no login.
_REQUIRED_ROLES: Mapping[type, Role] = {
    **dict.fromkeys((actions.Silenced, actions.EndTest, actions.Present), Role.VIEWER),
    **dict.fromkeys((actions.LogIn, actions.LogOut, actions.ChangePassword), Role.VIEWER),
    **dict.fromkeys((actions.Request, actions.Take, actions.Release), Role.OPERATOR),
    **dict.fromkeys((actions.Acknowledge, actions.Shelve, actions.Unshelve), Role.OPERATOR),
    **dict.fromkeys((actions.StartTest, actions.KeepChanges), Role.MAINTAINER),
    **dict.fromkeys(
        (actions.SetAccount, actions.RemoveAccount, actions.SaveSettings), Role.ADMINISTRATOR
    ),
}
_NEVER_LATE = (actions.Silenced, actions.EndTest, actions.Present, actions.LogOut)
# What Setup edits. The other keys name the service's files, so no remote user changes them.
_SETUP_KEYS = ("name", "timezone", "links", "devices", "notify")


def _action_name(action: actions.Action) -> str:
    return re.sub("(?<=.)([A-Z])", r"-\1", type(action).__name__).lower()


class ActionDispatcher:
    def __init__(
        self,
        station: Station,
        access: AccessControl,
        senders: Mapping[str, CommandSender],
        alarms: Annunciator,
        clock: Callable[[], Instant],
    ) -> None:
        self._devices = station.devices
        self._file = station.file
        self.saved_text: str | None = None  # of the station file, if it was saved from here
        self._access = access
        self._senders = senders
        self._alarms = alarms
        self._clock = clock
        self._testers: dict[str, UserSession] = {}  # by device

    @property
    def is_busy(self) -> bool:
        """Whether a command or a guided test is under way."""
        return bool(self._testers) or any(each.is_busy for each in self._senders.values())

    def tick(self) -> None:
        self._access.tick()
        for device, session in list(self._testers.items()):
            if self._access.refusal(session, Role.OPERATOR, device):  # logged out, or lost control
                self._end_tests(session, device)
        for sender in self._senders.values():
            sender.tick()

    def _end_tests(self, session: UserSession, only: str | None = None) -> None:
        for device, tester in list(self._testers.items()):
            if tester is session and only in (None, device):
                del self._testers[device]
                self._senders[device].test_changes.end_test()
                self._senders[device].tick()

    async def do(
        self, session: UserSession, action: actions.Action, asked_s: float, repeated: bool = False
    ) -> Outcome:
        """`asked_s` is by the engine's clock, and no later than the person's decision."""
        access, denied = self._access, Reason.REPEATED if repeated else None
        if self._clock().monotonic_s - asked_s > LATE_S and not isinstance(action, _NEVER_LATE):
            denied = denied or Reason.ARRIVED_LATE
        access.tick()
        access.note_activity(session)
        user = access.identity(session).name
        if isinstance(action, actions.Request) and self._has(action.device, action.command):
            return await self._command(session, action, user, asked_s, denied)
        try:
            if reason := denied or access.refusal(session, _REQUIRED_ROLES[type(action)]):
                raise ActionRefused(reason)
            await self._execute(session, action, user)
        except ActionRefused as refused:
            if isinstance(action, actions.LogIn):
                # What was typed for a name that is not known may well be a password.
                name = find_name(access.account_store.accounts or {}, action.name) or "?"
                self._log_login(session, name, refused.reason)
            else:
                word = _action_name(action)
                access.log_event(EventType.REFUSED, user=user, action=word, reason=refused.reason)
            return Outcome(Result.REFUSED, refused.reason, sent=False, detail=refused.detail)
        return Outcome(Result.CONFIRMED, sent=False)

    def _has(self, device: str, command: str) -> bool:
        return device in self._devices and command in self._devices[device].profile.commands

    async def _command(
        self,
        session: UserSession,
        request: actions.Request,
        user: str,
        asked_s: float,
        denied: Reason | None,
    ) -> Outcome:
        def refusal() -> Reason | None:
            return denied or self._access.refusal(
                session, role_for(request.command), request.device
            )

        if not refusal():
            self._access.hold(session, request.device)
            if request.undo:
                self._testers[request.device] = session
        return await self._senders[request.device].command(request, user, asked_s, refusal)

    async def _execute(self, session: UserSession, action: actions.Action, user: str) -> None:
        access, alarms, now = self._access, self._alarms, self._clock()
        listed = alarms.list.by_id
        match action:
            case actions.Take(device, held_by) if device in self._devices:
                overrules = access.identity(session).role is Role.ADMINISTRATOR
                if access.holder(device) not in (None, user, held_by if overrules else None):
                    raise ActionRefused(Reason.HELD)
                access.hold(session, device)
            case actions.StartTest(device) if device in self._devices:
                if reason := self._senders[device].test_refusal():
                    raise ActionRefused(reason)
                await self._execute(session, actions.Take(device), user)
            case actions.Release(device):
                if access.holder(device) not in (None, user):
                    raise ActionRefused(Reason.HELD)
                access.release(device)
            case actions.Acknowledge(seen):
                shown = [a for a in listed.values() if (a.id, a.announcements, a.raised_ms) in seen]
                alarms.acknowledge(shown, user, now)
            case actions.Shelve(number, about, minutes, note) if number in listed:
                if (listed[number].device, listed[number].key) != about:
                    raise ActionRefused(Reason.GONE)
                if not (0 < minutes <= MAX_SHELF_MINUTES and 0 < len(note.strip()) <= MAX_NOTE):
                    raise ActionRefused(Reason.OUT_OF_RANGE)
                alarms.shelve(listed[number], minutes, note.strip(), user, now)
            case actions.Unshelve(number):
                alarms.unshelve(number, now, user=user)
            case actions.Silenced():
                access.log_event(EventType.SILENCED, user=user)
            case actions.EndTest(device):
                self._end_tests(session, device)
            case actions.KeepChanges(device) if device in self._devices:
                self._senders[device].test_changes.keep(user)
                self._senders[device].tick()
            case actions.SaveSettings() if self._file:
                await self._save_settings(self._file, action, session, user)
            case actions.Present():
                pass
            case _:
                await self._execute_account_action(session, action, user)

    async def _save_settings(
        self, file: Path, action: actions.SaveSettings, session: UserSession, user: str
    ) -> None:
        try:
            changes = changes_between(action.former_text or "", action.text)
            sections = {key.split(".")[0] for key, _, _ in changes}
            if session.host and not sections.issubset(_SETUP_KEYS):
                raise ActionRefused(Reason.FORBIDDEN)
            if session.host and names_new_secret_file(action.former_text or "", action.text):
                raise ActionRefused(Reason.FORBIDDEN)
            if session.host:
                await asyncio.to_thread(check_remote_save, file, action.text, action.profiles)
            await asyncio.to_thread(
                save_station, file, action.text, action.former_text, action.profiles
            )
        except (InputError, ValueError) as error:
            raise ActionRefused(Reason.NOT_SAVED, str(error)) from error
        self.saved_text = action.text
        for change in changes:
            self._access.log_setting(user, *change)

    async def _execute_account_action(
        self, session: UserSession, action: actions.Action, user: str
    ) -> None:
        access, before = self._access, self._access.identity(session)
        match action:
            case actions.LogIn(typed, password):
                name, account = await access.account_store.verify(typed, password)
                access.log_in(session, name, account)
                self._log_login(session, name)
            case actions.LogOut():
                access.log_out(session, "asked")
                self._end_tests(session)
            case actions.ChangePassword(old, new):
                if not before.logged_in:
                    raise ActionRefused(Reason.NOT_LOGGED_IN)
                await access.account_store.verify(user, old)
                change = actions.SetAccount(user, None, new)
                access.log_in(session, *await access.account_store.put(change, user))
            case actions.SetAccount():
                name, account = await access.account_store.put(action, user, before.logged_in)
                if name == user or not before.has_accounts:
                    access.log_in(session, name, account)
                if not before.has_accounts:
                    self._log_login(session, name)
            case actions.RemoveAccount(name):
                await access.account_store.remove(name, user)
            case _:
                raise ActionRefused(Reason.GONE)

    def _log_login(self, session: UserSession, user: str, reason: Reason | None = None) -> None:
        result = Result.REFUSED if reason else Result.CONFIRMED
        self._access.log_event(
            EventType.LOGIN, user=user, outcome=result, reason=reason, host=session.host
        )
