"""Decides when to reopen a silent line. There is no I/O here.

A pulled cable leaves a socket open for ever, and a USB adapter may hang until it is reopened. Both
look like silence. A unit that stays silent while another answers says nothing about the line.
"""

import math

MIN_SILENCE_S = 3.0  # opening a serial port toggles DTR, which restarts some converters
_SILENCES = 3
_ANSWER_VALID_S = 30.0


class Watchdog:
    def __init__(self, min_silence_s: float = MIN_SILENCE_S) -> None:
        self._min_silence_s = min_silence_s
        self._silences = 0
        self._answered_s = self._opened_s = -math.inf
        self._silent_units: set[int] = set()
        self._dead_units: set[int] = set()

    def opened(self, now_s: float) -> None:
        self._silences, self._opened_s = 0, now_s

    def answered(self, unit: int, now_s: float) -> None:
        self._silences, self._answered_s = 0, now_s
        self._silent_units.discard(unit)
        self._dead_units = set(self._silent_units)

    def unanswered(self, unit: int, now_s: float) -> None:
        self._silent_units.add(unit)
        if unit not in self._dead_units or now_s - self._answered_s > _ANSWER_VALID_S:
            self._silences += 1

    def wants_reopening(self, now_s: float) -> bool:
        silent_s = now_s - max(self._answered_s, self._opened_s)
        return self._silences >= _SILENCES and silent_s >= self._min_silence_s
