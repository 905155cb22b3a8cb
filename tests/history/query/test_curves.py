"""Envelopes and statistics, held against the samples themselves."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.history.storage.row_builder import LimitsUpdate
from rmmconsole.navaid.limits import Limits
from tests.helpers.common import EPOCH_MS, station_with
from tests.helpers.logs import PROFILE, poll, query, record

BEARING, REAL = Curve("box", "mon1.bearing", ""), Curve("box", "real", "")
SPANS_MS = [60_000, HOUR_MS, 20 * HOUR_MS, 4 * DAY_MS, 20 * DAY_MS, 100 * DAY_MS, 3650 * DAY_MS]


def envelope(path, curve, start_ms, end_ms, bins=2000):
    with closing(Archive(path)) as archive:
        return archive.chart([curve], EPOCH_MS + start_ms, EPOCH_MS + end_ms, bins).envelopes[0]


def figures(path, curve, start_ms, end_ms):
    with closing(Archive(path)) as archive:
        return archive.statistics([curve], EPOCH_MS + start_ms, EPOCH_MS + end_ms)[0]


steps_ms = st.sampled_from([1000] * 6 + [5000, 40_000, HOUR_MS, DAY_MS])
readings = st.lists(st.tuples(steps_ms, st.none() | st.floats(-1e6, 1e6)), min_size=1, max_size=60)


@settings(max_examples=40)
@given(readings, st.integers(0, 60), st.sampled_from(SPANS_MS), st.integers(0, 2 * HOUR_MS))
def test_cells_and_figures_are_those_of_the_samples(
    tmp_path_factory, station, readings, sealed, span_ms, start_ms
):
    path = tmp_path_factory.mktemp("log") / "log.db"
    times_ms = np.cumsum([step_ms for step_ms, _ in readings]).tolist()
    polls = [poll(at, None, None, v) for at, (_, v) in zip(times_ms, readings, strict=True)]
    record(path, station, polls[:sealed], sealed=True)
    record(path, station, polls[sealed:], sealed=False)
    good = {p.utc_ms: p.raws["real"] for p in polls if p.raws["real"] is not None}

    found, expected = envelope(path, REAL, start_ms, start_ms + span_ms), {}
    for utc_ms, value in good.items():
        cell_ms = utc_ms // found.cell_ms * found.cell_ms
        if -found.cell_ms < cell_ms - EPOCH_MS - start_ms < span_ms:
            expected.setdefault(cell_ms, []).append((utc_ms, value))
    cells = found.cells
    assert cells.starts_ms.tolist() == list(expected)
    assert cells.lows.tolist() == [min(v for _, v in each) for each in expected.values()]
    assert cells.highs.tolist() == [max(v for _, v in each) for each in expected.values()]
    own = list(expected.values())
    for joined, one, following in zip(cells.flags == 0, own, own[1:], strict=False):
        if joined:  # no line crosses a time with no readings, or a reading that was not good
            between = [p for p in polls if one[-1][0] < p.utc_ms < following[0][0]]
            assert following[0][0] - one[-1][0] < 5000 + found.cell_ms and not between

    inside = [v for at, v in good.items() if 0 <= at - EPOCH_MS - start_ms <= span_ms]
    summed = figures(path, REAL, start_ms, start_ms + span_ms)
    assert summed.samples == len(inside)
    assert (summed.least, summed.greatest) == (min(inside, default=None), max(inside, default=None))
    assert summed.mean == (pytest.approx(np.mean(inside), abs=1e-6) if inside else None)


@pytest.mark.parametrize("sealed", [False, True])
def test_a_spike_and_a_gap_show_at_every_zoom_and_nothing_else_breaks(path, station, sealed):
    seconds = [n for n in range(7200) if not 5000 <= n < 5010]
    record(path, station, [poll(1000 * n, None, None, 9 * (n == 4990)) for n in seconds], sealed)
    for span_ms in SPANS_MS:
        found = envelope(path, REAL, 5_000_000 - span_ms // 2, 5_000_000 + span_ms // 2)
        times_s, values = found.line()
        assert np.nanmax(values) == 9
        breaks_ms = 1000 * times_s[np.isnan(values)] - EPOCH_MS
        assert len(breaks_ms) and (abs(breaks_ms - 5_005_000) < 7000 + 2 * found.cell_ms).all()


@pytest.mark.parametrize("sealed", [False, True])
def test_a_bearing_near_north_neither_jumps_nor_averages_south(path, station, sealed):
    raws = [(35990, 20)[n % 2] if n < 3600 else (30, 35980)[n % 2] for n in range(7200)]
    record(path, station, [poll(1000 * n, raw) for n, raw in enumerate(raws)], sealed)
    for span_ms in SPANS_MS:
        cells = envelope(path, BEARING, 0, span_ms).cells
        assert cells.highs.max() - cells.lows.min() <= 0.5001
    found = figures(path, BEARING, 0, 2 * HOUR_MS)
    assert (found.mean % 360, found.greatest - found.least) == pytest.approx((0.05, 0.5))


def test_a_curve_goes_on_across_a_new_scale_but_not_a_new_unit(tmp_path, path, station):
    record(path, station, [poll(0, 100)], sealed=True)
    for at_ms, change in ((1000, "0.1"), (2000, '0.1, unit = "mil"')):
        changed = station_with(tmp_path, PROFILE.replace("0.01", change))
        record(path, changed, [poll(at_ms, 100)], sealed=True)
    assert envelope(path, BEARING, 0, 60_000).cells.lows.tolist() == [1, 10]


@pytest.mark.parametrize("last_is_sealed", [False, True])
@pytest.mark.parametrize(("missing", "breaks"), [(range(0), 0), (range(3596, 3604), 1)])
def test_a_gap_between_two_hours_shows(path, station, last_is_sealed, missing, breaks):
    for seconds, sealed in ((range(3500, 3600), True), (range(3600, 3700), last_is_sealed)):
        polls = [poll(1000 * n, None, None, 1) for n in seconds if n not in missing]
        record(path, station, polls, sealed)
    cells = envelope(path, REAL, 0, 2 * HOUR_MS, bins=360).cells
    assert cells.starts_ms[cells.flags != 0].tolist() == [EPOCH_MS + 3_580_000] * breaks


def test_limits_are_those_of_their_time(path, station):
    changes = [
        LimitsUpdate("box", EPOCH_MS + n * 1000, {"real": Limits(alarm_high=n)}) for n in (0, 5)
    ]
    record(path, station, [*changes, poll(9000, 1)], sealed=False)
    with closing(Archive(path)) as archive:
        (spans,) = archive.chart([REAL], EPOCH_MS + 1000, EPOCH_MS + HOUR_MS, 100).limits
    found = [(s.start_ms - EPOCH_MS, s.end_ms - EPOCH_MS, s.limits.alarm_high) for s in spans]
    assert found == [(1000, 5000, 0), (5000, 9000, 5)]


def test_damaged_summaries_are_made_up_for_from_the_samples(path, station):
    record(path, station, [poll(1000 * n, None, None, n % 97) for n in range(500)], sealed=True)
    before = envelope(path, REAL, 0, 100 * DAY_MS).line()
    query(path, "UPDATE tiles SET lows = x'00'")
    assert np.array_equal(envelope(path, REAL, 0, 100 * DAY_MS).line(), before)


def test_one_reader_keeps_up_with_new_polls_a_clock_put_back_and_sealing(cleanup, path, station):
    store, values = LogWriter(path, station, EPOCH_MS, recording=True), {}
    cleanup.callback(store.close, EPOCH_MS)
    archive = cleanup.enter_context(closing(Archive(path)))
    for value, (second, seals) in enumerate(
        [(5, 0), (6, 0), (2, 0), (7, 1), (8, 0), (9, 1), (3, 0)]
    ):
        store.write([poll(1000 * second, None, None, value)])
        values[second] = value
        while seals and store.seal_one(0):
            pass
        (found,) = archive.chart([REAL], EPOCH_MS, EPOCH_MS + 60_000, 600).envelopes
        assert found.cells.lows.tolist() == [values[second] for second in sorted(values)]
