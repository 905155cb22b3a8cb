"""Each test passes on sound equipment, fails on its fault, and always takes the way back."""

from concurrent.futures import Future
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.simulator import built_in_test, receiver
from drivers.simulator.faults import Fault
from rmmconsole.maintenance.guided import messages
from rmmconsole.maintenance.guided.catalogue import blocking_cause, not_offered, procedures
from rmmconsole.maintenance.guided.interrogation import threshold
from rmmconsole.maintenance.guided.report import result_report
from rmmconsole.maintenance.guided.results import (
    CheckedItem,
    HaltCause,
    HaltReason,
    ProcedureName,
    grade_code,
    grade_of,
    read_results,
)
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.command_rules import Outcome, Reason, Result
from rmmconsole.reports.save import save_report
from rmmconsole.support.i18n import Language, set_language
from tests.helpers.common import ROOT, station_with
from tests.helpers.guided import Stand
from tests.helpers.reports import pdf_text, xlsx_rows

AS_FOUND = [1, 1, 0, False]
UNKNOWN = Outcome(Result.UNKNOWN, Reason.NO_ANSWER)


@pytest.fixture
def stand(cleanup, tmp_path):
    return lambda kind="dvor", **options: Stand(cleanup, tmp_path, kind, **options)


def failures(result):
    return {(f.check.value, f.side or f.at) for f in result.findings if f.grade is Grade.FAIL}


def at_request(stand, number, action):
    stand.hook = lambda request: action(request) if len(stand.requests) == number else None


@pytest.mark.parametrize(
    ("kind", "test", "rows"),
    [
        ("dvor", "changeover", 3),
        ("cvor", "monitors", 20),
        ("dme", "monitors", 28),
        ("dme", "interrogation", 16),
    ],
)
def test_sound_equipment_passes_and_is_left_as_found(stand, kind, test, rows):
    stand = stand(kind)
    result = stand.test(test)
    assert (result.grade, len(result.findings)) == (Grade.PASS, rows)
    assert stand.switches() == AS_FOUND and not stand.equipment.control.memory
    assert read_results(stand.station.log) == [result]
    assert all(alarm.severity.name == "WARNING" for alarm in stand.listed())
    assert {a.code for a in stand.listed()} <= {
        "test-generator",
        "test-interrogator",
        "standby-on-air",
    }


def test_the_interrogation_tests_measure_what_the_receiver_does(stand):
    found = {(f.check, f.at): f.least for f in stand("dme").test("interrogation").findings}
    # By hand: 70 of 98 % is 0.73 dB above the half-way level; 3 dB × (200/320)^3.5;
    # 98 % / (1 + 2700/s × 60 µs)
    assert found[CheckedItem.SENSITIVITY, 0] == pytest.approx(-107.2, abs=0.21)
    assert found[CheckedItem.LOSS_OFF_FREQUENCY, 200] == pytest.approx(0.58, abs=0.25)
    assert found[CheckedItem.UNDER_LOAD, 0] == pytest.approx(84.2, abs=0.7)
    assert found[CheckedItem.DEAD_TIME, 0] == 60


@pytest.mark.parametrize(
    ("test", "fault", "failed"),
    [
        ("changeover", "slow-changeover", {("outage", 1), ("outage", 2)}),
        ("sensitivity", "sensitivity", {("sensitivity", 0)}),
        ("bandwidth", "bandwidth", {("loss-off-frequency", -100), ("loss-off-frequency", 100)}),
        (
            "rejection",
            "rejection",
            {("replies-off-frequency", -900), ("replies-off-frequency", 900)},
        ),
        ("decoder", "decoder-narrow", {("loss-off-code", -1), ("loss-off-code", 1)}),
        ("decoder", "decoder-wide", {("replies-off-code", -2), ("replies-off-code", 2)}),
        ("efficiency", "overload", {("under-load", -1), ("under-load", 0), ("under-load", 1)}),
        ("dead-time", "dead-time", {("dead-time", 0)}),
        ("monitors", "monitor-sticky", {("clears-high", 1), ("clears-low", 1)}),
    ],
)
def test_each_fault_fails_its_test(stand, test, fault, failed):
    stand = stand("dme")
    stand.equipment.inject(Fault(fault))
    result = stand.test(test)
    assert (result.grade, failures(result)) == (Grade.FAIL, failed)
    assert stand.switches() == AS_FOUND


