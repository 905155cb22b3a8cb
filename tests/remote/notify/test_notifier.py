"""What is sent and when: the real alarm list and the notifier, on a clock that the test moves."""

from concurrent.futures import Future
from contextlib import ExitStack
from itertools import pairwise

import pytest

from rmmconsole.interfaces.source import DeviceView, LinkState, Mode, Snapshot
from rmmconsole.messages.call_out import Failure
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.limits import Verdict
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.remote.notify.delivery import DeliveryFailure
from rmmconsole.remote.notify.notifier import Notifier
from rmmconsole.remote.notify.state_file import state_file_of
from rmmconsole.station.station_file import load_station
from tests.helpers.common import Clock

BATTERY = Condition(AlarmCode.ON_BATTERY, Verdict.ALARM)
OFF_AIR = Condition(AlarmCode.OFF_AIR, Verdict.ALARM)
LOCAL = Condition(AlarmCode.LOCAL)
BEARING = Condition(AlarmCode.MONITOR_ALARM, Verdict.ALARM, "bearing", 1)
STANDBY = Condition(AlarmCode.STANDBY_ON_AIR, side=2)
CHANGEOVER = Condition(AlarmCode.CHANGEOVER, Verdict.ALARM, side=2)
ON_BATTERY = "North - Alarm: DVOR: Mains has failed: running on battery"
MAINS_BACK = ON_BATTERY.replace("Alarm", "Cleared")
STATION = """name = "North"
timezone = "UTC"
log = "log.db"
links.a = { protocol = "modbus-tcp", port = "tcp://127.0.0.1:1" }
devices.dvor = { link = "a", unit = 1, profile = "reference-dvor" }
devices.dme = { link = "a", unit = 2, profile = "reference-dme" }
[[notify]]
url = "json://127.0.0.1:1/"
"""


class Bench:
    def __init__(self, cleanup, folder, keys=""):
        self.clock, self.file = Clock(), folder / "station.toml"
        self.file.write_text(STATION + keys, "utf-8")
        self.present = {"": [], "dvor": [], "dme": []}
        self.line, self.on_air, self.failure, self.hangs = LinkState.UP, 1, None, False
        self.sent, self.tried_s, self.events = [], [], []
        self.alarms, self._running = Annunciator(lambda _: None), cleanup.enter_context(ExitStack())
        self.restart()

    def restart(self):
        self._running.close()
        earlier, self.alarms = self.alarms.list.by_id.values(), Annunciator(lambda _: None)
        self.alarms.carry_over(earlier, (), self.clock())
        self.station, self.notifier = load_station(self.file), Notifier(self.clock, self._deliver)
        self._running.enter_context(self.notifier.following(self, self.events.append))
        self._running.callback(self.notifier.close)

    def snapshot(self):
        readings = Readings({"on_air": Reading(self.on_air, 0, Quality.GOOD)})
        views = dict.fromkeys(
            ("dvor", "dme"), DeviceView(readings, self.line, None, LampState.NORMAL)
        )
        alarms = tuple(self.alarms.list.by_id.values())
        return Snapshot(self.clock().utc_ms, Mode.LIVE, views, alarms, (), {})

    def _deliver(self, _, message):
        attempt = Future()
        if message:
            self.tried_s.append(self.clock.seconds)
            self.sent += [] if self.failure or self.hangs else [message]
        if not (message and self.hangs):
            attempt.set_result(self.failure if message else None)
        return attempt

    def run(self, seconds, **present):
        self.present |= present
        for _ in range(seconds):
            for name, conditions in self.present.items():
                self.alarms.observe(name, conditions, self.clock())
            self.alarms.tick(self.clock())
            self.notifier.step()
            self.clock.seconds += 1
        return [message.title for message in self.sent]

    def acknowledge(self):
        self.alarms.acknowledge(list(self.alarms.list.by_id.values()), "li", self.clock())


@pytest.fixture
def bench(cleanup, tmp_path):
    return lambda keys="": Bench(cleanup, tmp_path, keys)


def test_an_alarm_and_its_clearing_are_sent_once_and_a_warning_is_not(bench):
    b = bench()
    assert b.run(60, dvor=[LOCAL]) == []
    assert b.run(4, dvor=[BATTERY], dme=[BATTERY]) == b.run(600) == [ON_BATTERY]
    assert "DME: Mains has failed" in b.sent[0].body
    assert b.run(600, dvor=[], dme=[]) == [ON_BATTERY, MAINS_BACK]


