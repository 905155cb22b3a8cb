"""Reads a poll in which some points take a power of ten from another point, as in SunSpec.

The power is applied here, so the log holds finished numbers and a change of scale needs no record.
A device may change a value and its scale together. Where the two do not come in one reply, the
scale is therefore also read before and after, and the value counts only if it has stayed the same.
"""

from collections.abc import Awaitable, Callable, Sequence

from drivers.modbus.polling import PollReader
from drivers.modbus.profile import ModbusProfile
from drivers.modbus.read_plan import Block, plan_reads
from drivers.profile import Raw, Values

_EXPONENTS = range(-10, 11)  # SunSpec's range, which leaves out its 0x8000 for "not implemented"
_TRIES = 3


class ScaledPollReader(PollReader):
    def __init__(
        self,
        profile: ModbusProfile,
        names: Sequence[str],
        fetch: Callable[[Block], Awaitable[bytes]],
    ) -> None:
        blocks, points = plan_reads(profile, names), profile.points
        super().__init__(blocks, fetch)
        self._sources = {name: source for name in names if (source := points[name].scale_from)}
        self._converters = {name: points[name].converter() for name in self._sources.values()}
        span_of = {name: block.span for block in blocks for name, _ in block.points}
        apart = {of for name, of in self._sources.items() if span_of[name] != span_of[of]}
        self._apart = PollReader(plan_reads(profile, apart), fetch)
        self._all = PollReader(plan_reads(profile, self._converters), fetch)

    async def read(self) -> Values:
        for _ in range(_TRIES):
            was_split = self.is_split
            scales = self._all if was_split else self._apart
            before = await scales.read()
            values = await super().read()
            after = await scales.read()
            unsure = {name for name in before if not before[name] == values[name] == after[name]}
            if self.is_split and not was_split:
                unsure = set(self._converters)
            if not unsure:
                break
        for name, source in self._sources.items():
            raw = None if source in unsure else values[source]
            exponent = None if raw is None else self._converters[source](raw)
            values[name] = _scaled(values[name], exponent)
        return values


def _scaled(raw: Raw | None, exponent: Raw | None) -> float | None:
    if raw is None or exponent is None or exponent not in _EXPONENTS:
        return None
    return float(f"{raw}e{int(exponent)}")  # the nearest float to the decimal number
