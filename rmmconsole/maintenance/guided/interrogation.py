"""Runs the DME's interrogation tests (MH/T 4006.3 clause 9) against the limits of clause 6."""

from collections.abc import Callable, Sequence
from functools import cached_property

from rmmconsole.maintenance.guided import stimulus
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.results import (
    BAND_KHZ,
    CheckedItem,
    HaltReason,
    ProcedureName,
)
from rmmconsole.maintenance.guided.stimulus import TestSignal
from rmmconsole.navaid.standards import (
    DEAD_TIME_US,
    DECODER_REJECTION_DB,
    LEAST_EFFICIENCY,
    MAX_BAND_LOSS_DB,
    MAX_CODE_LOSS_DB,
    MOST_STRAY_REPLIES,
    SENSITIVITY_DBW_M2,
)

Span = tuple[float | None, float | None]

_WEAKEST, _STRONGEST = -122.0, -22.0  # dBW/m²: 9.4 b, 6.2.5 b
_IN_BAND_KHZ = {BAND_KHZ: ("DME 6.2.6 a", MAX_BAND_LOSS_DB), 200: ("DME 9.1 b", None)}
_ADJACENT_KHZ = 900  # 9.1 b
_FULL_LOAD_PPS = 2700  # 5.4, 6.1.8 b
_MID_LEVEL = -80.0
_LEVEL_STEP_DB = 0.2
_LOSSES_DB = (-3.0, 12.0)  # the range in which a loss of sensitivity is searched for
_GAPS_US = (20, 250)

_SETTINGS = {
    ProcedureName.SENSITIVITY: (),
    ProcedureName.BANDWIDTH: ("offset",),
    ProcedureName.REJECTION: ("offset",),
    ProcedureName.DECODER: ("code",),
    ProcedureName.EFFICIENCY: ("code", "load"),
    ProcedureName.DEAD_TIME: ("gap",),
}
PARTS = tuple(_SETTINGS)


def needs(parts: Sequence[ProcedureName]) -> tuple[str, ...]:
    settings = dict.fromkeys(("interrogator", "level", *(s for p in parts for s in _SETTINGS[p])))
    named = (f"test{mark}{setting}" for mark in "-." for setting in settings)
    return (*named, *stimulus.NEEDS, "test.replies")


def run(parts: Sequence[ProcedureName], equipment: EquipmentControl) -> None:
    interrogator = _Interrogator(equipment)
    for part in parts:
        getattr(interrogator, part.name.lower())()
        equipment.progress += 1 / len(parts)


def threshold(low: float, high: float, step: float, reached: Callable[[float], bool]) -> Span:
    """Bisects for the least value at which `reached` holds. Out of range gives an open span."""
    last = round((high - low) / step)
    below, above = -1, last + 1
    while above - below > 1:
        middle = (below + above) // 2
        is_reached = reached(round(low + middle * step, 6))
        below, above = (below, middle) if is_reached else (middle, above)
    found = round(low + above * step, 6)
    return (None, low) if above == 0 else (high, None) if above > last else (found, found)


