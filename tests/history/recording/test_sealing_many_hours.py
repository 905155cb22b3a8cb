"""Seals polls of many hours at once, with few or many in each, and reads them back."""

from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest

from drivers.profile import Encoding, Poll
from rmmconsole.history.storage.catalogue import Scan, stored_point
from rmmconsole.history.storage.codec import GOOD, INVALID, decompress
from rmmconsole.history.storage.database import ALL_TIME, HOUR_MS, scratch_log
from rmmconsole.history.storage.min_max_cells import CELLS_MS, concatenated, read_tiles
from rmmconsole.history.storage.poll_arrays import PollArrays, chunks_between, joined, read_chunk
from rmmconsole.history.storage.retention import _trim_tiles
from rmmconsole.history.storage.sealing import SealedChunk

ENCODINGS = (Encoding.INTEGER, Encoding.INTEGER, Encoding.FLOAT64, Encoding.FLOAT64)
POINT = {"device": "d", "unit": "", "scale": 1, "offset": 0, "circular": 0}
POINTS = tuple(
    stored_point(POINT | {"id": n, "name": f"p{n}", "encoding": encoding.value})
    for n, encoding in enumerate(ENCODINGS, 1)
)
SCAN = Scan(1, "d", POINTS, Poll.MEASUREMENT, 2**50)


def uneven_polls(random):
    sizes = random.choice([0, 1, 1, 1, 2, 3, 30, 31], 150)
    times_ms = np.concatenate(
        [
            (480_000 + hour) * HOUR_MS + np.sort(random.choice(HOUR_MS, size, replace=False))
            for hour, size in enumerate(sizes * (np.arange(150) % 3 == 0) + (sizes == 1))
        ]
    )
    count = len(times_ms)
    partly_whole = np.where(np.arange(count) < count // 2, 7.0, -0.5)
    floats = np.array([random.normal(0, 9, count), partly_whole]).view(np.int64)
    words = np.vstack([random.integers(-(2**40), 2**40, count), np.full(count, 5), floats])
    qualities = np.where(random.random(words.shape) < [[0.1], [0], [0.5], [0]], INVALID, GOOD)
    qualities[0, times_ms < times_ms[0] + 30 * HOUR_MS] = INVALID  # whole tiles of gaps
    return PollArrays(times_ms, qualities.astype(np.uint8), words)


@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_blocks_and_summaries_hold_what_was_sealed(seed, parts):
    polls = uneven_polls(np.random.default_rng(seed))
    times_ms, good = polls.times_ms, polls.qualities == GOOD
    with closing(scratch_log()) as db:
        for first, end in pairwise(np.linspace(0, len(times_ms), parts + 1).astype(int)):
            SealedChunk.of(db, SCAN, polls.part(slice(first, end))).write(db, 1)
        chunks = chunks_between(db, SCAN, *ALL_TIME)
        read = joined([read_chunk(db, SCAN, each, range(4), pytest.fail) for each in chunks])
        assert np.array_equal(read.times_ms, times_ms)
        assert np.array_equal(read.qualities, polls.qualities)
        assert np.array_equal(read.words[good], polls.words[good])
        marked = "SELECT qualities, count FROM blocks JOIN chunks ON id = chunk_id"
        assert all(decompress(*row).any() for row in db.execute(marked) if row[0] is not None)
        for row, point in enumerate(POINTS):
            numbers = polls.numbers(row, point)
            for cell_ms in CELLS_MS:
                cells = concatenated([t for _, t in read_tiles(db, point.id, cell_ms, *ALL_TIME)])
                starts_ms, firsts = np.unique(times_ms // cell_ms * cell_ms, return_index=True)
                np.testing.assert_array_equal(cells.starts_ms, starts_ms)
                np.testing.assert_array_equal(cells.lows, np.fmin.reduceat(numbers, firsts))
                np.testing.assert_array_equal(cells.highs, np.fmax.reduceat(numbers, firsts))
                assert np.array_equal(cells.flags > 0, np.logical_or.reduceat(~good[row], firsts))
            query = "SELECT count, min, max, mean FROM hourly WHERE point_id = ? ORDER BY hour_ms"
            hours = times_ms[good[row]] // HOUR_MS
            own = [numbers[good[row]][hours == hour] for hour in np.unique(hours)]
            expected = [(len(each), each.min(), each.max(), each.mean()) for each in own]
            np.testing.assert_allclose(db.execute(query, [point.id]).fetchall(), expected)


@pytest.mark.parametrize("kept", [0, 1, 40])
def test_a_trimmed_tile_holds_only_what_follows_the_cut(kept):
    polls, cell_ms = uneven_polls(np.random.default_rng(0)), HOUR_MS
    starts_ms = np.unique(polls.times_ms // cell_ms * cell_ms).tolist()
    cut_ms = starts_ms[-kept] if kept else starts_ms[-1] + cell_ms
    with closing(scratch_log()) as db:
        SealedChunk.of(db, SCAN, polls).write(db, 1)
        _trim_tiles(db, 1, cell_ms, cut_ms)
        cells = concatenated([tile for _, tile in read_tiles(db, 1, cell_ms, *ALL_TIME)])
    assert cells.starts_ms.tolist() == starts_ms[len(starts_ms) - kept :]
