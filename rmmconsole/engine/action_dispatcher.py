"""Every action of every console and command line comes through here, and is allowed or refused."""

import asyncio
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from rmmconsole.engine.access.access_control import AccessControl, UserSession
from rmmconsole.engine.access.account_store import AccountRefused
from rmmconsole.engine.command_sender import CommandSender
from rmmconsole.interfaces import control as ask
from rmmconsole.navaid.alarms.alarm_list import MAX_NOTE, MAX_SHELF_MINUTES
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.navaid.events import EventType
from rmmconsole.navaid.roles import Role, role_for
from rmmconsole.station.accounts_file import find_name
from rmmconsole.station.model import Station
from rmmconsole.station.saving import changes_between, save_station
from rmmconsole.support.clock import Instant
from rmmconsole.support.errors import InputError

LATE_S = 3.0
# A request needs what its command does. No login is needed to be quiet, or to raise an alarm.
_NEEDS: Mapping[type, Role] = {
    **dict.fromkeys((ask.Silenced, ask.EndTest, ask.Present), Role.VIEWER),
    **dict.fromkeys((ask.LogIn, ask.LogOut, ask.ChangePassword), Role.VIEWER),
    **dict.fromkeys((ask.Request, ask.Take, ask.Release), Role.OPERATOR),
    **dict.fromkeys((ask.Acknowledge, ask.Shelve, ask.Unshelve), Role.OPERATOR),
    **dict.fromkeys((ask.StartTest, ask.KeepChanges), Role.MAINTAINER),
    **dict.fromkeys((ask.SetAccount, ask.RemoveAccount, ask.SaveSettings), Role.ADMINISTRATOR),
}
_NEVER_LATE = (ask.Silenced, ask.EndTest, ask.Present, ask.LogOut)
# What Setup edits. The other keys name the service's files, so they are not changed from afar.
_SETUP_KEYS = ("name", "timezone", "links", "devices")


def _word_for(action: ask.Action) -> str:
    return re.sub("(?<=.)([A-Z])", r"-\1", type(action).__name__).lower()


