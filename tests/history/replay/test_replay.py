"""A replay shows what was shown."""

import random
from contextlib import closing

import pytest

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.history.replay.player import Player
from rmmconsole.history.replay.playhead import Playhead
from rmmconsole.history.storage import row_builder
from rmmconsole.history.storage.sessions import Origin, Session
from rmmconsole.interfaces.source import LinkState, Mode
from rmmconsole.navaid.alarms.lamp_state import LampState
from tests.helpers.common import console, wait_for
from tests.helpers.logs import Played, as_seen, query


def seal_all(played):
    store = LogWriter(played.log, played.station, 0, recording=True)
    while store.seal_one(0):
        pass
    store.close(0)


@pytest.mark.parametrize("seed", range(8))
def test_after_any_seek_the_state_is_the_one_that_was_live(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(row_builder, "_CHECKPOINT_EVERY", 7)
    played = Played(tmp_path, seed)
    assert len({snapshot.devices["box"].state for snapshot in played.shown}) >= 3
    if seed % 2:
        seal_all(played)
        query(played.log, "UPDATE checkpoints SET json = '{' WHERE rowid % 3 = 0")
    with closing(Archive(played.log)) as archive:
        for live in random.Random(seed).sample(played.shown, len(played.shown)):
            replayed = archive.moment(live.utc_ms, None).snapshot
            assert as_seen(replayed) == as_seen(live)
            assert (replayed.events, replayed.mode) == (live.events, Mode.REPLAY)


@pytest.mark.parametrize("seed", range(3))
def test_an_incident_replays_alone_with_the_alarms_that_stood_at_its_start(tmp_path, seed):
    played, cut = Played(tmp_path, seed), tmp_path / "incident.db"
    shown = played.shown[len(played.shown) // 2 : -20]
    assert shown[0].alarms
    with closing(Archive(played.log)) as archive:
        archive.save_incident(cut, (shown[0].utc_ms, shown[-1].utc_ms), lambda _: None, None)
    played.log.unlink()
    assert console("db", "check", cut).returncode == 0
    with closing(Archive(cut)) as archive:
        for live in shown:
            assert as_seen(archive.moment(live.utc_ms, None).snapshot) == as_seen(live)
        for outside_ms in (shown[0].utc_ms - 1, shown[-1].utc_ms + 1):
            view = archive.moment(outside_ms, None).snapshot.devices["box"]
            assert (view.state, view.line) == (LampState.NO_DATA, LinkState.UNRECORDED)
            assert {reading.value for reading in view.readings.values()} == {None}


def test_a_damaged_block_is_unknown_and_said_to_be_damaged(tmp_path):
    played = Played(tmp_path, 0, turns=2)
    seal_all(played)
    query(played.log, "UPDATE chunks SET times = x'00'")
    with closing(Archive(played.log)) as archive:
        moment = archive.moment(played.shown[3].utc_ms, None)
    assert (moment.damaged, moment.snapshot.devices["box"].state) == (True, LampState.NO_DATA)


def test_the_player_steps_jumps_and_plays_to_the_end(cleanup, tmp_path):
    played = Played(tmp_path, 1)
    player = cleanup.enter_context(closing(Player(Archive(played.log), played.log)))
    times_ms = sorted({e.utc_ms for e in played.shown[-1].events if not e.is_detail})

    def arrives(utc_ms):
        wait_for(lambda: player.take() or player.snapshot().utc_ms == utc_ms)

    player.seek(times_ms[2] + 1)
    player.jump_to_event(forward=True)
    arrives(times_ms[3])
    player.jump_to_event(forward=False)
    player.step(-200)
    arrives(times_ms[2] - 200)
    player.set_speed(1000)
    player.play(True)
    arrives(played.shown[-1].utc_ms)
    assert not player.playhead.playing
    assert as_seen(player.snapshot()) == as_seen(played.shown[-1])


def sessions(*spans):
    return [Session(n, a, b, origin, True, 0) for n, (a, b, origin) in enumerate(spans, 1)]


def test_playing_shows_a_gap_briefly_and_follows_a_clock_that_was_put_back():
    apart = sessions((0, 10_000, Origin.STARTED), (10**9, 2 * 10**9, Origin.STARTED))
    assert Playhead(0, 1, 0.25, True).after(2, apart).utc_ms == 500
    in_gap = Playhead(9900, 1, 1, True).after(0.2, apart)
    assert in_gap.utc_ms == 10**9 - 1500 and in_gap.after(2, apart).utc_ms == 10**9 + 500
    stepped = sessions((0, 10_000, Origin.STARTED), (4000, 20_000, Origin.CLOCK_STEPPED))
    assert Playhead(9900, 1, 1, True).after(0.2, stepped) == Playhead(4000, 2, 1, True)
