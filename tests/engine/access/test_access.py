"""Roles, logins, holds and the audit trail, on the simulated station and a clock that can jump."""

import json
import time
from dataclasses import replace

import pytest

from rmmconsole.engine.access.roles_and_control import UserSession
from rmmconsole.interfaces import control as ask
from rmmconsole.messages.events import event_text
from rmmconsole.navaid.user_roles import Role
from rmmconsole.support.clock import system_clock
from tests.helpers.common import wait_for
from tests.helpers.live import PASSWORD, Live, logged, with_accounts


class AccessRig:
    def __init__(self, live):
        self.live, self.ahead_s = live, 0
        access = live.session.engine.access
        access._clock = access.account_store._clock = self._clock

    def _clock(self):
        now = system_clock()
        return type(now)(now.monotonic_s + self.ahead_s, now.utc_ms + 1000 * self.ahead_s)

    def do(self, user_session, action, age_s=0):
        return (
            self.live.session.do_for(user_session, action, time.monotonic() - age_s)
            .result(20)
            .reason
        )

    def user_session(self, name):
        user_session = UserSession("anybody")
        assert self.do(user_session, ask.LogIn(name, PASSWORD)) is None
        return user_session

    def audit(self, kind, count):
        """It is put into words too, as a reader would have it."""
        events = wait_for(lambda: (found := logged(self.live.log, kind))[count - 1 :] and found)
        assert all(event_text(e, self.live.station.devices.get(e.device)) for e in events)
        return [dict(event.details) for event in events]


@pytest.fixture
def access_rig(cleanup, tmp_path):
    with_accounts(tmp_path)
    return AccessRig(Live(cleanup, tmp_path, delay_s=10))


def request(name, value=1):
    return ask.Request("dvor", name, value)


def test_each_role_may_do_its_own_and_no_more(access_rig):
    text = access_rig.live.file.read_text("utf-8")
    least = {
        ask.Silenced(): Role.VIEWER,
        **dict.fromkeys(map(request, ("off", "on", "changeover", "reset")), Role.OPERATOR),
        **dict.fromkeys([ask.Acknowledge(()), ask.Unshelve(1), ask.Take("dme")], Role.OPERATOR),
        request("bypass", 0): Role.MAINTAINER,
        request("alarm-delay", 9): Role.MAINTAINER,
        request("limit-bearing", 0.9): Role.MAINTAINER,
        request("test-off"): Role.MAINTAINER,
        ask.StartTest("dme"): Role.MAINTAINER,
        ask.SaveSettings(text, text): Role.ADMINISTRATOR,
        ask.SetAccount("viewer", Role.VIEWER, None): Role.ADMINISTRATOR,
    }
    sent = []
    for role in (None, *Role):
        user_session = (
            UserSession("anybody") if role is None else access_rig.user_session(role.word)
        )
        for action, needed in least.items():
            allowed = (role or Role.VIEWER) >= needed
            refusal = "not-logged-in" if role is None else "forbidden"
            assert access_rig.do(user_session, action) == (None if allowed else refusal), (
                role,
                action,
            )
            sent += [action.command] if allowed and isinstance(action, ask.Request) else []
        access_rig.do(user_session, ask.LogOut())
    assert [name for name, _ in access_rig.live.writes] == sent
    refused = {"user": "maintainer", "action": "set-account", "reason": "forbidden"}
    assert refused in access_rig.audit("refused", 17)
    delays = [e for e in access_rig.audit("command-outcome", 40) if e["command"] == "alarm-delay"]
    assert [(e["user"], e["old"], e["value"], e["outcome"]) for e in delays[2:]] == [
        ("operator", 10, 9, "refused"),
        ("maintainer", 10, 9, "confirmed"),
        ("administrator", 9, 9, "confirmed"),
    ]


def test_until_the_first_account_only_this_computer_may_act(cleanup, tmp_path):
    access_rig = AccessRig(Live(cleanup, tmp_path))
    here, beside, afar = UserSession("tech"), UserSession("other"), UserSession("tech", "192.0.2.7")
    assert access_rig.do(afar, request("reset")) == "not-logged-in"
    first = ask.SetAccount("　张伟 ", Role.ADMINISTRATOR, "ｐａｓｓ word", is_new=True)
    assert access_rig.do(afar, first) == "not-logged-in"
    assert access_rig.do(beside, request("reset")) is None
    assert access_rig.do(here, replace(first, role=Role.OPERATOR)) == "no-administrator"
    assert access_rig.do(here, replace(first, password="short")) == "weak-password"
    assert access_rig.do(here, replace(first, name="a\nb")) == "bad-name"
    assert access_rig.do(here, first) is None
    assert (access_rig.do(beside, request("reset")), access_rig.do(here, request("reset"))) == (
        "not-logged-in",
        None,
    )
    assert access_rig.do(afar, ask.LogIn("张伟", "pass word")) is None
    assert [e["user"] for e in access_rig.audit("command", 4)] == [
        "tech@192.0.2.7",
        "other",
        "other",
        "张伟",
    ]
    assert access_rig.audit("setting", 1) == [
        {"user": "tech", "setting": "accounts.张伟.role", "old": None, "new": "administrator"}
    ]
    stored = (tmp_path / "accounts.json").read_text("utf-8")
    assert json.loads(stored)["accounts"]["张伟"]["hash"].startswith("$argon2id$")
    assert "word" not in stored + "".join(
        str(event.details.values()) for event in logged(access_rig.live.log)
    ).replace("password", "")


