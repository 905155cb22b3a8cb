"""The DME's interrogation tests: clause 9 of MH/T 4006.3, held against the limits of clause 6."""

from collections.abc import Callable, Sequence
from functools import cached_property

from rmmconsole.maintenance.guided import stimulus
from rmmconsole.maintenance.guided.equipment_control import EquipmentControl, ProcedureHalted
from rmmconsole.maintenance.guided.results import (
    BAND_KHZ,
    CheckedItem,
    HaltReason,
    ItemResult,
    ProcedureName,
    grade_of,
)
from rmmconsole.maintenance.guided.stimulus import TestSignal
from rmmconsole.navaid.grading import Grade, overall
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
_COMFORTABLE = -80.0
_LEVEL_STEP_DB = 0.2
_LOSSES_DB = (-3.0, 12.0)  # where a loss is looked for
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
    """By halving, the least value at which it is reached; open if that is out of the range."""
    last = round((high - low) / step)
    below, above = -1, last + 1
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (
            (below, middle) if reached(round(low + middle * step, 6)) else (middle, above)
        )
    found = round(low + above * step, 6)
    return (None, low) if above == 0 else (high, None) if above > last else (found, found)


class _Interrogator:
    def __init__(self, equipment: EquipmentControl) -> None:
        self._equipment = equipment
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
        """Silence proves nothing unless a proper interrogation is answered."""
        if (replies := self._replies(level)) < LEAST_EFFICIENCY:
            raise ProcedureHalted(HaltReason.NO_REPLIES)
        return replies

    def _find_replies(
        self, check: CheckedItem, clause: str, replies: float, limits: Span, at: float = 0
    ) -> None:
        self._equipment.find(check, clause, (replies, replies), limits, "%", at=at)

    def _find_silence(
        self, check: CheckedItem, clause: str, replies: float, at: float, too_weak: bool = False
    ) -> None:
        grade = grade_of(replies, replies, None, MOST_STRAY_REPLIES)
        grade = overall([grade, Grade.UNKNOWN]) if too_weak else grade
        self._equipment.findings.append(
            ItemResult(check, grade, clause, replies, replies, None, MOST_STRAY_REPLIES, "%", at=at)
        )

    def sensitivity(self) -> None:
        span, clause = self._sensitivity, "DME 6.2.5 a"
        if span[0] is None:  # no receiver hears that little: the count is stuck
            self._equipment.findings.append(
                ItemResult(
                    CheckedItem.SENSITIVITY,
                    Grade.UNKNOWN,
                    clause,
                    *span,
                    None,
                    SENSITIVITY_DBW_M2,
                    "dBW/m²",
                )
            )
        else:
            self._equipment.find(
                CheckedItem.SENSITIVITY, clause, span, (None, SENSITIVITY_DBW_M2), "dBW/m²"
            )
        replies = self._replies(_STRONGEST)
        self._find_replies(
            CheckedItem.STRONG_SIGNAL, "DME 6.2.5 b", replies, (LEAST_EFFICIENCY, None), _STRONGEST
        )

    def bandwidth(self) -> None:
        for size_khz, (clause, most_db) in _IN_BAND_KHZ.items():
            for khz in (-size_khz, size_khz):
                loss = self._loss(offset=khz)
                self._equipment.find(
                    CheckedItem.LOSS_OFF_FREQUENCY, clause, loss, (None, most_db), "dB", at=khz
                )

    def rejection(self) -> None:
        self._answered(_STRONGEST)
        for khz in (-_ADJACENT_KHZ, _ADJACENT_KHZ):
            replies = self._replies(_STRONGEST, offset=khz)
            self._find_silence(
                CheckedItem.REPLIES_OFF_FREQUENCY, "DME 9.1 b, 6.2.6 b", replies, khz
            )

    def decoder(self) -> None:
        for us in (-1, 1):
            loss = self._loss(code=us)
            self._equipment.find(
                CheckedItem.LOSS_OFF_CODE,
                "DME 9.6 b, 6.2.5 d",
                loss,
                (None, MAX_CODE_LOSS_DB),
                "dB",
                at=us,
            )
        wanted = self._reference() + DECODER_REJECTION_DB
        level = min(wanted, _STRONGEST)
        self._answered(level)
        for us in (-2, 2):
            replies = self._replies(level, code=us)
            self._find_silence(
                CheckedItem.REPLIES_OFF_CODE,
                "DME 9.6 b, 6.3.3",
                replies,
                us,
                too_weak=level < wanted,
            )

    def efficiency(self) -> None:
        for us in (0, -1, 1):
            level = SENSITIVITY_DBW_M2 + (MAX_CODE_LOSS_DB if us else 0)
            replies = self._replies(level, code=us, load=_FULL_LOAD_PPS)
            self._find_replies(
                CheckedItem.UNDER_LOAD, "DME 6.6", replies, (LEAST_EFFICIENCY, None), us
            )

    def dead_time(self) -> None:
        half = self._answered(_COMFORTABLE) / 2
        span = threshold(*_GAPS_US, 1, lambda us: self._replies(_COMFORTABLE, gap=us) >= half)
        self._equipment.find(CheckedItem.DEAD_TIME, "DME 6.7", span, DEAD_TIME_US, "µs")
