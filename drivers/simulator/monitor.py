"""Judges a signal as the equipment's monitor does: clause 7.1 of both standards.

The equipment has limits of its own, apart from the console's, so that each checks the other.
"""

from collections.abc import Iterable, Mapping

from drivers.equipment_journal import Cause
from drivers.profile import Kind

SIDEBAND_ANTENNAS = 48

# Keyed by the points that report them.
_VOR_SETTINGS = {
    "nominal.power": 100.0,
    "nominal.bearing": 3.2,
    "limit.bearing": 1.0,
    "limit.am30": 15.0,
    "limit.subcarrier": 15.0,
}
_DME_SETTINGS = {
    "nominal.power": 1000.0,
    "nominal.delay": 50.0,
    "nominal.spacing": 12.0,
    "limit.delay": 1.0,
    "limit.spacing": 1.0,
}
_VOR_SIGNAL = {"am30": 30.0, "subcarrier": 30.0}
_DME_SIGNAL = {"efficiency": 95.0, "rate": 1000.0}


def factory_settings(kind: Kind) -> dict[str, float]:
    return dict(_DME_SETTINGS if kind is Kind.DME else _VOR_SETTINGS)


def nominal_signal(kind: Kind, settings: Mapping[str, float]) -> dict[str, float]:
    """What the test generator gives until one parameter is moved."""
    fixed = _DME_SIGNAL if kind is Kind.DME else _VOR_SIGNAL
    prefix = "nominal."
    return fixed | {n.removeprefix(prefix): v for n, v in settings.items() if n.startswith(prefix)}


def misjudged(
    kind: Kind, seen: Mapping[str, float], settings: Mapping[str, float], gain: float
) -> dict[str, float]:
    """The signal as a faulty comparator takes it: each departure from nominal times `gain`."""
    taken = dict(seen)
    for name, nominal in nominal_signal(kind, settings).items():
        if name in seen:
            departure = seen[name] - nominal
            departure = (departure + 180) % 360 - 180 if name == "bearing" else departure
            taken[name] = nominal + gain * departure
    return taken


def _exceeds(amount: float, limit: float) -> bool:
    return round(amount - limit, 6) > 0


def out_of_limit(
    kind: Kind, seen: Mapping[str, float], settings: Mapping[str, float]
) -> set[Cause]:
    nominal_w, checks = settings["nominal.power"], {}
    if kind is Kind.DME:
        for cause in (Cause.DELAY, Cause.SPACING):
            error = abs(seen[cause.word] - settings[f"nominal.{cause.word}"])
            checks[cause] = _exceeds(error, settings[f"limit.{cause.word}"])
        checks[Cause.POWER] = _exceeds(nominal_w * 10**-0.3, seen["power"])
        checks[Cause.EFFICIENCY] = _exceeds(60, seen["efficiency"])
        checks[Cause.RATE] = _exceeds(700, seen["rate"])
    else:
        for cause in (Cause.AM30, Cause.SUBCARRIER):
            lowest = 30 * (1 - settings[f"limit.{cause.word}"] / 100)
            checks[cause] = _exceeds(lowest, seen[cause.word])
        checks[Cause.POWER] = _exceeds(nominal_w * 0.8, seen["power"])
        checks[Cause.BEARING] = "bearing" not in seen or _exceeds(
            abs((seen["bearing"] - settings["nominal.bearing"] + 180) % 360 - 180),
            settings["limit.bearing"],
        )
    return {cause for cause, failed in checks.items() if failed}


def has_opposite_pair(failed_antennas: Iterable[int]) -> bool:
    failed = set(failed_antennas)
    return any(number + SIDEBAND_ANTENNAS // 2 in failed for number in failed)
