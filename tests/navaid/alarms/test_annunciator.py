from hypothesis import given
from hypothesis import strategies as st

from rmmconsole.navaid.alarms.alarm_list import MAX_CLEARED, AlarmList
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.limits import Verdict
from tests.helpers.common import Clock

BATTERY = Condition(AlarmCode.ON_BATTERY, Verdict.ALARM)
BYPASS = Condition(AlarmCode.BYPASS)
TOLERANCE = Condition(AlarmCode.OUT_OF_TOLERANCE, subject="am30")
PENDING = Condition(AlarmCode.MONITOR_ALARM, Verdict.WARNING, "power", 1)
POWER = Condition(AlarmCode.MONITOR_ALARM, Verdict.ALARM, "power", 1)
OTHER_SIDE = Condition(AlarmCode.MONITOR_ALARM, Verdict.ALARM, "power", 2)
STANDBY = Condition(AlarmCode.STANDBY_ON_AIR, side=2)


class AlarmRig:
    def __init__(self):
        self.clock, self.events = Clock(), []
        self.alarms = Annunciator(self.events.append)

    def observe(self, *conditions, seconds=0, unknown=False):
        self.alarms.observe("dvor", conditions, self.clock(), lambda _: unknown)
        self.clock.seconds += seconds
        self.alarms.tick(self.clock())
        return [(alarm.active, alarm.acknowledged) for alarm in self.listed]

    @property
    def listed(self):
        return list(self.alarms.list.by_id.values())

    def acknowledge(self, alarms=None):
        self.alarms.acknowledge(self.listed if alarms is None else alarms, "li", self.clock())

    def shelve(self, minutes):
        for alarm in self.listed[-1:]:
            self.alarms.shelve(alarm, minutes, "why", "li", self.clock())


def test_acknowledged_then_cleared():
    rig = AlarmRig()
    assert rig.observe(BATTERY) == [(True, False)]
    rig.acknowledge()
    assert rig.observe(BATTERY, seconds=60) == [(True, True)]
    assert rig.observe(seconds=2) == []


def test_cleared_stays_listed_until_acknowledged():
    rig = AlarmRig()
    rig.observe(BATTERY)
    assert rig.observe(seconds=3600) == [(False, False)]
    rig.acknowledge()
    assert rig.listed == []
    assert [event.type for event in rig.events] == ["alarm", "alarm-cleared", "acknowledged"]


def test_chatter_is_one_alarm():
    rig = AlarmRig()
    for _ in range(50):
        rig.observe(BATTERY, seconds=0.2)
        rig.observe(seconds=1.9)
    assert len(rig.events) == 1


def test_one_noisy_sample_is_no_warning():
    rig = AlarmRig()
    assert rig.observe(TOLERANCE, seconds=1) == rig.observe(seconds=1) == []
    assert rig.observe(TOLERANCE, seconds=2) == [(True, False)]


def test_an_alarm_does_not_clear_while_nothing_is_known():
    rig = AlarmRig()
    rig.observe(BATTERY)
    assert rig.observe(seconds=600, unknown=True) == [(True, False)]


def test_getting_worse_is_new_and_an_acknowledgement_of_the_old_state_does_not_cover_it():
    rig = AlarmRig()
    rig.observe(PENDING)
    (shown,) = rig.listed
    assert not shown.sounds
    rig.observe(POWER)
    rig.acknowledge([shown])
    (alarm,) = rig.listed
    assert alarm.sounds and alarm.id == shown.id


def test_a_bypass_reminds_every_quarter_of_an_hour():
    rig = AlarmRig()
    rig.observe(BYPASS)
    for minutes in (15, 30):
        rig.acknowledge()
        assert rig.observe(BYPASS, seconds=899) == [(True, True)]
        assert rig.observe(BYPASS, seconds=1) == [(True, False)]
        assert rig.listed[0].sounds and rig.listed[0].details["reminder"] == minutes


def test_only_consequences_are_grouped_and_their_cause_stays_as_long_as_they_do():
    rig = AlarmRig()
    rig.observe(POWER, seconds=3)
    rig.alarms.mark_first_cause("dvor", POWER, rig.clock())
    rig.observe(STANDBY, BATTERY, OTHER_SIDE, seconds=3)
    assert [(a.first_cause, a.under) for a in rig.listed] == [
        (True, None),
        (False, 1),
        *[(False, None)] * 2,
    ]
    rig.acknowledge()
    rig.observe(STANDBY, seconds=3)
    assert [alarm.id for alarm in rig.listed] == [1, 2]
    assert rig.observe(seconds=3) == []


def test_the_list_is_bounded_when_nobody_acknowledges():
    rig = AlarmRig()
    for number in range(MAX_CLEARED + 50):
        rig.observe(Condition(AlarmCode.STANDBY_ALARM, subject=str(number)))
        rig.observe(seconds=2)
    assert len(rig.listed) == MAX_CLEARED


def test_a_shelved_alarm_is_quiet_however_it_comes_and_goes_until_its_time_is_up():
    rig = AlarmRig()
    rig.observe(BATTERY)
    rig.shelve(10)
    assert rig.observe(seconds=100) == [(False, True)]
    assert rig.observe(BATTERY, seconds=499) == [(True, True)]
    assert (rig.listed[0].sounds, rig.listed[0].shelf.note) == (False, "why")
    assert rig.observe(BATTERY, seconds=1) == [(True, False)]
    assert (rig.listed[0].sounds, rig.listed[0].shelf) == (True, None)
    rig.shelve(1)
    rig.observe(seconds=3)
    assert rig.observe(seconds=57) == []


def test_a_shelved_warning_that_becomes_an_alarm_sounds():
    rig = AlarmRig()
    rig.observe(PENDING)
    rig.shelve(60)
    rig.observe(POWER)
    assert [(alarm.sounds, alarm.shelf) for alarm in rig.listed] == [(True, None)]


ALL = [BATTERY, BYPASS, TOLERANCE, PENDING, POWER, OTHER_SIDE, STANDBY]
steps = st.tuples(
    st.lists(st.sampled_from(ALL), max_size=4),
    st.sampled_from([0, 0.2, 2.1, 1000]),
    st.sampled_from(["", "acknowledge", "cause", "glimpse", "shelve"]),
)


@given(st.lists(steps, max_size=30))
def test_no_present_alarm_is_missing_and_the_events_replay_to_the_same_list(script):
    rig = AlarmRig()
    for conditions, seconds, extra in script:
        rig.observe(*conditions, seconds=seconds)
        if extra == "acknowledge":
            rig.acknowledge()
        elif extra == "shelve":
            rig.shelve(5)
        elif extra == "cause":
            rig.alarms.mark_first_cause("dvor", POWER, rig.clock())
        elif extra == "glimpse":
            rig.alarms.raise_transient("dvor", STANDBY, rig.clock())
        active = {alarm.key: alarm for alarm in rig.listed if alarm.active}
        assert all(active[c.key].severity >= c.severity for c in conditions if c is not TOLERANCE)
        assert all(alarm.under in (None, *rig.alarms.list.by_id) for alarm in rig.listed)
    replayed = AlarmList()
    for event in rig.events:
        replayed.apply(event)
    assert replayed.by_id == rig.alarms.list.by_id
