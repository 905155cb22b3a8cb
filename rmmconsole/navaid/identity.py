"""Checks that the equipment on a line is the one that the station file names."""

from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.navaid.channels import Channel
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.point_names import bare
from rmmconsole.navaid.readings import Readings

_SAME_FREQUENCY_MHZ = 0.025  # half the spacing of VOR channels
_IDENT_POINTS = ("ident", "tx1.ident", "tx2.ident", "mon1.ident", "mon2.ident")


def mismatches(
    kind: EquipmentKind, channel: Channel | None, ident: str, readings: Readings
) -> list[Condition]:
    """Where the equipment reports another ident or frequency than it should have."""
    found: list[Condition] = []
    if not kind.is_navaid:
        return found
    for point in _IDENT_POINTS if ident else ():
        reported = readings[point].value if point in readings else None
        # A monitor shows a blank or dashes between two idents.
        is_given = isinstance(reported, str) and (point == "ident" or bare(reported))
        if is_given and bare(str(reported)) != bare(ident):
            details = {"reported": reported, "expected": ident}
            found.append(Condition(AlarmCode.WRONG_IDENT, details=details, needs=(point,)))
            break
    assigned, mhz = channel and kind.frequency_mhz(channel), readings.number("frequency")
    if assigned and mhz is not None and abs(mhz - assigned) > _SAME_FREQUENCY_MHZ:
        frequency = {"value": mhz, "unit": "MHz"}
        found.append(Condition(AlarmCode.WRONG_FREQUENCY, details=frequency, needs=("frequency",)))
    return found