def test_a_cause_and_its_consequences_are_one_message_and_end_together(bench):
    b = bench()
    b.run(5)
    b.alarms.mark_first_cause("dvor", BEARING, b.clock())
    b.alarms.raise_transient("dvor", CHANGEOVER, b.clock())
    b.on_air = 2
    assert b.run(600, dvor=[STANDBY]) == ["North - Alarm: DVOR: Bearing alarm on Transmitter 1"]
    lines = b.sent[0].body.split("\n")
    assert lines[1].endswith(" First cause: DVOR: Bearing alarm on Transmitter 1")
    assert lines[2] == "DVOR: NORMAL (on air: Transmitter 2)"
    assert lines[-2].endswith("DVOR: Changeover")
    assert lines[-1] == "Not cleared: DVOR: The standby is on air (Transmitter 2)"
    b.restart()
    assert len(b.run(600)) == 1
    assert len(b.run(10, dvor=[])) == 2 and b.sent[1].kind == "success"


def test_a_shutdown_says_off_the_air_in_its_title_and_calls_no_past_cause_uncleared(bench):
    b = bench()
    b.run(5)
    b.alarms.mark_first_cause("dvor", BEARING, b.clock())
    b.run(10, dvor=[STANDBY])
    second = Condition(AlarmCode.MONITOR_ALARM, Verdict.ALARM, "bearing", 2)
    b.alarms.mark_first_cause("dvor", second, b.clock())
    assert b.run(10, dvor=[STANDBY, OFF_AIR])[-1] == "North - Alarm: DVOR: Off the air"
    body = b.sent[-1].body
    assert "First cause: DVOR: Bearing alarm on Transmitter 2" in body
    assert "Earlier cause, whose effects remain: DVOR: Bearing alarm on Transmitter 1" in body
    assert "Not cleared: DVOR: Bearing" not in body


