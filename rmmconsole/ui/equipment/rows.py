"""Arranges a device's points in rows, with the two monitors or transmitters side by side."""

from dataclasses import dataclass

from rmmconsole.station.model import Device

SETTINGS, STATUS = "settings", "status"


@dataclass(frozen=True)
class ParameterRow:
    section: str  # mon, tx, settings, status, or empty for the rest
    points: tuple[str, ...]

    @property
    def first(self) -> str:
        return self.points[0]


def rows_of(device: Device) -> list[ParameterRow]:
    """Every point appears in a row."""
    grouped: dict[tuple[str, str], list[str]] = {}
    points = device.profile.points
    for name in points:
        known = device.rules.spellings.get(name)
        if known and points[known] == points[name]:
            continue  # it has a row under its known name
        part, _, parameter = device.name_parts(name)
        if not device.is_parameter(name):
            part, parameter = STATUS, f"{part}.{parameter}"
        elif name.startswith(("limit.", "nominal.")) or name == "alarm_delay":
            part = SETTINGS
        grouped.setdefault((part, parameter), []).append(name)
    order = ("mon", "tx", "", SETTINGS, STATUS)
    rows = [ParameterRow(part, tuple(sorted(names))) for (part, _), names in grouped.items()]
    return sorted(rows, key=lambda row: order.index(row.section))
