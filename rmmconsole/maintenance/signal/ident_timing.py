"""How often the ident is sent (MH/T 4006.2 5.6.5 and 6.3 e).

A co-sited DME takes every fourth turn (6.3 f), which leaves one interval in three twice as long.
Turns of 7.5 s then make three idents in 30 s, and six a minute.
"""

from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from rmmconsole.navaid.standards import IDENTS_A_MINUTE
from rmmconsole.support.i18n import tr

INTERVALS_S = (10, 30)
_CLOCK, _EQUAL = 0.02, 0.1  # our own: the recorder's clock, and how alike equal intervals are
_TURNS, _OWN_TURNS = 4, 3


class TimingVerdict(NamedTuple):
    holds: bool | None
    value: float | None
    note: str = ""


@dataclass(frozen=True)
class IdentTiming:
    intervals_s: tuple[float, ...] = ()  # from the start of each ident to that of the next
    before_s: float = 0  # with no keying, at the start of the recording
    after_s: float = 0  # and at its end
    silence_s: float = 0  # the longest time with a good signal and no keying
    is_sure: bool = True  # no ident can have been lost in noise or in a break in the signal

    @property
    def _turn_s(self) -> float:
        shortest_s = min(self.intervals_s)
        return fmean(each for each in self.intervals_s if each < shortest_s * (1 + _EQUAL))

    def _turns(self) -> str:
        """A digit for each interval: how many turns it lasts, or 0 if no whole number."""
        turn_s = self._turn_s
        counts = [(min(9, round(each / turn_s)), each / turn_s) for each in self.intervals_s]
        inner = "".join(str(n if abs(exact - n) < n * _EQUAL else 0) for n, exact in counts)
        # A silent end shows an interval that is at least so long.
        before, after = (int(min(8, each / turn_s)) for each in (self.before_s, self.after_s))
        return str(before + 1) * bool(before) + inner + str(after + 1) * bool(after)

    def _mean_s(self) -> float:
        """Over a whole round of turns."""
        return self._turn_s * (_TURNS / _OWN_TURNS if "2" in self._turns() else 1)

    def _is_even(self) -> bool:
        turns = self._turns()
        return set(turns) == {"1"} or turns in "112" * (len(turns) + 1)

    def _is_long_enough(self, seconds: float) -> bool:
        return len(self.intervals_s) > 1 or seconds >= INTERVALS_S[1]

    def _may_share_turns(self) -> bool:
        """Too little was heard to show whether the DME has a turn."""
        return self._turns() in ("1", "11")

    def spacing(self, seconds: float) -> TimingVerdict:
        """5.6.5: one to three times in 30 s, at equal intervals."""
        least_s, most_s = INTERVALS_S[0] * (1 - _CLOCK), INTERVALS_S[1] * (1 + _CLOCK)
        if self.silence_s > INTERVALS_S[1]:
            longest_s = max([self.silence_s, *self.intervals_s])
            return TimingVerdict(
                False, longest_s, tr("no ident for {seconds:.0f} s", seconds=self.silence_s)
            )
        if not self.intervals_s:
            return TimingVerdict(None, None, tr("record 65 s, to hold several idents"))
        mean_s, longest_s = self._mean_s(), max(self.intervals_s)
        if self._turn_s * _TURNS / _OWN_TURNS < least_s:
            return TimingVerdict(False, self._turn_s)
        if not self.is_sure:
            return TimingVerdict(None, mean_s, tr("an ident may be lost in noise or in a break"))
        if longest_s > most_s:
            return TimingVerdict(False, longest_s)
        if not self._is_even():
            return TimingVerdict(
                False, None, tr("the intervals are unequal, or an ident is left out")
            )
        if not self._is_long_enough(seconds) or (mean_s < least_s and self._may_share_turns()):
            return TimingVerdict(None, mean_s, tr("record 65 s, to hold several idents"))
        shared = tr("every fourth turn is left to the DME") if "2" in self._turns() else ""
        return TimingVerdict(mean_s >= least_s, mean_s, shared)

    def repetition(self, seconds: float) -> TimingVerdict:
        """6.3 e: six times a minute, with or without the DME's turn."""
        spacing = self.spacing(seconds)
        if spacing.holds is None or not self.intervals_s or spacing.value is None:
            return TimingVerdict(None, None, spacing.note)
        rates = [60 / self._mean_s(), 60 / self._turn_s]
        fitting = [rate for rate in rates if IDENTS_A_MINUTE[0] <= rate <= IDENTS_A_MINUTE[1]]
        if fitting:
            return TimingVerdict(spacing.holds or None, fitting[0], spacing.note)
        # One interval alone may be the long one, around the DME's turn.
        half_s = self._turn_s / 2
        is_lone = len(self.intervals_s) == 1 and max(self.before_s, self.after_s) < half_s
        if is_lone and 60 / half_s >= IDENTS_A_MINUTE[0] and spacing.holds:
            return TimingVerdict(None, rates[0], tr("record 65 s, to hold several idents"))
        return TimingVerdict(False, rates[0])
