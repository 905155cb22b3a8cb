import io
import struct
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.profile import Poll
from rmmconsole.history.export.reading_rows import readings_table
from rmmconsole.history.export.table_writers import write_csv
from rmmconsole.history.query.samples import Selection
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.history.storage.catalogue import read_devices
from rmmconsole.history.storage.codec import compress, decompress
from rmmconsole.history.storage.database import HOUR_MS, open_for_reading
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.support.errors import InputError
from tests.helpers.common import EPOCH_MS, Clock, station_with, wait_for
from tests.helpers.logs import NAMES, PROFILE, poll, query, record, samples


@given(st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1, max_size=50))
def test_blocks_are_lossless(values):
    assert decompress(compress(np.array(values, np.int64)), len(values)).tolist() == values


def maybe(values):
    return st.none() | values


polls = st.builds(
    poll,
    st.integers(0, 3 * HOUR_MS),
    maybe(st.integers(0, 65535)),
    maybe(st.integers(0, 2**64 - 1)),
    maybe(st.floats(allow_nan=False, allow_infinity=False)),
    maybe(st.text("AB'\";%é", max_size=8)),
) | st.builds(poll, st.integers(0, 3 * HOUR_MS))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.lists(polls, max_size=12), st.booleans()), min_size=1, max_size=3))
def test_what_goes_in_comes_out_in_order_whenever_it_is_sealed(tmp_path_factory, station, runs):
    path, expected = tmp_path_factory.mktemp("log") / "log.db", []
    for records, sealed in runs:
        record(path, station, records, sealed)
        for each in records:
            for name in NAMES:
                raw = each.raws and each.raws[name]
                quality = "stale" if each.raws is None else "invalid" if raw is None else "good"
                value = raw / 100 if name == "mon1.bearing" and raw is not None else raw
                expected.append((each.utc_ms, "box", name, value, quality))
    found = samples(path)
    assert [sample.utc_ms for sample in found] == sorted(row[0] for row in expected)
    assert sorted(repr((*s[:4], s.quality.value)) for s in found) == sorted(map(repr, expected))


@pytest.mark.parametrize("sealed", [False, True])
def test_selection(tmp_path, station, sealed):
    record(tmp_path / "log.db", station, [poll(1000 * i, i) for i in range(5000)], sealed)
    span = {"start_ms": EPOCH_MS + 1_000_000, "end_ms": EPOCH_MS + 4_000_000}
    found = samples(tmp_path / "log.db", points=["mon1.bearing"], **span)
    assert [sample.value for sample in found] == [i / 100 for i in range(1000, 4000)]


def test_hourly_summaries_leave_gaps_out_and_do_not_average_north_to_south(tmp_path, station):
    path = tmp_path / "log.db"
    record(path, station, [poll(0, 35980), poll(1), poll(2, None)], sealed=True)
    record(path, station, [poll(3, 40)], sealed=True)
    ((count, low, high, mean),) = query(path, "SELECT count, min, max, mean FROM hourly")
    assert (count, low, high, mean) == pytest.approx((2, 359.8, 360.4, 360.1))
    assert query(path, "SELECT count(*) FROM recent") == [(0,)]


def test_the_recorder_seals_an_hour_once_it_is_over(tmp_path, station):
    clock, path = Clock(), tmp_path / "log.db"
    with closing(Recorder(path, station, clock=clock)) as recorder:
        recorder.add_readings("box", Poll.MEASUREMENT, EPOCH_MS, poll(0, 7).raws)
        wait_for(lambda: query(path, "SELECT * FROM recent"))
        assert query(path, "SELECT * FROM chunks") == []
        clock.seconds += 3600
        wait_for(lambda: query(path, "SELECT * FROM chunks"))


def test_a_changed_profile_leaves_old_readings_their_meaning(tmp_path, station):
    path = tmp_path / "log.db"
    record(path, station, [poll(0, 320)], sealed=False)
    changed = station_with(tmp_path, PROFILE.replace("0.01", "0.1"))
    record(path, changed, [poll(1, 320)], sealed=True)
    assert [sample.value for sample in samples(path, points=["mon1.bearing"])] == [3.2, 32]
    with open_for_reading(path) as db:
        assert read_devices(db)["box"].profile.points["mon1.bearing"].scale == 0.1


def test_a_damaged_block_costs_that_block_and_is_reported(tmp_path, station):
    path, damage = tmp_path / "log.db", []
    record(path, station, [poll(0, 1, 2), poll(HOUR_MS, 3, 4)], sealed=True)
    first = "(SELECT id FROM chunks ORDER BY start_ms LIMIT 1)"
    query(
        path,
        f"UPDATE blocks SET raws = ? WHERE point_id = 1 AND chunk_id = {first}",
        struct.pack("q", 7),
    )
    found = samples(path, lambda *where: damage.append(where), points=NAMES[:2])
    assert [sample.value for sample in found] == [None, 2, 0.03, 4]
    assert damage == [("box", EPOCH_MS)]


def test_a_devices_text_does_not_become_a_formula(tmp_path, station):
    record(tmp_path / "log.db", station, [poll(5, None, None, -1.5, "=1+1")], sealed=False)
    out = io.StringIO()
    with open_for_reading(tmp_path / "log.db") as db:
        write_csv(readings_table(db, Selection(points=NAMES[1:]), True, None), out)
    assert out.getvalue().splitlines() == [
        "time,device,point,value,quality",
        "2027-01-15T08:00:00.005Z,box,big,,invalid",
        "2027-01-15T08:00:00.005Z,box,real,-1.5,good",
        "2027-01-15T08:00:00.005Z,box,ident,'=1+1,good",
    ]


def refused_untouched(path, station, words):
    before = path.read_bytes()
    with closing(Recorder(path, station)) as recorder:
        assert not recorder.add_event(Event(EPOCH_MS, "", EventType.RESET)).result()
        assert words in recorder.fault
    with pytest.raises(InputError, match=words):
        Recorder(path, station, commands_only=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize("simulated", [False, True])
def test_simulated_and_real_data_never_mix(tmp_path, station, simulated):
    record(tmp_path / "log.db", replace(station, simulated=simulated), [], sealed=False)
    refused_untouched(tmp_path / "log.db", replace(station, simulated=not simulated), "never mixed")


def test_files_that_are_not_ours_to_write(tmp_path, station):
    newer, foreign, text = (tmp_path / name for name in ("newer.db", "foreign.db", "notes.txt"))
    record(newer, station, [], sealed=False)
    assert query(newer, "PRAGMA journal_mode") == [("wal",)]
    query(newer, "PRAGMA user_version = 99")
    query(foreign, "CREATE TABLE accounts (name)")
    text.write_text("Notes on the station. " * 20)
    refused_untouched(newer, station, "newer release")
    refused_untouched(foreign, station, "not a log")
    refused_untouched(text, station, "not a log")


def test_one_recorder_at_a_time_though_a_command_may_join(tmp_path, station):
    with closing(Recorder(tmp_path / "log.db", station)):
        with pytest.raises(InputError, match="Another console"):
            Recorder(tmp_path / "log.db", station)
        Recorder(tmp_path / "log.db", station, commands_only=True).close()
    Recorder(tmp_path / "log.db", station).close()
    assert query(tmp_path / "log.db", "SELECT recording FROM sessions") == [(1,), (0,), (1,)]