def test_a_lax_monitor_fails_at_every_limit_and_the_other_at_none(stand):
    stand = stand()
    stand.equipment.inject(Fault.MONITOR_LAX, 2)
    alarms = [f for f in stand.test("monitors").findings if f.check.startswith("alarms")]
    assert [f.grade for f in alarms] == [Grade.PASS] * 5 + [Grade.FAIL] * 5


@pytest.mark.parametrize(("setting", "grade", "at"), [(0.5, "pass", 0.25), (1.5, "fail", 1.3)])
def test_a_setting_may_tighten_a_limit_but_not_loosen_it_also_through_north(
    stand, setting, grade, at
):
    stand = stand()
    stand.equipment.settings["nominal.bearing"] = 359.7
    for transmitter in (1, 2):
        stand.equipment.inject(Fault.BEARING, transmitter, 359.7)
    stand.equipment.command("limit-bearing", setting)
    stand.run(2)
    upper = stand.test("monitors").findings[0]
    assert (upper.grade, upper.least) == (grade, pytest.approx(at))


def test_a_reading_from_before_the_stimulus_is_never_its_response(stand, monkeypatch):
    """The equipment measures slowly, and the outcome says "confirmed" before it has."""
    monkeypatch.setattr(built_in_test, "_MEASURING_S", 1.5)
    stand = stand("dme")

    def hasty(request):
        stand.equipment.command(request.command, request.value)
        return Outcome(Result.CONFIRMED)

    stand.hook = hasty
    assert stand.test("dead-time").findings[0].least == 60
    stand.equipment.inject(Fault.REJECTION)
    assert [f.grade for f in stand.test("rejection").findings] == [Grade.FAIL] * 2


@pytest.mark.parametrize(
    ("replies", "test"), [(0, "rejection"), (0, "decoder"), (100, "sensitivity")]
)
def test_a_stuck_count_of_replies_is_no_pass(stand, monkeypatch, replies, test):
    monkeypatch.setattr("drivers.simulator.equipment.efficiency", lambda *_: replies)
    assert stand("dme").test(test).grade is Grade.UNKNOWN


@pytest.mark.parametrize("test", ["changeover", "rejection"])
@pytest.mark.parametrize("trouble", ["cancel", "refused", "lost", "unanswered", "raises"])
def test_trouble_at_any_request_leaves_it_restored_or_raises_the_alarm(stand, test, trouble):
    stand = stand("dme")
    stand.test(test)
    whole = len(stand.requests)

    def strike(request):
        if trouble == "cancel":
            return stand.running.cancel()
        if trouble == "unanswered":
            stand.send(request)
        if trouble == "raises":
            raise ConnectionError
        return Outcome.not_sent(Reason.BUSY) if trouble == "refused" else UNKNOWN

    for number in range(1, whole + 1):
        stand.reboot()
        stand.run(1)
        stand.requests.clear()
        stand.test_changes.keep("tester")
        at_request(stand, number, strike)
        result = stand.test(test)
        assert (stand.switches() != AS_FOUND) == bool(stand.unrestored), number
        assert list(result.unrestored) == stand.unrestored
        assert all(a != b for a, b in zip(stand.requests, stand.requests[1:], strict=False))
        if trouble in ("cancel", "unanswered"):
            assert not stand.unrestored
        if trouble != "cancel":
            assert (result.grade is Grade.PASS) == (trouble == "unanswered"), number


def test_an_outcome_that_never_comes_is_given_up_on(stand):
    stand = stand()
    stand.request = lambda request: Future()
    assert stand.test("monitors").stopped == HaltCause(HaltReason.NOT_SHOWN, "test-monitor")


