"""The voltage at which a navaid's battery counts as flat. The standards give no figure."""

import re

BATTERY_VOLTAGE = re.compile(r"battery\d*\.voltage")
_FLAT_OF_NOMINAL = 1.75 / 2  # volts of a lead-acid cell
_BANKS_V, _LARGER_BANK_FROM_V = (24, 48), 36


def bank_v(volts: float | None) -> int:
    """The nominal voltage of a battery with this reading."""
    return _BANKS_V[(volts or 0) > _LARGER_BANK_FROM_V]


def flat_v(volts: float | None) -> float:
    return bank_v(volts) * _FLAT_OF_NOMINAL