def test_five_wrong_passwords_lock_an_account_for_five_minutes_and_outlast_a_restart(
    access_rig, cleanup
):
    user_session, right = UserSession("anybody"), ask.LogIn("OPERATOR", PASSWORD)
    for tries in (4, 5):
        assert access_rig.do(user_session, right) is None
        assert {
            access_rig.do(user_session, replace(right, password="?")) for _ in range(tries)
        } == {"wrong-password"}
    assert access_rig.do(user_session, right) == "locked"
    assert access_rig.do(user_session, ask.LogIn("my secret", "")) == "wrong-password"
    assert [(e["user"], e["reason"]) for e in access_rig.audit("login", 13)[-2:]] == [
        ("operator", "locked"),
        ("?", "wrong-password"),
    ]
    other = AccessRig(
        Live(cleanup, access_rig.live.file.parent, log=access_rig.live.file.with_name("other.db"))
    )
    assert other.do(user_session, right) == "locked"
    other.ahead_s = 301
    assert other.do(user_session, right) is None


def test_an_idle_login_falls_back_to_viewer(access_rig):
    user_session = access_rig.user_session("operator")
    for access_rig.ahead_s in (500, 1000):
        access_rig.do(user_session, ask.Present())
    assert access_rig.do(user_session, request("reset")) is None
    access_rig.ahead_s = 1601
    assert access_rig.audit("logout", 1) == [{"user": "operator", "why": "idle"}]
    assert access_rig.do(user_session, request("reset")) == "not-logged-in"
    wait_for(lambda: access_rig.live.source.snapshot().holders == {})


def test_one_person_has_control_at_a_time(access_rig):
    first, second, chief = map(access_rig.user_session, ("operator", "maintainer", "administrator"))
    assert access_rig.do(first, request("reset")) is None
    wait_for(lambda: access_rig.live.source.snapshot().holders == {"dvor": "operator"})
    for action in (request("off"), ask.Take("dvor", "operator"), ask.Release("dvor")):
        assert access_rig.do(second, action) == "held"
    assert access_rig.do(second, ask.Request("dme", "reset", 1)) is None
    assert access_rig.do(access_rig.user_session("operator"), request("reset")) is None
    assert access_rig.do(chief, request("off")) == access_rig.do(chief, ask.Take("dvor")) == "held"
    assert access_rig.do(chief, ask.Take("dvor", "operator")) is None
    assert access_rig.do(first, request("off")) == "held"
    access_rig.do(chief, ask.LogOut())
    assert access_rig.do(first, ask.Take("dvor")) is None
    for access_rig.ahead_s in (400, 800):  # present, yet not using it
        for user_session in (first, second):
            access_rig.do(user_session, ask.Present())
    assert access_rig.do(second, request("reset")) is None
    assert access_rig.live.writes == [("reset", 1)] * 3


def test_a_changed_account_takes_effect_at_once(access_rig):
    worker, chief = access_rig.user_session("maintainer"), access_rig.user_session("administrator")
    assert access_rig.do(chief, ask.SetAccount("maintainer", Role.VIEWER, None)) is None
    assert access_rig.do(worker, request("reset")) == "forbidden"
    assert access_rig.do(worker, ask.ChangePassword("wrong", "a new password")) == "wrong-password"
    assert access_rig.do(worker, ask.ChangePassword(PASSWORD, "a new password")) is None
    assert access_rig.do(chief, ask.RemoveAccount("maintainer")) is None
    assert access_rig.do(worker, request("reset")) == "not-logged-in"
    for action in (
        ask.RemoveAccount("administrator"),
        ask.SetAccount("administrator", Role.OPERATOR, None),
    ):
        assert access_rig.do(chief, action) == "no-administrator"
    assert (
        access_rig.do(chief, ask.SetAccount("Viewer", Role.VIEWER, PASSWORD, True)) == "name-taken"
    )
    assert [(e["user"], e["old"], e["new"]) for e in access_rig.audit("setting", 3)] == [
        ("administrator", "maintainer", "viewer"),
        ("maintainer", "***", "***"),
        ("administrator", "viewer", None),
    ]


@pytest.mark.parametrize("text", ["", '{"format": 1, "accounts": {}}', "\0\0\0"])
def test_a_damaged_accounts_file_lets_nobody_in_and_stops_no_watching(access_rig, text):
    user_session = access_rig.user_session("administrator")
    access_rig.live.station.accounts.write_text(text)
    wait_for(lambda: access_rig.do(user_session, ask.Take("dvor")) == "accounts-file")
    assert access_rig.do(UserSession("anybody"), request("off")) == "accounts-file"
    assert access_rig.do(user_session, ask.Silenced()) is None
    assert (access_rig.live.writes, access_rig.live.state().name) == ([], "NORMAL")


def test_what_is_late_or_unknown_is_refused(access_rig):
    user_session = access_rig.user_session("operator")
    assert access_rig.do(user_session, request("off"), age_s=3.1) == "arrived-late"
    assert (
        access_rig.do(user_session, request("nothing"))
        == access_rig.do(user_session, ask.Shelve(99, (), 5, "x"))
        == "gone"
    )
    access_rig.live.fault("mains")
    (alarm,) = wait_for(lambda: access_rig.live.source.snapshot().alarms)
    for minutes, note in ((0, "x"), (1441, "x"), (5, " ")):
        assert (
            access_rig.do(user_session, ask.Shelve(alarm.id, ("dvor", alarm.key), minutes, note))
            == "out-of-range"
        )
    # As from a window that saw another alarm under this number, before a restart.
    assert access_rig.do(user_session, ask.Shelve(alarm.id, ("dme", alarm.key), 5, "x")) == "gone"
    access_rig.do(
        user_session, ask.Acknowledge(((alarm.id, alarm.announcements, alarm.raised_ms - 9000),))
    )
    assert not access_rig.live.session.engine.alarms.list.by_id[alarm.id].acknowledged
    assert access_rig.live.writes == []