def test_with_the_line_cut_it_alarms_and_sends_nothing_later(stand):
    stand = stand()
    at_request(stand, 4, lambda _: stand.equipment.inject(Fault.LINE) or UNKNOWN)
    result = stand.test("monitors")
    assert (result.stopped.why, stand.unrestored) == (HaltReason.LINK_DOWN, ["test-off"])
    assert len(stand.requests) == 4


@pytest.mark.parametrize(
    ("happening", "whys"),
    [
        (lambda unit: unit.inject(Fault.POWER), {HaltReason.IN_ALARM}),
        (lambda unit: unit.inject(Fault.LOCAL), {HaltReason.LOCAL}),
        (lambda unit: unit.command("test-am30", 30), {HaltReason.DISTURBED}),
        (lambda unit: unit.command("test-off", 1), {HaltReason.DISTURBED}),
    ],
)
def test_it_gives_way_to_real_trouble_and_to_other_people(stand, happening, whys):
    stand = stand()

    def after(request):
        outcome = stand.send(request)
        happening(stand.equipment)
        stand.pause()
        return outcome

    at_request(stand, 3, after)
    result = stand.test("monitors")
    assert result.stopped.why in whys and result.grade is Grade.UNKNOWN
    assert (stand.switches(), stand.unrestored) == (AS_FOUND, [])


@pytest.mark.parametrize("delay_s", [0, 10])
def test_a_bad_standby_fails_the_changeover_and_does_not_shut_the_station_down(stand, delay_s):
    stand = stand(delay_s=delay_s)
    stand.equipment.inject(Fault.BEARING, 2)
    result = stand.test("changeover")
    assert ("standby-signal", 2) in failures(result)
    assert (stand.switches(), stand.of_type("shutdown"), stand.unrestored) == (AS_FOUND, [], [])
    assert len(stand.sent("changeover")) == (2 if delay_s else 1)


@pytest.mark.parametrize(("slow", "grade"), [(False, "pass"), (True, "fail")])
def test_without_an_outage_timer_the_polls_bound_it(stand, slow, grade):
    text = (ROOT / "resources/profiles/_reference.toml").read_text("utf-8")
    on_air = next(line for line in text.splitlines() if line.startswith("on_air"))
    command = text[text.index("[commands.changeover]") : text.index("[commands.reset]")]
    stand = stand(profile=f'kind = "dvor"\n[points]\n{on_air}\n{command}')
    if slow:
        stand.equipment.inject(Fault.SLOW_CHANGEOVER)
    result = stand.test("changeover")
    assert result.grade == grade and len(result.findings) == 2
    assert all(finding.least < finding.most for finding in result.findings)


@pytest.mark.parametrize(
    ("test", "cause", "why"),
    [
        ("changeover", Fault.LOCAL, HaltReason.LOCAL),
        ("changeover", Fault.MAINS, HaltReason.ON_BATTERY),
        ("changeover", "changeover", HaltReason.STANDBY_ON_AIR),
        ("changeover", "bypass", HaltReason.BYPASSED),
        ("monitors", "watch-standby", HaltReason.MONITOR_AWAY),
        ("monitors", "off", HaltReason.OFF_AIR),
        ("monitors", Fault.MONITOR, HaltReason.IN_ALARM),
        ("decoder", "test-monitor", HaltReason.TEST_IS_ON),
    ],
)
def test_nothing_is_sent_unless_the_preconditions_hold(stand, test, cause, why):
    stand = stand("dme")
    stand.equipment.inject(cause) if isinstance(cause, Fault) else stand.equipment.command(cause, 1)
    stand.run(1)
    assert (stand.test(test).stopped, stand.requests) == (HaltCause(why), [])


def test_a_profile_without_test_points_says_what_it_lacks(stand, tmp_path):
    view = stand().view
    device = station_with(tmp_path, "dry-contact-dme").devices["box"]
    lack = blocking_cause(procedures(device)[ProcedureName.DEAD_TIME], device, view)
    assert messages.halt_text(lack, device).startswith(
        "This equipment's profile lacks test-interrogator"
    )
    reference = station_with(tmp_path, "reference-dme").devices["box"]
    assert not any(not_offered(p, reference) for p in procedures(reference).values())