class _Interrogator:
    def __init__(self, equipment: EquipmentControl) -> None:
        self._add = equipment.add_finding
        self._signal = TestSignal(equipment, "test-interrogator")
        points = equipment.device.profile.points
        self._set = {n: 0.0 for n in ("offset", "code", "load", "gap") if f"test.{n}" in points}

    def _replies(self, level: float, **settings: float) -> float:
        """The efficiency with these settings, and the others at 0."""
        wanted = dict.fromkeys(self._set, 0.0) | settings | {"level": round(level, 1)}
        changed = [name for name, value in wanted.items() if self._set.get(name) != value]
        # The level goes first: it is measured anew, even where nothing has changed.
        for name in sorted(changed, key=lambda name: name != "level") or ["level"]:
            self._set[name] = wanted[name]
            echoes = {f"test.{each}": value for each, value in self._set.items()}
            replies = self._signal.respond(f"test-{name}", wanted[name], echoes, "test.replies")
        return replies

    def _least_level(self, low: float, high: float, **settings: float) -> Span:
        return threshold(
            max(low, _WEAKEST),
            min(high, _STRONGEST),
            _LEVEL_STEP_DB,
            lambda level: self._replies(level, **settings) >= LEAST_EFFICIENCY,
        )

    @cached_property
    def _sensitivity(self) -> Span:
        return self._least_level(_WEAKEST, _STRONGEST)

    def _reference(self) -> float:
        least, most = self._sensitivity
        if least is None or most is None:
            raise ProcedureHalted(HaltReason.NO_REPLIES)
        return least

    def _loss(self, **settings: float) -> Span:
        reference = self._reference()
        least, most = self._least_level(*(reference + db for db in _LOSSES_DB), **settings)
        if least is None:
            return None, None  # more sensitive off tune than on: the count is not to be trusted
        return round(least - reference, 1), None if most is None else round(most - reference, 1)

    def _answered(self, level: float) -> float:
        """Halts unless a normal interrogation is answered, since silence would prove nothing."""
        if (replies := self._replies(level)) < LEAST_EFFICIENCY:
            raise ProcedureHalted(HaltReason.NO_REPLIES)
        return replies

    def _add_efficiency(self, check: CheckedItem, clause: str, replies: float, at: float) -> None:
        self._add(check, clause, (replies, replies), (LEAST_EFFICIENCY, None), "%", at=at)

    def _add_rejection(
        self, check: CheckedItem, clause: str, replies: float, at: float, can_pass: bool = True
    ) -> None:
        limits = None, MOST_STRAY_REPLIES
        self._add(check, clause, (replies, replies), limits, "%", can_pass, at=at)

    def sensitivity(self) -> None:
        span, limits = self._sensitivity, (None, SENSITIVITY_DBW_M2)
        can_pass = span[0] is not None  # no receiver hears the weakest level: the count is stuck
        self._add(CheckedItem.SENSITIVITY, "DME 6.2.5 a", span, limits, "dBW/m²", can_pass)
        replies = self._replies(_STRONGEST)
        self._add_efficiency(CheckedItem.STRONG_SIGNAL, "DME 6.2.5 b", replies, _STRONGEST)

    def bandwidth(self) -> None:
        for size_khz, (clause, most_db) in _IN_BAND_KHZ.items():
            for khz in (-size_khz, size_khz):
                loss = self._loss(offset=khz)
                self._add(
                    CheckedItem.LOSS_OFF_FREQUENCY, clause, loss, (None, most_db), "dB", at=khz
                )

    def rejection(self) -> None:
        self._answered(_STRONGEST)
        for khz in (-_ADJACENT_KHZ, _ADJACENT_KHZ):
            replies = self._replies(_STRONGEST, offset=khz)
            self._add_rejection(
                CheckedItem.REPLIES_OFF_FREQUENCY, "DME 9.1 b, 6.2.6 b", replies, khz
            )

    def decoder(self) -> None:
        for us in (-1, 1):
            loss, limits = self._loss(code=us), (None, MAX_CODE_LOSS_DB)
            self._add(CheckedItem.LOSS_OFF_CODE, "DME 9.6 b, 6.2.5 d", loss, limits, "dB", at=us)
        wanted = self._reference() + DECODER_REJECTION_DB
        level = min(wanted, _STRONGEST)
        self._answered(level)
        for us in (-2, 2):
            replies = self._replies(level, code=us)
            clause, can_pass = "DME 9.6 b, 6.3.3", level >= wanted
            self._add_rejection(CheckedItem.REPLIES_OFF_CODE, clause, replies, us, can_pass)

    def efficiency(self) -> None:
        for us in (0, -1, 1):
            level = SENSITIVITY_DBW_M2 + (MAX_CODE_LOSS_DB if us else 0)
            replies = self._replies(level, code=us, load=_FULL_LOAD_PPS)
            self._add_efficiency(CheckedItem.UNDER_LOAD, "DME 6.6", replies, us)

    def dead_time(self) -> None:
        half = self._answered(_MID_LEVEL) / 2
        span = threshold(*_GAPS_US, 1, lambda us: self._replies(_MID_LEVEL, gap=us) >= half)
        self._add(CheckedItem.DEAD_TIME, "DME 6.7", span, DEAD_TIME_US, "µs")
