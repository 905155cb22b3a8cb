import pytest

from drivers.link import Delivery, SendReceipt
from drivers.profile import Command
from rmmconsole.navaid.changeover_timing import Outage, OutageBounds
from rmmconsole.navaid.command_read_back import Verification
from rmmconsole.navaid.command_rules import is_allowed, parse_number
from rmmconsole.navaid.readings import Quality, Reading, Readings
from tests.helpers.common import shipped

ACK, LOST, NO = Delivery.ACKNOWLEDGED, Delivery.UNANSWERED, Delivery.REJECTED


def readings(values):
    return Readings({name: Reading(value, 0, Quality.GOOD) for name, value in values.items()})


@pytest.mark.parametrize(
    ("name", "delivery", "before", "after", "expected"),
    [
        ("changeover", ACK, {"on_air": 1}, {"on_air": 2}, ("confirmed", None)),
        ("changeover", LOST, {"on_air": 1}, {"on_air": 2}, ("confirmed", None)),
        ("changeover", ACK, {"on_air": 1}, {"on_air": 0}, ("unknown", "not-shown")),
        ("changeover", ACK, {"on_air": 1}, {"on_air": None}, ("unknown", "not-shown")),
        ("changeover", LOST, {"on_air": 1}, {"on_air": 1}, ("unknown", "no-answer")),
        ("on", ACK, {"on_air": 1}, {"on_air": 1}, ("confirmed", None)),
        ("on", LOST, {"on_air": 1}, {"on_air": 1}, ("unknown", "no-answer")),
        ("on", LOST, {"on_air": None}, {"on_air": 1}, ("unknown", "no-answer")),
        ("on", NO, {"refusal": 5}, {"refusal": 5}, ("refused", "reset-first")),
        ("on", NO, {}, {}, ("refused", "rejected")),
        ("on", LOST, {"refusal": 0}, {"refusal": 1}, ("refused", "local")),
        ("off", ACK, {}, {"on_air": 0, "switched_off": 0}, ("unknown", "not-shown")),
        ("bypass", ACK, {}, {"mon1.bypass": 1, "mon2.bypass": 0}, ("unknown", "not-shown")),
    ],
)
def test_outcomes(name, delivery, before, after, expected):
    verification = Verification(
        shipped("reference-dvor"), name, 1, readings(before), SendReceipt(delivery)
    )
    outcome = verification.outcome(readings(after)) or verification.timed_out()
    assert (outcome.result, outcome.reason) == expected


def test_no_profile_can_widen_the_alarm_delay():
    wide = Command(min=-5, max=30, scale=0.1)
    allowed = [is_allowed("alarm-delay", wide, value) for value in (-0.1, 0, 2.5, 2.55, 10, 10.1)]
    assert allowed == [False, True, True, False, True, False]


@pytest.mark.parametrize(
    ("typed", "number"),
    [(" 2.5", 2.5), ("2,5", 2.5), ("２．５", 2.5), ("2。5", 2.5), ("0,125", 0.125), ("−1", -1)]
    + [(typed, None) for typed in ("", "nan", "inf", "1_0", "1,000", "five")],
)
def test_numbers_as_people_type_them(typed, number):
    assert parse_number(typed) == number


@pytest.mark.parametrize(
    ("polls", "outage", "timing"),
    [
        ([(0, 1), (0.25, 2)], Outage(0, 375), "within"),
        ([(0, 1), (1, 0), (2, 2)], Outage(0, 2125), "cannot-tell"),
        ([(0, 1), (0.25, 0), (1.5, 0), (1.75, 2)], Outage(1125, 1875), "too-slow"),
    ],
)
def test_polls_only_bound_an_outage(polls, outage, timing):
    bounds = OutageBounds()
    *_, found = [bounds.observe(on_air, at_s, at_s + 0.125) for at_s, on_air in polls]
    assert (found, found.timing, found.details()["outage_ms"]) == (outage, timing, None)


def test_one_second_is_within_the_limit():
    assert (Outage(1000, 1000).timing, Outage(1001, 1001).timing) == ("within", "too-slow")