def test_a_result_that_cannot_be_saved_is_kept_and_says_so(stand, tmp_path):
    stand = stand()
    stand.station = replace(stand.station, log=tmp_path)
    assert stand.test("changeover").grade is Grade.PASS
    assert str(tmp_path) in stand.running.save_problem


def test_the_report_has_the_verdict_each_finding_and_what_was_not_restored(stand, tmp_path):
    stand = stand("dme")
    stand.equipment.inject(Fault.DEAD_TIME)
    result = replace(stand.test("dead-time"), unrestored=("test-off",))
    for name in ("test.pdf", "test.xlsx"):
        save_report(result_report(result, stand.station), tmp_path / name)
    text = pdf_text(tmp_path / "test.pdf")
    for wanted in ("Dead time: FAILED", "130 µs", "Switch it off by hand", "SIMULATED", "tester"):
        assert wanted in text
    row = ["Dead time", 130, "50 … 100 µs", "DME 6.7", "FAILED"]
    assert row in xlsx_rows(tmp_path / "test.xlsx")


def test_every_code_has_chinese_words(stand):
    stand = stand("dme")
    device, finding = stand.watch.device, stand.test("changeover").findings[0]
    set_language(Language.CHINESE)
    texts = [messages.halt_text(HaltCause(why, reason="held"), device) for why in HaltReason]
    texts += [
        messages.finding_cells(replace(finding, check=check), device)[0] for check in CheckedItem
    ]
    texts += [messages.effect_text(procedure, device) for procedure in procedures(device).values()]
    texts += [*map(messages.title_text, ProcedureName), *map(messages.method_text, ProcedureName)]
    assert [text for text in texts if text.isascii() or "{" in text] == []


@given(st.integers(-5, 45))
def test_halving_finds_the_threshold_or_leaves_it_open(first):
    expected = (None, 0) if first <= 0 else (40, None) if first > 40 else (first, first)
    assert threshold(0, 40, 1, lambda value: value >= first) == expected


@pytest.mark.parametrize(
    ("least", "most", "grade"),
    [
        (200, 1000, "pass"),
        (900, 1001, "cannot-tell"),
        (1001, None, "fail"),
        (None, None, "cannot-tell"),
    ],
)
def test_bounds_that_straddle_the_limit_are_no_pass(least, most, grade):
    assert grade_code(grade_of(least, most, None, 1000)) == grade


@pytest.mark.parametrize(("kind", "test"), [("dme", "interrogation"), ("dvor", "monitors")])
def test_a_result_that_lacks_any_finding_has_no_verdict_and_names_it(stand, kind, test):
    stand = stand(kind)
    result, device = stand.test(test), stand.watch.device
    assert replace(result, findings=result.findings[::-1] * 2).grade is Grade.PASS
    for lost in (finding for finding in result.findings if finding.has_limit):
        less = replace(result, findings=tuple(f for f in result.findings if f is not lost))
        grounds = messages.grounds_of(less, device)
        assert less.grade is grounds.grade is Grade.UNKNOWN
        assert messages.finding_cells(lost, device)[0] in grounds.missing[0]


def test_the_loss_at_200_khz_is_only_noted(stand):
    stand = stand("dme")
    stand.equipment.inject(Fault.BANDWIDTH)
    cells = [messages.finding_cells(f, None)[-1] for f in stand.test("bandwidth").findings]
    assert cells == ["FAILED", "FAILED", "Noted", "Noted"]


def test_a_decoder_that_cannot_be_tried_75_db_up_has_no_verdict(stand, monkeypatch):
    monkeypatch.setattr(receiver, "_HALF_ANSWERED_DBW_M2", -90)
    assert stand("dme").test("decoder").grade is Grade.UNKNOWN