class ActionDispatcher:
    def __init__(
        self,
        station: Station,
        guard: AccessControl,
        command_senders: Mapping[str, CommandSender],
        alarms: Annunciator,
        clock: Callable[[], Instant],
    ) -> None:
        self._devices = station.devices
        self._file = station.file
        self.saved_text: str | None = None  # of the station file, if it was saved from here
        self._guard = guard
        self._command_senders = command_senders
        self._alarms = alarms
        self._clock = clock
        self._testers: dict[str, UserSession] = {}  # by device

    @property
    def is_busy(self) -> bool:
        """Whether a command or a guided test is under way."""
        return bool(self._testers) or any(each.is_busy for each in self._command_senders.values())

    def tick(self) -> None:
        self._guard.tick()
        for device, user_session in list(self._testers.items()):
            if self._guard.refusal(user_session, Role.OPERATOR, device):  # logged out, or overruled
                self._end_tests(user_session, device)
        for command_sender in self._command_senders.values():
            command_sender.tick()

    def _end_tests(self, user_session: UserSession, only: str | None = None) -> None:
        for device, tester in list(self._testers.items()):
            if tester is user_session and only in (None, device):
                del self._testers[device]
                self._command_senders[device].restoration.end_test()
                self._command_senders[device].tick()

    async def do(
        self, user_session: UserSession, action: ask.Action, asked_s: float, repeated: bool = False
    ) -> Outcome:
        """`asked_s` is by the engine's clock, and no later than the person's decision."""
        guard, barred = self._guard, Reason.REPEATED if repeated else None
        if self._clock().monotonic_s - asked_s > LATE_S and not isinstance(action, _NEVER_LATE):
            barred = barred or Reason.ARRIVED_LATE
        guard.tick()
        guard.note_activity(user_session)
        user = guard.identity(user_session).name
        if isinstance(action, ask.Request) and self._has(action.device, action.command):
            return await self._command(user_session, action, user, asked_s, barred)
        try:
            if reason := barred or guard.refusal(user_session, _NEEDS[type(action)]):
                raise AccountRefused(reason)
            await self._carry_out(user_session, action, user)
        except AccountRefused as refused:
            if isinstance(action, ask.LogIn):
                # What was typed for a name that is not known may well be a password.
                name = find_name(guard.account_store.accounts or {}, action.name) or "?"
                self._tell_login(user_session, name, Result.REFUSED, refused.reason)
            else:
                word = _word_for(action)
                guard.tell(EventType.REFUSED, user=user, action=word, reason=refused.reason)
            return Outcome(Result.REFUSED, refused.reason, sent=False, detail=refused.detail)
        return Outcome(Result.CONFIRMED, sent=False)

    def _has(self, device: str, command: str) -> bool:
        return device in self._devices and command in self._devices[device].profile.commands

    async def _command(
        self,
        user_session: UserSession,
        request: ask.Request,
        user: str,
        asked_s: float,
        barred: Reason | None,
    ) -> Outcome:
        def refusal() -> Reason | None:
            return barred or self._guard.refusal(
                user_session, role_for(request.command), request.device
            )

        if not refusal():
            self._guard.hold(user_session, request.device)
            if request.undo:
                self._testers[request.device] = user_session
        return await self._command_senders[request.device].command(request, user, asked_s, refusal)

    async def _carry_out(self, user_session: UserSession, action: ask.Action, user: str) -> None:
        guard, alarms, now = self._guard, self._alarms, self._clock()
        listed = alarms.list.by_id
        match action:
            case ask.Take(device, held_by) if device in self._devices:
                overrules = guard.identity(user_session).role is Role.ADMINISTRATOR
                if guard.holder(device) not in (None, user, held_by if overrules else None):
                    raise AccountRefused(Reason.HELD)
                guard.hold(user_session, device)
            case ask.StartTest(device) if device in self._devices:
                if reason := self._command_senders[device].test_hindrance():
                    raise AccountRefused(reason)
                await self._carry_out(user_session, ask.Take(device), user)
            case ask.Release(device):
                if guard.holder(device) not in (None, user):
                    raise AccountRefused(Reason.HELD)
                guard.release(device)
            case ask.Acknowledge(seen):
                shown = [a for a in listed.values() if (a.id, a.announcements, a.raised_ms) in seen]
                alarms.acknowledge(shown, user, now)
            case ask.Shelve(number, about, minutes, note) if number in listed:
                if (listed[number].device, listed[number].key) != about:
                    raise AccountRefused(Reason.GONE)
                if not (0 < minutes <= MAX_SHELF_MINUTES and 0 < len(note.strip()) <= MAX_NOTE):
                    raise AccountRefused(Reason.OUT_OF_RANGE)
                alarms.shelve(listed[number], minutes, note.strip(), user, now)
            case ask.Unshelve(number):
                alarms.unshelve(number, now, user=user)
            case ask.Silenced():
                guard.tell(EventType.SILENCED, user=user)
            case ask.EndTest(device):
                self._end_tests(user_session, device)
            case ask.KeepChanges(device) if device in self._devices:
                self._command_senders[device].restoration.keep(user)
                self._command_senders[device].tick()
            case ask.SaveSettings() if self._file:
                await self._save_settings(self._file, action, user_session, user)
            case ask.Present():
                pass
            case _:
                await self._tend_accounts(user_session, action, user)

    async def _save_settings(
        self, file: Path, action: ask.SaveSettings, user_session: UserSession, user: str
    ) -> None:
        try:
            changes = changes_between(action.former_text or "", action.text)
            if user_session.host and any(
                key.split(".")[0] not in _SETUP_KEYS for key, _, _ in changes
            ):
                raise AccountRefused(Reason.FORBIDDEN)
            await asyncio.to_thread(
                save_station, file, action.text, action.former_text, action.profiles
            )
        except (InputError, ValueError) as error:
            raise AccountRefused(Reason.NOT_SAVED, str(error)) from error
        self.saved_text = action.text
        for change in changes:
            self._guard.tell_setting(user, *change)

    async def _tend_accounts(
        self, user_session: UserSession, action: ask.Action, user: str
    ) -> None:
        guard, before = self._guard, self._guard.identity(user_session)
        match action:
            case ask.LogIn(typed, password):
                name, account = await guard.account_store.verify(typed, password)
                guard.admit(user_session, name, account)
                self._tell_login(user_session, name, Result.CONFIRMED, None)
            case ask.LogOut():
                guard.dismiss(user_session, "asked")
                self._end_tests(user_session)
            case ask.ChangePassword(old, new):
                if not before.logged_in:
                    raise AccountRefused(Reason.NOT_LOGGED_IN)
                await guard.account_store.verify(user, old)
                guard.admit(
                    user_session,
                    *await guard.account_store.put(ask.SetAccount(user, None, new), user),
                )
            case ask.SetAccount():
                name, account = await guard.account_store.put(action, user, before.logged_in)
                if name == user or not before.has_accounts:
                    guard.admit(user_session, name, account)
                if not before.has_accounts:
                    self._tell_login(user_session, name, Result.CONFIRMED, None)
            case ask.RemoveAccount(name):
                await guard.account_store.remove(name, user)
            case _:
                raise AccountRefused(Reason.GONE)

    def _tell_login(
        self, user_session: UserSession, user: str, result: Result, reason: Reason | None
    ) -> None:
        self._guard.tell(
            EventType.LOGIN, user=user, outcome=result, reason=reason, host=user_session.host
        )