@pytest.mark.parametrize(("period_s", "most"), [(4, 2), (10, 4), (60, 4), (400, 6)])
def test_a_chattering_alarm_cannot_flood_and_hides_no_other(bench, period_s, most):
    b = bench()
    for _ in range(3600 // period_s):
        b.run(1, dvor=[BATTERY])
        b.run(period_s - 1, dvor=[])
    assert b.sent[-1].title == ON_BATTERY
    assert b.run(4, dme=[OFF_AIR])[-1] == "North - Alarm: DME: Off the air"
    absent = "Absent for now, and may come back: DVOR: Mains has failed"
    assert absent in b.sent[-1].body or period_s == 4
    titles = b.run(1800)
    assert "Cleared: DVOR: Mains has failed" in b.sent[-1].body
    assert len(titles) <= most + 1


def test_a_stream_of_different_alarms_is_spaced_out_and_none_is_lost(bench):
    b, alarms = bench(), []
    for number in range(60):
        alarms.append(Condition(AlarmCode.POINT_ALARM, Verdict.ALARM, f"p{number:02}"))
        b.run(5, dvor=alarms)
    assert len(b.run(120)) == 13
    told = [line for m in b.sent for line in m.body.split("\n") if "Not cleared" not in line]
    assert sum("The equipment reports" in line for line in told) == 60
    assert max(len((m.title + m.body).encode()) for m in b.sent) < 2048


def test_an_entry_chooses_severity_devices_and_language(bench):
    b = bench('severity = "Warning"\ndevices = ["dme"]\nlanguage = "zh"')
    assert b.run(10, dvor=[BATTERY]) == []
    (title,) = b.run(10, dme=[LOCAL])
    assert "DME" in title and "本地" in title and "DVOR" not in b.sent[0].body
    assert len(b.run(10, **{"": [Condition(AlarmCode.STORAGE, Verdict.ALARM)]})) == 2


def test_an_alarm_that_gets_worse_is_sent_again(bench):
    b = bench('severity = "warning"')
    b.run(10, dvor=[Condition(AlarmCode.MONITOR_ALARM, Verdict.WARNING, "bearing", 1)])
    b.run(10, dvor=[BEARING])
    assert [message.kind for message in b.sent] == ["warning", "failure"]


@pytest.mark.parametrize("stays", [True, False])
@pytest.mark.parametrize("is_acknowledged", [True, False])
def test_after_the_wait_only_what_nobody_acknowledged_is_sent(bench, stays, is_acknowledged):
    b = bench("wait_minutes = 5")
    b.run(100, dvor=[BATTERY])
    b.run(100, dvor=[BATTERY] * stays)
    if is_acknowledged:
        b.acknowledge()
    b.run(1)
    b.restart()
    assert b.run(98) == []
    assert b.run(3)[:1] == [ON_BATTERY] * (not is_acknowledged)
    assert b.run(900, dvor=[]) == [ON_BATTERY, MAINS_BACK] * (not is_acknowledged)


def test_a_shelved_alarm_is_sent_when_its_shelf_ends(bench):
    b = bench()
    b.run(1, dvor=[BATTERY])
    b.alarms.shelve(b.snapshot().alarms[0], 2, "works", "li", b.clock())
    assert b.run(110) == []
    assert b.run(20) == [ON_BATTERY]


def test_a_restart_repeats_nothing_and_clears_nothing_that_it_cannot_see(bench):
    b = bench()
    b.run(10, dvor=[BATTERY])
    b.restart()
    assert b.run(60) == [ON_BATTERY]
    b.restart()
    b.line = LinkState.CONNECTING
    assert b.run(600, dvor=[]) == [ON_BATTERY]
    b.line = LinkState.UP
    assert b.run(30) == [ON_BATTERY, MAINS_BACK]
    assert "Not seen since the console restarted" in b.sent[1].body


@pytest.mark.parametrize("damage", [None, b"\xff{", b'{"a": 1}'])
def test_with_no_usable_state_the_present_is_sent_and_no_history(bench, damage):
    b = bench()
    b.run(10, dme=[OFF_AIR])
    b.run(10, dme=[], dvor=[BATTERY])
    b._running.close()
    state = state_file_of(b.station.log)
    state.write_bytes(damage) if damage else state.unlink()
    b.sent.clear()
    b.restart()
    assert b.run(60) == [ON_BATTERY] and "Off the air" not in b.sent[0].body


def test_a_failure_is_retried_with_back_off_logged_once_and_a_warning(bench):
    b = bench()
    b.failure = DeliveryFailure(Failure.REJECTED, 503)
    b.run(1000, dvor=[BATTERY])
    assert [y - x for x, y in pairwise(b.tried_s)] == [6, 11, 21, 41, 81, 161, 301, 301]
    assert [(e["outcome"], e["status"]) for e in b.events] == [("failed", 503)]
    assert [c.key for c in b.notifier.conditions] == [(AlarmCode.CALL_OUT, "#1", 0)]
    b.restart()
    b.failure = None
    assert b.run(2) == b.run(60) == [ON_BATTERY] and not b.notifier.conditions


def test_an_attempt_that_never_ends_is_given_up_and_repeated(bench):
    b = bench()
    b.hangs = True
    b.run(65, dvor=[BATTERY])
    b.hangs = False
    assert b.events[0]["reason"] is Failure.TIMED_OUT and b.run(6) == [ON_BATTERY]


def test_a_long_outage_keeps_ten_messages_and_owns_up_to_the_rest(bench):
    b = bench()
    b.failure = DeliveryFailure(Failure.UNREACHABLE)
    for number in range(13):
        alarm = Condition(AlarmCode.POINT_ALARM, Verdict.ALARM, f"p{number}")
        b.run(200, dvor=[*b.present["dvor"], alarm])
    b.failure = None
    assert len(b.run(400)) == 10 and [e["outcome"] for e in b.events].count("dropped") == 3
    assert "p1\n" in b.sent[-1].body and "given up" in b.sent[-1].body


def test_the_summary_comes_once_a_day(bench):
    b = bench('daily_summary = "8:00"')
    assert b.run(20) == []
    for day in (1, 2):
        b.clock.seconds += 86_400
        assert b.run(5) == ["North - Daily summary"] * day
        b.restart()
        assert len(b.run(20)) == day
    assert "DME: NORMAL (on air: Transponder 1)" in b.sent[0].body


def test_a_devices_text_starts_no_line(bench):
    b = bench()
    b.run(5, dvor=[Condition(AlarmCode.POINT_ALARM, Verdict.ALARM, "a\r\nBcc: {x}\u2028b")])
    assert b.sent[0].title.endswith("a  Bcc: {x} b")
