"""What a viewer believes, and for how long. No connection, and no sleeping."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmmconsole.interfaces.source import DeviceView, LinkState
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.remote.feed.client import ReceivedStatus
from rmmconsole.remote.mqtt import subscriber
from rmmconsole.remote.mqtt.publisher import status_payload
from rmmconsole.remote.mqtt.subscriber import LIFE_S, StationRegistry
from rmmconsole.remote.status.freshness import NoDataCause, StationView
from rmmconsole.remote.status.status_report import ActiveAlarm, FeedResponse, Status, status_of
from tests.helpers.remote import equipment, report

TOPIC = "rmmconsole/North/status"


def view(state, line=LinkState.UP, **values):
    quality = {True: Quality.INVALID, False: Quality.GOOD}
    readings = {point: Reading(v, 0, quality[v is None]) for point, v in values.items()}
    return DeviceView(Readings(readings), line, state=state)


@pytest.mark.parametrize(
    ("seen", "status"),
    [
        (view(LampState.NORMAL, on_air=1), "normal"),
        (view(LampState.NORMAL, LinkState.LOST, on_air=1), "no-data"),
        (view(LampState.WARNING, on_air=1), "degraded"),
        (view(LampState.ON_BATTERY, on_air=2), "degraded"),
        (view(LampState.ON_BATTERY, on_air=1, local=1), "maintenance"),
        (view(LampState.ALARM, on_air=1, bypass=1), "maintenance"),
        (view(LampState.ALARM, normal=0), "degraded"),
        (view(LampState.ALARM, on_air=None), "no-data"),
        (view(LampState.OFF_AIR, on_air=0, local=1), "off-air"),
    ],
)
def test_the_consoles_lamp_as_the_towers_state(seen, status):
    assert status_of(seen) == status


def test_only_the_consoles_green_is_green():
    assert [s for s in LampState if status_of(view(s, on_air=1)) is Status.NORMAL] == [
        LampState.NORMAL
    ]


def received(asked_s, answered_s, held_ms=0, age_ms=0):
    status = report(equipment(age_ms=age_ms), time="1999-01-01T00:00:00.000Z")
    answer = FeedResponse(**dict(status), revision=1, echo="", held_ms=held_ms)
    return ReceivedStatus.of("north", answer, asked_s, answered_s)


def test_an_answer_is_as_old_as_its_question_whatever_the_stations_clock_says():
    assert received(100, 100.41, held_ms=400).at(102.3).status is Status.NORMAL
    assert received(100, 100.41, held_ms=400).at(102.5).status is Status.NO_DATA
    assert received(100, 103).at(103).status is Status.NO_DATA  # it lay in a buffer
    assert received(100, 100, held_ms=60_000).at(102.1).status is Status.NO_DATA


@given(st.integers(0, 5000), st.integers(0, 400), st.floats(0, 5), st.floats(0, 5))
def test_the_tower_shows_no_reading_of_three_seconds_ago(age_ms, held_ms, travel_s, later_s):
    made_s = held_ms / 1000
    now_s = made_s + travel_s + later_s
    station = received(0, made_s + travel_s, held_ms, age_ms).at(now_s)
    if now_s - (made_s - age_ms / 1000) > 2.81:
        assert (station.status, station.equipment[0].on_air) == (Status.NO_DATA, None)


class Wall:
    def __init__(self):
        self.registry = StationRegistry()

    def receive(self, sent_s, arrived_s, run="a", retained=False):
        payload = status_payload(report(), run, round(1000 * sent_s)).encode()
        self.registry.receive(TOPIC, payload, retained, arrived_s)
        return self.at(arrived_s)

    def at(self, now_s):
        (station,) = self.registry.stations(now_s)
        assert (station.status is Status.NORMAL) == (station.loss is None)
        return station.loss


def test_neither_a_retained_status_nor_the_first_of_a_run_is_live():
    wall = Wall()
    assert wall.receive(0, 500, retained=True) is NoDataCause.CONNECTING
    assert wall.at(500.1 + LIFE_S) is NoDataCause.NO_ANSWER
    assert wall.receive(2, 510) is NoDataCause.CONNECTING
    assert wall.receive(2, 511) is NoDataCause.CONNECTING  # the same one again
    assert wall.receive(4, 512) is None
    assert wall.receive(0, 513, run="b") is NoDataCause.CONNECTING


@given(st.lists(st.floats(0, 20), max_size=30))
def test_a_status_that_was_held_up_is_never_live(delays_s):
    wall, arrived_s = Wall(), 0.0
    wall.receive(0, 0)
    for index, delay_s in enumerate(delays_s, 1):
        sent_s = 2 * index
        arrived_s = max(arrived_s, sent_s + delay_s)
        loss = wall.receive(sent_s, arrived_s)
        if arrived_s - sent_s > LIFE_S + 0.011 * sent_s:
            assert loss is NoDataCause.NO_ANSWER
        elif arrived_s - sent_s < LIFE_S - 0.01:
            assert loss is None


def test_a_slow_clock_at_the_station_does_not_put_it_out():
    wall = Wall()
    wall.receive(0, 0)
    assert {wall.receive(sent_s, 1.005 * sent_s) for sent_s in range(2, 3000, 2)} == {None}


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff",
        b"[" * 5000,
        status_payload(report(), "a", 4000).replace('"version":1', '"version":2'),
    ],
    ids=["bytes", "nested", "later-version"],
)
def test_what_cannot_be_read_is_no_data_and_an_empty_message_removes_the_station(payload):
    wall = Wall()
    wall.receive(0, 0)
    assert wall.receive(2, 2) is None
    wall.registry.receive(
        TOPIC, payload if isinstance(payload, bytes) else payload.encode(), False, 4
    )
    assert wall.at(4) is NoDataCause.UNREADABLE
    wall.registry.receive(TOPIC, b"", False, 5)
    assert wall.registry.stations(5) == []


def test_stations_beyond_the_limit_are_told_of(monkeypatch):
    monkeypatch.setattr(subscriber, "MAX_STATIONS", 1)
    wall = Wall()
    wall.receive(0, 0)
    wall.registry.receive("rmmconsole/South/status", b"{}", False, 0)
    assert (len(wall.registry.stations(0)), wall.registry.is_full) == (1, True)


def test_a_dead_ups_or_a_full_disk_degrades_a_station_and_not_its_navaids():
    ups = equipment("ups", Status.NO_DATA, kind="auxiliary")
    disk = ActiveAlarm(device="", code="storage", severity="alarm")
    for status in (report(equipment(), ups), report(alarms=(disk,))):
        station = StationView.of("north", status)
        assert station.status is Status.DEGRADED
        assert [each.state for each in station.equipment] == [Status.NORMAL]


def test_two_stations_of_one_name_are_neither_of_them_believed():
    wall, losses = StationRegistry(), []
    turns = [
        ("old", 0),
        ("restarted", 3),
        ("twin", 6),
        ("restarted", 9),
        ("twin", 12),
        ("twin", 73),
    ]
    for run, (publisher, at_s) in enumerate(turns):
        for run_ms in (0, 1000):
            payload = status_payload(report(), str(run), run_ms, publisher).encode()
            wall.receive("rmmconsole/North/status", payload, False, at_s + run_ms / 1000)
        losses += [station.loss for station in wall.stations(at_s + 1)]
    assert losses == [None, None, None, NoDataCause.NAME_CLASH, NoDataCause.NAME_CLASH, None]
