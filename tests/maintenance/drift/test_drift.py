import json

import numpy as np
import pytest

from rmmconsole.history.query.hourly_summaries import HourlySummaries
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.maintenance.drift.forecast import forecast
from rmmconsole.maintenance.drift.report import drift_report, summary
from rmmconsole.maintenance.drift.survey import survey
from rmmconsole.maintenance.records.choices import EntryCategory
from rmmconsole.maintenance.records.logbook import LogbookEntry, add_entry
from rmmconsole.navaid.limits import Limits
from rmmconsole.reports.document import Mark
from rmmconsole.reports.save import save_report
from tests.helpers.common import EPOCH_MS, console
from tests.helpers.drift import DEPTH, END_MS, T, logged
from tests.helpers.reports import pdf_text


def warnings(station, utc_ms=END_MS, **options):
    return [each for each in survey(station, utc_ms, **options).parameters if each.crossing]


@pytest.mark.parametrize(("sign", "limit"), [(1, 32), (-1, 28)])
def test_a_drift_is_dated_by_the_days_extreme(tmp_path, sign, limit):
    station = logged(tmp_path, sign * 0.04 * T)
    (found,) = warnings(station)
    due, true_ms = found.crossing, EPOCH_MS + (2 - 0.4 - 0.03) / 0.04 * DAY_MS
    assert (found.point, found.transmitter, due.limit) == ("mon1.am30", 1, limit)
    assert due.earliest_ms < true_ms < due.latest_ms < due.earliest_ms + 7 * DAY_MS
    assert abs(due.likely_ms - true_ms) < DAY_MS
    assert warnings(station, horizon_days=10) == []


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"change": 0}, id="the daily cycle"),
        pytest.param({"change": 0.9 * (T > 11.3), "on_air": 1 + (T > 11.3)}, id="a changeover"),
        pytest.param({"change": 0.9 * (T > 11.3)}, id="an adjustment"),
        pytest.param({"change": 0.9 * (T > 20.9)}, id="an adjustment just now"),
        pytest.param({"change": 0.3 * (T // 5.3)}, id="adjustments one way"),
        pytest.param({"change": 0.1 * np.minimum(T, 10)}, id="a drift that stopped"),
        pytest.param({"change": -np.maximum(0, T - 16), "alarm": T > 16}, id="a standing alarm"),
    ],
)
def test_it_is_not_fooled_by(tmp_path, options):
    found = survey(logged(tmp_path, **options), END_MS)
    assert all(outlook.forecast and not outlook.crossing for outlook in found.parameters)
    assert summary(found).mark is Mark.PASS


def test_an_adjustment_puts_the_date_off(tmp_path):
    (found,) = warnings(logged(tmp_path, 0.04 * T - 0.8 * (T > 19.4)))
    assert (found.crossing.likely_ms - EPOCH_MS) / DAY_MS == pytest.approx(2.37 / 0.04, abs=2)


def test_the_logbook_can_name_a_step_that_is_too_small_to_find(tmp_path):
    station = logged(tmp_path, 0.01 * (T > 10))
    assert survey(station, END_MS).parameters[0].forecast.trend.steps_day == ()
    add_entry(
        station,
        LogbookEntry(EntryCategory.ADJUSTMENT, "", END_MS - 11 * DAY_MS, "Set", "me", END_MS),
    )
    assert len(survey(station, END_MS).parameters[0].forecast.trend.steps_day) == 1


def test_each_transmitter_has_its_own_trend(tmp_path):
    on_air = 1 + T // 2 % 2
    (found,) = warnings(logged(tmp_path, (on_air == 2) * (0.04 * T - 0.5), on_air))
    assert found.transmitter == 2
    assert found.forecast.trend.slope == pytest.approx(0.04, rel=0.1)


def test_too_little_or_too_old_a_history_is_never_called_steady(tmp_path):
    station = logged(tmp_path, 0.04 * T)
    for utc_ms in (EPOCH_MS - 1, EPOCH_MS + 5 * DAY_MS, END_MS + 15 * DAY_MS):
        assert summary(survey(station, utc_ms)).mark is Mark.UNKNOWN


def hours_of(days, values):
    return HourlySummaries(
        EPOCH_MS + np.rint(24 * days).astype(int) * HOUR_MS, values, values, values
    )


DAYS = np.arange(24 * 30) / 24
NOISE = np.random.default_rng(2).normal(0, 0.02, len(DAYS))


def test_a_bearing_drifts_through_north():
    limits = Limits(-0.7, None, None, 1.3, nominal=0.3, circular=True)
    due = forecast(hours_of(DAYS, (359.7 + 0.03 * DAYS + NOISE) % 360), limits, 0.01).crossing
    assert (due.limit, due.is_alarm_limit) == (1.3, True)
    assert (due.likely_ms - EPOCH_MS) / DAY_MS == pytest.approx(1.56 / 0.03, abs=2)


def test_a_warming_room_is_not_drift():
    warmth = 0.2 * DAYS + np.sin(DAYS * 1.1) + 2 * np.sin(2 * np.pi * DAYS)
    hours = hours_of(DAYS, 30 + 0.12 * warmth + NOISE)
    assert forecast(hours, DEPTH, 0.01, hours_of(DAYS, 20 + warmth)).crossing is None


@pytest.mark.parametrize(
    "taken",
    [
        pytest.param(DAYS % 1 == 0, id="one report a day"),
        pytest.param((DAYS % 1 < 0.35) & (DAYS % 7 < 5), id="working hours"),
    ],
)
@pytest.mark.parametrize("slope", [0, 0.04])
def test_a_history_with_gaps_serves(taken, slope):
    values = 30 + slope * DAYS + 0.3 * np.sin(2 * np.pi * DAYS) + NOISE
    assert bool(forecast(hours_of(DAYS[taken], values[taken]), DEPTH, 0.01).crossing) == bool(slope)


@pytest.mark.parametrize(("slope", "warns"), [(0, False), (0.002, False), (0.04, True)])
def test_a_reading_with_no_noise_moves_a_count_at_a_time(slope, warns):
    hours = hours_of(DAYS, np.round(30 + slope * DAYS, 1))
    assert bool(forecast(hours, DEPTH, 0.1).crossing) is warns


def test_a_level_beyond_its_tolerance_is_heading_for_the_alarm_limit():
    due = forecast(hours_of(DAYS, 29 - 0.05 * DAYS + NOISE), DEPTH, 0.01).crossing
    assert (due.limit, due.is_alarm_limit) == (25.5, True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_history_gives_dates_in_order_or_none(seed):
    chance = np.random.default_rng(seed)
    taken = chance.random(len(DAYS)) < chance.choice([0, 0.01, 0.03, 0.2, 1])
    values = 30 + chance.normal(0, 0.05) * DAYS + chance.choice([0, 1, 30]) * NOISE
    values += np.cumsum((chance.random(len(DAYS)) < chance.choice([0, 0.01, 0.2])) * 0.5)
    found = forecast(hours_of(DAYS[taken], values[taken]), DEPTH, 0.01)
    if found:
        assert found.trend.slope_error > 0 and np.isfinite(found.trend.level)
    if found and (due := found.crossing):
        assert found.hours.starts_ms[-1] <= due.earliest_ms <= due.likely_ms <= due.latest_ms


def test_the_command_and_the_report(tmp_path):
    station = logged(tmp_path, 0.04 * T)
    (found,) = json.loads(console("drift", station.log, "--json").stdout)
    assert (found["point"], found["limit"], found["date"][:9]) == ("mon1.am30", 32, "2027-02-2")
    save_report(drift_report(survey(station, END_MS), station), tmp_path / "a.pdf")
    text = pdf_text(tmp_path / "a.pdf")
    assert "SIMULATED" in text and "Tolerance 32 %" in text and "Highest of each hour" in text
