"""Reads the blocks of one poll, and works around registers that the device refuses.

A refused block is split in halves only if one of its points is answered on its own. A device that
refuses everything, as it may while it starts, is therefore asked little more than usual. A split
block is tried whole again after a second, then at growing intervals, and at once on any sign that
the device has recovered or restarted.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable, Iterator

from drivers.modbus.read_plan import Block
from drivers.profile import Values

_BAD_ADDRESS_OR_COUNT = (0x02, 0x03)
_FIRST_REJOIN_S = 1.0
_LONGEST_REJOIN_S = 30.0
_SAMPLES_AT_FIRST_REFUSAL = 2
_SAMPLE_EVERY_S = 1.0
_FIRST_SEARCH_S = 0.5  # how long a first poll looks for a point that is answered


class ReadRefused(Exception):
    """The device answered a read with this exception code."""

    def __init__(self, code: int) -> None:
        self.code = code


def _now_s() -> float:
    return asyncio.get_running_loop().time()


class _Part:
    """A block, read either whole or as its two halves."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.halves: list[_Part] = []
        self.rejoin_s = -math.inf
        self.rejoin_after_s = _FIRST_REJOIN_S
        self.samples = 0  # single points that were refused since the block was last answered
        self.sample_s = -math.inf

    def splits(self) -> Iterator["_Part"]:
        if self.halves:
            yield self
            for half in self.halves:
                yield from half.splits()


class PollReader:
    def __init__(self, blocks: list[Block], fetch: Callable[[Block], Awaitable[bytes]]) -> None:
        self._parts = [_Part(block) for block in blocks]
        self._fetch = fetch
        self._is_first = True
        self.refusals: dict[str, int] = {}  # in the last poll, the exception code by point
        # These two are reset at each poll.
        self._replies: dict[tuple[str, int, int], bytes | int] = {}
        self._rejoin_up_to_s: float | None = None

    async def read(self) -> Values:
        now_s, refused_before = _now_s(), self.refusals
        self._replies, self.refusals = {}, {}
        # The splits take turns, longest waiting first, until one is refused.
        self._rejoin_up_to_s = min([now_s, *(part.rejoin_s for part in self._splits())])
        search_until_s = now_s + _FIRST_SEARCH_S if self._is_first else -math.inf
        values: Values = {}
        for part in self._parts:
            values |= await self._read(part, search_until_s)
        self._is_first = False
        if refused_before and refused_before.keys() - self.refusals.keys():
            self.rejoin()
        return values

    @property
    def is_split(self) -> bool:
        return any(part.halves for part in self._parts)

    def rejoin(self) -> None:
        """Makes every split block due to be tried whole."""
        for part in self._splits():
            part.rejoin_s, part.rejoin_after_s = -math.inf, _FIRST_REJOIN_S

    def _splits(self) -> Iterator[_Part]:
        return (split for part in self._parts if part.halves for split in part.splits())

    async def _read(self, part: _Part, search_until_s: float) -> Values:
        up_to_s = self._rejoin_up_to_s
        if not part.halves or (up_to_s is not None and part.rejoin_s <= up_to_s):
            reply = await self._fetch_once(part.block)
            if isinstance(reply, bytes):
                if part.halves:
                    self.rejoin()
                part.halves, part.samples, part.rejoin_after_s = [], 0, _FIRST_REJOIN_S
                return part.block.decode(reply)
            if part.halves:
                self._rejoin_up_to_s = None
            elif reply in _BAD_ADDRESS_OR_COUNT and await self._answers_any(part, search_until_s):
                part.halves = [_Part(half) for half in part.block.halves()]
            else:
                self.refusals |= {name: reply for name, _ in part.block.points}
                return {name: None for name, _ in part.block.points}
            part.rejoin_s = _now_s() + part.rejoin_after_s
            part.rejoin_after_s = min(2 * part.rejoin_after_s, _LONGEST_REJOIN_S)
        # A first poll may be the only one, so it finds every point of a block that has some.
        search_until_s = math.inf if self._is_first else -math.inf
        first, second = [await self._read(half, search_until_s) for half in part.halves]
        return first | second

    async def _answers_any(self, part: _Part, search_until_s: float) -> bool:
        """Whether a point of a refused block is answered on its own. The points take turns."""
        singles = part.block.singles
        if len(singles) == 1:
            return False
        if any(isinstance(self._replies.get(single.span), bytes) for single in singles):
            return True
        allowed = int(_now_s() >= part.sample_s) if part.samples else _SAMPLES_AT_FIRST_REFUSAL
        for tried in range(len(singles)):
            if tried >= allowed and _now_s() >= search_until_s:
                break
            part.sample_s = _now_s() + _SAMPLE_EVERY_S
            if isinstance(await self._fetch_once(singles[part.samples % len(singles)]), bytes):
                return True
            part.samples += 1
        return False

    async def _fetch_once(self, block: Block) -> bytes | int:
        """The block's data, or the exception code. Nothing is asked twice in one poll."""
        if block.span not in self._replies:
            try:
                self._replies[block.span] = await self._fetch(block)
            except ReadRefused as refused:
                self._replies[block.span] = refused.code
        return self._replies[block.span]
