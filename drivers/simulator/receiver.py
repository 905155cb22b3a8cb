"""How a transponder answers test interrogations: MH/T 4006.3 clauses 6.2, 6.3, 6.6 and 6.7."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from drivers.simulator.faults import Fault

_HALF_ANSWERED_DBW_M2 = -108.0
_SLOPE_DB = 0.8
_DEAD_TIME_US = 60.0


@dataclass(frozen=True)
class Interrogation:
    """The fields bear the names of the commands that set them."""

    level: float = -80.0  # dBW/m², as at the antenna
    offset: float = 0.0  # kHz from the channel's interrogation frequency
    code: float = 0.0  # µs from the nominal pulse spacing
    load: float = 0.0  # pp/s of other interrogations
    gap: float = 0.0  # µs to a second pair, whose replies are then the ones counted


def efficiency(asked: Interrogation, transponder: int, has: Callable[[Fault], bool]) -> float:
    """In per cent. `has` tells the faults of this transponder."""
    dead_time_us = 130.0 if has(Fault.DEAD_TIME) else _DEAD_TIME_US
    aperture_us = 2.6 if has(Fault.DECODER_WIDE) else 1.6
    if 0 < asked.gap < dead_time_us or abs(asked.code) > aperture_us:
        return 0.0
    skirt_db = 70.0 if has(Fault.REJECTION) else 100.0
    corner_khz = 80.0 if has(Fault.BANDWIDTH) else 320.0
    loss_db = (
        min(skirt_db, 3 * abs(asked.offset / corner_khz) ** 3.5)
        + (2.4 if has(Fault.DECODER_NARROW) else 0.3) * asked.code**2
        + (8.0 if has(Fault.SENSITIVITY) else 0.4 * (transponder - 1))
    )
    heard = 1 / (1 + math.exp((_HALF_ANSWERED_DBW_M2 + loss_db - asked.level) / _SLOPE_DB))
    # Each reply to somebody else leaves the receiver deaf for the dead time.
    deaf_s = dead_time_us * 1e-6 * (4 if has(Fault.OVERLOAD) else 1)
    return 98 * heard / (1 + asked.load * deaf_s)
