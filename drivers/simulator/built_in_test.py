"""The built-in test equipment: a generator for the monitors, and a DME's test interrogator."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace

from drivers.equipment_journal import Cause, RefusalCode
from drivers.profile import Raw
from drivers.simulator.receiver import Interrogation

TIMEOUT_S = 60.0  # with no test command for this long, the console is taken to have gone
_MEASURING_S = 0.15


class BuiltInTest:
    def __init__(self) -> None:
        self.monitor = 0  # the one that is on the generator
        self.cause = Cause.NONE  # the parameter that the generator has moved off its nominal
        self.stimulus = 0.0
        self.interrogation: Interrogation | None = None
        self.alarm = False
        self.efficiency = 0.0
        self._count = 0
        self._commanded_s = -math.inf
        self._ready = True

    @property
    def is_on(self) -> bool:
        return bool(self.monitor or self.interrogation)

    def stop(self) -> None:
        self.monitor, self.cause, self.stimulus, self.interrogation = 0, Cause.NONE, 0.0, None
        self.alarm, self.efficiency, self._ready = False, 0.0, True

    def command(self, name: str, value: float, now_s: float) -> RefusalCode:
        """`name` is without its prefix `test-`."""
        if name in ("off", "monitor", "interrogator"):
            self.stop()
            self.monitor = int(value) if name == "monitor" else 0
            self.interrogation = Interrogation() if name == "interrogator" else None
        elif self.interrogation and hasattr(self.interrogation, name):
            self.interrogation = replace(self.interrogation, **{name: value})
        elif self.monitor and name.upper() in Cause.__members__:
            self.cause, self.stimulus = Cause[name.upper()], value
        else:
            return RefusalCode.OUT_OF_RANGE
        self._count = (self._count + 1) % 65536
        self._commanded_s, self._ready = now_s, not self.is_on
        return RefusalCode.NONE

    def run(self, now_s: float, measure: Callable[[], None]) -> None:
        """As in real equipment, the last result stays in its register until the next is made."""
        if self.is_on and now_s >= self._commanded_s + TIMEOUT_S:
            self.stop()
        elif not self._ready and now_s >= self._commanded_s + _MEASURING_S:
            measure()
            self._ready = True

    def status(self) -> dict[str, Raw]:
        return {"test.monitor": self.monitor, "test.interrogator": bool(self.interrogation)}

    def measurements(self) -> dict[str, Raw]:
        asked = asdict(self.interrogation or Interrogation(level=0))
        return {
            "test.count": self._count,
            "test.ready": self._ready,
            "test.alarm": self.alarm,
            "test.cause": self.cause,
            "test.stimulus": self.stimulus,
            "test.replies": self.efficiency,
            **{f"test.{name}": value for name, value in asked.items()},
        }
