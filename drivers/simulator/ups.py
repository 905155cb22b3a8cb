"""A simulated UPS that speaks the Megatec protocol."""

import random
from collections.abc import Callable

from drivers.simulator.signals import SHELTER_SIGNALS
from drivers.simulator.supply import Supply

_MAX_REQUEST_BYTES = 64


class Ups:
    def __init__(self, conditions: Callable[[], tuple[Supply, float]]) -> None:
        """`conditions` gives the supply that it reports on, and the time in UTC seconds."""
        self._conditions = conditions
        self._random = random.Random(0)
        self._buffer = b""

    def respond(self, data: bytes) -> bytes:
        *requests, rest = (self._buffer + data).split(b"\r")
        self._buffer = rest[-_MAX_REQUEST_BYTES:]
        return b"".join(self._answer(request) + b"\r" for request in requests)

    def _answer(self, request: bytes) -> bytes:
        if request == b"F":
            return b"#220.0 004 24.00 50.0"
        if request == b"I":
            return b"#%-15s %-10s %-10s" % (b"RMM Console", b"Simulated", b"1")
        return self._status() if request == b"Q1" else request  # it echoes what it does not know

    def _status(self) -> bytes:
        supply, utc_s = self._conditions()
        now = {name: signal.sample(utc_s, self._random) for name, signal in SHELTER_SIGNALS.items()}
        mains_v = now["mains.voltage"] if supply.mains else 0
        return b"(%05.1f %05.1f %05.1f %03d %04.1f %04.1f %04.1f %d%d001001" % (
            *(mains_v, mains_v, mains_v or 220, 34, now["mains.frequency"], supply.voltage_v),
            *(now["room.temperature"] + 6, not supply.mains, supply.low),
        )
