"""A measurable clause of MH/T 4006.2 or 4006.3, and the clauses that both have for the site.

A limit that the console also alarms on stands in a rule, and is only named by its item.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.standards import LEAST_BATTERY_H, LEAST_MTBF_H, MAX_OUTAGE_MS
from rmmconsole.support.i18n import phrase

ANY = float("-inf")
ILS_DOUBT = phrase("this will not do beside an ILS; give the channel in the station's set-up")
NEVER_FAILS = Bounds(ANY)


@dataclass(frozen=True)
class ClauseItem:
    key: str  # what a typed value is given as
    unit: str
    clause: str = ""  # these three are left out where a rule gives them
    subject: str = ""
    bounds: Bounds | None = None
    points: tuple[str, ...] = ()  # that may report it
    least: float = 0  # anything typed below it is a typing mistake
    # Beyond `bounds` and within these, a value neither passes nor fails; `doubt` says why.
    tolerated: Bounds | None = None
    doubt: str = ""


@dataclass(frozen=True)
class Circumstances:
    """What some limits depend on. None stands for what is not known."""

    beside_ils: bool | None = None
    with_voice: bool | None = None
    typed: Mapping[str, float] = field(default_factory=dict)


def monitored(name: str, unit: str, least: float = 0) -> ClauseItem:
    return ClauseItem(name, unit, points=(f"mon1.{name}", f"mon2.{name}"), least=least)


def _shelter(name: str, unit: str, *more: str, least: float = 0) -> ClauseItem:
    return ClauseItem(name, unit, points=(name, *more), least=least)


def at_most(key: str, clause: str, subject: str, high: float, unit: str) -> ClauseItem:
    return ClauseItem(key, unit, clause, subject, Bounds(None, high), least=0 if high > 0 else ANY)


def at_least(key: str, clause: str, subject: str, low: float, unit: str) -> ClauseItem:
    return ClauseItem(key, unit, clause, subject, Bounds(low, None))


def within(key: str, clause: str, subject: str, amount: float, unit: str) -> ClauseItem:
    return ClauseItem(key, unit, clause, subject, Bounds(-amount, amount), least=ANY)


def between(key: str, clause: str, name: str, ends: tuple[float, float], unit: str) -> ClauseItem:
    return ClauseItem(key, unit, clause, name, Bounds(*ends), least=0 if ends[0] >= 0 else ANY)


def sides(part: str, name: str) -> tuple[str, ...]:
    return f"{part}1.{name}", f"{part}2.{name}"


def vswr(key: str, clause: str, subject: str) -> ClauseItem:
    return ClauseItem(key, "", clause, subject, Bounds(None, 1.5, exclusive=True), (key,), least=1)


def mtbf(clause: str) -> ClauseItem:
    return ClauseItem("mtbf", "h", clause, phrase("MTBF"), Bounds(LEAST_MTBF_H, exclusive=True))


def outage(standard: str) -> ClauseItem:
    subject, bounds = phrase("Time off air in a changeover"), Bounds(None, MAX_OUTAGE_MS)
    return ClauseItem("outage", "ms", f"{standard} 8.1 e", subject, bounds, ("outage_ms",))


def _withstood(
    item: ClauseItem, rated_subject: str, typed: Mapping[str, float]
) -> tuple[ClauseItem, ClauseItem]:
    """The standard says what the equipment must withstand. The site is checked against that."""
    assert item.bounds and item.bounds.high
    rated = at_least(f"rated_{item.key}", item.clause, rated_subject, item.bounds.high, item.unit)
    if rated.key in typed:
        return rated, replace(item, bounds=Bounds(None, max(item.bounds.high, typed[rated.key])))
    doubt = phrase("more than the standard asks of equipment; type what this one is rated for")
    return rated, replace(item, tolerated=NEVER_FAILS, doubt=doubt)


def site_items(supply: str, environment: str, typed: Mapping[str, float]) -> tuple[ClauseItem, ...]:
    elevation = at_most("elevation", f"{environment} e", phrase("Elevation"), 3000, "m")
    return (
        at_least(
            "endurance", f"{supply} f", phrase("Running time on battery"), LEAST_BATTERY_H, "h"
        ),
        _shelter("mains.voltage", "V", *(f"mains.l{phase}.voltage" for phase in (1, 2, 3))),
        _shelter("mains.frequency", "Hz"),
        _shelter("room.temperature", "°C", least=ANY),
        between("outdoors", f"{environment} a", phrase("Outdoor temperature"), (-40, 70), "°C"),
        _shelter("room.humidity", "%"),
        *_withstood(
            at_most("wind", f"{environment} c", phrase("Wind speed at the site"), 160, "km/h"),
            phrase("Wind that the equipment is rated for"),
            typed,
        ),
        *_withstood(
            at_most("ice", f"{environment} d", phrase("Ice on the antenna"), 1.5, "cm"),
            phrase("Ice that the antenna is rated for"),
            typed,
        ),
        *_withstood(
            replace(elevation, least=ANY),
            phrase("Elevation that the equipment is rated for"),
            typed,
        ),
    )
